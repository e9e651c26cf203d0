"""From the wind cells' tables to the atlas's pixels."""

from collections.abc import Mapping

import numpy as np

from wind_physics.atlas.geometry import anchor_height, speed_at
from wind_physics.atlas.speed_table import POWERS, SpeedTable
from wind_physics.climate.scaling import blend, node_below, way_to_next_node
from wind_physics.constants import Array
from wind_physics.farms.comparison import COMPARISON, compare
from wind_physics.farms.solved import SolvedFarm
from wind_physics.flags import FAR_SCALING, MASKS, quality_flag
from wind_physics.layers import DESIGN_LAYERS
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.atmosphere import RESOURCE_HEIGHT
from wind_physics.yields.assessment import OBSERVED, OVERALL, Layers, class_of_resource, is_poor_fit

# What a design is cannot be blended: halfway between two bearings may be the worst one.
_CHOICES = (*DESIGN_LAYERS, "capacity_density")


class _Lookup:
    """Where some pixels are in a table. A pixel without an atlas speed or wind in its own cell has no weights."""

    def __init__(self, table: SpeedTable, cells: Array, weights: Array, speed: Array) -> None:
        self.cells = np.minimum(np.searchsorted(table.cells, cells), table.cells.size - 1)
        pixels, own = np.arange(speed.size), weights.argmax(axis=1)
        weights = weights * (table.cells[self.cells] == cells)
        self.known = (weights[pixels, own] > 0) & np.isfinite(speed)
        self.weights = weights * self.known[:, None]
        speed = np.where(self.known, speed, 1)
        node = node_below(speed)
        way, rows = way_to_next_node(speed, node)[:, None], table.base[self.cells] + node[:, None]
        self.rows = np.hstack([rows, rows + 1])
        self.row_weights = np.hstack([self.weights * (1 - way), self.weights * way])
        self.nearest_row = np.where(self.known, rows[pixels, own] + (way[:, 0] > 0.5), 0)


def pixel_layers(
    farms: Mapping[str, SolvedFarm],
    tables: Mapping[str, SpeedTable],
    speeds: Mapping[float, Array],
    cells: Array,
    weights: Array,
) -> dict[str, Layers]:
    """The layers of each output file, from the atlas's speeds by height and the pixels' `cells_around`."""
    results, designs = {}, {}
    for name, farm in farms.items():
        table, anchor = tables[name], anchor_height(list(speeds), farm.hub_height)
        speed = speed_at(speeds, anchor)
        lookup = _Lookup(table, cells, weights, speed)
        layers = results[name] = _layers(table, lookup, speed)
        height = RESOURCE_HEIGHT if len(speeds) > 1 else anchor
        layers["resource_class"] = class_of_resource(
            speed_at(speeds, height), height, layers["roughness_length"]
        )
        if table.designs:
            design = designs[name] = table.designs.layers(
                blend(table.designs.values, lookup.rows, lookup.row_weights)
            )
            for key in design.keys() & _CHOICES:
                chosen = table.designs.values[lookup.nearest_row, table.designs.places[key]]
                design[key] = np.where(lookup.known, chosen, np.nan)
    return results | ({COMPARISON: compare(farms, designs)} if designs else {})


def _layers(table: SpeedTable, lookup: _Lookup, speed: Array) -> Layers:
    fixed = blend(table.fixed.values, lookup.cells, lookup.weights)
    for name, power in POWERS.items():
        if power:
            fixed[table.fixed.places[name]] *= speed**power
    layers = table.fixed.layers(fixed) | table.by_speed.layers(
        blend(table.by_speed.values, lookup.rows, lookup.row_weights)
    )
    layers["wake_loss"] = safe_divide(layers["wake_loss"], layers["aep_gross"])
    layers["coverage"] = np.nan_to_num(layers["coverage"])
    observed, overall, scaling = layers.pop(OBSERVED), layers.pop(OVERALL), layers["atlas_scaling"]
    inherited = np.bitwise_or.reduce(table.flags[lookup.cells] * (lookup.weights > 1e-9), axis=1)
    layers["quality_flag"] = (inherited & ~np.int16(MASKS["poor_fit"])) | quality_flag(
        no_data=~lookup.known,
        poor_fit=is_poor_fit(observed, layers["aep_gross_weibull"], overall),
        far_scaling=(scaling > FAR_SCALING) | (scaling < 1 / FAR_SCALING),
    )
    return layers
