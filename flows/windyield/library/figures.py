"""What a run reports of a farm beside its layers: its tables, its curves, and a typical cell's wind and P90."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.climate.counts import SPEED_STEP
from wind_physics.constants import Array
from wind_physics.datasets.climate import climate_values
from wind_physics.datasets.energy import Solved
from wind_physics.farms.layers import exceedance_table
from wind_physics.farms.layout import CLOSEST_SPACING, GridPattern
from wind_physics.farms.losses import gross_to_net, kept_share
from wind_physics.farms.solved import SolvedFarm, solve_designs
from wind_physics.farms.terms import exceedance_layers
from wind_physics.farms.tile import Climates, FarmTile
from wind_physics.farms.turbine_yields import turbine_yields
from wind_physics.places import place_dims, places_of
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import locate
from wind_physics.rotors.turbine import Turbine
from wind_physics.yields.assessment import FittedClimate, fitted_winds
from windyield.execution.blocks import loaded
from windyield.library.solving import losses_by_turbine

_SPACINGS = (4, 5, 7, 10, 14)  # rotor diameters, as the geometric mean of a grid's two
SAMPLED = 25  # cells along each side of a map, among which the typical one is chosen
MOST_TURBINES = 49  # a wake table's cost grows with the square of their number
Table = dict[str, Any]  # by column


@dataclass(frozen=True)
class FarmFigures:
    whole_farm: Mapping[str, float]
    gross_to_net: Table
    curves: Table
    climate: Table | None = None
    exceedance: Table | None = None
    spacing: Table | None = None
    turbine_yields: Table | None = None


def thinned(dataset: xr.Dataset, side: int) -> xr.Dataset:
    """Evenly spread places, no more than a square of that side has."""
    dims = place_dims(dataset)
    most = side if len(dims) > 1 else side**2
    return dataset.isel({dim: slice(None, None, math.ceil(dataset.sizes[dim] / most)) for dim in dims})


@dataclass(frozen=True, eq=False)
class Typical:
    """The cell that stands for a map: its mean speed is near the map's. A site is its own."""

    farm: SolvedFarm
    climates: Climates
    latitude: Array
    place: Mapping[str, float]  # of a map's cell

    @classmethod
    def of(
        cls, solved: Solved, samples: Mapping[Any, xr.Dataset], pixels: xr.Dataset | None, mean: float
    ) -> "Typical | None":
        """Among `thinned` climates by height; or among a flow's `pixels`, with the wind of the cell that it lies in."""
        sample, height = pixels or samples[solved.farm.hub_height], solved.farm.hub_height
        if (speed := sample["mean_wind_speed"]).isnull().all():
            return None
        index: Any = np.unravel_index(np.nanargmin(np.abs(speed.values - mean)), speed.shape)
        at, (row, column) = dict(zip(speed.dims, index, strict=True)), map(int, (0, 0, *index)[-2:])
        cells = {each: samples[each].isel(at) for each in solved.climates if pixels is None}
        here = places_of(sample)[row : row + 1, column : column + 1]
        cases = thinned(solved.climate.assign(case=solved.which), SAMPLED)["case"]
        farm = solved.cases[int(cases.isel(at if pixels is None else {}, missing_dims="ignore"))]
        if isinstance(here, Grid) and pixels is not None:
            wind: Any = places_of(solved.climate)
            under = zip(place_dims(solved.climate), locate(here, wind), wind.shape, strict=True)
            cell = {dim: int(np.clip(place.item(), 0, length - 1)) for dim, place, length in under}
            cells = {
                h: loaded("Reading a typical cell", each.isel(cell)) for h, each in solved.climates.items()
            }
            farm = replace(
                farm,
                scaling=dict.fromkeys(cells, speed.isel(at).item() / cells[height]["mean_wind_speed"].item()),
            )
        east, north = here.degrees()
        named = (
            {"longitude": east, "latitude": north, "x": here.x, "y": here.y} if isinstance(here, Grid) else {}
        )
        climates = {h: climate_values(each) for h, each in cells.items()}
        return cls(
            farm, climates, north.ravel(), {name: _rounded(value.item()) for name, value in named.items()}
        )


