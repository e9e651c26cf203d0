"""What went into a run and which models it used."""

import json
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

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
    tag,
    words,
)
from windyield.report.wind import place

_MOST_FILES = 500
_TURBULENCE = {"study": "as the study gives it", "mast": "as measured", "roughness": "from the roughness"}


def input_panels(summary: Json) -> Markup:
    study, inputs = summary["study"], summary["inputs"]
    sizes = [[entry["path"], number(entry["bytes"] / 1e6)] for entry in inputs[:_MOST_FILES]]
    rest = len(inputs[_MOST_FILES:])
    more = tag("p", f"summary.json lists {rest:,} more.") if rest else None
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    wind, models = half("Wind data", facts(_wind(summary))), half("Models", facts(_models(summary)))
    return join(
        panels(wind, models, _exclusions(summary)),
        folded(f"Input files ({len(inputs):,})", table(["File", "MB"], sizes), more),
        folded("The study, with its defaults", facts(dict(_settings(study)))),
        folded(f"Result files ({len(summary['files']):,})", tag("p", ", ".join(summary["files"]))),
        tag("footer", f"Computed on {summary['created'][:16].replace('T', ' at ')} UTC with {versions}."),
    )


def _heights(heights: list[float]) -> str:
    return ", ".join(f"{height:g}" for height in heights) + " m"


def _wind(summary: Json) -> dict[str, Any]:
    wind, patterns = summary["wind"], summary["study"]["wind"]["files"]
    rows = {
        "Files": ", ".join(map(short_path, patterns[:5])) + " …" * (len(patterns) > 5),
        "Number of files": f"{wind['files']:,}",
        "Speed at": _heights(wind["heights"]),
    }
    if wind.get("first"):
        hours = wind["step_hours"]
        rows["Period"] = f"{wind['first'][:10]} to {wind['last'][:10]}"
        rows["Steps"] = f"{wind['steps']:,} of " + (f"{hours:g} h" if hours >= 1 else f"{hours * 60:.3g} min")
    if "cells" in wind:
        rows["Grid"] = "{:,} × {:,} cells".format(*wind["cells"])
    if cells := wind.get("grid_cells"):
        places = map(place, cells["longitude"], cells["latitude"])
        rows["Grid cells, by weight"] = "; ".join(map("{} ({:.0%})".format, places, cells["weight"]))
    if "sites" in wind:
        rows["Sites"] = f"{wind['sites']:,}"
    if atlas := wind.get("atlas"):
        read = "{:,} × {:,} pixels".format(*atlas["cells"]) if "cells" in atlas else "each turbine's pixel"
        rows["Atlas"] = f"{read}, at {_heights(atlas['heights'])}"
    terrain = summary["study"].get("terrain", {})
    rows |= {words(key): short_path(terrain[key]) for key in ("elevation", "roughness") if key in terrain}
    if "land_cover" in terrain:
        rows["Roughness"] += f", as {terrain['land_cover'].upper()} classes"
    if pixels := wind.get("terrain"):
        rows["Map"] = "{:,} × {:,} pixels of {:g} m".format(*pixels["cells"], pixels["resolution"])
    return rows


def _models(summary: Json) -> dict[str, Any]:
    study, farms = summary["study"], [turbine["farm"] for turbine in summary["turbines"]]
    farm, density = farms[0], study["profile"]["air_density"]
    values = dict.fromkeys(f"{each['turbulence']:.1%}" for each in farms if each["turbulence"])
    turbulence = " ".join([_TURBULENCE.get(farm["turbulence_source"], ""), *map("({})".format, values)])
    has_wakes = farm["turbines"] > 1 or farm["deep_array"] or bool(farm.get("neighbours"))
    neighbours = sum(each["turbines"] for each in farm.get("neighbours", ()))
    sectors = summary["wind"].get("sectors", study["climate"]["sectors"])
    terrain = study.get("terrain", {})
    observed = study["energy"]["basis"] == "observed"
    air = "from temperature and pressure where known, else 1.225" if density == "auto" else density
    others = f"{neighbours:,} turbine{'s' * (neighbours > 1)} of other farms"
    others = others if neighbours else "none: the farm stands in free wind"
    return {
        "Energy from": "the observed distribution of speeds" if observed else "the Weibull fits",
        "Weibull fit": f"{study['climate']['weibull']} method, {sectors} sectors",
        "Air density": f"{air} kg/m³",
        "Hills": "elevation" in terrain and "linear theory (Jackson and Hunt), in neutral air",
        "Changes of roughness": "roughness" in terrain
        and "the geostrophic drag law, and an inner layer for each",
        "Wakes": has_wakes and f"{farm['wake_description']} ({farm['wake']})",
        "Turbulence": has_wakes and not farm["wake_expansion"] and turbulence,
        "Wake expansion": has_wakes and farm["wake_expansion"] and f"{farm['wake_expansion']:g}",
        "Blockage": farm.get("blockage"),
        "Neighbours": "a region full of turbines" if farm["deep_array"] else others,
        "A year": "8,766 hours",
    }


def _exclusions(summary: Json) -> Markup | None:
    if not (found := summary.get("exclusions")):
        return None
    rows = []
    for each, rule in zip(found, summary["study"]["exclusions"], strict=True):
        keys = (
            f"{k} = {value}" for k, value in _settings(rule) if k != "file" and value not in ("0.0", "false")
        )
        shares = numbers(each, excluded_share=".1%", unknown_share=".1%")
        rows.append([short_path(each["file"]), ", ".join(keys), *shares])
    shown = table(["File", "Rule", "Excludes", "Unknown"], rows)
    caption = "Shares of the map. Exclusions may overlap. Unknown is where the file has no data."
    return figure("Exclusions", shown, caption=caption, size="full")


def _settings(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Nested tables as dotted keys."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _settings(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for count, item in enumerate(value, 1):
            yield from _settings(item, f"{key}[{count}]")
    elif value != []:
        yield key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
