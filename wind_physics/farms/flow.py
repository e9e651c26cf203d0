"""The wind and the power at each of a farm's turbines, for given directions and speeds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.layout import Layout
from wind_physics.farms.wakes import WAKE_MODELS
from wind_physics.farms.wakes.blockage import induced_deficit
from wind_physics.farms.wakes.curves import read, sampled
from wind_physics.farms.wakes.rotors import Rotors
from wind_physics.numerics.kernels import kernel
from wind_physics.rotors.turbine import Turbine

_BLOCK = 100_000  # values solved at once, which bounds the memory of any farm
_BLOCKAGE_PASSES = 2  # blockage and wakes depend on each other through the thrust, but weakly


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What acts on a layout beside its own wakes."""

    neighbours: Layout | None = None
    blockage: bool = False
    shear: float = 0.0  # the exponent that gives the wind at other hubs from that at the reference height


ALONE = Surroundings()


def with_neighbours(layout: Layout, neighbours: Layout | None) -> Layout:
    """The farm's own turbines come first. The ground of the others is not known, and is taken to be alike."""
    if neighbours is None:
        return layout
    speed_up = layout.speed_up
    if speed_up is not None:
        speed_up = np.vstack([speed_up, np.tile(speed_up.mean(axis=0), (len(neighbours), 1))])
    return Layout(
        np.append(layout.east, neighbours.east),
        np.append(layout.north, neighbours.north),
        layout.types + neighbours.types,
        np.append(layout.type_index, neighbours.type_index + len(layout.types)),
        np.append(layout.hub_height, neighbours.hub_height),
        layout.area,
        speed_up,
    )


def free_gain(layout: Layout, directions: Array, shear: float) -> Array:
    """(direction, turbine): each turbine's free wind over the climate's at the reference height."""
    return layout.speed_up_from(directions) * (layout.hub_height / layout.reference_height) ** shear


def facing(
    layout: Layout, every: Layout, directions: Array
) -> tuple[Array, tuple[Array, Array, Array, Array]]:
    """(direction, rotor): the numbers of a layout `with_neighbours` from upwind on, and the lengths of `Rotors`."""
    lengths = np.array([every.east, every.north, every.hub_height, every.diameter])
    east, north, height, size = lengths / every.diameter[0]
    # Wakes follow the mean flow over the farm.
    local = np.radians(directions + layout.turning_from(directions).mean(axis=1))[:, None]
    sine, cosine = np.sin(local), np.cos(local)
    along, across = -east * sine - north * cosine, east * cosine - north * sine
    order = np.argsort(along, axis=1)
    along, across = np.take_along_axis(along, order, 1), np.take_along_axis(across, order, 1)
    return order, (along, across, height[order], size[order])


def turbine_winds(
    layout: Layout,
    model: str,
    turbulence: float,
    directions: Array,
    speeds: Array,
    around: Surroundings = ALONE,
) -> Iterator[tuple[Rotors, Array, Array]]:
    """For a few directions at a time: the rotors, their numbers, and their wind as (direction, rotor, speed).

    Numbers beyond the layout's are the neighbours'.
    """
    every, wakes = with_neighbours(layout, around.neighbours), WAKE_MODELS[model]
    thrust = np.stack([sampled(turbine.thrust_at) for turbine in every.types])
    speeds, turbulence = np.array(speeds, np.float64), float(turbulence)
    step = max(_BLOCK // (len(every) * speeds.size), 1)
    for first in range(0, len(directions), step):
        some = np.asarray(directions[first : first + step], np.float64)
        order, lengths = facing(layout, every, some)
        gain = np.take_along_axis(free_gain(every, some, around.shear), order, 1)
        rotors = Rotors(*lengths, gain, every.type_index[order], thrust)
        wind = gain[:, :, None] * speeds
        widening = wakes.apply_wakes(rotors, speeds, turbulence, wind)
        for _ in range(_BLOCKAGE_PASSES * around.blockage):
            induced = induced_deficit(rotors, speeds, turbulence, wind, wakes, widening)
            wind = gain[:, :, None] * speeds - induced
            widening = wakes.apply_wakes(rotors, speeds, turbulence, wind)
        yield rotors, order, wind


def turbine_powers(
    layout: Layout,
    model: str,
    turbulence: float,
    directions: Array,
    speeds: Array,
    around: Surroundings = ALONE,
) -> Iterator[Array]:
    """Each own turbine's power in W, as (direction, turbine, speed), for a few directions at a time."""
    curves = np.stack([_power_curve(turbine) for turbine in layout.types])
    for rotors, order, wind in turbine_winds(layout, model, turbulence, directions, speeds, around):
        powers = np.empty((len(wind), len(layout), len(speeds)))
        _read_powers(curves, rotors.kind, wind, order, powers)
        yield powers


def _power_curve(turbine: Turbine) -> Array:
    return sampled(lambda speed: turbine.power_at(speed, turbine.reference_density))


@kernel()
def _read_powers(curves: Array, kind: Array, wind: Array, order: Array, powers: Array) -> None:
    for d in range(wind.shape[0]):
        for i in range(wind.shape[1]):
            if order[d, i] < powers.shape[1]:
                curve = curves[kind[d, i]]
                for s in range(wind.shape[2]):
                    powers[d, order[d, i], s] = read(curve, wind[d, i, s])