def farm_figures(
    solved: Solved, typical: Typical | None, layers: Mapping[str, Any], by_turbine: bool
) -> FarmFigures:
    """`layers` are the statistics of the farm's maps. Only one place has yields `by_turbine`."""
    figures = FarmFigures(*_chain(solved.farm, layers), _curves(solved.farm.turbine))
    if typical is None:
        return figures
    farm, climates, latitude = typical.farm, typical.climates, typical.latitude
    tile, built, layout = FarmTile.of(farm, climates, latitude), farm.built, farm.own.layout
    figures = replace(
        figures,
        climate={**typical.place, **_climate(fitted_winds(farm, climates)[farm.hub_height])},
        exceedance=exceedance_table(farm, climates, latitude),
    )
    if built.pattern and layout.uniform and not built.neighbours and 1 < len(layout) <= MOST_TURBINES:
        figures = replace(figures, spacing=_by_spacing(tile, built.pattern))
    if not by_turbine:
        return figures
    yields = {
        name: each[0]
        for name, each in turbine_yields(tile, losses_by_turbine(solved, tile.climate.sectors)[0]).items()
    }
    kinds = {
        "model": [layout.types[index].name for index in layout.type_index],
        "hub_height": layout.hub_height,
    }
    columns = {
        "turbine": list(built.names),
        **built.coordinates,
        **(kinds if len(layout.groups) > 1 else {}),
        **yields,
    }
    return replace(
        figures,
        turbine_yields={
            key: each for key, each in columns.items() if key != "speed_up" or layout.speed_up is not None
        },
    )


def _chain(farm: SolvedFarm, layers: Mapping[str, Any]) -> tuple[dict[str, float], Table]:
    """The whole farm's energies, and the steps from gross to net."""
    gross, net, losses = layers["aep_gross"]["mean"], layers["aep_net"]["mean"], farm.settings.losses
    # On a map, the loss of the mean energy differs from the mean of the cells' losses.
    weighted = layers["wake_loss"]["min"] < layers["wake_loss"]["max"] and gross > 0
    wake_loss = 1 - net / (gross * kept_share(losses)) if weighted else layers["wake_loss"]["mean"]
    causes, turbines = (
        {cause: layers[name]["mean"] for cause, name in farm.causes.items()},
        len(farm.own.layout),
    )
    steps = map(list, zip(*gross_to_net(gross, wake_loss, losses, causes), strict=True))
    chain = dict(zip(("step", "fraction", "lost_mwh", "left_mwh"), steps, strict=True))
    energies = ("aep_net", *exceedance_layers(farm.settings.uncertainty))
    whole = {f"farm_{layer}": layers[layer]["mean"] * turbines for layer in energies} | {
        "farm_wake_loss": wake_loss
    }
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


def _by_spacing(tile: FarmTile, grid: GridPattern) -> Table:
    """The study's grid, stretched evenly. One cell needs one turbulence, and so a quarter of a map's table."""
    farm = tile.farm
    levels = farm.own.table.turbulence if farm.own.table.turbulence.size == 1 else tile.turbulence
    rows = [_row(tile)]
    for factor in np.array(_SPACINGS) / math.sqrt(math.prod(grid.spacing)):
        spacing = (factor * grid.spacing[0], factor * grid.spacing[1])
        if abs(factor - 1) > 0.08 and min(spacing) >= CLOSEST_SPACING:
            design = solve_designs(farm.built, [spacing], levels)[spacing]
            rows.append(
                _row(FarmTile(replace(farm, own=design), {farm.hub_height: tile.climate}, tile.latitude))
            )
    names = ("spacing_along_row", "spacing_between_rows", "wake_loss", "energy_density")
    return dict(zip(names, _rounded(np.array(sorted(rows)).T), strict=True))


def _row(tile: FarmTile) -> tuple[float, ...]:
    design = tile.farm.own
    layers = tile.yields(design, tile.own_loss)
    return (*design.spacing, layers["wake_loss"][0], layers["energy_density"][0])
