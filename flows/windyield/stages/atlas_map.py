"""Mapping on an atlas's grid: the wind's tiles become speed tables, and those the atlas's tiles."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from wind_physics.atlas.geometry import cells_around
from wind_physics.atlas.pixels import pixel_layers
from wind_physics.atlas.speed_table import SpeedTable, joined_tables, speed_tables
from wind_physics.errors import InputError
from wind_physics.farms.comparison import is_compared
from wind_physics.farms.solved import SolvedFarm
from wind_physics.places.grid import Window
from wind_physics.yields.assessment import Layers
from windyield.execution.tasks import run_tasks
from windyield.sources.prepared import Tile
from windyield.stages.atlas_inputs import CheckedAtlas
from windyield_catalogs.terrain.atlas import Atlas


def map_atlas(
    farms: Mapping[str, SolvedFarm],
    checked: CheckedAtlas,
    tiles: Sequence[Tile],
    write: Callable[[Window, dict[str, Layers]], None],
) -> None:
    """`write` gets every tile of the atlas, in this thread."""
    atlas = checked.atlas
    tasks = [
        (tile, height)
        for height in sorted({farm.hub_height for farm in farms.values()})
        for tile in tiles
        if np.isfinite(checked.speed_ranges[atlas.anchor(height)][0][tile.window]).any()
    ]
    parts: dict[str, list[SpeedTable]] = {}

    def gather(_: object, tables: dict[str, SpeedTable]) -> None:
        for name, table in tables.items():
            parts.setdefault(name, []).append(table)

    run_tasks("Scaling the wind", _tabulate_tile, (farms, checked), tasks, gather)
    if parts.keys() != farms.keys():
        raise InputError(
            f"The wind files have no valid wind where the atlas has values ({atlas.grid}). Check them with "
            "`windyield inspect`, and the atlas's area."
        )
    tables = {name: joined_tables(each) for name, each in parts.items()}
    run_tasks("Mapping the atlas", _assess_pixels, (farms, atlas, tables), atlas.tiles, write)


def _tabulate_tile(
    shared: tuple[Mapping[str, SolvedFarm], CheckedAtlas], task: tuple[Tile, float]
) -> dict[str, SpeedTable]:
    (farms, checked), (tile, hub_height) = shared, task
    anchor, climate = checked.atlas.anchor(hub_height), tile.climate(hub_height)
    rows, columns = np.mgrid[tile.window]
    here = {name: farm for name, farm in farms.items() if farm.hub_height == hub_height}
    further = {height for farm in here.values() for height in farm.own.layout.hub_heights} - {hub_height}
    return speed_tables(
        here,
        climate,
        (climate if anchor == hub_height else tile.climate(anchor)).mean_speed,
        checked.speed_ranges[anchor][:, *tile.window].reshape(2, -1),
        tile.latitude,
        (rows * checked.atlas.wind_grid.x.size + columns).ravel(),
        is_compared(farms),
        {height: tile.climate(height) for height in further},
    )


def _assess_pixels(
    shared: tuple[Mapping[str, SolvedFarm], Atlas, Mapping[str, SpeedTable]], window: Window
) -> dict[str, Layers]:
    farms, atlas, tables = shared
    return pixel_layers(farms, tables, atlas.read(window), *cells_around(atlas.grid[window], atlas.wind_grid))
