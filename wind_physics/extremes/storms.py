"""How far a mast's storms peak above their hourly means."""

import numpy as np

from wind_physics.constants import Array
from wind_physics.masts.angles import group_means
from wind_physics.masts.steps import usual_step

STORMS = 10
_TEN_MINUTES = 600  # s
_STORM = 48 * 3600  # s on either side of its peak


def ten_minute_factor(time: Array, speed: Array, step_hours: float) -> float | None:
    """The sum of the strongest storms' 10-minute peaks over that of their peaks in means of `step_hours`.

    Only means without a gap count. None for a mast with longer steps than 10 minutes, or with too few storms.
    """
    seconds, per_step = time.astype("datetime64[s]").astype(np.int64), round(step_hours * 3600 / _TEN_MINUTES)
    if usual_step(seconds) > _TEN_MINUTES or per_step < 2:
        return None
    slot = seconds // _TEN_MINUTES
    slot -= slot[0] // per_step * per_step
    steps = slot[-1] // per_step + 1
    by_step = group_means(slot, speed, steps * per_step)[0].reshape(steps, per_step)
    means, peaks = np.nan_to_num(by_step.mean(axis=1)), np.nan_to_num(by_step.max(axis=1))
    reach, storms = round(_STORM / 3600 / step_hours), list[tuple[float, float]]()
    while len(storms) < STORMS and means.max() > 0:
        at = int(means.argmax())
        storm = slice(max(at - reach, 0), at + reach + 1)
        storms.append((peaks[storm].max(), means[at]))
        means[storm] = peaks[storm] = 0
    if len(storms) < STORMS:
        return None
    short, long = np.sum(storms, axis=0)
    return float(short / long)
