"""`power_series`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from wind_physics.datasets.energy import Solved
from wind_physics.datasets.series import power_dataset
from windyield.execution.blocks import is_lazy
from windyield.library.climate import Hubs
from windyield.library.energy import as_given, farm_attributes
from windyield.library.farm import Farm, built_farm, turbine_coordinates
from windyield.library.operation import Rules, operated, series_notes, steps_and_facts, wind_notes
from windyield.library.results import noted, public, with_origin
from windyield.library.solving import energy_settings, losses_by_turbine, solve


@dataclass(frozen=True, eq=False)
class PixelSeries:
    """What a series on a flow's pixels comes from, so that zones need not go through every pixel."""

    hubs: Mapping[float, xr.Dataset]
    solved: Solved


@public
def power_series(
    wind: xr.Dataset,
    farm: Farm,
    losses: Mapping[str, float] | None = None,
    *,
    flow: xr.Dataset | None = None,
    by_turbine: bool = False,
    curtailment: Rules = None,
    loss_shape: str | None = None,
    climate: xr.Dataset | Sequence[xr.Dataset] | None = None,
    **profile: Any,
) -> xr.Dataset:
    """A farm's power at every step and place, with that step's wakes and air density.

    Over whole years its mean is `aep_net` of `annual_energy`.

    Parameters
    ----------
    wind
        What `open_wind` returns, or takes.
    farm
        The turbines and their positions.
    losses, flow, curtailment
        As for `annual_energy`.
    by_turbine
        Give each turbine's power, along `turbine`.
    loss_shape
        "flat", the default without an export limit, takes the same share of every step. "physical" loses the same
        energy in a year, but keeps the peaks: turbines stand for availability, electrical losses are a share, and any
        other shifts the curve.
    climate
        This wind's, at the farm's hub heights. It gives each place its turbulence and shear; without it, the wind
        is read twice.
    **profile
        The keys of a study's [profile] table, as for `to_height`.

    Returns
    -------
    xarray.Dataset
        Net `power` and `gross_power` in kW for each turbine, the mean over the farm, as (time, places); NaN in a
        step without wind, and lazy if the wind is. For each rule, and for `hysteresis`, `derating` and `export_limit`,
        `<name>_loss` is the power that it takes and `<name>_holds` the share of the turbines for which it holds.

    References
    ----------
    IEC 61400-12-1, for how a curve follows the air's density.

    Examples
    --------
    >>> power_series(wind, farm).power.resample(time="MS").mean()
    """
    built = built_farm(farm, "power_series")
    settings = energy_settings("power_series", losses, loss_shape=loss_shape)
    hubs = Hubs.of(wind, built.layout.hub_heights, profile, "power_series")
    record, climate = hubs.record, hubs.climates(12) if climate is None else climate
    solved = operated(
        solve(climate, farm, settings, flow, "power_series"), curtailment, loss_shape, "power_series"
    )
    steps, facts = steps_and_facts(hubs, solved)
    series = power_dataset(steps, solved, facts, losses_by_turbine(solved) if by_turbine else ())
    series = series.assign_coords(turbine_coordinates(farm) if by_turbine else {})
    series = series if is_lazy(record) else as_given(series, solved, flow)
    notes = [*wind_notes(hubs, solved), *(note for each in solved.cases for note in each.warnings)]
    if (operation := solved.farm.operation) and not is_lazy(series):
        notes += series_notes(operation, series)
    series = noted(series.assign_attrs(farm_attributes(solved, flow)), *notes)
    is_for_zones = solved.pixels and is_lazy(series) and not by_turbine
    return with_origin(series, PixelSeries(steps, solved)) if is_for_zones else series
