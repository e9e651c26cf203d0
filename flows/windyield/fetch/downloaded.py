"""What ERA5 a study's files already hold, judged from the files themselves and so never out of date."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import Box
from windyield_catalogs.cds.request import Request
from windyield_catalogs.grids.archive import all_times, assemble
from windyield_catalogs.grids.blocks import block_windows, chunk_starts, slabs
from windyield_catalogs.grids.fields import Contents, Field, Naming, scan
from windyield_catalogs.grids.placement import place
from windyield_catalogs.grids.reader import Reader
from windyield_catalogs.storage import Source

_OUR_NAME = re.compile(r"era5-(\d{4})-(\d\d)(?:-(\d\d)-to-(\d\d))?\.nc")
_POINT_NAME = re.compile(r"era5-([\d.]+[NS]-[\d.]+[EW])-([\d-]{10})-to-([\d-]{10})(-provisional)?\.nc")


def file_name(request: Request, provisional: bool = False) -> str:
    """A point's series does not say what is provisional, so its name does."""
    first, last = request.first, request.last
    if request.is_point:
        x, y = request.box[:2]
        place = f"{abs(y):.2f}{'NS'[y < 0]}-{abs(x):.2f}{'EW'[x < 0]}"
        return f"era5-{place}-{first}-to-{last}{'-provisional' * provisional}.nc"
    whole = first.day == 1 and date.fromordinal(last.toordinal() + 1).day == 1
    return f"era5-{first:%Y-%m}.nc" if whole else f"era5-{first}-to-{last:%d}.nc"


def is_replaced(name: str, by: Iterable[str]) -> bool:
    """Whether fetch wrote this file, and those hold all of its days for the same place."""
    days = days_named(name)
    return bool(days) and not days.difference(*(days_named(new) for new in by if _point(new) == _point(name)))


def _point(name: str) -> str | None:
    found = _POINT_NAME.fullmatch(name)
    return found[1] if found else None


def _is_provisional(field: Field) -> bool:
    found = _POINT_NAME.fullmatch(field.source.name)
    return bool(field.provisional or (found and found[4]))


def days_named(name: str) -> set[date]:
    """The days of a file that fetch wrote; none for any other file."""
    if point := _POINT_NAME.fullmatch(name):
        with suppress(ValueError):
            return set(np.arange(np.datetime64(point[2]), np.datetime64(point[3]) + 1).tolist())
    found = _OUR_NAME.fullmatch(name)
    if not found or not 1 <= int(found[2]) <= 12:
        return set()
    month = np.datetime64(f"{found[1]}-{found[2]}")
    days = np.arange(month, month + 1, dtype="datetime64[D]").tolist()
    return {day for day in days if int(found[3] or 1) <= day.day <= int(found[4] or 31)}


@dataclass(frozen=True)
class DownloadedHours:
    hours: Array  # with 100 m wind over the whole box
    final: Array

    @classmethod
    def of(cls, contents: Sequence[Contents], box: Box) -> "DownloadedHours":
        fields = [field for file in contents for field in file.fields if field.key == ("eastward", 100.0)]
        fills = {field.axes.key: _fills(field, box) for field in {f.axes.key: f for f in fields}.values()}
        usable = [field for field in fields if fills[field.axes.key]]
        final = [field for field in usable if not _is_provisional(field) and not _may_be_empty(field, usable)]
        return cls(all_times(field.times for field in usable), all_times(field.times for field in final))

    def whole_days(self, final: bool) -> set[date]:
        steps = self.final if final else self.hours
        days, hours = np.unique(steps.astype("datetime64[D]"), return_counts=True)
        return set(days[hours >= 24].tolist())


def _fills(field: Field, box: Box) -> bool:
    placement = place(field.axes, box)
    return placement is not None and placement.fills_box


def _may_be_empty(field: Field, fields: list[Field]) -> bool:
    """Along an `expver` dimension every step has a final slot, filled or not."""
    return 1 in field.layout or any(other.provisional and other.times is field.times for other in fields)


def checked_download(source: Source, request: Request, may_end_early: bool) -> DownloadedHours:
    """Raises InputError unless the file has every variable, hour and cell, and all of it can be read."""
    contents = scan(source, Naming())
    if lacking := set(request.variables.values()) - {field.variable for field in contents.fields}:
        raise InputError(f"it lacks {', '.join(sorted(lacking))}")
    archive = assemble([contents], None, None, "it")
    hours = np.arange(np.datetime64(request.first), np.datetime64(request.last) + 1, dtype="datetime64[h]")
    if not np.array_equal(archive.times, hours[: archive.times.size] if may_end_early else hours):
        raise InputError(
            f"it has {archive.times.size} steps from {archive.times[0]}, not {hours.size} from {hours[0]}"
        )
    downloaded = DownloadedHours.of([contents], request.box)
    if not downloaded.hours.size:
        raise InputError(f"it has {archive.places}, which is not the area asked for")
    leading = archive.fields["eastward", 100.0]
    starts = chunk_starts(archive.times, leading)
    wanted = [("speed", 10.0), ("speed", 100.0), ("temperature", 2.0), ("pressure", 0.0)]
    wanted += [] if request.is_point else [("roughness", 0.0)]
    for window in block_windows(archive.places, leading[-1], 1):
        with Reader(archive.within(window)) as reader:
            for slab in slabs(starts, math.prod(archive.places[window].shape)):
                for (name, _), values in reader.samples(wanted, slab).items():
                    if not np.isfinite(values).any(axis=(1, 2)).all():
                        raise InputError(f"it has steps without any {name}")
    return downloaded
