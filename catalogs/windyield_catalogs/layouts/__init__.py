"""Turbine positions from tables and GIS files, in metres or in degrees."""

from dataclasses import replace

import pandas as pd
import xarray as xr

from wind_physics.errors import InputError
from windyield_catalogs.given import Given, InMemory
from windyield_catalogs.layouts.geojson import read_geojson
from windyield_catalogs.layouts.kml import read_kml
from windyield_catalogs.layouts.positions import Positions
from windyield_catalogs.layouts.tabular import read_layout_table, table_positions
from windyield_catalogs.layouts.vector_files import read_vector_file, shape_positions
from windyield_catalogs.tables.in_memory import frame_fields, given_table, has_labels
from windyield_catalogs.text import decode

__all__ = ["Positions", "read_layout", "read_points", "table_positions"]

_VECTOR_SIGNATURES = (b"\x00\x00\x27\x0a", b"SQLite format 3")  # a shapefile and a GeoPackage


def read_layout(source: Given) -> Positions:
    """One farm's turbines in delimited text, Excel, GeoJSON, KML, KMZ, a shapefile, a GeoPackage or memory."""
    return _read(source, is_farm=True)


def read_points(source: Given) -> Positions:
    """As `read_layout`, of any number and extent. Where no column names them, a frame's index does."""
    points = _read(source, is_farm=False)
    frame = source.data if isinstance(source, InMemory) else None
    numbers = [str(number + 1) for number in range(len(points.names))]
    if isinstance(frame, xr.Dataset | xr.DataArray) and len(frame.indexes) == 1:
        frame = pd.DataFrame(index=next(iter(frame.indexes.values())))
    if (
        points.names == numbers
        and isinstance(frame, pd.DataFrame | pd.Series)
        and len(frame) == len(numbers)
        and has_labels(frame)
    ):
        return replace(points, names=list(map(str, frame.index)))
    return points


def _read(path: Given, is_farm: bool) -> Positions:
    if isinstance(path, InMemory):
        if not path.has_shapes:
            return table_positions(given_table(path), is_farm)
        return shape_positions(
            path, path.data.geometry.to_numpy(), frame_fields(path.data), path.data.crs, is_farm
        )
    try:
        with path.open("rb") as file:
            start = file.read(512)
    except OSError as error:
        raise InputError(
            f"{'farm.layout: ' * is_farm}{path} cannot be read: {error.strerror}. Check the path."
        ) from None
    suffix = path.suffix.lower()
    if suffix in (".dbf", ".shx", ".prj"):
        raise InputError(f"{path} is one part of a shapefile. Name {path.with_suffix('.shp').name} instead.")
    if suffix in (".shp", ".gpkg", ".zip") or start.startswith(_VECTOR_SIGNATURES):
        return read_vector_file(path, is_farm)
    if suffix in (".kml", ".kmz") or "<kml" in (head := decode(start)):
        return read_kml(path, is_farm)
    if suffix in (".json", ".geojson") or head.lstrip().startswith("{"):
        return read_geojson(path, is_farm)
    return read_layout_table(path, is_farm)
