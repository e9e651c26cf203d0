"""The places of a Dataset: a grid, a list of sites or one point, and the CF coordinates that describe them."""

import functools
import itertools
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import TILE_SIDE, Grid, Window, is_rotated, tile_spans, transformer

_LATITUDE = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
_LONGITUDE = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
_NO_VALUE = np.int32(-2147483647)  # NetCDF's default fill: a grid mapping has only attributes
_AXES = ("lat", "lon", "y", "x")
# The dimensions of the Datasets' own variables. Any other is that of the places, or a further one.
OWN_DIMS = {"time", "height", "direction_height", "speed_std_height", "measured_time", "above_displacement"}
OWN_DIMS |= {
    "speed",
    "rose_speed",
    "direction",
    "sector",
    "power",
    "record_year",
    "storm_year",
    "turbine",
    "spacing",
}
OF_OPERATION = ("cause", "calendar_month", "hour_of_day")
OWN_DIMS |= {*OF_OPERATION}


@dataclass(frozen=True, eq=False)
class Sites:
    """Places that form no grid. They are held as one row, so that what works on a grid's cells works on them."""

    longitude: Array  # NaN where it is not known
    latitude: Array
    names: Array | None = None
    is_point: bool = False  # one place, which needs no dimension

    @classmethod
    def point(cls, longitude: float = np.nan, latitude: float = np.nan) -> "Sites":
        return cls(np.array([longitude]), np.array([latitude]), is_point=True)

    @property
    def shape(self) -> tuple[int, int]:
        return 1, self.longitude.size

    def __getitem__(self, window: tuple[Any, Any]) -> "Sites":
        kept = window[1]
        names = None if self.names is None else self.names[kept]
        return replace(self, longitude=self.longitude[kept], latitude=self.latitude[kept], names=names)

    def __str__(self) -> str:
        return f"{self.longitude.size:,} site{'s' * (self.longitude.size != 1)}"

    def matches(self, other: object) -> bool:
        if not isinstance(other, Sites) or self.shape != other.shape:
            return False
        return np.allclose(self.degrees(), other.degrees(), rtol=0, atol=1e-4, equal_nan=True)

    def degrees(self) -> tuple[Array, Array]:
        """Each site's longitude and latitude, as (1, site)."""
        return self.longitude[None], self.latitude[None]


Places = Grid | Sites


def north_offset(places: Places, crs: str) -> Array:
    """The compass bearing in degrees of a projection's y axis, shaped like the places."""
    if isinstance(places, Grid) and places.crs == crs:
        return places.north_offset()
    here = places.degrees()
    x, y = transformer(None, crs).transform(*here)
    ahead = transformer(crs, None).transform(x, y + (1e-4 if is_rotated(crs) else 10))
    return np.reshape(pyproj.Geod(ellps="WGS84").inv(*here, *ahead)[0], places.shape)


def tile_edges(places: Places) -> tuple[list[slice], list[slice]]:
    """The rows and the columns of the tiles, the units in which wind is counted and results are computed."""
    side = TILE_SIDE if isinstance(places, Grid) else TILE_SIDE**2
    return tile_spans(places.shape[0], side), tile_spans(places.shape[1], side)


def tiles(places: Places) -> list[Window]:
    return list(itertools.product(*tile_edges(places)))


def place_sizes(places: Places) -> dict[str, int]:
    """The dimensions of a Dataset on these places."""
    if isinstance(places, Sites):
        return {} if places.is_point else {"site": places.longitude.size}
    return dict(zip(("y", "x") if places.crs else ("lat", "lon"), places.shape, strict=True))


def place_dims(dataset: xr.Dataset) -> tuple[str, ...]:
    """A grid's axes, or else the dimension of any name along which the positions lie."""
    along = (dim for name in _AXES if name in dataset.variables for dim in dataset.variables[name].dims)
    return tuple(map(str, dict.fromkeys(along))) or ("site",) * ("site" in dataset.dims)


