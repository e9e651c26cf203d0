"""What the functions take and carry: edited winds, any places, further dimensions, and data in memory."""

import inspect

import geopandas
import numpy as np
import pandas as pd
import pytest
import rioxarray
import shapely
import xarray as xr

import windyield as wy
from tests.map_cases import box_area, write_raster
from tests.terrain_cases import LATITUDE, LONGITUDE, crest_gain, degrees, ground_file, ridges
from tests.wind_files import CURVE, assert_same, curve_file, era5, hourly_energy, month, save, speed_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

AT = (LONGITUDE, LATITUDE)
CELLS = {"lat": (LATITUDE + 0.125, LATITUDE - 0.125), "lon": (LONGITUDE - 0.25, LONGITUDE, LONGITUDE + 0.25)}
AIR = {"t2m": 281 + 9 * np.sin(np.arange(744) / 40)[:, None, None], "sp": 98_000.0}
DATA = era5(hours=744, **CELLS, **AIR)
WIND = wy.open_wind(DATA)
TURBINE = wy.load_turbine("generic-3.6mw", hub_height=100)
FARM = wy.Farm(TURBINE, rows=2, columns=2, spacing=[3, 8], bearing=60)


def energy(wind, **keys):
    return wy.annual_energy(wy.wind_climate(wind, 100), FARM, **keys)


@pytest.fixture(scope="module")
def expected():
    return energy(WIND)


@pytest.mark.parametrize(
    "edit",
    [
        lambda wind: wind.assign(direction=(wind.direction + 180) % 360 - 180),
        lambda wind: wind.assign(direction=np.radians(wind.direction).assign_attrs(units="radian")),
        lambda wind: wind.assign(temperature=(wind.temperature - 273.15).assign_attrs(units="degC")),
        lambda wind: wind.assign(temperature=wind.temperature - 273.15, pressure=wind.pressure / 100),
        lambda wind: wind.assign(speed=(wind.speed * 3.6).assign_attrs(units="km/h")),
        lambda wind: wind.isel(time=slice(None, None, -1)).transpose("lon", ...),
    ],
)
@pytest.mark.parametrize("lazy", [False, True])
def test_an_edited_wind_is_converted(expected, edit, lazy):
    found = energy(edit(WIND.chunk(time=300) if lazy else WIND))
    for name in ("aep_net", "wake_loss", "air_density", "quality_flag"):
        np.testing.assert_allclose(found[name].transpose("lat", "lon"), expected[name], rtol=2e-4)


def test_an_edit_that_cannot_be_understood_is_refused():
    with pytest.raises(wy.InputError, match="'Beaufort'"):
        energy(WIND.assign(speed=WIND.speed.assign_attrs(units="Beaufort")))


def test_a_wind_at_its_hub_gives_the_same_energy_and_uncertainty():
    farm = wy.Farm(wy.load_turbine("generic-3.6mw", hub_height=140), rows=2, columns=2)
    direct, stepwise = (
        wy.annual_energy(wy.wind_climate(w, 140), farm) for w in (WIND, wy.to_height(WIND, 140))
    )
    for name in ("aep_net", "wake_loss", "aep_p90", "air_density", "roughness_length"):
        np.testing.assert_allclose(stepwise[name], direct[name], rtol=1e-4)


@pytest.mark.parametrize("opened_first", [True, False])
def test_points_may_lie_along_any_dimension(expected, opened_first):
    north, east = (xr.DataArray(list(CELLS[axis][:2]), dims="points") for axis in ("lat", "lon"))
    wind = (
        WIND.sel(lat=north, lon=east)
        if opened_first
        else wy.open_wind(DATA.sel(latitude=north, longitude=east))
    )
    np.testing.assert_allclose(energy(wind).aep_net, expected.aep_net.sel(lat=north, lon=east), rtol=1e-5)
    assert wy.power_series(wind, FARM).power.dims == ("time", "points")


