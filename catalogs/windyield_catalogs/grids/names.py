"""The words in which files say what a variable is: standard names, long names, GRIB codes and short names."""

import functools
import re
from typing import Literal, NamedTuple

from pydantic import Field

from windyield_catalogs.settings import Section
from windyield_catalogs.units import fold, take_unit

Quantity = Literal[
    "eastward", "northward", "speed", "direction", "roughness", "displacement", "temperature", "pressure"
]
DirectionConvention = Literal["from", "to", "mathematical"]
COMPONENTS = ("eastward", "northward")
WIND = (*COMPONENTS, "speed", "direction")


class NamedVariable(Section):
    """One entry of [wind.variables]: what the user says a variable is."""

    quantity: Quantity
    height: float | None = Field(None, ge=0, le=1000)
    units: str | None = None


class Term(NamedTuple):
    """What one name or phrase says."""

    quantity: Quantity
    height: float | None = None
    convention: DirectionConvention | None = None  # of a direction
    along: Literal["earth", "grid"] | None = None  # of components
    is_bare: bool = False  # the height is a number without a unit, which may as well be a pressure


_LEVEL = r"(?:_?(?P<height>\d+)(?P<unit>m)?|_?m)?"

# Patterns for the whole name, tried in order.
_NAMES: tuple[tuple[str, Term], ...] = (
    (r"uas", Term("eastward", 10)),
    (r"vas", Term("northward", 10)),
    (r"sfcWind", Term("speed", 10)),
    (r"wnd_azimuth", Term("direction", 100, "to")),  # atlite: arctan2(u, v)
    (r"(?i)t2m?|(var_)?2t|tas", Term("temperature", 2)),
    (r"(?i)(u|ua)" + _LEVEL, Term("eastward")),
    (r"(?i)(v|va)" + _LEVEL, Term("northward")),
    (r"(?i)(var_)?(?P<height>\d+)(?P<unit>u)", Term("eastward")),
    (r"(?i)(var_)?(?P<height>\d+)(?P<unit>v)", Term("northward")),
    (r"(?i)(var_)?(?P<height>\d+)(?P<unit>si)", Term("speed")),
    (r"(?i)(ws|si|wnd|wspd|speed|wind_?speed)" + _LEVEL, Term("speed")),
    (r"(?i)(wd|wdir|direction|wind_?direction)" + _LEVEL, Term("direction")),
    (r"(?i)fsr|z0m?|znt|roughness", Term("roughness")),
    (r"DISPH", Term("displacement")),
    (r"(?i)(t|ta|temperature)" + _LEVEL, Term("temperature")),
    (r"(?i)sp|ps|psfc", Term("pressure", 0)),
)

STANDARD_NAMES = {
    "eastward_wind": Term("eastward", along="earth"),
    "northward_wind": Term("northward", along="earth"),
    "x_wind": Term("eastward", along="grid"),
    "y_wind": Term("northward", along="grid"),
    "grid_eastward_wind": Term("eastward", along="grid"),
    "grid_northward_wind": Term("northward", along="grid"),
    "wind_speed": Term("speed"),
    "wind_from_direction": Term("direction", convention="from"),
    "wind_to_direction": Term("direction", convention="to"),
    "surface_roughness_length": Term("roughness"),
    "surface_roughness_length_for_momentum_in_air": Term("roughness"),
    "air_temperature": Term("temperature"),
    "surface_air_pressure": Term("pressure", 0),
    "air_pressure": Term("pressure"),
}

