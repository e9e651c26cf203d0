"""From a climate Dataset to Weibull fits and to annual energy."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from wind_physics.climate.weibull import fit_climate
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.datasets.climate import CLIMATE_LAYERS, map_climate
from wind_physics.farms.solved import SolvedFarm
from wind_physics.layers import LAYERS
from wind_physics.places import place_dims
from wind_physics.yields.assessment import (
    FIT_LAYERS,
    FittedClimate,
    Layers,
    declared_layers,
    fit_layers,
    turbine_layers,
)

_BY_HEIGHT = ("frequency", "bin_speed", "bin_density", "rose", "sector_moments")


def weibull_dataset(climate: xr.Dataset, method: str) -> xr.Dataset:
    """The FIT_LAYERS of every place."""
    return map_climate(functools.partial(_fit, method), climate, {name: LAYERS[name] for name in FIT_LAYERS})


def energy_dataset(
    climate: xr.Dataset, farm: SolvedFarm, others: Mapping[float, xr.Dataset] | None = None
) -> xr.Dataset:
    """Every layer of a farm's results. `others` are the same places' climates at its further hub heights."""
    if others:
        # Side by side along their last axes, the distributions reach each chunk together.
        every = [climate, *others.values()]
        joined = {
            name: xr.Variable.concat([each.variables[name] for each in every], CLIMATE_LAYERS[name].dims[-1])
            for name in _BY_HEIGHT
        }
        climate = climate.drop_dims([CLIMATE_LAYERS[name].dims[-1] for name in _BY_HEIGHT]).assign(joined)
    return map_climate(functools.partial(_assess, farm, list(others or ())), climate, declared_layers(farm))


def _fit(method: str, climate: WindClimate, _: Array) -> Layers:
    return fit_layers(fit_climate(climate, method))


def _assess(farm: SolvedFarm, heights: Sequence[float], joined: WindClimate, latitude: Array) -> Layers:
    parts = [np.split(getattr(joined, name), 1 + len(heights), axis=-1) for name in _BY_HEIGHT]
    climate, *others = (
        replace(joined, **dict(zip(_BY_HEIGHT, map(np.ascontiguousarray, arrays), strict=True)))
        for arrays in zip(*parts, strict=True)
    )
    fitted = FittedClimate.of(climate, farm.settings.weibull, dict(zip(heights, others, strict=True)))
    return turbine_layers(farm, fitted, latitude)


def by_cell(results: xr.Dataset) -> Layers:
    """Each layer as (cell,) or (cell, sector), with the places in row order."""
    dims = place_dims(results)
    arrays = {str(name): results.variables[name].transpose(*dims, ...).values for name in results.data_vars}
    return {name: values.reshape(-1, *values.shape[len(dims) :]) for name, values in arrays.items()}
