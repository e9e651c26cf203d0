"""A wind climate as a Dataset, and functions of climates applied to one."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from wind_physics.climate.counts import ROSE_BINS, SPEED_CENTRES, direction_bins
from wind_physics.climate.scaling import of_cells
from wind_physics.climate.wind_climate import WindClimate, whole_years
from wind_physics.constants import Array
from wind_physics.datasets.blocks import by_case, layer_dataset, map_layers, own_dims, shaped, unpacked
from wind_physics.layers import LAYERS, Layer, sector_coordinate
from wind_physics.places import cell_sizes, on_places, place_coordinates_of, places_of
from wind_physics.wind.context import context_variables, wind_context
from wind_physics.wind.hub_plan import HubPlan, Profile
from wind_physics.wind.record import split_months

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
_CELLS_AT_ONCE = 1024  # each takes about 30 kB while it is assessed
FORMAT_VERSION = 2  # 1 had its context in attributes, and no version


def climate_arrays(climate: WindClimate, shape: tuple[int, ...]) -> dict[str, Array]:
    """Each of CLIMATE_LAYERS and SHOWN_LAYERS, with the cells in this shape."""
    # NetCDF and dask have no use for a dimension of length zero.
    if not climate.annual_speed.shape[1]:
        climate = replace(climate, annual_speed=np.full((len(climate.rose), 1), np.nan))
    values = [getattr(climate, each.name) for each in fields(climate)]
    values += [climate.mean_speed, climate.power_density, climate.air_density]
    layers = CLIMATE_LAYERS | SHOWN_LAYERS
    return shaped(dict(zip(layers, values, strict=True)), layers, shape)


def climate_axes(sectors: int) -> dict[Any, xr.Variable]:
    bins, of_speed = direction_bins(sectors), {"long_name": "centre of the speed bin", "units": "m s-1"}
    whence = {"long_name": "centre of the bin that the wind comes from, clockwise from north"}
    directions = (np.arange(bins) + 0.5) * 360 / bins - 180 / sectors
    return {
        "sector": sector_coordinate(sectors),
        "speed": xr.Variable("speed", SPEED_CENTRES, of_speed),
        "rose_speed": xr.Variable("rose_speed", np.arange(ROSE_BINS) + 0.5, of_speed),
        "direction": xr.Variable("direction", directions, whence | {"units": "degree"}),
        "power": xr.Variable("power", [1, 2, 3]),
    }


def climate_dataset(
    blocks: da.Array, wind: xr.Dataset, plan: HubPlan, profile: Profile, sectors: int
) -> xr.Dataset:
    """The lazy climate of a wind, from each of its tiles' `climate_arrays`."""
    layers, years = CLIMATE_LAYERS | SHOWN_LAYERS, len(whole_years(split_months(wind["time"].values))) or 1
    # The years are numbered, so that climates of longer and shorter records can be joined.
    numbers = {own_dims(layers["annual_speed"], cell_sizes(wind))[0]: np.arange(years) + 1}
    coords = xr.Coordinates(place_coordinates_of(wind) | climate_axes(sectors) | numbers)
    sizes = {**coords.sizes, "year": years}
    climate = layer_dataset(unpacked(blocks, layers, sizes), layers, cell_sizes(wind), coords)  # type: ignore[arg-type]
    context = {name: each.chunk() for name, each in wind_context(wind, plan, profile).items()}
    return climate.assign(context).assign_attrs(hub_height=plan.hub_height, format_version=FORMAT_VERSION)


def migrated(climate: xr.Dataset) -> xr.Dataset:
    """In today's format."""
    if "wind_source" in climate:
        return climate
    facts = dict(climate.attrs)
    words = {"through": "two-level", "each cell's": "source", "a roughness": "fixed", "power law": "power"}
    law = next((law for word, law in words.items() if word in facts["profile"]), "two-level")
    facts["profile_law"] = law if facts.get("roughness_known", True) else "measured"
    return climate.assign(context_variables(facts))


def climate_variables(climate: xr.Dataset) -> list[xr.Variable]:
    """CLIMATE_LAYERS, each with all the cells' dimensions and then its own."""
    sizes, variables = cell_sizes(climate), []
    for name, layer in CLIMATE_LAYERS.items():
        own = {dim: climate.sizes.get(dim, 1) for dim in own_dims(layer, sizes)}
        variables.append(climate.variables[name].set_dims(sizes | own))
    return variables


def climates_from(heights: Sequence[float], arrays: Sequence[Array], dims: int) -> dict[float, WindClimate]:
    """From the `climate_variables` of one height after another, whose first so many dimensions are the cells'."""
    flat = [np.require(each, requirements=("C", "W")).reshape(-1, *each.shape[dims:]) for each in arrays]
    count = len(CLIMATE_LAYERS)
    return {height: WindClimate(*flat[n * count : (n + 1) * count]) for n, height in enumerate(heights)}


def climate_values(climate: xr.Dataset) -> WindClimate:
    """Loaded, with the cells in row order."""
    arrays = [each.values for each in climate_variables(climate)]
    return climates_from([0], arrays, len(cell_sizes(climate)))[0]


def map_climates(
    function: Callable[[int, Mapping[float, WindClimate], Array], Mapping[str, Array]],
    climates: Mapping[float, xr.Dataset],
    layers: Mapping[str, Layer],
    which: xr.Variable | None = None,
    own_sizes: Mapping[str, int] | None = None,
) -> xr.Dataset:
    """Apply a function of a case, its cells' climates and their latitudes, which gives these layers, to each chunk."""
    first, heights = next(iter(climates.values())), list(climates)
    sizes, coords = cell_sizes(first), place_coordinates_of(first)
    if any("sector" in layer.dims for layer in layers.values()):
        coords["sector"] = first.variables["sector"]
    latitude = on_places(first, places_of(first).degrees()[1])
    given = [each.set_dims(sizes) for each in (latitude, xr.Variable((), 0) if which is None else which)]
    if chunks := {dim: own for dim, own in first.variables["rose"].chunksizes.items() if dim in sizes}:
        given = [each.chunk(chunks) for each in given]
    given += [each for climate in climates.values() for each in climate_variables(climate)]
    work = functools.partial(_on_block, function, heights, layers)
    return map_layers(work, given, sizes, layers, own_sizes or {}, coords)


def _on_block(
    function: Callable[..., Any], heights: Sequence[float], layers: Mapping[str, Layer], *arrays: Array
) -> tuple[Array, ...]:
    latitude, which, *own = arrays
    climates = climates_from(heights, own, latitude.ndim)

    def work(case: int, cells: Any) -> Mapping[str, Array]:
        some = {height: of_cells(each, cells) for height, each in climates.items()}
        return function(case, some, latitude.ravel()[cells])

    return tuple(shaped(by_case(which.ravel(), work, _CELLS_AT_ONCE), layers, latitude.shape).values())
