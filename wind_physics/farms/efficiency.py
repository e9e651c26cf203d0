"""A farm's wake loss by direction, speed and turbulence: solved once, and good for every cell."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wind_physics.climate.counts import SPEED_CENTRES
from wind_physics.constants import Array
from wind_physics.farms.flow import ALONE, Surroundings, free_gain, turbine_powers
from wind_physics.farms.layout import Group, Layout
from wind_physics.numerics.division import safe_divide
from wind_physics.rotors.turbine import Turbine

Each = Callable[..., Iterable[Array]]  # a `map`, which may work side by side and show progress

DIRECTIONS = np.arange(360.0)  # where the wind comes from, in degrees
# Hubs of several heights are solved for two shear exponents, and each place is read between them at its own.
SHEARS = (0.05, 0.25)
# Pairs of turbines x speeds x directions in one step of a solve: under a second, and so is Ctrl-C.
_STEP = 1e8


@dataclass(frozen=True, eq=False)
class EfficiencyTable:
    speeds: Array  # m/s, in air of the turbine's reference density
    turbulence: Array  # ambient intensities
    loss: Array  # (turbulence, DIRECTIONS, speed): one minus the farm's efficiency


def table_speeds(turbine: Turbine) -> Array:
    """The centres of the climate's speed bins that have power; only every fourth where the curve is level."""
    free = turbine.power_at(SPEED_CENTRES, turbine.reference_density)
    speeds, free = SPEED_CENTRES[free > 0], free[free > 0]
    if not speeds.size:
        return np.array([turbine.rated_speed])
    level = np.abs(free - turbine.power_at(speeds - 3, turbine.reference_density)) < 1e-3 * free
    wanted = ~(level & np.append(level[1:], True))
    wanted[::4] = wanted[-1] = True
    return speeds[wanted]


def full_power_until(turbine: Turbine) -> float:
    """The speed in m/s where the cut-out or a storm ramp begins."""
    full = min(turbine.rated_power, turbine.power.max())
    return float(turbine.wind_speed[np.flatnonzero(turbine.power >= 0.999 * full)[-1]])


@dataclass(frozen=True, eq=False)
class Solution:
    """One layout's tables."""

    # [shear]: the loss of all its turbines, by the wind at the reference height
    whole: Sequence[EfficiencyTable]
    # [stage][group][shear], each by the wind at that group's height. The last stage has every cause of loss.
    by_group: Sequence[Sequence[Sequence[EfficiencyTable]]]


def solve_layouts(
    layouts: Sequence[Layout],
    model: str,
    turbulence: Array,
    stages: Sequence[Surroundings] = (ALONE,),
    each: Each = map,
) -> list[Solution]:
    """Solve each layout in each of the surroundings."""
    cases = [_Case(layout, model, turbulence, stages) for layout in layouts]
    powers = iter(each(operator.call, [step for case in cases for step in case.steps]))
    return [case.solution([next(powers) for _ in case.steps]) for case in cases]


def direction_steps(directions: Array, turbines: int, solutions: int) -> list[Array]:
    """The directions in pieces that are each solved quickly, for so many speeds and turbulences."""
    pieces = np.ceil(turbines**2 * solutions * directions.size / _STEP)
    return np.array_split(directions, int(min(pieces, directions.size)))


def layout_speeds(layout: Layout, shears: Sequence[float]) -> Array:
    """`table_speeds` for a whole layout: reference speeds at which any of its turbines has power."""
    if layout.uniform:
        return table_speeds(layout.types[0])
    gain = np.concatenate([free_gain(layout, DIRECTIONS, shear) for shear in shears])
    running, steep = np.zeros((2, SPEED_CENTRES.size), bool)
    for turbine, _, members in layout.groups:
        low, high = SPEED_CENTRES * gain[:, members].min(), SPEED_CENTRES * gain[:, members].max()
        running |= (high > turbine.cut_in) & (low < turbine.cut_out)
        steep |= (low < turbine.rated_speed + 4) | (high > full_power_until(turbine) - 1)
    steep[::4] = True
    return SPEED_CENTRES[running & steep] if (running & steep).any() else table_speeds(layout.types[0])


def waked_and_free(
    layout: Layout, model: str, turbulence: float, directions: Array, speeds: Array, around: Surroundings
) -> tuple[Array, Array]:
    """Each turbine's power in the farm, and on its own, as (direction, turbine, speed) in W.

    A storm stops a turbine by its free wind: a table is too coarse for the few that wakes keep running.
    """
    waked = np.concatenate(list(turbine_powers(layout, model, turbulence, directions, speeds, around)))
    if layout.uniform:
        turbine = layout.types[0]
        return waked, np.broadcast_to(turbine.power_at(speeds, turbine.reference_density), waked.shape)
    wind, free = free_gain(layout, directions, around.shear)[:, :, None] * speeds, np.empty(waked.shape)
    for turbine, _, members in layout.groups:
        own = wind[:, members]
        free[:, members] = turbine.power_at(own, turbine.reference_density)
        waked[:, members] = np.where(own > turbine.cut_out - 0.25, free[:, members], waked[:, members])
    return waked, free


