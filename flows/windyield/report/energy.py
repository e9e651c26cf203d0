"""From gross to net, and how certain that is."""

import re

from markupsafe import Markup

from wind_physics.constants import DEFAULT_LOSSES, MISSING_SEASONS
from windyield.report.markup import Json, bar, facts, figure, half, join, number, panels, table, tag, words
from windyield.report.overview import mean
from windyield.report.periods import period_panels


def energy_panels(summary: Json, turbine: Json) -> Markup:
    beside = tag("div.stack.half", _farm_levels(turbine), _levels(turbine), _uncertainties(turbine))
    chain = _gross_to_net(turbine, _generic(summary))
    return join(panels(chain, beside), period_panels(summary["wind"], turbine))


def _generic(summary: Json) -> set[str]:
    """The losses that are defaults. A summary without assumptions tells them only by their values."""
    losses = summary["turbines"][0]["farm"]["losses"]
    names = {name for name, fraction in DEFAULT_LOSSES.items() if losses.get(name) == fraction}
    if "assumptions" not in summary:
        return names
    said = " ".join(each["text"] for each in summary["assumptions"] if each["key"] == "losses")
    return {name for name in names if name in said}


def _gross_to_net(turbine: Json, generic: set[str]) -> Markup:
    chain, rows = turbine["gross_to_net"], []
    gross, last = chain["left_mwh"][0], len(chain["step"]) - 1
    has_parts = turbine["farm"].get("neighbours") or turbine["farm"].get("blockage")
    for index, step in enumerate(chain["step"]):
        lost, left = chain["lost_mwh"][index], chain["left_mwh"][index]
        if index in (0, last):
            rows.append([tag("b", words(step)), bar(0, left, gross, "kept"), "", tag("b", number(left))])
        else:
            name = "The farm's own wakes" if index == 1 and has_parts else words(step)
            name += " (generic)" * (step in generic)
            share = number(chain["fraction"][index], ".1%")
            rows.append([name, bar(left, lost, gross, "lost"), share, number(-lost or 0)])
    caption = "Each loss is a share of what the one before leaves. "
    caption += "A generic loss is a default, not this project's own. " * bool(generic)
    fitted = number(mean(turbine, "aep_gross_weibull"))
    caption += f"From the Weibull fits, gross energy is {fitted} MWh/year."
    return half("Gross to net", table(["Per turbine", "", "Loss", "MWh/year"], rows), caption=caption)


def _farm_levels(turbine: Json) -> Markup | None:
    if not (found := turbine.get("exceedance")):
        return None
    heads = [f"{years} year{'s' * (years > 1)}" for years in found["years"]]
    rows = [[level.upper(), *map(number, values)] for level, values in found.items() if level != "years"]
    whose = "the whole farm" if turbine["farm"]["turbines"] > 1 else "the turbine"
    caption = (
        "P90 over 10 years is the yearly mean that ten years exceed with 90% probability. P50 is the median, which "
        "lies a little off net energy, as energy is not linear in speed."
    )
    if turbine["cells"] > 1:
        whose = "one farm at the representative place"
        caption += " Other places differ."
    return figure(f"P50 to P99 of {whose}", table(["MWh/year over", *heads], rows), caption=caption)


def _levels(turbine: Json) -> Markup | None:
    """The study's own levels, but for those that a site's table of P50 to P99 has."""
    net, levels = mean(turbine, "aep_net") or 0, {}
    tabled = (turbine["cells"] == 1 and turbine.get("exceedance")) or {}
    for name in turbine["layers"]:
        if found := re.fullmatch(r"aep_p(\d+)(?:_(\d+)y)?", name):
            years = int(found[2] or turbine["farm"]["uncertainty"]["years"])
            if f"p{found[1]}" not in tabled or years not in tabled["years"]:
                levels[f"P{found[1]}, {years}-year mean"] = mean(turbine, name) or 0
    if not levels or (len(levels) == 1 and turbine["cells"] > 1):  # a map's only level is in the headline
        return None
    most = max(net, *levels.values())
    rows = [
        [name, bar(0, value, most), number(value / net if net else None, ".0%"), number(value)]
        for name, value in ({"Net": net} | levels).items()
    ]
    caption = "These are means of the places' levels, not the levels of their total." * (turbine["cells"] > 1)
    shown = table(["Per turbine", "", "Of net", "MWh/year"], rows)
    return figure("Levels per turbine", shown, caption=caption)


def _by_pixel(turbine: Json) -> str | None:
    """On a map, each pixel has its own uncertainty of the terrain."""
    if not (found := turbine["layers"].get("terrain_uncertainty")) or found["min"] == found["max"]:
        return None
    return "{mean:.1%} of the speed on average, {min:.1%} to {max:.1%} by cell".format(**found)


def _uncertainties(turbine: Json) -> Markup:
    terms = turbine["farm"]["uncertainty"]

    def term(key: str, of: str) -> str | None:
        return f"{terms[key]:.1%} of {of}" if terms.get(key) else None

    at_sea, source = (
        terms.get("wind_data_at_sea"),
        "Fit to the meter" if turbine.get("calibration") else "Wind data",
    )
    where = "" if at_sea is None else f" on land, {at_sea:.1%} at sea"
    together = tag("b", f"{number(mean(turbine, 'aep_uncertainty'), '.1%')} of net energy")
    sources = {
        source: f"{terms['wind_data']:.1%} of the speed{where}",
        "Height": term("height", "the speed"),
        "Terrain": _by_pixel(turbine) or term("terrain", "the speed"),
        "Year to year": f"{number(mean(turbine, 'interannual_variability'), '.1%')} of a year's speed",
        "Not explained by the wind": term("unexplained", "a year's speed"),
        "Missing seasons": turbine["flagged_cells"]["part_year"]
        and f"up to {MISSING_SEASONS:.0%} of the speed",
        "Power curve": term("power_curve", "the energy"),
        "Wakes": term("wakes", "their size"),
        "Other losses": term("losses", "their size"),
        f"Together, over {terms['years']} years": together,
    }
    return figure("Uncertainty", facts(sources), caption="Each is one standard deviation.")
