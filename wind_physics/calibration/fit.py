"""The speed factor that gives a meter's energy, and how far it can be trusted in other years."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from wind_physics.calibration.ledger import Ledger
from wind_physics.calibration.outages import STOPPED, far_below, long_stops
from wind_physics.climate.wind_climate import LEAST_HOURS_FOR_A_MONTH
from wind_physics.constants import HOURS_PER_YEAR, MISSING_SEASONS, Array

# Standard uncertainties of energy. docs/calibration.md gives the source of each.
METER = 0.005
UNEXPLAINED_YEAR = 0.05  # how far a year strays from its wind, until several have been metered
_LONGEST_MONTH = 31 * 24 + 1


@dataclass(frozen=True, eq=False)
class Calibration:
    factor: float
    rows: Ledger  # all that were compared
    used: Array  # which of them the factor rests on
    left_out: list[str]
    folds: dict[str, float]  # modelled over metered energy, less 1, of each part when fitted to the others
    spared: Array  # the rows that are far below their wind, and used all the same

    @property
    def kept(self) -> Ledger:
        return self.rows.rows(self.used)

    @property
    def years(self) -> float:
        return float(self.rows.hours[self.used].sum() / HOURS_PER_YEAR)

    @property
    def rms_error(self) -> float | None:
        return float(np.sqrt(np.mean(np.square([*self.folds.values()])))) if self.folds else None

    @property
    def sensitivity(self) -> float:
        """Per cent of energy for one per cent of wind speed."""
        less, own, more = (self.rows.at(self.factor * scale)[self.used].sum() for scale in (0.98, 1, 1.02))
        return float((more - less) / own / 0.04) if own > 0 else 0.0

    @property
    def correlation(self) -> float | None:
        """Of metered and calibrated mean power, row by row."""
        powers = (np.array([self.rows.metered, self.rows.at(self.factor)]) / self.rows.hours)[:, self.used]
        varies = powers.shape[1] >= 6 and (powers.std(axis=1) > 1e-6 * powers.mean(axis=1)).all()
        return float(np.corrcoef(powers)[0, 1]) if varies else None

    @property
    def calendar_months(self) -> int:
        """How many of the twelve have a week of the meter."""
        start, end = self.rows.start[self.used], self.rows.end[self.used]
        edges = np.arange(start[0].astype("datetime64[M]"), end[-1].astype("datetime64[M]") + 2)
        running = np.append(0, np.cumsum(self.rows.hours[self.used])).repeat(2)[1:-1]
        spans = np.column_stack([start, end]).ravel().view("i8")
        hours = np.diff(np.interp(edges.astype("datetime64[s]").view("i8"), spans, running))
        return int((np.bincount(edges[:-1].view("i8") % 12, hours) >= LEAST_HOURS_FOR_A_MONTH).sum())

    @property
    def year_error(self) -> float:
        """The standard deviation of a year's energy about the calibrated wind's.

        A part that is left out misses by sqrt(n / (n - 1)) of its own deviation. Whole years are pooled with
        the usual figure as one degree of freedom, and widened to Student's t at P90, as a few years may agree by
        chance. The parts of one year cannot show it, and so add to it.
        """
        parts, squares = len(self.folds), (self.rms_error or 0.0) ** 2
        if parts and _whole_years(self.years):
            variance = squares * (parts - 1) / parts
            pooled = math.sqrt(((parts - 1) * variance + UNEXPLAINED_YEAR**2) / parts)
            return pooled * float(stdtrit(parts, 0.9) / ndtri(0.9))
        return math.sqrt(UNEXPLAINED_YEAR**2 + squares / max(parts, 1))

    @property
    def energy_error(self) -> float:
        """The standard uncertainty of the calibrated energy in a known wind."""
        seasons = MISSING_SEASONS * (1 - self.calendar_months / 12)
        return math.sqrt(METER**2 + self.year_error**2 / max(self.years, 1) + seasons**2)


def fit_meter(rows: Ledger, keep: Array | None = None, is_sound: Array | None = None) -> Calibration:
    """Match the total energy of all but the periods that are far below their wind.

    Rows to `keep` are no outage. Nor are those that a log shows to be sound, unless the farm stood nearly still.
    """
    labels, running, stops = period_labels(rows), np.ones(len(rows), bool), []
    if np.median(rows.hours) <= 24:
        periods = rows.grouped(labels)
        stops = long_stops(rows, periods.rows(~far_below(periods)).factor())
    for stop in stops:
        running[stop] = False
    if not running.any():
        running[:], stops = True, []  # a meter that never runs fits no factor, which the caller will say
    names, periods = (
        np.array(list(dict.fromkeys(labels[running]))),
        rows.rows(running).grouped(labels[running]),
    )
    is_low = far_below(periods)
    usual = running & ~np.isin(labels, names[is_low])
    used = usual if keep is None else usual | keep
    if is_sound is not None:
        has_run = periods.metered > STOPPED * periods.at(periods.rows(~is_low).factor())
        used = used | (running & is_sound & np.isin(labels, names[has_run]))
    left_out = [rows.rows(stop[~used[stop]]).name for stop in stops if not used[stop].all()]
    left_out += [name for name in names[is_low].tolist() if not used[running & (labels == name)].all()]
    periods = rows.rows(used).grouped(labels[used])
    return Calibration(
        periods.factor(), rows, used, sorted(left_out), _cross_validate(periods), used & ~usual
    )


def period_labels(rows: Ledger) -> Array:
    """The name of each row's month, or of the row itself where it is longer."""
    labels = (rows.start + (rows.end - rows.start) // 2).astype("datetime64[M]").astype(str).astype("U24")
    for row in np.flatnonzero(rows.hours > _LONGEST_MONTH):
        labels[row] = rows.rows(np.array([row])).name
    return labels


def _whole_years(years: float) -> int:
    return round(years) if years >= 1.5 else 0


def _cross_validate(periods: Ledger) -> dict[str, float]:
    """Leave out each year, or each quarter of a shorter record. Neighbouring months would share their errors."""
    total = periods.hours.sum()
    count = min(_whole_years(total / HOURS_PER_YEAR) or 4, len(periods))
    parts = ((np.cumsum(periods.hours) - periods.hours / 2) / total * count).astype(int)
    folds = {}
    for part in np.unique(parts):
        held, others = periods.rows(parts == part), periods.rows(parts != part)
        if len(others) and held.metered.sum() > 0:
            folds[held.name] = float(held.at(others.factor()).sum() / held.metered.sum() - 1)
    return folds
