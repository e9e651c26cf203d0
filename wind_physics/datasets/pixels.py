"""From the wind's cells to the finer pixels of a flow, tile by tile."""

import functools
import itertools
import math
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef

from wind_physics.atlas.geometry import cells_around
from wind_physics.atlas.pixels import PixelTile
from wind_physics.constants import Array
from wind_physics.datasets.climate import climate_variables, climates_from
from wind_physics.errors import InputError
from wind_physics.places import place_dims, places_of, tile_chunks
from wind_physics.places.grid import TILE_SIDE, Grid, Window, transformer
from wind_physics.places.lattice import circles_globe, locate, outline, typical_sides, windows

_WIDEST_TILE = 256  # pixels
_WIDEST_TERRAIN_TILE = 128  # whose pixels each take far longer


@dataclass(frozen=True, eq=False)
class PixelFlow:
    """A flow on a map. The arrays are by hub height."""

    grid: Grid
    coords: Mapping[Any, xr.Variable]
    speed_up: Mapping[float, Any]  # (y, x) of the pixels
    source_speed: Mapping[float, Any]  # (y, x) of the wind's cells: the mean that the speed-up is relative to
    class_speed: tuple[float, Any] | None  # a height, and the pixels' mean speed there
    # Only of terrain, whose speed-ups and turning have a last axis of sectors.
    turning: Mapping[float, Any] | None = None
    error: Mapping[float, Any] | None = None
    on_land: Mapping[float, Any] | None = None

    @property
    def on_pixels(self) -> dict[str, Mapping[float, Any]]:
        """By their names in a `PixelTile`."""
        given = {
            "speed_up": self.speed_up,
            "turning": self.turning,
            "error": self.error,
            "on_land": self.on_land,
        }
        return {name: each for name, each in given.items() if each is not None}


def source_grid(wind: xr.Dataset) -> Grid:
    """The cells that pixels take their wind from. One place is a cell that covers the globe."""
    if isinstance(places := places_of(wind), Grid):
        return places
    if place_dims(wind):
        raise InputError(
            f"A map needs wind on a grid or of one place, and this is on {places}. Give a farm as at."
        )
    return Grid(np.nan_to_num(places.latitude), np.nan_to_num(places.longitude), 360.0, 360.0)


def cell_array(variable: xr.Variable, wind: xr.Dataset) -> Any:
    """Its array as (y, x, ...) on the `source_grid`."""
    dims = place_dims(wind)
    return variable.transpose(*dims, ...).data if dims else variable.data[None, None]


def tile_side(pixels: Grid, wind: Grid) -> int:
    """So that a tile of pixels lies on no more cells than a tile of the wind has."""
    return int(np.clip(TILE_SIDE * min(typical_sides(wind)) / max(typical_sides(pixels)), 8, _WIDEST_TILE))


