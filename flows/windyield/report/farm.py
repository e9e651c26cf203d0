"""The farm's turbines and layout, and what spacing costs."""

from collections.abc import Mapping
from itertools import compress

import numpy as np
from markupsafe import Markup

from windyield.report.charts import INKS, Trace, chart
from windyield.report.maps import layout_figure
from windyield.report.markup import (
    Json,
    figure,
    half,
    join,
    note,
    number,
    panels,
    short_path,
    table,
    turbine_table,
)
from windyield.report.overview import label


def spacing_figures(curves: Mapping[str, Json], caption: str, own: Json | None = None) -> list[Markup]:
    """`curves` are tables by spacing under their names in a legend; `own` is the layout to ring."""

    def spacing(curve: Json) -> np.ndarray:
        return np.sqrt(np.multiply(curve["spacing_along_row"], curve["spacing_between_rows"]))

    is_square = all(each["spacing_along_row"] == each["spacing_between_rows"] for each in curves.values())
    x_label = "Spacing (rotor diameters" + (")" if is_square else ", geometric mean)")
    figures = []
    for title, column, factor, y_label in (
        ("Wake loss against spacing", "wake_loss", 100, "Wake loss (%)"),
        ("Energy density against spacing", "energy_density", 1, "Net energy (GWh/km²/year)"),
    ):
        series = [
            Trace(spacing(curve), factor * np.array(curve[column], float), name, "marked")
            for name, curve in curves.items()
        ]
        if own:
            at = [np.abs(series[0].x - np.sqrt(np.prod(own["spacing"]))).argmin()]
            series.append(Trace(series[0].x[at], series[0].y[at], "this study", "ring", INKS[1]))
        figures.append(figure(title, chart(series, x_label, y_label, x_from_zero=False), caption=caption))
        caption = ""
    return figures


def compared_spacings(summary: Json) -> list[Markup]:
    """The spacings of [design], where it has several."""
    curves, turbines = summary.get("comparison", {}).get("spacing_curves"), summary["turbines"]
    if not curves or len(curves["turbine"]) <= len(turbines):
        return []
    by_turbine = {}
    for turbine in turbines:
        is_own = [name == turbine["name"] for name in curves["turbine"]]
        by_turbine[label(turbine)] = {key: list(compress(values, is_own)) for key, values in curves.items()}
    where = ", as a mean of all places" * (turbines[0]["cells"] > 1)
    return spacing_figures(by_turbine, f"Each spacing at its best bearing{where}.")


def farm_panels(turbine: Json, is_compared: bool) -> Markup:
    farm, yields, figures = turbine["farm"], turbine.get("turbine_yields"), []
    if farm["turbines"] == 1:
        alone = note("The study has a single turbine; [farm] sets out more, and their wakes.")
        return join(alone, panels(_types(farm)))
    layout, more = farm["layout"], None
    if turbine.get("spacing"):
        where = "At the representative place." if turbine["cells"] > 1 else ""
        figures += spacing_figures({"": turbine["spacing"]}, where, layout)
    elif "file" in layout:
        more = " Its positions are fixed, so there is no curve of loss against spacing."
    elif not is_compared:
        more = " For a curve of loss against spacing, add spacings = [4, 5, 7, 10] to the study's [design]."
    if yields:
        figures = [layout_figure(yields), _yields(yields), *figures]
    arranged = (
        f"placed as in {short_path(layout['file'])}"
        if "file" in layout
        else f"in {layout['rows']} {'staggered ' * layout['staggered']}row{'s' * (layout['rows'] > 1)} of "
        f"{layout['columns']}, {layout['spacing'][0]:g} by {layout['spacing'][1]:g} rotor diameters apart"
    )
    size = f"{number(farm['capacity_mw'])} MW on {number(farm['area_km2'])} km²"
    described = note(f"{farm['turbines']:,} turbines, {size}, {arranged}.", more)
    return join(described, panels(figures, _types(farm)))


def _yields(yields: Json) -> Markup:
    about = {"Model": yields.get("model", ()), "Hub, m": [f"{h:g}" for h in yields.get("hub_height", ())]}
    columns = {name: values for name, values in about.items() if len(set(values)) > 1} | {
        "Wake loss": [number(each, ".1%") for each in yields["wake_loss"]],
        "Net, MWh/year": [number(each) for each in yields["aep_net"]],
    }
    return half("Each turbine", turbine_table(yields["turbine"], columns))


def _types(farm: Json) -> list[Markup]:
    own, neighbours = farm.get("types", []), farm.get("neighbours")

    def listed(title: str, types: list[Json], caption: str) -> Markup:
        keys = ("turbines", "rated_power_kw", "rotor_diameter", "hub_height")
        rows = [[each["model"], *(f"{each[key]:,g}" for key in keys)] for each in types]
        return half(title, table(["Model", "Number", "kW", "Rotor, m", "Hub, m"], rows), caption=caption)

    of_own = "Figures per turbine are means of all of these."
    of_others = "They cast wakes on the farm. Their own energy is not counted."
    figures = [listed("Types of turbine", own, of_own)] if len(own) > 1 else []
    return figures + ([listed("Neighbours", neighbours, of_others)] if neighbours else [])
