"""The Python functions give a run's numbers, lazily, from any chunks and at any kind of place."""

import dask
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr

import windyield as wy
from tests.wind_files import curve_file, era5, hourly_energy, result, save, save_packed, speed_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DATA = era5(
    "2021-01-20", 24 * 45, lat=np.arange(52, 50.9, -0.25), lon=np.arange(-1, 0.4, 0.25), t2m=275, sp=1e5
)
FARM = {"rows": 2, "columns": 3, "spacing": 5}


def never(*_, **__):
    raise AssertionError("something was computed")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return save(DATA, tmp_path_factory.mktemp("library") / "wind.nc", (100, 3, 4)).parent


@pytest.fixture(scope="module")
def from_run(folder):
    return result(folder / "wind.nc", folder, hub=130, farm=FARM)


@pytest.fixture(scope="module")
def farm(folder):
    return wy.Farm(wy.load_turbine(curve_file(folder), name="t", rotor_diameter=126, hub_height=130), **FARM)


def energy(wind, farm, **profile):
    return wy.annual_energy(wy.wind_climate(wind, 130, **profile), farm)


def assert_layers_equal(found, expected):
    assert list(found.data_vars) == list(expected.data_vars)
    for name in found.data_vars:
        assert found[name].dims == expected[name].dims and found[name].dtype == expected[name].dtype
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-6, err_msg=name)


@pytest.mark.parametrize(
    "chunks",
    [{"valid_time": 37}, {"latitude": 2, "longitude": 1}, {"valid_time": 500, "longitude": 4}, "file"],
)
def test_any_chunks_stay_lazy_and_give_the_runs_layers(folder, from_run, farm, chunks):
    with dask.config.set(scheduler=never):
        wind = wy.open_wind(folder / "wind.nc" if chunks == "file" else DATA.chunk(chunks))
        climate = wy.wind_climate(wind, 130)
        lazy = [
            wind,
            wy.to_height(wind, 130),
            climate,
            wy.fit_weibull(climate),
            wy.annual_energy(climate, farm),
        ]
    assert all(array.chunks is not None for each in lazy for array in each.data_vars.values())
    fit, maps = dask.compute(*lazy[-2:])
    assert_layers_equal(maps, from_run)
    assert_layers_equal(fit, from_run[list(fit.data_vars)])


def test_no_task_holds_more_than_a_month_of_wind(farm):
    steps = []

    def note(key, result, *_):
        steps.extend([len(result)] if isinstance(result, np.ndarray) and result.shape[1:] == (5, 6) else [])

    with dask.callbacks.Callback(posttask=note):
        energy(DATA.chunk(valid_time=48), farm).aep_net.compute(optimize_graph=False)
    assert max(steps) == 28 * 24


def test_data_in_memory_gives_results_in_memory_with_the_files_attributes(from_run, farm):
    maps = energy(DATA.isel(latitude=slice(None, None, -1)).transpose("longitude", ...), farm)
    assert not maps.chunks
    assert_layers_equal(maps, from_run)
    for name in (*maps.data_vars, "lat", "lon", "sector", "crs"):
        np.testing.assert_equal(
            {key: value for key, value in maps[name].attrs.items() if key != "grid_mapping"},
            from_run[name].attrs,
        )
    # Neither a run nor a lazy climate knows yet whether it has sea, so both state the uncertainty there.
    lazy = energy(DATA.chunk(), farm)
    for key in ("hub_height", "profile", "farm", "Conventions"):
        assert lazy.attrs[key] == from_run.attrs[key]


def test_a_box_and_a_period_cut_a_dataset_as_they_cut_files(folder, farm):
    keys = {"bbox": [-0.6, 51.2, 0.1, 51.8], "period": ["2021-02-01", "2021-03-31"]}
    shuffled = DATA.assign_coords(longitude=DATA.longitude % 360).sortby("longitude")
    shuffled = xr.concat(
        [shuffled.isel(valid_time=slice(500, None)), shuffled.isel(valid_time=slice(600))], "valid_time"
    )
    expected = result(
        folder / "wind.nc", folder, hub=130, farm=FARM, wind=keys, output={"directory": folder / "cut"}
    )
    assert_layers_equal(energy(wy.open_wind(shuffled.chunk(valid_time=300), **keys), farm), expected)


