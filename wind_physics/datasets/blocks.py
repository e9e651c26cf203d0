"""Between Datasets and the blocks of cells that kernels work on."""

import operator
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.layers import Layer
from wind_physics.places import mapping_attribute


def unpacked(blocks: da.Array, layers: Mapping[str, Layer], sizes: Mapping[str, int]) -> dict[str, da.Array]:
    """From blocks that are dicts of these layers, each with its own dimensions last."""
    return {
        name: blocks.map_blocks(
            operator.itemgetter(name),
            chunks=(*blocks.chunks, *((sizes[dim],) for dim in layer.dims)),
            new_axis=list(range(blocks.ndim, blocks.ndim + len(layer.dims))),
            meta=np.empty((0,) * (blocks.ndim + len(layer.dims)), layer.dtype),
        )
        for name, layer in layers.items()
    }


def shaped(
    found: Mapping[str, Array], layers: Mapping[str, Layer], shape: tuple[int, ...]
) -> dict[str, Array]:
    """Layers of (cell, ...) in their data types, with the cells in this shape."""
    typed: dict[str, Array] = {
        name: found[name].astype(layer.dtype, copy=False) for name, layer in layers.items()
    }
    return {name: values.reshape(shape + values.shape[1:]) for name, values in typed.items()}


def layer_dataset(
    arrays: Mapping[str, Any], layers: Mapping[str, Layer], dims: Iterable[str], coords: Mapping[Any, Any]
) -> xr.Dataset:
    """The arrays have the cells' `dims` first. A GIS wants them last, and time first."""
    dims = tuple(dims)
    first, last = [dim for dim in dims if dim == "time"], [dim for dim in dims if dim != "time"]
    variables = {}
    for name, layer in layers.items():
        described = layer.cf_attributes | mapping_attribute(coords)
        variable = xr.Variable((*dims, *own_dims(layer, dims)), arrays[name], described)
        variables[name] = variable.transpose(*first, ..., *last)
    return xr.Dataset(variables, coords)


def map_layers(
    function: Callable[..., tuple[Array, ...]],
    given: Sequence[xr.Variable],
    dims: Collection[str],
    layers: Mapping[str, Layer],
    sizes: Mapping[str, int],
    coords: Mapping[Any, Any],
) -> xr.Dataset:
    """Apply a function that gives these layers to each chunk of the cells' `dims`. It gets all others whole."""
    used = {dim: sizes[dim] for layer in layers.values() for dim in layer.dims if dim in sizes}
    results = xr.apply_ufunc(
        function,
        *given,
        input_core_dims=[[dim for dim in each.dims if dim not in dims] for each in given],
        output_core_dims=[layer.dims for layer in layers.values()],
        dask="parallelized",
        output_dtypes=[layer.dtype for layer in layers.values()],
        dask_gufunc_kwargs={"allow_rechunk": True, "output_sizes": used},
    )
    arrays = {name: each.data for name, each in zip(layers, results, strict=True)}
    return layer_dataset(arrays, layers, dims, coords)


def own_dims(layer: Layer, dims: Iterable[str]) -> tuple[str, ...]:
    """A climate's `year` gives way to a further dimension of that name."""
    return tuple(f"record_{dim}" if dim in dims else dim for dim in layer.dims)


def by_case(which: Array, work: Callable[[int, Any], Mapping[str, Array]], most: int) -> Mapping[str, Array]:
    """Layers of (cell, ...), from `work` on each case's number and its cells, so many at a time."""
    cases = {case: np.flatnonzero(which == case) for case in np.unique(which).tolist()}
    parts = [
        work(case, slice(start, start + most) if len(cases) == 1 else cells[start : start + most])
        for case, cells in cases.items()
        for start in range(0, cells.size, most)
    ]
    order = np.argsort(np.concatenate(list(cases.values()))) if len(cases) > 1 else slice(None)
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
