"""A turbine as the rest of the chain sees it: power and thrust against wind speed."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.rotors.control import Operation, Regulation
from wind_physics.rotors.rotor import Rotor


class DensityCurve(NamedTuple):
    """The power curve at one air density."""

    air_density: float  # kg/m3
    wind_speed: Array  # m/s
    power: Array  # W


@dataclass(frozen=True, eq=False)
class Turbine:
    """Curves at `reference_density`, linear between their points and zero outside them."""

    name: str
    rotor_diameter: float  # m; the width that spacings and wakes are measured in
    swept_area: float  # m2
    rated_power: float  # W; the nameplate, which capacity factor and capacity density refer to
    hub_height: float | None  # m; the turbine's own, where it has one
    wind_speed: Array  # m/s, ascending; a repeated speed is a step
    power: Array  # W; its maximum may differ from the nameplate
    thrust_coefficient: Array  # as published, so it may exceed 1
    regulation: Regulation = "pitch"
    reference_density: float = STANDARD_AIR_DENSITY
    source: str = ""
    warnings: tuple[str, ...] = ()  # what every output made with this turbine must say
    unproven: bool = False
    thrust_estimated: bool = False
    inputs: tuple[str, ...] = ()  # the user's files that it was made from
    density_curves: tuple[DensityCurve, ...] = ()  # by ascending density, the reference curve among them
    axis: Literal["horizontal", "vertical"] = "horizontal"
    rotor_height: float | None = None  # m, of a vertical-axis rotor
    rotor: Rotor | None = None  # where the curves were derived from a rotor ...
    operation: Operation | None = None  # ... and how it runs at each of `wind_speed`
    model: str = ""  # as the user asked for it, which a layout may use in place of `name`
    capital: float | None = None  # the user's price for one
    restart_speed: float | None = None  # m/s, below which it starts again after a stop at the cut-out
    derating: tuple[
        tuple[float, float], ...
    ] = ()  # degrees C, ascending, and the share of rated power allowed

    @property
    def cut_in(self) -> float:
        """The speed in m/s above which there is power."""
        return float(self.wind_speed[max(np.flatnonzero(self.power > 0)[0] - 1, 0)])

    @property
    def cut_out(self) -> float:
        """The speed in m/s above which there is none."""
        return float(self.wind_speed[min(np.flatnonzero(self.power > 0)[-1] + 1, self.power.size - 1)])

    @property
    def rated_speed(self) -> float:
        """The lowest listed speed in m/s with full power, or within 0.1% of it."""
        full = min(self.rated_power, self.power.max())
        return float(self.wind_speed[np.argmax(self.power >= 0.999 * full)])

    @property
    def reach_below_hub(self) -> float:
        """How far the rotor reaches below its hub, in m."""
        return (self.rotor_height or self.rotor_diameter) / 2

    def power_at(self, speed: Array, air_density: Array | float = STANDARD_AIR_DENSITY) -> Array:
        """Electrical power in W; `speed` and `air_density` broadcast against each other.

        Linear in density between `density_curves`; beyond them, or without them, the nearest curve
        is scaled. A missing speed or density gives missing power.
        """
        speed, density = np.asarray(speed, dtype=float), np.asarray(air_density, dtype=float)
        if len(self.density_curves) < 2:
            return self._scaled(self.wind_speed, self.power, speed, density / self.reference_density)
        listed = np.array([curve.air_density for curve in self.density_curves])
        beyond = density / np.clip(density, listed[0], listed[-1])
        power = 0.0 * speed * density
        for curve, own in zip(self.density_curves, np.eye(listed.size), strict=True):
            weight = np.interp(density, listed, own)
            if np.any(weight > 0):
                power = power + weight * self._scaled(curve.wind_speed, curve.power, speed, beyond)
        return power

    def thrust_at(self, speed: Array) -> Array:
        """The thrust coefficient for a wake model: zero at a standstill, and never above 1.

        Published values pass 1 in light wind, where momentum theory's sqrt(1 - Ct) has no value.
        """
        thrust = np.interp(speed, self.wind_speed, self.thrust_coefficient, left=0, right=0)
        return np.minimum(thrust, 1.0)

    def _scaled(self, speeds: Array, powers: Array, speed: Array, ratio: Array) -> Array:
        """One curve in air `ratio` times as dense as its own."""
        top = int(np.argmax(powers))
        if self.regulation == "stall":
            unlimited = np.interp(speed, speeds, powers, left=0, right=0) * ratio
            return np.minimum(unlimited, max(powers[top], self.rated_power))
        # Only the rise to full power is aerodynamic. A storm ramp and the cut-out are set in the
        # controller by the true speed, so they stay where they are.
        rise = np.interp(speed * np.cbrt(ratio), speeds[: top + 1], powers[: top + 1], left=0)
        share = np.interp(speed, speeds[top:], powers[top:] / (powers[top] or 1.0), right=0)
        return rise * share
