"""The top of the page: what was assessed, every warning, the headline figures and what they assume."""

from markupsafe import Markup

from windyield.outputs.headline import all_warnings, comparison_lines
from windyield.report.markup import Json, join, note, number, table, tag

DEEP = "deep_array_gwh_per_year"
# Of a table that sets turbines or sites side by side: each one's layer and number format.
COLUMNS = {
    "Net, MWh/year": ("aep_net", ""),
    "P90, MWh/year": ("aep_p90", ""),
    "Capacity factor": ("capacity_factor", ".1%"),
    "Wind, m/s": ("mean_wind_speed", ".2f"),
    "Wake loss": ("wake_loss", ".1%"),
}


def mean(turbine: Json, layer: str) -> float | None:
    return turbine["layers"].get(layer, {}).get("mean")


def has_two_totals(turbine: Json) -> bool:
    """One in free wind and one as a deep array. They are the same for a study of a deep array."""
    return DEEP in turbine["totals"] and not turbine["farm"]["deep_array"]


def is_map(summary: Json) -> bool:
    return summary["turbines"][0]["cells"] > 1 and not is_list(summary)


def is_list(summary: Json) -> bool:
    """Of more than one site."""
    return summary["wind"].get("sites", 1) > 1


def label(turbine: Json) -> str:
    """Wherever a turbine is named, so that no figure is quoted without the caveat."""
    types = turbine["farm"].get("types") or [turbine]
    hubs = [each["hub_height"] for each in types]
    heights = " to ".join(dict.fromkeys(f"{end:g}" for end in (min(hubs), max(hubs))))
    models = list(dict.fromkeys(each["model"] for each in types)) if len(types) > 1 else [turbine["label"]]
    return f"{', '.join(models)} at {heights}\N{NO-BREAK SPACE}m" + " (UNPROVEN)" * turbine["unproven"]


def wind_source(terrain: Json) -> str:
    """What a site's terrain changes the wind from."""
    masts = terrain.get("masts", ())
    return (
        f"mast {masts[0]['name']}"
        if len(masts) > 1
        else "the mast"
        if masts or terrain["mast"]
        else "the wind files"
    )


def title(summary: Json) -> str:
    return summary["title"] or "Wind resource and energy yield"


def header(summary: Json) -> Markup:
    wind, turbines = summary["wind"], summary["turbines"]
    place = f"Map of {turbines[0]['cells']:,} cells" if is_map(summary) else "One site"
    place += f" of {wind['terrain']['resolution']:g} m" if is_map(summary) and "terrain" in wind else ""
    place = f"{wind['sites']:,} sites" if is_list(summary) else place
    period = f"wind from {wind['first'][:10]} to {wind['last'][:10]}" if wind.get("first") else None
    if period and any(hub.get("long_term") for hub in wind.get("hubs", ())):
        period += ", corrected to the long term"
    if period and turbines[0].get("calibration"):
        period += ", calibrated to the meter"
    what = label(turbines[0]) if len(turbines) == 1 else f"{len(turbines)} turbines compared"
    return tag("header", tag("h1", title(summary)), tag("p", " · ".join(filter(None, (place, what, period)))))


def overview(summary: Json) -> Markup:
    turbines, basis = summary["turbines"], "Figures per turbine are means of the sites. " * is_list(summary)
    if is_map(summary):
        basis = (
            "Figures per turbine are means by area over the whole map, whether the land is available or not. "
        )
    years = turbines[0]["farm"]["uncertainty"]["years"]
    meaning = (
        f"Net is after wakes and losses. P90 is the {years}-year mean that is exceeded with 90% probability."
    )
    if turbines[0]["cells"] > 1:
        meaning += " Here it is the mean of the places' P90, not the P90 of their total."
    place = "site" if is_list(summary) else "cell"
    figures = _tiles(turbines[0], place) if len(turbines) == 1 else _side_by_side(summary)
    parts = _unproven(turbines), _warnings(summary), figures, note(basis, meaning), _assumptions(summary)
    return tag("section", parts, id="overview")


def _unproven(turbines: list[Json]) -> Markup | None:
    names = [turbine["label"] for turbine in turbines if turbine["unproven"]]
    if not names:
        return None
    return tag(
        "p.unproven",
        tag("strong", "UNPROVEN ROTOR. "),
        f"The power of {', '.join(names)} comes from an unproven theory, and so does every energy figure made with "
        "it. Do not base an investment on them.",
        role="alert",
    )


