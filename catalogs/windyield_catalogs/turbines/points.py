"""One table of power and thrust against wind speed, checked against what is physically possible."""

from dataclasses import dataclass

import numpy as np

from wind_physics.constants import BETZ_LIMIT, Array
from wind_physics.errors import InputError
from wind_physics.rotors.disc import thrust_for_power

# Published curves are rounded and start with gusts, so their Cp says little in light wind.
_TELLING_SPEED = 5.0  # m/s
_LOWEST_BEST_COEFFICIENT = 0.05
_FINE_CURVE = 10  # points; among fewer, a real peak is one point wide
_SHARPEST_PEAK = 0.15  # of its power, above both neighbours
_STRAY = 0.04  # of the highest power; twice that for a dip, as measured curves scatter


@dataclass(frozen=True, eq=False)
class Points:
    """One table as it was published, in SI units."""

    wind_speed: Array
    power: Array
    thrust_coefficient: Array | None = None  # NaN where it is not given
    air_density: float | None = None


def tidied(table: Points, origin: str) -> Points:
    """Ascending speeds, no negative power, and nothing after the cut-out."""
    speed, power, thrust = table.wind_speed, table.power, table.thrust_coefficient
    if speed.size < 2 or not np.any(power > 0):
        raise InputError(f"{origin} holds no power curve: it needs two or more wind speeds, with power.")
    if not (np.isfinite(speed).all() and np.isfinite(power).all()):
        raise InputError(f"{origin}: a wind speed or a power is not a number. Correct or remove that point.")
    rows = np.arange(speed.size)[:: 1 if speed[0] <= speed[-1] else -1]
    if np.any(np.diff(speed[rows]) < 0):
        back = int(np.argmax(np.diff(speed[rows]) < 0))
        raise InputError(
            f"{origin}: the wind speed {speed[rows[back + 1]]:g} follows {speed[rows[back]]:g} m/s. "
            "Give one curve, in order of speed."
        )
    if speed.min() < 0 or speed.max() > 100 or speed.min() == speed.max():
        raise InputError(
            f"{origin}: the wind speeds run from {speed.min():g} to {speed.max():g} m/s. Check their unit."
        )
    if power.min() < -0.1 * power.max():
        raise InputError(
            f"{origin}: the power at {speed[power.argmin()]:g} m/s is {power.min() / 1e3:g} kW, more than "
            "a turbine consumes. Correct or remove that point."
        )
    first, last = np.flatnonzero(power[rows] > 0)[[0, -1]]
    steps_down = last + 1 < rows.size and speed[rows[last + 1]] == speed[rows[last]]
    rows = rows[max(first - 1, 0) : last + (1 if steps_down else 2)]
    gap = (power[rows] <= 0) & (np.maximum.accumulate(power[rows]) > 0.1 * power.max())
    if gap[:-1].any():
        raise InputError(
            f"{origin}: there is no power at {speed[rows][np.argmax(gap)]:g} m/s, but there is below and "
            "above it. Correct or remove that point."
        )
    thrust = thrust[rows] if thrust is not None and np.any(thrust[rows] > 0) else None
    if thrust is not None and (np.nanmin(thrust) < 0 or np.nanmax(thrust) > 2):
        raise InputError(
            f"{origin}: the thrust coefficient runs from {np.nanmin(thrust):g} to {np.nanmax(thrust):g}, "
            "outside 0 to 2. Give it as a fraction, not as a force or percent."
        )
    return Points(speed[rows], np.maximum(power[rows], 0), thrust, table.air_density)


def stray_point(table: Points) -> int | None:
    """The point that stands furthest above or below both of its neighbours, as a mistyped one does."""
    speed, power = table.wind_speed, table.power
    if speed.size < _FINE_CURVE:
        return None
    # The last point has one neighbour. It is stray only if it leaps up from a level stretch.
    is_level = abs(power[-2] - power[-3]) < 0.01 * power[-2]
    after = np.r_[power[2:], power[-2] if is_level and power[-1] > power[-2] else power[-1]]
    own, before = power[1:], power[:-1]
    beyond = np.maximum(own - np.maximum(before, after), (np.minimum(before, after) - own) / 2)
    is_stray = beyond > _STRAY * np.sort(power)[-2]
    # The peak of a stalling or furling rotor is none: the curve rises to it, and falls on after it.
    rises, falls = np.r_[False, np.diff(before) > 0], np.r_[np.diff(after) < 0, False]
    is_stray &= ~(rises & falls & (own > before) & (beyond < _SHARPEST_PEAK * own))
    return 1 + int(np.argmax(np.abs(2 * own - before - after) * is_stray)) if is_stray.any() else None


def _power_coefficient(table: Points, area: float, density: float) -> Array:
    return table.power / ((table.air_density or density) * area * np.maximum(table.wind_speed, 0.1) ** 3 / 2)


def best_coefficient(table: Points, area: float, density: float, origin: str) -> float:
    """The curve's highest Cp, which shows a wrong unit or diameter."""
    telling = table.wind_speed >= min(_TELLING_SPEED, table.wind_speed[np.argmax(table.power)])
    coefficient = _power_coefficient(table, area, density) * telling
    best = float(coefficient.max())
    if not _LOWEST_BEST_COEFFICIENT <= best <= BETZ_LIMIT:
        at = np.argmax(coefficient)
        verdict = "above the Betz limit of 0.593" if best > BETZ_LIMIT else "and no point is better"
        raise InputError(
            f"{origin}: {table.power[at] / 1e3:g} kW at {table.wind_speed[at]:g} m/s from a rotor of "
            f"{np.sqrt(4 * area / np.pi):g} m is a power coefficient of {best:.3g}, {verdict}. "
            "Check the unit of power (W, kW or MW), the unit of speed and the rotor diameter."
        )
    return best


def until(table: Points, cut_out: float, origin: str) -> Points:
    """The table cut short at `cut_out`, or with its last power held until then."""
    speed, power, thrust = table.wind_speed, table.power, table.thrust_coefficient
    if cut_out <= speed[np.argmax(power > 0)]:
        raise InputError(f"{origin}: a cut-out of {cut_out:g} m/s leaves no power. Raise cut_out.")
    if cut_out > speed[-1] and power[-1] == 0:
        return table
    speeds = np.concatenate([speed[speed < cut_out], np.arange(np.floor(speed[-1]) + 1, cut_out), [cut_out]])
    kept = int(np.sum(speed < cut_out))

    def carried(values: Array, beyond: float) -> Array:
        return np.append(values[:kept], np.interp(speeds[kept:], speed, values, right=beyond))

    thrust = None if thrust is None else carried(thrust, np.nan)
    return Points(speeds, carried(power, power[-1]), thrust, table.air_density)


def complete_thrust(table: Points, area: float, density: float, best: float) -> Array:
    """The published Ct, with momentum theory where there is none."""
    coefficient = _power_coefficient(table, area, density)
    # Below its best point a rotor is loaded no less; it only loses more of the power.
    lighter = np.arange(coefficient.size) < np.argmax(coefficient >= best)
    estimate = thrust_for_power(np.where(lighter, best, coefficient), best) * (table.power > 0)
    thrust = table.thrust_coefficient
    if thrust is None or not np.any(known := np.isfinite(thrust) & (estimate > 0)):
        return estimate
    scale = np.interp(table.wind_speed, table.wind_speed[known], thrust[known] / estimate[known])
    return np.where(np.isfinite(thrust), thrust, estimate * scale)
