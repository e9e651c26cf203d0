"""Turbines in YAML, told apart by their keys: windIO's (IEA Wind Task 37), FLORIS's and atlite's."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import yaml
from pydantic import ConfigDict, Field

from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.errors import InputError
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.settings import Section, validate
from windyield_catalogs.text import read_text
from windyield_catalogs.turbines.points import Points
from windyield_catalogs.turbines.power_curve import PowerCurve, from_power_curve
from windyield_catalogs.turbines.stated import Density, Height, Length, Stated, WindSpeed

_Curve = dict[str, Any]


class _Foreign(Section):
    """A table of another program's file, which has keys that are not needed here."""

    model_config = ConfigDict(extra="ignore")


class _Performance(_Foreign):
    power_curve: _Curve | None = None
    cp_curve: _Curve | None = None
    ct_curve: _Curve | None = None
    rated_power: Annotated[float, Field(gt=0)] | None = None  # W
    rated_wind_speed: WindSpeed | None = None
    cutin_wind_speed: Annotated[float, Field(ge=0)] | None = None
    cutout_wind_speed: WindSpeed | None = None
    generator_efficiency: Annotated[float, Field(gt=0, le=1)] | None = None


class _WindIO(_Foreign):
    name: Any = None
    performance: _Performance
    rotor_diameter: Length
    hub_height: Height | None = None


class _FlorisTable(_Foreign):
    wind_speed: list[float]
    power: list[float]  # kW; Cp in version 3
    thrust_coefficient: list[float] | None = None
    thrust: list[float] | None = None  # version 3's name for the coefficient
    ref_air_density: Density | None = None


class _Floris(_Foreign):
    turbine_type: Any = None
    rotor_diameter: Length
    hub_height: Height | None = None
    power_thrust_table: _FlorisTable
    generator_efficiency: Annotated[float, Field(gt=0, le=1)] = 1.0  # version 3
    ref_density_cp_ct: Density | None = None  # version 3


class _Atlite(_Foreign):
    name: Any = None
    hub_height: Height | None = None
    v: list[float]
    pow: list[float]  # MW


