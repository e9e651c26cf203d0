"""A farm's power at every step: the curves at that step's air density, less that step's wakes."""

from collections.abc import Mapping
from typing import NamedTuple

import numba
import numpy as np

from wind_physics.constants import FASTEST_WIND, Array
from wind_physics.farms.deep_array import deep_array_loss, upper_layer
from wind_physics.farms.efficiency import DIRECTIONS, full_power_until
from wind_physics.farms.layout import Layout
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import Climates, FarmTile, case_weights, hub_shear
from wind_physics.farms.turbine_yields import adding_up
from wind_physics.farms.turbulence import ambient_turbulence
from wind_physics.masts.angles import sector_of
from wind_physics.numerics.division import safe_divide
from wind_physics.numerics.kernels import kernel
from wind_physics.rotors.turbine import Turbine
from wind_physics.yields.loss_shape import Stops, curve_shift, full_powers, kept_by_kind

_BUCKETS = 16  # to each m/s, in which a curve's points are looked up
Indexed = tuple[
    Array, Array
]  # a curve: rows of speed, value and slope, and the row in which each bucket begins


class HubSteps(NamedTuple):
    """(time, cell) in single precision."""

    speed: Array
    density: Array


class PlaceFacts(NamedTuple):
    """What the power of a step takes from its place's whole climate. The first axis is the cell."""

    turbulence: Array
    air_density: Array  # for steps that lack one
    sector_frequency: Array  # (cell, sector): for steps that lack a direction
    upper_layer: Array  # of the deep-array model where that rules, else NaN
    shear: Array  # between the hubs
    density_factor: Array  # the `curve_shift` of physical losses, else 1
    kept: Array  # by the losses that take a share of every step


def place_facts(farm: SolvedFarm, climates: Climates, latitude: Array) -> PlaceFacts:
    """`climates` are the `farm_winds`."""
    climate = climates[farm.hub_height]
    turbulence = ambient_turbulence(farm.hub_height, climate.roughness)
    upper = np.full(turbulence.shape, np.nan)
    if farm.built.deep_array:
        tile = FarmTile(farm, climates, latitude)
        rules = tile.own_loss > tile.wake_loss(farm.own)[0][:, 0]
        upper[rules] = upper_layer(climate.mean_speed, farm.hub_height, 1 / turbulence, latitude)[rules]
    shear = np.nan_to_num(hub_shear(climates, farm.hub_height))
    kept = kept_by_kind(farm.settings.losses, farm.settings.loss_shape)
    shift, left_over = curve_shift(farm, climates, latitude, kept.shortfall)
    sectors = climate.sector_table.sum(axis=2)
    return PlaceFacts(
        turbulence, climate.air_density, sectors, upper, shear, shift, kept.every_step * left_over
    )


def felt_winds(farm: SolvedFarm, hubs: Mapping[float, HubSteps], places: PlaceFacts) -> dict[float, HubSteps]:
    """With the farm's scaling, and with the place's usual air in steps that lack a density."""
    usual = places.air_density.astype(np.float32)
    hubs = {
        h: hub._replace(density=np.where(np.isnan(hub.density), usual, hub.density))
        for h, hub in hubs.items()
    }
    return hubs | {
        h: hubs[h]._replace(speed=hubs[h].speed * np.float32(by)) for h, by in farm.scaling.items()
    }


