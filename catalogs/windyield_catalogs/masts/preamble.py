"""What a file says about itself around its table: the format, model, position, time zone and stamp convention."""

import contextlib
import datetime
import itertools
import re

import numpy as np

from wind_physics.masts.sensors import Facts
from windyield_catalogs.masts.zones import time_zone
from windyield_catalogs.tables import Table, plain

_FORMATS = {
    r"\A\W*toa5": "Campbell TOA5",
    "windographer": "Windographer text",
    "symphonie|nrg export": "NRG SymphoniePRO text",
    r"\Aenergyplus weather": "EnergyPlus weather",
    "nasa/power": "NASA POWER",
    "utc_offset_seconds": "Open-Meteo",
    "windpro meteo": "windPRO meteo export",
    "vortexfdc|vortex.*computed at": "Vortex",
    r"renewables\.ninja": "Renewables.ninja",
    r"\Asiteid\W.*data timezone|wind toolkit data from": "WIND Toolkit",
}
_NAMED_FOR_MODELS = ("Open-Meteo", "Vortex", "Renewables.ninja", "WIND Toolkit")
_MODEL_FORMATS = {"NASA POWER": "MERRA-2"} | {name: name for name in _NAMED_FOR_MODELS}
# Models that are driven by a reanalysis come before it, since their files name both.
_MODELS = {
    r"wrf|newa|mesoscale|conwx|wind toolkit|wtk|nora3|cerra|cosmo.rea|barra2": "a mesoscale model",
    r"virtual met mast|aws truepower": "a virtual mast",
    r"era.?5.?land": "ERA5-Land",
    r"era.?5t?": "ERA5",
    r"merra.?2": "MERRA-2",
    r"merra|cfsr|cfsv2|ncep|jra.?55|era.?interim|re.?analys[ie]s": "a reanalysis",
}
# First lines that give a site by position alone.
_DEGREES = r"-?\d+(?:\.\d+)?"
_SITE_LINES = (
    rf'\A\d{{6}},"?[^,]*"?,\w\w,(?P<zone>{_DEGREES}),(?P<lat>{_DEGREES}),(?P<lon>{_DEGREES}),',  # TMY3
    rf"\A(?:[^,\n]*,){{4}}(?P<year>\d{{4}}|[^,\d\n]*),(?P<lat>{_DEGREES}),(?P<lon>{_DEGREES}),",  # SAM's .srw
)
_OFFSET = r"[+-]? ?\d\d?(?:[.,]\d+|:?\d\d)?(?![\d/])"
_ZONE = rf"(?:utc|gmt) ?(?:(?=[+-]){_OFFSET})?"
_STATED_ZONES = (  # each with the hours in one of its units
    (r"utc_offset_seconds: (-?\d+)", 1 / 3600),
    (r"utc.offset\W*min\w*\W*?([+-]?\d+)", 1 / 60),
    (rf"(?:data time ?zone|utc.offset(?:\W*h\w*)?)[^\w\n+-]+({_OFFSET})", 1),
    (rf"(?:time[ _]?zone|time sync|\btimes?(?: ?stamps?)?(?: are)? in)\W+({_ZONE})", 1),
    (rf"(?<!site )(?<!local )time[ _]?zone[^\w\n+-]+({_OFFSET}|[a-z]+/[a-z_]+)", 1),
)
# In a heading. A pair of names, or a market's "prevailing time", is a clock that keeps summer time.
_SUMMER_ZONES = {
    "cet cest|mez mesz": "Europe/Berlin",
    "eet eest": "Europe/Helsinki",
    "gmt bst": "Europe/London",
    "ept|est edt": "America/New_York",
    "cpt|cst cdt": "America/Chicago",
    "mpt|mst mdt": "America/Denver",
    "ppt|pst pdt": "America/Los_Angeles",
}
_ZONE_NAMES = {
    "hst": -10,
    "akst": -9,
    "pst": -8,
    "mst": -7,
    "est": -5,
    "mez": 1,
    "cet": 1,
    "eet": 2,
    "aest": 10,
}
_STAMP_WORDS = {
    "start": r"begin(?:ning)?|start(?:ing)?",
    "middle": "middle",
    "end": r"end(?:ing|ed|e)?|until|bis|fin|hasta|he|to$",
}
_STAMPS = (
    r"time ?stamps? (?:indicates?|marks?|(?:is |are )?at|refers? to|represents?) the (beginning|start|middle|end)",
    r"time ?stamps?\W+(beginning|start|middle|end) of",
)
_SITE_NAME = r"(?:site|station|mast)(?:[ _]?(?:name|number|no|id|code))?"
_DATE_ORDERS = {"day-first": r"\bdd[-/.]mm[-/.]yy", "month-first": r"\bmm[-/.]dd[-/.]yy"}


