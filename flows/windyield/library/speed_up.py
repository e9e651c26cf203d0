"""`speed_up`."""

from os import PathLike

import numpy as np
import xarray as xr
from pydantic import Field

from wind_physics.errors import InputError
from wind_physics.places import mapping_attribute, place_coordinates, place_sizes
from wind_physics.terrain.flow import speed_up_map
from wind_physics.terrain.ruggedness import CRITICAL_SLOPE, RUGGED, steep_share
from wind_physics.wind.profile import LEAST_HEIGHT_OVER_ROUGHNESS
from windyield.library.arguments import checked
from windyield.library.ground import Terrain
from windyield.library.results import warn
from windyield.study import as_toml_values
from windyield.study.terrain import TerrainSection
from windyield.study.wind import ProfileSection
from windyield_catalogs.settings import Section, validate
from windyield_catalogs.terrain.elevation import read_ground


class _Inflow(Section):
    direction: float = Field(ge=-360, le=360)
    height: float = Field(gt=0, le=1000)


def speed_up(
    elevation: str | PathLike | xr.DataArray, direction: float, height: float, roughness: float | str = 0.03
) -> xr.DataArray:
    """Map how the shape of the ground changes the wind speed, by a linear flow model.

    Parameters
    ----------
    elevation
        A raster file or a DataArray of the ground in any CRS, in m unless it states another unit. It should reach a
        few km beyond the places of interest, since the ground is mirrored at its edges.
    direction
        Where the wind comes from, in degrees clockwise from true north.
    height
        Above the ground, in m.
    roughness
        The roughness length in m, or a terrain such as "low grass".

    Returns
    -------
    xarray.DataArray
        The speed over that at the same height above flat ground, on the raster's `y` and `x`, north first. It is
        NaN where the raster has no value. The attribute `ruggedness_index` is the share of the raster with a
        slope over 0.3.

    Notes
    -----
    A wave of the ground with amplitude h and wavenumber k = 1 / L, at an angle a to the wind, adds::

        h k cos^2(a) exp(-z / L) [ln(L / z0) / ln(max(z, l) / z0)]^2,   l = 0.3 z0 (L / z0)^0.67

    It holds in neutral air over slopes under 0.3. Behind steeper ones the flow separates, and it is far too high.

    References
    ----------
    Jackson and Hunt 1975, Turbulent wind flow over a low hill, in the spectral form of Troen 1990.

    Examples
    --------
    >>> factor = speed_up("dem.tif", direction=210, height=10, roughness=0.03)
    >>> factor.interp(x=75381, y=823745)
    """
    inflow = validate(_Inflow, as_toml_values({"direction": direction, "height": height}), "speed_up")
    length = checked(ProfileSection, "profile", {"roughness": roughness}, "speed_up").choices.roughness_length
    if length is None:
        raise InputError(
            f"speed_up takes one roughness for all the ground, not {roughness!r}. Give a length in m or a "
            'terrain such as "low grass".'
        )
    if inflow.height < LEAST_HEIGHT_OVER_ROUGHNESS * length:
        raise InputError(
            f"height ({inflow.height:g} m) is too close to the roughness length ({length:.3g} m), where the log law "
            "has no meaning. Raise height or lower roughness; both are in metres."
        )
    if not isinstance(elevation, str | PathLike | xr.DataArray | xr.Dataset):
        raise InputError("speed_up takes as elevation the path of a raster, or a DataArray with a CRS.")
    raster = Terrain.of(checked(TerrainSection, "terrain", {"elevation": elevation}, "speed_up")).main
    ground, notes = read_ground(raster)
    if (ruggedness := steep_share(ground)) >= RUGGED:
        notes.append(
            f"Steep ground: {ruggedness:.0%} of {raster.path.name} has a slope over {CRITICAL_SLOPE:g}, where the "
            "flow separates and the linear model fails. It overstates the wind on crests and in their lee."
        )
    warn(notes)
    described, axes = place_coordinates(ground.grid), zip("yx", place_sizes(ground.grid), strict=True)
    coords = {
        dim: xr.Variable(dim, (own := described[name]).values, own.attrs, own.encoding) for dim, name in axes
    }
    coords["crs"] = described["crs"]
    attributes = {
        "long_name": "wind speed over that above flat ground",
        "units": "1",
        "direction": inflow.direction,
        "height": inflow.height,
        "roughness": length,
        "ruggedness_index": ruggedness,
        "warnings": "\n".join(notes) or "none",
    }
    factor = speed_up_map(ground, inflow.direction, inflow.height, length).astype(np.float32)
    return xr.DataArray(factor, coords, ("y", "x"), "speed_up", attributes | mapping_attribute(coords))
