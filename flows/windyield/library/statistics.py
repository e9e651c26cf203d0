"""Area-weighted means and ranges of a result's layers, gathered block by block."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.flags import MASKS
from wind_physics.places import place_dims, places_of
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import cell_areas
from windyield.execution.blocks import Region


class Statistics:
    """A receiver of blocks. A layer by spacing or cause is one for each, and `best_turbine` gives each one's share."""

    def __init__(self, result: xr.Dataset) -> None:
        self.cells = 0
        self.flagged: Counter[str] = Counter(dict.fromkeys(MASKS, 0))
        self._result, self._places, self._dims = result, places_of(result), place_dims(result)
        self._pieces: dict[Any, list[tuple[float, float, float, float]]] = {}

    @classmethod
    def of(cls, result: xr.Dataset) -> "Statistics":
        """Of one in memory."""
        statistics, whole = cls(result), dict.fromkeys(result.dims, slice(None))
        statistics(whole, {name: each.values for name, each in result.items()})
        return statistics

    def __call__(self, region: Region, block: Mapping[Any, Array]) -> None:
        area = np.ones(1)
        if isinstance(self._places, Grid):
            area = cell_areas(self._places[region[self._dims[0]], region[self._dims[1]]])
        for name, values in block.items():
            layer = self._result.variables[name]
            if name == "quality_flag":
                self.cells += values.size
                for flag, mask in MASKS.items():
                    self.flagged[flag] += int(np.count_nonzero(values & mask))
            elif {"spacing", "cause"} & {*layer.dims}:
                for index in np.ndindex(values.shape[: values.ndim - len(self._dims)]):
                    self._add((name, index), values[index], area)
            elif "sector" not in layer.dims:
                self._add(name, values, area)
            for number, value in enumerate(layer.attrs["flag_values"] if name == "best_turbine" else ()):
                self._add((name, number), (values == value) + 0 * values, area)

    def _add(self, key: Any, values: Array, area: Array) -> None:
        values, area = np.broadcast_arrays(values, area)
        known, pieces = np.isfinite(values), self._pieces.setdefault(key, [])
        if known.any():
            values, area = values[known].astype(np.float64), area[known]
            pieces.append((area.sum(), (values * area).sum(), values.min(), values.max()))

    def layers(self) -> dict[str, dict[str, Any]]:
        """The mean, least and greatest value of each layer; None where it has no values."""
        return {name: _merged(pieces) for name, pieces in self._pieces.items() if isinstance(name, str)}

    def means(self, name: str) -> list[float]:
        """By spacing, by turbine, or by cause and then by month or hour."""
        return [_merged(pieces)["mean"] for key, pieces in self._pieces.items() if key[0] == name]


def _merged(pieces: list[tuple[float, float, float, float]]) -> dict[str, Any]:
    if not pieces:
        return dict.fromkeys(("mean", "min", "max"))
    # Sorted, so that the sums do not depend on the order in which tiles were finished.
    areas, sums, lows, highs = np.array(sorted(pieces)).T
    figures = {"mean": sums.sum() / areas.sum(), "min": lows.min(), "max": highs.max()}
    return {name: float(f"{value:.7g}") for name, value in figures.items()}
