"""The tables of a study that describe the farm: [farm], [losses], [uncertainty] and [design]."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from wind_physics.constants import CLOSEST_SPACING, MOST_TURBINES
from wind_physics.errors import suggestion
from wind_physics.farms.cost import Costs
from wind_physics.farms.farm import Alternatives, BuiltFarm, EnergySettings, Uncertainty
from wind_physics.farms.layout import GridPattern, free_layout, grid_layout
from wind_physics.farms.losses import DEFAULT_LOSSES, loss_notes, with_defaults
from wind_physics.farms.uncertainty import Term
from wind_physics.farms.wakes import WAKE_MODELS
from wind_physics.notes import Assumption
from wind_physics.rotors.turbine import Turbine
from windyield.study.wind import ClimateSection, EnergySection
from windyield_catalogs.given import FileOrData, given_path
from windyield_catalogs.layouts import Positions, read_layout
from windyield_catalogs.settings import Section, listed
from windyield_catalogs.unused import unused_keys

WIDEST_SPACING = 100.0  # diameters; more is a distance in metres
MOST_DESIGNS = 2000
MOST_EXCEEDANCES = 200  # each is a map layer
MOST_TERMS = 100


def _pair(value: Any) -> Any:
    """One number stands for both directions."""
    pair = [value, value] if isinstance(value, int | float) else value
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise ValueError("give rotor diameters as one number, or as two: [along a row, between rows]")
    return pair


def _spacing(pair: tuple[float, float]) -> tuple[float, float]:
    for diameters in pair:
        if diameters < CLOSEST_SPACING:
            raise ValueError(
                f"a spacing of {diameters:g} is under {CLOSEST_SPACING:g} rotor diameters, where no wake "
                "model holds. Farms are usually 5 to 10 diameters apart"
            )
        if diameters > WIDEST_SPACING:
            raise ValueError(
                f"a spacing of {diameters:g} is over {WIDEST_SPACING:g} rotor diameters. If it is in metres, "
                "divide it by the rotor diameter"
            )
    return pair


def _fraction(value: Any) -> Any:
    if isinstance(value, int | float) and 1 <= value <= 100:
        raise ValueError(f"{value:g} is not a fraction below 1. For {value:g}%, write {value / 100:g}")
    return value


Spacing = Annotated[tuple[float, float], BeforeValidator(_pair), AfterValidator(_spacing)]
Bearing = Annotated[float, Field(ge=-360, le=360)]
Fraction = Annotated[float, Field(ge=0, lt=1), BeforeValidator(_fraction)]
Money = Annotated[float, Field(ge=0)]


class FarmSection(Section):
    """A grid of turbines or real positions, and the model of their wakes."""

    rows: int = Field(5, ge=1)
    columns: int = Field(5, ge=1)
    spacing: Spacing = (7.0, 7.0)
    bearing: Bearing = 90.0
    staggered: bool = False
    layout: FileOrData | None = None
    wake: Literal[tuple(WAKE_MODELS)] | None = None  # type: ignore[valid-type]
    wake_expansion: float | None = Field(None, ge=0.005, le=0.3)
    turbulence: Annotated[float, Field(ge=0.01, le=0.5), BeforeValidator(_fraction)] | None = None
    deep_array: bool = False
    mixed: bool = False
    neighbours: Annotated[tuple[FileOrData, ...], BeforeValidator(listed)] = ()
    blockage: bool = False
    export_limit: float | None = Field(None, gt=0)

    @property
    def wake_model(self) -> str:
        """`wake_expansion` is Jensen's parameter, so giving it chooses that model."""
        return self.wake or ("gaussian" if self.wake_expansion is None else "jensen")

    @property
    def pattern(self) -> GridPattern:
        return GridPattern(self.rows, self.columns, self.spacing, self.bearing, self.staggered)

    def build(self, turbine: Turbine, positions: Positions | None = None) -> BuiltFarm:
        """With this turbine everywhere, and no neighbours. `positions` are those that `layout` names."""
        choices = self.wake_model, self.wake_expansion, self.turbulence, self.deep_array, self.blockage
        if positions is None:
            layout = grid_layout(self.pattern, turbine)
            names = [str(number + 1) for number in range(len(layout))]
            metres = {"x": layout.east.round(1) + 0.0, "y": layout.north.round(1) + 0.0}
            return BuiltFarm(layout, self.pattern, names, metres, *choices, self._notes(len(layout)))
        if not self.mixed:
            positions.check_spacing(turbine.rotor_diameter)
        # A mixed farm's turbines are not known yet.
        unused = [] if self.mixed else positions.unused([turbine] * len(positions.names))
        notes = [*positions.warnings, *unused, *self._notes(len(positions.names))]
        layout = free_layout(positions.east, positions.north, turbine)
        farm = BuiltFarm(layout, None, positions.names, positions.coordinates, *choices, tuple(notes))
        return replace(farm, origin=str(self.layout), inputs=(str(positions.path),), masts=positions.masts)

    def _notes(self, turbines: int) -> tuple[str, ...]:
        notes = self._unused(turbines)
        if turbines > 1 and not self.layout and not {"rows", "columns", "spacing"} <= self.model_fields_set:
            apart = " by ".join(f"{each:g}" for each in dict.fromkeys(self.spacing))
            grid = f"a grid of {self.rows} x {self.columns} turbines, {apart} rotor diameters apart"
            notes.append(Assumption(f"The farm is {grid}.", "farm.layout"))
        if (turbines > 1 or self.neighbours) and not self.wake and self.wake_expansion is None:
            text = "Wakes are those of the Gaussian model, which gives the least loss of the three."
            notes.append(Assumption(text, "farm.wake"))
        return tuple(notes)

    def positions(self, folder: Path) -> Positions | None:
        return read_layout(given_path(self.layout, folder)) if self.layout else None

    def _unused(self, turbines: int) -> list[str]:
        grid, notes = ["rows", "columns", "spacing", "bearing", "staggered"], []
        if self.layout:
            notes += unused_keys(self, "farm", grid, "farm.layout gives the positions")
        elif self.rows == 1 and not self.deep_array:
            notes += unused_keys(self, "farm", ["staggered"], "it shifts every second row, and there is one")
        if turbines == 1 and not (self.deep_array or self.neighbours):
            keys = ["wake", "wake_expansion", "turbulence", "blockage", *["bearing"] * (not self.layout)]
            notes += unused_keys(self, "farm", keys, "one turbine alone stands in no wake")
        return notes

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rows * self.columns > MOST_TURBINES:
            raise ValueError(
                f"{self.rows} rows of {self.columns} are more than {MOST_TURBINES:,} turbines. To fill a "
                "region with turbines, keep a small grid and set deep_array = true"
            )
        if self.mixed and not self.layout:
            raise ValueError(
                "mixed = true takes each turbine's model and hub height from a layout. Give 'layout'"
            )
        if self.wake_expansion is not None and self.wake_model != "jensen":
            raise ValueError(
                f"wake_expansion belongs to wake = \"jensen\"; '{self.wake}' widens its wakes with the "
                "turbulence. Remove it, or give 'turbulence' instead"
            )
        if self.wake_expansion is not None and self.turbulence is not None:
            raise ValueError("wake_expansion and turbulence both set how fast Jensen wakes widen; keep one")
        return self


