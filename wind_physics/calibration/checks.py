"""What makes a meter and a model unfit to be compared, and what a user should know of a calibration."""

from dataclasses import replace

import numpy as np

from wind_physics.calibration.fit import Calibration, period_labels
from wind_physics.calibration.ledger import FACTORS, LEAST_COVERAGE, Ledger
from wind_physics.calibration.outages import least_ratio
from wind_physics.calibration.production import Production, span_name
from wind_physics.calibration.timing import timing_warnings
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.numerics.division import safe_divide

LEAST_DAYS = 28
POSSIBLE_OUTPUT = (-0.05, 1.15)  # of the capacity: standing turbines draw a little, and some run above rated
USUAL_FACTOR = (0.8, 1.25)
LEAST_SENSITIVITY = 0.3
_REMEDY = (
    "Check its unit (calibration.units, calibration.decimal), and that [farm] and [[turbines]] describe all that "
    "the meter counts"
)


def possible_rows(production: Production, capacity: float, farm: str) -> tuple[Production, list[str]]:
    """Without stray values that a farm of `capacity` MW cannot give. `farm` describes it."""
    most = POSSIBLE_OUTPUT[1] * capacity * production.hours
    logs = {
        kind: log if log.is_share else log._replace(lost=np.where(abs(log.lost) > most, np.nan, log.lost))
        for kind, log in production.logs.items()
    }
    production, power = replace(production, logs=logs), production.energy / production.hours
    wrong = (power < POSSIBLE_OUTPUT[0] * capacity) | (power > POSSIBLE_OUTPUT[1] * capacity)
    if not wrong.any():
        return production, []
    row = int(wrong.argmax())
    found = (
        f"{production.origin}: {wrong.sum():,} of {wrong.size:,} rows are impossible for {farm}, such as a mean "
        f"of {power[row]:,.4g} MW in {span_name(production.start[row], production.end[row])}."
    )
    if wrong.mean() > 0.01:
        raise InputError(f"{found} {_REMEDY}.")
    return production.rows(~wrong), [f"{found} They are taken as gaps."]


def check_overlap(production: Production, rows: Ledger, wind: str) -> None:
    """`wind` says what the wind can be compared with."""
    if (days := rows.hours.sum() / 24) < LEAST_DAYS:
        raise InputError(
            f"{production.origin} covers {span_name(production.start[0], production.end[-1])}, and {wind}. That "
            f"leaves {days:.0f} days to compare, and a calibration needs {LEAST_DAYS}; a row counts if "
            f"{LEAST_COVERAGE:.0%} of it is covered. Give wind and production of the same time."
        )


def check_fit(fit: Calibration, origin: str, farm: str) -> None:
    kept = fit.kept
    if FACTORS[0] < fit.factor < FACTORS[-1] and fit.sensitivity >= LEAST_SENSITIVITY:
        return
    raise InputError(
        f"{origin} gives {kept.metered.sum():,.0f} MWh, and the model of {farm} {kept.at(1.0).sum():,.0f} MWh in "
        f"the same time. No speed factor from {FACTORS[0]:g} to {FACTORS[-1]:g} explains that. {_REMEDY}, and "
        "that [losses] are this farm's."
    )


def fit_warnings(fit: Calibration, farm: str) -> list[str]:
    warnings = timing_warnings(fit)
    expected = fit.rows.at(fit.factor)
    if fit.left_out:
        lost = (expected - fit.rows.metered)[~fit.used].sum() / expected.sum()
        named = ", ".join(fit.left_out[:12]) + " and others" * (len(fit.left_out) > 12)
        warnings.append(
            f"The calibration leaves out {named}, far below the wind, as in an outage or commissioning. That "
            f"cost {lost:.1%} of the record's energy, which net energy and P90 take not to recur. If a period was "
            "no outage, list it in calibration.keep."
        )
    if fit.spared.any():
        named = ", ".join(list(dict.fromkeys(period_labels(fit.rows)[fit.spared]))[:12])
        text = f"The meter is far below the wind in {named}, which the log or calibration.keep shows to be no outage."
        warnings.append(Assumption(text, "calibration.keep"))
    labels = period_labels(fit.kept)
    periods = fit.kept.grouped(labels)
    ratio = safe_divide(periods.metered, periods.at(fit.factor), 1.0)
    if (high := ratio > 1 / least_ratio(periods, periods.at(fit.factor), ratio)).any():
        named = ", ".join(np.array(list(dict.fromkeys(labels)))[high][:12])
        warnings.append(
            f"The meter is far above the calibrated wind in {named}. Check those values, and whether the farm "
            "was extended; calibration.period chooses the time to fit."
        )
    if not USUAL_FACTOR[0] <= fit.factor <= USUAL_FACTOR[1]:
        warnings.append(
            f"A speed factor of {fit.factor:.2f} is unusually far from 1. Check that the meter counts {farm}: "
            "the factor takes up any mistake in the farm or its losses."
        )
    if fit.calendar_months < 12:
        warnings.append(
            f"The calibration rests on {fit.calendar_months} of the 12 calendar months. The wind's error changes "
            "with the season, so P90 is wider than with a whole year."
        )
    return warnings
