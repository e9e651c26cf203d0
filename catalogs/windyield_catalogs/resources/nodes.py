"""Resource files of one grid or one list of sites, joined by node and height."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
import xarray as xr

from wind_physics.climate.stated import stated_moment
from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.places import Places, Sites, place_coordinates
from wind_physics.places.grid import UNPLACED, Grid, transformer
from wind_physics.wind.air import POSSIBLE_DENSITY
from windyield_catalogs.crs import file_crs
from windyield_catalogs.resources.rows import OWN_NAME, ResourceFile, read_resource_file

MOST_DISTRIBUTIONS = 30_000_000  # heights x nodes x sectors
_ROUNDING = 0.015  # how far the format's few digits let a power density stray from its sectors'


@dataclass(frozen=True, eq=False)
class Resource:
    """Nodes are in row order."""

    name: str
    places: Places
    coords: Mapping[str, xr.Variable]
    heights: Array  # m, ascending
    weibull: Array  # (height, node, sector, 3), NaN where there is none
    elevation: Array  # m
    density: Array  # kg/m3, NaN where it is not known
    notes: list[str]
    density_notes: list[str]  # for a user who gives none


def read_resource(paths: Sequence[Path], given_crs: str | int | None) -> Resource:
    files = [read_resource_file(path) for path in paths]
    first, crs = files[0], _common_crs(files, given_crs)
    x, y, height, elevation, rows = (
        np.concatenate([getattr(each, field) for each in files])
        for field in ("x", "y", "height", "elevation", "weibull")
    )
    heights, level = np.unique(height, return_inverse=True)
    most_nodes = MOST_DISTRIBUTIONS // (heights.size * rows.shape[1])
    if (np.prod(np.ptp([x, y], axis=1) / first.cell + 1) if first.cell else x.size) > most_nodes:
        raise InputError(
            f"{first.path} spans over {most_nodes:,} nodes, the limit for its heights and sectors. Look for a stray "
            "position, or export a smaller area."
        )
    names = [name for each in files for name in each.names]
    places, coords, node = _on_grid(first, x, y, crs) if first.cell else _on_sites(names, x, y, crs)
    nodes = math.prod(places.shape)
    slot = level * nodes + node
    if (is_repeated := np.bincount(slot)[slot] > 1).any():
        row = is_repeated.argmax()
        raise InputError(
            f"The wind at {x[row]:.10g}, {y[row]:.10g} and {height[row]:g} m is given twice in "
            f"{' and '.join(path.name for path in paths[:3])}. Give each place once for each height."
        )

    weibull = np.full((heights.size, nodes, *rows.shape[1:]), np.nan)
    ground, density = np.full((2, nodes), np.nan)
    densities, density_notes = zip(*map(_air_density, files), strict=True)
    weibull[level, node], ground[node], density[node] = rows, elevation, np.concatenate(densities)
    notes = [
        f"{each.path.name} has wind at only {each.x.size:,} of the {each.announced:,} nodes in its header."
        for each in files
        if each.x.size < each.announced
    ]
    return Resource(
        first.path.name, places, coords, heights, weibull, ground, density, notes, density_notes[0]
    )


def _common_crs(files: Sequence[ResourceFile], given: str | int | None) -> str:
    """As WKT, once the files are seen to belong together."""
    first, systems = files[0], [file_crs(each.path, each.crs, given) for each in files]
    crs: pyproj.CRS | None = next((each for each in systems if each), None)
    for each, system in zip(files, systems, strict=True):
        is_alike = (each.cell, each.weibull.shape[1]) == (first.cell, first.weibull.shape[1])
        if not is_alike or (system and system != crs):
            raise InputError(
                f"{first.path} and {each.path} differ in their cell size, sectors or coordinate reference system. "
                "Give files of one grid or one list of sites, such as one for each height."
            )
    if crs is None:
        return UNPLACED
    is_metric = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1
    if (
        not is_metric
        or not np.isfinite(transformer(crs.to_wkt(), None).transform(first.x[0], first.y[0])).all()
    ):
        raise InputError(f"The positions of {first.path} cannot be metres in {crs.name}. Give its true crs.")
    return crs.to_2d().to_wkt()


def _on_grid(
    file: ResourceFile, x: Array, y: Array, crs: str
) -> tuple[Places, dict[str, xr.Variable], Array]:
    """The rows place the grid, since programs differ on whether the header gives a node or a cell's corner."""
    cell = file.cell or 1.0
    steps = np.array([y.max() - y, x - x.min()]) / cell
    rows, columns = np.rint(steps).astype(int)
    if (is_off := (np.abs(steps - (rows, columns)) > 0.02 + 1 / cell).any(axis=0)).any():
        raise InputError(
            f"{file.path}: the node at {x[is_off][0]:.10g}, {y[is_off][0]:.10g} is not on one grid of {cell:g} m "
            "with the others. Give the files of one grid."
        )
    northings, eastings = (
        y.max() - cell * np.arange(rows.max() + 1),
        x.min() + cell * np.arange(columns.max() + 1),
    )
    grid = Grid(northings, eastings, cell, cell, crs)
    return grid, place_coordinates(grid), rows * eastings.size + columns


def _on_sites(
    names: Sequence[str], x: Array, y: Array, crs: str
) -> tuple[Places, dict[str, xr.Variable], Array]:
    """In the files' order. Rows at one position are one site, and a name that several have gets a number."""
    numbers: dict[tuple[float, float], int] = {}
    node = np.array(
        [numbers.setdefault(each, len(numbers)) for each in zip(x.tolist(), y.tolist(), strict=True)]
    )
    rows = np.unique(node, return_index=True)[1]
    own = [names[row] for row in rows]
    uses = Counter(own)
    labels = [name if name and uses[name] == 1 else f"{name} {n}".strip() for n, name in enumerate(own, 1)]
    longitude, latitude = transformer(crs, None).transform(x[rows].tolist(), y[rows].tolist())
    sites = Sites(np.array(longitude), np.array(latitude), np.array(labels))
    metres = {axis: xr.Variable("site", each[rows], {"units": "m"}) for axis, each in (("x", x), ("y", y))}
    return sites, place_coordinates(sites) | metres, node


def _air_density(file: ResourceFile) -> tuple[Array, list[str]]:
    """By row, from the power density. Other programs may write standard air's, or a turbine's energy."""
    implied = 2 * file.power / stated_moment(file.weibull, 3)
    usual, unknown = float(np.median(implied)), np.full(implied.size, np.nan)
    if not (POSSIBLE_DENSITY[0] < implied.min() and implied.max() < POSSIBLE_DENSITY[1]):
        return unknown, []
    if set(file.names) == {OWN_NAME}:
        text = f"The air density is that which the power densities of {file.path.name} imply, about {usual:.2f} kg/m3."
        density = implied if implied.std() > _ROUNDING else np.full(implied.size, usual)
        return density, [Assumption(text, "profile.air_density")]
    note = (
        f"The power densities of {file.path.name} suggest air of {usual:.2f} kg/m3, and energy is for "
        f"{STANDARD_AIR_DENSITY}. Give the site's as profile.air_density."
    )
    return unknown, [note] * (abs(usual - STANDARD_AIR_DENSITY) > 2 * _ROUNDING)
