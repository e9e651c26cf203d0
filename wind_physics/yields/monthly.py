"""Mean wind speed and net energy by month."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wind_physics.climate.counting import with_plan_roughness
from wind_physics.climate.counts import Counts
from wind_physics.climate.scaling import scaled_climate
from wind_physics.climate.wind_climate import WindClimate, weigh_months
from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.farms.deep_array import deep_array_loss, upper_layer
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import FarmTile, at_heights
from wind_physics.masts.angles import group_means
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.hub_plan import HubPlan
from wind_physics.wind.record import Month, split_months, step_hours


class Monthly(NamedTuple):
    months: list[str]  # as 2017-01
    wind_speed: Array  # m/s
    net_mwh: Array  # for each turbine


def covered_hours(times: Array) -> dict[Month, float]:
    """The hours of each month that lie between a record's start and end. Gaps within are filled by the month's mean."""
    months = split_months(times)
    first, last = times[0], times[-1] + np.timedelta64(round(3600 * step_hours(times[-49:])), "s")
    starts = np.array([str(month) for month in months], "datetime64[M]")
    spans = np.minimum(starts + 1, last) - np.maximum(starts, first)
    return dict(zip(months, (spans / np.timedelta64(1, "h")).tolist(), strict=True))


def monthly_from_steps(times: Array, speed: Array, net_kw: Array) -> Monthly:
    hours = covered_hours(times)
    number = np.repeat(np.arange(len(hours)), [own.stop - own.start for own in split_months(times).values()])
    mean_speed, power = (group_means(number, each.astype(float), len(hours))[0] for each in (speed, net_kw))
    return Monthly([str(month) for month in hours], mean_speed, power * list(hours.values()) / 1e3)


def monthly_from_counts(
    farm: SolvedFarm,
    plan: HubPlan,
    air_density: float | None,
    pooled: Mapping[Month, Counts],
    hours: Mapping[Month, float],
    mean_speed: float,
    aep_net: float,
    on_pixels: bool,
) -> Monthly:
    """From a map's pooled counts, scaled so that an average year has the map's mean speed and net energy.

    Pooling gives all cells one turbulence and knows no atlas or terrain. That matters to the level, and hardly to the
    months' shares.
    """
    periods = [list(pooled), *([month] for month in pooled)]
    each = [weigh_months(months, pooled.__getitem__, air_density) for months in periods]
    names = vars(each[0]).keys() - {"annual_speed"}
    stacked = {name: np.concatenate([vars(one)[name] for one in each]) for name in names}
    climate = with_plan_roughness(WindClimate(**stacked, annual_speed=np.empty((len(each), 0))), plan)
    # Wakes have the turbulence of the whole record, as in annual energy.
    climate = replace(climate, roughness=np.full(len(each), climate.roughness[0]))
    if on_pixels or farm.context.wind_source == "atlas":
        climate = scaled_climate(climate, np.full(len(each), mean_speed / climate.mean_speed[0]))
    latitude = np.full(len(each), np.mean(farm.context.latitudes or np.nan))
    tile = FarmTile(farm, at_heights(climate, farm.hub_height, farm.own.layout.hub_heights), latitude)
    loss = tile.wake_loss(farm.own)[0][:, 0]
    if farm.built.deep_array:
        # The layer above the turbines is that of the whole year, as in annual energy.
        lower = 1 / tile.turbulence
        upper = np.full(len(each), upper_layer(climate.mean_speed, farm.hub_height, lower, latitude)[0])
        deep = deep_array_loss(farm.turbine, farm.own.layout.area, tile.exposure.speed, upper, lower)
        deep = (deep * tile.exposure.energy).sum(axis=1)
        loss = deep if deep[0] > loss[0] else loss
    net = tile.gross * (1 - loss)
    has_data = climate.valid_hours[1:] > 0
    years = np.array([hours[month] for month in pooled]) / HOURS_PER_YEAR
    columns = climate.mean_speed[1:], safe_divide(net[1:], net[0]) * aep_net * years
    return Monthly(list(map(str, pooled)), *(np.where(has_data, values, np.nan) for values in columns))
