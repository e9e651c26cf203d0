"""A farm's levels of exceedance at one place, and the uncertainty budget behind them, as tables."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.layers import farm_budget, farm_layers
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import Climates, FarmTile
from wind_physics.layers import LIFETIME

LEVELS, YEARS = (50, 75, 90, 99), (1, 10, LIFETIME)
Table = dict[str, list[Any]]  # by column


def uncertainty_tables(farm: SolvedFarm, climates: Climates, latitude: Array) -> tuple[Table, Table]:
    """P50 to P99 by horizon, and the budget by term, in the whole farm's MWh a year. The climates are of one cell."""
    wanted = replace(farm.settings.uncertainty, levels=LEVELS, years=YEARS)
    tile = FarmTile.of(replace(farm, settings=replace(farm.settings, uncertainty=wanted)), climates, latitude)
    layers, turbines = farm_layers(tile), len(farm.own.layout)
    levels: Table = {"years": [*YEARS]}
    for level in LEVELS:
        levels[f"p{level}"] = [_number(turbines * layers[f"aep_p{level}_{years}y"]) for years in YEARS]
    return levels, _budget_table(tile, layers, _number(turbines * layers["aep_net"]))


def _budget_table(tile: FarmTile, layers: Mapping[str, Array], net: float) -> Table:
    """A row for each term that acts or that the user gave, and last their total."""
    chosen, rows = tile.farm.settings.uncertainty, list[dict[str, Any]]()
    # In a stormy place more wind may give less energy, and a standard deviation has no sign.
    to_energy: dict[str, Array | float] = {"speed": abs(layers["energy_sensitivity"]), "energy": 1.0}
    for term in farm_budget(tile, layers):
        origin = "stated" if term.name in chosen.stated else "default"
        origin = "added" if any(term is each for each in tile.farm.terms.added) else origin
        if origin == "default" and not _number(term.over(1)):
            continue
        row = {"term": term.name, "origin": origin, "of": term.of, "given": _number(term.given)}
        row |= {"yearly": term.yearly, "sensitivity": _number(to_energy[term.of] * term.weight)}
        rows.append(row | {f"percent_{n}y": _number(100 * to_energy[term.of] * term.over(n)) for n in YEARS})

    table = {key: [row[key] for row in rows] for key in rows[0]}
    for key, column in table.items():
        column.append(_number(math.hypot(*column)) if key.startswith("percent") else None)
    table["term"][-1] = "total"
    table |= {f"mwh_{n}y": [_number(net * each / 100) for each in table[f"percent_{n}y"]] for n in YEARS}
    return table | {"net_mwh": [net] * len(table["term"])}


def _number(value: Any) -> float:
    return float(f"{np.asarray(value).item():.7g}")
