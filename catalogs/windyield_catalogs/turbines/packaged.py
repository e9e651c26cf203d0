"""The turbines in windpowerlib's data files, and those of NREL's power curve archive, which is kept here.

windpowerlib is not imported, since it is slow to start. Its files have one fixed layout.
"""

import csv
import importlib.util
import json
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from wind_physics.errors import InputError, RunError
from windyield_catalogs.turbines.entry import Entry
from windyield_catalogs.turbines.points import Points
from windyield_catalogs.turbines.power_curve import PowerCurve, from_power_curve
from windyield_catalogs.turbines.stated import Stated

_OEDB = "OpenEnergy Platform's wind turbine library (Reiner Lemoine Institut, ODbL 1.0), through windpowerlib"
_NREL = "NREL power curve archive (Alliance for Sustainable Energy, BSD-3-Clause)"
_NREL_ARCHIVE = Path(__file__).with_name("nrel_archive") / "turbines.json"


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


def nrel_entries() -> Iterator[Entry]:
    """Reference turbines and small commercial ones."""
    for facts in json.loads(_NREL_ARCHIVE.read_text("utf-8")):
        name, thrust = facts["name"], facts["thrust_coefficient"]
        points = Points(
            np.array(facts["wind_speed"]),
            np.array(facts["power_kw"]) * 1e3,
            None if thrust is None else np.array(thrust, dtype=float),
        )
        rated, diameter, hub = facts["rated_power_kw"] * 1e3, facts["rotor_diameter"], facts["hub_height"]
        curve = PowerCurve(
            name=name,
            origin=f"The turbine '{name}'",
            source=f"{facts['title']}; {_NREL}",
            tables=(points,),
            rotor_diameter=diameter,
            rated_power=rated,
            hub_height=hub,
            regulation=facts["regulation"],
            cut_out=facts["cut_out"],
        )
        basis = "estimated" if thrust is None else "published"
        load = partial(from_power_curve, curve)
        yield Entry(name, facts["maker"], facts["kind"], rated, diameter, hub, basis, load)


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
