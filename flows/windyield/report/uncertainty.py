"""P50 to P99, and the uncertainty budget behind them."""

from markupsafe import Markup

from wind_physics.constants import MISSING_SEASONS
from windyield.report.markup import Json, facts, figure, number, table, tag, words
from windyield.report.overview import mean

_NAMES = {
    "record_length": "Length of the record",
    "interannual": "Year to year",
    "unexplained": "Not explained by the wind",
    "losses": "Other losses",
}
_OF_A_LOSS = ("wakes", "losses")


def states_terrain(summary: Json) -> bool:
    """Whether the study's own term stands in place of the flow's error."""
    return "terrain" in summary["study"].get("uncertainty", {})


def _years(count: int) -> str:
    return f"{count} year{'s' * (count > 1)}"


def _whose(turbine: Json) -> str:
    if turbine["cells"] > 1:
        return "one farm at the representative place"
    return "the whole farm" if turbine["farm"]["turbines"] > 1 else "the turbine"


def farm_levels(turbine: Json) -> Markup | None:
    if not (found := turbine.get("exceedance")):
        return None
    rows = [[level.upper(), *map(number, values)] for level, values in found.items() if level != "years"]
    gap = "a little off net energy"
    if (budget := turbine.get("uncertainty")) and (net := budget["net_mwh"][0]):
        share = found["p50"][-1] / net - 1
        gap = f"{abs(share):.2%} {'above' if share > 0 else 'below'} the net energy of {number(net)} MWh/year"
    caption = (
        f"Over {_years(found['years'][-1])}, P50 is {gap}: net is the energy if nothing errs, and P50 the median over "
        "all errors, which are lopsided because they multiply and energy is not linear in speed. P90 over 10 years "
        "is the yearly mean that ten years exceed with 90% probability."
    )
    caption += " Other places differ." * (turbine["cells"] > 1)
    shown = table(["MWh/year over", *map(_years, found["years"])], rows)
    return figure(f"P50 to P99 of {_whose(turbine)}", shown, caption=caption)


def budget(turbine: Json) -> Markup:
    if not (found := turbine.get("uncertainty")):
        return _terms_as_given(turbine)
    *terms, total = (dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True))
    horizons = turbine["exceedance"]["years"]

    def sizes(row: Json) -> list[str]:
        shares = [f"{number(row[f'percent_{years}y'], '.2f')}%" for years in horizons]
        return shares + [
            number(row[f"mwh_{years}y"], ",.0f" if row["net_mwh"] >= 1e3 else "") for years in horizons
        ]

    rows = [
        [
            _name(turbine, term),
            number(term["given"], ".2%"),
            _of(term),
            number(term["sensitivity"], ".3f"),
            *sizes(term),
        ]
        for term in terms
    ]
    heads = ["Term", "As given", "Of", "Sensitivity", *(f"Energy, {_years(years)}" for years in horizons)]
    heads += [f"MWh/year, {_years(years)}" for years in horizons]
    shown = table(heads, [*rows, [tag("b", "Total"), "", "", "", *(tag("b", each) for each in sizes(total))]])
    caption = (
        "Each is one standard deviation. A term times its sensitivity is its share of net energy; one of a year is "
        "then divided by the root of the years. The total is the root of the sum of squares. P90 is near net energy "
        "less 1.282 totals, but follows the power curve, so the two part where the total is large. The length of "
        "the record counts as year to year over the root of its years."
    )
    if turbine.get("operation"):
        caption += (
            " The losses by the hour lower net energy and each level alike. They are not in the sensitivity, nor "
            "among the other losses."
        )
    if turbine["cells"] > 1:
        caption += (
            f" Over all places the total is {number(mean(turbine, 'aep_uncertainty'), '.1%')} on average."
        )
    if by_pixel := _by_pixel(turbine):
        caption += f" The terrain's term is {by_pixel}."
    return figure(f"Uncertainty of {_whose(turbine)}", shown, caption=caption, size="full")


def _name(turbine: Json, term: Json) -> str:
    """Every term that the study did not give is a default of ours."""
    if term["origin"] == "added":
        return f"{term['term']} (added)"
    is_fit = term["term"] == "wind_data" and turbine.get("calibration")
    name = "Fit to the meter" if is_fit else _NAMES.get(term["term"]) or words(term["term"])
    return name + " (stated)" * (term["origin"] == "stated")


def _of(term: Json) -> str:
    if term["origin"] != "added" and term["term"] in _OF_A_LOSS:
        return "the loss"
    return "a year's " * term["yearly"] + term["of"]


def _by_pixel(turbine: Json) -> str | None:
    """On a map, each pixel has its own uncertainty of the terrain."""
    if not (found := turbine["layers"].get("terrain_uncertainty")) or found["min"] == found["max"]:
        return None
    return "{mean:.1%} of the speed on average, {min:.1%} to {max:.1%} by cell".format(**found)


def _terms_as_given(turbine: Json) -> Markup:
    """For results of a release that kept no budget."""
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
