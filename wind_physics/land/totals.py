"""What a map and its zones could hold if all their available land were filled with a farm."""

from typing import Any

import numpy as np

from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.land.availability import Land
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import cell_areas

_SUMS = (
    "area_km2",
    "assessed_km2",
    "available_km2",
    "capacity_mw",
    "energy_gwh_per_year",
    "deep_array_gwh_per_year",
)
_CURVE_ROWS = 1000


def land_totals(
    energy: Array, capacity: Array, deep: Array, grid: Grid, land: Land
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Columns of totals, for the whole map and then each zone, and of the supply curve.

    `energy`, `capacity` and the `deep` array's energy are densities as (y, x); their missing values are set to zero.
    """
    area, known = cell_areas(grid), np.isfinite(energy)
    energy[~known] = capacity[~known] = deep[~known] = 0
    sums = np.zeros((1 + len(land.zones), len(_SUMS)))

    def add(row: int, window: Any, whole: Array | float, available: Array | float) -> None:
        usable = area[window] * known[window] * available
        inside = area[window] * whole
        sums[row] += [
            inside.sum(),
            inside.sum(where=known[window]),
            usable.sum(),
            (usable * capacity[window]).sum(),
            (usable * energy[window]).sum(),
            (usable * deep[window]).sum(),
        ]

    share = np.broadcast_to(np.float32(1), grid.shape) if land.available is None else land.available
    for start in range(0, grid.y.size, 256):
        add(0, slice(start, start + 256), 1.0, share[start : start + 256])
    for piece in land.pieces:
        add(1 + piece.zone, piece.window, piece.whole, piece.available)
    totals = dict(zip(_SUMS, sums.T, strict=True))
    totals["capacity_factor"] = _capacity_factor(sums[:, 4], sums[:, 3])
    usable = known & (share > 0)
    return totals, _supply_curve(area[usable] * share[usable], capacity[usable], energy[usable], deep[usable])


def _supply_curve(area: Array, capacity: Array, energy: Array, deep: Array) -> dict[str, Array]:
    """Running totals with the best cells first, from cells' available areas and their densities."""
    order = np.argsort(-energy / capacity)
    area, capacity, energy = area[order], capacity[order], energy[order]
    rows = evenly_spaced(area.size, _CURVE_ROWS)
    capacity_mw, energy_gwh = np.cumsum(area * capacity)[rows], np.cumsum(area * energy)[rows]
    return {
        "area_km2": np.cumsum(area)[rows],
        "capacity_mw": capacity_mw,
        "energy_gwh_per_year": energy_gwh,
        "deep_array_gwh_per_year": np.cumsum(area * deep[order])[rows],
        "capacity_factor": _capacity_factor(energy_gwh, capacity_mw),
        "marginal_capacity_factor": _capacity_factor(energy[rows], capacity[rows]),
    }


def evenly_spaced(length: int, most: int) -> Array:
    """Evenly spaced indices, the first and the last among them."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(int)


def _capacity_factor(gigawatt_hours: Array, megawatts: Array) -> Array:
    return 1e3 * gigawatt_hours / (np.where(megawatts > 0, megawatts, np.nan) * HOURS_PER_YEAR)
