"""One tile of pixels: its wind cells at a range of mean speeds, and each pixel's place among those."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from wind_physics.climate.scaling import blend, node_below, node_speed, way_to_next_node
from wind_physics.constants import Array
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import Climates
from wind_physics.flags import FAR_SCALING, MASKS, quality_flag
from wind_physics.layers import DESIGN_LAYERS
from wind_physics.numerics.division import safe_divide
from wind_physics.yields import assessment
from wind_physics.yields.assessment import OBSERVED, OVERALL, Fitted, Layers, fitted_winds, is_poor_fit

Assess = Callable[[SolvedFarm, Fitted, Array], Layers]  # from a farm, climates and their latitudes

# Layers that go with a power of the speed and so need no table; every other layer is tabulated.
_POWERS = {
    "mean_wind_speed": 1,
    "weibull_scale": 1,
    "weibull_shape": 0,
    "sector_frequency": 0,
    "sector_weibull_scale": 1,
    "sector_weibull_shape": 0,
    "power_density": 3,
    "air_density": 0,
    "roughness_length": 0,
    "coverage": 0,
}
# What a design is cannot be blended: halfway between two bearings may be the worst one.
_CHOICES = (*DESIGN_LAYERS, "capacity_density")
_BATCH = 1024  # climates at a time


@dataclass(frozen=True, eq=False)
class PixelTile:
    cells: Array  # (pixel, 4): those around each pixel
    weights: Array
    latitude: Array  # (cell,)
    climates: Climates
    source_speed: Mapping[float, Array]  # (cell,), by hub height
    class_speed: tuple[float, Array] | None
    speed_up: Mapping[float, Array]  # (pixel,) of an atlas, and (pixel, sector) of terrain
    turning: Mapping[float, Array] | None = None  # (pixel, sector); this and the rest only of terrain
    error: Mapping[float, Array] | None = None  # (pixel,)
    on_land: Mapping[float, Array] | None = None  # (pixel,): whatever the source's cell is

    def known_weights(self, heights: Sequence[float]) -> Array:
        """The weights of the cells that have wind. A pixel without a speed-up, or without wind in its own cell, has
        none."""
        has_wind = np.all(
            [(self.source_speed[h] > 0) & (self.climates[h].mean_speed > 0) for h in heights], axis=0
        )
        weights, pixels = self.weights * has_wind[self.cells], len(self.cells)
        has_flow = np.all([(self.speed_up[h] > 0).reshape(pixels, -1).all(axis=1) for h in heights], axis=0)
        known = (weights[np.arange(pixels), self.weights.argmax(axis=1)] > 0) & has_flow
        return safe_divide(weights * known[:, None], weights.sum(axis=1, keepdims=True))


def inverse_speed(speed: Array, cells: Array, weights: Array) -> Array:
    """(pixel,): the mean of 1 / speed over the cells around it. Times the pixel's own speed, that is its speed-up."""
    return blend(safe_divide(1.0, speed, np.nan)[:, None], cells, weights)[0]


class Lookup:
    """A farm's table. A *row* is a cell scaled to one node of speed; each pixel is a weighted sum of some rows."""

    def __init__(self, tile: PixelTile, farm: SolvedFarm) -> None:
        self.tile, self.farm, cells, heights = tile, farm, tile.cells, farm.own.layout.hub_heights
        source = tile.source_speed
        inverse = {h: inverse_speed(source[h], cells, tile.weights).astype(float) for h in heights}
        speeds = {h: tile.speed_up[h] / inverse[h] for h in heights}
        pixels, own, count = np.arange(len(cells)), tile.weights.argmax(axis=1), len(tile.latitude)
        self.weights = tile.known_weights(heights)
        self.known: Array = self.weights.sum(axis=1) > 0
        self.speed = np.where(self.known, speeds[farm.hub_height], 1)

        node, used = node_below(self.speed), self.weights > 0
        first, last = np.full(count, node.max()), np.full(count, -1, node.dtype)
        np.minimum.at(first, cells[used], node.repeat(used.sum(axis=1)))
        np.maximum.at(last, cells[used], node.repeat(used.sum(axis=1)))
        counts = np.maximum(last - first + 2, not used.any())
        base, cell = np.cumsum(counts) - counts - first, np.arange(counts.size).repeat(counts)
        nodes = node_speed(np.arange(cell.size) - base[cell])
        way, rows = way_to_next_node(self.speed, node)[:, None], (base[cells] + node[:, None]) * used

        ratios = {h: np.where(self.known, each / self.speed, np.nan) for h, each in speeds.items()}
        ends = _shear_ends(ratios, farm)
        self.cell_of_row = np.tile(cell, len(ends))
        factors = {h: [safe_divide(nodes * end[h], source[h][cell]) for end, _ in ends] for h in heights}
        self.factors = {h: np.nan_to_num(np.hstack(each)) for h, each in factors.items()}
        starts = range(0, cell.size * len(ends), cell.size)
        self.rows = np.hstack([rows + up * used + start for start in starts for up in (0, 1)])
        self.row_weights = np.hstack([self.weights * w * share for _, share in ends for w in (1 - way, way)])
        self.nearest_row = np.where(self.known, rows[pixels, own] + (way[:, 0] > 0.5), 0)

    def batches(self) -> list[slice]:
        return [slice(start, start + _BATCH) for start in range(0, self.cell_of_row.size, _BATCH)]

    def tabulated(self, assess: Assess, unscaled: Fitted) -> Layers:
        parts = []
        for batch in self.batches():
            cells = self.cell_of_row[batch]
            scaled = {h: each.scaled(cells, self.factors[h][batch]) for h, each in unscaled.items()}
            parts.append(assess(self.farm, scaled, self.tile.latitude[cells]))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def matrix(self) -> scipy.sparse.csr_array:
        """(pixel, row): the weights, which add up to 1 in a pixel that has any."""
        weights = safe_divide(self.row_weights, self.row_weights.sum(axis=1, keepdims=True))
        pixels, shape = (
            np.arange(len(weights)).repeat(weights.shape[1]),
            (len(weights), self.cell_of_row.size),
        )
        return scipy.sparse.csr_array((weights.ravel(), (pixels, self.rows.ravel())), shape)


