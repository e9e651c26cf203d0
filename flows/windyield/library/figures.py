"""What a run reports of a farm beside its layers: its tables, its curves, and a typical cell's wind and P90."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.climate.counts import SPEED_STEP
from wind_physics.constants import CLOSEST_SPACING, Array
from wind_physics.datasets.climate import climate_values
from wind_physics.datasets.energy import Solved
from wind_physics.datasets.operation import turbine_losses_of
from wind_physics.farms.layout import GridPattern
from wind_physics.farms.losses import gross_to_net, kept_share
from wind_physics.farms.solved import SolvedFarm, solve_designs
from wind_physics.farms.terms import exceedance_layers
from wind_physics.farms.tile import Climates, FarmTile
from wind_physics.farms.turbine_yields import turbine_yields
from wind_physics.numerics.division import safe_divide
from wind_physics.places import place_dims, places_of
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import locate
from wind_physics.rotors.turbine import Turbine
from wind_physics.yields.assessment import FittedClimate, fitted_winds
from windyield.execution.blocks import loaded
from windyield.library.budget import uncertainty_tables
from windyield.library.climate import Hubs
from windyield.library.operation import annual_shares
from windyield.library.solving import losses_by_turbine
from windyield.library.statistics import Statistics

_SPACINGS = (4, 5, 7, 10, 14)  # rotor diameters, as the geometric mean of a grid's two
_SAMPLED = (25, 600)  # cells, or pixels, along each side of a map, among which the typical one is chosen
MOST_TURBINES = 49  # a wake table's cost grows with the square of their number
Table = dict[str, Any]  # by column


@dataclass(frozen=True)
class FarmFigures:
    whole_farm: Mapping[str, float]
    gross_to_net: Table
    curves: Table
    climate: Table
    exceedance: Table
    uncertainty: Table
    spacing: Table | None
    turbine_yields: Table | None
    operation: Table | None

    def with_columns(self, columns: Table) -> "FarmFigures":
        """With more of each turbine, after what its table has."""
        own = self.turbine_yields or {}
        return replace(
            self, turbine_yields=own | {key: each for key, each in columns.items() if key not in own}
        )


def typical_layers(solved: Solved, maps: xr.Dataset) -> list[str]:
    """Those that a typical cell needs."""
    of_operation = ["aep_net", *_loss_layers(solved.farm).values()] if solved.farm.operation else []
    return [name for name in ("mean_wind_speed", "terrain_uncertainty", *of_operation) if name in maps]


def _loss_layers(farm: SolvedFarm) -> dict[str, str]:
    return {name: f"aep_{stem}_loss" for name, stem in farm.operation.stems.items()} if farm.operation else {}


def farm_figures(
    solved: Solved, hubs: Hubs | None, speed: xr.Dataset, statistics: Statistics, with_spacing: bool
) -> FarmFigures:
    """`speed` has the farm's `typical_layers` in memory, and `statistics` are those of its maps."""
    layers = statistics.layers()
    tile, place = _typical(solved, speed, layers)
    farm, built, layout = tile[0], tile[0].built, tile[0].own.layout
    own, spacing, yields = FarmTile.of(*tile), None, None
    is_even = layout.uniform and not built.neighbours
    if with_spacing and built.pattern and is_even and 1 < len(layout) <= MOST_TURBINES:
        spacing = _by_spacing(own, built.pattern)
    if speed["mean_wind_speed"].size == 1 and not solved.pixels:
        yields = _turbine_table(own, losses_by_turbine(solved, own.climate.sectors)[0])
        if solved.farm.operation:
            yields |= _operated_turbines(yields, hubs, solved)
    climate = place | _climate(fitted_winds(*tile[:2])[farm.hub_height])
    curves, (exceedance, budget) = _curves(farm.turbine), uncertainty_tables(*tile)
    return FarmFigures(
        *_chain(farm, layers),
        curves,
        climate,
        exceedance,
        budget,
        spacing,
        yields,
        _operation(farm, statistics),
    )


