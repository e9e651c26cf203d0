"""`supply`."""

import functools
import json
import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.datasets.series import zone_means
from wind_physics.errors import InputError
from wind_physics.land.availability import Land, ZonePiece
from wind_physics.land.totals import CURVE, CURVE_ROWS, SUMS, land_totals
from wind_physics.layers import WHOLE_MAP
from wind_physics.numerics.division import safe_divide
from wind_physics.places import further_dims, north_up, place_dims, places_of
from windyield.execution.blocks import is_lazy
from windyield.library.arguments import caller
from windyield.library.land import available_land, place_areas
from windyield.library.results import apart, noted, origin_of, public
from windyield.library.series import PixelSeries
from windyield_catalogs.storage import some_of

DENSITIES = ("energy_density", "capacity_density", "deep_array_energy_density")
_FILLED = "Those cells are filled with their long-term mean, scaled as the cells with wind stand to theirs"


@public
def supply(
    maps: xr.Dataset, land: xr.Dataset | None = None, *, series: xr.Dataset | None = None
) -> xr.Dataset:
    """What each zone could hold and yield if all its available land were filled with a farm.

    Parameters
    ----------
    maps
        What `annual_energy` returns, on a grid or a list of sites.
    land
        What `available_land` returns for those places. Without it, all land is available.
    series
        What `power_series` returns for them.

    Returns
    -------
    xarray.Dataset
        By `zone`: `available_km2`, `capacity_mw`, `energy_gwh_per_year`, `capacity_factor` and others. By `rank`,
        the supply curve, best cells first, under the same names after `curve_`. With a series, `profile` (time,
        zone) is net power over capacity, and `filled_share` the share of that capacity which had no wind and
        was filled in. Lazy if the maps or the series are.

    References
    ----------
    Horsch et al. 2018, PyPSA-Eur, whose availability profiles are such means.

    Examples
    --------
    >>> supply(maps, land, series=power_series(wind, farm)).profile.to_pandas()
    """
    if not (isinstance(maps, xr.Dataset) and set(DENSITIES) <= set(maps)):
        raise InputError(
            f"supply takes what annual_energy returns for one farm, with {', '.join(DENSITIES)}."
        )
    land = available_land(maps) if land is None else land
    if "available_km2" not in land or "zone" not in land.dims:
        raise InputError(
            'supply takes as land what available_land returns. Select zones as a list: sel(zone=["a"]).'
        )
    maps, land, series = north_up(maps), north_up(land), series and north_up(series)
    if series and (farms := _farm_of(maps, series))[0] != farms[-1]:
        raise InputError("The series is of another farm than the maps. Make both with the same one.")
    if series and "farm" in maps.attrs and maps.attrs.get("flow") != series.attrs.get("flow"):
        raise InputError("The series has another flow than the maps. Give both the same one, or none.")
    for name, other in {"land": land, "series": series}.items():
        if other is not None and not places_of(maps).matches(places_of(other)):
            raise InputError(
                f"The {name} is on {places_of(other)}, and the maps on {places_of(maps)}. Make both alike."
            )
    dims, area, shares = place_dims(maps), place_areas(maps), origin_of(land, Land)
    if shares is None:
        area = area if len(dims) > 1 else land["area_km2"].max("zone").values[None]
        shares = _shares(land, area)
    rows = min(area.size, CURVE_ROWS)
    sizes = {"total": len(SUMS) + 1, "zone": 1 + shares.zones, "column": len(CURVE), "rank": rows}
    totals, curve = xr.apply_ufunc(
        functools.partial(_totals, area, shares, rows),
        *(maps[name].drop_vars(maps[name].coords.keys() - set(further_dims(maps))) for name in DENSITIES),
        input_core_dims=[dims] * 3,
        output_core_dims=[("total", "zone"), ("column", "rank")],
        vectorize=True,
        keep_attrs=False,
        dask="parallelized",
        output_dtypes=[float] * 2,
        dask_gufunc_kwargs={"allow_rechunk": True, "output_sizes": sizes},
    )
    found = totals.assign_coords(total=[*SUMS, "capacity_factor"]).to_dataset("total")
    found = found.merge(curve.assign_coords(column=[f"curve_{name}" for name in CURVE]).to_dataset("column"))
    if series is not None:
        profiles = apart(_profile, further_dims(series), series, maps[list(DENSITIES[:2])], shares, area)
        found = found.assign({name: profiles[name] for name in profiles.data_vars})
    kept = slice(1 + shares.zones - land.sizes["zone"], None)  # the whole map may have been selected away
    of_zones = {name: land.variables[name] for name in land.coords if land[name].dims == ("zone",)}
    found = found.isel(zone=kept).assign_coords(of_zones)
    if series is None or is_lazy(found[["filled_share"]]):
        return found
    return noted(found, *filled_notes(filled_steps(found["filled_share"])))


