"""Physical losses take the energy that flat ones do, and leave a series its peaks."""

import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr

import windyield as wy
from tests.wind_files import summary_of, tables
from wind_physics.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HOURS, RATED = 8760, 2000.0
CURVE = pd.DataFrame({"wind_speed": [3, 6, 9, 12, 25], "power_kw": [0, 300, 1100, RATED, RATED]})


def farm_of(columns):
    turbine = wy.load_turbine(CURVE, rotor_diameter=80, hub_height=100)
    return wy.Farm(turbine, rows=1, columns=columns, spacing=4)


def wind_of(speed):
    """`speed` is (time, latitude, longitude)."""
    direction = np.random.default_rng(2).uniform(0, 360, speed.shape)
    coords = {
        "time": pd.date_range("2019", periods=len(speed), freq="h"),
        "latitude": 55 + 0.25 * np.arange(speed.shape[1]),
        "longitude": 8 + 0.25 * np.arange(speed.shape[2]),
    }
    parts = {"u100": -speed * np.sin(np.radians(direction)), "v100": -speed * np.cos(np.radians(direction))}
    return wy.open_wind(
        xr.Dataset({k: (tuple(coords), v, {"units": "m/s"}) for k, v in parts.items()}, coords)
    )


@pytest.fixture(scope="module")
def wind():
    scale = np.array([[6.0, 8.0], [10.0, 13.0]])
    noise = np.random.default_rng(1).normal(size=(2, HOURS, 2, 2))
    components = scipy.signal.lfilter(
        [np.sqrt(1 - 0.97**2)], [1, -0.97], noise, axis=1
    )  # as persistent as wind
    return wind_of(scale * np.hypot(*components) / np.sqrt(2)).compute()


def physical(wind, farm, losses=None, **keys):
    return wy.power_series(wind, farm, losses, loss_shape="physical", **keys).compute()


def test_every_place_keeps_its_energy_and_reaches_all_but_the_electrical_loss(wind):
    flat, shaped = wy.power_series(wind, farm_of(4)), physical(wind, farm_of(4))
    np.testing.assert_allclose(shaped.power.mean("time"), flat.power.mean("time"), rtol=1.5e-3)
    np.testing.assert_allclose(shaped.power.max("time"), 0.97 * RATED, rtol=1e-4)
    xr.testing.assert_equal(shaped.gross_power, flat.gross_power)
    assert flat.power.max() < 0.84 * RATED


def test_a_loss_of_any_other_name_is_one_shift_in_speed_that_leaves_the_cut_out(wind):
    speed = wy.to_height(wind, 100)["speed"].values[:, 1, 1]

    def power(factor):
        return np.interp(factor * speed, CURVE.wind_speed, CURVE.power_kw) * (speed <= 25)

    factor = scipy.optimize.brentq(lambda f: power(f).sum() - 0.92 * power(1).sum(), 0.5, 1)
    found = physical(wind, farm_of(1), {"dirty blades": 0.08}).power.values[:, 1, 1]
    np.testing.assert_allclose(found, power(factor), atol=3)


@pytest.mark.parametrize("name", ["electrical", "Transformer", "export_cable", "line losses"])
def test_an_electrical_loss_is_a_share_of_every_step(wind, name):
    series = physical(wind, farm_of(1), {name: 0.04})
    np.testing.assert_allclose(series.power, 0.96 * series.gross_power, rtol=1e-6)


def test_at_full_power_turbines_stand_as_independent_failures_would():
    storm = wind_of(np.full((HOURS, 2, 2), 20.0))
    power = physical(storm, farm_of(4), {"grid outages": 0.1}, by_turbine=True).power
    stands = power < 1
    np.testing.assert_allclose(power.where(~stands, RATED), RATED, rtol=1e-4)
    np.testing.assert_allclose(stands.mean("time"), 0.1, atol=0.01)
    counts = stands.sum("turbine").values
    shares = np.bincount(counts.ravel(), minlength=5) / counts.size
    np.testing.assert_allclose(shares, [0.6561, 0.2916, 0.0486, 0.0036, 0.0001], atol=1e-3)
    assert (counts[:, 0, 0] != counts[:, 1, 1]).any()


