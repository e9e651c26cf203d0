"""The built-in turbines, derived from rotor theory, and one of any size on request."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.errors import InputError
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.turbines.entry import Entry
from windyield_catalogs.turbines.stated import Stated
from windyield_catalogs.turbines.turbine_file import from_tables

_SIZED = re.compile(r"generic(?:[-_ ](\d+(?:\.\d+)?)([km])w)?(?:[-_ ](\d+(?:\.\d+)?)m)?", re.IGNORECASE)
_SPECIFIC_POWER = (80, 1000)  # W/m2; real turbines lie well inside


def _three_bladed(rated_power_kw: float, diameter: float, hub_height: float) -> dict[str, Any]:
    return {
        "source": "windyield's generic turbine: an ideal blade solved by blade-element momentum theory",
        "rotor_diameter": diameter,
        "rated_power_kw": rated_power_kw,
        "hub_height": hub_height,
        "rotor": {"model": "ideal-blade", "design_tip_speed_ratio": 8},
        "control": {"max_tip_speed": 90, "efficiency": 0.94},
    }


_BUILT_IN: dict[str, dict[str, Any]] = {
    "generic-2mw": _three_bladed(2000, 90, 80),
    "generic-3.6mw": _three_bladed(3600, 130, 110),
    "generic-6mw": _three_bladed(6000, 165, 130),
    "generic-10mw": _three_bladed(10_000, 195, 125),
    "generic-15mw": _three_bladed(15_000, 240, 150),
    "generic-darrieus": {
        "rotor_diameter": 26,
        "rotor_height": 24,
        "rated_power_kw": 200,
        "hub_height": 40,
        # The yield stands for struts and tips, and brings Cp to the 0.4 that Lecanu et al. (2022) assume.
        "rotor": {"model": "streamtube", "solidity": 0.25, "rotor_yield": 0.8},
        "control": {"efficiency": 0.9},
    },
    "generic-savonius": {
        "rotor_diameter": 2,
        "rotor_height": 4,
        "rated_power_kw": 1,
        "hub_height": 10,
        "cut_in": 2,
        "rotor": {"model": "savonius"},
        "control": {"efficiency": 0.85},
    },
}


def entries() -> Iterator[Entry]:
    for name, tables in _BUILT_IN.items():
        rated, diameter, hub = tables["rated_power_kw"] * 1e3, tables["rotor_diameter"], tables["hub_height"]
        thrust = "estimated" if tables["rotor"]["model"] == "savonius" else "derived"
        load, height = partial(_load, name, tables), tables.get("rotor_height")
        yield Entry(name, "windyield", "generic", rated, diameter, hub, thrust, load, rotor_height=height)


def sized_turbine(model: str, stated: Stated) -> Turbine | None:
    """The turbine of a name like generic-4.2mw-150m, where the study may give either size instead."""
    if not (found := _SIZED.fullmatch(model.strip())):
        return None
    named_power = float(found[1]) * (1e3 if found[2].lower() == "m" else 1) if found[1] else None
    power, diameter = stated.rated_power_kw or named_power, stated.rotor_diameter or float(found[3] or 0)
    if not power or not diameter:
        raise InputError(
            f"The turbine '{model}' needs a rated power and a rotor diameter. Name both, as in "
            f"'generic-4.2mw-150m', or take one of {', '.join(_BUILT_IN)}."
        )
    specific = power * 1e3 / (np.pi * diameter**2 / 4)
    if not _SPECIFIC_POWER[0] <= specific <= _SPECIFIC_POWER[1]:
        raise InputError(
            f"The turbine '{model}': {power:g} kW on a rotor of {diameter:g} m is {specific:.3g} W/m2, "
            f"outside {_SPECIFIC_POWER[0]} to {_SPECIFIC_POWER[1]}. Check the power's unit and the diameter."
        )
    hub_height = round(diameter / 2 + min(max(0.35 * diameter, 12), 45))
    return _load(_name(power, diameter), _three_bladed(power, diameter, hub_height), stated)


def nearest_generic(model: str) -> str | None:
    """The generic turbine of the size in a commercial name, such as V150/4200, SG 5.0-145 or 3.4M114."""
    # A platform's number is no size: EP3, Mk2, E2.
    sizes = re.sub(r"\b(ep|mk|e)\d\b", " ", model[:100], flags=re.IGNORECASE)
    numbers = [float(number.replace(",", ".")) for number in re.findall(r"\d+(?:[.,]\d+)?", sizes)]
    for diameter, power in permutations(numbers, 2):
        power_kw = power * 1e3 if power <= 30 else power
        if 15 <= diameter <= 350 and 130 <= power_kw * 1e3 / (np.pi * diameter**2 / 4) <= 700:
            return _name(power_kw, diameter)
    return None


def _name(power_kw: float, diameter: float) -> str:
    return f"generic-{f'{power_kw / 1e3:g}mw' if power_kw >= 1000 else f'{power_kw:g}kw'}-{diameter:g}m"


def _load(name: str, tables: dict[str, Any], stated: Stated) -> Turbine:
    if not stated.flow.is_air:
        tables = {key: value for key, value in tables.items() if key != "cut_in"}
    return from_tables(tables, stated, name, f"The turbine '{name}'", Path())
