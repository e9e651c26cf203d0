"""`available_land`."""

import json
import math
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.land.availability import Land, LandPlan, Screen, Zone, ZonePiece, screen_block, zone_reach
from wind_physics.land.geometry import polygon_cover
from wind_physics.layers import LAYERS, WHOLE_MAP
from wind_physics.places import (
    Sites,
    north_up,
    on_places,
    place_coordinates_of,
    place_dims,
    places_of,
    point_grid,
)
from wind_physics.places.grid import Grid, Window
from wind_physics.places.lattice import cell_areas, outline, project, regular_grid, typical_sides, windows
from windyield.execution.tasks import run_tasks
from windyield.library.arguments import checked_tables, folder, note_inputs
from windyield.library.results import listed, noted, public, with_origin
from windyield.study.maps import MapStudy
from windyield_catalogs.terrain.exclusions import open_exclusion
from windyield_catalogs.terrain.rules import Exclusion
from windyield_catalogs.terrain.zones import read_zones

_SPACING = 50.0  # m between points, within these bounds on their number along a cell's side:
_POINTS = (4, 200)
_ZONE_SPACING = 2000.0  # m; a zone's cover is exact, and points serve only to weight it by latitude
_BLOCK = 1024  # points along the side of a task
_MOST_HELD = 2_000_000  # zones times cells; more are lazy
_UNSCREENED = 150  # points along each side of the map, at which the report draws what is unknown


@public
def available_land(
    maps: xr.Dataset, exclusions: Sequence[Mapping[str, Any]] = (), zones: Any = None
) -> xr.Dataset:
    """The area that no exclusion takes, by zone and cell.

    Each cell is tested at points about 50 m apart. A site is tested at its position, and stands for one farm's area.

    Parameters
    ----------
    maps
        Any Dataset on a grid or a list of sites, such as `annual_energy` returns. None of its values is read.
    exclusions
        Each with the keys of a study's [[exclusions]], such as `file`, `classes` and `buffer` in m. A file may be a
        GeoDataFrame or a DataArray, and may stand for the whole entry.
    zones
        Polygons, as a file or a GeoDataFrame, or the keys of a study's [zones] table.

    Returns
    -------
    xarray.Dataset
        `available_km2` and `area_km2` by `zone` and place; the first zone is the "whole map". With exclusions, each
        place's `available_share`, and each exclusion's `excluded_share` and `unknown_share`. Lazy if it is large.

    References
    ----------
    Ryberg, Robinius and Stolten 2018, Evaluating land eligibility constraints of renewable energy sources in Europe.

    Examples
    --------
    >>> available_land(maps, exclusions=[{"file": "towns.gpkg", "buffer": 800}], zones=districts)
    """
    has_places = isinstance(maps, xr.Dataset) and place_dims(maps)
    if not has_places or np.isnan(places_of(maps)[:1, :1].degrees()).any():
        raise InputError(
            "available_land takes a Dataset on a grid, or on a list of sites with their positions."
        )
    if "zone" in maps.dims:
        raise InputError(
            'available_land needs the dimension "zone" for its zones. Rename that of the places.'
        )
    places = places_of(maps := north_up(maps))
    exclusions = [each if isinstance(each, Mapping) else {"file": each} for each in listed(exclusions)]
    section = zones if zones is None or isinstance(zones, Mapping) else _zone_keys(zones)
    tables = checked_tables(MapStudy, {"exclusions": exclusions, "zones": section}, "available_land")
    grid = places if isinstance(places, Grid) else _around(places)
    rules = enumerate(tables.exclusions, 1)
    screens = [open_exclusion(rule, f"exclusions[{number}]", folder(), grid) for number, rule in rules]
    shapes, file, notes = read_zones(tables.zones, folder(), grid) if tables.zones else ([], None, [])
    note_inputs([*(each.path for each in screens), *filter(None, [file])])
    screen: Any = _on_cells if grid is places else _at_sites
    land, shares = screen(places, screens, shapes)
    if shapes and not land.pieces:
        raise InputError(f"No zone of {file} lies on the map ({places}). Check the file's area and its CRS.")
    notes += _exclusion_notes(tables.exclusions, shares, land.available)
    notes += _zone_notes(shapes, grid) if grid is places else []
    area, dims = place_areas(maps), place_dims(maps)
    geometries = [_outline(grid) if grid is places else "null", *(zone.geometry for zone in shapes)]
    coords = place_coordinates_of(maps.isel({dim: 0 for dim in maps.dims if dim not in dims}, drop=True)) | {
        "zone": [WHOLE_MAP, *(zone.name for zone in shapes)],
        "kind": ("zone", ["map"] + ["zone"] * len(shapes)),
        "geometry": ("zone", np.array(geometries, object)),
        "exclusion": [str(rule.file) for rule in tables.exclusions],
    }
    found, located = xr.Dataset(coords=coords), {"grid_mapping": "crs"} if "crs" in coords else {}
    found["excluded_share"], found["unknown_share"] = (("exclusion", column) for column in shares.T)
    rows, blocks = da.arange(1 + land.zones, chunks=1), {"chunks": (1, *area.shape), "new_axis": [1, 2]}
    for name, kind in (("available_km2", "available"), ("area_km2", "whole")):
        key = f"{name}-{uuid.uuid4().hex}"
        values = rows.map_blocks(_Areas(land, area, kind), meta=np.empty((0, 0, 0)), name=key, **blocks)
        values = values.compute(scheduler=dask.get) if values.size <= _MOST_HELD else values
        found[name] = ("zone", *dims), values if len(dims) > 1 else values[:, 0], {"units": "km2", **located}
    if land.available is not None:
        described = LAYERS["available_share"].cf_attributes | located
        found["available_share"] = dims, on_places(maps, land.available).data, described
    partial = [each for each, share in zip(screens, shares[:, 1], strict=True) if share]
    if grid is places and partial:
        found.attrs["unscreened"] = json.dumps(_unscreened(partial, grid))
    return with_origin(noted(found, *notes), land)


