"""A farm's power at every step, as a Dataset, and its means over zones."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
import scipy
import xarray as xr

from wind_physics.atlas.pixels import Lookup, PixelTile
from wind_physics.climate.scaling import of_cells, scaled_climate
from wind_physics.constants import Array
from wind_physics.datasets.blocks import by_case, layer_dataset, map_layers, shaped, unpacked
from wind_physics.datasets.climate import map_climates
from wind_physics.datasets.energy import Solved
from wind_physics.datasets.pixels import cell_array, map_flow
from wind_physics.datasets.step_inputs import INPUT, Hubs, input_names, spread, with_lead
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import Climates, farm_winds
from wind_physics.land.availability import Land
from wind_physics.land.profiles import filled_means
from wind_physics.layers import Layer
from wind_physics.masts.angles import sector_of
from wind_physics.numerics.division import safe_divide
from wind_physics.operation.step_losses import operated_power, step_layers
from wind_physics.places import cell_sizes, place_coordinates_of, place_dims, place_sizes, places_of
from wind_physics.places.grid import Window
from wind_physics.terrain.pixels import sector_by_sector
from wind_physics.yields.loss_shape import place_draws, time_draws
from wind_physics.yields.step_power import HubSteps, PlaceFacts, place_facts, step_power

_STEPS_AT_ONCE, _VALUES_AT_ONCE = 8784, 20_000_000
_FACTS = {
    name: Layer("1", name, dims=("sector",) * (name == "sector_frequency"), dtype=np.float64)
    for name in PlaceFacts._fields
}


def facts_dataset(solved: Solved) -> xr.Dataset:
    """The `PlaceFacts`: what the power of a step takes from its place's whole climate."""
    return map_climates(functools.partial(_facts, solved.cases), solved.climates, _FACTS, solved.which)


def _facts(cases: Sequence[SolvedFarm], case: int, climates: Climates, latitude: Array) -> dict[str, Array]:
    return place_facts(cases[case], farm_winds(cases[case], climates), latitude)._asdict()


def power_dataset(hubs: Hubs, solved: Solved, facts: xr.Dataset, losses: Sequence[Array] = ()) -> xr.Dataset:
    """The `step_layers` as (time, cells); with each case's `turbine_losses`, by turbine too."""
    farm, reference, sizes = solved.farm, hubs[solved.farm.hub_height], cell_sizes(facts)
    layers, own = step_layers(farm.operation, bool(losses)), {"turbine": len(farm.own.layout)}
    steps = [each.transpose("time", *sizes) for each in step_variables(hubs, farm)]
    steps, is_own = _with_memory(steps, reference, farm)
    if (flow := solved.pixels) is not None:
        work = functools.partial(_pixel_power, farm, losses, layers)
        arrays = unpacked(map_flow(work, solved.climates, flow, _time_last(steps, reference)), layers, own)
        series = layer_dataset(arrays, layers, (*place_sizes(flow.grid), "time"), flow.coords)
    else:
        power = functools.partial(cell_power, solved.cases, losses, len(steps))
        given = [*steps, *place_variables(solved, facts, reference.chunksizes)]
        series = map_layers(power, given, ("time", *sizes), layers, own, place_coordinates_of(reference))
    series = series if is_own is None else series.isel(time=is_own)
    return series.assign_coords(time=reference.variables["time"])


def place_variables(solved: Solved, facts: xr.Dataset, chunks: Mapping[Any, Any]) -> list[xr.Variable]:
    """Each cell's case and then its facts, in the steps' `chunks` if those have any."""
    sizes = cell_sizes(facts)
    places = [solved.which.set_dims(sizes), *(facts.variables[key].transpose(*sizes, ...) for key in _FACTS)]
    return [each.chunk({dim: chunks[dim] for dim in sizes}) for each in places] if chunks else places


def _with_memory(
    steps: Sequence[xr.Variable], wind: xr.Dataset, farm: SolvedFarm
) -> tuple[list[xr.Variable], Array | None]:
    return with_lead(steps, wind["time"].values, farm.operation.memory if farm.operation else 0)


def step_variables(hubs: Hubs, farm: SolvedFarm) -> list[xr.Variable]:
    """The direction, then the speed and density at each hub, the operation's inputs, and the `_draws` of any stops."""
    winds = [hubs[h].variables[key] for h in farm.own.layout.hub_heights for key in ("speed", "air_density")]
    draws = [_draws(hubs[farm.hub_height])] if farm.settings.loss_shape == "physical" else []
    reference = hubs[farm.hub_height].variables
    return [
        reference["direction"],
        *winds,
        *(reference[INPUT + name] for name in input_names(farm.operation)),
        *draws,
    ]


