"""`open_wind`: files, a Dataset or a DataFrame as a wind record."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.places import place_dims, places_of
from wind_physics.wind.record import LEVEL_DIMENSIONS, days_within, period_hours, step_hours, with_period
from windyield.library.arguments import checked, noted, warn
from windyield.sources.campaign import local_path
from windyield.sources.grids import refuse_mast_settings, require_named
from windyield.sources.measured import Measured, read_measured, refuse_grid_settings
from windyield.sources.scanning import are_grids
from windyield.sources.stated import applied
from windyield.study.mast import MastSection
from windyield.study.wind import WindOptions, WindSection
from windyield_catalogs.grids.archive import Archive, assemble, refuse_long_steps
from windyield_catalogs.grids.cautions import cautions
from windyield_catalogs.grids.fields import Contents, scan_all
from windyield_catalogs.grids.in_memory import dataset_record
from windyield_catalogs.grids.lazy import lazy_record
from windyield_catalogs.grids.placement import in_box
from windyield_catalogs.masts.files import kind_of
from windyield_catalogs.storage import Source, describe, list_sources
from windyield_catalogs.tables.in_memory import frame_table

Files = str | PathLike[str] | Sequence[str | PathLike[str]]


def open_wind(source: Files | xr.Dataset | pd.DataFrame, **keys: Any) -> xr.Dataset:
    """Open wind from any source as one Dataset convention, in SI units.

    Parameters
    ----------
    source
        Gridded files or a mast's tables, as names, folders or patterns. Or a Dataset on a grid, on a list of
        sites or at one point, with variables named as in such files. Or a DataFrame with a row for each time.
    **keys
        The keys of a study's [wind] table (`bbox`, `period`, `variables`, `columns`, `source` and so
        on), and for a mast those of [mast] (`cleaning_log`, `time_zone`, `latitude` and so on).

    Returns
    -------
    xarray.Dataset
        `speed` (height, time, places) in m/s and, where the source has them, `direction` in degrees,
        `roughness`, `temperature` and `pressure`. The places are `lat` and `lon`, `y` and `x`, `site`, or no
        dimension. Gridded files and chunked Datasets stay lazy; a mast is cleaned and held in memory.

    Examples
    --------
    >>> wind = open_wind("era5/*.nc", bbox=[7, 55, 9, 56], period=["2010-01-01", "2019-12-31"])
    """
    record, notes = _open(source, keys)
    warn(notes)
    return record


def as_record(wind: Any) -> tuple[xr.Dataset, list[str]]:
    """What a user gave as wind, and the warnings that have not been issued yet."""
    if not _is_record(wind):
        return _open(wind, {})
    if "time" not in wind.dims or not wind.sizes["time"] or not wind["speed"].size:
        raise InputError("The wind has no time steps or no places left. Check how it was selected.")
    for quantity, dim in LEVEL_DIMENSIONS.items():
        if quantity in wind and dim not in wind.dims:  # one level was selected
            wind = wind.assign({quantity: wind[quantity].expand_dims(dim)})
    if "above_displacement" in wind.coords:
        wind = wind.assign_coords(above_displacement=wind.variables["above_displacement"].set_dims("height"))
    times = wind.indexes["time"]
    if not times.is_unique:
        raise InputError("The wind has time stamps twice. Remove them, as with wind.drop_duplicates('time').")
    wind = wind if times.is_monotonic_increasing else wind.sortby("time")
    refuse_long_steps(wind["time"].values, "The wind")
    return wind, []


def _is_record(source: Any) -> bool:
    return isinstance(source, xr.Dataset) and "wind_source" in source.attrs and "speed" in source.data_vars


def _open(source: Any, keys: Mapping[str, Any]) -> tuple[xr.Dataset, list[str]]:
    of_mast = {key: value for key, value in keys.items() if key.lower() in MastSection.model_fields}
    wind = checked(WindOptions, "wind", {key: keys[key] for key in keys if key not in of_mast}, "open_wind")
    mast = checked(MastSection, "mast", of_mast, "open_wind")
    if _is_record(source):
        if other := next(
            (key for key in keys if key.lower() not in ("bbox", "period", "source", "speed_factor")), None
        ):
            raise InputError(
                f"This Dataset is already what open_wind returns. Give {other} where it is first opened."
            )
        return applied(_cut(as_record(source)[0], wind), wind), []
    if isinstance(source, xr.Dataset) and {"hub_height", "profile"} <= source.attrs.keys():
        raise InputError(
            "This Dataset is a result at one hub height, and not the wind. Give what open_wind returned."
        )
    if isinstance(source, xr.Dataset):
        refuse_mast_settings(wind, mast)
        return _gridded(*dataset_record(source, wind.naming, wind.bbox, wind.period), wind)
    if isinstance(source, pd.DataFrame):
        refuse_grid_settings(wind, "the DataFrame")
        return _measured(read_measured([], wind, mast, Path.cwd(), [frame_table(source)]), wind)
    if not isinstance(source, str | PathLike | list | tuple):
        raise InputError(
            f"Wind cannot be a {type(source).__name__}. Give file names, an xarray Dataset or a pandas DataFrame."
        )
    listing = list_sources(checked(WindSection, "wind", {"files": source}, "open_wind").files, Path.cwd())
    record, notes = _from_files(listing.sources, wind, mast)
    return record, [*listing.notices, *notes]


def _cut(record: xr.Dataset, wind: WindOptions) -> xr.Dataset:
    if wind.period:
        record = record.isel(
            time=days_within(record["time"].values, wind.period, "wind.period", "the Dataset")
        )
    if wind.bbox is None:
        return record
    inside, dims = in_box(*places_of(record).degrees(), wind.bbox), place_dims(record)
    if not inside.any():
        raise InputError(
            f"wind.bbox {list(wind.bbox)} holds no place of the Dataset. Its order is west, south, east, north."
        )
    return record.isel(
        dict(zip(dims, (inside.any(axis=1), inside.any(axis=0))[2 - len(dims) :], strict=True))
    )


def _from_files(sources: list[Source], wind: WindOptions, mast: MastSection) -> tuple[xr.Dataset, list[str]]:
    if are_grids(sources):
        refuse_mast_settings(wind, mast)
        contents = scan_all(wind.naming, sources)
        archive = assemble(contents, wind.bbox, wind.period, describe(sources))
        return _gridded(lazy_record(archive), archive, contents, wind)
    refuse_grid_settings(wind, sources[0].name)
    paths = [local_path(source.location) for source in sources]
    if tab := next((path for path in paths if kind_of(path) == "tab"), None):
        raise InputError(
            f"{tab} is a frequency table, and open_wind gives a time series. Assess it with windyield.run."
        )
    return _measured(read_measured(paths, wind, mast, Path.cwd()), wind)


def _gridded(
    record: xr.Dataset, archive: Archive, contents: Sequence[Contents], wind: WindOptions
) -> tuple[xr.Dataset, list[str]]:
    require_named(wind.naming, contents)
    hours, shortfalls = period_hours(archive.times, step_hours(archive.times[-49:]), wind.period)
    notes = [
        *cautions(archive, {stored for key in archive.record_keys() for stored in archive.stored_keys(*key)}),
        *shortfalls,
    ]
    return noted(applied(with_period(record, hours), wind), *notes), notes


def _measured(measured: Measured, wind: WindOptions) -> tuple[xr.Dataset, list[str]]:
    return noted(applied(measured.record, wind), *measured.warnings), measured.warnings
