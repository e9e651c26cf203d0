"""Each term of a flow changes a result by what a plain calculation gives."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windyield as wy
from tests.map_cases import write_raster
from tests.terrain_cases import LATITUDE, LONGITUDE, degrees, ground_file, ridges

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TURBINE = wy.load_turbine("generic-3.6mw", hub_height=100)
ALONE = wy.Farm(TURBINE, rows=1, columns=1)
TIMES = pd.date_range("2001", "2007", freq="6h", inclusive="left")
SPEED = np.random.default_rng(0).weibull(2, TIMES.size) * 7
DIRECTION = np.random.default_rng(1).uniform(0, 360, TIMES.size)


def wind_of(source, direction=DIRECTION, **speeds):
    table = pd.DataFrame({**speeds, "direction_40m": direction}, TIMES)
    return wy.open_wind(table, longitude=LONGITUDE, latitude=LATITUDE, source=source, checks=False)


def test_a_storm_without_a_direction_takes_the_greatest_speed_up():
    wind = wind_of("mast", np.where(SPEED > 10, np.nan, DIRECTION), speed_100m=SPEED)
    flow = xr.Dataset({"speed_up": (("turbine", "sector"), [[0.9, 1.2, 1.0, 1.1]])})
    flat, hilly = (wy.extreme_wind(wind, 100, flow=each).extreme_wind_speed for each in (None, flow))
    assert hilly.item() == pytest.approx(1.2 * flat.item(), rel=1e-5)


def test_a_turbine_at_a_mast_of_two_levels_has_the_wind_of_its_shear(tmp_path):
    """That shear holds the hill's profile already."""
    climate = wy.wind_climate(wind_of("mast", speed_20m=0.9 * SPEED, speed_40m=SPEED), 100)
    flow = wy.local_flow(climate, ground_file(tmp_path / "dem.tif", ridges(30)), at=ALONE)
    np.testing.assert_allclose(flow.speed_up, 1, atol=1e-4)


def test_ground_that_is_more_rugged_than_the_masts_adds_the_difference_to_the_error(tmp_path):
    def ground(east, north):
        return np.where(east > 4000, ridges(95, 1000, across=0)(east, north), 200)

    dem = ground_file(tmp_path / "dem.tif", ground, step=(80, 80), pixels=300)
    point = pd.DataFrame([degrees(8000, 0)], columns=["longitude", "latitude"])
    flow = wy.local_flow(wy.wind_climate(wind_of("mast", speed_100m=SPEED), 100), dem, at=point)
    assert flow.mast_steep_share == 0 and flow.steep_share > 0.5
    # The other two terms weigh 0.2 each, and so add little in squares.
    assert 1 < (flow.error / flow.steep_share).item() < 1.1


def test_an_atlas_of_another_height_meets_the_climate_by_the_log_law(tmp_path):
    climate = wy.wind_climate(wind_of("reanalysis", speed_100m=SPEED), 100, roughness=0.1)
    atlas = {"file": write_raster(tmp_path / "a.tif", np.full((4, 4), 6.0), 8.9, 50.1, 0.05), "height": 50}
    maps = wy.annual_energy(climate, ALONE, flow=wy.local_flow(climate, atlas=atlas, at=ALONE))
    assert maps.mean_wind_speed.item() == pytest.approx(6 * np.log(1000) / np.log(500), rel=1e-3)


def test_a_calibration_applies_on_top_of_an_atlas(tmp_path):
    wind = wind_of("reanalysis", speed_100m=SPEED)
    atlas = {"file": write_raster(tmp_path / "a.tif", np.full((4, 4), 8.0), 8.9, 50.1, 0.05), "height": 100}
    flow = wy.local_flow(wy.wind_climate(wind, 100), atlas=atlas, at=ALONE)
    meter = pd.Series(TURBINE.power_at(0.93 * 8 * SPEED / SPEED.mean()) / 1e3, TIMES, name="power_kw")
    fit = wy.calibrate(wind, ALONE, meter, losses={}, flow=flow)
    assert fit.speed_factor.item() == pytest.approx(0.93, abs=0.003)
