"""Each turbine's power at single steps, when some are stopped or reduced and so cast smaller wakes."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.efficiency import full_power_until
from wind_physics.farms.farm import BuiltFarm
from wind_physics.farms.flow import facing, with_neighbours
from wind_physics.farms.layout import Layout
from wind_physics.farms.wakes import WAKE_MODELS
from wind_physics.farms.wakes.curves import sampled
from wind_physics.farms.wakes.rotors import Rotors
from wind_physics.numerics.division import safe_divide
from wind_physics.rotors.turbine import Turbine
from wind_physics.yields.step_power import rise_speed, turbine_power

_CAP_LEVELS = 50  # shares of rated power for which a derated turbine's thrust is worked out
_INDUCTION = np.linspace(0, 1 / 3, 200)


class Limit(NamedTuple):
    """What one cause does, as (step, turbine or 1). Without `curves` or a `share`, it stops the turbines."""

    holds: Array
    curves: tuple[Turbine, ...] | None = None  # for each of the layout's types
    share: Array | None = None  # of rated power

    @property
    def is_stop(self) -> bool:
        return self.curves is None and self.share is None

    def at(self, steps: Array) -> "Limit":
        return Limit(self.holds[steps], self.curves, None if self.share is None else self.share[steps])


class Inflow(NamedTuple):
    """The free wind of some steps."""

    speed: Array  # (step, turbine)
    density: Array  # (step, turbine)
    direction: Array  # (step,): the climate's
    reference_speed: Array  # (step,): this and the shear give the neighbours' wind
    shear: Array
    turbulence: Array

    def at(self, steps: Array) -> "Inflow":
        return Inflow(*(each[steps] for each in self))


def limited_power(farm: BuiltFarm, inflow: Inflow, limits: Sequence[Limit]) -> Array:
    """(2, step, turbine) in kW: the lowest that any limit allows, in the wakes that are left and in free wind.

    A turbine has the thrust of the curve that gives least power in its free wind. Blockage is left out, and so are
    the wakes of a step without a direction.
    """
    layout, speed = farm.layout, inflow.speed
    rated = np.array([each.rated_power / 1e3 for each in layout.types], np.float32)[layout.type_index]
    cut_out = np.array([each.cut_out for each in layout.types], np.float32)[layout.type_index]
    share = np.where(speed > cut_out, np.float32(0), np.float32(np.inf))
    for limit in limits:
        if limit.curves is None:
            share = np.where(limit.holds, np.minimum(share, 0 if limit.share is None else limit.share), share)
    modes = [(each.holds, each.curves) for each in limits if each.curves and each.holds.any()]

    def lowest(speed: Array) -> Array:
        power = np.minimum(_power(layout, layout.types, speed, inflow.density), share * rated)
        for holds, curves in modes:
            power = np.where(holds, np.minimum(power, _power(layout, curves, speed, inflow.density)), power)
        return power

    free = lowest(speed)
    if not farm.has_wakes:
        return np.stack([free, free])
    return np.stack([lowest(_waked_speed(farm, inflow, *_thrusts(farm, inflow, modes, share))), free])


def _power(layout: Layout, curves: Sequence[Turbine], speed: Array, density: Array) -> Array:
    power = np.empty(speed.shape, np.float32)
    for number, curve in enumerate(curves):
        own = layout.type_index == number
        power[:, own] = turbine_power(curve, speed[:, own], density[:, own])
    return power


def _thrusts(
    farm: BuiltFarm, inflow: Inflow, modes: Sequence[tuple[Array, tuple[Turbine, ...]]], share: Array
) -> tuple[Array, Array]:
    """(step, turbine and neighbour): the number of each one's thrust curve; and those curves, `sampled`."""
    layout, every = farm.layout, with_neighbours(farm.layout, farm.neighbours)
    own, curves = slice(len(layout)), [(each, each.rated_power) for each in every.types]
    kind = np.tile(every.type_index, (len(share), 1))
    lowest = _power(layout, layout.types, inflow.speed, inflow.density) if modes else share
    for holds, mode in modes:
        power = _power(layout, mode, inflow.speed, inflow.density)
        counts = holds & (power <= lowest)
        kind[:, own] = np.where(counts, len(curves) + layout.type_index, kind[:, own])
        lowest = np.where(counts, power, lowest)
        curves += [(curve, usual.rated_power) for curve, usual in zip(mode, layout.types, strict=True)]
    level = np.full(kind.shape, _CAP_LEVELS)
    level[:, own] = np.rint(np.minimum(share, 1) * _CAP_LEVELS)
    state = kind * (_CAP_LEVELS + 1) + level
    is_used = np.bincount(state.ravel()) > 0
    used = (divmod(each, _CAP_LEVELS + 1) for each in np.flatnonzero(is_used).tolist())
    thrust = [_capped_thrust(*curves[number], cap / _CAP_LEVELS) for number, cap in used]
    return (np.cumsum(is_used) - 1)[state], np.stack(thrust)


@functools.lru_cache(256)
def _capped_thrust(turbine: Turbine, rated_power: float, share: float) -> Array:
    """By momentum theory, where power goes with a (1 - a)^2 and Ct = 4 a (1 - a)."""
    thrust = sampled(turbine.thrust_at)
    if share in (0, 1):
        return thrust * share
    power = sampled(lambda speed: turbine.power_at(speed, turbine.reference_density))
    kept = safe_divide(np.minimum(power, share * rated_power), power, 1.0)
    induction = np.minimum((1 - np.sqrt(1 - thrust)) / 2, _INDUCTION[-1])
    reduced = np.interp(
        kept * induction * (1 - induction) ** 2, _INDUCTION * (1 - _INDUCTION) ** 2, _INDUCTION
    )
    return np.where(kept < 1, 4 * reduced * (1 - reduced), thrust)


def _waked_speed(farm: BuiltFarm, inflow: Inflow, kind: Array, thrust: Array) -> Array:
    layout, every = farm.layout, with_neighbours(farm.layout, farm.neighbours)
    own, direction = len(layout), np.nan_to_num(inflow.direction).astype(float)
    free = np.empty(kind.shape)
    if farm.neighbours:
        rise = (every.hub_height / layout.reference_height) ** inflow.shear[:, None]
        free[:] = inflow.reference_speed[:, None] * every.speed_up_from(direction) * rise
    # As in the table of wakes, thrust is read at the speed that gives the same power in the curve's own air.
    for turbine, _, members in layout.groups:
        speed, storm = inflow.speed[:, members], full_power_until(turbine)
        scaled = rise_speed(turbine, speed, inflow.density[:, members])
        free[:, members] = np.where(speed > storm, speed, np.minimum(scaled, storm))
    waked, is_directed = free.copy(), np.isfinite(inflow.direction)
    for turbulence in np.unique(inflow.turbulence[is_directed]).tolist():
        steps = np.flatnonzero(is_directed & (inflow.turbulence == turbulence))
        order, lengths = facing(layout, every, direction[steps])
        at = steps[:, None], order
        wind = free[at][:, :, None]
        # Each step is a direction with one reference speed of 1 m/s, so a rotor's gain is its free wind.
        rotors = Rotors(*lengths, free[at], kind[at], thrust)
        WAKE_MODELS[farm.wake_model].apply_wakes(rotors, np.ones(1), turbulence, wind)
        waked[at] = wind[:, :, 0]
    return (inflow.speed * safe_divide(waked[:, :own], free[:, :own], 1.0)).astype(np.float32)
