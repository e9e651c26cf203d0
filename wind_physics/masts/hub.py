"""A mast at one hub height: whether its levels can carry the wind there."""

import numpy as np
import xarray as xr

from wind_physics.masts.levels import LEAST_HEIGHT_RATIO
from wind_physics.wind.hub_plan import HubPlan
from wind_physics.wind.profile import levels_for
from wind_physics.wind.record import heights, select


def shear_cautions(record: xr.Dataset, plan: HubPlan) -> list[str]:
    """A warning if the two levels nearest the hub differ as no natural wind does."""
    levels = heights(record, "speed")
    near = sorted(plan.levels if len(plan.levels) > 1 else levels_for(plan.hub_height, levels))
    if len(near) < 2:
        return []
    (low, high), (lower, upper) = near, (select(record, ("speed", level)).values for level in near)
    both = np.isfinite(lower + upper)
    ratio = upper[both].sum(dtype=float) / max(lower[both].sum(dtype=float), 1e-9)
    exponent = np.log(max(ratio, 1e-9)) / np.log(high / low)
    if not both.any() or -0.05 < exponent < 0.6 or high / low <= LEAST_HEIGHT_RATIO:
        return []
    return [
        f"The wind at {high:g} m is {ratio:.2f} times that at {low:g} m, a shear exponent of "
        f"{exponent:.2f}, which is hardly natural. Check the columns' heights and units."
    ]
