"""What each cause takes from a farm's net power at every step."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.farm import EnergySettings
from wind_physics.farms.losses import kept_share
from wind_physics.farms.rules import DERATING, HYSTERESIS, Operation
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.turbine_yields import adding_up
from wind_physics.layers import POWER_LAYERS, Layer
from wind_physics.masts.angles import sector_of
from wind_physics.numerics.division import safe_divide
from wind_physics.operation.conditions import Weather, allowed_share, awaits_restart, rule_holds
from wind_physics.operation.limited_farm import Inflow, Limit, limited_power
from wind_physics.wind.air import LAPSE_RATE
from wind_physics.yields.loss_shape import kept_by_kind
from wind_physics.yields.step_power import HubSteps, PlaceFacts, felt_winds, step_power

_VALUES_AT_ONCE, _SOLVED_AT_ONCE = 4_000_000, 200_000  # steps times turbines
_TURBULENCE_STEP = 0.002  # cells within one are solved together


def step_layers(operation: Operation | None, by_turbine: bool) -> dict[str, Layer]:
    """Those of a power series."""
    layers, holds = dict(POWER_LAYERS), {}
    for name, stem in operation.stems.items() if operation else ():
        layers[f"{stem}_loss"] = Layer("kW", f"net power per turbine that is lost to {name}")
        holds[f"{stem}_holds"] = Layer("1", f"share of the turbines for which {name} holds")
    return {name: replace(each, dims=("turbine",) * by_turbine) for name, each in layers.items()} | holds


def operated_power(
    farm: SolvedFarm,
    hubs: Mapping[float, HubSteps],
    given: Mapping[str, Array],
    places: PlaceFacts,
    net: Array,
    by_turbine: Array | None = None,
) -> dict[str, Array]:
    """`power` and each cause's `step_layers`, from the `net` that `step_power` gives with these arguments.

    `given` is (time, cell): the `direction`, and what the operation needs of `seconds`, `longitude`, `latitude`,
    `humidity` and the reference hub's `temperature`. What holds is NaN at a step that lacks what the cause needs.
    """
    if farm.settings.loss_shape == "flat":
        waked = net / np.float32(kept_share(farm.settings.losses))
    else:
        lossless, ones = replace(farm, settings=EnergySettings({})), np.ones(net.shape[1])
        unshifted = places._replace(density_factor=ones, kept=ones)
        waked = step_power(lossless, hubs, given["direction"], unshifted, by_turbine)[1]
    hubs, parts = felt_winds(farm, hubs, places), []
    width = max(_VALUES_AT_ONCE // (len(net) * len(farm.own.layout)), 1)
    for start in range(0, net.shape[1], width):
        cells = slice(start, start + width)
        winds = {height: HubSteps(*(each[:, cells] for each in hub)) for height, hub in hubs.items()}
        inputs = {name: each[:, cells] for name, each in given.items()}
        facts = PlaceFacts(*(each[cells] for each in places))
        parts.append(_operated(farm, winds, inputs, facts, net[:, cells], waked[:, cells]))
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts], axis=1) for name in parts[0]}


def _operated(
    farm: SolvedFarm,
    hubs: Mapping[float, HubSteps],
    given: Mapping[str, Array],
    places: PlaceFacts,
    net: Array,
    waked: Array,
) -> dict[str, Array]:
    operation, turbines, shape = farm.operation, len(farm.own.layout), net.shape[:2]
    assert operation is not None
    weather, steps = _weather(farm, hubs, given, places), math.prod(shape)
    limits, turbulence = _limits(farm, operation, weather), farm.own.table.turbulence
    if turbulence.size > 1:
        turbulence = np.round(places.turbulence / _TURBULENCE_STEP) * _TURBULENCE_STEP
    of_farm = given["direction"], hubs[farm.hub_height].speed, places.shear, turbulence
    inflow = Inflow(
        *(np.broadcast_to(_flat(each), (steps, turbines)) for each in (weather.speed, weather.density)),
        *(np.broadcast_to(each, shape).ravel() for each in of_farm),
    )
    left = _left_after(farm, inflow, limits, net.reshape(steps, -1), waked.reshape(steps, -1))
    holds = [limit.holds.mean(axis=1, dtype=np.float32) for limit in limits]
    if operation.export_limit:
        mean, most = left[-1].mean(axis=1, keepdims=True), np.float32(1e3 * operation.export_limit / turbines)
        left.append(np.where(mean > most, most * safe_divide(left[-1], mean), left[-1]))
        holds.append((mean[:, 0] > most).astype(np.float32))
    found, has_wind = {"power": left[-1].reshape(net.shape)}, np.isfinite(left[0]).all(axis=1).reshape(shape)
    for number, (name, stem) in enumerate(operation.stems.items()):
        left[number] = left[number] - left[number + 1]  # in its place, to spare memory
        is_known = [has_wind, *(np.isfinite(given[need]) for need in operation.needs[name] if need in given)]
        found[f"{stem}_loss"] = left[number].reshape(net.shape)
        found[f"{stem}_holds"] = np.where(np.all(is_known, axis=0), holds[number].reshape(shape), np.nan)
    return found


def _flat(values: Array) -> Array:
    """(step, turbine), where a step is one time in one cell."""
    return values.reshape(-1, values.shape[-1])


def _weather(
    farm: SolvedFarm, hubs: Mapping[float, HubSteps], given: Mapping[str, Array], places: PlaceFacts
) -> Weather:
    layout, direction = farm.own.layout, given["direction"]
    heights = layout.hub_height if len(layout.hub_heights) > 1 else layout.hub_height[:1]
    speed, density = (np.stack(each, axis=-1) for each in zip(*(hubs[h] for h in heights), strict=True))
    known, turning = np.nan_to_num(direction).ravel(), np.zeros(1, np.float32)
    if layout.speed_up is not None:
        sectors, speed_ups = places.sector_frequency.shape[1], layout.speed_up.T.astype(np.float32)
        usual = places.sector_frequency @ layout.speed_up_from(np.arange(sectors) * 360 / sectors)
        directed = speed_ups[sector_of(known, len(speed_ups))].reshape(*direction.shape, -1)
        speed = speed * np.where(np.isnan(direction)[..., None], usual.astype(np.float32), directed)
    if layout.turning is not None:
        turning = layout.turning_from(known).astype(np.float32).reshape(*direction.shape, -1)
    missing = np.full((1, 1), np.nan, np.float32)
    cooler = (LAPSE_RATE * (heights - farm.hub_height)).astype(np.float32)
    return Weather(
        speed,
        density,
        direction[..., None] + turning,
        # Rounded, so that a reading on a rule's bound is still on it after its way through other units.
        np.round(given.get("temperature", missing)[..., None] - 273.15 - cooler, 3),
        np.round(100 * given.get("humidity", missing)[..., None], 3),
        np.nan_to_num(given.get("seconds", missing)[:, 0]).astype(np.int64),
        *(given.get(name, missing)[0] for name in ("longitude", "latitude")),
    )


def _limits(farm: SolvedFarm, operation: Operation, weather: Weather) -> list[Limit]:
    """One for each cause but the export limit."""
    limits = []
    if HYSTERESIS in operation.needs:
        limits.append(Limit(_flat(awaits_restart(farm.own.layout, weather))))
    if DERATING in operation.needs:
        share = _flat(allowed_share(farm.own.layout, weather))
        limits.append(Limit(share < 1, share=share))
    return limits + [Limit(_flat(rule_holds(rule, weather)), rule.curves) for rule in operation.rules]


def _left_after(
    farm: SolvedFarm, inflow: Inflow, limits: Sequence[Limit], net: Array, waked: Array
) -> list[Array]:
    """The `net` power as (step, turbine or 1), and then what each limit leaves together with those before it.

    Wakes are solved only for steps at which a limit acts and leaves some turbine running.
    """
    left, is_down, acting = [net], np.zeros(len(net), bool), []
    for limit in limits:
        is_down = is_down | (limit.holds.all(axis=1) & limit.is_stop)
        acting.append(limit.holds.any(axis=1) & ~is_down)
        left.append(net * ~is_down[:, None])
    chosen = np.flatnonzero(np.any(acting, axis=0) & (net > 0).any(axis=1))
    length = max(_SOLVED_AT_ONCE // len(farm.own.layout), 1)
    for start in range(0, chosen.size, length):
        steps = chosen[start : start + length]
        wind, after = inflow.at(steps), net[steps]
        usual = limited_power(farm.built, wind, ())
        for number, (limit, acts) in enumerate(zip(limits, acting, strict=True), 1):
            after[limit.holds[steps].all(axis=1) & limit.is_stop] = 0
            if (some := np.flatnonzero(acts[steps])).size:
                at = steps[some]
                limited = limited_power(farm.built, wind.at(some), [each.at(at) for each in limits[:number]])
                after[some] = _net_power(net[at], waked[at], usual[:, some], limited, farm.settings)
            left[number][steps] = after
    return left


def _net_power(net: Array, waked: Array, usual: Array, limited: Array, settings: EnergySettings) -> Array:
    """(step, turbine or 1), from the `limited_power` without and with limits. Turbines add up to the same farm."""
    kept = kept_share(settings.losses)
    farm_net, farm_waked, *solved = (
        each.mean(axis=-1, keepdims=True) for each in (net, waked, usual, limited)
    )
    mean = _like_the_table(farm_waked, *solved) * safe_divide(farm_net, farm_waked, kept)
    if net.shape[1] == 1:
        return mean
    lossless = _like_the_table(waked, usual, limited)
    own = lossless * safe_divide(net, waked, kept)
    own = np.where(own.any(axis=1, keepdims=True), own, limited[0])
    # The farm's power does not know whether a turbine that stands is a limited one. No other may pass its own
    # power to make up the difference.
    most = lossless * kept_by_kind(settings.losses, settings.loss_shape).every_step
    return adding_up(own, most, mean[:, 0])


def _like_the_table(waked: Array, usual: Array, limited: Array) -> Array:
    """The limited power, with its part of what the table's `waked` power differs from the solved one by.

    That is the table's interpolation, blockage and any deep array. So a limit that changes nothing costs nothing,
    and a turbine that is stopped, capped or freed from all wakes has exactly its power.
    """
    (power, free), (usual_power, usual_free) = limited, usual
    in_wakes = safe_divide(free - power, usual_free - usual_power, 1.0)
    part = np.clip(np.minimum(in_wakes, safe_divide(free, usual_free, 1.0)), 0, 1)
    return np.maximum(power + part * (waked - usual_power), 0) * (free > 0)
