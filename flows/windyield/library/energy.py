"""`annual_energy`."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.datasets.energy import Solved, energy_dataset
from wind_physics.datasets.operation import operated_energy
from wind_physics.datasets.resource import is_resource
from wind_physics.farms.cautions import roughness_notes, tiling_cautions
from wind_physics.farms.farm import BuiltFarm
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.terms import overlap_notes, uncertainty_notes
from wind_physics.flags import MASKS, PART_YEAR, flag_warnings
from wind_physics.places import Places, distances, place_dims, places_of
from wind_physics.places.grid import Grid
from wind_physics.wind.hub_notes import far_above_notes
from windyield.execution.blocks import is_lazy
from windyield.library.farm import Farm, turbine_coordinates
from windyield.library.operation import Rules, annual_shares, given_hubs, layer_notes, operated, share_notes
from windyield.library.results import noted, notes_of, public
from windyield.library.solving import atlas_levels, energy_settings, losses_by_turbine, solve
from windyield.library.statistics import Statistics
from windyield.version import FORMAT_VERSION, code_version, versions
from windyield_catalogs.unused import unused

FAR_FROM_WIND = 50e3  # m


@public
def annual_energy(
    climate: xr.Dataset | Sequence[xr.Dataset],
    farm: Farm,
    losses: Mapping[str, float] | None = None,
    *,
    flow: xr.Dataset | None = None,
    by_turbine: bool = False,
    basis: str = "observed",
    weibull: str = "wasp",
    uncertainty: Mapping[str, Any] | None = None,
    cost: Mapping[str, float] | None = None,
    curtailment: Rules = None,
    wind: xr.Dataset | None = None,
    profile: Mapping[str, Any] | None = None,
    loss_shape: str | None = None,
) -> xr.Dataset:
    """A farm's annual energy (AEP) at every place of a climate, from gross to net, and its uncertainty.

    Wakes are solved once, now, as a table by direction, speed and turbulence. Each place weights that table
    with its own climate.

    Parameters
    ----------
    climate
        What `wind_climate` returns for the farm's hub height; for several hub heights, a list with one for each.
    farm
        The turbines and their positions.
    losses
        Fractions lost after wakes, by name, as in a study's [losses]. None is the default table, and {} none;
        {"defaults": True, ...} adds to the defaults.
    flow
        What `local_flow` returns for this farm. A map of the flow gives results on its pixels.
    by_turbine
        Give `aep_gross`, `wake_loss`, `aep_net` and `capacity_factor` along `turbine`. With a flow at the farm,
        `speed_up` is each one's mean speed over `mean_wind_speed`.
    basis
        "observed", or "weibull" to carry the sector fits through energy, wakes and P90.
    weibull
        The method of the fits, as for `fit_weibull`.
    uncertainty, cost
        The keys of a study's [uncertainty] table, such as {"levels": [75, 99]} or
        {"terms": [{"name": "shear", "speed": 0.02}]}, and of [design.cost].
    curtailment
        Rules, each with the keys of a study's [[curtailment]] entry.
    wind, profile, loss_shape
        The wind and the [profile] keys that the climate was made from, and the shape of the losses as for
        `power_series`. Rules, `restart_speed`, `derating` and `export_limit` take the share of the energy that they
        take of that series. Without `wind`, those that go by speed and direction alone are judged on the climate.

    Returns
    -------
    xarray.Dataset
        The layers of a run's NetCDF file: `aep_gross`, `aep_net` and `aep_p90` in MWh a year for each turbine,
        `wake_loss`, `capacity_factor`, `quality_flag` and others; lazy if the climate is. Each rule, and
        `hysteresis`, `derating` and `export_limit`, has its `aep_<name>_loss`.

    References
    ----------
    IEC 61400-12-1 for energy by speed bins; Lee and Fields 2021 for the losses and the terms of uncertainty.

    Examples
    --------
    >>> annual_energy(climate, farm, losses={"availability": 0.03}).to_netcdf("energy.nc")
    """
    settings = energy_settings(
        "annual_energy", losses, basis, weibull, cost, loss_shape, uncertainty=uncertainty
    )
    solved = operated(
        solve(climate, farm, settings, flow, "annual_energy"), curtailment, loss_shape, "annual_energy"
    )
    own_losses = losses_by_turbine(solved, solved.climate.sizes["sector"]) if by_turbine else ()
    maps = energy_dataset(solved, own_losses)
    hubs = None
    if operation := solved.farm.operation:
        hubs = given_hubs(wind, profile, solved, "annual_energy")
        maps = operated_energy(maps, annual_shares(hubs, solved, by_turbine), operation)
    maps = as_given(
        maps.assign_coords(turbine_coordinates(farm) if by_turbine else {}),
        solved,
        flow,
        hubs and hubs.record,
    )
    if flow and solved.pixels and "quality_flag" in flow:
        maps = _with_ground(maps, flow)
    if is_resource(solved.climate) and place_dims(maps):
        ground = solved.climate.variables["elevation"]
        maps["elevation"] = ground.chunk(maps["coverage"].chunksizes) if is_lazy(maps) else ground
    if flow and "mean_speed_up" in flow and "turbine" in flow.dims and place_dims(maps) and not by_turbine:
        maps["speed_up"] = flow.variables["mean_speed_up"].mean("turbine", keep_attrs=True)  # each site's
    notes = [
        *_far_from_wind(solved.farm.built, places_of(solved.climate)),
        *farm_notes(solved),
        *share_notes(hubs, solved),
    ]
    if not is_lazy(maps):
        of_operation = [name for name in maps if str(name).endswith(("_time_share", "operation_coverage"))]
        found = result_notes(solved, Statistics.of(maps[["quality_flag", "roughness_length", *of_operation]]))
        is_said = PART_YEAR in notes_of(solved.climate)
        notes += [note for note in found if not (is_said and note.startswith("Part year"))]
    return noted(maps, *notes, **farm_attributes(solved, flow))


def _with_ground(maps: xr.Dataset, flow: xr.Dataset) -> xr.Dataset:
    """With a terrain map's own layers and flags."""
    ground = flow[[name for name in ("elevation", "ruggedness_index", "quality_flag") if name in flow]]
    ground = (
        ground.chunk({dim: maps.chunksizes[dim] for dim in place_dims(maps)}) if is_lazy(maps) else ground
    )
    layers, flag = {name: ground.variables[name] for name in ground.data_vars}, maps.variables["quality_flag"]
    both = flag | layers["quality_flag"].where(flag != MASKS["no_data"], 0)
    return maps.assign(layers | {"quality_flag": flag.copy(data=both.data.astype(flag.dtype))})


