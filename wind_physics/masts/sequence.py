"""Put a long-term wind's steps in an order in which they follow each other as the mast's do.

MCP gives the right steps in the wrong order: drawn residuals jump, and a line alone is as smooth as its reference.
A guide is therefore built that moves like the mast, and each year's steps are dealt out to the times at which the
guide is most like them. No step changes, so neither does any distribution of a year.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from wind_physics.constants import Array
from wind_physics.masts.analogues import Days, bridged
from wind_physics.masts.angles import group_means, turn
from wind_physics.masts.correlate import Lines, Pairs, Series

_LAGS = range(-3, 4)  # steps of the reference that tell of one of the mast
_AT_ONCE = 80  # steps that are matched exactly, at a cost that grows with their cube
_ROUNDS = 2
# Against the direction's 1. A year has too few steps to match all three closely, and the speed matters most.
_SPEED_WEIGHT, _SHEAR_WEIGHT = 2.0, 0.7
_LEAST_CHANGE = 0.02  # m/s or radians, so that a steady quantity does not outweigh the others


def natural_order(days: Days, reference: Series, pairs: Pairs, lines: Lines, site: Series) -> Array:
    """For each time of `site`, which is what `correlate.predict` gave, the number of the step to put there."""
    known = np.flatnonzero(np.isfinite(site.speed[0]))
    slot, paired = days.slot(site.time[known]), reference.time[pairs.step]
    on_lines = lines(reference.speed[0], reference.direction)

    def guide(told_by: Sequence[Array], measured: Array) -> Array:
        return _guide(days, [days.by_slot(reference.time, each) for each in told_by], measured)[slot]

    # Each quantity counts in units of the mast's own change from step to step.
    steps, guides = [], []
    if len(site.speed) > 1:
        shear = days.by_slot(paired, pairs.speed[0] - pairs.speed[-1])
        unit = _usual(np.diff(shear)) / _SHEAR_WEIGHT
        steps.append((site.speed[0] - site.speed[-1])[known] / unit)
        guides.append(guide([on_lines[0] - on_lines[-1]], shear) / unit)
    if len(site.direction):
        theirs = _components(reference.speed[0], reference.direction)
        ours = [days.by_slot(paired, each) for each in _components(pairs.speed[0], pairs.direction[-1])]
        east, north = (guide(theirs, each) for each in ours)
        vane = np.degrees(np.arctan2(*ours))
        radius = 1 / _usual(np.radians(turn(vane[:-1], vane[1:])))
        steps += [np.nan_to_num(each) for each in _components(radius, site.direction[-1, known])]
        guides += _components(radius, np.degrees(np.arctan2(east, north)))

    top, own = days.by_slot(paired, pairs.speed[0]), site.speed[0, known]
    # About each day's own mean, so that gaps in windy or calm days leave no mark on it.
    day, of_day = np.divmod(np.arange(top.size), days.per_day)
    cycle = group_means(of_day, top - _means(day, top), days.per_day)[0]
    hour, cycle = slot % days.per_day, bridged(cycle) - bridged(cycle).mean()
    stamps = site.time[known].astype("datetime64[s]")
    month = np.unique(stamps.astype("datetime64[M]"), return_inverse=True)[1]
    year = stamps.astype("datetime64[Y]")
    years = [np.flatnonzero(year == each) for each in np.unique(year)]
    speed = dealt = guide([on_lines[0]], top)
    unit, order = _usual(np.diff(top)) / _SPEED_WEIGHT, np.arange(len(site.time))
    for _ in range(_ROUNDS):
        # The guide makes up for what the last round missed: the mast's daily cycle, and each month's own mean.
        speed = speed + cycle[hour] - (_means(hour, dealt) - dealt.mean()) + _means(month, own - dealt)
        have, want = np.column_stack([own / unit, *steps]), np.column_stack([speed / unit, *guides])
        for members in years:
            order[known[members]] = known[members][_matched(have[members], want[members])]
        dealt = site.speed[0, order[known]]
    return order


def _guide(days: Days, told_by: Sequence[Array], measured: Array) -> Array:
    """By slot: what the reference's nearest steps tell of the mast, plus the rest as it was on an analogue day.

    Least squares leaves a rest that is unrelated to the reference's changes, so the two add up to the mast's own.
    """
    known = np.isfinite(measured)
    lagged = [np.roll(each, lag) for each in map(bridged, told_by) for lag in _LAGS]
    terms = np.column_stack([np.ones(measured.size), *lagged])
    told = terms @ np.linalg.lstsq(terms[known], measured[known], rcond=1e-6)[0]
    return told + days.borrowed(measured - told)


def _components(length: Array | float, direction: Array) -> list[Array]:
    return [length * part(np.radians(direction)) for part in (np.sin, np.cos)]


def _means(group: Array, values: Array) -> Array:
    """Each value's group's."""
    return group_means(group, values, group.max() + 1)[0][group]


def _usual(changes: Array) -> float:
    known = np.abs(changes[np.isfinite(changes)])
    return max(float(known.mean()), _LEAST_CHANGE) if known.size else 1.0


def _matched(have: Array, want: Array) -> Array:
    """For each row of `want` its own row of `have`, near to it. Long lists are halved along their widest column."""
    if len(have) <= _AT_ONCE:
        # Centred, which gives the same answer sooner.
        distances = cdist(want - want.mean(axis=0), have - have.mean(axis=0), "sqeuclidean")
        return linear_sum_assignment(distances)[1]
    column = np.minimum(have.std(axis=0), want.std(axis=0)).argmax()
    halves = (np.array_split(np.argsort(each[:, column], kind="stable"), 2) for each in (have, want))
    rows = np.empty(len(have), np.intp)
    for ours, theirs in zip(*halves, strict=True):
        rows[theirs] = ours[_matched(have[ours], want[theirs])]
    return rows
