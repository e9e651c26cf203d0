"""`best_design`."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.datasets.energy import Solved, best_among, design_dataset
from wind_physics.datasets.operation import kept_by, less_operation
from wind_physics.errors import InputError
from wind_physics.farms.cautions import design_cautions
from wind_physics.farms.design import CURVES
from wind_physics.farms.farm import EnergySettings
from wind_physics.farms.solved import closest_first
from wind_physics.layers import COST_LAYERS, DESIGN_LAYERS, YIELD_LAYERS, Layer
from windyield.library.as_built import moved
from windyield.library.climate import by_height
from windyield.library.energy import as_given, file_attributes
from windyield.library.farm import Farm, as_farm, built_farm
from windyield.library.operation import Rules, annual_shares, given_hubs, is_limited, operated, share_notes
from windyield.library.own_climates import for_farms
from windyield.library.results import is_map_flow, listed, noted, origin_of, public
from windyield.library.solving import energy_settings, solve


@public
def best_design(
    climate: xr.Dataset | Sequence[xr.Dataset],
    farms: Farm | Sequence[Farm] | Mapping[str, Farm],
    losses: Mapping[str, float] | None = None,
    *,
    flow: xr.Dataset | Sequence[xr.Dataset] | None = None,
    basis: str = "observed",
    weibull: str = "wasp",
    curtailment: Rules = None,
    wind: xr.Dataset | None = None,
    profile: Mapping[str, Any] | None = None,
    loss_shape: str | None = None,
    **design: Any,
) -> xr.Dataset:
    """The best farm at every place, with its best spacing and bearing.

    Parameters
    ----------
    climate
        What `wind_climate` returns; a list with one for each hub height of any of the farms.
    farms
        Those to compare, as a list or by name.
    losses, basis, weibull, curtailment, wind, profile, loss_shape
        As for `annual_energy`. Operation takes the same share of each of a farm's designs as of the farm as given.
    flow
        What `local_flow` returns, or a list with one for each farm. It is worked out again wherever turbines move.
    **design
        The keys of a study's [design] table: `objective`, `spacings` in rotor diameters, `bearings` in degrees, `cost`.

    Returns
    -------
    xarray.Dataset
        The layers of comparison.nc: `best_turbine`, counted from 1, `best_spacing_along_row`, `best_bearing`, the
        winner's `aep_net` in MWh a year for each turbine, and others. `wake_loss_by_spacing` and
        `energy_density_by_spacing` are every farm's, along `spacing`. Lazy if the climate is.

    References
    ----------
    Short, Packey and Holt 1995 (NREL/TP-462-5173), for the levelised cost of energy (LCOE).

    Examples
    --------
    >>> best_design(climate, [farm, other], objective="energy_density", spacings=[5, 7, 9]).best_turbine
    """
    given = listed(list(farms.values()) if isinstance(farms, Mapping) else farms)
    built = [built_farm(each, "best_design") for each in given]
    flows = listed(flow) * (1 if isinstance(flow, list | tuple) else len(given))
    if not given or len(flows) != len(given):
        raise InputError("best_design takes one farm or more, and one flow or one for each.")
    if any(
        each is not None and is_map_flow(each) and not each.coords.equals(flows[0].coords) for each in flows
    ):
        raise InputError(
            "best_design compares the farms on one map. Give one flow, made from all the climates."
        )
    names = list(farms) if isinstance(farms, Mapping) else [each.turbine.name for each in built]
    by_height(climate, "best_design", sorted({h for each in built for h in each.layout.hub_heights}))
    settings = energy_settings("best_design", losses, basis, weibull, loss_shape=loss_shape, design=design)
    assert settings.design is not None
    climate = for_farms(climate, given)
    designs = [_designs(climate, farm, own, settings) for farm, own in zip(given, flows, strict=True)]
    rows = [
        (name, *spacing)
        for name, own in zip(names, designs, strict=True)
        for spacing in dict.fromkeys(each.spacing for solved in own for each in solved.farm.alternatives)
    ]
    legend = {
        "flag_values": np.arange(1, len(names) + 1, dtype=np.float32),
        "flag_meanings": " ".join(re.sub(r"[^A-Za-z0-9_.+-]", "_", name) for name in names),
    }
    own = YIELD_LAYERS | (COST_LAYERS if settings.design.costs else {})
    own |= DESIGN_LAYERS if all(each.pattern for each in built) else {}
    goal = settings.design.objective
    layers = {"best_turbine": Layer("1", f"turbine with the best {goal.replace('_', ' ')}", legend)}
    for name, layer in own.items():
        layers[name] = replace(layer, long_name=f"{layer.long_name}, of the best design")
    layers |= {f"{name}_by_spacing": replace(own[name], dims=("spacing",)) for name in CURVES}
    heads = ("spacing_turbine", "spacing_along_row", "spacing_between_rows")
    coords = {head: ("spacing", [row[n] for row in rows]) for n, head in enumerate(heads)}
    notes = [note for each in designs for note in each[0].farm.warnings]
    if curtailment or any(map(is_limited, given)):
        alone = []
        for farm, its_flow, its_designs in zip(given, flows, designs, strict=True):
            solved = solve(
                climate, farm, replace(settings, design=None), _own_flow(farm, its_flow), "best_design"
            )
            solved = operated(solved, curtailment, loss_shape, "best_design")
            spacings = {each.spacing for one in its_designs for each in one.farm.alternatives}
            alone.append(design_dataset([its_designs], layers, len(spacings)))
            if solved.farm.operation:
                hubs = given_hubs(wind, profile, solved, "best_design")
                shares = annual_shares(hubs, solved)
                notes += share_notes(hubs, solved)
                alone[-1] = less_operation(alone[-1], kept_by(shares))
            notes += solved.farm.warnings
        best = best_among(alone, layers, goal)
    else:
        best = design_dataset(designs, layers, len(rows))
    best = as_given(best.assign_coords(coords), designs[0][0], flows[0], wind)
    about = file_attributes() | {"objective": goal, "turbines": "\n".join(names)}
    return noted(best, *notes, *design_cautions(built, settings.design), **about)


def _own_flow(farm: Farm, flow: xr.Dataset | None) -> xr.Dataset | None:
    """One flow may be given for all farms, and is then worked out again for each."""
    flow_at = origin_of(flow, functools.partial) if flow and not is_map_flow(flow) else None
    return flow_at(farm) if flow_at else flow


def _designs(climate: Any, farm: Farm, flow: xr.Dataset | None, settings: EnergySettings) -> list[Solved]:
    """One farm that can be stretched and turned; or, on uneven ground or among neighbours, one for each design."""
    built, design = farm._built, settings.design
    assert design is not None
    is_varied, is_local = bool(design.spacings or design.bearings), flow is not None and not is_map_flow(flow)
    if is_varied and not built.pattern:
        raise InputError(
            "design.spacings and design.bearings vary a grid, but farm.layout fixes the positions. Remove one or "
            "the other."
        )
    flow_at = origin_of(flow, functools.partial) if flow and is_local else None
    if not (built.pattern and is_varied and (is_local or built.neighbours)):
        return [solve(climate, farm, settings, _own_flow(farm, flow), "best_design")]
    if is_local and flow_at is None:
        raise InputError(
            "design.spacings and design.bearings move the turbines, and this flow was edited or saved, so it cannot "
            "follow them. Give it as local_flow returned it."
        )
    fixed = replace(settings, design=replace(design, spacings=(), bearings=()))
    spacings = closest_first(design.spacings or [built.pattern.spacing])
    bearings = design.bearings or [built.pattern.bearing]
    farms = [as_farm(moved(built, spacing, bearing)) for spacing in spacings for bearing in bearings]
    return [solve(climate, each, fixed, flow_at(each) if flow_at else flow, "best_design") for each in farms]
