"""The energy that is exceeded with a given probability, when it answers to wind speed along a curve."""

import math
from dataclasses import dataclass

import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.division import safe_divide
from wind_physics.numerics.kernels import kernel

# A standard normal error as a weighted sum of narrow ones, across each of which energy is nearly straight.
_STEP, _WIDTH = 0.5, 0.35
_CENTRES = _STEP * np.arange(-8, 9)
_WEIGHTS = np.exp(-(_CENTRES[1:-1] ** 2) / (2 * (1 - _WIDTH**2)))
_WEIGHTS /= _WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class Response:
    """How each cell's net energy answers when all its wind speeds are scaled alike."""

    frequency: Array  # (cell, speed bin)
    power: Array  # (cell, speed bin): after wakes

    def at(self, scales: Array) -> Array:
        """(cell, scale): energy over that of the unscaled wind; 1 in a cell without any."""
        energy = np.zeros(scales.shape)
        _scaled_energy(self.frequency, self.power, scales, np.empty((self.power.shape[1], 4)), energy)
        plain = np.einsum("cb,cb->c", self.frequency, self.power)[:, None]
        return np.maximum(safe_divide(energy, plain, 1.0), 0)

    def sensitivity(self) -> Array:
        """Per cent of energy for one per cent of wind speed."""
        less, more = self.at(np.tile([0.98, 1.02], (self.frequency.shape[-2], 1))).T
        return (more - less) / 0.04


def energy_mixture(response: Response, speed: Array, energy: Array) -> tuple[Array, Array]:
    """Net energy over its estimate, for independent normal errors of `speed` and `energy` (fractions).

    It is a weighted sum of normal distributions, whose means and deviations these are, as (cell, part).
    """
    ratio = response.at(1 + _CENTRES * speed[:, None])
    before, own, after = ratio[:, :-2], ratio[:, 1:-1], ratio[:, 2:]
    means = own + (before - 2 * own + after) * (_WIDTH / _STEP) ** 2 / 2
    deviations = np.hypot((after - before) / (2 * _STEP) * _WIDTH, means * energy[:, None])
    return means, np.maximum(deviations, 1e-7)


def exceeded(mixture: tuple[Array, Array], level: float) -> Array:
    """The share of net energy that is exceeded with a probability of `level` per cent.

    For small errors it is the usual 1 - z sqrt((sensitivity x speed)^2 + energy^2). For those of a raw
    reanalysis that straight line is far off, and can fall below zero.
    """
    shares = np.full(len(mixture[0]), np.nan)
    _quantiles(*mixture, _WEIGHTS, 1 - level / 100, shares)
    return np.maximum(shares, 0)


@kernel(error_model="numpy")
def _quantiles(means: Array, deviations: Array, weights: Array, probability: float, found: Array) -> None:
    """Newton's method, which falls back on halving where it would leave the bracket."""
    for cell in range(found.size):
        if not deviations[cell, 0] > 0:
            continue
        low, high, x = -1.0, 1e3, 1.0
        for _ in range(80):
            excess, density = -probability, 0.0
            for i in range(weights.size):
                z = (x - means[cell, i]) / (deviations[cell, i] * math.sqrt(2))
                if z > 4:
                    excess += weights[i]
                elif z > -4:
                    excess += weights[i] * (1 + math.erf(z)) / 2
                    density += weights[i] * math.exp(-z * z) / (deviations[cell, i] * math.sqrt(2 * math.pi))
            low, high = (low, x) if excess > 0 else (x, high)
            step = -excess / density
            if not low <= x + step <= high:
                step = min((low + high) / 2 - x, 1.0)
            x += step
            if abs(step) < 1e-7 or abs(excess) < 1e-5:
                break
        found[cell] = x


@kernel(error_model="numpy", fastmath={"reassoc", "contract"})
def _scaled_energy(frequency: Array, power: Array, scales: Array, cubics: Array, energy: Array) -> None:
    """Each bin's time moves to its scaled speed.

    Power there is a Catmull-Rom spline through the bins: straight lines would put a corner at a scale of 1.
    """
    last = frequency.shape[1] - 3
    for cell in range(frequency.shape[0]):
        for b in range(last + 1):
            before, low = power[cell, max(b - 1, 0)], power[cell, b]
            high, after = power[cell, b + 1], power[cell, b + 2]
            cubics[b, 0], cubics[b, 1] = low, (high - before) / 2
            cubics[b, 2] = before - 2.5 * low + 2 * high - after / 2
            cubics[b, 3] = (after - before) / 2 + 1.5 * (low - high)
        for b in range(frequency.shape[1]):
            time = frequency[cell, b]
            if not time > 0:
                continue
            for k in range(scales.shape[1]):
                place = (b + 0.5) * scales[cell, k] - 0.5
                place = min(place, last) if place > 0 else 0.0
                i = np.uint32(place)
                t = place - i
                value = cubics[i, 0] + t * (cubics[i, 1] + t * (cubics[i, 2] + t * cubics[i, 3]))
                energy[cell, k] += time * value
