"""Metered and modelled energy side by side, the modelled for any factor on the wind speed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wind_physics.calibration.production import Production, span_name
from wind_physics.constants import Array
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.record import split_months

# Between two of these, a straight line misses the energy by under 0.1%.
FACTORS = 2 ** np.linspace(-1, 1, 41)
LEAST_COVERAGE = 0.9  # of a row's time by the wind


@dataclass(frozen=True, eq=False)
class Ledger:
    """The rows ascend in time. Energy is in MWh of the whole farm."""

    start: Array
    end: Array
    hours: Array  # that were metered
    metered: Array
    modelled: Array  # (FACTORS, row)

    def __len__(self) -> int:
        return len(self.metered)

    def rows(self, chosen: Array) -> "Ledger":
        columns = self.start, self.end, self.hours, self.metered, self.modelled
        return Ledger(*(column[..., chosen] for column in columns))

    def grouped(self, labels: Array) -> "Ledger":
        """Each run of rows with one label as one row."""
        first = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
        sums = (np.add.reduceat(each, first, axis=-1) for each in (self.hours, self.metered, self.modelled))
        return Ledger(self.start[first], self.end[np.append(first[1:], len(self)) - 1], *sums)

    def at(self, factor: float) -> Array:
        """Each row's modelled energy."""
        below, way = divmod(min(np.interp(factor, FACTORS, range(FACTORS.size)), FACTORS.size - 1.000001), 1)
        return self.modelled[int(below)] * (1 - way) + self.modelled[int(below) + 1] * way

    def factor(self) -> float:
        """The least factor at which the two totals agree, or the nearest to that within FACTORS."""
        totals = self.modelled.sum(axis=1)
        rising = slice(int(totals.argmax()) + 1)  # beyond it, storms stop the turbines
        return float(np.interp(self.metered.sum(), np.maximum.accumulate(totals[rising]), FACTORS[rising]))

    @property
    def name(self) -> str:
        return span_name(self.start[0], self.end[-1])


def against_series(production: Production, times: Array, powers: Iterable[Array]) -> Ledger:
    """The rows that the wind covers. `powers` is the farm's in MW at `times`, for each of FACTORS."""
    hour = np.timedelta64(1, "h")
    begins, start, end = ((each - times[0]) / hour for each in (times, production.start, production.end))
    lengths = np.empty(times.size)
    for month, steps in split_months(times).items():
        lengths[steps] = month.step_hours
    lengths = np.minimum(lengths, np.diff(begins, append=np.inf))
    edges = np.column_stack([begins, begins + lengths]).ravel()

    def integral(values: Array) -> Array:
        running = np.append(0, np.cumsum(values * lengths)).repeat(2)[1:-1]
        return np.interp(end, edges, running) - np.interp(start, edges, running)

    hours, modelled = production.hours, []
    for power in powers:
        covered = integral(np.isfinite(power))
        modelled.append(safe_divide(integral(np.nan_to_num(power)), covered) * hours)
    ledger = Ledger(production.start, production.end, hours, production.energy, np.array(modelled))
    return ledger.rows(covered >= LEAST_COVERAGE * hours)


def against_climate(production: Production, powers: Iterable[Array]) -> Ledger:
    """The metered calendar years, each against an average year: a wind without dates can do no more."""
    means = np.array([np.nanmean(power) for power in powers])
    hours, years = production.hours, production.start.astype("datetime64[Y]")
    ledger = Ledger(production.start, production.end, hours, production.energy, np.outer(means, hours))
    ledger = ledger.grouped(years)
    return ledger.rows(ledger.hours >= LEAST_COVERAGE * 365 * 24)
