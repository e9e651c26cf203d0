"""What a reader needs to judge a long-term correction by eye."""

import math
from typing import Any

import numpy as np

from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.masts.angles import group_means
from wind_physics.masts.correlate import Series

MOST_PAIRS = 600
WHOLE_YEAR = 0.95  # of its hours: the mean of fewer shows the seasons that they lie in


def scatter(reference: Array, site: Array) -> dict[str, Any]:
    """A sample of the concurrent speeds, and how many `pairs` there are.

    Taken evenly in the order of the reference's speed, it has their distribution and favours no hour of the day.
    """
    order = np.argsort(reference, kind="stable")
    every = math.ceil(order.size / MOST_PAIRS)
    shown = order[every // 2 :: every]
    return {"pairs": order.size, "reference": reference[shown].round(2), "site": site[shown].round(2)}


def annual_means(reference: Series) -> dict[str, Array]:
    """The mean speed of each calendar year; NaN for one that is not whole."""
    year = reference.time.astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    years = np.arange(year[0], year[-1] + 1)
    means, steps = group_means(year - year[0], reference.speed[0], years.size)
    is_whole = steps * reference.step / 3600 >= WHOLE_YEAR * HOURS_PER_YEAR
    return {"year": years, "speed": np.where(is_whole, means, np.nan)}
