"""Where a variable's values lie: on a grid, at a list of sites or at one point."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.notes import Assumption
from wind_physics.places.grid import is_rotated, transformer
from windyield_catalogs.grids import projections
from windyield_catalogs.grids.containers.container import Variable
from windyield_catalogs.grids.coordinates import Axes, Coordinates, UnusableError
from windyield_catalogs.grids.encoding import Packing
from windyield_catalogs.units import spelling

# For y and for x: CF's standard names, the usual names, and the units that mark it.
_GEOGRAPHIC = (
    (("latitude",), ("lat", "latitude", "xlat", "xlat_m", "nav_lat"), ("degreenorth", "degreen")),
    (("longitude",), ("lon", "longitude", "xlong", "xlon", "xlong_m", "nav_lon"), ("degreeeast", "degreee")),
)
_PROJECTED = (
    (("projection_y_coordinate", "grid_latitude"), ("y", "rlat", "south_north", "northing"), ()),
    (("projection_x_coordinate", "grid_longitude"), ("x", "rlon", "west_east", "easting"), ()),
)
# As rioxarray names longitude and latitude, beside a geographic grid mapping.
_PLAIN = (((), ("y",), ()), ((), ("x",), ()))
_Marks = tuple[tuple[str, ...], ...]  # of one axis
_ROTATED = ("grid_latitude", "grid_longitude", "rlat", "rlon")
_CHECKED = 9  # rows and columns at which a projection is held against the coordinates
_DATUM_SHIFT = 300.0  # m: a file's latitudes may be on its projection's own datum
_REGRID = "regrid it to a regular grid"


@dataclass(frozen=True, eq=False)
class Located:
    y_dim: str | None  # a point has neither, and a list of sites only x
    x_dim: str | None
    axes: Axes
    projection: str | None  # of the model's grid, which sites and regridded files may still name
    note: str = ""


@dataclass(frozen=True, eq=False)
class _Pair:
    """Values of y and x, or of latitude and longitude, and the dimensions of each."""

    y: Array
    x: Array
    y_dims: tuple[str, ...]
    x_dims: tuple[str, ...]


class Horizontal:
    def __init__(self, coordinates: Coordinates) -> None:
        self._coordinates = coordinates
        self._found: dict[tuple[object, ...], Located | None] = {}
        self._axes: dict[tuple[object, ...], Variable | None] = {}

    def locate(self, variable: Variable, time_dims: Sequence[str] = ()) -> Located | None:
        key = (variable.dims, variable.text("grid_mapping"))
        if key not in self._found:
            self._found[key] = self._locate(variable, time_dims)
        return self._found[key]

    def dims(self, variable: Variable) -> set[str]:
        """Those along which a position changes."""
        found = (self._axis(variable, marks) for marks in (*_GEOGRAPHIC, *_PROJECTED))
        return {dim for axis in found if axis for dim in axis.dims}

    def has_position(self, variable: Variable) -> bool:
        kinds = (_GEOGRAPHIC, _PROJECTED) if self._mapping(variable, None) else (_GEOGRAPHIC,)
        return any(all(self._axis(variable, marks) for marks in kind) for kind in kinds)

    def _locate(self, variable: Variable, time_dims: Sequence[str]) -> Located | None:
        degrees = self._pair(variable, _GEOGRAPHIC, time_dims)
        mapping = self._mapping(variable, degrees)
        crs = mapping and projections.from_mapping(mapping)
        stated = [crs] if crs else projections.from_grib_keys(variable)
        stated = stated or projections.from_attributes(self._coordinates.container.attributes)
        if degrees is None and stated:
            crs = stated[0]
        if degrees is None and not crs and mapping and projections.is_mapping(mapping):
            degrees = self._plain_degrees(variable, time_dims)
        plane = self._pair(variable, _PROJECTED, time_dims) if crs else None
        if crs and plane and len(plane.y_dims) < 2:
            located = self._on_axes(plane, crs, crs)
            if degrees is None:
                _check_first_point(mapping, located.axes)
                return located
            if _agree(plane, degrees, crs):
                return located
        if degrees is None:
            return None
        if len(degrees.y_dims) < 2:
            located = self._on_axes(degrees, None, next(iter(stated), None))
        else:
            located = _on_lattice(degrees, stated)
        note = "The x and y of the wind files disagree with their latitude and longitude, which are used."
        return replace(located, note=note) if plane else located

    def _plain_degrees(self, variable: Variable, time_dims: Sequence[str]) -> _Pair | None:
        pair = self._pair(variable, _PLAIN, time_dims)
        if pair and (np.abs(pair.y).max() > 90 or np.abs(pair.x).max() > 360):
            raise UnusableError(
                "its grid mapping is latitude and longitude, but its x and y are not degrees; write its true "
                "projection into the file",
                True,
            )
        return pair

    def _mapping(self, variable: Variable, degrees: _Pair | None) -> Variable | None:
        variables = self._coordinates.variables
        if named := variables.get(variable.text("grid_mapping").split(":")[0]):
            return named
        if degrees is not None and len(degrees.y_dims) < 2:
            return None
        # Arithmetic in xarray drops the attribute and keeps the mapping.
        found = [each for each in variables.values() if not each.dims and projections.is_mapping(each)]
        return found[0] if len(found) == 1 else None

    def _axis(self, variable: Variable, marks: _Marks) -> Variable | None:
        key = (variable.dims, variable.text("coordinates"), marks)
        if key not in self._axes:
            found = [each for each in self._coordinates.variables.values() if _is_axis(each, variable, marks)]
            self._axes[key] = max(found, key=lambda each: (len(each.dims) == 1, len(each.dims)), default=None)
        return self._axes[key]

    def _pair(self, variable: Variable, marks: Sequence[_Marks], time_dims: Sequence[str]) -> _Pair | None:
        y, x = (self._axis(variable, each) for each in marks)
        if y is None or x is None:
            return None
        y_dims, x_dims = (tuple(dim for dim in axis.dims if dim not in time_dims) for axis in (y, x))
        if max(len(y_dims), len(x_dims)) > 1 and (y_dims != x_dims or len(y_dims) > 2):
            return None
        return _Pair(self._values(y, time_dims), self._values(x, time_dims), y_dims, x_dims)

    def _values(self, axis: Variable, time_dims: Sequence[str]) -> Array:
        """In m or degrees. WRF repeats them for every step."""
        units = spelling(axis.text("units"))
        factor = 1000 if units.startswith("k") else 180 / np.pi if units == "rad" else 1
        if not set(axis.dims) & set(time_dims):
            return self._coordinates.numbers(axis) * factor

        def at(end: int) -> Array:
            index = tuple(end % size if dim in time_dims else slice(0, size) for dim, size in axis.sizes)
            stored = np.atleast_1d(self._coordinates.container.read(axis.name, index))
            return Packing.of(axis).unpack(stored, np.float64) * factor

        if not np.allclose(first := at(0), at(-1), rtol=0, atol=1e-4, equal_nan=True):
            raise UnusableError(f"its places move with time ({axis.name}); use a fixed grid or site", True)
        return first

    def _on_axes(self, pair: _Pair, crs: str | None, projection: str | None) -> Located:
        y_dim, x_dim = (next(iter(dims), None) for dims in (pair.y_dims, pair.x_dims))
        if y_dim is not None and y_dim == x_dim:
            return Located(None, x_dim, Axes(pair.y, pair.x, crs, True, names=self._names(y_dim)), projection)
        # One projected cell has no width to go by.
        is_point = pair.y.size == pair.x.size == 1 and (crs is not None or not (y_dim or x_dim))
        return Located(y_dim, x_dim, Axes(pair.y, pair.x, crs, is_point and bool(crs), is_point), projection)

    def _names(self, dim: str) -> Array | None:
        """CF's identifier of a time series, else a variable of names, else the dimension's own labels."""
        vectors = (v for v in self._coordinates.variables.values() if len(v.dims) == 1 or v.dtype == "|S1")
        along = [each for each in vectors if each.dims[:1] == (dim,)]
        of_names = re.compile(rf"(?i)((site|station|{re.escape(dim)})_?)?names?")
        best_first = [
            *(each for each in along if each.text("cf_role") == "timeseries_id"),
            *(each for each in along if each.name == dim and each.dtype[1] in "SOU"),
            *(each for each in along if of_names.fullmatch(each.name)),
            *(each for each in along if each.name == dim),
        ]
        return self._coordinates.labels(best_first[0]) if best_first else None


def _is_axis(axis: Variable, variable: Variable, marks: _Marks) -> bool:
    standard_names, names, units = marks
    is_named = axis.name.lower() in names
    # Only a coordinate's attributes are read, since reading them is slow.
    is_coordinate = len(axis.dims) <= 1 or axis.name in variable.text("coordinates").split()
    if not (set(axis.dims) <= set(variable.dims) and (is_named or is_coordinate)):
        return False
    if units and (axis.name in _ROTATED or axis.text("standard_name") in _ROTATED):
        return False
    return is_named or axis.text("standard_name") in standard_names or spelling(axis.text("units")) in units


def _spread(length: int) -> Array:
    return np.unique(np.linspace(0, length - 1, _CHECKED).round().astype(int))


def _on_lattice(degrees: _Pair, stated: Sequence[str]) -> Located:
    """Evenly spaced x and y for latitudes and longitudes that both have two dimensions."""
    dims, latitude, longitude = degrees.y_dims, degrees.y, degrees.x
    projection = next(iter(stated), None)
    if not (np.isfinite(latitude).all() and np.isfinite(longitude).all()):
        raise UnusableError(f"some of its latitudes and longitudes are missing; {_REGRID}", True)
    if latitude.size == 1:
        return Located(dims[0], dims[1], Axes(latitude[0], longitude[0], None, True, True), projection)
    orders = [(dims, longitude, latitude), (dims[::-1], longitude.T, latitude.T)]
    for crs in stated:
        for (y_dim, x_dim), east, north in orders:
            if axes := _projected(east, north, crs):
                return Located(y_dim, x_dim, axes, crs)
    for (y_dim, x_dim), east, north in orders:
        is_regular = np.ptp(north, axis=1).max() < 1e-5 and np.ptp(east, axis=0).max() < 1e-5
        if is_regular and not (
            stated and np.ptp(np.abs(np.diff(north[:, 0], append=north[-1, 0]))[:-1]) > 1e-3
        ):
            return Located(y_dim, x_dim, Axes(north[:, 0], east[0], None), projection)
    if stated:
        raise UnusableError(
            "its latitudes and longitudes are not evenly spaced in the projection that its attributes state, so "
            f"one of them is wrong; go back to the model's own files, or {_REGRID}",
            True,
        )
    for crs in projections.from_coordinates(longitude, latitude):
        if axes := _projected(longitude, latitude, crs):
            name = pyproj.CRS(crs).to_cf().get("grid_mapping_name", "").replace("_", " ")
            note = f"The wind files name no projection; one that fits their coordinates is used ({name})."
            return Located(dims[0], dims[1], axes, crs, Assumption(note, "wind.files"))
    raise UnusableError(
        "its grid is curvilinear: latitude and longitude have two dimensions, and no attribute names a projection; "
        f"add a CF grid_mapping, or {_REGRID}",
        True,
    )


def _projected(longitude: Array, latitude: Array, crs: str) -> Axes | None:
    """None unless the cells lie within a twentieth of a step of an even lattice in that projection."""
    rows, columns = map(_spread, latitude.shape)
    x, y = transformer(None, crs).transform(longitude[np.ix_(rows, columns)], latitude[np.ix_(rows, columns)])
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return None
    if is_rotated(crs):
        x = np.unwrap(np.unwrap(x, period=360), period=360, axis=0)

    def even(values: Array, at: Array) -> tuple[Array, float]:
        step = (values[-1] - values[0]) / max(at[-1], 1)
        # Coordinates in single precision blur a round step.
        rounded = (float(f"{step:.{digits}g}") for digits in range(2, 8))
        step = next((each for each in rounded if abs(each - step) * at[-1] <= abs(step) / 200), step)
        return (values[0] + values[-1]) / 2 + step * (np.arange(at[-1] + 1) - at[-1] / 2), abs(step)

    (across, x_step), (down, y_step) = even(x.mean(axis=0), columns), even(y.mean(axis=1), rows)
    misfit = max(np.abs(x - across[columns]).max(), np.abs(y - down[rows, None]).max())
    return Axes(down, across, crs) if misfit < min(x_step or y_step, y_step or x_step) / 20 else None


def _agree(plane: _Pair, degrees: _Pair, crs: str) -> bool:
    """Whether x and y put the cells where latitude and longitude do, to half a cell."""
    dims = tuple(dict.fromkeys(plane.y_dims + plane.x_dims))
    if degrees.y_dims != degrees.x_dims or set(degrees.y_dims) != set(dims):
        return True  # they describe something else, such as the centre of the map
    x, y, east, north = plane.x, plane.y, degrees.x, degrees.y
    slack, geod = _DATUM_SHIFT, pyproj.Geod(ellps="WGS84")
    if len(dims) == 2:
        east, north = (east, north) if degrees.y_dims == dims else (east.T, north.T)
        rows, columns = _spread(y.size), _spread(x.size)
        east, north = east[np.ix_(rows, columns)], north[np.ix_(rows, columns)]
        x, y = np.meshgrid(x[columns], y[rows])
    if len(dims) == 2 and east.size > 1:
        cells = np.hypot(plane.x.size - 1, plane.y.size - 1)
        slack = max(slack, geod.inv(east[0, 0], north[0, 0], east[-1, -1], north[-1, -1])[2] / cells / 2)
    placed = transformer(crs, None).transform(x.ravel(), y.ravel())
    distance = geod.inv(placed[0], placed[1], east.ravel(), north.ravel())[2]
    return bool((distance <= slack)[np.isfinite(east + north).ravel()].all())


def _check_first_point(mapping: Variable | None, axes: Axes) -> None:
    """cdo keeps GRIB's first point in the mapping. Cutting a Lambert grid, it loses the offset of x and y."""
    names = [f"{name}OfFirstGridPointInDegrees" for name in ("longitude", "latitude")]
    if mapping is None or axes.is_list or not all(name in mapping.attrs for name in names):
        return
    east, north = (float(mapping.attrs[name]) for name in names)
    step = float(np.abs(np.concatenate([np.diff(axes.x), np.diff(axes.y)])).max())
    first = np.array(transformer(None, axes.crs).transform(east, north))
    cells = (first - [axes.x[0], axes.y[0]]) / step
    # A cut that kept x and y leaves the whole grid's first point behind, a whole number of cells away.
    is_cut = (axes.x[0], axes.y[0]) != (0, 0) and np.abs(cells - cells.round()).max() < 0.1
    if min(np.abs(cells).max(), np.abs(first).max() / step) > 0.5 and not is_cut:
        longitude, latitude = transformer(axes.crs, None).transform(axes.x[0], axes.y[0])
        raise UnusableError(
            f"its x and y put the first cell at latitude {latitude:.3f}, longitude {longitude:.3f}, but the first "
            f"grid point attributes of {mapping.name} disagree: {north:.3f}, {east:.3f}. cdo's selindexbox does "
            "this; use the uncut file with wind.bbox",
            True,
        )
