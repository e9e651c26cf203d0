"""Counting an archive into the store: which months are still missing, and the tasks that read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from wind_physics.climate.counting import hub_months, with_plan_roughness
from wind_physics.climate.wind_climate import weigh_months
from wind_physics.constants import Array
from wind_physics.datasets.climate import climate_arrays, climate_dataset
from wind_physics.numerics.buffers import Buffers
from wind_physics.places import Places, place_coordinates, place_sizes
from wind_physics.places.grid import Window
from wind_physics.wind.context import WindContext
from wind_physics.wind.hub_plan import HubPlan, Profile
from wind_physics.wind.record import FieldKey, Month, Samples
from windyield.store.count_cache import CountCache
from windyield.store.maxima_cache import MaximaCache
from windyield_catalogs.grids.archive import Archive
from windyield_catalogs.grids.blocks import block_windows, chunk_starts, month_runs, slabs
from windyield_catalogs.grids.reader import Reader


@dataclass(frozen=True, eq=False)
class CountPlan:
    """All the counts that a study needs."""

    archive: Archive
    plans: Sequence[HubPlan]
    sectors: int
    months: Mapping[Month, slice]
    tiles: Sequence[Window]
    caches: Mapping[tuple[HubPlan, int], CountCache]  # by plan and index of the tile
    roughness: Array | None  # (y, x), from a raster
    with_maxima: bool = False  # keep each month's strongest wind too

    def caches_of(self, key: tuple[HubPlan, int]) -> list[CountCache]:
        """A tile's counts, and its maxima if they are kept."""
        return [self.caches[key], *([MaximaCache.beside(self.caches[key])] if self.with_maxima else [])]

    @property
    def all_caches(self) -> list[CountCache]:
        return [cache for key in self.caches for cache in self.caches_of(key)]


@dataclass(frozen=True, eq=False)
class Block:
    """One task: the counts of some months within one window. Its tiles are relative to that window."""

    counting: CountPlan
    window: Window
    slabs: Sequence[slice]


def keys_of(archive: Archive, plan: HubPlan, raster: Array | None) -> set[FieldKey]:
    """What a plan reads from the files."""
    wanted = [item for item in plan.wanted if item[0] != "roughness" or raster is None]
    return {key for item in wanted for key in archive.stored_keys(*item)}


def stored_climate(
    cache: CountCache, places: Places, plan: HubPlan, profile: Profile, context: WindContext
) -> xr.Dataset:
    """One tile's climate, as `count_climate` gives it from the wind itself."""
    climate = with_plan_roughness(weigh_months(list(cache.digests), cache.load, profile.air_density), plan)
    sizes = place_sizes(places)
    return climate_dataset(
        climate_arrays(climate, tuple(sizes.values())), sizes, place_coordinates(places), plan, context
    )


def missing_blocks(counting: CountPlan) -> list[Block]:
    """The tasks that count whatever the store lacks."""
    missing = {
        key: {month for cache in counting.caches_of(key) for month in cache.missing()}
        for key in counting.caches
    }
    if not any(missing.values()):
        return []
    archive = counting.archive
    leading = archive.fields[archive.stored_keys("speed", counting.plans[0].levels[0])[0]]
    starts = chunk_starts(archive.times, leading)
    held_steps = len(counting.plans) * max(steps.stop - steps.start for steps in counting.months.values())
    blocks = []
    for window in block_windows(archive.places, leading[-1], held_steps):
        inside = [index for index, tile in enumerate(counting.tiles) if _holds(window, tile)]
        lacking = {plan: set().union(*(missing[plan, index] for index in inside)) for plan in counting.plans}
        wanted = [month for month in counting.months if any(month in months for months in lacking.values())]
        for months in month_runs(counting.months, wanted, starts):
            plans = [plan for plan in counting.plans if lacking[plan].intersection(months)]
            blocks.append(_block(counting, window, inside, plans, months, starts))
    return blocks


def _holds(window: Window, tile: Window) -> bool:
    return all(outer.start <= inner.start < outer.stop for outer, inner in zip(window, tile, strict=True))


def _shifted(span: slice, origin: int) -> slice:
    return slice(span.start - origin, span.stop - origin)


def _block(
    counting: CountPlan,
    window: Window,
    inside: list[int],
    plans: list[HubPlan],
    months: list[Month],
    starts: Array,
) -> Block:
    steps = slice(counting.months[months[0]].start, counting.months[months[-1]].stop)
    rows, columns = window
    caches = {
        (plan, number): counting.caches[plan, index] for plan in plans for number, index in enumerate(inside)
    }
    part = CountPlan(
        counting.archive.between(steps),
        plans,
        counting.sectors,
        {month: _shifted(counting.months[month], steps.start) for month in months},
        [
            (_shifted(counting.tiles[i][0], rows.start), _shifted(counting.tiles[i][1], columns.start))
            for i in inside
        ],
        {
            key: replace(cache, digests={month: cache.digests[month] for month in months})
            for key, cache in caches.items()
        },
        None if counting.roughness is None else counting.roughness[window],
        counting.with_maxima,
    )
    cells = (rows.stop - rows.start) * (columns.stop - columns.start)
    return Block(part, window, slabs(starts[steps], cells))


def count_block(buffers: Buffers, block: Block) -> None:
    """Read one block and store each of its months as soon as it is whole."""
    counting = block.counting
    # Where a month is read only for its maxima, its counts stay as they are.
    uncounted = {
        key: cache.missing() if counting.with_maxima else set(cache.digests)
        for key, cache in counting.caches.items()
    }
    with Reader(counting.archive.within(block.window)) as reader:

        def read(wanted: list[FieldKey], steps: slice) -> Samples:
            empty = buffers.allocator("slab")
            if counting.roughness is None:
                return reader.samples(wanted, steps, empty)
            constant = np.broadcast_to(
                counting.roughness.astype(np.float32), (steps.stop - steps.start, *counting.roughness.shape)
            )
            return reader.samples([key for key in wanted if key[0] != "roughness"], steps, empty) | {
                ("roughness", 0.0): constant
            }

        for month, plan, index, wind in hub_months(
            read, counting.plans, counting.sectors, counting.months, counting.tiles, block.slabs, buffers
        ):
            reader.check_unchanged()
            if month in uncounted[plan, index]:
                counting.caches[plan, index].save(month, wind.counts())
            if counting.with_maxima:
                MaximaCache.beside(counting.caches[plan, index]).save_maxima(month, wind.maxima())