# A phrase's words in any order, once its level and _FILLERS are taken out. Any other word makes it something else.
_PHRASES = {
    frozenset(phrase.split()): term
    for phrases, term in {
        "eastward wind, eastward wind speed": Term("eastward", along="earth"),
        "northward wind, northward wind speed": Term("northward", along="earth"),
        "u wind, zonal wind, ugrd": Term("eastward"),
        "v wind, meridional wind, vgrd": Term("northward"),
        "x wind": Term("eastward", along="grid"),
        "y wind": Term("northward", along="grid"),
        "wind speed, windspeed": Term("speed"),
        "wind direction, winddirection, wdir": Term("direction"),
        "wind from direction": Term("direction", convention="from"),
        "wind to direction, wind towards direction, wind toward direction": Term(
            "direction", convention="to"
        ),
        "temperature, air temperature, tmp": Term("temperature"),
        "surface pressure, surface air pressure, pres surface": Term("pressure", 0),
        "pressure, air pressure, pres": Term("pressure"),
        "surface roughness, forecast surface roughness, roughness length, surface roughness length, "
        "sfcr surface": Term("roughness"),
    }.items()
    for phrase in phrases.split(", ")
}
_OF_A_LEVEL = {"at", "above", "ground", "aboveground", "agl", "height", "level"}
_FILLERS = {"component", "of", "the", "horizontal", "which", "is", "blowing", "true"} | _OF_A_LEVEL
_HEIGHT = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?) ?(?:m|metres?|meters?)(?:aboveground|agl)?(?![a-z/\d]| s\b)")
_ALOFT = re.compile(
    r"\d ?(?:hpa|mb|mbar|millibars?|pa)(?:aboveground)?\b|isobaric|pressure levels?|tropopause|sigma|hybrid|"
    r"\b(?:model|eta) (?:level|layer)s?|max(?:imum)? ?wind(?: level|$)|cloud ?(?:top|base)|isentropic|isotherm|"
    r"boundary ?layer|potential vorticity|above ?(?:mean ?)?sea ?level|\b(?:amsl|asl)\b|specific altitude"
)
# These outrank a standard name, which converters and xarray hand on from the plain quantity.
_NEVER_OURS = re.compile(
    r"\b(gusts?|max|maximum|minimum|standard deviation|std|variance|anomaly|dew ?point|wet bulb|skin|heat|"
    r"potential temp\w*|neutral wind)\b"
)
_OTHER_THINGS = re.compile(
    r"\b((?<!\d )min|neutral|tendency|stress|shear|error|friction|vertical (wind|velocity)|upward|current|sea water|"
    r"waves?|sea ice|drift|storm|geostrophic|potential|perturbation|virtual|soil|sea surface temperature|humidity|"
    r"sea level pressure)\b"
)
_PROVENANCE = re.compile(
    r"\b((interpolat|extrapolat|deriv|comput|calculat|process)\w* (from|with|by|between)|using)\b.*"
)

# ECMWF's GRIB 1 table and code -> the short name and units, which cdo leaves out unless it is given the table.
ECMWF_CODES = {
    (128, 130): ("t", "K"),
    (128, 131): ("u", "m/s"),
    (128, 132): ("v", "m/s"),
    (128, 134): ("sp", "Pa"),
    (128, 165): ("10u", "m/s"),
    (128, 166): ("10v", "m/s"),
    (128, 167): ("2t", "K"),
    (128, 207): ("10si", "m/s"),
    (128, 244): ("fsr", "m"),
    (228, 239): ("200u", "m/s"),
    (228, 240): ("200v", "m/s"),
    (228, 241): ("200si", "m/s"),
    (228, 246): ("100u", "m/s"),
    (228, 247): ("100v", "m/s"),
    (228, 249): ("100si", "m/s"),
}


def _plain(text: str) -> str:
    return re.sub(r"[\s_,()-]+", " ", text.lower()).strip()


@functools.lru_cache(maxsize=1024)
def by_name(name: str) -> Term | None:
    for pattern, term in _NAMES:
        if match := re.fullmatch(pattern, name):
            height = match.groupdict().get("height")
            return term._replace(height=float(height), is_bare=not match["unit"]) if height else term
    unit, rest = take_unit("speed", fold(name))
    return by_name(rest.strip("_ ")) if unit else by_words(name)


@functools.lru_cache(maxsize=1024)
def by_words(text: str) -> Term | None:
    """From a phrase such as "100 metre U wind component" or "eastward_wind_at_250_hPa"."""
    plain = _plain(text.partition("@")[0]).replace("near surface", "")
    words = re.sub(r"\b\d+\b", "", _ALOFT.sub("", _HEIGHT.sub("", plain)))
    term = _PHRASES.get(frozenset(words.split()) - _FILLERS)
    height = height_in(text)
    if term and height is None and not aloft_in(text) and (number := re.search(r"\b\d+\b", plain)):
        return term._replace(height=float(number[0]), is_bare=True)
    return term._replace(height=height) if term and height is not None else term


def height_in(text: str) -> float | None:
    found = _HEIGHT.search(_plain(text))
    return float(found[1]) if found else None


def aloft_in(text: str) -> bool:
    """Whether it names a level that is no height above ground."""
    return bool(_ALOFT.search(_PROVENANCE.sub("", _plain(text))))


def other_thing_in(text: str, despite_standard_name: bool) -> bool:
    """Whether it names something that only resembles the wind or the air's temperature, such as a gust."""
    plain = _PROVENANCE.sub("", _plain(text))
    return bool(_NEVER_OURS.search(plain) or (not despite_standard_name and _OTHER_THINGS.search(plain)))


def convention_in(text: str) -> DirectionConvention | None:
    plain = _plain(text)
    if re.search(r"(counter|anti) ?clockwise from (the )?east|mathematical", plain):
        return "mathematical"
    if re.search(r"(counter|anti) ?clockwise|clockwise from (the )?(east|south|west)", plain):
        remedy = "convert it to degrees clockwise from north"
        raise ValueError(f"it counts direction as {text.strip()!r}; {remedy}")
    if re.search(r"to(wards?)? which|(blow|go)\w* to(wards?)?\b|oceanographic", plain):
        return "to"
    return "from" if re.search(r"from which|(blow|com)\w* from|meteorological|degrees? true", plain) else None
