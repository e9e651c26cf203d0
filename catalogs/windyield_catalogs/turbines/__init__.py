"""Turbines by catalog name or from a file."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from wind_physics.errors import InputError, suggestion
from wind_physics.notes import Assumption
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.given import InMemory
from windyield_catalogs.turbines import generic, packaged
from windyield_catalogs.turbines.curve_table import read_curve_table
from windyield_catalogs.turbines.designations import same_model
from windyield_catalogs.turbines.entry import Entry
from windyield_catalogs.turbines.pow_file import read_pow
from windyield_catalogs.turbines.stated import Stated
from windyield_catalogs.turbines.turbine_file import read_turbine_file
from windyield_catalogs.turbines.wtg import read_wtg
from windyield_catalogs.turbines.yaml_files import read_yaml_turbine

_READERS = {".toml": read_turbine_file, ".wtg": read_wtg, ".xml": read_wtg, ".pow": read_pow}
_READERS |= dict.fromkeys((".yaml", ".yml"), read_yaml_turbine)
_SUFFIXES = (*_READERS, ".csv", ".tsv", ".txt", ".dat", ".xlsx")


def load_turbine(model: str | InMemory, folder: Path = Path(), stated: Stated | None = None) -> Turbine:
    """The turbine of a power curve in memory, of a file relative to `folder`, or else of an entry of the catalog."""
    turbine = _find(model, folder, stated or Stated())
    if turbine.hub_height is not None and turbine.hub_height <= turbine.reach_below_hub:
        warning = (
            f"The rotor reaches {turbine.reach_below_hub:g} m below its hub, so at a hub height of "
            f"{turbine.hub_height:g} m it would strike the ground."
        )
        return replace(turbine, warnings=(*turbine.warnings, warning))
    return turbine


def catalog() -> list[Entry]:
    """Every turbine that can be asked for by name."""
    return [entry for entry in _entries() if entry.usable]


def search(entries: list[Entry], words: list[str]) -> list[Entry]:
    """The entries with every word somewhere in their name, maker or kind."""
    texts = [(entry, _folded(f"{entry.maker} {entry.name} {entry.kind}")) for entry in entries]
    return [entry for entry, text in texts if all(_folded(word) in text for word in words)]


def generic_hint(model: str) -> str:
    """A sentence that offers the generic turbine of the size in a commercial name, or nothing."""
    name = generic.nearest_generic(model)
    return f" A generic turbine of that size, without the maker's curve, is '{name}'." if name else ""


def _entries() -> Iterator[Entry]:
    """The quickest sources first, so that a look-up reads no more than it must."""
    yield from generic.entries()
    yield from packaged.windpowerlib_entries()
    yield from packaged.nrel_entries()


def _folded(name: str) -> str:
    return re.sub(r"[^\w.]|_", "", name.casefold())


def _find(model: str | InMemory, folder: Path, stated: Stated) -> Turbine:
    if isinstance(model, InMemory):
        return read_curve_table(model, stated)
    # Unlike pathlib's, these functions take any text: a name may be too long or odd to be a path.
    path = folder / os.path.expanduser(model)  # noqa: PTH111
    if os.path.isfile(path):  # noqa: PTH113
        read = _READERS.get(path.suffix.lower(), read_curve_table)(path, stated)
        return replace(read, inputs=(str(path), *read.inputs))
    if path.suffix.lower() in _SUFFIXES:
        beside = [file.name for file in path.parent.glob("*.*")]
        raise InputError(
            f"The turbine file {path} does not exist.{suggestion(path.name, beside) or ' Check the path.'}"
        )
    built_in = any(_folded(model) == _folded(entry.name) for entry in generic.entries())
    if not built_in and (turbine := generic.sized_turbine(model, stated)):
        return turbine
    seen: list[Entry] = []
    for entry in _entries():
        if _folded(model) in (_folded(entry.name), _folded(entry.maker + entry.name)):
            if not entry.usable:
                raise InputError(
                    f"The turbine '{entry.name}' is left out of the catalog: its curve in windpowerlib "
                    "claims more power than the Betz limit allows. Give the maker's curve as a file."
                    + generic_hint(entry.name)
                )
            return entry.load(stated)
        seen += [entry] if entry.usable else []
    if (
        len(alike := [entry for entry in _entries() if same_model(model, entry.name)]) == 1
        and alike[0].usable
    ):
        turbine = alike[0].load(stated)
        taken = Assumption(
            f"The turbine '{model}' is taken as the catalog's {turbine.name}.", "turbines.model"
        )
        return replace(turbine, warnings=(*turbine.warnings, taken))
    holding = [entry.name for entry in search(seen, model.split())][:5] if _folded(model) else []
    near = f" Did you mean {' or '.join(map(repr, holding))}?" if holding else ""
    near = near or suggestion(model, [entry.name for entry in seen], 3)
    raise InputError(
        f"The turbine '{model}' is neither a file nor in the catalog.{near} See `windyield turbines`."
        + generic_hint(model)
    )
