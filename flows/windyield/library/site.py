"""`wind_at`."""

from collections import Counter
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.atlas.geometry import cells_around
from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.places import (
    Places,
    Sites,
    distances,
    north_up,
    place_coordinates,
    place_dims,
    places_of,
    point_grid,
)
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import circles_globe, locate
from wind_physics.wind.between_cells import interpolated, typical_roughness
from wind_physics.wind.context import ground_facts
from wind_physics.wind.profile import ROUGHEST_SEA, SMOOTHEST_LAND
from windyield.execution.blocks import is_lazy, loaded
from windyield.library.arguments import caller, checked
from windyield.library.farm import Farm, given_points
from windyield.library.grids import narrowed
from windyield.library.results import noted, notes_of, public
from windyield.library.wind import as_record
from windyield.study.site import SiteSection

FARTHEST_WIND = 30_000.0  # m from the place to wind that is given at a point: about a reanalysis cell


@public
def wind_at(wind: xr.Dataset, at: Any) -> xr.Dataset:
    """The wind at a place between a grid's cells, or at many.

    At every step and level the speeds of the four cells around it are interpolated bilinearly, directions as
    vectors, and roughness in its logarithm. Wind on a list of points gives its nearest, within 30 km.

    Parameters
    ----------
    wind
        What `open_wind` returns, or takes.
    at
        (longitude, latitude) in degrees; a `Farm` whose layout is in degrees, for its centre; or a DataFrame,
        GeoDataFrame or file of points.

    Returns
    -------
    xarray.Dataset
        A wind without a dimension of places or, for a table, along `site`; lazy if the wind is.

    References
    ----------
    Press et al., Numerical Recipes, "Interpolation on a grid in multidimensions".

    Examples
    --------
    >>> here = wind_at(wind, (7.84, 55.49))
    """
    record, sites = north_up(as_record(wind)), sites_at(at, "wind_at")
    origin, notes = record.attrs.get("read_from", "the wind"), notes_of(record)
    if not place_dims(record) and sites.is_point:
        return placed(record, sites, origin)
    places, dims = places_of(record), place_dims(record)
    found = [_cells_for(each, places, origin) for each in zip(sites.longitude, sites.latitude, strict=True)]
    cells, weights = (np.array([each[part] for each in found]) for part in (0, 1))
    along = ("corner",) if sites.is_point else ("site", "corner")
    corners = np.divmod(cells.reshape(cells.shape[-len(along) :]), places.shape[1])
    window = [slice(each.min(), each.max() + 1) for each in corners]
    near = narrowed(record, (window[0], window[1])) if dims else record.expand_dims("site")
    dims = dims or ("site",)
    of_places = [name for name, each in near.coords.items() if set(each.dims) & set(dims)]
    near = near.drop_vars([*of_places, "lon", "lat"], errors="ignore")
    picked = zip(dims, corners[-len(dims) :], window[-len(dims) :], strict=True)
    near = near.rename_dims({dim: f"of_{dim}" for dim in dims})
    near = near.isel({f"of_{dim}": xr.Variable(along, index - span.start) for dim, index, span in picked})
    # A run needs a place's values at once, as it does a mast's.
    near = loaded("Reading wind", near) if caller.get() else near
    shares = xr.DataArray(weights.reshape(corners[0].shape), dims=along)
    here = interpolated(near, shares).assign_coords(place_coordinates(sites))
    here.attrs = ground_facts(record) | here.attrs
    notes += [note for each in found for note in each[2]][:1]
    if not is_lazy(near):
        if not here["speed"].count():
            raise InputError(
                f"{origin} has no valid wind in the cells around the site. Check its position, and the files with "
                "`windyield inspect`."
            )
        notes += _coast_notes(near, shares)
    if sites.is_point:
        used, slot = np.unique(cells[weights > 0], return_inverse=True)
        east, north = (each.ravel()[used] for each in places.degrees())
        here.attrs |= {"cell_longitude": east, "cell_latitude": north}
        here.attrs["cell_weight"] = np.bincount(slot, weights[weights > 0])
    return noted(here, *notes)


