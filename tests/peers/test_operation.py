"""Cold and icing stops against SAM, the sun against pvlib, and a noise mode against PyWake."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windyield as wy
from tests.operation_cases import AIR, POWER, SPEEDS, farm_of, mast_of, year_table
from wind_physics.operation.sun import sun_event

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
COLD = {"en_low_temp_cutoff": 1, "low_temp_cutoff": -5}
ICE = {"en_icing_cutoff": 1, "icing_cutoff_temp": 0, "icing_cutoff_rh": 0.9, "icing_persistence_timesteps": 1}
ICING = {"temperature_below": 0, "humidity_above": 90}
# SAM counts the step that sets a stop off among those for which it persists.
STOPS = [
    (COLD, [{"temperature_below": -5}]),
    (ICE, [ICING]),
    (ICE | {"icing_persistence_timesteps": 4}, [ICING | {"lasts": 3}]),
    (COLD | ICE, [{"temperature_below": -5}, ICING]),
]


def test_cold_and_ice_stop_a_turbine_in_the_hours_that_they_do_in_sam(peer):
    table = year_table()
    table = table.assign(speed=table.speed.clip(4, 20), temperature=table.temperature + 0.005)
    table["humidity"] = table.humidity.clip(upper=99) + 0.005  # SAM has them in single precision
    steps = {name: table[name].to_numpy() for name in table} | {"humidity": table.humidity.to_numpy() / 100}
    cases = [{}, *(keys for keys, _ in STOPS)]
    free, *stopped = np.array(peer("pysam_stops.py", **steps, wind_speed=SPEEDS, power_kw=POWER, cases=cases))
    wind = mast_of(table)
    for theirs, (_, rules) in zip(stopped, STOPS, strict=True):
        ours = wy.power_series(wind, farm_of(), {}, curtailment=rules, **AIR)
        loss, their_loss = (
            1 - (ours.power.sum() / ours.gross_power.sum()).item(),
            1 - theirs.sum() / free.sum(),
        )
        print(f"{(theirs == 0).sum()} hours, {loss:.4%}; SAM {their_loss:.4%}")
        np.testing.assert_array_equal(ours.power == 0, theirs == 0)
        assert loss == pytest.approx(their_loss, rel=1e-3)


def test_sunrise_and_sunset_are_pvlibs(peer):
    days = np.concatenate(
        [np.arange(first, first + 365, 13) for first in (3652, 18262, 29220)]
    )  # 1980 to 2050
    places = [(9, 52), (-105, 40), (151, -34), (-70, -53), (100, 0), (18, 64), (-179, 20)]
    theirs = np.array(peer("pvlib_sun.py", days=days, places=places))
    longitude, latitude = np.transpose(places)[:, :, None]
    ours = np.stack([sun_event(days, longitude, latitude, is_sunset) for is_sunset in (False, True)], axis=-1)
    print(f"worst: {60 * np.abs(ours - theirs).max():.2f} minutes")
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=2 / 60)


def test_a_farm_with_one_turbine_in_a_noise_mode_yields_what_it_does_in_pywake(peer, reference_data):
    modes = xr.load_dataset(reference_data / "turbines/modes/SWT-DD-142_4100.nc")
    curves = [
        pd.DataFrame(
            {"wind_speed": modes.ws, "power_kw": modes.Power[mode], "thrust_coefficient": modes.Ct[mode]}
        )
        for mode in (0, 6)
    ]
    layout = pd.DataFrame({"name": list("ABCDE"), "x": [0, 570, 1140, 200, 800], "y": [0, 30, -40, 600, 640]})
    farm = wy.Farm(wy.load_turbine(curves[0], rotor_diameter=142, hub_height=100), layout, turbulence=0.1)
    table = year_table()[["speed", "direction"]]
    # Mostly along the rows, and where PyWake, which goes on level beyond a table, has the same curves.
    table = table.assign(speed=table.speed.clip(5, 24), direction=270 + (table.direction - 180) / 4)
    quiet = np.zeros((5, len(table)), int)
    quiet[0] = (table.index.hour >= 22) | (table.index.hour < 6)
    usual, theirs = np.array(
        peer(
            "pywake_modes.py",
            curves=[each.to_dict("list") for each in curves],
            **{name: each.to_numpy() for name, each in {**table, **layout[["x", "y"]]}.items()},
            **{"diameter": 142, "hub_height": 100, "turbulence": 0.1, "cases": [0 * quiet, quiet]},
        )
    )
    wind, rule = (
        mast_of(table),
        {"name": "noise", "turbines": "A", "hours": ["22:00", "06:00"], "curve": curves[1]},
    )
    keys = {"curtailment": [rule], "by_turbine": True}
    energy = wy.annual_energy(wy.wind_climate(wind, 100, **AIR), farm, {}, wind=wind, profile=AIR, **keys)
    series = wy.power_series(wind, farm, {}, **keys, **AIR).mean("time")
    print("series", series.power.values / theirs - 1, "annual", energy.aep_net.values / 8.766 / theirs - 1)
    print("lost, kW", series.noise_loss.values, "PyWake", usual - theirs)
    np.testing.assert_allclose(series.power, theirs, rtol=3e-3)
    assert energy.aep_net.mean() / 8.766 == pytest.approx(theirs.mean(), rel=3e-3)
    # What those behind it gain is small beside their energy, and is compared by itself.
    np.testing.assert_allclose(series.noise_loss, usual - theirs, rtol=0.01, atol=0.02)