def cell_sizes(dataset: xr.Dataset) -> dict[str, int]:
    """Any further dimensions, such as a member or a scenario, and then the places'. A *cell* is one of each."""
    places = place_dims(dataset)
    # A climate's annual speeds lie along `year`, which is otherwise a further dimension like any other.
    used = (dim for name, each in dataset.data_vars.items() if name != "annual_speed" for dim in each.dims)
    further = [str(dim) for dim in dict.fromkeys(used) if dim not in OWN_DIMS and dim not in places]
    return {dim: dataset.sizes[dim] for dim in (*further, *places)}


def further_dims(dataset: xr.Dataset) -> list[str]:
    return [dim for dim in cell_sizes(dataset) if dim not in place_dims(dataset)]


def tile_chunks(dataset: xr.Dataset) -> dict[str, tuple[int, ...]]:
    """The `tile_edges` as dask's chunks. Each member of a further dimension has tiles of its own."""
    sizes = cell_sizes(dataset)
    tiled = place_dims(dataset) or tuple(sizes)[-1:]
    side = TILE_SIDE if len(tiled) > 1 else TILE_SIDE**2
    return {
        dim: tuple(span.stop - span.start for span in tile_spans(length, side if dim in tiled else 1))
        for dim, length in sizes.items()
    }


def on_places(dataset: xr.Dataset, values: Array) -> xr.Variable:
    """Values in the shape of a Dataset's `Places`, along its own dimensions."""
    dims = place_dims(dataset)
    return xr.Variable(dims, values.reshape([dataset.sizes[dim] for dim in dims]))


def point_grid(longitude: float, latitude: float) -> Grid:
    """One place as a cell of 0.1 m."""
    return Grid(np.array([latitude]), np.array([(longitude + 180) % 360 - 180]), 1e-6, 1e-6)


def distances(position: tuple[float, float], places: Places) -> Array:
    """In m from a longitude and latitude to each of the places, in row order."""
    longitude, latitude = (each.ravel().tolist() for each in places.degrees())
    ends = [position[0]] * len(longitude), [position[1]] * len(longitude), longitude, latitude
    return np.array(pyproj.Geod(ellps="WGS84").inv(*ends)[2])


def place_coordinates(places: Places) -> dict[str, xr.Variable]:
    """With a `crs` for a grid, which variables name in their `mapping_attribute`."""
    dims = tuple(place_sizes(places))
    if isinstance(places, Sites):
        named = {} if places.names is None or places.is_point else {"site": xr.Variable(dims, places.names)}
        if np.isnan(places.latitude).all():
            return named
        shape = tuple(place_sizes(places).values())
        return named | {
            "lon": _coordinate(dims, places.longitude.reshape(shape), _LONGITUDE),
            "lat": _coordinate(dims, places.latitude.reshape(shape), _LATITUDE),
        }
    mapping, y, x = _described(places.crs)
    left, _, _, top = places.bounds
    # GDAL needs its own two attributes where a single row or column gives it no step.
    transform = " ".join(f"{term:.15g}" for term in (left, places.x_step, 0, top, 0, -places.y_step))
    return {
        dims[0]: _coordinate(dims[:1], places.y, y | {"axis": "Y"}),
        dims[1]: _coordinate(dims[1:], places.x, x | {"axis": "X"}),
        "crs": xr.Variable((), _NO_VALUE, mapping | {"GeoTransform": transform}),
    }


def mapping_attribute(coords: Mapping[Any, Any]) -> dict[str, str]:
    return {"grid_mapping": "crs"} if "crs" in coords else {}


def as_features(dataset: xr.Dataset) -> xr.Dataset:
    """A list of sites as one of CF's discrete sampling geometries. Other places stay as they are."""
    dims = place_dims(dataset)
    if len(dims) != 1 or "lat" not in dataset.coords or "crs" in dataset.coords:
        return dataset
    labels, is_series = dataset[dims[0]].variable.to_base_variable(), "time" in dataset.dims
    if labels.dtype.kind == "i" and abs(labels).max() < 2**31:  # CF 1.8 has no longer integers
        labels = labels.astype(np.int32)
    labels.attrs = {
        "long_name": "site",
        **labels.attrs,
        **({"cf_role": "timeseries_id"} if is_series else {}),
    }
    return dataset.assign_coords({dims[0]: labels}).assign_attrs(
        featureType="timeSeries" if is_series else "point"
    )


