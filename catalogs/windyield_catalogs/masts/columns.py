"""Decide which columns of a table are used, and give their values in SI units."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.masts.checks import Flag, range_flags
from wind_physics.masts.sensors import Channel
from windyield_catalogs.masts.channels import (
    AIR,
    COMPASS,
    NEEDS_HEIGHT,
    averaging_minutes,
    described,
    looks_like_wind,
    units_named,
)
from windyield_catalogs.masts.legend import meanings, other_meaning, speed_unit, stated_height
from windyield_catalogs.masts.preamble import format_of
from windyield_catalogs.masts.task43 import Metadata
from windyield_catalogs.tables import Table
from windyield_catalogs.tables.cells import MISSING, readings
from windyield_catalogs.units import UNITS, conversion, usual_unit


def choose_columns(
    table: Table, time_columns: list[str], given: Mapping[str, Channel], metadata: Metadata | None
) -> tuple[dict[str, Channel], dict[str, str], list[str]]:
    """The columns to use, the reason for each that looks like wind but is left out, and assumptions."""
    guesses = meanings(table, [name for name in table.names if name not in time_columns])
    understood = _components({name: channel for name, channel in guesses.items() if channel})
    chosen: dict[str, Channel] = {}
    assumptions = []
    if stated := given or (metadata.channels if metadata else None):
        for wanted, channel in stated.items():
            if name := table.find(wanted):
                known = metadata.channels.get(wanted) if metadata else None
                by_name = described(table.label(name), channel.quantity)
                chosen[name] = completed(channel, known, by_name, understood.get(name))
        doubts = _passed_over(understood, chosen, None if given else metadata)
        if metadata and not given and (raw := _uncorrected(table, chosen, metadata)):
            chosen = {name: channel for name, channel in chosen.items() if name not in raw}
            assumptions.append(f"The motion-corrected wind is used, and not {', '.join(map(repr, raw[:4]))}.")
    else:
        doubts = {name: why for name, c in understood.items() if (why := other_meaning(table, name, c))}
        chosen = {name: channel for name, channel in understood.items() if name not in doubts}
        unknown = [name for name, c in guesses.items() if not c and looks_like_wind(table.label(name))]
        doubts |= dict.fromkeys(unknown, "its name is not understood")
    assumptions += _complete_from_preamble(table, chosen)
    left_out = _left_out(table, chosen, described_by_user=bool(stated))
    return {name: c for name, c in chosen.items() if name not in left_out}, left_out | doubts, assumptions


def _uncorrected(table: Table, chosen: dict[str, Channel], metadata: Metadata) -> list[str]:
    """The raw columns that motion-corrected ones replace. A raw direction at any height may turn with the buoy."""

    def measure(channel: Channel) -> tuple[str, float | None]:
        return channel.quantity, None if channel.quantity == "direction" else channel.height

    corrected = {table.find(name) for name in metadata.motion_corrected}
    covered = {measure(channel) for name, channel in chosen.items() if name in corrected}
    return [name for name, channel in chosen.items() if name not in corrected and measure(channel) in covered]


def check_unit(table: Table, name: str, channel: Channel, key: str) -> None:
    """That a column's name, unit row and metadata agree. A wrong unit of pressure or humidity shows in the values."""
    if channel.quantity in ("pressure", "humidity"):
        return
    named = units_named(table.label(name), channel.quantity)
    # A scale may stand in one place alone.
    units = {unit.rpartition(" ")[2] for unit in (*named, channel.units or "unknown")} - {"unknown"}
    if len(units) > 1:
        raise InputError(
            f"{table.path}: column '{name}' is said to be both in {' and in '.join(sorted(units))}. Give its true "
            f"units under [{key}], or correct its heading."
        )


