"""A mast's tables: read as the study describes them, cleaned, and combined into one wind speed for each height."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from wind_physics.errors import InputError
from wind_physics.masts.cleaning import clean, sensor_report
from wind_physics.masts.levels import Levels, combine, raw_means
from wind_physics.masts.origin import origin_of
from wind_physics.masts.sensors import ExcludedPeriod, Facts, Mast
from wind_physics.notes import Assumption
from wind_physics.places import Sites
from wind_physics.wind.record import days_within, period_hours, with_period
from windyield.library.arguments import folder, note_inputs
from windyield.library.results import noted
from windyield.study.mast import Column, MastSection
from windyield.study.wind import WindOptions
from windyield_catalogs.given import InMemory
from windyield_catalogs.masts.cleaning_log import is_cleaning_log, read_cleaning_log
from windyield_catalogs.masts.files import kind_of
from windyield_catalogs.masts.parts import Reading
from windyield_catalogs.masts.series import read_mast
from windyield_catalogs.masts.task43 import read_metadata
from windyield_catalogs.masts.zones import time_zone
from windyield_catalogs.storage import is_remote, resolve
from windyield_catalogs.tables import Table, read_table, read_tables

COARSEST_STEP = 12 * 3600  # s


@dataclass(frozen=True, eq=False)
class MastTables:
    """The origin of a mast's wind, with what a run reports beside it."""

    levels: Levels
    utc_offset: int  # s, of the logger's clock
    facts: dict[str, Any]


def read_measured(
    paths: Sequence[Path],
    wind: WindOptions,
    section: MastSection,
    given: Sequence[Table] = (),
    table: str | None = None,
) -> tuple[xr.Dataset, MastTables]:
    """`given` are tables that have been read already. The keys are in that `table` of a study, if not the usual."""
    refuse_grid_settings(wind, paths[0].name if paths else "the DataFrame")
    mast, log = read_campaign(paths, wind.columns, section, folder(), given, table)
    origin, cautions = origin_of(mast, wind.source), check_step(mast)
    if origin.source == "mast" and not (mast.facts.stamps or table):
        cautions.append(Assumption("Each time stamp is taken as the start of its interval.", "mast.stamps"))
    if wind.period:
        mast = mast.during(days_within(mast.local_time, wind.period, "wind.period", mast.origin))
    logged, mast = mast, clean(mast, log, section.checks and origin.source == "mast")
    levels, combination, remarks = combine(mast)
    hours, shortfalls = period_hours(mast.local_time, mast.step / 3600, wind.period)
    # A reference only lends its variation, so what its columns and its kind mean for energy is beside the point.
    own = [] if table else [*_unused(mast), *shortfalls, *origin.notes]
    record = with_period(levels.record(origin.source, Sites.point(*(mast.facts.position or ())[::-1])), hours)
    # MERRA-2 stamps its hourly means at half past, which is their middle already.
    at_half_past = (mast.clock.view("i8") % 3600 == 1800).all()
    stamps = "middle" if levels.step == 3600 and not mast.facts.stamps and at_half_past else "start"
    record.attrs |= {"read_from": mast.origin, "files": len(paths), "stamps": stamps}
    record.attrs |= {"wind_product": origin.product} if origin.product else {}
    # Summer time is ahead of standard time, so the least offset is the standard one.
    offset = int((mast.local_time - mast.time).view("i8").min())
    sensors = [sensor_report(mast, sensor) for sensor in mast.sensors]
    quality = {"rows": len(mast.time), "repeated_rows": mast.repeated_rows, "sensors": sensors, **combination}
    hours_ahead = offset / 3600 if mast.in_utc else None
    facts = {"formats": sorted(set(mast.files.values())), "utc_offset_hours": hours_ahead, "quality": quality}
    # Without a log and checks, cleaning only turns components into speeds.
    raw = {"raw_mean_speed": raw_means(clean(logged, (), checks=False), levels.measured)}
    return noted(record, *mast.warnings, *cautions, *remarks, *own), MastTables(levels, offset, facts | raw)


