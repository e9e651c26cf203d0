"""A farm with its wakes solved for one kind of wind: all that any place needs beside its own climate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from wind_physics import layers as declared
from wind_physics.constants import Array
from wind_physics.farms.cautions import farm_cautions, loss_cautions
from wind_physics.farms.efficiency import Each, EfficiencyTable, Solution, solve_layouts
from wind_physics.farms.farm import BuiltFarm, EnergySettings
from wind_physics.farms.flow import ALONE, Surroundings
from wind_physics.farms.layout import Layout, grid_layout
from wind_physics.farms.rules import Operation
from wind_physics.farms.terms import exceedance_layers, uncertainty_terms
from wind_physics.farms.turbulence import turbulence_levels
from wind_physics.farms.uncertainty import Terms
from wind_physics.farms.wakes import WAKE_MODELS
from wind_physics.farms.wakes.blockage import BLOCKAGE_MODEL
from wind_physics.farms.wakes.jensen import EXPANSION_OVER_TURBULENCE
from wind_physics.layers import ENERGY, LIFETIME, Layer
from wind_physics.rotors.turbine import Turbine
from wind_physics.wind.context import WindContext

Solutions = dict[tuple[bytes, ...], Solution]  # of one farm, by its positions, flow and turbulences


@dataclass(frozen=True, eq=False)
class Design:
    """One arrangement of the turbines, at the bearing of [farm]."""

    spacing: tuple[float, float]
    layout: Layout
    whole: Sequence[EfficiencyTable]  # these two as in `Solution`
    by_group: Sequence[Sequence[Sequence[EfficiencyTable]]]

    @property
    def table(self) -> EfficiencyTable:
        """The only one, unless hubs differ in height. All have the same speeds and turbulences."""
        return self.whole[0]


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
    scaling: Mapping[float, float] = field(default_factory=dict)  # of the whole wind, by hub height
    operation: Operation | None = (
        None  # what limits it from step to step, which a climate's energy leaves out
    )
    left_by_operation: float = 1.0  # of net energy, once that is known for the one place that is looked at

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
        cost = declared.COST_LAYERS if self.settings.design and self.settings.design.costs else {}
        causes = {name: declared.CAUSE_LAYERS[name] for name in self.causes.values()}
        yields = declared.YIELD_LAYERS | declared.DEEP_ARRAY_LAYERS
        return yields | causes | cost | exceedance | declared.UNCERTAINTY_LAYERS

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
            **({"operation": self.operation.stems} if self.operation else {}),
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
    known: Solutions | None = None,
) -> SolvedFarm:
    """Solve the wakes of the farm's layout, and of every spacing that is compared, unless they are `known`."""
    source, fixed = _turbulence(farm, context)
    levels = turbulence_levels(farm.hub_height) if fixed is None else np.array([fixed])
    mean_spacing = math.sqrt(farm.layout.area) / farm.turbine.rotor_diameter
    own = farm.pattern.spacing if farm.pattern else (mean_spacing, mean_spacing)
    spacings = [own]
    if farm.pattern and settings.design and settings.design.spacings:
        spacings = closest_first(settings.design.spacings)
    designs = solve_designs(farm, list(dict.fromkeys([own, *spacings])), levels, each, known)
    terms = uncertainty_terms(settings.uncertainty, farm.hub_height, context)
    cautions = loss_cautions(farm, settings.losses) + farm_cautions(farm, context, source, fixed)
    warnings = (*farm.notes, *settings.notes, *cautions)
    alternatives = tuple(designs[spacing] for spacing in spacings)
    return SolvedFarm(farm, settings, context, designs[own], alternatives, source, terms, warnings)


def closest_first(spacings: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    return sorted(set(spacings), key=lambda pair: (math.prod(pair), pair))


def solve_designs(
    farm: BuiltFarm,
    spacings: Sequence[tuple[float, float]],
    turbulence: Array,
    each: Each = map,
    known: Solutions | None = None,
) -> dict[tuple[float, float], Design]:
    """The farm's grid at these spacings, or else its real positions. `known` gains what is solved."""
    layouts = [
        grid_layout(replace(farm.pattern, spacing=spacing), farm.turbine)
        if farm.pattern and spacing != farm.pattern.spacing
        else farm.layout
        for spacing in spacings
    ]
    stages = [ALONE, *[Surroundings(farm.neighbours)] * bool(farm.neighbours)]
    stages += [Surroundings(farm.neighbours, True)] * farm.blockage
    known = {} if known is None else known
    arrays = ((layout.east, layout.north, layout.speed_up, layout.turning, turbulence) for layout in layouts)
    keys = [tuple(part.tobytes() for part in parts if part is not None) for parts in arrays]
    if new := {key: layout for key, layout in zip(keys, layouts, strict=True) if key not in known}:
        solutions = solve_layouts(list(new.values()), farm.wake_model, turbulence, stages, each)
        known |= zip(new, solutions, strict=True)
    return {
        spacing: Design(spacing, layout, known[key].whole, known[key].by_group)
        for spacing, layout, key in zip(spacings, layouts, keys, strict=True)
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