def read_yaml_turbine(path: Path, stated: Stated) -> Turbine:
    try:
        content = yaml.safe_load(read_text(path))
    except (yaml.YAMLError, RecursionError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{path} is not plain YAML: {cause}. Give the turbine's own file.") from None
    keys = {str(key).lower() for key in content} if isinstance(content, dict) else set()
    if "performance" in keys:
        return from_power_curve(_windio_curve(content, path, stated), stated)
    if "power_thrust_table" in keys:
        return from_power_curve(_floris_curve(content, path, stated), stated)
    if {"v", "pow"} <= keys:
        return from_power_curve(_atlite_curve(content, path), stated)
    raise InputError(
        f"{path} has no 'performance' (windIO), 'power_thrust_table' (FLORIS) or 'POW' (atlite). Give one "
        "turbine's own file, not a farm or a structural model."
    )


def _windio_curve(content: dict[str, Any], path: Path, stated: Stated) -> PowerCurve:
    """The curve of a file with a power curve, a Cp curve, or only its rated power and speeds."""
    file = validate(_WindIO, content, str(path))
    speed, power, warnings = _windio_power(file, stated.reference_density or STANDARD_AIR_DENSITY, path)
    given, thrust = file.performance, None
    if given.ct_curve:
        thrust_speed, thrust = _lists(given.ct_curve, "Ct", path)
        # Both curves keep their own corners, and the power its steps.
        extra = np.setdiff1d(thrust_speed[(thrust_speed > speed[0]) & (thrust_speed < speed[-1])], speed)
        places = np.searchsorted(speed, extra)
        power = np.insert(power, places, np.interp(extra, speed, power))
        speed = np.insert(speed, places, extra)
        thrust = np.interp(speed, thrust_speed, thrust, right=np.nan)
    curve = _curve(path, file, "windIO", Points(speed, power, thrust), file.rotor_diameter)
    return replace(curve, rated_power=given.rated_power, cut_out=given.cutout_wind_speed, warnings=warnings)


def _windio_power(file: _WindIO, density: float, path: Path) -> tuple[Array, Array, tuple[str, ...]]:
    given = file.performance
    if given.power_curve:
        return *_lists(given.power_curve, "power", path), ()
    if given.cp_curve:
        speed, coefficient = _lists(given.cp_curve, "Cp", path)
        power = coefficient * density * np.pi * file.rotor_diameter**2 / 8 * speed**3
        lossless = f"{path.name} gives Cp and no generator_efficiency, so no drivetrain loss is taken off."
        power = np.minimum(power * (given.generator_efficiency or 1), given.rated_power or np.inf)
        return speed, power, () if given.generator_efficiency else (lossless,)
    start, rated, end = given.cutin_wind_speed, given.rated_wind_speed, given.cutout_wind_speed
    if start is None or not (given.rated_power and rated and end and start < rated < end):
        raise InputError(
            f"{path}: 'performance' needs a power_curve, a Cp_curve, or rated_power with cutin_wind_speed, "
            "rated_wind_speed and cutout_wind_speed in rising order."
        )
    speed = np.append(np.linspace(start, rated, 60), np.linspace(rated, end, 30)[1:])
    cubic = (
        f"{path.name} has no power curve. Power is taken to rise as the cube of the speed above cut-in, "
        "which suits layout studies but gives much less energy than a real turbine."
    )
    return speed, given.rated_power * np.minimum((speed - start) / (rated - start), 1) ** 3, (cubic,)


def _lists(curve: _Curve, quantity: str, path: Path) -> tuple[Array, Array]:
    keys = (f"{quantity}_wind_speeds", f"{quantity}_values")
    folded = {key.lower(): value for key, value in curve.items()}
    lists = [folded.get(key.lower()) for key in keys]
    try:
        speed, values = np.array([[float(value) for value in numbers] for numbers in lists])  # type: ignore[union-attr]
    except (TypeError, ValueError):
        speed = values = np.empty(0)
    if speed.size < 2 or not np.isfinite([speed, values]).all() or np.any(np.diff(speed) < 0):
        raise InputError(
            f"{path}: {quantity}_curve needs {keys[0]}, in rising order, and {keys[1]}: two lists of numbers "
            "of the same length."
        )
    return speed, values


def _floris_curve(content: dict[str, Any], path: Path, stated: Stated) -> PowerCurve:
    if content.get("multi_dimensional_cp_ct"):
        raise InputError(
            f"{path} has a curve for each of several conditions (multi_dimensional_cp_ct). Give the one that "
            "is meant as a table of wind speed, power and Ct."
        )
    file = validate(_Floris, content, str(path))
    table = file.power_thrust_table
    speed, power = _columns(path, table.wind_speed, table.power)
    thrust = table.thrust_coefficient or table.thrust
    density = table.ref_air_density or file.ref_density_cp_ct
    if table.thrust and not table.thrust_coefficient and power.max() < 1:
        used = density or stated.reference_density or STANDARD_AIR_DENSITY
        power = power * file.generator_efficiency * used * np.pi * file.rotor_diameter**2 / 8 * speed**3
    else:
        power = power * 1e3
    points = Points(speed, power, _columns(path, table.wind_speed, thrust)[1] if thrust else None, density)
    return _curve(path, file, "FLORIS", points, file.rotor_diameter)


def _atlite_curve(content: dict[str, Any], path: Path) -> PowerCurve:
    file = validate(_Atlite, content, str(path))
    speed, power = _columns(path, file.v, file.pow)
    return _curve(path, file, "atlite", Points(speed, power * 1e6), None)


def _curve(
    path: Path, file: _WindIO | _Floris | _Atlite, program: str, points: Points, diameter: float | None
) -> PowerCurve:
    title = file.turbine_type if isinstance(file, _Floris) else file.name
    source = f"{title if isinstance(title, str) else f'{program} turbine'}, in {path.name}"
    return PowerCurve(path.stem, str(path), source, (points,), diameter, hub_height=file.hub_height)


def _columns(path: Path, speed: list[float], values: list[float]) -> tuple[Array, Array]:
    if len(speed) != len(values) or not speed:
        raise InputError(
            f"{path} lists {len(speed)} wind speeds and {len(values)} values for them. Give one for each speed."
        )
    return np.array(speed), np.array(values)
