"""Darrieus and active-lift rotors in closed form (Lecanu, Breard and Mouaze 2016).

Straight blades with lift 2 pi sin(incidence), no drag and no stall. The solidity is N c / R and the
loading is b = solidity x tip-speed ratio, at most 4/3. The azimuth is zero where a blade heads
straight into the wind, and its first half turn is upwind.
"""

from typing import NamedTuple

import numpy as np

from wind_physics.constants import Array

MOST_LOADING = 4 / 3  # the wind at the downwind blades comes to a stop
# Where Cp peaks: the lower root of its derivative, 27 pi b^2 / 128 - 8 b / 3 + pi / 2.
BEST_LOADING = float((8 / 3 - np.sqrt(64 / 9 - 27 * np.pi**2 / 64)) / (27 * np.pi / 64))


class Turn(NamedTuple):
    """One blade at each azimuth."""

    radius: Array  # over the mean radius
    incidence: Array  # rad
    relative_speed: Array  # over the free wind
    normal_coefficient: Array
    tangential_coefficient: Array


def size_for_incidence(max_incidence: float, loading: float) -> tuple[float, float]:
    """The tip-speed ratio and the solidity at which a blade meets the wind at `max_incidence` (rad).

    lambda = (1 - b/4) / tan(alpha) and solidity = b / lambda (section 2.3.2.9). The paper takes the incidence
    where the blade is farthest upwind; it peaks slightly higher, a little later in the turn.
    """
    tip_speed_ratio = float((1 - loading / 4) / np.tan(max_incidence))
    return tip_speed_ratio, loading / tip_speed_ratio


def passing_speed(loading: Array | float, azimuth: Array) -> Array:
    """The wind at a blade over the free wind: 1 - (b/4) |sin| upwind and 1 - 3 (b/4) |sin| downwind."""
    sin = np.sin(azimuth)
    return 1 - np.where(sin >= 0, 1, -3) * loading / 4 * sin


def power_coefficient(tip_speed_ratio: Array, solidity: float, eccentricity: float = 0.0) -> Array:
    """Cp = (1 + eccentricity lambda) (9 pi b^3 / 128 - 4 b^2 / 3 + pi b / 2).

    The first factor is the paper's unmeasured claim for active lift, with eccentricity = e / R.
    """
    loading = solidity * tip_speed_ratio
    darrieus = 9 * np.pi / 128 * loading**3 - 4 / 3 * loading**2 + np.pi / 2 * loading
    return (1 + eccentricity * tip_speed_ratio) * darrieus


def thrust_coefficient(tip_speed_ratio: Array, solidity: float) -> Array:
    """Ct = b times the integral of sin^2 2 Vu Vd / (Vu + Vd) over half a turn.

    The paper's streamtube forces (its equation 9), summed as it sums the power. Its active lift
    leaves the flow as it is, and so the thrust.
    """
    azimuth = np.linspace(0, np.pi, 181)
    loading = solidity * tip_speed_ratio[..., None]
    upwind, downwind = passing_speed(loading, azimuth), passing_speed(loading, -azimuth)
    force = loading * np.sin(azimuth) ** 2 * 2 * upwind * downwind / (upwind + downwind)
    return np.asarray(np.trapezoid(force, azimuth))


def around_the_turn(azimuth: Array, tip_speed_ratio: float, solidity: float, stroke: float = 0.0) -> Turn:
    """A blade's state from equations 1, 10 and 13; `stroke` is (r_b - e) / R, zero for a Darrieus."""
    radius = 1 + stroke * np.cos(azimuth)
    passing = passing_speed(solidity * tip_speed_ratio, azimuth)
    across, along = passing * np.sin(azimuth), passing * np.cos(azimuth) + tip_speed_ratio * radius
    incidence = np.arctan2(across, along)
    lift = 2 * np.pi * np.sin(incidence)
    relative = np.hypot(across, along)
    return Turn(radius, incidence, relative, lift * np.cos(incidence), lift * np.sin(incidence))


def speed_ripple(
    steps: int, tip_speed_ratio: float, solidity: float, blades: int, mass_ratio: float, stroke: float = 0.0
) -> tuple[Array, Array]:
    """Equation 19 summed over the blades, at `steps` even azimuths, against a steady generator torque.

    Returns the angular acceleration over omega^2, and the speed's departure from its mean over
    omega, which must be small. `mass_ratio` is rho c H R / (2 m) for a blade of mass m.
    """
    azimuth = 2 * np.pi * (np.arange(steps) / steps + np.arange(blades)[:, None] / blades)
    turn = around_the_turn(azimuth, tip_speed_ratio, solidity, stroke)
    sin, cos = np.sin(azimuth), np.cos(azimuth)
    force = turn.tangential_coefficient * turn.radius - stroke * turn.normal_coefficient * sin
    driving = np.sum(mass_ratio * force * (turn.relative_speed / tip_speed_ratio) ** 2 - stroke * sin, axis=0)
    inertia = np.sum(1 + stroke**2 - 2 * stroke * cos, axis=0)
    # The generator takes the torque that brings the rotor back to its speed after each turn.
    acceleration = (driving - np.average(driving, weights=1 / inertia)) / inertia
    ripple = (np.cumsum(acceleration) - acceleration / 2) * 2 * np.pi / steps
    return acceleration, ripple - ripple.mean()
