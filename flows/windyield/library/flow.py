"""`local_flow`."""

import functools
import math
from collections.abc import Mapping
from typing import Any, cast

import xarray as xr

from wind_physics.datasets.resource import is_resource
from wind_physics.errors import InputError
from wind_physics.places import Places, cell_sizes, further_dims, north_up, place_dims, places_of
from wind_physics.places.grid import Box, Grid
from windyield.execution.blocks import loaded
from windyield.library.arguments import checked, checked_tables
from windyield.library.atlas import atlas_at, atlas_map, open_atlas
from windyield.library.climate import by_height
from windyield.library.farm import Farm, given_points
from windyield.library.ground import Terrain
from windyield.library.own_climates import COUNTS_TWICE
from windyield.library.points import FlowPoints
from windyield.library.results import apart, noted, notes_of, public, with_origin
from windyield.library.several_masts import SeveralMasts
from windyield.library.solving import SOURCE_POSITION
from windyield.library.terrain import terrain_at
from windyield.library.terrain_map import around_a_place, far_pixels, terrain_map
from windyield.study.terrain import USUAL_RESOLUTION, FlowStudy
from windyield.study.wind import WindOptions
from windyield_catalogs.unused import unused_keys


@public
def local_flow(
    climate: Any,
    elevation: Any = None,
    atlas: Mapping[str, Any] | None = None,
    at: Any = None,
    *,
    masts: Mapping[str, Any] | None = None,
    profile: Mapping[str, Any] | None = None,
    **terrain: Any,
) -> xr.Dataset:
    """How the local wind differs from the source's: over hills and changing roughness, or by a wind atlas.

    Hills speed the wind up and turn it by linear theory. The geostrophic drag law carries it from the ground that
    the source knows to the roughness upwind of each place, and each change of roughness adds its inner layer. That
    holds in neutral air over slopes under 0.3. For a mast the flow is relative to the mast's own position. An atlas
    gives each place of a model's wind its mean speed.

    Parameters
    ----------
    climate
        What `wind_climate` returns; for several hub heights, a list. An atlas of one height is compared best with a
        climate at that height too.
    elevation
        The ground in m, as a raster file, a DataArray or a WAsP .map.
    atlas
        In place of the terrain, the keys of a study's [atlas] table: `file` of mean speed in m/s, its `height` in
        m, and further `layers`. Each file may be a DataArray.
    at
        A `Farm`, or a table of points with `longitude` and `latitude`, or `x` and `y` in the terrain's CRS. At a list
        of sites, the farm stands around each. Without it the flow is a map, which (west, south, east, north) in
        degrees narrows.
    masts
        Several masts by name, the first being that of `climate`: each a wind, or a dict of `files` and the other keys
        of a study's [[masts]] entry. A turbine takes the climate of the mast in its layout's column `mast`, or else of
        all by inverse squared distance. Without terrain or an atlas, the wind is the same as at its masts.
    profile
        With `masts`, the keys of a study's [profile] table that `climate` was made with.
    **terrain
        The other keys of a study's [terrain] table: `roughness`, given as `elevation` is, in m or as the classes that
        `land_cover` names; `crs` and `band` where a file does not say; and `resolution`, a map's pixels in m.

    Returns
    -------
    xarray.Dataset
        By `sector` and `turbine`, `site` or pixel: `speed_up`, and `turning` in degrees clockwise. `error` is the
        standard uncertainty that it adds to the mean speed. Terrain also gives the parts `orographic_speed_up` and
        `roughness_speed_up`, each 1 on flat and even ground, `inflow_angle` in degrees, `elevation` in m and
        `ruggedness_index` (RIX). A map is lazy if the climate is, or if it is large. Masts add `mast_weight`, and along
        `pair` how each predicts each other: `from`, `to`, `measured` and `predicted` in m/s, and `cross_error`, whose
        root mean square replaces the judged `error`.

    References
    ----------
    Jackson and Hunt 1975, Turbulent wind flow over a low hill, in the spectral form of Troen 1990; Troen and
    Petersen 1989, European Wind Atlas, for roughness.

    Examples
    --------
    >>> flow = local_flow(climate, elevation="dem.tif", roughness="corine.tif", land_cover="corine", at=farm)
    >>> annual_energy(climate, farm, flow=flow)
    >>> local_flow(climate, elevation="dem.tif", at=farm, masts={"north": north, "south": south}).cross_error
    """
    keys = {key: value for key, value in {"elevation": elevation, **terrain}.items() if value is not None}
    tables = checked_tables(FlowStudy, {"terrain": keys or None, "atlas": atlas}, "local_flow")
    is_map = at is None or isinstance(at, tuple | list)
    if not (tables.terrain or tables.atlas) and (masts is None or is_map):
        raise InputError("local_flow needs an elevation, a roughness or an atlas, or else masts and `at`.")
    if profile and masts is None:
        raise InputError("local_flow takes profile only with masts: a climate is at its hub already.")
    heights = at._built.layout.hub_heights if isinstance(at, Farm) else None
    by_height(climate, "local_flow", heights)
    climates = list(map(north_up, by_height(climate, "local_flow").values()))
    if is_resource(climates[0]):
        raise InputError(f"{'[terrain]' if tables.terrain else '[atlas]'} {COUNTS_TWICE}")
    places, count = places_of(climates[0]), math.prod(places_of(climates[0]).shape)
    ground: Any = Terrain.of(tables.terrain) if tables.terrain else tables.atlas and open_atlas(tables.atlas)
    several = None if masts is None else SeveralMasts.of(masts, climates, ground, profile or {})
    if is_map:
        if at and len(at) != 4:
            raise InputError(
                "local_flow is at a Farm, a table of points, or (west, south, east, north) for a map. For one place, "
                'give pd.DataFrame({"longitude": [...], "latitude": [...]}).'
            )
        box = (
            checked(WindOptions, "wind", {"bbox": at}, "local_flow").bbox
            if at
            else climates[0].attrs.get("bbox")
        )
        box = None if box is None else cast(Box, tuple(box))
        if tables.terrain:
            resolution = tables.terrain.resolution or USUAL_RESOLUTION
            if several:
                box = box or around_a_place(climates[0])
                flow = several.on_map(lambda own: terrain_map(own, ground, resolution, box))
            else:
                flow = apart(terrain_map, further_dims(climates[0]), climates, ground, resolution, box)
            if not place_dims(climates[0]):
                sources = [mast.climate() for mast in several.masts] if several else climates[:1]
                flow = noted(flow, *notes_of(flow), *far_pixels(flow, sources))
        else:
            flow = apart(atlas_map, further_dims(climates[0]), climates, ground, box)
        return flow.assign(_source(places, ("source_y", "source_x")))
    if count > 1 and (isinstance(places, Grid) or heights is None):
        raise InputError(
            f"A flow at given points needs the wind of one place, or a Farm on a list of sites, and this wind is on "
            f"{places}. Choose the place with wind_at, or leave `at` out for a map."
        )
    why = "it gives the pixels of a map or of one site's resource grid, and this flow is at points"
    unread = unused_keys(tables.terrain, "terrain", ["resolution"], why) if tables.terrain else []
    # The flow asks only for these, which are small.
    small = [each.drop_dims(["speed", "direction", "rose_speed"]) for each in climates]
    small = [loaded("Reading the climate", each) for each in small]

    def flow_at(at: Any) -> xr.Dataset:
        given = at if isinstance(at, Farm) else given_points(at, "local_flow")
        points = FlowPoints.of(given, small[0].attrs["hub_height"], around_each=count > 1)
        if several:
            flow = several.at(points, given._built.masts if isinstance(given, Farm) else given.masts)
        else:
            function = atlas_at if tables.atlas else terrain_at
            flow = apart(function, list(cell_sizes(small[0])), small, ground, points)
        return noted(flow.assign(_source(places, place_dims(small[0]))), *notes_of(flow), *unread)

    # With this, `best_design` finds the flow wherever it moves the turbines.
    return with_origin(flow_at(at), functools.partial(flow_at))


def _source(places: Places, dims: tuple[str, ...]) -> dict[str, xr.Variable]:
    """Where the wind is that a flow belongs to."""
    degrees = (each.reshape(places.shape[2 - len(dims) :]) for each in places.degrees())
    return {name: xr.Variable(dims, each) for name, each in zip(SOURCE_POSITION, degrees, strict=True)}
