"""Layouts as a shapefile, zipped or not, or as a GeoPackage, read through GDAL, or as a GeoDataFrame."""

from pathlib import Path
from typing import Any

import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.given import Given
from windyield_catalogs.layouts.features import Features, named_for_turbines
from windyield_catalogs.layouts.positions import check_count
from windyield_catalogs.terrain.vector import through_gdal


def read_vector_file(path: Path, is_farm: bool) -> Features:
    """The file's layer of points; of several, the one that is named for turbines."""
    remedy = "A shapefile needs its .shx, .dbf and .prj beside it; or export the turbines as a GeoPackage."
    with through_gdal(path, remedy) as pyogrio:
        import shapely

        layer, notes = _layer(path, dict(pyogrio.list_layers(path).tolist()))
        check_count(path, pyogrio.read_info(path, layer=layer, force_feature_count=True)["features"], is_farm)
        meta, _, stored, columns = pyogrio.raw.read(path, layer=layer, force_2d=True)
        shapes = shapely.from_wkb(stored)
    fields = dict(zip(meta["fields"], columns, strict=True))
    return shape_features(path, shapes, fields, meta["crs"])._replace(warnings=notes)


def shape_features(path: Given, shapes: Array, fields: dict[str, Array], stated_crs: Any) -> Features:
    import shapely

    for number, shape in enumerate(shapes, 1):
        kind = "empty" if shape is None or shape.is_empty else f"a {shape.geom_type}"
        if not kind.endswith("Point"):
            raise InputError(f"{path}, feature {number} is {kind}, not a point. Keep only the turbines.")
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    properties = [{field: _cell(column[owner]) for field, column in fields.items()} for owner in owners]
    crs = pyproj.CRS(stated_crs) if stated_crs else None
    if crs is not None and crs.is_engineering:  # a local grid, which has a unit but no place on Earth
        points = points * crs.axis_info[0].unit_conversion_factor
    placed = crs is not None and not crs.is_engineering and not crs.name.startswith("Undefined")
    return Features(points, properties, stated_crs if placed else None)


def _layer(path: Path, kinds: dict[str, str | None]) -> tuple[str, tuple[str, ...]]:
    layers = [name for name, kind in kinds.items() if kind and "Point" in kind]
    layers = layers or [name for name, kind in kinds.items() if kind]
    if len(layers) == 1:
        return layers[0], ()
    meant = named_for_turbines(layers)
    if len(meant) != 1:
        cause = f"several layers ({', '.join(layers[:12])})" if layers else "no points"
        raise InputError(f"{path} has {cause}. Export the turbines to a file of their own.")
    return meant[0], (f"{path.name} has several layers; '{meant[0]}' is taken for the turbines.",)


def _cell(value: object) -> object:
    """GDAL gives an empty number as NaN, and with it the column's whole numbers as floats."""
    if isinstance(value, float):
        return f"{value:.15g}" if value == value else None
    return value if value == value else None
