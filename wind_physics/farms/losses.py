"""The chain of losses between a farm's waked energy and its meter."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from wind_physics.constants import DEFAULT_LOSSES
from wind_physics.notes import Assumption

LIKE_A_PER_CENT = 0.2  # no single loss is usually this large, and many are this many per cent
# What a loss's name says that it is. The first kind that fits counts.
_KINDS = {
    "availability": r"availab|outage|down.?time|maint|repair",
    "curtailment": r"curtail",
    "electrical": r"electric|transform|cabl|transmiss|substation|collect|wiring|parasit|consum|(?<![a-z])line",
}


def with_defaults(given: Mapping[str, float]) -> dict[str, float]:
    """The default losses, with these added or in place of the one of their name."""
    return DEFAULT_LOSSES | {_default_name(name) or name: fraction for name, fraction in given.items()}


def _default_name(name: str) -> str | None:
    plain = name.strip().lower().replace(" ", "_").replace("-", "_")
    return plain if plain in DEFAULT_LOSSES else None


def loss_notes(given: Mapping[str, float], defaults: bool | None) -> list[str]:
    """What a user should know of a table of losses. `defaults` is None where it does not say."""
    named = {_default_name(name) for name in given}
    others = {name: fraction for name, fraction in DEFAULT_LOSSES.items() if name not in named}
    listed = ", ".join(f"{name} {fraction:.1%}" for name, fraction in others.items())
    notes: list[str] = [
        f"The loss '{name}' is {fraction:g}, which takes {fraction:.0%} of the energy. If you mean {fraction:g}%, "
        f"write {fraction / 100:g}."
        for name, fraction in given.items()
        if fraction >= LIKE_A_PER_CENT
    ]
    if others and defaults:
        notes.append(Assumption(f"Generic default losses, not this project's: {listed}.", "losses"))
    elif others and defaults is None:
        dropped = (
            f"The losses that are given replace the defaults, so these are left out: {listed}. Add defaults = true "
            "to keep them, or defaults = false if that is meant."
        )
        # Whoever names none of the defaults most likely meant to add to them.
        is_surprise = given and len(others) == len(DEFAULT_LOSSES)
        notes.append(dropped if is_surprise else Assumption(dropped, "losses.defaults"))
    return notes


def kept_share(losses: Mapping[str, float]) -> float:
    """What is left of the energy: each loss takes its fraction of what the ones before it left."""
    return math.prod(1 - fraction for fraction in losses.values())


def named_as(kind: str, losses: Mapping[str, float]) -> dict[str, float]:
    """Those of the losses that are of one kind, by their names."""

    def kind_of(name: str) -> str | None:
        return next((each for each, words in _KINDS.items() if re.search(words, name, re.IGNORECASE)), None)

    return {name: fraction for name, fraction in losses.items() if kind_of(name) == kind}


class Step(NamedTuple):
    """One row of a gross-to-net table, in the unit of the gross energy."""

    name: str
    fraction: float
    lost: float
    left: float


def gross_to_net(
    gross: float, wake_loss: float, losses: Mapping[str, float], parts: Mapping[str, float] | None = None
) -> list[Step]:
    """Gross energy, wakes, each loss in turn and the net energy, whose row holds the total loss.

    `parts` are the energies within `wake_loss` that get rows of their own, after the farm's own wakes.
    """
    shares = {name: lost / gross if gross else 0.0 for name, lost in (parts or {}).items()}
    flow = [("wakes", wake_loss - sum(shares.values()))]
    left = 1 - flow[0][1]
    for name, lost in shares.items():
        flow.append((name, lost / left if left else 0.0))
        left -= lost
    steps = [Step("gross", 0.0, 0.0, gross)]
    for name, fraction in [*flow, *losses.items()]:
        steps.append(Step(name, fraction, steps[-1].left * fraction, steps[-1].left * (1 - fraction)))
    net = steps[-1].left
    return [*steps, Step("net", 1 - (1 - wake_loss) * kept_share(losses), gross - net, net)]
