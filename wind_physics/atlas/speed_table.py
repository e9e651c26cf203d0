"""Each wind cell's results tabulated against mean speed: every fit and contraction that an atlas needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wind_physics.climate.scaling import node_below, node_speed, of_cells
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.farms.design import design_layers
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import Climates
from wind_physics.numerics.division import safe_divide
from wind_physics.yields.assessment import FittedClimate, Layers, turbine_layers

# Layers that go with a power of the speed and so need no table; every other layer is tabulated.
POWERS = {
    "mean_wind_speed": 1,
    "weibull_scale": 1,
    "weibull_shape": 0,
    "sector_frequency": 0,
    "sector_weibull_scale": 1,
    "sector_weibull_shape": 0,
    "power_density": 3,
    "air_density": 0,
    "roughness_length": 0,
    "atlas_scaling": 1,
    "coverage": 0,
}
_BATCH = 1024  # climates at a time


@dataclass(frozen=True, eq=False)
class Columns:
    """Layers side by side in one array, in a form in which they can be blended."""

    values: Array  # (row, column)
    places: Mapping[str, int | slice]

    @classmethod
    def of(cls, layers: Layers) -> Self:
        places: dict[str, int | slice] = {}
        start = 0
        for name, values in layers.items():
            places[name] = start if values.ndim == 1 else slice(start, start + values.shape[1])
            start += 1 if values.ndim == 1 else values.shape[1]
        blendable = [_blendable(name, values) for name, values in layers.items()]
        return cls(np.ascontiguousarray(np.column_stack(blendable), np.float32), places)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(np.concatenate([part.values for part in parts]), parts[0].places)

    def layers(self, blended: Array) -> Layers:
        """From (column, point)."""
        return {name: _restored(name, blended[place].T) for name, place in self.places.items()}


@dataclass(frozen=True, eq=False)
class SpeedTable:
    """One turbine's. A cell's nodes are consecutive rows of `by_speed`."""

    cells: Array  # (cell,): the place on the wind's grid in row order, ascending
    base: Array  # (cell,): a node's row is this plus the node
    flags: Array  # (cell,)
    fixed: Columns  # (cell,): for an atlas speed of 1 m/s
    by_speed: Columns
    designs: Columns | None  # on the same rows as `by_speed`


def speed_tables(
    farms: Mapping[str, SolvedFarm],
    climate: WindClimate,
    own_speed: Array,
    speed_range: Array,
    latitude: Array,
    places: Array,
    compared: bool,
    others: Climates | None = None,
) -> dict[str, SpeedTable]:
    """Some cells' tables for farms of one hub height; none if no cell has both wind and atlas.

    `own_speed` is the cells' mean where the atlas is compared with them, `speed_range` (2, cell) the least and
    greatest that they are scaled to, and `places` their numbers on the wind's grid. `compared` adds the best designs.
    `others` are the climates at a mixed farm's further heights, which are scaled alike.
    """
    least, greatest = speed_range
    used = np.flatnonzero(np.isfinite(least) & (own_speed > 0) & (climate.mean_speed > 0))
    if not used.size:
        return {}
    climate, own_speed, latitude = of_cells(climate, used), own_speed[used], latitude[used]
    further = {height: of_cells(other, used) for height, other in (others or {}).items()}
    unscaled = FittedClimate.of(climate, next(iter(farms.values())).settings.weibull, further)

    first = node_below(least[used])
    counts = node_below(greatest[used]) - first + 2
    base = np.cumsum(counts) - counts - first
    cell_of_row = np.arange(used.size).repeat(counts)
    factors = node_speed(np.arange(cell_of_row.size) - base[cell_of_row]) / own_speed[cell_of_row]
    by_speed: dict[str, list[Columns]] = {name: [] for name in farms}
    designs: dict[str, list[Columns]] = {name: [] for name in farms}
    for start in range(0, cell_of_row.size, _BATCH):
        cells, factor = cell_of_row[start : start + _BATCH], factors[start : start + _BATCH]
        scaled = unscaled.scaled(cells, factor)
        for name, farm in farms.items():
            by_speed[name].append(_at_speeds(farm, scaled, latitude[cells]))
            if compared:
                best = design_layers(
                    farm, *scaled.on_basis(farm), latitude[cells], scaled.others_on(farm.settings.basis)
                )
                designs[name].append(Columns.of(best))

    tables = {}
    for name, farm in farms.items():
        layers = turbine_layers(farm, unscaled, latitude) | {"atlas_scaling": np.ones(used.size)}
        fixed = Columns.of({key: (layers[key].T / own_speed**power).T for key, power in POWERS.items()})
        design = Columns.joined(designs[name]) if designs[name] else None
        tables[name] = SpeedTable(
            places[used], base, layers["quality_flag"], fixed, Columns.joined(by_speed[name]), design
        )
    return tables


def _at_speeds(farm: SolvedFarm, climate: FittedClimate, latitude: Array) -> Columns:
    layers = turbine_layers(farm, climate, latitude)
    # As energy, the wake loss blends into one that still leads from gross to net.
    layers["wake_loss"] = layers["wake_loss"] * layers["aep_gross"]
    elsewhere = (*POWERS, "resource_class", "quality_flag")
    return Columns.of({name: values for name, values in layers.items() if name not in elsewhere})


def joined_tables(tables: list[SpeedTable]) -> SpeedTable:
    starts = np.cumsum([0, *(len(table.by_speed.values) for table in tables)])
    cells = np.concatenate([table.cells for table in tables])
    order = np.argsort(cells)
    fixed = Columns.joined([table.fixed for table in tables])
    designs = [table.designs for table in tables if table.designs]
    return SpeedTable(
        cells[order],
        np.concatenate([table.base + start for table, start in zip(tables, starts, strict=False)])[order],
        np.concatenate([table.flags for table in tables])[order],
        Columns(fixed.values[order], fixed.places),
        Columns.joined([table.by_speed for table in tables]),
        Columns.joined(designs) if designs else None,
    )


def _blendable(name: str, values: Array) -> Array:
    """Roughness averages in its logarithm, and a cost per energy as energy per cost."""
    if name == "cost_of_energy":
        return np.where(np.isnan(values), 0, safe_divide(np.ones_like(values), values, np.inf))
    return np.log(values) if name == "roughness_length" else values


def _restored(name: str, values: Array) -> Array:
    if name == "cost_of_energy":
        return safe_divide(np.ones_like(values), values, np.nan)
    return np.exp(values) if name == "roughness_length" else values
