"""A farm's metered production: the energy of each of some spans of time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wind_physics.constants import Array


class Log(NamedTuple):
    """What each span lost to one cause; NaN where nothing was entered."""

    columns: str  # as a message names them
    lost: Array  # MWh, or a share of what the farm could have given
    is_share: bool


@dataclass(frozen=True, eq=False)
class Production:
    """The spans ascend and do not overlap. What is missing has no span."""

    start: Array  # datetime64[s]
    end: Array
    energy: Array  # MWh of the whole farm
    origin: str  # the file and its column, to open a message with
    turbines: int | None = None  # how many were added up, where the table gives each apart
    logs: Mapping[str, Log] = field(default_factory=dict)  # of "availability" and "curtailment"

    @property
    def hours(self) -> Array:
        return (self.end - self.start) / np.timedelta64(1, "h")

    def rows(self, chosen: Array) -> "Production":
        logs = {kind: log._replace(lost=log.lost[chosen]) for kind, log in self.logs.items()}
        return replace(
            self, start=self.start[chosen], end=self.end[chosen], energy=self.energy[chosen], logs=logs
        )


def span_name(start: np.datetime64, end: np.datetime64) -> str:
    """2017, 2017-03, or the first and the last day."""
    for unit in ("Y", "M"):
        first = start.astype(f"datetime64[{unit}]")
        if first == start and first + 1 == end:
            return str(first)
    first, last = start.astype("datetime64[D]"), (end - np.timedelta64(1, "s")).astype("datetime64[D]")
    return str(first) if first == last else f"{first} to {last}"
