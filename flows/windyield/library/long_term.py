"""`correct_long_term`."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.masts.correlate import Series
from wind_physics.masts.description import plain_values
from wind_physics.masts.levels import Levels, averaged
from wind_physics.masts.long_term import METHODS, Correction, Reference, correct
from wind_physics.masts.references import best_reference, choice_notes, shortcomings
from wind_physics.notes import prefixed
from wind_physics.places import Sites, cell_sizes, distances, further_dims, place_dims, places_of
from wind_physics.places.grid import Grid
from wind_physics.wind.context import whole_period
from wind_physics.wind.profile import levels_for
from wind_physics.wind.record import MEASURED, long_term_ratio, measurements, with_period
from windyield.execution.blocks import loaded
from windyield.library.arguments import checked
from windyield.library.grids import files_without, narrowed
from windyield.library.references import open_references
from windyield.library.results import apart, noted, notes_of, public
from windyield.library.wind import as_record
from windyield.study.mast import LongTermSection
from windyield_catalogs.storage import describe
from windyield_catalogs.unused import unused

_FARTHEST = 100_000.0  # m to the reference's cell; the corner of a one-degree cell is nearer


@public
def correct_long_term(wind: xr.Dataset, reference: Any, **keys: Any) -> xr.Dataset:
    """Correct a short record to the long term of a reference, by measure-correlate-predict (MCP).

    Each level gets a line, site = slope x reference + intercept, for each sector of the reference's direction. Each
    year's steps are then put in an order that has the mast's change from hour to hour and its daily cycle.

    Parameters
    ----------
    wind
        A mast, a point or a list of points, as `open_wind` returns or takes it. It is read at once.
    reference
        The long series: anything that `open_wind` takes or returns. Of many places, the nearest serves. Several
        are compared: files that are not one record, a list of Datasets and DataFrames, or a dict by name. Of those
        with the fewest shortcomings, such as a short record or a trend, that with the highest correlation is used.
    **keys
        The other keys of a study's [long_term] table: `method`, `sectors`, `period`, `clock_offset` in hours and so on.

    Returns
    -------
    xarray.Dataset
        A wind on the reference's steps, with `correction_error` as a share of the mean speed. It keeps the record
        itself as `measured_speed` and so on, and each level's fit as JSON in the attribute `long_term`. The
        attribute `long_term_references` has a row for each reference and method, as JSON too.

    References
    ----------
    Rogers, Rogers and Manwell 2005, Comparison of the performance of four measure-correlate-predict algorithms.

    Examples
    --------
    >>> long = correct_long_term(open_wind("mast.csv"), "merra2.csv", method="variance-ratio")
    """
    section = checked(LongTermSection, "long_term", {"reference": ["given"], **keys}, "correct_long_term")
    record = measurements(as_record(wind))
    if isinstance(places := places_of(record), Grid) and math.prod(places.shape) > 1:
        raise InputError(
            "[long_term] fits one place's record to its reference, and this wind is a map. Choose a place with [site] "
            "or wind_at, or map the reference itself."
        )
    record = loaded("Reading wind", record)
    references, table = open_references(reference, section), list[dict[str, Any]]()

    def at_one_place(record: xr.Dataset) -> xr.Dataset:
        fit, rows, notes = _compared(record, references, section.correction)
        table.extend({dim: record[dim].item() for dim in dims if dim in record.coords} | row for row in rows)
        return _corrected(record, fit, notes)

    dims = list(cell_sizes(record))
    wind = apart(at_one_place, dims, record)
    return wind.assign_attrs(long_term_references=json.dumps(plain_values(table), default=str))


class _Fit(NamedTuple):
    long: xr.Dataset  # the reference
    levels: Levels  # in the long term
    reports: list[dict[str, Any]]  # by level, the top last
    notes: list[str]


def _compared(
    record: xr.Dataset, references: Sequence[xr.Dataset], chosen: Correction
) -> tuple[_Fit, list[dict[str, Any]], list[str]]:
    """The fit to use, a row for each reference and method, and notes on the choice."""
    levels = Levels.of(record)
    if not levels.speed:
        raise InputError(
            "The wind has no valid speed at one of its places, so that cannot be corrected. Leave it out."
        )
    top, middle = max(levels.speed), _middle(record, levels)
    fits: dict[tuple[int, str], _Fit] = {}
    faults: dict[int, InputError] = {}
    for number, long in enumerate(references):
        try:
            reference = _reference(long, record, top)
            for method in METHODS:
                correction = replace(chosen, method=method)
                corrected = correct(levels, middle, reference, correction, as_series=correction == chosen)
                fits[number, method] = _Fit(long, *corrected)
        except InputError as error:
            faults[number] = error
    if not (rivals := [fit for (_, method), fit in fits.items() if method == chosen.method]):
        raise faults[0] if len(faults) == 1 else InputError(" ".join(map(str, faults.values())))

    reports = [fit.reports[-1] for fit in rivals]
    used, rows = rivals[best_reference(reports)], []
    for (number, long), method in itertools.product(enumerate(references), METHODS):
        fit = fits.get((number, method))
        report = fit.reports[-1] if fit else {}
        rows.append(
            {
                "reference": _name(long),
                "method": method,
                "correlation": report.get("correlation"),
                "long_term_mean": report.get("long_term_speed"),
                "used": fit is used,
                "height": top,
                "years": report.get("years"),
                "concurrent_days": report.get("concurrent_days"),
                "error": _error(report) if fit else None,
                "shortcomings": ", ".join(shortcomings(report)) if fit else str(faults[number]),
            }
        )
    left_out = [
        unused(f"The reference {_name(references[number])}", "it cannot be fitted", str(error))
        for number, error in faults.items()
    ]
    return used, rows, [*choice_notes(reports), *left_out]


def _name(long: xr.Dataset) -> str:
    return long.attrs.get("read_from", "the Dataset")


def _error(report: Mapping[str, Any]) -> float:
    """The standard uncertainty that a correction adds to the mean speed."""
    return math.hypot(report["cross_validation"]["mean_error"], report["reference_error"])


def _corrected(record: xr.Dataset, fit: _Fit, of_choice: Sequence[str]) -> xr.Dataset:
    long, corrected, reports, notes = fit
    wind = with_period(corrected.record("", Sites.point()), whole_period(record))
    wind["height"].attrs = record["height"].attrs
    errors = [_error(each) for each in reports]
    measured = record.rename({name: f"{MEASURED}{name}" for name in [*record.data_vars, "time"]})
    wind = wind.assign(correction_error=("height", errors), long_term_years=reports[0]["years"])
    wind = wind.drop_vars("above_displacement").merge(measured, join="outer", compat="no_conflicts")
    wind["long_term_ratio"] = long_term_ratio(wind)
    wind.attrs = record.attrs | {"period_hours": whole_period(record), "period_steps": corrected.time.size}
    wind.attrs |= {"wind_source": "corrected-mast"} if record.attrs["wind_source"] == "mast" else {}
    # The fitted lines make up for any unit or height of the reference.
    of_reference = [note for note in notes_of(long) if not getattr(note, "key", "").endswith("columns")]
    notes = [*notes_of(record), *(prefixed("Reference: ", note) for note in of_reference), *notes, *of_choice]
    if dropped := files_without(long, height := reports[0]["reference_height"]):
        why = f"only the reference's level at {height:g} m is"
        notes.append(
            unused(f"The wind in {describe(dropped)}", why, "Give one product in long_term.reference.")
        )
    return noted(wind, *notes, long_term=json.dumps(plain_values(reports)))


def _reference(long: xr.Dataset, record: xr.Dataset, height: float) -> Reference:
    """At its place nearest to the record's, and its level nearest to `height`."""
    origin, places, cell = _name(long), places_of(long), None
    if dims := further_dims(long):
        raise InputError(f"long_term.reference ({origin}) has several members along {dims[0]!r}. Select one.")
    if place_dims(long):
        longitude, latitude = (each.item() for each in places_of(record).degrees())
        if math.isnan(latitude) and math.prod(places.shape) > 1:
            raise InputError(
                f"{origin} has {places}, and the mast has no position by which to choose one. Give latitude and "
                "longitude under [mast]."
            )
        away = np.nan_to_num(distances((longitude, latitude), places))
        if away.min() > _FARTHEST:
            raise InputError(
                f"The nearest cell of {origin} ({places}) is {away.min() / 1e3:,.0f} km from the mast. Check the "
                "mast's latitude and longitude, or use files that cover it."
            )
        row, column = divmod(int(away.argmin()), places.shape[1])
        east, north = (each[row, column] for each in places.degrees())
        cell = {"latitude": north, "longitude": east, "distance": away.min()}
        long = narrowed(long, (slice(row, row + 1), slice(column, column + 1))).squeeze(place_dims(long))
    levels = Levels.of(loaded("Reading the reference", long))
    levels = averaged(levels, 3600) if levels.step < 3600 and "stamps" in long.attrs else levels
    level = levels_for(height, list(levels.speed))[0]
    times = levels.time.view("i8") + _middle(long, levels)
    series = Series(times, levels.step, levels.speed[level][None], levels.direction_near(level))
    return Reference(series, level, origin, cell, levels.air)


def _middle(record: xr.Dataset, levels: Levels) -> float:
    """In s after a stamp. A model's value holds for the instant of its stamp, or for an interval centred on it."""
    return levels.step / 2 if record.attrs.get("stamps") == "start" else 0.0
