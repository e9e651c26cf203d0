"""The wind at points between the cells of a grid. The cells around each lie along `corner`."""

from typing import Any

import numpy as np
import xarray as xr

from wind_physics.wind.profile import SMOOTHEST, log_height, log_slope


def interpolated(cells: xr.Dataset, weights: xr.DataArray) -> xr.Dataset:
    """A cell that lacks a value at a step is left out of it.

    Speeds are averaged, and not components, whose mean is too weak where the cells' directions differ.
    Directions are averaged as vectors, and roughness in its logarithm.
    """

    def mean(values: Any) -> Any:
        known = (values.notnull() * weights).sum("corner")
        return (values * weights).sum("corner") / known.where(known > 0)

    found = {}
    for name, values in cells.data_vars.items():
        if "corner" not in values.dims:
            continue
        if name == "direction":
            speed = cells["speed"].reset_coords(drop=True).rename(height="direction_height")
            length = speed.reindex_like(values["direction_height"], fill_value=1)
            angle = np.radians(values.astype(float))
            own = np.degrees(np.arctan2(mean(np.sin(angle) * length), mean(np.cos(angle) * length))) % 360
        elif name == "roughness":
            own = np.exp(mean(np.log(values.astype(float).clip(SMOOTHEST / 10))))
        else:
            own = mean(values)
        described = {key: value for key, value in values.attrs.items() if key != "grid_mapping"}
        found[name] = xr.Variable(own.dims, own.data.astype(np.float32), described)
    return cells.drop_dims("corner").drop_vars("crs", errors="ignore").assign(found)


def typical_roughness(cells: xr.Dataset) -> Any:
    """Each cell's in m: the source's own, or that of two levels' mean speeds; else None."""
    if "roughness" in cells:
        logs: Any = np.log(cells["roughness"].clip(SMOOTHEST))
        return np.exp(logs.mean("time") if "time" in logs.dims else logs)
    levels = cells["height"].values[[0, -1]].tolist()
    if levels[0] == levels[1]:
        return None
    means: Any = [cells["speed"].sel(height=level, drop=True).mean("time") for level in levels]
    low, high = means
    return levels[0] * np.exp(-low / np.maximum(log_slope(low, high, *map(log_height, levels)), 1e-3))
