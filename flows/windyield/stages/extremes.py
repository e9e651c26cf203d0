"""Extreme wind in a run: asking for the maxima before the wind is read, and fitting them afterwards."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.climate import climate_values
from wind_physics.errors import InputError
from wind_physics.extremes.classes import CLASSES, extreme_values, shortfall_of
from wind_physics.extremes.gumbel import LEAST_YEARS, fit_gumbel
from wind_physics.extremes.maxima import Maxima, series_maxima
from wind_physics.farms.farm import BuiltFarm
from wind_physics.masts.angles import sector_of
from wind_physics.wind.record import step_hours
from windyield.execution.tasks import run_tasks
from windyield.sources.prepared import PreparedWind, SiteAtHub, Tile
from windyield.store.maxima_cache import MaximaCache
from windyield.study import Study

FEW_YEARS = 10


@dataclass(frozen=True, eq=False)
class Extremes:
    """Of one farm's places."""

    height: float  # m
    layers: Mapping[str, Array]  # (cell,) in row order
    years: Array  # of the record
    usable: Array  # (year, cell)
    step_hours: float
    shortfall: str | None
    details: dict[str, Any] = field(default_factory=dict)  # of a site, for the summary
    notes: tuple[str, ...] = ()


def plan_extremes(study: Study, wind: PreparedWind) -> PreparedWind:
    """Refuse what cannot work before the wind is read, and have a map's maxima gathered with its counts."""
    if study.extremes is None:
        return wind
    if study.atlas:
        raise InputError(
            "[extremes] cannot be used with [atlas]: an atlas gives the mean speed, and storms do not scale with it. "
            "Run [extremes] in a study without [atlas]."
        )
    if wind.counting is None:
        for hub in wind.site.values():
            _storm_series(hub)
        return wind
    years = {month.year for month in wind.counting.months}
    if len(years) < LEAST_YEARS:
        raise _too_short(f"reaches into only {len(years)}")
    return replace(wind, counting=replace(wind.counting, with_maxima=True))


def map_extremes(wind: PreparedWind, height: float, return_period: float) -> Extremes:
    """Of a grid or a list of sites, from the store."""
    counting = wind.counting
    assert counting is not None
    plan = next(plan for plan in counting.plans if plan.hub_height == height)
    seen = [month.year for month in counting.months]
    years = np.arange(min(seen), max(seen) + 1)
    layers: dict[str, Array] = {}
    usable = np.zeros((years.size, *wind.places.shape), bool)

    def take(task: tuple[Tile, MaximaCache], fitted: tuple[dict[str, Array], Array]) -> None:
        window, shape = task[0].window, task[0].places.shape
        for name, values in fitted[0].items():
            layers.setdefault(name, np.empty(wind.places.shape, np.float32))[window] = values.reshape(shape)
        usable[:, *window] = fitted[1].reshape(-1, *shape)

    tasks = [
        (tile, MaximaCache.beside(counting.caches[plan, index])) for index, tile in enumerate(wind.tiles)
    ]
    run_tasks("Fitting extremes", _fit_tile, (height, return_period), tasks, take)
    if (most := usable.sum(axis=0).max()) < LEAST_YEARS:
        raise _too_short(f"has {most}")
    step = max(month.step_hours for month in counting.months)
    return Extremes(
        height,
        {name: values.ravel() for name, values in layers.items()},
        years,
        usable.reshape(years.size, -1),
        step,
        shortfall_of(step, _is_modelled(wind.hubs[height].context.source)),
    )


def _fit_tile(shared: tuple[float, float], task: tuple[Tile, MaximaCache]) -> tuple[dict[str, Array], Array]:
    (height, return_period), (tile, cache) = shared, task
    annual = Maxima.of(cache.load_maxima()).annual()
    values = extreme_values(fit_gumbel(annual), tile.climate(height).mean_speed, return_period)
    return values, np.isfinite(annual)


