"""`open_wind`: files, a Dataset or a DataFrame as a wind."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.places import place_dims, places_of
from wind_physics.places.grid import Box
from wind_physics.wind.context import STATED
from wind_physics.wind.record import days_within, scaled_record
from windyield.library.arguments import caller, checked, folder
from windyield.library.edits import conventional
from windyield.library.grids import WindFiles, are_grids, open_grids, saved_wind
from windyield.library.masts import local_path, read_measured
from windyield.library.results import noted, notes_of, origin_of, public, with_origin
from windyield.store.digest import digest
from windyield.study.mast import MastSection
from windyield.study.wind import WindOptions, WindSection
from windyield_catalogs.grids.placement import in_box
from windyield_catalogs.masts.files import kind_of
from windyield_catalogs.storage import Source, list_sources
from windyield_catalogs.tables.in_memory import frame_table
from windyield_catalogs.unused import unused_keys

Files = str | PathLike[str] | Sequence[str | PathLike[str]]
WITHOUT_DATES = {"tab": "a frequency table", "resource": "a WAsP resource grid"}  # by `source_kind`


@public
def open_wind(
    data: Files | xr.Dataset | xr.DataArray | pd.DataFrame | None = None, /, **keys: Any
) -> xr.Dataset:
    """Open wind from any source as one Dataset convention, in SI units.

    Parameters
    ----------
    data
        Gridded files or a mast's tables, as names, folders or patterns. Or a Dataset or DataArray on a grid, on a
        list of points or at one, with variables named as in such files. Or a DataFrame with a row for each time.
        Without this argument, it is the keyword `source`.
    **keys
        The keys of a study's [wind] table (`bbox`, `period`, `variables`, `columns`, `source` and so on), and for a
        mast those of [mast] (`cleaning_log`, `time_zone` and so on). `speed_factor` may be what `calibrate` returns.

    Returns
    -------
    xarray.Dataset
        `speed` (height, time, places) in m/s and, where the source has them, `direction` in degrees, `roughness` in
        m, `temperature` in K and `pressure` in Pa. Further dimensions, such as an ensemble's, are kept. Gridded
        files and chunked Datasets stay lazy; a mast is cleaned and held in memory.

    References
    ----------
    The CF conventions 1.8 for names and units; IEA Wind Task 43's data model for a mast's metadata.

    Examples
    --------
    >>> wind = open_wind("era5/*.nc", bbox=[7, 55, 9, 56], period=["2010-01-01", "2019-12-31"])
    """
    source: Any = keys.pop("source", None) if data is None else data
    wind, mast, fit = wind_options(keys, "open_wind")
    source = source.to_dataset(name=source.name or "speed") if isinstance(source, xr.DataArray) else source
    other = next(
        (key for key in keys if key.lower() not in ("bbox", "period", "source", "speed_factor")), None
    )
    if _is_record(source):
        if other:
            raise InputError(
                f"This Dataset is already what open_wind returns. Give {other} where it is first opened."
            )
        return as_stated(_cut(as_record(source), wind), wind, fit)
    origin: Any
    if isinstance(source, xr.Dataset):
        if {"hub_height", "profile"} <= source.attrs.keys():
            raise InputError(
                "This Dataset is a result at one hub height, and not the wind. Give what open_wind returned."
            )
        record, origin = open_grids(source, wind, mast)
    elif isinstance(source, pd.DataFrame):
        record, origin = read_measured([], wind, mast, [frame_table(source)])
    else:
        sources, notices = listed_files(source, "open_wind")
        if (kind := source_kind(sources)) in WITHOUT_DATES:
            raise InputError(
                f"{sources[0].location} is {WITHOUT_DATES[kind]}, and not a time series. Use open_climate."
            )
        if not other and (saved := saved_wind(sources)):
            return open_wind(saved, **keys)
        paths = [] if kind == "grids" else [local_path(each.location) for each in sources]
        record, origin = read_measured(paths, wind, mast) if paths else open_grids(sources, wind, mast)
        record = noted(record, *notices, *notes_of(record))
    unread = unused_keys(wind, "wind", ["crs"], "it places .wrg, .rsf and .tab files only")
    return with_origin(as_stated(noted(record, *notes_of(record), *unread), wind, fit), origin)


def as_record(wind: Any) -> xr.Dataset:
    """What a user gave as wind."""
    if not _is_record(wind):
        return open_wind(wind)
    return wind.copy() if origin_of(wind, WindFiles) else conventional(wind)


def listed_files(files: Any, function: str) -> tuple[list[Source], list[str]]:
    """Also returns what was passed over, unless a run says so itself."""
    if not isinstance(files, str | PathLike | list | tuple):
        raise InputError(
            f"Wind cannot be a {type(files).__name__}. Give file names, an xarray Dataset or a pandas DataFrame."
        )
    listing = list_sources(checked(WindSection, "wind", {"files": files}, function).files, folder())
    return listing.sources, [] if caller.get() else listing.notices


def source_kind(sources: list[Source]) -> str:
    """ "grids", a mast's "tables", "tab" for frequency tables, or "resource" for .wrg and .rsf files."""
    if are_grids(sources):
        return "grids"
    kinds = (kind_of(local_path(each.location)) for each in sources)
    return next((kind for kind in kinds if kind in WITHOUT_DATES), "tables")


