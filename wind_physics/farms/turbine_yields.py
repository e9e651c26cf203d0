"""What each turbine of a farm loses and yields."""

import functools
from dataclasses import replace

import numpy as np

from wind_physics.climate.energy import annual_energy
from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.farms.contraction import Exposure, binned, contract
from wind_physics.farms.efficiency import (
    DIRECTIONS,
    SHEARS,
    Each,
    direction_steps,
    lost_share,
    waked_and_free,
)
from wind_physics.farms.flow import Surroundings
from wind_physics.farms.losses import kept_share
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import FarmTile, case_weights
from wind_physics.numerics.division import safe_divide


def _cases(farm: SolvedFarm) -> list[tuple[float, float]]:
    """The shears and turbulences of `case_weights`."""
    shears = SHEARS if len(farm.own.whole) > 1 else (0.0,)
    return [(shear, level) for shear in shears for level in farm.own.table.turbulence.tolist()]


def turbine_losses(farm: SolvedFarm, each: Each = map, sectors: int | None = None) -> Array:
    """(case, turbine, direction, speed); with `sectors`, each table is `binned` and a sixth of the size."""
    built, speeds = farm.built, farm.own.table.speeds
    pieces = direction_steps(DIRECTIONS, len(built.layout) + len(built.neighbours or ()), speeds.size)
    tables = []
    for shear, turbulence in _cases(farm):
        parts = each(functools.partial(_losses, farm, shear, turbulence), pieces)
        loss = np.concatenate(list(parts)).swapaxes(0, 1)
        tables.append(loss if sectors is None else binned(loss, sectors).astype(np.float32))
    return np.stack(tables)


def _losses(farm: SolvedFarm, shear: float, turbulence: float, directions: Array) -> Array:
    built, speeds = farm.built, farm.own.table.speeds
    around = Surroundings(built.neighbours, built.blockage, shear)
    return lost_share(*waked_and_free(built.layout, built.wake_model, turbulence, directions, speeds, around))


def turbine_yields(tile: FarmTile, losses: Array) -> dict[str, Array]:
    """Layers of (cell, turbine) from binned `turbine_losses`. Their energies add up to the farm's."""
    farm, layout, cases = tile.farm, tile.farm.own.layout, _cases(tile.farm)
    weights = case_weights(farm, tile.turbulence, tile.shear)
    gross, lost = np.zeros((2, len(tile.gross), len(layout)))
    speed_up, rated = np.ones(gross.shape), np.empty(len(layout))
    for group in tile.groups:
        (turbine, hub_height, members), climate = group.group, group.climate
        rated[members] = turbine.rated_power
        if group.sped_up:
            speed_up[:, members] = group.sped_up.mean_speed_up()
        # Turbines in the same wind are weighted together.
        for some in [slice(n, n + 1) for n in range(members.size)] if group.sped_up else [slice(None)]:
            power, rose = group.sped_up.power(some) if group.sped_up else (group.power, climate.rose)
            gross[:, members[some]] = annual_energy(climate, power)[:, None] / 1e6
            for (shear, _), table, weight in zip(cases, losses, weights.T, strict=True):
                speeds = farm.own.table.speeds * (hub_height / farm.hub_height) ** shear
                exposure = Exposure.of(turbine, speeds, replace(climate, rose=rose), power)
                lost[:, members[some]] += weight[:, None] * contract(table[members[some]], exposure)[0]
    waked = gross * (1 - np.clip(lost, -1 if farm.built.blockage else 0, 1))
    waked = adding_up(waked, gross, gross.mean(axis=1) * (1 - tile.own_loss))
    net = waked * kept_share(farm.settings.losses)
    return {
        "speed_up": speed_up,
        "aep_gross": gross,
        "wake_loss": 1 - safe_divide(waked, gross, 1.0),
        "aep_net": net,
        "capacity_factor": net / (rated / 1e6 * HOURS_PER_YEAR),
    }


def adding_up(waked: Array, free: Array, mean: Array) -> Array:
    """Turbines' yields along the last axis, brought to the farm's `mean`.

    All lose alike to a deep array. What the tables leave over goes to those in a wake, so none passes its free yield.
    """
    gap, room = mean - waked.mean(axis=-1), np.maximum(free - waked, 0)
    shares = np.where(((gap > 0) & (room.mean(axis=-1) >= gap))[..., None], room, waked)
    return waked + safe_divide(gap, shares.mean(axis=-1))[..., None] * shares
