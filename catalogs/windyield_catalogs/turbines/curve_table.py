"""Power curves as CSV or Excel tables."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.given import Given, InMemory
from windyield_catalogs.tables import Table, plain, read_table
from windyield_catalogs.tables.in_memory import given_table
from windyield_catalogs.tables.workbook import read_texts
from windyield_catalogs.turbines.curve_shapes import expand_ranges, lying_table, name_columns
from windyield_catalogs.turbines.densities import names_density, split_density, stated_densities
from windyield_catalogs.turbines.points import Points
from windyield_catalogs.turbines.power_curve import PowerCurve, from_power_curve, rotor_diameter, same_density
from windyield_catalogs.turbines.stated import Stated

# Matched against a column's name and unit as lower-case words. A column is the first kind that fits.
_KINDS = {
    "other": r"\b(c ?[pq]|power coef\w*|leistungsbeiwert|rotor ?speed|tip|rpm|generator speed|sound|noise"
    r"|reactive|density|luftdichte|std|uncertainty)\b",
    "thrust coefficient": r"\b(c ?t|thrust ?co\w*|schubbeiwert)\b",
    "thrust": r"\bthrust\b",
    "power": r"power|leistung|puissance|potencia|output|^p\b|^[km]?w$",
    "wind speed": r"speed|velocity|geschwindigkeit|vitesse|velocidad|^(wind|ws|wsp|v|u|m s)\b",
}
_SPEED_UNITS = {r"km ?h|kph": 1 / 3.6, "mph": 0.44704, r"knots?|kts?|kn": 1852 / 3600, "ft s": 0.3048}
_POWER_UNITS = {"k ?w|kilo ?watts?": 1e3, "m ?w|mega ?watts?": 1e6, "w|watts?": 1.0}
_FORCE_UNITS = {"n": 1.0, "kn": 1e3, "mn": 1e6}
_DIAMETER = re.compile(
    r"rotor[ _]?(?:diameter|durchmesser)(?:\W*\bm\b\W*(\d+(?:[.,]\d+)?)|\W*(\d+(?:[.,]\d+)?)\W?m\b)",
    re.IGNORECASE,
)


def read_curve_table(path: Given, stated: Stated) -> Turbine:
    """The turbine of a table of wind speed, power and perhaps thrust."""
    notes: list[str] = []
    table, text = _read(path) if isinstance(path, Path) else (_in_memory(path, notes), "")
    if not table.has_header and len(table.names) > 1:
        table, order = name_columns(table)
        if len(table.names) > 2:
            note = f"{path.name} has no header; its columns are taken as {order}."
            notes.append(Assumption(note, "turbines.model"))
    titled = None if stated.rotor_diameter else _DIAMETER.search("\n".join(table.preamble))
    own = float((titled[1] or titled[2]).replace(",", ".")) if titled else None
    diameter = rotor_diameter(own, stated, str(path))
    parts = _by_density(table)
    densities = [_density(part, name) or rho for part, rho in parts for name in _speed_and_power(part)[1]]
    single = None
    if len(densities) == 1:
        single, remarks = _only_density(path, densities[0], table, text, stated)
        notes += remarks
    points = [one for part, rho in parts for one in table_points(part, diameter, stated, single or rho)]
    source = f"Power curve in {path.name}" + (f", at {single:g} kg/m3" if single else "")
    name = path.stem if isinstance(path, Path) else "turbine"
    curve = PowerCurve(name, str(path), source, tuple(points), diameter, warnings=tuple(notes))
    return from_power_curve(curve, stated)


def table_points(
    table: Table, diameter: float, stated: Stated, density: float | None = None
) -> tuple[Points, ...]:
    """The table's curve at `density`, or one for each column that is headed by an air density."""
    speed_name, power_names = _speed_and_power(table)
    table = expand_ranges(table, speed_name, power_names[0])
    speed = table.numbers(speed_name) * (_unit(table, speed_name, _SPEED_UNITS) or 1.0)
    powers = np.array([table.numbers(name) for name in power_names])
    given = np.isfinite([speed, *powers])
    if (partial := given.any(axis=0) & ~given.all(axis=0)).any():
        row = int(np.argmax(partial))
        empty = [speed_name, *power_names][np.argmin(given[:, row])]
        raise InputError(f"{table.where(row)}: '{empty}' has no value. Fill it in or remove the row.")
    rows = given.all(axis=0)
    unit_force = np.pi * diameter**2 / 8 * np.maximum(speed, 0.1) ** 2  # N at Ct = 1 and 1 kg/m3
    points = []
    for name, power in zip(power_names, powers[:, rows], strict=True):
        own = density or _density(table, name)
        force = unit_force * (own or stated.reference_density or STANDARD_AIR_DENSITY)
        # One force for all densities is taken to be that of standard air.
        thrust_force = force if len(powers) == 1 else unit_force * STANDARD_AIR_DENSITY
        thrust = _thrust(table, _density(table, name), thrust_force)
        watts = power * _power_unit(table, name, power, (force * speed)[rows], stated)
        points.append(Points(speed[rows], watts, None if thrust is None else thrust[rows], own))
    return tuple(points)


