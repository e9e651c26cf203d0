"""The stage that scales a site's wind to an atlas, so that each turbine has the mean speed of its own pixel."""

import glob
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyproj

from wind_physics.atlas.geometry import anchor_height, speed_at
from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.farms.farm import BuiltFarm
from wind_physics.flags import FAR_SCALING, flag_warnings
from wind_physics.places import Places
from wind_physics.places.grid import Grid
from windyield.sources.site import with_speed_factor
from windyield.stages.atlas_inputs import SLOWEST_MEAN, under_atlas
from windyield.stages.inputs import Inputs
from windyield.stages.run import Run
from windyield_catalogs.storage import find_sources
from windyield_catalogs.terrain.atlas import FASTEST_MEAN
from windyield_catalogs.terrain.raster import Raster, local_path, open_raster


def apply_site_atlas(run: Run, inputs: Inputs) -> Inputs:
    """The climate at each hub gets the mean of its turbines' pixels, and each turbine the rest as its speed-up."""
    study, wind = run.study, inputs.wind
    if not (study.atlas and study.site):
        return inputs
    rasters = {
        height: open_raster(local_path(name, study.folder, "[atlas]"))
        for height, name in study.atlas.files.items()
    }

    def own_factors(farm: BuiltFarm) -> Array:
        pixels = _pixel_speeds(rasters, farm, wind.places)
        anchors = [anchor_height(list(rasters), height) for height in farm.layout.hub_height]
        return np.array(
            [
                speed_at(pixels, anchor)[number] / wind.site[anchor].climate["mean_wind_speed"].item()
                for number, anchor in enumerate(anchors)
            ]
        )

    factors = {name: own_factors(farm) for name, farm in inputs.farms.items()}
    every = np.concatenate(list(factors.values()))
    heights = np.concatenate([farm.layout.hub_height for farm in inputs.farms.values()])
    common = {
        height: float(np.mean(every[heights == height] if height in heights else every))
        for height in wind.site
    }
    farms = {
        name: replace(
            farm,
            layout=replace(
                farm.layout,
                speed_up=(factors[name] / [common[height] for height in farm.layout.hub_height])[:, None],
            ),
        )
        for name, farm in inputs.farms.items()
    }
    notes = flag_warnings({"far_scaling": int(max(every.max(), 1 / every.min()) > FAR_SCALING)}, 1)
    return Inputs(
        farms,
        replace(
            with_speed_factor(wind, common),
            hubs={height: under_atlas(hub, height, list(rasters)) for height, hub in wind.hubs.items()},
            inputs=[
                *wind.inputs,
                *find_sources([glob.escape(str(raster.path)) for raster in rasters.values()], study.folder),
            ],
            warnings=[*wind.warnings, *notes],
            facts=wind.facts
            | {
                "atlas": {
                    "heights": sorted(rasters),
                    "scaling": {f"{height:g}": factor for height, factor in common.items()},
                }
            },
        ),
    )


def _pixel_speeds(rasters: Mapping[float, Raster], farm: BuiltFarm, place: Places) -> dict[float, Array]:
    """By height, (turbine,). Positions in metres stand around the site."""
    if "longitude" in farm.coordinates:
        longitude, latitude = farm.coordinates["longitude"], farm.coordinates["latitude"]
    else:
        east, north = (degrees.item() for degrees in place.degrees())
        around = pyproj.Proj(proj="aeqd", lon_0=east, lat_0=north, ellps="WGS84")
        longitude, latitude = map(
            np.atleast_1d, around(farm.layout.east.tolist(), farm.layout.north.tolist(), inverse=True)
        )
    points = [
        Grid(np.array([y]), np.array([x]), 1e-6, 1e-6) for x, y in zip(longitude, latitude, strict=True)
    ]
    speeds = {}
    for height, raster in rasters.items():
        speeds[height] = np.array([raster.sample(point).item() for point in points])
        if (wrong := ~((speeds[height] > SLOWEST_MEAN) & (speeds[height] < FASTEST_MEAN))).any():
            number = int(wrong.argmax())
            found = (
                "no value" if np.isnan(speeds[height][number]) else f"the value {speeds[height][number]:g}"
            )
            raise InputError(
                f"The atlas {raster.path} has {found} at turbine '{farm.names[number]}' (longitude "
                f"{longitude[number]:.4f}, latitude {latitude[number]:.4f}). Give a layer of mean wind speed "
                "in m/s that covers the farm."
            )
    return speeds
