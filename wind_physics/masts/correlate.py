"""Measure-correlate-predict: a site's long-term wind from a short record and a long reference.

Times are seconds at the middle of each sample's interval.
"""

from dataclasses import dataclass

import numpy as np

from wind_physics.constants import Array
from wind_physics.masts.angles import group_means, sector_of, turn
from wind_physics.masts.combine import correlation
from wind_physics.masts.histogram import GOLDEN

LEAST_COVERAGE = 0.9  # of a reference interval, by the mast's samples
LEAST_PAIRS = 50  # reference steps for a sector to get a line of its own
OFFSETS = np.arange(-28, 29) / 2  # hours: every time zone


@dataclass(frozen=True)
class Series:
    time: Array
    step: float
    speed: Array  # (level, time)
    direction: Array  # (time,), or a mast's (vane, time)


@dataclass(frozen=True)
class Pairs:
    """The mast's samples, each beside the reference step that it falls in.

    A line through these is the line through the mast's interval means, while the variance and the
    residuals keep the mast's own, shorter averaging time, which is what a turbine feels.
    """

    step: Array  # the reference's index
    reference: Array
    reference_direction: Array
    speed: Array  # (level, pair)
    direction: Array
    per_step: float  # samples in a complete reference step

    def where(self, keep: Array) -> "Pairs":
        reference = self.step[keep], self.reference[keep], self.reference_direction[keep]
        return Pairs(*reference, self.speed[:, keep], self.direction[..., keep], self.per_step)

    def step_means(self, values: Array) -> Array:
        steps, group = np.unique(self.step, return_inverse=True)
        return group_means(group, values, len(steps))[0]


@dataclass(frozen=True)
class Lines:
    """site = slope x reference + intercept, as (level, sector); the last sector is all directions."""

    slope: Array
    intercept: Array
    own: Array  # (sector): it had enough data for a line of its own

    def __call__(self, reference: Array, direction: Array) -> Array:
        sector = sector_of(direction, len(self.own) - 1)
        return self.slope[:, sector] * reference + self.intercept[:, sector]


def pair(mast: Series, reference: Series, offset_hours: float = 0.0) -> Pairs:
    """The concurrent data, where the mast's clock is `offset_hours` ahead of the reference's."""
    known = np.flatnonzero(np.isfinite(mast.speed).all(axis=0))
    time = mast.time[known] - offset_hours * 3600
    starts = reference.time - reference.step / 2
    # An hourly mean lies between two instants of a model, and goes with the one that shares its stamp.
    step = np.maximum(np.searchsorted(starts, time) - 1, 0)
    inside = (time > starts[step]) & (time <= starts[step] + reference.step)
    known, step = known[inside], step[inside]
    per_step = max(reference.step / mast.step, 1)
    covered = np.bincount(step, minlength=len(starts)) >= LEAST_COVERAGE * np.floor(per_step)
    usable = (covered & np.isfinite(reference.speed[0]))[step]
    known, step = known[usable], step[usable]
    theirs = reference.speed[0, step], reference.direction[step]
    return Pairs(step, *theirs, mast.speed[:, known], mast.direction[..., known], per_step)


