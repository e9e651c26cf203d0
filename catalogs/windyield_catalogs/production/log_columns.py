"""The columns beside a meter that log what was lost to availability and to curtailment."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wind_physics.constants import Array
from windyield_catalogs.production.columns import NO_VALUE, Unit, are_turbines, heading_words
from windyield_catalogs.tables import Table
from windyield_catalogs.unused import unused

_KINDS = {
    "availability": r"(un)?availability|avail|unavailable|downtime|outages?|(nicht)?verfügbarkeit|ausfall\w*"
    r"|(in)?disponibili\w+",
    "curtailment": r"curtail(ments?|ed)?|abregelung|einsman|redispatch",
}
_LOST = r"los[st]|losses|unavail\w+|downtime|outages?|curtail\w*|nicht\w+|ausfall\w*|indispon\w+|verluste?"
_SHARE = r"pct|percent(age)?|share|fraction|frac|ratio|rate|factor|prozent"
_OF_ENERGY = r"energy|production|energetic|yield|generation|power"
# A word beyond these and the parts may make it a budget, a set point, a count of hours or the availability of data.
_PLAIN = (
    rf"{_LOST}|{_SHARE}|{_OF_ENERGY}|[kmgt]?wh?|to|due|from|by|of|in|based|actual|logged|net|wind|farm|plant"
)
_PARTS = (
    r"total|grid|turbines?|wtg|bop|system|technical|time|(un)?(scheduled|planned)|forced|external|internal"
    r"|noise|bats?|birds?|shadow|market|economic|environmental|[a-z]{0,3}\d+"
)
_ABOVE_A_FRACTION = 1.05


class LogColumn(NamedTuple):
    """What each row of the table lost: in `unit`, or without one as a fraction. NaN is no entry."""

    names: Sequence[str]
    values: Array
    unit: Unit | None
    is_surely_lost: bool = True  # else the heading may also mean the energy that was available


def log_columns(
    table: Table, free: Sequence[str], unit_of: Callable[[str], Unit | None], notes: list[str]
) -> dict[str, LogColumn]:
    """By kind of loss. `free` are the columns that hold neither the time nor the meter."""
    named = {name: kind for name in free for kind, words in _KINDS.items() if _says(table, name, words)}
    values = {name: _values(table, name) for name in named}
    usable = [name for name in named if _is_log(table, name, values[name], unit_of(name))]
    per_one = _per_one(table, {name: values[name] for name in usable if not unit_of(name)})
    logs = {}
    for kind in _KINDS:
        own = [name for name in usable if named[name] == kind]
        if names := _parts(table, [name for name in own if unit_of(name)]):
            units = [unit for name in names if (unit := unit_of(name))]
            parts = [_energy(values[name]) * unit.size for name, unit in zip(names, units, strict=True)]
            if len({unit.is_energy for unit in units}) == 1:
                is_lost = all(_says(table, name, _LOST) for name in names)
                logs[kind] = LogColumn(names, np.sum(parts, axis=0), Unit(1.0, units[0].is_energy), is_lost)
        elif names := _one_share(table, own):
            shares = [_lost_share(table, name, values[name] / per_one[name]) for name in names]
            logs[kind] = LogColumn(names, np.mean(shares, axis=0), None)
    for name, kind in named.items():
        if kind not in logs and np.isfinite(values[name]).any():
            why = f"it is not clearly the one log of the energy, or the share, that was lost to {kind}"
            remedy = f"To add it back, name it like {kind}_loss_kwh or '{kind} loss (%)'."
            notes.append(unused(f"Column '{name}' of {table.path}", why, remedy))
    return logs


def _words(table: Table, name: str) -> list[str]:
    return heading_words(table.label(name)).split()


def _says(table: Table, name: str, words: str) -> bool:
    return any(re.fullmatch(words, word) for word in _words(table, name))


def _values(table: Table, name: str) -> Array:
    if _has_signs(table, name):
        table = replace(table, frame=table.frame.assign(**{name: table.frame[name].str.rstrip(" %")}))
    values = table.numbers(name, strict=False)
    return np.where(np.isin(values, NO_VALUE), np.nan, values)


def _has_signs(table: Table, name: str) -> bool:
    """Its cells are written like 97.5%."""
    return any(isinstance(cell, str) and cell.endswith("%") for cell in table.frame[name].dropna().iloc[:20])


def _is_log(table: Table, name: str, values: Array, unit: Unit | None) -> bool:
    known = "|".join([*_KINDS.values(), _PLAIN, _PARTS])
    is_known = all(re.fullmatch(known, word) for word in _words(table, name))
    is_of_both = all(_says(table, name, words) for words in _KINDS.values())
    if not is_known or is_of_both or name in table.repeated or np.isnan(values).all():
        return False
    if unit:  # in a market's table, an availability in MW is the capacity that was offered
        return unit.is_energy or _says(table, name, _LOST)
    is_share = "%" in table.label(name) or _says(table, name, _SHARE) or _has_signs(table, name)
    is_in_range = np.nanmin(values) >= 0 and np.nanmax(values) <= 100 * _ABOVE_A_FRACTION
    is_availability = _is_kept(table, name, values / (100 if np.nanmax(values) > _ABOVE_A_FRACTION else 1))
    return bool(is_in_range and (is_share or is_availability))


def _is_kept(table: Table, name: str, shares: Array) -> bool:
    """An operator's availability is near 1; OpenOA's availability_pct is what was lost."""
    is_of_availability = _says(table, name, _KINDS["availability"]) and not _says(table, name, _LOST)
    return is_of_availability and bool(np.nanmean(shares) > 0.5)


def _per_one(table: Table, shares: dict[str, Array]) -> dict[str, int]:
    """100 for per cent, else 1. A column of small losses could be either, and follows one that shows which."""
    shown = {name: 1 for name, values in shares.items() if _is_kept(table, name, values)}
    for name, values in shares.items():
        if np.nanmax(values) > _ABOVE_A_FRACTION or _has_signs(table, name):
            shown[name] = 100
    by_heading = {
        name: 100 if re.search(r"%|per ?cent|prozent", table.label(name), re.I) else 1 for name in shares
    }
    return {name: shown.get(name) or max(shown.values(), default=by_heading[name]) for name in shares}


def _lost_share(table: Table, name: str, shares: Array) -> Array:
    return np.clip(1 - shares if _is_kept(table, name, shares) else shares, 0, 1)


def _energy(values: Array) -> Array:
    """Positive. A log that never writes 0 leaves the cell empty instead, from its first entry to its last."""
    values = -values if np.nansum(values) < 0 else values.copy()
    if not (values == 0).any():
        first, last = np.flatnonzero(np.isfinite(values))[[0, -1]]
        values[first:last] = np.nan_to_num(values[first:last])
    return values


def _parts(table: Table, names: Sequence[str]) -> list[str]:
    """The columns whose sum is the whole: a total alone, or else one for each cause or turbine."""
    by_part: dict[tuple[str, ...], str] = {}
    for name in names:
        part = tuple(word for word in _words(table, name) if re.fullmatch(_PARTS, word))
        by_part.setdefault(part, name)
    whole = by_part.get(("total",)) or by_part.get(())
    return [whole] if whole else list(by_part.values())


def _one_share(table: Table, names: Sequence[str]) -> list[str]:
    """The farm's, by energy before by time, or each turbine's. Shares of several causes may overlap."""
    parts = _parts(table, [name for name in names if _says(table, name, _OF_ENERGY)] or names)
    return parts if len(parts) == 1 or are_turbines(parts) else []
