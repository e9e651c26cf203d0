"""A site's measurements: their quality checks, their statistics and the long-term correction."""

import calendar
import math
from collections.abc import Callable, Sequence

import numpy as np
from markupsafe import Markup

from windyield.report import markup
from windyield.report.charts import GREY, INKS, Ticks, Trace, chart
from windyield.report.markup import UNKNOWN, Json, facts, figure, folded, join, number, panels, table, tag
from windyield.report.uncertainty import states_terrain


def _metres(height: float | None) -> str:
    return UNKNOWN if height is None else f"{height:g}\N{NO-BREAK SPACE}m"


def _by_mast(wind: Json, part: Callable[[Json], Markup]) -> Markup:
    """Of several masts, each under its name."""
    if "masts" not in wind:
        return part(wind)
    shown = [(each["name"], part(each)) for each in wind["masts"]]
    return join([[tag("h3", f"Mast {name}"), content] for name, content in shown if content])


def _cross_prediction(summary: Json) -> Markup:
    wind = summary["wind"]
    if not (pairs := wind.get("cross_prediction")):
        return Markup()
    masts = [
        [
            each["name"],
            _metres(max(each["heights"])),
            number(each["mean_speed"][-1], ".2f"),
            number(each["weight"], ".0%"),
        ]
        for each in wind["masts"]
    ]
    rows = [
        [
            f"{pair['from']} → {pair['to']}",
            _metres(pair["height"]),
            f"{pair['days']:,.0f} shared days" if pair["basis"] == "concurrent" else pair["basis"],
            *markup.numbers(pair, measured=".2f", predicted=".2f", error="+.1%"),
        ]
        for pair in pairs
    ]
    heads = ["From, to", "Height", "Over", "Measured, m/s", "Predicted, m/s", "Error"]
    errors = [pair["error"] for pair in pairs if pair["error"] is not None]
    caption = "Each mast's wind, carried through the flow to the top of each other mast. "
    if errors:
        error = np.sqrt(np.mean(np.square(errors)))
        caption += f"Their root mean square error, {error:.1%}, is the flow's uncertainty"
        caption += ", but P90 takes uncertainty.terrain." if states_terrain(summary) else " in P90."
    listed = table(["Mast", "Top", "Measured, m/s", "Share of the farm"], masts)
    return panels(
        figure("Masts", listed, caption="The wind's other figures are those of the first."),
        figure("Cross-prediction", table(heads, rows), caption=caption, size="wide"),
    )


def quality_panels(summary: Json) -> Markup:
    return _by_mast(summary["wind"], lambda wind: _quality(summary, wind))


def _quality(summary: Json, wind: Json) -> Markup:
    if not (quality := wind.get("quality")):
        return Markup()
    sensors, rows = quality["sensors"], []
    for sensor in sensors:
        removed = sensor["removed"]
        samples = sensor["valid"] + sensor["missing"] + sum(removed.values())
        # Rounded down, so that 100% means all.
        valid = math.floor(1000 * sensor["valid"] / samples) / 1000 if samples else None
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in removed.items()) or UNKNOWN
        level = "" if sensor["height"] is None else f", {_metres(sensor['height'])}"
        kind = sensor["quantity"].replace("_", " ") + level
        rows.append([sensor["name"], kind, number(valid, ".1%"), reasons])
    periods = [period | {"name": sensor["name"]} for sensor in sensors for period in sensor["periods"]]
    periods = sorted(periods, key=lambda period: -period["samples"])[:40]
    listed = [
        [own["name"], own["reason"], own["first"], own["last"], f"{own['samples']:,}"] for own in periods
    ]
    stretches = table(["Sensor", "Reason", "From", "To", "Samples"], listed)
    longest = folded("The longest stretches removed", stretches) if listed else None
    is_checked = wind.get("checks", summary["study"].get("mast", {}).get("checks", True))
    caption = "" if is_checked else "The automatic checks were switched off (mast.checks)."
    shown = table(["Sensor", "Measures", "Valid", "Samples removed"], rows)
    checks = figure("Sensors", shown, longest, caption=caption, size="wide")
    return panels(checks, _recovery(wind) if wind.get("recovery") else None)