@pytest.mark.parametrize("source", ["memory", "dask", "file"])
def test_an_ensembles_members_are_carried_through(tmp_path, source):
    members = [DATA, era5(hours=744, seed=1, **CELLS, **AIR)]
    data = xr.concat([each.drop_vars("number") for each in members], pd.Index([3, 7], name="number"))
    given = {"memory": data, "dask": data.chunk(number=1)}.get(source) or save(data, tmp_path / "wind.nc")
    dem = ground_file(tmp_path / "dem.tif", ridges(30))
    atlas = {"file": write_raster(tmp_path / "a.tif", np.full((4, 4), 7.5), 8.9, 50.1, 0.05), "height": 100}

    def results(wind):
        climate, here = wy.wind_climate(wind, 100), wy.wind_at(wind, AT)
        maps, series = wy.annual_energy(climate, FARM), wy.power_series(wind, FARM)
        flow = wy.local_flow(wy.wind_climate(here, 100), dem, at=FARM)
        return [
            wy.fit_weibull(climate).weibull_shape,
            maps.aep_p90,
            wy.supply(maps, series=series).profile,
            wy.best_design(climate, FARM, spacings=[4, 7]).aep_net,
            wy.power_series(here, FARM, flow=flow, by_turbine=True).power,
            wy.annual_energy(climate, FARM, flow=wy.local_flow(climate, atlas=atlas)).aep_net,
        ]

    for whole, one in zip(results(wy.open_wind(given)), results(wy.open_wind(members[1])), strict=True):
        np.testing.assert_allclose(whole.sel(number=7).transpose(*one.dims), one, rtol=1e-5)


def test_a_table_of_points_has_the_bilinear_wind_of_each():
    points = pd.DataFrame({"name": ["a", "b"], "longitude": [8.75, 9.05], "latitude": [50.125, 50.0]})
    shapes = geopandas.GeoDataFrame(points[["name"]], geometry=shapely.points(points.iloc[:, 1:]), crs=4326)
    speed = speed_of(DATA)
    between = speed[:, :, 1:].mean(axis=1) @ [0.8, 0.2]
    for table in (points, shapes.to_crs(25832)):
        found = wy.wind_at(WIND, table).speed.sel(height=100)
        np.testing.assert_allclose(
            found.sel(site=["a", "b"]).transpose("site", ...), [speed[:, 0, 0], between], 1e-4
        )


def test_a_series_of_wind_that_was_cut_on_dask_is_that_of_the_wind_in_memory(tmp_path):
    wind = wy.open_wind(save(DATA, tmp_path / "wind.nc")).isel(lon=[2, 0], time=slice(5, None))
    assert_same(wy.power_series(wind, FARM).compute(), wy.power_series(wind.compute(), FARM), 1e-6)


def test_each_turbine_has_its_own_hill_and_they_add_up_to_the_farm(tmp_path):
    path = ground_file(tmp_path / "dem.tif", ridges(30))
    layout = pd.DataFrame(dict(zip(("longitude", "latitude"), degrees([0, 1000], [-900, 900]), strict=True)))
    farm = wy.Farm(wy.load_turbine(curve_file(tmp_path), rotor_diameter=126, hub_height=100), layout)
    west = era5(hours=744, **CELLS, u100=speed_of(DATA), v100=0, u10=None, v10=None)
    here, profile = wy.wind_at(west, farm), {"roughness": 0.03, "air_density": 1.225}
    climate = wy.wind_climate(here, 100, **profile)
    flow = wy.local_flow(climate, rioxarray.open_rasterio(path).squeeze("band"), at=farm)
    gain = crest_gain(100, 30) * (0.5 + 1.5 / np.pi)
    assert flow.speed_up.sel(sector=270).values == pytest.approx([1 + gain, 1 - gain], abs=0.003)
    assert_same(flow, wy.local_flow(climate, path, at=farm))

    each, whole = (wy.annual_energy(climate, farm, flow=flow, by_turbine=own) for own in (True, False))
    speeds = here.speed.values[0][:, None] * flow.speed_up.sel(sector=270).values
    assert each.aep_gross.values == pytest.approx(hourly_energy(speeds), rel=0.005)
    assert each.aep_net.mean().item() == pytest.approx(whole.aep_net.item(), rel=1e-4)
    power = wy.power_series(here, farm, flow=flow, by_turbine=True, **profile).power
    assert power.mean("time").values * 8.766 == pytest.approx(each.aep_net.values, rel=0.005)
    with pytest.raises(wy.InputError, match="other turbines"):
        wy.annual_energy(climate, FARM, flow=flow)


