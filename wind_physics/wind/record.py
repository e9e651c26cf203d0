"""The wind record: the one xarray convention in which every source reaches the physics.

`time` ascends and has no duplicates. The *places* are `lat` and `lon` or `y` and `x` (north and west first),
a list along any dimension, or none; further dimensions may stand beside them. Values are SI, and NaN where missing.

    speed(height, time, places)                  m/s
    direction(direction_height, time, places)    degrees clockwise from true north, whence the wind comes
    speed_std(speed_std_height, time, places)    m/s, within each step
    roughness, displacement (time, places)       m
    temperature, pressure (time, places)         K and Pa, each with a `height` attribute
    humidity (time, places)                      relative, 0 to 1
    air_density (time, places)                   kg/m3 at its `height`, in place of those three

Only `speed` is required. A boolean coordinate `above_displacement(height)` marks the levels that are
measured from the displacement height and not from the ground. The attribute `wind_source` is "reanalysis" for
any model and "mast" for any measurement. A wind that is corrected to the long term keeps what was measured,
under the same names with `measured_` before them.
"""

import calendar
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places import (
    Places,
    cell_sizes,
    mapping_attribute,
    on_places,
    place_coordinates,
    place_sizes,
)

Period = tuple[date, date | None]  # whole days, both included; None leaves the end open
FieldKey = tuple[str, float]  # a quantity and its height in m, 0 for the surface
Samples = Mapping[FieldKey, Array]

MEASURED = "measured_"
LEVEL_DIMENSIONS = {"speed": "height", "direction": "direction_height", "speed_std": "speed_std_height"}
ATTRIBUTES = {
    "speed": {"standard_name": "wind_speed", "units": "m s-1"},
    "direction": {"standard_name": "wind_from_direction", "units": "degree"},
    "speed_std": {"long_name": "standard deviation of wind speed within the step", "units": "m s-1"},
    "roughness": {"standard_name": "surface_roughness_length", "units": "m"},
    "displacement": {"long_name": "displacement height", "units": "m"},
    "temperature": {"standard_name": "air_temperature", "units": "K"},
    "pressure": {"standard_name": "air_pressure", "units": "Pa"},
    "humidity": {"standard_name": "relative_humidity", "units": "1"},
    "air_density": {"standard_name": "air_density", "units": "kg m-3"},
}


@dataclass(frozen=True)
class Month:
    """One month of a record. A sample stands for `step_hours`."""

    year: int
    month: int
    step_hours: float

    @property
    def hours(self) -> float:
        return 24.0 * calendar.monthrange(self.year, self.month)[1]

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.month:02d}"


def wind_record(
    times: Array, places: Places, series: Mapping[FieldKey, Any], source: str, displaced: Iterable[float] = ()
) -> xr.Dataset:
    """A record from numpy or dask arrays of (time, *places.shape). `displaced` lists heights of the speed."""
    dims, shape = ("time", *place_sizes(places)), (times.size, *place_sizes(places).values())
    variables: dict[str, Any] = {}
    coords: dict[str, Any] = {"time": times, **place_coordinates(places)}
    for quantity, described in ATTRIBUTES.items():
        levels = sorted(height for name, height in series if name == quantity)
        if not levels:
            continue
        arrays = [series[quantity, height].reshape(shape) for height in levels]
        attributes: dict[str, Any] = described | mapping_attribute(coords)
        if dim := LEVEL_DIMENSIONS.get(quantity):
            coords[dim] = (dim, levels, {"standard_name": "height", "units": "m", "positive": "up"})
            variables[quantity] = ((dim, *dims), np.stack(arrays), attributes)
        else:
            variables[quantity] = (dims, arrays[0], attributes | {"height": levels[0]})
    coords["above_displacement"] = ("height", np.isin(coords["height"][1], list(displaced)))
    return xr.Dataset(variables, coords, {"wind_source": source})


def select(record: xr.Dataset, key: FieldKey) -> xr.Variable:
    """One quantity at one height, as (time, cells)."""
    quantity, height = key
    variable = record.variables[quantity]
    if quantity in LEVEL_DIMENSIONS:
        variable = variable.isel({LEVEL_DIMENSIONS[quantity]: heights(record, quantity).index(height)})
    return variable.set_dims({"time": record.sizes["time"], **cell_sizes(record)})


def with_roughness(record: xr.Dataset, roughness: Array | None) -> xr.Dataset:
    """The record with one roughness length for each place in place of its own."""
    if roughness is None:
        return record
    given = record.assign(roughness=on_places(record, roughness.astype(np.float32)))
    return given.assign_attrs(roughness_given=1)


