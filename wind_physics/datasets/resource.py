"""A resource grid as a climate Dataset, and the climates at positions within it.

Beside the layers of any climate it keeps the distributions as they were stated. One that was made for farms is of one
place, and lists each turbine's own distributions too.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.climate.stated import stated_climate
from wind_physics.constants import Array
from wind_physics.datasets.blocks import layer_dataset, map_layers
from wind_physics.datasets.climate import CLIMATE_LAYERS, SHOWN_LAYERS, climate_arrays, climate_axes
from wind_physics.layers import FLOW_LAYERS, Layer
from wind_physics.places import cell_sizes, tile_chunks
from wind_physics.places.grid import TILE_SIDE, Grid

STATED_LAYERS = {
    "stated_frequency": Layer("1", "share of the time in the sector, as stated", dims=("sector",)),
    "stated_scale": Layer("m s-1", "Weibull scale in the sector, as stated", dims=("sector",)),
    "stated_shape": Layer("1", "Weibull shape in the sector, as stated", dims=("sector",)),
}
NODE_LAYERS = {
    "stated_density": Layer("kg m-3", "air density, where it is known"),
    "stated_roughness": Layer("m", "roughness length, where it is known"),
    "elevation": FLOW_LAYERS["elevation"],
}
_LEAST_WEIGHT = 0.5  # of the nodes around a position, that must have wind


def is_resource(climate: xr.Dataset) -> bool:
    return STATED_LAYERS.keys() <= set(climate)


def stated_dataset(weibull: Array, nodes: Mapping[str, Array], dims: Any, coords: Any) -> xr.Dataset:
    """`nodes` are the NODE_LAYERS. All have the places' `dims` first."""
    arrays = dict(zip(STATED_LAYERS, np.moveaxis(weibull, -1, 0), strict=True)) | dict(nodes)
    return layer_dataset(arrays, STATED_LAYERS | NODE_LAYERS, dims, coords)


def stated_values(stated: xr.Dataset, prefix: str = "") -> Array:
    """(place in row order, sector, 3)"""
    parts = [stated.variables[prefix + name].transpose(..., "sector").values for name in STATED_LAYERS]
    return np.stack(parts, axis=-1).reshape(-1, stated.sizes["sector"], 3).astype(float)


def resource_climate(stated: xr.Dataset) -> xr.Dataset:
    """A `stated_dataset` with the layers of a climate. They take 12 kB a place, so those of many tiles are lazy."""
    sizes = cell_sizes(stated)
    given = stated.chunk(tile_chunks(stated)) if stated["elevation"].size > TILE_SIDE**2 else stated
    variables = [given.variables[name] for name in (*STATED_LAYERS, "stated_density", "stated_roughness")]
    axes = climate_axes(stated.sizes["sector"]) | {"year": xr.Variable("year", [1])}
    own_sizes = {dim: axis.size for dim, axis in axes.items()}
    coords = dict(stated.coords.variables) | axes
    climate = map_layers(_of_block, variables, sizes, CLIMATE_LAYERS | SHOWN_LAYERS, own_sizes, coords)
    return climate.assign({name: stated.variables[name] for name in stated.data_vars})


def _of_block(
    frequency: Array, scale: Array, shape: Array, density: Array, roughness: Array
) -> tuple[Array, ...]:
    weibull = np.stack([frequency, scale, shape], axis=-1).reshape(density.size, -1, 3)
    climate = stated_climate(weibull, density.ravel(), roughness.ravel())
    return tuple(climate_arrays(climate, density.shape).values())


def nodes_around(grid: Grid, x: Array, y: Array, tolerance: float) -> tuple[Array, Array]:
    """Both (position, 4): the nodes in row order, and bilinear weights, which are 0 beyond the outermost nodes."""
    places = np.array([(grid.y[0] - y) / grid.y_step, (x - grid.x[0]) / grid.x_step])
    last = np.subtract(grid.shape, 1)[:, None]
    within = np.clip(np.nan_to_num(places), 0, last)
    is_on = (np.abs(places - within) <= tolerance / grid.x_step).all(axis=0)
    before = within.astype(int)
    (rows, columns), (down, across) = (
        np.stack([before, np.minimum(before + 1, last)], axis=1),
        within - before,
    )
    nodes = rows[:, None] * grid.shape[1] + columns[None]
    weights = np.array([1 - down, down])[:, None] * np.array([1 - across, across])[None]
    return nodes.reshape(4, -1).T, (weights * is_on).reshape(4, -1).T


def between_nodes(values: Array, nodes: Array, weights: Array) -> Array:
    """From (node, ...) to (position, ...). Nodes that are NaN are left out, unless they weigh more than the rest."""
    around = values[nodes]
    weights = weights.reshape(weights.shape + (1,) * (values.ndim - 1)) * np.isfinite(around)
    total = weights.sum(axis=1)
    return (weights * np.nan_to_num(around)).sum(axis=1) / np.where(total >= _LEAST_WEIGHT, total, np.nan)
