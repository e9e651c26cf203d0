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
        bare = xr.Dataset({key: dataset.variables[key] for key in dataset.data_vars}).chunk().unify_chunks()
        chunks, variables = bare.chunksizes, bare.variables
        arrays += [each.data for each in variables.values()]
        spans = da.core.slices_from_chunks(tuple(chunks.values()))
        for index, region in zip(np.ndindex(*map(len, chunks.values())), spans, strict=True):
            at: dict[Any, Any] = dict(zip(chunks, index, strict=True))
            block = {
                key: TaskRef((own.data.name, *(at[d] for d in own.dims))) for key, own in variables.items()
            }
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
        run_graph(
            label, dict(graph), [Task((name, n), _boxed, each) for n, each in enumerate(parts)], deliver
        )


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
    scheduler = None if distributed is not None and distributed.futures_of(arrays) else "synchronous"
    values = dask.compute(*arrays, scheduler=scheduler)
    return {
        name: each.copy(data=np.asarray(own))
        for (name, each), own in zip(variables.items(), values, strict=True)
    }


def read_again(dataset: xr.Dataset, after: xr.Dataset) -> xr.Dataset:
    """With tasks of its own that wait for another Dataset, or dask would hold all that both need until then."""
    graph: Any = dataset.__dask_graph__()
    layers = {
        name: _as_tuples(each) if each.is_materialized() else each for name, each in graph.layers.items()
    }
    graph = HighLevelGraph(layers, graph.dependencies)
    rebuild, given = dataset.__dask_postpersist__()
    return bind(rebuild(graph, *given), after)


def _as_tuples(layer: Mapping[Any, Any]) -> dict[Any, Any]:
    """`bind` renames the keys that a tuple refers to, and not those of a Task."""
    return {
        key: (functools.partial(_call, each, keys), keys)
        if (keys := list(getattr(each, "dependencies", ())))
        else each
        for key, each in layer.items()
    }


def _call(task: Task, keys: Sequence[Any], values: Sequence[Any]) -> Any:
    return task(dict(zip(keys, values, strict=True)))


def is_lazy(*datasets: xr.Dataset) -> bool:
    return any(each.chunks is not None for dataset in datasets for each in dataset.variables.values())