def format_of(table: Table) -> str:
    text = "\n".join(table.preamble).lower()
    plain_table = "Excel table" if table.sheet else "text table"
    return next((name for mark, name in _FORMATS.items() if re.search(mark, text)), plain_table)


def model_named(text: str) -> str | None:
    text = text.lower()
    named = (name for mark, name in _MODELS.items() if re.search(rf"(?<![a-z])({mark})(?![a-z])", text))
    return next(named, None)


def read_facts(table: Table, time_columns: list[str]) -> Facts:
    lines = [line.lower() for line in (*table.preamble, *table.trailer) if line.strip()]
    text = "\n".join([*lines, *_paired(lines)])
    label = " ".join(table.label(name) for name in time_columns).lower()
    kind = format_of(table)
    zone = _zone(
        text, f"{label} {_after_stamps(table, time_columns)}".replace("−", "-"), _site_line(table).get("zone")
    )
    # A Campbell logger stamps a record as it stores it.
    stamps = _stamps(text, label) or ("end" if kind == "Campbell TOA5" else None)
    mentioned = model_named(text) or _model_of_columns(table)
    return Facts(_position(table, text), zone, stamps, _MODEL_FORMATS.get(kind), mentioned)


def site_names(table: Table) -> dict[str, set[str]]:
    """What the preamble or a column calls the site, by the word that introduces it."""
    entries = (
        re.fullmatch(rf"(?i)\W*({_SITE_NAME})\s*[:=][\s,;]*(.*\w)\W*", line[:200]) for line in table.preamble
    )
    names = {plain(found[1]): {found[2]} for found in entries if found}
    if format_of(table) == "Campbell TOA5":
        names["station"] = {name.strip('"') for name in table.preamble[0].split(",")[1:2]}
    for column in table.names:
        if re.fullmatch(_SITE_NAME, plain(column)):
            names[plain(column)] = set(table.text(column)) - {""}
    return names


def stated_year(table: Table) -> int | None:
    year = _site_line(table).get("year", "")
    return int(year) if year.isdigit() and 1800 < int(year) < 2200 else None


def stated_order(table: Table, time_columns: list[str]) -> str | None:
    """The order of day and month that the header or a line about the date's format spells out."""
    lines = [line for line in table.preamble if "format" in line.lower()]
    text = " ".join([*map(table.label, time_columns), *lines]).lower()
    return next((order for order, mark in _DATE_ORDERS.items() if re.search(mark, text)), None)


def _after_stamps(table: Table, time_columns: list[str]) -> str:
    """What stands in brackets behind each stamp, as ENTSO-E's (CET/CEST) does."""
    firsts = [str(cell) for name in time_columns for cell in table.frame[name][:200].dropna()[:1]]
    return " ".join(found[1] for cell in firsts if (found := re.search(r"\d \((.*)\)", cell))).lower()


def _site_line(table: Table) -> dict[str, str]:
    first = "".join(table.preamble[:1])
    return next((found.groupdict() for form in _SITE_LINES if (found := re.match(form, first))), {})


