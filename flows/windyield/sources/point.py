"""A study's [site] in gridded wind: the cells around it, read and interpolated to one record."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyproj

from wind_physics.atlas.geometry import cells_around
from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.farms.farm import BuiltFarm
from wind_physics.masts.description import plain_values, site_statistics
from wind_physics.masts.levels import Levels
from wind_physics.notes import Assumption
from wind_physics.places import Places, Sites
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import circles_globe, locate
from wind_physics.wind.between_cells import interpolated, typical_roughness
from wind_physics.wind.profile import ROUGHEST_SEA, SMOOTHEST_LAND
from wind_physics.wind.record import FieldKey, Samples, period_hours, step_hours
from windyield.execution.tasks import run_tasks
from windyield.sources.grids import refuse_mast_settings, require_named
from windyield.sources.scanning import scan_files
from windyield.sources.site import Site
from windyield.study import Study
from windyield_catalogs.folder import Folder
from windyield_catalogs.grids.archive import Archive, assemble
from windyield_catalogs.grids.cautions import cautions
from windyield_catalogs.grids.lazy import archive_record
from windyield_catalogs.grids.reader import Reader
from windyield_catalogs.storage import Source, describe

FARTHEST_WIND = 30_000.0  # m from the place to wind that is given at a point: about a reanalysis cell
_STEPS_IN_A_TASK = 8784


def site_position(study: Study, farms: Sequence[BuiltFarm]) -> tuple[float, float]:
    """Longitude and latitude."""
    assert study.site is not None
    if study.site.longitude is not None and study.site.latitude is not None:
        return (study.site.longitude + 180) % 360 - 180, study.site.latitude
    if "longitude" not in (given := farms[0].coordinates):
        raise InputError(
            "[site] has no position, and there is no farm.layout in degrees to take the centre of. Give "
            "site.longitude and site.latitude."
        )
    east = given["longitude"]
    return float((east[0] + np.mean((east - east[0] + 180) % 360 - 180) + 180) % 360 - 180), float(
        given["latitude"].mean()
    )


def distances(position: tuple[float, float], places: Places) -> Array:
    """In m, to each of the places in row order."""
    longitude, latitude = (each.ravel().tolist() for each in places.degrees())
    ends = [position[0]] * len(longitude), [position[1]] * len(longitude), longitude, latitude
    return np.array(pyproj.Geod(ellps="WGS84").inv(*ends)[2])


def open_point(study: Study, store: Folder, sources: list[Source], position: tuple[float, float]) -> Site:
    refuse_mast_settings(study.wind, study.mast, study.long_term)
    contents = scan_files(sources, study.wind.naming, store)
    require_named(study.wind.naming, contents)
    origin = describe(sources)
    try:
        archive = assemble(contents, None, study.wind.period, origin)
    except InputError:
        if study.wind.bbox is None:
            raise
        archive = assemble(contents, study.wind.bbox, study.wind.period, origin)  # files of different extents
    cells, weights, notes = _cells_for(position, archive.places, origin)
    samples = _read_cells(archive, cells)
    series = interpolated(samples, weights)
    if not any(np.isfinite(values).any() for (quantity, _), values in series.items() if quantity == "speed"):
        raise InputError(
            f"{origin} has no valid wind in the cells around the site. Check its position, and the files with "
            "`windyield inspect`."
        )
    record = archive_record(replace(archive, places=Sites.point(*position)), series)
    hours, shortfalls = period_hours(archive.times, step_hours(archive.times[-49:]), study.wind.period)
    stored = {each for key in archive.record_keys() for each in archive.stored_keys(*key)}
    used = {placed.field.source for key in stored for placed in archive.fields[key]}
    longitude, latitude = (degrees.ravel()[cells] for degrees in archive.places.degrees())
    return Site(
        study=study,
        origin=origin,
        inputs=[source.location for source in sources if source in used],
        source=study.wind.source or "reanalysis",
        position=position[::-1],
        period_hours=hours,
        in_utc=True,
        wind=record,
        reference=None,
        statistics=plain_values(
            _statistics(study, archive.times, series)
            | {"grid_cells": {"longitude": longitude, "latitude": latitude, "weight": weights}}
        ),
        warnings=[*cautions(archive, stored), *shortfalls, *notes, *_coast_notes(samples, weights)],
    )


def _cells_for(position: tuple[float, float], places: Places, origin: str) -> tuple[Array, Array, list[str]]:
    """The cells in row order, their weights, and notes."""
    where = f"longitude {position[0]:g}, latitude {position[1]:g}"
    remedy = "Check that longitude comes first, or use files that cover it."
    if isinstance(places, Sites):
        away = distances(position, places)
        if not away.min() <= FARTHEST_WIND:
            raise InputError(
                f"The site ({where}) is {away.min() / 1e3:,.0f} km from the nearest point of {origin}. {remedy}"
            )
        note = Assumption(
            f"The wind is that of the files' nearest point, {away.min() / 1e3:.1f} km away.", "site"
        )
        return np.array([away.argmin()]), np.ones(1), [note]
    point = Grid(np.array(position[1:]), np.array(position[:1]), 1e-4, 1e-4)
    around, shares = (each[0] for each in cells_around(point, places))
    if not shares.any():
        raise InputError(f"The site ({where}) is outside {origin} ({places}). {remedy}")
    cells, slot = np.unique(around[shares > 1e-9], return_inverse=True)
    rows, columns = (each.item() for each in locate(point, places))
    beyond = not (
        0.499 < rows < places.shape[0] - 0.499
        and (circles_globe(places) or 0.499 < columns < places.shape[1] - 0.499)
    )
    note = Assumption(
        "The site is beyond the files' outermost cell centres, so the nearest cells count alone.",
        "wind.files",
    )
    return cells, np.bincount(slot, shares[shares > 1e-9]), [note] * beyond


def _read_cells(archive: Archive, cells: Array) -> dict[FieldKey, Array]:
    """As (time, cell)."""
    rows, columns = np.divmod(cells, archive.places.shape[1])
    shape = archive.times.size, cells.size
    samples = {key: np.empty(shape, np.float32) for key in archive.record_keys()}
    # Cells on both sides of a global grid's seam are read apart.
    sides = [columns <= columns.min() + 1, columns > columns.min() + 1]
    tasks = []
    for side in (np.flatnonzero(side) for side in sides if side.any()):
        window = tuple(slice(int(each[side].min()), int(each[side].max()) + 1) for each in (rows, columns))
        for start in range(0, archive.times.size, _STEPS_IN_A_TASK):
            steps = slice(start, start + _STEPS_IN_A_TASK)
            part = archive.between(steps).within((window[0], window[1]))
            tasks.append(
                _Reading(part, steps, side, rows[side] - window[0].start, columns[side] - window[1].start)
            )

    def keep(reading: _Reading, found: Samples) -> None:
        for key, values in samples.items():
            values[reading.steps, reading.slots] = found[key][:, reading.rows, reading.columns]

    run_tasks("Reading wind", _read, list(samples), tasks, keep)
    return samples


class _Reading(NamedTuple):
    archive: Archive
    steps: slice
    slots: Array  # among all the cells
    rows: Array  # of those cells in the archive
    columns: Array


def _read(keys: list[FieldKey], reading: _Reading) -> Samples:
    with Reader(reading.archive) as reader:
        samples = reader.samples(keys)
        reader.check_unchanged()
    return samples


def _coast_notes(samples: Samples, weights: Array) -> list[str]:
    roughness = typical_roughness(samples)
    if roughness is None:
        return []
    sea, land = weights[roughness < ROUGHEST_SEA].sum(), weights[roughness > SMOOTHEST_LAND].sum()
    if min(sea, land) < 0.01:
        return []
    return [
        f"The site lies between sea and land cells, which give {sea:.0%} and {land:.0%} of its wind. The real wind "
        "changes at the coast and not evenly between cells. Choose a cell centre of the site's own kind, or "
        "add an [atlas]."
    ]


def _statistics(study: Study, times: Array, series: Samples) -> dict[str, Any]:
    speed, direction = (
        {
            height: values.astype(float)
            for (name, height), values in sorted(series.items())
            if name == quantity and np.isfinite(values).any()
        }
        for quantity in ("speed", "direction")
    )
    step = step_hours(times)
    levels = Levels(times, round(step * 3600), speed, speed, direction, {}, {})
    return {
        "source": study.wind.source or "reanalysis",
        "formats": ["gridded wind"],
        "first": str(times[0]),
        "last": str(times[-1]),
        "steps": times.size,
        "utc_offset_hours": 0.0,
        "step_hours": step,
        **site_statistics(levels, study.climate.sectors, 0),
    }
