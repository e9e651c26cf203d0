"""The rasters of [terrain], and what their ground does to the wind at any points."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.constants import COARSEST_CELL, METRES_A_DEGREE, Array
from wind_physics.terrain.flow import REACH, hill_flow
from wind_physics.terrain.local import USUAL_ROUGHNESS, Footing, cover_effects
from wind_physics.terrain.ruggedness import RADIUS, RUGGED, STEEP_NEARBY, steepness
from wind_physics.wind.context import WindContext
from wind_physics.wind.profile import LEAST_HEIGHT_OVER_ROUGHNESS, SMOOTHEST, WATER
from windyield.library.arguments import folder, note_inputs
from windyield.study.terrain import TerrainSection
from windyield_catalogs.given import InMemory, local_path
from windyield_catalogs.terrain import elevation as dem
from windyield_catalogs.terrain.raster import Raster, open_raster
from windyield_catalogs.terrain.roughness import read_cover_around
from windyield_catalogs.terrain.wasp_map import is_wasp_map, map_elevation, map_roughness

TILE_SPAN = 28_000.0  # m, about, of the points that are solved together
_LEAST_ELEVATION_KNOWN = 0.9  # of the ground within the ruggedness index's radius: an edge 2 km away
_LEAST_COVER_KNOWN = 0.65  # of the ground as the wind feels it: edges 10 km away all around


@dataclass(frozen=True, eq=False)
class Effects:
    """The ground's own effect at some points, whatever the source's ground. Arrays are (point, sector, height),
    or lack the last one or two."""

    heights: Sequence[float]
    layers: Mapping[str, Array]

    def at(self, heights: Array, points: Any = slice(None)) -> dict[str, Array]:
        """Of some points, each at its own height."""
        level = np.searchsorted(self.heights, heights)[:, None, None]
        some = {name: each[points] for name, each in self.layers.items()}
        return some | {
            name: np.take_along_axis(v, level, 2)[..., 0] for name, v in some.items() if v.ndim > 2
        }


def footing(layers: Mapping[str, Array]) -> Footing:
    """From `Effects.at`."""
    speed_up = layers["orographic_speed_up"] * layers["roughness_speed_up"]
    return Footing(speed_up, layers["turning"], layers["far_roughness"], layers["displacement"])


def is_steep(layers: Mapping[str, Array]) -> Array:
    return (layers["steep_share"] >= RUGGED) | (layers["steep_nearby"] >= STEEP_NEARBY)


def ends_near(layers: Mapping[str, Array]) -> dict[str, Array]:
    """For each raster, where too little of the ground around is known."""
    return {
        "elevation": layers["known"] < _LEAST_ELEVATION_KNOWN,
        "roughness": layers["cover_known"] < _LEAST_COVER_KNOWN,
    }


@dataclass(frozen=True, eq=False)
class Terrain:
    rasters: Mapping[str, Raster]  # "elevation" and "roughness", or one of them
    land_cover: str | None

    @classmethod
    def of(cls, section: TerrainSection) -> "Terrain":
        given = {
            key: name for key in ("elevation", "roughness") if (name := getattr(section, key)) is not None
        }
        return cls({key: _opened(key, name, section) for key, name in given.items()}, section.land_cover)

    @property
    def main(self) -> Raster:
        """The one whose coordinates positions in metres are in."""
        return next(iter(self.rasters.values()))

    def effects(
        self, positions: Array, heights: Sequence[float], sectors: int, source: WindContext, roughness: Array
    ) -> tuple[Effects, list[str]]:
        """At (2, point) longitudes and latitudes, where the source has this `roughness` or NaN; and warnings."""
        east, north = positions
        turned = (east - east[0] + 180) % 360 * math.cos(math.radians(north[0]))
        longer = max(turned, north, key=np.ptp)
        if np.ptp(longer) * METRES_A_DEGREE < 1.6 * TILE_SPAN:
            layers, notes = self._hills(positions, list(heights), sectors, source, roughness)
            return Effects(
                heights, layers | self._cover(positions, list(heights), sectors, source, roughness)
            ), notes
        is_first = longer < (longer.min() + longer.max()) / 2
        halves = np.flatnonzero(is_first), np.flatnonzero(~is_first)
        (one, notes), (other, more) = (
            self.effects(positions[:, half], heights, sectors, source, roughness[half]) for half in halves
        )
        order = np.argsort(np.concatenate(halves))
        layers = {
            name: np.concatenate([each, other.layers[name]])[order] for name, each in one.layers.items()
        }
        return Effects(heights, layers), notes + more

    def _hills(
        self, positions: Array, heights: list[float], sectors: int, source: WindContext, roughness: Array
    ) -> tuple[dict[str, Array], list[str]]:
        count = positions.shape[1]
        level = np.zeros((count, sectors, len(heights)))
        layers = {"orographic_speed_up": level + 1, "turning": level, "inflow_angle": level}
        if not (raster := self.rasters.get("elevation")):
            flat = dict.fromkeys(("ruggedness_index", "steep_share", "steep_nearby"), np.zeros(count))
            return layers | flat | {"known": np.ones(count)}, []
        x, y = dem.raster_coordinates(raster.grid, *positions)
        near, _ = dem.read_ground_around(raster, x, y, RADIUS + 100)
        pixels = dem.pixels_at(near.grid, x, y)
        # A map's pixel often lies on the edge between two, where rounding must not choose.
        rows, columns = np.clip(
            np.floor(pixels + 0.501).astype(int), 0, np.reshape(near.grid.shape, (2, 1)) - 1
        )
        elevation = np.where(is_on(raster, x, y), near.elevation[rows, columns], np.nan)
        # Waves much shorter than the height have died away there.
        cell_size, finest = source.cell_size or COARSEST_CELL, float(np.clip(heights[0] / 4, 10, 30))
        ground, notes = dem.read_ground_around(raster, x, y, max(REACH * cell_size, RADIUS), finest)
        if np.isfinite(elevation).any():
            lengths = hill_roughness(roughness, source, heights[0])
            flows = hill_flow(ground, dem.pixels_at(ground.grid, x, y), heights, lengths, sectors, cell_size)
            layers = dict(zip(layers, np.stack(flows, axis=-1), strict=True))
        return layers | steepness(near, pixels)._asdict() | {"elevation": elevation}, notes

    def _cover(
        self, positions: Array, heights: list[float], sectors: int, source: WindContext, roughness: Array
    ) -> dict[str, Array]:
        if raster := self.rasters.get("roughness"):
            x, y = dem.raster_coordinates(raster.grid, *positions)
            cover, lifts = read_cover_around(raster, self.land_cover, x, y), not source.displacement_known
            return cover_effects(cover, dem.pixels_at(cover.grid, x, y), heights, sectors, roughness, lifts)
        even = np.maximum(np.nan_to_num(roughness, nan=USUAL_ROUGHNESS), WATER)
        return {
            "roughness_speed_up": np.ones((even.size, sectors, len(heights))),
            "far_roughness": even[:, None].repeat(sectors, axis=1),
            "displacement": np.zeros((even.size, sectors)),
            "source_roughness": even,
            "cover_known": np.ones(even.size),
        }


def hill_roughness(roughness: Array, source: WindContext, lowest: float) -> Array:
    """That which the hill model takes, from the source's."""
    lengths = np.nan_to_num(roughness, nan=USUAL_ROUGHNESS)
    return np.clip(
        lengths, SMOOTHEST, min(lowest, source.measured_height or lowest) / LEAST_HEIGHT_OVER_ROUGHNESS
    )


def is_on(raster: Raster, x: Array, y: Array) -> Array:
    left, bottom, right, top = raster.grid.bounds
    return (x >= left) & (x <= right) & (y >= bottom) & (y <= top)


def _opened(key: str, name: str | InMemory, section: TerrainSection) -> Raster:
    note_inputs([path := local_path(name, folder(), f"terrain.{key}")])
    if isinstance(path, Path) and is_wasp_map(path):
        return _gridded(key, path, section.crs, path.stat().st_mtime_ns)
    band, band_key = (section.band, "terrain.band") if key == "elevation" else (None, "")
    return open_raster(path, band, band_key, section.crs)


@functools.lru_cache(maxsize=2)
def _gridded(key: str, path: Path, crs: str | None, _version: int) -> Raster:
    """It takes seconds, and each farm of a study asks for it."""
    read = map_elevation if key == "elevation" else map_roughness
    return replace(open_raster(InMemory(read(path, crs))), path=path)
