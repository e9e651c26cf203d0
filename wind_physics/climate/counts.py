"""Additive counts of hub-height wind: all that is kept of a time series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wind_physics.constants import FASTEST_WIND, MOST_SECTORS, Array
from wind_physics.numerics.kernels import kernel
from wind_physics.wind.air import POSSIBLE_DENSITY

SPEED_STEP = 0.5  # m/s, for all directions together; by direction the bins are twice as wide
SPEED_BINS = 80  # the last one is open-ended
ROSE_BINS = SPEED_BINS // 2
SPEED_EDGES = np.arange(SPEED_BINS + 1) * SPEED_STEP
SPEED_CENTRES = SPEED_EDGES[:-1] + SPEED_STEP / 2
_THINNEST, _DENSEST = POSSIBLE_DENSITY
MONTHS_AT_ONCE = 10  # in memory while months are merged
_GROUP = 8  # cells that are counted together
_SECTOR_SLOTS = MOST_SECTORS + 1
_WIDEST_ROSE = 119  # direction bins of 59 sectors, and one for no direction


def direction_bins(sectors: int) -> int:
    """Wakes need finer directions than sectors, so each sector is cut into bins of at most 6 degrees.

    Bin 0 starts where sector 0 does, half a sector west of north.
    """
    return sectors * -(-60 // sectors)


@dataclass(frozen=True)
class Counts:
    """Sums over time for each cell.

    A *row* is one cell's 1 m/s of speed. Each cell has rows from zero up to its strongest wind, and the
    cells' rows follow one another. The last direction bin and the last sector take samples without one.
    """

    rows: Array  # (cell,): how many it has
    rose: Array  # (row, direction bin + 1): samples
    by_speed: Array  # (row, 2 halves, 2 or 4): samples, sum of speed; samples with a density, its sum
    by_sector: Array  # (cell, sector + 1, 3): sums of v, v^2 and v^3
    totals: Array  # (2, cell): samples, sum of speed
    surface: Array  # (3, cell): a weight, that weight times ln z0, and samples with repaired roughness


def headings(direction: Array, sectors: int, out: Array | None = None) -> Array:
    """The direction bin of each direction in degrees; one past the last where it is missing."""
    heading = np.empty(direction.shape, np.uint8) if out is None else out
    degrees = np.ascontiguousarray(direction, np.float32).ravel()
    _headings(degrees, direction_bins(sectors), 180 / sectors, heading.ravel())
    return heading


def count(speed: Array, heading: Array | None, density: Array | None, surface: Array, sectors: int) -> Counts:
    """Count single-precision samples of shape (time, cell). NaN is missing.

    Each cell's samples are added in time order, so its sums do not depend on which cells come with it.
    """
    if not 1 <= sectors <= MOST_SECTORS:
        raise ValueError(f"sectors is {sectors}, and must be 1 to {MOST_SECTORS}")
    bins, cells = direction_bins(sectors), speed.shape[1]
    heading = np.full(speed.shape, bins, np.uint8) if heading is None else heading
    if cells < _GROUP:
        padding = [(0, 0), (_GROUP - cells, 0)]
        speed, heading = np.pad(speed, padding), np.pad(heading, padding)
        density = None if density is None else np.pad(density, padding)
    rows = np.empty(cells, np.uint8)
    by_speed = np.empty((cells * ROSE_BINS, 2, 2 if density is None else 4), np.float32)
    by_sector, totals = np.empty((cells, sectors + 1, 3), np.float32), np.empty((2, cells), np.float32)
    # A byte holds a month's hours in one bin unless the wind hardly changes.
    for whole_numbers in (np.uint8, np.uint32):
        rose = np.empty((cells * ROSE_BINS, bins + 1), whole_numbers)
        if (
            _count(speed, heading, density, rows, rose, by_speed, by_sector, totals)
            <= np.iinfo(whole_numbers).max
        ):
            break
    used = int(rows.sum(dtype=np.int64))
    return Counts(rows, rose[:used], by_speed[:used], by_sector, totals, surface.astype(np.float32))


@kernel(error_model="numpy")
def _headings(direction: Array, bins: int, half_sector: float, heading: Array) -> None:
    half, parts, last = np.float32(half_sector), np.float32(bins), np.int32(bins)
    for i in range(direction.size):
        known = (direction[i] >= np.float32(0)) & (direction[i] <= np.float32(360))
        # Multiplied and then divided, so that a direction exactly on an edge is not rounded below it.
        index = np.int32(((direction[i] if known else half) + half) * parts / np.float32(360))
        heading[i] = (np.int32(index - last) if index >= last else index) if known else last


@kernel(error_model="numpy")
def _count(
    speed: Array,
    heading: Array,
    density: Array | None,
    rows: Array,
    rose: Array,
    by_speed: Array,
    by_sector: Array,
    totals: Array,
) -> int:
    """Fill the counts of the samples' last cells, and return the largest count in the rose."""
    width, sectors, padding = rose.shape[1], by_sector.shape[1] - 1, speed.shape[1] - rows.size
    # One member more than the group has: it takes the missing samples.
    roses = np.zeros((_GROUP + 1, ROSE_BINS, _WIDEST_ROSE), np.uint32)
    speed_sums, sector_sums = np.zeros((_GROUP + 1, SPEED_BINS, 4)), np.zeros((_GROUP + 1, _SECTOR_SLOTS, 4))
    length = speed.shape[0] * _GROUP
    values, bearings, places = (
        np.empty(length, np.float32),
        np.empty(length, np.uint8),
        np.empty((3, length), np.int32),
    )
    members = (np.arange(length) % _GROUP).astype(np.float32)
    cell, row, largest = 0, 0, np.uint32(0)
    while cell < rows.size:
        # The last group reaches back over cells that are done.
        first = min(cell + padding, speed.shape[1] - _GROUP)
        _gather(speed, first, values)
        _gather(heading, first, bearings)
        _locate(values, bearings, members, (width - 1) // sectors, places)
        _scatter(values, places, roses.ravel(), speed_sums.ravel(), sector_sums.ravel())
        if density is not None:
            _gather(density, first, values)
            _scatter_density(values, places[1], speed_sums.ravel())
        for member in range(cell + padding - first, _GROUP):
            used = ROSE_BINS
            while used and speed_sums[member, 2 * used - 1, 0] + speed_sums[member, 2 * used - 2, 0] == 0:
                used -= 1
            rows[cell] = used
            for own in range(used):
                for i in range(width):
                    rose[row, i], largest = roses[member, own, i], max(largest, roses[member, own, i])
                    roses[member, own, i] = 0
                for half in range(2):
                    for lane in range(by_speed.shape[2]):
                        by_speed[row, half, lane] = speed_sums[member, 2 * own + half, lane]
                row += 1
            for lane in range(2):
                totals[lane, cell] = speed_sums[member, : 2 * used, lane].sum()
            for sector in range(sectors + 1):
                for lane in range(3):
                    by_sector[cell, sector, lane] = sector_sums[member, sector, lane]
            speed_sums[member, : 2 * used] = 0
            sector_sums[member, : sectors + 1] = 0
            cell += 1
    return int(largest)


@kernel()
def _gather(values: Array, first: int, group: Array) -> None:
    for step in range(values.shape[0]):
        for member in range(_GROUP):
            group[np.uint64(step * _GROUP + member)] = values[np.uint64(step), np.uint64(first + member)]


@kernel(error_model="numpy")
def _locate(speed: Array, heading: Array, members: Array, bins_in_a_sector: int, places: Array) -> None:
    """Where each sample of a group goes in the three flat sums. A missing one goes to the spare member.

    All in single precision, which holds these whole numbers exactly and vectorises.
    """
    single, per_sector = np.float32, np.float32(1 / bins_in_a_sector)
    in_rose, in_speeds, in_sectors = places[0], places[1], places[2]
    for i in range(speed.size):
        value, bearing, own = speed[i], single(heading[i]), members[i]
        known = (value >= single(0)) & (value < single(FASTEST_WIND))
        member, value = own if known else single(_GROUP), value if known else single(0)
        speed_bin = np.floor(value * single(1 / SPEED_STEP))
        speed_bin = speed_bin if speed_bin < single(SPEED_BINS - 1) else single(SPEED_BINS - 1)
        row = member * single(ROSE_BINS) + np.floor(speed_bin * single(0.5))
        sector = np.floor((bearing + single(0.5)) * per_sector)
        in_rose[i] = np.int32(row * single(_WIDEST_ROSE) + bearing)
        in_speeds[i] = np.int32(single(4) * (member * single(SPEED_BINS) + speed_bin))
        in_sectors[i] = np.int32(single(4) * (member * single(_SECTOR_SLOTS) + sector))


@kernel()
def _scatter(speed: Array, places: Array, roses: Array, speed_sums: Array, sector_sums: Array) -> None:
    """The one loop that cannot be vectorised, so it is left nothing to do but add."""
    one, two = np.uint64(1), np.uint64(2)
    for i in range(speed.size):
        value = np.float64(speed[i])
        in_rose, in_speeds, in_sectors = (
            np.uint64(places[0, i]),
            np.uint64(places[1, i]),
            np.uint64(places[2, i]),
        )
        roses[in_rose] += 1
        speed_sums[in_speeds] += 1
        speed_sums[in_speeds + one] += value
        sector_sums[in_sectors] += value
        sector_sums[in_sectors + one] += value * value
        sector_sums[in_sectors + two] += value * value * value


@kernel()
def _scatter_density(density: Array, in_speeds: Array, speed_sums: Array) -> None:
    for i in range(density.size):
        if _THINNEST <= density[i] <= _DENSEST:
            speed_sums[np.uint64(in_speeds[i] + 2)] += 1
            speed_sums[np.uint64(in_speeds[i] + 3)] += density[i]


def add_rows(total: Array, parts: Sequence[Array], rows: Sequence[Array], weights: Array) -> None:
    """Add up to MONTHS_AT_ONCE months' rows, times their weights (month, cell), to the start of each cell's total."""
    common = np.result_type(*parts)
    flat = [part.astype(common, copy=False).reshape(-1) for part in parts]
    # A tuple of one length is compiled once.
    filled = tuple(flat + flat[:1] * (MONTHS_AT_ONCE - len(flat)))
    lengths = np.stack(rows).astype(np.int64) * (total[0].size // ROSE_BINS)
    _add_rows(total.reshape(len(total), -1), filled, lengths, weights.astype(np.float32))


@kernel()
def _add_rows(total: Array, parts: tuple[Array, ...], lengths: Array, weights: Array) -> None:
    """Cell by cell, so that a cell's total is fetched once for all the months."""
    starts = np.zeros(len(lengths), np.int64)
    for cell in range(total.shape[0]):
        target = total[cell]
        for month in range(len(lengths)):
            source, weight = (
                parts[month][starts[month] : starts[month] + lengths[month, cell]],
                weights[month, cell],
            )
            for i in range(source.size):
                target[i] += weight * np.float32(source[i])
            starts[month] += source.size
