"""The roughness of each place, from the raster that [profile] names."""

import functools

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places import Places
from wind_physics.places.grid import Grid
from windyield.library.arguments import folder, note_inputs
from windyield.study.wind import ProfileSection
from windyield_catalogs.given import given_path
from windyield_catalogs.terrain.roughness import cell_roughness

_FOOTPRINT = 0.02  # degrees of latitude: a site's roughness is averaged over about a kilometre around it


def raster_roughness(profile: ProfileSection, places: Places) -> tuple[Array | None, list[str]]:
    """In m and shaped like the places, if there is such a raster; and warnings."""
    if profile.roughness_raster is None:
        return None, []
    note_inputs([path := given_path(profile.roughness_raster, folder())])
    read = functools.partial(cell_roughness, path, profile.land_cover)
    if isinstance(places, Grid):
        roughness = read(places)
    elif np.isnan(places.latitude).any():
        raise InputError(
            "profile.roughness is a raster, and the mast's position is not known. "
            "Set mast.latitude and mast.longitude."
        )
    else:
        roughness = np.hstack([read(cell) for cell in map(_around, places.longitude, places.latitude)])
    uncovered = np.count_nonzero(np.isnan(roughness))
    note = f"{profile.roughness_raster} has no value for {uncovered:,} of {roughness.size:,} cells."
    return roughness, [note] if uncovered else []


def _around(longitude: float, latitude: float) -> Grid:
    width = _FOOTPRINT / max(np.cos(np.radians(latitude)), 0.01)
    return Grid(np.array([latitude]), np.array([(longitude + 180) % 360 - 180]), _FOOTPRINT, width)