def _by_level(wind: Json, values: list[list[float | None]], factor: float = 1) -> list[Trace]:
    """The top level first. Dots, because a lone month has no line."""
    levels, count = (
        zip(wind["heights"][::-1], factor * np.array(values[::-1], float), strict=True),
        len(values[0]),
    )
    return [
        Trace(range(count), y, _metres(height), "marked" if count < 30 else "line") for height, y in levels
    ]


def _recovery(wind: Json) -> Markup:
    recovery = wind["recovery"]
    series, months = _by_level(wind, recovery["speed"], 100), recovery["months"]
    if any(recovery["direction"]):
        known = 100 * np.array(recovery["direction"], float)
        series.append(Trace(range(len(months)), known, "direction", "dashed", GREY))
    marks = list(enumerate(months))[:: math.ceil(len(months) / 4)]
    return figure("Data recovery", chart(series, "Month", "Valid steps (%)", marks))


def statistics_panels(summary: Json) -> Markup:
    return join(_cross_prediction(summary), _by_mast(summary["wind"], _statistics))


def _statistics(wind: Json) -> Markup:
    shear = wind.get("shear")
    means = zip(wind["heights"][::-1], wind["mean_speed"][::-1], strict=True)
    levels = {_metres(height): f"{number(speed, '.2f')} m/s" for height, speed in means}
    caption = "Plain means of each height's valid steps, not weighted by month."
    if shear:
        levels["Shear exponent"] = number(shear["exponent"], ".3f")
        caption += " The exponent is a fit through the heights, and not what carries the wind to the hub."
    figures = [figure("Mean speed by height", facts(levels), caption=caption)]
    if shear and any(value is not None for value in shear["sectors"]["exponent"]):
        exponents = shear["sectors"]["exponent"]
        compass = [(turn * len(exponents) / 4, name) for turn, name in enumerate("NESW")]
        bars = Trace(range(len(exponents)), exponents, style="bars")
        figures.append(figure("Shear by direction", chart([bars], "Wind from", "Shear exponent", compass)))
    if levels_with := [level for level in wind.get("turbulence") or () if level["speed"]]:
        top = max(levels_with, key=lambda level: level["height"])
        series = [
            Trace(top["speed"], 100 * np.array(top[key], float), name, "marked")
            for key, name in (("mean", "mean"), ("representative", "representative (90%)"))
        ]
        drawn = chart(series, "Wind speed (m/s)", "Turbulence intensity (%)")
        figures.append(figure(f"Turbulence at {_metres(top['height'])}", drawn))
    cycles: dict[str, tuple[str, str, Ticks]] = {
        "monthly_cycle": ("Through the year", "Month", list(enumerate(calendar.month_abbr[1:]))[::2]),
        "daily_cycle": ("Through the day", "Hour", [(hour, str(hour)) for hour in range(0, 24, 3)]),
    }
    for key, (title, x_label, marks) in cycles.items():
        if wind.get(key):
            drawn = chart(_by_level(wind, wind[key]), x_label, "Mean speed (m/s)", marks)
            figures.append(figure(title, drawn))
    return panels(figures)


def long_term_panels(wind: Json) -> Markup:
    return _by_mast(wind, _corrections)


def _corrections(wind: Json) -> Markup:
    corrections = [_long_term(hub) for hub in wind.get("hubs", ()) if hub.get("long_term")]
    return join(corrections, panels(_references(wind.get("long_term_references", ()))))


def _references(compared: Sequence[Json]) -> Markup | None:
    if not compared:
        return None
    rows = [
        [
            markup.short_path(row["reference"]),
            markup.words(row["method"]),
            *markup.numbers(row, correlation=".3f", years=".1f", long_term_mean=".2f", error=".1%"),
            row["shortcomings"] or UNKNOWN,
            tag("strong", "used") if row["used"] else UNKNOWN,
        ]
        for row in compared
    ]
    heads = ["Reference", "Method", "r", "Years", "Long term, m/s", "Error", "Shortcomings", "Choice"]
    caption = (
        f"At {_metres(compared[0]['height'])}. The method is the study's. Of the references with the fewest "
        "shortcomings, that with the highest correlation is used."
    )
    return figure("References and methods", table(heads, rows), caption=caption, size="full")


