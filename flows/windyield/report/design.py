"""The comparison of turbines, spacings and bearings."""

from collections.abc import Callable
from pathlib import Path

from markupsafe import Markup

from windyield.outputs.landmarks import landmarks_of
from windyield.report.maps import map_figures
from windyield.report.markup import Json, half, join, note, number, panels, table
from windyield.report.overview import is_list, is_map, label, mean

_CHOICES = {
    "best_spacing_along_row": "Spacing along a row, diameters",
    "best_spacing_between_rows": "Spacing between rows, diameters",
    "best_bearing": "Bearing of the rows, °",
}
_YIELDS = {
    "aep_net": ("Net energy per turbine, MWh/year", ""),
    "capacity_factor": ("Capacity factor", ".1%"),
    "energy_density": ("Energy density, GWh/km²/year", ""),
    "cost_of_energy": ("Cost of energy per MWh", ""),
}


def best_design(summary: Json, fetch: Callable[[str], Path], spacings: list[Markup]) -> Markup:
    comparison, turbines, on_map = summary["comparison"], summary["turbines"], is_map(summary)
    of_many = on_map or is_list(summary)
    goal, layers = comparison["objective"], comparison["layers"]

    def span(key: str) -> str:
        return " to ".join(dict.fromkeys(number(layers[key][end], "g") for end in ("min", "max")))

    rows = [[name, span(key)] for key, name in _CHOICES.items() if key in layers]
    for key in filter(layers.get, _YIELDS):
        rows.append([_YIELDS[key][0], number(mean(comparison, key), _YIELDS[key][1])])
    over = "Over the map" if on_map else "Over the sites" if of_many else "Value"
    tables = [half("The best design", table(["Figure", over], rows))]
    if len(turbines) > 1:
        wins = [(label(turbine), comparison["wins"][turbine["name"]]) for turbine in turbines]
        shown = [[name, number(won, ".0%") if of_many else "yes" if won else "no"] for name, won in wins]
        head = f"Share of the {'area' if on_map else 'sites'}" if of_many else "Best"
        tables.append(half("The best turbine", table(["Turbine", head], shown)))
    maps = []
    if on_map:
        choices = filter(layers.get, ("best_turbine", *_CHOICES))
        varied = [key for key in choices if layers[key]["min"] != layers[key]["max"]]
        landmarks, names = landmarks_of(summary, turbines[0], fetch), list(map(label, turbines))
        maps = map_figures(fetch(comparison["file"]), varied or [goal], layers, landmarks, names)
    unproven = " The ranking includes an UNPROVEN rotor." * any(turbine["unproven"] for turbine in turbines)
    ranked = note(f"Designs are ranked by {goal.replace('_', ' ')}{', in each cell' * on_map}.{unproven}")
    return join(ranked, panels(tables), panels(spacings, maps))