def _model_of_columns(table: Table) -> str | None:
    """A model that most names speak of. One column of a reference beside a mast's own says nothing."""
    named = [model for name in table.names if (model := model_named(name))]
    return named[0] if 2 * len(named) >= len(table.names) else None


def _stamps(text: str, label: str) -> str | None:
    said = next((found for form in _STAMPS if (found := re.search(form, text))), None)
    if said:
        return "start" if said[1] == "beginning" else said[1]
    joined = "(?:interval|period|hour|time|date)?"  # as in HourEnding
    places = [
        place
        for place, words in _STAMP_WORDS.items()
        if re.search(rf"(?<![a-z]){joined}(?:{words}){joined}(?![a-z])", label)
    ]
    return places[0] if len(places) == 1 else None


def _zone(text: str, label: str, of_site: str | None) -> datetime.tzinfo | None:
    """The time columns' own names come before the preamble, which may give the site's zone."""
    said = [
        (zone, 1.0) for names, zone in _SUMMER_ZONES.items() if re.search(rf"\b({names})\b", plain(label))
    ]
    said += [
        (name, 1)
        for name in re.findall(r"(?:africa|america|asia|australia|europe|pacific|us)/[a-z_]+", label)
    ]
    said += [(found[1], 1) for found in re.finditer(rf"(?<![a-z])({_ZONE})", label)]
    said += [(str(hours), 1) for name, hours in _ZONE_NAMES.items() if name in plain(label).split()]
    said += [(found[1], hours) for form, hours in _STATED_ZONES if (found := re.search(form, text))]
    for spelt, hours in said + ([(of_site, 1)] if of_site else []):
        with contextlib.suppress(ValueError):
            return time_zone(spelt.replace(",", ".").replace(" ", "") if hours == 1 else int(spelt) * hours)
    return None


def _paired(lines: list[str]) -> list[str]:
    """A line of names over a line of values, as 'name: value' lines."""
    return [
        f"{name.strip()}: {value.strip()}"
        for names, values in itertools.pairwise(lines)
        if "latitude" in names and "longitude" in names and not re.search(r"\d", names)
        for name, value in zip(re.split("[,;\t]", names), re.split("[,;\t]", values), strict=False)
    ]


def _position(table: Table, text: str) -> tuple[float, float] | None:
    said = (_coordinate(table, text, names) for names in (("latitude", "lat"), ("longitude", "lon", "long")))
    found = [degrees for degrees in said if degrees is not None]
    if not found and (site := _site_line(table)):
        found = [float(site["lat"]), float(site["lon"])]
    if not found and (gps := next((name for name in table.names if plain(name) == "gps"), None)):
        cell = next(iter(table.frame[gps].dropna()), "")
        found = [float(number.replace(",", ".")) for number in re.findall(r"-?\d+[.,]\d+", str(cell))]
    # Programs write 0, 0 for a position that was never entered.
    if len(found) == 2 and any(found) and abs(found[0]) <= 90 and abs(found[1]) <= 360:
        return found[0], found[1]
    return None


def _coordinate(table: Table, text: str, names: tuple[str, ...]) -> float | None:
    number = r"\d+(?:[.,]\d+)?"
    said = re.search(
        rf"""\b(?:{"|".join(names)})[ \t:=,;"]+([nsew]?) ?(-?)({number})"""
        rf"""(?:° ?({number})['′] ?(?:({number})(?:"|″|''))?)?(?![\d.]|[ °]+\d)[ °]*([nsew]\b)?""",
        text,
    )
    if said:
        parts = [float((said[place] or "0").replace(",", ".")) for place in (3, 4, 5)]
        sign = -1 if said[2] or (said[1] or said[6]) in ("s", "w") else 1
        return sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)
    columns = [name for name in table.names if plain(name) in names]
    if columns and np.ptp(values := table.numbers(columns[0], strict=False)) < 0.01:
        return float(values[0])
    return None
