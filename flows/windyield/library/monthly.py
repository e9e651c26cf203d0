"""Energy by month: from a store's counts, so that no wind is read, or else from the power at every step."""

from typing import Any

import numpy as np
import xarray as xr

from wind_physics.datasets.energy import Solved
from wind_physics.masts.description import plain_values
from wind_physics.places import place_dims
from wind_physics.yields.monthly import Monthly, covered_hours, monthly_from_counts, monthly_from_steps
from windyield.library.land import place_areas
from windyield.library.statistics import Statistics
from windyield.store.count_plan import CountPlan


def stored_months(
    counting: CountPlan,
    solved: Solved,
    flow: xr.Dataset | None,
    statistics: Statistics,
    air_density: float | None,
) -> dict[str, Any]:
    """Means over the area that the results cover, from their statistics."""
    layers, operation = statistics.layers(), solved.farm.operation
    under = flow["source_under"].values if flow is not None and "source_under" in flow else 1
    plan = next(each for each in counting.plans if each.hub_height == solved.farm.hub_height)
    pooled = counting.pooled(plan, place_areas(solved.climate) * under)
    speed, net = (layers[name]["mean"] for name in ("mean_wind_speed", "aep_net"))
    net += sum(layers[f"aep_{stem}_loss"]["mean"] for stem in operation.stems.values()) if operation else 0
    hours = covered_hours(counting.archive.times)
    months = monthly_from_counts(
        solved.farm, plan, air_density, pooled, hours, speed, net, bool(solved.pixels)
    )
    if operation:
        lost = np.reshape(statistics.means("loss_by_calendar_month"), (-1, 12)).astype(float).sum(axis=0)
        months = months._replace(net_mwh=months.net_mwh * (1 - lost[[month.month - 1 for month in pooled]]))
    return _table(months, solved)


def series_months(hub: xr.Dataset, series: xr.Dataset, solved: Solved) -> dict[str, Any]:
    """`hub` is the wind at the farm's hub height."""
    speed, power = (each.mean(place_dims(series)).values for each in (hub["speed"], series["power"]))
    return _table(monthly_from_steps(series["time"].values, speed, power), solved)


def _table(months: Monthly, solved: Solved) -> dict[str, Any]:
    columns = {"month": months.months, "wind_speed": months.wind_speed, "net_mwh": months.net_mwh}
    return plain_values(columns | {"farm_net_mwh": months.net_mwh * len(solved.farm.own.layout)})