@dataclass(frozen=True, eq=False)
class _Areas:
    land: Land
    area: Array
    kind: str

    def __call__(self, row: Array) -> Array:
        return (self.area * self.land.shares(self.area.shape, row.item(), self.kind))[None]


def place_areas(maps: xr.Dataset) -> Array:
    """(y, x) in km2. A site has the area of the farm whose results these are, or else 1."""
    if isinstance(places := places_of(maps), Grid):
        return cell_areas(places)
    return np.full(places.shape, json.loads(maps.attrs.get("farm", "{}")).get("area_km2", 1.0))


def _zone_keys(zones: Any) -> dict[str, Any]:
    """A frame's zones are called by a column "name" or "zone", or else by the labels of its index."""
    named = [each for each in getattr(zones, "columns", ()) if str(each).lower() in ("name", "zone")]
    if not named and hasattr(zones, "columns") and (zones.index.name or zones.index.dtype.kind not in "iu"):
        zones, named = zones.assign(name=zones.index.astype(str)).reset_index(drop=True), ["name"]
    return {"file": zones, "name": next(iter(named), None)}


def _on_cells(grid: Grid, screens: Sequence[Screen], zones: Sequence[Zone]) -> tuple[Land, Array]:
    """Also returns each exclusion's excluded and unknown share."""
    if not (screens or zones):
        return Land(), np.empty((0, 2))
    spacing, bounds = (_SPACING, _POINTS) if screens else (_ZONE_SPACING, (1, 16))
    down, across = (int(np.clip(math.ceil(side / spacing - 0.05), *bounds)) for side in typical_sides(grid))
    reach = np.array([zone_reach(zone) for zone in zones]).reshape(-1, 4)
    plan = LandPlan(grid, (down, across), screens, [zone.edges for zone in zones], reach)
    available = np.ones(grid.shape, np.float32) if screens else None
    pieces: list[ZonePiece] = []
    areas: list[list[float]] = []

    def gather(window: Window, result: tuple[Array, list[ZonePiece], Array]) -> None:
        if available is not None:
            available[window] = result[0]
        pieces.extend(result[1])
        areas.append(result[2].tolist())

    blocks = windows(grid.shape, (_BLOCK // down, _BLOCK // across))
    run_tasks("Mapping land", screen_block, plan, blocks, gather)
    # Sorted, so that sums do not depend on the order in which blocks were finished.
    pieces.sort(key=lambda piece: (piece.zone, piece.window[0].start, piece.window[1].start))
    total, *sums = np.sum(sorted(areas), axis=0)
    return Land(available, len(zones), pieces), (np.array(sums) / total).reshape(-1, 2)


def _at_sites(sites: Sites, screens: Sequence[Screen], zones: Sequence[Zone]) -> tuple[Land, Array]:
    points = list(map(point_grid, sites.longitude, sites.latitude))
    matches = [[each.match(point) for point in points] for each in screens]
    found = np.array(matches, bool).reshape(-1, len(points), 2)
    found[..., 0] ^= np.array([each.keep_only for each in screens], bool).reshape(-1, 1)
    free: Any = (~found[..., 0]).all(axis=0, keepdims=True).astype(np.float32)
    pieces = []
    for number, zone in enumerate(zones):
        import shapely

        shape = shapely.from_geojson(zone.geometry)
        inside = np.array([shapely.intersects_xy(shape, (sites.longitude + 180) % 360 - 180, sites.latitude)])
        if inside.any():
            window = slice(0, 1), slice(0, inside.size)
            pieces.append(ZonePiece(number, window, inside * 1.0, inside * free))
    return Land(free if screens else None, len(zones), pieces), found.mean(axis=1)


def _around(sites: Sites) -> Grid:
    """One cell that holds them all."""
    east, north = (sites.longitude + 180) % 360 - 180, sites.latitude
    sides = np.ptp(north) + 0.02, np.ptp(east) + 0.02
    return regular_grid(east.min() - 0.01, north.max() + 0.01, sides, (1, 1), None)


def _outline(grid: Grid) -> str:
    """As GeoJSON."""
    x, y = np.broadcast_arrays(*project(outline(grid, 33 if grid.crs else 2), None))
    points = np.stack([x, y], axis=-1).round(7)
    ring = np.concatenate([points[:-1, 0], points[-1, :-1], points[:0:-1, -1], points[0, ::-1]])
    shape = {"type": "MultiPolygon", "coordinates": [[ring.tolist()]]}
    return json.dumps(shape if np.isfinite(ring).all() else None)


def _unscreened(screens: Sequence[Screen], grid: Grid) -> dict[str, Any]:
    """A lattice's `shape`, and the lengths of its `runs` of known and unknown points in turn, in row order."""
    (left, bottom, right, top), shape = grid.bounds, [_UNSCREENED] * 2
    steps = (top - bottom) / _UNSCREENED, (right - left) / _UNSCREENED
    points = regular_grid(left, top, steps, shape, grid.crs)
    unknown = np.any([each.match(points)[1] for each in screens], axis=0)
    changes = np.flatnonzero(np.diff(unknown.ravel(), prepend=False))
    return {"shape": shape, "runs": np.diff([0, *changes, _UNSCREENED**2]).tolist()}


def _exclusion_notes(rules: Sequence[Exclusion], shares: Array, available: Array | None) -> list[str]:
    notes = []
    for number, (rule, (excluded, unknown)) in enumerate(zip(rules, shares, strict=True), 1):
        name = f"exclusions[{number}] ({rule.file})"
        if unknown > 1 - 1e-9:
            raise InputError(f"{name} has no data anywhere on the map. Check the file's area and its CRS.")
        if unknown >= 0.001:
            fate = "excluded" if rule.keep_only else "taken as available"
            notes.append(f"{name} has no data for {unknown:.1%} of the map, and that land is {fate}.")
        if excluded == 0 and not rule.keep_only:
            notes.append(f"{name} excludes nothing on the map. Check its area and what it selects.")
    if available is not None and not available.any():
        notes.append("The exclusions leave no land available, so all totals are zero.")
    return notes


def _zone_notes(zones: Sequence[Zone], grid: Grid) -> list[str]:
    beyond = []
    for zone in zones:
        on_map = polygon_cover(zone.edges / np.tile(grid.shape, 2), 0, 0, 1, 1).item() * math.prod(grid.shape)
        if not on_map > 0.995 * zone.size:
            beyond.append(repr(zone.name))
    if not beyond:
        return []
    named = ", ".join(beyond[:5]) + (f" and {len(beyond) - 5:,} more" if len(beyond) > 5 else "")
    return [f"Zones that reach beyond the map are totalled only where they lie on it: {named}."]