def test_wind_that_is_open_already_can_be_cut_further():
    keys = {"bbox": [-0.6, 51.2, 0.1, 51.8], "period": ["2021-02-01", "2021-02-10"]}
    xr.testing.assert_equal(wy.open_wind(wy.open_wind(DATA), **keys), wy.open_wind(DATA, **keys))


def test_a_packed_file_and_its_dataset_give_the_same_wind_to_the_last_bit(tmp_path):
    path = save_packed(DATA, tmp_path / "wind.nc")
    xr.testing.assert_equal(wy.open_wind(path).compute(), wy.open_wind(xr.load_dataset(path)))


@pytest.mark.parametrize("opened_first", [True, False])
def test_a_list_of_sites_and_a_point_get_their_cells_results(from_run, farm, opened_first):
    rows, columns = (xr.DataArray(each, {"site": ["a", "b", "c"]}) for each in ([0, 4, 2], [5, 1, 1]))
    wind, (y, x) = (
        (wy.open_wind(DATA.chunk()), ("lat", "lon"))
        if opened_first
        else (DATA.chunk(), ("latitude", "longitude"))
    )
    sites, point = (energy(wind.isel({y: row, x: column}), farm) for row, column in ((rows, columns), (4, 1)))
    assert sites.aep_net.chunks and point.aep_net.chunks is not None
    assert sites.site.values.tolist() == ["a", "b", "c"] and sites.lat.values.tolist() == [52, 51, 51.5]
    assert_layers_equal(sites.compute(), from_run.isel(lat=rows, lon=columns))
    assert_layers_equal(point.compute(), from_run.isel(lat=4, lon=1))


def test_sites_need_no_position(from_run, farm):
    bare = DATA.isel(latitude=0, drop=True).drop_vars("longitude").rename(longitude="site")
    np.testing.assert_allclose(energy(bare, farm).aep_net, from_run.aep_net[0], rtol=1e-6)


def test_to_height_is_the_log_law_step_by_step():
    hub = wy.to_height(wy.open_wind(DATA.chunk(valid_time=100)), 130, roughness=0.05).compute()
    np.testing.assert_allclose(hub.speed, speed_of(DATA) * np.log(130 / 0.05) / np.log(100 / 0.05), rtol=1e-5)
    turn = hub.direction.values - np.degrees(np.arctan2(-DATA.u100.values, -DATA.v100.values))
    assert np.abs((turn + 180) % 360 - 180).max() < 1e-3
    # The barometric formula, with 274.17 K at the hub.
    np.testing.assert_allclose(hub.air_density, 1e5 * np.exp(-130 / 8037) / (287.05 * 274.168), rtol=1e-4)


def test_one_level_of_the_wind_can_be_selected():
    hub = wy.to_height(wy.open_wind(DATA).sel(height=10), 50, roughness=0.1)
    np.testing.assert_allclose(hub.speed, speed_of(DATA, 10) * np.log(500) / np.log(100), rtol=1e-5)


def test_no_losses_and_one_turbine_give_the_hourly_sum(folder):
    data = DATA.sel(valid_time="2021-02")
    alone = wy.Farm(
        wy.load_turbine(curve_file(folder), rotor_diameter=126, hub_height=100), rows=1, columns=1
    )
    maps = wy.annual_energy(wy.wind_climate(data, 100, air_density=1.225), alone, losses={})
    np.testing.assert_allclose(maps.aep_net, hourly_energy(speed_of(data)), rtol=2e-3)


def test_a_saved_result_opens_in_gdal_and_a_saved_climate_serves_again(tmp_path, from_run, farm):
    wy.wind_climate(DATA, 130).to_netcdf(tmp_path / "climate.nc")
    with xr.open_dataset(tmp_path / "climate.nc") as climate:
        maps = wy.annual_energy(climate.isel(lat=slice(1, 4), lon=slice(2, 3)), farm)
    maps.to_netcdf(tmp_path / "maps.nc", encoding={"aep_net": {"zlib": True}})
    with rasterio.open(f"netcdf:{tmp_path / 'maps.nc'}:aep_net") as raster:
        assert raster.crs.to_epsg() == 4326 and raster.bounds == pytest.approx(
            (-0.625, 51.125, -0.375, 51.875)
        )
        np.testing.assert_allclose(raster.read(1), from_run.aep_net[1:4, 2:3], rtol=1e-6)


