"""What each cause takes from a farm's net power at every step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.losses import kept_share
from wind_physics.farms.rules import DERATING, HYSTERESIS, Operation
from wind_physics.farms.solved import SolvedFarm
from wind_physics.layers import POWER_LAYERS, Layer
from wind_physics.masts.angles import sector_of
from wind_physics.numerics.division import safe_divide
from wind_physics.operation.conditions import Weather, allowed_share, awaits_restart, rule_holds
from wind_physics.operation.limited_farm import Inflow, Limit, limited_power
from wind_physics.wind.air import LAPSE_RATE
from wind_physics.yields.step_power import HubSteps, PlaceFacts, felt_winds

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
    """`power` and each cause's `step_layers`, from the `net` power of turbines that always run.

    All is (time, cell), and `by_turbine` is that power as (time, cell, turbine). `given` has the `direction`, and
    what the operation needs of `seconds`, `longitude`, `latitude`, `humidity` and the reference hub's `temperature`.
    What holds is NaN at a step that lacks what the cause needs.
    """
    hubs, parts = felt_winds(farm, hubs, places), []
    width = max(_VALUES_AT_ONCE // (len(net) * len(farm.own.layout)), 1)
    for start in range(0, net.shape[1], width):
        cells = slice(start, start + width)
        winds = {height: HubSteps(*(each[:, cells] for each in hub)) for height, hub in hubs.items()}
        facts, own = (
            PlaceFacts(*(each[cells] for each in places)),
            None if by_turbine is None else by_turbine[:, cells],
        )
        parts.append(
            _operated(farm, winds, {k: v[:, cells] for k, v in given.items()}, facts, net[:, cells], own)
        )
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts], axis=1) for name in parts[0]}


def _operated(
    farm: SolvedFarm,
    hubs: Mapping[float, HubSteps],
    given: Mapping[str, Array],
    places: PlaceFacts,
    net: Array,
    by_turbine: Array | None,
) -> dict[str, Array]:
    operation, turbines = farm.operation, len(farm.own.layout)
    assert operation is not None
    weather = _weather(farm, hubs, given, places)
    limits = _limits(farm, operation, weather)
    levels = farm.own.table.turbulence
    rounded = np.round(places.turbulence / _TURBULENCE_STEP) * _TURBULENCE_STEP
    of_farm = (
        given["direction"],
        hubs[farm.hub_height].speed,
        places.shear,
        levels if levels.size == 1 else rounded,
    )
    inflow = Inflow(
        *(np.broadcast_to(_flat(each), (net.size, turbines)) for each in (weather.speed, weather.density)),
        *(np.broadcast_to(each, net.shape).ravel() for each in of_farm),
    )
    before = net.reshape(-1, 1) if by_turbine is None else _flat(by_turbine)
    left = _left_after(farm, inflow, limits, net.ravel(), before)
    holds = [limit.holds.mean(axis=1, dtype=np.float32) for limit in limits]
    if operation.export_limit:
        mean, most = left[-1].mean(axis=1, keepdims=True), np.float32(1e3 * operation.export_limit / turbines)
        left.append(np.where(mean > most, most * safe_divide(left[-1], mean), left[-1]))
        holds.append((mean[:, 0] > most).astype(np.float32))
    shape = net.shape if by_turbine is None else by_turbine.shape
    found = {"power": left[-1].reshape(shape)}
    for number, (name, stem) in enumerate(operation.stems.items()):
        left[number] = left[number] - left[number + 1]  # in its place, to spare memory
        needed = [net, *(given[need] for need in operation.needs[name] if need in given)]
        found[f"{stem}_loss"] = left[number].reshape(shape)
        found[f"{stem}_holds"] = np.where(
            np.isfinite(needed).all(axis=0), holds[number].reshape(net.shape), np.nan
        )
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
    known, turning = np.nan_to_num(direction).ravel(), np.float32(0)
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
    farm: SolvedFarm, inflow: Inflow, limits: Sequence[Limit], net: Array, before: Array
) -> list[Array]:
    """The power `before` any limit as (step, turbine or 1), and then after each together with those before it.

    Wakes are solved only for steps at which a limit acts and leaves some turbine running.
    """
    left, (is_down, is_solved), acting = [before], np.zeros((2, net.size), bool), []
    for limit in limits:
        is_down = is_down | (limit.holds.all(axis=1) & limit.is_stop)
        acting.append(limit.holds.any(axis=1) & ~is_down)
        is_solved |= acting[-1]
        left.append(before * ~is_down[:, None])
    chosen, kept = np.flatnonzero(is_solved & (net > 0)), kept_share(farm.settings.losses)
    length = max(_SOLVED_AT_ONCE // len(farm.own.layout), 1)
    for start in range(0, chosen.size, length):
        steps = chosen[start : start + length]
        wind = inflow.at(steps)
        usual = limited_power(farm.built, wind, ())
        power, is_running = usual.copy(), np.ones(steps.size, bool)
        for number, (limit, acts) in enumerate(zip(limits, acting, strict=True), 1):
            is_running &= ~(limit.holds[steps].all(axis=1) & limit.is_stop)
            if (some := np.flatnonzero(acts[steps])).size:
                power[some] = limited_power(
                    farm.built, wind.at(some), [each.at(steps[some]) for each in limits[:number]]
                )
            after = _changed(net[steps], usual.mean(axis=1), power.mean(axis=1), kept)[:, None]
            if before.shape[1] > 1:
                own = _changed(before[steps], usual, power, kept)
                # Where the tables and this solution disagree on who runs, the solution shares the power out.
                own = np.where(own.any(axis=1, keepdims=True), own, power)
                is_changed = (power != usual).any(axis=1, keepdims=True)
                after = np.where(
                    is_changed, after * safe_divide(own, own.mean(axis=1, keepdims=True)), before[steps]
                )
            left[number][steps] = after * is_running[:, None]
    return left


def _changed(net: Array, usual: Array, limited: Array, kept: float) -> Array:
    """Net power, changed as the solved power is from `usual` to `limited`.

    A fall is taken as a share, so that a stop leaves nothing. A gain is added, since it can be from nothing.
    """
    return net * safe_divide(np.minimum(limited, usual), usual, 1.0) + kept * np.maximum(limited - usual, 0)
