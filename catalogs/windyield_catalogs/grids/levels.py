"""How high above the ground a variable is: by its own dimension, its description, a scalar coordinate, its name."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from windyield_catalogs.grids.containers.container import Variable
from windyield_catalogs.grids.coordinates import Coordinates, UnusableError
from windyield_catalogs.grids.meaning import Meaning
from windyield_catalogs.grids.names import COMPONENTS, WIND, aloft_in, height_in
from windyield_catalogs.units import conversion, spelling

HIGHEST_LEVEL = 400.0  # m, of a single level that the study does not name
SCREEN = 2.0  # m, where air temperature is observed
ASSUMED = "assumption"  # the basis of a height that nothing states

_PRESSURES = (10, 20, 30, 50, 70, 100, 150, 200, 250, 300, 400)  # hPa: standard levels that could be heights
_HEIGHT = re.compile(r"(?i)height\w*|z|lev|level|lv_htgl\d*")
_PRESSURE = re.compile(r"(?i)plev\w*|pressure(_?levels?)?|isobaric\w*|lv_isbl\d*|p_?levels?")
_MODEL = re.compile(r"(?i)hybrid\w*|sigma\w*|model_?level\w*|bottom_top\w*|eta|mlev|lv_(hybl|sigl)\d*")
_SOME_LEVEL = re.compile(r"(?i)lev(el)?s?(_?\d+)?")
_GROUND = ("", "surface", "heightAboveGround", "unknown")
_UNKNOWN = "its height above ground is not known"
_SETTLE = "give its height under [wind.variables], or leave it out there"
_CAN_GIVE = "[wind.variables] can give its height."


@dataclass(frozen=True)
class VariableHeights:
    dim: str | None
    heights: list[tuple[int, float]]  # the index along it, and m above ground
    basis: str  # what decided it, for `inspect`
    note: str = ""


@dataclass(frozen=True)
class _Axis:
    """A vertical dimension or scalar coordinate. Only heights above ground have no `other`."""

    name: str
    dim: str | None
    values: list[float]  # in m, or hPa
    other: str = ""  # such as "pressure levels"


class Vertical:
    def __init__(self, coordinates: Coordinates, meanings: Mapping[str, Meaning]) -> None:
        """`meanings` are those of all the file's variables: one's name may show whose a scalar coordinate is."""
        self._coordinates, self._meanings = coordinates, meanings

    def levels(self, variable: Variable, stated: float | None, taken: Collection[str]) -> VariableHeights:
        """`stated` is the study's height, and `taken` are the dimensions of time and place."""
        meaning = self._meanings[variable.name]
        if meaning.quantity in ("roughness", "displacement"):
            return _one_level(0.0)
        axes = self._axes(variable, taken)
        own = next((a for a in axes if a.dim and (len(a.values) > 1 or a.other != "levels")), None)
        if own and len(own.values) > 1:
            if not own.other:
                return _several(own, meaning, stated)
        elif stated is not None:
            if not stated and meaning.quantity in WIND:
                raise UnusableError(_UNKNOWN)
            return _one_level(stated, "[wind.variables]")
        if own and own.other:
            raise UnusableError(f"it is on {own.other} ({own.name}), not at a height above ground")
        levels = self._single(variable, meaning, own, [axis for axis in axes if axis is not own])
        height = levels.heights[0][1]
        if meaning.quantity in WIND and not height:
            raise UnusableError(f"{_UNKNOWN}; give it under [wind.variables]")
        if height > HIGHEST_LEVEL and "coordinate" not in levels.basis:
            raise UnusableError(f"it is at {height:g} m, far above any hub")
        return levels

    def _single(
        self, variable: Variable, meaning: Meaning, own: _Axis | None, scalars: list[_Axis]
    ) -> VariableHeights:
        named = _named_height(variable, meaning)
        if own:
            return _believed(variable, own.values[0], f"coordinate {own.name}", named, meaning)
        kind = variable.text("GRIB_typeOfLevel")
        if kind not in _GROUND:
            raise UnusableError(f"it is on GRIB's level {kind}, not at a height above ground")
        texts = _descriptions(variable, meaning)
        if aloft := next(filter(aloft_in, (*texts, variable.name)), None):
            at_sea = "; offshore, give its height under [wind.variables]" * ("sea" in aloft.lower())
            raise UnusableError(f"{aloft!r} is not at a height above ground{at_sea}")
        if meaning.quantity == "pressure" and 0 in (meaning.term.height, named):
            return _one_level(0.0)
        if (described := _described_height(variable, meaning)) is not None:
            return _believed(variable, described, "description", named, meaning)
        is_surface = kind == "surface" or any(re.match(r"(?i)surface$|ground or", text) for text in texts)
        if named is None and is_surface:
            if meaning.quantity == "pressure":
                return _one_level(0.0)
            if meaning.quantity == "temperature":
                raise UnusableError("it is the temperature of the ground, not of the air")
        if kind:  # GRIB names the one coordinate that is this variable's
            scalars = [axis for axis in scalars if not axis.other and kind != "surface"]
        if named is not None:
            return self._by_name(variable, meaning, named, scalars)
        return self._by_scalars(variable, meaning, scalars)

    def _by_name(
        self, variable: Variable, meaning: Meaning, named: float, scalars: list[_Axis]
    ) -> VariableHeights:
        """Merged files share one variable's scalar coordinate among all, so it must be shown to be this one's."""
        is_bare = bool(meaning.name and meaning.name.is_bare)
        heights = [axis for axis in scalars if not axis.other]
        if axis := next((axis for axis in heights if axis.values == [named]), None):
            return _one_level(axis.values[0], f"coordinate {axis.name}")
        for axis in scalars:
            if is_bare and axis.other == "pressure levels" and axis.values == [named]:
                raise UnusableError(f"it is at {named:g} hPa ({axis.name}), not at a height above ground")
        note = self._check_bare(variable, meaning, named) if is_bare else ""
        for axis in heights:
            value = axis.values[0]
            if variable.name == "tas" and value < 2 * SCREEN:
                return _one_level(value, f"coordinate {axis.name}")
            if meaning.quantity not in WIND or self._owners(value, variable):
                continue
            conflict = f"its name says {named:g} m, but its coordinate {axis.name} says {value:g} m"
            if value > SCREEN:
                raise UnusableError(f"{conflict}; {_SETTLE}", True)
            note = f"{variable.name} is read at {named:g} m: {conflict}. {_CAN_GIVE}"
        return _one_level(named, "name", note)

    def _check_bare(self, variable: Variable, meaning: Meaning, number: float) -> str:
        """Refuses a number that is a pressure by the habits of the file's names. Returns a warning if it may be."""
        stem = re.split(r"\d", variable.name)[0]
        others = [
            other.name
            for name, other in self._meanings.items()
            if other.name and other.name.height and re.match(rf"{re.escape(stem)}\d", name)
        ]
        aloft = [term for term in others if term.is_bare and (term.height or 0) > HIGHEST_LEVEL]
        is_pressure = number in _PRESSURES and (
            stem in ("ua", "va", "ta")  # CORDEX's heights are ua100m, and its pressure levels ua200
            or (number > 10 and meaning.quantity not in WIND)
            or any(not term.is_bare and (number > 100 or term.height == number) for term in others)
            or (number >= 200 and aloft)
            or (number in (50, 150) and len(aloft) > 2)
        )
        if is_pressure or number > HIGHEST_LEVEL:
            reason = f"the {number:g} in its name is taken for a pressure level in hPa"
            raise UnusableError(f"{_UNKNOWN}: {reason}")
        if number not in _PRESSURES or number < 200:
            return ""
        if number > 200 and meaning.quantity in COMPONENTS:
            raise UnusableError(f"the {number:g} in its name may be metres or hPa; {_SETTLE}", True)
        return (
            f"{variable.name} is taken to be at {number:g} m by its name alone. If that is hPa, leave it out with "
            f"{variable.name} = false under [wind.variables]."
        )

    def _by_scalars(self, variable: Variable, meaning: Meaning, scalars: list[_Axis]) -> VariableHeights:
        """For a variable that says nothing of its own level."""
        if other := next((axis for axis in scalars if axis.other), None):
            reason = f"it is on {other.other} ({other.name}), not at a height above ground"
            raise UnusableError(reason, len(scalars) > 1 and any(not axis.other for axis in scalars))
        is_wind = meaning.quantity in WIND
        # Wind and temperature are seldom given at one height, so a height that the other kind names is its.
        free = [
            axis
            for axis in scalars
            if all((owner.quantity in WIND) == is_wind for owner in self._owners(axis.values[0], variable))
        ]
        if len({axis.values[0] for axis in free}) == 1:
            return _one_level(free[0].values[0], f"coordinate {free[0].name}")
        if is_wind and scalars:
            held = ", ".join(f"{axis.name} ({axis.values[0]:g} m)" for axis in scalars)
            raise UnusableError(f"{_UNKNOWN}: it shares {held} with other variables; {_SETTLE}", True)
        # Models call their temperature on levels t or ta.
        if meaning.quantity != "temperature" or variable.name.lower() in ("t", "ta"):
            raise UnusableError(f"{_UNKNOWN}; give it under [wind.variables]")
        return _one_level(SCREEN, ASSUMED)

    def _owners(self, height: float, but: Variable) -> list[Meaning]:
        """The other variables whose name or description gives that height."""
        owners = []
        for name, meaning in self._meanings.items():
            variable = self._coordinates.variables[name]
            own = _described_height(variable, meaning) or _named_height(variable, meaning)
            if variable is not but and own and (own == height or max(own, height) <= SCREEN):
                owners.append(meaning)
        return owners

    def _axes(self, variable: Variable, taken: Collection[str]) -> list[_Axis]:
        listed = {*variable.text("coordinates").split(), *self._coordinates.unattached}
        along = self._coordinates.along(variable)
        free = [each for each in along if (each.dims[0] not in taken if each.dims else each.name in listed)]
        found = [axis for each in free if (axis := self._axis(each))]
        for dim, length in variable.sizes:
            if dim not in taken and all(axis.dim != dim for axis in found) and (other := _kind_by_name(dim)):
                found.append(_Axis(dim, dim, [0.0] * length, other))
        return sorted(found, key=lambda axis: bool(axis.other))

    def _axis(self, coordinate: Variable) -> _Axis | None:
        if coordinate.dtype[1] not in "fiu":
            return None
        name, standard_name = coordinate.name, coordinate.text("standard_name")
        units = spelling(coordinate.text("units")) or ("m" if name.startswith("height") else "")
        described = f"{name} {standard_name} {coordinate.text('long_name')}"
        factor, other = 1.0, _kind_by_name(name)
        if units in ("pa", "hpa", "mb", "mbar") or standard_name == "air_pressure":
            factor, other = 0.01 if units == "pa" else 1, "pressure levels"
        elif re.search(r"(?i)hybrid|sigma|model.level|generalized", described):
            other = "model levels"
        elif standard_name != "height" and re.search(r"(?i)altitude|above.?(mean.?)?sea|depth", described):
            # A station's own altitude says nothing of its sensors.
            other = "levels that count from the sea" if coordinate.dims or _HEIGHT.fullmatch(name) else ""
            other = "" if name == "z" and not coordinate.dims else other
        elif units in ("m", "cm", "km", "ft") and (standard_name == "height" or _HEIGHT.fullmatch(name)):
            heights = self._coordinates.numbers(coordinate) * conversion("elevation", units)[0]
            return _Axis(name, next(iter(coordinate.dims), None), heights.round(3).tolist())
        elif name == "tropopause":
            other = "the tropopause"
        if not other:
            return None
        values = (self._coordinates.numbers(coordinate) * factor).round(3).tolist()
        return _Axis(name, next(iter(coordinate.dims), None), values, other)


