"""Turbines of the windIO plant format (IEA Wind Task 37), in YAML."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, Field

from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.errors import InputError
from windyield_catalogs.settings import Section, validate
from windyield_catalogs.turbines.points import Points
from windyield_catalogs.turbines.power_curve import PowerCurve
from windyield_catalogs.turbines.stated import Height, Length, Stated, WindSpeed

_Curve = dict[str, Any]


class Foreign(Section):
    """A table of another program's file, which has keys that are not needed here."""

    model_config = ConfigDict(extra="ignore")


class _Performance(Foreign):
    power_curve: _Curve | None = None
    cp_curve: _Curve | None = None
    ct_curve: _Curve | None = None
    rated_power: Annotated[float, Field(gt=0)] | None = None  # W
    rated_wind_speed: WindSpeed | None = None
    cutin_wind_speed: Annotated[float, Field(ge=0)] | None = None
    cutout_wind_speed: WindSpeed | None = None
    generator_efficiency: Annotated[float, Field(gt=0, le=1)] | None = None


class _Turbine(Foreign):
    name: Any = None
    performance: _Performance
    rotor_diameter: Length
    hub_height: Height | None = None


def windio_curve(content: dict[str, Any], path: Path, stated: Stated) -> PowerCurve:
    """The curve of a file with a power curve, a Cp curve, or only its rated power and speeds."""
    file = validate(_Turbine, content, str(path))
    speed, power, warnings = _power(file, stated.reference_density or STANDARD_AIR_DENSITY, path)
    thrust = None
    if file.performance.ct_curve:
        thrust_speed, thrust = _lists(file.performance.ct_curve, "Ct", path)
        # Both curves keep their own corners, and the power its steps.
        extra = np.setdiff1d(thrust_speed[(thrust_speed > speed[0]) & (thrust_speed < speed[-1])], speed)
        places = np.searchsorted(speed, extra)
        speed, power = (
            np.insert(speed, places, extra),
            np.insert(power, places, np.interp(extra, speed, power)),
        )
        thrust = np.interp(speed, thrust_speed, thrust, right=np.nan)
    return PowerCurve(
        name=path.stem,
        origin=str(path),
        source=f"{file.name if isinstance(file.name, str) else 'windIO turbine'}, in {path.name}",
        tables=(Points(speed, power, thrust),),
        rotor_diameter=file.rotor_diameter,
        rated_power=file.performance.rated_power,
        hub_height=file.hub_height,
        cut_out=file.performance.cutout_wind_speed,
        warnings=warnings,
    )


def _power(file: _Turbine, density: float, path: Path) -> tuple[Array, Array, tuple[str, ...]]:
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
