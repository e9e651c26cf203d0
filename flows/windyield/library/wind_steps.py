"""From the measured wind to that at a farm's hubs, as a chain of factors that a reader can multiply."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.counting import count_climate
from wind_physics.datasets.energy import Solved
from wind_physics.datasets.resource import is_resource
from wind_physics.masts.description import plain_values
from wind_physics.places import Sites
from wind_physics.wind.hub_plan import Profile, plan_hub
from wind_physics.wind.record import measurements, select, wind_record

_ANY_HEIGHT = 100.0  # m
# What a climate's `profile` says after its law. Each has a step of its own here.
_AFTER_THE_LAW = re.compile(", (?:times|long-term|calibrated)")


class _Mean(NamedTuple):
    """The mean speed after a step."""

    step: str
    height: float
    speed: float


def wind_steps(
    solved: Solved, wind: xr.Dataset | None, facts: Mapping[str, Any], turbines: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """A chain for each hub height of a farm at one place, its main one first.

    `wind` is None for frequency tables. `facts` are those of the wind, and `turbines` the farm's table by turbine.
    """
    if is_resource(solved.climate):  # another program has taken these steps
        return []
    farm, chains = solved.farm, []
    for height in sorted(solved.climates, key=lambda each: (each != farm.hub_height, each)):
        climate, factor = solved.climates[height], farm.context.speed_factor
        level, speed = climate["measured_height"].item(), climate["mean_wind_speed"].item()
        means = _at_level(wind, facts, level, factor)
        before, carried = means[-1].speed, speed / factor
        means.append(_Mean("shear", height, carried))
        if factor != 1:
            means.append(_Mean("speed_factor", height, speed))
        if height in farm.scaling:
            speed *= farm.scaling[height]
            means.append(_Mean("atlas", height, speed))
        if "speed_up" in turbines:
            # With terrain, the table has each turbine's mean speed itself.
            own = turbines.get("mean_wind_speed", speed * turbines["speed_up"])
            means.append(_Mean("flow", height, own[farm.own.layout.hub_height == height].mean()))
        has_shear = height != level and before > 0 and carried > 0
        chain = {
            "hub_height": height,
            "profile": _AFTER_THE_LAW.split(climate.attrs["profile"])[0],
            "shear_exponent": math.log(carried / before) / math.log(height / level) if has_shear else None,
        }
        chains.append(plain_values(chain | {"steps": _with_factors(means)}))
    return chains


def _at_level(wind: xr.Dataset | None, facts: Mapping[str, Any], level: float, factor: float) -> list[_Mean]:
    """The steps at the level that the hub's wind starts from, without the speed `factor` that the wind has."""
    place = int(np.abs(np.subtract(facts["heights"], level)).argmin())
    if wind is None:
        return [_Mean("table", level, facts["mean_speed"][place])]
    record = measurements(wind)
    speed = select(record, ("speed", level)).values / factor
    means = {"raw": np.nanmean(speed, dtype=float)}
    if "raw_mean_speed" in facts:
        (counts,) = (each for each in facts["quality"]["levels"] if each["height"] == facts["heights"][place])
        filled = {"filled": means["raw"]} if counts["filled"] else {}
        means = {"raw": facts["raw_mean_speed"][place], "cleaned": facts["mean_speed"][place], **filled}
    means["months"] = _mean_of_a_year(record["time"].values, speed)
    if record is not wind:
        means["long_term"] = _mean_of_a_year(
            wind["time"].values, select(wind, ("speed", level)).values / factor
        )
    return [_Mean(step, level, mean) for step, mean in means.items()]


def _mean_of_a_year(times: Array, speed: Array) -> float:
    """With the months weighted by the code that weights a climate's."""
    series = {("speed", _ANY_HEIGHT): speed.astype(np.float32)}
    record = wind_record(times, Sites.point(), series, "mast")
    climate = count_climate(record, plan_hub(record, Profile(), _ANY_HEIGHT), Profile(), 1)
    return climate["mean_wind_speed"].item()


def _with_factors(means: list[_Mean]) -> list[dict[str, Any]]:
    before = [None, *(mean.speed for mean in means[:-1])]
    return [
        mean._asdict() | {"factor": mean.speed / speed if speed else None}
        for mean, speed in zip(means, before, strict=True)
    ]
