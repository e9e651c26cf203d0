"""What the lines above and below a table say about its columns: their meaning, heights and units."""

import re
from collections.abc import Iterable
from dataclasses import replace

from wind_physics.masts.sensors import Channel
from windyield_catalogs.masts.channels import AIR, guess
from windyield_catalogs.tables import Table
from windyield_catalogs.units import UNITS, fold, take_unit, unit_named

_ENTRY = re.compile(r"[#\s]*([\w.]+)\s*[=:]\s*([^\W\d].{8,})")
_SEA_LEVEL = re.compile(r"sea.level|zeeniveau", re.IGNORECASE)
_HEIGHT = re.compile(
    r'(?:(?:hub|measurement|measuring|anemometer|sensor)[ _-]?height|"height")'
    r'\s*(?:[\[(](m|ft)[\])])?[\s=:,;"]+(\d+(?:\.\d+)?) ?(ft|feet)?'
)
_TERSE = re.compile(r"(t|tmp)([ _;]avg)?")
_WAVES = re.compile(r"(hs|hm0|swh|tm0?[12]|tz)(?![a-z])")
_SUPPLY = re.compile(r"[vi];avg")  # an Ammonit logger's own voltage and current


def other_meaning(table: Table, name: str, channel: Channel) -> str | None:
    """Why a bare T or tmp is not the air's temperature, going by the columns beside it."""
    if not _TERSE.fullmatch(fold(name)) or channel.height:
        return None
    names = [fold(other) for other in table.names]
    if any(map(_SUPPLY.fullmatch, names)):
        return "beside the logger's supply, it is the logger's own temperature"
    if not channel.units and any(map(_WAVES.match, names)):
        return "beside columns of waves, it may be their period"
    return None


def meanings(table: Table, names: Iterable[str]) -> dict[str, Channel | None]:
    """Each column's meaning by its name, or by a legend such as "FH : Hourly mean wind speed (in 0.1 m/s)"."""
    legend = {found[1]: found[2] for line in table.preamble if (found := _ENTRY.fullmatch(line))}
    sections = _sections(table.trailer or table.preamble)
    channels = {}
    for name in names:
        channel = guess(table.label(name))
        if name in legend and not (channel and channel.height and channel.quantity not in AIR):
            explained = _explained(legend[name])
            # In a table of terse names, U may be the humidity and RH the rain.
            channel = explained if explained or len(legend.keys() & set(table.names)) > 2 else channel
        settings = next((sections[title] for title in sections if name.startswith(f"{title};")), {})
        is_supply = _SUPPLY.fullmatch(fold(name))
        channels[name] = _with_settings(channel, settings) if channel and not is_supply else None
    return channels


def _explained(text: str) -> Channel | None:
    channel = guess(re.split(r"(?<=\))|;|\. ", text)[0])
    if channel is None or _SEA_LEVEL.search(text):
        return None
    height = re.search(r"\b(?:at|op|in) (\d+(?:\.\d+)?) ?m\b(?!/)", text)
    return replace(channel, height=float(height[1]) if height else None, boom=None, sure=True)


def _sections(lines: Iterable[str]) -> dict[str, dict[str, str]]:
    """Settings in the manner of an INI file."""
    sections: dict[str, dict[str, str]] = {}
    current: dict[str, str] = {}
    for line in lines:
        if title := re.fullmatch(r"\W*\[(.+)\]\W*", line):
            current = sections.setdefault(title[1], {})
        elif "=" in line:
            key, value = line.split("=", 1)
            current[fold(key)] = value.strip(' ",')
    return sections


def _with_settings(channel: Channel, settings: dict[str, str]) -> Channel:
    height = re.match(r"\d+(\.\d+)?", settings.get("sensor_height") or settings.get("height") or "")
    if height and 0 < float(height[0]) <= 1000:
        channel = replace(channel, height=float(height[0]), sure=True)
    if not channel.units and (unit := settings.get("unit") or settings.get("units")):
        channel = replace(channel, units=unit_named(channel.quantity, unit) or "unknown")
    return channel


def stated_height(table: Table) -> float | None:
    """The one height that the preamble gives for the whole series."""
    found = {
        float(number) * (0.3048 if after or before == "ft" else 1)
        for before, number, after in _HEIGHT.findall(fold("\n".join(table.preamble)))
    }
    return height if len(found) == 1 and 0 < (height := found.pop()) <= 1000 else None


def speed_unit(table: Table) -> tuple[str | None, bool]:
    """The unit of speed that the preamble mentions, and whether it gives it as that of the data."""
    lines = [f" {fold(line)}" for line in table.preamble]
    unit = take_unit("speed", " ".join(lines))[0]
    if unit is None:
        return None, False
    spelt = UNITS["speed"][unit.rpartition(" ")[2]][0]
    said = rf"(calm threshold\W+[\d.,]+ ?|(speeds?|units?)\W+((are|is|in)\W+)*(0\.1 ?)?)({spelt})(?![a-z])"
    return unit, any(re.search(said, line) for line in lines)
