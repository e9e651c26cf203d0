"""`power_series`."""

from collections.abc import Mapping
from typing import Any

import xarray as xr
from dask.graph_manipulation import bind

from wind_physics.datasets.climate import context_of
from wind_physics.datasets.counting import count_climate
from wind_physics.datasets.hub import wind_at_hub
from wind_physics.datasets.series import facts_dataset, power_dataset
from wind_physics.farms.solved import solve_farm
from wind_physics.wind.hub_plan import plan_hub
from windyield.library.arguments import noted, notes_of, warn
from windyield.library.climate import planned
from windyield.library.farm import Farm, built_farm
from windyield.outputs.summary import farm_notes
from windyield.study import as_toml_values
from windyield.study.farm import FarmStudy
from windyield_catalogs.settings import validate


def power_series(
    wind: xr.Dataset, farm: Farm, losses: Mapping[str, float] | None = None, **profile: Any
) -> xr.Dataset:
    """A farm's net power at every step and place, with that step's wakes and air density.

    Over whole years its mean is `aep_net` of `annual_energy`. Each place's turbulence comes from its whole
    record, so the wind is read twice.

    Parameters
    ----------
    wind
        What `open_wind` returns, or takes.
    farm
        The turbines and their positions.
    losses
        As for `annual_energy`. They take the same share of every step.
    **profile
        The keys of a study's [profile] table, as for `to_height`.

    Returns
    -------
    xarray.Dataset
        `power` in kW for each turbine, the mean over the farm, as (time, places); NaN in a step without wind,
        and lazy if the wind is.

    Examples
    --------
    >>> power_series(wind, farm).power.resample(time="MS").mean()
    """
    built = built_farm(farm, "power_series")
    settings = validate(
        FarmStudy, as_toml_values({} if losses is None else {"losses": losses}), "power_series"
    ).energy_settings
    record, plan, choices, notes = planned(wind, built.hub_height, profile, "power_series")
    climate = count_climate(record, plan, choices, 12)
    solved = solve_farm(built, settings, context_of(climate))
    facts = facts_dataset(climate, solved)
    if record.chunks:
        # As tasks of their own that wait for the first reading, or dask would hold all of that until it ends.
        record = bind(record, facts)
    heights = {built.hub_height, *built.layout.hub_height.tolist()}
    hubs = {
        height: wind_at_hub(record, plan_hub(record, choices, height), choices.air_density)
        for height in heights
    }
    notes += farm_notes(solved)
    warn(notes)
    power = power_dataset(hubs, solved, facts)[["net_kw"]].rename(net_kw="power")
    described = {"turbine": solved.turbine.name, "hub_height": built.hub_height, "profile": str(plan)}
    return noted(power.assign_attrs(described), *notes_of(record), *notes)