def _typical(
    solved: Solved, maps: xr.Dataset, layers: Mapping[str, Any]
) -> tuple[tuple[SolvedFarm, Climates, Array], Table]:
    """The place whose mean speed is near the map's, and where it is. A pixel has the wind of the cell under it."""
    dims, wind = place_dims(maps), places_of(solved.climate)
    most = _SAMPLED[bool(solved.pixels)] ** (1 if len(dims) > 1 else 2)
    strides = [math.ceil(maps.sizes[dim] / most) for dim in dims]
    speed = maps["mean_wind_speed"].values
    sample = speed[tuple(slice(None, None, each) for each in strides)]
    if np.isnan(sample).all():
        sample, strides = speed, [1] * len(dims)
    nearest = np.unravel_index(np.nanargmin(np.abs(sample - layers["mean_wind_speed"]["mean"])), sample.shape)
    index = np.multiply(nearest, strides).astype(int)
    row, column = [0, 0, *index][-2:]
    here, own = places_of(maps)[row : row + 1, column : column + 1], speed[tuple(index)]
    if isinstance(here, Grid) and isinstance(wind, Grid) and solved.pixels:
        index = np.clip(np.ravel(locate(here, wind)), 0, np.subtract(wind.shape, 1)).astype(int)
    cell = dict(zip(place_dims(solved.climate), index.tolist(), strict=True))
    cells = {h: loaded("Reading a typical cell", each.isel(cell)) for h, each in solved.climates.items()}
    farm = solved.cases[int(solved.which.isel(cell, missing_dims="ignore"))]
    if solved.pixels:
        factor = own / cells[farm.hub_height]["mean_wind_speed"].item()
        farm = replace(farm, scaling=dict.fromkeys(cells, factor))
    if "terrain_uncertainty" in maps:
        terrain = maps["terrain_uncertainty"].values[row, column].item()
        farm = replace(farm, terms=replace(farm.terms, terrain=terrain))
    if farm.operation:
        net, *lost = (
            maps[name].values.flat[np.ravel_multi_index((row, column), places_of(maps).shape)]
            for name in ("aep_net", *_loss_layers(farm).values())
        )
        farm = replace(farm, left_by_operation=float(safe_divide(net, net + sum(lost), 1.0)))
    east, north = here.degrees()
    named = {"longitude": east, "latitude": north, "x": here.x, "y": here.y} if isinstance(here, Grid) else {}
    climates = {height: climate_values(each) for height, each in cells.items()}
    return (farm, climates, north.ravel()), {name: _rounded(value.item()) for name, value in named.items()}


def _turbine_table(tile: FarmTile, losses: Array) -> Table:
    built, layout = tile.farm.built, tile.farm.own.layout
    table: Table = {"turbine": list(built.names), **built.coordinates}
    if len(layout.groups) > 1:
        table |= {"model": [layout.types[n].name for n in layout.type_index], "hub_height": layout.hub_height}
    yields, is_even = turbine_yields(tile, losses).items(), layout.speed_up is None
    return table | {name: each[0] for name, each in yields if not (is_even and name == "speed_up")}


def _operated_turbines(table: Table, hubs: Hubs | None, solved: Solved) -> Table:
    """The columns of a `_turbine_table` that operation changes, and one for each cause."""
    shares = loaded("Operating each turbine", annual_shares(hubs, solved, by_turbine=True))
    one_place = shares.isel(dict.fromkeys(shares["coverage"].dims, 0))
    net = table["aep_net"]
    lost = turbine_losses_of(xr.Variable("turbine", net), one_place).transpose("cause", "turbine").values
    kept = np.maximum(1 - safe_divide(lost.sum(axis=0), net), 0)
    changed = {name: table[name] * kept for name in ("aep_net", "capacity_factor")}
    return changed | dict(zip(_loss_layers(solved.farm).values(), lost, strict=True))


