"""`local_flow`."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import xarray as xr

from wind_physics.errors import InputError
from wind_physics.places import Places, cell_sizes, further_dims, north_up, place_dims, places_of
from wind_physics.places.grid import Grid
from windyield.execution.blocks import loaded
from windyield.library.arguments import checked_tables
from windyield.library.atlas import atlas_at, atlas_map, open_atlas
from windyield.library.climate import by_height
from windyield.library.farm import Farm, given_points
from windyield.library.points import FlowPoints
from windyield.library.results import apart, public, with_origin
from windyield.library.solving import SOURCE_POSITION
from windyield.library.terrain import open_elevation, terrain_at, terrain_map
from windyield.study.terrain import FlowStudy


@public
def local_flow(
    climate: Any, elevation: Any = None, atlas: Mapping[str, Any] | None = None, at: Any = None
) -> xr.Dataset:
    """How the local wind differs from the source's, by a linear flow model over hills or by a wind atlas.

    For a mast the flow is relative to the mast's own position. For a model, hills are relative to the ground
    within 10 km, and an atlas gives each place its mean speed.

    Parameters
    ----------
    climate
        What `wind_climate` returns; for several hub heights, a list. An atlas of one height is compared best with a
        climate at that height too.
    elevation
        A raster of the ground in m, as a file or a DataArray.
    atlas
        In place of `elevation`, the keys of a study's [atlas] table: `file` of mean speed in m/s, its `height` in
        m, and further `layers`. Each file may be a DataArray.
    at
        A `Farm`, or a table of points with `longitude` and `latitude`, or `x` and `y` in the raster's CRS. At a list
        of sites, the farm stands around each. Without it, the flow is a map on the raster's pixels.

    Returns
    -------
    xarray.Dataset
        By `sector` and `turbine`, `site` or pixel: `speed_up`, and `turning` in degrees, which is 0. `error` is the
        standard uncertainty that it adds to the mean speed. Hills also give `orographic_speed_up`,
        `roughness_speed_up`, `elevation` in m and `ruggedness_index`. Only an atlas's map is lazy.

    References
    ----------
    Jackson and Hunt 1975, Turbulent wind flow over a low hill, in the spectral form of Troen 1990.

    Examples
    --------
    >>> flow = local_flow(climate, elevation="dem.tif", at=farm)
    >>> annual_energy(climate, farm, flow=flow)
    """
    terrain = None if elevation is None else {"elevation": elevation}
    tables = checked_tables(FlowStudy, {"terrain": terrain, "atlas": atlas}, "local_flow")
    if not (tables.terrain or tables.atlas):
        raise InputError("local_flow needs an elevation or an atlas.")
    heights = at._built.layout.hub_heights if isinstance(at, Farm) else None
    by_height(climate, "local_flow", heights)
    climates = list(map(north_up, by_height(climate, "local_flow").values()))
    places, count = places_of(climates[0]), math.prod(places_of(climates[0]).shape)
    rasters: Any = open_atlas(tables.atlas) if tables.atlas else open_elevation(elevation, "local_flow")
    if at is None and tables.atlas:
        flow = apart(atlas_map, further_dims(climates[0]), climates, rasters)
        return flow.assign(_source(places, ("source_y", "source_x")))
    if count > 1 and (isinstance(places, Grid) or heights is None):
        raise InputError(
            f"{'[terrain]' if tables.terrain else 'A flow at given points'} needs the wind of one place, or a Farm on "
            f"a list of sites, and this wind is on {places}. Choose the place with [site] or wind_at"
            + (", or map hills with [atlas]." if tables.terrain else ".")
        )
    # The flow asks only for these, which are small.
    small = [each.drop_dims(["speed", "direction", "rose_speed"]) for each in climates]
    small = [loaded("Reading the climate", each) for each in small]

    def flow_at(at: Any) -> xr.Dataset:
        if at is None:
            return apart(terrain_map, list(cell_sizes(small[0])), small, rasters)
        given = at if isinstance(at, Farm) else given_points(at, "local_flow")
        points = FlowPoints.of(given, small[0].attrs["hub_height"], around_each=count > 1)
        function = atlas_at if tables.atlas else terrain_at
        flow = apart(function, list(cell_sizes(small[0])), small, rasters, points)
        return flow.assign(_source(places, place_dims(small[0])))

    # With this, `best_design` finds the flow wherever it moves the turbines.
    return with_origin(flow_at(at), functools.partial(flow_at))


def _source(places: Places, dims: tuple[str, ...]) -> dict[str, xr.Variable]:
    """Where the wind is that a flow belongs to."""
    degrees = (each.reshape(places.shape[2 - len(dims) :]) for each in places.degrees())
    return {name: xr.Variable(dims, each) for name, each in zip(SOURCE_POSITION, degrees, strict=True)}
