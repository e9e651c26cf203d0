"""From gross to net, and how certain that is."""

import re

from markupsafe import Markup

from wind_physics.constants import DEFAULT_LOSSES
from windyield.report.markup import Json, bar, figure, half, join, number, panels, table, tag, words
from windyield.report.overview import mean
from windyield.report.periods import period_panels
from windyield.report.uncertainty import budget, farm_levels


def energy_panels(summary: Json, turbine: Json) -> Markup:
    beside = tag("div.stack.half", farm_levels(turbine), _levels(turbine))
    chain = _gross_to_net(turbine, _generic(summary))
    return join(panels(chain, beside, budget(turbine)), period_panels(summary["wind"], turbine))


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
    turbines = turbine["farm"]["turbines"]
    energies = (
        {"Per turbine, MWh/year": 1, "Whole farm, MWh/year": turbines} if turbines > 1 else {"MWh/year": 1}
    )
    for index, step in enumerate(chain["step"]):
        lost, left = chain["lost_mwh"][index], chain["left_mwh"][index]
        if index in (0, last):
            totals = [tag("b", number(left * count)) for count in energies.values()]
            rows.append([tag("b", words(step)), bar(0, left, gross, "kept"), "", *totals])
        else:
            name = "The farm's own wakes" if index == 1 and has_parts else words(step)
            name += " (generic)" * (step in generic)
            share = number(chain["fraction"][index], ".1%")
            taken = [number(-lost * count or 0) for count in energies.values()]
            rows.append([name, bar(left, lost, gross, "lost"), share, *taken])
    caption = "Each loss is a share of what the one before leaves. "
    caption += "A generic loss is a default, not this project's own. " * bool(generic)
    fitted = number(mean(turbine, "aep_gross_weibull"))
    caption += f"From the Weibull fits, gross energy is {fitted} MWh/year per turbine."
    return half("Gross to net", table(["Step", "", "Loss", *energies], rows), caption=caption)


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
