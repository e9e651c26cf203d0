"""From a turbine file's [rotor] to a rotor: the vertical-axis theories."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wind_physics.constants import BETZ_LIMIT, Array
from wind_physics.errors import InputError
from wind_physics.rotors import airfoil, conversion, cyclonic, darrieus, disc, savonius, streamtube
from wind_physics.rotors.control import RPM
from wind_physics.rotors.flow import Flow
from wind_physics.rotors.rotor import Details, Rotor
from windyield_catalogs.turbines.aerodynamic_files import read_polars
from windyield_catalogs.turbines.schema import TurbineFile

_AZIMUTHS = 180


def savonius_rotor(file: TurbineFile, folder: Path, flow: Flow) -> Rotor:
    ratio, peak = file.rotor.design_tip_speed_ratio or 0.8, file.rotor.peak_power_coefficient
    if peak > (limit := conversion.kinetic_limit(ratio, in_channel=flow.in_channel)):
        raise InputError(
            f"rotor.peak_power_coefficient is {peak:g}, but at a tip-speed ratio of {ratio:g} no rotor "
            f"passes {limit:.3g}. A Savonius gives about 0.15."
        )
    return savonius.savonius(peak, ratio)


def closed_form(file: TurbineFile, folder: Path, flow: Flow) -> Rotor:
    """The Darrieus rotor, with active lift where it has an eccentricity."""
    keys = file.rotor
    solidity, sizing = _solidity(file)
    ratio = np.linspace(0, darrieus.MOST_LOADING / solidity, 201)
    power = darrieus.power_coefficient(ratio, solidity, keys.eccentricity or 0.0)
    if power.max() >= 1:
        raise InputError(
            f"this solidity and eccentricity give a power coefficient of {power.max():.3g}; the theory "
            "claims only values below 1. Lower rotor.eccentricity or raise rotor.solidity."
        )
    rotor = Rotor(ratio, power, darrieus.thrust_coefficient(ratio, solidity))
    loads = _loads(file, solidity, rotor.best_tip_speed_ratio, flow)
    return replace(rotor, details={**sizing, "around_the_turn": loads})


def streamtube_rotor(file: TurbineFile, folder: Path, flow: Flow) -> Rotor:
    keys = file.rotor
    assert keys.solidity
    polars = read_polars(folder / keys.airfoil) if keys.airfoil else [airfoil.symmetric_airfoil()]
    chord = keys.solidity * file.rotor_diameter / 2 / keys.blades
    ratios = np.arange(0.2, min(max(3 / keys.solidity, 5), 15), 0.1).round(1)
    points = []
    for ratio in ratios:
        reynolds = keys.reynolds or chord * flow.typical_speed * np.hypot(1, ratio) / flow.viscosity
        points.append(streamtube.performance(airfoil.at_reynolds(polars, reynolds), keys.solidity, ratio))
    power, thrust = np.transpose(points)
    return Rotor(ratios, power * (keys.rotor_yield or 1.0), thrust)


def stress_conversion(file: TurbineFile, folder: Path, flow: Flow) -> Rotor:
    keys = file.rotor
    passing = 1 - keys.induction
    total = conversion.total_coefficient(passing, keys.rotor_yield or 0.7, keys.conversion_yield)
    share = float(total / conversion.kinetic_coefficient(passing))
    return disc.disc_rotor(keys.induction, share, np.arange(1.0, 13.0))


def cyclonic_rotor(file: TurbineFile, folder: Path, flow: Flow) -> Rotor:
    """The paper gives no thrust, so it is that of the disc which takes the same power."""
    shape = cyclonic.geometry(file.rotor_diameter)
    power = (file.rotor.rotor_yield or 1.0) * float(cyclonic.power_coefficient(cyclonic.BETZ_ANGLE))
    rotor = disc.disc_rotor(1 / 3, power / BETZ_LIMIT, np.array([shape.tip_speed_ratio]))
    details: Details = {"geometry": shape._asdict() | {"vortex_speed": cyclonic.vortex_speeds()}}
    details["wall_shape"] = dict(zip("xy", cyclonic.wall_shape(shape), strict=True))
    details["blade_shape"] = dict(zip("xy", cyclonic.blade_shape(shape), strict=True))
    details["collector_shape"] = dict(zip("xy", cyclonic.collector_shape(shape), strict=True))
    return replace(rotor, thrust_estimated=True, details=details)


def _solidity(file: TurbineFile) -> tuple[float, Details]:
    """As given, or sized from the greatest incidence that the airfoil bears."""
    keys = file.rotor
    if keys.solidity and not (keys.max_incidence or keys.loading):
        return keys.solidity, {}
    if keys.solidity or not keys.max_incidence:
        raise InputError(
            "the model needs rotor.solidity, or rotor.max_incidence (degrees) and perhaps rotor.loading to size "
            "it from. Give one of the two."
        )
    loading, radius = keys.loading or darrieus.BEST_LOADING, file.rotor_diameter / 2
    ratio, solidity = darrieus.size_for_incidence(np.radians(keys.max_incidence), loading)
    sizing: dict[str, Array | float] = {
        "max_incidence": keys.max_incidence,
        "loading": loading,
        "tip_speed_ratio": ratio,
        "solidity": solidity,
        "chord": solidity * radius / keys.blades,
        "rpm_per_speed": ratio / radius / RPM,
    }
    return solidity, {"sizing": sizing}


def _loads(file: TurbineFile, solidity: float, ratio: float, flow: Flow) -> dict[str, Array | float]:
    """One blade around the turn at this tip-speed ratio; angles in degrees."""
    keys = file.rotor
    assert file.rotor_height
    azimuth = np.arange(_AZIMUTHS) * 360 / _AZIMUTHS
    turn = darrieus.around_the_turn(np.radians(azimuth), ratio, solidity, keys.stroke)
    radius = file.rotor_diameter / 2
    loads = {"tip_speed_ratio": ratio, "azimuth": azimuth, **turn._asdict()}
    loads |= {"radius": turn.radius * radius, "incidence": np.degrees(turn.incidence)}
    if keys.blade_mass:
        chord = solidity * radius / keys.blades
        mass_ratio = flow.density * chord * file.rotor_height * radius / (2 * keys.blade_mass)
        _, ripple = darrieus.speed_ripple(_AZIMUTHS, ratio, solidity, keys.blades, mass_ratio, keys.stroke)
        loads["speed_ripple"] = ripple
    return loads
