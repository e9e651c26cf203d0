"""From a wind record to its climate, as a dask graph.

A task counts one tile's month, which is all the rechunking there is. Each tile's counts are then merged one
calendar month after another, so that only one of the twelve need be in memory.
"""

import copy
import functools
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef

from wind_physics.climate.counting import hub_months, with_plan_roughness
from wind_physics.climate.counts import Counts
from wind_physics.climate.wind_climate import AverageYear, by_calendar_month
from wind_physics.constants import Array
from wind_physics.datasets.climate import climate_arrays, climate_dataset
from wind_physics.datasets.hub import wind_at_hub
from wind_physics.numerics.buffers import Buffers
from wind_physics.numerics.division import safe_divide
from wind_physics.places import cell_sizes, tile_chunks
from wind_physics.wind.atmosphere import turbulence_intensity
from wind_physics.wind.hub_plan import HubPlan, Profile
from wind_physics.wind.profile import levels_for
from wind_physics.wind.record import Month, heights, select, split_months

WAKE_SPEEDS = (5.0, 15.0)  # m/s: where wakes cost energy, and so where turbulence matters


def count_climate(wind: xr.Dataset, plan: HubPlan, profile: Profile, sectors: int) -> xr.Dataset:
    """The climate at the plan's hub: lazy for a record on dask, else computed."""
    months, tiles = split_months(wind["time"].values), tuple(tile_chunks(wind).values())
    chunks = (tuple(steps.stop - steps.start for steps in months.values()), *tiles)
    given = [select(wind, key) for key in plan.wanted]
    arrays = (each.data if each.chunks else da.from_array(each.data, chunks=-1, name=False) for each in given)
    series = [each.rechunk(chunks, method="tasks") for each in arrays]
    name = f"wind-climate-{tokenize(*(each.name for each in series), plan, profile, sectors, list(months))}"
    tasks = _tasks(name, series, plan, profile, sectors, list(months))
    graph = HighLevelGraph.from_collections(name, tasks, series)
    blocks = da.Array(graph, name, tiles, meta=np.empty((0,) * len(tiles), object))
    climate = climate_dataset(blocks, wind, plan, profile, sectors)
    if "speed_std" in wind:
        climate["turbulence"] = hub_turbulence(wind, plan).chunk()
    # What is in this process's memory is not worth sending to a cluster.
    return climate if any(each.chunks for each in given) else climate.compute(scheduler="threads")


def hub_turbulence(wind: xr.Dataset, plan: HubPlan) -> xr.Variable:
    """Each mast's mean turbulence intensity at the hub. Wakes are solved for it, so it is computed at once."""
    speed = wind_at_hub(wind, plan, None)["speed"].values
    deviation = nearest_deviation(wind, plan.hub_height).values
    intensity = turbulence_intensity(deviation, speed)
    used = np.isfinite(intensity) & (speed >= WAKE_SPEEDS[0]) & (speed <= WAKE_SPEEDS[1])
    mean = safe_divide(intensity.sum(axis=0, dtype=float, where=used), used.sum(axis=0), np.nan)
    described = {"long_name": "mean turbulence intensity", "units": "1"}
    return xr.Variable(tuple(cell_sizes(wind)), mean, described)


def nearest_deviation(wind: xr.Dataset, hub_height: float) -> xr.Variable:
    """The standard deviation is nearly constant with height in the surface layer, so the nearest serves."""
    return select(wind, ("speed_std", levels_for(hub_height, heights(wind, "speed_std"))[0]))


def _tasks(
    name: str, series: list[da.Array], plan: HubPlan, profile: Profile, sectors: int, months: list[Month]
) -> dict[Any, Task]:
    """Under (name, *tile), each tile's `climate_arrays`."""
    tasks, numbers = [], {month: number for number, month in enumerate(months)}
    for tile in np.ndindex(series[0].numblocks[1:]):
        year = None
        for same in by_calendar_month(months):
            counts = []
            for month in same:
                at, count = (numbers[month], *tile), functools.partial(_count, plan, sectors, month)
                counts.append(
                    Task((f"count-{name}", *at), count, *(TaskRef((own.name, *at)) for own in series))
                )
            parts = List(*(each.ref() for each in counts))
            merged = Task(
                (f"merge-{name}", same[0].month, *tile), functools.partial(_merge, same), year, parts
            )
            tasks += [*counts, merged]
            year = merged.ref()
        shape = tuple(lengths[at] for lengths, at in zip(series[0].chunks[1:], tile, strict=True))
        tasks.append(Task((name, *tile), functools.partial(_finish, plan, profile.air_density, shape), year))
    return {task.key: task for task in tasks}


def _count(plan: HubPlan, sectors: int, month: Month, *arrays: Array) -> Counts:
    cubes = [np.require(each, np.float32, "W").reshape(len(each), 1, -1) for each in arrays]
    samples = dict(zip(plan.wanted, cubes, strict=True))
    steps, rows, columns = (slice(0, length) for length in cubes[0].shape)
    found = hub_months(
        lambda *_: samples, [plan], sectors, {month: steps}, [(rows, columns)], [steps], Buffers()
    )
    return next(found)[-1].counts()


def _merge(same: list[Month], before: AverageYear | None, counts: list[Counts]) -> AverageYear:
    # dask may run a task again, so it must leave its input as it was.
    year = copy.deepcopy(before) or AverageYear()
    year.add(same, dict(zip(same, counts, strict=True)).__getitem__)
    return year


def _finish(
    plan: HubPlan, air_density: float | None, shape: tuple[int, ...], year: AverageYear
) -> dict[str, Array]:
    return climate_arrays(with_plan_roughness(year.climate(air_density), plan), shape)
