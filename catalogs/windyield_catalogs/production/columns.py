"""Which columns of a production table hold the meter's readings, and in which unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from wind_physics.errors import InputError, suggestion
from wind_physics.notes import Assumption
from windyield_catalogs.tables import Table, plain
from windyield_catalogs.tables.cells import readings

NO_VALUE = (-999, -9999, -99999, -999.9, -999.99, -9999.9)
# OpenOA's names for its columns. They end in Wh, and hold kWh.
_OPENOA = {
    "mmtr supwh": "net energy kwh",
    "iavl dnwh": "availability kwh",
    "iavl extpwrdnwh": "curtailment kwh",
}
_UNIT = re.compile(r"(?<![a-z])(?:(k|m|g|t|kilo|mega|giga) ?)?(?:w|watts?)( ?h(?:ours?|rs?)?)?(?![a-z])")
_MEGA = {None: 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_CHOICE = "Wh, kWh, MWh or GWh, or for mean power W, kW or MW"
_SCALED = re.compile(r"\b(1[ ,.']?000|000s?|thousands?|millions?|tsd|mio|mill)\b|10\^|\b1e\d", re.IGNORECASE)
# What operators list beside the meter, in the same units.
_OTHER = re.compile(
    r"budget|forecast|expect|estimat|predict|simulat|schedul|potential|possible|theoret|availab|curtail|downtime"
    r"|deemed|compensat|normali[sz]|constrain|redispatch|setpoint|reactive|apparent|cumul"
    r"|outage|shortfall|restrict|derat|verfügbar|abschalt|disponib"
    r"|soll|prognos|verlust|bezug|ausfall|abregel|einsman|entschädig|pr[eé]vis|perte"
    r"|vorhersage|sch[aä]tz|erwart|fahrplan|planwert|verwacht|voorspel|for?vent|förvänt|ennuste|prognoz"
    r"|pron[oó]stic|presupuest|programad|\bstima"
    r"|\b(plan(ned)?\b|target|p(50|75|9\d)\b|model|fca?st|day ?ahead|intraday|nominat|long ?term|incl|adjust|correct"
    r"|los[st]|import|consum|capacity|installed|rated|nominal|nameplate|limit|minimum|(?<!\d )min\b|max|std"
    r"|deviation|counter|price|revenue(?! meter)|eur\b|gbp|usd|ytd|per [kmg]w|[kmg]wh [km]w\b)"
)
_MEASURED = r"actual|measured|meter(?:ed)?|ist|gemessen|net(?:to)?|export(?:ed)?|delivered|sold|grid"
_WHOLE = r"farm|park|plant|site"
_TOTAL = r"total|sum(?:me)?|gesamt"
_OUTPUT = r"production|generation|output|energy|power|yield|ertrag|erzeugung|einspeisung|energie|leistung"
_FILLERS = (
    r"active|wind|mean|average|avg|revenue|electricity|volume|quantity|hourly|daily|monthly|annual|in|to"
)
# A heading of these words alone cannot be a forecast or an estimate by a name that _OTHER lacks.
_KNOWN = re.compile(rf"{_MEASURED}|{_WHOLE}|{_TOTAL}|{_OUTPUT}|{_FILLERS}|[kmgt]?wh?|[a-z]{{0,3}}\d+")


@dataclass(frozen=True)
class Unit:
    size: float  # in MWh or MW
    is_energy: bool


def unit_in(text: str) -> Unit | None:
    """The last unit of energy or power in a heading."""
    return next(reversed(_units(text)), None)


def _units(text: str) -> list[Unit]:
    words = _OPENOA.get(plain(text)) or plain(re.sub(r"(?<=[a-z]{2})(?=[kMGT]W)", " ", text))
    units = []
    for found in _UNIT.finditer(words):
        if found[1] or found[2] or found.end() == len(words):
            per_hour = re.match(r" (per )?h(our)?\b", words[found.end() :])
            units.append(Unit(_MEGA[found[1] and found[1][0]], bool(found[2]) and not per_hour))
    return units


def stated_unit(units: str) -> Unit:
    """A unit as a study gives it, such as "MWh" or "100 kWh"."""
    found = re.fullmatch(r"(\d*\.?\d+)? *([kmgt]?wh?)", units.strip(), re.IGNORECASE)
    if not (found and (unit := unit_in(found[2])) and (scale := float(found[1] or 1))):
        raise ValueError(
            f"'{units}' is not a unit of energy or power. Use {_CHOICE}, or a multiple such as '100 kWh'"
        )
    return Unit(scale * unit.size, unit.is_energy)


def unit_of(table: Table, name: str) -> Unit:
    """From the column's heading, or else from the only unit in the lines above the header."""
    label = table.label(name)
    # "20 MW" in a heading is the farm's size.
    own = set(_units(re.sub(r"(?<![\w.])[\d.,]+ ?[kM]W\b", "", label)) or _units(label))
    units = own or {unit for line in table.preamble if (unit := unit_in(line)) and unit.is_energy}
    if len(units) != 1 or _SCALED.search(label):
        fault = "names two units" if len(own) > 1 else "does not give a plain unit"
        raise InputError(
            f"{table.path}: the heading '{label}' {fault} of energy or power. Set calibration.units to {_CHOICE}."
        )
    return units.pop()


