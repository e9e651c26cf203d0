"""Division that expects zeros."""

import numpy as np

from wind_physics.constants import Array


def safe_divide(part: Array | float, whole: Array, otherwise: Array | float = 0.0) -> Array:
    """part / whole, and `otherwise` where the whole is nothing."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(whole == 0, otherwise, part / whole)
