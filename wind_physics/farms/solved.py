"""A farm with its wakes solved for one kind of wind: all that any place needs beside its own climate."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.cautions import farm_cautions
from wind_physics.farms.efficiency import Each, EfficiencyTable, solve_layouts
from wind_physics.farms.farm import BuiltFarm, EnergySettings
from wind_physics.farms.flow import ALONE, Surroundings
from wind_physics.farms.layout import Layout, grid_layout
from wind_physics.farms.terms import exceedance_layers, uncertainty_terms
from wind_physics.farms.turbulence import turbulence_levels
from wind_physics.farms.uncertainty import Terms
from wind_physics.farms.wakes import WAKE_MODELS
from wind_physics.farms.wakes.blockage import BLOCKAGE_MODEL
from wind_physics.farms.wakes.jensen import EXPANSION_OVER_TURBULENCE
from wind_physics.layers import (
    CAUSE_LAYERS,
    COST_LAYERS,
    DEEP_ARRAY_LAYERS,
    ENERGY,
    LIFETIME,
    UNCERTAINTY_LAYERS,
    YIELD_LAYERS,
    Layer,
)
from wind_physics.rotors.turbine import Turbine
from wind_physics.wind.context import WindContext

USUAL_SHEAR = 1 / 7


@dataclass(frozen=True, eq=False)
class Design:
    """One arrangement of the turbines, at the bearing of [farm]."""

    spacing: tuple[float, float]
    layout: Layout
    table: EfficiencyTable
    by_group: Sequence[Sequence[Sequence[EfficiencyTable]]]  # as in `Solution`


@dataclass(frozen=True, eq=False)
class SolvedFarm:
    built: BuiltFarm
    settings: EnergySettings
    context: WindContext
    own: Design
    alternatives: tuple[Design, ...]  # those of the settings, closest first; else the farm's own
    turbulence_source: str
    terms: Terms
    warnings: tuple[str, ...]

    @property
    def turbine(self) -> Turbine:
        return self.built.turbine

    @property
    def hub_height(self) -> float:
        return self.built.hub_height

    @property
    def layers(self) -> dict[str, Layer]:
        """Everything that `farm_layers` returns, in its order."""
        exceedance = {
            name: Layer(ENERGY, f"net annual energy per turbine, {years}-year mean, {level}% exceedance")
            for name, (level, years) in exceedance_layers(self.settings.uncertainty).items()
        }
        cost = COST_LAYERS if self.settings.design and self.settings.design.costs else {}
        causes = {name: CAUSE_LAYERS[name] for name in self.causes.values()}
        return YIELD_LAYERS | DEEP_ARRAY_LAYERS | causes | cost | exceedance | UNCERTAINTY_LAYERS

    @property
    def causes(self) -> dict[str, str]:
        """What is solved on top of the farm's own wakes, one after the other, and the layer of each."""
        causes = {"neighbours": "aep_neighbour_loss"} if self.built.neighbours else {}
        return causes | ({"blockage": "aep_blockage_loss"} if self.built.blockage else {})

    def summary(self) -> dict[str, Any]:
        farm, layout, levels = self.built, self.own.layout, self.own.table.turbulence
        return {
            "turbines": len(layout),
            "capacity_mw": len(layout) * layout.rated_power / 1e6,
            "area_km2": len(layout) * layout.area / 1e6,
            "layout": asdict(farm.pattern) if farm.pattern else {"file": farm.origin},
            "wake": farm.wake_model,
            "wake_description": WAKE_MODELS[farm.wake_model].description,
            "wake_expansion": farm.wake_expansion,
            "turbulence": float(levels[0]) if levels.size == 1 and not farm.wake_expansion else None,
            "turbulence_source": self.turbulence_source,
            "deep_array": farm.deep_array,
            "types": _types(layout),
            "neighbours": _types(farm.neighbours) if farm.neighbours else [],
            "blockage": BLOCKAGE_MODEL if farm.blockage else None,
            "losses": dict(self.settings.losses),
            "uncertainty": asdict(self.terms) | {"years": LIFETIME},
        }


def _types(layout: Layout) -> list[dict[str, Any]]:
    return [
        {
            "model": turbine.name,
            "turbines": members.size,
            "hub_height": hub_height,
            "rotor_diameter": turbine.rotor_diameter,
            "rated_power_kw": turbine.rated_power / 1e3,
        }
        for turbine, hub_height, members in layout.groups
    ]


def solve_farm(
    farm: BuiltFarm,
    settings: EnergySettings,
    context: WindContext,
    each: Each = map,
    shear: float | None = None,
) -> SolvedFarm:
    """Solve the wakes of the farm's layout, and of every spacing that is compared.

    `shear` is the exponent between the hubs, where one is known beforehand. Only `own.table` needs it.
    """
    source, fixed = _turbulence(farm, context)
    levels = turbulence_levels(farm.hub_height) if fixed is None else np.array([fixed])
    mean_spacing = math.sqrt(farm.layout.area) / farm.turbine.rotor_diameter
    own = farm.pattern.spacing if farm.pattern else (mean_spacing, mean_spacing)
    spacings = [own]
    if farm.pattern and settings.design and settings.design.spacings:
        spacings = sorted(set(settings.design.spacings), key=lambda pair: (math.prod(pair), pair))
    # A turbulence that comes from the roughness is the log law's shear exponent too.
    shears = shear if shear is not None else levels if fixed is None else USUAL_SHEAR
    designs = solve_designs(farm, list(dict.fromkeys([own, *spacings])), levels, shears, each)
    terms = uncertainty_terms(settings.uncertainty, farm.hub_height, context)
    warnings = (
        *farm.warnings,
        *settings.notes,
        *farm_cautions(farm, settings.design, context, source, fixed),
    )
    alternatives = tuple(designs[spacing] for spacing in spacings)
    return SolvedFarm(farm, settings, context, designs[own], alternatives, source, terms, warnings)


def solve_designs(
    farm: BuiltFarm,
    spacings: Sequence[tuple[float, float]],
    turbulence: Array,
    shear: Array | float = USUAL_SHEAR,
    each: Each = map,
) -> dict[tuple[float, float], Design]:
    """The farm's grid at these spacings, where each turbine keeps its speed-up; or else its real positions."""
    layouts = [
        replace(
            grid_layout(replace(farm.pattern, spacing=spacing), farm.turbine), speed_up=farm.layout.speed_up
        )
        if farm.pattern and spacing != farm.pattern.spacing
        else farm.layout
        for spacing in spacings
    ]
    stages = [ALONE, *[Surroundings(farm.neighbours)] * bool(farm.neighbours)]
    stages += [Surroundings(farm.neighbours, True)] * farm.blockage
    solutions = solve_layouts(layouts, farm.wake_model, turbulence, stages, shear, each)
    return {
        spacing: Design(spacing, layout, solution.table, solution.by_group)
        for spacing, layout, solution in zip(spacings, layouts, solutions, strict=True)
    }


def _turbulence(farm: BuiltFarm, context: WindContext) -> tuple[str, float | None]:
    """Where the ambient turbulence comes from, and its value unless that is each cell's own."""
    if farm.wake_expansion is not None:
        return "study", farm.wake_expansion / EXPANSION_OVER_TURBULENCE
    if farm.turbulence is not None:
        return "study", farm.turbulence
    measured = context.turbulence is not None and 0.01 <= context.turbulence <= 0.5
    # Jensen's expansion is defined on the roughness, so there a mast's turbulence only stands in for it.
    if measured and not (farm.wake_model == "jensen" and context.roughness_known):
        return "mast", context.turbulence
    return "roughness", None
