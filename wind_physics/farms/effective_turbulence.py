"""Frandsen's effective turbulence of each turbine, and the turbulence classes of IEC 61400-1."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.farm import BuiltFarm
from wind_physics.farms.flow import with_neighbours
from wind_physics.farms.layout import Layout
from wind_physics.numerics.division import safe_divide

REFERENCE_TURBULENCE = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}
BEYOND = "S"  # the class of a turbine that none of those covers
WOEHLER_EXPONENT = 10  # of glass-fibre blades
SPEEDS = np.arange(3.0, 31)  # m/s, the centres of bins
FEWEST_SAMPLES = 20  # in a bin
WELL_SAMPLED = 200  # in a bin: several storms, so that its excess over the fitted line is believed
_REACH = 10.0  # diameters of the rotor that casts the wake
_HALF_ANGLE = 10.8  # degrees, of a cone: a wake takes 6% of the circle
_ROSE_BINS = 2  # on either side of a speed bin, whose directions make its rose
_DIRECTIONS = np.arange(360) + 0.5


class Samples(NamedTuple):
    """A mast's 10-minute values at one hub height, in m/s and degrees."""

    speed: Array
    deviation: Array
    direction: Array


class EffectiveTurbulence(NamedTuple):
    """Arrays are (turbine, SPEEDS). Intensities are NaN where samples are few, or the turbine stands still."""

    samples: Array
    ambient: Array  # representative: the mean and 1.28 standard deviations
    effective: Array
    fitted: Array  # the effective intensity on the `_fitted` ambient one, at the judged speeds
    judged: Array  # whether the speed counts for the class: from 0.6 of the rated speed to the cut-out

    @property
    def classes(self) -> list[str | None]:
        """Each turbine's lowest class whose limit holds at every judged speed; None without any."""
        turbines = zip(self.fitted, self.judged, strict=True)
        return [lowest_class(SPEEDS[at], own[at]) if at.any() else None for own, at in turbines]


def class_limit(name: str, speed: Array) -> Array:
    """The intensity of sigma = Iref (0.75 v + 5.6 m/s)."""
    return REFERENCE_TURBULENCE[name] * (0.75 + 5.6 / speed)


def lowest_class(speed: Array, intensity: Array) -> str:
    holding = (name for name in REFERENCE_TURBULENCE if np.all(intensity <= class_limit(name, speed)))
    return next(holding, BEYOND)


def effective_turbulence(farm: BuiltFarm, hubs: Mapping[float, Samples]) -> EffectiveTurbulence:
    """(sum over directions of p I^m)^(1/m), the steady turbulence that would fatigue a turbine alike.

    I is the ambient value and, in quadrature, the largest 1 / (1.5 + 0.8 d / sqrt(Ct)) of a turbine d diameters
    upwind, with Ct at the free speed. A speed-up changes a turbine's speeds and leaves their deviation.
    """
    layout, every = farm.layout, with_neighbours(farm.layout, farm.neighbours)
    thrust = np.stack([turbine.thrust_at(SPEEDS) for turbine in every.types])[every.type_index]
    counts, ambient, effective, fitted = np.zeros((4, len(layout), SPEEDS.size))
    for turbine, hub_height, members in layout.groups:
        samples = hubs[hub_height]
        running = (turbine.cut_in <= SPEEDS) & (turbine.cut_out >= SPEEDS)
        strong = running & (0.6 * turbine.rated_speed <= SPEEDS)
        for number in members:
            if layout.speed_up is not None or number == members[0]:
                count, intensity, rose = _ambient(_sped_up(samples, layout, number))
            counts[number], ambient[number] = count, np.where(running, intensity, np.nan)
            both = np.array([ambient[number], _fitted(np.where(strong, intensity, np.nan), count)])
            total = np.hypot(both[:, None], _added(every, number, thrust))
            damage = (rose * total**WOEHLER_EXPONENT).sum(axis=1)
            effective[number], fitted[number] = damage ** (1 / WOEHLER_EXPONENT)
    return EffectiveTurbulence(counts, ambient, effective, fitted, np.isfinite(fitted))


def _fitted(intensity: Array, count: Array) -> Array:
    """The intensity of a line sigma = a v + b through the bins, weighted by their samples, as the classes are lines.

    A few samples of one storm then decide nothing. A well-sampled bin above the line keeps its own value.
    """
    known = np.isfinite(intensity)
    if known.sum() < 2:
        return intensity
    line = np.polyfit(SPEEDS[known], (intensity * SPEEDS)[known], 1, w=np.sqrt(count[known]))
    on_line = np.where(known, np.polyval(line, SPEEDS) / SPEEDS, np.nan)
    return np.maximum(on_line, np.where(count >= WELL_SAMPLED, intensity, 0))


def _sped_up(samples: Samples, layout: Layout, number: int) -> Samples:
    if layout.speed_up is None:
        return samples
    factors, known = layout.speed_up_from(_DIRECTIONS)[:, number], np.isfinite(samples.direction)
    degree = np.where(known, samples.direction, 0).astype(int) % 360
    speed = samples.speed * np.where(known, factors[degree], factors.mean())
    turning = layout.turning_from(_DIRECTIONS).mean(axis=1)[degree]
    return samples._replace(speed=speed, direction=(samples.direction + turning) % 360)


def _ambient(samples: Samples) -> tuple[Array, Array, Array]:
    """For each of SPEEDS: the samples, the representative intensity, and the rose as (degree, speed)."""
    speed, deviation, direction = samples
    place = np.floor(speed - SPEEDS[0] + 0.5)
    valid = (place >= 0) & (place < SPEEDS.size) & (deviation > 0)
    place, intensity, direction = place[valid].astype(int), deviation[valid] / speed[valid], direction[valid]
    count, first, second = (np.bincount(place, intensity**power, SPEEDS.size) for power in range(3))
    enough = np.where(count >= FEWEST_SAMPLES, count, np.nan)
    spread = np.sqrt(np.maximum(second - first**2 / enough, 0) / (enough - 1))
    rose, known = np.zeros((_DIRECTIONS.size, SPEEDS.size)), np.isfinite(direction)
    np.add.at(rose, (direction[known].astype(int) % 360, place[known]), 1)
    rose = rose @ (np.abs(SPEEDS - SPEEDS[:, None]) <= _ROSE_BINS)
    return count, first / enough + 1.28 * spread, safe_divide(rose, rose.sum(axis=0), 1 / _DIRECTIONS.size)


def _added(layout: Layout, number: int, thrust: Array) -> Array:
    """(degree, speed): the turbulence that the strongest wake adds at one turbine."""
    east, north = layout.east - layout.east[number], layout.north - layout.north[number]
    rise, level, diameter = (
        layout.hub_height - layout.hub_height[number],
        np.hypot(east, north),
        layout.diameter,
    )
    distance, added = np.hypot(level, rise) / diameter, np.zeros((_DIRECTIONS.size, SPEEDS.size))
    for other in np.flatnonzero((level > 0) & (distance < _REACH)):
        upwind = level[other] * np.cos(np.radians(_DIRECTIONS) - np.arctan2(east[other], north[other]))
        waked = upwind > np.cos(np.radians(_HALF_ANGLE)) * distance[other] * diameter[other]
        root = np.sqrt(thrust[other])
        added[waked] = np.maximum(added[waked], root / (1.5 * root + 0.8 * distance[other]))
    return added
