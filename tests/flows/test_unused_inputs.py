"""What layouts, curves, zones and climates say is used, or is named."""

import tomllib

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import windyield as wy
from tests.map_cases import write_shapes, write_wind
from tests.wind_files import summary_of
from windyield.outputs.headline import all_warnings
from windyield.outputs.loading import load_results

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def case(reference_data, tmp_path, monkeypatch):
    """A study of the reference data, with some keys of [farm] changed: its first result and its warnings."""

    def run(name, *turbines, band=None, **farm):
        path = reference_data / f"cases/studies/{name}.toml"
        monkeypatch.chdir(path.parent)
        study = tomllib.loads(path.read_text())
        study |= {"farm": study["farm"] | farm, "output": {"directory": tmp_path / path.stem}}
        study.get("terrain", {}).update({"band": band} if band else {})
        summary = summary_of(study | ({"turbines": turbines} if turbines else {}))
        return next(iter(load_results(summary).values())), "\n".join(all_warnings(summary))

    return run


def test_a_layout_s_sizes_are_named(case):
    _, warnings = case("layouts/sizes")
    assert "Column 'capacity' of sizes.csv is not used: it gives a capacity of 3450" in warnings
    assert "Column 'rotor_diam' of sizes.csv is not used: it gives a rotor diameter of 112" in warnings
    assert "not used" not in case("layouts/sizes_right")[1]


def test_one_model_and_height_other_than_the_study_s_are_named_or_used(case):
    _, warnings = case("layouts/one_height")
    assert "'hub_height_m' of one_height.csv is not used" in warnings and "'turbine_model' of" in warnings
    result, warnings = case("layouts/one_height", {"model": "V112/3450"}, mixed=True)
    assert 2 * result.aep_net.item() == pytest.approx(19457, abs=1) and "not used" not in warnings


def test_a_mistyped_point_is_not_the_nameplate(case):
    result, warnings = case("curves/one_high_point")
    assert result.rated_power_kw == 2000 and "3000 kW at 17 m/s" in warnings


def test_zeros_around_a_plateau_are_a_gap(case):
    result, warnings = case("terrain/zeros_beyond_3km")
    assert "taken as gaps" in warnings
    assert result.aep_net.item() == pytest.approx(12859, rel=0.005)


def test_elevation_is_one_band_of_several_by_a_key(case):
    with pytest.raises(wy.InputError, match=r"Set terrain\.band to one of: 1, 2, 3"):
        case("terrain/three_bands")
    assert case("terrain/three_bands", band=1)[0].aep_net.item() == pytest.approx(12859, rel=0.002)


@pytest.mark.parametrize(("column", "value"), [("hub_height", 80), ("model", "V80/2000")])
def test_the_library_names_a_layout_s_column(column, value):
    layout = pd.DataFrame({"longitude": [8, 8.01], "latitude": 55.5, column: value})
    wind = pd.DataFrame({"WS120m": np.linspace(3, 20, 48)}, pd.date_range("2020", periods=48, freq="h"))
    farm = wy.Farm(wy.load_turbine("V112/3450", hub_height=120), layout)
    with pytest.warns(UserWarning, match=f"Column '{column}' of .* is not used"):
        wy.annual_energy(wy.wind_climate(wind, 120, roughness=0.03), farm)


def test_a_type_without_its_rating_finds_the_study_s_turbine_or_the_catalog_s():
    turbines = [wy.load_turbine(model, hub_height=100) for model in ("V112/3450", "MM92/2050")]
    layout = pd.DataFrame({"x": [0, 700], "y": 0, "model": ["MM92", "Vestas V112"]})
    assert wy.Farm(turbines, layout, mixed=True).layout.model.tolist() == ["MM92/2050", "V112/3450"]
    assert wy.load_turbine("MM92").name == "MM92/2050"
    with pytest.raises(wy.InputError, match="Did you mean 'V112/"):
        wy.load_turbine("V112")


def test_neighbours_turn_with_a_layout_in_a_known_projection():
    longitude, latitude = np.array([11.9, 11.91, 11.9]), np.array([60, 60, 60.02])
    x, y = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(longitude, latitude)
    tables = pd.DataFrame({"x": x, "y": y, "epsg": 32632}), pd.DataFrame({"lon": longitude, "lat": latitude})
    turbine = wy.load_turbine("V112/3450", hub_height=100)
    grid, true = (wy.Farm(turbine, each[:2], neighbours=each[2:])._built.neighbours for each in tables)
    assert (grid.east, grid.north) == (pytest.approx(true.east, abs=2), pytest.approx(true.north, abs=2))


def test_a_zone_without_geometry_is_named(tmp_path):
    write_wind(tmp_path, hours=24)
    shapes = [shapely.box(6, 50.8, 6.2, 51), None, shapely.Polygon()]
    zones = {"file": write_shapes(tmp_path / "z.gpkg", shapes, name=["a", "b", ""]), "name": "name"}
    with pytest.warns(UserWarning, match="'b', 'feature 3' of z.gpkg are not used"):
        wy.available_land(wy.wind_climate(tmp_path / "wind.nc", 100), zones=zones)


def test_of_two_climates_for_one_height_neither_wins(tmp_path):
    wind = wy.open_wind(write_wind(tmp_path, hours=24))
    climates = [wy.wind_climate(wy.open_wind(wind, speed_factor=factor), 100) for factor in (1, 0.8)]
    with pytest.raises(wy.InputError, match="Two of the climates are for 100 m"):
        wy.annual_energy(climates, wy.Farm(wy.load_turbine("V112/3450", hub_height=100)))