def test_wind_that_no_shift_brings_below_rated_still_loses_its_energy():
    power = physical(wind_of(np.full((48, 2, 2), 22.0)), farm_of(1), {"wear": 0.05}).power
    np.testing.assert_allclose(power, 0.95 * RATED, rtol=1e-5)


def test_turbines_add_up_to_the_farm_whatever_the_chunks_or_the_other_places(wind):
    farm = farm_of(4)
    whole = physical(wind, farm).power
    each = physical(wind.chunk(time=3000, lon=1), farm, by_turbine=True).power
    np.testing.assert_allclose(each.mean("turbine"), whole, atol=0.05)
    assert each.min() >= 0 and each.max() <= 0.9701 * RATED
    part = physical(wind.isel(lon=[1]), farm).power
    np.testing.assert_allclose(part, whole.isel(lon=[1]), atol=0.05)


def test_another_shape_is_refused_with_the_choices(wind):
    with pytest.raises(InputError, match=r"loss_shape.*physical"):
        wy.power_series(wind, farm_of(1), loss_shape="peaks")


def test_pixels_keep_their_energy_and_a_zone_is_their_mean(wind):
    farm, climate = farm_of(1), wy.wind_climate(wind, 100)
    place = {"lat": np.linspace(55, 55.25, 4), "lon": np.linspace(8, 8.25, 4)}
    atlas = xr.DataArray(np.linspace(7, 11, 16).reshape(4, 4), place)
    flow = wy.local_flow(climate, atlas={"file": atlas, "height": 100})
    flat, shaped = wy.power_series(wind, farm, flow=flow), physical(wind, farm, flow=flow)
    np.testing.assert_allclose(shaped.power.mean("time"), flat.power.mean("time"), rtol=2e-3)
    assert shaped.power.max() > 0.96 * RATED
    lazy = wy.power_series(wind.chunk(time=5000), farm, flow=flow, loss_shape="physical")
    zones = wy.supply(wy.annual_energy(climate, farm, flow=flow), series=lazy)
    by_pixel = shaped.power.mean(shaped.power.dims[1:]) / RATED
    np.testing.assert_allclose(zones.profile.squeeze(), by_pixel, atol=2e-3)


def test_a_run_writes_each_turbines_power_and_the_temperature_at_the_hub(tmp_path):
    steps = pd.date_range("2019", periods=2000, freq="h", name="time")
    random = np.random.default_rng(4)
    mast = {"WS100m": 10 * random.weibull(2, 2000), "WD100m": random.uniform(0, 360, 2000)}
    mast = pd.DataFrame(mast | {"temperature_2m (C)": 10 + 5 * np.sin(np.arange(2000) / 4)}, steps).round(2)
    mast.to_csv(tmp_path / "wind.csv")
    study = tables(
        tmp_path / "wind.csv", tmp_path, wind={"source": "reanalysis"}, energy={"loss_shape": "physical"}
    )
    study |= {"farm": {"rows": 1, "columns": 3, "spacing": 4}, "losses": {"availability": 0.1}}
    study["output"] |= {"series": True, "turbine_series": True}
    summary_of(study)
    each = xr.load_dataset(tmp_path / "results/t_turbine_power.nc").power
    farm, measured = (pd.read_csv(tmp_path / f"results/t_{name}.csv") for name in ("power", "series"))
    assert each.dims == ("time", "turbine") and each.units == "kW" and (each.time == steps).all()
    assert each.turbine.values.tolist() == ["1", "2", "3"]
    np.testing.assert_allclose(each.sum("turbine"), farm.farm_kw, atol=0.1)
    assert farm.net_kw.max() == pytest.approx(farm.gross_kw.max())
    for table in (farm, measured):
        np.testing.assert_allclose(table.temperature, mast.iloc[:, 2] - 0.0065 * 98, atol=0.01)
