"""Ørsted's TurbOPark (Nygaard et al., 2022): Gaussian wakes that widen ever more slowly, and so reach far."""

import math

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.wakes.curves import read
from wind_physics.farms.wakes.overlap import REACH, gaussian_overlaps, read_overlaps
from wind_physics.farms.wakes.rotors import Rotors
from wind_physics.numerics.kernels import kernel

_EXPANSION = 0.04  # A, the model's one calibrated constant
_GREATEST_THRUST = 0.96  # for the wake's first width, whose formula diverges as Ct nears 1


def apply_wakes(rotors: Rotors, speeds: Array, turbulence: float, wind: Array) -> None:
    """Deficits of 1 - sqrt(1 - Ct / (8 sigma^2)) of the free wind, summed in squares.

    In diameters, sigma starts at 0.25 sqrt(beta) and grows by A sqrt(I0^2 + Iw^2), with Frandsen's wake
    turbulence Iw = 1 / (1.5 + 0.8 x / sqrt(Ct)). The ground is a mirror: every turbine has an image below it.
    """
    overlaps = gaussian_overlaps(rotors.size_ratio)
    _march(rotors, speeds, turbulence, overlaps, wind, np.zeros(wind.shape), np.empty((3, speeds.size)))


def wake_radius(distance: Array, turbulence: float) -> Array:
    """Two sigma, at Ct = 0.8."""
    return 2 * (0.318 + np.array([_widening(x, math.sqrt(0.8), turbulence) for x in distance.tolist()]))


@kernel(error_model="numpy", fastmath=True)
def _widening(x: float, root_thrust: float, ambient: float) -> float:
    """The integral of the growth rate over x diameters."""
    rate = 0.8 * ambient / root_thrust
    near, far = 1.5 * ambient, 1.5 * ambient + rate * x
    near_root, far_root = math.sqrt(near * near + 1), math.sqrt(far * far + 1)
    ratio = (far_root + 1) * near / ((near_root + 1) * far)
    return _EXPANSION * ambient / rate * (far_root - near_root - math.log(ratio))


@kernel(error_model="numpy", fastmath=True)
def _march(
    rotors: Rotors, speeds: Array, ambient: float, overlaps: Array, wind: Array, squares: Array, lanes: Array
) -> None:
    along, across, height, diameter, gain, kind, thrust = rotors
    load, root_load, first_width = lanes[0], lanes[1], lanes[2]
    for d in range(along.shape[0]):
        for i in range(along.shape[1]):
            widest, curve, scale = 0.0, thrust[kind[d, i]], 1 / diameter[d, i]
            for s in range(speeds.size):
                wind[d, i, s] = max(wind[d, i, s] - gain[d, i] * speeds[s] * math.sqrt(squares[d, i, s]), 0.0)
                load[s] = read(curve, wind[d, i, s])
                root_load[s] = math.sqrt(max(load[s], 1e-12))
                root = math.sqrt(1 - min(load[s], _GREATEST_THRUST))
                first_width[s] = 0.25 * math.sqrt((1 + root) / (2 * root))
                widest = max(widest, first_width[s])
            for j in range(i + 1, along.shape[1]):
                x, aside = (along[d, j] - along[d, i]) * scale, abs(across[d, j] - across[d, i]) * scale
                radius = diameter[d, j] * scale / 2
                # Iw is at most 2/3, which rules out most pairs before the logarithm is needed.
                if x < 1e-6 or aside > radius + REACH * (widest + _EXPANSION * (ambient + 2 / 3) * x):
                    continue
                if aside > radius + REACH * (widest + _widening(x, 1.0, ambient)):
                    continue
                offset = math.sqrt(aside * aside + ((height[d, j] - height[d, i]) * scale) ** 2)
                image = math.sqrt(aside * aside + ((height[d, j] + height[d, i]) * scale) ** 2)
                for s in range(speeds.size):
                    narrowness = 1 / (first_width[s] + _widening(x, root_load[s], ambient))
                    centre = 1 - math.sqrt(max(1 - load[s] * narrowness * narrowness / 8, 0.0))
                    direct = read_overlaps(overlaps, radius * narrowness, offset * narrowness)[0]
                    mirrored = read_overlaps(overlaps, radius * narrowness, image * narrowness)[0]
                    squares[d, j, s] += centre * centre * (direct * direct + mirrored * mirrored)
