"""An edit or a key that a result would pass over is warned of or refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windyield as wy
from tests.wind_files import era5

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WIND = wy.open_wind(era5(hours=2000, lat=[50], lon=[9])).squeeze(["lat", "lon"])
FARM = wy.Farm(wy.load_turbine("generic-3.6mw", hub_height=100), rows=1, columns=2)


def warnings_of(wind):
    return wy.wind_climate(wind, 100).attrs["warnings"]


@pytest.mark.parametrize("direction", [270.0, ("time", np.full(2000, 270.0))])
def test_a_direction_without_levels_holds_for_all_of_them(direction):
    fit = wy.fit_weibull(wy.wind_climate(WIND.assign(direction=direction), 100))
    assert fit.sector_frequency.sel(sector=270).item() == pytest.approx(1)


def test_one_speed_for_several_levels_is_refused():
    with pytest.raises(wy.InputError, match=r"wind.sel\(height=100\)"):
        wy.wind_climate(WIND.assign(speed=WIND.speed.sel(height=100, drop=True)), 100)


@pytest.mark.parametrize("shift", [0, np.pi])
def test_directions_in_radians_that_do_not_say_so_are_warned_of(shift):
    radians = np.radians(WIND.direction) - shift
    assert "radians" in warnings_of(WIND.assign(direction=radians))
    assert "radians" not in warnings_of(WIND.assign(direction=radians.assign_attrs(units="radian")))
    assert "radians" not in warnings_of(WIND)


def test_an_edit_of_a_long_term_wind_that_misses_its_measurements_is_warned_of():
    long = wy.correct_long_term(WIND.isel(time=slice(1000)), WIND, clock_offset=0)
    assert "measured_speed" in warnings_of(long.assign(speed=0.9 * long.speed))
    for unharmed in (long, wy.open_wind(long, speed_factor=0.9), long.isel(time=slice(100))):
        assert "measured_speed" not in warnings_of(unharmed)


@pytest.mark.parametrize("profile", [{"air_density": 1.0}, {"roughness": 0.5}])
def test_a_series_without_the_profile_of_its_climate_is_warned_of(profile):
    wind = WIND.sel(height=[10]) if "roughness" in profile else WIND
    climate = wy.wind_climate(wind, 100, **profile)
    other = {"roughness": 0.03} if "roughness" in profile else {}
    assert "another profile" in wy.power_series(wind, FARM, climate=climate, **other).attrs["warnings"]
    assert "another profile" not in wy.power_series(wind, FARM, climate=climate, **profile).attrs["warnings"]


def test_a_long_term_wind_keeps_its_measurements_at_the_hub():
    long = wy.correct_long_term(WIND.isel(time=slice(1000)), WIND, clock_offset=0)
    direct, stepwise = (wy.wind_climate(each, 120) for each in (long, wy.to_height(long, 120)))
    assert stepwise.valid_hours.item() == direct.valid_hours.item() == 1000
    assert stepwise.mean_wind_speed.item() == pytest.approx(direct.mean_wind_speed.item(), rel=1e-6)


def test_totals_refuse_a_series_without_the_flow_of_their_maps():
    sites = wy.wind_at(era5(), pd.DataFrame({"longitude": [7.1, 7.2], "latitude": 50.9}))
    flow = xr.Dataset({"speed_up": ("turbine", [1.1, 1.2])})
    maps = wy.annual_energy(wy.wind_climate(sites, 100), FARM, flow=flow)
    with pytest.raises(wy.InputError, match="another flow"):
        wy.supply(maps, series=wy.power_series(sites, FARM))
