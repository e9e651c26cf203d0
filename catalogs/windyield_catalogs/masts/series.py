"""Read the tables of one mast into one series for each sensor, on one time axis."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.masts.checks import Flag
from wind_physics.masts.sensors import Facts, Mast, Sensor, since_start
from wind_physics.masts.steps import merge_repeats, usual_step
from wind_physics.notes import Assumption
from windyield_catalogs.masts.clock import settle_order, to_utc
from windyield_catalogs.masts.one_record import changed_level, check_one_record, dispute
from windyield_catalogs.masts.parts import Part, Reading, check_columns, read_parts
from windyield_catalogs.masts.task43 import History, in_force, value_at
from windyield_catalogs.tables import Table


def read_mast(tables: Iterable[Table], reading: Reading) -> Mast:
    """Tables may overlap, leave gaps, come in any order and hold different columns."""
    warnings = list(reading.metadata.warnings) if reading.metadata else []
    parts = [part for table in tables for part in read_parts(table, reading, warnings)]
    check_columns(parts, reading)
    order, remark = settle_order([part.stamps for part in parts], reading.order_key)
    warnings += [remark] if remark else []
    written = [part.stamps.times(order) for part in parts]
    parts = [_as_configured(part, order, reading, warnings) for part in parts]
    dated = [~np.isnat(stamps) for stamps in written]
    for part, rows in zip(parts, dated, strict=True):
        if not rows.all():
            warnings.append(f"{part.path}: {(~rows).sum():,} rows have no time stamp and are left out.")
    written = [_steadied(stamps[rows]) for stamps, rows in zip(written, dated, strict=True)]
    steps = [usual_step(stamps.view("i8")) for stamps in written]
    step = usual_step(np.concatenate(written).view("i8"))
    if not step:
        raise InputError(f"{parts[0].path} has fewer than two time stamps. Give a series of wind in time.")
    facts = reduce(Facts.before, (part.facts for part in parts))
    times = []
    for part, stamps, rows, own_step in zip(parts, written, dated, steps, strict=True):
        zone, late = part.facts.zone or facts.zone, since_start(part.facts, own_step or step)
        counted = None if part.stamps.counted is None else part.stamps.counted[rows]
        times.append(to_utc(stamps, part.stamps.offsets[rows], zone, str(part.path), late, counted) - late)
    warnings += check_one_record(parts, times, steps, reading)
    time, first, slot = np.unique(np.concatenate(times), return_index=True, return_inverse=True)
    slots = np.split(slot, np.cumsum([len(stamps) for stamps in times])[:-1])
    sensors, disputed = _merge(parts, dated, slots, len(time))
    clock = np.concatenate(written)[first]
    sensors = _to_true_north(sensors, reading, warnings)
    used = {sensor.name.casefold() for sensor in sensors}
    unused = {name: why for part in parts for name, why in part.unused.items() if name.casefold() not in used}
    mast = Mast(
        files={str(part.path): part.format for part in parts},
        time=time,
        clock=clock,
        in_utc=facts.zone is not None or any(np.isfinite(part.stamps.offsets).any() for part in parts),
        step=usual_step(time.view("i8")) or step,
        sensors=sensors,
        unused=unused,
        facts=facts,
        date_order=order,
        repeated_rows=len(slot) - len(time),
        warnings=warnings,
    )
    warnings += [dispute(parts, slots, disputed, mast)] if disputed.size else []
    return replace(mast, warnings=list(dict.fromkeys([*warnings, *changed_level(mast, parts, slots)])))


def _to_true_north(sensors: list[Sensor], reading: Reading, notes: list[str]) -> list[Sensor]:
    """The booms were measured from the same north as the vanes, and turn with them."""
    offset, metadata = reading.direction_offset, reading.metadata
    if offset is None:
        if metadata and metadata.other_norths:
            notes.append(
                f"{metadata.path.name}: the directions are from {' and '.join(sorted(metadata.other_norths))}, and "
                "are taken as true. Set mast.direction_offset to the degrees by which that north lies east of true "
                "north, or to 0 if they are corrected."
            )
        return sensors
    if any(sensor.channel.quantity == "eastward" for sensor in sensors):
        raise InputError("mast.direction_offset turns directions, and this wind is in components. Remove it.")
    turned = []
    for sensor in sensors:
        channel = sensor.channel
        channel = channel if channel.boom is None else replace(channel, boom=(channel.boom + offset) % 360)
        values = (sensor.values + offset) % 360 if channel.quantity == "direction" else sensor.values
        turned.append(replace(sensor, channel=channel, values=values))
    return turned


def _as_configured(part: Part, order: str | None, reading: Reading, notes: list[str]) -> Part:
    """A table's sensors and clock as the metadata has them at each of its stamps."""
    if reading.metadata is None:
        return part
    sensors, stamps = [], part.stamps.times(order)
    for sensor, history in zip(part.sensors, part.histories, strict=True):
        if history:
            sensor, remarks = _follow(sensor, history, stamps)
            notes += remarks
        sensors.append(sensor)
    offsets = part.stamps.offsets
    if reading.facts.zone is None:
        offsets = np.where(np.isfinite(offsets), offsets, value_at(reading.metadata.clocks, stamps) * 3600)
    return replace(part, sensors=sensors, stamps=replace(part.stamps, offsets=offsets))


