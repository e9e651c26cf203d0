"""Meters made with numpy from a known factor on the wind: the study must find it, and say how surely."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.wind_files import CURVE, era5, save, summary_of, tables
from wind_physics.calibration.fit import fit_meter
from wind_physics.calibration.ledger import FACTORS, Ledger
from wind_physics.calibration.timing import timing_warnings
from wind_physics.errors import InputError

TIMES = pd.date_range("2018-01-01", "2020-12-31 23:00", freq="h")
RANDOM = np.random.default_rng(3)
SPEED = (RANDOM.weibull(2, TIMES.size) * 8 * np.array([1.0, 0.9, 1.1])[TIMES.year - 2018]).round(2)
DIRECTION = RANDOM.uniform(0, 360, TIMES.size).round()
LOSS = 0.1


def meter(factor):
    """kW"""
    return pd.Series(np.interp(SPEED * factor, *CURVE.T, left=0, right=0) * (1 - LOSS), TIMES)


def run(folder, production, speed=SPEED, wind=None, calibration=None, **others):
    columns = {"wind_speed_100m": speed, "wind_direction_100m": DIRECTION}
    pd.DataFrame(columns, TIMES).dropna().to_csv(folder / "wind.csv", index_label="time")
    production.to_csv(folder / "meter.csv", index_label="time")
    return summary_of(
        tables(
            folder / "wind.csv",
            folder,
            wind={"source": "reanalysis", **(wind or {})},
            losses={"all": LOSS},
            calibration={"production": folder / "meter.csv", **(calibration or {})},
            **others,
        )
    )


def monthly(power):
    return (power.groupby(power.index.to_period("M")).sum() / 1e3).rename("MWh")


def test_one_years_months_give_the_factor_and_the_energy_of_all_years(tmp_path):
    summary = run(
        tmp_path,
        monthly(meter(0.9).where(TIMES.year == 2019, meter(1.1))),
        wind={"speed_factor": 1.2},
        calibration={"period": ["2019-01-01", "2019-12-31"]},
    )
    (result,) = summary["turbines"]
    fit, layers, terms = result["calibration"], result["layers"], result["farm"]["uncertainty"]
    assert fit["speed_factor"] == pytest.approx(0.9, abs=5e-4)
    assert layers["aep_net"]["mean"] == pytest.approx(meter(0.9).mean() * 8.766, rel=0.003)
    assert [each["raw_mwh"] for each in fit["periods"]] == pytest.approx(
        monthly(meter(1))["2019"].values, 1e-3
    )
    assert fit["left_out"] == [] and len(fit["cross_validation"]["folds"]) == 4
    assert str(tmp_path / "meter.csv") in [each["path"] for each in summary["inputs"]]
    # One year cannot show how far another strays, however well its months agree.
    sensitivity = np.log(meter(0.909)["2019"].sum() / meter(0.9 / 1.01)["2019"].sum()) / np.log(1.01**2)
    assert terms["wind_data"] == pytest.approx(np.hypot(0.05, 0.005) / sensitivity, rel=0.02)
    assert (terms["power_curve"], terms["wakes"], terms["losses"]) == (0, 0, 0.3)
    assert 0.8 < layers["aep_p90"]["mean"] / layers["aep_net"]["mean"] < 0.92


def test_gaps_commissioning_and_an_outage_do_not_move_the_factor(tmp_path):
    power = meter(1.1)
    power[:"2018-02"] *= 0.5
    power["2019-03-26":"2019-04-05"] = -8
    power["2020-06-10":"2020-07-20"] = np.nan
    power["2020-01-01 05:00"] = 999_999
    speed = np.where((TIMES >= "2019-09-10") & (TIMES < "2019-10-02"), np.nan, SPEED)
    summary = run(tmp_path, power.rename("Power (kW)"), speed)
    fit, warnings = summary["turbines"][0]["calibration"], " ".join(summary["warnings"])
    assert fit["speed_factor"] == pytest.approx(1.1, abs=5e-4)
    assert fit["left_out"] == ["2018-01", "2018-02", "2019-03-26 to 2019-04-05"]
    assert fit["correlation"] > 0.999 and fit["cross_validation"]["rms_error"] < 0.001
    assert "leaves out 2018-01, 2018-02, 2019-03-26 to 2019-04-05" in warnings and "impossible" in warnings


@pytest.mark.parametrize(
    ("production", "message"),
    [
        (monthly(meter(1)) * 1e3, "impossible for 1 turbine of 5 MW"),
        (monthly(meter(1)) / 1e3, "No speed factor from 0.5 to 2"),
        (monthly(meter(1)) * 0, "No speed factor"),
        (monthly(meter(1).shift(2000, "D")), "the wind 2018-01-01 to 2020-12-31. That leaves 0 days"),
        (pd.DataFrame({"T1 MWh": monthly(meter(1)), "T2 MWh": 1.0}), "adds up 2 turbines"),
    ],
)
def test_a_meter_that_is_not_this_farms_is_refused(tmp_path, production, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, production)


@pytest.mark.parametrize(
    ("rule", "rows", "advice"),
    [
        ("h", 3, "3 hours earlier"),
        ("h", -10, "10 hours later"),
        ("h", 1, 'calibration.stamps = "end"'),
        ("D", 1, "1 day earlier"),
        ("MS", -1, "1 month later"),
    ],
)
def test_the_shift_that_mends_a_meters_clock_is_named(rule, rows, advice):
    wind = meter(1).rolling(12, min_periods=1).mean().resample(rule).sum()
    noise = np.random.default_rng(0).normal(0, 0.3 * wind.std(), len(wind))
    assert advice in timing_warnings(fitted((wind + noise).shift(rows), wind))[0]
    assert not timing_warnings(fitted(wind + noise, wind))


@pytest.mark.parametrize("rule", ["h", "D", "MS", "QS"])
def test_a_meter_that_does_not_follow_the_wind_is_named_at_any_step(rule):
    wind = meter(1)[:"2020-06"].resample(rule).sum()
    other = pd.Series(np.random.default_rng(0).permutation(wind), wind.index)
    assert "follows the wind poorly" in timing_warnings(fitted(other, wind))[0]


def fitted(metered, modelled):
    starts = metered.dropna().index
    start, end = (times.to_numpy("datetime64[s]") for times in (starts, starts + metered.index.freq))
    hours = (end - start) / np.timedelta64(1, "h")
    return fit_meter(
        Ledger(start, end, hours, metered[starts].values, np.outer(FACTORS**2, modelled[starts]))
    )


def test_a_map_is_refused_with_the_remedy(tmp_path):
    study = tables(save(era5(), tmp_path / "wind.nc"), tmp_path, calibration={"production": "meter.csv"})
    with pytest.raises(InputError, match=r"Add \[site\].*wind\.speed_factor"):
        summary_of(study)


def ledger(metered, unit="Y"):
    """Periods of equal wind, in which energy goes with the square of the speed and is 1 at a factor of 1."""
    edges = (np.datetime64("2001", unit) + np.arange(len(metered) + 1)).astype("datetime64[s]")
    hours = np.diff(edges) / np.timedelta64(1, "h")
    return Ledger(
        edges[:-1], edges[1:], hours, np.array(metered), np.outer(FACTORS**2, np.ones(len(metered)))
    )


def test_poor_years_are_left_out_even_when_they_are_the_majority():
    fit = fit_meter(ledger([0.5, 0.7, 0.6, 1.19, 1.23]))
    assert (fit.left_out, fit.factor) == (["2001", "2002", "2003"], pytest.approx(1.1, abs=1e-3))
    assert list(fit.folds.values()) == pytest.approx([1.23 / 1.19 - 1, 1.19 / 1.23 - 1])


def test_a_seasonal_error_of_the_wind_is_no_outage():
    assert fit_meter(ledger(1 + 0.3 * np.sin(np.arange(24) * np.pi / 6), "M")).left_out == []


def test_part_of_a_year_is_less_sure_than_all_of_it():
    errors = [fit_meter(ledger([1.0] * months, "M")).energy_error for months in (1, 6, 12, 36)]
    assert errors == sorted(errors, reverse=True) and errors[1] > 0.1


@pytest.mark.parametrize("years", [1, 2, 3, 8])
def test_the_truth_is_above_the_calibrated_p90_nine_times_in_ten(years):
    draws = stats.norm.ppf(stats.qmc.LatinHypercube(years, seed=0).random(300), 1, 0.05)
    fits = [fit_meter(ledger(metered)) for metered in draws]
    misses = np.mean([fit.factor**2 * (1 - 1.2816 * fit.energy_error) > 1 for fit in fits])
    assert 0.06 < misses < 0.15