def place_coordinates_of(dataset: xr.Dataset) -> dict[Hashable, xr.Variable]:
    """A Dataset's own coordinates of its cells, for a result. The `crs` follows any cut that was made."""
    dims = set(cell_sizes(dataset))
    own = {name: each.variable for name, each in dataset.coords.items() if each.dims or name not in OWN_DIMS}
    kept = {name: each for name, each in own.items() if set(each.dims) <= dims}
    if "crs" in kept and isinstance(places := places_of(dataset), Grid):
        kept["crs"] = place_coordinates(places)["crs"]
    return kept


def places_of(dataset: xr.Dataset) -> Places:
    """The reverse of `place_coordinates`, also after cells or sites have been selected."""
    dims, mapping = place_dims(dataset), dataset["crs"].attrs if "crs" in dataset.variables else {}
    crs = mapping.get("spatial_ref") if "x" in dataset.variables else None
    if len(dims) == 2 and set(dims) <= set(_AXES):
        y, x = (dataset.variables[dim].values for dim in dims)
        terms = [abs(float(term)) for term in mapping.get("GeoTransform", "0 1 0 0 0 1").split()]
        return Grid(y, x, _step(y, terms[5]), _step(x, terms[1]), crs)
    names = ("x", "y") if crs else ("lon", "lat")
    sizes = {dim: dataset.sizes[dim] for dim in dims}
    unknown = xr.Variable((), np.nan)
    east, north = (dataset.variables.get(name, unknown).set_dims(sizes).values.ravel() for name in names)
    if crs:
        east, north = transformer(crs, None).transform(east, north)
    return Sites(np.asarray(east, float), np.asarray(north, float), is_point=not dims)


def north_up(dataset: xr.Dataset) -> xr.Dataset:
    """A grid in the order that geometry needs, whatever order it was given."""
    if not isinstance(grid := places_of(dataset), Grid):
        return dataset
    for dim, values, step in zip(
        place_dims(dataset), (-grid.y, grid.x), (grid.y_step, grid.x_step), strict=True
    ):
        dataset = dataset.isel({dim: values.argsort()}) if (np.diff(values) < 0).any() else dataset
        if not np.allclose(np.diff(np.sort(values)), step, rtol=0.05):
            raise InputError(
                f"The cells are not evenly spaced along {dim}. Select a block of the grid, with slices."
            )
    return dataset


def _step(values: Array, stated: float) -> float:
    step = float(np.ptp(values)) / (values.size - 1) if values.size > 1 else stated
    return stated if math.isclose(step, stated) else step


def _coordinate(dims: tuple[str, ...], values: Array, attributes: Mapping[str, str]) -> xr.Variable:
    # CF allows a coordinate no fill value, and xarray would write one.
    return xr.Variable(dims, values, attributes, {"_FillValue": None})


@functools.lru_cache(maxsize=16)
def _described(wkt: str | None) -> tuple[dict[str, Any], dict[str, str], dict[str, str]]:
    """CF's attributes for a grid mapping and for its y and x; a rotated pole counts in degrees."""
    crs = pyproj.CRS(wkt or "EPSG:4326")
    mapping = {**crs.to_cf(), "spatial_ref": wkt or crs.to_wkt()}
    if wkt is None:
        return mapping, _LATITUDE, _LONGITUDE
    if crs.is_geographic:
        names, units = ("grid_latitude", "grid_longitude"), "degrees"
    else:
        metres = crs.axis_info[0].unit_conversion_factor
        names = ("projection_y_coordinate", "projection_x_coordinate")
        units = "m" if metres == 1 else f"{metres} m"
    y, x = ({"standard_name": name, "long_name": name.replace("_", " "), "units": units} for name in names)
    return mapping, y, x
