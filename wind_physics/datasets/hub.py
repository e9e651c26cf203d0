"""A wind record at one height."""

import functools
import math
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.places import mapping_attribute, place_coordinates_of
from wind_physics.wind.air import POSSIBLE_DENSITY
from wind_physics.wind.hub_plan import HubPlan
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
    direction = (
        xr.full_like(speed, np.nan)
        if plan.direction_height is None
        else given["direction", plan.direction_height]
    )
    coords = {"time": wind.variables["time"], **place_coordinates_of(wind)}
    described: dict[str, Any] = {
        "speed": (speed, ATTRIBUTES["speed"]),
        "direction": (direction, ATTRIBUTES["direction"]),
        "air_density": (density, ATTRIBUTES["air_density"] | {"height": plan.hub_height}),
    }
    return xr.Dataset(
        {
            name: (each.dims, each.data, attributes | mapping_attribute(coords))
            for name, (each, attributes) in described.items()
        },
        coords,
    )


def _carry(plan: HubPlan, usual_density: float, *arrays: Array) -> tuple[Array, Array]:
    shape = arrays[0].shape
    rows = (shape[0], math.prod(shape[1:]))
    samples = {
        key: np.require(array, np.float32, ("C", "W")).reshape(rows)
        for key, array in zip(plan.wanted, arrays, strict=True)
    }
    speed = np.empty(rows, np.float32)
    carry_speed(plan, samples, speed, np.zeros((3, rows[1])))
    if not plan.air:
        return speed.reshape(shape), np.full(shape, usual_density, np.float32)
    density, (thinnest, densest) = hub_density(plan, samples).reshape(shape), POSSIBLE_DENSITY
    return speed.reshape(shape), np.where(
        (density >= thinnest) & (density <= densest), density, np.float32(np.nan)
    )
