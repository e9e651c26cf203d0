"""One line of the catalog."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.turbines.stated import Stated


@dataclass(frozen=True)
class Entry:
    """What can be said of a turbine without working out its curves."""

    name: str
    maker: str
    kind: str  # generic, commercial or reference
    rated_power: float  # W
    rotor_diameter: float  # m
    hub_height: float | None  # m
    thrust: str  # published, derived (from the rotor) or estimated
    load: Callable[[Stated], Turbine]
    usable: bool = True  # not where the published curve is physically impossible
    rotor_height: float | None = None  # m, of a vertical-axis rotor

    @property
    def swept_area(self) -> float:
        return self.rotor_diameter * (self.rotor_height or math.pi * self.rotor_diameter / 4)