def meter_columns(table: Table, taken: Sequence[str], stated: str | None) -> tuple[list[str], list[str]]:
    """The farm's column, or one for each turbine, and notes. `taken` are those that hold the time."""
    free = [name for name in table.names if name not in taken and table.frame[name].notna().any()]
    if stated is not None:
        if (name := table.find(stated)) is None:
            hint = suggestion(stated, free) or f" It has {_listed(free)}."
            raise InputError(f"calibration.column: {table.path} has no column '{stated}'.{hint}")
        doubt = f"calibration.column: by its heading, '{name}' is not what a meter measured. Check it."
        return [name], [doubt] if _OTHER.search(heading_words(name)) else []
    numeric = [name for name in free if _holds_numbers(table, name)] or free
    with_unit = [name for name in free if unit_in(table.label(name))]
    likely = [name for name in free if name in with_unit or (name in numeric and _is_output(table, name))]
    likely = likely if with_unit else numeric
    names = _measured(table, [name for name in likely if not _OTHER.search(heading_words(table.label(name)))])
    if not table.repeated.isdisjoint(names) or not (len(names) == 1 or are_turbines(names)):
        raise InputError(
            f"{table.path}: it is not clear which column is the farm's metered production"
            f"{f' among {_listed(names or free)}' if free else ''}. Name it in calibration.column."
        )
    others = [name for name in likely if name not in names]
    which = "the sum of the columns" if len(names) > 1 else "the column"
    choice = f"The meter is taken to be {which} {_listed(names)}, and not {_listed(others)}."
    return names, [Assumption(choice, "calibration.column")] if others else []


def _measured(table: Table, names: list[str]) -> list[str]:
    """Those that are likeliest to be the whole farm's meter."""

    def saying(words: str) -> list[str]:
        return [
            name for name in names if _is_known(name) and re.search(rf"\b({words})\b", heading_words(name))
        ]

    not_gross = [name for name in names if not re.search(r"\b(gross|brutto)", heading_words(name))]
    names = not_gross if any(map(_is_known, not_gross)) else names
    # Beside anything but turbines, a total may add lost or compensated energy to the meter's.
    totals = saying(f"{_WHOLE}|{_TOTAL}")
    if totals and are_turbines([name for name in names if name not in totals]):
        names = totals
    names = saying(f"{_MEASURED}|{_WHOLE}") or names
    energies = [name for name in names if (unit := unit_in(table.label(name))) and unit.is_energy]
    return energies if energies and all(map(_is_known, names)) else names


def heading_words(name: str) -> str:
    """With those of LostEnergy taken apart, but not kWh."""
    return _OPENOA.get(plain(name)) or plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z]|kW)", " ", name))


def _is_known(name: str) -> bool:
    return all(_KNOWN.fullmatch(word) for word in heading_words(name).split())


def _is_output(table: Table, name: str) -> bool:
    is_named = re.search(rf"\b(actual|measured|metered|{_OUTPUT})\b", heading_words(name))
    return bool(is_named) and _is_known(name) and "%" not in table.label(name)


def _holds_numbers(table: Table, name: str) -> bool:
    return any(readings(str(cell)) for cell in table.frame[name].dropna().iloc[:20])


def are_turbines(names: Sequence[str]) -> bool:
    """Headings that differ only in a number, which is not a year."""
    patterns = {re.sub(r"(?<!\d)\d{1,3}(?!\d)", "#", name) for name in names}
    return len(names) > 1 and len(patterns) == 1


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:8])) + " ..." * (len(names) > 8)