def map_pixels(
    function: Callable[..., Any],
    pixels: Grid,
    wind: xr.Dataset,
    on_cells: Sequence[Any],
    on_pixels: Sequence[Any],
    steps: Sequence[Any] = (),
    side: int | None = None,
) -> da.Array:
    """Blocks of what `function(window, cells, weights, latitude, on_cells, on_pixels, steps)` gives for each tile.

    The first two after the window are its `cells_around`, numbered among those that it needs, and the arrays have
    those cells, or the pixels, along a first axis. `on_cells` are (y, x, ...) on the `source_grid` of `wind`. With
    `steps`, which are (y, x, time), there is a block for each of their chunks too. `side` is a tile's, at most.
    """
    grid, chunks = source_grid(wind), tuple(tile_chunks(wind).values()) or ((1,), (1,))
    side = min(tile_side(pixels, grid) if place_dims(wind) else _WIDEST_TILE, side or _WIDEST_TILE)
    times = (da.asarray(steps[0]).chunks[2],) if steps else ()
    on_cells = [da.asarray(each).rechunk((*chunks, *[-1] * (each.ndim - 2))) for each in on_cells]
    steps = [da.asarray(each).rechunk((*chunks, *times)) for each in steps]
    on_pixels = [da.asarray(each).rechunk((side, side, *[-1] * (each.ndim - 2))) for each in on_pixels]
    name, tasks, starts = f"pixels-{uuid.uuid4().hex}", [], [np.cumsum([0, *each]) for each in chunks]
    for window in windows(pixels.shape, (side, side)):
        at, tiles = [span.start // side for span in window], _tiles_under(pixels[window], grid, starts)
        corners = [(starts[0][row], starts[1][column]) for row, column in tiles]
        work = functools.partial(_tile, function, window, pixels[window], grid, corners, len(on_cells))
        own_pixels = List(*(TaskRef((each.name, *at, *[0] * (each.ndim - 2))) for each in on_pixels))
        for time in np.ndindex(*map(len, times)):
            keys: list[tuple[str, Any]] = [(each.name, [0] * (each.ndim - 2)) for each in on_cells]
            keys += [(each.name, time) for each in steps]
            cells = List(*(List(*(TaskRef((key, *tile, *rest)) for tile in tiles)) for key, rest in keys))
            tasks.append(Task((name, *at, *time), work, cells, own_pixels))
    layer = {task.key: task for task in tasks}
    graph = HighLevelGraph.from_collections(name, layer, [*on_cells, *on_pixels, *steps])
    own = (*da.core.normalize_chunks(side, pixels.shape), *times)
    return da.Array(graph, name, own, meta=np.empty((0,) * len(own), object))


def map_flow(
    function: Callable[..., Any], climates: Mapping[float, Any], flow: PixelFlow, steps: Sequence[Any] = ()
) -> da.Array:
    """`map_pixels` of `function(window, tile, *steps)`, where `tile` is a `PixelTile`."""
    first = next(iter(climates.values()))
    on_cells = [
        cell_array(each, first) for climate in climates.values() for each in climate_variables(climate)
    ]
    on_cells += [flow.source_speed[height] for height in climates]
    on_pixels = [each[height] for each in flow.on_pixels.values() for height in climates]
    class_height, *class_speed = flow.class_speed or (None,)
    with_tile = functools.partial(_with_tile, function, list(climates), list(flow.on_pixels), class_height)
    side = None if flow.turning is None else _WIDEST_TERRAIN_TILE
    return map_pixels(with_tile, flow.grid, first, on_cells, [*on_pixels, *class_speed], steps, side)


def _with_tile(
    function: Callable[..., Any],
    heights: list[float],
    names: list[str],
    class_height: Any,
    window: Window,
    *given: Any,
) -> Any:
    cells, weights, latitude, on_cells, on_pixels, steps = given
    climates = climates_from(heights, on_cells[: -len(heights)], 1)
    source = dict(zip(heights, on_cells[-len(heights) :], strict=True))
    arrays = iter(on_pixels)
    flow: dict[str, Any] = {name: {height: next(arrays) for height in heights} for name in names}
    class_speed = class_height and (class_height, next(arrays))
    tile = PixelTile(cells, weights, latitude, climates, source, class_speed, **flow)
    return function(window, tile, *steps)


def _tiles_under(pixels: Grid, wind: Grid, starts: Sequence[Array]) -> list[tuple[int, ...]]:
    """The wind's tiles that hold the cells around some pixels, with a cell to spare."""
    found = []
    for axis, place in enumerate(locate(outline(pixels, 17), wind)):
        place, length = (
            place[np.isfinite(place)] if np.isfinite(place).any() else np.zeros(1),
            wind.shape[axis],
        )
        cells = np.arange(math.floor(place.min()) - 2, math.ceil(place.max()) + 2)
        cells = cells % length if axis and circles_globe(wind) else cells.clip(0, length - 1)
        found.append(np.unique(np.searchsorted(starts[axis], cells, "right") - 1).tolist())
    return list(itertools.product(*found))


def _tile(
    function: Callable[..., Any],
    window: Window,
    pixels: Grid,
    wind: Grid,
    corners: Sequence[tuple[int, int]],
    fixed: int,
    by_tile: Sequence[Sequence[Array]],
    on_pixels: Sequence[Array],
) -> Any:
    cells, weights = cells_around(pixels, wind)
    cells[weights == 0] = np.ravel_multi_index(corners[0], wind.shape)
    used = cells.min() + np.flatnonzero(np.bincount((cells - cells.min()).ravel()))
    rows, columns = np.divmod(used, wind.shape[1])
    on_cells = [np.empty((used.size, *tiles[0].shape[2:]), tiles[0].dtype) for tiles in by_tile]
    for number, (top, left) in enumerate(corners):
        height, width = by_tile[0][number].shape[:2]
        here = (rows >= top) & (rows < top + height) & (columns >= left) & (columns < left + width)
        for gathered, tiles in zip(on_cells, by_tile, strict=True):
            gathered[here] = tiles[number][rows[here] - top, columns[here] - left]
    latitude = transformer(wind.crs, None).transform(wind.x[columns].tolist(), wind.y[rows].tolist())[1]
    around, flat = (
        (used.searchsorted(cells), weights, np.array(latitude)),
        [each.reshape(-1, *each.shape[2:]) for each in on_pixels],
    )
    return function(window, *around, on_cells[:fixed], flat, on_cells[fixed:])
