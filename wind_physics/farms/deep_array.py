"""A region full of turbines, seen from above: Frandsen's balance, as Sørensen and Larsen use it.

The turbines are a roughness under an unchanged geostrophic wind. More of them slow the wind at hub
height, so the energy of a square kilometre has a limit that no sum of single wakes shows.
"""

import math

import numpy as np

from wind_physics.constants import EARTH_ROTATION, VON_KARMAN, Array
from wind_physics.farms.efficiency import full_power_until
from wind_physics.farms.wakes.curves import read, sampled
from wind_physics.numerics.kernels import kernel
from wind_physics.rotors.turbine import Turbine

# A* of the simplified drag law, G = (u* / kappa) (ln(G / (f z0)) - A*). With 2 the wind in the farm is that of
# the full law; the older value of 4 leaves it a tenth too strong.
DRAG_LAW_CONSTANT = 2.0
LOWEST_LATITUDE = 10.0  # degrees: nearer the equator there is no geostrophic balance
UNKNOWN_LATITUDE = 45.0
_STEP = 0.125  # m/s


def upper_layer(mean_speed: Array, hub_height: float, lower_layer: Array, latitude: Array) -> Array:
    """gamma = ln(G / (f e^A* hub)), G = v (1 + gamma / delta); `lower_layer` is delta = ln(hub / z0)."""
    known = np.maximum(np.abs(np.where(np.isnan(latitude), UNKNOWN_LATITUDE, latitude)), LOWEST_LATITUDE)
    scale = 2 * EARTH_ROTATION * np.sin(np.radians(known)) * math.exp(DRAG_LAW_CONSTANT) * hub_height
    upper = np.zeros_like(mean_speed)
    for _ in range(6):
        # The floor keeps the geostrophic wind above the hub where the air is nearly calm.
        upper = np.log(np.maximum(mean_speed * (1 + upper / lower_layer) / scale, math.e))
    return upper


def deep_array_loss(turbine: Turbine, area: float, speed: Array, upper: Array, lower: Array) -> Array:
    """(cell, speed bin): the share of power lost, with `area` m2 for each turbine.

    The wind inside is u = v (1 + gamma / delta) / (1 + (gamma / kappa) sqrt(c + (kappa / delta)^2)), with
    c = Ct(u) A / (2 ground), the thrust spread over the ground. `speed` ascends along its bins.
    """
    speed, upper, lower = (np.ascontiguousarray(each, np.float64) for each in (speed, upper, lower))
    drag = sampled(turbine.thrust_at) * turbine.swept_area / (2 * area)
    power = sampled(lambda speed: turbine.power_at(speed, turbine.reference_density))
    storm = max(full_power_until(turbine), turbine.cut_out if turbine.regulation == "stall" else 0.0)
    return _solve(speed, upper, lower, drag, power, storm, turbine.cut_out)


@kernel(error_model="numpy")
def _solve(
    speed: Array, upper: Array, lower: Array, drag: Array, power: Array, storm: float, cut_out: float
) -> Array:
    """The free wind is explicit in u, so u is raised until it gives each bin's speed.

    Where thrust falls steeply there can be several solutions; this finds the slowest.
    """
    loss = np.zeros(speed.shape)
    for cell in range(speed.shape[0]):
        gamma, delta = upper[cell], lower[cell]
        inside, free, last_free = 0.0, 0.0, -_STEP
        for b in range(speed.shape[1]):
            wind = min(speed[cell, b], cut_out)
            while free < wind:
                inside, last_free = inside + _STEP, free
                stress = math.sqrt(read(drag, min(inside, cut_out)) + (VON_KARMAN / delta) ** 2)
                free = inside * (1 + gamma / VON_KARMAN * stress) / (1 + gamma / delta)
            slowed = inside - _STEP * min((free - wind) / (free - last_free), 1.0)
            if read(power, wind) > 0:
                loss[cell, b] = 1 - read(power, min(slowed, storm)) / read(power, min(wind, storm))
    return loss
