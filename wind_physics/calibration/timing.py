"""Whether a meter rises and falls with the wind, and whether it would with its stamps moved."""

import math

import numpy as np

from wind_physics.calibration.fit import Calibration
from wind_physics.calibration.ledger import Ledger
from wind_physics.masts.combine import correlation

# Of mean power. A model's timing errors average out over a day, so longer rows must agree better.
LEAST_CORRELATION = 0.7
LEAST_DAILY_CORRELATION = 0.8
LEAST_GAIN = 0.005  # in correlation, for a shift to be named
_LONGEST_SHIFT = 26.0  # hours: between any two zones
_ROW_NAMES = {"year": 8766.0, "month": 730.5, "day": 24.0, "hour": 1.0, "minute": 1 / 60}


def timing_warnings(fit: Calibration) -> list[str]:
    step = float(np.median(fit.rows.hours))
    if shift := better_shift(fit.rows, fit.factor):
        late, own, better = shift
        if step < 23:
            remedy = "Check calibration.time_zone, and the zone of the wind's stamps."
        else:
            remedy = "Check which period each row's date stands for."
        if math.isclose(late, step):
            remedy = f'If each stamp is the end of its row, set calibration.stamps = "end". {remedy}'
        return [
            f"The meter follows the wind better with its stamps {_duration(abs(late))} "
            f"{'earlier' if late > 0 else 'later'}: the correlation rises from {own:.2f} to {better:.2f}. {remedy}"
        ]
    least = LEAST_CORRELATION if step < 23 else LEAST_DAILY_CORRELATION
    if (found := fit.correlation) is not None and found < least:
        return [
            f"The meter follows the wind poorly (correlation {found:.2f}), and no shift of its stamps mends that. "
            "Check the place, the dates and the column."
        ]
    return []


def better_shift(rows: Ledger, factor: float) -> tuple[float, float, float] | None:
    """The hours by which the meter is clearly late, with the correlation before and after moving it back.

    All rows count, since a wrong clock makes ordinary ones look like outages.
    """
    if len(rows) < 6:
        return None
    step, metered, modelled = (
        float(np.median(rows.hours)),
        rows.metered / rows.hours,
        rows.at(factor) / rows.hours,
    )
    middle = (rows.start + (rows.end - rows.start) // 2 - rows.start[0]) / np.timedelta64(1, "h")
    stride = step * math.ceil(0.5 / step)  # whole rows, and half an hour at least
    strides = np.arange(1, max(_LONGEST_SHIFT // stride, 3) + 1)
    shifts = [sign * hours for hours in (strides * stride).tolist() for sign in (1, -1)]

    def shifted(hours: float) -> float:
        inside = (middle - hours >= middle[0] - step / 2) & (middle - hours <= middle[-1] + step / 2)
        enough = inside.sum() >= 5
        return (
            correlation(metered[inside], np.interp(middle[inside] - hours, middle, modelled))
            if enough
            else 0.0
        )

    own, (better, late) = shifted(0), max((shifted(hours), hours) for hours in shifts)
    # Fisher's z: the gain must be two standard errors, and explain a tenth of what was unexplained.
    gain = np.diff(np.arctanh(np.clip([own, better], -0.9999, 0.9999))).item()
    is_clear = gain > 2 * math.sqrt(2 / (len(rows) - 3)) and 1 - better**2 < 0.9 * (1 - max(own, 0) ** 2)
    return (late, own, better) if is_clear and better >= max(own + LEAST_GAIN, LEAST_CORRELATION) else None


def _duration(hours: float) -> str:
    """In the largest unit of which it is a whole number; months and years differ a little in length."""
    for name, size in _ROW_NAMES.items():
        count = round(hours / size)
        if count and math.isclose(hours, count * size, rel_tol=0.04 if size > 24 else 1e-6):
            return f"{count} {name}{'s' * (count > 1)}"
    return f"{hours:.3g} hours"
