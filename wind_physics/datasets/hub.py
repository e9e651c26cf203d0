"""A wind record at one height."""

import functools
import math

import numpy as np
import xarray as xr

from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.places import mapping_attribute, place_coordinates_of
from wind_physics.wind.air import LAPSE_RATE, POSSIBLE_DENSITY
from wind_physics.wind.hub_plan import USUAL_HEIGHTS, HubPlan
from wind_physics.wind.hub_wind import carry_speed, hub_density
from wind_physics.wind.record import ATTRIBUTES, select


def wind_at_hub(wind: xr.Dataset, plan: HubPlan, air_density: float | None) -> xr.Dataset:
    """`speed`, `direction` and `air_density` as (time, places), in the record's own chunks."""
    given = {key: select(wind, key) for key in plan.wanted}
    speed, density = xr.apply_ufunc(
        functools.partial(_carry, plan, air_density or STANDARD_AIR_DENSITY),
        *given.values(),
        output_core_dims=[(), ()],
        dask="parallelized",
        output_dtypes=[np.float32, np.float32],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    level = plan.direction_height
    direction = xr.full_like(speed, np.nan) if level is None else given["direction", level]
    coords = {"time": wind.variables["time"], **place_coordinates_of(wind)}
    hub = xr.Dataset(coords=coords)
    for name, each in {"speed": speed, "direction": direction, "air_density": density}.items():
        hub[name] = each.dims, each.data, ATTRIBUTES[name] | mapping_attribute(coords)
    hub.variables["air_density"].attrs["height"] = plan.hub_height
    return hub


def hub_temperature(wind: xr.Dataset, hub_height: float) -> xr.Variable:
    """In K as (time, places), by the standard lapse rate from the record's own height."""
    own = select(wind, ("temperature", 0.0))
    return own - np.float32(LAPSE_RATE * (hub_height - own.attrs.get("height", USUAL_HEIGHTS["temperature"])))


def _carry(plan: HubPlan, usual_density: float, *arrays: Array) -> tuple[Array, Array]:
    shape = arrays[0].shape
    rows = (shape[0], math.prod(shape[1:]))
    flat = (np.require(array, np.float32, ("C", "W")).reshape(rows) for array in arrays)
    samples = dict(zip(plan.wanted, flat, strict=True))
    speed = np.empty(rows, np.float32)
    carry_speed(plan, samples, speed, np.zeros((3, rows[1])))
    if not plan.air:
        return speed.reshape(shape), np.full(shape, usual_density, np.float32)
    density, (thinnest, densest) = hub_density(plan, samples).reshape(shape), POSSIBLE_DENSITY
    is_possible = (density >= thinnest) & (density <= densest)
    return speed.reshape(shape), np.where(is_possible, density, np.float32(np.nan))
