"""The page's sections, in the order in which they are read."""

from collections.abc import Callable, Iterator
from pathlib import Path

from markupsafe import Markup

from windyield.outputs.landmarks import landmarks_of
from windyield.report import energy, farm, mast
from windyield.report.calibration import calibration_panels
from windyield.report.conditions import condition_panels, shortfall
from windyield.report.design import best_design
from windyield.report.inputs import input_panels
from windyield.report.maps import map_figures
from windyield.report.markup import Json, join, note, panels, tag
from windyield.report.operation import operation_panels
from windyield.report.overview import header, is_list, is_map, label, overview, title
from windyield.report.sites import site_table
from windyield.report.terrain import terrain_panels
from windyield.report.totals import totals_panels
from windyield.report.wind import turbine_panels, wind_panels
from windyield.report.wind_steps import step_panels

# The browser itself refuses scripts and anything from outside the file.
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
    '<link rel="icon" href="data:,">'
)
_MAPS = ("aep_net", "mean_wind_speed", "capacity_factor", "aep_p90", "wake_loss")

Fetch = Callable[[str], Path]  # a result's name -> where it can be read


def render(summary: Json, fetch: Fetch) -> bytes:
    """The whole page. The same results always give the same bytes."""
    sections = [(heading, content) for heading, content in _sections(summary, fetch) if content]
    links = [tag("a", heading, href=f"#part-{place}") for place, (heading, _) in enumerate(sections, 1)]
    parts = [
        join(tag("section", tag("h2", heading), content, id=f"part-{place}"), "\n")
        for place, (heading, content) in enumerate(sections, 1)
    ]
    style = Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    head = tag("head", _HEAD, tag("title", title(summary)), tag("style", style))
    body = tag("body", header(summary), tag("main", overview(summary), tag("nav", links), parts))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n".encode(errors="replace")


def _sections(summary: Json, fetch: Fetch) -> Iterator[tuple[str, Markup]]:
    turbines, wind = summary["turbines"], summary["wind"]
    spacings = farm.compared_spacings(summary)

    def each(part: Callable[[Json], Markup]) -> Markup:
        """Under the turbine's name, unless it is the only one and nothing need be said of it."""
        parts = []
        for turbine in turbines:
            heading = tag("h3.alert" if turbine["unproven"] else "h3", label(turbine))
            if content := part(turbine):
                parts += [heading if len(turbines) > 1 or turbine["unproven"] else None, content]
        return join(parts)

    if is_map(summary):
        yield "Maps", each(lambda turbine: _maps(summary, turbine, fetch))
    if is_list(summary):
        yield "Sites", each(lambda turbine: site_table(fetch(turbine["file"])))
    yield "Terrain", each(lambda turbine: terrain_panels(summary, turbine, fetch))
    at_height = {turbine["hub_height"]: turbine for turbine in turbines}
    for height, turbine in sorted(at_height.items()):
        yield f"Wind at {height:g} m", wind_panels(summary, turbine)
    yield "From measured to hub wind", each(lambda turbine: step_panels(summary, turbine))
    yield "Turbine" + "s" * (len(turbines) > 1), each(turbine_panels)
    yield "Energy", each(lambda turbine: energy.energy_panels(summary, turbine))
    yield "Operation", each(operation_panels)
    yield "Calibration", each(calibration_panels)
    yield "Farm", each(lambda turbine: farm.farm_panels(turbine, bool(spacings)))
    yield "Site conditions", each(lambda turbine: _conditions(summary, turbine, fetch))
    if "comparison" in summary:
        yield "Best design", best_design(summary, fetch, spacings)
    if (is_map(summary) or is_list(summary)) and "totals" in turbines[0]:
        yield "Totals", each(totals_panels)
    if wind["kind"] == "site" and wind.get("source") != "resource":
        yield from _site_sections(summary)
    yield "Inputs and models", input_panels(summary)


def _site_sections(summary: Json) -> Iterator[tuple[str, Markup]]:
    wind = summary["wind"]
    is_model = "grid_cells" in wind or wind.get("source") == "reanalysis"
    is_calibrated = any(turbine.get("calibration") for turbine in summary["turbines"])
    raw = note("These speeds are without the calibration's factor.") if is_calibrated else None
    yield "Quality checks", mast.quality_panels(summary)
    yield "Wind data" if is_model else "Measurements", join(raw, mast.statistics_panels(summary))
    corrected = mast.long_term_panels(wind)
    uncorrected = note(
        "None was made: the figures stand for the period of the wind data, which may have been windier or calmer "
        "than the long term.",
        None if is_model else " [long_term] in the study corrects a mast's series against a reference.",
    )
    yield "Long-term correction", join(raw, corrected) if corrected else uncorrected


def _conditions(summary: Json, turbine: Json, fetch: Fetch) -> Markup:
    maps = []
    if is_map(summary) and turbine.get("extremes"):
        captions = dict.fromkeys(("extreme_wind_speed", "iec_class"), shortfall(turbine))
        file, landmarks = fetch(turbine["file"]), landmarks_of(summary, turbine, fetch)
        maps = map_figures(file, list(captions), turbine["layers"], landmarks, captions=captions)
    return condition_panels(turbine, maps)


def _maps(summary: Json, turbine: Json, fetch: Fetch) -> Markup:
    has_exclusions = "available_share" in turbine["layers"]
    layers = [*_MAPS, "available_share" if has_exclusions else "power_density"]
    if len(summary["turbines"]) > 1:
        layers = [*layers[:2], layers[-1 if has_exclusions else 2]]
    file, landmarks = fetch(turbine["file"]), landmarks_of(summary, turbine, fetch)
    marks = {"cell": turbine.get("climate"), "unscreened": summary.get("unscreened")}
    if "terrain" in summary["wind"] and turbine["farm"]["uncertainty"].get("wind_data_at_sea") is not None:
        marks["captions"] = {
            "aep_p90": "It has a step where the wind files' own ground turns from land to sea."
        }
    return panels(map_figures(file, layers, turbine["layers"], landmarks, (), **marks))