def step_power(
    farm: SolvedFarm,
    hubs: Mapping[float, HubSteps],
    direction: Array,
    places: PlaceFacts,
    by_turbine: Array | None = None,
    draws: Array | None = None,
) -> tuple[Array, Array]:
    """Gross and net power in kW for each turbine, the mean over the farm, as (time, cell).

    `hubs` holds the wind at every hub height, and `direction` is that at the farm's reference height. With the
    farm's `turbine_losses`, the powers are (time, cell, turbine), and have those means. `draws` of (time, cell) say
    when turbines stand, which physical losses need.
    """
    hubs, layout, table = felt_winds(farm, hubs, places), farm.built.layout, farm.own.table
    shift = places.density_factor.astype(np.float32)
    is_shifted = bool((shift != 1).any())
    short = {h: hub._replace(density=hub.density * shift) for h, hub in hubs.items()} if is_shifted else hubs
    turbine, (speed, density) = farm.turbine, short[farm.hub_height]
    weights = case_weights(farm, places.turbulence, places.shear).astype(np.float32)
    is_deep, kept = np.isfinite(places.upper_layer), places.kept.astype(np.float32)

    def waked(gross: Array, loss: Array) -> Array:
        net = gross * kept
        if loss.any() or is_deep.any():
            # With a last speed and a last degree that repeat, so that every point has a next one.
            padded = np.pad(np.concatenate([loss, loss[:, :1]], axis=1), ((0, 0), (0, 0), (0, 1)), "edge")
            _take_wakes(
                net,
                speed,
                rise_speed(turbine, speed, density),
                np.float32(full_power_until(turbine)),
                direction,
                *_indexed(table.speeds, np.arange(table.speeds.size)),
                np.ascontiguousarray(padded.transpose(1, 2, 0), np.float32),
                weights,
                _loss_without_direction(farm, loss, weights, places),
                is_deep,
            )
        if draws is not None and not farm.built.blockage:
            net = np.minimum(net, gross * kept)  # between turbulence levels, the table may dip below no loss
        return net

    def unwaked(members: slice) -> tuple[Array, Array]:
        """On the curves, and short of them."""
        gross = _gross(layout, members, hubs, direction, places.sector_frequency)
        return gross, _gross(
            layout, members, short, direction, places.sector_frequency
        ) if is_shifted else gross

    gross, reduced = unwaked(slice(None))
    net = waked(reduced, np.concatenate([each.loss for each in farm.own.whole]))
    available = kept_by_kind(farm.settings.losses, farm.settings.loss_shape).downtime
    stops = None if draws is None or available == 1 else Stops.of(draws, layout, available, net / kept)
    if stops:
        net *= stops.farm_share()
    if by_turbine is None:
        return gross, net
    turbines = range(len(layout))
    free, reduced = (
        np.stack(each, -1) for each in zip(*(unwaked(slice(n, n + 1)) for n in turbines), strict=True)
    )
    own = np.stack([waked(reduced[..., n], by_turbine[:, n]) for n in turbines], -1)
    most = reduced * kept[:, None]
    if stops:
        running = stops.turbine_shares()
        own, most = own * running, most * running
        # Where a weak turbine stands, the others may have to pass their free power to make the farm's mean.
        is_short = stops.is_drawn & (most.mean(axis=-1) < net)
        most = np.where(is_short[..., None], full_powers(layout) * kept[:, None] * running, most)
    return free, adding_up(own, most, net)


def turbine_power(turbine: Turbine, speed: Array, density: Array) -> Array:
    """`Turbine.power_at` in kW and single precision, compiled for a turbine with one curve."""
    if len(turbine.density_curves) > 1 or turbine.regulation == "stall":
        return (turbine.power_at(speed, density) / 1e3).astype(np.float32)
    top, power = int(np.argmax(turbine.power)), np.empty(speed.shape, np.float32)
    rise = _indexed(turbine.wind_speed[: top + 1], turbine.power[: top + 1] / 1e3)
    fall = _indexed(turbine.wind_speed[top:], turbine.power[top:] / turbine.power[top])
    _pitched_power(speed.ravel(), rise_speed(turbine, speed, density).ravel(), rise, fall, power.ravel())
    return power


def _gross(
    layout: Layout, members: slice, hubs: Mapping[float, HubSteps], direction: Array, frequency: Array
) -> Array:
    """The mean of some turbines. Those that are alike and see the same wind are computed once."""
    speed_up = np.ones((len(layout), 1)) if layout.speed_up is None else layout.speed_up
    described = np.column_stack([layout.type_index, layout.hub_height, speed_up])[members]
    kinds, counts = np.unique(described, axis=0, return_counts=True)
    sector = sector_of(direction, speed_up.shape[1]) if layout.speed_up is not None else None
    total = None
    for (index, height, *factors), count in zip(kinds.tolist(), counts, strict=True):
        speed, density = hubs[height]
        if sector is not None:
            centres = sector_of(np.arange(frequency.shape[1]) * 360 / frequency.shape[1], len(factors))
            known = np.append(factors, np.nan)[sector]
            factor = np.where(np.isnan(known), frequency @ np.take(factors, centres), known)
            speed = (speed * factor).astype(np.float32)
        power = turbine_power(layout.types[int(index)], speed, density)
        power *= np.float32(count / counts.sum())
        total = power if total is None else total + power
    assert total is not None
    return total


def rise_speed(turbine: Turbine, speed: Array, density: Array) -> Array:
    """The speed at which a pitch-regulated rotor works alike in air of its reference density."""
    if turbine.regulation == "stall":
        return speed
    scaled = np.empty(speed.shape, np.float32)
    _scale_by_cube_root(speed.ravel(), density.ravel(), np.float32(turbine.reference_density), scaled.ravel())
    return scaled


def _loss_without_direction(farm: SolvedFarm, solved: Array, levels: Array, places: PlaceFacts) -> Array:
    """(cell, table speed + 1): the loss over the place's rose, or that of the deep array where it rules."""
    table, sectors = farm.own.table, places.sector_frequency.shape[1]
    members = np.eye(sectors, dtype=np.float32)[sector_of(DIRECTIONS, sectors)]
    by_sector = np.einsum("lds,dk->lks", solved, members / members.sum(axis=0))
    weights = levels[:, :, None] * places.sector_frequency[:, None, :].astype(np.float32)
    loss = np.einsum("cn,ns->cs", weights.reshape(len(levels), -1), by_sector.reshape(-1, table.speeds.size))
    if (deep := np.isfinite(places.upper_layer)).any():
        speeds = np.tile(table.speeds, (int(deep.sum()), 1))
        layers = places.upper_layer[deep], 1 / places.turbulence[deep]
        loss[deep] = deep_array_loss(farm.turbine, farm.own.layout.area, speeds, *layers)
    return np.pad(loss, ((0, 0), (0, 1)), "edge").astype(np.float32)


