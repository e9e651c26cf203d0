"""How much of a wake a rotor behind it feels."""

import functools
import math

import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.kernels import kernel

REACH = 3.5  # standard deviations from the rotor's edge, beyond which a Gaussian wake is left out
_STEPS = 25  # of the table, to each standard deviation
_LARGEST_ROTOR = 2.6  # its radius in standard deviations: no wake starts narrower than 0.2 diameters


@kernel(error_model="numpy")
def disc_overlap(wake_radius: float, rotor_radius: float, offset: float) -> float:
    """The share of a rotor's disc inside a round wake whose axis is `offset` away."""
    if offset >= wake_radius + rotor_radius:
        return 0.0
    if offset <= wake_radius - rotor_radius:
        return 1.0
    wake, rotor = wake_radius * wake_radius, rotor_radius * rotor_radius
    if offset <= rotor_radius - wake_radius:
        return wake / rotor
    to_chord = (offset * offset + wake - rotor) / (2 * offset)
    half_chord = math.sqrt(max(wake - to_chord * to_chord, 0.0))
    sectors = wake * math.atan2(half_chord, to_chord) + rotor * math.atan2(half_chord, offset - to_chord)
    return (sectors - offset * half_chord) / (math.pi * rotor)


def gaussian_overlaps(size_ratio: float = 1.0) -> Array:
    """(rotor radius, offset, 2), both in standard deviations of the wake, for `read_overlaps`.

    First the mean of a unit Gaussian over the rotor; then the share of the rotor within two deviations.
    `size_ratio` is that of the farm's largest rotor to its smallest.
    """
    # A yet larger rotor stands so far from a small one that the wake has grown to this.
    return _overlaps(min(math.ceil(size_ratio), 4))


@functools.cache
def _overlaps(size_ratio: int) -> Array:
    largest = _LARGEST_ROTOR * size_ratio
    radius = np.arange(int(largest * _STEPS) + 2) / _STEPS
    offset = np.arange(int((largest + REACH) * _STEPS) + 2) / _STEPS
    # Around a ring of radius r the Gaussian's mean is exp(-(r^2 + c^2) / 2) I0(r c); rings go by area.
    nodes, weights = np.polynomial.legendre.leggauss(8 * size_ratio - 4)
    ring = radius[:, None, None] * np.sqrt((nodes + 1) / 2)
    mean = np.exp(-(ring**2 + offset[:, None] ** 2) / 2) * np.i0(ring * offset[:, None]) @ (weights / 2)
    mean[:, -2:] = 0
    inside = [[disc_overlap(2.0, r, c) for c in offset.tolist()] for r in radius.tolist()]
    return np.stack([mean, np.array(inside)], axis=2)


@kernel(fastmath=True)
def read_overlaps(table: Array, radius: float, offset: float) -> tuple[float, float]:
    """Both values of `gaussian_overlaps`, linear between its points."""
    y, x = min(radius * _STEPS, table.shape[0] - 2.0), min(offset * _STEPS, table.shape[1] - 2.0)
    row, column = np.uint64(np.int64(y)), np.uint64(np.int64(x))
    y, x = y - np.int64(row), x - np.int64(column)
    down, right = row + np.uint64(1), column + np.uint64(1)
    a, b, c, d = (1 - y) * (1 - x), (1 - y) * x, y * (1 - x), y * x
    mean = a * table[row, column, 0] + b * table[row, right, 0]
    inside = a * table[row, column, 1] + b * table[row, right, 1]
    mean += c * table[down, column, 0] + d * table[down, right, 0]
    inside += c * table[down, column, 1] + d * table[down, right, 1]
    return mean, inside
