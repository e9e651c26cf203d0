"""A run in a few lines, for the terminal and the Prefect artifact."""

import re
from collections.abc import Mapping
from typing import Any

# Layer -> its row's label and number format.
_ROWS = {
    "mean_wind_speed": ("Mean wind speed, m/s", ".2f"),
    "aep_gross": ("Gross energy, MWh/year", ",.0f"),
    "wake_loss": ("Wake loss", ".1%"),
    "aep_net": ("Net energy, MWh/year", ",.0f"),
    "aep_p90": ("P90, MWh/year", ",.0f"),
    "capacity_factor": ("Capacity factor", ".1%"),
    "energy_density": ("Energy density, GWh/km2/year", ".1f"),
}


def figure_rows(turbine: Mapping[str, Any]) -> list[list[str]]:
    """A heading, then the main layers: the mean and range of a map, or the value at a site."""
    columns = ("mean", "min", "max") if turbine["cells"] > 1 else ("mean",)
    rows = [["Per turbine", *(columns if turbine["cells"] > 1 else ["value"])]]
    for name, (label, form) in _ROWS.items():
        figures = turbine["layers"].get(name)
        if figures and figures["mean"] is not None:
            # A small turbine's few MWh need decimals.
            form = ".2f" if form == ",.0f" and figures["max"] < 100 else form
            # A map's wake loss is that of its energy, as in the table of losses.
            figures = figures | ({"mean": turbine["farm_wake_loss"]} if name == "wake_loss" else {})
            rows.append([label, *(format(figures[column], form) for column in columns)])
    return rows


def turbine_line(turbine: Mapping[str, Any]) -> str:
    unproven = ", UNPROVEN rotor theory" if turbine["unproven"] else ""
    if len(types := turbine["farm"].get("types", [])) > 1:
        parts = ", ".join("{turbines} x {model} at {hub_height:g} m".format(**each) for each in types)
        return f"{parts} (wind at {turbine['hub_height']:g} m: {turbine['profile']}){unproven}"
    return f"{turbine['label']} at {turbine['hub_height']:g} m ({turbine['profile']}){unproven}"


def total_lines(turbine: Mapping[str, Any]) -> list[str]:
    """What stands under a turbine's figures: its losses, its farm's or map's totals, and the site's conditions."""
    parts = (_loss_lines, _farm_lines, _map_lines, _calibration_lines, _condition_lines)
    return [line for part in parts for line in part(turbine)]


def _loss_lines(turbine: Mapping[str, Any]) -> list[str]:
    chain = turbine["gross_to_net"]
    steps = list(map("{} {:.1%}".format, chain["step"][1:-1], chain["fraction"][1:-1]))
    return [f"Losses, {chain['fraction'][-1]:.1%} in all: {', '.join(steps)}"]


def _farm_lines(turbine: Mapping[str, Any]) -> list[str]:
    count = turbine["farm"]["turbines"]
    if turbine["cells"] > 1 or count == 1:
        return []
    levels = [
        f"P{found[1]}{f' over {found[2]} y' if found[2] else ''} {energy:,.0f}"
        for key, energy in turbine.items()
        if (found := re.fullmatch(r"farm_aep_p(\d+)(?:_(\d+)y)?", key))
    ]
    return [f"Farm of {count:,} turbines: {turbine['farm_aep_net']:,.0f} MWh/year net; {', '.join(levels)}"]


def _map_lines(turbine: Mapping[str, Any]) -> list[str]:
    if turbine["cells"] == 1 or "available_share" not in turbine["layers"]:
        return []
    keys = ("available_km2", "capacity_mw", "energy_gwh_per_year", "deep_array_gwh_per_year")
    area, capacity, energy, deep = (turbine["totals"][key][0] for key in keys)
    basis = f" if each farm stood in free wind, {deep:,.0f} as one deep array"
    basis = "" if turbine["farm"]["deep_array"] else basis
    return [f"Whole map: {area:,.0f} km2 available, {capacity:,.0f} MW, {energy:,.0f} GWh/year{basis}"]


