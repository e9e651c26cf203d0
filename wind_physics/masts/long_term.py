"""Correct a mast's levels to the long term, and say how far that can be trusted."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.errors import InputError
from wind_physics.masts import correlate
from wind_physics.masts.analogues import Days
from wind_physics.masts.angles import sector_of
from wind_physics.masts.cleaning import stamp
from wind_physics.masts.combine import correlation
from wind_physics.masts.correlate import Lines, Pairs, Series
from wind_physics.masts.evidence import annual_means, scatter
from wind_physics.masts.homogeneity import find_change
from wind_physics.masts.levels import Levels
from wind_physics.masts.long_term_air import Air, long_term_air
from wind_physics.masts.sequence import natural_order
from wind_physics.wind.record import Period, days_within

METHODS = ("linear", "variance-ratio")
LEAST_DAYS = 28.0  # of concurrent data
LEAST_CORRELATION = 0.5
GOOD_CORRELATION = 0.75
LEAST_GAIN = 0.005  # in correlation, for a shift of the clock to be believed
SHORT_REFERENCE = 10.0  # years
WHOLE_YEAR = 330.0  # days of concurrent data that hold every season


@dataclass(frozen=True)
class Reference:
    series: Series
    height: float
    origin: str
    cell: dict[str, float] | None  # of a grid: latitude, longitude and distance in m
    air: Air = field(default_factory=dict)  # at the series' times


@dataclass(frozen=True)
class Correction:
    """The user's choices for a long-term correction."""

    method: str  # one of METHODS
    sectors: int
    period: Period | None  # that stands for the long term; None for all of the reference
    clock_offset: str | float  # hours, or "auto"


