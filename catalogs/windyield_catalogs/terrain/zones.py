"""The user's polygons, ready to be laid over a map."""

from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.land.availability import Zone
from wind_physics.places.grid import Grid
from windyield_catalogs.given import Given, local_path
from windyield_catalogs.terrain.rules import ZonesSection
from windyield_catalogs.terrain.vector import Shapes, mended, read_shapes, shapely, single_parts
from windyield_catalogs.unused import unused


def read_zones(section: ZonesSection, folder: Path, grid: Grid) -> tuple[list[Zone], Given, list[str]]:
    """Features of one name are one zone; one without a name is called by its number. Also returns warnings."""
    path = local_path(section.file, folder, "zones.file")
    shapes = read_shapes(path, section.layer, section.where, section.name)
    if not shapes.geometries.size:
        raise InputError(f"zones.where = {section.where!r} selects nothing in {path}. Check the values.")
    if (shapely.get_dimensions(shapes.geometries) < 2).any():
        raise InputError(
            f"{path} holds points or lines, and zones must be polygons. Export only its polygons."
        )
    members: dict[str, list[Any]] = {}
    for number, geometry in enumerate(shapes.geometries):
        name = (shapes.names and shapes.names[number]) or f"zone {number + 1}"
        members.setdefault(name, []).append(geometry)
    merged = Shapes(np.array([shapely.union_all(group) for group in members.values()]), shapes.crs)
    placed, in_degrees = merged.on(grid), merged.carried(None)
    sizes = shapely.area(placed if grid.crs else in_degrees) / (grid.y_step * grid.x_step)
    edges = [_edges(shape, grid) for shape in placed]
    zones = zip(members, map(_geojson, in_degrees), edges, sizes, strict=True)
    empty = ", ".join(map(repr, shapes.empty[:5])) + f" and {len(shapes.empty) - 5} more" * (
        len(shapes.empty) > 5
    )
    note = unused(
        f"{empty} of {path.name}", "a zone needs a geometry", "Draw or remove it.", len(shapes.empty) > 1
    )
    return [Zone(*zone) for zone in zones], path, [note] if empty else []


def _polygons(geometry: Any) -> Array:
    """With shells anticlockwise and holes clockwise, as GeoJSON wants them."""
    parts = single_parts(geometry)
    # A polygon that the projection cannot reach is far from the map.
    parts = parts[np.isfinite(shapely.bounds(parts)).all(axis=1)]
    parts = single_parts(mended(parts))
    return shapely.reverse(shapely.normalize(parts[shapely.get_dimensions(parts) == 2]))


def _geojson(geometry: Any) -> str:
    polygons = shapely.MultiPolygon(list(_polygons(geometry)))
    return shapely.to_geojson(shapely.transform(polygons, lambda points: points.round(7)))


def _edges(geometry: Any, grid: Grid) -> Array:
    points, ring = shapely.get_coordinates(shapely.get_rings(_polygons(geometry)), return_index=True)
    left, _, _, top = grid.bounds
    places = np.column_stack([(top - points[:, 1]) / grid.y_step, (points[:, 0] - left) / grid.x_step])
    return np.hstack([places[:-1], places[1:]])[ring[:-1] == ring[1:]]
