"""What a user should know about how the wind reached a hub."""

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.notes import Assumption
from wind_physics.wind.hub_plan import HubPlan, Profile
from wind_physics.wind.profile import LEAST_HEIGHT_OVER_ROUGHNESS, ROUGHEST_SEA, TERRAIN_ROUGHNESS, log_law

FAR_ABOVE = 1.5  # hub height over the top level
_SEA, _CITY = TERRAIN_ROUGHNESS["calm sea"], TERRAIN_ROUGHNESS["city"]


def profile_notes(record: xr.Dataset, plan: HubPlan, profile: Profile, raster: Array | None) -> list[str]:
    """`raster` is the roughness that the user gave for each place, if any."""
    level, height = plan.levels[0], plan.wind_height
    notes: list[str] = []
    if profile.displacement is None and any(plan.above_displacement) and plan.displacement is not None:
        notes.append(
            "MERRA-2's 2 m and 10 m winds are above the displacement height, which the files lack (DISPH), so it is "
            "taken as zero. That misstates the shear over forest; add the files that have DISPH."
        )
    if height == level or plan.law == "power":
        return notes
    if profile.obukhov_length is None:
        text = f"The wind at {plan.hub_height:g} m is by the {plan}, in neutral air."
        notes.append(Assumption(text, "profile.obukhov_length"))
    is_given = profile.roughness_length is not None or raster is not None
    if is_given and height > level:
        rough = min(_CITY, level / LEAST_HEIGHT_OVER_ROUGHNESS)
        over_city, over_sea = log_law(np.ones(2), level, height, np.array([rough, _SEA]))
        gain = over_city / over_sea - 1
        note = (
            f"profile.roughness only sets the shear above the wind at {level:g} m, which stays as it is. So a rougher "
            f"ground raises the wind at {height:g} m: a city gives {gain:.0%} more speed than the sea."
        )
        # Measured wind includes the local roughness; model wind does not.
        if record.attrs["wind_source"].endswith("mast"):
            notes.append(Assumption(note, "profile.roughness"))
        else:
            notes.append(f"{note} For a forest, set profile.displacement.")
    return notes


def far_above_notes(hub_height: float, level: float | None, roughest: float | None) -> list[str]:
    """`level` is the wind's nearest to the hub, and `roughest` the greatest roughness of the places."""
    if level is None or hub_height < FAR_ABOVE * level or roughest is None or roughest <= ROUGHEST_SEA:
        return []
    return [
        f"The hub at {hub_height:g} m is far above the top wind level ({level:g} m). Over land the log law fails up "
        "there on stable nights. Use wind from higher up, or an [atlas] with layers around the hub."
    ]
