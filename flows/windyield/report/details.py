"""What the report shows and no map layer holds, for summary.json: a cell's wind, curves, loss by spacing."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wind_physics.climate.counts import SPEED_STEP
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.farms.layers import exceedance_table
from wind_physics.farms.layout import CLOSEST_SPACING, GridPattern
from wind_physics.farms.solved import SolvedFarm, solve_designs
from wind_physics.farms.tile import Climates, FarmTile
from wind_physics.places.grid import Grid
from wind_physics.rotors.turbine import Turbine
from wind_physics.yields.assessment import FittedClimate
from windyield.report.typical import Cell

_SPACINGS = (4, 5, 7, 10, 14)  # rotor diameters, as the geometric mean of a grid's two
MOST_TURBINES = 49  # a wake table's cost grows with the square of their number


def report_details(
    farm: SolvedFarm, cell: Cell | None, grid: Grid | None, latitude: Array, others: Climates | None = None
) -> dict[str, Any]:
    """`latitude` and the climates at `others` heights are those of a site; a cell of a map has its own."""
    details: dict[str, Any] = {
        "curves": _curves(farm.turbine),
        "climate": None,
        "spacing": None,
        "exceedance": None,
    }
    if cell is None:
        return details
    place = {}
    if grid is not None:
        centre = grid[slice(cell.row, cell.row + 1), slice(cell.column, cell.column + 1)]
        east, north = centre.degrees()
        named = {"longitude": east, "latitude": north, "x": centre.x, "y": centre.y}
        place = {name: _rounded(value.item()) for name, value in named.items()}
        latitude = north.ravel()
    fitted = FittedClimate.of(cell.climate, farm.settings.weibull)
    details["climate"] = place | _climate(fitted)
    basis = fitted.on_basis(farm)
    details["exceedance"] = exceedance_table(farm, *basis, latitude, others)
    has_own_curve = len(farm.alternatives) > 1
    if (
        farm.built.pattern
        and not (has_own_curve or farm.built.neighbours)
        and 1 < len(farm.own.layout) <= MOST_TURBINES
    ):
        details["spacing"] = _by_spacing(farm, farm.built.pattern, *basis, latitude)
    return details


def _rounded(values: Any) -> Any:
    return np.round(np.asarray(values, float), 6).tolist()


def _curves(turbine: Turbine) -> dict[str, Any]:
    columns = {
        "wind_speed": turbine.wind_speed,
        "power_kw": turbine.power / 1e3,
        "thrust_coefficient": turbine.thrust_coefficient,
        "air_density": turbine.reference_density,
        "swept_area": turbine.swept_area,
    }
    if rotor := turbine.rotor:
        columns |= {"tip_speed_ratio": rotor.tip_speed_ratio, "power_coefficient": rotor.power_coefficient}
    return {name: _rounded(values) for name, values in columns.items()} | {
        "model": turbine.name,
        "thrust_estimated": turbine.thrust_estimated,
    }


def _climate(fitted: FittedClimate) -> dict[str, Any]:
    observed = fitted.observed
    used = (
        int(np.flatnonzero(observed.frequency[0])[-1]) // 2 + 1
    )  # of the rose's bins, which are twice as wide
    figures = {
        "mean_speed": observed.mean_speed[0],
        "weibull_scale": fitted.fit.scale[0],
        "weibull_shape": fitted.fit.shape[0],
        "direction_share": observed.direction_share[0],
        "speed_step": SPEED_STEP,
        "frequency": observed.frequency[0, : 2 * used],
        "rose": observed.sector_table[0, :, :used],
    }
    return {name: _rounded(values) for name, values in figures.items()}


def _by_spacing(
    farm: SolvedFarm, grid: GridPattern, climate: WindClimate, power: Array, latitude: Array
) -> dict[str, Any]:
    """The study's grid, stretched evenly. One cell needs one turbulence, and so a quarter of a map's table."""
    tile = FarmTile(farm, climate, power, latitude)
    levels = farm.own.table.turbulence if farm.own.table.turbulence.size == 1 else tile.turbulence
    rows = [_row(tile)]
    for factor in np.array(_SPACINGS) / math.sqrt(math.prod(grid.spacing)):
        spacing = (factor * grid.spacing[0], factor * grid.spacing[1])
        if abs(factor - 1) > 0.08 and min(spacing) >= CLOSEST_SPACING:
            design = solve_designs(farm.built, [spacing], levels)[spacing]
            rows.append(_row(FarmTile(replace(farm, own=design), climate, power, latitude)))
    names = ("spacing_along_row", "spacing_between_rows", "wake_loss", "energy_density")
    return dict(zip(names, _rounded(np.array(sorted(rows)).T), strict=True))


def _row(tile: FarmTile) -> tuple[float, ...]:
    design = tile.farm.own
    layers = tile.yields(design, tile.with_deep_array(design, tile.wake_loss(design)[0][:, 0]))
    return (*design.spacing, layers["wake_loss"][0], layers["energy_density"][0])