def _read(path: Path) -> tuple[Table, str]:
    """The table, and the whole text of its file or sheet."""
    texts = read_texts(path)
    found = [(lying_table(path, text, _KINDS["wind speed"]), text) for text in texts.values()]
    lying = [(table, text) for table, text in found if table and _columns(table, "power")]
    if len(lying) == 1:
        return lying[0]
    table = read_table(path, wanted=lambda sheet: bool(_columns(sheet, "power")))
    return table, f"{table.sheet or ''}\n{texts[table.sheet]}"


def _in_memory(source: InMemory, notes: list[str]) -> Table:
    """Where no column is the wind speed, an index without a name is."""
    table = given_table(source)
    if _columns(table, "wind speed") or not table.has_header:
        return table
    indexed = given_table(source, "wind speed")
    if not np.array_equal(indexed.numbers(indexed.names[0], strict=False), np.arange(len(table))):
        return indexed
    # These may be row numbers, and the speeds in a column whose name is not understood.
    if any(_kind(table, name) == "other" for name in table.names):
        return table
    note = f"The row numbers of {source} are taken as its wind speeds in m/s."
    notes.append(Assumption(note, "turbines.model"))
    return indexed


def _by_density(table: Table) -> list[tuple[Table, float | None]]:
    """The rows of each air density, where a column gives one for whole curves."""
    for name in table.names:
        if names_density(name) and not _density(table, name):
            values = table.numbers(name, strict=False)
            known = values[np.isfinite(values)]
            distinct, counts = np.unique(known, return_counts=True)
            if not known.size or distinct[0] < 0.5 or distinct[-1] > 1.6:
                continue
            if distinct.size == 1:
                return [(table, float(distinct[0]))]
            # A measured curve lists the mean density of each bin, and has each speed once.
            speeds = table.text(_speed_and_power(table)[0])
            if known.size == len(table) and counts.min() > 2 and len(set(speeds)) <= 0.75 * len(speeds):
                return [(replace(table, frame=table.frame[values == one]), float(one)) for one in distinct]
    return [(table, None)]


def _only_density(
    path: Given, headed: float | None, table: Table, text: str, stated: Stated
) -> tuple[float | None, list[str]]:
    """The density of a table's one curve: the study's, else its column's, else that of the text around it."""
    found = [headed] if headed else stated_densities(text)
    listed = " and ".join(f"{one:g}" for one in found)
    if given := stated.reference_density:
        if not found or any(same_density(given, one) for one in found):
            return given, []
        return given, [f"{path.name} states {listed} kg/m3, but reference_density = {given:g} is used."]
    if len(found) == 1:
        return found[0], []
    if STANDARD_AIR_DENSITY in found:
        said = f"names {listed} kg/m3"
    elif found:
        raise InputError(
            f"{path} names the air densities {listed} kg/m3. Give the one at which the curve holds as "
            "reference_density in its [[turbines]] entry."
        )
    elif any(map(names_density, table.preamble)):
        said = "speaks of an air density that could not be read"
    else:
        return None, []
    return None, [
        f"{path.name} {said}; the curve is taken to hold at {STANDARD_AIR_DENSITY}. If it does not, give "
        "reference_density in its [[turbines]] entry."
    ]


def _words(table: Table, name: str) -> str:
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[kM]W)", " ", _split(table, name)[0]))


def _split(table: Table, name: str) -> tuple[str, float | None]:
    rest, density = split_density(name)
    return (f"{rest} {table.units[name]}", density) if density else split_density(table.label(name))


def _density(table: Table, name: str) -> float | None:
    return _split(table, name)[1]


def _kind(table: Table, name: str) -> str:
    return next((kind for kind, words in _KINDS.items() if re.search(words, _words(table, name))), "other")


