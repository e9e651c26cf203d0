"""One place in gridded wind, and energy by step and by month."""

import json

import dask
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import windyield as wy
from tests.farm_cases import turbine_of
from tests.wind_files import CURVE, curve_file, era5, result, save, speed_of, study_file, summary_of, tables
from wind_physics.yields.step_power import turbine_power

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SEASONS = np.cos(2 * np.pi * np.arange(8760) / 8760)[:, None, None]
YEAR = era5(hours=8760, t2m=283 - 12 * SEASONS, sp=98_000)
# The wind turns with the seasons, so that a row's wake loss differs between months.
YEAR = YEAR.assign(
    {name: YEAR[name].copy(data=(YEAR[name].values + 4 * SEASONS).astype("f4")) for name in ("u10", "u100")}
)
ROW = {"rows": 1, "columns": 6, "spacing": 3}


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    return save(YEAR, tmp_path_factory.mktemp("year") / "wind.nc")


def output(folder, **keys):
    return {"directory": folder / "results", "report": False, **keys}


def test_a_site_gets_the_bilinear_mean_of_speeds_and_not_of_components(tmp_path):
    u = np.array([[4.0, -6, 0], [8, -10, 0]])
    wind = save(era5(u100=u, v100=0, u10=None, v10=None), tmp_path / "wind.nc")
    found = result(wind, tmp_path, site={"longitude": 7.05, "latitude": 50.9})
    expected = 0.6 * (0.8 * 4 + 0.2 * 6) + 0.4 * (0.8 * 8 + 0.2 * 10)
    assert found.mean_wind_speed.item() == pytest.approx(expected, rel=1e-6)
    assert (found.lon.item(), found.lat.item()) == pytest.approx((7.05, 50.9))
    assert found.sector_frequency.sel(sector=270).item() == pytest.approx(1)


def test_a_missing_cell_is_left_out_also_across_the_seam_of_the_globe(tmp_path):
    u = np.full((2, 8), 50.0)
    u[:, 0], u[:, -1] = (4, np.nan), (6, 10)
    data = era5(lat=(10, -35), lon=np.arange(-180, 180, 45), u100=u, v100=0, u10=None, v10=None)
    found = result(save(data, tmp_path / "wind.nc"), tmp_path, site={"longitude": 157.5, "latitude": -12.5})
    assert found.mean_wind_speed.item() == pytest.approx((4 + 6 + 10) / 3)


def test_a_site_on_a_cell_centre_is_that_cell_and_an_empty_table_takes_the_layouts_centre(year, tmp_path):
    (tmp_path / "layout.csv").write_text("longitude,latitude\n7.24,51\n7.26,51\n")
    options = {"hub": 120, "farm": {"layout": tmp_path / "layout.csv"}}
    cell = result(year, tmp_path, **options).isel(lat=0, lon=1)
    site = result(year, tmp_path, site={}, output={"directory": tmp_path / "site"}, **options)
    for name in ("aep_gross", "aep_net", "aep_p90", "air_density"):
        assert site[name].item() == pytest.approx(cell[name].item(), rel=1e-5)


def test_sea_and_land_cells_are_not_mixed_without_a_word(tmp_path):
    wind = save(era5(fsr=np.array([0.0002, 0.3, 0.3])), tmp_path / "wind.nc")
    assert (
        "sea and land cells, which give 60% and 40%"
        in result(wind, tmp_path, site={"longitude": 7.1, "latitude": 51}).warnings
    )
    assert "sea and land" not in result(wind, tmp_path, site={"longitude": 7.3, "latitude": 51}).warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"site": {"longitude": 51, "latitude": 7}}, "outside.*longitude comes first"),
        ({"site": {}}, "no farm.layout in degrees"),
        ({"site": {"longitude": 7}}, "both longitude and latitude"),
        ({"wind": {"bbox": [7.1, 50.8, 7.2, 50.9]}}, r"\[site\] or --at"),
    ],
)
def test_a_place_that_cannot_be_assessed_is_explained(year, tmp_path, options, message):
    with pytest.raises(wy.InputError, match=message):
        result(year, tmp_path, **options)


