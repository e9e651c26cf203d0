"""The Gaussian wakes of Niayifar and Porté-Agel (2016), which widen with the turbulence that wakes add."""

import math

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.wakes.curves import read
from wind_physics.farms.wakes.overlap import REACH, gaussian_overlaps, read_overlaps
from wind_physics.farms.wakes.rotors import Rotors
from wind_physics.numerics.kernels import kernel

_GREATEST_THRUST = 0.899  # for the wake's first width, whose formula diverges as Ct nears 1


def apply_wakes(rotors: Rotors, speeds: Array, turbulence: float, wind: Array) -> Array:
    """Deficits of 1 - sqrt(1 - Ct / (8 sigma^2)) of each turbine's own inflow, added up.

    In diameters, sigma = (0.3837 I + 0.003678) x + 0.2 sqrt(beta), with beta = (1 - a) / (1 - 2 a) and I
    the turbulence at the turbine. That is the ambient I0 and, in quadrature, the largest addition from
    upwind: 0.73 a^0.8325 I0^0.0325 x^-0.32 times the share of the rotor within 2 sigma.
    """
    overlaps, widening = gaussian_overlaps(rotors.size_ratio), np.zeros(wind.shape)
    _march(rotors, turbulence, overlaps, wind, widening, np.empty((6, speeds.size)))
    return widening


def wake_radius(distance: Array, turbulence: float) -> Array:
    """Two sigma, at Ct = 0.8."""
    return 2 * ((0.3837 * turbulence + 0.003678) * distance + 0.254)


@kernel(error_model="numpy", fastmath=True)
def _march(rotors: Rotors, ambient: float, overlaps: Array, wind: Array, added: Array, lanes: Array) -> None:
    """`added` holds a turbine's added turbulence until its turn comes, and its wake's widening from then on."""
    (along, across, height, diameter, _, kind, thrust), speeds = rotors, wind.shape[2]
    load, growth, first_width, stirring = lanes[0], lanes[1], lanes[2], lanes[3]
    narrowness, centre = lanes[4], lanes[5]
    for d in range(along.shape[0]):
        for i in range(along.shape[1]):
            inflow, curve, scale = wind[d, i], thrust[kind[d, i]], 1 / diameter[d, i]
            fastest, widest = 0.0, 0.0
            for s in range(speeds):
                inflow[s] = max(inflow[s], 0.0)
                load[s] = read(curve, inflow[s])
                root = math.sqrt(1 - min(load[s], _GREATEST_THRUST))
                first_width[s] = 0.2 * math.sqrt((1 + root) / (2 * root))
                growth[s] = 0.3837 * math.sqrt(ambient * ambient + added[d, i, s] * added[d, i, s]) + 0.003678
                added[d, i, s] = 2 * (growth[s] - 0.3837 * ambient - 0.003678)
                induction = (1 - math.sqrt(max(1 - load[s], 0.0))) / 2
                stirring[s] = 0.73 * induction**0.8325 * ambient**0.0325
                fastest, widest = max(fastest, growth[s]), max(widest, first_width[s])
            for j in range(i + 1, along.shape[1]):
                x, aside = (along[d, j] - along[d, i]) * scale, abs(across[d, j] - across[d, i]) * scale
                radius = diameter[d, j] * scale / 2
                if x < 1e-6 or aside > radius + REACH * (fastest * x + widest):
                    continue
                offset = math.sqrt(aside * aside + ((height[d, j] - height[d, i]) * scale) ** 2)
                # Apart from the table look-ups, so that the compiler vectorises the roots and divisions.
                for s in range(speeds):
                    narrowness[s] = 1 / (growth[s] * x + first_width[s])
                for s in range(speeds):
                    left = max(1 - load[s] * narrowness[s] * narrowness[s] / 8, 0.0)
                    centre[s] = inflow[s] * (1 - math.sqrt(left))
                decay = x**-0.32
                for s in range(speeds):
                    mean, inside = read_overlaps(overlaps, radius * narrowness[s], offset * narrowness[s])
                    wind[d, j, s] -= centre[s] * mean
                    added[d, j, s] = max(added[d, j, s], stirring[s] * decay * inside)