def _scatter(found: Json) -> Markup | None:
    if not (pairs := found.get("scatter")):
        return None
    ends = np.array([min(pairs["reference"]), max(pairs["reference"])])
    slope, intercept = found["slope"], found["intercept"]
    line = f"{number(slope, '.3f')} × reference {number(intercept, '+.2f')} m/s"
    if slope > 0:  # the line starts where it gives wind
        ends = ends.clip(-intercept / slope)
    series = [
        Trace(pairs["reference"], pairs["site"], style="dots"),
        Trace(ends, slope * ends + intercept, line),
    ]
    x_label = f"Reference at {found['reference_height']:g} m (m/s)"
    caption = (
        f"{len(pairs['site']):,} of {pairs['pairs']:,} shared steps, and the line of all directions together. "
        f"r² is {found['r_squared']:.3f}."
    )
    drawn = chart(series, x_label, f"Site at {found['height']:g} m (m/s)")
    return figure("Site against reference (MCP)", drawn, caption=caption)


def _reference_years(found: Json) -> Markup | None:
    if not (annual := found.get("reference_years")) or not any(annual["speed"]):
        return None

    def level(name: str, period: Sequence[str], speed: float) -> Trace:
        # A year's mark stands at its middle.
        ends = [int(stamp[:4]) + (int(stamp[5:7]) - 0.5) / 12 - 0.5 for stamp in period]
        return Trace(ends, [speed] * 2, f"{name}, {speed:.2f} m/s", "dashed")

    years = annual["year"]
    series = [
        Trace(years, annual["speed"], "calendar year", "marked"),
        level("long term", found["period"], found["long_term_reference_speed"]),
        level("shared period", found["concurrent_period"], found["concurrent_reference_speed"]),
    ]
    marks = [(year, str(year)) for year in years[:: math.ceil(len(years) / 6)]]
    drawn = chart(series, "Year", "Mean speed (m/s)", marks, y_from_zero=False)
    return figure("The reference's annual means", drawn, caption="A part year has no mark.")


def _long_term(hub: Json) -> Markup:
    found, measured = hub["long_term"], hub["measured_mean_speed"]
    test, sectors, clock = found["cross_validation"], found["sectors"], found["clock_offset"]

    def period(key: str) -> str:
        return " to ".join(stamp[:10] for stamp in found[key])

    rows = {
        "Measured": f"{measured:.2f} m/s",
        "Long term": f"{measured * found['factor']:.2f} m/s ({number(found['factor'] - 1, '+.1%')})",
        "Reference": markup.short_path(found["reference"]),
        "Long-term period": f"{period('period')} ({found['years']:.1f} years)",
        "Shared period": f"{period('concurrent_period')} ({found['concurrent_days']:.0f} days)",
        "Method": markup.words(found["method"]),
        "Correlation": f"{found['correlation']:.3f}",
        "Clock offset used": f"{number(clock['used_hours'], 'g')} h",
        "Cross-validated error": f"{number(test['mean_error'], '.1%')} of the mean speed, "
        f"{number(test['block_error'], '.1%')} of one {test['block']}'s",
    }
    at_hub = "Both speeds are at the hub, and weighted by month."
    lines = []
    for n, direction in enumerate(sectors["direction"]):
        own = {key: values[n] for key, values in sectors.items()}
        line = markup.numbers(own, slope=".3f", intercept=".2f", correlation=".2f", pairs=",")
        lines.append([f"{direction:g}°" + "*" * (not own["own_line"]), *line])
    caption = f"The mast at {_metres(found['height'])} against the reference."
    caption += " * Too few pairs: the line of all directions is used." * (not all(sectors["own_line"]))
    # The clocks are compared step by step, which gives a lower correlation than the fit's; only its shape matters.
    agreement = np.array(clock["correlation"], float)
    lag = [Trace(clock["hours"], 100 * agreement / (np.nanmax(np.abs(agreement)) or 1))]
    used = [clock["used_hours"]]
    lag.append(Trace(used, np.interp(used, lag[0].x, np.array(lag[0].y, float)), "used", "ring", INKS[1]))
    shown = table(["From", "Slope", "Offset, m/s", "r", "Pairs"], lines)
    clocks = chart(lag, "Hours that the mast is ahead", "Agreement (% of the best)")
    return panels(
        figure(f"Correction at {_metres(hub['hub_height'])}", facts(rows), caption=at_hub),
        _scatter(found),
        _reference_years(found),
        figure("Lines by sector", shown, caption=caption),
        figure("Do the clocks agree?", clocks),
    )
