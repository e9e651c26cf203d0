"""Each cause's share of the energy of an average year, from the steps; and annual results with those taken off."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

from wind_physics.atlas.pixels import PixelTile
from wind_physics.climate.wind_climate import LEAST_HOURS_FOR_A_MONTH
from wind_physics.constants import Array
from wind_physics.datasets.energy import Solved
from wind_physics.datasets.pixels import cell_array, map_flow
from wind_physics.datasets.series import cell_power, pixel_rows, place_variables, step_variables
from wind_physics.datasets.step_inputs import INPUT, Hubs, spread, with_lead
from wind_physics.farms.rules import Operation
from wind_physics.farms.solved import SolvedFarm
from wind_physics.layers import ENERGY, Layer
from wind_physics.operation.conditions import step_lengths
from wind_physics.operation.step_losses import step_layers
from wind_physics.places import cell_sizes, mapping_attribute, place_sizes
from wind_physics.places.grid import Window

MONTHS, HOURS = 12, 24  # the *slots* of a sum are the calendar months, and then the hours of the day
_MONTH_HOURS = 24 * np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_STEPS_AT_ONCE, _VALUES_AT_ONCE = 8784, 2_000_000
_IN_PROPORTION = ("aep_net", "capacity_factor", "energy_density", "deep_array_energy_density")
_COVERAGE = Layer("1", "share of the steps with wind that have all that the rules ask for")
_BY_TIME = {
    "calendar_month": Layer("1", "share of the calendar month's net energy that the cause takes"),
    "hour_of_day": Layer("1", "share of the net energy at that hour of the day that the cause takes"),
}


def operation_shares(
    hubs: Hubs, solved: Solved, facts: xr.Dataset, losses: Sequence[Array] = ()
) -> xr.Dataset:
    """Lazily, at the places of the results: each `cause`'s share of the energy that is left without any.

    That is `lost` for the farm and, with each case's `turbine_losses`, `turbine_lost`. `holds` is its share of the
    time. Each calendar month counts by its length, as in a climate.
    """
    operation = solved.farm.operation
    assert operation is not None
    sums, causes = _sums(hubs, solved, facts, losses), len(operation.needs)
    months = sums.isel(slot=slice(MONTHS))
    valid = months.isel(quantity=0, turbine=0)
    weight = xr.Variable("slot", _MONTH_HOURS) / valid.clip(min=1)
    year = (months * weight.where(valid >= LEAST_HOURS_FOR_A_MONTH, 1)).sum("slot", skipna=False)

    def lost(sums: xr.Variable) -> xr.Variable:
        by_cause = sums.isel(quantity=slice(3, 3 + causes)).stack(cause=["quantity"])
        whole = sums.isel(quantity=2) + by_cause.sum("cause")
        return (by_cause / whole.where(whole > 0, 1)).where(sums.isel(quantity=0) > 0)

    of_farm, time = year.mean("turbine"), year.isel(quantity=0, turbine=0)
    shares = {
        "lost": lost(of_farm),
        "holds": of_farm.isel(quantity=slice(3 + causes, None)).stack(cause=["quantity"])
        / time.where(time > 0),
        "coverage": of_farm.isel(quantity=1) / time.where(time > 0),
        **({"turbine_lost": lost(year)} if losses else {}),
    }
    if f"{INPUT}hours" not in hubs[solved.farm.hub_height]:
        by_slot = lost(sums.mean("turbine"))
        for dim, slots in zip(_BY_TIME, (slice(MONTHS), slice(MONTHS, None)), strict=True):
            shares[f"by_{dim}"] = by_slot.isel(slot=slots).stack({dim: ["slot"]})
    return xr.Dataset(shares).astype(np.float32)


def _sums(hubs: Hubs, solved: Solved, facts: xr.Dataset, losses: Sequence[Array]) -> xr.Variable:
    """(places, slot, quantity, turbine or 1) over all steps, of the `_quantities` times their hours."""
    farm, reference, flow = solved.farm, hubs[solved.farm.hub_height], solved.pixels
    assert farm.operation is not None
    sizes, times = cell_sizes(facts), reference["time"].values
    steps = [each.transpose("time", *sizes) for each in step_variables(hubs, farm)]
    if flow or steps[0].chunks is None:
        # Each chunk of time weighs a flow's pixels anew, so those are long.
        width = np.prod([max(each) for dim, each in steps[0].chunk().chunksizes.items() if dim != "time"])
        length = int(np.clip(_VALUES_AT_ONCE // width, 744, _STEPS_AT_ONCE))
        steps = [each.chunk({"time": length}) for each in steps]
    if f"{INPUT}hours" in reference:
        slot, hours = xr.Variable((), 0), reference.variables[f"{INPUT}hours"]
    else:
        in_utc = pd.DatetimeIndex(times.astype("datetime64[s]"), tz="UTC")
        slot = xr.Variable(
            "time", np.asarray((in_utc.month - 1) * HOURS + in_utc.tz_convert(farm.operation.zone).hour)
        )
        hours = xr.Variable("time", step_lengths(times))
    steps, is_own = with_lead(
        [*steps, spread(slot, steps[0]), spread(hours, steps[0])], times, farm.operation.memory
    )
    if is_own is not None:
        steps[-1] = steps[-1] * spread(xr.Variable("time", is_own), steps[-1])
    own = {"slot": MONTHS + HOURS, "quantity": 3 + 2 * len(farm.operation.needs)}
    own["turbine"] = len(farm.own.layout) if losses else 1
    meta = np.empty((0,) * (1 + len(own) + (2 if flow else len(sizes))), np.float32)
    if flow:
        work = functools.partial(_pixel_sums, farm, losses)
        blocks = map_flow(work, solved.climates, flow, [cell_array(each, reference) for each in steps])
        chunks = (*blocks.chunks[:2], (1,) * blocks.numblocks[2], *((size,) for size in own.values()))
        parts = blocks.map_blocks(np.asarray, chunks=chunks, new_axis=[3, 4, 5], meta=meta)
        return xr.Variable((*place_sizes(flow.grid), *own), parts.sum(axis=2, split_every=4))
    given = [*steps, *place_variables(solved, facts, steps[0].chunksizes)]
    parts = da.blockwise(
        functools.partial(_cell_sums, solved.cases, losses, len(steps) - 2),
        ("time", *sizes, *own),
        *(part for each in given for part in (each.chunk().data, each.dims)),
        adjust_chunks={"time": 1},
        new_axes=own,
        concatenate=True,
        meta=meta,
    )
    return xr.Variable((*sizes, *own), parts.sum(axis=0))


def _cell_sums(cases: Sequence[SolvedFarm], losses: Sequence[Array], count: int, *arrays: Array) -> Array:
    shape = arrays[0].shape
    found = cell_power(cases, losses, count, *arrays[:count], *arrays[count + 2 :])
    names = step_layers(cases[0].operation, bool(losses))
    flat = [each.reshape(shape[0], -1, *each.shape[len(shape) :]).swapaxes(0, 1) for each in found]
    slot, hours = (each.reshape(shape[0], -1).T for each in arrays[count : count + 2])
    sums = _by_slot(dict(zip(names, flat, strict=True)), slot, hours)
    return sums.reshape(1, *shape[1:], *sums.shape[1:])


def _pixel_sums(
    farm: SolvedFarm, losses: Sequence[Array], window: Window, tile: PixelTile, *steps: Array
) -> Array:
    rows = pixel_rows(farm, losses, window, tile, *steps[:-2])
    slot, hours = (each[rows.cell] for each in steps[-2:])
    sums = _by_slot(rows.power, slot, hours, rows.sector, len(rows.weights))
    by_sector = sums.reshape(len(rows.weights), len(rows.cell), -1)
    total: Any = sum(
        weights.astype(np.float32) @ own for weights, own in zip(rows.weights, by_sector, strict=True)
    )
    return total.reshape(*(span.stop - span.start for span in window), 1, *sums.shape[1:])


def _quantities(found: Mapping[str, Array]) -> list[Any]:
    """Of a series' `step_layers`: whether it has wind, and all that the rules need; its power, losses and holds."""
    losses, holds = (
        [each for name, each in found.items() if name.endswith(end)] for end in ("_loss", "_holds")
    )
    has_wind = np.isfinite(found["power"]).reshape(*holds[0].shape, -1).all(axis=-1)
    return [has_wind, np.isfinite(holds).all(axis=0), found["power"], *losses, *holds]


