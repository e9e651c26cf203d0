"""Where an exclusion's raster has no data, kept in summary.json so that the report can draw it as unknown."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.places.grid import Grid
from windyield_catalogs.terrain.exclusions import open_exclusion
from windyield_catalogs.terrain.rules import Exclusion

_SIDE = 150  # points along each side of the map


def find_unscreened(rules: Sequence[Exclusion], folder: Path, grid: Grid) -> dict[str, Any]:
    """The lattice's `shape`, and the lengths of its `runs` of known and unknown points in turn, in row order."""
    left, bottom, right, top = grid.bounds
    down, across, steps = (top - bottom) / _SIDE, (right - left) / _SIDE, np.arange(_SIDE) + 0.5
    points = Grid(top - down * steps, left + across * steps, down, across, grid.crs)
    unknown = np.any(
        [open_exclusion(rule, "exclusions", folder, grid).match(points)[1] for rule in rules], axis=0
    )
    changes = np.flatnonzero(np.diff(unknown.ravel(), prepend=False))
    return {"shape": [_SIDE, _SIDE], "runs": np.diff([0, *changes, _SIDE**2]).tolist()}


def unscreened_mask(stored: Mapping[str, Any]) -> Array:
    """North up."""
    return np.repeat(np.arange(len(stored["runs"])) % 2 == 1, stored["runs"]).reshape(stored["shape"])
