"""The ground upwind of a point, sector by sector, in rings that widen with their distance."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from wind_physics.constants import Array
from wind_physics.numerics.kernels import kernel
from wind_physics.places.grid import Grid
from wind_physics.terrain.ground import pixel_steps, ray_offsets
from wind_physics.terrain.roughness import DECAY_LENGTH

EDGES = np.append(0, np.geomspace(50, 30_000, 30))  # m. The last ring stands for all ground beyond it too
CANOPY_FETCH = 200.0  # m: a forest lifts the wind for about ten times its height
_RAYS = 108  # nine to each of twelve sectors, as in WAsP
_SAMPLES = np.column_stack([EDGES[:-1] + part * np.diff(EDGES) for part in (0.25, 0.75)]).ravel()
_FOOTPRINT = 0.08  # of a sample, over its distance: so samples touch, and no patch is missed by chance


@dataclass(frozen=True, eq=False)
class Cover:
    """What stands on the ground, as (y, x) in m; NaN where it is not known."""

    roughness: Array
    displacement: Array
    grid: Grid


class Upwind(NamedTuple):
    log_roughness: Array  # (point, sector, ring): means of ln z0; NaN until a ray has met known ground
    displacement: Array  # (point, sector), in m
    known: Array  # (point,): the share of the ground that is known, weighted as the wind feels it


class Rings:
    """A cover, ready to be looked at from any of its points."""

    def __init__(self, cover: Cover, sectors: int) -> None:
        steps = pixel_steps(cover.grid, cover.grid.y.size // 2, cover.grid.x.size // 2)
        sides, rays = np.hypot(*steps.T), max(round(_RAYS / sectors), 1)
        directions = (np.arange(sectors * rays) + 0.5 - rays / 2) * 360 / (sectors * rays)
        self._offsets = ray_offsets(steps, directions, _SAMPLES).reshape(2, sectors, rays, -1)
        # Far samples are taken from ever smoother copies.
        self._copy = np.log2(np.maximum(_FOOTPRINT * _SAMPLES / sides.min(), 1)).astype(int)
        widths = (2**copy * sides.min() / sides // 2 * 2 + 1 for copy in range(self._copy.max() + 1))
        logs = np.log(cover.roughness)
        self._logs = np.stack([_smoothed(logs, each.astype(int)) for each in widths])
        self._displacement = np.pad(cover.displacement, 1, constant_values=np.nan)[None]

    def upwind(self, pixels: Array) -> Upwind:
        """Of fractional (row, column) `pixels` of (2, point)."""
        logs, known = self._means(self._logs, self._copy, pixels)
        near = 2 * int((EDGES[1:] <= CANOPY_FETCH).sum())
        lifted, _ = self._means(self._displacement, np.zeros(near, int), pixels)
        widths = np.diff(EDGES)[: near // 2]
        felt = -np.diff(np.exp(-EDGES / DECAY_LENGTH))
        return Upwind(
            logs, np.nan_to_num(lifted) @ widths / widths.sum(), known.mean(axis=1) @ felt / felt.sum()
        )

    def _means(self, copies: Array, copy: Array, pixels: Array) -> tuple[Array, Array]:
        sums = np.zeros((3, pixels.shape[1], self._offsets.shape[1], copy.size // 2), np.float32)
        _sum_along_rays(copies, copy, pixels + 1, self._offsets, sums)
        with np.errstate(invalid="ignore"):
            return sums[0] / sums[1], sums[2] / (2 * self._offsets.shape[2])


def _smoothed(values: Array, widths: Array) -> Array:
    """Means of what is known around each known pixel, with an unknown rim."""
    known = np.isfinite(values)
    sums, shares = (
        scipy.ndimage.uniform_filter(each.astype(np.float32), widths, mode="constant")
        for each in (np.where(known, values, 0), known)
    )
    return np.pad(np.where(known, sums / np.maximum(shares, 1e-9), np.nan), 1, constant_values=np.nan)


@kernel()
def _sum_along_rays(copies: Array, copy: Array, pixels: Array, offsets: Array, sums: Array) -> None:
    """Adds to (3, point, sector, ring) the values, their number, and the number that were seen and not assumed.

    Each ray has two samples in a ring. Over unknown ground it keeps the last value that it saw, as WAsP's do.
    """
    last_row, last_column = copies.shape[1] - 1, copies.shape[2] - 1
    for sector in range(offsets.shape[1]):
        kept = np.full((pixels.shape[1], offsets.shape[2]), np.nan, np.float32)
        for n in range(copy.size):
            values = copies[copy[n]]
            for point in range(pixels.shape[1]):
                total, count, seen = 0.0, 0, 0
                for ray in range(offsets.shape[2]):
                    row = min(max(int(pixels[0, point] + offsets[0, sector, ray, n] + 0.5), 0), last_row)
                    column = min(
                        max(int(pixels[1, point] + offsets[1, sector, ray, n] + 0.5), 0), last_column
                    )
                    if not np.isnan(values[row, column]):
                        kept[point, ray], seen = values[row, column], seen + 1
                    if not np.isnan(kept[point, ray]):
                        total, count = total + kept[point, ray], count + 1
                sums[0, point, sector, n // 2] += total
                sums[1, point, sector, n // 2] += count
                sums[2, point, sector, n // 2] += seen
