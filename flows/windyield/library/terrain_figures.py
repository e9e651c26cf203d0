"""What a run reports of a site's terrain: the wind at each turbine, and the ground around the farm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyproj
import xarray as xr

from wind_physics.climate.scaling import mixed_climate
from wind_physics.climate.weibull import fit_climate
from wind_physics.constants import Array
from wind_physics.datasets.blocks import layer_dataset
from wind_physics.datasets.climate import climate_values
from wind_physics.datasets.energy import Solved
from wind_physics.errors import InputError
from wind_physics.layers import FLOW_LAYERS, LAYERS
from wind_physics.places import place_coordinates, place_sizes, places_of
from windyield.library.farm import Farm
from windyield.library.ground import Terrain
from windyield.library.points import FlowPoints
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
    masts: list[dict[str, float]]  # longitude and latitude
    ground: dict[str, xr.Dataset]  # by the raster's key in [terrain], each on that raster's pixels


def terrain_figures(
    solved: Solved, farm: Farm, flow: xr.Dataset, terrain: Terrain, climates_at: ClimatesAt
) -> TerrainFigures:
    """Of a farm at one place, whose `flow` was made from this `terrain`."""
    points = FlowPoints.of(farm, solved.farm.hub_height, around_each=False)
    positions = np.array(points.degrees(terrain.main, solved.climate, "[terrain]"))
    flow = flow.transpose("turbine", ...)
    turbines = {"longitude": positions[0], "latitude": positions[1]}
    turbines |= {"elevation": flow["elevation"].values} if "elevation" in flow else {}
    turbines |= _hub_winds(solved, flow) | {"shear_exponent": _shear(solved, positions, terrain, climates_at)}
    if "elevation" in flow:
        turbines["rix"] = flow["ruggedness_index"].values
    masts = []
    if solved.farm.context.is_measured:
        east, north = (each.item() for each in places_of(solved.climate).degrees())
        masts, positions = (
            [{"longitude": east, "latitude": north}],
            np.column_stack([positions, [east, north]]),
        )
    return TerrainFigures(turbines, masts, {key: _ground(terrain, key, positions) for key in terrain.rasters})


def _hub_winds(solved: Solved, flow: xr.Dataset) -> dict[str, Array]:
    """Each turbine's climate is that of its hub height, sped up sector by sector."""
    hubs, speed_up = solved.farm.own.layout.hub_height, flow["speed_up"].values.astype(float)
    speed, scale, shape = np.empty((3, hubs.size))
    energy = np.empty(speed_up.shape)
    for height in np.unique(hubs).tolist():
        own = hubs == height
        cells, climate = np.zeros((own.sum(), 1), int), climate_values(solved.climates[height])
        local = mixed_climate(climate, cells, np.ones(cells.shape), speed_up[own, None])
        fit = fit_climate(local, solved.farm.settings.weibull)
        speed[own], scale[own], shape[own] = local.mean_speed, fit.scale, fit.shape
        energy[own] = local.sector_moments[..., 2]
    columns = {"mean_wind_speed": speed, "weibull_scale": scale, "weibull_shape": shape}
    if "elevation" in flow:
        angles = flow["inflow_angle"].values
        columns["inflow_angle"] = (angles * energy).sum(axis=1) / energy.sum(axis=1)
        columns["steepest_inflow_angle"] = angles[np.arange(hubs.size), np.abs(angles).argmax(axis=1)]
    return columns


def _shear(solved: Solved, positions: Array, terrain: Terrain, climates_at: ClimatesAt) -> Array:
    """The exponent of the power law through the local mean speeds at the bottom and the top of each rotor."""
    layout = solved.farm.own.layout
    reach = np.array([each.reach_below_hub for each in layout.types])[layout.type_index]
    ends = np.array([layout.hub_height - reach, layout.hub_height + reach])
    heights, which = np.unique(ends.ravel(), return_inverse=True)
    try:
        climates = climates_at(heights.tolist())
    except InputError:  # one level and no roughness, or a rotor that reaches down to where no profile holds
        return np.full(len(layout), np.nan)
    twice = dict(zip(("longitude", "latitude"), np.tile(positions, 2), strict=True))
    points = FlowPoints("site", {"site": xr.Variable("site", np.arange(ends.size))}, ends.ravel(), twice)
    source = np.array([each["mean_wind_speed"].item() for each in climates])[which]
    speeds = (source * terrain_at(climates, terrain, points)["mean_speed_up"].values).reshape(ends.shape)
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
    corners = np.array(local(*(middle[:, None] + [-across / 2, across / 2]), inverse=True))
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
