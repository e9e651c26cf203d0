"""From cleaned sensors to one wind speed for each height, and from those to a wind record."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.masts.checks import Flag
from wind_physics.masts.cleaning import of_quantity
from wind_physics.masts.combine import (
    STEADY_SPEED,
    combine_cups,
    fill_direction,
    fill_speed,
    mean_of,
    tower_shadow,
    vane_offset,
)
from wind_physics.masts.sensors import Mast, Sensor, likeness
from wind_physics.masts.steps import average, steady_steps
from wind_physics.places import Sites
from wind_physics.wind.hub_plan import USUAL_HEIGHTS
from wind_physics.wind.record import heights, select, step_hours, wind_record

LEAST_HEIGHT_RATIO = 1.1  # of two levels that carry the wind beyond them
SAME_HEIGHT = 1.01  # cups within this ratio of heights are one level


@dataclass(frozen=True)
class Levels:
    """A site's wind by height. Series are SI, with NaN for missing."""

    time: Array  # the start of each interval
    step: int  # seconds
    measured: dict[float, Array]  # speed by height, ascending
    speed: dict[float, Array]  # the same with gaps filled from other heights
    direction: dict[float, Array]  # by height, with gaps filled from other vanes
    deviation: dict[float, Array]  # of speed within each interval
    air: dict[str, tuple[float, Array]]  # temperature, pressure and humidity, each with its height

    @classmethod
    def of(cls, record: xr.Dataset) -> "Levels":
        """The reverse of `record`, without the levels that have no value."""

        def series(quantity: str) -> dict[float, Array]:
            own = heights(record, quantity)
            found = {height: select(record, (quantity, height)).values.astype(float) for height in own}
            return {height: values for height, values in found.items() if np.isfinite(values).any()}

        air = {}
        for name in filter(record.__contains__, USUAL_HEIGHTS):
            height = float(record[name].attrs.get("height", USUAL_HEIGHTS[name]))
            air[name] = height, select(record, (name, 0)).values.astype(float)
        time, speed = record["time"].values.astype("datetime64[s]"), series("speed")
        step = round(step_hours(time) * 3600)
        return cls(time, step, speed, speed, series("direction"), series("speed_std"), air)

    def direction_near(self, height: float) -> Array:
        return (
            _nearest_first(self.direction, height)[0] if self.direction else np.full(len(self.time), np.nan)
        )

    @property
    def usable_heights(self) -> list[float]:
        """Of the speeds that are not mostly missing."""
        valid = {height: np.isfinite(speed).sum() for height, speed in self.speed.items()}
        return [height for height, count in valid.items() if count >= max(valid.values()) / 2]

    def record(self, source: str, place: Sites) -> xr.Dataset:
        """The wind record of one point."""
        series = {("speed", height): self.speed[height] for height in self.usable_heights}
        series |= {("direction", height): values for height, values in self.direction.items()}
        series |= {("speed_std", height): values for height, values in self.deviation.items()}
        series |= {(name, height): values for name, (height, values) in self.air.items()}
        single = {key: values.astype(np.float32) for key, values in series.items()}
        record = wind_record(self.time, place, single, source)
        record["height"].attrs["least_ratio"] = LEAST_HEIGHT_RATIO
        return record


def combine(mast: Mast) -> tuple[Levels, dict[str, Any], list[str]]:
    """A cleaned mast's levels, a report of how they were put together, and warnings."""
    warnings: list[str] = []
    cups = _working(mast, "speed")
    all_cups = np.array([cup.values for cup in cups])
    direction, vanes = _directions(mast, mean_of(all_cups, np.isfinite(all_cups)), warnings)
    levels = Levels(mast.time, mast.step, {}, {}, direction, {}, _air(mast))
    report = []
    for height, group in _by_height(cups).items():
        speeds, heading = np.array([cup.values for cup in group]), levels.direction_near(height)
        speed, used = speeds[0], np.isfinite(speeds)
        shadow = np.zeros_like(used)
        if len(group) > 1:
            warnings += _compare(mast, group)
            shadow = tower_shadow(speeds, [cup.channel.boom for cup in group], heading)
            speed, used = combine_cups(speeds, shadow, heading)
        levels.measured[height] = speed
        if (deviation := _deviation(mast, group, used)) is not None:
            levels.deviation[height] = deviation
        left_out = np.isfinite(speeds) & ~used
        sensors = [
            {"name": cup.name, "shadowed": (out & wake).sum(), "slow": (out & ~wake).sum()}
            for cup, out, wake in zip(group, left_out, shadow, strict=True)
        ]
        measured, mean = np.isfinite(speed).sum(), np.nanmean(speed)
        report.append({"height": height, "sensors": sensors, "measured": measured, "mean_speed": mean})
    for entry, (height, speed) in zip(report, levels.measured.items(), strict=True):
        others = _nearest_first(levels.measured, height)[1:]
        levels.speed[height] = fill_speed(speed, others, levels.direction_near(height))
        entry["filled"] = np.isfinite(levels.speed[height]).sum() - entry["measured"]
    levels = _on_one_step(levels, warnings)
    unused = [height for height in levels.speed if height not in levels.usable_heights]
    warnings += [f"The wind at {height:g} m is not used: it is mostly missing." for height in unused]
    return levels, {"levels": report, "vanes": vanes}, warnings


def raw_means(mast: Mast, heights: Iterable[float]) -> list[float]:
    """The mean of every reading of the cups at each of the `heights` of its levels."""
    means = []
    for height in heights:
        cups = of_quantity(mast, "speed")
        own = [
            cup for cup in cups if height / SAME_HEIGHT <= (cup.channel.height or 0) <= height * SAME_HEIGHT
        ]
        means.append(float(np.nanmean([cup.values for cup in own])))
    return means