def as_given(result: xr.Dataset, solved: Solved, flow: xr.Dataset | None, wind: Any = None) -> xr.Dataset:
    """Pixels are made on dask, and computed here if all that they come from is in memory."""
    given = [*solved.climates.values(), *[wind] * isinstance(wind, xr.Dataset)]
    is_held = flow is not None and solved.pixels is not None and not is_lazy(flow, *given)
    return result.compute(scheduler="threads") if is_held else result


def farm_notes(solved: Solved) -> list[str]:
    """What is known of a farm's results before any is computed."""
    built, places = solved.farm.built, solved.pixels.grid if solved.pixels else places_of(solved.climate)
    notes: list[str] = []
    for each in solved.cases:
        notes += [*each.warnings, *uncertainty_notes(each.settings.uncertainty, each.context)]
    is_map = isinstance(places, Grid) and math.prod(places.shape) > 1
    notes += overlap_notes(solved.farm.settings.uncertainty)
    return [*notes, *_unused(solved.farm), *tiling_cautions(built) * is_map]


def _unused(farm: SolvedFarm) -> list[str]:
    built, settings, notes = farm.built, farm.settings, []
    has_costs = settings.design is not None and settings.design.costs is not None
    if not has_costs and any(turbine.capital for turbine in built.layout.types):
        notes.append(unused("turbines.capital_per_turbine", "no costs are asked for", "Add [design.cost]."))
    is_alone = len(built.layout) == 1 and not (built.deep_array or built.neighbours)
    if is_alone and "wakes" in settings.uncertainty.stated:
        notes.append(unused("uncertainty.wakes", "one turbine alone stands in no wake"))
    return notes


def result_notes(solved: Solved, statistics: Statistics) -> list[str]:
    """What only their values show. A lazy result has it in `quality_flag`."""
    farm, flagged, roughness = solved.farm, dict(statistics.flagged), statistics.layers()["roughness_length"]
    outside, cells = flagged.pop("turbulence_out_of_range"), statistics.cells - flagged["no_data"]
    return [
        *roughness_notes(farm.built, outside, cells, roughness["min"], roughness["max"]),
        *far_above_notes(farm.hub_height, farm.context.measured_height, roughness["max"]),
        *flag_warnings(flagged, statistics.cells),
        *(layer_notes(farm.operation, statistics.layers()) if farm.operation else ()),
    ]


def file_attributes() -> dict[str, Any]:
    """A NetCDF file travels alone, so it says all that made it."""
    now = datetime.now(UTC).isoformat(timespec="milliseconds")
    return {
        "Conventions": "CF-1.8",
        "title": "Wind resource and annual energy",
        "source": f"windyield {code_version()}",
        "history": f"{now} made by windyield {code_version()}",
        "comment": "A year is 8766 hours. The study, inputs, versions and farm attributes are JSON.",
        "format_version": np.int32(FORMAT_VERSION),
        "date_created": now,
        "versions": json.dumps(versions()),
    }


def farm_attributes(solved: Solved, flow: xr.Dataset | None) -> dict[str, Any]:
    farm, profile = solved.farm, solved.climate.attrs["profile"]
    if flow is not None and farm.context.wind_source == "atlas":
        levels = " and ".join(f"{each:g}" for each in sorted(atlas_levels(flow, farm.hub_height)))
        profile += f", scaled to the atlas at {levels} m"
    of_flow = {} if flow is None else {"flow": "atlas" if "atlas_heights" in flow.attrs else "terrain"}
    return file_attributes() | {
        **of_flow,
        "turbine": farm.turbine.name,
        "turbine_source": farm.turbine.source or "not stated",
        "hub_height": farm.turbine.hub_height,
        "rotor_diameter": farm.turbine.rotor_diameter,
        "rated_power_kw": farm.turbine.rated_power / 1e3,
        "profile": profile,
        "farm": json.dumps(farm.summary(), default=lambda value: value.tolist()),
    }


def _far_from_wind(farm: BuiltFarm, places: Places) -> list[str]:
    """A layout is laid on every place alike, so one in degrees can get the wind of somewhere else."""
    if "longitude" not in farm.coordinates:
        return []
    away = distances((farm.coordinates["longitude"][0], farm.coordinates["latitude"][0]), places)
    if not np.fmin.reduce(away) > FAR_FROM_WIND:
        return []
    nearest = int(np.nanargmin(away))
    east, north = (each.ravel()[nearest] for each in places.degrees())
    if isinstance(places, Grid) and away[nearest] <= np.sort(distances((east, north), places))[:3][-1]:
        return []  # within a coarse cell
    return [
        f"The layout {farm.origin} lies {away[nearest] / 1e3:,.0f} km from the nearest place of the wind, and is "
        "given that wind all the same. Check its longitudes and latitudes, or use wind from where it stands."
    ]