def _calibration_lines(turbine: Mapping[str, Any]) -> list[str]:
    if not (calibration := turbine.get("calibration")):
        return []
    error = (calibration.get("cross_validation") or {}).get("rms_error")
    checked = "" if error is None else f"; cross-validated error {error:.1%}"
    return [
        f"Calibrated to the meter: wind.speed_factor = {calibration['speed_factor']:.4g}{checked}",
        f"Meter: {calibration['production']}",
        *(
            f"Lost to {each['name']}: {each['logged']:.1%} in the meter's log, {each['study']:.1%} in the study"
            for each in calibration.get("logged_losses", ())
        ),
    ]


def _condition_lines(turbine: Mapping[str, Any]) -> list[str]:
    lines = []
    if terrain := turbine.get("terrain"):
        factors = [each["speed_up"] for each in terrain["turbines"]]
        line = (
            f"Terrain: speed-up {min(factors):.2f} to {max(factors):.2f} against the {terrain['relative_to']}"
        )
        if "elevation" in terrain["turbines"][0]:
            line += f", ruggedness index {terrain['ruggedness_index']:.1%} (RIX {terrain['rix']:.1%})"
        speed = terrain.get("mean_wind_speed")
        lines.append(line + (f"; mean wind at the turbines {speed:.2f} m/s" if speed else ""))
    if "terrain_uncertainty" in (layers := turbine["layers"]):
        line = "Terrain: speed-up {min:.2f} to {max:.2f} against the wind files".format(**layers["speed_up"])
        rix = f", RIX up to {layers['ruggedness_index']['max']:.1%}" if "elevation" in layers else ""
        lines.append(line + rix)
    if extremes := turbine.get("extremes"):
        speed = turbine["layers"]["extreme_wind_speed"]["max"]
        greatest = f"{'up to ' * (turbine['cells'] > 1)}{speed:.1f} m/s, IEC class {extremes['iec_class']}"
        short = " (too low for 10 minutes: see the warning)" * bool(extremes["shortfall"])
        lines.append(f"{extremes['return_period']:g}-year wind: {greatest}{short}")
    if turbulence := turbine.get("effective_turbulence"):
        lines.append(f"Effective turbulence: IEC class {turbulence['class']}")
    return lines


def assumption_lines(summary: Mapping[str, Any]) -> list[str]:
    return [f"{each['text']} [{each['key']}]" for each in summary["assumptions"]]


def comparison_lines(summary: Mapping[str, Any]) -> list[str]:
    comparison = summary.get("comparison")
    if not comparison or len(comparison["wins"]) < 2:
        return []
    wins = [
        f"{turbine['label']}{' (UNPROVEN)' * turbine['unproven']}{f' on {share:.0%} of the area' * (share < 1)}"
        for turbine in summary["turbines"]
        if (share := comparison["wins"][turbine["name"]])
    ]
    return [f"Best by {comparison['objective'].replace('_', ' ')}: {', '.join(wins)}"]


def wind_line(summary: Mapping[str, Any]) -> str:
    wind, store = summary["wind"], summary["store"]
    place = "{} x {} cells".format(*wind["cells"]) if "cells" in wind else "one site"
    place = f"{wind['sites']:,} sites" if wind.get("sites", 1) > 1 else place
    period = f", {wind['first'][:10]} to {wind['last'][:10]}" if "first" in wind else ""
    if pixels := wind.get("terrain"):
        period += ", mapped on {} x {} pixels of {:g} m".format(*pixels["cells"], pixels["resolution"])
    if store is None:
        return f"Wind: {place}{period}."
    read = store["months_read"]
    named = f" ({', '.join(read)})" if 0 < len(read) <= 3 else ""
    months = f"{len(read)} month{'s' * (len(read) != 1)}{named}"
    return f"Wind: {place}{period}; read {months}, reused {store['months_reused']} from the store."


def all_warnings(summary: Mapping[str, Any]) -> list[str]:
    """The run's warnings, then the turbines'. One that holds for every turbine is said once."""
    turbines = summary["turbines"]
    notes = list(summary["warnings"])
    for turbine in turbines:
        for note in turbine["warnings"]:
            shared = all(note in other["warnings"] for other in turbines)
            notes.append(note if shared else f"{turbine['label']}: {note}")
    return list(dict.fromkeys(notes))