def wind_options(
    keys: Mapping[str, Any], function: str
) -> tuple[WindOptions, MastSection, xr.Dataset | None]:
    """The keys of [wind] and of [mast], and the calibration that may stand for the speed factor."""
    fit = keys.get("speed_factor") if isinstance(keys.get("speed_factor"), xr.Dataset) else None
    factor = keys.get("speed_factor") if fit is None else fit.get("speed_factor")
    if isinstance(factor, xr.DataArray):
        if factor.size != 1:
            raise InputError(f"{function} takes one speed_factor, and this has {factor.size}. Select one.")
        keys = {**keys, "speed_factor": factor.item()}
    of_mast = {key: value for key, value in keys.items() if key.lower() in MastSection.model_fields}
    wind = checked(WindOptions, "wind", {key: keys[key] for key in keys if key not in of_mast}, function)
    return wind, checked(MastSection, "mast", of_mast, function), fit


def as_stated(record: xr.Dataset, wind: WindOptions, fit: xr.Dataset | None) -> xr.Dataset:
    """With its kind of source, and the factor on its speeds. A calibration's replaces any that it has already."""
    before = record.attrs.get("speed_factor", 1.0)
    whole = wind.speed_factor * (before if fit is None else 1)
    stated = {"wind_source": wind.source, "bbox": wind.bbox and list(wind.bbox)}
    about: dict[str, Any] = {key: value for key, value in stated.items() if value}
    about |= {"speed_factor": whole} if whole != before else {}
    # The meter has settled the errors of one place's wind, and of no other.
    if fit is not None and fit.attrs.get("calibrated_place") == place_digest(record):
        record = record.assign({name: fit.variables[name].squeeze() for name in STATED if name in fit})
        about["calibrated_farm"] = fit.attrs["calibrated_farm"]
    return scaled_record(record, whole / before).assign_attrs(about)


def place_digest(dataset: xr.Dataset) -> str:
    return digest(np.round(places_of(dataset).degrees(), 3).ravel().tolist())


def _is_record(source: Any) -> bool:
    return isinstance(source, xr.Dataset) and "wind_source" in source.attrs and "speed" in source.data_vars


def _cut(record: xr.Dataset, wind: WindOptions) -> xr.Dataset:
    if wind.period:
        days = days_within(record["time"].values, wind.period, "wind.period", "the Dataset")
        record = record.isel(time=days)
    return within(record, wind.bbox)


def within(record: xr.Dataset, bbox: Box | None) -> xr.Dataset:
    if bbox is None:
        return record
    inside, dims = in_box(*places_of(record).degrees(), bbox), place_dims(record)
    if not inside.any():
        raise InputError(
            f"wind.bbox {list(bbox)} holds no place of the Dataset. Its order is west, south, east, north."
        )
    kept = (inside.any(axis=1), inside.any(axis=0))[2 - len(dims) :]
    return record.isel(dict(zip(dims, kept, strict=True)))
