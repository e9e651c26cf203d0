"""Finding the periods in which a farm gave far less than its wind: outages, commissioning, long curtailment."""

import numpy as np

from wind_physics.calibration.ledger import Ledger
from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.numerics.division import safe_divide

FAR_BELOW = 0.15  # for a year; it grows for shorter periods, to a quarter for a month
STOPPED = 0.25  # of a day's modelled energy
LONG_STOP = 72.0  # hours of mean production that a stop must cost; shorter ones are ordinary availability
_DEVIATIONS_IN_A_MEDIAN = 1.4826


def far_below(periods: Ledger) -> Array:
    """Which periods fall short of the factor that fits the others.

    The search starts from the better ones, because a young farm's poor periods may be the majority.
    """
    long = np.flatnonzero(periods.hours >= np.median(periods.hours) / 2)
    factor = np.quantile([periods.rows(np.array([row])).factor() for row in long], 0.75, method="higher")
    low = np.zeros(len(periods), bool)
    for _ in range(10):
        expected = periods.at(float(factor))
        ratio = safe_divide(periods.metered, expected, 1.0)
        found = ratio < least_ratio(periods, expected, ratio)
        if found.all():
            break
        low, factor = found, periods.rows(~found).factor()
    return low


def least_ratio(periods: Ledger, expected: Array, ratio: Array) -> Array:
    """The least of metered over expected energy that is ordinary in each period."""
    # A calm period is as uncertain as a short one.
    hours = safe_divide(expected, expected.sum()) * periods.hours.sum()
    hours = np.clip(hours, 1.0, np.maximum(periods.hours, 1))
    least = 1 - np.minimum(FAR_BELOW * (HOURS_PER_YEAR / hours) ** 0.2, 0.9)
    if len(periods) < 8 or (middle := np.median(ratio)) <= 0:
        return least
    # Where the wind follows the meter badly, poor months are the model's error, and the good ones show its size.
    scatter = _DEVIATIONS_IN_A_MEDIAN * np.median(np.log(ratio[ratio >= middle] / middle))
    return np.minimum(least, max(np.exp(-3 * scatter), 0.5))


def long_stops(rows: Ledger, factor: float) -> list[Array]:
    """The rows of each run of days in which the farm stood nearly still."""
    labels = rows.start.astype("datetime64[D]")
    days, day_of_row = rows.grouped(labels), np.unique(labels, return_inverse=True)[1]
    expected = days.at(factor)
    mean_power = expected.sum() / days.hours.sum()
    stopped = days.metered <= STOPPED * expected
    edges = np.flatnonzero(np.diff(stopped, prepend=False, append=False)).reshape(-1, 2)
    stops = [(first, last) for first, last in edges if expected[first:last].sum() >= LONG_STOP * mean_power]
    return [np.flatnonzero((day_of_row >= first) & (day_of_row < last)) for first, last in stops]