class LossesSection(Section):
    """Fractions of energy lost after wakes, under any names."""

    model_config = ConfigDict(extra="allow")

    @property
    def fractions(self) -> dict[str, float]:
        return with_defaults(self.given) if self.keeps_defaults else self.given

    @property
    def given(self) -> dict[str, float]:
        extra = self.model_extra or {}
        return {name: float(value) for name, value in extra.items() if not isinstance(value, bool)}

    @property
    def keeps_defaults(self) -> bool | None:
        """`defaults` is no field, since a number under that name is a loss like any other."""
        return next((value for value in (self.model_extra or {}).values() if isinstance(value, bool)), None)

    @model_validator(mode="after")
    def _are_fractions(self) -> Self:
        names = [name.strip().lower() for name in self.model_extra or {}]
        for name, value in (self.model_extra or {}).items():
            if names.count(name.strip().lower()) > 1:
                raise ValueError(f"'{name}' is given twice, in different letter case; keep one")
            if name.strip().lower() == "defaults" and isinstance(value, bool):
                continue
            if name.strip().lower() == "defaults" and (isinstance(value, str) or value == 1):
                raise ValueError(
                    f"'{name}' is {value!r}. Write true, without quotes, to keep the default losses"
                )
            if name.strip().lower().replace(" ", "_") in ("wake", "wakes", "wake_loss", "wake_losses"):
                raise ValueError(
                    f"'{name}' would count wakes twice: they come from [farm]. Remove it; for a loss that "
                    "[farm] leaves out, use another name, such as neighbouring_farms"
                )
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1:
                raise ValueError(f"'{name}' is {value!r}, but a loss is a plain fraction: 0.03 for 3%")
            if value > 0.5 and "'availability'" in suggestion(name, DEFAULT_LOSSES):
                raise ValueError(
                    f"'{name}' is the share that is lost, not the share that is kept. For an availability "
                    f"of {value:.1%}, write {1 - value:.3g}"
                )
        return self


class TermSection(Section):
    """One standard uncertainty of the user's own, of the mean speed or of the net energy."""

    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
    speed: Fraction | None = None
    energy: Fraction | None = None
    yearly: bool = False

    @property
    def term(self) -> Term:
        if self.speed is not None:
            return Term(self.name, "speed", self.speed, self.yearly)
        return Term(self.name, "energy", self.energy or 0.0, self.yearly)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if (self.speed is None) == (self.energy is None):
            raise ValueError(
                f"{self.name!r} needs either speed or energy, as a fraction: speed = 0.02 for 2% of the mean speed"
            )
        if self.name.lower() == "total":
            raise ValueError("'total' is the budget's last row. Give the term another name")
        return self


