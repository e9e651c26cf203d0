"""Rasters of mean wind speed at one or more heights, laid over the wind's grid."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wind_physics.atlas.geometry import anchor_height
from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places.grid import Grid, Window
from wind_physics.places.lattice import windows
from windyield_catalogs.terrain.raster import Raster

ATLAS_TILE_SIDE = 256  # pixels
FASTEST_MEAN = 40.0  # m/s


@dataclass(frozen=True, eq=False)
class Atlas:
    rasters: Mapping[float, Raster]  # by height, the main one first
    grid: Grid  # the main raster's pixels over the wind
    wind_grid: Grid

    @property
    def tiles(self) -> list[Window]:
        return windows(self.grid.shape, (ATLAS_TILE_SIDE, ATLAS_TILE_SIDE))

    def anchor(self, hub_height: float) -> float:
        return anchor_height(list(self.rasters), hub_height)

    def read(self, window: Window) -> dict[float, Array]:
        """Mean speed by height, as (pixel,). Nothing above zero is a nodata mark that the file does not declare."""
        speeds = {}
        for height, raster in self.rasters.items():
            values = raster.sample(self.grid[window]).ravel().astype(np.float64)
            if (values > FASTEST_MEAN).any():
                raise InputError(
                    f"{raster.path} holds the value {np.nanmax(values):g}, which is no mean wind speed in m/s. Give "
                    "the atlas's wind-speed layer, not its power density; if that value means missing, declare "
                    "it as the raster's nodata."
                )
            speeds[height] = np.where(values > 0, values, np.nan)
        return speeds