def _draws(wind: xr.Dataset) -> xr.Variable:
    """What decides the stops at each step and place, in the wind's own chunks."""
    like, sizes = wind.variables["speed"], {dim: wind.sizes[dim] for dim in place_dims(wind)}
    in_time = xr.Variable("time", time_draws(wind["time"].values))
    by_place = xr.Variable(
        tuple(sizes), place_draws(*places_of(wind).degrees()).reshape(tuple(sizes.values()))
    )
    return spread(in_time, like) + spread(by_place, like)


def _time_last(steps: Sequence[xr.Variable], wind: xr.Dataset) -> list[Any]:
    return [cell_array(each, wind) for each in steps]


def _power(
    farm: SolvedFarm, losses: Sequence[Array], steps: Sequence[Array], facts: PlaceFacts
) -> dict[str, Array]:
    """As (cell, time, ...), from `step_variables` of (time, cell)."""
    first, names = 1 + 2 * len(farm.own.layout.hub_heights), input_names(farm.operation)
    inputs = dict(zip(names, steps[first : first + len(names)], strict=True))
    of_wind = (*steps[:first], *steps[first + len(names) :])
    direction, *winds = (np.require(each, np.float32, ("C", "W")) for each in of_wind)
    hubs = {h: HubSteps(*winds[2 * n : 2 * n + 2]) for n, h in enumerate(farm.own.layout.hub_heights)}
    draws = winds[-1] if farm.settings.loss_shape == "physical" else None
    gross, net = step_power(farm, hubs, direction, facts, losses[0] if losses else None, draws)
    found = {"power": net, "gross_power": gross}
    if farm.operation:
        found |= operated_power(farm, hubs, inputs | {"direction": direction}, facts, net, *losses)
    return {name: found[name].swapaxes(0, 1) for name in step_layers(farm.operation, bool(losses))}


def cell_power(
    cases: Sequence[SolvedFarm], losses: Sequence[Array], count: int, *arrays: Array
) -> tuple[Array, ...]:
    shape, which = arrays[0].shape, np.ravel(arrays[count])
    steps = [each.reshape(len(each), -1) for each in arrays[:count]]
    facts = [
        np.reshape(each, (which.size, -1) if layer.dims else -1)
        for each, layer in zip(arrays[count + 1 :], _FACTS.values(), strict=True)
    ]

    def work(case: int, cells: Any) -> dict[str, Array]:
        own = PlaceFacts(*(each[cells] for each in facts))
        return _power(cases[case], losses[case : case + 1], [each[:, cells] for each in steps], own)

    found = by_case(which, work, which.size).values()
    return tuple(each.swapaxes(0, 1).reshape(shape + each.shape[2:]) for each in found)


class _Rows(NamedTuple):
    """The power of a tile's pixels, as weighted sums of the power of some scaled cells."""

    weights: Sequence[Any]  # sparse (pixel, row), for each of a flow's sectors and then for steps without one
    sector: Array  # (row, time): which of those holds
    power: Mapping[str, Array]  # (row, time, ...)
    cell: Array  # (row,)

    def sums(self, name: str, of_pixels: Any = None) -> Array:
        """The `_sums` of each pixel, or of sparse (sum, pixel) weights of them."""
        power, total = self.power[name], np.zeros(1)
        for number, weights in enumerate(self.weights):
            holds = (self.sector == number).reshape(self.sector.shape + (1,) * (power.ndim - 2))
            own = power if len(self.weights) == 1 else np.where(holds, power, np.nan)
            total = total + _sums(
                weights if of_pixels is None else of_pixels @ weights, own.reshape(len(own), -1)
            )
        return np.reshape(total, (2, -1, *power.shape[1:]))


def pixel_rows(farm: SolvedFarm, losses: Sequence[Array], _: Window, tile: PixelTile, *steps: Array) -> _Rows:
    pixels, lookup, parts = len(tile.cells), Lookup(sector_by_sector(tile), farm), []
    for batch in lookup.batches():
        cells, own = lookup.cell_of_row[batch], [each[lookup.cell_of_row[batch]].T for each in steps]
        factors = {height: factor[batch] for height, factor in lookup.factors.items()}
        climates = {h: scaled_climate(of_cells(tile.climates[h], cells), factors[h]) for h in factors}
        for number, factor in enumerate(factors.values()):
            own[1 + 2 * number] = own[1 + 2 * number] * factor
        parts.append(_power(farm, losses, own, place_facts(farm, climates, tile.latitude[cells])))
    matrix = lookup.matrix()
    weights = [matrix[start : start + pixels] for start in range(0, matrix.shape[0], pixels)]
    sector = sector_of(steps[0], max(len(weights) - 1, 1)).astype(np.uint8)[lookup.cell_of_row]
    power = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return _Rows(weights, sector, power, lookup.cell_of_row)


