"""A wind climate with all its speeds multiplied by a factor, and results tabulated against mean speed."""

from dataclasses import fields, replace
from typing import TypeVar

import numba
import numpy as np

from wind_physics.climate.counts import SPEED_CENTRES, SPEED_STEP
from wind_physics.climate.weibull import WeibullFit
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.numerics.division import safe_divide

# A speed table's nodes are this far apart in ln v. Between two, a straight line in v^3 misses energy by about
# 0.03%, and by under 0.2% at a mean speed as low as the cut-in speed.
_NODE_STEP = 0.025
_SLOWEST = 0.25  # m/s, the lowest node

ByCell = TypeVar("ByCell", WindClimate, WeibullFit)


def of_cells(whole: ByCell, cells: Array) -> ByCell:
    """Some cells, in any order and any number of times."""
    return replace(whole, **{field.name: getattr(whole, field.name)[cells] for field in fields(whole)})


def scaled_climate(climate: WindClimate, factor: Array) -> WindClimate:
    """The climate that each cell's series would give if multiplied by its factor. Mean speed scales exactly."""
    sums = np.zeros((3, *climate.frequency.shape))
    rose = np.zeros(climate.rose.shape, np.float32)
    by_bin = (climate.frequency, climate.bin_speed, climate.bin_density)
    _rebin(np.array(by_bin, np.float64), np.ascontiguousarray(climate.rose, np.float32), factor, sums, rose)
    return replace(
        climate,
        frequency=sums[0],
        bin_speed=safe_divide(sums[1], sums[0], SPEED_CENTRES),
        bin_density=safe_divide(sums[2], sums[0], climate.air_density[:, None]),
        rose=rose,
        sector_moments=climate.sector_moments * factor[:, None, None] ** np.arange(1, 4),
        annual_speed=climate.annual_speed * factor[:, None],
    )


def scaled_fit(fit: WeibullFit, factor: Array) -> WeibullFit:
    """Scaling a wind changes its Weibull scale alike and leaves the shape, so no new fit is needed."""
    return replace(fit, scale=fit.scale * factor, sector_scale=fit.sector_scale * factor[:, None])


def node_speed(node: Array) -> Array:
    return _SLOWEST * np.exp(_NODE_STEP * node)


def node_below(speed: Array) -> Array:
    return (np.log(np.maximum(speed, _SLOWEST, dtype=np.float64) / _SLOWEST) / _NODE_STEP).astype(np.int32)


def way_to_next_node(speed: Array, node: Array) -> Array:
    """From 0 to 1, measured in v^3."""
    return np.clip(((speed / node_speed(node)) ** 3 - 1) / np.expm1(3 * _NODE_STEP), 0, 1)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def blend(table: Array, rows: Array, weights: Array) -> Array:
    """(column, point): the weighted mean of each point's rows of a table, leaving out what is NaN."""
    columns = table.shape[1]
    blended = np.empty((columns, len(rows)), np.float32)
    total, weight = np.empty(columns), np.empty(columns)
    for point in range(len(rows)):
        total[:], weight[:] = 0.0, 0.0
        for i in range(rows.shape[1]):
            part = weights[point, i]
            if part > 0:
                row = table[rows[point, i]]
                for column in range(columns):
                    known = row[column] == row[column]
                    total[column] += part * row[column] if known else 0.0
                    weight[column] += part if known else 0.0
        for column in range(columns):
            blended[column, point] = total[column] / weight[column]
    return blended


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _rebin(by_bin: Array, rose: Array, factor: Array, sums: Array, new_rose: Array) -> None:
    """A bin's time lies evenly over the widest stretch of the bin that has its mean; that stretch is scaled."""
    frequency, speed, density = by_bin[0], by_bin[1], by_bin[2]
    last = frequency.shape[1] - 1
    for cell in range(len(frequency)):
        for b in range(last + 1):
            time, mean = frequency[cell, b], speed[cell, b] / SPEED_STEP
            if not time > 0:
                continue
            half = max(min(mean - b, b + 1 - mean), 1e-7)
            low, high = max(mean - half, 0.0) * factor[cell], (mean + half) * factor[cell]
            of_rose_bin = time / (time + frequency[cell, b ^ 1])
            for new in range(min(int(low), last), min(int(high), last) + 1):
                start, stop = max(low, new), high if new == last else min(high, new + 1)
                part = (stop - start) / (high - low)
                sums[0, cell, new] += time * part
                sums[1, cell, new] += time * part * (start + stop) / 2 * SPEED_STEP
                sums[2, cell, new] += time * part * density[cell, b]
                moved = np.float32(part * of_rose_bin)
                for direction in range(rose.shape[1]):
                    new_rose[cell, direction, new >> 1] += moved * rose[cell, direction, b >> 1]
