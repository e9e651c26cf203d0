"""A wind climate as a Dataset, and functions of climates applied to one."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.climate.counts import ROSE_BINS, SPEED_CENTRES, direction_bins
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.layers import LAYERS, Layer, sector_coordinate
from wind_physics.places import mapping_attribute, place_coordinates_of, place_dims, places_of
from wind_physics.wind.context import WindContext, is_sea, latitude_range
from wind_physics.wind.hub_plan import HubPlan

# The fields of WindClimate, under their names in a Dataset.
CLIMATE_LAYERS = {
    "frequency": Layer("1", "share of the time in the speed bin", dims=("speed",), dtype=np.float64),
    "bin_speed": Layer("m s-1", "mean wind speed within the bin", dims=("speed",), dtype=np.float64),
    "bin_density": Layer("kg m-3", "mean air density within the bin", dims=("speed",), dtype=np.float64),
    "rose": Layer("1", "share of the time by direction and speed", dims=("direction", "rose_speed")),
    "sector_moments": Layer(
        "1",
        "the sector's part of the mean of (speed in m/s)^power",
        dims=("sector", "power"),
        dtype=np.float64,
    ),
    "roughness_length": replace(LAYERS["roughness_length"], dtype=np.float64),
    "annual_speed": Layer(
        "m s-1", "mean wind speed of each whole twelve months", dims=("year",), dtype=np.float64
    ),
    "valid_hours": Layer("h", "time with valid wind", dtype=np.float64),
    "calendar_months": Layer("1", "calendar months with a week of data or more", dtype=np.int32),
    "repaired_share": Layer("1", "share of the time with a roughness out of bounds", dtype=np.float64),
    "density_share": Layer("1", "share of the time with a known air density", dtype=np.float64),
    "direction_share": Layer("1", "share of the time with a known direction, or calm", dtype=np.float64),
}
# Derived from those, for whoever looks at a climate.
SHOWN_LAYERS = {name: LAYERS[name] for name in ("mean_wind_speed", "power_density", "air_density")}
_CONTEXT = {"wind_source": "source"} | {
    each.name: each.name for each in fields(WindContext) if each.name not in ("source", "latitudes", "at_sea")
}


def climate_arrays(climate: WindClimate, shape: tuple[int, ...]) -> dict[str, Array]:
    """Each of CLIMATE_LAYERS and SHOWN_LAYERS, with the cells in this shape."""
    # NetCDF and dask have no use for a dimension of length zero.
    if not climate.annual_speed.shape[1]:
        climate = replace(climate, annual_speed=np.full((len(climate.rose), 1), np.nan))
    values = [getattr(climate, each.name) for each in fields(climate)]
    values += [climate.mean_speed, climate.power_density, climate.air_density]
    return {
        name: array.astype(layer.dtype, copy=False).reshape(shape + array.shape[1:])
        for (name, layer), array in zip((CLIMATE_LAYERS | SHOWN_LAYERS).items(), values, strict=True)
    }


def climate_dataset(
    arrays: Mapping[str, Any],
    dims: Iterable[str],
    coords: Mapping[Any, Any],
    plan: HubPlan,
    context: WindContext,
) -> xr.Dataset:
    """From numpy or dask `climate_arrays`, on places with these dimensions and coordinates."""
    sectors = arrays["sector_moments"].shape[-2]
    bins = direction_bins(sectors)
    axes = {
        "speed": ("speed", SPEED_CENTRES, {"long_name": "centre of the speed bin", "units": "m s-1"}),
        "rose_speed": (
            "rose_speed",
            np.arange(ROSE_BINS) + 0.5,
            {"long_name": "centre of the speed bin", "units": "m s-1"},
        ),
        "direction": (
            "direction",
            (np.arange(bins) + 0.5) * 360 / bins - 180 / sectors,
            {
                "long_name": "centre of the bin that the wind comes from, clockwise from north",
                "units": "degree",
            },
        ),
        "sector": sector_coordinate(sectors),
        "power": [1, 2, 3],
    }
    stated = {name: getattr(context, key) for name, key in _CONTEXT.items()}
    attributes = {"hub_height": plan.hub_height, "profile": str(plan)} | {
        name: int(value) if isinstance(value, bool) else value
        for name, value in stated.items()
        if value is not None
    }
    return _dataset(arrays, CLIMATE_LAYERS | SHOWN_LAYERS, tuple(dims), {**coords, **axes}).assign_attrs(
        attributes
    )


def context_of(climate: xr.Dataset) -> WindContext:
    stated = {key: climate.attrs[name] for name, key in _CONTEXT.items() if name in climate.attrs}
    context = WindContext(**stated, latitudes=latitude_range(places_of(climate).degrees()[1]))
    roughness = climate.variables["roughness_length"]
    if context.roughness_given or roughness.chunks is not None:
        return context
    sea = is_sea(roughness.values)
    return replace(context, at_sea=bool(sea.all()) if sea.all() == sea.any() else None)


def climate_values(climate: xr.Dataset) -> WindClimate:
    """Loaded, with the places in row order."""
    dims = place_dims(climate)
    arrays = [
        climate.variables[name].transpose(*dims, *layer.dims).values for name, layer in CLIMATE_LAYERS.items()
    ]
    return _flattened(arrays, len(dims))


def map_climate(
    function: Callable[[WindClimate, Array], Mapping[str, Array]],
    climate: xr.Dataset,
    layers: Mapping[str, Layer],
) -> xr.Dataset:
    """Apply a function of some cells' climate and latitudes, which returns these layers, to every chunk."""
    dims = place_dims(climate)
    latitude = places_of(climate).degrees()[1].reshape([climate.sizes[dim] for dim in dims])
    results = xr.apply_ufunc(
        functools.partial(_on_block, function, layers),
        xr.Variable(dims, latitude),
        *(climate.variables[name] for name in CLIMATE_LAYERS),
        input_core_dims=[(), *(layer.dims for layer in CLIMATE_LAYERS.values())],
        output_core_dims=[layer.dims for layer in layers.values()],
        dask="parallelized",
        output_dtypes=[layer.dtype for layer in layers.values()],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    coords = place_coordinates_of(climate) | {"sector": climate.variables["sector"]}
    return _dataset(
        {name: result.data for name, result in zip(layers, results, strict=True)}, layers, dims, coords
    )


def _on_block(
    function: Callable[[WindClimate, Array], Mapping[str, Array]],
    layers: Mapping[str, Layer],
    latitude: Array,
    *arrays: Array,
) -> tuple[Array, ...]:
    found = function(_flattened(arrays, latitude.ndim), latitude.ravel())
    return tuple(
        found[name].astype(layer.dtype).reshape(latitude.shape + found[name].shape[1:])
        for name, layer in layers.items()
    )


def _flattened(arrays: Sequence[Array], dims: int) -> WindClimate:
    return WindClimate(
        *(np.require(array, requirements=("C", "W")).reshape(-1, *array.shape[dims:]) for array in arrays)
    )


def _dataset(
    arrays: Mapping[str, Any], layers: Mapping[str, Layer], dims: tuple[str, ...], coords: Mapping[Any, Any]
) -> xr.Dataset:
    """The arrays have the places first. A GIS wants them last."""
    variables = {
        name: xr.Variable(
            (*dims, *layer.dims), arrays[name], layer.cf_attributes | mapping_attribute(coords)
        ).transpose(..., *dims)
        for name, layer in layers.items()
    }
    return xr.Dataset(variables, coords)
