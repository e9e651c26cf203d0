"""Wind on a weather model's terrain-following levels, carried to a height above ground.

Arrays are (time, level, y, x) with the lowest level first.
"""

import itertools
from typing import Any

import numpy as np

_GRAVITY = 9.81  # m/s2, as WRF has it


def between(values: Any, axis: int) -> Any:
    """At the centres of cells, from their faces."""
    before = (slice(None),) * axis
    return (values[(*before, slice(None, -1))] + values[(*before, slice(1, None))]) / 2


def level_heights(geopotential: Any, terrain: Any) -> Any:
    """The layers' middles in m above ground, from the geopotential of their faces (m2/s2) and the terrain (m)."""
    return between(geopotential, 1) / _GRAVITY - terrain[:, None]


def at_height(wind: Any, heights: Any, height: float, at_ten_metres: Any = None) -> Any:
    """(time, y, x): linear in ln z between the levels around that height, and from the last two beyond them."""
    levels = [(np.log(np.maximum(heights[:, i], 0.1)), wind[:, i]) for i in range(wind.shape[1])]
    target = float(np.log(height))

    def through(below: tuple[Any, Any], above: tuple[Any, Any]) -> Any:
        return below[1] + (above[1] - below[1]) * (target - below[0]) / (above[0] - below[0])

    with np.errstate(divide="ignore", invalid="ignore"):
        values = through(*levels[:2])
        if at_ten_metres is not None:
            lowest = through((float(np.log(10)), at_ten_metres), levels[0])
            values = np.where(target < levels[0][0], lowest, values)
        for below, above in itertools.pairwise(levels[1:]):
            values = np.where(target > below[0], through(below, above), values)
    return values.astype(np.float32)
