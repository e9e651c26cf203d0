"""Laying a study's exclusions and zones over its map, block by block."""

import math

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.land.availability import Land, LandPlan, Zone, ZonePiece, screen_block, zone_reach
from wind_physics.land.geometry import polygon_cover
from wind_physics.places.grid import Grid, Window
from wind_physics.places.lattice import typical_sides, windows
from windyield.execution.tasks import run_tasks
from windyield.study import Study
from windyield_catalogs.terrain.exclusions import open_exclusion
from windyield_catalogs.terrain.zones import read_zones

_SPACING = 50.0  # m between points, within these bounds on their number along a cell's side:
_POINTS = (4, 200)
_ZONE_SPACING = 2000.0  # m; a zone's cover is exact, and points serve only to weight it by latitude
_BLOCK = 1024  # points along the side of a task


def map_land(study: Study, grid: Grid) -> Land:
    exclusions = [
        open_exclusion(rule, f"exclusions[{number}]", study.folder, grid)
        for number, rule in enumerate(study.exclusions, 1)
    ]
    zones, zone_file = read_zones(study.zones, study.folder, grid) if study.zones else ([], None)
    spacing, bounds = (_SPACING, _POINTS) if exclusions else (_ZONE_SPACING, (1, 16))
    down, across = (int(np.clip(math.ceil(side / spacing - 0.05), *bounds)) for side in typical_sides(grid))
    reach = np.array([zone_reach(zone) for zone in zones]).reshape(-1, 4)
    plan = LandPlan(grid, (down, across), exclusions, [zone.edges for zone in zones], reach)
    available = np.ones(grid.shape, np.float32) if exclusions else None
    pieces: list[ZonePiece] = []
    areas: list[list[float]] = []

    def gather(window: Window, result: tuple[Array, list[ZonePiece], Array]) -> None:
        if available is not None:
            available[window] = result[0]
        pieces.extend(result[1])
        areas.append(result[2].tolist())

    run_tasks(
        "Mapping land", screen_block, plan, windows(grid.shape, (_BLOCK // down, _BLOCK // across)), gather
    )
    # Sorted, so that sums do not depend on the order in which blocks were finished.
    pieces.sort(key=lambda piece: (piece.zone, piece.window[0].start, piece.window[1].start))
    if zones and not pieces:
        raise InputError(
            f"No zone of {zone_file} lies on the map ({grid}). Check the file's area and its CRS."
        )
    total, *sums = np.sum(sorted(areas), axis=0)
    shares = (np.array(sums) / total).reshape(-1, 2).tolist()
    return Land(
        available,
        [(zone.name, zone.geometry) for zone in zones],
        pieces,
        [
            {"file": each.rule.file, "excluded_share": round(excluded, 6), "unknown_share": round(unknown, 6)}
            for each, (excluded, unknown) in zip(exclusions, shares, strict=True)
        ],
        [str(each.path) for each in exclusions] + ([str(zone_file)] if zone_file else []),
        [*_exclusion_notes(study, shares, available), *_zone_notes(zones, grid)],
    )


def _exclusion_notes(study: Study, shares: list[list[float]], available: Array | None) -> list[str]:
    notes = []
    for number, (rule, (excluded, unknown)) in enumerate(zip(study.exclusions, shares, strict=True), 1):
        name = f"exclusions[{number}] ({rule.file})"
        if unknown > 1 - 1e-9:
            raise InputError(f"{name} has no data anywhere on the map. Check the file's area and its CRS.")
        if unknown >= 0.001:
            fate = "excluded" if rule.keep_only else "taken as available"
            notes.append(f"{name} has no data for {unknown:.1%} of the map, and that land is {fate}.")
        if excluded == 0 and not rule.keep_only:
            notes.append(f"{name} excludes nothing on the map. Check its area and what it selects.")
    if available is not None and not available.any():
        notes.append("The exclusions leave no land available, so all totals are zero.")
    return notes


def _zone_notes(zones: list[Zone], grid: Grid) -> list[str]:
    beyond = []
    for zone in zones:
        on_map = polygon_cover(zone.edges / np.tile(grid.shape, 2), 0, 0, 1, 1).item() * math.prod(grid.shape)
        if not on_map > 0.995 * zone.size:
            beyond.append(repr(zone.name))
    if not beyond:
        return []
    named = ", ".join(beyond[:5]) + (f" and {len(beyond) - 5:,} more" if len(beyond) > 5 else "")
    return [f"Zones that reach beyond the map are totalled only where they lie on it: {named}."]
