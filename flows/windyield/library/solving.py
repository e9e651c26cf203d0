"""From a farm, its climates and a flow to `Solved`, on which energy, series, designs and calibration all rest."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.energy import Solved
from wind_physics.datasets.pixels import PixelFlow
from wind_physics.errors import InputError
from wind_physics.farms.farm import EnergySettings
from wind_physics.farms.solved import SolvedFarm, solve_farm
from wind_physics.farms.turbine_yields import turbine_losses
from wind_physics.layers import sector_coordinate
from wind_physics.places import cell_sizes, further_dims, place_coordinates_of, place_dims, places_of
from wind_physics.places.grid import Grid
from wind_physics.wind.context import WindContext
from wind_physics.wind.profile import levels_for
from windyield.execution.tasks import map_shown
from windyield.library.arguments import checked_tables
from windyield.library.climate import by_height, contexts
from windyield.library.farm import Farm, built_farm, farm_digest, turbine_coordinates
from windyield.library.results import is_map_flow
from windyield.study.farm import FarmStudy


def energy_settings(
    function: str,
    losses: Any = None,
    basis: str = "observed",
    weibull: str = "wasp",
    cost: Any = None,
    **tables: Any,
) -> EnergySettings:
    """`tables` are a study's [uncertainty] and [design]."""
    given = {"losses": losses, "energy": {"basis": basis}, "climate": {"weibull": weibull}}
    given |= {"design": None if cost is None else {"cost": cost}, **tables}
    return checked_tables(FarmStudy, given, function).energy_settings


def solve(
    climate: Any, farm: Farm, settings: EnergySettings, flow: xr.Dataset | None, function: str
) -> Solved:
    built = built_farm(farm, function)
    costs, types = settings.design and settings.design.costs, built.layout.types
    if costs and not (
        costs.capital_per_kw or costs.capital_per_turbine or all(each.capital for each in types)
    ):
        raise InputError(
            "design.cost: a turbine cannot be free: give capital_per_kw, capital_per_turbine or both."
        )
    climates = by_height(climate, function, built.layout.hub_heights)
    own = climates[built.hub_height]
    known, which = contexts(own)
    if own.attrs.get("calibrated_farm") != farm_digest(
        farm
    ):  # the meter says nothing of this farm's wakes and curve
        known = [
            replace(each, calibration_error=None, unexplained_error=None, metered_years=None)
            for each in known
        ]

    def case(context: WindContext, at: xr.Dataset | None = None) -> SolvedFarm:
        layout, scaling = built.layout, {}
        is_atlas = flow is not None and "atlas_heights" in flow.attrs and not context.is_measured
        if flow is not None and is_atlas:
            context = replace(
                context, wind_source="atlas", measured_height=atlas_levels(flow, built.hub_height)[0]
            )
        if at is not None:
            speed_up = (
                at.variables["speed_up"]
                .set_dims({"turbine": len(layout), "sector": at.sizes.get("sector", 1)})
                .values
            )
            if is_atlas:  # the wind itself gets the mean of the pixels, and each turbine the rest
                scaling = {
                    height: speed_up[layout.hub_height == height].mean() for height in layout.hub_heights
                }
                speed_up = speed_up / np.array([[scaling[height]] for height in layout.hub_height])
            layout = replace(layout, speed_up=speed_up.astype(float))
            context = replace(context, terrain_error=float(at["error"].mean()) if "error" in at else None)
        each = functools.partial(map_shown, "Solving wakes")
        return replace(
            solve_farm(replace(built, layout=layout), settings, context, each, farm._solutions),
            scaling=scaling,
        )

    if flow is None:
        return Solved(climates, list(map(case, known)), which)
    check_flow(flow, own, farm, function)
    if is_map_flow(flow):
        if len(known) > 1 or further_dims(own):
            raise InputError(
                "A flow on a map needs the climate of one wind, and this joins several. Select one."
            )
        return Solved(climates, [case(known[0])], which, _pixel_flow(flow, climates))
    flow = flow.compute()
    sizes = {dim: n for dim, n in cell_sizes(own).items() if dim in (*flow["speed_up"].dims, *which.dims)}
    indices = [dict(zip(sizes, index, strict=True)) for index in np.ndindex(*sizes.values())]
    cases = [
        case(known[int(which.isel(at, missing_dims="ignore"))], flow.isel(at, missing_dims="ignore"))
        for at in indices
    ]
    return Solved(
        climates, cases, xr.Variable(tuple(sizes), np.arange(len(cases)).reshape(tuple(sizes.values())))
    )


