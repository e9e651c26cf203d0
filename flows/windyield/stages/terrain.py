"""The stage that gives each turbine of a site the speed-up of its ground."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.farms.farm import BuiltFarm
from wind_physics.notes import Assumption
from wind_physics.terrain.flow import sector_speed_ups
from wind_physics.terrain.ground import Ground
from wind_physics.terrain.ruggedness import (
    CRITICAL_SLOPE,
    NEARBY,
    RADIUS,
    RUGGED,
    STEEP_NEARBY,
    Steepness,
    steepness,
    terrain_error,
)
from wind_physics.wind.profile import LEAST_HEIGHT_OVER_ROUGHNESS, SMOOTHEST
from windyield.sources.prepared import PreparedWind, SiteAtHub
from windyield.stages.inputs import Inputs
from windyield.stages.run import Run
from windyield.study import Study
from windyield_catalogs.storage import find_sources
from windyield_catalogs.terrain.elevation import pixels_at, raster_coordinates, read_ground_around
from windyield_catalogs.terrain.raster import Raster, local_path, open_raster

SURROUNDINGS = 10_000.0  # m around the turbines and the mast: about a cell of a reanalysis
USUAL_ROUGHNESS = 0.03  # m
_LEAST_KNOWN = 0.5  # of the ground within the ruggedness index's radius


@dataclass(frozen=True)
class _Points:
    """A farm's turbines and then the mast, if there is one, in the raster's coordinates."""

    labels: Sequence[str]
    x: Array
    y: Array


def apply_terrain(run: Run, inputs: Inputs) -> tuple[Inputs, dict[str, Any] | None]:
    """Also returns what the summary says of the terrain, by the farm's output name."""
    study = run.study
    if study.terrain is None:
        return inputs, None
    wind = inputs.wind
    _refuse_maps(study, wind)
    raster = open_raster(local_path(study.terrain.elevation, study.folder, "terrain.elevation"))
    has_mast = next(iter(wind.hubs.values())).context.source in ("mast", "corrected-mast")
    points = {name: _locate(raster, farm, wind, has_mast) for name, farm in inputs.farms.items()}
    x, y = (np.concatenate([getattr(each, axis) for each in points.values()]) for axis in "xy")
    ground, notes = read_ground_around(raster, x, y, SURROUNDINGS)
    farms, hubs, described = {}, dict(wind.hubs), {}
    for name, farm in inputs.farms.items():
        pixels = pixels_at(ground.grid, points[name].x, points[name].y)
        elevation = _elevations(raster, ground, pixels, points[name].labels)
        roughness, assumed = _roughness(wind.site[farm.hub_height], has_mast)
        speed_up = _speed_up(ground, pixels, farm, wind, roughness, has_mast)
        around, count = steepness(ground, pixels), len(farm.names)
        steep = np.maximum(around.ruggedness, around.steep_nearby)
        error = terrain_error(
            speed_up,
            np.maximum(steep[:count], steep[-1] if has_mast else 0),
            (around.ruggedness[:count] - around.ruggedness[-1]) * has_mast,
        )
        farms[name] = replace(farm, layout=replace(farm.layout, speed_up=speed_up))
        for height in farm.layout.hub_heights:
            context = replace(
                hubs[height].context, terrain_error=max(error, hubs[height].context.terrain_error or 0)
            )
            hubs[height] = replace(hubs[height], context=context)
        notes += [*assumed, *_cautions(raster, around, points[name].labels)]
        described[name] = {
            "relative_to": "mast" if has_mast else "surroundings",
            "roughness": roughness,
            "ruggedness_index": round(float(around.ruggedness[:count].mean()), 4),
            "uncertainty": round(error, 4),
            "mast": _ground_at(-1, elevation, around) if has_mast else None,
            "turbines": _turbines(farm, wind, speed_up, elevation, around),
        }
    sources = find_sources([glob.escape(str(raster.path))], study.folder)
    notes = list(dict.fromkeys([*wind.warnings, *notes]))
    wind = replace(wind, hubs=hubs, inputs=[*wind.inputs, *sources], warnings=notes)
    return replace(inputs, farms=farms, wind=wind), described


