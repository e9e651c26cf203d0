"""The long series that a mast is corrected against: tables, or the nearest cell of gridded files."""

from pathlib import Path

import numpy as np

from wind_physics.errors import InputError
from wind_physics.masts.cleaning import clean
from wind_physics.masts.correlate import Series
from wind_physics.masts.levels import averaged, combine
from wind_physics.masts.long_term import Reference
from wind_physics.masts.origin import origin_of
from wind_physics.notes import Assumption, prefixed
from wind_physics.wind.profile import levels_for
from wind_physics.wind.record import heights, step_hours
from windyield.sources.campaign import channels_of, check_step, local_path, wind_tables
from windyield.study.mast import LongTermSection
from windyield_catalogs.grids.containers import holds_grids
from windyield_catalogs.grids.fields import Naming
from windyield_catalogs.grids.nearest import nearest_cell
from windyield_catalogs.masts.files import kind_of
from windyield_catalogs.masts.parts import Reading
from windyield_catalogs.masts.series import read_mast
from windyield_catalogs.masts.task43 import read_metadata
from windyield_catalogs.storage import Source, describe, find_sources


def read_reference(
    section: LongTermSection, folder: Path, position: tuple[float, float] | None, height: float
) -> Reference:
    """The reference at its level nearest to `height`."""
    sources = find_sources(section.reference, folder)
    gridded = [holds_grids(source) for source in sources]
    origin = describe(sources)
    if all(gridded):
        return _nearest_cell(sources, origin, position, height)
    if any(gridded):
        raise InputError(f"long_term.reference ({origin}) mixes tables and gridded files. Give one series.")
    paths = [local_path(source.location) for source in sources]
    described = [path for path in paths if kind_of(path) == "metadata"]
    if len(described) > 1 or described == paths:
        raise InputError(
            f"long_term.reference ({origin}) must be one series, with at most one metadata file."
        )
    reading = Reading(
        channels_of(section.columns),
        section.date_order,
        metadata=read_metadata(described[0]) if described else None,
        columns_key="long_term.columns",
        order_key="long_term.date_order",
    )
    mast = read_mast(
        (table for path in paths if path not in described for table in wind_tables(path)), reading
    )
    coarse = check_step(mast)
    mast = clean(mast, [], checks=origin_of(mast).source == "mast")
    levels, _, remarks = combine(mast)
    levels = averaged(levels, 3600) if levels.step < 3600 else levels
    level = levels_for(height, list(levels.speed))[0]
    seconds = levels.time.view("i8").astype(float)
    # MERRA-2 stamps its hourly means at half past, which is their middle already.
    centred = levels.step == 3600 and not mast.facts.stamps and (mast.clock.view("i8") % 3600 == 1800).all()
    middle = seconds + (0 if centred else levels.step / 2)
    series = Series(middle, levels.step, levels.speed[level][None], levels.direction_near(level))
    warnings = [
        prefixed("Reference: ", note)
        for note in (*mast.warnings, *coarse, *remarks)
        # The fitted lines make up for any unit or height of the reference.
        if not (isinstance(note, Assumption) and note.key == reading.columns_key)
    ]
    return Reference(
        series, level, origin, [source.location for source in sources], None, warnings, levels.air
    )


def _nearest_cell(
    sources: list[Source], origin: str, position: tuple[float, float] | None, height: float
) -> Reference:
    record, cautions = nearest_cell(sources, position and (position[1], position[0]), None, Naming())
    level = levels_for(height, heights(record, "speed"))[0]
    speed = record["speed"].sel(height=level).values.ravel().astype(float)
    direction = np.full(len(speed), np.nan)
    if vanes := heights(record, "direction"):
        direction[:] = record["direction"].sel(direction_height=levels_for(height, vanes)[0]).values.ravel()
    # A model's value holds for the instant of its stamp, or for an interval centred on it.
    time = record["time"].values.astype("datetime64[s]")
    series = Series(time.view("i8").astype(float), step_hours(time) * 3600, speed[None], direction)
    cell = {key: record.attrs[key] for key in ("latitude", "longitude", "distance")}
    return Reference(
        series,
        level,
        origin,
        [source.location for source in sources],
        cell,
        [prefixed("Reference: ", caution) for caution in cautions],
        {
            name: (float(record[name].attrs["height"]), record[name].values.ravel().astype(float))
            for name in ("temperature", "pressure")
            if name in record
        },
    )
