"""The ground: under a map, and at a site with its masts, its turbines and the wind that each of them gets."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from markupsafe import Markup

from windyield.outputs.landmarks import landmarks_of
from windyield.outputs.netcdf import read_attributes
from windyield.report.maps import Mark, map_figures, site_map
from windyield.report.markup import (
    Json,
    facts,
    figure,
    half,
    note,
    number,
    panels,
    turbine_table,
    words,
)
from windyield.report.overview import wind_source
from windyield.report.uncertainty import states_terrain

RESOURCE_FILE = "resource.nc"
# Of the turbines' table: each heading's key and number format.
_COLUMNS = {
    "Elevation, m": ("elevation", ",.0f"),
    "Wind, m/s": ("mean_wind_speed", ".2f"),
    "Weibull A, m/s": ("weibull_scale", ".2f"),
    "Weibull k": ("weibull_shape", ".2f"),
    "Shear": ("shear_exponent", "z.2f"),
    "Inflow, °": ("inflow_angle", "+z.1f"),
    "Steepest inflow, °": ("steepest_inflow_angle", "+z.1f"),
    "Speed-up": ("gain", "+z.1%"),
    "RIX": ("rix", ".1%"),
}
_MEANINGS = {
    "mean_wind_speed": "The wind is at the hub, without wakes.",
    "inflow_angle": (
        "Inflow is the wind's angle above the horizontal: its mean by the wind's energy, and that of the steepest "
        "sector."
    ),
    "shear_exponent": "Shear is the exponent of the power law from the bottom of the rotor to its top.",
}
_RIX = "RIX is the share of the ground within 3.5 km whose slope, along rays from the place, is over 0.3."
_LINEAR = "The flow model is linear, and gives too much wind behind such slopes."


def terrain_panels(summary: Json, turbine: Json, fetch: Callable[[str], Path]) -> Markup:
    if "terrain_uncertainty" in turbine["layers"]:
        return _of_map(summary, turbine, fetch)
    if not (found := turbine.get("terrain")):
        return Markup()
    maps = _site_maps(summary, turbine, fetch) if "files" in found else []
    return panels(maps, _facts(summary, found), _turbines(turbine))


def _of_map(summary: Json, turbine: Json, fetch: Callable[[str], Path]) -> Markup:
    captions = {
        "speed_up": "The mean wind over that of the wind files.",
        "terrain_uncertainty": "What the flow model adds to the wind files' own: a judgement, not a measured error.",
    }
    if states_terrain(summary):
        del captions["terrain_uncertainty"]  # it is the study's one figure everywhere
    # The ground is the same under every turbine.
    if "elevation" in turbine["layers"] and turbine["name"] == summary["turbines"][0]["name"]:
        captions = {"elevation": "", **captions}
        if turbine["layers"]["ruggedness_index"]["max"]:
            captions["ruggedness_index"] = f"{_RIX} {_LINEAR}"
    file, landmarks = fetch(turbine["file"]), landmarks_of(summary, turbine, fetch)
    return panels(map_figures(file, list(captions), turbine["layers"], landmarks, captions=captions))


def _site_maps(summary: Json, turbine: Json, fetch: Callable[[str], Path]) -> list[Markup]:
    found = turbine["terrain"]
    turbines = [Mark(str(each["name"]), each["longitude"], each["latitude"]) for each in found["turbines"]]
    masts = [Mark(each["name"], each["longitude"], each["latitude"]) for each in found["masts"]]
    layers = {"elevation": "elevation", "roughness": "roughness_length"}
    files = {layers[key]: name for key, name in found["files"].items()}
    if (resource := f"{turbine['name']}/{RESOURCE_FILE}") in summary["files"]:
        files["mean_wind_speed"] = resource
    drawn = []
    for layer, name in files.items():
        if not (path := fetch(name)).is_file():
            drawn.append(note(f"{name} is missing, so its map is left out."))
            continue
        title = {"elevation": "Elevation (m)", "roughness_length": "Roughness length (m)"}.get(layer)
        title = (
            title
            or f"Mean wind at {read_attributes(path).get('hub_height', turbine['hub_height']):g} m (m/s)"
        )
        drawn.append(site_map(path, layer, title, turbines, masts))
    return drawn


def _facts(summary: Json, found: Json) -> Markup:
    keys, replaced = (
        summary["study"]["terrain"],
        ", but P90 takes uncertainty.terrain" * states_terrain(summary),
    )
    mast, has_hills = found["mast"] or {}, "elevation" in keys
    rows: dict[str, Any] = {
        "The wind is changed by": " and ".join(["hills"] * has_hills + ["roughness"] * ("roughness" in keys)),
        "Speed-up is against": wind_source(found),
        "Roughness of the wind files": found.get("source_roughness") and f"{found['source_roughness']:.2g} m",
        "Uncertainty that it adds": f"{number(found['uncertainty'], '.1%')} of the speed{replaced}",
    }
    if not has_hills:
        return half(
            "The flow", facts(rows), caption="No elevation was given, so the ground is taken as flat."
        )

    def ruggedness(place: Json) -> str:
        rix = f"RIX {number(place['rix'], '.1%')}, " if "rix" in place else ""
        return f"{rix}steep ground {number(place['ruggedness_index'], '.1%')}"

    rows |= {
        "Roughness in the hills' speed-up": f"{found['roughness']:.2g} m",
        words(wind_source(found).removeprefix("the ")): mast
        and f"{number(mast['elevation'], ',.0f')} m up, {ruggedness(mast)}",
        "Turbines' mean": ruggedness(found),
    }
    caption = f"{_RIX} Steep ground is the share with such a slope in any direction. {_LINEAR}"
    return half("The flow", facts(rows), caption=caption)


def _turbines(turbine: Json) -> Markup:
    own = [each | {"gain": each["speed_up"] - 1} for each in turbine["terrain"]["turbines"]]
    known = own[0].keys() - (set() if "elevation" in own[0] else {"rix"})
    columns = _positions(turbine, own) | {
        head: [number(each[key], form) for each in own]
        for head, (key, form) in _COLUMNS.items()
        if key in known
    }
    said = [meaning for key, meaning in _MEANINGS.items() if key in known]
    if own[0].get("shear_exponent", 0) is None:
        said.append("It is not known here, as the wind cannot be carried to both ends of the rotor.")
    title = "The wind at each turbine" + ", as a mean of the sites" * (turbine["cells"] > 1)
    shown = turbine_table([each["name"] for each in own], columns)
    return figure(title, shown, caption=" ".join(said), size="full" if len(columns) > 4 else "half")


def _positions(turbine: Json, own: list[Json]) -> dict[str, list[str]]:
    """As the layout's file gives them. A grid's are in degrees."""
    yields = turbine.get("turbine_yields") or {}
    if "x" in yields and "file" in turbine["farm"]["layout"]:
        return {f"{axis}, m": [number(each, ".0f") for each in yields[axis]] for axis in "xy"}
    heads = {"Longitude": "longitude", "Latitude": "latitude"}
    return {head: [number(each[key], ".5f") for each in own] for head, key in heads.items() if key in own[0]}
