"""Losses that keep a series' peaks: turbines that stand, a curve that falls short, and a share of every step."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from wind_physics.constants import Array
from wind_physics.farms.layout import Layout
from wind_physics.farms.losses import kept_share, named_as
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import Climates, FarmTile
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.air import POSSIBLE_DENSITY

NEAR_FULL = 0.95  # of the top of the curves
_SECANT_STEPS = 4
# Multiples of these fill the unit interval evenly, so every season and hour of the day gets its part of the stops.
_STRIDE_IN_TIME, _STRIDE_EAST, _STRIDE_NORTH = np.sqrt(2), 1000 * np.sqrt(3), 1000 * np.sqrt(7)
_TURNS = 997  # times that the first stopped turbine goes round the farm while a draw goes from 0 to 1


class KeptShares(NamedTuple):
    """What each kind of loss leaves of the energy. Their product is `kept_share`."""

    downtime: float
    shortfall: float
    every_step: float


def kept_by_kind(losses: Mapping[str, float], shape: str) -> KeptShares:
    """A loss's name tells its kind, and one that tells nothing is a shortfall from the curve."""
    if shape == "flat":
        return KeptShares(1.0, 1.0, kept_share(losses))
    downtime, electrical = named_as("availability", losses), named_as("electrical", losses)
    shortfall = {name: lost for name, lost in losses.items() if name not in downtime | electrical}
    return KeptShares(kept_share(downtime), kept_share(shortfall), kept_share(electrical))


def curve_shift(farm: SolvedFarm, climates: Climates, latitude: Array, kept: float) -> tuple[Array, Array]:
    """(cell,) twice: the factor on the air's density that leaves `kept` of the waked energy, and the share left over.

    A density times f^3 is a speed times f on the curve's rise, and leaves the cut-out where it is. The share is 1
    unless no shift can lose enough, as in wind that is always above rated.
    """
    ones = np.ones(len(latitude))
    if kept == 1:
        return ones, ones

    def energy(factor: Array) -> Array:
        thinner = {h: replace(c, bin_density=c.bin_density * factor[:, None]) for h, c in climates.items()}
        tile = FarmTile(farm, thinner, latitude)
        return tile.gross * (1 - tile.own_loss)

    whole = energy(ones)
    thinnest = np.min([each.bin_density.min(axis=1) for each in climates.values()], axis=0)
    least = np.minimum(POSSIBLE_DENSITY[0] / thinnest, 1.0)  # a climate's energy is tabulated no further
    factor, left = _secant(lambda factor: safe_divide(energy(factor), whole, kept), kept, least)
    return factor, np.minimum(safe_divide(kept * ones, left, 1.0), 1.0)


def _secant(function: Callable[[Array], Array], target: float, least: Array) -> tuple[Array, Array]:
    """Where, between `least` and 1, a rising function that is 1 at 1 meets the target; and its value there."""
    last = last_value = np.ones(least.shape)
    now = np.maximum(target, least)
    value = function(now)
    for _ in range(_SECANT_STEPS):
        slope = safe_divide(value - last_value, now - last)
        last, last_value = now, value
        now = np.clip(now + safe_divide(target - value, np.where(slope > 1e-3, slope, 0.0)), least, 1.0)
        value = function(now)
    return now, value


def time_draws(times: Array) -> Array:
    """A number from 0 to 1 for each step, set by its hour alone."""
    hours = times.astype("datetime64[h]").astype(np.int64)
    return (hours * _STRIDE_IN_TIME % 1).astype(np.float32)


def place_draws(longitude: Array, latitude: Array) -> Array:
    """What a place adds to `time_draws`, so that the farms of a zone do not all stop together."""
    east, north = (np.nan_to_num(each).astype(float).round(3) for each in (longitude, latitude))
    return ((east % 360 * _STRIDE_EAST + north * _STRIDE_NORTH) % 1).astype(np.float32)


class Stops(NamedTuple):
    """At the drawn steps of (time, cell), some turbines are `standing`, in the layout's order from the `first`.

    Nobody knows in which hour a turbine fails, so a drawn stop is noise against any meter. Stops are drawn only near
    full power, where they shape the peaks. Any other step loses what it can expect to.
    """

    layout: Layout
    available: np.float32
    is_drawn: Array
    first: Array  # (drawn step,)
    standing: Array

    @classmethod
    def of(cls, draws: Array, layout: Layout, available: float, power: Array) -> "Stops":
        """`power` is the mean turbine's in kW. The count is binomial, as of turbines that fail independently."""
        is_drawn, turbines = power >= NEAR_FULL * full_powers(layout).mean(), len(layout)
        drawn = draws[is_drawn].astype(float) % 1
        at_most = scipy.special.bdtr(np.arange(turbines), turbines, 1 - available)
        first = (drawn * _TURNS * turbines).astype(int) % turbines
        return cls(
            layout, np.float32(available), is_drawn, first, np.searchsorted(at_most, drawn, side="right")
        )

    def turbine_shares(self) -> Array:
        """(time, cell, turbine): what is left of each one's power."""
        turbines = len(self.layout)
        shares = np.full((*self.is_drawn.shape, turbines), self.available)
        shares[self.is_drawn] = (np.arange(turbines) - self.first[:, None]) % turbines >= self.standing[
            :, None
        ]
        return shares

    def farm_share(self) -> Array:
        """(time, cell): what is left of the farm's power."""
        full = full_powers(self.layout).astype(float)
        total = np.cumsum(np.concatenate([[0], full, full]))
        running = total[self.first + full.size] - total[self.first + self.standing]
        share = np.full(self.is_drawn.shape, self.available)
        share[self.is_drawn] = running / full.sum()
        return share


def full_powers(layout: Layout) -> Array:
    """(turbine,): the top of each one's curve, in kW."""
    return np.array([each.power.max() / 1e3 for each in layout.types], np.float32)[layout.type_index]
