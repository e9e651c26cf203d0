"""Rules, restarts, derating and export limits against plain calculations, one hour after another."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.callbacks import Callback

import windyield as wy
from tests.operation_cases import (
    AIR,
    CURVE,
    MODE,
    POWER,
    QUIET,
    SPEEDS,
    farm_of,
    mast_of,
    weather,
    year_table,
)
from wind_physics.operation.sun import sun_event

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DERATING = [[15, 1.0], [25, 0.6], [30, 0]]


@pytest.fixture(scope="module")
def table():
    return year_table()


@pytest.fixture(scope="module")
def wind(table):
    return mast_of(table)


@pytest.fixture(scope="module")
def grid():
    own, times = weather((2, 2)), pd.date_range("2019", periods=8760, freq="h")
    coords = {"time": times, "latitude": [52.25, 52.0], "longitude": [9.0, 9.25]}
    angle = np.radians(own["direction"])
    parts = {"u100": -own["speed"] * np.sin(angle), "v100": -own["speed"] * np.cos(angle)}
    variables = {name: (tuple(coords), values, {"units": "m/s"}) for name, values in parts.items()}
    variables["t2m"] = tuple(coords), own["temperature"] + 273.15, {"units": "K"}
    return wy.open_wind(xr.Dataset(variables, coords)).compute()


def power_at(speed, curve=POWER):
    return np.interp(speed, SPEEDS, curve, right=0)


def is_night(time):
    day, now = (time.normalize().timestamp() / 86400, time.timestamp() / 3600)
    rise, setting = (sun_event(np.array(day), np.array(9.0), np.array(52.0), each) for each in (False, True))
    return now < rise or now >= setting - 1


def in_berlin(time):
    return time.tz_localize("UTC").tz_convert("Europe/Berlin")


BATS = {
    "dates": ["04-01", "10-31"],
    "hours": ["sunset-1h", "sunrise"],
    "speed_below": 6,
    "temperature_above": 10,
}
KINDS = {
    "bats": (BATS, lambda h: 4 <= h.Index.month <= 10 and h.speed < 6 and h.temperature > 10 and is_night(h.Index)),
    "winter": ({"dates": ["12-15", "01-10"]}, lambda h: h.Index.day_of_year <= 10 or h.Index.day_of_year >= 349),
    "noise": (
        {"hours": ["22:00", "06:00"], "time_zone": "Europe/Berlin", "curve": MODE},
        lambda h: not 6 <= in_berlin(h.Index).hour < 22,
    ),
    "sector": ({"direction": [340, 20], "speed_above": 9}, lambda h: h.speed > 9 and not 20 <= h.direction < 340),
    "cold": ({"temperature_below": -5}, lambda h: h.temperature < -5),
    "ice": ({"temperature_below": 0, "humidity_above": 95, "lasts": 3}, lambda h: h.temperature < 0 < h.humidity - 95),
}  # fmt: skip


def plain(table, rule, holds):
    """The power that is left, with an hour missing wherever the table lacks one."""
    power, until, last = [], None, None
    for hour in table.itertuples():
        if last is not None and hour.Index - last > pd.Timedelta("1h"):
            until = None
        until, last = (
            hour.Index + pd.Timedelta(hours=rule.get("lasts", 0)) if holds(hour) else until,
            hour.Index,
        )
        limited = power_at(hour.speed, QUIET) if "curve" in rule else 0
        power.append(limited if until is not None and hour.Index <= until else power_at(hour.speed))
    return np.array(power)


def energy_of(wind, farm, losses, **keys):
    return wy.annual_energy(wy.wind_climate(wind, 100, **AIR), farm, losses, wind=wind, profile=AIR, **keys)


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_of_rule_is_a_plain_calculation(table, wind, name):
    rules, expected = [{"name": name, **KINDS[name][0]}], plain(table, *KINDS[name])
    series = wy.power_series(wind, farm_of(), {}, curtailment=rules, **AIR)
    np.testing.assert_allclose(series.power, expected, atol=0.01)
    np.testing.assert_allclose(series[f"{name}_loss"], power_at(table.speed) - expected, atol=0.01)
    energy, share = (
        energy_of(wind, farm_of(), {}, curtailment=rules),
        1 - expected.sum() / power_at(table.speed).sum(),
    )
    assert share > 0.001
    assert energy[f"aep_{name}_loss"] / energy.aep_gross == pytest.approx(share, rel=1e-3)
    assert energy.aep_net == pytest.approx(expected.mean() * 8.766, rel=1e-3)


def test_restart_derating_and_export_limit_are_charged_in_turn(table, wind):
    is_stopped, left = False, []
    for hour in table.itertuples():
        is_stopped = hour.speed > 25 or (is_stopped and hour.speed >= 20)
        running = 0 if is_stopped else power_at(hour.speed)
        cooled = min(running, 2000 * np.interp(hour.temperature, *np.transpose(DERATING)))
        left.append([power_at(hour.speed), running, cooled, min(cooled, 1500 / 0.9)])
    lost = -0.9 * np.diff(left).T
    farm = farm_of(turbine={"restart_speed": 20, "derating": DERATING}, export_limit=1.5)
    series, energy = (
        wy.power_series(wind, farm, {"electrical": 0.1}, **AIR),
        energy_of(wind, farm, {"electrical": 0.1}),
    )
    for name, own in zip(("hysteresis", "derating", "export_limit"), lost, strict=True):
        assert own.sum() > 0
        np.testing.assert_allclose(series[f"{name}_loss"], own, atol=0.1)
        assert energy[f"aep_{name}_loss"] == pytest.approx(own.mean() * 8.766, rel=1e-3)
    free = energy_of(wind, farm_of(), {"electrical": 0.1})
    assert energy.aep_p90 / free.aep_p90 == pytest.approx(energy.aep_net / free.aep_net)


def test_the_lowest_power_counts_and_the_first_rule_is_charged_first(table, wind):
    quiet, stop = {"name": "quiet", "curve": MODE}, {"name": "stop", "speed_above": 10}
    one, other = (
        wy.power_series(wind, farm_of(), {}, curtailment=r, **AIR) for r in ([quiet, stop], [stop, quiet])
    )
    is_fast, reduced = table.speed > 10, power_at(table.speed, QUIET)
    for series in (one, other):
        np.testing.assert_allclose(series.power, reduced * ~is_fast, atol=0.01)
    np.testing.assert_allclose(one.stop_loss, reduced * is_fast, atol=0.01)
    np.testing.assert_allclose(other.stop_loss, power_at(table.speed) * is_fast, atol=0.01)


def test_a_stop_does_not_go_on_across_a_gap(table):
    gappy, rule = table[np.arange(8760) % 7 > 0], KINDS["ice"][0] | {"lasts": 10}
    series = wy.power_series(mast_of(gappy), farm_of(), {}, curtailment=[rule], **AIR)
    np.testing.assert_allclose(series.power.dropna("time"), plain(gappy, rule, KINDS["ice"][1]), atol=0.01)


def test_calendar_months_count_by_their_length(table):
    """Half of January is missing, and the rule takes all of January."""
    gappy = table.assign(speed=8.0)[(table.index.month > 1) | (table.index.day > 15)]
    energy = energy_of(mast_of(gappy), farm_of(), {}, curtailment=[{"dates": ["01-01", "01-31"]}])
    assert energy.aep_rule_1_loss / energy.aep_gross == pytest.approx(31 / 365.25, rel=1e-3)
    np.testing.assert_allclose(energy.loss_by_calendar_month[0], [1] + [0] * 11)


@pytest.mark.parametrize("wake", ["gaussian", "jensen", "turbopark"])
def test_a_stopped_turbine_casts_no_wake(table, wind, wake):
    keys = {"curtailment": [{"name": "off", "turbines": [1]}], "by_turbine": True, **AIR}
    series = wy.power_series(wind, farm_of(2, wake=wake), {}, **keys)
    assert not series.power.sel(turbine="1").any()
    assert series.power.sel(turbine="2").mean() == pytest.approx(power_at(table.speed).mean(), rel=1e-3)
    assert series.off_loss.sel(turbine="2").mean() < -5


def test_a_mode_casts_the_wake_of_its_own_thrust(wind):
    in_mode = wy.power_series(wind, farm_of(3), {}, curtailment=[{"curve": MODE}], **AIR)
    built_so = wy.power_series(wind, farm_of(3, curve=MODE), {}, **AIR)
    assert in_mode.power.mean() == pytest.approx(built_so.power.mean().item(), rel=1e-3)


def test_a_derated_turbine_leaves_more_wind_behind_it(table):
    west = mast_of(table[:48].assign(speed=10.0, direction=270.0, temperature=25.0))
    hot, usual = (
        wy.power_series(west, farm_of(2, turbine), {}, by_turbine=True, **AIR).power[0]
        for turbine in ({"derating": [[20, 1], [25, 0.5]]}, {})
    )
    assert hot[0] == pytest.approx(1000, rel=5e-3)
    assert usual[1] + 100 < hot[1] <= 1005


def test_conditions_go_by_each_turbines_own_wind(table, wind):
    flow = xr.Dataset({"speed_up": ("turbine", [1.0, 1.2]), "turning": ("turbine", [0.0, 30.0])})
    rules = [{"name": "r", "speed_above": 10.005, "direction": [100.005, 200.005]}]
    series = wy.power_series(wind, farm_of(2), {}, flow=flow, curtailment=rules, by_turbine=True, **AIR)
    for number, (speed, direction) in enumerate(
        [(table.speed, table.direction), (1.2 * table.speed, table.direction + 30)]
    ):
        holds = (speed > 10.005) & direction.between(100.005, 200.005)
        is_windy = speed.between(6, 24)
        np.testing.assert_array_equal((series.power[:, number] == 0)[is_windy.values], holds[is_windy])


MAP_RULES = [
    {"name": "bats", **BATS},
    {"name": "Lärm <b>", "hours": ["22:00", "06:00"], "turbines": ["1"], "curve": MODE},
    {"name": "ice", "temperature_below": -3, "lasts": 30},
]


def test_chunks_turbines_and_years_all_tell_the_same(grid):
    farm = farm_of(3, {"restart_speed": 18, "derating": DERATING}, export_limit=5)
    whole = wy.power_series(grid, farm, curtailment=MAP_RULES)
    lazy = grid.chunk(time=700, lon=1)
    cut = wy.power_series(lazy, farm, curtailment=MAP_RULES, by_turbine=True)
    assert cut.power.chunks
    xr.testing.assert_allclose(cut.mean("turbine").compute(), whole, rtol=1e-4, atol=0.02)
    assert whole.power.max() == pytest.approx(5000 / 3)
    keys = {"curtailment": MAP_RULES, "wind": lazy}
    energy = wy.annual_energy(wy.wind_climate(lazy, 100), farm, by_turbine=True, **keys).compute()
    free = wy.annual_energy(wy.wind_climate(grid, 100), farm_of(3), by_turbine=True)
    causes = ["hysteresis", "derating", "bats", "rule_2", "ice", "export_limit"]
    lost = sum(energy[f"aep_{name}_loss"] for name in causes)
    np.testing.assert_allclose(energy.aep_net + lost, free.aep_net, rtol=1e-5)
    np.testing.assert_allclose(energy.aep_net.mean("turbine"), 8.766 * whole.power.mean("time"), rtol=4e-3)
    for name in causes:
        own = energy[f"aep_{name}_loss"].mean("turbine")
        np.testing.assert_allclose(own, 8.766 * whole[f"{name}_loss"].mean("time"), rtol=5e-3)


def test_a_lazy_winds_chunks_do_not_pile_up(grid):
    lazy, held = grid.chunk(time=219), []
    rules = [{"name": "bats", **BATS, "lasts": 2}]
    energy = wy.annual_energy(wy.wind_climate(lazy, 100), farm_of(), curtailment=rules, wind=lazy)

    def count(key, result, graph, state, worker):
        held.append(sum(str(each[0]).startswith("overlap") for each in state["cache"]))

    with Callback(posttask=count):
        energy.aep_net.compute(scheduler="synchronous")
    assert 0 < max(held) < 40  # of 40 chunks for each of nine inputs


def test_a_climate_alone_serves_rules_on_speed_and_direction(grid):
    rules = [{"name": "sector", "direction": [203, 291], "speed_above": 7.3, "turbines": [1]}]
    farm, climate = farm_of(2, export_limit=3.2), wy.wind_climate(grid, 100)
    binned, stepped = (wy.annual_energy(climate, farm, curtailment=rules, wind=each) for each in (None, grid))
    for name in ("aep_sector_loss", "aep_export_limit_loss"):
        np.testing.assert_allclose(binned[name], stepped[name], rtol=0.03)
    with pytest.raises(
        wy.InputError, match="'bats' needs the time and temperature of each step, and a climate"
    ):
        wy.annual_energy(climate, farm, curtailment=MAP_RULES)


def test_a_wind_of_another_period_than_the_climate_is_warned_of(grid):
    climate, farm, rules = wy.wind_climate(grid, 100), farm_of(2), [{"speed_below": 6}]
    short = grid.isel(time=slice(480))
    assert "a wind of 480 hours" in wy.annual_energy(climate, farm, curtailment=rules, wind=short).warnings
    assert "a wind of 480 hours" in wy.best_design(climate, farm, curtailment=rules, wind=short).warnings
    assert "a wind of" not in wy.annual_energy(climate, farm, curtailment=rules, wind=grid).warnings


def test_the_best_design_is_chosen_after_operation(grid):
    climate, farms = wy.wind_climate(grid, 100), [farm_of(2, export_limit=2), farm_of(3)]
    best = wy.best_design(climate, farms, wind=grid)
    assert (best.best_turbine == 2).all()
    alone = wy.best_design(climate, farms[:1], wind=grid)
    np.testing.assert_allclose(
        alone.aep_net, wy.annual_energy(climate, farms[0], wind=grid).aep_net, rtol=1e-5
    )


def test_a_calibration_does_not_take_a_rule_for_less_wind(table, wind):
    rules = [KINDS["noise"][0]]
    meter = pd.Series(plain(table, *KINDS["noise"]), table.index, name="power_kw")
    assert wy.calibrate(wind, farm_of(), meter, {}, curtailment=rules, **AIR).speed_factor == pytest.approx(
        1, abs=2e-3
    )


@pytest.mark.parametrize(
    ("longitude", "latitude", "rule", "day", "hours"),
    [
        (9, 52, {"hours": ["sunrise", "sunset"]}, "06-21", range(4, 20)),  # 03:03 to 19:48 UTC
        (151, -34, {"hours": ["sunset", "sunrise"]}, "06-21", range(7, 22)),  # 06:54 to 21:01
        (151, -34, {"hours": ["22:00", "sunrise"], "time_zone": "UTC+10"}, "06-21", range(12, 22)),
        (
            -105,
            40,
            {"hours": ["sunset+30min", "23:00"], "time_zone": "America/Denver"},
            "06-21",
            [4],
        ),  # 02:32
        (9, 52, {"hours": ["sunset", "19:00"]}, "06-21", []),
        (9, 52, {"hours": ["sunset", "19:00"]}, "12-21", [16, 17, 18]),  # 15:14
        (20, 70, {"hours": ["sunset", "sunrise"]}, "06-21", []),
        (20, 70, {"hours": ["sunset", "sunrise"]}, "12-21", range(24)),
    ],
)
def test_hours_by_the_sun_hold_round_the_globe(table, longitude, latitude, rule, day, hours):
    wind = mast_of(table.loc[f"2019-{day}"], longitude=longitude, latitude=latitude)
    holds = wy.power_series(wind, farm_of(), curtailment=[rule]).rule_1_holds
    assert np.flatnonzero(holds).tolist() == list(hours)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"temperature_below": 0}, "'rule 1' needs a temperature"),
        ({"humidity_above": 90}, "needs a humidity"),
        ({"direction": [0, 90]}, "needs a direction"),
        ({"hours": ["sunset", "sunrise"]}, "needs a position.*mast.position"),
        ({"turbines": ["T9"]}, "names the turbine 'T9'"),
        ({"hours": ["dusk", "06:00"]}, "'dusk' is no time of day"),
        ({"hours": ["06:00", "06:00"]}, "ends where it starts"),
        ({"dates": ["31-10", "04-01"]}, "month and then the day"),
        ({"temperature_below": 273}, "Celsius"),
        ({"humidity_above": 0.95}, "write 95"),
        ({"speed_above": 20, "speed_below": 6}, "give two rules"),
        ({"name": "idle"}, "without a condition"),
        ({"name": "Net", "speed_below": 5}, "two rows"),
        ({"name": "curtailment", "speed_below": 5}, "two rows"),
        ({"curve": "missing.csv"}, "curtailment.curve.*does not exist"),
    ],
)
def test_a_rule_that_cannot_be_judged_is_refused_with_its_cause(table, rule, message):
    bare = mast_of(table[["speed"]][:48], longitude=None, latitude=None)
    with pytest.raises(wy.InputError, match=message):
        wy.power_series(bare, farm_of(), curtailment=[rule])


def test_what_could_mislead_is_warned_of(table):
    wind = mast_of(table.assign(temperature=table.temperature.where(table.index.month > 2)), time_zone=None)
    rules = [{"name": "heat", "temperature_above": 50}, {"name": "bats", **BATS}]
    for result in (
        wy.power_series(wind, farm_of(), curtailment=rules),
        energy_of(wind, farm_of(), None, curtailment=rules),
    ):
        for words in (
            "'heat' never holds",
            "16% of the steps with wind lack the temperature",
            "'curtailment' of 2.8% overlaps 'bats'",
            "'environmental' of 2.4% overlaps 'heat'",
            "clock is taken as UTC",
        ):
            assert words in result.attrs["warnings"]
        assert "'bats' never" not in result.attrs["warnings"]


def test_no_turbine_makes_up_for_one_that_stands_while_a_rule_stops_another(table):
    wind = mast_of(table[:500].assign(speed=16.0))
    keys = {"curtailment": [{"turbines": [1]}], "loss_shape": "physical", **AIR}
    losses = {"availability": 0.1, "electrical": 0.03}
    whole, each = (wy.power_series(wind, farm_of(3), losses, by_turbine=by, **keys) for by in (False, True))
    assert each.power.max() == pytest.approx(0.97 * 2000)
    assert not each.power.sel(turbine="1").any()
    np.testing.assert_allclose(each.power.mean("turbine"), whole.power, atol=0.01)


def test_a_mode_that_ends_before_the_cut_out_is_warned_of(table):
    for last in (12, 22):
        short = MODE.assign(wind_speed=[3, 6, 9, 11, last])
        series = wy.power_series(mast_of(table[:48]), farm_of(), curtailment=[{"curve": short}], **AIR)
        assert (
            f"ends at {last} m/s, so its turbines stop from there to their cut-out at 25" in series.warnings
        )
        assert "[[turbines]]" not in series.warnings


def pair_of(first, second):
    """From west to east."""
    types = [
        wy.load_turbine(**{"model": CURVE, "rotor_diameter": 80, "hub_height": 100, "name": name} | keys)
        for name, keys in (("a", first), ("b", second))
    ]
    layout = pd.DataFrame({"x": [0, 320], "y": 0, "model": ["a", "b"]})
    return wy.Farm(types, layout, mixed=True, turbulence=0.1)


def test_a_higher_hub_is_colder(table):
    """By 0.39 K at 60 m above the thermometer."""
    wind = mast_of(table[:48].assign(speed=10.0, direction=0.0, temperature=[0.5, 0.3, -0.1] * 16))
    keys = {"curtailment": [{"temperature_below": 0}], "by_turbine": True, "shear_exponent": 0.1, **AIR}
    power = wy.power_series(wind, pair_of({}, {"hub_height": 160}), {}, **keys).power
    assert (power[:3] > 0).values.tolist() == [[True, True], [True, False], [False, False]]


def test_a_derated_turbine_has_the_thrust_of_momentum_theory(table):
    """At 10 m/s it has 1,400 kW and a Ct of 0.7, and is held to 1,000 kW."""
    west = mast_of(table[:48].assign(speed=10.0, direction=270.0, temperature=25.0))
    usual = (1 - np.sqrt(1 - 0.7)) / 2
    induction = np.roots([1, -2, 1, -usual * (1 - usual) ** 2 * 1000 / 1400]).real.min()
    built_so = CURVE.assign(thrust_coefficient=4 * induction * (1 - induction))
    hot, expected = (
        wy.power_series(west, pair_of(first, {}), {}, by_turbine=True, **AIR).power[0, 1].item()
        for first in ({"derating": [[20, 1], [25, 0.5]]}, {"model": built_so})
    )
    assert hot == pytest.approx(expected, rel=0.01)
