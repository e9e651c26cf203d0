"""Whether several tables are one record, or different masts or products that must not be merged."""

import itertools

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError, NotOneRecordError
from wind_physics.masts.description import calendar_month
from wind_physics.masts.sensors import Mast
from wind_physics.notes import Assumption
from wind_physics.numerics.division import safe_divide
from windyield_catalogs.masts.parts import Part, Reading

OTHER_SITE = 0.01  # degrees
MOVED = 0.002  # degrees: more than a GPS's error or a buoy's swing
# Between the mean speeds of two years. A year's mean strays by 4 to 6%, so the weather too may do this.
UNUSUAL_CHANGE = 0.1
_MONTH = 30.4 * 86400  # s


def check_one_record(parts: list[Part], times: list[Array], steps: list[int], reading: Reading) -> list[str]:
    """Refuse files that cannot be one series, and warn of those that may not be. `times` are each one's own."""
    (first, first_step), *others = [
        (part, step) for part, step in zip(parts, steps, strict=True) if part.cups
    ]
    warnings = []
    for part, step in others:
        if cause := _unlike(first, part, 0 not in (step, first_step) and step != first_step, reading):
            raise _refusal(first, part, cause, reading)
        if _degrees_apart(first, part) > MOVED:
            warnings.append(
                _doubt(first, part, f"they lie at {first.facts.position} and {part.facts.position}")
            )
    dated = [
        (part, own, step) for part, own, step in zip(parts, times, steps, strict=True) if part.cups and step
    ]
    dated.sort(key=lambda each: each[1].min())
    for (part, own, step), (later, theirs, their_step) in itertools.pairwise(dated):
        within = theirs[theirs < own.max()]
        if step == their_step and within.size * step > 86400 and _fall_between(within, own, step):
            raise _refusal(part, later, "they cover the same time with different stamps", reading)
        if (
            not within.size
            and _heights(part).isdisjoint(_heights(later))
            and _names(part).isdisjoint(_names(later))
        ):
            warnings.append(_doubt(part, later, "one follows the other with other columns and heights"))
    for word in {word for part in parts for word in part.site_names}:
        if len(names := sorted({name for part in parts for name in part.site_names.get(word, ())})) > 1:
            warnings.append(
                f"{parts[0].path}{' and the other files' * (len(parts) > 1)}: the {word} is both "
                f"{' and '.join(map(repr, names[:4]))}, and all is taken as one record. Run one site at a time."
            )
    return warnings[:3]


def _unlike(first: Part, part: Part, other_step: bool, reading: Reading) -> str | None:
    """A reference series or another mast among the files would pass for further heights."""
    if part.path == first.path:
        return None
    other_columns = _names(first).isdisjoint(_names(part))
    models = [
        each.facts.model or (each.facts.mentioned_model if reading.is_reference else None)
        for each in (first, part)
    ]
    if _degrees_apart(first, part) > OTHER_SITE:
        return "they differ in position"
    if all(models) and models[0] != models[1]:
        return f"one is {models[0]} and the other {models[1]}"
    if other_columns and other_step:
        return "they differ in both their columns and their time step"
    # Only one level of a reference is used, so a second product would be dropped or averaged with the first.
    if other_columns and reading.is_reference and not all(models):
        return "they have no column of wind speed in common"
    return None


def _names(part: Part) -> set[str]:
    return {cup.name.casefold() for cup in part.cups}


def _heights(part: Part) -> set[float | None]:
    return {cup.channel.height for cup in part.cups}


def _degrees_apart(first: Part, part: Part) -> float:
    here, there = first.facts.position, part.facts.position
    return max(abs(here[0] - there[0]), abs(here[1] - there[1])) if here and there else 0.0


def _fall_between(stamps: Array, others: Array, step: int) -> bool:
    """As MERRA-2's half hours do between ERA5's whole ones: merged, they would look like one finer series."""
    return not np.isin(stamps.view("i8") % step, others.view("i8") % step).any()


def _refusal(first: Part, part: Part, cause: str, reading: Reading) -> NotOneRecordError:
    if reading.is_reference:
        return NotOneRecordError(
            f"long_term.reference: {first.path} and {part.path} are not one series: {cause}. Give each product "
            "one entry, as a file or a pattern."
        )
    return NotOneRecordError(
        f"{first.path} and {part.path} are not from one mast: {cause}. Give each mast its own [[masts]] entry, "
        "and a reference series as long_term.reference."
    )


