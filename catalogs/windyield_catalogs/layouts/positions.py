"""A layout that has been read, and the checks that hold for every format."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wind_physics.constants import CLOSEST_SPACING, MOST_TURBINES, Array
from wind_physics.errors import InputError
from wind_physics.farms.layout import closest_pair, local_metres
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.given import Given
from windyield_catalogs.layouts.details import Detail, unused_details

FARTHEST = 150_000.0  # m from the middle of the farm


@dataclass(frozen=True, eq=False)
class Positions:
    path: Given
    names: list[str]
    coordinates: dict[str, Array]  # "longitude" and "latitude", or "x" and "y" in m
    east: Array  # m
    north: Array
    warnings: tuple[str, ...] = ()
    models: list[str] | None = None  # "" where a cell is empty
    hub_heights: Array | None = None  # m, NaN where a cell is empty
    details: Sequence[Detail] = ()
    # Times x + iy in m, it gives true east + i north. It is 1 unless the projection is known.
    to_true: complex = 1
    masts: list[str] | None = None  # "" where a cell is empty

    def unused(self, turbines: Sequence[Turbine]) -> list[str]:
        """Notes on what the layout says in vain, if these turbines stand at its positions."""
        return unused_details(self.path.name, self.details, turbines)

    @property
    def offsets(self) -> Array:
        """Roughly how far each lies from their middle, in m."""
        x, y = self.coordinates.values()
        if "x" in self.coordinates:
            return np.hypot(x - np.median(x), y - np.median(y))
        turn = (x - x[0] + 180) % 360 - 180
        return 111e3 * np.hypot((turn - np.median(turn)) * np.cos(np.radians(y)), y - np.median(y))

    def check_spacing(self, rotor_diameter: float) -> None:
        if len(self.names) < 2:
            return
        first, second, distance = closest_pair(self.east, self.north)
        pair = f"{self.path}: turbines '{self.names[first]}' and '{self.names[second]}'"
        if distance < 0.01:
            raise InputError(f"{pair} stand in one place. Remove one, or give the positions more decimals.")
        # Rounded coordinates may bring an exact spacing a hair under the limit.
        if distance < 0.995 * CLOSEST_SPACING * rotor_diameter:
            raise InputError(
                f"{pair} are {distance:.3g} m apart, {distance / rotor_diameter:.2f} diameters of a "
                f"{rotor_diameter:g} m rotor. No wake model holds under {CLOSEST_SPACING:g} diameters: check "
                "the positions and their unit (metres or degrees), or choose a smaller turbine."
            )


def check_count(path: Given, count: int, is_farm: bool) -> None:
    if is_farm and not 0 < count <= MOST_TURBINES:
        raise InputError(f"{path} holds {count:,} turbines. Give from 1 to {MOST_TURBINES:,}.")
    if not count:
        raise InputError(f"{path} holds no points. Check how they were selected or exported.")


def check_extent(positions: Positions, is_farm: bool) -> Positions:
    if is_farm and (offsets := positions.offsets).max() > FARTHEST:
        raise InputError(
            f"{positions.path}: turbine '{positions.names[int(offsets.argmax())]}' is {offsets.max() / 1000:,.0f} km "
            "from the middle of the farm. Correct its position; all must be in one coordinate system."
        )
    return positions


def checked_positions(
    path: Given, names: list[str], x: Array, y: Array, degrees: bool, warnings: tuple[str, ...]
) -> Positions:
    """From longitudes and latitudes, or from metres east and north."""
    names = [name or str(number) for number, name in enumerate(names, 1)]
    if degrees and not (inside := (np.abs(x) <= 360) & (np.abs(y) <= 90)).all():
        index = int(inside.argmin())
        raise InputError(
            f"{path}: turbine '{names[index]}' has longitude {x[index]:g} and latitude {y[index]:g}, which "
            "is not on Earth. Check that the two are not swapped, and call metres x and y."
        )
    east, north = local_metres(x, y) if degrees else (x, y)
    coordinates = {"longitude": x, "latitude": y} if degrees else {"x": x, "y": y}
    return Positions(path, names, coordinates, east, north, warnings)
