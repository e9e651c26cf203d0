"""A wind that its user may have selected from or edited, brought back to the convention."""

import functools

import numpy as np
import xarray as xr

from wind_physics.constants import FASTEST_WIND, Array
from wind_physics.errors import InputError
from wind_physics.places import OWN_DIMS
from wind_physics.wind.record import ATTRIBUTES, LEVEL_DIMENSIONS, MEASURED, long_term_ratio
from windyield.library.results import noted, notes_of
from windyield_catalogs.grids.archive import refuse_long_steps
from windyield_catalogs.units import to_si

# Values that are possible in another unit only, for arithmetic leaves a label as it was: from, to, factor, offset.
_MISLABELLED: dict[str, list[tuple[float, ...]]] = {
    "temperature": [(-90, 57, 1, 273.15)],
    "pressure": [(400, 1100, 100, 0), (40, 110, 1000, 0)],
    "humidity": [(2, 105, 0.01, 0)],
}
# Any other value marks a missing one.
_POSSIBLE = {
    "speed": (0, FASTEST_WIND),
    "direction": (-360, 720),
    "temperature": (170, 345),
    "pressure": (30_000, 115_000),
    "humidity": (0, 1.1),
}
_RADIANS = 6.3  # a whole turn, with room for rounding


def conventional(wind: xr.Dataset) -> xr.Dataset:
    if "time" not in wind.dims or not wind["speed"].size:
        raise InputError("The wind has no time steps or no places left. Check how it was selected.")
    stacked = [dim for dim, index in wind.indexes.items() if index.nlevels > 1 and dim in wind.dims]
    wind = wind.reset_index(stacked)
    if taken := sorted(OWN_DIMS.intersection(wind["speed"].dims) - {"time", "height"}):
        raise InputError(
            f"The wind has a dimension {taken[0]!r}, which results need for their own. Rename it."
        )
    for quantity, dim in LEVEL_DIMENSIONS.items():
        if quantity in wind and dim not in wind.coords:
            raise InputError(
                f"The wind's {quantity} has lost its {dim}. Give it one, as with assign_coords({dim}=100)."
            )
        if quantity in wind and dim not in wind.dims:  # one level was selected
            names = {quantity, f"{MEASURED}{quantity}"} & set(wind.data_vars)
            wind = wind.assign({name: wind[name].expand_dims(dim) for name in names})
        if quantity in wind and dim not in wind[quantity].dims:
            wind = wind.assign({quantity: _on_levels(wind, quantity, dim)})
    if "above_displacement" in wind.coords:
        wind = wind.assign_coords(above_displacement=wind.variables["above_displacement"].set_dims("height"))
    times = wind.indexes["time"]
    if not times.is_unique:
        raise InputError("The wind has time stamps twice. Remove them, as with wind.drop_duplicates('time').")
    wind = wind if times.is_monotonic_increasing else wind.sortby("time")
    refuse_long_steps(wind["time"].values, "The wind")
    notes = _radian_cautions(wind)
    wind = wind.assign({name: _in_si(name, wind.variables[name]) for name in ATTRIBUTES if name in wind})
    notes += _long_term_cautions(wind)
    return noted(wind, *notes_of(wind), *notes) if notes else wind


def _on_levels(wind: xr.Dataset, quantity: str, dim: str) -> xr.Variable:
    """Of a variable that was assigned without its levels. One direction may hold for them all; one speed cannot."""
    if quantity != "direction" and wind.sizes[dim] > 1:
        raise InputError(
            f"The wind has {wind.sizes[dim]} levels, and its {quantity} has no {dim}. Select its level first, as "
            f"with wind.sel({dim}={wind[dim].values[-1]:g})."
        )
    sizes = {str(each): size for each, size in wind["speed"].sizes.items() if each != "height"}
    return wind.variables[quantity].set_dims({dim: wind.sizes[dim], **sizes})


def _radian_cautions(wind: xr.Dataset) -> list[str]:
    """Radians are possible as degrees too, so only all of the values together give them away."""
    direction, degrees = wind.variables.get("direction"), ATTRIBUTES["direction"]["units"]
    if direction is None or direction.chunks or direction.attrs.get("units", degrees) != degrees:
        return []
    low, high = (each.reduce(direction.values, None) for each in (np.fmin, np.fmax))
    if not (low >= -_RADIANS / 2 and high <= _RADIANS and high - low > 1):
        return []
    return [
        f"All of the wind's directions are between {low:.1f} and {high:.1f}, and are taken as degrees. If they are "
        "radians, set their units attribute to 'radian'."
    ]


def _long_term_cautions(wind: xr.Dataset) -> list[str]:
    is_whole = wind.sizes["time"] == wind.attrs.get("period_steps") and f"{MEASURED}time" in wind.dims
    if not is_whole or "long_term_ratio" not in wind or wind["speed"].chunks:
        return []
    if not (abs(long_term_ratio(wind) / wind.variables["long_term_ratio"] - 1) > 0.001).any():
        return []
    return [
        "The long-term wind's speed and its measured_speed were not edited alike, and calibrate and extreme_wind "
        "use the measurements. Edit the wind before correct_long_term, or give open_wind a speed_factor."
    ]


def _in_si(name: str, variable: xr.Variable) -> xr.Variable:
    own = ATTRIBUTES[name]["units"]
    units = str(variable.attrs.get("units", own))
    if (conversion := (1.0, 0.0) if units == own else to_si(name, units)) is None:
        raise InputError(
            f"The wind's {name} is in {units!r}, which is not known as a unit of it. Give it in {own}."
        )
    if conversion == (1, 0) and name not in _POSSIBLE and "assumed" not in variable.attrs:
        return variable
    convert = functools.partial(_converted, name, *conversion, variable.attrs.get("assumed"))
    converted = xr.apply_ufunc(convert, variable, dask="parallelized", output_dtypes=[np.float32])
    if name in _MISLABELLED and variable.chunks is None and 2 * converted.count() < variable.count():
        raise InputError(
            f"Most of the wind's {name} is impossible. Give it in {own}, or state its units attribute."
        )
    return xr.Variable(variable.dims, converted.data, variable.attrs | {"units": own})


def _converted(name: str, factor: float, offset: float, assumed: float | None, values: Array) -> Array:
    """Value by value, so that chunks do not matter. An `assumed` value is missing, as it was before `to_height`."""
    values = np.asarray(values if (factor, offset) == (1, 0) else values * factor + offset, np.float32)
    values = values if assumed is None else np.where(values == np.float32(assumed), np.nan, values)
    low, high = np.fmin.reduce(values, None, initial=np.inf), np.fmax.reduce(values, None, initial=-np.inf)
    least, most = _POSSIBLE.get(name, (low, high))
    if max(least, 0) <= low and high <= (360 if name == "direction" else most):
        return values
    for start, end, scale, shift in _MISLABELLED.get(name, ()):
        # A plain 0 is more often a mark for a missing value than a temperature.
        values = np.where((values >= start) & (values <= end) & (values != 0), values * scale + shift, values)
    values = np.where((values >= least) & (values <= most), values, np.nan)
    return values % 360 if name == "direction" else values
