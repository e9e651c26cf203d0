"""A site's statistics as plain values, for summary.json and the report."""

from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.masts.angles import group_means, sector_of
from wind_physics.masts.levels import Levels
from wind_physics.masts.statistics import frequency_table, shear, turbulence_by_speed
from wind_physics.wind.atmosphere import turbulence_intensity


def plain_values(value: Any) -> Any:
    """Numbers, lists and dicts that JSON can hold: six digits, and None for what is missing."""
    if isinstance(value, dict):
        return {key: plain_values(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain_values(value.tolist())
    if isinstance(value, list | tuple):
        return [plain_values(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.6g}") if np.isfinite(value) else None
    return value


def calendar_month(time: Array) -> Array:
    """0 for January."""
    return time.astype("datetime64[M]").astype(np.intp) % 12


def site_statistics(levels: Levels, sectors: int, utc_offset: int) -> dict[str, Any]:
    """From measured values only. Hours and months are on the logger's clock, `utc_offset` seconds ahead."""
    local = levels.time + np.timedelta64(utc_offset, "s")
    hour = (local.view("i8") // 3600 % 24).astype(np.intp)
    heights = list(levels.measured)
    most = max(np.isfinite(speed).sum() for speed in levels.measured.values())
    # A level that worked only briefly would restrict the shear to that time, and is no basis for a rose.
    steady = {h: speed for h, speed in levels.measured.items() if np.isfinite(speed).sum() >= most / 2}
    top = max(steady)
    turbulence = []
    for height, deviation in levels.deviation.items():
        intensity = turbulence_intensity(deviation, levels.measured[height])
        turbulence.append({"height": height, **turbulence_by_speed(levels.measured[height], intensity)})
    speeds = levels.measured.values()
    return {
        "heights": heights,
        "mean_speed": [np.nanmean(speed) for speed in speeds],
        "shear": shear_statistics(steady, levels.direction_near(top), sectors),
        "turbulence": turbulence,
        "rose": rose(steady[top], levels.direction_near(top), top, sectors),
        "daily_cycle": [group_means(hour, speed, 24)[0] for speed in speeds],
        "monthly_cycle": [group_means(calendar_month(local), speed, 12)[0] for speed in speeds],
        "recovery": _recovery(levels, local),
    }


def shear_statistics(speeds: dict[float, Array], direction: Array, sectors: int) -> dict[str, Any] | None:
    if len(speeds) < 2:
        return None
    found = shear(np.array(list(speeds.values())), np.array(list(speeds)), direction, sectors)
    figures = {"exponent": found.exponent, "roughness": found.roughness, "samples": found.samples}
    by_sector = {"direction": np.arange(sectors) * 360 / sectors} | {
        key: own[:-1] for key, own in figures.items()
    }
    return {"heights": list(speeds), **{key: own[-1] for key, own in figures.items()}, "sectors": by_sector}


def rose(speed: Array, direction: Array, height: float, sectors: int) -> dict[str, Any] | None:
    table = frequency_table(speed, direction, sectors)
    if not table.any():
        return None
    return {
        "height": height,
        "direction": np.arange(sectors) * 360 / sectors,
        "frequency": table.sum(axis=1),
        "mean_speed": group_means(sector_of(direction, sectors), speed, sectors)[0],
        "table": table,
    }


def _recovery(levels: Levels, local: Array) -> dict[str, Any]:
    """Valid steps over those that each month could hold between the record's first and last."""
    month = local.astype("datetime64[M]")
    months = np.arange(month[0], month[-1] + 2)
    edges = np.clip(months.astype("datetime64[s]"), local[0], local[-1] + np.timedelta64(levels.step, "s"))
    possible = np.maximum(np.diff(edges.view("i8")) / levels.step, 1)
    number = (month - month[0]).astype(np.intp)

    def recovered(values: Array) -> Array:
        return np.minimum(group_means(number, values, len(possible))[1] / possible, 1)

    return {
        "months": [str(label) for label in months[:-1]],
        "speed": [recovered(speed) for speed in levels.measured.values()],
        "direction": recovered(levels.direction_near(max(levels.measured))),
    }
