"""From a farm, its climates and a flow to `Solved`, on which energy, series, designs and calibration all rest."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.energy import Solved
from wind_physics.datasets.pixels import PixelFlow, cell_array, source_grid
from wind_physics.datasets.resource import is_resource
from wind_physics.errors import InputError
from wind_physics.farms.farm import EnergySettings
from wind_physics.farms.solved import SolvedFarm, solve_farm
from wind_physics.farms.turbine_yields import turbine_losses
from wind_physics.layers import sector_coordinate
from wind_physics.places import cell_sizes, further_dims, place_coordinates_of, place_dims, places_of
from wind_physics.places.grid import Grid
from wind_physics.wind.context import OF_METER, WindContext
from wind_physics.wind.profile import ROUGHEST_SEA, levels_for
from windyield.execution.tasks import map_shown
from windyield.library.arguments import checked_tables
from windyield.library.climate import by_height, contexts
from windyield.library.farm import Farm, built_farm, farm_digest, turbine_coordinates
from windyield.library.own_climates import COUNTS_TWICE, for_farms, own_flow
from windyield.library.results import is_map_flow
from windyield.library.wind import place_digest
from windyield.study.farm import FarmStudy
from windyield_catalogs.unused import unused

SOURCE_POSITION = ("source_longitude", "source_latitude")  # in a flow
OWN_CLIMATE = ("own_frequency", "own_shape", "own_speed_ratio", "usual_shape")  # in a flow
_HIGHEST_TIDE = 2.0  # m by which the sea may differ from 0 in a raster


def energy_settings(
    function: str,
    losses: Any,
    basis: str = "observed",
    weibull: str = "wasp",
    cost: Any = None,
    loss_shape: str | None = None,
    **tables: Any,
) -> EnergySettings:
    """`tables` are a study's [uncertainty] and [design]."""
    energy = {"basis": basis} | ({} if loss_shape is None else {"loss_shape": loss_shape})
    given = {"losses": losses, "energy": energy, "climate": {"weibull": weibull}}
    given |= {"design": None if cost is None else {"cost": cost}, **tables}
    return checked_tables(FarmStudy, given, function).energy_settings