def offset_correlations(mast: Series, reference: Series) -> Array:
    """The correlation with the reference, interpolated in time, at each of `OFFSETS`."""
    known = np.flatnonzero(np.isfinite(mast.speed[0]))
    known = known[:: len(known) // 50_000 + 1]
    time, speed = mast.time[known], mast.speed[0, known]
    # The same samples at every offset, so that the correlations differ by the offset alone.
    near = np.interp(time, reference.time, np.arange(len(reference.time))).round().astype(int)
    inside = np.abs(reference.time[near] - time) <= reference.step
    found = []
    for hours in OFFSETS:
        shifted = np.interp(time[inside] - hours * 3600, reference.time, reference.speed[0])
        both = np.isfinite(shifted)
        found.append(correlation(shifted[both], speed[inside][both]) if both.sum() > 2 else 0.0)
    return np.array(found)


def fit_lines(pairs: Pairs, sectors: int, method: str) -> Lines:
    """A line through the means for each sector of the reference's direction.

    "linear" is least squares, slope cov(x, y) / var(x); "variance-ratio" has the slope sd(y) / sd(x).
    """
    x = pairs.reference

    def through(group: Array, groups: int) -> tuple[Array, Array, Array]:
        mean_x, counts = group_means(group, x, groups)
        variance = group_means(group, x * x, groups)[0] - mean_x**2
        variance = np.where(variance > 1e-9, variance, np.nan)
        mean_y = np.array([group_means(group, y, groups)[0] for y in pairs.speed])
        if method == "linear":
            products = np.array([group_means(group, x * y, groups)[0] for y in pairs.speed])
            slope = (products - mean_x * mean_y) / variance
        else:
            squares = np.array([group_means(group, y * y, groups)[0] for y in pairs.speed])
            slope = np.sqrt(np.maximum(squares - mean_y**2, 0) / variance)
        return slope, mean_y - slope * mean_x, counts

    all_slope, all_intercept, _ = through(np.zeros(len(x), np.intp), 1)
    slope, intercept, counts = through(sector_of(pairs.reference_direction, sectors), sectors + 1)
    own = (counts >= LEAST_PAIRS * pairs.per_step) & np.isfinite(slope).all(axis=0)
    own[-1] = False
    return Lines(np.where(own, slope, all_slope), np.where(own, intercept, all_intercept), own)


def predict(pairs: Pairs, lines: Lines, reference: Series, method: str) -> tuple[Array, Array]:
    """The site's speeds (level, time) and direction at every step of the reference.

    A least-squares line alone narrows the distribution and so misstates the energy. Each step therefore
    borrows the residuals of a measured sample with the same sector and a similar reference speed, at all
    levels at once so that the shear stays real. With either method it borrows that sample's veer.
    """
    x, sectors = reference.speed[0], len(lines.own) - 1
    speed = lines(x, reference.direction)
    direction = np.full((*pairs.direction.shape[:-1], len(x)), np.nan)
    residuals = pairs.speed - lines(pairs.reference, pairs.reference_direction)
    measured, wanted = sector_of(pairs.reference_direction, sectors), sector_of(reference.direction, sectors)
    for sector in range(sectors + 1):
        steps = np.flatnonzero((wanted == sector) & np.isfinite(x))
        if not steps.size:
            continue
        pool = np.flatnonzero(measured == sector) if lines.own[sector] else np.arange(len(measured))
        like = pool[_similar(x[steps], pairs.reference[pool], pairs.per_step)]
        if method == "linear":
            speed[:, steps] += residuals[:, like] - residuals[:, like].mean(axis=1, keepdims=True)
        vanes = pairs.direction[..., like]
        turned = (reference.direction[steps] + turn(pairs.reference_direction[like], vanes)) % 360
        direction[..., steps] = np.where(np.isnan(turned), vanes, turned)
    return np.maximum(speed, 0), direction


def _similar(wanted: Array, pool: Array, per_step: float) -> Array:
    """For each wanted value, one of the pool's nearest in rank; spread evenly, and the same on every run."""
    order = np.argsort(pool, kind="stable")
    low, high = (np.searchsorted(pool[order], wanted, side) for side in ("left", "right"))
    rank = np.empty(len(wanted))
    rank[np.argsort(wanted, kind="stable")] = np.arange(len(wanted))
    reach = min(max(10 * per_step, len(pool) / 100), len(pool) / 2)
    place = np.floor(low - reach + (high - low + 2 * reach) * (rank * GOLDEN % 1)).astype(int)
    mirrored = np.where(place < 0, -1 - place, np.where(place >= len(pool), 2 * len(pool) - 1 - place, place))
    return order[np.clip(mirrored, 0, len(pool) - 1)]


def cross_validate(first: Pairs, blocks: Array, sectors: int, method: str) -> dict[str, float]:
    """Predict one level in each block of time from lines fitted to the others. Errors are shares of the mean speed.

    `mean_error` is the standard error of the campaign's mean, taking the blocks' errors as independent.
    """
    labels, block = np.unique(blocks, return_inverse=True)
    error = np.empty(len(block))
    for number in range(len(labels)):
        out = block == number
        lines = fit_lines(first.where(~out), sectors, method)
        predicted = lines(first.reference[out], first.reference_direction[out])[0]
        error[out] = np.maximum(predicted, 0) - first.speed[0, out]
    error /= first.speed[0].mean()
    by_block, counts = group_means(block, error, len(labels))
    block_error = float(np.sqrt(np.average(by_block**2, weights=counts)))
    return {
        "blocks": len(labels),
        "bias": float(error.mean()),
        "step_error": float(np.sqrt(np.mean(first.step_means(error) ** 2))),
        "block_error": block_error,
        "mean_error": block_error * float(np.sqrt((counts**2).sum()) / counts.sum()),
    }
