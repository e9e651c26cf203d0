"""What a run reports of a site's terrain: the wind at each turbine, and the ground around the farm."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from wind_physics.climate.counts import SPEED_STEP
from wind_physics.climate.scaling import mixed_climate
from wind_physics.climate.stated import scale_for_mean
from wind_physics.climate.weibull import bin_shares, fit_weibull, sector_weibull, weibull_moment
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.datasets.blocks import layer_dataset
from wind_physics.datasets.climate import climate_values
from wind_physics.datasets.energy import Solved
from wind_physics.errors import InputError
from wind_physics.farms.layout import Layout
from wind_physics.layers import FLOW_LAYERS, LAYERS
from wind_physics.places import place_coordinates, place_sizes
from windyield.library.farm import Farm
from windyield.library.ground import Terrain
from windyield.library.points import FlowPoints, mast_position
from windyield.library.several_masts import SeveralMasts
from windyield.library.terrain import terrain_at
from windyield_catalogs.terrain.elevation import raster_coordinates, read_ground_around, window_around
from windyield_catalogs.terrain.roughness import read_cover_around

ClimatesAt = Callable[[Sequence[float]], Sequence[xr.Dataset]]  # the site's wind at any heights
_LEAST_MARGIN = {"elevation": 1000.0, "roughness": 4000.0}  # m, around the turbines and masts
_PIXELS = 400  # along a side of the ground that is kept, about
_LAYERS = {
    "elevation": FLOW_LAYERS["elevation"],
    "roughness_length": replace(LAYERS["roughness_length"], long_name="roughness length of the ground"),
}


@dataclass(frozen=True, eq=False)
class TerrainFigures:
    turbines: dict[str, Array]  # by column
    masts: list[dict[str, Any]]  # name, longitude and latitude
    ground: dict[str, xr.Dataset]  # by the raster's key in [terrain], each on that raster's pixels


def terrain_figures(
    solved: Solved,
    farm: Farm,
    flow: xr.Dataset,
    terrain: Terrain,
    climates_at: ClimatesAt,
    among: Mapping[str, Any],
) -> TerrainFigures:
    """Of a farm at one place. Its `flow` was made from this `terrain`, and any `masts` and `profile` of `among`."""
    points = FlowPoints.of(farm, solved.farm.hub_height, around_each=False)
    positions = np.array(points.degrees(terrain.main, solved.climate, "[terrain]"))
    flow, several, masts = flow.transpose("turbine", ...), None, dict[str, Any]()
    if "masts" in among:
        several = SeveralMasts.of(among["masts"], [solved.climate], terrain, among["profile"])
        masts = {mast.name: mast.position for mast in several.masts}
    elif solved.farm.context.is_measured:
        masts = {"mast": mast_position(solved.climate, "[terrain]")}

    def local_speed(points: FlowPoints) -> Array:
        heights, which = np.unique(points.heights, return_inverse=True)
        if several:
            climates: Sequence[xr.Dataset] = [several.masts[0].climate(each) for each in heights.tolist()]
            assigned = farm._built.masts and [*farm._built.masts] * 2
            there = replace(several, climates=climates).at(points, assigned)
        else:
            climates = climates_at(heights.tolist())
            there = terrain_at(climates, terrain, points)
        return (
            np.array([each["mean_wind_speed"].item() for each in climates])[which]
            * there["mean_speed_up"].values
        )

    turbines = {"longitude": positions[0], "latitude": positions[1]}
    turbines |= {"elevation": flow["elevation"].values} if "elevation" in flow else {}
    turbines |= _hub_winds(solved, flow)
    turbines["shear_exponent"] = _shear(solved.farm.own.layout, positions, local_speed)
    turbines |= {"rix": flow["ruggedness_index"].values} if "elevation" in flow else {}
    shown = np.column_stack([positions, *masts.values()])
    return TerrainFigures(
        turbines,
        [{"name": name, "longitude": east, "latitude": north} for name, (east, north) in masts.items()],
        {key: _ground(terrain, key, shown) for key in terrain.rasters},
    )


def _hub_winds(solved: Solved, flow: xr.Dataset) -> dict[str, Array]:
    hubs = solved.farm.own.layout.hub_height
    speed, scale, shape = np.empty((3, hubs.size))
    energy = np.empty(flow["speed_up"].shape)
    for height in np.unique(hubs).tolist():
        own = hubs == height
        frequency, moments = _distributions(climate_values(solved.climates[height]), flow.isel(turbine=own))
        scale[own], shape[own] = fit_weibull(
            frequency, SPEED_STEP, moments.sum(axis=1), solved.farm.settings.weibull
        )
        speed[own], energy[own] = moments[..., 0].sum(axis=1), moments[..., 2]
    columns = {"mean_wind_speed": speed, "weibull_scale": scale, "weibull_shape": shape}
    if "elevation" in flow:
        angles = flow["inflow_angle"].values
        columns["inflow_angle"] = (angles * energy).sum(axis=1) / energy.sum(axis=1)
        columns["steepest_inflow_angle"] = angles[np.arange(hubs.size), np.abs(angles).argmax(axis=1)]
    return columns


def _distributions(climate: WindClimate, flow: xr.Dataset) -> tuple[Array, Array]:
    """The `frequency` and `sector_moments` of each turbine: the climate sped up, or among masts its own Weibulls."""
    if "own_frequency" not in flow:
        cells, factors = np.zeros((flow.sizes["turbine"], 1), int), flow["speed_up"].values[:, None]
        local = mixed_climate(climate, cells, np.ones(cells.shape), factors.astype(float))
        return local.frequency, local.sector_moments
    time, shape, ratio = (flow[f"own_{name}"].values for name in ("frequency", "shape", "speed_ratio"))
    scale = scale_for_mean(sector_weibull(climate)[1] * flow["speed_up"].values * ratio, shape)
    moments = np.stack([time * weibull_moment(scale, shape, order) for order in (1, 2, 3)], axis=-1)
    return np.einsum("ts,tsb->tb", time.astype(float), bin_shares(scale, shape)), moments


def _shear(layout: Layout, positions: Array, local_speed: Callable[[FlowPoints], Array]) -> Array:
    """The exponent of the power law through the local mean speeds at the bottom and the top of each rotor."""
    reach = np.array([each.reach_below_hub for each in layout.types])[layout.type_index]
    ends = np.array([layout.hub_height - reach, layout.hub_height + reach])
    twice = dict(zip(("longitude", "latitude"), np.tile(positions, 2), strict=True))
    points = FlowPoints("site", {"site": xr.Variable("site", np.arange(ends.size))}, ends.ravel(), twice)
    try:
        speeds = local_speed(points).reshape(ends.shape)
    except InputError:  # one level and no roughness, or a rotor that reaches down to where no profile holds
        return np.full(len(layout), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        exponent = np.log(speeds[1] / speeds[0]) / np.log(ends[1] / ends[0])
    return np.where(np.isfinite(exponent), exponent, np.nan)


def _ground(terrain: Terrain, key: str, positions: Array) -> xr.Dataset:
    """A square around the positions."""
    raster, local = (
        terrain.rasters[key],
        pyproj.Proj(proj="aeqd", lon_0=positions[0, 0], lat_0=positions[1, 0]),
    )
    metres = np.array(local(*positions.tolist()))
    middle, across = (metres.min(axis=1) + metres.max(axis=1)) / 2, np.ptp(metres, axis=1).max()
    east, north = middle[:, None] + [-across / 2, across / 2]
    corners = np.array(local(east, north, inverse=True))
    x, y = raster_coordinates(raster.grid, *np.hstack([positions, corners]))
    margin = max(_LEAST_MARGIN[key], across / 5)
    if key == "elevation":
        ground, _ = read_ground_around(raster, x, y, margin, (across + 2 * margin) / _PIXELS)
        grid, layers = ground.grid, {"elevation": ground.elevation}
    else:
        cover = read_cover_around(raster, terrain.land_cover, x, y)
        window, _ = window_around(cover.grid, x, y, margin, 0)
        grid, layers = cover.grid[window], {"roughness_length": cover.roughness[window]}
    declared = {name: _LAYERS[name] for name in layers}
    return layer_dataset(layers, declared, place_sizes(grid), place_coordinates(grid))
