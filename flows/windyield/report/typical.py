"""The cell that stands for a map: its mean speed is near the map's. A site is its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from wind_physics.climate.scaling import of_cells, scaled_climate
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import locate
from windyield.outputs.sampling import sample_layers
from windyield.sources.prepared import PreparedWind, Tile

_CLASS = 0.1  # m/s: how near the mean the cell is, where the map has such a cell
_OFFERS = 25  # of one tile, at most


@dataclass(frozen=True, eq=False)
class Cell:
    row: int
    column: int
    climate: WindClimate


def offer_cells(tile: Tile, climate: WindClimate) -> list[Cell]:
    """Cells across a tile's range of mean speeds, so that no tile is loaded again once the map's mean is known."""
    speed, (rows, columns) = climate.mean_speed, tile.window
    known = np.flatnonzero(np.isfinite(speed))
    chosen = known[np.unique(np.round(speed[known] / _CLASS), return_index=True)[1]]
    if known.size <= _OFFERS:
        chosen = known
    elif chosen.size > _OFFERS:
        chosen = chosen[np.linspace(0, chosen.size - 1, _OFFERS).round().astype(int)]
    down, across = np.divmod(chosen, columns.stop - columns.start)
    return [
        Cell(rows.start + int(row), columns.start + int(column), of_cells(climate, np.array([index])))
        for index, row, column in zip(chosen, down, across, strict=True)
    ]


@dataclass
class Candidates:
    """Keeps one offered cell for each hub height and fine class of speed, whatever order the tiles end in."""

    _kept: dict[tuple[float, int], Cell] = field(default_factory=dict)

    def add(self, offers: Mapping[float, list[Cell]]) -> None:
        for height, cells in offers.items():
            for cell in cells:
                key = height, round(float(cell.climate.mean_speed[0]) * 5 / _CLASS)
                self._kept[key] = min(cell, self._kept.get(key, cell), key=lambda c: (c.row, c.column))

    def nearest(self, hub_height: float, mean_speed: float) -> Cell:
        cells = [self._kept[key] for key in sorted(self._kept) if key[0] == hub_height]
        return min(cells, key=lambda cell: abs(cell.climate.mean_speed[0] - mean_speed))


def typical_pixel(
    results: Path, atlas: Grid, wind: PreparedWind, hub_height: float, mean_speed: float
) -> Cell | None:
    """An atlas pixel, with the climate of the wind cell that it lies in scaled to its own mean."""
    assert wind.grid is not None
    sampled = sample_layers(results, ["mean_wind_speed"])
    speed = sampled.layers["mean_wind_speed"].values
    if np.isnan(speed).all():
        return None
    at = np.unravel_index(np.nanargmin(np.abs(speed - mean_speed)), speed.shape)
    row, column = int(sampled.rows[at[0]]), int(sampled.columns[at[1]])
    place = locate(atlas[slice(row, row + 1), slice(column, column + 1)], wind.grid)
    down, across = (
        int(np.clip(each.item(), 0, n - 1)) for each, n in zip(place, wind.grid.shape, strict=True)
    )
    for tile in wind.tiles:
        rows, columns = tile.window
        if rows.start <= down < rows.stop and columns.start <= across < columns.stop:
            index = (down - rows.start) * (columns.stop - columns.start) + across - columns.start
            cell = Cell(row, column, of_cells(tile.climate(hub_height), np.array([index])))
            if cell.climate.mean_speed[0] > 0:
                return replace(
                    cell, climate=scaled_climate(cell.climate, speed[at] / cell.climate.mean_speed)
                )
    return None
