"""How far net energy may fall short: independent normal errors in the wind speed and in the energy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import HOURS_PER_YEAR, MISSING_SEASONS, Array
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.context import is_sea

# Standard uncertainties. docs/uncertainty.md gives the source of each.
WIND_DATA = {"reanalysis": 0.15, "atlas": 0.10, "mast": 0.03, "corrected-mast": 0.03, "resource": 0.06}
PRODUCTS = {"ERA5": (0.15, 0.08), "MERRA-2": (0.20, 0.15)}  # a reanalysis by name: on land, at sea
LONG_TERM_CORRECTION = 0.01  # at least
SHEAR_EXPONENT = 0.05
INTERANNUAL = 0.06
POWER_CURVE = 0.045
WAKES = 0.25
LOSSES = 0.3


@dataclass(frozen=True)
class Term:
    """One independent normal error: a line of the uncertainty budget."""

    name: str
    of: Literal["speed", "energy"]
    given: Array | float  # one standard deviation, as a fraction
    yearly: bool = False  # each year has an error of its own, so it shrinks with the root of the horizon
    weight: Array | float = 1.0  # for one that is given as a share of a loss: that loss over what it leaves

    def over(self, years: int) -> Array | float:
        """As a fraction of the mean speed or energy of so many years."""
        return self.given * self.weight / math.sqrt(years if self.yearly else 1)


@dataclass(frozen=True)
class Terms:
    """Standard uncertainties that hold for all cells."""

    wind_data: float  # of the mean speed; on land, if the sea has its own
    height: float  # of the mean speed
    interannual: float | None  # of a year's mean speed; None for each cell's own
    power_curve: float  # of the energy
    wakes: float  # of the wake loss
    losses: float  # of the other losses together
    record_years: float | None = None  # behind the long-term mean; None for each cell's own
    wind_data_at_sea: float | None = None  # None where `wind_data` holds for every cell
    terrain: float = 0.0  # of the mean speed, from a model of the terrain
    unexplained: float = 0.0  # of a year's mean speed: how far a meter strays from the calibrated wind
    added: tuple[Term, ...] = ()  # the user's own


def height_uncertainty(hub_height: float, measured_height: float) -> float:
    """An error in the shear exponent changes the speed by that error times ln(hub / measured height)."""
    return SHEAR_EXPONENT * abs(math.log(hub_height / measured_height))


def interannual_variability(annual_speed: Array) -> Array:
    """The coefficient of variation of (cell, year) means, with NaN for a year that is missing.

    The usual 6% is pooled in as one degree of freedom. It is the answer for a single year, keeps two years
    that happen to agree from promising a steady wind, and fades from a long record.
    """
    years = np.isfinite(annual_speed).sum(axis=1)
    mean = safe_divide(np.nansum(annual_speed, axis=1), years)[:, None]
    squares = np.nansum(safe_divide(annual_speed - mean, mean) ** 2, axis=1)
    return np.sqrt((squares + INTERANNUAL**2) / np.maximum(years, 1))


def budget(
    terms: Terms, climate: WindClimate, interannual: Array, wake_loss: Array, kept: Array | float
) -> list[Term]:
    """Every error of some cells' net energy, the user's own last. `kept` is what the losses after wakes leave."""
    record = np.maximum(terms.record_years or climate.valid_hours / HOURS_PER_YEAR, 1.0)
    at_sea = terms.wind_data if terms.wind_data_at_sea is None else terms.wind_data_at_sea
    return [
        Term("wind_data", "speed", np.where(is_sea(climate.roughness), at_sea, terms.wind_data)),
        Term("height", "speed", terms.height),
        Term("terrain", "speed", terms.terrain),
        Term("missing_seasons", "speed", MISSING_SEASONS * (1 - climate.calendar_months / 12)),
        Term("record_length", "speed", interannual / np.sqrt(record)),
        Term("interannual", "speed", interannual, yearly=True),
        Term("unexplained", "speed", terms.unexplained, yearly=True),
        Term("power_curve", "energy", terms.power_curve),
        Term("wakes", "energy", terms.wakes, weight=safe_divide(wake_loss, 1 - wake_loss)),
        Term("losses", "energy", terms.losses, weight=(1 - kept) / kept),
        *terms.added,
    ]


def combined(terms: Sequence[Term], of: str, years: int) -> Array:
    """The root of the sum of squares of those of the "speed" or of the "energy", over so many years."""
    return np.sqrt(sum(term.over(years) ** 2 for term in terms if term.of == of))