def _refuse_maps(study: Study, wind: PreparedWind) -> None:
    if study.atlas:
        raise InputError(
            "[terrain] cannot be used with [atlas]: an atlas already holds the speed-up of hills, which would count "
            "twice. Remove one of them."
        )
    if not wind.site:
        raise InputError(
            "[terrain] is for a farm at one place, and this study is a map. Add [site] with the farm's longitude and "
            "latitude, or map hills with [atlas] or windyield.speed_up."
        )
    if study.design and (study.design.spacings or study.design.bearings):
        raise InputError(
            "design.spacings and design.bearings move the turbines, and [terrain] is worked out for one set of "
            "positions. Remove one or the other."
        )


def _locate(raster: Raster, farm: BuiltFarm, wind: PreparedWind, has_mast: bool) -> _Points:
    grid, layout = raster.grid, farm.layout
    longitude, latitude = (degrees.ravel() for degrees in wind.places.degrees())
    if np.isnan(latitude[0]) and (has_mast or farm.pattern):
        raise InputError(
            "[terrain] needs to know where the wind was measured, and the files do not say. Set mast.latitude and "
            "mast.longitude."
            if has_mast
            else "[terrain] needs to know where the farm stands. Add [site] with its longitude and latitude."
        )
    given = farm.coordinates
    if farm.pattern:
        local = pyproj.Proj(proj="aeqd", lon_0=float(longitude[0]), lat_0=float(latitude[0]), ellps="WGS84")
        x, y = raster_coordinates(
            grid, *np.array(local(layout.east.tolist(), layout.north.tolist(), inverse=True))
        )
    elif "longitude" in given:
        x, y = raster_coordinates(grid, given["longitude"], given["latitude"])
    else:
        x, y = _metres_on(raster, given["x"], given["y"])
    labels = [f"turbine '{name}'" for name in farm.names]
    if has_mast:
        mast = raster_coordinates(grid, longitude, latitude)
        x, y, labels = np.append(x, mast[0]), np.append(y, mast[1]), [*labels, "the mast"]
    left, bottom, right, top = grid.bounds
    if not (is_on := (x >= left) & (x <= right) & (y >= bottom) & (y <= top)).all():
        first = int(is_on.argmin())
        in_metres = first < len(layout) and not farm.pattern and "x" in given
        raise InputError(
            f"terrain.elevation {raster} does not reach {labels[first]}, at {x[first]:.8g}, {y[first]:.8g} in its "
            "coordinates. Use a raster that covers the site and 10 km around it"
            + (
                ", and give farm.layout in that raster's CRS or as longitude and latitude."
                if in_metres
                else "."
            )
        )
    return _Points(labels, x, y)


def _metres_on(raster: Raster, x: Array, y: Array) -> tuple[Array, Array]:
    crs = pyproj.CRS(raster.grid.crs or "EPSG:4326")
    if crs.is_geographic:
        raise InputError(
            f"farm.layout is in metres and {raster.path} in degrees, so the turbines cannot be placed on it. Give the "
            "layout as longitude and latitude, or a raster in the layout's CRS."
        )
    unit = crs.axis_info[0].unit_conversion_factor
    return x / unit, y / unit


def _elevations(raster: Raster, ground: Ground, pixels: Array, labels: Sequence[str]) -> Array:
    rows, columns = np.clip(np.rint(pixels).astype(int), 0, np.reshape(ground.grid.shape, (2, 1)) - 1)
    elevation = ground.elevation[rows, columns]
    if np.isnan(elevation).any():
        raise InputError(
            f"{raster.path} has no elevation under {labels[int(np.isnan(elevation).argmax())]}. Fill the gap "
            "(`gdal_fillnodata`), or set the sea to 0."
        )
    return elevation


