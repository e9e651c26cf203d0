"""A mast's metadata in the IEA Wind Task 43 WRA data model."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.masts.sensors import Channel, Facts
from windyield_catalogs.masts.preamble import model_named
from windyield_catalogs.masts.zones import time_zone
from windyield_catalogs.text import read_text
from windyield_catalogs.units import unit_named
from windyield_catalogs.unused import unused

_QUANTITIES = {
    ("wind_speed", "avg"): "speed",
    ("wind_speed", "sd"): "speed_std",
    ("wind_direction", "avg"): "direction",
    ("air_temperature", "avg"): "temperature",
    ("air_pressure", "avg"): "pressure",
    ("relative_humidity", "avg"): "humidity",
}
_MOTION_CORRECTED = "motion_corrected_"
_SURFACES = (None, "ground_level", "sea_level", "mean_sea_level")
_TIDE = "lowest_astronomical_tide"
_USED_KINDS = tuple(kind for kind, _ in _QUANTITIES)
_RATINGS = ("quality", "availability")
_MODELS = ("reanalysis", "virtual_met_mast")


class Span(NamedTuple):
    """The time for which a configuration holds, by the logger's clock. NaT leaves a side open."""

    first: np.datetime64
    last: np.datetime64


@dataclass(frozen=True)
class Setting:
    """What a column held for a time."""

    point: str
    channel: Channel
    span: Span
    offset: float  # that the logger added
    dead_bands: list[tuple[Span, float]]  # where a vane's zero pointed


class History(NamedTuple):
    """The settings of one column, and those of them that make up one sensor."""

    own: list[Setting]
    settings: list[Setting]


@dataclass(frozen=True)
class Metadata:
    path: Path
    settings: dict[str, list[Setting]]  # by column name, the earliest first
    ratings: dict[str, Channel]  # columns of quality or availability
    listed: set[str]  # every column that is named, ignored ones too
    facts: Facts
    clocks: list[tuple[Span, float]]  # hours ahead of UTC, where that changes
    warnings: list[str]
    motion_corrected: set[str]  # columns
    unplaced: dict[str, str]  # columns whose height is above something at an unknown depth, with its name
    other_norths: set[str]

    @property
    def channels(self) -> dict[str, Channel]:
        """What each column held last."""
        return {name: settings[-1].channel for name, settings in self.settings.items()}


def in_force(spans: Sequence[Span], stamps: Array) -> Array:
    """For each stamp, the place of the last span that covers it, or -1."""
    which = np.full(len(stamps), -1)
    for place, (first, last) in enumerate(spans):
        which[~(stamps < first) & ~(stamps > last)] = place
    return which


def value_at(dated: list[tuple[Span, float]], stamps: Array) -> Array:
    """The value in force at each stamp, or NaN."""
    return np.array([*(value for _, value in dated), np.nan])[in_force([span for span, _ in dated], stamps)]


def read_metadata(path: Path, surface_height: float | None = None) -> Metadata:
    """`surface_height` is that of the ground or the sea above what the heights are measured from, if not itself."""
    text = read_text(path)
    try:
        document = json.loads(text)
        locations = document["measurement_location"]
        if len(locations) != 1:
            raise InputError(
                f"{path} describes {len(locations)} measurement locations. Give a file with this mast alone."
            )
        notes = _to_surface(locations[0], document.get("plant_type"), surface_height)
        return _describe(path, locations[0], [f"{path.name}: {note}" for note in notes])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{path} is not IEA Task 43 metadata: {cause}. Check it against the WRA data model's schema."
        ) from None


def _to_surface(location: dict[str, Any], plant: str | None, surface_height: float | None) -> list[str]:
    """Edit the points so that only those whose height above the surface is unknown keep a reference. Gives warnings."""
    surfaces = _SURFACES[:2] if plant == "onshore_wind" else _SURFACES
    datums = set()
    for point in location["measurement_point"]:
        datum = point.pop("height_reference_id", None)
        if datum in surfaces or not point["measurement_type_id"].endswith(_USED_KINDS):
            continue
        datums.add(datum)
        if surface_height is not None:
            for entry in (point, *(point.get("logger_measurement_config") or [])):
                if entry.get("height_m") is not None:
                    entry["height_m"] = float(entry["height_m"]) - surface_height
        elif datum != _TIDE:
            point["height_reference_id"] = datum
    if surface_height is not None and not datums:
        return [unused("mast.surface_height", "the heights are above the surface already")]
    if surface_height is None and _TIDE in datums:
        return [
            "its heights are above the lowest astronomical tide, and are taken to be above the sea, which may lie "
            "a few metres higher. Give that difference as mast.surface_height."
        ]
    return []


def _other_norths(location: dict[str, Any]) -> set[str]:
    """What the vanes or the lidar were aligned to, if not true north."""
    vanes = [
        point
        for point in location["measurement_point"]
        if point["measurement_type_id"].endswith("wind_direction")
    ]
    mountings = [mounting for vane in vanes for mounting in vane.get("mounting_arrangement") or []]
    aligned = (*mountings, *(location.get("vertical_profiler_properties") or []))
    return {str(entry.get("orientation_reference_id")) for entry in aligned} & {
        "magnetic_north",
        "grid_north",
    }


