"""What `inspect` says about tables, metadata, cleaning logs and WAsP's files."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from wind_physics.climate.stated import stated_moment
from wind_physics.errors import InputError
from wind_physics.masts.cleaning import clean, sensor_report, stamp
from wind_physics.masts.origin import origin_of
from wind_physics.masts.sensors import Channel, Mast
from wind_physics.notes import Assumption
from windyield.library.frequency_tables import tab_position
from windyield.library.masts import check_step, local_path, read_campaign, wind_tables
from windyield.library.wind import WITHOUT_DATES
from windyield.study import Study
from windyield.study.mast import MastSection
from windyield_catalogs.masts.cleaning_log import is_cleaning_log, read_cleaning_log
from windyield_catalogs.masts.files import kind_of, read_frequency_table
from windyield_catalogs.masts.task43 import read_metadata
from windyield_catalogs.resources.nodes import read_resource
from windyield_catalogs.storage import Source

_MOST_GAPS = 5
_MOST_NAMES = 20
_SMALL_FILE = 1_000_000  # bytes: no cleaning log is larger


def describe_tables(sources: Sequence[Source], study: Study | None = None) -> list[str]:
    """Lines of plain text, which hold users' words as they are. Tables are described as one mast."""
    paths = {path: kind_of(path) for path in (local_path(source.location) for source in sources)}
    section = study.mast if study else MastSection.model_validate({})
    lines, has_wind, crs = [], False, study.wind.crs if study else None
    for path, kind in paths.items():
        if kind == "tab":
            lines += _tab(path, crs)
        elif kind == "resource":
            lines += _resource(path, crs)
        elif kind == "metadata":
            lines += _metadata(path)
        elif path.stat().st_size < _SMALL_FILE and is_cleaning_log(table := wind_tables(path)[0]):
            periods = read_cleaning_log(table, None, "day-first")
            lines.append(f"{path.name}: a cleaning log of {len(periods)} periods")
        else:
            has_wind = True
    if has_wind:
        tables = [path for path, kind in paths.items() if kind not in WITHOUT_DATES]
        columns, folder = (study.wind.columns, study.folder) if study else (None, Path())
        mast, log = read_campaign(tables, columns, section, folder)
        try:
            cautions = check_step(mast)
            origin = origin_of(mast, study.wind.source if study else None)
            cautions += origin.notes
            mast = clean(mast, log, section.checks and origin.source == "mast")
        except InputError as refusal:  # what was recognised is worth showing all the same
            cautions = [f"This cannot be run: {refusal}"]
        lines += [*_mast(mast), *map(_note, (*mast.warnings, *cautions))]
    return ["".join(letter if letter.isprintable() else "?" for letter in line) for line in lines]


def _note(note: str) -> str:
    return f"  assumed   {note} ({note.key})" if isinstance(note, Assumption) else f"  warning   {note}"


def _position(position: tuple[float, float] | None) -> str:
    where = f"latitude {position[0]:.4f}, longitude {position[1]:.4f}" if position else "not given"
    return f"  position  {where}"


def _columns(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _channel(name: str, channel: Channel) -> list[str]:
    boom = f"{channel.boom:g}" if channel.boom is not None and channel.quantity == "speed" else ""
    height = "" if channel.height is None else f"{channel.height:g} m"
    return [name, channel.quantity, height, channel.units or "", boom]


def _tab(path: Path, crs: str | int | None) -> list[str]:
    tab = read_frequency_table(path)
    return [
        f"{path.name}: WAsP {'.owc' if path.suffix.lower() in ('.owc', '.omwc') else '.tab'}, {tab.title}",
        _position(tab_position(tab, crs)),
        f"  wind      at {tab.height:g} m, mean {tab.mean_speed:.2f} m/s, {len(tab.frequency)} sectors, "
        f"classes to {tab.edges[-1]:g} m/s",
    ]


def _resource(path: Path, crs: str | int | None) -> Iterator[str]:
    resource = read_resource([path], crs)
    yield f"{path.name}: WAsP resource file, {resource.places}"
    longitude, latitude = (float(np.median(each)) for each in resource.places.degrees())
    yield (
        _position((latitude, longitude))
        if np.isfinite(latitude)
        else "  position  in metres, without wind.crs"
    )
    yield f"  ground    {np.nanmin(resource.elevation):g} to {np.nanmax(resource.elevation):g} m"
    for height, weibull in zip(resource.heights[:_MOST_NAMES], resource.weibull, strict=False):
        speed = stated_moment(weibull, 1)
        means = f"mean {np.nanmin(speed):.2f} to {np.nanmax(speed):.2f} m/s"
        yield f"  wind      at {height:g} m, {means}, {weibull.shape[1]} sectors"
    yield from map(_note, (*resource.notes, *resource.density_notes))


def _metadata(path: Path) -> list[str]:
    metadata = read_metadata(path)
    rows = [_channel(name, channel) for name, channel in metadata.channels.items()]
    table = _columns([["column", "quantity", "height", "units", "boom"], *rows])
    return [f"{path.name}: IEA Task 43 metadata", _position(metadata.facts.position), *table]


def _mast(mast: Mast) -> Iterator[str]:
    first, *others = mast.files
    more = f" and {len(others)} more" if others else ""
    yield f"{Path(first).name}{more}: {', '.join(sorted(set(mast.files.values())))}"
    clock = "UTC" if mast.in_utc else "the logger's clock"
    yield f"  period    {stamp(mast.time[0])} to {stamp(mast.time[-1])}, {clock}"
    stamps = f"at the {mast.facts.stamps}" if mast.facts.stamps else "taken as the start"
    yield f"  steps     {len(mast.time):,} of {mast.step / 60:g} min, stamps {stamps} of each"
    lengths = np.diff(mast.time.view("i8")) - mast.step
    gaps = np.flatnonzero(lengths > mast.step / 2)
    yield f"  gaps      {len(gaps) or 'none'}"
    for gap in sorted(gaps[np.argsort(-lengths[gaps])][:_MOST_GAPS]):
        before, after = map(stamp, mast.time[gap : gap + 2])
        yield f"            {before} to {after} ({lengths[gap] / 3600:,.1f} hours)"
    if mast.repeated_rows:
        yield f"  repeated  {mast.repeated_rows:,} rows have the stamp of another"
    yield _position(mast.facts.position)
    rows = [["column", "quantity", "height", "units", "boom", "valid", "removed"]]
    for sensor in mast.sensors:
        report = sensor_report(mast, sensor)
        removed = ", ".join(f"{count:,} {reason}" for reason, count in report["removed"].items())
        valid = report["valid"] / len(mast.time)
        rows.append([*_channel(sensor.name, sensor.channel), f"{valid:.1%}", removed])
    yield from _columns(rows)
    if plainly := [name for name, why in mast.unused.items() if not why]:
        more = f" and {len(plainly) - _MOST_NAMES} more" if plainly[_MOST_NAMES:] else ""
        yield f"  not used  {', '.join(plainly[:_MOST_NAMES])}{more}"
    yield from (f"  not used  {name}: {why}" for name, why in mast.unused.items() if why)
