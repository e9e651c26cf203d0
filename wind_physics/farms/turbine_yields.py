"""What each turbine of a farm yields at one site."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from wind_physics.climate.energy import annual_energy
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.farms.contraction import Exposure, binned, contract
from wind_physics.farms.efficiency import DIRECTIONS, Each, direction_steps, lost_share, waked_and_free
from wind_physics.farms.flow import Surroundings
from wind_physics.farms.losses import kept_share
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import Climates, FarmTile, GroupTile
from wind_physics.numerics.division import safe_divide


def turbine_yields(
    farm: SolvedFarm,
    climate: WindClimate,
    power: Array,
    latitude: Array,
    others: Climates | None = None,
    each: Each = map,
) -> dict[str, Any]:
    """Columns of a table, one row a turbine, for a climate of one cell. Their energies add up to the farm's."""
    tile, built, layout = FarmTile(farm, climate, power, latitude, others), farm.built, farm.own.layout
    table, shear = farm.own.table, float(tile.shear[0])
    pieces = direction_steps(DIRECTIONS, len(layout) + len(built.neighbours or ()), table.loss[:, 0].size)
    solve = functools.partial(
        _losses, farm, tile.levels[0], Surroundings(built.neighbours, built.blockage, shear)
    )
    loss = np.concatenate(list(each(solve, pieces))).swapaxes(0, 1)
    gross, kept, rated, speed_up = np.ones((4, len(layout)))
    for group in tile.groups:
        turbine, hub_height, members = group.group
        speeds = table.speeds * (hub_height / farm.hub_height) ** shear
        gross[members], lost = _of_group(group, speeds, binned(loss[members], climate.sectors))
        kept[members], rated[members] = 1 - np.clip(lost, -1 if built.blockage else 0, 1), turbine.rated_power
        if group.sped_up:
            speed_up[members] = group.sped_up.mean_speed_up()
    # A deep array slows the wind of the whole farm, so all its turbines lose alike to that.
    farm_kept = 1 - tile.with_deep_array(farm.own, tile.wake_loss(farm.own)[0][:, 0])
    kept *= safe_divide(farm_kept, safe_divide((kept * gross).sum(), gross.sum(), 1.0))
    kept = kept if built.blockage else np.minimum(kept, 1)
    net = gross * kept * kept_share(farm.settings.losses)
    columns: dict[str, Any] = {"turbine": list(built.names), **built.coordinates}
    if len(layout.groups) > 1:
        columns |= {
            "model": [layout.types[index].name for index in layout.type_index],
            "hub_height": layout.hub_height,
        }
    if layout.speed_up is not None:
        columns["speed_up"] = speed_up
    capacity_factor = net / (rated / 1e6 * HOURS_PER_YEAR)
    return columns | {
        "aep_gross": gross,
        "wake_loss": 1 - kept,
        "aep_net": net,
        "capacity_factor": capacity_factor,
    }


def _losses(farm: SolvedFarm, weights: Array, around: Surroundings, directions: Array) -> Array:
    """(direction, turbine, speed), between the table's levels of turbulence."""
    layout, table = farm.own.layout, farm.own.table
    loss = np.zeros((directions.size, len(layout), table.speeds.size), np.float32)
    for turbulence, weight in zip(table.turbulence, weights, strict=True):
        powers = waked_and_free(layout, farm.built.wake_model, turbulence, directions, table.speeds, around)
        loss += weight * lost_share(*powers)
    return loss


def _of_group(group: GroupTile, speeds: Array, columns: Array) -> tuple[Array, Array]:
    """Each turbine's gross energy and loss, from its `binned` table."""
    turbine, climate = group.group.turbine, group.climate
    if group.sped_up is None:
        return group.gross, contract(columns, Exposure.of(turbine, speeds, climate, group.power))[0][0]
    gross, loss = np.empty((2, len(columns)))
    for number in range(len(columns)):
        power, rose = group.sped_up.power(one := slice(number, number + 1))
        gross[one] = annual_energy(climate, power) / 1e6
        loss[one] = contract(columns[one], Exposure.of(turbine, speeds, replace(climate, rose=rose), power))[
            0
        ][0]
    return gross, loss
