"""A farm as it is built, and the user's choices for assessing it. No wind is known yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wind_physics.constants import Array
from wind_physics.farms.cost import Costs
from wind_physics.farms.layout import GridPattern, Layout
from wind_physics.farms.uncertainty import Term
from wind_physics.rotors.turbine import Turbine


@dataclass(frozen=True, eq=False)
class BuiltFarm:
    layout: Layout
    pattern: GridPattern | None  # None for real positions
    names: Sequence[str]  # of the turbines
    coordinates: Mapping[str, Array]  # as the user gave them: "longitude" and "latitude", or "x" and "y" in m
    wake_model: str = "gaussian"
    wake_expansion: float | None = None  # Jensen's k
    turbulence: float | None = None  # ambient; None: from the wind
    deep_array: bool = False
    blockage: bool = False
    warnings: tuple[str, ...] = ()
    origin: str | None = None  # of real positions, as the user named it
    inputs: tuple[str, ...] = ()  # the files that were read for the layout
    neighbours: Layout | None = None  # in the layout's own metres; they only cast wakes
    masts: Sequence[str] | None = None  # that the layout names for each turbine; "" for none
    export_limit: float | None = None  # MW, after the losses

    @property
    def turbine(self) -> Turbine:
        return self.layout.types[0]

    @property
    def hub_height(self) -> float:
        return self.layout.reference_height

    @property
    def unproven(self) -> bool:
        return any(turbine.unproven for turbine in self.layout.types)

    @property
    def has_wakes(self) -> bool:
        return len(self.layout) > 1 or self.neighbours is not None

    @property
    def notes(self) -> list[str]:
        return [*(note for turbine in self.layout.types for note in turbine.warnings), *self.warnings]


@dataclass(frozen=True)
class Uncertainty:
    levels: tuple[int, ...] = ()  # per cent, beside 90
    years: tuple[int, ...] = ()  # horizons beside the lifetime
    stated: Mapping[str, float] = field(default_factory=dict)  # `Terms` that replace the defaults
    added: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Alternatives:
    """The grids to compare in every cell."""

    objective: str = "capacity_factor"
    spacings: tuple[tuple[float, float], ...] = ()
    bearings: tuple[float, ...] = ()
    costs: Costs | None = None


@dataclass(frozen=True)
class EnergySettings:
    """How a climate becomes net energy and its uncertainty."""

    losses: Mapping[str, float]
    basis: str = "observed"  # or "weibull"
    weibull: str = "wasp"  # the method of the fits
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    design: Alternatives | None = None
    notes: tuple[str, ...] = ()  # on the losses
    loss_shape: str = "flat"  # or "physical": how a series takes the losses