def _operation(farm: SolvedFarm, statistics: Statistics) -> Table | None:
    """For each cause, its share of the time, and of the energy by calendar month and by the hour of the day."""
    if not (operation := farm.operation):
        return None
    layers, causes = statistics.layers(), len(operation.needs)
    table: Table = {"cause": list(operation.needs), "time_zone": str(operation.zone)}
    table["time_share"] = [layers[f"{stem}_time_share"]["mean"] for stem in operation.stems.values()]
    by_time = {name: statistics.means(name) for name in ("loss_by_calendar_month", "loss_by_hour_of_day")}
    return table | {name: _rounded(np.reshape(each, (causes, -1))) for name, each in by_time.items() if each}


def _chain(farm: SolvedFarm, layers: Mapping[str, Any]) -> tuple[dict[str, float], Table]:
    """The whole farm's energies, and the steps from gross to net."""
    gross, net, losses = layers["aep_gross"]["mean"], layers["aep_net"]["mean"], farm.settings.losses
    by_hour = {name: layers[layer]["mean"] for name, layer in _loss_layers(farm).items()}
    net += sum(by_hour.values())
    # On a map, the loss of the mean energy differs from the mean of the cells' losses.
    weighted = layers["wake_loss"]["min"] < layers["wake_loss"]["max"] and gross > 0
    wake_loss = 1 - net / (gross * kept_share(losses)) if weighted else layers["wake_loss"]["mean"]
    causes = {cause: layers[name]["mean"] for cause, name in farm.causes.items()}
    for name, lost in by_hour.items():
        losses, net = {**losses, name: lost / net if net > 0 else 0.0}, net - lost
    turbines = len(farm.own.layout)
    steps = map(list, zip(*gross_to_net(gross, wake_loss, losses, causes), strict=True))
    chain = dict(zip(("step", "fraction", "lost_mwh", "left_mwh"), steps, strict=True))
    energies = ("aep_net", *exceedance_layers(farm.settings.uncertainty))
    whole = {f"farm_{name}": layers[name]["mean"] * turbines for name in energies}
    whole["farm_wake_loss"] = wake_loss
    return whole, chain | {"farm_left_mwh": [left * turbines for left in chain["left_mwh"]]}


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
    about = {"model": turbine.name, "thrust_estimated": turbine.thrust_estimated}
    return {name: _rounded(values) for name, values in columns.items()} | about


def _climate(fitted: FittedClimate) -> dict[str, Any]:
    observed = fitted.observed
    used = int(np.flatnonzero(observed.frequency[0])[-1]) // 2 + 1  # the rose's bins are twice as wide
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


def _by_spacing(tile: FarmTile, grid: GridPattern) -> Table:
    """The study's grid, stretched evenly. One cell needs one turbulence, and so a quarter of a map's table."""
    farm = tile.farm
    levels = farm.own.table.turbulence if farm.own.table.turbulence.size == 1 else tile.turbulence
    rows = [_row(tile)]
    for factor in np.array(_SPACINGS) / math.sqrt(math.prod(grid.spacing)):
        spacing = (factor * grid.spacing[0], factor * grid.spacing[1])
        if abs(factor - 1) > 0.08 and min(spacing) >= CLOSEST_SPACING:
            design = solve_designs(farm.built, [spacing], levels)[spacing]
            stretched = replace(farm, own=design)
            rows.append(_row(FarmTile(stretched, {farm.hub_height: tile.climate}, tile.latitude)))
    names = ("spacing_along_row", "spacing_between_rows", "wake_loss", "energy_density")
    return dict(zip(names, _rounded(np.array(sorted(rows)).T), strict=True))


def _row(tile: FarmTile) -> tuple[float, ...]:
    design = tile.farm.own
    layers = tile.yields(design, tile.own_loss)
    return (*design.spacing, layers["wake_loss"][0], layers["energy_density"][0])
