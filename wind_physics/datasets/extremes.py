"""From a wind's strongest step of each month to its extreme wind, as a Dataset."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from wind_physics.climate.scaling import blend
from wind_physics.constants import Array
from wind_physics.datasets.blocks import layer_dataset, map_layers, shaped, unpacked
from wind_physics.datasets.pixels import PixelFlow, cell_array, map_pixels
from wind_physics.extremes.classes import extreme_values
from wind_physics.extremes.gumbel import fit_gumbel
from wind_physics.extremes.maxima import Maxima, month_maxima
from wind_physics.layers import Layer
from wind_physics.masts.angles import sector_of
from wind_physics.places import cell_sizes, place_coordinates_of, place_sizes, tile_chunks
from wind_physics.places.grid import Window
from wind_physics.wind.record import Month, split_months

_PIXEL_TILE = 64  # pixels along a side, each of which holds every month


def monthly_maxima(hub: xr.Dataset, sectors: int) -> da.Array:
    """(cells, month, row): the `month_maxima` of `wind_at_hub`."""
    times, tiles = hub["time"].values, tile_chunks(hub)
    months = split_months(times)
    chunks = (*tiles.values(), tuple(steps.stop - steps.start for steps in months.values()))
    given = [da.asarray(hub[name].transpose(*tiles, "time").data) for name in ("speed", "direction")]
    given = [*(each.rechunk(chunks) for each in given), da.from_array(times, chunks[-1:])]
    work, own = functools.partial(_month, list(months), sectors), ((1,) * len(months), (2 * sectors + 4,))
    meta = np.empty((0,) * (len(chunks) + 1), np.float32)
    return da.map_blocks(work, *given, chunks=(*tiles.values(), *own), new_axis=len(chunks), meta=meta)


def _month(months: Sequence[Month], sectors: int, speed: Array, direction: Array, times: Array) -> Array:
    month = next(each for each in months if str(each) == str(times[0].astype("datetime64[M]")))
    sector = sector_of(direction.T, sectors) if sectors else None
    return month_maxima(month, times, speed.T, sector, sectors).T[..., None, :]


def extremes_dataset(
    maxima: Mapping[float, Any],
    climates: Mapping[float, xr.Dataset],
    months: Sequence[Month],
    heights: Sequence[float],
    speed_up: xr.Variable | PixelFlow,
    layers: Mapping[str, Layer],
    return_period: float,
) -> xr.Dataset:
    """Of turbines at these `heights`, with a `speed_up` by turbine and sector or on a map; the first judges the years.

    The `extreme_values` are those of the most exposed, as is `annual_maximum`. With "turbine_" before them, they
    are each one's.
    """
    climate = next(iter(climates.values()))
    sizes, years = cell_sizes(climate), np.arange(months[0].year, months[-1].year + 1)
    every = {
        **layers,
        "annual_maximum": Layer("m s-1", "strongest wind of each year that counts", dims=("storm_year",)),
        "false_step": Layer(
            "m s-1", "strongest lone step of each year that was left out", dims=("storm_year",)
        ),
        **{f"turbine_{name}": replace(layer, dims=("turbine",)) for name, layer in layers.items()},
    }
    given = []
    for height, each in climates.items():
        given.append(xr.Variable((*sizes, "month", "slot"), maxima[height]))
        given.append(each.variables["sector_moments"].isel(power=0))
    work = functools.partial(_fit, months, list(map(list(climates).index, heights)), every, return_period)
    if isinstance(speed_up, PixelFlow):
        on_cells, on_pixels = (
            [cell_array(each, climate) for each in given],
            [speed_up.speed_up[h] for h in climates],
        )
        tile = functools.partial(_fit_pixels, work, list(every), len(heights))
        blocks = map_pixels(tile, speed_up.grid, climate, on_cells, on_pixels, side=_PIXEL_TILE)
        arrays = unpacked(blocks, every, {"storm_year": years.size, "turbine": len(heights)})
        return layer_dataset(
            arrays, every, place_sizes(speed_up.grid), {**speed_up.coords, "storm_year": years}
        )
    given.append(speed_up.set_dims({**sizes, **speed_up.sizes}))
    coords = place_coordinates_of(climate) | {"storm_year": years}
    return map_layers(work, given, sizes, every, {"storm_year": years.size}, coords)


def _fit_pixels(
    fit: Callable[..., tuple[Array, ...]], names: Sequence[str], turbines: int, window: Window, *given: Any
) -> dict[str, Array]:
    """Each pixel's monthly maxima and mean speed are those of the cells around it, sped up and then interpolated."""
    cells, weights, _, on_cells, speed_ups, _ = given
    shape, winds = tuple(span.stop - span.start for span in window), []

    def between(values: Array) -> Array:
        """From (pixel, corner, n)."""
        corners = np.arange(cells.size).reshape(cells.shape)
        return blend(values.reshape(cells.size, -1), corners, weights).T.reshape(*shape, -1)

    for maxima, by_sector, speed_up in zip(on_cells[::2], on_cells[1::2], speed_ups, strict=True):
        slots, rows = _slot_factors(speed_up), []
        for first in (0, slots.shape[1]):  # away from the new year, and next to it
            greatest = np.full(1, np.nan)
            for slot, factor in enumerate(slots.T, first):
                greatest = np.fmax(greatest, maxima[..., slot][cells] * factor[:, None, None])
            rows.append(between(greatest))
        false_step = maxima[..., -2][cells].max(axis=1).reshape(*shape, -1)
        winds.append(np.stack([*rows, false_step, between(maxima[..., -1][cells])], axis=-1))
        winds.append(between((by_sector[cells] * speed_up[:, None]).sum(axis=2)))
    return dict(zip(names, fit(*winds, np.ones((*shape, turbines, 1))), strict=True))


def _slot_factors(speed_up: Array) -> Array:
    """From (cell, sector). A step without a direction takes the greatest speed-up."""
    return np.hstack([speed_up, speed_up.max(axis=1, keepdims=True)])


def _fit(
    months: Sequence[Month], levels: Sequence[int], layers: Mapping[str, Layer], period: float, *arrays: Array
) -> tuple[Array, ...]:
    shape = arrays[1].shape[:-1]
    *winds, speed_up = (each.reshape(math.prod(shape), *each.shape[len(shape) :]) for each in arrays)

    def maxima(level: int, factors: Array | float) -> Maxima:
        return Maxima.of(dict(zip(months, winds[2 * level].transpose(1, 2, 0), strict=True)), factors)

    plain, slot_count = maxima(levels[0], 1.0), winds[0].shape[-1] // 2 - 1
    usable, annual, values = plain.usable_years(), [], []
    for level, factors in zip(levels, speed_up.swapaxes(0, 1), strict=True):
        slots = _slot_factors(factors)[:, -slot_count:]
        annual.append(maxima(level, slots.T).annual(usable))
        mean_speed = (factors * winds[2 * level + 1]).sum(axis=1)
        values.append(extreme_values(fit_gumbel(annual[-1]), mean_speed, period))
    own = {name: np.column_stack([each[name] for each in values]) for name in values[0]}
    cells, worst = np.arange(len(speed_up)), np.nan_to_num(own["extreme_wind_speed"]).argmax(axis=1)
    found = {name: each[cells, worst] for name, each in own.items()}
    found |= {f"turbine_{name}": each for name, each in own.items()}
    found |= {"iec_class": own["iec_class"].min(axis=1), "annual_maximum": np.array(annual)[worst, :, cells]}
    found["false_step"] = plain.false_steps().T
    return tuple(shaped(found, layers, shape).values())
