"""WAsP turbine files (.wtg): XML with a table of power and thrust for each air density."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.text import read_text
from windyield_catalogs.turbines.points import Points, tidied, until
from windyield_catalogs.turbines.power_curve import PowerCurve, from_power_curve
from windyield_catalogs.turbines.stated import Stated


def read_wtg(path: Path, stated: Stated) -> Turbine:
    """The turbine of a .wtg file. Of several tables for one density, which are modes, the first counts."""
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", read_text(path)).strip())
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{path} is not a WAsP turbine file: {error}. Export it again as .wtg.") from None
    elements = root.findall(".//{*}PerformanceTable")
    tables: dict[float | None, Points] = {}
    for element in elements:
        points = _points(element, path)
        tables.setdefault(points.air_density, points)
    if not tables:
        raise InputError(f"{path} has no PerformanceTable. Give a WAsP turbine file (.wtg).")
    modes = f"{path.name} has several tables for one air density (operating modes); the first is used."
    maker = " ".join(filter(None, (root.get("ManufacturerName"), root.get("Description"))))
    curve = PowerCurve(
        name=path.stem,
        origin=str(path),
        source=f"{maker or 'WAsP turbine'}, in {path.name}",
        tables=tuple(tables.values()),
        rotor_diameter=_number(root.get("RotorDiameter", "0"), "RotorDiameter", path) or None,
        hub_height=_number(root.findtext(".//{*}SuggestedHeights/{*}Height") or "0", "Height", path) or None,
        warnings=(Assumption(modes, "turbines.model"),) if len(tables) < len(elements) else (),
    )
    return from_power_curve(curve, stated)


def _points(table: Element, path: Path) -> Points:
    rows = [
        [_number(point.get(key), key, path) for key in ("WindSpeed", "PowerOutput")]
        + [_number(point.get("ThrustCoEfficient"), "Ct", path) if point.get("ThrustCoEfficient") else np.nan]
        for point in table.findall(".//{*}DataPoint")
    ]
    density = _number(table.get("AirDensity"), "AirDensity", path)
    if not 0.5 <= density <= 1.6:
        raise InputError(f"{path}: AirDensity is {density:g}, which no air has. Give it in kg/m3.")
    speed, power, thrust = np.reshape(rows, (-1, 3)).T
    points = tidied(Points(speed, power, thrust, density), str(path))
    strategy = table.find("{*}StartStopStrategy")
    if strategy is None:
        return points
    cut_in = _number(strategy.get("LowSpeedCutIn", "0"), "LowSpeedCutIn", path)
    cut_out = _number(strategy.get("HighSpeedCutOut", "0"), "HighSpeedCutOut", path)
    return _from(until(points, cut_out, str(path)) if cut_out else points, cut_in)


def _from(points: Points, cut_in: float) -> Points:
    """The table without what it lists below the cut-in."""
    if cut_in <= points.wind_speed[0]:
        return points

    def cut(values: Array) -> Array:
        return np.append(np.interp(cut_in, points.wind_speed, values), values[points.wind_speed > cut_in])

    thrust = None if points.thrust_coefficient is None else cut(points.thrust_coefficient)
    return Points(cut(points.wind_speed), cut(points.power), thrust, points.air_density)


def _number(text: str | None, key: str, path: Path) -> float:
    try:
        value = float(text or "")
    except ValueError:
        value = np.nan
    if not np.isfinite(value) or (value < 0 and key != "PowerOutput"):
        found = "missing" if text is None else repr(text[:40])
        raise InputError(f"{path}: {key} is {found}. Give a positive number with a decimal point.")
    return value
