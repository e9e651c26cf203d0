"""What energy and its uncertainty depend on in a wind record, apart from its climate."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.places import places_of
from wind_physics.wind.hub_plan import HubPlan, Profile
from wind_physics.wind.profile import ROUGHEST_SEA
from wind_physics.wind.record import period_hours, step_hours


@dataclass(frozen=True)
class WindContext:
    # "reanalysis" is any modelled wind, gridded or as a table; "atlas" is that, scaled to a wind atlas.
    source: Literal["reanalysis", "atlas", "mast", "corrected-mast"] = "reanalysis"
    measured_height: float | None = None  # m: the level nearest the hub; None for the hub itself
    turbulence: float | None = None  # a mast's intensity at the hub
    correction_error: float | None = None  # standard error of the long-term correction over the mean speed
    long_term_years: float | None = None  # of the correction's reference, if the climate does not span them
    roughness_known: bool = True  # False where the climate's roughness is NaN throughout
    latitudes: tuple[float, float] | None = None  # southmost and northmost; None for a site without one
    period_hours: float = HOURS_PER_YEAR  # what coverage is a share of
    density_given: bool = False  # the user has set the air density
    wind_product: str | None = None  # "ERA5" or "MERRA-2", where the record says so
    roughness_given: bool = False  # the climate's roughness is the user's, and so cannot tell land from sea
    terrain_error: float | None = None  # standard uncertainty of the mean speed from a model of the terrain
    at_sea: bool | None = None  # of all places alike; None if they differ, or the climate is yet to come
    calibration_error: float | None = None  # standard uncertainty of a speed factor fitted to a meter
    unexplained_error: float | None = None  # the same for any one year of that meter


def wind_context(wind: xr.Dataset, plan: HubPlan, profile: Profile) -> WindContext:
    """What a record's attributes and coordinates say; none of its wind is read."""
    times, latitude = wind["time"].values, places_of(wind).degrees()[1]
    # The stated period no longer holds once steps have been selected.
    is_whole = wind.attrs.get("period_steps") == times.size
    return WindContext(
        source=wind.attrs["wind_source"],
        measured_height=plan.levels[0],
        roughness_known=plan.law != "measured",
        latitudes=latitude_range(latitude),
        period_hours=wind.attrs["period_hours"]
        if is_whole
        else period_hours(times, step_hours(times[-49:]), None)[0],
        density_given=profile.air_density is not None,
        wind_product=wind.attrs.get("wind_product"),
        # A raster's roughness takes the place of the record's own, and does not change with time.
        roughness_given=plan.law in ("fixed", "power")
        or (plan.law == "source" and "time" not in wind["roughness"].dims),
    )


def is_sea(roughness: Array) -> Array:
    """Where the wind data's own roughness is that of open water. An unknown one is land."""
    return roughness < ROUGHEST_SEA


def latitude_range(latitude: Array) -> tuple[float, float] | None:
    known = latitude[np.isfinite(latitude)]
    return (float(known.min()), float(known.max())) if known.size else None