def _doubt(first: Part, part: Part, cause: str) -> str:
    return (
        f"{first.path} and {part.path} are joined as one record, but {cause}. If they are two masts, run one at a "
        "time."
    )


def changed_level(mast: Mast, parts: list[Part], slots: list[Array]) -> list[str]:
    """A note if the wind steps where one file follows another. `slots` are each part's places in the mast's time.

    The times before and after are compared in the same calendar months, so that the seasons cancel.
    """
    starts = {
        int(slot.min()): part for part, slot in zip(parts, slots, strict=True) if part.cups and slot.size
    }
    edges = sorted(starts)
    speeds = [sensor for sensor in mast.sensors if sensor.channel.quantity == "speed"]
    if len(edges) < 2:
        return []
    stretch = np.maximum(np.searchsorted(edges, np.arange(len(mast.time)), "right") - 1, 0)
    bins, found = stretch * 12 + calendar_month(mast.time), []
    for height in {sensor.channel.height for sensor in speeds}:
        speed = np.fmax.reduce([sensor.values for sensor in speeds if sensor.channel.height == height])
        changes, limits = _changes(speed, bins, len(edges), mast.step)
        join = int(np.argmax(np.abs(changes) / limits))
        found.append((abs(changes[join]) / limits[join], changes[join], height, join))
    excess, change, height, join = max(found, default=(0, 0, 0, 0))
    if excess <= 0.4:
        return []
    day = mast.time[edges[join + 1]].astype("datetime64[D]")
    cause = (
        f"from {day} the wind at {height:g} m is {np.expm1(change):+.0%} "
        "against the same calendar months before"
    )
    files = starts[edges[join]], starts[edges[join + 1]]
    if excess <= 1:  # a calm year may hide part of a windier site
        return [Assumption(_doubt(*files, cause), "wind.files")]
    return [_doubt(*files, f"{cause}, which is more than years usually differ")]


def _changes(speed: Array, bins: Array, stretches: int, step: int) -> tuple[Array, Array]:
    """At each join, the logarithm of the mean speed after over that before, and the most that is usual."""
    known = np.isfinite(speed)
    counts, sums = (
        np.bincount(bins[known], weights, stretches * 12).reshape(-1, 12).cumsum(axis=0)
        for weights in (None, speed[known])
    )
    before, after = counts[:-1], counts[-1] - counts[:-1]
    shared = np.minimum(before, after)
    earlier = (shared * safe_divide(sums[:-1], before)).sum(axis=1)
    later = (shared * safe_divide(sums[-1] - sums[:-1], after)).sum(axis=1)
    months = shared.sum(axis=1) * step / _MONTH
    changes = np.log(safe_divide(later, earlier, 1.0).clip(0.01)) * (months >= 1)
    # A few months stray further than a year, and monthly files give them many joins at which to do so.
    return changes, np.log1p(UNUSUAL_CHANGE) * 12 / months.clip(1, 12)


def dispute(parts: list[Part], slots: list[Array], disputed: Array, mast: Mast) -> str:
    """The warning for stamps that have different values, or an error if they are many."""
    holding = [(part, slot) for part, slot in zip(parts, slots, strict=True) if np.isin(disputed[0], slot)]
    repeating = [part for part, slot in holding if (slot == disputed[0]).sum() > 1]
    first, last = (str(stamp).replace("T", " ") for stamp in mast.clock[disputed[[0, -1]]])
    if repeating:
        found = (
            f"{repeating[0].path}: {disputed.size:,} time stamps are repeated with different values, the first "
            f"at {first}."
        )
        has_afternoons = (mast.clock.view("i8") % 86400 >= 13 * 3600).any()
        remedy = "Give one site with one row for each time step"
        remedy += "." if has_afternoons else "; if the clock has 12 hours, add AM and PM."
        hint = "If the clock keeps summer time, set mast.time_zone."
    else:
        found = (
            f"{holding[0][0].path} and {holding[-1][0].path} overlap with different values, at {disputed.size:,} time "
            f"stamps from {first} to {last}."
        )
        remedy = hint = (
            "They may be two masts, two products or two versions of a record: give the files of one."
        )
    if disputed.size > max(0.02 * len(mast.time), 3600 / mast.step) or disputed.size > len(mast.time) / 2:
        raise (InputError if repeating else NotOneRecordError)(f"{found} {remedy}")
    return f"{found} The first of each is used. {hint}"