def _shear_ends(
    ratios: Mapping[float, Array], farm: SolvedFarm
) -> list[tuple[dict[float, float], Array | float]]:
    """From the pixels' speeds at each hub over the reference's: the least and greatest shear, with their weights."""
    rise = {height: np.log(height / farm.hub_height) for height in ratios}
    far = max(rise, key=lambda height: abs(rise[height]))
    if not rise[far] or np.isnan(ratios[far]).all():
        return [(dict.fromkeys(ratios, 1.0), 1.0)]
    shear, mean = np.log(ratios[far]) / rise[far], {h: np.nanmean(np.log(each)) for h, each in ratios.items()}
    low, high = np.nanmin(shear), np.nanmax(shear)
    way = np.nan_to_num((shear - low) / max(high - low, 1e-6))[:, None]
    return [
        ({h: np.exp(mean[h] + (end - np.nanmean(shear)) * rise[h]) for h in ratios}, share)
        for end, share in ((low, 1 - way), (high, way))
    ]


def energy_pixels(tile: PixelTile, farm: SolvedFarm, assess: Assess) -> Layers:
    """The layers of `assess`, which has those of `turbine_layers`."""
    lookup, unscaled = Lookup(tile, farm), fitted_winds(farm, tile.climates)
    plain, source = assess(farm, unscaled, tile.latitude), tile.source_speed[farm.hub_height]
    fixed = {name: safe_divide(plain[name].T, source**power).T for name, power in _POWERS.items()}
    blended, scale = _blended(fixed, tile.cells, lookup.weights), lookup.speed.astype(np.float32)
    layers = {name: (values.T * scale ** _POWERS[name]).T for name, values in blended.items()}
    table = lookup.tabulated(assess, unscaled)
    # As energy, the wake loss blends into one that still leads from gross to net.
    table["wake_loss"] = table["wake_loss"] * table["aep_gross"]
    kept = {name: table[name] for name in table if name not in (*_POWERS, "resource_class", "quality_flag")}
    layers |= _blended(kept, lookup.rows, lookup.row_weights)
    scaling = np.where(lookup.known, tile.speed_up[farm.hub_height], np.nan)
    height, speed = tile.class_speed or (farm.hub_height, layers["mean_wind_speed"])
    inherited = np.bitwise_or.reduce(plain["quality_flag"][tile.cells] * (lookup.weights > 1e-9), axis=1)
    flags = quality_flag(
        no_data=~lookup.known,
        poor_fit=is_poor_fit(layers[OBSERVED], layers["aep_gross_weibull"], layers[OVERALL]),
        far_scaling=(scaling > FAR_SCALING) | (scaling < 1 / FAR_SCALING),
    )
    return layers | {
        "atlas_scaling": scaling,
        "resource_class": assessment.class_of_resource(speed, height, layers["roughness_length"]),
        "wake_loss": safe_divide(layers["wake_loss"], layers["aep_gross"]),
        "coverage": np.nan_to_num(layers["coverage"]),
        "quality_flag": (inherited & ~np.int16(MASKS["poor_fit"])) | flags,
    }


def design_pixels(tile: PixelTile, farm: SolvedFarm, assess: Assess) -> Layers:
    """The layers of `assess`, which are `design_layers`."""
    lookup = Lookup(tile, farm)
    table = lookup.tabulated(assess, fitted_winds(farm, tile.climates))
    nearest = {name: table[name][lookup.nearest_row] for name in table.keys() & _CHOICES}
    chosen = {name: np.where(lookup.known, values, np.nan) for name, values in nearest.items()}
    return _blended(table, lookup.rows, lookup.row_weights) | chosen


def _blended(layers: Layers, rows: Array, weights: Array) -> Layers:
    """Roughness averages in its logarithm, and a cost per energy as energy per cost."""
    table = dict(layers)
    if (cost := table.get("cost_of_energy")) is not None:
        table["cost_of_energy"] = np.where(np.isnan(cost), 0, safe_divide(1.0, cost, np.inf))
    if "roughness_length" in table:
        table["roughness_length"] = np.log(table["roughness_length"])
    blended = blend(np.ascontiguousarray(np.column_stack(list(table.values())), np.float32), rows, weights)
    parts = np.split(blended, np.cumsum([each[0].size for each in table.values()])[:-1])
    found = {key: part.T if table[key].ndim > 1 else part[0] for key, part in zip(table, parts, strict=True)}
    if cost is not None:
        found["cost_of_energy"] = safe_divide(1.0, found["cost_of_energy"], np.nan)
    if "roughness_length" in found:
        found["roughness_length"] = np.exp(found["roughness_length"])
    return found
