"""The flow over hills, at some points or on every pixel, in the climate of one place."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.places import place_coordinates, place_sizes
from wind_physics.terrain import ruggedness as rix
from wind_physics.terrain.flow import sector_speed_ups
from wind_physics.terrain.ground import Ground
from wind_physics.terrain.ruggedness import CRITICAL_SLOPE, NEARBY, RADIUS, RUGGED, STEEP_NEARBY, Steepness
from wind_physics.wind.context import WindContext
from wind_physics.wind.profile import LEAST_HEIGHT_OVER_ROUGHNESS, SMOOTHEST
from windyield.library.arguments import checked, folder, note_inputs
from windyield.library.climate import contexts
from windyield.library.points import FlowPoints, flow_dataset, mast_position
from windyield.library.results import noted
from windyield.study.terrain import TerrainSection
from windyield_catalogs.given import local_path
from windyield_catalogs.terrain import elevation as dem
from windyield_catalogs.terrain.raster import Raster, open_raster

SURROUNDINGS = 10_000.0  # m around the turbines and the mast: about a cell of a reanalysis
USUAL_ROUGHNESS = 0.03  # m
MOST_PIXELS = 4_000_000  # of a map
_LEAST_KNOWN = 0.5  # of the ground within the ruggedness index's radius


def open_elevation(elevation: Any, function: str) -> Raster:
    if not isinstance(elevation, str | PathLike | xr.DataArray | xr.Dataset):
        raise InputError(f"{function} takes as elevation the path of a raster, or a DataArray with a CRS.")
    section = checked(TerrainSection, "terrain", {"elevation": elevation}, function)
    note_inputs([path := local_path(section.elevation, folder(), "terrain.elevation")])
    return open_raster(path)


def terrain_at(climates: Sequence[xr.Dataset], raster: Raster, points: FlowPoints) -> xr.Dataset:
    mast = _mast(climates[0], raster)
    east, north = points.degrees(raster, climates[0], "[terrain]")
    x, y = np.hstack([_on(raster, east, north, points.labels, points.in_metres), mast])
    ground, notes = dem.read_ground_around(raster, x, y, SURROUNDINGS)
    pixels, labels = dem.pixels_at(ground.grid, x, y), [*points.labels, "the mast"][: x.size]
    rows, columns = np.clip(np.rint(pixels).astype(int), 0, np.reshape(ground.grid.shape, (2, 1)) - 1)
    if np.isnan(elevation := ground.elevation[rows, columns]).any():
        raise InputError(
            f"{raster.path} has no elevation under {labels[int(np.isnan(elevation).argmax())]}. Fill the gap "
            "(`gdal_fillnodata`), or set the sea to 0."
        )
    around = rix.steepness(ground, pixels)
    layers, facts, assumed = _flow(climates, ground, pixels, points.heights, around, elevation)
    flow = flow_dataset(layers, [points.dim], points.coords).assign(facts)
    return noted(flow, *notes, *assumed, *_cautions(raster, around, labels))


def terrain_map(climates: Sequence[xr.Dataset], raster: Raster) -> xr.Dataset:
    """At the first climate's height."""
    if raster.grid.y.size * raster.grid.x.size > MOST_PIXELS:
        raise InputError(
            f"A map of the flow takes {MOST_PIXELS:,} pixels at most, and {raster} has more. Crop it."
        )
    ground, notes = dem.read_ground(raster)
    mast, shape = dem.pixels_at(ground.grid, *_mast(climates[0], raster)), ground.grid.shape
    pixels = np.hstack([np.indices(shape).reshape(2, -1), mast])
    nearest = np.ravel_multi_index(tuple(np.rint(pixels).astype(int)), shape, "clip")
    around = Steepness(*(each[nearest] for each in vars(rix.steepness_map(ground)).values()))
    heights = np.full(ground.elevation.size, climates[0].attrs["hub_height"])
    elevation = ground.elevation.ravel()[nearest]
    layers, facts, assumed = _flow(climates, ground, pixels, heights, around, elevation)
    gap = np.isnan(layers["elevation"])
    for name, each in layers.items():
        layers[name] = np.where(gap, np.nan, each.T).T.reshape(shape + each.shape[1:])
    flow = flow_dataset(layers, list(place_sizes(ground.grid)), place_coordinates(ground.grid))
    return noted(flow.assign(facts), *notes, *assumed)


