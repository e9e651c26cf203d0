"""Whether a series was measured or modelled, told from its content. Modelled wind is the less certain."""

import re
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal

import numpy as np

from wind_physics.masts.cleaning import of_quantity
from wind_physics.masts.combine import correlation
from wind_physics.masts.sensors import Mast
from wind_physics.notes import Assumption

WindSource = Literal["mast", "reanalysis"]
PRODUCTS = {"ERA5": ({100.0}, {10.0, 100.0}), "MERRA-2": ({50.0}, {10.0, 50.0}, {2.0, 10.0, 50.0})}  # levels
LONG_YEARS = 8


@dataclass(frozen=True)
class Origin:
    source: WindSource
    product: str | None  # one of PRODUCTS
    notes: list[str]


def origin_of(mast: Mast, stated: WindSource | None = None) -> Origin:
    """`mast` is as it was read, before any cleaning. `stated` is the study's word, which settles it."""
    if stated == "mast":
        text = f"{mast.origin} says that it is from {mast.facts.model}, but counts as measured. That raises its P90."
        return Origin("mast", None, [text] * bool(mast.facts.model))
    if stated or mast.facts.model:
        return Origin("reanalysis", _product(mast), [])
    if sign := _sign_of_model(mast):
        text = f"The series is taken to be from a model, not measured, because {sign}. That lowers its P90."
        return Origin("reanalysis", _product(mast), [Assumption(text, "wind.source")])
    notes: list[str] = []
    if not of_quantity(mast, "speed_std") and (mast.step >= 1800 or mast.facts.mentioned_model):
        text = "The series is taken to be measured, as nothing in it shows a model. A model's P90 is lower."
        notes.append(Assumption(text, "wind.source"))
        if any(re.search(r"(?i)merra|era[-_ ]?5|cfsr|reanalys", PurePath(path).name) for path in mast.files):
            notes.append(
                f"{mast.origin} is named like a model's series, but its content does not show one, so it counts "
                'as measured. If it is modelled, set wind.source = "reanalysis".'
            )
    return Origin("mast", None, notes)


def _sign_of_model(mast: Mast) -> str | None:
    if of_quantity(mast, "speed_std"):
        return None
    # A mast's notes may name the reference that filled its gaps.
    if mast.facts.mentioned_model and mast.step >= 1800:
        return f"its file speaks of {mast.facts.mentioned_model}"
    if mast.step < 3600:
        return None
    if of_quantity(mast, "eastward"):
        return "it has eastward and northward components at steps of an hour or more"
    speed = max(of_quantity(mast, "speed"), key=lambda sensor: sensor.channel.height or 0).values
    valid = np.isfinite(speed)
    complete = valid.sum() * mast.step / (np.ptp(mast.time.view("i8")) + mast.step)
    if complete > 0.999 and len(speed) * mast.step > LONG_YEARS * 365 * 86400:
        return f"it runs for over {LONG_YEARS} years with hardly a value missing"
    if valid.mean() > 0.999 and complete > 0.9 and _is_smooth(speed[valid]):
        return "it changes more smoothly from hour to hour than measured wind does"
    return None


def _is_smooth(speed: np.ndarray) -> bool:
    """In a model, one hour's change foretells the next.

    The correlation of successive changes is 0.3 to 0.4 in ERA5, 0.7 in MERRA-2 and 0.0 in a mast's hourly
    means, and their mean difference 7 to 8%, 4% and 19% of the mean speed.
    """
    changes = np.diff(speed)
    if len(speed) < 240 or not correlation(changes[1:], changes[:-1]) > 0.2:
        return False
    return bool(np.abs(np.diff(changes)).mean() < 0.12 * speed.mean())


def _product(mast: Mast) -> str | None:
    """By the file's word, or else by the levels that only that product has."""
    if named := mast.facts.model or mast.facts.mentioned_model:
        return named if named in PRODUCTS else None
    levels = {s.channel.height for s in mast.sensors if s.channel.quantity in ("speed", "eastward")}
    # Any model may be asked for 100 m alone, but hardly as components.
    if mast.step != 3600 or (levels == {100.0} and not of_quantity(mast, "eastward")):
        return None
    return next((name for name, known in PRODUCTS.items() if levels in known), None)
