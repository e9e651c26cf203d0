"""Counting an archive into the store: which months are still missing, and the tasks that read them."""

import functools
import itertools
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import dask.array as da
import numpy as np
from dask.task_spec import Task

from wind_physics.climate.counting import hub_months, with_plan_roughness
from wind_physics.climate.counts import Counts
from wind_physics.climate.pooling import added_counts, pooled_counts, with_samples
from wind_physics.climate.wind_climate import weigh_months
from wind_physics.constants import Array
from wind_physics.datasets.climate import climate_arrays
from wind_physics.numerics.buffers import Buffers
from wind_physics.places import tiles
from wind_physics.places.grid import Window
from wind_physics.wind.hub_plan import HubPlan
from wind_physics.wind.record import FieldKey, Month, Samples, split_months
from windyield.execution.tasks import run_tasks
from windyield.store.count_cache import DAMAGED, CountCache, month_digest
from windyield.store.counts_file import MAXIMA_ROWS
from windyield.store.usage import Store
from windyield_catalogs.grids.archive import Archive
from windyield_catalogs.grids.blocks import block_windows, chunk_starts, month_runs, slabs
from windyield_catalogs.grids.reader import Reader

Tiles = Mapping[str, tuple[int, ...]]  # `tile_chunks`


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
        return [self.caches[key], *([self.caches[key].maxima] if self.with_maxima else [])]

    @property
    def all_caches(self) -> list[CountCache]:
        return [cache for key in self.caches for cache in self.caches_of(key)]

    def climate_blocks(self, number: int, air_density: float | None, tiles: Tiles) -> da.Array:
        """Each tile's `climate_arrays` for one of the plans, as `count_climate` has them from the wind itself."""
        return self._blocks(
            functools.partial(_climate, self.plans[number], air_density), number, tiles, object
        )

    def maxima_blocks(self, number: int, tiles: Tiles) -> da.Array:
        """As `monthly_maxima` without sectors."""
        return self._blocks(_maxima, number, tiles, np.float32, len(self.months), MAXIMA_ROWS)

    def _blocks(self, load: Callable[..., Any], number: int, tiles: Tiles, dtype: Any, *own: int) -> da.Array:
        name, graph, chunks = f"stored-{uuid.uuid4().hex}", {}, (*tiles.values(), *((size,) for size in own))
        keys = ((name, *at) for at in np.ndindex(*map(len, chunks)))
        for index, (key, shape) in enumerate(zip(keys, itertools.product(*tiles.values()), strict=True)):
            graph[key] = Task(key, functools.partial(load, self.caches[self.plans[number], index], shape))
        return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), dtype))

    def pooled(self, plan: HubPlan, weights: Array) -> dict[Month, Counts]:
        """Each month's counts as one cell's, from those of all places with these weights."""
        total: dict[Month, Counts] = {}

        def gather(_: object, pooled: dict[Month, Counts]) -> None:
            for month, own in pooled.items():
                total[month] = added_counts(total[month], own) if month in total else own

        tasks = [(self.caches[plan, n], weights[window].ravel()) for n, window in enumerate(self.tiles)]
        run_tasks("Adding up months", _pool_tile, None, tasks, gather)
        return {month: with_samples(total[month], own.stop - own.start) for month, own in self.months.items()}


@dataclass(frozen=True, eq=False)
class Block:
    """One task: the counts of some months within one window. Its tiles are relative to that window."""

    counting: CountPlan
    window: Window
    slabs: Sequence[slice]


def plan_counts(
    store: Store,
    archive: Archive,
    plans: Sequence[HubPlan],
    sectors: int,
    roughness: Array | None,
    with_maxima: bool,
) -> CountPlan:
    months, windows, caches = split_months(archive.times), tiles(archive.places), {}
    monthly = {month: archive.between(steps) for month, steps in months.items()}
    for plan in plans:
        wanted = [item for item in plan.wanted if item[0] != "roughness" or roughness is None]
        keys = {key for item in wanted for key in archive.stored_keys(*item)}
        digests = {month: month_digest(stretch, keys) for month, stretch in monthly.items()}
        for index, window in enumerate(windows):
            surface = None if roughness is None else roughness[window]
            caches[plan, index] = CountCache.of(
                store, plan, sectors, archive.places[window], surface, digests
            )
    return CountPlan(archive, plans, sectors, months, windows, caches, roughness, with_maxima)