def _working(mast: Mast, quantity: str) -> list[Sensor]:
    return [sensor for sensor in of_quantity(mast, quantity) if np.isfinite(sensor.values).any()]


def _nearest_first(series: dict[float, Array], height: float) -> list[Array]:
    return [series[other] for other in sorted(series, key=lambda other: (abs(other - height), -other))]


def _by_height(cups: list[Sensor]) -> dict[float, list[Sensor]]:
    groups: list[list[tuple[float, Sensor]]] = []
    for height, cup in sorted(((cup.channel.height or 0.0, cup) for cup in cups), key=lambda pair: pair[0]):
        if not groups or height > groups[-1][0][0] * SAME_HEIGHT:
            groups.append([])
        groups[-1].append((height, cup))
    return {round(sum(h for h, _ in group) / len(group), 3): [cup for _, cup in group] for group in groups}


def _compare(mast: Mast, cups: list[Sensor]) -> list[str]:
    """Cups at one height must agree, or one of them has a wrong unit, height or calibration."""
    warnings = []
    for cup in cups[1:]:
        both = np.fmin(cup.values, cups[0].values) > 0
        both &= np.maximum(cup.values, cups[0].values) > STEADY_SPEED
        ratio = float(np.median(cup.values[both] / cups[0].values[both])) if both.sum() > 10 else 1.0
        found = f"'{cup.name}' reads {ratio:.2f} times '{cups[0].name}' at the same height"
        if not 0.75 < ratio < 1 / 0.75:
            raise InputError(
                f"{mast.origin}: {found}. Give their units and heights under [wind.columns], or leave one "
                "out."
            )
        if abs(ratio - 1) > 0.04:
            warnings.append(f"{found}. Both are used: check their calibrations.")
    return warnings


def _directions(
    mast: Mast, speed: Array, warnings: list[str]
) -> tuple[dict[float, Array], list[dict[str, Any]]]:
    vanes = sorted(_working(mast, "direction"), key=lambda vane: -np.isfinite(vane.values).sum())
    top = max(cup.channel.height or 0 for cup in of_quantity(mast, "speed"))
    levels = [vane.channel.height or top for vane in vanes]
    direction, report = {}, []
    for place in np.argsort(levels, kind="stable"):
        vane, height = vanes[place], levels[place]
        offset = vane_offset(vane.values, vanes[0].values, speed)
        if abs(offset) > 30:
            warnings.append(
                f"'{vane.name}' points {offset:+.0f} degrees from '{vanes[0].name}'. Check their north "
                "marks: the rose comes from the vane nearest the hub."
            )
        if height not in direction:
            near = sorted(set(range(len(vanes))) - {place}, key=lambda other: abs(levels[other] - height))
            direction[height] = fill_direction(vane.values, [vanes[other].values for other in near], speed)
            filled = np.isfinite(direction[height]).sum() - np.isfinite(vane.values).sum()
            report.append({"name": vane.name, "height": height, "filled": filled, "offset": offset})
    return direction, report


def _deviation(mast: Mast, cups: list[Sensor], used: Array) -> Array | None:
    """The standard deviation of the cups in use. A column belongs to the cup with the closest name."""
    own = {cup.channel.height for cup in cups}
    columns = [sensor for sensor in _working(mast, "speed_std") if sensor.channel.height in own]
    if not columns:
        return None
    owners = [max(range(len(cups)), key=lambda cup: likeness(cups[cup], column)) for column in columns]
    values = np.array([column.values for column in columns])
    return mean_of(values, used[owners] & (values > 0))


def _air(mast: Mast) -> dict[str, tuple[float, Array]]:
    """Of each kind, the sensor with most data; the highest of those that have about as much."""
    air = {}
    for quantity, usual in USUAL_HEIGHTS.items():
        if sensors := _working(mast, quantity):
            best = max(sensors, key=lambda s: (round(np.isfinite(s.values).mean(), 1), s.channel.height or 0))
            values = np.minimum(best.values, 1) if quantity == "humidity" else best.values
            # Weeks without a pressure would lose their temperature too, and so bias the density by season.
            values = np.where(best.flags == Flag.DRIFT, np.nanmedian(values), values)
            air[quantity] = (usual if best.channel.height is None else best.channel.height, values)
    return air


def _on_one_step(levels: Levels, warnings: list[str]) -> Levels:
    """Every sample must stand for the same time, and a power curve is not meant for gusts."""
    seconds = levels.time.view("i8")
    steps = [step for step in steady_steps(seconds) if step <= max(levels.step, 3 * 3600)]
    step = max(steps) if max(steps) >= 60 else 600
    if steps == [step]:
        return levels
    found = " and ".join(f"{other / 60:.3g}" for other in steps)
    warnings.append(f"The record has steps of {found} minutes. It is averaged to {step / 60:g} minutes.")
    return averaged(levels, step)


def averaged(levels: Levels, step: int) -> Levels:
    starts, slot = np.unique(levels.time.view("i8") // step * step, return_inverse=True)

    def means(series: dict[float, Array], angular: bool = False) -> dict[float, Array]:
        return {key: average(slot, values, len(starts), angular=angular) for key, values in series.items()}

    return replace(
        levels,
        time=starts.astype("datetime64[s]"),
        step=step,
        measured=means(levels.measured),
        speed=means(levels.speed),
        direction=means(levels.direction, angular=True),
        deviation=means(levels.deviation) if levels.step >= 600 else {},
        air={name: (height, average(slot, v, len(starts))) for name, (height, v) in levels.air.items()},
    )