def _passed_over(
    known: dict[str, Channel], chosen: dict[str, Channel], metadata: Metadata | None
) -> dict[str, str]:
    """A study may leave out a cup or a vane on purpose, but hardly all its directions."""
    wind = [name for name, c in known.items() if c.quantity in ("speed", "direction") and name not in chosen]
    if metadata:
        unlisted = [name for name in wind if name not in metadata.listed]
        return dict.fromkeys(unlisted, f"{metadata.path.name} does not list it")
    if any(channel.quantity in ("direction", "eastward") for channel in chosen.values()):
        return {}
    vanes = [name for name in wind if known[name].quantity == "direction"]
    return dict.fromkeys(vanes, "the study's columns leave it out, and have no other direction")


def _complete_from_preamble(table: Table, chosen: dict[str, Channel]) -> list[str]:
    """Fill in the height of a lone wind speed, and the unit of speeds that name none."""
    assumptions = []
    speeds = [name for name, channel in chosen.items() if channel.quantity in ("speed", "eastward")]
    if len(speeds) == 1 and chosen[speeds[0]].height is None and (height := stated_height(table)):
        everything = format_of(table) == "Vortex"  # which gives the air at that height too
        for name, channel in chosen.items():
            if channel.height is None and (everything or channel.quantity not in AIR):
                chosen[name] = replace(channel, height=height)
        assumptions.append(f"The wind is taken to be at {height:g} m, as the lines above the header say.")
    unit, certain = speed_unit(table)
    bare = [name for name, c in chosen.items() if c.quantity in NEEDS_HEIGHT and not c.units]
    if certain and bare:
        chosen.update({name: replace(chosen[name], units=unit) for name in bare})
        if unit != "m/s":
            assumptions.append(f"Speeds are taken to be in {unit}, as the lines above the header say.")
    return assumptions


def _left_out(table: Table, chosen: dict[str, Channel], described_by_user: bool) -> dict[str, str]:
    """Each with its reason, which is empty if it needs no word."""
    doubts = {}
    plainly = {(channel.quantity, channel.height) for channel in chosen.values() if channel.sure}
    minutes = {name: averaging_minutes(table.label(name)) or 10 for name in chosen}
    longest_first = sorted(chosen, key=lambda name: -minutes[name])
    shortest = {(chosen[name].quantity, chosen[name].height): minutes[name] for name in longest_first}
    top = max((c.height or 0 for c in chosen.values() if c.quantity == "speed"), default=0)
    # A vane without a height is put at the top, where it must not displace one that is known to be there.
    top_vane = any(c.quantity == "direction" and (c.height or -1) >= 0.9 * top for c in chosen.values())
    needs_height = (*NEEDS_HEIGHT, "direction") if top_vane and not described_by_user else NEEDS_HEIGHT
    for name, channel in chosen.items():
        if channel.height is None and channel.quantity in needs_height:
            doubts[name] = "its height is not known"
        elif channel.units == "unknown":
            doubts[name] = "its unit is not known"
        elif not channel.sure and channel.quantity in AIR and channel.quantity in dict(plainly):
            doubts[name] = ""  # perhaps another instrument's own, beside one that is plainly the air's
        elif not channel.sure and (channel.quantity, channel.height) in plainly:
            doubts[name] = "its name is not understood, and another column gives that quantity and height"
        elif not described_by_user and minutes[name] > max(10, shortest[channel.quantity, channel.height]):
            doubts[name] = "another column gives that quantity and height over a shorter time"
        elif name in table.repeated:
            raise InputError(f"{table.path} has several columns called '{name}'. Rename or remove one.")
    return doubts


def with_decimal_mark(table: Table, channels: Mapping[str, Channel]) -> Table:
    """Where no cell of the file settles the mark, the wind does: 7,940 is no speed and no direction."""
    if table.decimal is None:
        for name, channel in channels.items():
            if channel.quantity not in AIR and channel.units != "cm/s":
                for cell in table.frame[name].dropna().iloc[:1000]:
                    if len(set((found := readings(str(cell))).values())) > 1:
                        return replace(table, decimal=min(found, key=lambda mark: abs(found[mark])))
    return table


