"""A fine map from terrain: each pixel is a site, and no tile shows."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from scipy.signal import lfilter

import windyield as wy
from tests.map_cases import write_shapes
from tests.terrain_cases import LATITUDE, LONGITUDE, ground_file, place, ridges
from tests.validation.local_wind import aachen_correlation
from tests.wind_files import era5, save, summary_of, tables
from windyield.library import terrain_map

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning:wind_physics")
TURBINE = wy.load_turbine("generic-3.6mw", hub_height=100)
ONE = wy.Farm(TURBINE, rows=1, columns=1)
BOX = (LONGITUDE - 0.05, LATITUDE - 0.03, LONGITUDE + 0.05, LATITUDE + 0.03)


def weather(steps=2920, freq="3h"):
    """One weather over four cells, which differ in their strength and their roughness."""
    noise = lfilter([0.44], [1, -0.9], np.random.default_rng(0).normal(size=(2, steps)))[..., None, None]
    strength, roughness = np.array([[1.15, 0.95], [1.1, 0.9]]), np.array([[0.002, 0.1], [0.005, 0.3]])
    u, v = (3 + 5 * noise[0]) * strength, (1.5 + 5 * noise[1]) * strength
    low = np.log(10 / roughness) / np.log(100 / roughness)
    cells = {"lat": LATITUDE + np.array([0.125, -0.125]), "lon": LONGITUDE + np.array([-0.125, 0.125])}
    return era5("2001", steps, **cells, freq=freq, u100=u, v100=v, u10=u * low, v10=v * low)


WIND = wy.open_wind(weather())
CLIMATE = wy.wind_climate(WIND, 100)


def relief(east, north):
    return ridges(50, 3000, 60)(east, north) + ridges(150, 17_000, 140)(east, north) - 150


@pytest.fixture(scope="module")
def rasters(tmp_path_factory):
    """Ridges, a sea to the west and a forest to the north."""
    folder = tmp_path_factory.mktemp("ground")

    def classes(east, north):
        return np.select([east < -2500, north > 1000], [44, 24], 18)

    return {
        "elevation": ground_file(folder / "dem.tif", relief, step=(100, 100), pixels=700),
        "roughness": ground_file(folder / "cover.tif", classes, "EPSG:3035", (250, 250), 160, dtype="uint8"),
        "land_cover": "corine",
    }


@pytest.fixture(scope="module")
def flow(rasters):
    return wy.local_flow(CLIMATE, **rasters, at=BOX, resolution=400)


def as_site(pixel, farm, rasters, wind=WIND):
    position = pyproj.Transformer.from_crs(pixel.crs.spatial_ref, 4326, always_xy=True).transform(
        pixel.x.item(), pixel.y.item()
    )
    here = wy.wind_at(wind, position)
    climates = wy.wind_climate(here, sorted(set(farm.layout.hub_height)))
    return here, climates, wy.local_flow(climates, **rasters, at=farm)


def test_a_pixel_equals_a_one_turbine_site_there(flow, rasters):
    maps, series = wy.annual_energy(CLIMATE, ONE, flow=flow), wy.power_series(WIND, ONE, flow=flow)
    assert maps.aep_net.max() > 1.4 * maps.aep_net.min()
    for where in (maps.aep_net.argmax(...), maps.aep_net.argmin(...), {"y": 12, "x": 9}):
        pixel = maps.isel(where)
        here, climates, own = as_site(pixel, ONE, rasters)
        site = wy.annual_energy(climates, ONE, flow=own)
        for name in ("aep_gross", "aep_net", "aep_p90"):
            assert pixel[name].item() == pytest.approx(site[name].item(), rel=0.005), name
        mean_speed = site.mean_wind_speed.item() * own.mean_speed_up.item()
        assert pixel.mean_wind_speed.item() == pytest.approx(mean_speed, rel=0.002)
        assert pixel.terrain_uncertainty.item() == pytest.approx(own.error.item(), abs=0.001)
        assert pixel.elevation.item() == own.elevation.item()
        # A pixel lies between two speeds that are 2.5% apart, which rounds off the curve's corners.
        flows = (own.assign(speed_up=own.speed_up * factor) for factor in (1, 0.974, 1.026))
        around = np.array([wy.power_series(here, ONE, flow=each).power for each in flows])
        steps = series.power.isel(where).values
        assert ((steps > around.min(axis=0) - 1) & (steps < around.max(axis=0) + 1)).all()
        assert np.abs(steps - around[0]).mean() < 0.005 * around[0].mean()


def test_a_pixels_rose_is_the_turned_and_sped_up_wind(flow):
    """Against the steps themselves, at a place that has one cell's wind."""
    wind = wy.open_wind(weather(4 * 8760, "15min")).isel(lat=0, lon=0)
    climate, factors = wy.wind_climate(wind, 100), 1 + 0.3 * np.cos(np.radians(flow.sector - 240))
    given = flow[["speed_up"]].isel(y=[0, 1], x=[0, 1]).drop_vars("height")
    given = given.assign(speed_up=0 * given.speed_up + factors, turning=0 * given.speed_up + 12)
    found = wy.annual_energy(climate, wy.Farm(TURBINE, rows=1, columns=3, spacing=3), flow=given).isel(
        y=0, x=0
    )
    sector = ((wind.direction.sel(direction_height=100, drop=True) + 15) // 30 % 12).astype(int)
    local = wind.assign(
        speed=wind.speed * factors.values[sector][None], direction=(wind.direction + 12) % 360
    )
    expected = wy.annual_energy(wy.wind_climate(local, 100), wy.Farm(TURBINE, rows=1, columns=3, spacing=3))
    for name in ("sector_frequency", "sector_weibull_scale", "mean_wind_speed", "power_density", "aep_net"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0.02 if "sector" in name else 0.002)
    assert found.wake_loss.item() == pytest.approx(expected.wake_loss.item(), rel=0.02)


def test_land_in_a_models_sea_cell_has_the_uncertainty_of_land(rasters):
    data = weather()
    at_sea = wy.open_wind(data.assign(u10=0.83 * data.u100, v10=0.83 * data.v100).assign_attrs(source="ERA5"))
    climate, cover = wy.wind_climate(at_sea, 100), {key: rasters[key] for key in ("roughness", "land_cover")}
    box = (LONGITUDE - 0.25, LATITUDE - 0.01, LONGITUDE + 0.1, LATITUDE + 0.01)
    maps = wy.annual_energy(climate, ONE, flow=wy.local_flow(climate, **cover, at=box, resolution=2000))
    for column, stated in ((0, 0.08), (-1, 0.15)):
        _, here, own = as_site(pixel := maps.isel(y=0, x=column), ONE, cover, at_sea)
        for keys in ({}, {"wind_data": stated}):
            site = wy.annual_energy(here, ONE, flow=own, uncertainty=keys)
            assert pixel.aep_uncertainty.item() == pytest.approx(site.aep_uncertainty.item(), rel=0.01)


def test_no_seam_shows_between_tiles(flow, rasters, monkeypatch):
    monkeypatch.setattr(terrain_map, "TILE_SPAN", 3200)
    tiled = wy.local_flow(CLIMATE.chunk(), **rasters, at=BOX, resolution=400)
    assert len(tiled.chunksizes["x"]) > 1 and len(tiled.chunksizes["y"]) > 1
    tiled = tiled.compute()
    for name, limit in {
        "speed_up": 1e-3,
        "turning": 0.03,
        "inflow_angle": 0.03,
        "ruggedness_index": 1e-3,
    }.items():
        np.testing.assert_allclose(tiled[name], flow[name], atol=limit, err_msg=name)


def test_a_masked_transposed_or_cropped_flow_gives_those_pixels(flow):
    whole, is_high = wy.annual_energy(CLIMATE, ONE, flow=flow).aep_p90, flow.elevation > flow.elevation.mean()
    pixel = {"y": [3], "x": [4]}
    for changed, expected in (
        (flow.where(is_high), whole.where(is_high)),
        (flow.transpose(), whole),
        (flow.isel(pixel), whole.isel(pixel)),
    ):
        np.testing.assert_allclose(wy.annual_energy(CLIMATE, ONE, flow=changed).aep_p90, expected, rtol=1e-5)
    series = wy.power_series(WIND.isel(time=slice(4)), ONE, flow=flow.where(is_high), climate=CLIMATE)
    assert (series.power.notnull() == is_high).all()
    with pytest.raises(wy.InputError, match="one pixel or line of a map"):
        wy.annual_energy(CLIMATE, ONE, flow=flow.isel(y=3, x=4))


def test_zones_series_and_totals_follow_the_pixels(flow):
    farm = wy.Farm(TURBINE, rows=2, columns=2)
    maps, series = (
        wy.annual_energy(CLIMATE, farm, flow=flow),
        wy.power_series(WIND.chunk(time=1000), farm, flow=flow),
    )
    totals = wy.supply(maps, series=series).compute()
    np.testing.assert_allclose(totals.profile.squeeze(), series.power.mean(("y", "x")) / 3600, atol=1e-4)
    assert totals.profile.mean().item() == pytest.approx(totals.capacity_factor.item(), rel=0.004)


def test_each_hub_height_has_its_own_flow_and_the_best_design_is_that_farms(rasters):
    climates, tall = (
        wy.wind_climate(WIND, [100, 160]),
        wy.Farm(wy.load_turbine("generic-3.6mw", hub_height=160), rows=1, columns=1),
    )
    flow = wy.local_flow(climates, **rasters, at=BOX, resolution=1000)
    best, maps = wy.best_design(climates, [ONE, tall], flow=flow), wy.annual_energy(climates, tall, flow=flow)
    np.testing.assert_allclose(best.aep_net, maps.aep_net, rtol=1e-5)
    _, here, own = as_site(pixel := maps.isel(y=1, x=3), tall, rasters)
    assert pixel.aep_net.item() == pytest.approx(
        wy.annual_energy(here, tall, flow=own).aep_net.item(), rel=0.005
    )


def test_a_pixel_has_the_storms_of_a_site_there(rasters):
    wind = wy.open_wind(weather(4 * 2191, "6h"))
    flow = wy.local_flow(wy.wind_climate(wind, 100), **rasters, at=BOX, resolution=1000)
    storms = wy.extreme_wind(wind, 100, flow=flow)
    pixel = storms.isel(storms.extreme_wind_speed.argmax(...))
    here, _, own = as_site(pixel, ONE, rasters, wind)
    site = wy.extreme_wind(here, ONE, flow=own)
    np.testing.assert_allclose(pixel.annual_maximum, site.annual_maximum, rtol=0.002)
    assert pixel.iec_class == site.iec_class


def test_a_masts_map_is_one_at_the_mast(rasters):
    x, y = 500_200, round(place(0, 0)[1], -3) + 200
    position = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(x, y)
    wind = WIND.isel(lat=0, lon=0)
    frame = pd.DataFrame(
        {"speed_100m": wind.speed[-1], "direction_100m": wind.direction[-1]}, wind.time.values
    )
    mast = wy.open_wind(frame, source="mast", longitude=position[0], latitude=position[1])
    flow = wy.local_flow(wy.wind_climate(mast, 100), **rasters, at=BOX, resolution=200).interp(x=x, y=y)
    np.testing.assert_allclose(flow.speed_up, 1, atol=0.01)
    assert abs(flow.orographic_speed_up - 1).max() > 0.1


def test_a_run_writes_pixels_that_gdal_places_and_flags_what_is_doubtful(tmp_path):
    def ground(east, north):
        peak = 500 * np.exp(-((east - 2000) ** 2 + (north - 1000) ** 2) / 2 / 600**2)
        return np.where((east < -4000) & (north < -4000), np.nan, 100 + peak)

    terrain = {
        "elevation": ground_file(tmp_path / "dem.tif", ground, "EPSG:4326", (0.001, 0.001), 160),
        "resolution": 500,
    }
    zones = write_shapes(
        tmp_path / "zones.gpkg", [shapely.box(8, 49, 9, 51), shapely.box(9, 49, 10, 51)], name=["w", "e"]
    )
    study = tables(
        save(weather(), tmp_path / "wind.nc"),
        tmp_path,
        terrain=terrain,
        zones={"file": zones, "name": "name"},
    )
    summary = summary_of(study | {"output": study["output"] | {"geotiff": True, "series": True}})
    (turbine,), folder = summary["turbines"], study["output"]["directory"]

    def at(layer, east, north):
        with rasterio.open(f"{folder}/{turbine['name']}/{layer}.tif") as file:
            assert file.crs.to_epsg() == 32632 and file.res == (500, 500)
            return next(file.sample([place(east, north)]))[0]

    assert at("aep_net", 2000, 1000) > 1.3 * at("aep_net", -2000, 1000) and np.isnan(
        at("aep_net", -4800, -4800)
    )
    flags = [
        at("quality_flag", *each) & (2048 + 4096 + 1)
        for each in [(2000, 1000), (-2000, 4000), (-5200, 5000), (-4800, -4800)]
    ]
    assert flags == [2048, 0, 4096, 1]
    said = " ".join([*turbine["warnings"], *(each["text"] for each in summary["assumptions"])])
    assert all(
        words in said for words in ("Steep ground in", "Unknown ground in", "does not know their level")
    )
    profile = pd.read_csv(f"{folder}/{turbine['name']}/zone_capacity_factor.csv", index_col=0)
    assert profile.mean().values == pytest.approx(turbine["totals"]["capacity_factor"], rel=0.005)


def test_a_map_past_the_limit_or_beside_the_wind_is_refused_before_it_is_read():
    def flat(west, step, size):
        axis = step * np.arange(size)
        return xr.DataArray(
            np.broadcast_to(np.float32(0), (size, size)), {"lat": 50.25 - axis, "lon": west + axis}
        )

    wide = wy.wind_climate(era5(lat=(51, 49), lon=(8, 10)), 100)
    with pytest.raises(wy.InputError, match=r"limit is 25,000,000 in all.*terrain\.resolution"):
        wy.local_flow(wide, flat(8, 0.001, 2000), resolution=20)
    with pytest.raises(wy.InputError, match="limit is 4,000,000,000 in all"):
        wy.local_flow(wide, flat(8, 0.00001, 70_000))
    with pytest.raises(wy.InputError, match="does not overlap the wind"):
        wy.local_flow(wide, flat(30, 0.001, 100))


def test_aachens_pattern_is_that_of_the_global_wind_atlas(reference_data):
    assert aachen_correlation(reference_data, "esa-cci") >= 0.6
