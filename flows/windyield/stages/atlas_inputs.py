"""Checking an atlas from end to end before any wind is read, and noting the speeds around each wind cell."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wind_physics.atlas.geometry import SpeedsSeen, pixels_over, speeds_seen
from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.flags import FAR_EXTRAPOLATION
from wind_physics.places.grid import Grid, Window
from wind_physics.wind.profile import levels_for
from windyield.execution.tasks import run_tasks
from windyield.sources.prepared import HubWind, PreparedWind
from windyield.study import Study
from windyield_catalogs.terrain.atlas import Atlas
from windyield_catalogs.terrain.raster import local_path, open_raster

MOST_PIXELS = 200_000_000
SLOWEST_MEAN = 1.5  # m/s; an atlas that never reaches it holds something else, such as capacity factors


@dataclass(frozen=True, eq=False)
class CheckedAtlas:
    atlas: Atlas
    # By anchor height, (2, y, x): the least and the greatest speed that each wind cell is scaled to; else NaN.
    speed_ranges: Mapping[float, Array]


def open_atlas(
    study: Study, wind: PreparedWind, hub_heights: list[float]
) -> tuple[CheckedAtlas, PreparedWind]:
    """Also returns the wind as it is under the atlas: its hubs' methods, its warnings and its facts."""
    assert study.atlas is not None and wind.grid is not None
    rasters = {
        height: open_raster(local_path(name, study.folder, "[atlas]"))
        for height, name in study.atlas.files.items()
    }
    main = rasters[study.atlas.height]
    grid = pixels_over(main.grid, wind.grid, study.wind.bbox)
    if grid is None:
        raise InputError(
            f"The atlas {main} does not overlap the wind ({wind.grid}). Use an atlas of that area, or check wind.bbox."
        )
    if grid.y.size * grid.x.size > MOST_PIXELS:
        raise InputError(
            f"The atlas {main.path} has {grid.y.size:,} x {grid.x.size:,} pixels over the wind, and the limit is "
            f"{MOST_PIXELS:,} in all. Narrow wind.bbox, or resample the atlas."
        )
    atlas = Atlas(rasters, grid, wind.grid)
    ranges, notes = _scan(atlas, sorted({atlas.anchor(height) for height in hub_heights}))
    notes += _extent_notes(study, main.grid, grid)
    hubs = {height: under_atlas(wind.hubs[height], height, list(rasters)) for height in hub_heights}
    for height in hub_heights:
        level = wind.hubs[height].context.measured_height or height
        if max(level / height, height / level) > FAR_EXTRAPOLATION:
            notes.append(
                f"The atlas sets the mean speed at {height:g} m, but the spread of speeds and the rose come from "
                f"wind at {level:g} m, over a factor {FAR_EXTRAPOLATION:g} away in height."
            )
    facts = {
        "cells": list(grid.shape),
        "bounds": [float(edge) for edge in grid.bounds],
        "heights": sorted(rasters),
    }
    return CheckedAtlas(atlas, ranges), replace(
        wind, hubs=hubs, warnings=[*wind.warnings, *notes], facts=wind.facts | {"atlas": facts}
    )


def _scan(atlas: Atlas, anchors: list[float]) -> tuple[dict[float, Array], list[str]]:
    shape = atlas.wind_grid.shape
    ranges = {height: np.full((2, shape[0] * shape[1]), np.nan) for height in anchors}
    peaks = dict.fromkeys(atlas.rasters, 0.0)
    gains: Counter[tuple[float, float]] = Counter()

    def note(_: Window, seen: SpeedsSeen) -> None:
        for height, (least, greatest) in ranges.items():
            least[seen.cells] = np.fmin(least[seen.cells], seen.ranges[height][0])
            greatest[seen.cells] = np.fmax(greatest[seen.cells], seen.ranges[height][1])
        peaks.update({height: max(peak, seen.peaks[height]) for height, peak in peaks.items()})
        gains.update(seen.gains)

    run_tasks("Checking the atlas", _look, (atlas, anchors), atlas.tiles, note)
    for height, peak in peaks.items():
        if not peak:
            raise InputError(
                f"The atlas {atlas.rasters[height]} has no wind speed over the map ({atlas.grid}). Use an atlas "
                "of that area."
            )
        if peak < SLOWEST_MEAN:
            raise InputError(
                f"{atlas.rasters[height].path} holds no value above {peak:.3g}, so it is not mean wind speed in "
                "m/s. Give the atlas's wind-speed layer."
            )
    if any(np.isnan(known).all() for known in ranges.values()):
        raise InputError("The layers of [atlas] have no pixel in common. Use layers of one area.")
    notes = [
        f"The atlas is on average no windier at {upper:g} m than at {lower:g} m. Check that each file in [atlas] "
        "has its own height."
        for (lower, upper), gain in sorted(gains.items())
        if gain <= 0
    ]
    return {height: known.reshape(2, *shape) for height, known in ranges.items()}, notes


def under_atlas(hub: HubWind, hub_height: float, heights: list[float]) -> HubWind:
    used = [hub_height] if hub_height in heights else levels_for(hub_height, heights)
    named = " and ".join(f"{height:g}" for height in sorted(used))
    context = replace(hub.context, source="atlas", measured_height=used[0])
    return replace(hub, method=f"{hub.method}, scaled to the atlas at {named} m", context=context)


def _extent_notes(study: Study, whole: Grid, used: Grid) -> list[str]:
    if study.wind.bbox or used.shape == whole.shape:
        return []
    return [f"The atlas reaches beyond the wind files, so the maps have only its part over them: {used}."]


def _look(shared: tuple[Atlas, list[float]], window: Window) -> SpeedsSeen:
    atlas, anchors = shared
    return speeds_seen(atlas.grid[window], atlas.read(window), atlas.wind_grid, anchors)
