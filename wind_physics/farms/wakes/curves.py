"""A turbine's curves sampled evenly, so that compiled loops can read them without a search."""

from collections.abc import Callable

import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.kernels import kernel

SAMPLES_PER_UNIT = 64  # to each m/s; a power of two, so that round speeds are samples
_SPEEDS = np.arange(60 * SAMPLES_PER_UNIT + 2) / SAMPLES_PER_UNIT


def sampled(curve: Callable[[Array], Array]) -> Array:
    return np.asarray(curve(_SPEEDS), np.float64)


@kernel()
def read(curve: Array, speed: float) -> float:
    """A `sampled` curve at a speed in m/s."""
    place = min(max(speed * SAMPLES_PER_UNIT, 0.0), curve.size - 2.0)
    below = np.uint64(place)
    return curve[below] + (curve[below + np.uint64(1)] - curve[below]) * (place - below)
