"""Forecasts, which have a start and a lead, as series along one of the two."""

from collections.abc import Sequence

import numpy as np

from wind_physics.constants import Array
from windyield_catalogs.grids.calendars import NO_TIME
from windyield_catalogs.grids.containers.container import Container, Variable
from windyield_catalogs.grids.coordinates import Clock
from windyield_catalogs.grids.encoding import Packing

Taken = dict[str | None, int]  # dimension -> the index to take along it
Series = Sequence[tuple[Taken, Array | None]]  # each with its times


def series_of(
    container: Container, variable: Variable, clock: Clock | None, level: Taken
) -> tuple[str | None, Series]:
    """The dimension that serves as time, and each index of any other with its times; the shortest lead is last."""
    if clock is None:
        return None, [({}, None)]
    if len(clock.dims) < 2:  # no forecast, so one series
        return next(iter(clock.dims), None), [({}, clock.times)]
    times = _without_empty_ends(container, variable, clock, level)
    start, lead = clock.dims
    if times.shape[0] <= times.shape[1]:
        return lead, [({start: int(i)}, times[i]) for i in np.argsort(clock.times[:, 0], kind="stable")]
    return start, [({lead: int(i)}, times[:, i]) for i in np.argsort(clock.times[0], kind="stable")[::-1]]


def _without_empty_ends(container: Container, variable: Variable, clock: Clock, level: Taken) -> Array:
    """A download of whole days fills only part of its first and last forecast. The rest is not a gap."""
    times, packing = clock.times.copy(), Packing.of(variable)
    order = np.argsort(times, axis=None, kind="stable")
    for end in (order, order[::-1]):
        for slot in end[: times.shape[1]]:
            at = np.unravel_index(slot, times.shape)
            taken = level | dict(zip(clock.dims, map(int, at), strict=True))
            index = tuple(taken.get(dim, slice(0, size)) for dim, size in variable.sizes)
            if np.isfinite(packing.unpack(np.atleast_1d(container.read(variable.name, index)))).any():
                break
            times[at] = NO_TIME
    return times