def _pixel_power(
    farm: SolvedFarm, losses: Sequence[Array], layers: Mapping[str, Layer], window: Window, *given: Any
) -> dict[str, Array]:
    rows = pixel_rows(farm, losses, window, *given)
    found = {name: safe_divide(*rows.sums(name), np.nan) for name in rows.power}  # type: ignore[call-arg]
    return shaped(found, layers, tuple(span.stop - span.start for span in window))


def _sums(weights: Any, power: Array) -> Array:
    """(2, sum, time): the weighted power of (cell, time), and the weight of the cells that have any."""
    known = np.isfinite(power)
    if known.all():
        return np.array(np.broadcast_arrays(weights @ power, weights.sum(axis=1)[:, None]))
    return np.array([weights @ np.where(known, power, 0), weights @ known.astype(np.float32)])


def zone_means(
    power: xr.Variable | tuple[Hubs, Solved], usual: Any, rated: float, land: Land, area: Array
) -> da.Array:
    """(2, time, whole map and zones): the `filled_means` of power of (time, y, x), whose means are `usual`.

    Cells count by their available area, and so capacity.
    A flow's pixels are too many for a series each. Given what makes their power, their weights go to the cells.
    """
    is_own = None
    if isinstance(power, xr.Variable):
        blocks = da.asarray(power.data).reshape(-1, *area.shape).transpose(1, 2, 0)
    else:
        (hubs, solved), flow = power, power[1].pixels
        assert flow is not None
        steps = step_variables(hubs, solved.farm)
        if flow.turning is not None:
            # Each chunk of time weighs the pixels anew, which takes long where they differ by sector.
            length = min(_STEPS_AT_ONCE, max(_VALUES_AT_ONCE // math.prod(steps[0].shape[1:]), 24))
            steps = [each.chunk({"time": length}) for each in steps]
        steps, is_own = _with_memory(steps, hubs[solved.farm.hub_height], solved.farm)
        work = functools.partial(pixel_rows, solved.farm, ())
        blocks = map_flow(work, solved.climates, flow, _time_last(steps, solved.climate))
    lands = np.empty((*blocks.numblocks[:2], 1), object)
    windows = da.core.slices_from_chunks(blocks.chunks[:2])
    for index, window in zip(np.ndindex(lands.shape), windows, strict=True):
        lands[index] = land.within(window), area[window]
    chunks = (*((1,) * count for count in blocks.numblocks[:2]), blocks.chunks[2], (1 + land.zones,), (5,))
    own, meta = da.from_array(lands, 1, name=False), np.empty((0,) * 5)
    usual = da.asarray(usual).reshape(*area.shape, 1).rechunk((*blocks.chunks[:2], 1))
    sums = da.map_blocks(_zone_sums, blocks, own, usual, chunks=chunks, new_axis=[3, 4], meta=meta).sum(
        axis=(0, 1)
    )
    sums = sums if is_own is None else sums[is_own]
    chunks = ((2,), *sums.chunks[:2])
    return sums.transpose(2, 0, 1).map_blocks(filled_means, rated, chunks=chunks, meta=np.empty((0, 0, 0)))


def _zone_sums(block: Any, lands: Array, usual: Array) -> Array:
    """(1, 1, time, zone, the sums that `filled_means` takes)."""
    land, area = lands.item()
    rows, weights = land.weights(area)
    usual = usual.ravel()
    # Sparse, since a dense product's threads would compete with the workers.
    sparse = scipy.sparse.csr_array(weights)
    by_area, by_yield = (
        sparse @ scipy.sparse.diags_array(np.nan_to_num(each)) for each in (usual * 0 + 1, usual)
    )

    def summed(weights: Any) -> Array:
        if isinstance(block, _Rows):
            return block.sums("power", weights)
        return _sums(weights, block.reshape(area.size, -1))

    total, known = summed(by_area)
    whole, expected = (each.sum(axis=1)[:, None] for each in (by_area, by_yield))
    known_expected = expected if np.allclose(known, whole, atol=0) else summed(by_yield)[1]
    sums = np.zeros((1, 1, total.shape[1], 1 + land.zones, 5))
    sums[0, 0][:, rows] = np.array(np.broadcast_arrays(total, known, known_expected, whole, expected)).T
    return sums
