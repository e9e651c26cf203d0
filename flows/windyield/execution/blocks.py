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
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef

from wind_physics.constants import Array
from windyield.execution.tasks import run_graph

Region = Mapping[Any, slice]  # by dimension
Receiver = Callable[[Region, Mapping[Any, Array]], None]  # takes a block of each variable


def compute_blocks(label: str, jobs: Sequence[tuple[xr.Dataset, Receiver]]) -> None:
    """Each receiver gets the blocks of its Dataset in this thread, in any order. Shared work is done once."""
    name, sinks, arrays = f"block-{uuid.uuid4().hex}", list[Task](), []
    waiting: list[tuple[Receiver, Region]] = []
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
            at = dict(zip(chunks, index, strict=True))
            own = (TaskRef((each.data.name, *(at[dim] for dim in each.dims))) for each in variables.values())
            sinks.append(Task((name, len(sinks)), functools.partial(_named, list(variables)), List(*own)))
            waiting.append((receive, dict(zip(chunks, region, strict=True))))
    if sinks:
        graph = da.optimize(
            HighLevelGraph.merge(*(each.dask for each in arrays)), [each.__dask_keys__() for each in arrays]
        )
        run_graph(
            label, dict(graph), sinks, lambda number, block: waiting[number][0](waiting[number][1], block)
        )


def _named(names: Sequence[Any], blocks: Sequence[Array]) -> list[dict[Any, Array]]:
    return [dict(zip(names, blocks, strict=True))]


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


def is_lazy(*datasets: xr.Dataset) -> bool:
    return any(each.chunks is not None for dataset in datasets for each in dataset.variables.values())
