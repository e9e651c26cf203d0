"""What a farm's log says that it lost, added back so that the fit sees the wind and not the stops."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wind_physics.calibration.ledger import LEAST_COVERAGE, Ledger
from wind_physics.calibration.outages import FAR_BELOW
from wind_physics.calibration.production import Log, Production
from wind_physics.constants import Array
from wind_physics.farms.losses import kept_share, named_as
from wind_physics.notes import Assumption
from wind_physics.numerics.division import safe_divide

CLEARLY_MORE = 0.01  # of the energy, for a logged loss to be warned of beside the study's


class _Entries(NamedTuple):
    """One kind of loss in each row of a ledger."""

    columns: str
    stated: float  # the study's loss of this kind
    known: Array  # share of the row's hours that have an entry
    energy: Array  # MWh
    share: Array  # of what the row could have given


@dataclass(frozen=True, eq=False)
class Logbook:
    free: Ledger  # the meter as it is; the model without the study's losses that the log replaces
    entries: Mapping[str, _Entries]  # by kind

    @classmethod
    def of(cls, production: Production, rows: Ledger, losses: Mapping[str, float]) -> "Logbook":
        """`rows` were modelled with `losses` as shares of every step. Those stay where the log has no entry."""
        row = np.maximum(np.searchsorted(rows.start, production.start, side="right") - 1, 0)
        inside = (production.start >= rows.start[row]) & (production.end <= rows.end[row])

        def summed(values: Array) -> Array:
            return np.bincount(row[inside], np.nan_to_num(values[inside]), len(rows))

        def entered(kind: str, log: Log) -> _Entries:
            known = summed(np.isfinite(log.lost) * production.hours) / rows.hours
            energy = summed(log.lost * (not log.is_share))
            share = summed(log.lost * log.is_share * production.hours) / rows.hours
            return _Entries(log.columns, 1 - kept_share(named_as(kind, losses)), known, energy, share)

        entries, modelled = {kind: entered(kind, log) for kind, log in production.logs.items()}, rows.modelled
        for each in entries.values():
            modelled = modelled * (each.known / (1 - each.stated) + 1 - each.known)
        return cls(replace(rows, modelled=modelled), entries)

    def with_more(self, kind: str, lost: float) -> "Logbook":
        """Where the study loses this share too, by rules that the model went without."""
        own = self.entries[kind]
        return replace(
            self, entries={**self.entries, kind: own._replace(stated=1 - (1 - own.stated) * (1 - lost))}
        )

    @property
    def added(self) -> Array:
        """MWh in each row that the log gives as energy."""
        return sum((each.energy for each in self.entries.values()), np.zeros(len(self.free)))

    @property
    def rows(self) -> Ledger:
        """What is fitted. A share goes off the model, since a meter that stood still cannot be divided by it."""
        kept = np.maximum(1 - sum(each.share for each in self.entries.values()), 0)
        return replace(self.free, metered=self.free.metered + self.added, modelled=self.free.modelled * kept)

    def lost(self, factor: float) -> dict[str, Array]:
        """MWh in each row, by kind."""
        return {kind: each.energy + each.share * self.free.at(factor) for kind, each in self.entries.items()}

    def shares(self, factor: float) -> dict[str, float]:
        """Of the rows with an entry. Each is of what the kinds before it left, as a study's losses are."""
        lost, shares = self.lost(factor), {}
        left = self.free.metered + sum(lost.values())
        for kind, each in self.entries.items():
            shares[kind] = float(safe_divide(lost[kind].sum(), (left * each.known).sum()))
            left = left - lost[kind]
        return shares

    def is_sound(self, labels: Array) -> Array:
        """The rows of the periods whose availability was logged, and which lost too little to be an outage."""
        if "availability" not in self.entries:
            return np.zeros(len(self.free), bool)
        period, hours = np.unique(labels, return_inverse=True)[1], self.free.hours

        def mean(values: Array, weights: Array) -> Array:
            return safe_divide(np.bincount(period, values), np.bincount(period, weights))

        lost = mean(self.added, self.free.metered + self.added)
        lost = lost + sum(mean(each.share * hours, hours) for each in self.entries.values())
        is_logged = mean(self.entries["availability"].known * hours, hours) >= LEAST_COVERAGE
        return (is_logged & (lost <= FAR_BELOW))[period]

    def notes(self, factor: float) -> list[str]:
        notes: list[str] = []
        for (kind, each), logged in zip(self.entries.items(), self.shares(factor).values(), strict=True):
            found = f"The meter's log ({each.columns}) lost {logged:.1%} to {kind}, which the fit adds back."
            if not each.stated and logged > 0:
                notes.append(
                    f"{found} The study has no loss of that name, so net energy takes none, or the fit counts it "
                    f"twice if another loss includes it. Set losses.{kind}."
                )
            elif logged > each.stated + CLEARLY_MORE:
                notes.append(
                    f"{found} Net energy takes only the study's {each.stated:.1%}. If the log is typical, raise "
                    f"losses.{kind} by {logged - each.stated:.3f}."
                )
            else:
                notes.append(
                    Assumption(f"{found} Net energy takes the study's {each.stated:.1%}.", f"losses.{kind}")
                )
            if (missing := 1 - np.average(each.known, weights=self.free.hours)) > 0.005:
                notes.append(
                    f"The log of {kind} has no possible entry for {missing:.0%} of the metered time, where the fit "
                    "takes the study's loss. Write 0 where nothing was lost."
                )
        return notes
