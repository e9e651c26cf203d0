"""Turbine positions from tables and GIS files, in metres or in degrees."""

from dataclasses import replace

import pandas as pd
import xarray as xr

from wind_physics.errors import InputError
from windyield_catalogs.given import Given, InMemory
from windyield_catalogs.layouts.features import feature_positions
from windyield_catalogs.layouts.geojson import read_geojson
from windyield_catalogs.layouts.kml import read_kml
from windyield_catalogs.layouts.positions import Positions
from windyield_catalogs.layouts.tabular import read_layout_table, table_positions
from windyield_catalogs.layouts.vector_files import read_vector_file, shape_features
from windyield_catalogs.tables.in_memory import frame_fields, given_table, has_labels
from windyield_catalogs.text import decode, read_start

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
    if not isinstance(frame, pd.DataFrame | pd.Series) or len(frame) != len(numbers):
        return points
    if points.names == numbers and has_labels(frame):
        return replace(points, names=list(map(str, frame.index)))
    return points


def _read(path: Given, is_farm: bool) -> Positions:
    if isinstance(path, InMemory):
        if not path.has_shapes:
            return table_positions(given_table(path), is_farm)
        features = shape_features(path, path.data.geometry.to_numpy(), frame_fields(path.data), path.data.crs)
        return feature_positions(path, features, is_farm)
    try:
        start = read_start(path, 512)
    except InputError as error:
        raise InputError(f"{'farm.layout: ' * is_farm}{error}") from None
    suffix = path.suffix.lower()
    if suffix in (".dbf", ".shx", ".prj"):
        raise InputError(f"{path} is one part of a shapefile. Name {path.with_suffix('.shp').name} instead.")
    if suffix in (".shp", ".gpkg", ".zip") or start.startswith(_VECTOR_SIGNATURES):
        return feature_positions(path, read_vector_file(path, is_farm), is_farm)
    if suffix in (".kml", ".kmz") or "<kml" in (head := decode(start)):
        return feature_positions(path, read_kml(path), is_farm)
    if suffix in (".json", ".geojson") or head.lstrip().startswith("{"):
        return feature_positions(path, read_geojson(path), is_farm)
    return read_layout_table(path, is_farm)