def sites_at(at: Any, function: str) -> Sites:
    """From what `wind_at` takes as a place."""
    if isinstance(at, Farm):
        if "longitude" not in (given := at._built.coordinates):
            raise InputError(
                "[site] has no position, and there is no farm.layout in degrees to take the centre of. Give "
                "site.longitude and site.latitude."
            )
        east = given["longitude"]
        at = east[0] + np.mean((east - east[0] + 180) % 360 - 180), given["latitude"].mean()
        at = (at[0] + 180) % 360 - 180, at[1]
    if isinstance(at, tuple | list | np.ndarray):
        if len(at) != 2 or any(map(np.ndim, at)):
            raise InputError(
                f"{function} takes a place as (longitude, latitude), and several as a DataFrame."
            )
        site = checked(SiteSection, "site", dict(zip(("longitude", "latitude"), at, strict=True)), function)
        return Sites.point(((site.longitude or 0) + 180) % 360 - 180, site.latitude or 0)
    points = given_points(at, function)
    if "longitude" not in points.coordinates:
        raise InputError(
            f"{function} needs the points in degrees, as columns longitude and latitude, or with a CRS."
        )
    if twice := [name for name, count in Counter(points.names).items() if count > 1]:
        raise InputError(f"{function}: several points are called {twice[0]!r}. Give each its own name.")
    return Sites(points.coordinates["longitude"], points.coordinates["latitude"], np.array(points.names))


def placed(record: xr.Dataset, site: Sites, origin: str) -> xr.Dataset:
    """The wind of one place can be given a position, but not moved."""
    own = places_of(record)
    if np.isnan(own.degrees()[1]).all():
        return record.assign_coords(place_coordinates(site))
    if (away := distances((site.longitude[0], site.latitude[0]), own).item()) > FARTHEST_WIND:
        raise InputError(
            f"{origin} is the wind of one place, {away / 1e3:,.0f} km from the position. Remove [site] or `at`, or "
            "use gridded wind."
        )
    return record


def _cells_for(position: tuple[float, float], places: Places, origin: str) -> tuple[Array, Array, list[str]]:
    """The cells in row order, their weights, and notes."""
    where = f"longitude {position[0]:g}, latitude {position[1]:g}"
    remedy = "Check that longitude comes first, or use files that cover it."
    if not isinstance(places, Grid):
        away = distances(position, places)
        if not away.min() <= FARTHEST_WIND:
            raise InputError(
                f"The site ({where}) is {away.min() / 1e3:,.0f} km from the nearest point of {origin}. {remedy}"
            )
        text = f"The wind is that of the files' nearest point, {away.min() / 1e3:.1f} km away."
        return np.array([away.argmin()]), np.ones(1), [Assumption(text, "site")]
    point = point_grid(*position)
    cells, weights = (each[0] for each in cells_around(point, places))
    if not weights.any():
        raise InputError(f"The site ({where}) is outside {origin} ({places}). {remedy}")
    rows, columns = (each.item() for each in locate(point, places))
    in_columns = circles_globe(places) or 0.499 < columns < places.shape[1] - 0.499
    text = "The site is beyond the files' outermost cell centres, so the nearest cells count alone."
    notes = [] if in_columns and 0.499 < rows < places.shape[0] - 0.499 else [Assumption(text, "wind.files")]
    counts = weights > 1e-9
    return np.where(counts, cells, cells[weights.argmax()]), weights * counts, [*notes]


def _coast_notes(cells: xr.Dataset, weights: xr.DataArray) -> list[str]:
    if (roughness := typical_roughness(cells)) is None:
        return []
    sea = (weights * (roughness < ROUGHEST_SEA)).sum("corner").values.ravel()
    land = (weights * (roughness > SMOOTHEST_LAND)).sum("corner").values.ravel()
    if not (mixed := np.flatnonzero(np.minimum(sea, land) >= 0.01)).size:
        return []
    which = "The site" if "site" not in weights.dims else f"The first of {mixed.size} such sites"
    return [
        f"{which} lies between sea and land cells, which give {sea[mixed[0]]:.0%} and {land[mixed[0]]:.0%} of its "
        "wind. The real wind changes at the coast and not evenly between cells. Choose a cell centre of the site's "
        "own kind, or add an [atlas]."
    ]
