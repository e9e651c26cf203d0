"""Units, however loggers and models spell them, and their conversion to SI."""

import functools
import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from wind_physics.constants import Array

# For each unit: its spellings, and the factor and offset that give SI.
_Units = dict[str, tuple[str, float, float]]
_METRES_PER = "met(er|re)s?( ?/ ?| per )"
_SPEED: _Units = {
    "m/s": (rf"m ?/ ?s(ec)?|m[ ._]?s ?(\^|\*\*)?-1|m[_ ]per[_ ]s|mps|{_METRES_PER}sec(ond)?", 1, 0),
    "km/h": (rf"km ?/ ?hr?|km[ _]?h(-1)?|kph|kmph|kilo{_METRES_PER}hour", 1 / 3.6, 0),
    "knots": (r"kn|kts?|knots?", 1852 / 3600, 0),
    "mph": (r"mph|mp/h|mi/h|miles( ?/ ?| per )hour", 0.44704, 0),
    "ft/s": (r"ft ?/ ?s|fps", 0.3048, 0),
    "cm/s": (r"cm ?/ ?s", 0.01, 0),
}
# Those that are looked for in the name of a mast's column.
UNITS: dict[str, _Units] = {
    "speed": _SPEED,
    "speed_std": _SPEED,
    "eastward": _SPEED,
    "northward": _SPEED,
    "direction": {
        "degrees": (r"deg(rees?|t)?|grad(en)?|[^\x00-\x7f]{0,2}[°o˚]n?", 1, 0),
        "radians": (r"rad(ians?)?", 180 / np.pi, 0),
    },
    "temperature": {
        "degC": (r"(deg(rees?)?[ _-]?|graden |[^\x00-\x7f]{1,2} ?|o)?(c|cel[sc]ius)", 1, 273.15),
        "K": (r"(deg(rees?)?[ _]?|° ?)?(k|kelvin)", 1, 0),
        "degF": (r"(deg(rees?)?[ _]?|[^\x00-\x7f]{1,2} ?|o)?(f|fahrenheit)", 5 / 9, 459.67 * 5 / 9),
    },
    "pressure": {
        "hPa": (r"hpa|mb|mbars?|millibars?", 100, 0),
        "Pa": (r"pa|pascals?", 1, 0),
        "kPa": (r"kpa", 1000, 0),
        "bar": (r"bar", 1e5, 0),
        "atm": (r"atm", 101_325, 0),
        "mmHg": (r"mm ?hg", 133.322, 0),
        "inHg": (r"in ?hg", 3386.39, 0),
    },
    "humidity": {"%": (r"%( ?rh)?|percent|pct", 0.01, 0), "fraction": (r"fraction|0-1", 1, 0)},
}
_LENGTH = {
    name: (name, size, 0.0) for name, size in {"m": 1, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000}.items()
}
_LENGTH |= {"ft": ("ft", 0.3048, 0), "ftUS": ("us(survey|-)ft|ftus", 1200 / 3937, 0)}
_ALL = UNITS | dict.fromkeys(("roughness", "displacement", "elevation"), _LENGTH)
_ALL["air_density"] = {"kg/m3": ("kg/m3|kgm-3", 1, 0)}
# Weather services write whole numbers of tenths.
_SCALE = r"(?:(?<![\d.,])(?P<scale>0[.,]0*1|1/10+|tenths?(?: of)?) ?)?"
_SYMBOLS = {
    "m": "met(?:er|re)s?",
    "cm": "centimet(?:er|re)s?",
    "km": "kilomet(?:er|re)s?",
    "ft": "foot|feet",
    "mile": "miles|mi",
    "s": "sec(?:ond)?s?",
    "h": "hours?|hrs?",
    "/": "per",
    "knot": "knots",
    "degree": "degrees|degs?",
    "rad": "radians?",
    "k": "kelvins?",
    "c": "celsius|centigrade",
    "f": "fahrenheit",
    "pa": "pascals?",
    "hpa": "hectopascals?",
    "kpa": "kilopascals?",
    "mbar": "millibars?|mbars",
}
_WORD = re.compile("|".join(f"(?<![a-z])({words})(?![a-z])" for words in _SYMBOLS.values()))
_SYNONYMS = {"meterpersecond": "m/s", "meterspersecond": "m/s", "degreecelsius": "c", "degreescelsius": "c"}
_SYNONYMS |= {"mile/h": "mph", "cms-1": "cm/s", "fts-1": "ft/s", "n/m2": "pa", "nm-2": "pa", "1": "fraction"}


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("−", "-").strip()


