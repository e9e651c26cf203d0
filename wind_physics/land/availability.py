"""Each cell's available share, and each zone's part of it, from one lattice of points over the map."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wind_physics.constants import Array
from wind_physics.land.geometry import polygon_cover
from wind_physics.places.grid import Grid, Window
from wind_physics.places.lattice import cell_areas, cell_sums, subdivided


class Screen(Protocol):
    """A test of which points may not be built on."""

    @property
    def keep_only(self) -> bool:
        """Whether it is the points that it does not match."""

    def match(self, points: Grid) -> tuple[Array, Array]:
        """Both (y, x): the points that are matched, and those that it knows nothing of."""


@dataclass(frozen=True, eq=False)
class Zone:
    name: str
    geometry: str  # GeoJSON
    edges: Array  # (edge, 4): the start's and the end's fractional row and column on the map
    size: float  # in cells, with what lies around the map


@dataclass(frozen=True, eq=False)
class ZonePiece:
    """A zone's shares of some cells: in all, and what is available of that."""

    zone: int
    window: Window
    whole: Array
    available: Array


@dataclass(frozen=True, eq=False)
class Land:
    available: Array | None = None  # (y, x), where there are exclusions
    zones: int = 0
    pieces: Sequence[ZonePiece] = ()

    def within(self, window: Window) -> "Land":
        pieces = []
        for piece in self.pieces:
            pairs = list(zip(piece.window, window, strict=True))
            shared = [(max(own.start, cut.start), min(own.stop, cut.stop)) for own, cut in pairs]
            if all(start < stop for start, stop in shared):
                of_piece, of_window = (
                    tuple(
                        slice(start - span.start, stop - span.start)
                        for (start, stop), span in zip(shared, each, strict=True)
                    )
                    for each in (piece.window, window)
                )
                pieces.append(
                    ZonePiece(
                        piece.zone,
                        (of_window[0], of_window[1]),
                        piece.whole[of_piece],
                        piece.available[of_piece],
                    )
                )
        return Land(None if self.available is None else self.available[window], self.zones, pieces)

    def shares(self, shape: tuple[int, ...], row: int, kind: str = "available") -> Array:
        """(y, x): the "whole" or "available" share of each cell, for the map (row 0) or a zone (from 1)."""
        if not row:
            return np.ones(shape, np.float32) if self.available is None or kind == "whole" else self.available
        shares = np.zeros(shape, np.float32)
        for piece in self.pieces:
            if piece.zone == row - 1:
                shares[piece.window] = getattr(piece, kind)
        return shares

    def weights(self, area: Array) -> tuple[list[int], Array]:
        """The rows of `shares` that have any land, and their available areas as (row, cell)."""
        rows = sorted({0, *(1 + piece.zone for piece in self.pieces)})
        return rows, np.array([(area * self.shares(area.shape, row)).ravel() for row in rows], np.float32)


@dataclass(frozen=True, eq=False)
class LandPlan:
    grid: Grid
    parts: tuple[int, int]
    exclusions: Sequence[Screen]
    edges: Sequence[Array]  # of each zone
    reach: Array  # (zone, 4): first row and column of each zone, and the last plus one


def screen_block(plan: LandPlan, window: Window) -> tuple[Array, list[ZonePiece], Array]:
    """Also gives the block's area, and for each exclusion the area that it excludes and that it knows nothing of."""
    cells = plan.grid[window]
    points, area = subdivided(cells, plan.parts), cell_areas(cells)
    free, areas = np.ones(points.shape, bool), [area.sum()]
    for exclusion in plan.exclusions:
        matched, unknown = exclusion.match(points)
        excluded = matched != exclusion.keep_only
        free &= ~excluded
        areas += [
            (cell_sums(mask, points, plan.parts) * area).sum() if mask.any() else 0
            for mask in (excluded, unknown)
        ]
    origin = np.array([window[0].start, window[1].start])
    first, last = np.maximum(plan.reach[:, :2], origin), np.minimum(plan.reach[:, 2:], origin + cells.shape)
    pieces = []
    for zone in np.flatnonzero((first < last).all(axis=1)).tolist():
        corner, size = first[zone] * plan.parts, (last[zone] - first[zone]) * plan.parts
        cover = polygon_cover(plan.edges[zone] * np.tile(plan.parts, 2), *corner.tolist(), *size.tolist())
        if cover.max() > 1e-9:
            rows, columns = (
                slice(at, at + n) for at, n in zip(corner - origin * plan.parts, size, strict=True)
            )
            whole = usable = _shares(cover, points[rows, columns], plan.parts)
            if plan.exclusions:
                usable = _shares(cover * free[rows, columns], points[rows, columns], plan.parts)
            place = slice(first[zone, 0], last[zone, 0]), slice(first[zone, 1], last[zone, 1])
            pieces.append(ZonePiece(zone, place, whole, usable))
    return _shares(free, points, plan.parts), pieces, np.array(areas)


def _shares(values: Array, points: Grid, parts: tuple[int, int]) -> Array:
    return cell_sums(values, points, parts).astype(np.float32)


def zone_reach(zone: Zone) -> list[int]:
    places = np.clip(zone.edges[:, :2], -1, 2**30)
    return (
        [*np.floor(places.min(axis=0)).astype(int), *np.ceil(places.max(axis=0)).astype(int)]
        if places.size
        else [0] * 4
    )
