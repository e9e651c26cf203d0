"""One table of a mast."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from wind_physics.errors import InputError, suggestion
from wind_physics.masts.sensors import Channel, Facts, Sensor
from wind_physics.notes import Assumption
from windyield_catalogs.given import Given
from windyield_catalogs.masts.channels import described, height_is_bare
from windyield_catalogs.masts.columns import (
    check_unit,
    choose_columns,
    completed,
    read_column,
    with_decimal_mark,
)
from windyield_catalogs.masts.dates import Stamps
from windyield_catalogs.masts.example import example
from windyield_catalogs.masts.headers import with_heights
from windyield_catalogs.masts.preamble import format_of, read_facts, site_names, stated_order
from windyield_catalogs.masts.quality import RATINGS, rate
from windyield_catalogs.masts.task43 import History, Metadata, Setting
from windyield_catalogs.masts.time_columns import TIME_PARTS, find_stamps
from windyield_catalogs.tables import Table, squashed, stem

MAX_SENSORS = 300


@dataclass(frozen=True)
class Reading:
    """How to read a mast's tables, as far as the study says."""

    columns: Mapping[str, Channel] | None = None
    date_order: str | None = None
    facts: Facts = field(default_factory=Facts)
    metadata: Metadata | None = None
    min_quality: float | None = None
    direction_offset: float | None = None
    columns_key: str = "wind.columns"  # for messages
    order_key: str = "mast.date_order"

    @property
    def is_reference(self) -> bool:
        return self.columns_key.startswith("long_term")

    def columns_of(self, *quantities: str) -> dict[str, Channel]:
        return {name: c for name, c in (self.columns or {}).items() if c.quantity in quantities}

    @property
    def sensors(self) -> dict[str, Channel]:
        others = self.columns_of(*TIME_PARTS, *RATINGS)
        return {name: channel for name, channel in (self.columns or {}).items() if name not in others}


@dataclass(frozen=True)
class Part:
    path: Given
    format: str
    stamps: Stamps
    facts: Facts
    sensors: list[Sensor]  # whole columns, even where the metadata limits them in time
    histories: list[History | None]  # by sensor
    ratings: list[str]  # the columns that rate the samples
    unused: dict[str, str]
    example: tuple[str | None, str]  # of a table without wind: its likeliest speed, and entries for it
    site_names: dict[str, set[str]]

    @property
    def cups(self) -> list[Sensor]:
        return _cups(self.sensors)


def read_parts(table: Table, reading: Reading, notes: list[str]) -> list[Part]:
    """One, unless the table has a row for each time and height."""
    if table.cut_line:
        notes.append(
            f"{table.path} ends in the middle of a row, at line {table.cut_line:,}. That row is left out. If "
            "the file was cut short in copying, the rest of the record is missing."
        )
    return [_read_part(each, reading, notes) for each in with_heights(table, notes, reading.columns_key)]


def _read_part(table: Table, reading: Reading, notes: list[str]) -> Part:
    key, metadata = reading.columns_key, reading.metadata
    stamps, time_columns = find_stamps(table, reading.date_order, reading.columns_of(*TIME_PARTS), key)
    if stamps.ambiguous and (order := stated_order(table, time_columns)) and order in stamps.readings:
        stamps = replace(stamps, readings={order: stamps.readings[order]})
    channels, doubts, guesses = choose_columns(table, time_columns, reading.sensors, metadata)
    if len(channels) > MAX_SENSORS:
        raise InputError(
            f"{table.path} has {len(channels):,} columns of wind and weather, over the limit of "
            f"{MAX_SENSORS} for one site. Name those to use under [{key}]."
        )
    table = with_decimal_mark(table, channels)
    sensors, histories = [], []
    for name, channel in channels.items():
        given = next((c for column, c in reading.sensors.items() if _same_name(column, name)), None)
        if not (given and given.units):
            check_unit(table, name, channel, key)
        if metadata and not (given and given.height is not None):
            _check_height(name, metadata)
        for held, history in _held(name, channel, given, metadata):
            held, values, flags, warning = read_column(table, name, held, key)
            sensors.append(Sensor(name, held, values, flags))
            histories.append(history)
            notes += [warning] if warning else []
        if not channel.sure and channel.quantity == "speed":
            notes.append(
                f"Column '{name}' is taken as the mean wind speed at {channel.height:g} m in "
                f"{sensors[-1].channel.units}, though part of its name is not understood. [{key}] can "
                "confirm or change that."
            )
    others = [name for name in table.names if name not in (*channels, *time_columns)]
    stated = (metadata.ratings if metadata else {}) | reading.columns_of(*RATINGS)
    rated = {found: channel for wanted, channel in stated.items() if (found := table.find(wanted))}
    sensors, ratings, remarks = rate(table, sensors, others, rated, reading.min_quality)
    guesses += _guessed(table, channels, named_only=not (reading.sensors or metadata))
    notes += [*remarks, *(Assumption(text, key) for text in guesses)]
    facts = reading.facts.before(metadata.facts if metadata else Facts())
    facts = facts.before(read_facts(table, time_columns)).before(Facts(stamps="end" if stamps.ends else None))
    ratings = list(dict.fromkeys([*ratings, *rated]))
    unused = {name: doubts.get(name, "") for name in others if name not in ratings}
    untimed = [name for name in table.names if name not in time_columns]
    offer = (None, "") if _cups(sensors) else example(table, untimed)
    return Part(
        table.path,
        format_of(table),
        stamps,
        facts,
        sensors,
        histories,
        ratings,
        unused,
        offer,
        site_names(table),
    )