def _roughness(hub: SiteAtHub, has_mast: bool) -> tuple[float, list[str]]:
    """A mast's shear holds its hill's speed-up as well as the roughness, so it is not asked."""
    known = hub.climate["roughness_length"].item()
    if np.isfinite(known) and not (has_mast and hub.plan.law == "two-level"):
        lowest = min(hub.plan.hub_height, *hub.plan.levels)
        return float(np.clip(known, SMOOTHEST, lowest / LEAST_HEIGHT_OVER_ROUGHNESS)), []
    text = f"The terrain's speed-up is for a roughness of {USUAL_ROUGHNESS:g} m, that of open land."
    return USUAL_ROUGHNESS, [Assumption(text, "profile.roughness")]


def _speed_up(
    ground: Ground, pixels: Array, farm: BuiltFarm, wind: PreparedWind, roughness: float, has_mast: bool
) -> Array:
    """(turbine, sector): over the wind that the climate has at each turbine's height."""
    own = farm.layout.hub_height.tolist()
    main = wind.site[farm.hub_height]
    # A mast's own shear carries its hill's profile to the hub. A flat-ground law keeps the speed-up of its level.
    plans = [wind.site[height].plan for height in own]
    of_mast = [
        height if plan.law in ("two-level", "power") else plan.levels[0]
        for height, plan in zip(own, plans, strict=True)
    ]
    heights = sorted({*own, *(of_mast if has_mast else ())})
    factors = sector_speed_ups(ground, pixels, heights, roughness, main.climate.sizes["sector"])
    speed_up = factors[np.searchsorted(heights, own), np.arange(len(own))]
    return speed_up / factors[np.searchsorted(heights, of_mast), -1] if has_mast else speed_up


def _cautions(raster: Raster, around: Steepness, labels: Sequence[str]) -> list[str]:
    notes = []
    rugged, steep = int(around.ruggedness.argmax()), int(around.steep_nearby.argmax())
    least = int(around.known.argmin())
    finding = None
    if around.ruggedness[rugged] >= RUGGED:
        finding = f"the ruggedness index is {around.ruggedness[rugged]:.0%} at {labels[rugged]}"
    elif around.steep_nearby[steep] >= STEEP_NEARBY:
        finding = (
            f"{around.steep_nearby[steep]:.0%} of the ground within {NEARBY:g} m of {labels[steep]} is steep"
        )
    if finding:
        notes.append(
            f"Steep ground: {finding}. Behind slopes over {CRITICAL_SLOPE:g} the flow separates, and the linear flow "
            "model can be worse than none. The uncertainty is widened; measure there, or use a CFD model."
        )
    if around.known[least] < _LEAST_KNOWN:
        notes.append(
            f"{raster.path.name} has only {around.known[least]:.0%} of the ground within {RADIUS / 1e3:g} km of "
            f"{labels[least]}, and the speed-up rests on a guess at the rest. Use a larger raster, without gaps."
        )
    return notes


def _ground_at(index: int, elevation: Array, around: Steepness) -> dict[str, float]:
    return {
        "elevation": round(float(elevation[index]), 1),
        "ruggedness_index": round(float(around.ruggedness[index]), 4),
    }


def _turbines(
    farm: BuiltFarm, wind: PreparedWind, speed_up: Array, elevation: Array, around: Steepness
) -> list[dict[str, Any]]:
    by_sector = wind.tiles[0].climate(farm.hub_height).sector_moments[0, :, 0]
    return [
        {
            "name": name,
            **_ground_at(index, elevation, around),
            "speed_up": round(float(speed_up[index] @ by_sector / by_sector.sum()), 4),
            "sector_speed_up": speed_up[index].round(4).tolist(),
        }
        for index, name in enumerate(farm.names)
    ]