def test_a_power_curve_and_a_meter_may_be_tables_in_memory():
    turbine = wy.load_turbine(
        pd.DataFrame(CURVE, columns=["wind speed (m/s)", "power (kW)"]), rotor_diameter=126, hub_height=100
    )
    data = era5(hours=8760, lat=[50], lon=[9]).squeeze()
    power = np.interp(0.93 * speed_of(data), *CURVE.T, left=0, right=0)
    meter = pd.Series(power, data.valid_time.values, name="power_kw")
    fit = wy.calibrate(data, wy.Farm(turbine, rows=1, columns=1), meter, losses={}, air_density=1.225)
    assert fit.speed_factor.item() == pytest.approx(0.93, abs=0.002)


def test_land_and_zones_may_be_shapes_in_memory(expected):
    west, east = shapely.box(8.625, 49.75, 9, 50.25), shapely.box(9, 49.75, 9.375, 50.25)
    zones = geopandas.GeoDataFrame({"name": ["west", "east"]}, geometry=[west, east], crs=4326)
    town = geopandas.GeoDataFrame(geometry=[shapely.box(8.7, 50, 8.8, 50.1)], crs=4326)
    land = wy.available_land(expected, [{"file": town}], zones)
    half, taken = box_area(*west.bounds), box_area(8.7, 50, 8.8, 50.1)
    totals = wy.supply(expected, land)
    assert totals.available_km2.values == pytest.approx([2 * half - taken, half - taken, half], rel=0.002)
    by_hand = (land.available_km2 * expected.energy_density).sum(["lat", "lon"])
    assert totals.energy_gwh_per_year.values == pytest.approx(by_hand.values, rel=1e-5)


def test_a_store_gives_the_same_climate_and_counts_only_new_months(tmp_path):
    def stored():
        wind = wy.open_wind(tmp_path / "wind")
        climate = wy.wind_climate(wind, 120, store=tmp_path / "store").compute()
        assert_same(climate, wy.wind_climate(wind, 120).compute(), 1e-6)
        return {path: path.stat().st_mtime_ns for path in (tmp_path / "store").rglob("*.counts")}

    save(month("2021-01"), tmp_path / "wind/1.nc")
    before = stored()
    save(month("2021-02"), tmp_path / "wind/2.nc")
    after = stored()
    assert (len(before), len(after)) == (1, 2) and before.items() < after.items()
    edited = wy.open_wind(tmp_path / "wind")
    edited["speed"] = edited.speed * 0.5
    with pytest.warns(UserWarning, match="store is not used"):
        slower = wy.wind_climate(edited, 100, store=tmp_path / "store")
    assert slower.mean_wind_speed.max() < 4.5


@pytest.mark.parametrize("name", [name for name in wy.__all__ if inspect.isfunction(getattr(wy, name))])
def test_a_function_documents_its_parameters_result_source_and_use(name):
    function = getattr(wy, name)
    assert all(
        f"{heading}\n    ---" in function.__doc__
        for heading in ("Parameters", "Returns", "References", "Examples")
    )
    named = function.__doc__.split("Returns\n")[0]
    assert [each for each in inspect.signature(function).parameters if each not in named] == []
