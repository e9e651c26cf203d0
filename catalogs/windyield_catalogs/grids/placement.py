"""Where the cells of a map lie in a file."""

from dataclasses import dataclass, replace

import numpy as np

from wind_physics.constants import Array
from wind_physics.places import Places, Sites
from wind_physics.places.grid import Box, Grid, box_width, is_rotated, transformer
from windyield_catalogs.grids.coordinates import Axes

_SLACK = 1e-4  # degrees; more than single precision loses of a longitude
_POINT_STEP = 0.25  # the cell drawn around a lone point: ERA5's


@dataclass(frozen=True, eq=False)
class Placement:
    """The places of the results, and the file's row and column for each of its rows and columns."""

    places: Places
    rows: Array
    columns: Array
    fills_box: bool = True


def place(axes: Axes, box: Box | None = None) -> Placement | None:
    """The cells whose centres are in the box; None if there are none. Raises ValueError if uneven."""
    if axes.is_list:
        return _place_sites(axes, box)
    rows = np.argsort(-axes.y, kind="stable")
    across = np.unwrap(axes.x, period=360) if is_rotated(axes.crs) else axes.x
    columns, x = _eastward(across, box) if axes.crs is None else (np.argsort(across), np.sort(across))
    y, y_step = _lattice(-axes.y[rows])
    x, x_step = _lattice(x)
    x_step, y_step = x_step or y_step or _POINT_STEP, y_step or x_step or _POINT_STEP
    grid = Grid(0.0 - y, x, y_step, x_step, axes.crs)
    if box is None:
        return Placement(grid, rows, columns)
    longitude, latitude = (grid.x[None, :], grid.y[:, None]) if grid.crs is None else grid.degrees()
    inside = in_box(longitude, latitude, box)
    if not inside.any():
        return None
    down, across = np.flatnonzero(inside.any(axis=1)), np.flatnonzero(inside.any(axis=0))
    window = slice(down[0], down[-1] + 1), slice(across[0], across[-1] + 1)
    cut = grid[window]
    if grid.crs is None:
        turns = 360 * np.floor((cut.x[0] + 180) / 360)
        cut = replace(cut, x=np.round(cut.x - turns, 10))
    return Placement(cut, rows[window[0]], columns[window[1]], _fills(grid, box))


def _place_sites(axes: Axes, box: Box | None) -> Placement | None:
    stored = axes.x, axes.y
    longitude, latitude = transformer(axes.crs, None).transform(*stored) if axes.crs else stored
    kept = np.arange(latitude.size) if box is None else np.flatnonzero(in_box(longitude, latitude, box))
    longitude = np.where(longitude > 180, longitude - 360, longitude)
    sites = Sites(longitude[kept], latitude[kept], kept if axes.names is None else axes.names[kept])
    return Placement(sites, np.zeros(1, int), kept) if kept.size else None


def in_box(longitude: Array, latitude: Array, box: Box) -> Array:
    east_of_edge = (longitude - box[0] + _SLACK) % 360 - _SLACK
    between_parallels = (box[1] - _SLACK <= latitude) & (latitude <= box[3] + _SLACK)
    return between_parallels & (east_of_edge <= box_width(box) + _SLACK)


def _fills(grid: Grid, box: Box) -> bool:
    """Whether the box reaches less than one step beyond the outermost cells."""
    west, south, _, north = box
    x, y = np.meshgrid(np.linspace(west, west + box_width(box), 9), np.linspace(south, north, 9))
    if grid.crs is not None:
        x, y = transformer(grid.crs, None).transform(x, y, direction="INVERSE")
    reach_x, reach_y = grid.x_step * 0.999, grid.y_step * 0.999
    along = x - (grid.x[0] - reach_x)
    along = along % 360 if grid.crs is None or is_rotated(grid.crs) else along
    within = (along >= 0) & (along <= grid.x[-1] - grid.x[0] + 2 * reach_x)
    return bool((within & (y >= grid.y[-1] - reach_y) & (y <= grid.y[0] + reach_y)).all())


def _eastward(longitudes: Array, box: Box | None) -> tuple[Array, Array]:
    """Columns from west to east, and their longitudes without a jump. 0 and 360 are one column."""
    around = (longitudes + _SLACK) % 360 - _SLACK
    columns = np.argsort(around, kind="stable")
    columns = columns[np.diff(around[columns], prepend=-1) > _SLACK / 10]
    gaps = np.diff(around[columns], prepend=around[columns[-1]] - 360)
    if columns.size > 2 and gaps.max() < 1.5 * gaps.min():  # all the way round
        first = np.argmin((around[columns] - (box[0] if box else -180) + _SLACK) % 360)
    else:
        first = np.argmax(gaps)
    columns = np.roll(columns, -first)
    start = (around[columns[0]] + 180 + _SLACK) % 360 - 180 - _SLACK
    return columns, start + (around[columns] - around[columns[0]]) % 360


def _lattice(values: Array) -> tuple[Array, float]:
    """Ascending coordinates put back on the even spacing, in the fewest decimals, that they were rounded from."""
    if not np.isfinite(values).all():
        raise ValueError("some of its coordinates are missing")
    index = np.arange(values.size)
    step = (values[-1] - values[0]) / max(values.size - 1, 1)
    misfit = np.abs(values[0] + step * index - values).max()
    if values.size > 1 and not misfit < step / 20:
        raise ValueError("its cells are not evenly spaced")
    # Longitudes may have been stored as large as 360.
    tolerance = misfit + 1.01 * float(np.spacing(np.float32(max(np.abs(values).max(), 256))))
    tolerance = min(tolerance, step / 20) if step else tolerance
    for decimals in range(9):
        rounded = round(values[0], decimals) + round(step, decimals) * index
        if np.abs(rounded - values).max() <= tolerance:
            return np.round(rounded, 10), float(round(step, decimals))
    return values[0] + step * index, float(step)
