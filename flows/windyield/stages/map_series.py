"""A map's power at every step: the wind is read again, block by block, and each block goes to disk at once."""

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.hub import wind_at_hub
from wind_physics.datasets.series import facts_dataset, power_dataset
from wind_physics.farms.solved import SolvedFarm
from wind_physics.land.zone_means import ZoneMeans
from wind_physics.places import place_sizes, tile_edges
from wind_physics.places.grid import Window
from wind_physics.wind.hub_plan import HubPlan
from wind_physics.wind.record import with_roughness
from windyield.execution.tasks import run_tasks
from windyield.outputs.power_file import PowerFile
from windyield.outputs.site_exports import time_labels
from windyield.outputs.summary import Summary, file_attributes
from windyield.outputs.totals import WHOLE_MAP
from windyield.sources.prepared import PreparedWind, Tile
from windyield.stages.maps import Maps
from windyield.stages.run import Run
from windyield.store.count_plan import CountPlan
from windyield_catalogs.folder import storage_errors
from windyield_catalogs.grids.archive import Archive
from windyield_catalogs.grids.blocks import block_windows, chunk_starts, slabs
from windyield_catalogs.grids.lazy import archive_record
from windyield_catalogs.grids.reader import Reader
from windyield_catalogs.tables.writer import write_csv

_TASK_SAMPLES = 900_000  # at least, in a block of cells and steps


@dataclass(frozen=True, eq=False)
class _Shared:
    farms: Mapping[str, SolvedFarm]
    plans: Sequence[HubPlan]
    air_density: float | None


@dataclass(frozen=True, eq=False)
class _Block:
    archive: Archive  # of these steps and this window alone
    steps: slice
    window: Window
    roughness: Array | None
    facts: Mapping[str, xr.Dataset]  # by output name


def write_map_series(
    run: Run, wind: PreparedWind, farms: Mapping[str, SolvedFarm], maps: Maps, summary: Summary
) -> None:
    """Write <name>_power.nc and, for a grid, <name>/zone_capacity_factor.csv."""
    counting = wind.counting
    assert counting is not None
    times = counting.archive.times
    shares = {name: ZoneMeans(maps.grid, maps.land, times.size) for name in farms} if maps.grid else {}
    with ExitStack() as stack:
        files = {
            name: stack.enter_context(
                PowerFile(run.staging / f"{name}_power.nc", wind.places, times, wind.tiles[0].places.shape)
            )
            for name in farms
        }

        def write(block: _Block, powers: dict[str, Array]) -> None:
            for name, power in powers.items():
                files[name].write_steps(block.steps, block.window, power)
                if name in shares:
                    shares[name].add(block.steps, block.window, power)

        shared = _Shared(farms, counting.plans, run.study.profile.choices.air_density)
        run_tasks(
            "Writing power series", _block_power, shared, _blocks(counting, _place_facts(wind, farms)), write
        )
        for turbine in summary["turbines"]:
            files[turbine["name"]].set_attributes(file_attributes(summary, turbine))
    zones = [
        WHOLE_MAP,
        *(f"{zone} (zone)" if zone in ("time", WHOLE_MAP) else zone for zone, _ in maps.land.zones),
    ]
    for name, means in shares.items():
        layout = farms[name].built.layout
        rated = np.mean([layout.types[index].rated_power for index in layout.type_index]) / 1e3
        with storage_errors(str(run.staging)):
            (run.staging / name).mkdir(exist_ok=True)
            write_csv(
                run.staging / name / "zone_capacity_factor.csv",
                {"time": time_labels(times, False), **dict(zip(zones, means.means().T / rated, strict=True))},
                digits=6,
            )


def _place_facts(wind: PreparedWind, farms: Mapping[str, SolvedFarm]) -> dict[str, xr.Dataset]:
    """Of all places, by output name."""
    by_tile: dict[int, dict[str, xr.Dataset]] = {}
    run_tasks(
        "Preparing power series",
        _tile_facts,
        farms,
        list(enumerate(wind.tiles)),
        lambda task, facts: by_tile.update({task[0]: facts}),
    )
    columns, dims = len(tile_edges(wind.places)[1]), list(place_sizes(wind.places))
    rows = [
        [by_tile[index] for index in range(start, start + columns)]
        for start in range(0, len(by_tile), columns)
    ]

    def join(parts: list[xr.Dataset], dim: str) -> xr.Dataset:
        return xr.concat(
            parts, dim, data_vars="minimal", coords="minimal", compat="override", join="override"
        )

    strips = {name: [join([facts[name] for facts in row], dims[-1]) for row in rows] for name in farms}
    return {name: join(each, dims[0]) for name, each in strips.items()}


def _tile_facts(farms: Mapping[str, SolvedFarm], task: tuple[int, Tile]) -> dict[str, xr.Dataset]:
    return {name: facts_dataset(task[1].climates[farm.hub_height](), farm) for name, farm in farms.items()}


def _blocks(counting: CountPlan, facts: Mapping[str, xr.Dataset]) -> list[_Block]:
    archive = counting.archive
    leading = archive.fields[archive.stored_keys("speed", counting.plans[0].levels[0])[0]]
    windows, dims = block_windows(archive.places, leading[-1], 31 * 24), list(place_sizes(archive.places))
    cut = [
        {
            name: each.isel(dict(zip(dims, window[2 - len(dims) :], strict=True)))
            for name, each in facts.items()
        }
        for window in windows
    ]
    blocks = []
    for steps in slabs(
        chunk_starts(archive.times, leading), math.prod(archive.places[windows[0]].shape), _TASK_SAMPLES
    ):
        stretch = archive.between(steps)
        blocks += [
            _Block(
                stretch.within(window),
                steps,
                window,
                None if counting.roughness is None else counting.roughness[window],
                own,
            )
            for window, own in zip(windows, cut, strict=True)
        ]
    return blocks


def _block_power(shared: _Shared, block: _Block) -> dict[str, Array]:
    wanted = {
        key
        for plan in shared.plans
        for key in plan.wanted
        if key[0] != "roughness" or block.roughness is None
    }
    with Reader(block.archive) as reader:
        record = with_roughness(archive_record(block.archive, reader.samples(wanted)), block.roughness)
        reader.check_unchanged()
    hubs = {plan.hub_height: wind_at_hub(record, plan, shared.air_density) for plan in shared.plans}
    return {
        name: power_dataset(hubs, farm, block.facts[name])["net_kw"].values
        for name, farm in shared.farms.items()
    }
