"""From a turbine file's [rotor] to a rotor: tables and the horizontal-axis theories."""

from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.rotors import airfoil, blade_element, disc
from wind_physics.rotors.airfoil import Polar
from wind_physics.rotors.blade_element import Blade
from wind_physics.rotors.flow import Flow
from wind_physics.rotors.rotor import Details, Rotor
from windyield_catalogs.tables import read_table
from windyield_catalogs.turbines.aerodynamic_files import column, read_blade, read_polars, read_rosco
from windyield_catalogs.turbines.schema import TurbineFile

_SHEDDING = np.arange(0, 45, 2.0)  # degrees beyond the working pitch


def table(file: TurbineFile, folder: Path, flow: Flow) -> Rotor:
    keys = file.rotor
    listed = keys.model_fields_set & {"tip_speed_ratio", "power_coefficient", "thrust_coefficient"}
    if keys.table and listed:
        raise InputError(f"[rotor] has both table and {min(listed)}. Keep one.")
    if keys.table and (rosco := read_rosco(folder / keys.table)):
        pitches = rosco[1].pitch
        if not pitches[0] <= keys.pitch <= pitches[-1]:
            raise InputError(
                f"rotor.pitch must be within the table's {pitches[0]:g} to {pitches[-1]:g} degrees."
            )
        return Rotor.from_pitch_table(*rosco, keys.pitch)
    if keys.pitch:
        raise InputError("rotor.pitch needs a ROSCO table, which has coefficients for each pitch. Remove it.")
    if keys.table:
        read = read_table(folder / keys.table)
        ratio = column(read, "tip_speed_ratio", "tsr", "lambda", "λ")
        power = column(read, "power_coefficient", "cp")
        name = read.find("thrust_coefficient", "ct")
        return _listed(ratio, power, column(read, name) if name else None)
    if keys.tip_speed_ratio is None or keys.power_coefficient is None:
        raise InputError(
            "[rotor] needs the lists tip_speed_ratio and power_coefficient, a table, or a model."
        )
    thrust = None if keys.thrust_coefficient is None else np.array(keys.thrust_coefficient)
    return _listed(np.array(keys.tip_speed_ratio), np.array(keys.power_coefficient), thrust)


def actuator_disc(file: TurbineFile, folder: Path, flow: Flow) -> Rotor:
    return disc.disc_rotor(file.rotor.induction, file.rotor.rotor_yield or 1.0, np.arange(1.0, 13.0))


def given_blade(file: TurbineFile, folder: Path, flow: Flow) -> Rotor:
    keys = file.rotor
    assert keys.blade and keys.airfoils
    blade, indices = read_blade(folder / keys.blade, file.rotor_diameter / 2, keys.airfoils)
    polars = [_polar(folder / name, keys.reynolds) for name in keys.airfoils]
    blade = replace(blade, polars=tuple(polars[index] for index in indices))
    return _solved(blade, keys.blades, np.arange(0.5, 20.1, 0.25), keys.pitch)


def ideal_blade(file: TurbineFile, folder: Path, flow: Flow) -> Rotor:
    keys = file.rotor
    ratio = keys.design_tip_speed_ratio
    assert ratio
    polar = _polar(folder / keys.airfoil, keys.reynolds) if keys.airfoil else _generic_airfoil()
    if polar.best_glide()[1] < 0.1:
        raise InputError(f"the airfoil {keys.airfoil} gives no lift, so no blade can be made of it.")
    blade = blade_element.ideal_blade(file.rotor_diameter / 2, keys.blades, ratio, polar)
    details: Details = {"blade": {"radius": blade.radius, "chord": blade.chord, "twist": blade.twist}}
    return replace(_ideal_rotor(keys.blades, ratio, polar, keys.pitch), details=details)


_generic_airfoil = cache(airfoil.generic_airfoil)


@lru_cache(maxsize=8)
def _ideal_rotor(blades: int, design_ratio: float, polar: Polar, pitch: float) -> Rotor:
    """The coefficients do not depend on size, so all generic turbines share one solution."""
    blade = blade_element.ideal_blade(1.0, blades, design_ratio, polar)
    return _solved(blade, blades, design_ratio * np.arange(2, 37) / 16, pitch)


def _solved(blade: Blade, blades: int, ratio: Array, pitch: float) -> Rotor:
    coefficients = blade_element.performance(blade, blades, ratio, pitch + _SHEDDING)
    return Rotor.from_pitch_table(ratio, coefficients, pitch)


def _polar(path: Path, reynolds: float | None) -> Polar:
    polars = read_polars(path)
    if len(polars) > 1 and not reynolds:
        raise InputError(f"{path} has polars for several Reynolds numbers. Add rotor.reynolds to choose.")
    return airfoil.at_reynolds(polars, reynolds or 1.0)


def _listed(ratio: Array, power: Array, thrust: Array | None) -> Rotor:
    for name, values in (("power_coefficient", power), ("thrust_coefficient", thrust)):
        if values is not None and values.size != ratio.size:
            raise InputError(
                f"the rotor has {ratio.size} values of tip_speed_ratio and {values.size} of {name}. "
                "Give one of each for every point."
            )
    if ratio.size < 2 or ratio[0] < 0 or np.any(np.diff(ratio) <= 0):
        raise InputError(
            "the rotor's tip_speed_ratio needs two or more values from zero up, in rising order."
        )
    if thrust is not None:
        if thrust.min() < 0 or thrust.max() > 3 or not thrust.any():
            raise InputError("the rotor's thrust_coefficient must be from 0 to 3, and not all zero.")
        return Rotor(ratio, power, thrust)
    # Past its peak a rotor loses power to drag, and is loaded no less.
    estimate = disc.thrust_for_power(np.maximum.accumulate(power), max(power.max(), 1e-6))
    return Rotor(ratio, power, estimate, thrust_estimated=True)
