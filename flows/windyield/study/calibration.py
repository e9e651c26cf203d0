"""The table of a study that fits the wind to a farm's meter: [calibration]."""

import re
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from windyield.study.mast import DateOrder, TimeZone
from windyield.study.wind import as_period
from windyield_catalogs.given import FileOrData
from windyield_catalogs.masts.time_columns import is_time_format
from windyield_catalogs.masts.zones import time_zone
from windyield_catalogs.production import MeterKeys
from windyield_catalogs.production.columns import stated_unit
from windyield_catalogs.settings import Section, listed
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


def span_of(name: str) -> tuple[np.datetime64, np.datetime64]:
    """The start and the end of a period that is named as `span_name` names it."""
    first, _, last = name.partition(" to ")
    start, end = np.datetime64(first), np.datetime64(last or first) + 1
    return start.astype("datetime64[s]"), end.astype("datetime64[s]")


def _named_span(value: Any) -> str:
    name, one = str(value).strip(), r"\d{4}(-\d\d){0,2}"
    with suppress(ValueError):
        if re.fullmatch(f"{one}( to {one})?", name) and np.less(*span_of(name)):
            return name
    raise ValueError(f'{value!r} is no period. Write "2014", "2014-11" or "2014-11-03 to 2014-11-09"')


class CalibrationSection(Section):
    production: FileOrData
    period: Annotated[tuple[date, date | None], BeforeValidator(as_period)] | None = None
    keep: Annotated[tuple[Annotated[str, BeforeValidator(_named_span)], ...], BeforeValidator(listed)] = ()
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
        return MeterKeys(
            time_zone=zone, **self.model_dump(exclude={"production", "period", "keep", "time_zone"})
        )