def test_a_projected_dataset_keeps_its_projection(tmp_path, farm):
    data = DATA.rename(latitude="y", longitude="x").assign_coords(
        y=5.7e6 - 3000 * np.arange(5), x=4e5 + 3000 * np.arange(6)
    )
    data = data.assign({name: data[name].assign_attrs(grid_mapping="utm") for name in data})
    data["utm"] = ((), 0, pyproj.CRS(32632).to_cf())
    data.to_netcdf(tmp_path / "wind.nc")
    expected = result(tmp_path / "wind.nc", tmp_path, hub=130, farm=FARM)
    with xr.open_dataset(tmp_path / "wind.nc", decode_coords="all", chunks={}) as opened:
        maps = energy(opened, farm).compute()
    assert_layers_equal(maps, expected)
    maps.to_netcdf(tmp_path / "maps.nc")
    with rasterio.open(f"netcdf:{tmp_path / 'maps.nc'}:aep_net") as raster:
        assert raster.crs.to_epsg() == 32632 and raster.bounds.left == 398_500


def test_a_layout_may_be_a_dataframe(from_run, farm):
    positions = farm.layout[["x", "y"]] + np.array([5e5, 6e6])
    real = wy.Farm(farm._built.turbine, layout=positions.set_axis(pd.Index(list("abcdef"), name="name")))
    assert real.layout.index.tolist() == list("abcdef") and real.layout.hub_height.tolist() == [130] * 6
    np.testing.assert_allclose(energy(DATA, real).wake_loss, from_run.wake_loss, rtol=1e-5)


def test_a_dataframe_of_the_demo_mast_gives_the_studys_result(reference_data, tmp_path, farm):
    path = reference_data / "masts/mast-80m/demo_data.csv"
    expected = result(path, tmp_path, hub=130, farm=FARM)
    for source in (pd.read_csv(path, index_col=0, parse_dates=True), pd.read_csv(path), path):
        assert_layers_equal(energy(wy.open_wind(source), farm), expected)


def test_a_dataframe_in_a_time_zone_is_carried_to_utc():
    speed = np.random.default_rng(0).weibull(2, 500) * 8
    frame = pd.DataFrame({"a": speed}, pd.date_range("2021-03-20", periods=500, freq="h", tz="Europe/Berlin"))
    wind = wy.open_wind(
        frame, columns={"a": {"quantity": "speed", "height": 80, "units": "m/s"}}, checks=False
    )
    np.testing.assert_array_equal(wind.time, frame.index.tz_convert(None))
    np.testing.assert_allclose(wind.speed.sel(height=80), speed, rtol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: wy.run(DATA), "open_wind, wind_climate"),
        (lambda _: wy.run({"wind": {"files": DATA}}), "open_wind, wind_climate"),
        (lambda _: wy.open_wind(DATA, bbx=[0, 1, 2, 3]), "wind.bbx.*'bbox'"),
        (lambda _: wy.open_wind(DATA.u100.values), "cannot be a ndarray"),
        (lambda _: wy.open_wind(DATA[["u100"]]), "only one wind component"),
        (
            lambda _: wy.wind_climate(wy.open_wind(DATA).resample(time="1D").mean(keep_attrs=True), 100),
            "daily means",
        ),
        (lambda _: wy.wind_climate(DATA, 100, roughness="lawn"), "profile.roughness"),
        (lambda _: wy.wind_climate(DATA, -5), "hub_height"),
        (lambda _: wy.wind_climate(wy.wind_climate(DATA, 100), 100), "a result at one hub height"),
        (
            lambda farm: wy.annual_energy(wy.wind_climate(DATA, 130), farm, cost={"discount_rate": 0.05}),
            "cannot be free",
        ),
        (lambda _: wy.fit_weibull(DATA), "wind_climate"),
        (lambda _: wy.Farm(wy.load_turbine("generic-2mw"), spacing=500), "farm.spacing.*divide it"),
        (lambda farm: wy.annual_energy(wy.wind_climate(DATA, 100), farm), r"wind_climate\(wind, 130\)"),
        (lambda farm: wy.annual_energy(wy.wind_climate(DATA, 130), farm, losses={"icing": 3}), "0.03 for 3%"),
    ],
)
def test_bad_arguments_get_the_studys_errors(farm, call, message):
    with pytest.raises(wy.InputError, match=message):
        call(farm)


def test_warnings_are_issued_and_travel_with_the_result(farm):
    with pytest.warns(UserWarning, match="Part year"):
        climate = wy.wind_climate(DATA, 130)
    assert "Part year" in wy.annual_energy(climate, farm).attrs["warnings"]