class UncertaintySection(Section):
    """Exceedance levels and horizons beside aep_p90, and standard uncertainties in place of the defaults or beside."""

    levels: Annotated[tuple[Annotated[int, Field(ge=1, le=99)], ...], BeforeValidator(listed)] = ()
    years: Annotated[tuple[Annotated[int, Field(ge=1, le=100)], ...], BeforeValidator(listed)] = ()
    wind_data: Fraction | None = None
    height: Fraction | None = None
    terrain: Fraction | None = None
    interannual: Fraction | None = None
    power_curve: Fraction | None = None
    wakes: Fraction | None = None
    losses: Fraction | None = None
    terms: Annotated[tuple[TermSection, ...], BeforeValidator(listed)] = ()

    @property
    def choices(self) -> Uncertainty:
        stated = self.model_dump(exclude={"levels", "years", "terms"}, exclude_none=True)
        return Uncertainty(self.levels, self.years, stated, tuple(each.term for each in self.terms))

    @model_validator(mode="after")
    def _terms_differ(self) -> Self:
        if len(self.terms) > MOST_TERMS:
            raise ValueError(
                f"there are {len(self.terms):,} terms, and the limit is {MOST_TERMS}. Combine some"
            )
        names = [each.name.lower() for each in self.terms]
        if twice := next((each.name for each in self.terms if names.count(each.name.lower()) > 1), None):
            raise ValueError(f"two terms are named {twice!r}. Keep one, or give each its own name")
        return self

    @model_validator(mode="after")
    def _are_few(self) -> Self:
        levels, horizons = len({90, *self.levels}), len(set(self.years)) + 1
        if levels * horizons > MOST_EXCEEDANCES:
            raise ValueError(
                f"{levels} levels times {horizons} horizons, with P90 and the lifetime, make {levels * horizons:,} "
                f"layers, and the limit is {MOST_EXCEEDANCES}. Give fewer levels or years"
            )
        return self


class CostSection(Section):
    """The user's own cost figures, all in one currency."""

    capital_per_kw: Money = 0.0
    capital_per_turbine: Money = 0.0
    cable_per_m: Money = 0.0
    operating_per_kw_year: Money = 0.0
    land_per_km2_year: Money = 0.0
    discount_rate: Fraction
    lifetime: int = Field(20, ge=1, le=100)


class DesignSection(Section):
    """The grids to compare in every cell, for every turbine of the study."""

    objective: Literal["capacity_factor", "energy_density", "cost_of_energy"] = "capacity_factor"
    spacings: Annotated[tuple[Spacing, ...], BeforeValidator(listed)] = ()
    bearings: Annotated[tuple[Bearing, ...], BeforeValidator(listed)] = ()
    cost: CostSection | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.objective == "cost_of_energy" and self.cost is None:
            raise ValueError("cost_of_energy needs your cost figures. Add a [design.cost] table")
        if len(self.spacings or [1]) * len(self.bearings or [1]) > MOST_DESIGNS:
            raise ValueError(f"spacings times bearings make over {MOST_DESIGNS:,} designs. Give fewer")
        return self


class FarmStudy(Section):
    """The part of a study that takes a wind climate to net energy."""

    farm: FarmSection = Field(default_factory=lambda: FarmSection.model_validate({}))
    losses: LossesSection = LossesSection.model_validate(DEFAULT_LOSSES)
    uncertainty: UncertaintySection = UncertaintySection()
    design: DesignSection | None = None
    climate: ClimateSection = ClimateSection.model_validate({})
    energy: EnergySection = EnergySection()

    @property
    def energy_settings(self) -> EnergySettings:
        uncertainty = self.uncertainty.choices
        alternatives = None
        if design := self.design:
            costs = Costs(**design.cost.model_dump()) if design.cost else None
            alternatives = Alternatives(design.objective, design.spacings, design.bearings, costs)
        losses, is_stated = self.losses, "losses" in self.model_fields_set
        notes = loss_notes(losses.given, losses.keeps_defaults) if is_stated else loss_notes({}, True)
        methods = self.energy.basis, self.climate.weibull
        shape = self.energy.loss_shape or "flat"
        return EnergySettings(losses.fractions, *methods, uncertainty, alternatives, tuple(notes), shape)

    @model_validator(mode="after")
    def _designs_are_grids(self) -> Self:
        if self.farm.layout and self.design and (self.design.spacings or self.design.bearings):
            raise ValueError(
                "design.spacings and design.bearings vary a grid, but farm.layout fixes the positions. "
                "Remove one or the other"
            )
        return self
