"""What a turbine must withstand there: the extreme wind and the turbulence."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from windyield.report.charts import GREY, INKS, PALE, Trace, chart
from windyield.report.markup import (
    UNKNOWN,
    Json,
    facts,
    figure,
    folded,
    half,
    join,
    number,
    numbers,
    panels,
    table,
)

_MOST_ROWS = 12  # shown without a click


def condition_panels(turbine: Json, maps: list[Markup]) -> Markup:
    """`maps` are those of the extreme wind and the class."""
    parts = {"extremes": _extremes, "effective_turbulence": _turbulence}
    figures = [part(turbine) if turbine.get(key) else None for key, part in parts.items()]
    return join(panels(figures[0], maps), panels(figures[1:]))


def shortfall(turbine: Json) -> str:
    """What must stand beside every figure of the extreme wind."""
    return turbine["extremes"]["shortfall"] or ""


def _by_turbine(heads: Sequence[str], rows: list[list[Any]]) -> Markup:
    shown = table(["Turbine", *heads], rows)
    return shown if len(rows) <= _MOST_ROWS else folded(f"All {len(rows):,} turbines", shown)


def _class(name: str | None) -> str:
    return "S, beyond the standard classes" if name == "S" else name or UNKNOWN


def _extremes(turbine: Json) -> list[Markup]:
    found, layers, of_many = turbine["extremes"], turbine["layers"], turbine["cells"] > 1
    speed, error = layers["extreme_wind_speed"], layers["extreme_wind_speed_standard_error"]
    name, years = f"{found['return_period']:g}-year wind", found["years"]
    factor = found.get("ten_minute_factor")
    counts = ", ".join(f"{each}: {count:,}" for each, count in found["cells_by_class"].items() if count)
    rows = {
        f"{name} at {found['height']:g} m": f"lowest {number(speed['min'], '.1f')}, highest " * of_many
        + f"{number(speed['max'], '.1f')} m/s",
        "Standard error": "up to " * of_many + f"{number(error['max'], '.1f')} m/s",
        "Strongest IEC class" if of_many else "IEC class": _class(found["iec_class"])
        + ", or stronger" * bool(found["shortfall"] and found["iec_class"] != "S"),
        "Places in each class": of_many and counts,
        "Scaled to 10 minutes": factor and f"by {factor:.3f}, from the mast's strongest storms",
        "Years used": years and f"{len(years)}, from {years[0]} to {years[-1]}",
        "Years left out": ", ".join(map(str, found["years_left_out"])),
    }
    each_turbine = [
        [each["name"], *numbers(each, extreme_wind_speed=".1f", standard_error=".1f"), each["iec_class"]]
        for each in found.get("turbines") or ()
    ]
    listed = _by_turbine([f"{name}, m/s", "Standard error", "Class"], each_turbine) if each_turbine else None
    caption = "The first figures are of the most exposed turbine. " * bool(each_turbine)
    caption += f"The class must hold the mean speed too. {shortfall(turbine)}"
    figures = [figure("Extreme wind", facts(rows), listed, caption=caption, size="" if of_many else "half")]
    if maxima := found.get("annual_maxima"):
        at = [int(year) for year in maxima]
        span = range(at[0], at[-1] + 1)
        traces = [
            Trace(span, [maxima.get(str(year)) for year in span], "strongest of the year", "bars", PALE),
            Trace([at[0], at[-1]], [speed["max"]] * 2, name, "dashed", INKS[4]),
        ]
        marks = [(year, str(year)) for year in span[:: len(span) // 6 + 1]]
        drawn = chart(traces, "Year", "Wind speed (m/s)", marks)
        caption = "Too low for the standard's 10-minute wind, to which they are not corrected."
        figures.append(half("Each year's strongest wind", drawn, caption=caption * bool(found["shortfall"])))
    return figures


def _turbulence(turbine: Json) -> list[Markup]:
    found = turbine["effective_turbulence"]
    # In light wind, which is not judged, the limits are so high that the deciding curves could not be told apart.
    first = next((n for n, value in enumerate(found.get("fitted", ())) if value is not None), 0)
    speed = found["wind_speed"][first:]

    def trace(values: list[float | None], name: str, style: Any, ink: str) -> Trace:
        return Trace(speed, 100 * np.array(values[first:], float), name, style, ink)

    inks = {"A+": INKS[3], "A": INKS[4], "B": INKS[1], "C": INKS[2]}
    traces = [
        trace(own, f"limit of class {name}", "dashed", inks[name]) for name, own in found["limits"].items()
    ]
    traces.append(trace(found["ambient"], "ambient", "line", GREY))
    traces.append(trace(found["highest"], "worst turbine", "marked", INKS[0]))
    if any(found.get("fitted", ())):
        traces.append(trace(found["fitted"], "its fit, which is judged", "line", INKS[5]))
    rows = [
        [name, own or UNKNOWN] for name, own in zip(found["turbine"], found["turbine_class"], strict=True)
    ]
    verdict = _class(found["class"]) if found["class"] else "not judged: too few samples of strong wind"
    listed = _by_turbine(["Class"], rows) if len(set(found["turbine_class"])) > 1 else None
    method = "The ambient turbulence with that of the wakes, weighted for fatigue (Frandsen)."
    caption = (
        "The lightest class of IEC 61400-1 whose limit holds from 0.6 times the rated speed up, for a fit through "
        "the speed bins, so that a few samples of one storm do not decide. It is a "
        f"screening, without the turbulence of large farms or complex terrain. {found['file']} has every value."
    )
    return [
        half(
            "Effective turbulence",
            chart(traces, "Wind speed (m/s)", "Turbulence intensity (%)"),
            caption=method,
        ),
        half("Turbulence class", facts({"The site needs": verdict}), listed, caption=caption),
    ]