def correct(
    levels: Levels, middle: float, reference: Reference, correction: Correction, *, as_series: bool = True
) -> tuple[Levels, list[dict[str, Any]], list[str]]:
    """Long-term levels, a report on each height, and warnings. A step's middle is so many s after its stamp.

    Without `as_series` the levels have the right distribution only, which is enough to compare methods.
    """
    heights = sorted(levels.speed, reverse=True)  # the clock and the correlation are judged at the top
    vanes = np.array(list(levels.direction.values())).reshape(-1, len(levels.time))
    speeds = np.array([levels.speed[height] for height in heights])
    mast = Series(levels.time.view("i8") + middle, levels.step, speeds, vanes)
    _concurrent(mast, reference, 0.0, LEAST_DAYS - 1)
    offset, clock, warnings = _clock(mast, reference.series, correction.clock_offset)
    pairs = _concurrent(mast, reference, offset, LEAST_DAYS)
    x, y = pairs.step_means(pairs.reference), pairs.step_means(pairs.speed[0])
    r = correlation(x, y)
    if r < LEAST_CORRELATION:
        raise InputError(
            f"long_term.reference ({reference.origin}) hardly follows the mast: their correlation is "
            f"{r:.2f}. Check the dates and the position, or choose another reference."
        )
    lines = correlate.fit_lines(pairs, correction.sectors, correction.method)
    span = _span(reference, correction)
    speed, direction = correlate.predict(pairs, lines, span, correction.method)
    temperature = reference.air["temperature"][1] if "temperature" in reference.air else None
    analogues = Days.of(reference.series, temperature) if as_series else None
    if analogues:
        site = replace(span, speed=speed, direction=direction)
        order = natural_order(analogues, reference.series, pairs, lines, site)
        speed, direction = speed[:, order], direction[:, order]
    # The start of the hour that each step's middle is in, so that whole years stay whole.
    time = (span.time // min(span.step, 3600) * min(span.step, 3600)).astype("datetime64[s]")
    by_height = dict(sorted(zip(heights, speed, strict=True), key=lambda level: level[0]))
    inside = np.searchsorted(reference.series.time, span.time)
    on_its_clock = levels.time.view("i8") + levels.step / 2 - offset * 3600
    air, of_air = long_term_air(levels, on_its_clock, reference.series, reference.air, inside, analogues)
    directions = dict(zip(levels.direction, direction, strict=True))
    corrected = Levels(time, round(span.step), by_height, by_height, directions, {}, air)
    middles = reference.series.time[pairs.step].astype("datetime64[s]")
    days = len(x) * max(reference.series.step, mast.step) / 86400
    # Weather decorrelates over days, so blocks are months; weeks where that would leave too few.
    unit = "M" if days > 120 else "W"
    years = np.isfinite(speed[0]).sum() * span.step / 3600 / HOURS_PER_YEAR
    change, reference_error, doubts = _inhomogeneity(reference, span, middles)

    def report(level: int) -> dict[str, Any]:
        own = replace(pairs, speed=pairs.speed[[level]])
        y = own.step_means(own.speed[0])
        line = Lines(lines.slope[[level]], lines.intercept[[level]], lines.own)
        blocks = middles.astype(f"datetime64[{unit}]")
        validation = correlate.cross_validate(own, blocks, correction.sectors, correction.method)
        return {
            "method": correction.method,
            "reference": reference.origin,
            "reference_height": reference.height,
            "reference_cell": reference.cell,
            "height": heights[level],
            "period": [stamp(corrected.time[0]), stamp(corrected.time[-1])],
            "years": years,
            "concurrent_period": [stamp(middles[0]), stamp(middles[-1])],
            "concurrent_days": days,
            "correlation": correlation(x, y),
            "r_squared": correlation(x, y) ** 2,
            "slope": line.slope[0, -1],
            "intercept": line.intercept[0, -1],
            "sectors": _by_sector(own, line),
            "clock_offset": clock,
            "concurrent_reference_speed": x.mean(),
            "long_term_reference_speed": np.nanmean(span.speed[0]),
            "concurrent_speed": y.mean(),
            "long_term_speed": np.nanmean(speed[level]),
            "cross_validation": {"block": {"M": "month", "W": "week"}[unit], **validation},
            "scatter": scatter(x, y),
            "reference_years": annual_means(reference.series),
            "reference_change": change,
            "reference_error": reference_error,
        }

    notes = [*warnings, *doubts, *_cautions(reference, days, years, r, correction.sectors), *of_air]
    return corrected, [report(level) for level in reversed(range(len(heights)))], notes


def _concurrent(mast: Series, reference: Reference, offset: float, least_days: float) -> Pairs:
    pairs = correlate.pair(mast, reference.series, offset)
    days = len(pairs.step) * mast.step / 86400
    if days < least_days:
        ends = (series.time[[0, -1]].astype("datetime64[s]") for series in (mast, reference.series))
        ours, theirs = (each.astype("datetime64[D]") for each in ends)
        raise InputError(
            f"long_term.reference ({reference.origin}, {theirs[0]} to {theirs[1]}) and the mast ({ours[0]} "
            f"to {ours[1]}) share {days:.0f} days of data, and a correction needs {LEAST_DAYS:g}. Give a "
            "reference that covers the campaign."
        )
    return pairs


def _clock(mast: Series, reference: Series, chosen: str | float) -> tuple[float, dict[str, Any], list[str]]:
    """Hours by which the mast's clock is taken to be ahead of the reference's."""
    found = correlate.offset_correlations(mast, reference)
    best = float(correlate.OFFSETS[found.argmax()])
    used = 0.0 if isinstance(chosen, str) else chosen
    before = float(np.interp(used, correlate.OFFSETS, found))
    warnings = []
    if abs(best - used) >= 1 and found.max() - before >= LEAST_GAIN:
        remedy = f"long_term.clock_offset = {used:g} is kept."
        if chosen == "auto":
            used = best
            remedy = (
                "That offset is used. Check mast.time_zone, or set long_term.clock_offset = 0 to prevent it."
            )
        warnings.append(
            f"The mast follows the reference best if its clock is {abs(best):g} hours "
            f"{'ahead' if best > 0 else 'behind'} (the correlation rises by {found.max() - before:.3f}). "
            f"{remedy}"
        )
    report = {"best_hours": best, "used_hours": used, "hours": correlate.OFFSETS, "correlation": found}
    return used, report, warnings


def _span(reference: Reference, correction: Correction) -> Series:
    """The part of the reference that stands for the long term. The lines are fitted on all of it."""
    series = reference.series
    if correction.period is None:
        return series
    time = series.time.astype("datetime64[s]")
    inside = days_within(time, correction.period, "long_term.period", reference.origin)
    return Series(series.time[inside], series.step, series.speed[:, inside], series.direction[inside])


def _inhomogeneity(
    reference: Reference, span: Series, concurrent: Array
) -> tuple[dict[str, Any] | None, float, list[str]]:
    """A step or trend in the reference, the standard uncertainty that it adds to the mean speed, and a warning."""
    time, long_term = (series.time.astype("datetime64[s]") for series in (reference.series, span))
    # A change between the long-term period and the campaign matters too, and none outside both does.
    tested = (time >= min(long_term[0], concurrent[0])) & (time <= max(long_term[-1], concurrent[-1]))
    change = find_change(time[tested], reference.series.speed[0, tested])
    if change is None:
        return None, 0.0, []
    # The correction is off by the first if the change is an artefact; if it is real, the future is in doubt.
    shift = change.mean_over(long_term) - change.mean_over(concurrent)
    error = max(abs(shift), float(change.course.std()))
    rival = f" (or, less likely, {change.rival})" if change.rival else ""
    years = "on the campaign's side of it" if change.kind == "step" else "near the campaign"
    warning = (
        f"The reference ({reference.origin}) has {change} in its mean speed{rival}, which moves the long-term "
        f"speed by about {shift:+.1%}. The speed's uncertainty is widened by {error:.1%}. Compare another "
        f"reference, or set long_term.period to years {years}."
    )
    return {"kind": change.kind, "size": change.size, "month": str(change.month)}, error, [warning]


def _by_sector(pairs: Pairs, lines: Lines) -> dict[str, Any]:
    sectors = len(lines.own) - 1
    x, y = pairs.step_means(pairs.reference), pairs.step_means(pairs.speed[0])
    sector = sector_of(pairs.step_means(pairs.reference_direction), sectors)
    members = [sector == number for number in range(sectors)]
    return {
        "direction": np.arange(sectors) * 360 / sectors,
        "slope": lines.slope[0, :-1],
        "intercept": lines.intercept[0, :-1],
        "own_line": lines.own[:-1],
        "pairs": [member.sum() for member in members],
        "correlation": [correlation(x[own], y[own]) if own.sum() > 2 else None for own in members],
    }


def _cautions(reference: Reference, days: float, years: float, r: float, sectors: int) -> list[str]:
    cautions = {
        f"The mast and the reference share only {days:.0f} days. With less than a year the correction "
        "carries "
        "a seasonal bias that its cross-validated error does not show.": days < WHOLE_YEAR,
        f"The long-term period has only {years:.1f} years of data; ten or more are usual.": years
        < SHORT_REFERENCE - 0.1,
        f"The reference follows the mast poorly (correlation {r:.2f}), so the correction is uncertain.": r
        < GOOD_CORRELATION,
        "The reference has no direction, so one line serves all sectors.": sectors > 1
        and np.isnan(reference.series.direction).all(),
    }
    return [caution for caution, due in cautions.items() if due]
