"""The actuator disc: momentum theory of a rotor without blades."""

import numpy as np

from wind_physics.constants import BETZ_LIMIT, Array
from wind_physics.rotors.rotor import PitchTable, Rotor

# Real rotors work best near Ct = 0.8, a little short of the ideal disc's 8/9.
_WORKING_INDUCTION = (1 - 0.2**0.5) / 2


def power_coefficient(induction: Array | float) -> Array:
    """Cp = 4a(1-a)^2, at most 16/27 at a = 1/3. The wind at the disc is (1 - a) of the free wind."""
    return np.asarray(4 * induction * (1 - induction) ** 2)


def thrust_coefficient(induction: Array | float) -> Array:
    """Ct = 4a(1-a), for a up to about 0.4."""
    return np.asarray(4 * induction * (1 - induction))


def induction_for_power(coefficient: Array | float) -> Array:
    """The root of Cp = 4a(1-a)^2 between 0 and 1/3, by the cubic's trigonometric solution."""
    share = np.clip(np.asarray(coefficient) / BETZ_LIMIT, 0, 1)
    return 4 / 3 * np.sin(np.arcsin(np.sqrt(share)) / 3) ** 2


def thrust_for_power(coefficient: Array, best: float) -> Array:
    """Ct of a real rotor that gives this Cp and whose highest is `best`, from momentum theory.

    Drag, tip and drivetrain losses take power but leave the thrust, so Cp = e 4a(1-a)^2. The share e
    is the one that puts `best` at Ct = 0.8, and at most 1. With e = 1 a rotor of Cp = 0.47 would get
    Ct = 0.56, and wakes far too weak.
    """
    share = min(best / float(power_coefficient(_WORKING_INDUCTION)), 1.0)
    return thrust_coefficient(induction_for_power(np.minimum(coefficient, best) / share))


def disc_rotor(induction: float, share: float, tip_speed_ratio: Array) -> Rotor:
    """A rotor that gives `share` of the disc's power at any tip-speed ratio.

    It sheds power by slowing the wind less; the columns of its pitch table are the steps of that.
    """
    inductions = np.tile(np.linspace(induction, 0, 200), (tip_speed_ratio.size, 1))
    power, thrust = share * power_coefficient(inductions), thrust_coefficient(inductions)
    table = PitchTable(np.arange(200.0), power, thrust)
    return Rotor.from_pitch_table(tip_speed_ratio, table)