def solve(
    climate: Any, farm: Farm, settings: EnergySettings, flow: xr.Dataset | None, function: str
) -> Solved:
    built = built_farm(farm, function)
    costs, is_priced = settings.design and settings.design.costs, all(t.capital for t in built.layout.types)
    if costs and not (costs.capital_per_kw or costs.capital_per_turbine or is_priced):
        raise InputError(
            "design.cost: a turbine cannot be free: give capital_per_kw, capital_per_turbine or both."
        )
    climates = by_height(for_farms(climate, [farm]), function, built.layout.hub_heights)
    own = climates[built.hub_height]
    if is_resource(own):
        if flow is not None:
            raise InputError(f"A flow {COUNTS_TWICE}")
        flow = own_flow(climates, built)
    if built.masts and (flow is None or "mast_weight" not in flow):
        text = unused("The layout's column 'mast'", "it chooses among [[masts]], and there are none")
        built = replace(built, warnings=(*built.warnings, text))
    known, which = contexts(own)
    is_map = isinstance(flow, xr.Dataset) and is_map_flow(flow)
    is_elsewhere = "calibrated_place" in own.attrs and own.attrs["calibrated_place"] != place_digest(own)
    if own.attrs.get("calibrated_farm") != farm_digest(farm) or is_map or is_elsewhere:
        # The meter says nothing of this farm's wakes and curve, or of other ground.
        unmetered: Any = dict.fromkeys(OF_METER)
        known = [replace(each, **unmetered) for each in known]

    def case(context: WindContext, at: xr.Dataset | None = None) -> SolvedFarm:
        layout, scaling = built.layout, {}
        is_atlas = flow is not None and "atlas_heights" in flow.attrs and not context.is_measured
        if flow is not None and is_atlas:
            level = atlas_levels(flow, built.hub_height)[0]
            context = replace(context, wind_source="atlas", measured_height=level)
        # A model's cell may be sea where the terrain is land. A map's pixels each tell for themselves.
        if at is not None and _on_land(at).any():
            context = replace(context, at_sea=False)
        elif is_map and not is_atlas:
            context = replace(context, at_sea=None)
        if at is not None:
            shape = {"turbine": len(layout), "sector": at.sizes.get("sector", 1)}
            speed_up = at.variables["speed_up"].set_dims(shape).values
            if is_atlas:  # the wind itself gets the mean of the pixels, and each turbine the rest
                scaling = {h: speed_up[layout.hub_height == h].mean() for h in layout.hub_heights}
                speed_up = speed_up / np.array([[scaling[height]] for height in layout.hub_height])
            is_turned = "turning" in at and bool(at["turning"].any())
            turning = at.variables["turning"].set_dims(shape).values.astype(float) if is_turned else None
            layout = replace(layout, speed_up=speed_up.astype(float), turning=turning)
            if shape["sector"] == own.sizes["sector"]:
                stated: Any = {
                    name: at.variables[name].set_dims(shape).values for name in OWN_CLIMATE if name in at
                }
                if "own_speed_ratio" in stated:
                    stated["own_speed_up"] = speed_up * stated.pop("own_speed_ratio")
                layout = replace(layout, **stated)
            context = replace(context, terrain_error=float(at["error"].mean()) if "error" in at else None)
        each = functools.partial(map_shown, "Solving wakes")
        solved = solve_farm(replace(built, layout=layout), settings, context, each, farm._solutions)
        return replace(solved, scaling=scaling)

    if flow is None:
        return Solved(climates, list(map(case, known)), which)
    check_flow(flow, own, farm, function)
    if is_map:
        if len(known) > 1 or further_dims(own):
            raise InputError(
                "A flow on a map needs the climate of one wind, and this joins several. Select one."
            )
        return Solved(climates, [case(known[0])], which, pixel_flow(flow, climates))
    flow = flow.compute()
    sizes = {dim: n for dim, n in cell_sizes(own).items() if dim in (*flow["speed_up"].dims, *which.dims)}
    cases, shape = [], tuple(sizes.values())
    for index in np.ndindex(shape):
        at = dict(zip(sizes, index, strict=True))
        context = known[int(which.isel(at, missing_dims="ignore"))]
        cases.append(case(context, flow.isel(at, missing_dims="ignore")))
    return Solved(climates, cases, xr.Variable(tuple(sizes), np.arange(len(cases)).reshape(shape)))


def _on_land(flow: xr.Dataset) -> xr.Variable:
    """Where a flow's rasters show land."""
    if "far_roughness" in flow:
        logs: Any = np.log(flow.variables["far_roughness"])
        return logs.mean("sector") > np.log(ROUGHEST_SEA)
    return abs(flow.variables.get("elevation", xr.Variable((), 0.0))) > _HIGHEST_TIDE


def losses_by_turbine(solved: Solved, sectors: int | None = None) -> list[Array]:
    shown = functools.partial(map_shown, "Solving each turbine")
    return [turbine_losses(each, shown, sectors) for each in solved.cases]


def atlas_levels(flow: xr.Dataset, hub_height: float) -> tuple[float, ...]:
    """The atlas's heights that give the wind at a hub, the nearest first."""
    heights = np.ravel(flow.attrs["atlas_heights"]).tolist()
    return (hub_height,) if hub_height in heights else levels_for(hub_height, heights)