def refuse_grid_settings(wind: WindOptions, origin: str) -> None:
    for key in ("bbox", "variables", "direction_convention", "components"):
        if getattr(wind, key):
            raise InputError(
                f"wind.{key} is for gridded files, but {origin} is a table of one site. Remove it; "
                "a table's columns are described under [wind.columns]."
            )


def local_path(location: Any, folder: Path = Path()) -> Any:
    """A Path, or the table in memory that stands for one."""
    if is_remote(str(location)):
        raise InputError(
            f"{location}: a mast's files are read from a disk only. Download it and give its path."
        )
    return location if isinstance(location, InMemory) else Path(resolve(str(location), folder))


def wind_tables(path: Path) -> list[Table]:
    """Of a workbook's sheets or a zip's files, those about sensors or the site are short."""
    tables = read_tables(path, wanted=lambda own: len(own) > 50 and not is_cleaning_log(own), may_be_cut=True)
    # A log's last row may rightly lack its stop and reason.
    return [read_table(path)] if tables[0].cut_line and is_cleaning_log(tables[0]) else tables


def read_campaign(
    paths: Sequence[Path],
    columns: Mapping[str, Column] | None,
    section: MastSection,
    folder: Path,
    given: Sequence[Table] = (),
    table: str | None = None,
) -> tuple[Mast, list[ExcludedPeriod]]:
    """A mast and its cleaning log. The study may name the log and metadata, or they are among the files."""
    named = [local_path(name, folder) for name in (section.cleaning_log, section.metadata) if name]
    note_inputs([*paths, *named])
    kinds = {path: kind_of(path) for path in paths if path not in named}
    if undated := next((path for path, kind in kinds.items() if kind == "resource"), None):
        raise InputError(f"{undated} is a WAsP resource grid, which has no dates. Give a time series.")
    described = [path for path, kind in kinds.items() if kind == "metadata"]
    described += [local_path(section.metadata, folder)] if section.metadata else []
    if len(described) > 1:
        raise InputError(f"{described[0]} and {described[1]} are both metadata. Give the one of this mast.")
    logs = []
    if section.cleaning_log:
        logs.append(read_table(local_path(section.cleaning_log, folder), wanted=is_cleaning_log))

    def tables() -> Iterator[Table]:
        found = bool(given)
        yield from given
        for each in (own for path, kind in kinds.items() if kind == "table" for own in wind_tables(path)):
            if is_cleaning_log(each):
                logs.append(each)
            else:
                found = True
                yield each
        if not found:
            raise InputError(
                f"{paths[0]} describes a mast but holds no wind. Give the mast's data files too."
            )

    zone = None if section.time_zone is None else time_zone(section.time_zone)
    facts = Facts(section.position, zone, section.stamps)
    if section.surface_height is not None and not described:
        raise InputError(
            "mast.surface_height lowers the heights in IEA Task 43 metadata, and this mast has none. Remove it, "
            "and give heights above the surface under [wind.columns]."
        )
    metadata = read_metadata(described[0], section.surface_height) if described else None
    channels = {name: column.channel for name, column in (columns or {}).items()} or None
    keys = (f"{table}.columns", f"{table}.date_order") if table else ()
    reading = Reading(
        channels, section.date_order, facts, metadata, section.min_quality, section.direction_offset, *keys
    )
    mast = read_mast(tables(), reading)
    return mast, [row for log in logs for row in read_cleaning_log(log, section.date_order, mast.date_order)]


def check_step(mast: Mast) -> list[str]:
    hours = mast.step / 3600
    if mast.step > COARSEST_STEP:
        raise InputError(
            f"{mast.origin} has a step of {hours:g} hours. Daily or monthly means give a wrong distribution "
            "of the wind, and so a wrong energy. Give 10-minute or hourly data."
        )
    note = f"The time step is {hours:g} hours. Steps longer than an hour miss part of the daily cycle."
    return [note] if hours > 1 else []


def _unused(mast: Mast) -> list[str]:
    """One warning for each reason why columns that look like wind are left out."""
    by_reason: dict[str, list[str]] = {}
    for name, why in mast.unused.items():
        by_reason.setdefault(why, []).append(f"'{name}'")
    return [
        f"Column {first} is not used: {why}." + (f" The same goes for {', '.join(others)}." if others else "")
        for why, (first, *others) in by_reason.items()
        if why
    ]