def filled_steps(shares: xr.DataArray) -> pd.DataFrame:
    """A row for each `time` and `zone` of a profile that was filled in, with its `filled_share`."""
    shares = shares.max(set(shares.dims) - {"time", "zone"}).transpose("time", "zone")
    steps, zones = np.nonzero(shares.values)
    where = {"time": shares["time"].values[steps], "zone": shares["zone"].values[zones]}
    return pd.DataFrame(where | {"filled_share": shares.values[steps, zones]})


def filled_notes(steps: pd.DataFrame, listed_in: str = "filled_share") -> list[str]:
    """The warning about `filled_steps`."""
    if steps.empty:
        return []
    zones = some_of([str(zone) for zone in steps["zone"].unique()])
    return [
        f"In {steps['time'].nunique():,} steps, up to {steps['filled_share'].max():.0%} of the capacity has no wind "
        f"({zones}). {_FILLED}; see {listed_in}."
    ]


def _farm_of(*results: xr.Dataset) -> list[Any]:
    farms = (json.loads(each.attrs["farm"]) for each in results if "farm" in each.attrs)
    return [(farm["types"], farm["layout"]) for farm in farms] or [None]


def _shares(land: xr.Dataset, area: Array) -> Land:
    """From a Dataset that was edited, or read from a file."""
    places, has_map = places_of(land), land["zone"].values[0] == WHOLE_MAP
    window, available, pieces = (slice(0, places.shape[0]), slice(0, places.shape[1])), None, []
    for row in range(land.sizes["zone"]):
        own = land[["area_km2", "available_km2"]].isel(zone=row).transpose(*place_dims(land)).fillna(0)
        whole, free = (safe_divide(each.values.reshape(places.shape), area) for each in own.values())
        if row or not has_map:
            pieces.append(ZonePiece(row - has_map, window, whole.astype(np.float32), free.astype(np.float32)))
        available = free if available is None else available if has_map else np.maximum(available, free)
    return Land(available, len(pieces), pieces)


def _totals(area: Array, land: Land, rows: int, *densities: Array) -> tuple[Array, Array]:
    energy, capacity, deep = (each.reshape(area.shape) for each in densities)
    tables = land_totals(energy, capacity, deep, area, land)
    totals, curve = (np.array(list(each.values())) for each in tables)
    return totals, np.pad(curve, ((0, 0), (0, rows - curve.shape[1])), constant_values=np.nan)


def _profile(series: xr.Dataset, maps: xr.Dataset, land: Land, area: Array) -> xr.Dataset:
    farm, pixels = json.loads(series.attrs.get("farm", "{}")), origin_of(series, PixelSeries)
    if "power" not in series or not farm:
        raise InputError("supply takes as series what power_series returns, with its attributes.")
    power = series.variables["power"]
    power = power.mean("turbine") if "turbine" in power.dims else power
    source = (pixels.hubs, pixels.solved) if pixels else power.transpose("time", *place_dims(series))
    rated = 1e3 * farm["capacity_mw"] / farm["turbines"]
    factor = 1e3 * maps["energy_density"] / maps["capacity_density"] / HOURS_PER_YEAR
    factor = factor.mean(further_dims(maps)).transpose(*place_dims(maps))
    means = zone_means(source, rated * factor.data, rated, land, area)
    if is_lazy(series) and not caller.get():
        means = means.map_blocks(_with_warning, meta=means._meta)
    described = {
        "profile": "net power over capacity",
        "filled_share": "share of the capacity without wind, filled in",
    }
    variables = {
        name: (("time", "zone"), values, {"long_name": described[name], "units": "1"})
        for name, values in zip(described, means, strict=True)
    }
    profile = xr.Dataset(variables, {"time": series.variables["time"]})
    return profile if is_lazy(series) else profile.compute(scheduler="threads")


def _with_warning(means: Array) -> Array:
    """A lazy profile's gaps are known only as it is computed."""
    if means[1].any():
        warnings.warn(
            f"In some steps, part of a zone has no wind. {_FILLED}; see filled_share.", stacklevel=1
        )
    return means