@functools.lru_cache(maxsize=256)
def spelling(units: str) -> str:
    """In lower case and symbols, without spaces or the marks of powers."""
    plain = fold(units.replace("º", "°")).replace("°", " degree ")
    plain = _WORD.sub(lambda word: list(_SYMBOLS)[(word.lastindex or 1) - 1], plain)
    plain = re.sub(r"[\s*^._·{}\[\]()]", "", plain)
    return _SYNONYMS.get(plain, plain)


def unit_named(quantity: str, units: str) -> str | None:
    """Our name for a unit of this quantity, such as "m/s" or "0.1 m/s", or None if it is not one."""
    if unit := _plain_unit(quantity, units):
        return unit
    scaled = re.fullmatch(r"(1/10+|\d*[.,]?\d+(?:e[+-]\d\d)?) ?(.+)", fold(units))
    return _scaled(scaled[1], unit) if scaled and (unit := _plain_unit(quantity, scaled[2])) else None


def _plain_unit(quantity: str, units: str) -> str | None:
    bare = spelling(re.split(r"(?<=\w)\s*[(,;]", units)[0])  # a remark may follow
    # So may how an angle is counted, but "degrees C" is no angle.
    if angle := re.match(r"(?!degree[cfk]$|.*(?:/s|s-1)$)(?:decimal|compass|angular|arc)?(degree|rad)", bare):
        bare = angle[1] if quantity == "direction" else bare
    for text in (fold(units), spelling(units), bare):
        for unit, (pattern, _, _) in _ALL[quantity].items():
            if re.fullmatch(pattern, text):
                return unit
    return None


def to_si(quantity: str, units: str) -> tuple[float, float] | None:
    """The factor, and the offset to add after it, that give SI or degrees; None for units of something else."""
    if (unit := unit_named(quantity, units)) is None:
        return None
    scale, _, name = unit.rpartition(" ")
    _, factor, offset = _ALL[quantity][name]
    return float(scale or 1) * factor, offset


def conversion(quantity: str, units: str) -> tuple[float, float]:
    """As `to_si`, where unknown units are an error."""
    if found := to_si(quantity, units):
        return found
    raise ValueError(f"its units, {units!r}, are not among those known for it ({', '.join(_ALL[quantity])})")


def take_unit(quantity: str, label: str) -> tuple[str | None, str]:
    """The unit that stands as a word in a folded label, and the label without it."""
    for unit, (pattern, _, _) in UNITS[quantity].items():
        if found := list(re.finditer(rf"(?<=[^a-z0-9]){_SCALE}({pattern})(?![a-z0-9/])", label)):
            last = found[-1]
            return _scaled(last["scale"], unit), f"{label[: last.start()]} {label[last.end() :]}"
    return None, label


def _scaled(scale: str | None, unit: str) -> str | None:
    if scale is None:
        return unit
    factor = 0.1 if scale.startswith("tenth") else float(Fraction(scale.replace(",", ".")))
    return unit if factor == 1 else f"{factor:g} {unit}" if factor else None


def usual_unit(quantity: str, values: Array) -> str | None:
    """The unit of a column that names none, or None where its values leave a doubt."""
    if quantity == "pressure":
        plausible = {"hPa": (500, 1100), "Pa": (50_000, 110_000), "kPa": (50, 110)}
        counts = {unit: ((low < values) & (values < high)).sum() for unit, (low, high) in plausible.items()}
        return max(counts, key=lambda unit: counts[unit])
    known = values[np.abs(values) < (400 if quantity in ("temperature", "direction") else 99)]
    middle, high = np.percentile(known, [50, 99]) if known.size else (0, 0)
    if quantity == "temperature":
        return "K" if middle > 150 else "degC" if high < 55 else None
    if quantity == "humidity":
        return "fraction" if 0 < high <= 1.1 else "%"
    if quantity == "direction":
        return None if 3 < high < 6.3 and np.unique(known).size > 50 else "degrees"
    # The windiest masts on Earth average about 20 m/s; an ordinary site does so in km/h.
    return None if quantity == "speed" and middle > 18 and known.size > 1000 else "m/s"


def likely_units(quantity: str, typical: Callable[[], float]) -> str:
    """The units of a gridded variable that names none. The possible ranges of those guessed do not overlap."""
    if quantity == "temperature":
        return "K" if typical() > 100 else "degC"
    if quantity == "pressure":
        return "Pa" if (pressure := typical()) > 5000 else "hPa" if pressure > 200 else "kPa"
    return next(iter(_ALL[quantity]))
