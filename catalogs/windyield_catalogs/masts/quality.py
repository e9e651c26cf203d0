"""Columns in which an instrument or program says how good each sample is."""

import re
from dataclasses import dataclass, replace

import numpy as np

from wind_physics.constants import Array
from wind_physics.masts.checks import Flag
from wind_physics.masts.sensors import Channel, Sensor
from wind_physics.notes import Assumption
from windyield_catalogs.masts.channels import AIR, described, subject
from windyield_catalogs.tables import Table
from windyield_catalogs.tables.cells import readings
from windyield_catalogs.units import fold
from windyield_catalogs.unused import unused

RATINGS = ("quality", "availability", "status")
LEAST = {"quality": 90.0, "availability": 80.0}  # per cent

_KINDS = {
    "availability": r"availability|avail|recovery|verfügbarkeit",
    "quality": r"quality|qualität",
    "status": r"status|flags?|qc",
}
_FILLER = re.compile(r"data|sample|signal|factor|index|code|percent|pct|%")
_WINDPRO = re.compile(r"(data|sample)status")
_BAD = re.compile(r"bad|invalid|error|fail|fault|disabled|reject|\bic(e|ed|ing)\b", re.IGNORECASE)


@dataclass(frozen=True)
class _Rating:
    name: str
    kind: str
    about: Channel
    sensor: str = ""  # the one that the name names
    certain: bool = False  # the study, the metadata or the format says what the values mean


def rate(
    table: Table, sensors: list[Sensor], others: list[str], given: dict[str, Channel], least: float | None
) -> tuple[list[Sensor], list[str], list[str]]:
    """The sensors without the samples that are rated badly, the columns that were applied, and notes.

    `others` are the columns to look among, `given` those known to be ratings. `least` is in per cent.
    """
    ratings = [_Rating(name, c.quantity, Channel("", c.height), certain=True) for name, c in given.items()]
    ratings += filter(None, (_rating(table, name, sensors) for name in others if name not in given))
    sensors, used, notes, removing = [*sensors], [], [], set()
    for rating in ratings if least != 0 else []:
        rated = [place for place, sensor in enumerate(sensors) if _rates(rating, sensor, table)]
        if not rated:
            continue
        bad = _bad_rows(table, rating, least)
        if bad is None:
            notes.append(
                f"Column '{rating.name}' seems to rate the samples, but its codes are not known, so it removes "
                'none. If 0 means good, describe it under [wind.columns] as { quantity = "status" }.'
            )
            continue
        used.append(rating.name)
        reason = Flag.BAD_STATUS if rating.kind == "status" else Flag.LOW_QUALITY
        for place in rated:
            sensor = sensors[place]
            out = bad & (sensor.flags == Flag.GOOD)
            if out.any() and (not rating.certain if rating.kind == "status" else least is None):
                removing.add(rating.kind)
            flags = np.where(out, reason, sensor.flags).astype(np.uint8)
            sensors[place] = replace(sensor, values=np.where(out, np.nan, sensor.values), flags=flags)
    if least and not used:
        notes.append(unused("mast.min_quality", "a table of wind has no column of quality or availability"))
    for kind in sorted(removing):
        rule = f"{kind} is under {LEAST[kind]:g}%" if kind in LEAST else "status is not 0, or names a fault,"
        notes.append(Assumption(f"Samples whose stated {rule} are removed.", "mast.min_quality"))
    return sensors, used, notes


def _rating(table: Table, name: str, sensors: list[Sensor]) -> _Rating | None:
    label = fold(table.label(name))
    kind = next((kind for kind, words in _KINDS.items() if re.search(words, label)), None)
    if kind is None:
        return None
    rest = _FILLER.sub(" ", re.sub("|".join(_KINDS.values()), " ", label))
    certain = bool(_WINDPRO.match(label))
    stem = re.sub(r"[\W_]+", "", re.split(r"[|\[(]", rest)[0])
    for sensor in sensors:
        if stem and stem == re.sub(r"[\W_]+", "", re.split(r"[|\[(]", fold(sensor.name))[0]):
            return _Rating(name, kind, sensor.channel, sensor.name, certain)
    about = subject(rest)
    # A number that is no height tells which sensor is meant, and that is none of these.
    if about is None or (about.height is None and re.search(r"\d", rest)):
        return None
    return _Rating(name, kind, about, certain=certain)


def _rates(rating: _Rating, sensor: Sensor, table: Table) -> bool:
    about, channel = rating.about, sensor.channel
    if rating.sensor:
        return sensor.name == rating.sensor
    heights = (None, channel.height, described(table.label(sensor.name), channel.quantity).height)
    if about.quantity:
        return about.height in heights and channel.quantity in (about.quantity, f"{about.quantity}_std")
    return about.height in heights and channel.quantity not in AIR


def _bad_rows(table: Table, rating: _Rating, least: float | None) -> Array | None:
    """None where the values do not show what they mean."""
    values = table.numbers(rating.name, strict=False)
    cells = [] if table.frame[rating.name].dtype.kind in "fiu" else table.text(rating.name)
    percentages = {cell for cell in set(cells) if cell.endswith("%")}
    signed = {cell: min(readings(cell[:-1]).values(), default=np.nan) for cell in percentages}
    if signed:
        values = np.array([signed.get(cell, value) for cell, value in zip(cells, values, strict=True)])
    known = values[np.isfinite(values)]
    if not known.size:
        faults = [cell for cell in set(cells) if _BAD.search(cell) and not cell.lower().startswith("no")]
        return np.isin(table.text(rating.name), faults) if faults or len(set(cells)) <= 1 else None
    codes, counts = np.unique(known, return_counts=True)
    unknown = None if codes.size > 1 else np.zeros(len(values), bool)
    if rating.kind == "status":
        return np.nan_to_num(values) != 0 if rating.certain or codes[counts.argmax()] == 0 else unknown
    top = codes[codes <= 100].max(initial=0)
    in_per_cent = bool(signed) or "%" in table.label(rating.name)
    if 0 < top <= 1 and (rating.kind == "availability" or (codes % 1).any() or rating.certain):
        values = values * 100
    elif top <= 50 and not (in_per_cent or rating.certain):
        return unknown
    return values < (LEAST[rating.kind] if least is None else least) - 1e-9
