"""Jensen's top-hat wakes."""

import math

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.wakes.curves import read
from wind_physics.farms.wakes.overlap import disc_overlap
from wind_physics.farms.wakes.rotors import Rotors
from wind_physics.numerics.kernels import kernel

# With a turbulence intensity of 1 / ln(hub / z0), this is the usual k = 0.5 / ln(hub / z0).
EXPANSION_OVER_TURBULENCE = 0.5


def apply_wakes(rotors: Rotors, speeds: Array, turbulence: float, wind: Array) -> None:
    """Deficits of (1 - sqrt(1 - Ct)) / (1 + 2 k x / D)^2 of the free wind, summed in squares.

    Each is weighted by the share of the rotor that it covers, and Ct is taken at the waked speed.
    """
    expansion = EXPANSION_OVER_TURBULENCE * turbulence
    _march(rotors, speeds, expansion, wind, np.zeros(wind.shape), np.empty(speeds.size))


def wake_radius(distance: Array, turbulence: float) -> Array:
    return 0.5 + EXPANSION_OVER_TURBULENCE * turbulence * distance


@kernel(error_model="numpy")
def _march(
    rotors: Rotors, speeds: Array, expansion: float, wind: Array, squares: Array, start: Array
) -> None:
    along, across, height, diameter, gain, kind, thrust = rotors
    for d in range(along.shape[0]):
        for i in range(along.shape[1]):
            curve, scale = thrust[kind[d, i]], 1 / diameter[d, i]
            for s in range(speeds.size):
                wind[d, i, s] = max(wind[d, i, s] - speeds[s] * math.sqrt(squares[d, i, s]), 0.0)
                start[s] = gain[d, i] * (1 - math.sqrt(1 - read(curve, wind[d, i, s])))
            x, y, growth = along[d, i], across[d, i], 2 * expansion * scale
            for j in range(i + 1, along.shape[1]):
                width = 1 + growth * (along[d, j] - x)
                aside, radius = abs(across[d, j] - y) * scale, diameter[d, j] * scale / 2
                if aside < width / 2 + radius:
                    offset = math.sqrt(aside * aside + ((height[d, j] - height[d, i]) * scale) ** 2)
                    felt = disc_overlap(width / 2, radius, offset) / (width * width)
                    for s in range(speeds.size):
                        squares[d, j, s] += (start[s] * felt) * (start[s] * felt)