def test_the_command_takes_a_place_and_prints_the_farms_p90_and_its_losses(year, tmp_path, command):
    done = command(
        "run", study_file(str(year), tmp_path, farm=ROW, uncertainty={"levels": [75]}), "--at", "7.1,50.9"
    )
    found = xr.load_dataset(tmp_path / "results/t.nc")
    assert (
        f"P90 {6 * found.aep_p90.item():,.0f}" in done.stdout
        and f"P75 {6 * found.aep_p75.item():,.0f}" in done.stdout
    )
    assert "availability 5.5%" in done.stdout and "Assumed" in done.stdout


def test_under_an_atlas_each_turbine_has_its_own_pixels_wind(year, tmp_path):
    shape = {"width": 2, "height": 1, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.open(
        tmp_path / "atlas.tif", "w", transform=rasterio.Affine(0.2, 0, 7, 0, -0.5, 51.2), **shape
    ) as atlas:
        atlas.write(np.array([[7, 9]], "f4"), 1)
    (tmp_path / "layout.csv").write_text("name,longitude,latitude\nlow,7.01,51.1\nhigh,7.39,50.9\n")
    study = {
        "farm": {"layout": tmp_path / "layout.csv"},
        "atlas": {"file": tmp_path / "atlas.tif", "height": 100},
    }
    study |= {"site": {"longitude": 7.25, "latitude": 51}, "profile": {"air_density": 1.225}}
    assert (
        wy.run(tables(year, tmp_path, **study) | {"output": {"directory": tmp_path / "results"}})["t"].title
        == "Wind resource and annual energy"
    )
    assert "pixel, at 100 m" in (tmp_path / "results/report.html").read_text()
    summary = json.loads((tmp_path / "results/summary.json").read_text())
    speed = speed_of(YEAR)[:, 0, 1]
    expected = [
        np.interp(speed * mean / speed.mean(), *CURVE.T, left=0, right=0).mean() * 8.766 for mean in (7, 9)
    ]
    assert summary["turbines"][0]["turbine_yields"]["aep_gross"] == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("site", [{}, {"site": {"longitude": 7, "latitude": 51}}])
def test_a_speed_factor_is_the_same_as_stronger_wind(tmp_path, site):
    data = era5()
    stronger = result(
        save(data.map(lambda wind: wind * 1.25, keep_attrs=True), tmp_path / "strong.nc"),
        tmp_path,
        hub=130,
        **site,
    )
    plain = save(data, tmp_path / "wind.nc")
    assert not np.allclose(result(plain, tmp_path, hub=130, **site).aep_net, stronger.aep_net, rtol=0.1)
    np.testing.assert_allclose(
        result(plain, tmp_path, hub=130, wind={"speed_factor": 1.25}, **site).aep_net,
        stronger.aep_net,
        rtol=1e-4,
    )
    np.testing.assert_allclose(
        wy.open_wind(plain, speed_factor=1.25).speed.sel(height=100), 1.25 * speed_of(data), rtol=1e-6
    )


@given(st.integers(0, 1000))
def test_the_compiled_power_curve_equals_the_turbines_own(seed):
    random = np.random.default_rng(seed)
    speeds = np.sort(np.append(random.uniform(2, 30, 12), [11.0, 11.0, 11.01]))
    turbine = turbine_of(speeds, random.uniform(1e4, 3e6, speeds.size), np.full(speeds.size, 0.8))
    speed, density = (
        random.uniform(0, 35, (50, 8)).astype("f4"),
        random.uniform(0.5, 1.6, (50, 8)).astype("f4"),
    )
    speed[0, 0] = np.nan
    np.testing.assert_allclose(
        turbine_power(turbine, speed, density), turbine.power_at(speed, density) / 1e3, rtol=1e-4, atol=0.5
    )


def test_one_turbines_series_equals_numpys(year, tmp_path):
    alone = wy.Farm(
        wy.load_turbine(curve_file(tmp_path), rotor_diameter=126, hub_height=100), rows=1, columns=1
    )
    power = wy.power_series(wy.open_wind(year), alone, losses={"all": 0.1}).power
    density, speed = wy.to_height(YEAR, 100).air_density.values.astype(float), speed_of(YEAR)
    expected = np.where(speed <= 25, np.interp(speed * np.cbrt(density / 1.225), *CURVE.T, left=0), 0)
    np.testing.assert_allclose(power, 0.9 * expected, rtol=1e-5, atol=0.01)


def test_a_step_along_the_row_loses_what_jensen_says_and_one_across_it_nothing(tmp_path):
    (tmp_path / "flat.csv").write_text(
        "Wind Speed [m/s],Power [kW],Ct\n3,30,0.75\n12,930,0.75\n25,930,0.75\n"
    )
    farm = wy.Farm(
        wy.load_turbine(tmp_path / "flat.csv", rotor_diameter=100, hub_height=100),
        rows=1,
        columns=2,
        spacing=5,
        wake_expansion=0.05,
    )
    wind = era5(hours=2, u100=np.array([10.0, 0])[:, None, None], v100=np.array([0, 10.0])[:, None, None])
    behind = 10 * (1 - (1 - np.sqrt(1 - 0.75)) / (1 + 2 * 0.05 * 5) ** 2)
    assert wy.power_series(wind, farm, losses={}).power.values[:, 0, 0] == pytest.approx(
        [(730 + 100 * behind - 270) / 2, 730], rel=1e-4
    )


def test_the_librarys_series_is_lazy_and_reads_the_wind_again_and_does_not_hold_it(tmp_path):
    farm = wy.Farm(wy.load_turbine(curve_file(tmp_path), rotor_diameter=126, hub_height=120), **ROW)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        series = wy.power_series(YEAR.chunk(valid_time=120), farm)
    held = []
    with dask.callbacks.Callback(
        posttask=lambda key, value, graph, state, worker: held.append(
            sum(
                getattr(each, "shape", ()) == (120, 2, 3) and each.base is None
                for each in state["cache"].values()
            )
        )
    ):
        mean = series.power.mean("time").compute(scheduler="synchronous")
    assert 0 < max(held) < 73
    np.testing.assert_allclose(
        mean * 8.766, wy.annual_energy(wy.wind_climate(YEAR, 120), farm).aep_net, rtol=0.005
    )


@pytest.mark.parametrize(
    "farm", [ROW, {"rows": 3, "columns": 3, "spacing": 6, "deep_array": True}], ids=["row", "deep array"]
)
def test_a_maps_series_and_months_add_up_to_its_annual_energy(year, tmp_path, farm, monkeypatch):
    monkeypatch.setattr("wind_physics.places.TILE_SIDE", 2)
    maps = result(year, tmp_path, hub=120, farm=farm, output=output(tmp_path, series=True))
    power = xr.load_dataset(tmp_path / "results/t_power.nc").power
    np.testing.assert_array_equal(power.time, YEAR.valid_time)
    np.testing.assert_allclose(power.mean("time") * 8.766, maps.aep_net, rtol=0.005)
    with rasterio.open(f"netcdf:{tmp_path / 'results/t_power.nc'}:power") as raster:
        assert raster.crs.to_epsg() == 4326
        np.testing.assert_array_equal(raster.read(8), power[7])

    by_area = power.weighted(np.cos(np.radians(power.lat))).mean(["lat", "lon"]).to_series()
    zones = pd.read_csv(tmp_path / "results/t/zone_capacity_factor.csv", index_col=0, parse_dates=True)
    assert zones.index.tz is None and (zones.index == by_area.index).all()
    np.testing.assert_allclose(zones["whole map"], by_area / 5000, rtol=1e-3, atol=1e-6)
    months = pd.read_csv(tmp_path / "results/t_monthly.csv", index_col="month")
    assert list(months.columns) == ["wind_speed", "net_mwh", "farm_net_mwh"] and months.index[0] == "2021-01"
    np.testing.assert_allclose(months.net_mwh, by_area.resample("MS").sum() / 1e3, rtol=0.005)
    assert months.net_mwh.sum() == pytest.approx(by_area.sum() / 1e3, rel=0.005)
    np.testing.assert_allclose(
        months.farm_net_mwh, months.net_mwh * farm["rows"] * farm["columns"], rtol=1e-5
    )


def test_months_come_from_the_store_without_reading_wind(year, tmp_path, monkeypatch):
    first = summary_of(tables(year, tmp_path))["turbines"][0]["monthly"]
    monkeypatch.setattr(
        "windyield_catalogs.grids.reader.Reader.samples", lambda *_: pytest.fail("wind was read")
    )
    assert summary_of(tables(year, tmp_path))["turbines"][0]["monthly"] == first
    assert first["wind_speed"][1] == pytest.approx(speed_of(YEAR)[744 : 744 + 672].mean(), rel=1e-3)


def test_a_zones_capacity_factor_is_that_of_its_available_cells(tmp_path):
    def box(name, west, east):
        ring = [[west, 50.875], [east, 50.875], [east, 51.125], [west, 51.125], [west, 50.875]]
        return {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    for file, features in {
        "zones": [box("west", 6.875, 7.375), box("closed", 7.375, 7.625)],
        "out": [box("", 7.125, 7.7)],
    }.items():
        (tmp_path / f"{file}.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "features": features})
        )
    land = {
        "zones": {"file": tmp_path / "zones.geojson", "name": "name"},
        "exclusions": [{"file": tmp_path / "out.geojson"}],
    }
    result(save(era5(), tmp_path / "wind.nc"), tmp_path, output=output(tmp_path, series=True), **land)
    zones = pd.read_csv(tmp_path / "results/t/zone_capacity_factor.csv", index_col=0, parse_dates=True)
    np.testing.assert_allclose(
        zones["west"], xr.load_dataset(tmp_path / "results/t_power.nc").power[:, 0, 0] / 5000, atol=1e-5
    )
    assert (zones["closed"] == 0).all()


def test_a_sites_series_has_its_annual_mean_also_where_directions_are_missing(tmp_path):
    hub = wy.to_height(YEAR.isel(latitude=0, longitude=0), 100)
    table = pd.DataFrame(
        {"WS100m": hub.speed, "WD100m": hub.direction.where(np.arange(8760) % 3 > 0)}, hub.time.to_index()
    )
    table.to_csv(tmp_path / "site.csv")
    found = result(
        tmp_path / "site.csv",
        tmp_path,
        farm=ROW,
        mast={"checks": False},
        output=output(tmp_path, series=True),
    )
    series = pd.read_csv(tmp_path / "results/t_power.csv", index_col="time", parse_dates=True)
    assert list(series.columns) == ["wind_speed", "wind_direction", "gross_kw", "net_kw", "farm_kw"]
    assert series[["gross_kw", "net_kw", "farm_kw"]].mean().to_numpy() * 8.766 == pytest.approx(
        [found.aep_gross.item(), found.aep_net.item(), 6 * found.aep_net.item()], rel=0.005
    )
    months = pd.read_csv(tmp_path / "results/t_monthly.csv")
    np.testing.assert_allclose(months.net_mwh, series.net_kw.resample("MS").sum() / 1e3, rtol=1e-4)


def test_a_corrected_mast_gives_its_long_term_series(reference_data, tmp_path):
    folder = reference_data / "masts/mast-80m"
    long_term = {"reference": [next(folder.glob("MERRA-2*"))], "period": ["2010-01-01", "2015-12-31"]}
    found = result(
        folder / "demo_data.csv",
        tmp_path,
        farm=ROW,
        long_term=long_term,
        output=output(tmp_path, series=True),
    )
    series = pd.read_csv(tmp_path / "results/t_power.csv", index_col="time", parse_dates=True)
    assert (series.index.year.min(), series.index.year.max()) == (2010, 2015)
    assert series.net_kw.mean() * 8.766 == pytest.approx(found.aep_net.item(), rel=0.005)