def completed(channel: Channel, *others: Channel | None) -> Channel:
    for other in others:
        if other and other.quantity == channel.quantity:
            gaps = [key for key in ("height", "units", "boom") if getattr(channel, key) is None]
            channel = replace(channel, **{key: getattr(other, key) for key in gaps})
    return channel


def _components(channels: dict[str, Channel]) -> dict[str, Channel]:
    """v100 beside u100 is the northward component; either alone is a speed."""

    def lettered(letter: str) -> dict[float | None, str]:
        alone = re.compile(rf"(?i)(?<![a-z]){letter}(?![a-z])")
        return {channel.height: name for name, channel in channels.items() if alone.search(name)}

    eastward = {channel.height for channel in channels.values() if channel.quantity == "eastward"}
    for height, name in lettered("v").items():
        if height in eastward and channels[name].quantity == "speed":
            channels[name] = replace(channels[name], quantity="northward")
    complete = {channel.height for channel in channels.values() if channel.quantity in ("northward", "speed")}
    for height, name in lettered("u").items():
        if height not in complete and channels[name].quantity == "eastward":
            channels[name] = replace(channels[name], quantity="speed")
    return channels


def read_column(
    table: Table, name: str, channel: Channel, key: str
) -> tuple[Channel, Array, Array, str | None]:
    """A column's channel with its unit settled, its SI values, their flags, and a warning if one is due."""
    raw = table.numbers(name, strict=False)
    unreadable, warning = np.zeros(len(raw), bool), None
    if table.frame[name].dtype.kind not in "fiu":
        cells = table.text(name)
        for row in np.flatnonzero(np.isnan(raw)):
            if channel.quantity == "direction" and cells[row].lower() in COMPASS:
                raw[row] = COMPASS[cells[row].lower()]
            else:
                unreadable[row] = cells[row] not in MISSING
        if rows := np.flatnonzero(unreadable).tolist():
            # A logger's word for a fault has no digits. Many spoilt numbers are a spelling that we misread.
            spoilt = [row for row in rows if re.search(r"\d", cells[row])]
            first = (spoilt or rows)[0]
            warning = f"{table.where(first)}: '{cells[first][:40]}' in column '{name}' is not a number"
            if len(spoilt) > 0.01 * len(raw):
                raise InputError(f"{warning}. Correct such cells or leave them empty.")
            warning += f". It counts as missing ({len(rows):,} such in all)."
    mentioned = speed_unit(table)[0] if channel.quantity == "speed" and not channel.units else None
    if mentioned not in (None, "m/s"):
        raise InputError(
            f"{table.path}: column '{name}' names no unit, and the lines above the header mention "
            f"{mentioned}. Give its units under [{key}], or in its name."
        )
    units = channel.units or usual_unit(channel.quantity, raw)
    if units is None:
        raise InputError(
            f"{table.path}: column '{name}' names no unit, and its values (median {np.nanmedian(raw):.3g}) "
            f"do not fit {next(iter(UNITS[channel.quantity]))}. Give its units under [{key}], or in its name."
        )
    factor, offset = conversion(channel.quantity, units)
    values = raw * factor + offset
    below_zero = np.unique(values[(values < 0) & (values >= -180)]).size
    if channel.quantity == "direction" and below_zero > 10 and not ((values > 180.1) & (values <= 360)).any():
        values = np.where(np.abs(values) <= 180.1, values % 360, values)
        warning = (
            f"{table.path}: '{name}' runs from -180 to 180 degrees. It is taken as clockwise from north."
        )
    if channel.quantity == "speed" and below_zero > 10 and (values < 0).mean() > 0.05:
        raise InputError(
            f"{table.path}: column '{name}' is often negative, so it is not a wind speed. If it is a "
            f"component, give both eastward and northward under [{key}]."
        )
    flags = range_flags(channel.quantity, values, raw)
    flags[unreadable] = Flag.UNREADABLE
    return replace(channel, units=units), np.where(flags == Flag.GOOD, values, np.nan), flags, warning
