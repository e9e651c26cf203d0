"""The turbines or points at which a flow is wanted, and a flow as a Dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.blocks import layer_dataset
from wind_physics.errors import InputError
from wind_physics.layers import FLOW_LAYERS, sector_coordinate
from wind_physics.places import places_of
from wind_physics.places.grid import transformer
from windyield.library.farm import POSITION_NAMES, Farm, turbine_coordinates
from windyield_catalogs.layouts import Positions
from windyield_catalogs.terrain.raster import Raster


@dataclass(frozen=True, eq=False)
class FlowPoints:
    dim: str
    coords: Mapping[Any, xr.Variable]
    heights: Array  # m
    # "longitude" and "latitude", or "x" and "y" in m; None if they follow the place.
    given: Mapping[str, Array] | None
    offsets: tuple[Array, Array] | None = None  # of a farm: m east and north of its centre

    @classmethod
    def of(cls, at: Farm | Positions, height: float, around_each: bool) -> "FlowPoints":
        if isinstance(at, Positions):
            named = {POSITION_NAMES.get(key, key): each for key, each in at.coordinates.items()}
            coords = {key: xr.Variable("site", each) for key, each in {"site": at.names, **named}.items()}
            return cls("site", coords, np.full(len(at.names), height), at.coordinates)
        built, layout = at._built, at._built.layout
        given = None if around_each or built.pattern else built.coordinates
        return cls("turbine", turbine_coordinates(at), layout.hub_height, given, (layout.east, layout.north))

    @property
    def labels(self) -> list[str]:
        return [f"{self.dim} '{name}'" for name in self.coords[self.dim].values.tolist()]

    @property
    def in_metres(self) -> bool:
        return self.given is not None and "x" in self.given

    def degrees(
        self, raster: Raster, climate: xr.Dataset, table: str, centred: bool = False
    ) -> tuple[Array, Array]:
        """Longitudes and latitudes. Metres are in the raster's CRS, unless a farm is `centred` on the place."""
        if self.given is not None and not self.in_metres:
            return self.given["longitude"], self.given["latitude"]
        if self.offsets is not None and (centred or self.given is None):
            problem = f"{table} needs to know where the farm stands. Add [site] with its position."
            east, north = position_of(climate, problem)
            local = pyproj.Proj(proj="aeqd", lon_0=east, lat_0=north, ellps="WGS84")
            found = local(self.offsets[0].tolist(), self.offsets[1].tolist(), inverse=True)
        elif (crs := pyproj.CRS(raster.grid.crs or "EPSG:4326")).is_geographic:
            raise InputError(
                f"farm.layout is in metres and {raster.path} in degrees, so the turbines cannot be placed on it. Give "
                "the layout as longitude and latitude, or a raster in the layout's CRS."
            )
        else:
            unit, given = crs.axis_info[0].unit_conversion_factor, (self.given or {}).values()
            found = transformer(raster.grid.crs, None).transform(*((each / unit).tolist() for each in given))
        return np.atleast_1d(found[0]), np.atleast_1d(found[1])


def position_of(climate: xr.Dataset, problem: str) -> tuple[float, float]:
    longitude, latitude = (each.item() for each in places_of(climate).degrees())
    if np.isnan(latitude):
        raise InputError(problem)
    return longitude, latitude


def mast_position(climate: xr.Dataset, table: str) -> tuple[float, float]:
    problem = f"{table} needs to know where the wind was measured, and the files do not say."
    return position_of(climate, f"{problem} Set mast.latitude and mast.longitude.")


def flow_dataset(layers: Mapping[str, Any], dims: Sequence[str], coords: Mapping[Any, Any]) -> xr.Dataset:
    """From FLOW_LAYERS with the places first and any sector last. Without a `turning` it is 0."""
    speed_up = layers["speed_up"]
    arrays = {"speed_up": speed_up, "turning": np.zeros_like(speed_up)}
    arrays |= {"error": np.zeros_like(speed_up[..., 0]), **layers}
    own = {name: ("sector",) if each.ndim > len(dims) else () for name, each in arrays.items()}
    declared = {name: replace(FLOW_LAYERS[name], dims=own[name]) for name in arrays}
    return layer_dataset(arrays, declared, dims, {**coords, "sector": sector_coordinate(speed_up.shape[-1])})