def losses_by_turbine(solved: Solved, sectors: int | None = None) -> list[Array]:
    return [
        turbine_losses(each, functools.partial(map_shown, "Solving each turbine"), sectors)
        for each in solved.cases
    ]


def atlas_levels(flow: xr.Dataset, hub_height: float) -> tuple[float, ...]:
    """The atlas's heights that give the wind at a hub, the nearest first."""
    heights = np.ravel(flow.attrs["atlas_heights"]).tolist()
    return (hub_height,) if hub_height in heights else levels_for(hub_height, heights)


def check_flow(flow: Any, climate: xr.Dataset, farm: Farm | None, function: str) -> None:
    """That it is one, and unless it is a map, that it is this farm's at these places."""
    if not (isinstance(flow, xr.Dataset) and "speed_up" in flow):
        raise InputError(f"{function} takes as flow what local_flow returns: a Dataset with a speed_up.")
    if "sector" in flow.indexes and not np.allclose(flow["sector"], sector_coordinate(flow.sizes["sector"])):
        raise InputError(
            "The flow's sectors must be even, the first centred on north. Give all of them, in degrees."
        )
    if is_map_flow(flow):
        return
    if "turning" in flow and flow["turning"].any():
        raise InputError("The flow turns the wind, which no result takes into account. Set its turning to 0.")
    sizes, own = cell_sizes(climate), turbine_coordinates(farm) if farm else {}
    dims = [dim for dim in flow["speed_up"].dims if dim not in ("turbine", "sector")]
    is_here = all(sizes.get(str(dim)) == flow.sizes[dim] for dim in dims) and all(
        flow.variables[dim].equals(climate.variables[dim])
        for dim in dims
        if dim in flow.coords and dim in climate.coords
    )
    is_own = (
        not farm
        or "turbine" not in flow.dims
        or (
            flow.sizes["turbine"] == len(farm.layout)
            and all(
                np.allclose(flow[key], own[key], rtol=0, atol=1e-6)
                for key in own.keys() & flow.coords.keys() - {"turbine", "model"}
            )
            and not ({"easting", "longitude"} & flow.coords.keys()) - own.keys()
        )
    )
    if not (is_here and is_own):
        raise InputError(
            f"The flow is for other {'turbines' if is_here else 'places'}. Make it with local_flow(climate, at=farm), "
            "from this climate and this farm."
        )
    if not (flow["speed_up"] > 0).all():
        raise InputError(
            "The flow has a speed_up that is missing or not above 0. Give 1 where the wind is unchanged."
        )


def _pixel_flow(flow: xr.Dataset, climates: Mapping[float, xr.Dataset]) -> PixelFlow:
    grid, wind = places_of(flow), places_of(next(iter(climates.values())))
    if flow.sizes.get("sector", 1) > 1 or not isinstance(wind, Grid):
        raise InputError(
            "Only an atlas's flow gives a map of results, from wind on a grid. Make this flow with at=farm."
        )
    source = flow.variables.get("source_speed", xr.Variable(("source_y", "source_x"), np.ones(wind.shape)))
    heights = np.ravel(flow["height"]).tolist() if "height" in flow.coords else list(climates)
    if source.shape[-2:] != wind.shape or not set(climates) <= set(heights):
        raise InputError(
            "The flow is for other cells or hub heights. Make it with local_flow from these climates."
        )

    def by_hub(variable: xr.Variable) -> dict[float, Any]:
        return {
            h: variable.isel({"height": heights.index(h), "sector": 0}, missing_dims="ignore").data
            for h in climates
        }

    assert isinstance(grid, Grid)
    speed = flow.variables.get("atlas_speed")
    factor = contexts(next(iter(climates.values())))[0][0].speed_factor
    class_speed = None if speed is None else (speed.attrs["height"], speed.data * factor)
    speed_up = flow.variables["speed_up"].transpose(..., *place_dims(flow))
    return PixelFlow(
        grid, place_coordinates_of(flow[["speed_up"]]), by_hub(speed_up), by_hub(source), class_speed
    )