def _indexed(speeds: Array, values: Array) -> Indexed:
    speeds, values = np.asarray(speeds, float), np.asarray(values, float)
    slopes = np.append(safe_divide(np.diff(values), np.diff(speeds)), 0.0)
    rows = np.column_stack([np.append(speeds, np.inf), np.append(values, values[-1]), np.append(slopes, 0.0)])
    starts = np.searchsorted(speeds, np.arange(int(speeds[-1] * _BUCKETS) + 2) / _BUCKETS, side="right") - 1
    return rows, np.maximum(starts, 0).astype(np.uint32)


@numba.njit(inline="always")
def _along(rows: Array, starts: Array, speed: float) -> float:
    """np.interp, which is level beyond the ends, without its search."""
    row = np.uint64(starts[np.uint64(min(speed * _BUCKETS, starts.size - 1.0))])
    while speed >= rows[row + np.uint64(1), 0]:
        row += np.uint64(1)
    return rows[row, 1] + rows[row, 2] * max(speed - rows[row, 0], 0.0)


@kernel(error_model="numpy")
def _scale_by_cube_root(speed: Array, density: Array, reference: np.float32, scaled: Array) -> None:
    """Two of Halley's steps from the tangent at 1 are exact in single precision for any air, and vectorise."""
    one, two = np.float32(1), np.float32(2)
    for i in range(speed.size):
        ratio = density[i] / reference
        root = one + (ratio - one) / np.float32(3)
        for _ in range(2):
            cube = root * root * root
            root *= (cube + two * ratio) / (two * cube + ratio)
        scaled[i] = speed[i] * root


@kernel(error_model="numpy")
def _pitched_power(speed: Array, scaled: Array, rise: Indexed, fall: Indexed, power: Array) -> None:
    """The rise follows the scaled speed; a storm ramp and the cut-out follow the true one."""
    (rising, rise_starts), (falling, fall_starts) = rise, fall
    cut_in, cut_out = rising[0, 0], falling[-2, 0]
    for i in range(speed.size):
        if not 0 <= scaled[i] < FASTEST_WIND:
            power[i] = np.nan
        elif scaled[i] < cut_in or speed[i] > cut_out:
            power[i] = 0
        else:
            kept = _along(falling, fall_starts, speed[i]) if speed[i] > falling[0, 0] else 1.0
            power[i] = _along(rising, rise_starts, scaled[i]) * kept


@kernel(error_model="numpy", fastmath={"reassoc", "contract"})
def _take_wakes(
    power: Array,
    speed: Array,
    scaled: Array,
    storm: np.float32,
    direction: Array,
    places: Array,
    starts: Array,
    loss: Array,
    levels: Array,
    undirected: Array,
    is_deep: Array,
) -> None:
    """`loss` is (degree, speed, turbulence level), and is read as `equivalent_speed` reads it."""
    one, place = np.uint64(1), np.empty(power.shape[1], np.float32)
    for step in range(power.shape[0]):
        # Two loops without early exits take half the time of one with them.
        for cell in range(power.shape[1]):
            wind = speed[step, cell] if speed[step, cell] > storm else min(scaled[step, cell], storm)
            place[cell] = _along(places, starts, float(wind) if 0 <= wind < FASTEST_WIND else 0.0)
        for cell in range(power.shape[1]):
            whole = np.int32(place[cell])
            faster, heading = place[cell] - np.float32(whole), direction[step, cell]
            slower = np.uint64(whole)
            if is_deep[cell] or not 0 <= heading <= 360:
                low, high = undirected[cell, slower], undirected[cell, slower + one]
                lost = low + faster * (high - low)
            else:
                whole = np.int32(min(heading, np.float32(359)))
                degree, further, lost = np.uint64(whole), heading - np.float32(whole), np.float32(0)
                for level in range(levels.shape[1]):
                    low, high = loss[degree, slower, level], loss[degree + one, slower, level]
                    low += faster * (loss[degree, slower + one, level] - low)
                    high += faster * (loss[degree + one, slower + one, level] - high)
                    lost += levels[cell, level] * (low + further * (high - low))
            runs = (power[step, cell] > 0) & (scaled[step, cell] >= 0)
            power[step, cell] *= np.float32(1) - (min(lost, np.float32(1)) if runs else np.float32(0))
