"""Where a farm's turbines stand, and how much ground each takes."""

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyproj
import scipy

from wind_physics.constants import Array
from wind_physics.masts.angles import between_sectors
from wind_physics.rotors.turbine import Turbine

USUAL_SPACING = 7.0  # diameters


class Group(NamedTuple):
    """A layout's turbines of one type and hub height."""

    turbine: Turbine
    hub_height: float
    members: Array  # their numbers in the layout


@dataclass(frozen=True, eq=False)
class Layout:
    """Each turbine's position in m from the farm's centre, its type and its hub height."""

    east: Array
    north: Array
    types: tuple[Turbine, ...]
    type_index: Array  # into `types`
    hub_height: Array  # m
    area: float  # m2 for each turbine
    # (turbine, sector): each one's free wind over the climate's at its hub height. Sector 0 is centred on north.
    speed_up: Array | None = None
    turning: Array | None = None  # the same for its direction less the climate's, in degrees
    # The same, where each has a climate of its own: the share of its time in the sector, and its Weibull shape.
    own_frequency: Array | None = None
    own_shape: Array | None = None
    # Where that climate was measured: its speed over the climate's, and the shape that was fitted to the latter.
    # `speed_up` then gives the turbine's mean speed in the climate's own rose.
    own_speed_up: Array | None = None
    usual_shape: Array | None = None

    @classmethod
    def of_one_type(cls, east: Array, north: Array, turbine: Turbine, area: float) -> "Layout":
        heights = np.full(east.size, turbine.hub_height, float)
        east, north = east - east.mean(), north - north.mean()
        return cls(east, north, (turbine,), np.zeros(east.size, int), heights, area)

    def __len__(self) -> int:
        return self.east.size

    @property
    def reference_height(self) -> float:
        """That of the first of `types`. Tables of the whole farm go by the wind there."""
        return float(self.hub_height[np.argmin(self.type_index)])

    @property
    def hub_heights(self) -> list[float]:
        return np.unique(self.hub_height).tolist()

    @property
    def diameter(self) -> Array:
        """m, of each turbine's rotor."""
        return np.array([turbine.rotor_diameter for turbine in self.types])[self.type_index]

    @functools.cached_property
    def groups(self) -> tuple["Group", ...]:
        kinds = sorted(set(zip(self.type_index.tolist(), self.hub_height.tolist(), strict=True)))
        members = {(n, h): np.flatnonzero((self.type_index == n) & (self.hub_height == h)) for n, h in kinds}
        return tuple(Group(self.types[index], height, each) for (index, height), each in members.items())

    @property
    def uniform(self) -> bool:
        """Whether every turbine would yield the same without wakes."""
        return len(self.groups) == 1 and self.speed_up is None

    @property
    def rated_power(self) -> float:
        """W, the mean of the turbines."""
        return sum(group.turbine.rated_power * (group.members.size / len(self)) for group in self.groups)

    def speed_up_from(self, directions: Array) -> Array:
        """(direction, turbine), for wind from these directions in degrees."""
        if self.speed_up is None:
            return np.ones((len(directions), len(self)))
        sectors = self.speed_up.shape[1]
        return self.speed_up.T[np.floor(np.asarray(directions) * sectors / 360 + 0.5).astype(int) % sectors]

    def turning_from(self, directions: Array) -> Array:
        """(direction, turbine) in degrees. It is smooth, so that no local direction is skipped or met twice."""
        if self.turning is None:
            return np.zeros((len(directions), len(self)))
        return between_sectors(self.turning, directions).T

    @property
    def symmetric(self) -> bool:
        """Whether half a turn maps the farm onto itself, last turbine onto first."""
        places = self.east + 1j * self.north
        alike = all(np.array_equal(each, each[::-1]) for each in (self.type_index, self.hub_height))
        return alike and self.speed_up is None and bool(np.abs(places + places[::-1]).max() < 1e-6)

    @functools.cached_property
    def cable(self) -> float:
        """m for each turbine, of the shortest tree that joins them all."""
        points = np.column_stack([self.east, self.north])
        tree = scipy.sparse.csgraph.minimum_spanning_tree(scipy.spatial.distance.cdist(points, points))
        return float(tree.sum()) / len(self)


