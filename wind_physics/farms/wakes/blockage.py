"""Blockage: each rotor slows the wind ahead of it, and speeds it up beside its wake.

The self-similar induction of Troldborg and Meyer Forsting (2017), as revised by Meyer Forsting et al. (2023).
"""

import math

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.wakes import WakeModel
from wind_physics.farms.wakes.curves import read
from wind_physics.farms.wakes.rotors import Rotors
from wind_physics.numerics.kernels import kernel

BLOCKAGE_MODEL = "self-similar induction (Meyer Forsting et al., 2023)"
_DISTANCES = np.arange(256.0)  # diameters, at which a wake's radius is tabulated
_AT_ONE_RADIUS, _AT_SIX_RADII = 1 - 1 / math.sqrt(2), 1 - 6 / math.sqrt(37)


def induced_deficit(
    rotors: Rotors, speeds: Array, turbulence: float, wind: Array, model: WakeModel, widening: Array | None
) -> Array:
    """What all other rotors take from each one's wind, in m/s; both are (direction, turbine, speed).

    At x radii ahead of a rotor and r from its axis, the share of its free wind that is lost is
    a(gamma Ct) (1 - x / sqrt(1 + x^2)) sech(sqrt(2) r / (0.672 x + 0.4897))^(8/9). As far behind it, and outside
    its wake, the same share is gained. Shares add up.
    """
    deficit, radii = np.zeros(wind.shape), model.wake_radius(_DISTANCES, turbulence)
    widening = np.zeros(wind.shape) if widening is None else widening
    _induce(rotors, speeds, wind, radii, widening, deficit)
    return deficit


@kernel(error_model="numpy", fastmath=True)
def _induce(
    rotors: Rotors, speeds: Array, wind: Array, radii: Array, widening: Array, deficit: Array
) -> None:
    along, across, height, diameter, gain, kind, thrust = rotors
    near, far = np.empty(speeds.size), np.empty(speeds.size)  # gamma Ct, one radius and six from the rotor
    for d in range(along.shape[0]):
        for i in range(along.shape[1]):
            for s in range(speeds.size):
                load = read(thrust[kind[d, i]], wind[d, i, s])
                near[s] = load * (((-1.381 * load + 2.627) * load - 1.524) * load + 1.336)
                far[s] = load * (1.116 - 0.06489 * math.sin((0.4911 - load) / 0.1577))
            for j in range(along.shape[1]):
                behind = 2 * (along[d, j] - along[d, i]) / diameter[d, i]
                x = abs(behind)
                r = 2 * math.hypot(across[d, j] - across[d, i], height[d, j] - height[d, i]) / diameter[d, i]
                spread = math.sqrt(2) * r / (0.672 * x + 0.4897)
                if x < 1e-6 or spread > 20:
                    continue
                k = min(int(x / 2), radii.size - 2)
                outside = r - 2 * (radii[k] + (radii[k + 1] - radii[k]) * (x / 2 - k))
                if behind > 0 and outside <= 0:
                    continue
                axial = 1 - x / math.sqrt(1 + x * x)
                way = min(max((_AT_ONE_RADIUS - axial) / (_AT_ONE_RADIUS - _AT_SIX_RADII), 0.0), 1.0)
                felt = math.copysign(gain[d, i] * axial * math.cosh(spread) ** (-8 / 9), -behind)
                for s in range(speeds.size):
                    if behind > 0 and outside <= widening[d, i, s] * x:
                        continue
                    load = near[s] + way * (far[s] - near[s])
                    # Madsen et al. (2020): the induction factor as a polynomial in the thrust coefficient.
                    deficit[d, j, s] += felt * speeds[s] * load * (0.246 + load * (0.0586 + load * 0.0883))
