"""One tile of pixels in a flow that differs by sector. Each pixel gets a climate of its own, and is assessed."""

from dataclasses import replace
from typing import Any

import numpy as np

from wind_physics.atlas.pixels import Assess, PixelTile, inverse_speed
from wind_physics.climate.scaling import blend, mixed_climate, turned_climate
from wind_physics.constants import Array
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.terms import uncertainty_terms
from wind_physics.farms.tile import Climates
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.context import WindContext
from wind_physics.yields.assessment import FittedClimate, Layers, fitted_winds

_BATCH = 512  # pixels, whose climates then stay in the processor's cache


def roughness_between(
    roughness: Array, speed: Array, height: float, source: WindContext, cells: Array, weights: Array
) -> Array:
    """(pixel,): the roughness that a site there would find in the wind between cells of this mean `speed`.

    A model's own is averaged in its logarithm. One that comes from two levels follows their averaged speeds.
    """
    if source.profile_law != "two-level":
        return np.exp(blend(np.log(roughness)[:, None], cells, weights)[0])
    mean, slope = blend(np.column_stack([speed, speed / np.log(height / roughness)]), cells, weights)
    return height * np.exp(-mean / slope)


def sector_by_sector(tile: PixelTile) -> PixelTile:
    """As an atlas's tile: the pixels once for each sector, and once more for steps without a direction."""
    if tile.turning is None:
        return tile
    speed_up = {}
    for height, own in tile.speed_up.items():
        source, frequency = tile.source_speed[height], tile.climates[height].sector_table.sum(axis=2)
        usual = (own * blend(frequency, tile.cells, tile.weights).T).sum(axis=1)
        # An atlas's speed-up is over the harmonic mean of the cells, and the terrain's over their plain mean.
        ratio = blend(source[:, None], tile.cells, tile.weights)[0] * inverse_speed(
            source, tile.cells, tile.weights
        )
        speed_up[height] = (np.vstack([own.T, usual]) * ratio).ravel()
    cells, weights = (np.tile(each, (own.shape[1] + 1, 1)) for each in (tile.cells, tile.weights))
    return replace(tile, cells=cells, weights=weights, speed_up=speed_up, turning=None)


def assessed_pixels(tile: PixelTile, farm: SolvedFarm, assess: Assess) -> Layers:
    """The layers of `assess`, with the flow's error in each pixel's uncertainty."""
    assert tile.error is not None and tile.on_land is not None
    heights, parts = farm.own.layout.hub_heights, []
    weights = tile.known_weights(heights)
    # On the Weibull basis it is the source's fits that the flow carries, as at a site.
    is_fitted = farm.settings.basis == "weibull"
    fits = {
        h: FittedClimate.of(tile.climates[h], farm.settings.weibull).weibull for h in heights if is_fitted
    }
    for start in range(0, len(weights), _BATCH):
        some = slice(start, start + _BATCH)
        cells = tile.cells[some]
        climates = _local_climates(tile, farm, tile.climates, some, weights[some])
        context = replace(farm.context, terrain_error=np.nan_to_num(tile.error[farm.hub_height][some]))
        terms = uncertainty_terms(farm.settings.uncertainty, farm.hub_height, context)
        if terms.wind_data_at_sea is not None:
            by_pixel: Any = np.where(
                tile.on_land[farm.hub_height][some], terms.wind_data, terms.wind_data_at_sea
            )
            terms = replace(terms, wind_data_at_sea=by_pixel)
        own = replace(farm, terms=terms)
        fitted = fitted_winds(own, climates)
        if fits:
            carried = fitted_winds(own, _local_climates(tile, farm, fits, some, weights[some]))
            fitted = {h: replace(carried[h], observed=fitted[h].observed) for h in heights}
        layers = assess(own, fitted, tile.latitude[cells[:, 0]])
        mean_speed = climates[farm.hub_height].mean_speed
        source = (np.nan_to_num(tile.source_speed[farm.hub_height][cells]) * weights[some]).sum(axis=1)
        layers["speed_up"] = safe_divide(mean_speed, source, np.nan)
        layers["terrain_uncertainty"] = own.terms.terrain + 0 * mean_speed
        parts.append(layers)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _local_climates(
    tile: PixelTile, farm: SolvedFarm, source: Climates, some: slice, weights: Array
) -> Climates:
    """Of some pixels, from these climates of the tile's cells."""
    assert tile.turning is not None
    cells, climates = tile.cells[some], {}
    for height in farm.own.layout.hub_heights:
        # As between the cells at a site, the source's mean speed is interpolated and then sped up.
        means = np.nan_to_num(tile.source_speed[height][cells])
        to_mean = safe_divide((means * weights).sum(axis=1, keepdims=True), means)
        factors = np.nan_to_num(to_mean[:, :, None] * tile.speed_up[height][some, None])
        mixed = mixed_climate(source[height], cells, weights, factors)
        of_cells = source[height].roughness, tile.source_speed[height], height, farm.context
        mixed = replace(mixed, roughness=roughness_between(*of_cells, cells, weights).astype(float))
        climates[height] = turned_climate(mixed, tile.turning[height][some])
    return climates
