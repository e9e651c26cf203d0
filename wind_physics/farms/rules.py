"""What stops or limits a farm's turbines, and the names of the losses."""

import datetime
import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from wind_physics.constants import Array
from wind_physics.layers import CAUSE_LAYERS
from wind_physics.rotors.turbine import Turbine

HYSTERESIS, DERATING, EXPORT_LIMIT = "hysteresis", "derating", "export_limit"
LONGEST_STORM_STOP = 7 * 24.0  # hours after the last step above the cut-out


class Moment(NamedTuple):
    """So many hours after an event of every day."""

    event: Literal["midnight", "sunrise", "sunset"]
    hours: float


@dataclass(frozen=True, eq=False)
class Rule:
    """It holds at a step where all its conditions do."""

    name: str
    members: Array | None = None  # (turbine,): whether it applies; None for all
    dates: tuple[int, int] | None = None  # as 100 month + day, both included
    hours: tuple[Moment, Moment] | None = None
    zone: datetime.tzinfo = datetime.UTC
    direction: tuple[float, float] | None = None  # clockwise, without its end
    # Strict bounds by quantity: `speed` in m/s, `temperature` in degrees C, `humidity` in per cent.
    above: Mapping[str, float] = field(default_factory=dict)
    below: Mapping[str, float] = field(default_factory=dict)
    lasts: float = 0.0  # hours
    curves: tuple[Turbine, ...] | None = None  # the mode of each of the layout's types; None stops them

    @property
    def needs(self) -> list[str]:
        """What it asks of the wind beside a speed."""
        asked = {
            "time": self.dates or self.hours or self.lasts,
            "position": any(moment.event != "midnight" for moment in self.hours or ()),
            "direction": self.direction,
            **{name: name in {*self.above, *self.below} for name in ("temperature", "humidity")},
        }
        return [name for name, is_asked in asked.items() if is_asked]


@dataclass(frozen=True, eq=False)
class Operation:
    """All that limits one farm from step to step."""

    rules: tuple[Rule, ...]
    types: tuple[Turbine, ...]  # the layout's
    export_limit: float | None  # MW

    @functools.cached_property
    def needs(self) -> dict[str, list[str]]:
        """For each cause of loss, in the order in which they are charged: what it asks of the wind."""
        needs = {HYSTERESIS: ["time"]} if any(each.restart_speed for each in self.types) else {}
        needs |= {DERATING: ["temperature"]} if any(each.derating for each in self.types) else {}
        needs |= {rule.name: rule.needs for rule in self.rules}
        return needs | ({EXPORT_LIMIT: []} if self.export_limit else {})

    @functools.cached_property
    def stems(self) -> dict[str, str]:
        """What stands for each cause in the names of variables: its own name where that is plain, else rule_<n>."""
        stems = {name: name for name in self.needs}
        taken = {HYSTERESIS, DERATING, EXPORT_LIMIT, "wake", *(name.split("_")[1] for name in CAUSE_LAYERS)}
        for number, rule in enumerate(self.rules, 1):
            stem = re.sub("[ -]+", "_", rule.name.lower())
            is_plain = re.fullmatch(r"(?!rule_\d)[a-z][a-z0-9_]{0,39}", stem) and stem not in taken
            stems[rule.name] = stem if is_plain else f"rule_{number}"
            taken.add(stem)
        return stems

    @property
    def memory(self) -> float:
        """The hours before a step on which its state can depend."""
        return max([LONGEST_STORM_STOP * (HYSTERESIS in self.needs), *(rule.lasts for rule in self.rules)])

    def asks_for(self, need: str) -> bool:
        return any(need in each for each in self.needs.values())

    @property
    def zone(self) -> datetime.tzinfo:
        """The clock by which losses are summed by the hour: the first that a rule states."""
        return next((rule.zone for rule in self.rules if rule.zone != datetime.UTC), datetime.UTC)
