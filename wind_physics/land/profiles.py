"""A zone's capacity factor at every step, also where some of its cells have no wind."""

import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.division import safe_divide

_ROUNDING = 1e-4  # of a zone's capacity


def filled_means(sums: Array, rated: float) -> Array:
    """(2, time, zone): power over the `rated` power, and the share of the capacity that was filled in.

    `sums` are five of (time, zone), with the whole map first: the weighted power of the cells that have any at that
    step, their weight, their weighted long-term mean, and the last two for all cells.

    A cell without wind gets its long-term mean, times the power of its zone's other cells over their mean, and
    together they get at most their capacity. Without such cells the whole map's ratio serves, and else 1.
    Where nothing can be built the mean is zero.
    """
    power, known, known_usual, whole, usual = sums
    ratio = safe_divide(power, known_usual, np.nan)
    ratio = np.nan_to_num(np.where(np.isnan(ratio), ratio[:, :1], ratio), nan=1.0)
    missing = np.where(whole - known > _ROUNDING * whole, whole - known, 0)
    filled = np.minimum(ratio * (usual - known_usual), rated * missing) * (missing > 0)
    return np.array([safe_divide(power + filled, rated * (known + missing)), safe_divide(missing, whole)])
