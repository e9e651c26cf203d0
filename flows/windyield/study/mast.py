"""The parts of a study that describe a mast: [wind.columns], [mast] and [long_term]."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wind_physics.masts.long_term import Correction
from wind_physics.masts.sensors import Channel
from windyield_catalogs.given import FileOrData
from windyield_catalogs.masts.time_columns import is_time_format
from windyield_catalogs.masts.zones import time_zone
from windyield_catalogs.settings import Section, listed
from windyield_catalogs.units import UNITS, unit_named

Quantity = Literal[
    "speed", "direction", "speed_std", "eastward", "northward", "temperature", "pressure", "humidity",
    "quality", "availability", "status",
    "time", "date", "year", "month", "day", "day_of_year", "hour", "minute", "second",
]  # fmt: skip
DateOrder = Literal["day-first", "month-first", "year-first"]


def _known_zone(name: str | float) -> str | float:
    time_zone(name)
    return name


TimeZone = Annotated[str | float, AfterValidator(_known_zone)]


class Column(Section):
    """What one column of a table holds. A height or unit left out is taken from the column's name."""

    quantity: Quantity
    height: Annotated[float, Field(ge=0, le=1000)] | None = None
    units: str | None = None
    format: str | None = None  # of a time or date

    @property
    def channel(self) -> Channel:
        units = self.format or (self.units and unit_named(self.quantity, self.units))
        return Channel(self.quantity, self.height, units)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        is_time = self.quantity in ("time", "date")
        if self.format is not None and not (is_time and is_time_format(self.format)):
            raise ValueError(
                'format is for a time or date, and is written like "%Y%m%d%H%M" or "hours since 2020-01-01"'
            )
        if self.units is not None and self.quantity not in UNITS:
            raise ValueError(f"a column of {self.quantity} takes no units. Remove them")
        if self.units is not None and unit_named(self.quantity, self.units) is None:
            known = ", ".join(UNITS[self.quantity])
            raise ValueError(
                f"'{self.units}' is not a unit of {self.quantity}. Use one of {known}, or a multiple such as 0.1 of one"
            )
        if self.height == 0 and self.quantity in ("speed", "eastward", "northward"):
            raise ValueError("a wind speed's height must be above the ground. Give it in metres")
        return self


class MastSection(Section):
    """What a mast's tables do not say. Each key overrides the files and the metadata."""

    cleaning_log: FileOrData | None = None
    metadata: str | None = None
    date_order: DateOrder | None = None
    time_zone: TimeZone | None = None
    stamps: Literal["start", "middle", "end"] | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=360)] | None = None
    surface_height: Annotated[float, Field(ge=-500, le=9000)] | None = None
    direction_offset: Annotated[float, Field(ge=-360, le=360)] | None = None
    checks: bool = True
    min_quality: Annotated[float, Field(ge=0, le=100)] | None = None

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self


class LongTermSection(Section):
    """Measure-correlate-predict against a long series: tables, or gridded files at the nearest cell."""

    reference: Annotated[list[str], Field(min_length=1), BeforeValidator(listed)]
    method: Literal["linear", "variance-ratio"] = "linear"
    sectors: Annotated[int, Field(ge=1, le=36)] = 12
    period: tuple[datetime.date, datetime.date] | None = None
    clock_offset: Literal["auto"] | Annotated[float, Field(ge=-24, le=24)] = "auto"
    columns: dict[str, Column] | None = None
    date_order: DateOrder | None = None

    @property
    def correction(self) -> Correction:
        return Correction(self.method, self.sectors, self.period, self.clock_offset)

    @model_validator(mode="after")
    def _forward(self) -> Self:
        if self.period and self.period[0] > self.period[1]:
            raise ValueError("the period ends before it starts. Give the first day, then the last")
        return self
