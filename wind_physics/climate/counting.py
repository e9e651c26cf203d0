"""The one pass over the wind: read a slab as it lies on disk, carry it to each hub, add it to the counts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from wind_physics.climate.counts import Counts, count, headings
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.extremes.maxima import month_maxima
from wind_physics.numerics.buffers import Allocator, Buffers
from wind_physics.places.grid import Window
from wind_physics.wind.hub_plan import HubPlan
from wind_physics.wind.hub_wind import carry_speed, hub_density
from wind_physics.wind.record import FieldKey, Month, Samples

# Samples carried to the hub at a time: few enough that the intermediate arrays stay in cache.
_PIECE = 250_000


def hub_months(
    read: Callable[[list[FieldKey], slice], Samples],
    plans: Sequence[HubPlan],
    sectors: int,
    months: Mapping[Month, slice],
    tiles: Sequence[Window],
    slabs: Sequence[slice],
    buffers: Buffers,
) -> Iterator[tuple[Month, HubPlan, int, "HubMonth"]]:
    """Each month's wind for each plan and tile (by its index), as soon as it is complete and until the next.

    `slabs` are consecutive stretches of the time axis. `read` gives one as (time, row, column) in single
    precision, once for all plans.
    """
    wanted = [item for plan in plans for item in plan.wanted]
    running: dict[tuple[HubPlan, int], HubMonth] = {}
    for slab in slabs:
        samples = read(wanted, slab)
        for month, steps in months.items():
            start, stop = max(steps.start, slab.start), min(steps.stop, slab.stop)
            if start >= stop:
                continue
            within = slice(start - slab.start, stop - slab.start)
            for index, (rows, columns) in enumerate(tiles):
                tile = {name: values[within, rows, columns] for name, values in samples.items()}
                for plan in plans:
                    if start == steps.start:
                        cells = (rows.stop - rows.start) * (columns.stop - columns.start)
                        empty = buffers.allocator((plan, index))
                        running[plan, index] = HubMonth(plan, sectors, steps.stop - steps.start, cells, empty)
                    running[plan, index].add(tile, start - steps.start)
                    if stop == steps.stop:
                        yield month, plan, index, running.pop((plan, index))


class HubMonth:
    """One tile's hub-height wind, held until the month is whole. It is no larger than running counts would be."""

    def __init__(self, plan: HubPlan, sectors: int, steps: int, cells: int, empty: Allocator) -> None:
        self._plan, self._sectors = plan, sectors
        self._speed = empty((steps, cells), np.float32)
        self._heading = None if plan.direction_height is None else empty((steps, cells), np.uint8)
        self._density = empty((steps, cells), np.float32) if plan.air else None
        self._surface = np.zeros((3, cells))

    def add(self, samples: Samples, first_step: int) -> None:
        cells = self._speed.shape[1]
        length = max(_PIECE // cells, 1)
        for start in range(0, len(samples["speed", self._plan.levels[0]]), length):
            piece = {
                name: np.ascontiguousarray(samples[name][start : start + length]).reshape(-1, cells)
                for name in self._plan.wanted
            }
            steps = slice(first_step + start, first_step + start + len(piece["speed", self._plan.levels[0]]))
            carry_speed(self._plan, piece, self._speed[steps], self._surface)
            if self._heading is not None and self._plan.direction_height is not None:
                headings(piece["direction", self._plan.direction_height], self._sectors, self._heading[steps])
            if self._density is not None:
                self._density[steps] = hub_density(self._plan, piece)

    def counts(self) -> Counts:
        return count(self._speed, self._heading, self._density, self._surface, self._sectors)

    def maxima(self, month: Month, times: Array) -> Array:
        return month_maxima(month, times, self._speed)


def with_plan_roughness(climate: WindClimate, plan: HubPlan) -> WindClimate:
    """A roughness that the study gives for all cells is not among the counts."""
    if plan.roughness is None:
        return climate
    return replace(climate, roughness=np.where(climate.valid_hours > 0, plan.roughness, np.nan))