def _describe(path: Path, location: dict[str, Any], warnings: list[str]) -> Metadata:
    settings: dict[str, list[Setting]] = {}
    ratings, listed, corrected, unplaced = {}, set(), set(), {}
    for point in location["measurement_point"]:
        for config in point.get("logger_measurement_config") or []:
            for column in config.get("column_name") or []:
                name, kind = str(column["column_name"]), point["measurement_type_id"]
                statistic = column["statistic_type_id"]
                listed.add(name)
                if column.get("is_ignored"):
                    continue
                if kind.startswith(_MOTION_CORRECTED):
                    kind = kind.removeprefix(_MOTION_CORRECTED)
                    corrected.add(name)
                if quantity := _QUANTITIES.get((kind, statistic)):
                    if datum := point.get("height_reference_id"):
                        unplaced[name] = datum
                    settings.setdefault(name, []).append(_setting(point, config, quantity))
                elif kind == "wind_speed" and statistic in _RATINGS:
                    ratings[name] = Channel(statistic, _height(point, config))
        if point["measurement_type_id"] == "wind_speed" and (error := _calibration_error(point)):
            warnings.append(
                f"{path.name}: the logger's slope and offset for {point.get('name')} differ from its "
                f"calibration by {error:+.1%} at 8 m/s. Speeds are used as logged: correct them first if the "
                "calibration is right."
            )
    for column_settings in settings.values():
        column_settings.sort(key=lambda setting: _start(setting.span))
    models = location.get("model_config") or []
    loggers = location.get("logger_main_config") or models
    offset = _constant(loggers, "offset_from_utc_hrs")
    at_end = _constant(loggers, "timestamp_is_end_of_period")
    clocks = _by_date(loggers, "offset_from_utc_hrs")
    latitude, longitude = location.get("latitude_ddeg"), location.get("longitude_ddeg")
    model, station = None, location.get("measurement_station_type_id")
    if models or station in _MODELS:
        driver = str(_constant(models, "reanalysis") or "")
        model = "a virtual mast" if station == "virtual_met_mast" else model_named(driver) or "a reanalysis"
    position = None if latitude is None or longitude is None else (float(latitude), float(longitude))
    stamps = None if at_end is None else "end" if at_end else "start"
    facts = Facts(position, time_zone(clocks[0][1]) if clocks else None, stamps, model)
    return Metadata(
        path,
        settings,
        ratings,
        listed,
        facts,
        clocks if offset is None else [],
        warnings,
        corrected,
        unplaced,
        _other_norths(location),
    )


def _setting(point: dict[str, Any], config: dict[str, Any], quantity: str) -> Setting:
    mountings, units = point.get("mounting_arrangement") or [], config.get("measurement_units_id")
    boom = _constant(mountings, "boom_orientation_deg")
    height, unit = _height(point, config), (unit_named(quantity, units) or "unknown") if units else None
    channel = Channel(quantity, height, unit, None if boom is None else float(boom) % 360)
    bands = _by_date(mountings, "vane_dead_band_orientation_deg") if quantity == "direction" else []
    return Setting(str(point.get("name")), channel, _span(config), float(config.get("offset") or 0), bands)


def _height(point: dict[str, Any], config: dict[str, Any]) -> float | None:
    """The point's height is the surveyed one; the logger's is only what was typed into it."""
    height = config.get("height_m") if point.get("height_m") is None else point["height_m"]
    return float(height) if height is not None and 0 < float(height) <= 1000 else None


def _span(entry: dict[str, Any]) -> Span:
    texts = entry.get("date_from"), entry.get("date_to")
    dates = (datetime.fromisoformat(text).replace(tzinfo=None) if text else "NaT" for text in texts)
    return Span(*(np.datetime64(date, "s") for date in dates))


def _start(span: Span) -> int:
    """For sorting: an open start comes first."""
    return int(span.first.astype("i8"))


def _by_date(entries: list[dict[str, Any]], key: str) -> list[tuple[Span, float]]:
    stated = [(_span(entry), float(entry[key])) for entry in entries if entry.get(key) is not None]
    return sorted(stated, key=lambda pair: _start(pair[0]))


def _constant(periods: list[dict[str, Any]], key: str) -> Any:
    """A property's value if it is the same in all periods that state it."""
    values = {period.get(key) for period in periods} - {None}
    return values.pop() if len(values) == 1 else None


def _calibration_error(point: dict[str, Any]) -> float:
    """The worst error at 8 m/s of a logger setting against its nearest calibration, if over 0.2%."""

    def lines(entries: list[dict[str, Any]]) -> list[tuple[float, float]]:
        return [(entry["slope"], entry.get("offset") or 0) for entry in entries if entry.get("slope")]

    calibrations = lines([c for sensor in point.get("sensor") or [] for c in sensor.get("calibration") or []])
    errors = [
        min((((8 - zero) / gain * slope + offset) / 8 - 1 for gain, zero in calibrations), key=abs, default=0)
        for slope, offset in lines(point.get("logger_measurement_config") or [])
    ]
    worst = max(errors, key=abs, default=0.0)
    return worst if abs(worst) > 0.002 else 0.0