class _Case:
    """One layout's solve, as steps that can be taken in any order."""

    def __init__(self, layout: Layout, model: str, turbulence: Array, stages: Sequence[Surroundings]) -> None:
        self.layout, self.turbulence, self.stages = layout, turbulence, stages
        neighbours = stages[-1].neighbours
        heights = {*layout.hub_heights, *(neighbours.hub_heights if neighbours else ())}
        self.shears = SHEARS if len(heights) > 1 else (0.0,)
        self.speeds = layout_speeds(layout, self.shears)
        self.turns = 2 if layout.symmetric and neighbours is None else 1
        turbines = len(layout) + len(neighbours or ())
        pieces = direction_steps(DIRECTIONS[: 360 // self.turns], turbines, self.speeds.size)
        cases = itertools.product(stages, self.shears, turbulence, pieces if turbines > 1 else ())
        self.steps = [
            functools.partial(_group_powers, layout, model, level, some, self.speeds, replace(stage, shear=k))
            for stage, k, level, some in cases
        ]

    def solution(self, powers: Sequence[Array]) -> Solution:
        if not powers:
            loss = np.zeros((self.turbulence.size, DIRECTIONS.size, self.speeds.size), np.float32)
            table = EfficiencyTable(self.speeds, self.turbulence, loss)
            return Solution([table], [[[table]]] * len(self.stages))
        shape = (len(self.stages), len(self.shears), self.turbulence.size, -1, *powers[0].shape[1:])
        # (stage, shear, turbulence, direction, group, speed)
        waked, free = np.moveaxis(np.concatenate(powers).reshape(shape), -1, 0)

        def tables(stage: int, number: int) -> list[EfficiencyTable]:
            own, group = (
                (waked[stage, :, :, :, number], free[stage, :, :, :, number]),
                self.layout.groups[number],
            )
            return [self._table(own[0][k], own[1][k], group, shear) for k, shear in enumerate(self.shears)]

        groups = range(len(self.layout.groups))
        by_group = [[tables(stage, number) for number in groups] for stage in range(len(self.stages))]
        if len(groups) == 1:
            return Solution(by_group[-1][0], by_group)
        losses = map(self._loss, waked[-1].sum(axis=3), free[-1].sum(axis=3))
        return Solution([EfficiencyTable(self.speeds, self.turbulence, loss) for loss in losses], by_group)

    def _loss(self, waked: Array, free: Array) -> Array:
        return np.tile(lost_share(waked, free), (1, self.turns, 1))

    def _table(self, waked: Array, free: Array, group: Group, shear: float) -> EfficiencyTable:
        speeds = self.speeds * (group.hub_height / self.layout.reference_height) ** shear
        return EfficiencyTable(speeds, self.turbulence, self._loss(waked, free))


def lost_share(waked: Array, free: Array) -> Array:
    """The share of power that is lost, with speeds along the last axis.

    Below the first speed with power it is that of that speed, so that the table can be read between the two.
    """
    loss = (1 - safe_divide(waked, free, 1.0)).astype(np.float32)
    # Just above the cut-in, the least gain from blockage is many times the free power.
    loss = np.maximum(loss, -1)
    first = (free > 0).argmax(axis=-1)[..., None]
    return np.where(np.arange(loss.shape[-1]) < first, np.take_along_axis(loss, first, -1), loss)


def shear_weights(shear: Array, solved: int) -> list[Array]:
    """For tables that were solved at so many shears: one, or the two SHEARS."""
    way = (shear - SHEARS[0]) / (SHEARS[1] - SHEARS[0])
    return [1 - way, way] if solved > 1 else [np.ones(way.shape)]


def _group_powers(
    layout: Layout, model: str, turbulence: float, directions: Array, speeds: Array, around: Surroundings
) -> Array:
    """(direction, group, speed, 2): the summed `waked_and_free`."""
    both = waked_and_free(layout, model, turbulence, directions, speeds, around)
    parts = [slice(None)] if len(layout.groups) == 1 else [group.members for group in layout.groups]
    sums = [np.stack([power[:, part].sum(axis=1) for part in parts], axis=1) for power in both]
    return np.stack(sums, axis=-1)
