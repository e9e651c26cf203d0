"""The geometry of land on a lattice: slopes, distances and polygon cover.

Places on a lattice are fractional rows and columns, with 0 at the outer edge of the first cell.
"""

import math

import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.kernels import kernel


def slope(elevation: Array, height: Array, width: Array) -> Array:
    """Degrees, by central differences, or one-sided ones beside a gap. Each row's cell sizes are in m."""

    def rise(values: Array) -> Array:
        steps = np.diff(values, axis=0, prepend=np.float32(np.nan), append=np.float32(np.nan))
        before, after = steps[:-1], steps[1:]
        return np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))

    gradient = np.hypot(rise(elevation) / height[:, None], rise(elevation.T).T / width[:, None])
    return np.degrees(np.arctan(gradient))


@kernel()
def within_distance(
    marked: Array, rows: Array, columns: Array, height: Array, width: Array, reach: float
) -> Array:
    """Whether each place lies within `reach` of the edge of a marked cell. Each row's cell sizes are in m."""
    lines, length = marked.shape
    # For every cell, the nearest marked column on either side of it in its own row.
    left, right = np.empty(marked.shape, np.int32), np.empty(marked.shape, np.int32)
    for line in range(lines):
        before, after = -(2**30), 2**30
        for i in range(length):
            before = i if marked[line, i] else before
            after = length - 1 - i if marked[line, length - 1 - i] else after
            left[line, i], right[line, length - 1 - i] = before, after
    near = np.zeros(rows.shape, np.bool_)
    for j in range(rows.shape[0]):
        for i in range(rows.shape[1]):
            row, column = rows[j, i], columns[j, i]
            if not (0 <= row < lines and 0 <= column < length):
                continue
            own, at = int(row), int(column)
            for step in range(2 * int(reach / height[own]) + 3):
                line = own + ((step + 1) // 2 if step % 2 else -(step // 2))
                if 0 <= line < lines:
                    down = max(line - row, row - line - 1, 0.0) * height[own]
                    across = max(min(column - left[line, at] - 1, right[line, at] - column), 0.0) * width[own]
                    if down * down + across * across <= reach * reach:
                        near[j, i] = True
                        break
    return near


@kernel()
def polygon_cover(edges: Array, top: int, left: int, lines: int, length: int) -> Array:
    """The exact share of each cell of a window that a polygon covers, so that neighbours' shares add up.

    `edges` is (n, 4): row and column of each edge's start and end, holes running against their shell. Each
    piece of an edge adds its signed height to all that lies to its right.
    """
    cover = np.zeros((lines, length + 1))
    for edge in edges:
        y0, x0, y1, x1 = edge[0] - top, edge[1] - left, edge[2] - top, edge[3] - left
        sign = 1.0
        if y0 > y1:
            y0, x0, y1, x1, sign = y1, x1, y0, x0, -1.0
        if y0 == y1 or y1 <= 0 or y0 >= lines:
            continue
        lean = (x1 - x0) / (y1 - y0)
        for line in range(int(max(y0, 0.0)), min(math.ceil(y1), lines)):
            start, stop = max(y0, line), min(y1, line + 1)
            first, last = x0 + lean * (start - y0), x0 + lean * (stop - y0)
            _add_piece(cover[line], min(first, last), max(first, last), sign * (stop - start))
    for line in range(lines):
        for i in range(1, length):
            cover[line, i] += cover[line, i - 1]
    return np.abs(cover[:, :length])


@kernel()
def _add_piece(steps: Array, west: float, east: float, height: float) -> None:
    length = steps.size - 1
    if east - west < 1e-9:
        if west < length:
            place = max(west, 0.0)
            steps[int(place)] += height * (int(place) + 1 - place)
            steps[int(place) + 1] += height * (place - int(place))
        return
    steps[0] += height * (min(east, 0.0) - min(west, 0.0)) / (east - west)
    for i in range(int(max(west, 0.0)), min(math.ceil(east), length)):
        start, stop = max(west, i), min(east, i + 1)
        part, middle = height * (stop - start) / (east - west), (start + stop) / 2 - i
        steps[i] += part * (1 - middle)
        steps[i + 1] += part * middle
