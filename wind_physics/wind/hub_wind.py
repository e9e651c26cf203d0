"""Carrying samples to the hub by a plan. Each law is one compiled pass, which also sums up the roughness."""

import numba
import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.kernels import kernel
from wind_physics.wind import profile as laws
from wind_physics.wind.air import SCALE_HEIGHT, air_density
from wind_physics.wind.hub_plan import HubPlan
from wind_physics.wind.record import Samples

_SQRT_HALF = 0x3F3504F3  # as the bits of a single-precision number
_LN_2 = np.float32(np.log(2))
_SMOOTHEST = np.float32(laws.SMOOTHEST)

_compiled = numba.njit(error_model="numpy", inline="always")
_log_law, _log_slope = _compiled(laws.log_law_of_logs), _compiled(laws.log_slope)
_two_level_law = _compiled(laws.two_level_law_of_logs)


def carry_speed(plan: HubPlan, samples: Samples, speed: Array, surface: Array) -> None:
    """Fill `speed` with the wind at the hub, from contiguous single-precision samples of (time, cell).

    Adds to `surface`, which is (3, cell): a weight, that weight times ln z0, and the samples whose roughness
    was out of bounds.
    """
    speeds, factor = [samples["speed", level] for level in plan.levels], np.float32(plan.speed_factor)
    given, *others = speeds if plan.speed_factor == 1 else [each * factor for each in speeds]
    if plan.shear_exponent is not None:
        speed[...] = laws.power_law(given, plan.levels[0], plan.wind_height, plan.shear_exponent)
        return
    # A hub at a level takes its wind as it is, even where the roughness or the other level is missing.
    at_level = plan.wind_height == plan.levels[0] and not plan.above_displacement[0]
    log_hub, log_level, *log_other = _log_heights(plan, samples)

    def rows(values: Array | float) -> Array:
        """As (time, cell), or as one row that holds at all times."""
        if np.ndim(values):
            return np.asarray(values, np.float32)
        return np.full((1, speed.shape[1]), values, np.float32)

    if plan.law == "two-level":
        logs = rows(log_level), rows(log_other[0]), rows(log_hub)
        _through_two_levels(given, others[0], *logs, at_level, speed, surface)
    elif plan.law == "source":
        roughest = np.exp(np.minimum(log_hub, log_level)) / laws.LEAST_HEIGHT_OVER_ROUGHNESS
        bounded = samples["roughness", 0.0], rows(roughest)
        _over_roughness(given, *bounded, rows(log_level), rows(log_hub), at_level, speed, surface)
    elif at_level or plan.roughness is None:
        speed[...] = given
    else:
        speed[...] = laws.log_law_of_logs(given, log_level, log_hub, float(np.log(plan.roughness)))


def hub_density(plan: HubPlan, samples: Samples) -> Array:
    """kg/m3, for a plan that has `air`. Impossible temperatures or pressures give an impossible density."""
    if len(plan.air) == 1:
        return samples[plan.air[0]] * np.float32(np.exp((plan.air[0][1] - plan.hub_height) / SCALE_HEIGHT))
    temperature, pressure, *humidity = (samples[key] for key in plan.air)
    with np.errstate(all="ignore"):
        return air_density(temperature, pressure, plan.wind_height, plan.air[0][1], plan.air[1][1], *humidity)


def _log_heights(plan: HubPlan, samples: Samples) -> list[Array | float]:
    """The hub's and each level's place on the profile."""
    levels = [(plan.wind_height, False), *zip(plan.levels, plan.above_displacement, strict=True)]
    displacement: Array | float | None = plan.displacement
    if displacement is None:
        lowest = min(height for height, is_displaced in levels if not is_displaced)
        displacement = np.clip(samples["displacement", 0.0], 0, 0.7 * lowest)
    return [
        laws.log_height(height, 0.0 if is_displaced else displacement, plan.obukhov_length)
        for height, is_displaced in levels
    ]


@_compiled
def _row(values: Array, step: int) -> Array:
    return values[min(step, len(values) - 1)]


@_compiled
def _log(value: np.float32) -> np.float32:
    """ln of a positive number, as exact as single precision. Unlike the library's, it vectorises.

    With x = m 2^e and m near 1, ln m = 2 artanh((m - 1) / (m + 1)), whose series is short.
    """
    bits = np.float32(value).view(np.int32)
    exponent = np.int32(np.int32(bits - _SQRT_HALF) >> 23)
    mantissa = np.int32(bits - (exponent << 23)).view(np.float32)
    ratio = (mantissa - np.float32(1)) / (mantissa + np.float32(1))
    square = ratio * ratio
    higher = np.float32(2 / 3) + square * (np.float32(2 / 5) + square * np.float32(2 / 7))
    series = np.float32(2) + square * higher
    return np.float32(exponent) * _LN_2 + ratio * series


@kernel(error_model="numpy")
def _over_roughness(
    given: Array,
    roughness: Array,
    roughest: Array,
    log_level: Array,
    log_hub: Array,
    at_level: bool,
    speed: Array,
    surface: Array,
) -> None:
    zero, one, missing = np.float32(0), np.float32(1), np.float32(np.nan)
    weight, weighted_logs, repaired = surface[0], surface[1], surface[2]
    # A second loop over each row, while it is in the cache: the compiler vectorises loops with few outputs.
    logs = np.empty(speed.shape[1], np.float32)
    for step in range(len(speed)):
        wind, lengths, carried = given[step], roughness[step], speed[step]
        most, level, hub = _row(roughest, step), _row(log_level, step), _row(log_hub, step)
        for i in range(logs.size):
            held = _SMOOTHEST if lengths[i] < _SMOOTHEST else lengths[i]
            log = _log(most[i] if held > most[i] else held)
            logs[i] = log if held == held else missing
        for i in range(logs.size):
            carried[i] = wind[i] if at_level else _log_law(wind[i], level[i], hub[i], logs[i])
        for i in range(logs.size):
            known = logs[i] == logs[i]
            weight[i] += one if known else zero
            weighted_logs[i] += logs[i] if known else zero
        for i in range(logs.size):
            outside = (lengths[i] < _SMOOTHEST) | (lengths[i] > most[i])
            repaired[i] += one if outside & (carried[i] == carried[i]) else zero


@kernel(error_model="numpy")
def _through_two_levels(
    given: Array,
    other: Array,
    log_level: Array,
    log_other: Array,
    log_hub: Array,
    at_level: bool,
    speed: Array,
    surface: Array,
) -> None:
    """The slope is the weight, and slope ln z0 = slope ln z - v."""
    zero, weight, weighted_logs = np.float32(0), surface[0], surface[1]
    slopes = np.empty(speed.shape[1], np.float32)
    for step in range(len(speed)):
        wind, second, carried = given[step], other[step], speed[step]
        level, second_level, hub = _row(log_level, step), _row(log_other, step), _row(log_hub, step)
        for i in range(slopes.size):
            slopes[i] = _log_slope(wind[i], second[i], level[i], second_level[i])
        for i in range(slopes.size):
            carried[i] = wind[i] if at_level else _two_level_law(wind[i], slopes[i], level[i], hub[i])
        for i in range(slopes.size):
            term = slopes[i] * level[i] - wind[i]
            weight[i] += slopes[i] if term == term else zero
            weighted_logs[i] += term if term == term else zero
