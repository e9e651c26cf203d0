"""What `windyield turbine` says about a turbine: as JSON values and as text."""

from typing import Any

import numpy as np

from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.rotors.control import RPM
from wind_physics.rotors.conversion import kinetic_limit
from wind_physics.rotors.flow import AIR, Flow
from wind_physics.rotors.rotor import Rotor
from wind_physics.rotors.turbine import Turbine


def as_json(turbine: Turbine, flow: Flow = AIR) -> dict[str, Any]:
    """The turbine in plain values; docs/turbines.md lists the keys."""
    values: dict[str, Any] = {
        "name": turbine.name,
        "source": turbine.source,
        "axis": turbine.axis,
        "rated_power_kw": turbine.rated_power / 1e3,
        "rotor_diameter": turbine.rotor_diameter,
        "rotor_height": turbine.rotor_height,
        "swept_area": turbine.swept_area,
        "hub_height": turbine.hub_height,
        "regulation": turbine.regulation,
        "fluid": flow.fluid,
        "reference_density": turbine.reference_density,
        "unproven": turbine.unproven,
        "thrust_estimated": turbine.thrust_estimated,
        "warnings": list(turbine.warnings),
        "wind_speed": turbine.wind_speed,
        "power_kw": turbine.power / 1e3,
        "thrust_coefficient": turbine.thrust_coefficient,
    }
    if operation := turbine.operation:
        values |= {"rpm": operation.rotor_speed / RPM, "torque_knm": operation.torque / 1e3}
    if rotor := turbine.rotor:
        values |= {
            "tip_speed_ratio": rotor.tip_speed_ratio,
            "power_coefficient": rotor.power_coefficient,
            "torque_coefficient": rotor.torque_coefficient,
            "rotor_thrust_coefficient": rotor.thrust_coefficient,
            "power_coefficient_limit": _limit(turbine, rotor, flow),
            **rotor.details,
        }
    return _plain(values)


def rayleigh_energy(turbine: Turbine, mean_speed: float) -> float:
    """Gross energy in MWh/year in a Rayleigh wind and standard air."""
    edges = np.linspace(0, 60, 6001)
    shares = -np.diff(np.exp(-np.pi / 4 * (edges / mean_speed) ** 2))
    return float(shares @ turbine.power_at((edges[1:] + edges[:-1]) / 2)) * HOURS_PER_YEAR / 1e6


def as_text(turbine: Turbine, flow: Flow = AIR) -> str:
    """The main figures, and the curves at round speeds."""
    height = f" x {turbine.rotor_height:g} m high" if turbine.rotor_height else ""
    rated = turbine.rated_power
    facts = {
        "Source": turbine.source,
        "Rated power": f"{rated / 1e3:,.6g} kW, {rated / turbine.swept_area:.0f} W/m2",
        "Rotor": f"{turbine.rotor_diameter:g} m{height}, {turbine.axis} axis",
        "Regulation": turbine.regulation,
        "Hub height": f"{turbine.hub_height:g} m" if turbine.hub_height else "not given",
        "Density": f"{turbine.reference_density:g} kg/m3, {flow.fluid}",
        "Wind speeds"
        if flow.is_air
        else "Flow speeds": f"cut-in {turbine.cut_in:.3g}, full power {turbine.rated_speed:.3g}, "
        f"cut-out {turbine.cut_out:.3g} m/s",
    }
    if flow.is_air:
        energy = " / ".join(_figure(rayleigh_energy(turbine, mean)) for mean in (6, 8, 10))
        facts["Gross energy"] = f"{energy} MWh/year in Rayleigh winds of 6 / 8 / 10 m/s"
    if rotor := turbine.rotor:
        at = f" at tip-speed ratio {rotor.best_tip_speed_ratio:.3g}" if turbine.operation else ""
        facts["Best Cp"] = f"{rotor.best_power_coefficient:.3f}{at}"
        place = "in a channel" if flow.in_channel else "in open flow"
        facts["Limit of Cp"] = f"{_limit(turbine, rotor, flow):.3g} {place}"
        facts |= _design(rotor)
    lines = [turbine.name + " (UNPROVEN)" * turbine.unproven]
    lines += [f"  {label:<13}{fact}" for label, fact in facts.items()]
    # A name or source from a file must not steer the terminal.
    lines = ["".join(letter if letter.isprintable() else " " for letter in line) for line in lines]

    step = 10 * flow.step
    first, last = turbine.wind_speed[[0, -1]] / step
    speed = step * np.arange(np.ceil(first - 1e-9), last + 1e-6)

    def along(values: Array) -> Array:
        return np.interp(speed, turbine.wind_speed, values)

    thrust = "Ct (est.)" if turbine.thrust_estimated else "Ct"
    columns = {"m/s": [f"{value:g}" for value in speed], "kW": list(map(_figure, along(turbine.power) / 1e3))}
    columns[thrust] = [f"{ct:.3f}" for ct in along(turbine.thrust_coefficient)]
    if operation := turbine.operation:
        columns["rpm"] = [f"{value:.1f}" for value in along(operation.rotor_speed) / RPM]
        columns["kN m"] = [_figure(value) for value in along(operation.torque) / 1e3]
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "\n".join([*lines, "", *("".join(f"{cell:>11}" for cell in row) for row in rows)])


def _limit(turbine: Turbine, rotor: Rotor, flow: Flow) -> float:
    """A model without blades has no tip-speed ratio of its own, and so the limit of a fast rotor."""
    ratio = rotor.best_tip_speed_ratio if turbine.operation else np.inf
    return kinetic_limit(ratio, in_channel=flow.in_channel)


def _design(rotor: Rotor) -> dict[str, str]:
    facts = {}
    details = _plain(rotor.details)
    if sizing := details.get("sizing"):
        facts["Sizing"] = (
            "{max_incidence:g} degrees of incidence at tip-speed ratio {tip_speed_ratio:.3g}: solidity "
            "{solidity:.3g}, chord {chord:.3g} m, {rpm_per_speed:.3g} rpm for each m/s"
        ).format(**sizing)
    if shape := details.get("geometry"):
        facts["Geometry"] = (
            "stator radius {stator_radius:.3g}, rotor radius {rotor_radius:.3g}, conduits {conduit_size:.3g}, "
            "blades {blade_length:.3g} m"
        ).format(**shape)
        vortex = shape["vortex_speed"]
        facts["Vortex"] = f"{vortex[0]:.3g} to {vortex[-1]:.3g} times the free speed, without blades"
    return facts


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray):
        return [_plain(inner) for inner in value.tolist()]
    return float(f"{value:.10g}") if isinstance(value, float) else value
