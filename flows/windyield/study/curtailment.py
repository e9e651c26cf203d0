"""One [[curtailment]] entry of a study."""

import datetime
import re
from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wind_physics.farms.rules import DERATING, EXPORT_LIMIT, HYSTERESIS, Moment, Rule
from windyield.study.mast import TimeZone
from windyield_catalogs.given import FileOrData
from windyield_catalogs.masts.zones import time_zone
from windyield_catalogs.settings import Section, listed

MOST_RULES = 50  # each has layers of its own
FARTHEST_FROM_SUN = 6.0  # hours
_OTHER_ROWS = ("gross", "wakes", "neighbours", "blockage", "net", HYSTERESIS, DERATING, EXPORT_LIMIT)
_BY_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::00)?")
_BY_SUN = re.compile(r"(sunrise|sunset)(?:([+-])(?=\d)(?:(\d{1,2}(?:\.\d+)?)h)?(?:(\d{1,3})m(?:in)?)?)?")


def _moment(text: str) -> Moment:
    plain = text.lower().replace(" ", "").replace("−", "-")
    if (clock := _BY_CLOCK.fullmatch(plain)) and (hours := int(clock[1]) + int(clock[2]) / 60) <= 24:
        return Moment("midnight", hours)
    if not (sun := _BY_SUN.fullmatch(plain)):
        raise ValueError(
            f'{text!r} is no time of day. Write it as "22:00", "sunrise", "sunset-1h" or "sunset+30min"'
        )
    if (hours := float(sun[3] or 0) + int(sun[4] or 0) / 60) > FARTHEST_FROM_SUN:
        raise ValueError(
            f"{text!r} is over {FARTHEST_FROM_SUN:g} hours from {sun[1]}. Give the time by the clock"
        )
    return Moment("sunset" if sun[1] == "sunset" else "sunrise", -hours if sun[2] == "-" else hours)


def _day(text: str) -> int:
    try:
        day = datetime.datetime.strptime(f"2000-{text.strip()}", "%Y-%m-%d")  # a leap year
    except ValueError:
        raise ValueError(
            f'{text!r} is no day of every year. Write the month and then the day, as "10-31"'
        ) from None
    return 100 * day.month + day.day


def _two_texts(value: Any) -> Any:
    """TOML has times and dates of its own."""
    if value is not None and not (isinstance(value, list | tuple) and len(value) == 2):
        raise ValueError("give a start and an end. For several spans, give a rule for each")
    return value and [str(each) for each in value]


def _names(value: Any) -> Any:
    """A grid's turbines are numbered."""
    return value and [str(each) if isinstance(each, int) else each for each in listed(value)]


def _per_cent(value: float) -> float:
    if 0 < value <= 1:
        raise ValueError(f"it is in per cent. For {value:.0%}, write {100 * value:g}")
    return value


def celsius(value: float) -> float:
    if not -90 <= value <= 70:
        raise ValueError(f"{value:g} is no temperature of the air in degrees Celsius. Check its unit")
    return value


Celsius = Annotated[float, AfterValidator(celsius)]
_Span = Annotated[tuple[str, str] | None, BeforeValidator(_two_texts)]
_Speed = Annotated[float, Field(ge=0, le=100)]
_Degrees = Annotated[float, Field(ge=-360, le=360)]


class CurtailmentEntry(Section):
    """A rule holds at a step where all its conditions do."""

    name: str | None = Field(None, min_length=1, max_length=80)
    turbines: Annotated[Annotated[tuple[str, ...], Field(min_length=1)] | None, BeforeValidator(_names)] = (
        None
    )
    dates: _Span = None
    hours: _Span = None
    time_zone: TimeZone | None = None
    speed_below: _Speed | None = None
    speed_above: _Speed | None = None
    direction: tuple[_Degrees, _Degrees] | None = None
    temperature_above: Celsius | None = None
    temperature_below: Celsius | None = None
    humidity_above: Annotated[float, Field(ge=0, le=100), AfterValidator(_per_cent)] | None = None
    lasts: float = Field(0.0, ge=0, le=720)
    curve: FileOrData | None = None

    def rule(self, number: int) -> Rule:
        """Its conditions. Which turbines it has, and their curves, depends on the farm."""
        above = {
            "speed": self.speed_above,
            "temperature": self.temperature_above,
            "humidity": self.humidity_above,
        }
        below = {"speed": self.speed_below, "temperature": self.temperature_below}
        return Rule(
            name=" ".join((self.name or "").split()) or f"rule {number}",
            dates=self.dates and (_day(self.dates[0]), _day(self.dates[1])),
            hours=self.hours and (_moment(self.hours[0]), _moment(self.hours[1])),
            zone=time_zone(self.time_zone or 0),
            direction=self.direction,
            above={name: bound for name, bound in above.items() if bound is not None},
            below={name: bound for name, bound in below.items() if bound is not None},
            lasts=self.lasts,
        )

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        rule = self.rule(1)
        if not rule.name.isprintable():
            raise ValueError(f"the name {rule.name!r} has a character that cannot be printed. Remove it")
        for name in rule.above.keys() & rule.below.keys():
            if rule.above[name] >= rule.below[name]:
                raise ValueError(
                    f"no {name} is both above {rule.above[name]:g} and below {rule.below[name]:g}. For either one "
                    "or the other, give two rules"
                )
        for key, span in (("hours", rule.hours), ("direction", rule.direction)):
            if span and span[0] == span[1]:
                raise ValueError(
                    f"the span of '{key}' ends where it starts. For all of them, leave the key out"
                )
        if not (rule.needs or rule.above or rule.below or self.curve or self.turbines):
            raise ValueError(
                "without a condition it stops every turbine for good. Give one, such as speed_below"
            )
        return self


def _distinct(entries: Sequence[CurtailmentEntry]) -> Sequence[CurtailmentEntry]:
    if len(entries) > MOST_RULES:
        raise ValueError(f"there are {len(entries):,} rules, and the limit is {MOST_RULES}. Join some")
    names = [entry.rule(number).name for number, entry in enumerate(entries, 1)]
    taken = [name.casefold() for name in (*_OTHER_ROWS, *names)]
    if twice := next((name for name in names if taken.count(name.casefold()) > 1), None):
        raise ValueError(f"{twice!r} would name two rows of gross to net. Give each rule a name of its own")
    return entries


Curtailment = Annotated[tuple[CurtailmentEntry, ...], BeforeValidator(listed), AfterValidator(_distinct)]


class OperationStudy(Section):
    curtailment: Curtailment = ()
