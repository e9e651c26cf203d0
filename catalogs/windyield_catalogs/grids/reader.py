"""Reading an archive: each quantity joined from its files, and components turned into speed and direction."""

import functools
import itertools
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any, Self

import numpy as np

from wind_physics.constants import FASTEST_WIND, Array
from wind_physics.numerics.buffers import Allocator
from wind_physics.places import north_offset
from wind_physics.wind.record import FieldKey
from wind_physics.wind.vectors import speed_and_direction
from windyield_catalogs.grids.archive import Archive, PlacedField
from windyield_catalogs.grids.containers import explained, open_containers
from windyield_catalogs.grids.containers.container import Container
from windyield_catalogs.grids.fields import Field
from windyield_catalogs.storage import Source, changed, is_unchanged

Cube = tuple[slice, slice, slice]  # time, y, x

_MOST_OPEN_FILES = 32


def wind_samples(
    archive: Archive,
    wanted: Iterable[FieldKey],
    stored: Callable[[FieldKey], Any],
    to_polar: Callable[[Any, Any], tuple[Any, Any]],
) -> dict[FieldKey, Any]:
    """The record's quantities as (time, y, x), from the `stored` ones as numpy or dask arrays."""
    samples = {}
    for quantity, height in wanted:
        keys = archive.stored_keys(quantity, height)
        if (quantity, height) in samples:
            continue
        if len(keys) == 1:
            samples[quantity, height] = _possible(quantity, stored(keys[0]))
            continue
        speed, direction = to_polar(*map(stored, keys))
        if along := next((placed.field.along for placed in archive.fields[keys[0]]), None):
            direction = (direction + north_offset(archive.places, along).astype(np.float32)) % 360
        samples |= {("speed", height): speed, ("direction", height): direction}
    return samples


def _possible(quantity: str, values: Any) -> Any:
    if quantity == "speed":
        return np.where((values >= 0) & (values < FASTEST_WIND), values, np.float32(np.nan))
    # Other conventions, and -180..180, leave the circle; a missing-data mark is far outside it.
    if quantity == "direction":
        return np.where(abs(values) <= 630, values % 360, np.float32(np.nan))
    return values


class Reader:
    """For one thread. The files that it has read stay open until its `with` block ends."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._open: dict[tuple[Source, str | None], tuple[ExitStack, list[Container]]] = {}
        self._used: set[Source] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._open:
            self._open.popitem()[1][0].close()

    def samples(
        self, wanted: Iterable[FieldKey], steps: slice = slice(None), empty: Allocator = np.empty
    ) -> dict[FieldKey, Array]:
        """Some steps of all the archive's places, as (time, y, x) in single precision."""
        rows, columns = (slice(0, length) for length in self._archive.places.shape)
        stored = functools.partial(self._joined, cube=(steps, rows, columns), empty=empty)
        to_polar = functools.partial(speed_and_direction, overwrite=True)
        return wind_samples(self._archive, wanted, stored, to_polar)

    def values_at(self, placed: PlacedField, positions: Array) -> Array:
        """One field's own values at some of its file's steps, as (time, y, x)."""
        rows, columns = (slice(0, length) for length in placed.placement.places.shape)
        return self._placed(placed, positions, (slice(None), rows, columns), np.empty)

    def check_unchanged(self) -> None:
        """What was read is only as planned if the files are still those that were opened first."""
        for source in self._used:
            if not is_unchanged(source):
                raise changed(source.location)

    def _joined(self, key: FieldKey, cube: Cube, empty: Allocator) -> Array:
        times = self._archive.times[cube[0]]
        shape = (times.size, cube[1].stop - cube[1].start, cube[2].stop - cube[2].start)
        values: Any = None
        filled = np.zeros(times.size, bool)
        for placed in self._archive.fields[key]:
            for steps, positions in shared_steps(placed, times):
                piece = self._placed(placed, positions, cube, empty)
                if filled[steps].any():
                    earlier = np.where(filled[steps, None, None], values[steps], np.nan)
                    piece = np.where(np.isnan(piece), earlier, piece)
                if values is None and piece.shape == shape:
                    values = piece
                else:
                    values = empty(shape, np.float32) if values is None else values
                    values[steps] = piece
                filled[steps] = True
        values = empty(shape, np.float32) if values is None else values
        values[~filled] = np.nan
        return values

    def _placed(self, placed: PlacedField, positions: Array, cube: Cube, empty: Allocator) -> Array:
        first = int(positions.min())
        steps = slice(first, int(positions.max()) + 1)
        rows = index_runs(placed.placement.rows[cube[1]])
        columns = index_runs(placed.placement.columns[cube[2]])
        pieces = [
            [self._stored(placed.field, (steps, y, x), empty)[:, ::down, ::across] for x, across in columns]
            for y, down in rows
        ]
        values = pieces[0][0] if len(rows) == len(columns) == 1 else np.block(pieces)
        return values if (np.diff(positions) == 1).all() else values[positions - first]

    def _stored(self, field: Field, cube: Cube, empty: Allocator) -> Array:
        wanted = dict(zip(("time", "y", "x"), cube, strict=True))
        index = tuple(wanted[role] if isinstance(role, str) else role for role in field.layout)
        with explained(field.source):
            values = field.packing.unpack(self._container(field).read(field.variable, index, empty))
        present = [role for role in field.layout if isinstance(role, str)]
        absent = [role for role in wanted if role not in present]
        values = values.reshape(values.shape + (1,) * len(absent))
        return values.transpose([(present + absent).index(role) for role in wanted])

    def _container(self, field: Field) -> Container:
        key = field.source, field.member
        if key not in self._open:
            if len(self._open) >= _MOST_OPEN_FILES:
                self._open.pop(next(iter(self._open)))[0].close()
            self._used.add(field.source)
            stack = ExitStack()
            self._open[key] = stack, stack.enter_context(open_containers(*key))
        return self._open[key][1][field.part]


def shared_steps(placed: PlacedField, times: Array) -> list[tuple[Array, Array]]:
    """Which of the times the placed has, and where in its file. A stamp that it has twice gives two answers."""
    if placed.times is None:
        return [(np.arange(times.size), placed.positions)]
    if placed.times[0] > times[-1] or placed.times[-1] < times[0]:
        return []
    first, beyond = np.searchsorted(placed.times, times), np.searchsorted(placed.times, times, side="right")
    repeats = [np.flatnonzero(beyond - first > repeat) for repeat in range((beyond - first).max())]
    return [(steps, placed.positions[first[steps] + repeat]) for repeat, steps in enumerate(repeats)]


def index_runs(indices: Array) -> list[tuple[slice, int]]:
    """Indices as slices of the file, each with 1 if it is wanted forwards and -1 if backwards."""
    breaks = [0, *(np.flatnonzero(np.abs(np.diff(indices)) != 1) + 1), indices.size]
    ends = [(int(indices[start]), int(indices[stop - 1])) for start, stop in itertools.pairwise(breaks)]
    return [(slice(min(a, b), max(a, b) + 1), 1 if a <= b else -1) for a, b in ends]
