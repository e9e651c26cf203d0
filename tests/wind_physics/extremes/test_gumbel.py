import numpy as np
import pandas as pd
import pytest

from wind_physics.extremes.classes import CLASSES, iec_class
from wind_physics.extremes.gumbel import fit_gumbel
from wind_physics.extremes.maxima import Maxima, month_maxima
from wind_physics.wind.record import split_months


@pytest.mark.parametrize("years", [5, 12, 40])
@pytest.mark.parametrize("period", [2, 50, 1000])
def test_the_fit_is_unbiased_and_its_standard_error_is_its_scatter(years, period):
    fit = fit_gumbel(np.random.default_rng(1).gumbel(28, 3, (years, 20_000)))
    found = fit.return_wind(period)
    assert found.mean() == pytest.approx(28 - 3 * np.log(-np.log(1 - 1 / period)), rel=0.003)
    assert fit.standard_error(period).mean() == pytest.approx(found.std(), rel=0.02)


def test_missing_years_do_not_count_and_too_few_give_nothing():
    nan = np.nan
    annual = np.array(
        [[30, nan, 25, 28, 35, nan, 27], [35, 30, 28, 27, 25, nan, nan], [30, 25, 28, 35, nan, nan, nan]]
    )
    found = fit_gumbel(annual.T).return_wind(50)
    assert found[0] == found[1] and np.isnan(found[2])


def test_the_class_holds_both_the_extreme_and_the_mean_wind():
    fifty_year = np.array([37.5, 37.6, 42.5, 42.6, 50, 50.1, 30, 30, 30])
    mean = np.array([7.5, 6, 6, 6, 6, 6, 7.6, 8.6, 10.1])
    found = [CLASSES[int(value)] for value in iec_class(fifty_year, mean)]
    assert found == ["III", "II", "II", "I", "I", "S", "II", "I", "S"]
    assert np.isnan(iec_class(np.array([np.nan]), np.array([7.0])))


def series_maxima(times, speed):
    months = split_months(times).items()
    return Maxima.of({month: month_maxima(month, times[at], speed[at, None]) for month, at in months})


@pytest.mark.parametrize(("stormy", "calm"), [(1, 7), (7, 1)], ids=["north", "south"])
def test_a_year_needs_its_storm_season_and_not_its_calm_one(stormy, calm):
    times = pd.date_range("2001", "2009", freq="6h", inclusive="left")
    season = 1 + 0.35 * np.cos(2 * np.pi * (times.month.values - stormy) / 12)
    speed = 9 * season * np.random.default_rng(0).weibull(2, times.size)
    speed[(times.year == 2003) & (times.month == stormy)] = np.nan
    speed[(times.year == 2005) & np.isin(times.month, [calm, calm + 1, calm + 2])] = 9999
    maxima = series_maxima(times.values, speed)
    annual = maxima.annual(maxima.usable_years())[:, 0]
    expected = pd.Series(speed, times).where(speed < 9999).groupby(times.year).max()
    expected[2003] = np.nan
    assert annual == pytest.approx(expected.values, nan_ok=True)


def test_a_record_that_never_saw_a_month_has_no_usable_year():
    times = pd.date_range("2001", "2009", freq="6h", inclusive="left")
    times = times[times.month != 1]
    assert not series_maxima(times.values, np.ones(times.size)).usable_years().any()


def test_short_steps_are_averaged_to_ten_minutes():
    times, speed = pd.date_range("2001", periods=600, freq="min"), np.full(600, 10.0)
    speed[33] = 30
    assert series_maxima(times.values, speed).speed[0, 0, 0] == pytest.approx(12)


@pytest.mark.parametrize(
    ("at", "steps", "greatest", "false"),
    [
        (300, [5, 78, 2], 10, 78),
        (300, [20, 60, 21], 21, 60),
        (300, [np.nan, 45, 9], 10, 45),
        (0, [50, 9], 10, 50),
        (300, [22, 48, 25], 48, 0),
        (300, [6, 19, 7], 19, 0),
        (300, [np.nan, 30, np.nan], 30, 0),
    ],
    ids=["in a calm", "in a storm", "after a gap", "first", "a cyclone", "a squall", "between gaps"],
)
def test_only_a_step_far_above_its_neighbours_is_false(at, steps, greatest, false):
    times, speed = pd.date_range("2001-03", periods=744, freq="h"), 9 + np.cos(np.arange(744) / 5)
    speed[at : at + len(steps)] = steps
    maxima = series_maxima(times.values, speed)
    assert (maxima.speed[0, 2, 0], maxima.false_steps()[0, 0]) == pytest.approx((greatest, false), abs=0.01)


@pytest.mark.parametrize(
    ("peaks", "expected"),
    [
        ({"2001-12-31 21:00": 36, "2002-01-01 03:00": 35}, [36, 20]),
        ({"2001-12-31 21:00": 30, "2002-01-01 03:00": 35}, [20, 35]),
        ({"2001-12-27": 36, "2002-01-01": 35}, [36, 35]),
        ({"2001-03-01": 40, "2001-12-31 21:00": 36, "2002-01-01": 35}, [40, 35]),
    ],
    ids=["peak before", "peak after", "two storms", "strongest of one year only"],
)
def test_a_storm_is_the_maximum_of_one_year_at_most(peaks, expected):
    speed = pd.Series(20.0, pd.date_range("2001", "2003", freq="3h", inclusive="left"))
    speed[pd.to_datetime(list(peaks), format="mixed")] = list(peaks.values())
    maxima = series_maxima(speed.index.values, speed.values)
    assert maxima.annual(np.ones((2, 1), bool))[:, 0].tolist() == expected
