"""A turbine's power and annual energy in a wind climate."""

import functools

import numpy as np

from wind_physics.climate.counts import SPEED_EDGES, SPEED_STEP
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.numerics.kernels import kernel
from wind_physics.rotors.turbine import Turbine
from wind_physics.wind.air import POSSIBLE_DENSITY

_DENSITY_STEP = 0.025  # kg/m3; the standard density is one of the steps
_THINNEST, _DENSEST = POSSIBLE_DENSITY
_DENSITIES = np.arange(_THINNEST, _DENSEST + _DENSITY_STEP / 2, _DENSITY_STEP)
_POINTS = np.concatenate([[0], (np.arange(40) + 0.5) / 40, [1 - 1e-9]])  # across a bin


def _spreads() -> Array:
    """(position of the mean, point): how speeds lie within a bin of which only the mean is known.

    We take the distribution of greatest entropy: even when the mean is central, tilted as it moves, and
    all in one place at an edge. So steady or rounded speeds get their exact power too.
    """
    tilt = np.sinh(np.linspace(-9, 9, 361))[:, None] * (_POINTS - 0.5)
    weights = np.exp(tilt - tilt.max(axis=1, keepdims=True))
    weights[:, [0, -1]] *= 1e-6
    weights /= weights.sum(axis=1, keepdims=True)
    means = weights @ _POINTS
    return np.stack([np.interp(np.linspace(0, 1, 21), means, column) for column in weights.T], axis=1)


_SPREADS = _spreads()


def bin_power(turbine: Turbine, climate: WindClimate) -> Array:
    """(cell, speed bin): the mean power in W while the wind is in the bin, at that bin's air density."""
    speed, density = np.ascontiguousarray(climate.bin_speed), np.ascontiguousarray(climate.bin_density)
    return _look_up(_power_table(turbine), speed, density)


@functools.lru_cache(maxsize=8)
def _power_table(turbine: Turbine) -> Array:
    """(density, speed bin, position of the mean within it)"""
    speeds = SPEED_EDGES[:-1, None] + SPEED_STEP * _POINTS
    return np.einsum("dbp,mp->dbm", turbine.power_at(speeds, _DENSITIES[:, None, None]), _SPREADS)


def annual_energy(climate: WindClimate, power: Array) -> Array:
    """Wh a year in each cell, from `bin_power`."""
    return (climate.frequency * power).sum(axis=1) * HOURS_PER_YEAR


@kernel()
def _look_up(table: Array, speed: Array, density: Array) -> Array:
    power = np.full(speed.shape, np.nan)
    rows, _, columns = table.shape
    for cell in range(speed.shape[0]):
        for b in range(speed.shape[1]):
            if np.isnan(speed[cell, b] + density[cell, b]):
                continue
            y = min(max((density[cell, b] - _THINNEST) / _DENSITY_STEP, 0.0), rows - 1.0)
            x = min(max(speed[cell, b] / SPEED_STEP - b, 0.0), 1.0) * (columns - 1)
            row, column = min(int(y), rows - 2), min(int(x), columns - 2)
            y, x = y - row, x - column
            thin = table[row, b, column] * (1 - x) + table[row, b, column + 1] * x
            dense = table[row + 1, b, column] * (1 - x) + table[row + 1, b, column + 1] * x
            power[cell, b] = thin * (1 - y) + dense * y
    return power