@dataclass(frozen=True)
class GridPattern:
    """Rows that run towards the compass `bearing`. Later rows lie to the right of earlier ones."""

    rows: int
    columns: int
    spacing: tuple[float, float]  # rotor diameters along a row and between rows
    bearing: float
    staggered: bool = False  # every second row is moved by half a spacing


def grid_layout(pattern: GridPattern, turbine: Turbine) -> Layout:
    in_row, between_rows = (diameters * turbine.rotor_diameter for diameters in pattern.spacing)
    row, column = np.divmod(np.arange(pattern.rows * pattern.columns), pattern.columns)
    along, across = (column + (row % 2 / 2 if pattern.staggered else 0)) * in_row, row * between_rows
    sine, cosine = np.sin(np.radians(pattern.bearing)), np.cos(np.radians(pattern.bearing))
    east, north = along * sine + across * cosine, along * cosine - across * sine
    return Layout.of_one_type(east, north, turbine, in_row * between_rows)


def free_layout(east: Array, north: Array, turbine: Turbine) -> Layout:
    """Real positions in m.

    Their ground is the convex hull and a margin of half a spacing s, where s^2 is the ground of one
    turbine: N s^2 = hull + perimeter s / 2 + s^2. That is exact for a square grid and for one row.
    """
    others, spacing = east.size - 1, USUAL_SPACING * turbine.rotor_diameter
    if others:
        hull, perimeter = _hull(np.column_stack([east - east.mean(), north - north.mean()]))
        spacing = (perimeter / 2 + np.sqrt(perimeter**2 / 4 + 4 * others * hull)) / (2 * others)
    return Layout.of_one_type(east, north, turbine, float(spacing**2))


def mixed_layout(east: Array, north: Array, turbines: Sequence[Turbine], area: float) -> Layout:
    """Positions as they are, each with its own turbine. The most numerous one is the first of the types."""
    types = tuple(turbine for turbine, _ in Counter(turbines).most_common())
    heights = np.array([turbine.hub_height for turbine in turbines], float)
    return Layout(east, north, types, np.array([types.index(each) for each in turbines]), heights, area)


def closest_pair(east: Array, north: Array) -> tuple[int, int, float]:
    """The two nearest turbines of at least two, and their distance."""
    places = east + 1j * north
    nearest = [np.abs(places[:index] - places[index]).min() for index in range(1, places.size)]
    second = int(np.argmin(nearest)) + 1
    return int(np.abs(places[:second] - places[second]).argmin()), second, float(min(nearest))


def local_metres(longitude: Array, latitude: Array, own: int | None = None) -> tuple[Array, Array]:
    """East and north of the positions' centre, in a projection that is true to scale and to north there.

    With `own`, the centre is that of so many first positions.
    """
    centre = longitude[0] + np.mean((longitude[:own] - longitude[0] + 180) % 360 - 180)
    local = pyproj.Proj(proj="aeqd", lon_0=float(centre), lat_0=float(latitude[:own].mean()), ellps="WGS84")
    east, north = (np.atleast_1d(part) for part in local(longitude.tolist(), latitude.tolist()))
    return east - east[:own].mean(), north - north[:own].mean()


def is_a_line(layout: Layout) -> bool:
    """Whether the turbines enclose next to none of the ground that they are given."""
    if len(layout) < 3:
        return True
    return _hull(np.column_stack([layout.east, layout.north]))[0] < 0.05 * len(layout) * layout.area


def _hull(points: Array) -> tuple[float, float]:
    """The area and the perimeter of the convex hull."""
    try:
        hull = scipy.spatial.ConvexHull(points)
    except scipy.spatial.QhullError:  # all in one line
        return 0.0, 2 * float(np.hypot(*np.ptp(points, axis=0)))
    return hull.volume, hull.area