def count_wind(plans: Sequence[CountPlan]) -> tuple[set[str], list[str]]:
    """Read what the store lacks or holds damaged, once for all these plans. Returns those months, and warnings."""
    plans = [replace(each, with_maxima=any(other.with_maxima for other in plans)) for each in plans]
    store, read, damaged = plans[0].all_caches[0].store, set[str](), list[int]()
    if DAMAGED in store.names():
        caches = list({cache.folder: cache for each in plans for cache in each.all_caches}.values())
        run_tasks("Checking the store", _discard_damaged, None, caches, lambda _, n: damaged.append(n))
        store.remove(DAMAGED)
    for counting in plans:
        run_tasks("Reading wind", count_block, Buffers(), blocks := missing_blocks(counting), lambda *_: None)
        read |= {str(month) for block in blocks for month in block.counting.months}
        for cache in counting.all_caches:
            cache.discard_superseded()
    files = f"{sum(damaged)} damaged file{'s' * (sum(damaged) != 1)}"
    note = f"The stored wind climate in {store.location} had {files}, now rebuilt from the wind files."
    return read, [note] * bool(sum(damaged))


def _discard_damaged(_: None, cache: CountCache) -> int:
    return cache.discard_damaged()


def _climate(
    plan: HubPlan, air_density: float | None, cache: CountCache, shape: tuple[int, ...]
) -> dict[str, Array]:
    climate = weigh_months(list(cache.digests), cache.load, air_density)
    return climate_arrays(with_plan_roughness(climate, plan), shape)


def _maxima(cache: CountCache, shape: tuple[int, ...]) -> Array:
    maxima = np.array([cache.maxima.load(month) for month in cache.digests])
    return maxima.transpose(2, 0, 1).reshape(*shape, -1, MAXIMA_ROWS)


def _pool_tile(_: None, task: tuple[CountCache, Array]) -> dict[Month, Counts]:
    return {month: pooled_counts(task[0].load(month), task[1]) for month in task[0].digests}


def missing_blocks(counting: CountPlan) -> list[Block]:
    """The tasks that count whatever the store lacks."""
    missing = {key: set().union(*map(CountCache.missing, counting.caches_of(key))) for key in counting.caches}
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
    (rows, columns), tiles = window, [counting.tiles[index] for index in inside]
    caches = {(plan, n): counting.caches[plan, index] for plan in plans for n, index in enumerate(inside)}
    part = replace(
        counting,
        archive=counting.archive.between(steps),
        plans=plans,
        months={month: _shifted(counting.months[month], steps.start) for month in months},
        tiles=[(_shifted(down, rows.start), _shifted(across, columns.start)) for down, across in tiles],
        caches={key: replace(c, digests={m: c.digests[m] for m in months}) for key, c in caches.items()},
        roughness=None if counting.roughness is None else counting.roughness[window],
    )
    cells = (rows.stop - rows.start) * (columns.stop - columns.start)
    return Block(part, window, slabs(starts[steps], cells))


def count_block(buffers: Buffers, block: Block) -> None:
    """Read one block and store each of its months as soon as it is whole."""
    counting = block.counting
    # Where a month is read only for its maxima, its counts stay as they are.
    uncounted = {k: c.missing() if counting.with_maxima else c.digests for k, c in counting.caches.items()}
    with Reader(counting.archive.within(block.window)) as reader:

        def read(wanted: list[FieldKey], steps: slice) -> Samples:
            empty = buffers.allocator("slab")
            if counting.roughness is None:
                return reader.samples(wanted, steps, empty)
            shape = (steps.stop - steps.start, *counting.roughness.shape)
            samples = reader.samples([key for key in wanted if key[0] != "roughness"], steps, empty)
            return samples | {
                ("roughness", 0.0): np.broadcast_to(counting.roughness.astype(np.float32), shape)
            }

        where = counting.months, counting.tiles, block.slabs
        for month, plan, index, wind in hub_months(read, counting.plans, counting.sectors, *where, buffers):
            reader.check_unchanged()
            if month in uncounted[plan, index]:
                counting.caches[plan, index].save(month, wind.counts())
            if counting.with_maxima:
                times = counting.archive.times[counting.months[month]]
                counting.caches[plan, index].maxima.save(month, wind.maxima(month, times))