def _tile(name: str, value: str, unit: str, below: str = "") -> Markup:
    return tag("div", tag("span", name), tag("b", value, " ", tag("small", unit)), tag("span", below))


def _figure(turbine: Json, layer: str) -> float | None:
    """The wake loss of many places is that of their energy together, as in the table of losses."""
    own = mean(turbine, layer)
    return turbine.get("farm_wake_loss", own) if layer == "wake_loss" else own


def _tiles(turbine: Json, place: str) -> Markup:
    """`place` is what the least and greatest values are of."""

    def of_layer(name: str, layer: str, unit: str, factor: float = 1, form: str = "") -> Markup:
        values = turbine["layers"][layer]["min"], _figure(turbine, layer), turbine["layers"][layer]["max"]
        low, middle, high = (number(value and value * factor, form) for value in values)
        return _tile(name, middle, unit, f"lowest {place} {low}, highest {high}" if low != high else "")

    farm, totals = turbine["farm"], turbine.get("totals")
    net = of_layer("Net per turbine", "aep_net", "MWh/year")
    p90 = of_layer("P90 per turbine", "aep_p90", "MWh/year")
    causes = " and ".join(key for key in ("neighbours", "blockage") if farm.get(key))
    others = [
        of_layer("Net capacity factor", "capacity_factor", "%", 100, ".1f"),
        of_layer(f"Mean wind at {turbine['hub_height']:g} m", "mean_wind_speed", "m/s", 1, ".2f"),
        of_layer(f"Wake loss, with {causes}" if causes else "Wake loss", "wake_loss", "%", 100, ".1f"),
    ]
    if speed := turbine.get("terrain", {}).get("mean_wind_speed"):
        where = f"from {wind_source(turbine['terrain'])}"
        below = f"{number(mean(turbine, 'mean_wind_speed'), '.2f')} {where}, at {turbine['hub_height']:g} m"
        others[1] = _tile("Mean wind at the turbines", number(speed, ".2f"), "m/s", below)
    if totals and "available_share" in turbine["layers"]:
        below = f"{number(totals['capacity_mw'][0])} MW on {number(totals['available_km2'][0])} km²"
        name = "All available land"
        if has_two_totals(turbine):
            name, below = f"{name}, in free wind", f"{number(totals[DEEP][0])} as a deep array; {below}"
        last = _tile(name, number(totals["energy_gwh_per_year"][0]), "GWh/year", below)
    elif farm["turbines"] > 1:
        below = f"from {number(farm['capacity_mw'])} MW" + ", on average" * (turbine["cells"] > 1)
        name = f"Farm of {farm['turbines']:,} turbines, net"
        last = _tile(name, number(turbine["farm_aep_net"]), "MWh/year", below)
        if turbine["cells"] == 1 and "farm_aep_p90" in turbine:
            whole = _tile("P90 of the farm", number(turbine["farm_aep_p90"]), "MWh/year")
            return tag("div.tiles", last, whole, net, others)
    else:
        last = of_layer("Gross energy", "aep_gross", "MWh/year")
    return tag("div.tiles", net, p90, others, last)


def _side_by_side(summary: Json) -> Markup:
    rows = [
        [label(turbine), *(number(_figure(turbine, layer), form) for layer, form in COLUMNS.values())]
        for turbine in summary["turbines"]
    ]
    verdict = [tag("p", tag("strong", line)) for line in comparison_lines(summary)]
    return tag("div.headline", table(["Per turbine", *COLUMNS], rows), verdict)


def _assumptions(summary: Json) -> Markup | None:
    assumed = summary.get("assumptions", ())
    listed = [tag("li", each["text"], " ", tag("code", each["key"])) for each in assumed]
    if not listed:
        return None
    about = note("Each ends with the key of the study that settles it.")
    return tag("div.assumed", tag("h2", "What was assumed"), tag("ul", listed), about)


def _warnings(summary: Json) -> Markup:
    warnings = all_warnings(summary)
    if not warnings:
        return tag("p.clear", "The run raised no warnings.")
    heading = tag("h2", f"{len(warnings)} warning{'s' * (len(warnings) > 1)}")
    return tag("div.warnings", join(heading, tag("ul", [tag("li", warning) for warning in warnings])))