def _check_height(name: str, metadata: Metadata) -> None:
    if datum := next(
        (datum for column, datum in metadata.unplaced.items() if _same_name(column, name)), None
    ):
        raise InputError(
            f"{metadata.path} measures the height of '{name}' from {datum}, and the wind needs it above the ground "
            "or the sea. Set mast.surface_height to how far that lies above this reference, such as the water's depth."
        )


def _held(
    name: str, channel: Channel, given: Channel | None, metadata: Metadata | None
) -> list[tuple[Channel, History | None]]:
    """Each sensor that a column held. What the study says about the column holds for all of them."""
    known = metadata.settings if metadata else {}
    settings = next((found for column, found in known.items() if _same_name(column, name)), [])
    if not settings or (given and any(setting.channel.quantity != given.quantity for setting in settings)):
        return [(channel, None)]
    sensors: dict[Channel, list[Setting]] = {}
    for setting in settings:
        held = completed(given or setting.channel, setting.channel, channel)
        sensors.setdefault(held, []).append(setting)
    return [
        (held, History(own, settings))
        for held, own in sensors.items()
        if held.units != "unknown" and (held.height or held.quantity not in ("speed", "speed_std"))
    ]


def _guessed(table: Table, channels: dict[str, Channel], named_only: bool) -> list[str]:
    """What was taken for granted about the columns that move the energy."""
    speeds = {name: c for name, c in channels.items() if c.quantity == "speed"}
    guesses = []
    if any(not channel.units for channel in speeds.values()):
        guesses.append("Wind speeds that name no unit are taken to be in m/s.")
    bare = [
        f"'{name}' at {channel.height:g} m"
        for name, channel in speeds.items()
        if height_is_bare(label := table.label(name)) and described(label, "speed").height
    ]
    if named_only and format_of(table) == "EnergyPlus weather":
        guesses.append("An EnergyPlus weather file gives no height, so its wind is taken to be at 10 m.")
    if bare and named_only:
        guesses.append(f"A number in a name is taken as a height in metres: {', '.join(bare[:4])}.")
    guesses += [
        f"'{name}' is taken as the {channel.quantity} of the open air, for its density."
        for name, channel in channels.items()
        if channel.quantity in ("temperature", "pressure") and not channel.sure
    ]
    return guesses


def _cups(sensors: list[Sensor]) -> list[Sensor]:
    return [sensor for sensor in sensors if sensor.channel.quantity in ("speed", "eastward")]


def check_columns(parts: list[Part], reading: Reading) -> None:
    found = [name for part in parts for name in (*(sensor.name for sensor in part.sensors), *part.ratings)]
    unused = {name: why for part in parts for name, why in part.unused.items()}
    for name in reading.sensors | reading.columns_of(*RATINGS):
        if not any(_same_name(name, other) for other in found):
            why = next((why for other, why in unused.items() if _same_name(name, other)), None)
            raise InputError(
                f"{reading.columns_key}: '{name}' cannot be used, as {why}. Add it to the column's entry."
                if why
                else f"{reading.columns_key}: {parts[0].path} has no column '{name}'."
                + (suggestion(name, unused) or f" Its other columns are {', '.join(list(unused)[:12])}.")
            )
    has_wind = any(part.cups for part in parts)
    for part in parts:
        if part.sensors and has_wind:
            continue
        likeliest, entries = part.example
        if why := part.unused.get(likeliest or ""):
            cause = f"'{likeliest}' looks like wind, but {why}"
        else:
            listed = ", ".join(map(repr, list(part.unused)[:12])) or "its columns"
            judge = f" to {reading.metadata.path.name}" if reading.metadata and not reading.sensors else ""
            cause = f"none of {listed} is known as a wind speed{judge}"
        raise InputError(
            f"{part.path}: {cause}. Describe the columns in a study file under [{reading.columns_key}], "
            f"like {entries}."
        )


def _same_name(wanted: str, name: str) -> bool:
    return squashed(wanted) in (squashed(name), squashed(stem(name)))
