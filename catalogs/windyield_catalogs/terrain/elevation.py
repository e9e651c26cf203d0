"""The ground's elevation in metres, from a raster: all of it, or the part around some points."""

import math
import re
from dataclasses import replace

import numpy as np
import scipy

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import Grid, Window, transformer
from wind_physics.terrain.ground import Ground, pixel_steps
from windyield_catalogs.terrain.fill import without_fill
from windyield_catalogs.terrain.raster import Raster
from windyield_catalogs.units import to_si

MOST_PIXELS = 50_000_000  # of a raster that is read whole
_LEAST_SIDE = 8  # pixels
_MOST_SIDE, _FINEST = 2560, 10.0  # pixels and m, around points: finer ones are averaged
_SEA_BED = -30.0  # m: below any polder
_COARSE = 100.0  # m
_DISTORTED = 0.05
_UNIT_TAG = re.compile(
    r"(vertical|vert|z|elevation|elev|height|data|value|band)?[ _-]?units?([ _]?type)?", re.I
)


def read_ground(raster: Raster) -> tuple[Ground, list[str]]:
    """Also returns warnings."""
    height, width = raster.grid.shape
    if height * width > MOST_PIXELS:
        raise InputError(
            f"{raster.path} has {height:,} x {width:,} pixels, and the flow model takes {MOST_PIXELS:,} in all. "
            "Crop it to 10 km around the site, or resample it to 20 m."
        )
    ground, notes = _checked(raster, raster.read((slice(0, height), slice(0, width))), raster.grid)
    if np.isnan(ground.elevation).all():
        raise InputError(f"{raster.path} has no elevation: every pixel is nodata. Use another raster.")
    return ground, notes


def read_ground_around(
    raster: Raster, x: Array, y: Array, margin: float, finest: float = _FINEST
) -> tuple[Ground, list[str]]:
    """What the raster has within `margin` m of points in its own coordinates. It may be all nodata.

    Pixels are averaged up to `finest` m.
    """
    window, grid = window_around(raster.grid, x, y, margin, finest)
    return _checked(raster, raster.read(window, grid.shape), grid)


def window_around(whole: Grid, x: Array, y: Array, margin: float, finest: float) -> tuple[Window, Grid]:
    """The pixels within `margin` m of some points, and the grid of those when they are merged up to `finest` m.

    Merged pixels count from the raster's corner, so that all windows that hold a place agree on it.
    """
    pixels = np.clip(pixels_at(whole, x, y), 0, np.reshape(whole.shape, (2, 1)) - 1)
    sides = np.hypot(*pixel_steps(whole, *pixels.mean(axis=1).astype(int)).T)
    spans, merged = [], []
    for place, side, length in zip(pixels, sides, whole.shape, strict=True):
        reach = max(margin / side, _LEAST_SIDE)
        start, stop = max(math.floor(place.min() - reach), 0), min(math.ceil(place.max() + reach) + 1, length)
        factor = max(math.ceil((stop - start) / _MOST_SIDE), min(round(finest / side), length // 64), 1)
        first, last = start // factor, length // factor
        # Fourier transforms of other lengths take several times as long.
        count = min(scipy.fft.next_fast_len(math.ceil(stop / factor) - first, real=True), last)
        first = min(first, last - count)
        spans.append(slice(first * factor, (first + count) * factor))
        merged.append(factor)
    window: Window = spans[0], spans[1]
    part = whole[window]
    y, x = part.y.reshape(-1, merged[0]).mean(axis=1), part.x.reshape(-1, merged[1]).mean(axis=1)
    return window, replace(part, y=y, x=x, y_step=part.y_step * merged[0], x_step=part.x_step * merged[1])


def raster_coordinates(grid: Grid, longitude: Array, latitude: Array) -> tuple[Array, Array]:
    if grid.crs:
        x, y = transformer(None, grid.crs).transform(longitude.tolist(), latitude.tolist())
        return np.array(x), np.array(y)
    middle = grid.x[grid.x.size // 2]
    return middle + (longitude - middle + 180) % 360 - 180, latitude


def pixels_at(grid: Grid, x: Array, y: Array) -> Array:
    """(2, point): fractional rows and columns, whole at the pixels' centres."""
    return np.array([(grid.y[0] - y) / grid.y_step, (x - grid.x[0]) / grid.x_step])


def in_metres(raster: Raster, values: Array) -> tuple[Array, list[str]]:
    """A window of the raster's values as elevations, with NaN for whatever fill is not declared; and warnings."""
    unit, notes = vertical_unit(raster)
    elevation, of_fill = without_fill(values, unit, raster.path.name)
    return elevation, notes + of_fill


def _checked(raster: Raster, values: Array, grid: Grid) -> tuple[Ground, list[str]]:
    path = raster.path
    if min(grid.shape) < _LEAST_SIDE:
        raise InputError(
            f"{path} has only {grid.y.size} x {grid.x.size} pixels of the site, too few to show a hill. Use "
            "elevations every 30 m or so, for several km around it."
        )
    values, notes = in_metres(raster, values)
    if (values < _SEA_BED).mean() > 0.01 and np.nanmax(values) >= 0:
        notes.append(
            f"{path.name} goes down to {np.nanmin(values):.0f} m. If that is the sea bed, set it to 0: the wind "
            "blows over the water."
        )
    ground = Ground(values, grid)
    if (side := np.hypot(*ground.steps.T).max()) > _COARSE:
        notes.append(
            f"The pixels of {path.name} are {side:.0f} m wide, which flattens hills: speed-ups and ruggedness come "
            "out too small. Use elevations every 30 m or so."
        )
    if not ground.distortion <= _DISTORTED:
        notes.append(
            f"{path.name} spans so much of the globe that its pixels' size or bearing changes by "
            f"{ground.distortion:.0%} from the middle to a corner, and the flow model takes the middle's. Crop it."
        )
    return ground, notes


def vertical_unit(raster: Raster) -> tuple[float, list[str]]:
    """In m, as the band, a vertical CRS or else the metadata states it."""
    stated, axes = raster.units, raster.stated_crs.axis_info
    if stated:
        unit = _length(stated)
        if unit is None:
            raise InputError(
                f"{raster.path} says that its values are in '{stated}', which is no unit of elevation. Use a "
                "raster of the ground's height in metres."
            )
        return unit, []
    if len(axes) > 2:
        return axes[2].unit_conversion_factor, []
    tagged = [text for tag, text in raster.metadata.items() if _UNIT_TAG.fullmatch(tag)]
    in_name = re.split(r"[\W_]+", raster.metadata.get("long_name", "").strip(" )]"))[1:][-1:]
    if unit := next(filter(None, map(_length, tagged + in_name)), None):
        return unit, []
    in_feet = (
        f"The coordinates of {raster.path.name} are in feet, and its elevations have no unit; they are taken as "
        "metres. If they are feet, say so with `gdal_edit -units ft`."
    )
    return 1.0, [in_feet] * ("foot" in axes[0].unit_name.lower())


def _length(unit: str) -> float | None:
    """In m, from such as 'ft', 'US survey feet' or 'Meters above sea level'."""
    words = re.findall(r"[a-z]+", unit.lower().replace("ftus", "ft"))
    spellings = [
        unit,
        *words[:1],
        *(word.removesuffix("s") for word in words[:1]),
        *{"feet", "foot"} & {*words},
    ]
    return next((found[0] for each in spellings if (found := to_si("elevation", each))), None)