def site_extremes(wind: PreparedWind, farm: BuiltFarm, return_period: float) -> Extremes:
    """Each turbine's, at its own height and with its own speed-up. The layers are those of the most exposed."""
    layout, count = farm.layout, len(farm.names)
    main = wind.site[farm.hub_height]
    series, maxima = _storm_series(main)
    assert main.series is not None
    is_long_term, usable = series is not main.series, maxima.usable_years()
    annual, mean_speed = np.empty((len(usable), count)), np.empty(count)
    for height in layout.hub_heights:
        hub, at = wind.site[height], np.flatnonzero(layout.hub_height == height)
        own, climate = hub.long_series if is_long_term else hub.series, climate_values(hub.climate)
        assert own is not None
        speed_up = np.ones((at.size, climate.sectors)) if layout.speed_up is None else layout.speed_up[at]
        sector = sector_of(own["direction"].values, climate.sectors)
        monthly = series_maxima(own["time"].values, own["speed"].values, sector, speed_up).speed
        annual[:, at] = np.where(usable, np.fmax.reduce(monthly, axis=1), np.nan)
        mean_speed[at] = speed_up @ climate.sector_moments[0, :, 0]
    values = extreme_values(fit_gumbel(annual), mean_speed, return_period)
    worst = int(values["extreme_wind_speed"].argmax())
    years = maxima.first_year + np.arange(len(usable))
    details: dict[str, Any] = {
        "annual_maxima": {
            str(year): round(float(speed), 2)
            for year, speed in zip(years, annual[:, worst], strict=True)
            if speed >= 0
        }
    }
    if layout.speed_up is not None or len(layout.hub_heights) > 1:
        details["turbines"] = [
            {
                "name": name,
                "extreme_wind_speed": round(float(values["extreme_wind_speed"][index]), 2),
                "standard_error": round(float(values["extreme_wind_speed_standard_error"][index]), 2),
                "iec_class": CLASSES[int(values["iec_class"][index])],
            }
            for index, name in enumerate(farm.names)
        ]
    layers = {name: each[[worst]] for name, each in values.items()}
    layers["iec_class"] = values["iec_class"].min(keepdims=True)
    step = max(step_hours(series["time"].values), 1 / 6)
    from_reference = (
        f"The mast has under {LEAST_YEARS} years with their storm season, so the extreme wind is that of its "
        "long-term corrected series. That correction is fitted to ordinary winds, not to storms. The mast's "
        f"own strongest wind at {farm.hub_height:g} m was {float(main.series['speed'].max()):.1f} m/s."
    )
    return Extremes(
        float(layout.hub_height[worst]),
        layers,
        years,
        usable,
        step,
        shortfall_of(step, is_long_term or _is_modelled(main.context.source)),
        details,
        (from_reference,) * is_long_term,
    )


def _storm_series(hub: SiteAtHub) -> tuple[xr.Dataset, Maxima]:
    """The measurements if they are long enough, else their long-term correction."""
    if hub.series is None:
        raise InputError("[extremes] needs a time series, and wind.files is a frequency table. Remove it.")
    most = 0
    for series in (hub.series, hub.long_series):
        if series is not None:
            maxima = series_maxima(series["time"].values, series["speed"].values)
            most = max(most, int(maxima.usable_years().sum()))
            if most >= LEAST_YEARS:
                return series, maxima
    raise _too_short(f"has {most}", ", for a mast also as [long_term]")


def _is_modelled(source: str) -> bool:
    return source not in ("mast", "corrected-mast")


def _too_short(finding: str, remedy: str = "") -> InputError:
    return InputError(
        f"The record is too short for [extremes], which needs at least {LEAST_YEARS} calendar years with their storm "
        f"season, and every month of the year at least once: it {finding}. Use {2 * FEW_YEARS} years of wind or "
        f"more{remedy}, or remove [extremes]."
    )
