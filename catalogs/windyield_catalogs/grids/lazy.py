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
from windyield_catalogs.grids.containers.container import FLOAT_CUBE
from windyield_catalogs.grids.reader import Reader

# A chunk has one of these at least, unless the record has fewer.
_CHUNK_SAMPLES, _CHUNK_STEPS = 4_000_000, 8784
_FEW_CELLS = 16


def lazy_record(archive: Archive) -> xr.Dataset:
    """In chunks that follow the files' own."""
    leading = archive.fields[archive.stored_keys("speed", archive.heights("speed")[-1])[0]]
    windows = block_windows(archive.places, leading[-1], 31 * 24)
    cells = math.prod(archive.places[windows[0]].shape)
    steps = slabs(chunk_starts(archive.times, leading), cells, min(_CHUNK_SAMPLES, cells * _CHUNK_STEPS))
    rows, columns = ([*{span.start: span for span in spans}.values()] for spans in zip(*windows, strict=True))
    chunks = tuple(tuple(span.stop - span.start for span in spans) for spans in (steps, rows, columns))
    stretches = list(map(archive.between, steps))
    # A level's speed and direction come from one read of its components. For few cells, opening a file is the cost.
    together: dict[tuple[FieldKey, ...], list[FieldKey]] = {}
    for key in archive.record_keys():
        together.setdefault(tuple(archive.stored_keys(*key) if cells > _FEW_CELLS else ()), []).append(key)
    series: dict[FieldKey, Any] = {}
    for stored, keys in together.items():
        name = f"read-wind-{uuid.uuid4().hex}"
        tasks = []
        for number, stretch in enumerate(stretches):
            own = replace(stretch, fields={key: stretch.fields[key] for key in stored or archive.fields})
            for row, column in np.ndindex(len(rows), len(columns)):
                reading = functools.partial(_read, own, (rows[row], columns[column]), keys)
                tasks.append(Task((name, number, row, column), reading))
        read = da.Array({task.key: task for task in tasks}, name, chunks, meta=np.empty((0, 0, 0), object))
        series |= {key: read.map_blocks(operator.itemgetter(key), meta=FLOAT_CUBE) for key in keys}
    return archive_record(archive, series)


def archive_record(archive: Archive, series: Mapping[FieldKey, Any]) -> xr.Dataset:
    stacks = archive.fields.items()
    displaced = [height for (_, height), stack in stacks if any(p.field.above_displacement for p in stack)]
    record = wind_record(archive.times, archive.places, series, "reanalysis", displaced)
    if archive.product:
        record.attrs["wind_product"] = archive.product
    return record


def _read(archive: Archive, window: Window, keys: list[FieldKey]) -> Samples:
    with Reader(archive.within(window)) as reader:
        samples = reader.samples(keys)
        reader.check_unchanged()
    return samples