def _mast(climate: xr.Dataset, raster: Raster) -> Array:
    """(2, 1) in the raster's coordinates; (2, 0) for a model's wind."""
    if not contexts(climate)[0][0].is_measured:
        return np.empty((2, 0))
    east, north = mast_position(climate, "[terrain]")
    return _on(raster, np.array([east]), np.array([north]), ["the mast"], False)


def _on(raster: Raster, longitude: Array, latitude: Array, labels: Sequence[str], in_metres: bool) -> Array:
    x, y = dem.raster_coordinates(raster.grid, longitude, latitude)
    left, bottom, right, top = raster.grid.bounds
    if not (is_on := (x >= left) & (x <= right) & (y >= bottom) & (y <= top)).all():
        first, more = (
            int(is_on.argmin()),
            ", and give farm.layout in that raster's CRS or as longitude and latitude",
        )
        raise InputError(
            f"terrain.elevation {raster} does not reach {labels[first]}, at {x[first]:.8g}, {y[first]:.8g} in its "
            f"coordinates. Use a raster that covers the site and 10 km around it{more * in_metres}."
        )
    return np.array([x, y])


def _flow(
    climates: Sequence[xr.Dataset],
    ground: Ground,
    pixels: Array,
    heights: Array,
    around: Steepness,
    elevation: Array,
) -> tuple[dict[str, Array], dict[str, float], list[str]]:
    """The layers at points of these heights, what holds for them all, and notes. A last pixel is the mast's."""
    count, own = heights.size, np.unique(heights).tolist()
    at = {each.attrs["hub_height"]: each for each in climates}
    known = {height: contexts(at[height])[0][0] for height in own}
    main, has_mast = own[np.bincount(np.searchsorted(own, heights)).argmax()], pixels.shape[1] > count
    roughness, notes = _roughness(at[main], known[main])
    # A mast's own shear carries its hill's profile to the hub. A flat-ground law keeps the speed-up of its level.
    of_mast = [
        h if each.profile_law in ("two-level", "power") else each.measured_height or h
        for h, each in known.items()
    ]
    levels = sorted({*own, *(of_mast if has_mast else ())})
    factors = sector_speed_ups(ground, pixels, levels, roughness, at[main].sizes["sector"])
    speed_up = factors[np.searchsorted(levels, heights), np.arange(count)]
    steep = np.maximum(around.ruggedness, around.steep_nearby)
    facts = {"roughness_length": roughness}
    if has_mast:
        speed_up /= factors[np.searchsorted(levels, of_mast), -1][np.searchsorted(own, heights)]
        facts |= {"mast_elevation": elevation[-1], "mast_ruggedness_index": around.ruggedness[-1]}
    unlike = (around.ruggedness[:count] - around.ruggedness[-1]) * has_mast
    by_sector = at[main].variables["sector_moments"].isel(power=0).values
    layers = {
        "speed_up": speed_up,
        "error": rix.terrain_error(speed_up, np.maximum(steep[:count], steep[-1] * has_mast), unlike),
        "mean_speed_up": speed_up @ by_sector / by_sector.sum(),
        "orographic_speed_up": speed_up.copy(),
        "roughness_speed_up": np.ones(speed_up.shape),
        "elevation": elevation[:count],
        "ruggedness_index": around.ruggedness[:count],
    }
    return layers, facts, notes


def _roughness(climate: xr.Dataset, context: WindContext) -> tuple[float, list[str]]:
    """A mast's shear holds its hill's speed-up as well as the roughness, so it is not asked."""
    known, height = climate["roughness_length"].item(), climate.attrs["hub_height"]
    if np.isfinite(known) and not (context.is_measured and context.profile_law == "two-level"):
        lowest = min(height, context.measured_height or height)
        return float(np.clip(known, SMOOTHEST, lowest / LEAST_HEIGHT_OVER_ROUGHNESS)), []
    text = f"The terrain's speed-up is for a roughness of {USUAL_ROUGHNESS:g} m, that of open land."
    return USUAL_ROUGHNESS, [Assumption(text, "profile.roughness")]


def _cautions(raster: Raster, around: Steepness, labels: Sequence[str]) -> list[str]:
    notes = []
    rugged, steep = int(around.ruggedness.argmax()), int(around.steep_nearby.argmax())
    least = int(around.known.argmin())
    finding = None
    if around.ruggedness[rugged] >= RUGGED:
        finding = f"the ruggedness index is {around.ruggedness[rugged]:.0%} at {labels[rugged]}"
    elif around.steep_nearby[steep] >= STEEP_NEARBY:
        share = around.steep_nearby[steep]
        finding = f"{share:.0%} of the ground within {NEARBY:g} m of {labels[steep]} is steep"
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
