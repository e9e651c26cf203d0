"""Lazy Datasets, computed together and handed over block by block, so that none need fit in memory."""

import functools
import sys
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr
from dask.graph_manipulation import bind
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef

from wind_physics.constants import Array
from windyield.execution.tasks import run_graph

Region = Mapping[Any, slice]  # by dimension
Receiver = Callable[[Region, Mapping[Any, Array]], None]  # takes a block of each variable


def compute_blocks(label: str, jobs: Sequence[tuple[xr.Dataset, Receiver]]) -> None:
    """Each receiver gets the blocks of its Dataset in this thread, in any order. Shared work is done once."""
    # The same tile of all Datasets is one output, or dask would hold what they share until it came to the next.
    tiles: dict[Any, list[tuple[Receiver, Region, dict[Any, TaskRef]]]] = {}
    arrays = []
    for dataset, receive in jobs:
        if not is_lazy(dataset):
            whole = {dim: slice(0, size) for dim, size in dataset.sizes.items()}
            receive(whole, {key: each.values for key, each in dataset.items()})
            continue
        # One by one, since a Dataset's own chunk() leaves its scalars as they are.
        bare = xr.Dataset({key: dataset.variables[key].chunk() for key in dataset.data_vars}).unify_chunks()
        chunks, variables = bare.chunksizes, bare.variables
        arrays += [each.data for each in variables.values()]
        spans = da.core.slices_from_chunks(tuple(chunks.values()))
        for index, region in zip(np.ndindex(*map(len, chunks.values())), spans, strict=True):
            at: dict[Any, Any] = dict(zip(chunks, index, strict=True))
            block = {k: TaskRef((v.data.name, *(at[dim] for dim in v.dims))) for k, v in variables.items()}
            tile = tiles.setdefault(frozenset(item for item in at.items() if item[1]), [])
            tile.append((receive, dict(zip(chunks, region, strict=True)), block))
    name, waiting = f"block-{uuid.uuid4().hex}", list(tiles.values())

    def deliver(number: int, blocks: Sequence[Sequence[Array]]) -> None:
        for (receive, region, names), block in zip(waiting[number], blocks, strict=True):
            receive(region, dict(zip(names, block, strict=True)))

    if arrays:
        parts = (List(*(List(*block.values()) for *_, block in tile)) for tile in waiting)
        graph = HighLevelGraph.merge(*(each.dask for each in arrays))
        graph = da.optimize(graph, [each.__dask_keys__() for each in arrays])
        outputs = [Task((name, number), _boxed, each) for number, each in enumerate(parts)]
        run_graph(label, dict(graph), outputs, deliver)


def _boxed(result: Any) -> list[Any]:
    return [result]


class Collector:
    """A receiver that keeps all of a small Dataset."""

    def __init__(self, lazy: xr.Dataset) -> None:
        self.dataset = lazy.copy(data={name: np.empty(each.shape, each.dtype) for name, each in lazy.items()})

    def __call__(self, region: Region, block: Mapping[Any, Array]) -> None:
        for name, values in block.items():
            variable = self.dataset.variables[name]
            variable.data[(*(region[dim] for dim in variable.dims), ...)] = values


def loaded(label: str, dataset: xr.Dataset) -> xr.Dataset:
    """`compute`, with the progress and the errors of a run."""
    if not is_lazy(dataset):
        return dataset
    compute_blocks(label, [(dataset, collector := Collector(dataset))])
    return collector.dataset


def loaded_here(variables: Mapping[str, xr.Variable]) -> dict[str, xr.Variable]:
    """Variables that are lazy only in form, and not worth a scheduler unless a cluster holds them."""
    arrays, distributed = [each.data for each in variables.values()], sys.modules.get("distributed")
    # As a function, since dask imports distributed to look up a scheduler's name.
    scheduler = None if distributed is not None and distributed.futures_of(arrays) else dask.get
    values = dict(zip(variables, dask.compute(*arrays, scheduler=scheduler), strict=True))
    return {name: each.copy(data=np.asarray(values[name])) for name, each in variables.items()}


def read_again(dataset: xr.Dataset, after: xr.Dataset) -> xr.Dataset:
    """With tasks of its own that wait for another Dataset, or dask would hold all that both need until then."""
    graph: Any = dataset.__dask_graph__()
    layers = {name: _as_tuples(own) if own.is_materialized() else own for name, own in graph.layers.items()}
    graph = HighLevelGraph(layers, graph.dependencies)
    rebuild, given = dataset.__dask_postpersist__()
    return bind(rebuild(graph, *given), after)


def _as_tuples(layer: Mapping[Any, Any]) -> dict[Any, Any]:
    """`bind` renames the keys that a tuple refers to, and not those of a Task."""
    needs = {key: list(getattr(each, "dependencies", ())) for key, each in layer.items()}
    calls = {key: (functools.partial(_call, layer[key], keys), keys) for key, keys in needs.items() if keys}
    return {**layer, **calls}


def _call(task: Task, keys: Sequence[Any], values: Sequence[Any]) -> Any:
    return task(dict(zip(keys, values, strict=True)))


def is_lazy(*datasets: xr.Dataset) -> bool:
    return any(each.chunks is not None for dataset in datasets for each in dataset.variables.values())
