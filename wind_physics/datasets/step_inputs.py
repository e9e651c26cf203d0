"""What a farm's operation takes from the wind at every step, beside the speed and the air at its hubs."""

from collections.abc import Mapping, Sequence

import dask.array as da
import numpy as np
import xarray as xr

from wind_physics.climate.counts import ROSE_BINS, SPEED_EDGES, SPEED_STEP
from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.datasets.hub import hub_temperature
from wind_physics.farms.rules import Operation
from wind_physics.farms.solved import SolvedFarm
from wind_physics.places import cell_sizes, on_places, place_coordinates_of
from wind_physics.wind.record import select

Hubs = Mapping[float, xr.Dataset]  # `wind_at_hub`, by height
INPUT = "step_"  # before the name of an input, among the variables of the reference hub
_INPUTS = {
    "time": ("seconds",),
    "position": ("longitude", "latitude"),
    "temperature": ("temperature",),
    "humidity": ("humidity",),
}
# Degrees and m/s: the widest parts into which a rose's bins are cut, at a few places and at many.
_FINE_PARTS, _COARSE_PARTS, _FEW_PLACES = (1.0, 0.125), (3.0, 0.5), 16
_PARTS_AT_ONCE = 2_000_000


def input_names(operation: Operation | None) -> list[str]:
    return [
        name for need, names in _INPUTS.items() if operation and operation.asks_for(need) for name in names
    ]


def with_inputs(hubs: Hubs, record: xr.Dataset, farm: SolvedFarm, position: Sequence[Array]) -> Hubs:
    """The hubs of a record, with the `input_names`. `position` is each place's longitude and latitude."""
    reference, inputs = hubs[farm.hub_height], {}
    for name in input_names(farm.operation):
        if name == "seconds":
            own = xr.Variable("time", record["time"].values.astype("datetime64[s]").astype(float))
        elif name in ("longitude", "latitude"):
            own = on_places(record, position[name == "latitude"])
        elif name == "temperature":
            own = hub_temperature(record, farm.hub_height)
        else:
            own = select(record, (name, 0.0))
        inputs[INPUT + name] = spread(own, reference.variables["speed"])
    return {**hubs, farm.hub_height: reference.assign(inputs)}


def spread(variable: xr.Variable, like: xr.Variable) -> xr.Variable:
    """In another's dimensions and chunks, without a copy."""
    if like.chunks is None:
        return variable.set_dims(dict(like.sizes))
    dims = [dim for dim in like.dims if dim in variable.dims]
    own = variable.transpose(*dims).chunk({dim: like.chunksizes[dim] for dim in dims})
    if own.dims == like.dims:
        return own
    # Each block waits for the other's. Tasks that could run at any time run last, and the wind would pile up for them.
    index, meta = (
        tuple(slice(None) if dim in dims else None for dim in like.dims),
        np.empty((0,) * like.ndim, own.dtype),
    )
    blocks = da.blockwise(_broadcast, like.dims, own.data, dims, like.data, like.dims, index=index, meta=meta)
    return xr.Variable(like.dims, blocks)


def _broadcast(values: Array, like: Array, index: tuple[slice | None, ...]) -> Array:
    return np.broadcast_to(np.asarray(values)[index], like.shape)


def with_lead(
    steps: Sequence[xr.Variable], times: Array, hours: float
) -> tuple[list[xr.Variable], Array | None]:
    """Variables whose chunks each start with the last hours of the one before; and which steps are no such lead."""
    if not hours or len(steps[0].chunksizes.get("time", ())) < 2:
        return list(steps), None
    earliest = np.searchsorted(times, times - np.timedelta64(round(3600 * hours), "s"))
    lead = max(int((np.arange(times.size) - earliest).max()), 1)
    alike = (each.chunk(steps[0].chunksizes) for each in steps)
    led = [xr.Variable(each.dims, da.overlap.overlap(each.data, {0: (lead, 0)}, "none")) for each in alike]
    is_own = [np.arange(length) >= lead * bool(n) for n, length in enumerate(led[0].chunksizes["time"])]
    return led, np.concatenate(is_own)


