"""The evenly spaced, north-up grid of a map."""

import functools
import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj

from wind_physics.constants import Array

Box = tuple[float, float, float, float]  # west, south, east, north, in degrees
Window = tuple[slice, slice]  # rows, columns

WGS84 = "EPSG:4326"
# Of a file in metres that names no system. Its places have no degrees.
UNPLACED = (
    'ENGCRS["not stated",EDATUM["not stated"],CS[Cartesian,2],AXIS["easting",east],AXIS["northing",north],'
    'LENGTHUNIT["metre",1]]'
)
TILE_SIDE = 64  # cells. The stored climate is filed by tile, so another side would not find it.


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell centres. Longitudes start in -180..180 and run on past 180 where a map crosses it."""

    y: Array  # descending
    x: Array  # ascending
    y_step: float  # positive
    x_step: float
    crs: str | None = None  # WKT; None for latitude and longitude on WGS 84

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.size, self.x.size

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The outer edges: left, bottom, right, top."""
        half_x, half_y = self.x_step / 2, self.y_step / 2
        return self.x[0] - half_x, self.y[-1] - half_y, self.x[-1] + half_x, self.y[0] + half_y

    def __getitem__(self, window: Window) -> "Grid":
        return replace(self, y=self.y[window[0]], x=self.x[window[1]])

    def __str__(self) -> str:
        x, y = ("x", "y") if self.crs else ("longitude", "latitude")
        across, down = f"{self.x[0]:.10g} to {self.x[-1]:.10g}", f"{self.y[-1]:.10g} to {self.y[0]:.10g}"
        return f"{self.y.size} x {self.x.size} cells, {x} {across}, {y} {down}"

    def matches(self, other: object) -> bool:
        return (
            isinstance(other, Grid)
            and (self.shape, self.crs) == (other.shape, other.crs)
            and np.allclose(self.y, other.y, rtol=0, atol=self.y_step / 100)
            and np.allclose(self.x, other.x, rtol=0, atol=self.x_step / 100)
        )

    def degrees(self) -> tuple[Array, Array]:
        """Each cell's longitude and latitude, as (y, x)."""
        x, y = np.meshgrid(self.x, self.y)
        return (x, y) if self.crs is None else transformer(self.crs, None).transform(x, y)

    def north_offset(self) -> Array:
        """(y, x): the compass bearing in degrees of the projection's y axis."""
        ahead = replace(self, y=self.y + self.y_step / 100).degrees()
        return pyproj.Geod(ellps="WGS84").inv(*self.degrees(), *ahead)[0]


def box_width(box: Box) -> float:
    """Degrees eastward from the west edge. An east edge below the west one lies across a seam."""
    return 360.0 if box[2] - box[0] >= 360 else (box[2] - box[0]) % 360


def tile_spans(length: int, side: int) -> list[slice]:
    """Equal pieces of at most that side."""
    edges = np.linspace(0, length, -(-length // side) + 1).round().astype(int)
    return [slice(int(start), int(stop)) for start, stop in itertools.pairwise(edges)]


@functools.lru_cache(maxsize=64)
def is_rotated(crs: str | None) -> bool:
    """Whether x and y are degrees about a rotated pole."""
    return crs is not None and pyproj.CRS(crs).is_geographic


class _Nowhere:
    @staticmethod
    def transform(x: Any, y: Any) -> tuple[Array, Array]:
        return np.full(np.shape(x), np.nan), np.full(np.shape(y), np.nan)


@functools.lru_cache(maxsize=64)
def transformer(source: str | None, target: str | None) -> Any:
    if UNPLACED in (source, target):
        return _Nowhere
    return pyproj.Transformer.from_crs(source or WGS84, target or WGS84, always_xy=True)
