"""An archive as a wind record on dask. A task opens the files of its own chunk, so it can run on any worker."""

import functools
import math
import operator
import uuid
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.task_spec import Task

from wind_physics.wind.record import FieldKey, Samples, wind_record
from windyield_catalogs.grids.archive import Archive
from windyield_catalogs.grids.blocks import block_windows, chunk_starts, slabs
from windyield_catalogs.grids.reader import Reader

_CHUNK_SAMPLES = 4_000_000  # at least, unless the record has fewer


def lazy_record(archive: Archive, in_one_chunk: bool = False) -> xr.Dataset:
    """In chunks that follow the files' own. One chunk is quicker to set up, for a record that will not be read."""
    windows, steps = (
        [(slice(0, archive.places.shape[0]), slice(0, archive.places.shape[1]))],
        [slice(0, archive.times.size)],
    )
    if not in_one_chunk:
        leading = archive.fields[archive.stored_keys("speed", archive.heights("speed")[-1])[0]]
        windows = block_windows(archive.places, leading[-1], 31 * 24)
        steps = slabs(
            chunk_starts(archive.times, leading), math.prod(archive.places[windows[0]].shape), _CHUNK_SAMPLES
        )
    rows, columns = (
        sorted({(span.start, span.stop) for span in spans}) for spans in zip(*windows, strict=True)
    )
    chunks = tuple(
        tuple(stop - start for start, stop in spans)
        for spans in ([(each.start, each.stop) for each in steps], rows, columns)
    )
    parts = {
        (number, row, column): stretch.within((slice(*rows[row]), slice(*columns[column])))
        for number, stretch in enumerate(map(archive.between, steps))
        for row, column in np.ndindex(len(rows), len(columns))
    }
    # A level's speed and direction come from one read of its components.
    together: dict[tuple[FieldKey, ...], list[FieldKey]] = {}
    for key in archive.record_keys():
        together.setdefault(tuple(archive.stored_keys(*key)), []).append(key)
    series = {}
    for stored, keys in together.items():
        name = f"read-wind-{uuid.uuid4().hex}"
        tasks = [
            Task((name, *index), functools.partial(_read, _only(part, stored), keys))
            for index, part in parts.items()
        ]
        read = da.Array({task.key: task for task in tasks}, name, chunks, meta=np.empty((0, 0, 0), object))
        for key in keys:
            series[key] = read.map_blocks(operator.itemgetter(key), meta=np.empty((0, 0, 0), np.float32))
    return archive_record(archive, series)


def archive_record(archive: Archive, series: Mapping[FieldKey, Any]) -> xr.Dataset:
    displaced = [
        height
        for (_, height), stack in archive.fields.items()
        if any(placed.field.above_displacement for placed in stack)
    ]
    record = wind_record(archive.times, archive.places, series, "reanalysis", displaced)
    if archive.product:
        record.attrs["wind_product"] = archive.product
    return record


def _only(archive: Archive, stored: tuple[FieldKey, ...]) -> Archive:
    return replace(archive, fields={key: archive.fields[key] for key in stored})


def _read(archive: Archive, keys: list[FieldKey]) -> Samples:
    with Reader(archive) as reader:
        samples = reader.samples(keys)
        reader.check_unchanged()
    return samples
