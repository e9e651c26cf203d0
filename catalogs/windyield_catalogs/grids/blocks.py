"""Cutting a record into tasks.

A *tile* is the unit in which counts are stored and results computed; it depends on the grid alone. A
*block* is what one task reads: whole tiles over whole months, shaped so that the files' chunks are
decoded about once. A *slab* is the stretch of a block's time that is in memory at a time.
"""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from wind_physics.constants import Array
from wind_physics.places import Places, tile_edges
from wind_physics.places.grid import Window
from wind_physics.wind.record import Month
from windyield_catalogs.grids.archive import PlacedField

# A block's cells times a month's steps times hub heights; each takes 5 to 9 bytes.
MOST_HELD_SAMPLES = 60_000_000
MOST_SAMPLES = 12_000_000  # in one variable's slab; each takes 4 bytes
LEAST_SAMPLES = 900_000  # smaller slabs spend their time in Python
_TOLERATED_WASTE = 1.15  # decoded values over the least possible, along one axis


def block_windows(places: Places, placed: PlacedField, held_steps: int) -> list[Window]:
    """The smallest rectangles of tiles that waste little of the field's chunks and fit in memory.

    `held_steps` is how many samples of each cell are held until their month is whole.
    """
    steps, *chunk = placed.field.chunks
    indices = (placed.placement.rows, placed.placement.columns)
    spans = tile_edges(places)
    sizes = [_least_group(*axis) for axis in zip(spans, indices, chunk, strict=True)]
    most_cells = min(MOST_HELD_SAMPLES // held_steps, MOST_SAMPLES // steps)
    tile_cells = math.prod(axis[0].stop for axis in spans)
    while max(sizes) > 1 and math.prod(sizes) * tile_cells > most_cells:
        sizes[sizes.index(max(sizes))] -= 1
    return list(itertools.product(_grouped(spans[0], sizes[0]), _grouped(spans[1], sizes[1])))


def _grouped(spans: Sequence[slice], size: int) -> list[slice]:
    groups = np.array_split(np.arange(len(spans)), -(-len(spans) // size))
    return [slice(spans[group[0]].start, spans[group[-1]].stop) for group in groups]


def _least_group(spans: Sequence[slice], indices: Array, chunk: int) -> int:
    def decoded(size: int) -> int:
        return sum(len(set((indices[group] // chunk).tolist())) for group in _grouped(spans, size))

    least = decoded(len(spans))
    return next(size for size in range(1, len(spans) + 1) if decoded(size) <= _TOLERATED_WASTE * least)


def chunk_starts(times: Array, fields: Sequence[PlacedField]) -> Array:
    """For each step of the record, whether a chunk of the files begins there."""
    starts = np.ones(times.size, bool)
    for placed in fields:
        if placed.times is not None:
            at = np.minimum(np.searchsorted(times, placed.times), times.size - 1)
            starts[at] = np.diff(placed.positions // placed.field.chunks[0], prepend=-1) != 0
    return starts


def month_runs(months: Mapping[Month, slice], wanted: Sequence[Month], starts: Array) -> list[list[Month]]:
    """Neighbouring months share a block, up to a year of them, where a long chunk lies across their border."""
    chunk = np.cumsum(starts)
    length = np.bincount(chunk)[chunk]
    runs: list[list[Month]] = []
    for month in wanted:
        steps = months[month]
        shares_chunk = not starts[steps.start] and length[steps.start] > (steps.stop - steps.start) / 8
        if runs and months[runs[-1][-1]].stop == steps.start and shares_chunk and len(runs[-1]) < 12:
            runs[-1].append(month)
        else:
            runs.append([month])
    return runs


def slabs(starts: Array, cells: int, least_samples: int | None = None) -> list[slice]:
    """Stretches of a block's steps that end where chunks do, unless a chunk is too long for memory."""
    least, most = -(-(least_samples or LEAST_SAMPLES) // cells), max(MOST_SAMPLES // cells, 1)
    borders = np.append(np.flatnonzero(starts), starts.size)
    edges = [0]
    while edges[-1] < starts.size:
        border = borders[min(int(np.searchsorted(borders, edges[-1] + least)), borders.size - 1)]
        edges.append(min(int(border), edges[-1] + most))
    return [slice(start, stop) for start, stop in itertools.pairwise(edges)]
