"""From a wind record to its climate, as a dask graph.

A task counts one tile's month, which is all the rechunking there is. Each tile's counts are then merged one
calendar month after another, so that only one of the twelve need be in memory.
"""

import copy
import functools
import operator
from dataclasses import replace
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef

from wind_physics.climate.counting import count_months, with_plan_roughness
from wind_physics.climate.counts import ROSE_BINS, SPEED_BINS, Counts, direction_bins
from wind_physics.climate.wind_climate import AverageYear, by_calendar_month, whole_years
from wind_physics.constants import Array
from wind_physics.datasets.climate import CLIMATE_LAYERS, SHOWN_LAYERS, climate_arrays, climate_dataset
from wind_physics.datasets.hub import wind_at_hub
from wind_physics.numerics.buffers import Buffers
from wind_physics.places import place_coordinates_of, place_dims, places_of, tile_edges
from wind_physics.wind.atmosphere import turbulence_intensity
from wind_physics.wind.context import wind_context
from wind_physics.wind.hub_plan import HubPlan, Profile
from wind_physics.wind.profile import levels_for
from wind_physics.wind.record import Month, heights, select, split_months

WAKE_SPEEDS = (5.0, 15.0)  # m/s: where wakes cost energy, and so where turbulence matters


def count_climate(wind: xr.Dataset, plan: HubPlan, profile: Profile, sectors: int) -> xr.Dataset:
    """The climate at the plan's hub: lazy for a record on dask, else computed."""
    places, months = places_of(wind), split_months(wind["time"].values)
    edges = tile_edges(places)
    chunks = tuple(tuple(span.stop - span.start for span in spans) for spans in (months.values(), *edges))
    given = [select(wind, key) for key in plan.wanted]
    series = [_cube(each.data).rechunk(chunks, method="tasks") for each in given]
    name = f"wind-climate-{tokenize(*(each.name for each in series), plan, profile, sectors, list(months))}"
    graph = HighLevelGraph.from_collections(
        name, _tasks(name, series, plan, profile, sectors, list(months)), series
    )

    dims = place_dims(wind)
    sizes = {
        "speed": SPEED_BINS,
        "rose_speed": ROSE_BINS,
        "direction": direction_bins(sectors),
        "sector": sectors,
        "power": 3,
        "year": len(whole_years(months)) or 1,
    }
    by_tile = da.Array(graph, name, chunks[1:], meta=np.empty((0, 0), object))
    arrays = {}
    for variable, layer in (CLIMATE_LAYERS | SHOWN_LAYERS).items():
        array = by_tile.map_blocks(
            operator.itemgetter(variable),
            chunks=(*chunks[1:], *((sizes[dim],) for dim in layer.dims)),
            new_axis=list(range(2, 2 + len(layer.dims))),
            meta=np.empty((0,) * (2 + len(layer.dims)), layer.dtype),
        )
        arrays[variable] = array[(0,) * (2 - len(dims))]
    context = replace(wind_context(wind, plan, profile), turbulence=hub_turbulence(wind, plan))
    climate = climate_dataset(arrays, dims, place_coordinates_of(wind), plan, context)
    # What is in this process's memory is not worth sending to a cluster.
    return climate if any(each.chunks for each in given) else climate.compute(scheduler="threads")


def hub_turbulence(wind: xr.Dataset, plan: HubPlan) -> float | None:
    """A mast's mean turbulence intensity at the hub. Wakes are solved for it, so it is never lazy."""
    if "speed_std" not in wind or place_dims(wind):
        return None
    speed = wind_at_hub(wind, plan, None)["speed"].values
    deviation = nearest_deviation(wind, plan.hub_height).values
    intensity = turbulence_intensity(deviation, speed)
    used = np.isfinite(intensity) & (speed >= WAKE_SPEEDS[0]) & (speed <= WAKE_SPEEDS[1])
    return float(intensity[used].mean(dtype=float)) if used.any() else None


def nearest_deviation(wind: xr.Dataset, hub_height: float) -> xr.Variable:
    """The standard deviation is nearly constant with height in the surface layer, so the nearest serves."""
    return select(wind, ("speed_std", levels_for(hub_height, heights(wind, "speed_std"))[0]))


def _cube(values: Any) -> da.Array:
    """(time, row, column), with a list of sites as one row."""
    array = values if isinstance(values, da.Array) else da.from_array(values, chunks=-1, name=False)
    return array[(slice(None), *[None] * (3 - array.ndim))]


def _tasks(
    name: str, series: list[da.Array], plan: HubPlan, profile: Profile, sectors: int, months: list[Month]
) -> dict[Any, Task]:
    """Under (name, row, column), each tile's `climate_arrays`."""
    tasks, numbers = [], {month: number for number, month in enumerate(months)}
    _, lengths, widths = series[0].chunks
    for tile in np.ndindex(len(lengths), len(widths)):
        year = None
        for same in by_calendar_month(months):
            counts = [
                Task(
                    (f"count-{name}", numbers[month], *tile),
                    functools.partial(_count, plan, sectors, month),
                    *(TaskRef((each.name, numbers[month], *tile)) for each in series),
                )
                for month in same
            ]
            merged = Task(
                (f"merge-{name}", same[0].month, *tile),
                functools.partial(_merge, same),
                year,
                List(*(each.ref() for each in counts)),
            )
            tasks += [*counts, merged]
            year = merged.ref()
        shape = lengths[tile[0]], widths[tile[1]]
        tasks.append(Task((name, *tile), functools.partial(_finish, plan, profile.air_density, shape), year))
    return {task.key: task for task in tasks}


def _count(plan: HubPlan, sectors: int, month: Month, *arrays: Array) -> Counts:
    samples = {
        key: np.require(array, np.float32, "W") for key, array in zip(plan.wanted, arrays, strict=True)
    }
    steps, rows, columns = (slice(0, length) for length in arrays[0].shape)
    ((*_, counts),) = count_months(
        lambda *_: samples, [plan], sectors, {month: steps}, [(rows, columns)], [steps], Buffers()
    )
    return counts


def _merge(same: list[Month], before: AverageYear | None, counts: list[Counts]) -> AverageYear:
    # dask may run a task again, so it must leave its input as it was.
    year = copy.deepcopy(before) or AverageYear()
    year.add(same, dict(zip(same, counts, strict=True)).__getitem__)
    return year


def _finish(
    plan: HubPlan, air_density: float | None, shape: tuple[int, int], year: AverageYear
) -> dict[str, Array]:
    return climate_arrays(with_plan_roughness(year.climate(air_density), plan), shape)
