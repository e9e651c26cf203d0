"""Turbines in YAML, told apart by their keys: windIO's, FLORIS's and atlite's."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import yaml
from pydantic import Field

from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.errors import InputError
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.settings import validate
from windyield_catalogs.text import read_text
from windyield_catalogs.turbines.points import Points
from windyield_catalogs.turbines.power_curve import PowerCurve, from_power_curve
from windyield_catalogs.turbines.stated import Density, Height, Length, Stated
from windyield_catalogs.turbines.windio import Foreign, windio_curve


class _FlorisTable(Foreign):
    wind_speed: list[float]
    power: list[float]  # kW; Cp in version 3
    thrust_coefficient: list[float] | None = None
    thrust: list[float] | None = None  # version 3's name for the coefficient
    ref_air_density: Density | None = None


class _Floris(Foreign):
    turbine_type: Any = None
    rotor_diameter: Length
    hub_height: Height | None = None
    power_thrust_table: _FlorisTable
    generator_efficiency: Annotated[float, Field(gt=0, le=1)] = 1.0  # version 3
    ref_density_cp_ct: Density | None = None  # version 3


class _Atlite(Foreign):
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
        return from_power_curve(windio_curve(content, path, stated), stated)
    if "power_thrust_table" in keys:
        return from_power_curve(_floris_curve(content, path, stated), stated)
    if {"v", "pow"} <= keys:
        return from_power_curve(_atlite_curve(content, path), stated)
    raise InputError(
        f"{path} has no 'performance' (windIO), 'power_thrust_table' (FLORIS) or 'POW' (atlite). Give one "
        "turbine's own file, not a farm or a structural model."
    )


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
    return PowerCurve(
        name=path.stem,
        origin=str(path),
        source=f"{file.turbine_type if isinstance(file.turbine_type, str) else 'FLORIS turbine'}, in {path.name}",
        tables=(
            Points(speed, power, _columns(path, table.wind_speed, thrust)[1] if thrust else None, density),
        ),
        rotor_diameter=file.rotor_diameter,
        hub_height=file.hub_height,
    )


def _atlite_curve(content: dict[str, Any], path: Path) -> PowerCurve:
    file = validate(_Atlite, content, str(path))
    speed, power = _columns(path, file.v, file.pow)
    source = f"{file.name if isinstance(file.name, str) else 'atlite turbine'}, in {path.name}"
    return PowerCurve(path.stem, str(path), source, (Points(speed, power * 1e6),), hub_height=file.hub_height)


def _columns(path: Path, speed: list[float], values: list[float]) -> tuple[Array, Array]:
    if len(speed) != len(values) or not speed:
        raise InputError(
            f"{path} lists {len(speed)} wind speeds and {len(values)} values for them. Give one for each speed."
        )
    return np.array(speed), np.array(values)
