"""The area of a site's resource grid."""

import math
from collections.abc import Iterable

import numpy as np
import xarray as xr

from wind_physics.constants import METRES_A_DEGREE
from wind_physics.places import Sites, distances, places_of
from wind_physics.places.grid import Box
from windyield.library.farm import Farm
from windyield.library.ground import Terrain
from windyield.library.points import FlowPoints
from windyield.study.terrain import TerrainSection

MARGIN = 2000.0  # m around the turbines, and three pixels at least
NEAR = 5000.0  # m from a turbine, within which the mast is on the grid too


def site_box(climate: xr.Dataset, farms: Iterable[Farm], terrain: TerrainSection) -> Box:
    """In degrees, around the farms and the place of their wind."""
    raster, height = Terrain.of(terrain).main, climate.attrs["hub_height"]
    points = (FlowPoints.of(farm, height, around_each=False) for farm in farms)
    east, north = np.hstack([each.degrees(raster, climate, "[terrain]") for each in points])
    longitude, latitude = (each.item() for each in places_of(climate).degrees())
    if distances((longitude, latitude), Sites(east, north)).min() <= NEAR:
        east, north = np.append(east, longitude), np.append(north, latitude)
    east = east[0] + (east - east[0] + 180) % 360 - 180
    up = max(MARGIN, 3 * (terrain.resolution or 0)) / METRES_A_DEGREE
    across = up / math.cos(math.radians(north.mean()))
    return east.min() - across, north.min() - up, east.max() + across, north.max() + up
