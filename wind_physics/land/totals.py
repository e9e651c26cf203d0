"""What a map and its zones could hold if all their available land were filled with a farm."""

from typing import Any

import numpy as np

from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.land.availability import Land

_AREAS = ("area_km2", "assessed_km2", "available_km2")
SUMS = (*_AREAS, "capacity_mw", "energy_gwh_per_year", "deep_array_gwh_per_year")
CURVE = ("area_km2", *SUMS[3:], "capacity_factor", "marginal_capacity_factor")
CURVE_ROWS = 1000


def land_totals(
    energy: Array, capacity: Array, deep: Array, area: Array, land: Land
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Columns of totals, for the whole map and then each zone, and of the supply curve.

    `energy`, `capacity` and the `deep` array's energy are densities as (y, x), and `area` is in km2.
    """
    known = np.isfinite(energy)
    sums = np.zeros((1 + land.zones, len(SUMS)))

    def add(row: int, window: Any, whole: Array | float, available: Array | float) -> None:
        usable = area[window] * known[window] * available
        inside = area[window] * whole
        yields = [(usable * density[window]).sum(where=known[window]) for density in (capacity, energy, deep)]
        sums[row] += [inside.sum(), inside.sum(where=known[window]), usable.sum(), *yields]

    share = np.broadcast_to(np.float32(1), area.shape) if land.available is None else land.available
    for start in range(0, len(area), 256):
        add(0, slice(start, start + 256), 1.0, share[start : start + 256])
    for piece in land.pieces:
        add(1 + piece.zone, piece.window, piece.whole, piece.available)
    totals = dict(zip(SUMS, sums.T, strict=True))
    totals["capacity_factor"] = _capacity_factor(sums[:, 4], sums[:, 3])
    usable = known & (share > 0)
    return totals, _supply_curve(area[usable] * share[usable], capacity[usable], energy[usable], deep[usable])


def _supply_curve(area: Array, capacity: Array, energy: Array, deep: Array) -> dict[str, Array]:
    """Running totals with the best cells first, from cells' available areas and their densities."""
    order = np.argsort(-energy / capacity)
    area, capacity, energy = area[order], capacity[order], energy[order]
    rows = np.linspace(0, area.size - 1, min(area.size, CURVE_ROWS)).round().astype(int)
    capacity_mw, energy_gwh = np.cumsum(area * capacity)[rows], np.cumsum(area * energy)[rows]
    factors = _capacity_factor(energy_gwh, capacity_mw), _capacity_factor(energy[rows], capacity[rows])
    columns = np.cumsum(area)[rows], capacity_mw, energy_gwh, np.cumsum(area * deep[order])[rows], *factors
    return dict(zip(CURVE, columns, strict=True))


def _capacity_factor(gigawatt_hours: Array, megawatts: Array) -> Array:
    return 1e3 * gigawatt_hours / (np.where(megawatts > 0, megawatts, np.nan) * HOURS_PER_YEAR)
