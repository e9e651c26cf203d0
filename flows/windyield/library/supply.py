"""`supply`."""

import functools
import json
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.series import zone_means
from wind_physics.errors import InputError
from wind_physics.land.availability import Land, ZonePiece
from wind_physics.land.totals import CURVE, CURVE_ROWS, SUMS, land_totals
from wind_physics.layers import WHOLE_MAP
from wind_physics.numerics.division import safe_divide
from wind_physics.places import further_dims, north_up, place_dims, places_of
from windyield.execution.blocks import is_lazy
from windyield.library.land import available_land, place_areas
from windyield.library.results import apart, origin_of, public
from windyield.library.series import PixelSeries

DENSITIES = ("energy_density", "capacity_density", "deep_array_energy_density")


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
        zone) is net power over capacity. Lazy if the maps or the series are.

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
        found["profile"] = apart(_profile, further_dims(series), series, shares, area)["profile"]
    kept = slice(1 + shares.zones - land.sizes["zone"], None)  # the whole map may have been selected away
    of_zones = {name: land.variables[name] for name in land.coords if land[name].dims == ("zone",)}
    return found.isel(zone=kept).assign_coords(of_zones)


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


def _profile(series: xr.Dataset, land: Land, area: Array) -> xr.Dataset:
    farm, pixels = json.loads(series.attrs.get("farm", "{}")), origin_of(series, PixelSeries)
    if "power" not in series or not farm:
        raise InputError("supply takes as series what power_series returns, with its attributes.")
    power = series.variables["power"]
    power = power.mean("turbine") if "turbine" in power.dims else power
    source = (pixels.hubs, pixels.solved) if pixels else power.transpose("time", *place_dims(series))
    means = zone_means(source, land, area) / (1e3 * farm["capacity_mw"] / farm["turbines"])
    described = {"long_name": "net power over capacity", "units": "1"}
    profile = xr.Dataset(
        {"profile": (("time", "zone"), means, described)}, {"time": series.variables["time"]}
    )
    return profile if is_lazy(series) else profile.compute(scheduler="threads")
