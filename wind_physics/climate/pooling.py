"""Many cells' counts as one cell's. Energy is linear in the distribution, so that gives a map's mean at once."""

from dataclasses import replace

import numpy as np

from wind_physics.climate.counts import ROSE_BINS, Counts
from wind_physics.constants import Array
from wind_physics.numerics.division import safe_divide
from wind_physics.numerics.kernels import kernel

_SUMS = ("rose", "by_speed", "by_sector", "totals", "surface")


def pooled_counts(counts: Counts, weights: Array) -> Counts:
    """Each cell with data counts by its weight, whatever its gaps."""
    per_sample = safe_divide(weights, counts.totals[0].astype(float))
    rose, by_speed = (np.zeros((ROSE_BINS, *part.shape[1:])) for part in (counts.rose, counts.by_speed))
    for total, part in ((rose, counts.rose), (by_speed, counts.by_speed)):
        _add_cells(
            total.reshape(-1), part.reshape(-1), counts.rows.astype(np.int64) * total[0].size, per_sample
        )
    by_sector = np.einsum("c,csp->sp", per_sample, counts.by_sector)[None]
    totals, surface = (
        (part * per_sample).sum(axis=1, keepdims=True) for part in (counts.totals, counts.surface)
    )
    return Counts(np.array([ROSE_BINS], np.uint8), rose, by_speed, by_sector, totals, surface)


def added_counts(one: Counts, other: Counts) -> Counts:
    """The sum of two `pooled_counts`."""
    return replace(one, **{name: getattr(one, name) + getattr(other, name) for name in _SUMS})


def with_samples(pooled: Counts, samples: int) -> Counts:
    """Scaled to so many samples, unless there are none, and in the single precision of all counts."""
    factor = safe_divide(samples, pooled.totals[0, 0])
    return replace(pooled, **{name: (getattr(pooled, name) * factor).astype(np.float32) for name in _SUMS})


@kernel()
def _add_cells(total: Array, values: Array, lengths: Array, weights: Array) -> None:
    # In single precision for a few cells at a time, which is twice as fast and loses nothing.
    partial, start = np.zeros(total.size, np.float32), 0
    for cell in range(lengths.size):
        own, weight = values[start : start + lengths[cell]], np.float32(weights[cell])
        for i in range(own.size):
            partial[i] += weight * np.float32(own[i])
        start += own.size
        if cell % 64 == 63 or cell == lengths.size - 1:
            total += partial
            partial[:] = 0
