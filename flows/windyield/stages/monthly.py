"""A map's energy by month, from the stored counts. No wind is read."""

from collections.abc import Mapping

import numpy as np

from wind_physics.climate.counts import Counts
from wind_physics.climate.pooling import added_counts, pooled_counts, with_samples
from wind_physics.constants import Array
from wind_physics.farms.solved import SolvedFarm
from wind_physics.places.lattice import cell_areas
from wind_physics.wind.hub_plan import HubPlan
from wind_physics.wind.record import Month
from wind_physics.yields.monthly import Monthly, covered_hours, monthly_from_counts
from windyield.execution.tasks import run_tasks
from windyield.outputs.summary import Summary
from windyield.sources.prepared import PreparedWind
from windyield.stages.maps import Maps
from windyield.store.count_cache import CountCache
from windyield.store.count_plan import CountPlan


def map_months(
    wind: PreparedWind,
    farms: Mapping[str, SolvedFarm],
    maps: Maps,
    summary: Summary,
    air_density: float | None,
) -> dict[str, Monthly]:
    """Means by area, by output name."""
    counting = wind.counting
    assert counting is not None
    hours, found = covered_hours(counting.archive.times), {}
    for plan in counting.plans:
        turbines = [
            turbine for turbine in summary["turbines"] if farms[turbine["name"]].hub_height == plan.hub_height
        ]
        pooled = _pooled(counting, plan, _weights(wind, maps, plan)) if turbines else {}
        for turbine in turbines:
            means = (turbine["layers"][layer]["mean"] for layer in ("mean_wind_speed", "aep_net"))
            found[turbine["name"]] = monthly_from_counts(
                farms[turbine["name"]], plan, air_density, pooled, hours, *means
            )
    return found


def _weights(wind: PreparedWind, maps: Maps, plan: HubPlan) -> Array:
    """The areas of the cells that the results cover."""
    areas = np.ones(wind.places.shape) if wind.grid is None else cell_areas(wind.grid)
    if maps.atlas is None:
        return areas
    return areas * np.isfinite(maps.atlas.speed_ranges[maps.atlas.atlas.anchor(plan.hub_height)][0])


def _pooled(counting: CountPlan, plan: HubPlan, weights: Array) -> dict[Month, Counts]:
    tasks = [
        (counting.caches[plan, index], weights[window].ravel()) for index, window in enumerate(counting.tiles)
    ]
    total: dict[Month, Counts] = {}

    def gather(_: object, pooled: dict[Month, Counts]) -> None:
        total.update(
            {
                month: added_counts(total[month], counts) if month in total else counts
                for month, counts in pooled.items()
            }
        )

    run_tasks("Adding up months", _pool_tile, None, tasks, gather)
    return {
        month: with_samples(total[month], steps.stop - steps.start)
        for month, steps in counting.months.items()
    }


def _pool_tile(_: None, task: tuple[CountCache, Array]) -> dict[Month, Counts]:
    cache, weights = task
    return {month: pooled_counts(cache.load(month), weights) for month in cache.digests}