def _columns(table: Table, kind: str) -> list[str]:
    found = [name for name in table.names if _kind(table, name) == kind]
    if found or kind != "power":
        return found
    # A density alone heads a column of power, and so does windpowerlib's "value".
    return [
        name
        for name in table.names
        if (_density(table, name) and re.fullmatch(r"(at|bei|air|kg)?( ?[km]?w)?", _words(table, name)))
        or (len(table.names) == 2 and _words(table, name) == "value")
    ]


def _one_for_each_density(table: Table, kind: str) -> list[str]:
    found = _columns(table, kind)
    densities = {_density(table, name) for name in found} - {None}
    if len(found) > 1 and (len(densities) < len(found) or kind == "wind speed"):
        raise InputError(
            f"{table.path} has several columns of {kind} ({', '.join(map(repr, found))}). Keep one of them, or "
            "write each one's air density, with kg/m3, into its name."
        )
    return found


def _speed_and_power(table: Table) -> tuple[str, list[str]]:
    speed, powers = _one_for_each_density(table, "wind speed"), _one_for_each_density(table, "power")
    if not speed or not powers:
        kind = "power" if speed else "wind speed"
        raise InputError(
            f"{table.path} has no column of {kind} among {', '.join(map(repr, table.names[:12]))}. "
            + _heading_advice(table, kind)
        )
    return speed[0], powers


def _heading_advice(table: Table, kind: str) -> str:
    """Names the first column that rises as a speed or a power does, and keeps the unit that it states."""
    for name in table.names:
        values = table.numbers(name, strict=False)
        values = values[np.isfinite(values)]
        rises = values.size > 1 and (values[0] < 0.5 * values.max() or values[0] <= 0 < values.max())
        if rises and _kind(table, name) == "other" and not re.search(_KINDS["other"], _words(table, name)):
            unit = re.search(r"[\[(].*[\])]", name)
            kept = unit[0] if unit and not re.search(r"\d", name) else f"({name})"
            return f"If '{name}' is the {kind}, head it '{kind.capitalize()} {kept}'."
    return (
        "Head the columns 'Wind speed' and 'Power', each with its unit in brackets, and 'Ct' if it is known."
    )


def _unit(table: Table, name: str, units: dict[str, float]) -> float | None:
    words = _words(table, name)
    return next((size for unit, size in units.items() if re.search(rf"\b({unit})\b", words)), None)


def _power_unit(table: Table, name: str, power: Array, in_wind: Array, stated: Stated) -> float:
    """Watts for one of the column's units."""
    if unit := _unit(table, name, _POWER_UNITS):
        return unit
    if relative := re.search(r"%|[\[(]-[\])]|\bp\.?u\b|normali[sz]ed", table.label(name), re.IGNORECASE):
        if not stated.rated_power_kw:
            raise InputError(
                f"{table.path}: '{name}' is a share of rated power. Add rated_power_kw to the study."
            )
        return stated.rated_power_kw * (10 if relative[0] == "%" or power.max(initial=0) > 50 else 1e3)
    # The units are a thousand apart, so only one can give a Cp that is possible.
    if not np.any(power > 0):
        return 1.0
    coefficient = np.median(power[power > 0] / np.maximum(in_wind[power > 0], 1e-9))
    unit = min(_POWER_UNITS.values(), key=lambda size: abs(np.log(coefficient * size / 0.15)))
    if unit == 1e6 and 0.99 <= power.max() <= 1.01 and stated.rated_power_kw != 1000:
        raise InputError(
            f"{table.path}: '{name}' peaks at 1, which may be 1 MW or a share of rated power. "
            "Head it 'Power [MW]' or 'Power [-]'."
        )
    return unit


def _thrust(table: Table, density: float | None, force: Array) -> Array | None:
    """Ct from the column for the nearest density; `force` is the thrust in N at Ct = 1."""

    def distance(name: str) -> float:
        return abs((_density(table, name) or STANDARD_AIR_DENSITY) - (density or STANDARD_AIR_DENSITY))

    if names := _one_for_each_density(table, "thrust coefficient"):
        name = min(names, key=distance)
        return table.numbers(name) / (100 if "%" in table.label(name) else 1)
    if names := _one_for_each_density(table, "thrust"):
        name = min(names, key=distance)
        unit = _unit(table, name, _FORCE_UNITS)
        return table.numbers(name) * unit / force if unit else table.numbers(name)
    return None
