"""The model beside the farm's meter, before and after it was fitted."""

import math

import numpy as np
from markupsafe import Markup

from windyield.report.charts import GREY, INKS, Trace, chart
from windyield.report.markup import (
    Json,
    facts,
    figure,
    folded,
    half,
    join,
    number,
    numbers,
    panels,
    short_path,
    table,
)

_MOST_ROWS = 12  # shown without a click


def calibration_panels(turbine: Json) -> Markup:
    if not (found := turbine.get("calibration")):
        return Markup()
    test = found["cross_validation"] or {}
    errors = [fold["error"] for fold in test.get("folds") or () if fold["error"] is not None]
    rows = {
        "Meter": short_path(found["production"]),
        "Fitted on": f"{found['period']} ({found['years']:.1f} years of readings)",
        "Factor on wind speed": f"{found['speed_factor']:.3f}",
        "Error of the raw model": f"{number(found['raw_error'], '+.1%')} of the metered energy",
        "Error on periods held back": f"{number(test['rms_error'], '.1%')} (root mean square of {len(errors)}, from "
        f"{number(min(errors), '+.1%')} to {number(max(errors), '+.1%')})"
        if errors
        else "not tested: the record is a single period",
        "Correlation with the meter": found["correlation"] is not None
        and number(found["correlation"], ".3f"),
        "Left out of the fit": ", ".join(found["left_out"]) or "nothing",
    }
    caption = (
        "The wind at the hub and all energy in this report have the factor. It makes the totals equal, so only "
        "the periods held back test it. It cannot tell an error in the wind from one in the losses."
    )
    for each in (logged := found.get("logged_losses") or ()):
        shares = f"{number(each['logged'], '.1%')} in the log, {number(each['study'], '.1%')} in this study"
        rows[f"Lost to {each['name']}"] = shares
    if logged:
        caption += " Beside the meter the model has the log's losses; net energy has the study's."
    fit = half("Fit to the meter", facts(rows), caption=caption)
    energies = half("Metered and modelled energy", _chart(found["periods"]))
    return join(panels(fit, energies), _table(found["periods"]))


def _chart(periods: list[Json]) -> Markup:
    keys = ("raw_mwh", "calibrated_mwh", "metered_mwh")
    raw, fitted, metered = (np.array([each[key] for each in periods], float) for key in keys)
    factor, unit = (1e-3, "GWh") if np.nanmax(metered) >= 1e4 else (1, "MWh")
    at, unused = np.arange(len(periods)), [not each["used"] for each in periods]
    is_long = len(periods) > 36
    traces = [
        Trace(at, factor * raw, "raw model", "dashed", GREY),
        Trace(at, factor * fitted, "calibrated", "line" if is_long else "marked", INKS[0]),
        Trace(at, factor * metered, "metered", "line" if is_long else "marked", INKS[1]),
    ]
    if any(unused):
        traces.append(Trace(at[unused], factor * metered[unused], "left out", "ring", INKS[4]))
    marks = [(place, each["period"][:10]) for place, each in enumerate(periods)]
    every = math.ceil(len(marks) / (6 if len(marks[0][1]) <= 4 else 3))
    return chart(traces, "Period", f"Whole farm ({unit})", marks[every // 2 :: every])


def _table(periods: list[Json]) -> Markup:
    rows, has_log = [], "logged_mwh" in periods[0]
    for each in periods:
        error = each["calibrated_mwh"] / each["metered_mwh"] - 1 if each["metered_mwh"] else None
        energies = numbers(each, metered_mwh="", raw_mwh="", calibrated_mwh="")
        lost = numbers(each, logged_mwh="") if has_log else []
        rows.append(
            [each["period"] + " (left out)" * (not each["used"]), *energies, number(error, "+.1%"), *lost]
        )
    shown = table(
        ["Whole farm, MWh", "Metered", "Raw", "Calibrated", "Error", *["Logged loss"] * has_log], rows
    )
    if len(rows) > _MOST_ROWS:
        return folded(f"All {len(rows):,} periods", shown)
    caption = "Only hours with wind and a reading count, so a year may differ from that under Energy."
    return panels(figure("By period", shown, caption=caption, size="full"))
