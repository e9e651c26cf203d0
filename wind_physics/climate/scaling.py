"""Wind climates with their speeds multiplied by factors, mixed and turned; and results tabulated against mean speed."""

from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from wind_physics.climate.counts import SPEED_CENTRES, SPEED_STEP
from wind_physics.climate.weibull import WeibullFit
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.masts.angles import between_sectors
from wind_physics.numerics.division import safe_divide
from wind_physics.numerics.kernels import kernel

# A speed table's nodes are this far apart in ln v. Between two, a straight line in v^3 misses energy by about
# 0.03%, and by under 0.2% at a mean speed as low as the cut-in speed.
_NODE_STEP = 0.025
_SLOWEST = 0.25  # m/s, the lowest node
_ORDERS = np.arange(1, 4, dtype=np.float32)  # of the moments

ByCell = TypeVar("ByCell", WindClimate, WeibullFit)


def of_cells(whole: ByCell, cells: Array) -> ByCell:
    """Some cells, in any order and any number of times."""
    return replace(whole, **{field.name: getattr(whole, field.name)[cells] for field in fields(whole)})


def scaled_climate(climate: WindClimate, factor: Array) -> WindClimate:
    """The climate that each cell's series would give if multiplied by its factor. Mean speed scales exactly."""
    cells = np.arange(len(factor))[:, None]
    scaled = _with_speeds(climate, climate, cells, np.ones(cells.shape), factor[:, None, None])
    return replace(scaled, annual_speed=climate.annual_speed * factor[:, None])


def mixed_climate(climate: WindClimate, cells: Array, weights: Array, factors: Array) -> WindClimate:
    """For each point, the mean of some cells' climates, each scaled sector by sector.

    `cells` and their `weights`, which add up to 1, are (point, corner), and `factors` (point, corner, sector). A
    point without weights has no data. The roughness is that of the weightiest cell.
    """

    def mean(values: Array) -> Array:
        table = np.ascontiguousarray(values.reshape(len(values), -1), float)
        return blend(table, cells, weights).T.reshape(len(cells), *values.shape[1:]).astype(float)

    shares = ("repaired_share", "density_share", "direction_share")
    base = replace(
        of_cells(climate, cells[np.arange(len(cells)), weights.argmax(axis=1)]),
        annual_speed=mean(climate.annual_speed),
        valid_hours=np.nan_to_num(mean(climate.valid_hours)),
        **{name: mean(getattr(climate, name)) for name in shares},
    )
    mixed = _with_speeds(base, climate, cells, weights, factors)
    for values in (mixed.frequency, mixed.rose, mixed.sector_moments):
        values[~weights.any(axis=1)] = np.nan
    return mixed


def _with_speeds(
    base: WindClimate, source: WindClimate, cells: Array, weights: Array, factors: Array
) -> WindClimate:
    """`base`, with the distributions of `mixed_climate`. One factor may stand for all sectors."""
    sums, rose = np.zeros((3, *base.frequency.shape)), np.zeros(base.rose.shape, np.float32)
    by_bin = np.array([source.frequency, source.bin_speed, source.bin_density], np.float64)
    table = (
        source.sector_table if factors.shape[2] > 1 else np.ones((len(source.rose), 1, source.rose.shape[2]))
    )
    chance = np.ascontiguousarray(safe_divide(table, table.sum(axis=1, keepdims=True), 1 / factors.shape[2]))
    factors = np.ascontiguousarray(factors, np.float64)
    _rebin(by_bin, np.ascontiguousarray(source.rose, np.float32), chance, cells, weights, factors, sums, rose)
    moments = source.sector_moments[cells] * factors[..., None] ** np.arange(1, 4)
    weight = weights[..., None, None]
    return replace(
        base,
        frequency=sums[0],
        bin_speed=safe_divide(sums[1], sums[0], SPEED_CENTRES),
        bin_density=safe_divide(sums[2], sums[0], base.air_density[:, None]),
        rose=rose,
        sector_moments=np.where(weight > 0, weight * moments, 0).sum(axis=1),
    )


def turned_climate(climate: WindClimate, turning: Array) -> WindClimate:
    """With each cell's directions turned clockwise by (cell, sector) degrees. Speeds stay as they are."""
    (cells, bins, speeds), sectors = climate.rose.shape, climate.sectors
    centres = (np.arange(bins) + 0.5) * 360 / bins - 180 / sectors
    shift = np.nan_to_num(between_sectors(turning, centres)) * bins / 360
    # A sector's moments are shared among its direction bins as the rose says, and move with them.
    parts = np.einsum(
        "cdb,bp->cdp", climate.rose, (np.arange(speeds, dtype=np.float32)[:, None] + 0.5) ** _ORDERS
    )
    parts = parts.reshape(cells, sectors, -1, 3)
    moments = safe_divide(parts, parts.sum(axis=2, keepdims=True)) * climate.sector_moments[:, :, None]
    moments = _shifted(moments.reshape(cells, bins, 3), shift).reshape(parts.shape).sum(axis=2)
    return replace(climate, rose=_shifted(climate.rose, shift), sector_moments=moments)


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


@kernel(error_model="numpy")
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


@kernel()
def _shifted(values: Array, shift: Array) -> Array:
    """Values of (cell, direction bin, n), each bin's moved on by a fractional number of bins."""
    moved, bins = np.zeros_like(values), values.shape[1]
    for cell in range(len(values)):
        for own in range(bins):
            whole = int(np.floor(shift[cell, own]))
            part = np.float32(shift[cell, own] - whole)
            for target, share in ((own + whole, np.float32(1) - part), (own + whole + 1, part)):
                into, given = moved[cell, target % bins], values[cell, own]
                for n in range(given.size):
                    into[n] += share * given[n]
    return moved


@kernel(error_model="numpy")
def _rebin(
    by_bin: Array,
    rose: Array,
    chance: Array,
    cells: Array,
    weights: Array,
    factors: Array,
    sums: Array,
    new_rose: Array,
) -> None:
    """A bin's time lies evenly over the widest stretch of the bin that has its mean; that stretch is scaled.

    `chance` is (cell, sector, rose bin): how the time at a speed is shared among the sectors.
    """
    frequency, speed, density = by_bin[0], by_bin[1], by_bin[2]
    last, width = frequency.shape[1] - 1, rose.shape[1] // factors.shape[2]
    for point, corner in np.ndindex(cells.shape):
        cell = cells[point, corner]
        for b in range(last + 1):
            time, mean = weights[point, corner] * frequency[cell, b], speed[cell, b] / SPEED_STEP
            if not time > 0:
                continue
            half = max(min(mean - b, b + 1 - mean), 1e-7)
            of_rose_bin = time / (frequency[cell, b] + frequency[cell, b ^ 1])
            for sector in range(factors.shape[2]):
                factor, own = factors[point, corner, sector], time * chance[cell, sector, b >> 1]
                if not own > 0:
                    continue
                low, high = max(mean - half, 0.0) * factor, (mean + half) * factor
                for new in range(min(int(low), last), min(int(high), last) + 1):
                    start, stop = max(low, new), high if new == last else min(high, new + 1)
                    part = (stop - start) / (high - low)
                    sums[0, point, new] += own * part
                    sums[1, point, new] += own * part * (start + stop) / 2 * SPEED_STEP
                    sums[2, point, new] += own * part * density[cell, b]
                    moved = np.float32(part * of_rose_bin)
                    for direction in range(sector * width, (sector + 1) * width):
                        new_rose[point, direction, new >> 1] += moved * rose[cell, direction, b >> 1]
