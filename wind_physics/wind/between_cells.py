"""The wind at a point between the cells of a grid."""

import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.profile import SMOOTHEST, log_height, log_slope
from wind_physics.wind.record import FieldKey, Samples


def interpolated(samples: Samples, weights: Array) -> dict[FieldKey, Array]:
    """(time,) from samples of (time, cell). A cell that lacks a value at a step is left out of it.

    Speeds are averaged, and not components, whose mean is too weak where the cells' directions differ.
    Directions are averaged as vectors, and roughness in its logarithm.
    """
    found = {}
    for key, values in samples.items():
        if key[0] == "direction":
            angle, length = np.radians(values, dtype=float), samples.get(("speed", key[1]), 1.0)
            found[key] = (
                np.degrees(np.arctan2(*(_mean(length * part(angle), weights) for part in (np.sin, np.cos))))
                % 360
            )
        elif key[0] == "roughness":
            found[key] = np.exp(_mean(np.log(np.maximum(values, SMOOTHEST / 10), dtype=float), weights))
        else:
            found[key] = _mean(values, weights)
    return {key: values.astype(np.float32) for key, values in found.items()}


def typical_roughness(samples: Samples) -> Array | None:
    """Each cell's in m, from samples of (time, cell): the source's own, or that of two levels' mean speeds."""

    def mean(values: Array) -> Array:
        return _mean(values.T, np.ones(len(values)))

    if ("roughness", 0.0) in samples:
        return np.exp(mean(np.log(np.maximum(samples["roughness", 0.0], SMOOTHEST))))
    levels = sorted(height for quantity, height in samples if quantity == "speed")
    if len(levels) < 2:
        return None
    low, high = mean(samples["speed", levels[0]]), mean(samples["speed", levels[-1]])
    slope = np.maximum(log_slope(low, high, log_height(levels[0]), log_height(levels[-1])), 1e-3)
    return levels[0] * np.exp(-low / slope)


def _mean(values: Array, weights: Array) -> Array:
    known = np.isfinite(values)
    return safe_divide(np.where(known, values, 0) @ weights, known @ weights, np.nan)