def _follow(sensor: Sensor, history: History, stamps: Array) -> tuple[Sensor, list[str]]:
    """A whole column cut to the times at which it held this sensor, and notes."""
    own, settings = history
    which = in_force([setting.span for setting in settings], stamps)
    values, flags, turns = sensor.values.copy(), sensor.flags.copy(), set[float]()
    for place, setting in enumerate(settings):
        rows = which == place
        if not any(setting is mine for mine in own):
            flags[rows] = Flag.MISSING
        elif setting.dead_bands:
            # A vane reads from its dead band, and the logger may have added all, part or none of that.
            turn = (value_at(setting.dead_bands, stamps) - setting.offset + 180) % 360 - 180
            rows &= np.abs(turn) > 0
            values[rows] = (values[rows] + turn[rows]) % 360
            turns.update(np.unique(turn[rows]))
    flags[(which < 0) & (flags == Flag.GOOD)] = Flag.NOT_INSTALLED
    name = sensor.name if len(own) == len(settings) else f"{sensor.name} ({own[0].point})"
    notes: list[str] = []
    for angle in sorted(turns):
        note = f"'{name}' is turned by {angle:+g} degrees: its dead band's bearing less the logger's offset."
        notes.append(Assumption(note, "mast.metadata"))
    return Sensor(name, sensor.channel, np.where(flags == Flag.GOOD, values, np.nan), flags), notes


def _steadied(stamps: Array) -> Array:
    """Round to the minute the stamps of a slow logger, which may be a second or two off."""
    seconds = stamps.view("i8")
    if usual_step(seconds) < 290:
        return stamps
    return ((seconds + 30) // 60 * 60).astype("datetime64[s]")


def _merge(
    parts: list[Part], dated: list[Array], slots: list[Array], length: int
) -> tuple[list[Sensor], Array]:
    pieces: dict[tuple[str, str, float | None], list[tuple[Sensor, Array, Array]]] = {}
    for part, rows, slot in zip(parts, dated, slots, strict=True):
        for sensor in part.sensors:
            key = (sensor.name.casefold(), sensor.channel.quantity, sensor.channel.height)
            pieces.setdefault(key, []).append((sensor, rows, slot))
    sensors, disputed = [], np.zeros(length, bool)
    for same in pieces.values():
        values, flags, differing = merge_repeats(
            np.concatenate([slot for _, _, slot in same]),
            np.concatenate([sensor.values[rows] for sensor, rows, _ in same]),
            np.concatenate([sensor.flags[rows] for sensor, rows, _ in same]),
            length,
            Flag.MISSING,
        )
        sensors.append(Sensor(same[0][0].name, same[0][0].channel, values, flags))
        disputed[differing] = True
    return sensors, np.flatnonzero(disputed)
