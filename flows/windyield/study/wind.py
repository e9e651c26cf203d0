"""The tables of a study that take wind files to a hub-height climate: [wind], [profile] and [climate]."""

import re
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wind_physics.constants import MOST_SECTORS
from wind_physics.errors import suggestion
from wind_physics.places.grid import Box
from wind_physics.wind.air import POSSIBLE_DENSITY
from wind_physics.wind.hub_plan import Profile
from wind_physics.wind.profile import SMOOTHEST, TERRAIN_ROUGHNESS
from windyield.study.mast import Column, MastSection
from windyield_catalogs.given import FileOrData, InMemory
from windyield_catalogs.grids.fields import Naming
from windyield_catalogs.grids.names import DirectionConvention, NamedVariable
from windyield_catalogs.grids.projections import from_text
from windyield_catalogs.settings import Section


def _patterns(value: Any) -> Any:
    patterns = [value] if isinstance(value, str) else value
    if not patterns or (isinstance(patterns, list) and "" in patterns):
        raise ValueError('name at least one file or pattern, such as ["era5/*.nc"]')
    return patterns


def _box(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 4:
        raise ValueError("give four numbers in degrees: [west, south, east, north]")
    return value


def _sound_box(box: Box) -> Box:
    west, south, east, north = box
    if south > north:
        raise ValueError(
            f"the box is empty: south ({south:g}) is above north ({north:g}). The order is west, south, east, north"
        )
    if max(abs(south), abs(north)) > 90 or max(abs(west), abs(east)) > 360:
        raise ValueError("the box is not on the globe. Give degrees, in the order west, south, east, north")
    # An east edge below the west one crosses a seam; if that leaves most of the globe, they are swapped.
    if east < west and (east - west) % 360 > 180:
        raise ValueError(
            f"the box is empty: west ({west:g}) is beyond east ({east:g}). The order is west, south, east, north"
        )
    return box


def _day(value: Any) -> date:
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    found = re.fullmatch(r"\s*(\d{4})[-/.](\d\d?)[-/.](\d\d?)\s*", str(value))
    try:
        return date(*map(int, found.groups() if found else (0, 0, 0)))
    except ValueError:
        raise ValueError(
            f'{value!r} is not a day. Write it as year-month-day, such as "2019-12-31"'
        ) from None


def as_period(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) not in (1, 2):
        raise ValueError(
            'give the first and the last day, as ["2010-01-01", "2019-12-31"]; the last may be "now"'
        )
    is_open = len(value) == 1 or value[1] is None or str(value[1]).strip().lower() == "now"
    first, last = _day(value[0]), None if is_open else _day(value[1])
    if last is not None and last < first:
        raise ValueError(f"it ends ({last}) before it starts ({first}). Swap the two days")
    return first, last


def _variable(value: Any) -> Any:
    if value is False or isinstance(value, dict | NamedVariable):
        return value
    raise ValueError(
        'give a table such as { quantity = "speed", height = 80 }, or false to leave the variable out'
    )


def _components(value: str) -> str:
    if (word := value.strip().lower()) in ("earth", "grid"):
        return word
    with suppress(ValueError):
        if from_text(value):
            return value
    raise ValueError(
        f'{value!r} is not "earth", "grid" or the projection of the model\'s grid, such as '
        '"+proj=lcc +lat_1=25 +lat_0=25 +lon_0=-95 +R=6371229"'
    )


def _roughness(value: Any) -> Any:
    if isinstance(value, int | float) and not value >= SMOOTHEST / 10:
        raise ValueError(f"a roughness length of {value:g} m is impossible. The calmest sea has 0.0002")
    if not isinstance(value, str):
        return value
    name = re.sub(r"[\s_-]+", " ", value.strip().lower())
    if name in ("auto", "source", *TERRAIN_ROUGHNESS):
        return name
    if not re.search(r"\.[A-Za-z]\w*$", value):
        raise ValueError(
            f'{value!r} is not "auto", "source", a length in metres without quotes, a raster file or one of the '
            f"terrains {', '.join(TERRAIN_ROUGHNESS)}.{suggestion(name, ['auto', 'source', *TERRAIN_ROUGHNESS])}"
        )
    return value


def _density(value: Any) -> Any:
    low, high = POSSIBLE_DENSITY
    if value != "auto" and not (isinstance(value, int | float) and low <= value <= high):
        raise ValueError(f'{value!r} is not the density of air. Give "auto", or {low} to {high} in kg/m3')
    return value


def _obukhov(length: float) -> float:
    if abs(length) < 10:
        raise ValueError(
            f"{length:g} m is beyond the range of the stability functions. Give at least 10 (stable) or at "
            "most -10 (unstable), or leave it out for neutral air"
        )
    return length


Named = Annotated[NamedVariable | Literal[False], BeforeValidator(_variable)]


class WindOptions(Section):
    """How wind is read, wherever it comes from."""

    bbox: Annotated[Box, BeforeValidator(_box), AfterValidator(_sound_box)] | None = None
    period: Annotated[tuple[date, date | None], BeforeValidator(as_period)] | None = None
    columns: dict[str, Column] = Field(default_factory=dict)
    variables: dict[str, Named] = Field(default_factory=dict)
    direction_convention: DirectionConvention | None = None
    components: Annotated[str, AfterValidator(_components)] | None = None
    crs: str | int | None = None
    source: Literal["reanalysis", "mast"] | None = None
    speed_factor: Annotated[float, Field(ge=0.3, le=3)] = 1.0

    @property
    def naming(self) -> Naming:
        return Naming(self.variables, self.direction_convention, self.components)


class WindSection(WindOptions):
    files: Annotated[tuple[str, ...], BeforeValidator(_patterns)]


class MastEntry(MastSection):
    """One of [[masts]]."""

    name: Annotated[str, Field(min_length=1, max_length=60, pattern=r"^\S(.*\S)?$")]
    files: Annotated[tuple[str, ...], BeforeValidator(_patterns)]
    columns: dict[str, Column] = Field(default_factory=dict)


class ProfileSection(Section):
    roughness: Annotated[float | FileOrData, BeforeValidator(_roughness)] = "auto"
    land_cover: Literal["corine", "esa-cci"] | None = None
    displacement: Annotated[float, Field(ge=0, le=100)] | None = None
    obukhov_length: Annotated[float, AfterValidator(_obukhov)] | None = None
    shear_exponent: Annotated[float, Field(ge=0, le=0.7)] | None = None
    air_density: Annotated[Literal["auto"] | float, BeforeValidator(_density)] = "auto"

    @property
    def roughness_length(self) -> float | None:
        """The roughness in m, where one value holds for all cells."""
        given = self.roughness
        return given if isinstance(given, float) else TERRAIN_ROUGHNESS.get(str(given))

    @property
    def roughness_raster(self) -> str | InMemory | None:
        given = self.roughness
        return None if isinstance(given, float) or given in ("auto", "source", *TERRAIN_ROUGHNESS) else given

    @property
    def choices(self) -> Profile:
        """A raster's values must be in the record, as its roughness."""
        roughness: Any = self.roughness_length or ("auto" if self.roughness == "auto" else "source")
        density = None if self.air_density == "auto" else self.air_density
        return Profile(roughness, self.displacement, self.obukhov_length, self.shear_exponent, density)

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        log_law = self.roughness != "auto" or self.displacement or self.obukhov_length
        if self.shear_exponent is not None and log_law:
            raise ValueError(
                "shear_exponent chooses the power law, which takes no roughness, displacement or "
                "obukhov_length. Keep one law"
            )
        if self.land_cover and not self.roughness_raster:
            raise ValueError("land_cover names the classes of a raster. Give that raster as roughness")
        return self


class ClimateSection(Section):
    sectors: int = Field(12, ge=1, le=MOST_SECTORS)
    weibull: Literal["wasp", "mle", "moments", "least-squares"] = "wasp"


class EnergySection(Section):
    basis: Literal["observed", "weibull"] = "observed"
    loss_shape: Literal["flat", "physical"] | None = None  # None: flat, or physical with an export limit
