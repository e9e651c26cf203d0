"""The table of a study that fits the wind to a farm's meter: [calibration]."""

from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from windyield.study.mast import DateOrder, TimeZone
from windyield.study.wind import as_period
from windyield_catalogs.given import FileOrData
from windyield_catalogs.masts.time_columns import is_time_format
from windyield_catalogs.masts.zones import time_zone
from windyield_catalogs.production import MeterKeys
from windyield_catalogs.production.columns import stated_unit
from windyield_catalogs.settings import Section
from windyield_catalogs.terrain.rules import Name


def _known_unit(units: str) -> str:
    stated_unit(units)
    return units


def _known_format(form: str) -> str:
    if not is_time_format(form):
        raise ValueError(
            'it is that of the dates, and is written like "%d.%m.%Y %H:%M" or "hours since 2020-01-01"'
        )
    return form


class CalibrationSection(Section):
    production: FileOrData
    period: Annotated[tuple[date, date | None], BeforeValidator(as_period)] | None = None
    column: Name | None = None
    date_order: DateOrder | None = None
    time_zone: TimeZone | None = None
    units: Annotated[str, AfterValidator(_known_unit)] | None = None
    sign: Literal["positive", "negative"] = "positive"
    sheet: Name | None = None
    decimal: Literal[".", ","] | None = None
    format: Annotated[str, AfterValidator(_known_format)] | None = None
    stamps: Literal["start", "middle", "end"] | None = None

    @property
    def meter_keys(self) -> MeterKeys:
        zone = None if self.time_zone is None else time_zone(self.time_zone)
        return MeterKeys(time_zone=zone, **self.model_dump(exclude={"production", "period", "time_zone"}))
