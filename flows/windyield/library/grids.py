"""Gridded wind, from files or a Dataset, as a lazy wind that remembers its files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.places import place_dims
from wind_physics.places.grid import Window
from wind_physics.wind.context import STATED
from wind_physics.wind.record import period_hours, scaled_record, step_hours, with_period
from windyield.execution.tasks import active_client, run_tasks
from windyield.library.arguments import caller, note_inputs
from windyield.library.results import joined, noted, origin_of, with_origin
from windyield.store.scans import load_scans, save_scans
from windyield.study.mast import MastSection
from windyield.study.wind import WindOptions
from windyield_catalogs.folder import Folder
from windyield_catalogs.grids.archive import Archive, MembersError, assemble
from windyield_catalogs.grids.cautions import cautions
from windyield_catalogs.grids.containers import holds_grids, is_zip
from windyield_catalogs.grids.containers.netcdf import NETCDF_LOCK
from windyield_catalogs.grids.fields import Contents, Naming, scan_all, with_reasons
from windyield_catalogs.grids.in_memory import dataset_record
from windyield_catalogs.grids.lazy import lazy_record
from windyield_catalogs.grids.overlaps import files_as_one_record
from windyield_catalogs.storage import Source, describe, is_remote
from windyield_catalogs.unused import unused_keys

_FILES_IN_A_TASK = 16
_GRID_SUFFIXES = (".nc", ".nc4", ".grib", ".grb")


@dataclass(frozen=True, eq=False)
class WindFiles:
    """The origin of a wind that is as it was opened. With it, a store knows each month without reading it."""

    archive: Archive


def open_grids(
    source: list[Source] | xr.Dataset, wind: WindOptions, mast: MastSection
) -> tuple[xr.Dataset, WindFiles | None]:
    if wind.columns or mast != MastSection.model_validate({}):
        raise InputError(
            f"{'[wind.columns]' if wind.columns else '[mast]'} is for mast tables, but wind.files are grids. Remove "
            "it; a grid's variables are named under [wind.variables]."
        )
    return _open(source, wind, wind.naming)


def _open(
    source: list[Source] | xr.Dataset, wind: WindOptions, naming: Naming
) -> tuple[xr.Dataset, WindFiles | None]:
    run, files = caller.get(), None
    try:
        if isinstance(source, xr.Dataset):
            record, archive, contents = dataset_record(source, naming, wind.bbox, wind.period)
        else:
            contents = scan_files(source, naming, run.store if run else None)
            _require_named(naming, contents)
            archive = files_as_one_record(assemble(contents, wind.bbox, wind.period, describe(source)))
            record, files = lazy_record(archive).assign_attrs(read_from=describe(source)), WindFiles(archive)
    except MembersError as error:
        if run:  # whose files hold one wind
            raise
        dim, labels = next(iter(error.members.items()))
        each = (replace(naming, member={**naming.member, dim: number}) for number in range(len(labels)))
        return joined([_open(source, wind, own)[0] for own in each], pd.Index(labels, name=dim)), None
    _require_named(naming, contents)
    keys = {stored for key in archive.record_keys() for stored in archive.stored_keys(*key)}
    used = {placed.field.source for key in keys for placed in archive.fields[key]}
    note_inputs(sorted(used, key=lambda each: each.location) if files else ())
    hours, shortfalls = period_hours(archive.times, step_hours(archive.times[-49:]), wind.period)
    notes, quantities = [*cautions(archive, keys), *shortfalls], {quantity for quantity, _ in keys}
    if "direction" not in quantities:
        notes += unused_keys(wind, "wind", ["direction_convention"], "no variable of direction is read")
    if "eastward" not in quantities:
        notes += unused_keys(wind, "wind", ["components"], "no components of the wind are read")
    return noted(with_period(record, hours), *notes, files=len(used)), files


def narrowed(wind: xr.Dataset, window: Window) -> xr.Dataset:
    """Some rows and columns of its places. Of files, only these will be read."""
    if files := origin_of(wind, WindFiles):
        return _reopened(wind, files.archive.within(window))
    dims = place_dims(wind)
    return wind.isel(dict(zip(dims, window[2 - len(dims) :], strict=True)))


def files_without(wind: xr.Dataset, height: float) -> list[Source]:
    """Those of its files that hold wind, but none at this height."""
    if not (files := origin_of(wind, WindFiles)):
        return []
    heights: dict[Source, set[float]] = {}
    for (quantity, level), fields in files.archive.fields.items():
        if quantity in ("speed", "eastward", "northward"):
            for placed in fields:
                heights.setdefault(placed.field.source, set()).add(level)
    return [source for source, own in heights.items() if height not in own]


def as_map(wind: xr.Dataset) -> xr.Dataset:
    """With a lone point in latitude and longitude as the cell around it."""
    files = origin_of(wind, WindFiles)
    return _reopened(wind, files.archive.as_map()) if files and len(place_dims(wind)) < 2 else wind


def _reopened(wind: xr.Dataset, archive: Archive) -> xr.Dataset:
    record = scaled_record(lazy_record(archive), wind.attrs.get("speed_factor", 1))
    stated = {name: wind.variables[name] for name in STATED if name in wind}
    return with_origin(record.assign(stated).assign_attrs(wind.attrs), WindFiles(archive))


def saved_wind(sources: list[Source]) -> xr.Dataset | None:
    """A mast or a point that was written with `to_netcdf`. It says more of itself than a grid's reader takes."""
    if len(sources) > 1 or is_remote(path := sources[0].location) or not path.lower().endswith(".nc"):
        return None
    with (
        suppress(OSError, ValueError),
        NETCDF_LOCK,
        xr.open_dataset(path, engine="netcdf4", decode_cf=False) as raw,
    ):
        if "wind_source" in raw.attrs and "speed" in raw and len(place_dims(own := xr.decode_cf(raw))) < 2:
            note_inputs(sources)
            return own.load().assign_attrs(files=1)
    return None


