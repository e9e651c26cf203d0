"""What a study cannot ask of its kind of wind, said before any of it is read. docs/study.md has the whole table."""

import numpy as np
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.places import place_dims, places_of
from windyield.library.own_climates import COUNTS_TWICE
from windyield.library.wind import WITHOUT_DATES
from windyield.study import Study


def has_resolution(study: Study) -> bool:
    """At one place, that asks for a resource grid."""
    return bool(study.terrain and study.terrain.resolution)


def map_keys(study: Study) -> list[str]:
    """Those of the study's keys that make a map of a lone point in gridded files."""
    given = {
        "[atlas]": study.atlas and not study.site,
        "[[exclusions]]": study.exclusions,
        "[zones]": study.zones,
        "output.crs": study.output.crs and not has_resolution(study),
        "output.wrg": study.output.wrg and not has_resolution(study),
    }
    return [key for key, value in given.items() if value]


def refuse_for_masts(study: Study, kind: str) -> None:
    """For one of [[masts]]."""
    if study.site:
        raise InputError("[site] picks a place in the wind, and [[masts]] stand where they stand. Remove it.")
    if kind not in ("tables", "tab"):
        raise InputError(
            "its files are a grid, and [[masts]] take measurements. Give them under [wind], or as "
            "long_term.reference."
        )


def refuse_for_source(study: Study, kind: str) -> None:
    timed = {
        "[long_term]": study.long_term,
        "[extremes]": study.extremes,
        "output.series": study.output.series,
        "output.turbine_series": study.output.turbine_series,
        "wind.period": study.wind.period,
        "mast.cleaning_log": study.mast.cleaning_log,
    }
    if kind in WITHOUT_DATES and (key := next((key for key, value in timed.items() if value), None)):
        raise InputError(f"{key} needs a time series, and {WITHOUT_DATES[kind]} has no dates. Remove it.")
    if kind == "resource" and (study.terrain or study.atlas):
        raise InputError(f"{'[terrain]' if study.terrain else '[atlas]'} {COUNTS_TWICE}")
    keys = [key for key in map_keys(study) if key != "[atlas]"]
    is_of_grid = bool(keys) and keys[0].startswith("output") and kind != "resource"
    hint = " With terrain.resolution, a site has a resource grid." * is_of_grid
    if keys and study.site:
        raise InputError(
            f"{keys[0]} is for a map or a list of sites, but [site] asks for one place. Remove either.{hint}"
        )
    if keys and kind == "resource" and study.farm.layout:
        raise InputError(
            f"{keys[0]} is for a map or a list of sites, but in a .wrg or .rsf file farm.layout is one farm at its own "
            "place. Remove either."
        )
    if keys and kind not in ("grids", "resource"):
        raise InputError(
            f"{keys[0]} is for a map or a list of sites, but wind.files are the tables of one site. Remove it, or use "
            f"wind on a grid.{hint}"
        )


def refuse_for_places(study: Study, climate: xr.Dataset) -> None:
    dims, places = place_dims(climate), places_of(climate)
    if dims and "stated_heights" in climate.attrs and np.isnan(places[:1, :1].degrees()).any():
        _refuse_unplaced(map_keys(study) + ["A map"] * (len(dims) == 2), climate.attrs["read_from"])
    if study.output.wrg and len(dims) < 2 and (dims or not has_resolution(study)):
        raise InputError(
            f"output.wrg is for a map, but wind.files hold a list of {places}. Remove it, or use wind on a grid."
        )
    if study.output.crs and len(dims) == 2 and not (study.output.geotiff or study.output.wrg):
        raise InputError("output.crs is that of a map's GeoTIFFs and .wrg, and both are off. Remove it.")
    if study.output.turbine_series and dims:
        raise InputError(
            "output.turbine_series is for the turbines of one farm, and this study is a map or a list of sites. Add "
            "[site] with the farm's longitude and latitude, or use output.series."
        )
    if study.calibration and dims:
        raise InputError(
            "[calibration] fits the wind of one place, and this study is a map or a list of sites. Add [site] with the "
            "farm's longitude and latitude; then give the factor that it prints to the map as wind.speed_factor."
        )


def _refuse_unplaced(asking: list[str], name: str) -> None:
    if asking:
        raise InputError(
            f'{asking[0]} needs to know where {name} lies, and the file does not say. Give wind.crs, as "EPSG:32632".'
        )
