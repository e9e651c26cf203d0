"""Stand-alone formulas for the wind above the surface layer, the ground below it, and what a wind is worth.

Arguments are numbers, lists, numpy arrays, pandas Series or xarray DataArrays, and broadcast against each
other. A DataArray keeps its coordinates and stays lazy on dask. A missing value gives a missing result.

The source of all is *Wind energy & power*, lecture slides that name no author.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wind_physics.constants import STANDARD_AIR_DENSITY
from wind_physics.errors import InputError
from wind_physics.wind import atmosphere as formulas

__all__ = [
    "geostrophic_wind",
    "gradient_wind",
    "power_density_class",
    "resource_class",
    "roughness_from_obstacles",
]

# The values that each argument can have, and its unit.
_RANGES = {
    "pressure_gradient": (-0.5, 0.5, "Pa/m (1 hPa in 100 km is 0.001)"),
    "latitude": (-90, 90, "degrees"),
    "air_density": (0.1, 2, "kg/m3"),
    "geostrophic": (0, np.inf, "m/s"),
    "radius": (0, np.inf, "m"),
    "height": (0, np.inf, "m"),
    "mean_speed": (0, np.inf, "m/s"),
    "power_density": (0, np.inf, "W/m2"),
}


def geostrophic_wind(pressure_gradient: Any, latitude: Any, air_density: Any = STANDARD_AIR_DENSITY) -> Any:
    """The speed at which the Coriolis force balances a pressure gradient.

    v_g = |grad p| / (rho |f|), with f = 2 omega sin(latitude). It holds for straight isobars above the
    boundary layer, and not in the tropics.

    Parameters
    ----------
    pressure_gradient : numeric
        Horizontal, in Pa/m. 1 hPa in 100 km is 0.001.
    latitude : numeric
        In degrees.
    air_density : numeric, default 1.225
        In kg/m3.

    Returns
    -------
    numeric
        The speed in m/s; NaN on the equator.

    Examples
    --------
    >>> print(f"{geostrophic_wind(0.001, 45, air_density=1.22):.2f}")
    7.95
    """
    given = {"pressure_gradient": pressure_gradient, "latitude": latitude, "air_density": air_density}
    return _apply(formulas.geostrophic_wind, **given)


def gradient_wind(geostrophic: Any, radius: Any, latitude: Any, *, cyclone: bool) -> Any:
    """The speed along curved isobars, where the centrifugal force joins the balance.

    v = v_g - v^2 / (|f| R) around a low, and v = v_g + v^2 / (|f| R) around a high. The source's copy of the
    equation lacks the square.

    Parameters
    ----------
    geostrophic : numeric
        The geostrophic wind v_g, in m/s.
    radius : numeric
        The isobars' radius of curvature R, in m.
    latitude : numeric
        In degrees.
    cyclone : bool
        True around a low and False around a high, in either hemisphere.

    Returns
    -------
    numeric
        The speed in m/s; NaN around a high with v_g above |f| R / 4, where there is no balance.

    Examples
    --------
    >>> print(f"{gradient_wind(10, 500e3, 45, cyclone=True):.2f}")
    8.57
    """
    formula = partial(formulas.gradient_wind, cyclone=cyclone)
    return _apply(formula, geostrophic=geostrophic, radius=radius, latitude=latitude)


def roughness_from_obstacles(height: Any) -> Any:
    """The roughness length of evenly spread obstacles, by the rule of thumb z0 = h / 30.

    Parameters
    ----------
    height : numeric
        The mean height h of the crops, trees or buildings, in m.

    Returns
    -------
    numeric
        z0 in m, as `roughness` takes it.

    Examples
    --------
    >>> print(roughness_from_obstacles(15))
    0.5
    """
    return _apply(formulas.roughness_from_obstacles, height=height)


def resource_class(mean_speed: Any, terrain: str) -> Any:
    """The class of a region's wind, from the mean speed at 50 m over one kind of terrain.

    Parameters
    ----------
    mean_speed : numeric
        At 50 m above the ground, in m/s.
    terrain : str
        "sheltered", "open-plain", "sea-coast", "open-sea" or "hills-and-ridges".

    Returns
    -------
    numeric
        From 1 (poor) to 5 (excellent). A value on a limit is in the higher class.

    Examples
    --------
    >>> print(resource_class(7.0, "open-plain"))
    4.0
    """
    return _apply(partial(formulas.resource_class, terrain=_terrain(terrain)), mean_speed=mean_speed)


def power_density_class(power_density: Any, terrain: str) -> Any:
    """The class of a region's wind, from the mean power density at 50 m over one kind of terrain.

    Unlike `resource_class`, it takes account of the air's density and of the spread of the speeds.

    Parameters
    ----------
    power_density : numeric
        The mean of rho v^3 / 2 at 50 m above the ground, in W/m2.
    terrain : str
        "sheltered", "open-plain", "sea-coast", "open-sea" or "hills-and-ridges".

    Returns
    -------
    numeric
        From 1 (poor) to 5 (excellent). A value on a limit is in the higher class.

    Examples
    --------
    >>> print(power_density_class(450, "open-sea"))
    3.0
    """
    formula = partial(formulas.power_density_class, terrain=_terrain(terrain))
    return _apply(formula, power_density=power_density)


def _terrain(terrain: str) -> str:
    name = "-".join(str(terrain).lower().replace("_", " ").split())
    if name not in formulas.TERRAINS:
        raise InputError(f"terrain {terrain!r} is not known. Give one of {', '.join(formulas.TERRAINS)}.")
    return name


def _apply(formula: Callable[..., Any], **arguments: Any) -> Any:
    def on_arrays(*values: Any) -> Any:
        return np.asarray(formula(*map(_checked, arguments, values)))[()]

    given = [np.asarray(value) if isinstance(value, list | tuple) else value for value in arguments.values()]
    if any(isinstance(value, xr.DataArray) for value in given):
        # The arguments' names and units are not the result's.
        result = xr.apply_ufunc(
            on_arrays, *given, dask="parallelized", output_dtypes=[float], keep_attrs="override"
        )
        result.name, result.attrs = None, {}
        return result
    result = on_arrays(*given)
    series = next((value for value in given if isinstance(value, pd.Series)), None)
    return result if series is None else pd.Series(result, series.index)


def _checked(name: str, value: Any) -> Any:
    low, high, unit = _RANGES[name]
    try:
        numbers = np.asarray(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a number. Give it in {unit}.") from None
    if (outside := numbers[(numbers < low) | (numbers > high)]).size:
        span = f"from {low:g} to {high:g}" if np.isfinite(high) else "zero or more"
        raise InputError(f"{name} is {outside[0]:g}, but must be {span}. Give it in {unit}.")
    return numbers
