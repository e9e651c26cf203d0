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

from wind_physics.places.grid import Window
from wind_physics.wind.record import FieldKey, Samples, wind_record
from windyield_catalogs.grids.archive import Archive
from windyield_catalogs.grids.blocks import block_windows, chunk_starts, slabs
from windyield_catalogs.grids.reader import Reader

_CHUNK_SAMPLES, _CHUNK_STEPS = (
    4_000_000,
    8784,
)  # a chunk has one of these at least, unless the record has fewer
_FEW_CELLS = 16


def lazy_record(archive: Archive) -> xr.Dataset:
    """In chunks that follow the files' own."""
    leading = archive.fields[archive.stored_keys("speed", archive.heights("speed")[-1])[0]]
    windows = block_windows(archive.places, leading[-1], 31 * 24)
    cells = math.prod(archive.places[windows[0]].shape)
    steps = slabs(chunk_starts(archive.times, leading), cells, min(_CHUNK_SAMPLES, cells * _CHUNK_STEPS))
    rows, columns = (
        sorted({(span.start, span.stop) for span in spans}) for spans in zip(*windows, strict=True)
    )
    chunks = tuple(
        tuple(stop - start for start, stop in spans)
        for spans in ([(each.start, each.stop) for each in steps], rows, columns)
    )
    stretches = list(map(archive.between, steps))
    # A level's speed and direction come from one read of its components. For few cells, opening a file is the cost.
    together: dict[tuple[FieldKey, ...], list[FieldKey]] = {}
    for key in archive.record_keys():
        together.setdefault(tuple(archive.stored_keys(*key) if cells > _FEW_CELLS else ()), []).append(key)
    series = {}
    for stored, keys in together.items():
        name = f"read-wind-{uuid.uuid4().hex}"
        tasks = [
            Task(
                (name, number, row, column),
                functools.partial(_read, own, (slice(*rows[row]), slice(*columns[column])), keys),
            )
            for number, own in enumerate(_only(each, stored or tuple(archive.fields)) for each in stretches)
            for row, column in np.ndindex(len(rows), len(columns))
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


def _read(archive: Archive, window: Window, keys: list[FieldKey]) -> Samples:
    with Reader(archive.within(window)) as reader:
        samples = reader.samples(keys)
        reader.check_unchanged()
    return samples