def _by_slot(
    found: Mapping[str, Array], slot: Array, hours: Array, sector: Any = 0, sectors: int = 1
) -> Array:
    """(sector and cell, slot, quantity, turbine or 1), from arrays of (cell, time). `slot` is 24 month + hour."""
    cells, quantities = len(slot), _quantities(found)
    index = ((np.asarray(sector, int) * cells + np.arange(cells)[:, None]) * MONTHS * HOURS + slot).ravel()
    turbines = found["power"][0, 0].size
    sums = np.empty((sectors * cells, MONTHS + HOURS, len(quantities), turbines), np.float32)
    for number, values in enumerate(quantities):
        columns = []
        for own in np.moveaxis(values.reshape(*slot.shape, -1), -1, 0):
            total = np.bincount(index, np.nan_to_num(own * hours).ravel(), len(sums) * MONTHS * HOURS)
            table = total.reshape(-1, MONTHS, HOURS)
            columns.append(np.hstack([table.sum(axis=2), table.sum(axis=1)]))
        sums[:, :, number] = np.stack(columns, axis=-1)
    return sums


def kept_by(shares: xr.Dataset) -> xr.Variable:
    """What the `operation_shares` leave of a farm's energy."""
    return (1 - shares.variables["lost"].sum("cause", skipna=False)).clip(min=0)


