"""`to_height`, `wind_climate` and `fit_weibull`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from wind_physics.datasets.climate import CLIMATE_LAYERS
from wind_physics.datasets.counting import count_climate
from wind_physics.datasets.energy import weibull_dataset
from wind_physics.datasets.hub import wind_at_hub
from wind_physics.errors import InputError
from wind_physics.flags import flag_warnings
from wind_physics.masts.hub import shear_cautions
from wind_physics.places import places_of
from wind_physics.wind.hub_notes import profile_notes
from wind_physics.wind.hub_plan import HubPlan, Profile, plan_hub
from wind_physics.wind.record import split_months, with_roughness
from windyield.library.arguments import checked, noted, notes_of, warn
from windyield.library.wind import as_record
from windyield.sources.grids import displacement_notes
from windyield.sources.roughness import raster_roughness
from windyield.study import as_toml_values
from windyield.study.wind import ClimateSection, ProfileSection
from windyield_catalogs.settings import validate
from windyield_catalogs.turbines.stated import Stated


def to_height(wind: xr.Dataset, hub_height: float, **profile: Any) -> xr.Dataset:
    """Carry wind to one height, step by step.

    By default that is the log law through the two levels nearest the hub, or from one level with the source's
    roughness: v(z) = v(zr) ln(z / z0) / ln(zr / z0). It holds in the surface layer, well above z0.

    Parameters
    ----------
    wind
        What `open_wind` returns, or takes.
    hub_height
        In m above the ground.
    **profile
        The keys of a study's [profile] table, such as `roughness` and `air_density`.

    Returns
    -------
    xarray.Dataset
        `speed` in m/s, `direction` in degrees whence the wind comes and `air_density` in kg/m3, as (time,
        places); lazy if the wind is. Each is NaN in the steps that lack what it needs. Wind without any
        temperature or pressure has a density of 1.225.

    Examples
    --------
    >>> to_height(wind, 120, roughness="low grass").speed.mean("time")
    """
    record, plan, choices, notes = planned(wind, hub_height, profile, "to_height")
    warn(notes)
    return noted(wind_at_hub(record, plan, choices.air_density), *notes_of(record), *notes)


def wind_climate(wind: xr.Dataset, hub_height: float, sectors: int = 12, **profile: Any) -> xr.Dataset:
    """Reduce wind to each place's distribution of speed and direction at a hub, for an average year.

    Each calendar month counts by its length, whatever its gaps. The wind is read once, in any chunks, and the
    result does not depend on them.

    Parameters
    ----------
    wind
        What `open_wind` returns, or takes.
    hub_height
        In m above the ground.
    sectors
        Of direction, 1 to 72; the first is centred on north.
    **profile
        The keys of a study's [profile] table, as for `to_height`.

    Returns
    -------
    xarray.Dataset
        `mean_wind_speed`, `power_density`, `air_density`, `frequency` by 0.5 m/s, `rose` by direction and speed,
        and what else `fit_weibull` and `annual_energy` need; lazy if the wind is.

    Examples
    --------
    >>> climate = wind_climate(wind, 120).persist()
    """
    sectors = checked(ClimateSection, "climate", {"sectors": sectors}, "wind_climate").sectors
    record, plan, choices, notes = planned(wind, hub_height, profile, "wind_climate")
    if len({month.month for month in split_months(record["time"].values)}) < 12:
        notes += flag_warnings({"part_year": 1}, 1)
    warn(notes)
    return noted(count_climate(record, plan, choices, sectors), *notes_of(record), *notes)


def fit_weibull(climate: xr.Dataset, method: str = "wasp") -> xr.Dataset:
    """Fit Weibull distributions, P(speed > v) = exp(-(v / c)^k), to all directions together and to each sector.

    Parameters
    ----------
    climate
        What `wind_climate` returns.
    method
        "wasp" keeps the mean cube and the share of time above the mean, as the European Wind Atlas does. The
        others are "mle", "moments" and "least-squares".

    Returns
    -------
    xarray.Dataset
        `weibull_scale` c in m/s and `weibull_shape` k, and by sector `sector_frequency`,
        `sector_weibull_scale` and `sector_weibull_shape`; lazy if the climate is.

    Examples
    --------
    >>> fit_weibull(climate, method="mle").weibull_shape.plot()
    """
    method = checked(ClimateSection, "climate", {"weibull": method}, "fit_weibull").weibull
    require_climate(climate, "fit_weibull")
    kept = {key: climate.attrs[key] for key in ("hub_height", "profile")}
    return noted(weibull_dataset(climate, method).assign_attrs(kept), *notes_of(climate))


def planned(
    wind: Any, hub_height: float, keys: Mapping[str, Any], function: str
) -> tuple[xr.Dataset, HubPlan, Profile, list[str]]:
    """The record with any raster's roughness, how it reaches the hub, the profile, and new warnings."""
    section = checked(ProfileSection, "profile", keys, function)
    height = validate(Stated, as_toml_values({"hub_height": hub_height}), function).hub_height
    if height is None:
        raise InputError(f"{function} needs a hub_height, in metres.")
    record, notes = as_record(wind)
    roughness, uncovered = raster_roughness(section, Path.cwd(), places_of(record))
    record, profile = with_roughness(record, roughness), section.choices
    plan = plan_hub(record, profile, height)
    is_mast = "least_ratio" in record["height"].attrs and not record["speed"].chunks
    notes = [
        *notes,
        *uncovered,
        *profile_notes(record, plan, profile, roughness),
        *displacement_notes(profile, [plan]),
        *(shear_cautions(record, plan) if is_mast else []),
    ]
    return record, plan, profile, notes


def require_climate(climate: Any, function: str) -> None:
    if not (
        isinstance(climate, xr.Dataset)
        and set(CLIMATE_LAYERS) <= set(climate)
        and "hub_height" in climate.attrs
    ):
        raise InputError(
            f"{function} takes a wind climate with its attributes. Make one with wind_climate(wind, hub_height)."
        )