def check_flow(flow: Any, climate: xr.Dataset, farm: Farm | None, function: str) -> None:
    """That it is one, that it is for these places and, unless it is a map, for this farm."""
    if not (isinstance(flow, xr.Dataset) and "speed_up" in flow):
        raise InputError(f"{function} takes as flow what local_flow returns: a Dataset with a speed_up.")
    if "sector" in flow.indexes and not np.allclose(flow["sector"], sector_coordinate(flow.sizes["sector"])):
        raise InputError(
            "The flow's sectors must be even, the first centred on north. Give all of them, in degrees."
        )
    for name, own in zip(SOURCE_POSITION, places_of(climate).degrees(), strict=True):
        theirs = flow[name].values.ravel() if name in flow else own.ravel()
        if theirs.size != own.size or (np.abs(theirs - own.ravel()) > 1e-4).any():
            raise InputError("The flow is for other places. Make it with local_flow from this climate.")
    if is_map_flow(flow):
        return
    if "source_y" in flow.dims:  # else every cell would get that one pixel's flow
        raise InputError(
            "The flow is one pixel or line of a map. Select it with lists, as in flow.isel(y=[3], x=[4])."
        )
    if "turning" in flow and not (abs(flow["turning"]) <= 180).all():
        raise InputError("The flow has a turning that is missing or beyond 180 degrees. Give 0 for none.")
    sizes, dims = cell_sizes(climate), set(flow["speed_up"].dims) - {"turbine", "sector"}
    is_here = all(sizes.get(str(dim)) == flow.sizes[dim] for dim in dims)
    labelled = dims & flow.coords.keys() & climate.coords.keys()
    is_here = is_here and all(flow.variables[dim].equals(climate.variables[dim]) for dim in labelled)
    if not is_here or (farm and "turbine" in flow.dims and not _is_of(flow, farm)):
        raise InputError(
            f"The flow is for other {'turbines' if is_here else 'places'}. Make it with local_flow(climate, at=farm), "
            "from this climate and this farm."
        )
    if not (flow["speed_up"] > 0).all():
        raise InputError(
            "The flow has a speed_up that is missing or not above 0. Give 1 where the wind is unchanged."
        )


def _is_of(flow: xr.Dataset, farm: Farm) -> bool:
    own, stated = turbine_coordinates(farm), flow.coords.keys() - {"turbine", "model"}
    if flow.sizes["turbine"] != len(farm.layout) or ({"easting", "longitude"} & stated) - own.keys():
        return False
    return all(np.allclose(flow[key], own[key], rtol=0, atol=1e-6) for key in own.keys() & stated)


def pixel_flow(flow: xr.Dataset, climates: Mapping[float, xr.Dataset]) -> PixelFlow:
    first = next(iter(climates.values()))
    grid, wind, is_atlas = places_of(flow), source_grid(first), "atlas_speed" in flow
    heights = np.ravel(flow["height"]).tolist() if "height" in flow.coords else list(climates)
    if (is_atlas and flow["source_speed"].shape[-2:] != wind.shape) or not set(climates) <= set(heights):
        raise InputError(
            "The flow is for other cells or hub heights. Make it with local_flow from these climates."
        )
    sizes, sectors = (
        {dim: flow.sizes[dim] for dim in place_dims(flow)},
        1 if is_atlas else first.sizes["sector"],
    )
    if flow.sizes.get("sector", 1) not in (1, sectors):
        raise InputError(
            f"The flow's map has {flow.sizes['sector']} sectors, and must have {sectors}. Make it with local_flow "
            "from this climate."
        )

    def by_hub(name: str, dims: Mapping[str, int]) -> dict[float, Any]:
        variable = flow.variables.get(
            name, 0 * flow.variables["speed_up"].isel(sector=0, missing_dims="ignore")
        )
        variable = variable.squeeze("sector") if variable.sizes.get("sector") == 1 else variable
        own = {h: variable.isel(height=heights.index(h), missing_dims="ignore") for h in climates}
        return {height: each.set_dims(dims).data for height, each in own.items()}

    assert isinstance(grid, Grid)
    coords = place_coordinates_of(flow[["speed_up"]])
    if is_atlas:
        speed = flow.variables["atlas_speed"]
        class_speed = speed.attrs["height"], speed.data * contexts(first)[0][0].speed_factor
        source = by_hub("source_speed", dict(zip(("source_y", "source_x"), wind.shape, strict=True)))
        return PixelFlow(grid, coords, by_hub("speed_up", sizes), source, class_speed)
    speed_up, turning = (by_hub(name, sizes | {"sector": sectors}) for name in ("speed_up", "turning"))
    means = {h: cell_array(each.variables["mean_wind_speed"], each) for h, each in climates.items()}
    on_land = dict.fromkeys(climates, _on_land(flow).set_dims(sizes).data)
    return PixelFlow(grid, coords, speed_up, means, None, turning, by_hub("error", sizes), on_land)
