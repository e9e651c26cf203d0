"""The best turbine, spacing and bearing in every cell."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.farm import EnergySettings
from wind_physics.farms.tile import FarmTile

# These are (cell, spacing), each spacing at its best bearing; all other design layers are (cell,).
CURVES = ("wake_loss", "energy_density")


def objective(settings: EnergySettings) -> str:
    return settings.design.objective if settings.design else "capacity_factor"


def design_layers(tiles: Iterable[FarmTile]) -> dict[str, Array]:
    """One turbine's best design in each cell: its spacing, bearing and yields, and "<curve>_by_spacing".

    One tile serves all spacings and bearings on even ground. Else each design is a farm, with a tile of its own.
    """
    by_spacing: dict[tuple[float, float], list[dict[str, Array]]] = {}
    for tile in tiles:
        settings, pattern = tile.farm.settings, tile.farm.built.pattern
        own_bearing, goal = pattern.bearing if pattern else 0.0, objective(settings)
        bearings = np.array((settings.design and settings.design.bearings) or [own_bearing])
        for design in tile.farm.alternatives:
            # Area and cable do not depend on the bearing, so the least loss is best for every objective.
            loss, _ = tile.wake_loss(design, (bearings - own_bearing).tolist())
            layers = tile.yields(design, tile.with_deep_array(design, loss.min(axis=1)))
            if pattern:
                known = 0 * layers["aep_net"]
                layers["best_spacing_along_row"] = design.spacing[0] + known
                layers["best_spacing_between_rows"] = design.spacing[1] + known
                layers["best_bearing"] = bearings[_first_of_the_best(-loss.T)] + known
            by_spacing.setdefault(design.spacing, []).append(layers)
    candidates = [best_of(each, goal)[1] for each in by_spacing.values()]
    curves = {f"{name}_by_spacing": np.stack([each[name] for each in candidates], axis=1) for name in CURVES}
    return best_of(candidates, goal)[1] | curves


def compare(designs: Sequence[Mapping[str, Array]], goal: str) -> dict[str, Array]:
    """From each turbine's `design_layers`. best_turbine counts from 1, and the curves follow one another."""
    keys = [key for key in designs[0] if all(key in own for own in designs)]
    shared = [key for key in keys if designs[0][key].ndim == 1]
    index, best = best_of([{key: layers[key] for key in shared} for layers in designs], goal)
    curves = {key: np.hstack([each[key] for each in designs]) for key in keys if key not in shared}
    return {"best_turbine": index + 1 + 0 * best["aep_net"], **best, **curves}


def best_of(candidates: Sequence[Mapping[str, Array]], goal: str) -> tuple[Array, dict[str, Array]]:
    """Which candidate wins in each place, and the winner's layers; all layers have one shape."""
    scores = np.stack([layers[goal] for layers in candidates]) * (-1 if goal == "cost_of_energy" else 1)
    index = _first_of_the_best(scores)
    stacked = {name: np.stack([layers[name] for layers in candidates]) for name in candidates[0]}
    return index, {name: np.take_along_axis(values, index[None], 0)[0] for name, values in stacked.items()}


def _first_of_the_best(scores: Array) -> Array:
    """Along the first axis. A square grid is the same every quarter turn: rounding must not choose."""
    known = np.where(np.isnan(scores), -np.inf, scores)
    best = known.max(axis=0)
    return (known >= best - 1e-5 * np.abs(best)).argmax(axis=0)
