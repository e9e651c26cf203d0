"""A series' means over a whole map and each of its zones."""

from typing import Any

import numpy as np
import scipy

from wind_physics.constants import Array
from wind_physics.land.availability import Land
from wind_physics.numerics.division import safe_divide
from wind_physics.places.grid import Grid, Window
from wind_physics.places.lattice import cell_areas


class ZoneMeans:
    """Gathered block by block. Cells count by their available area, which is their available capacity."""

    def __init__(self, grid: Grid, land: Land, steps: int) -> None:
        area = cell_areas(grid)
        self._cells = np.arange(area.size).reshape(area.shape)
        pieces: list[tuple[int, Window, Any]] = [
            (0, (slice(None), slice(None)), 1.0 if land.available is None else land.available)
        ]
        pieces += [(1 + piece.zone, piece.window, piece.available) for piece in land.pieces]
        weights, zones, cells = (
            np.concatenate(part)
            for part in zip(
                *(
                    (
                        (area[window] * part).ravel(),
                        np.full(area[window].size, zone),
                        self._cells[window].ravel(),
                    )
                    for zone, window, part in pieces
                ),
                strict=True,
            )
        )
        self._weights = scipy.sparse.csr_array((weights, (cells, zones)), (area.size, 1 + len(land.zones)))
        self._sums, self._known = np.zeros((2, steps, 1 + len(land.zones)))

    def add(self, steps: slice, window: Window, power: Array) -> None:
        weights = self._weights[self._cells[window].ravel()]
        zones = np.unique(weights.indices)
        dense, power = weights[:, zones].T.toarray("C").astype(np.float32), power.reshape(len(power), -1)
        missing = np.isnan(power)
        if missing.any():
            self._known[steps, zones] += np.einsum("tc,zc->tz", ~missing, dense)
            power = np.where(missing, np.float32(0), power)
        else:
            self._known[steps, zones] += dense.sum(axis=1)
        # Not a matrix product, whose threads would compete with the workers.
        self._sums[steps, zones] += np.einsum("tc,zc->tz", power, dense)

    def means(self) -> Array:
        """(time, whole map and zones). Where nothing can be built they are zero, and in a step without wind NaN."""
        return np.where(self._known.any(axis=0), safe_divide(self._sums, self._known, np.nan), 0.0)
