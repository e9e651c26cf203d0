"""A farm's power at every step, as a Dataset."""

import functools
import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.datasets.climate import map_climate
from wind_physics.farms.solved import SolvedFarm
from wind_physics.layers import Layer
from wind_physics.places import mapping_attribute, place_coordinates_of, place_dims
from wind_physics.yields.step_power import HubSteps, PlaceFacts, place_facts, step_power

POWER = Layer("kW", "net power per turbine")
_FACTS = {
    name: Layer("1", name, dims=("sector",) * (name == "sector_frequency"), dtype=np.float64)
    for name in PlaceFacts._fields
}


def farm_series(hubs: Mapping[float, xr.Dataset], farm: SolvedFarm, climate: xr.Dataset) -> xr.Dataset:
    """`gross_kw` and `net_kw` for each turbine as (time, places), from `wind_at_hub` at every hub height.

    `climate` is that of the farm's reference height. It sets each place's turbulence, as for annual energy.
    """
    return power_dataset(hubs, farm, facts_dataset(climate, farm))


def facts_dataset(climate: xr.Dataset, farm: SolvedFarm) -> xr.Dataset:
    """The `PlaceFacts`."""
    return map_climate(functools.partial(_facts, farm), climate, _FACTS)


def power_dataset(hubs: Mapping[float, xr.Dataset], farm: SolvedFarm, facts: xr.Dataset) -> xr.Dataset:
    heights = sorted({farm.hub_height, *farm.built.layout.hub_height.tolist()})
    reference, dims = hubs[farm.hub_height], place_dims(facts)
    steps = [hubs[height].variables[name] for height in heights for name in ("speed", "air_density")]
    places = [facts.variables[name].transpose(*dims, ...) for name in _FACTS]
    if chunks := reference.chunksizes:
        places = [each.chunk({dim: chunks[dim] for dim in dims}) for each in places]
    gross, net = xr.apply_ufunc(
        functools.partial(_power, farm, heights),
        reference.variables["direction"],
        *steps,
        *places,
        input_core_dims=[()] * (1 + len(steps)) + [layer.dims for layer in _FACTS.values()],
        output_core_dims=[(), ()],
        dask="parallelized",
        output_dtypes=[np.float32] * 2,
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    coords = {"time": reference.variables["time"], **place_coordinates_of(reference)}
    layers = {"gross_kw": (gross, Layer("kW", "gross power per turbine")), "net_kw": (net, POWER)}
    return xr.Dataset(
        {
            name: (each.dims, each.data, layer.cf_attributes | mapping_attribute(coords))
            for name, (each, layer) in layers.items()
        },
        coords,
    )


def _facts(farm: SolvedFarm, climate: WindClimate, latitude: Array) -> dict[str, Array]:
    return place_facts(farm, climate, latitude)._asdict()


def _power(farm: SolvedFarm, heights: list[float], direction: Array, *arrays: Array) -> tuple[Array, Array]:
    shape, cells = direction.shape, math.prod(direction.shape[1:])
    count = 2 * len(heights)
    direction, *steps = (
        np.require(each, np.float32, ("C", "W")).reshape(-1, cells) for each in (direction, *arrays[:count])
    )
    hubs = {height: HubSteps(*steps[2 * number : 2 * number + 2]) for number, height in enumerate(heights)}
    places = (
        np.reshape(each, (cells, -1) if layer.dims else cells)
        for each, layer in zip(arrays[count:], _FACTS.values(), strict=True)
    )
    gross, net = step_power(farm, hubs, direction, PlaceFacts(*places))
    return gross.reshape(shape), net.reshape(shape)
