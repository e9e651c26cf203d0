"""The turbines in the data files of the windpowerlib and turbine-models packages.

Neither package is imported: both are slow to start. Their files have one fixed layout.
"""

import csv
import importlib.util
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from wind_physics.errors import InputError, RunError
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.settings import listed
from windyield_catalogs.tables import read_table
from windyield_catalogs.turbines.curve_table import table_points
from windyield_catalogs.turbines.entry import Entry
from windyield_catalogs.turbines.points import Points
from windyield_catalogs.turbines.power_curve import PowerCurve, from_power_curve
from windyield_catalogs.turbines.stated import Stated

_OEDB = "OpenEnergy Database turbine library, from the windpowerlib package (oemof developer group, MIT)"
_NREL = "NREL power curve archive, from the turbine-models package (Alliance for Sustainable Energy, BSD-3)"


def windpowerlib_entries() -> Iterator[Entry]:
    """Makers' power curves. None has a thrust curve."""
    folder = _package("windpowerlib") / "oedb"
    facts = {row["turbine_type"]: row for row in _rows(folder / "turbine_data.csv")}
    for row in _rows(folder / "power_curves.csv"):
        name = row.pop("turbine_type")
        speed, power = np.array([cell for cell in row.items() if cell[1]], dtype=float).T
        fact = facts[name]
        heights = [float(word.replace(",", ".")) for word in re.findall(r"\d+[.,]?\d*", fact["hub_height"])]
        diameter, rated = float(fact["rotor_diameter"]), float(fact["nominal_power"])
        maker, hub = fact["manufacturer"], _middle(heights)
        source, tables = f"{maker} {fact['name']}; {_OEDB}", (Points(speed, power),)
        curve = PowerCurve(name, f"The turbine '{name}'", source, tables, diameter, rated, hub)
        load = partial(from_power_curve, curve)
        yield Entry(name, maker, "commercial", rated, diameter, hub, "estimated", load, _is_possible(curve))


def turbine_models_entries() -> Iterator[Entry]:
    """Reference turbines and small commercial ones. Normalised curves have no rotor and are left out."""
    folder = _package("turbine_models")
    for path in sorted(folder.glob("specs/*/*.yaml")):
        if "normalized" in path.stem.lower():
            continue
        facts = yaml.load(path.read_text("utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        curve = folder / "data" / facts["power_curve_file"]
        towers = listed(facts.get("hub_height") or [])
        hub = _middle([height for height in towers if isinstance(height, int | float)])
        name, maker = path.stem, facts.get("manufacturer") or ""
        is_reference = facts.get("origin") == "reference model" or name.startswith("BAR")
        kind = "reference" if is_reference else "commercial"
        thrust = "published" if b"Ct" in curve.read_bytes() else "estimated"
        load = partial(_archived, name, curve, facts, hub)
        yield Entry(name, maker, kind, facts["rated_power"] * 1e3, facts["rotor_diameter"], hub, thrust, load)


def _archived(name: str, path: Path, facts: dict[str, Any], hub: float | None, stated: Stated) -> Turbine:
    control = (facts.get("control") or facts.get("regulation") or "").lower()
    curve = PowerCurve(
        name=name,
        origin=f"The turbine '{name}'",
        source=f"{facts['name']}; {_NREL}",
        tables=table_points(read_table(path), facts["rotor_diameter"], stated),
        rotor_diameter=facts["rotor_diameter"],
        rated_power=facts["rated_power"] * 1e3,
        hub_height=hub,
        # Active stall and variable speed hold rated power in any air, as pitch does.
        regulation="stall" if control.startswith("stall") else "pitch",
        cut_out=facts.get("cut_out_wind_speed"),
    )
    return from_power_curve(curve, stated)


def _package(name: str) -> Path:
    spec = importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        raise RunError(f"The turbine catalog needs the {name} package. Install windyield again.")
    return Path(spec.origin).parent


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _middle(heights: list[float]) -> float | None:
    """The middle one of the towers on offer, the higher of two."""
    return float(sorted(heights)[len(heights) // 2]) if heights else None


def _is_possible(curve: PowerCurve) -> bool:
    try:
        from_power_curve(curve, Stated())
    except InputError:
        return False
    return True
