"""WRF's wind on its model levels, as further variables at fixed heights above ground."""

import functools

import dask.array as da
import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.numerics.buffers import Allocator
from wind_physics.wind.model_levels import at_height, between, level_heights
from windyield_catalogs.grids.containers.container import FLOAT_CUBE, Container, Index, Variable
from windyield_catalogs.grids.containers.through_xarray import XarrayFile

HEIGHTS = (20, 30, 40, 50, 60, 80, 100, 120, 140, 160, 180, 200, 250, 300)  # m

# Component -> its standard name, and the axis of (time, level, y, x) along which it is staggered.
_COMPONENTS = {"U": ("x_wind", 3), "V": ("y_wind", 2)}
_NEEDED = ("PHB", "PH", "HGT", "U", "V")
_MOST_VALUES = 500_000  # of one level, read at a time


def has_levels(container: Container) -> bool:
    return all(name in container.names for name in _NEEDED)


class WrfFile(Container):
    def __init__(self, file: Container) -> None:
        self._file, self.names, self.attributes = file, file.names, file.attributes
        self.has_surface_wind = "U10" in self.names and "V10" in self.names
        self._last: dict[str, tuple[Index, Array]] = {}

    def variables(self) -> dict[str, Variable]:
        return self._stored | self.made

    def read(self, name: str, index: Index = (), empty: Allocator = np.empty) -> Array:
        if name in self.names or name not in self.made:
            return self._file.read(name, index, empty)
        variable = self.made[name]
        index = index or tuple(slice(0, length) for length in variable.shape)
        steps, rows, columns = (each if isinstance(each, slice) else slice(each, each + 1) for each in index)
        batch = max(_MOST_VALUES // ((rows.stop - rows.start) * (columns.stop - columns.start)), 1)
        pieces = [
            self._interpolated(variable, slice(start, min(start + batch, steps.stop)), rows, columns)
            for start in range(steps.start, steps.stop, batch)
        ]
        return np.concatenate(pieces)[tuple(slice(None) if isinstance(each, slice) else 0 for each in index)]

    @functools.cached_property
    def made(self) -> dict[str, Variable]:
        """The components at those HEIGHTS that the levels span."""
        if not self._column.size:
            return {}
        time, _, y, x = self._stored["PH"].dims
        steps, _, rows, columns = self._stored["PH"].shape
        lowest = 10 if self.has_surface_wind else 0.8 * self._column[0]
        spanned = [height for height in HEIGHTS if lowest <= height <= 1.1 * self._column[-1]]
        made = {}
        for height in spanned:
            for stored, (meaning, _) in _COMPONENTS.items():
                name = f"{stored}_{height}m"
                attrs = {"standard_name": meaning, "units": "m s-1", "height": height, "made_from": stored}
                made[name] = Variable(name, (time, y, x), (steps, rows, columns), "<f4", None, attrs)
        return made

    @functools.cached_property
    def depth(self) -> int:
        """How many levels reach above the highest of HEIGHTS, also where mountains press them together."""
        return min(int(np.searchsorted(self._column, 2 * HEIGHTS[-1])) + 1, self._column.size)

    @functools.cached_property
    def _stored(self) -> dict[str, Variable]:
        return self._file.variables()

    @functools.cached_property
    def _column(self) -> Array:
        """The levels' heights in the middle cell at first; none if a cut has spoilt the staggering."""
        shapes = {name: self._stored[name].shape for name in _NEEDED}
        if len(shapes["PH"]) != 4:
            return np.empty(0)
        steps, edges, rows, columns = shapes["PH"]
        levels = shapes["U"][1:2]
        expected = {
            "PHB": shapes["PH"],
            "HGT": (steps, rows, columns),
            "U": (steps, *levels, rows, columns + 1),
            "V": (steps, *levels, rows + 1, columns),
        }
        count = min(edges - 1, *levels) if levels else 0
        if any(shapes[name] != shape for name, shape in expected.items()) or count < 2 or not steps:
            return np.empty(0)
        cell = slice(rows // 2, rows // 2 + 1), slice(columns // 2, columns // 2 + 1)
        return self._heights(slice(0, 1), count, *cell).ravel()

    def _again(self, name: str, index: Index) -> Array:
        """Every height and component is made from the same few reads."""
        if name not in self._last or self._last[name][0] != index:
            self._last[name] = index, self._file.read(name, index)
        return self._last[name][1]

    def _heights(self, steps: slice, depth: int, rows: slice, columns: slice) -> Array:
        edges = steps, slice(0, depth + 1), rows, columns
        geopotential = self._again("PH", edges) + self._again("PHB", edges)
        return level_heights(geopotential, self._again("HGT", (steps, rows, columns)))

    def _interpolated(self, variable: Variable, steps: slice, rows: slice, columns: slice) -> Array:
        name, axis = variable.made_from, _COMPONENTS[variable.made_from][1]
        index = [steps, slice(0, self.depth), rows, columns]
        index[axis] = slice(index[axis].start, index[axis].stop + 1)
        wind = between(self._again(name, tuple(index)), axis)
        at_ten = self._file.read(f"{name}10", (steps, rows, columns)) if self.has_surface_wind else None
        heights = self._heights(steps, self.depth, rows, columns)
        return at_height(wind, heights, variable.attrs["height"], at_ten)


def with_heights(dataset: xr.Dataset) -> xr.Dataset:
    """A Dataset of WRF's output with the variables that a WrfFile makes, which are lazy. Any other as it is."""
    file = WrfFile(XarrayFile(dataset))
    if not has_levels(file) or not file.made:
        return dataset
    lazy = dataset[[name for name in (*_NEEDED, "U10", "V10") if name in dataset]]
    is_chunked = all(each.chunks for each in lazy.data_vars.values())
    lazy = lazy if is_chunked else lazy.chunk({lazy["PH"].dims[0]: "auto"})
    heights = level_heights((lazy["PH"].data + lazy["PHB"].data)[:, : file.depth + 1], lazy["HGT"].data)
    made = {}
    for name, variable in file.made.items():
        component = variable.made_from
        wind = between(lazy[component].data[:, : file.depth], _COMPONENTS[component][1])
        at_ten = (lazy[f"{component}10"].data, "tyx") if file.has_surface_wind else (None, None)
        given = wind, "tlyx", heights, "tlyx", variable.attrs["height"], None, *at_ten
        values = da.blockwise(at_height, "tyx", *given, concatenate=True, meta=FLOAT_CUBE)
        made[name] = xr.Variable(variable.dims, values, variable.attrs)
    return dataset.assign(made)
