"""Which quantity a variable holds. The study's word comes first, then what the file states, and its name last."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from windyield_catalogs.grids import names
from windyield_catalogs.grids.containers.container import Variable
from windyield_catalogs.grids.coordinates import UnusableError
from windyield_catalogs.grids.names import COMPONENTS, WIND, NamedVariable, Term, by_name, by_words
from windyield_catalogs.units import spelling

_STATISTIC = re.compile(r"\b(maximum|minimum|standard_deviation|variance)\b")


@dataclass(frozen=True)
class Meaning:
    term: Term
    basis: str  # what decided it, for `inspect`
    name: Term | None  # what the name says, if it agrees
    words: tuple[str, ...] = ()  # the file's descriptions of the variable, in which to look for a level
    units: str = ""  # where they are known better than from the attribute
    note: str = ""

    @property
    def quantity(self) -> str:
        return self.term.quantity


def looks_like_wind(variable: Variable) -> bool:
    term = by_name(variable.name)
    return term is not None and term.quantity in WIND


def recognise(variable: Variable, named: NamedVariable | None, attrs: Mapping[str, Any]) -> Meaning | None:
    """None for a variable that is nothing of ours. `attrs` are the whole file's."""
    meaning = _as_stated(variable, attrs)
    if named:
        if meaning is None or meaning.quantity != named.quantity:
            meaning = Meaning(Term(named.quantity), "", None, _words(variable))
        return replace(meaning, basis="[wind.variables]", units=named.units or meaning.units, note="")
    if meaning is None:
        return None
    step_type = variable.text("GRIB_stepType")
    if _STATISTIC.search(variable.text("cell_methods")) or step_type in ("max", "min", "sd"):
        raise UnusableError("it holds extremes or a spread, not values")
    is_sure = meaning.basis == "standard name" or meaning.quantity == "roughness"
    if other := next((text for text in meaning.words if names.other_thing_in(text, is_sure)), None):
        raise UnusableError(f"it is described as {other!r}")
    return meaning


def _words(variable: Variable) -> tuple[str, ...]:
    long_name = variable.text("long_name") or variable.text("GRIB_name") or variable.text("description")
    return tuple(text for text in (long_name, variable.text("standard_name")) if text not in ("", "unknown"))


def _as_stated(variable: Variable, attributes: Mapping[str, Any]) -> Meaning | None:
    name, words = by_name(variable.name), _words(variable)
    if variable.name == "wnd_azimuth" and name:
        # Before 0.7, atlite left the attributes of u100 on this angle, or none.
        is_angle = spelling(variable.text("units")).startswith(("deg", "rad"))
        return Meaning(name, "name", name, units="" if is_angle else "rad")
    if name is None and (code := _ecmwf_code(variable, attributes)) and (term := by_name(code[0])):
        return Meaning(term, "ECMWF's GRIB code", term, words, "" if variable.text("units") else code[1])
    stated, basis = names.STANDARD_NAMES.get(variable.text("standard_name")), "standard name"
    if stated is None:
        stated, basis = next(filter(None, map(by_words, words)), None), "long name"
    if stated is None:
        return name and Meaning(name, "name", name, words)
    if name is None or name.quantity == stated.quantity:
        return Meaning(stated._replace(along=stated.along or (name and name.along)), basis, name, words)
    # xarray hands a component's attributes on to the speed or direction that is computed from it.
    is_derived = stated.quantity in COMPONENTS and name.quantity in ("speed", "direction")
    note = (
        f"{variable.name} is {name.quantity} by its name and {stated.quantity} by its {basis}, and is read as "
        f"{(name if is_derived else stated).quantity}; [wind.variables] can say which it is."
    )
    if is_derived:
        return Meaning(name, "name", name, words, note=note)
    return Meaning(stated, basis, None, words, note=note)


def _ecmwf_code(variable: Variable, attributes: Mapping[str, Any]) -> tuple[str, str] | None:
    """Tables from 128 on are each centre's own."""
    found = re.fullmatch(r"var(\d+)", variable.name)
    if not found or not re.search(r"(?i)european|ecmwf", str(attributes.get("institution", "ECMWF"))):
        return None
    table = variable.text("table")
    return names.ECMWF_CODES.get((int(table), int(found[1]))) if table.isdigit() else None
