"""Long-term references: told apart where a list holds several, and opened."""

from collections.abc import Mapping, Sequence
from glob import escape
from typing import Any

import pandas as pd
import xarray as xr

from wind_physics.errors import InputError, NotOneRecordError
from windyield.library.grids import WindFiles
from windyield.library.masts import local_path, read_measured, wind_tables
from windyield.library.results import noted, notes_of, origin_of
from windyield.library.wind import as_record, listed_files
from windyield.study.mast import LongTermSection, MastSection
from windyield.study.wind import WindOptions
from windyield_catalogs.grids.containers import holds_grids
from windyield_catalogs.masts.files import kind_of
from windyield_catalogs.storage import describe
from windyield_catalogs.tables.in_memory import frame_table
from windyield_catalogs.unused import unused_keys

_IN_MEMORY = xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series
_ASKED = 4  # of a record's entries, those that a further one is held against


def open_references(given: Any, section: LongTermSection) -> list[xr.Dataset]:
    """Each as a wind, whose attribute `read_from` names it."""
    if isinstance(given, list | tuple) and any(isinstance(each, _IN_MEMORY) for each in given):
        given = {f"reference {number}": each for number, each in enumerate(given, 1)}
    if isinstance(given, Mapping) and not isinstance(given, xr.Dataset):
        if not given:
            raise InputError("correct_long_term needs a reference, and the dict is empty.")
        return [_opened(each, section).assign_attrs(read_from=str(name)) for name, each in given.items()]
    try:
        return [_opened(given, section)]
    except NotOneRecordError:
        records = _records(list(given) if isinstance(given, list | tuple) else [given], section)
        if len(records) == 1:
            raise
    return [_opened(each, _with_own_columns(section, each, given)) for each in records]


def _records(entries: Sequence[Any], section: LongTermSection) -> list[list[Any]]:
    """The names and patterns, grouped. Each joins the latest group that it fits; a mixed pattern goes by its files."""
    parts: list[Any] = []
    for entry in entries:
        files = _locations(entry)
        parts += [entry] if len(files) == 1 or _is_one([entry], entries, section) else map(escape, files)
    records: list[list[Any]] = []
    for part in parts:
        fitting = (each for each in reversed(records) if _is_one([*each[:_ASKED], part], entries, section))
        if record := next(fitting, None):
            record.append(part)
        else:
            records.append([part])
    return records


def _is_one(files: Sequence[Any], every: Sequence[Any], section: LongTermSection) -> bool:
    try:
        _opened(files, _with_own_columns(section, files, every))
    except InputError as error:
        # Any other fault may be that of a part, such as one component of the wind. It is raised again if it stays.
        return not isinstance(error, NotOneRecordError)
    return True


def _locations(files: Any) -> list[str]:
    return [source.location for source in listed_files(files, "correct_long_term")[0]]


def _with_own_columns(section: LongTermSection, files: Any, every: Any) -> LongTermSection:
    """For some of `every` reference's files: without the columns that only the others have."""

    def held(files: Any) -> set[str]:
        sources = listed_files(files, "correct_long_term")[0]
        paths = [local_path(source.location) for source in sources if not holds_grids(source)]
        tables = (table for path in paths if kind_of(path) == "table" for table in wind_tables(path))
        return {name for table in tables for name in section.columns or () if table.find(name)}

    if not section.columns:
        return section
    of_others = held(every) - held(files)
    own = {name: column for name, column in section.columns.items() if name not in of_others}
    return section.model_copy(update={"columns": own or None})


def _opened(reference: Any, section: LongTermSection) -> xr.Dataset:
    options = WindOptions(columns=section.columns or {})
    mast = MastSection.model_validate({"date_order": section.date_order})
    if isinstance(reference, xr.Dataset | xr.DataArray):
        return _gridded(reference, section)
    if isinstance(reference, pd.DataFrame | pd.Series):
        return read_measured([], options, mast, [frame_table(pd.DataFrame(reference))], "long_term")[0]
    sources = listed_files(reference, "correct_long_term")[0]
    if all(gridded := [holds_grids(source) for source in sources]):
        return _gridded(reference, section)
    if any(gridded):
        raise NotOneRecordError(
            f"long_term.reference ({describe(sources)}) mixes tables and gridded files. Give each its own entry."
        )
    return read_measured([local_path(each.location) for each in sources], options, mast, (), "long_term")[0]


def _gridded(reference: Any, section: LongTermSection) -> xr.Dataset:
    long = as_record(reference)
    # ERA5's files do not always show their product, but MERRA-2's do.
    if (files := origin_of(long, WindFiles)) and files.archive.products > {"MERRA-2"}:
        raise NotOneRecordError(
            f"long_term.reference ({long.attrs['read_from']}) mixes MERRA-2 with other wind. Give each its own entry."
        )
    why = "it is for a table, and this is none"
    return noted(long, *notes_of(long), *unused_keys(section, "long_term", ["columns", "date_order"], why))
