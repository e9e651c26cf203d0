"""`open_climate`: a site from WAsP's frequency tables, one for each height, or the places of its resource files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.masts.description import plain_values, rose, shear_statistics
from wind_physics.masts.histogram import even_samples
from wind_physics.masts.levels import Levels
from wind_physics.places import Sites
from wind_physics.places.grid import transformer
from windyield.library.arguments import note_inputs
from windyield.library.climate import wind_climate
from windyield.library.masts import local_path, refuse_grid_settings
from windyield.library.own_climates import located
from windyield.library.resources import resource_climates
from windyield.library.results import noted, notes_of, public
from windyield.library.site import placed, sites_at
from windyield.library.wind import as_stated, listed_files, wind_options
from windyield.study.wind import ProfileSection
from windyield_catalogs.crs import file_crs, named_crs
from windyield_catalogs.masts.files import kind_of, read_frequency_table
from windyield_catalogs.masts.tab import Tab
from windyield_catalogs.unused import unused_keys

_OF_A_PLACE = {"latitude", "longitude"}  # of [mast]
_STEP = 120  # s: a year of such steps resolves frequencies finer than a .tab file's last digit
_SAMPLES = 365 * 86400 // _STEP


@public
def open_climate(
    data: Any, /, hub_height: Any = None, sectors: int | None = None, *, at: Any = None, **keys: Any
) -> Any:
    """Open a wind climate without dates: the share of the time by sector and speed.

    Parameters
    ----------
    data
        WAsP .tab or .owc files of one mast, one for each height. Or .wrg or .rsf files of one grid or list of sites,
        in which each turbine of a layout then has its own climate. Or a DataFrame or DataArray of frequencies at
        `hub_height`, with each speed class's upper edge in m/s along its rows and each sector's centre in degrees
        along its columns.
    hub_height
        In m above the ground; by default the files' greatest. A list of heights gives a list of climates.
    sectors
        Of a mast's climate, whatever the files have; by default 12. A .wrg or .rsf keeps its own.
    at
        Where a mast is, as for `wind_at`, if the files do not say. Of a .wrg or .rsf, the places to interpolate to.
    **keys
        `crs`, for files in metres that state none. `source`, `speed_factor`, `bbox`, `latitude` and `longitude` as for
        `open_wind`, and the keys of a study's [profile].

    Returns
    -------
    xarray.Dataset
        A climate, as from `wind_climate`, which is taken to stand for whole years.

    References
    ----------
    Troen and Petersen 1989, European Wind Atlas: the observed wind climate.

    Examples
    --------
    >>> annual_energy(open_climate("mast.tab", 120, shear_exponent=0.2), farm)
    >>> annual_energy(open_climate("site.wrg", crs="EPSG:32632"), farm, by_turbine=True)
    """
    profile = {key: keys.pop(key) for key in list(keys) if key.lower() in ProfileSection.model_fields}
    wind, mast, fit = wind_options(keys, "open_climate")
    if wind.period or mast.cleaning_log:
        raise InputError(
            "A period or a cleaning log needs a time series, and a frequency table or resource grid has no dates. "
            "Remove it."
        )
    why, of_tables = (
        "these files have no columns, dates or samples",
        set(type(mast).model_fields) - _OF_A_PLACE,
    )
    unused = unused_keys(wind, "wind", ["columns"], why) + unused_keys(mast, "mast", sorted(of_tables), why)
    is_table = isinstance(data, pd.DataFrame | xr.DataArray)
    paths = [] if is_table else _paths(data)
    if paths and all(kind_of(path) == "resource" for path in paths):
        if mast.position:
            raise InputError(
                "mast.latitude and mast.longitude place a mast. For a .wrg or .rsf, give wind.crs."
            )
        climates = located(resource_climates(paths, hub_height, sectors, wind, fit, profile), at)
        climates = [noted(each, *notes_of(each), *unused) for each in climates]
        return climates if np.ndim(hub_height) else climates[0]

    refuse_grid_settings(wind, "a .tab file")
    tabs = _from_table(data, hub_height) if is_table else read_tabs(data)
    position = mast.position or tab_position(tabs[max(tabs)], wind.crs)
    sectors = 12 if sectors is None else sectors
    if mast.position or abs(tabs[max(tabs)].north) <= 90:
        unused += unused_keys(wind, "wind", ["crs"], "the mast's position is not in metres")
    climates = []
    for height in np.ravel(max(tabs) if hub_height is None else hub_height).tolist():
        record = tab_levels(tabs, max(height, 1)).record("mast", Sites.point(*(position or ())[::-1]))
        record = record if at is None else placed(record, sites_at(at, "open_climate"), "The .tab file")
        climate = wind_climate(as_stated(record, wind, fit), height, sectors, **profile)
        climate["annual_speed"].values[:] = np.nan  # the stand-in year was never measured
        note = "A .tab file does not say which period it covers. It is taken to stand for whole years."
        climates.append(noted(climate, note, *unused, *notes_of(climate)))
    return climates if np.ndim(hub_height) else climates[0]


def _from_table(table: pd.DataFrame | xr.DataArray, height: Any) -> dict[float, Tab]:
    try:
        frame = pd.DataFrame(table.to_pandas() if isinstance(table, xr.DataArray) else table)
        edges, centres = np.asarray(frame.index, float), np.asarray(frame.columns, float)
        values = np.asarray(frame.fillna(0), float)
        is_even = np.allclose(np.diff(centres), 360 / centres.size) and (np.diff(edges, prepend=0) > 0).all()
        if is_even and values.min() >= 0 and values.sum() > 0 and height > 0:
            return {height: Tab("", 0, 0, height, np.append(0, edges), values.T / values.sum(), centres[0])}
    except (ValueError, TypeError):
        pass
    raise InputError(
        "A frequency table needs the speed classes' upper edges as its index, even sectors' centres in degrees as its "
        "columns, no value under 0, and the one hub_height at which it holds."
    )


def _paths(files: Any) -> list[Path]:
    note_inputs(paths := [local_path(each.location) for each in listed_files(files, "open_climate")[0]])
    return paths


def read_tabs(files: Any) -> dict[float, Tab]:
    """By height, ascending."""
    paths = _paths(files)
    if other := next((path for path in paths if kind_of(path) != "tab"), None):
        raise InputError(
            f"{other} is not a WAsP climate of a mast. Give .tab and .owc files alone, .wrg and .rsf files "
            "alone, or else a time series."
        )
    tabs = {path: read_frequency_table(path) for path in paths}
    first = tabs[paths[0]]
    seen: dict[float, Path] = {}
    for path, tab in tabs.items():
        near = 0.01 if abs(tab.north) <= 90 else 1000
        differences = {
            "are at different places": max(abs(tab.north - first.north), abs(tab.east - first.east)) > near,
            "have different sectors": (len(tab.frequency), tab.offset)
            != (len(first.frequency), first.offset),
            "are at the same height": tab.height in seen,
        }
        for difference, found in differences.items():
            if found:
                raise InputError(
                    f"{seen.get(tab.height, paths[0])} and {path} {difference}. Give one .tab file for each "
                    "height of one mast."
                )
        seen[tab.height] = path
    return {height: tabs[seen[height]] for height in sorted(seen)}


def tab_position(tab: Tab, crs: str | int | None = None) -> tuple[float, float] | None:
    """Latitude and longitude. Projected coordinates count only if the title gives their EPSG code, or with `crs`."""
    if abs(tab.north) <= 90 and abs(tab.east) <= 360:
        return (tab.north, tab.east) if tab.north or tab.east else None
    system = file_crs("The .tab file", named_crs(tab.title), crs)
    if system is None:
        return None
    longitude, latitude = transformer(system.to_wkt(), None).transform(tab.east, tab.north)
    return (latitude, longitude) if np.isfinite(latitude) else None


def tab_levels(tabs: dict[float, Tab], hub_height: float) -> Levels:
    """A stand-in year of samples, with the rose of the height nearest the hub. Its times mean nothing."""
    heights = sorted(tabs, key=lambda height: abs(np.log(height / hub_height)))
    tables = [(tabs[height].edges, tabs[height].frequency) for height in heights]
    speeds, direction = even_samples(tables, tabs[heights[0]].offset, _SAMPLES)
    by_height = {height: speeds[heights.index(height)] for height in tabs}
    time = np.datetime64("2001-01-01", "s") + np.arange(_SAMPLES) * np.timedelta64(_STEP, "s")
    return Levels(time, _STEP, by_height, by_height, {heights[0]: direction}, {}, {})


def tab_facts(files: Any, climates: Sequence[xr.Dataset]) -> tuple[dict[str, Any], list[str]]:
    """As `wind_facts`."""
    tabs, sectors = read_tabs(files), climates[0].sizes["sector"]
    top = max(tabs)
    levels = tab_levels(tabs, top)
    shear = shear_statistics(levels.measured, levels.direction[top], sectors)
    if shear:  # the stand-in samples were never measured
        shear["samples"] = shear["sectors"]["samples"] = None
    facts = {
        "kind": "site",
        "files": len(tabs),
        "source": "mast",
        "formats": ["WAsP .tab"],
        "hubs": [{key: each.attrs[key] for key in ("hub_height", "profile")} for each in climates],
        "heights": list(tabs),
        "mean_speed": [tab.mean_speed for tab in tabs.values()],
        "shear": shear,
        "rose": rose(levels.measured[top], levels.direction[top], top, sectors),
    }
    return plain_values(facts), []
