"""A pandas or xarray object as a table, so that it is understood as a file would be."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.given import Given, InMemory
from windyield_catalogs.tables.table import Table


def given_table(source: InMemory, index_name: str | None = None) -> Table:
    """A DataFrame, a Series, or what a Dataset or DataArray holds along its one dimension."""
    data, units, preamble = source.data, {}, []
    if isinstance(data, xr.DataArray | xr.Dataset):
        data = data.to_dataset(name=data.name or "value") if isinstance(data, xr.DataArray) else data
        data = data.squeeze() if len(data.dims) > 1 else data
        if len(data.dims) != 1:
            raise InputError(
                f"{source} has the dimensions ({', '.join(map(str, data.dims))}), and a table has one. Select or "
                "sum along the others."
            )
        crs = source.stated_crs
        if crs and crs.is_geographic and not crs.is_derived and {"x", "y"} <= set(data.variables):
            data = data.rename(x="x (degrees)", y="y (degrees)")
        units = {str(name): str(each.attrs.get("units", "")) for name, each in data.variables.items()}
        preamble = [f"EPSG:{code}"] if crs and (code := crs.to_epsg()) else []
        rows = data.drop_vars(["crs", "spatial_ref"], errors="ignore").to_dataframe()
        data = rows if data.indexes else rows.reset_index(drop=True)
    elif isinstance(data, pd.Series):
        data = data.to_frame(data.name or "value")
    elif not isinstance(data, pd.DataFrame):
        raise InputError(f"{source} is not a table. Give a DataFrame.")
    if data.index.names == [None]:
        # Beside a single column even whole numbers, such as years, say what a row is for.
        is_labelled = data.shape[1] == 1 and data.index.dtype.kind in "iu" and has_labels(data)
        data = data.rename_axis(index_name or ("index" if is_labelled else None))
    table = frame_table(data, source)
    units = {name: units.get(name, "") for name in table.names}
    has_header = table.names != tuple(map(str, range(len(table.names))))
    return replace(table, units=units, preamble=tuple(preamble), has_header=has_header)


def has_labels(frame: pd.DataFrame | pd.Series) -> bool:
    """Whether its index is more than the row numbers."""
    return not frame.index.equals(pd.RangeIndex(len(frame)))


def frame_table(frame: pd.DataFrame, path: Given | None = None) -> Table:
    """`path` is where the frame came from."""
    path, columns = path or InMemory(frame), _columns(frame)
    names = tuple(name for name, _ in columns)
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{path} has several columns called '{twice[0]}'. Rename or remove one.")
    if not len(frame):
        raise InputError(f"{path} has no rows. Check how it was selected.")
    cells = pd.DataFrame({name: _cells(column) for name, column in columns}, pd.RangeIndex(1, len(frame) + 1))
    return Table(path, names, dict.fromkeys(names, ""), cells, True, frozenset(), decimal=".")


def frame_fields(shapes: pd.DataFrame | pd.Series) -> dict[str, Array]:
    """The fields that a GeoDataFrame or GeoSeries would have in a vector file, with None for no value."""
    fields = [(name, each) for name, each in _columns(pd.DataFrame(shapes)) if each.dtype.name != "geometry"]
    return {name: each.astype(object).where(each.notna(), None).to_numpy() for name, each in fields}


def _columns(frame: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    """An index other than the row numbers becomes the first columns. Levels of column names are joined."""
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    columns = [(name, frame.iloc[:, place]) for place, name in enumerate(names)]
    if frame.index.name is None and frame.index.dtype.kind in "iu":
        return columns
    levels = [frame.index.get_level_values(number).to_series() for number in range(frame.index.nlevels)]
    named = [(str(each.name or ("time" if each.dtype.kind == "M" else "name")), each) for each in levels]
    # An index that was set with drop=False repeats its column.
    return [(name, each) for name, each in named if name not in names] + columns


def _cells(column: pd.Series) -> Array:
    """Numbers as they are, and all else as the text that a file would hold."""
    if column.dtype.kind in "fiub":
        return column.to_numpy(float, na_value=np.nan)
    return np.where(column.isna().to_numpy(), None, column.astype(str).to_numpy(object))  # type: ignore[call-overload]
