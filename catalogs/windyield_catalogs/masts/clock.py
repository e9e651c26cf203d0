"""A mast's clock: which order its dates are in, and its relation to UTC."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from windyield_catalogs.masts.dates import Stamps

_AT_START = np.timedelta64(0, "s")


def settle_order(columns: Sequence[Stamps], key: str) -> tuple[str | None, str | None]:
    """One order of day and month for all the ambiguous columns of a mast, and a remark if it was inferred."""
    unsure = [stamps for stamps in columns if stamps.ambiguous]
    proven = {next(iter(stamps.readings)) for stamps in columns if len(stamps.readings) == 1}
    if not unsure:
        return (proven.pop() if len(proven) == 1 else None), None
    orders = [order for order in unsure[0].readings if all(order in stamps.readings for stamps in unsure)]
    if len(proven) == 1 and proven <= set(orders):
        return proven.pop(), None
    # In the wrong order, a record that runs through midnight leaps a month or a year there.
    leaps = {}
    for order in orders:
        days = np.concatenate([stamps.readings[order] for stamps in unsure]).astype("datetime64[D]")
        leaps[order] = np.diff(np.unique(days[~np.isnat(days)])).astype(int) > 1
    smooth = [order for order, leap in leaps.items() if leap.size and leap.mean() < 0.25]
    if len(smooth) != 1 or any(leap.mean() < 0.75 for order, leap in leaps.items() if order not in smooth):
        raise unsure[0].question(key)
    return smooth[0], Assumption(
        f"{unsure[0].example} and the other dates were read {smooth[0]}, the only order in which the days "
        "follow one another.",
        key,
    )


def to_utc(
    clock: Array,
    offsets: Array,
    zone: datetime.tzinfo | None,
    origin: str,
    since_start: np.timedelta64 = _AT_START,
    counted: Array | None = None,
    key: str = "mast.time_zone",
) -> Array:
    """UTC from a clock's readings, in file order. A stamp's own offset comes before the zone.

    `since_start` is how far into its interval a stamp lies, and `counted` is that of `Stamps`.
    """
    if counted is not None:
        return to_utc(clock - counted, offsets, zone, origin, key=key) + counted
    own = np.isfinite(offsets)
    if zone is None and own.any() and not own.all():
        if np.unique(offsets[own]).size > 1:
            raise InputError(
                f"{origin}: some time stamps have an offset from UTC and some have none. Set {key}."
            )
        return clock - np.timedelta64(int(offsets[own][0]), "s")
    utc = clock - np.nan_to_num(offsets).astype("timedelta64[s]")
    if zone is None or own.all():
        return utc
    zoned = _zoned(clock, zone)
    if since_start:
        zoned = _either_side(zoned, _zoned(clock - since_start, zone) + since_start)
    if (skipped := np.isnat(zoned) & ~own).any():
        raise InputError(
            f"{origin}: {pd.Timestamp(clock[skipped.argmax()])} does not exist in {zone}, where the clocks "
            f"go forward then. This clock does not keep summer time: set {key} to its offset, as 'UTC+1'."
        )
    return np.where(own, utc, zoned)


def _zoned(clock: Array, zone: datetime.tzinfo) -> Array:
    """UTC, and NaT in the hour that spring skips."""
    # The hour that autumn repeats is summer time until the clock has been seen to go back.
    forward = slice(None, None, 1 if clock[0] <= clock[-1] else -1)
    ticks = clock[forward].view("i8")
    summer = np.append(True, ticks[1:] > np.maximum.accumulate(ticks)[:-1])[forward]
    zoned = pd.DatetimeIndex(clock).tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    return zoned.tz_convert(None).to_numpy().astype("datetime64[s]")


def _either_side(after: Array, before: Array) -> Array:
    """An interval that ends as the clocks change is stamped by the time after that, or in markets by that before.

    Of the two readings, the one that keeps more rows apart holds.
    """
    is_skipped = np.isnat(after)
    if is_skipped.any() and np.isin(before[is_skipped], after).any():
        return after  # both the skipped hour and the next are there
    readings = np.where(is_skipped, before, after), np.where(np.isnat(before), after, before)
    return max(readings, key=lambda times: np.unique(times).size)