def less_operation(results: xr.Dataset, kept: xr.Variable) -> xr.Dataset:
    """Annual results of which so much energy is left. Exceedance levels keep their ratio to net energy."""
    changed = {}
    for name, layer in results.data_vars.variables.items():
        if str(name).removesuffix("_by_spacing") in _IN_PROPORTION or str(name).startswith("aep_p"):
            changed[name] = layer.copy(data=(layer * kept).transpose(*layer.dims).data.astype(layer.dtype))
        elif name == "cost_of_energy":
            changed[name] = layer.copy(data=(layer / kept.where(kept > 0)).data.astype(layer.dtype))
    return results.assign(changed)


def turbine_losses_of(net: xr.Variable, shares: xr.Dataset) -> xr.Variable:
    """Each cause's energy by turbine, whose mean is the farm's. The steps weigh turbines a hair unlike a climate."""
    lost = net * shares.variables["turbine_lost"]
    gap, size = (
        net.mean("turbine") * shares.variables["lost"] - lost.mean("turbine"),
        abs(lost).mean("turbine"),
    )
    return lost + gap * abs(lost) / size.where(size > 0, 1)


def operated_energy(maps: xr.Dataset, shares: xr.Dataset, operation: Operation) -> xr.Dataset:
    """The layers of `energy_dataset` after the `operation_shares`, with those of each cause."""
    net, lost = maps.variables["aep_net"], shares.variables["lost"]
    by_cause = turbine_losses_of(net, shares) if "turbine" in net.dims else net * lost
    own = [name for name, each in maps.items() if "turbine" in each.dims]
    left = less_operation(maps.drop_vars(own), kept_by(shares))
    if own:
        kept = 1 - by_cause.sum("cause", skipna=False) / net.where(net != 0, 1)
        left = left.assign(less_operation(maps[own], kept).data_vars.variables)
    added = {}
    for number, (name, stem) in enumerate(operation.stems.items()):
        layer = Layer(ENERGY, f"net annual energy per turbine that is lost to {name}")
        added[f"aep_{stem}_loss"] = layer, by_cause.isel(cause=number)
        layer = Layer("1", f"share of the turbines' time in which {name} holds")
        added[f"{stem}_time_share"] = layer, shares.variables["holds"].isel(cause=number)
    added["operation_coverage"] = _COVERAGE, shares.variables["coverage"]
    places, coords = [dim for dim in net.dims if dim != "turbine"], dict[str, Any]()
    for (dim, layer), labels in zip(_BY_TIME.items(), (np.arange(MONTHS) + 1, np.arange(HOURS)), strict=True):
        if f"by_{dim}" in shares:
            added[f"loss_by_{dim}"] = layer, shares.variables[f"by_{dim}"].transpose("cause", dim, ...)
            coords |= {"cause": list(operation.needs), dim: labels}
    variables = {
        name: (*_laid_out(values, places), layer.cf_attributes | mapping_attribute(maps.coords))
        for name, (layer, values) in added.items()
    }
    return left[list(maps)].assign(variables).assign_coords(maps.coords).assign_coords(coords)


def _laid_out(values: xr.Variable, places: Sequence[Any]) -> tuple[Any, Any]:
    ordered = values.transpose(..., *places)
    return ordered.dims, ordered.data.astype(np.float32)