def are_grids(sources: list[Source]) -> bool:
    """Grids or tables. A file that is named as a grid and is none is refused as such when it is scanned."""
    named = (source for source in sources if source.name.lower().endswith(_GRID_SUFFIXES))
    return not all(map(is_zip, named)) or any(map(holds_grids, sources))


def scan_files(sources: Sequence[Source], naming: Naming, store: Folder | None = None) -> list[Contents]:
    """What each file holds, opening only those that the store does not know."""
    known = {} if store is None else load_scans(store, naming, sources)
    new = [source for source in sources if source not in known]
    # Opening holds the interpreter's lock, so threads gain only while they wait for a network.
    is_shared = active_client() or any(is_remote(source.location) for source in new)
    size = _FILES_IN_A_TASK if is_shared else len(sources)
    batches = [new[start : start + size] for start in range(0, len(new), size)]

    def keep(batch: list[Source], found: list[Contents]) -> None:
        known.update(zip(batch, found, strict=True))

    run_tasks("Opening files", scan_all, naming, batches, keep)
    if new and store is not None:
        save_scans(store, naming, known)
    return [known[source] for source in sources]


def _require_named(naming: Naming, contents: Sequence[Contents]) -> None:
    used = {field.variable for file in contents for field in file.fields}
    left_out = [each for file in contents for each in file.left_out]
    for name, named in naming.variables.items():
        own = [each for each in left_out if each.variable == name]
        if name in used or (own and named is False):
            continue
        if own:
            raise InputError(f"[wind.variables] names {name!r}, which cannot be used: {own[0].reason}.")
        held = ", ".join([*sorted(used), *with_reasons(left_out)])
        raise InputError(
            f"[wind.variables] names {name!r}, which no wind file has. They have {held}. Correct the name."
        )
