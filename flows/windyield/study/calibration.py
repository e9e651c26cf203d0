"""The table of a study that fits the wind to a farm's meter: [calibration]."""

from datetime import date
from typing import Annotated

from pydantic import BeforeValidator

from windyield.study.mast import DateOrder, TimeZone
from windyield.study.wind import as_period
from windyield_catalogs.given import FileOrData
from windyield_catalogs.settings import Section
from windyield_catalogs.terrain.rules import Name


class CalibrationSection(Section):
    production: FileOrData
    period: Annotated[tuple[date, date | None], BeforeValidator(as_period)] | None = None
    column: Name | None = None
    date_order: DateOrder | None = None
    time_zone: TimeZone | None = None