def measurements(record: xr.Dataset) -> xr.Dataset:
    """What a long-term wind was corrected from. Any other wind is its own."""
    if f"{MEASURED}time" not in record.dims:
        return record
    of_correction = ["correction_error", "long_term_years", "long_term_ratio"]
    kept = record.drop_dims("time").drop_vars(of_correction, errors="ignore")
    kept = kept.rename({name: str(name).removeprefix(MEASURED) for name in kept.variables})
    source = record.attrs["wind_source"].removeprefix("corrected-")
    return with_period(kept, record.attrs["period_hours"]).assign_attrs(wind_source=source)


def long_term_ratio(record: xr.Dataset) -> xr.Variable:
    """A long-term wind's mean speed over that of its measurements, by level."""
    corrected, measured = record.variables["speed"], record.variables[f"{MEASURED}speed"]
    return corrected.mean("time", keep_attrs=False) / measured.mean(f"{MEASURED}time", keep_attrs=False)


def heights(record: xr.Dataset, quantity: str) -> list[float]:
    """The levels of `speed` or `direction`; none if the record lacks it."""
    if quantity not in record:
        return []
    return record.variables[LEVEL_DIMENSIONS[quantity]].values.astype(float).tolist()


def step_hours(times: Array) -> float:
    """The usual time between samples; an hour if there is only one."""
    steps = np.sort(np.diff(times) / np.timedelta64(1, "h"))
    return float(steps[(steps.size - 1) // 2]) if steps.size else 1.0


def split_months(times: Array) -> dict[Month, slice]:
    """Each month's stretch of an ascending time axis."""
    labels, starts = np.unique(times.astype("datetime64[M]").astype(int), return_index=True)
    usual = step_hours(times)
    months = {}
    for label, start, stop in zip(labels.tolist(), starts, [*starts[1:], len(times)], strict=True):
        # Records of different steps may be joined, but a few stray samples say nothing about the step.
        step = step_hours(times[start:stop]) if stop - start >= 24 else usual
        months[Month(1970 + label // 12, label % 12 + 1, step)] = slice(int(start), int(stop))
    return months


def period_hours(times: Array, step: float, period: Period | None) -> tuple[float, list[str]]:
    """The hours that coverage refers to, and warnings about whole days that the record lacks.

    They are the study's period, or else from the first step to the end of the last, which takes `step` hours.
    """
    hour, day = np.timedelta64(3600, "s"), np.timedelta64(1, "D")
    start, end = times[0], times[-1] + step * hour
    notes = []
    if period is not None:
        asked = np.datetime64(period[0]), end if period[1] is None else np.datetime64(period[1]) + day
        if start - asked[0] >= day or asked[1] - end >= day:
            first, last = times[[0, -1]].astype("datetime64[D]")
            notes.append(f"The files cover only {first} to {last} of wind.period.")
        start, end = asked
    lengths = np.diff(times)
    if count := int(np.count_nonzero(lengths > day + step * hour)):
        before, after = times[lengths.argmax() :][:2].astype("datetime64[D]")
        notes.append(
            f"The record has {count} gap{'s' * (count > 1)} of over a day, the longest from {before} to {after}."
        )
    return float((end - start) / hour), notes


def days_within(time: Array, period: tuple[date, date | None], key: str, origin: str) -> Array:
    """Which times lie in a period of whole days."""
    days = time.astype("datetime64[D]")
    inside = (days >= np.datetime64(period[0])) & (days <= np.datetime64(period[1] or date.max))
    if inside.sum() < 2:
        raise InputError(
            f"{key} has no data: {origin} runs from {days.min()} to {days.max()}. Choose a period within "
            "that."
        )
    return inside


def with_period(record: xr.Dataset, hours: float) -> xr.Dataset:
    """Note the `period_hours` of the record's present steps."""
    return record.assign_attrs(period_hours=hours, period_steps=record.sizes["time"])


def scaled_record(record: xr.Dataset, factor: float) -> xr.Dataset:
    """Every speed times a factor, and its standard deviation too, so that turbulence stays."""
    names = [name for name in record.data_vars if str(name).removeprefix(MEASURED) in ("speed", "speed_std")]
    scaled = {
        name: record[name].copy(data=record[name].data * np.float32(factor)) for name in names if factor != 1
    }
    return record.assign(scaled)