def _kind_by_name(name: str) -> str:
    kinds = {"pressure levels": _PRESSURE, "model levels": _MODEL, "levels": _SOME_LEVEL}
    return next((kind for kind, pattern in kinds.items() if pattern.fullmatch(name)), "")


def _descriptions(variable: Variable, meaning: Meaning) -> list[str]:
    """wgrib2 states a level in `level`, NCL in `level_type`, and NOAA's reanalyses in `level_desc`."""
    return [*filter(None, map(variable.text, ("level", "level_type", "level_desc"))), *meaning.words]


def _described_height(variable: Variable, meaning: Meaning) -> float | None:
    if found := re.match(r"(\d+(?:\.\d+)?) ?m?$", variable.text("height")):
        return float(found[1])
    return next((h for h in map(height_in, _descriptions(variable, meaning)) if h is not None), None)


def _named_height(variable: Variable, meaning: Meaning) -> float | None:
    return meaning.name.height if meaning.name else height_in(variable.name)


def _believed(
    variable: Variable, height: float, basis: str, named: float | None, meaning: Meaning
) -> VariableHeights:
    if named in (None, height) or meaning.quantity not in WIND:
        return _one_level(height, basis)
    conflict = f"{variable.name} is at {named:g} m by its name and at {height:g} m by its {basis}"
    return _one_level(height, basis, f"{conflict}, which is believed; {_CAN_GIVE}")


def _one_level(height: float, basis: str = "", note: str = "") -> VariableHeights:
    return VariableHeights(None, [(0, height)], basis, note)


def _several(axis: _Axis, meaning: Meaning, stated: float | None) -> VariableHeights:
    usable = [(i, h) for i, h in enumerate(axis.values) if h > 0 or meaning.quantity not in WIND]
    chosen = [(index, height) for index, height in usable if stated in (None, height)]
    if not chosen:
        raise ValueError(f"it has the heights {axis.values}, and not {stated or 'one above ground'}")
    return VariableHeights(axis.dim, chosen, f"coordinate {axis.name}")
