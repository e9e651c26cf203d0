"""A published power curve, from whichever format, checked and made into a turbine."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wind_physics.constants import STANDARD_AIR_DENSITY
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.rotors.control import Regulation
from wind_physics.rotors.flow import AIR
from wind_physics.rotors.turbine import DensityCurve, Turbine
from windyield_catalogs.turbines.points import (
    Points,
    best_coefficient,
    complete_thrust,
    stray_point,
    tidied,
    until,
)
from windyield_catalogs.turbines.stated import Stated

ESTIMATED_THRUST = Assumption(
    "The thrust curve is an estimate, not the maker's; wake losses rest on it.", "turbines.model"
)

_USUAL_CUT_OUT = 20.0  # m/s, and up


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """What a source says about a turbine; `origin` names it in errors."""

    name: str
    origin: str
    source: str
    tables: tuple[Points, ...]  # one for each air density
    rotor_diameter: float | None = None
    rated_power: float | None = None  # W
    hub_height: float | None = None
    regulation: Regulation = "pitch"
    cut_out: float | None = None
    warnings: tuple[str, ...] = ()


def from_power_curve(curve: PowerCurve, stated: Stated) -> Turbine:
    """The turbine of a published curve and of what the study adds to it."""
    if stated.flow != AIR:
        raise InputError(
            f"{curve.origin} is a power curve, which holds in open air only. For --fluid or --channel, give a "
            "turbine file (.toml) that describes the rotor, or a generic turbine."
        )
    diameter = rotor_diameter(curve.rotor_diameter, stated, curve.origin)
    area = np.pi * diameter**2 / 4
    own = [table.air_density for table in curve.tables if table.air_density]
    if stated.reference_density and own and not same_density(stated.reference_density, *own):
        raise InputError(f"{curve.origin} states its own air density. Remove reference_density.")
    density = stated.reference_density or STANDARD_AIR_DENSITY
    tables = [tidied(table, curve.origin) for table in curve.tables]
    tables.sort(key=lambda table: table.air_density or density)
    bests = [best_coefficient(table, area, density, curve.origin) for table in tables]
    nearest = int(np.argmin([abs((table.air_density or density) - density) for table in tables]))
    published = tables[nearest]
    if stated.cut_out and stated.cut_out > published.wind_speed[-1] and published.power[-1] == 0:
        raise InputError(
            f"{curve.origin}: the curve itself stops the turbine at {published.wind_speed[-1]:g} m/s, before "
            f"cut_out = {stated.cut_out:g}. Remove cut_out, or the curve's last points without power."
        )
    if cut_out := stated.cut_out or curve.cut_out:
        tables = [until(table, cut_out, curve.origin) for table in tables]
    main = tables[nearest]
    density = main.air_density or density

    peak = _peak(published, main)
    rated = stated.rated_power_kw * 1e3 if stated.rated_power_kw else curve.rated_power or peak
    if not 0.5 <= peak / rated <= 2:
        raise InputError(
            f"{curve.origin}: the curve peaks at {peak / 1e3:g} kW, far from the rated power of "
            f"{rated / 1e3:g} kW. Check the units of both; rated_power_kw does not rescale a curve."
        )
    curves = tuple(DensityCurve(one.air_density or density, one.wind_speed, one.power) for one in tables)
    return Turbine(
        name=curve.name,
        rotor_diameter=diameter,
        swept_area=area,
        rated_power=float(rated),
        hub_height=stated.hub_height or curve.hub_height,
        wind_speed=main.wind_speed,
        power=main.power,
        thrust_coefficient=complete_thrust(main, area, density, bests[nearest]),
        regulation=stated.regulation or curve.regulation,
        reference_density=density,
        source=curve.source,
        warnings=(*curve.warnings, *_warnings(published, main, rated, stated, cut_out)),
        thrust_estimated=main.thrust_coefficient is None,
        density_curves=curves,
    )


def same_density(*densities: float) -> bool:
    """Equal but for rounding, as 1.22 and 1.225 kg/m3 are."""
    return max(densities) - min(densities) < 0.0051


def rotor_diameter(own: float | None, stated: Stated, origin: str) -> float:
    """The source's own diameter, or else the study's."""
    given = stated.rotor_diameter
    if given and own and abs(given / own - 1) > 0.02:
        raise InputError(
            f"{origin} has a rotor of {own:g} m, but rotor_diameter says {given:g} m. A published "
            "curve holds for its own rotor only: remove rotor_diameter, or ask for a generic turbine."
        )
    if not (diameter := own or given):
        raise InputError(
            f"{origin} does not give the size of the rotor. Add rotor_diameter (m) to its "
            "[[turbines]] entry, or --rotor-diameter to the command."
        )
    return diameter


def _peak(published: Points, used: Points) -> float:
    """The highest power but for a stray point's."""
    stray = stray_point(published)
    sound = used.power if stray is None else used.power[used.power != published.power[stray]]
    return float(sound.max())


def _warnings(
    published: Points, used: Points, rated: float, stated: Stated, cut_out: float | None
) -> Iterator[str]:
    last, end = published.wind_speed[-1], used.wind_speed[-1]
    if not stated.cut_out and end > last + 0.5:
        yield Assumption(
            f"The power curve ends at {last:g} m/s; its last value is held until cut-out at {end:g} m/s.",
            "turbines.cut_out",
        )
    elif not cut_out and end < _USUAL_CUT_OUT and used.power[-1] > 0:
        yield (
            f"The power curve ends at {end:g} m/s, and there is no power above that. If the turbine "
            "runs on, give cut_out in its [[turbines]] entry."
        )
    if (stray := stray_point(published)) is not None:
        yield (
            f"The power curve gives {published.power[stray] / 1e3:g} kW at {published.wind_speed[stray]:g} m/s, "
            f"out of line with {published.power[stray - 1] / 1e3:g} kW just before. Energy follows it, and the "
            "nameplate does not. If it is mistyped, correct it."
        )
    if abs((peak := _peak(published, used)) / rated - 1) > 0.05:
        yield (
            f"The curve peaks at {peak / 1e3:.5g} kW and the nameplate is {rated / 1e3:g} kW. "
            "Energy follows the curve; the capacity factor refers to the nameplate."
        )
    if used.thrust_coefficient is None:
        yield ESTIMATED_THRUST
    elif end >= _USUAL_CUT_OUT and np.interp(_USUAL_CUT_OUT, used.wind_speed, used.thrust_coefficient) > 0.7:
        yield "The thrust coefficient does not fall above rated wind, which overstates wakes in strong wind."