def rose_steps(climates: Hubs, farm: SolvedFarm) -> Hubs:
    """Parts of a climate's bins in the place of steps, each with the hours of a year that it stands for.

    The parts end on the rules' own bounds. Their times say nothing, but that they are not all the same.
    """
    assert farm.operation is not None
    climate, rules = climates[farm.hub_height], farm.operation.rules
    sizes, bins = cell_sizes(climate), climate.sizes["direction"]
    cells = int(np.prod(list(sizes.values())))
    degrees, speed_step = _FINE_PARTS if cells <= _FEW_PLACES else _COARSE_PARTS
    north, width = -180 / climate.sizes["sector"], 360 / bins
    bounds = [(bound - north) % 360 for rule in rules for bound in rule.direction or ()]
    directions, arcs = _parts(np.linspace(0, 360, bins * int(np.ceil(width / degrees)) + 1), bounds)
    scaling = farm.scaling.get(farm.hub_height, 1.0)
    bounds = [own["speed"] / scaling for rule in rules for own in (rule.above, rule.below) if "speed" in own]
    speeds, spans = _parts(np.arange(0, SPEED_EDGES[-1] + 1e-9, speed_step), bounds)

    def by_part(values: Array) -> xr.Variable:
        """From (direction, speed)."""
        variable = xr.Variable("time", np.broadcast_to(values, (directions.size, speeds.size)).ravel())
        return variable.chunk(max(_PARTS_AT_ONCE // min(cells, 1024), 1))

    def looked_up(variable: xr.Variable, index: Array) -> xr.Variable:
        """Along the last axis."""
        table, at = variable.chunk(dict.fromkeys(set(variable.dims) - {*sizes}, -1)), by_part(index).data
        axes = list(sizes)
        found = da.blockwise(
            _taken,
            ["time", *axes],
            table.data,
            [*axes, "bin"],
            at,
            ["time"],
            concatenate=True,
            meta=np.empty((0,) * table.ndim, np.float32),
        )
        return xr.Variable(("time", *sizes), found)

    def table(name: str, *dims: str) -> xr.Variable:
        own = climate.variables[name].set_dims(sizes | {dim: climate.sizes[dim] for dim in dims})
        return own.stack(bin=dims)

    half, direction_bin = (speeds // SPEED_STEP).astype(int), (directions // width).astype(int)[:, None]
    frequency, whole = table("frequency", "speed"), half // 2
    own, other = (looked_up(frequency, each) for each in (half, half ^ 1))
    within_bin = own / (own + other).clip(min=1e-30) * by_part(arcs[:, None] / width * spans / SPEED_STEP)
    share = (
        looked_up(table("rose", "direction", "rose_speed"), direction_bin * ROSE_BINS + whole) * within_bin
    )
    times = np.arange(share.sizes["time"]).astype("datetime64[h]").astype("datetime64[s]")
    coords, hubs = {"time": times, **place_coordinates_of(climate)}, {}
    for height, each in climates.items():
        ratio = each.variables["mean_wind_speed"] / climate.variables["mean_wind_speed"]
        variables = {
            "speed": by_part(speeds) * ratio,
            "air_density": each.variables["air_density"],
            "direction": by_part((directions[:, None] + north) % 360),
            f"{INPUT}hours": share * HOURS_PER_YEAR,
        }
        hubs[height] = xr.Dataset({name: spread(own, share) for name, own in variables.items()}, coords)
    return hubs


def _parts(edges: Array, bounds: Sequence[float]) -> tuple[Array, Array]:
    """The centres and widths of bins that are also cut at some bounds."""
    edges = np.unique(np.append(edges, np.clip(bounds, edges[0], edges[-1])).round(6))
    return (edges[:-1] + edges[1:]) / 2, np.diff(edges)


def _taken(table: Array, index: Array) -> Array:
    return np.moveaxis(table[..., index], -1, 0).astype(np.float32)
