"""The unit of a gridded variable. xarray's arithmetic keeps `units`, so the attribute may be out of date."""

from collections.abc import Callable

import numpy as np

from wind_physics.constants import Array
from windyield_catalogs.grids.containers.container import Variable
from windyield_catalogs.grids.coordinates import UnusableError
from windyield_catalogs.grids.meaning import Meaning
from windyield_catalogs.grids.names import WIND
from windyield_catalogs.units import UNITS, conversion, fold, likely_units, take_unit, unit_named

_POSSIBLE = {"temperature": (180, 335), "pressure": (30_000, 110_000)}  # K and Pa, near the ground
_REMEDY = "[wind.variables] can state them"


def units_of(variable: Variable, meaning: Meaning, sample: Callable[[], Array]) -> tuple[str, list[str]]:
    """The units, and a warning if they are not the attribute's. `sample` reads a few of the values."""
    if meaning.units:
        return meaning.units, []
    quantity, stated = meaning.quantity, variable.text("units")
    named = _in_words(quantity, (variable.name, *meaning.words))
    is_inherited = quantity == "direction" and unit_named("speed", stated) is not None
    if named and (is_inherited or not stated):
        return named, []
    if is_inherited or not stated:
        units = _by_values(quantity, sample)
        fault = f"has the units of a speed, {stated}," if stated else "has no units"
        return units, [f"{variable.name} {fault} and is taken to be in {units}; {_REMEDY}."]
    if not named or np.allclose(conversion(quantity, named), conversion(quantity, stated)):
        return stated, []
    conflict = f"its name says {named} but its units are {stated}"
    if quantity in WIND:
        raise UnusableError(f"{conflict}; state the right units under [wind.variables]", True)
    possible = [units for units in (stated, named) if _is_possible(quantity, units, sample())]
    if len(possible) != 1:
        raise ValueError(conflict)
    note = f"{variable.name} is taken to be in {named}, as its name and values say, not {stated}; {_REMEDY}."
    return possible[0], [note] * (possible == [named])


def _in_words(quantity: str, texts: tuple[str, ...]) -> str | None:
    if quantity not in UNITS:
        return None
    return next(filter(None, (take_unit(quantity, fold(text))[0] for text in texts)), None)


def _by_values(quantity: str, sample: Callable[[], Array]) -> str:
    if quantity == "direction":
        angles = np.abs(sample())
        return "radians" if np.unique(angles).size > 20 and angles.max() <= 2 * np.pi else "degrees"
    return likely_units(quantity, lambda: _typical(sample()))


def _is_possible(quantity: str, units: str, values: Array) -> bool:
    (factor, offset), (least, most) = conversion(quantity, units), _POSSIBLE[quantity]
    return least < _typical(values) * factor + offset < most


def _typical(values: Array) -> float:
    return float(np.median(values)) if values.size else np.inf
