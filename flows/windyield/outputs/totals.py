"""A map's totals and supply curve, as tables, GeoJSON and a part of the summary."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.land.availability import Land
from wind_physics.land.totals import evenly_spaced, land_totals
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import outline, project
from windyield.outputs.netcdf import read_layers
from windyield.outputs.summary import FORMAT_VERSION
from windyield_catalogs.tables.writer import write_csv

WHOLE_MAP = "whole map"
_SUMMARY_ROWS = 100


def write_totals(results: Path, folder: Path, grid: Grid, land: Land, caution: str) -> dict[str, Any]:
    """Total one turbine's NetCDF file into its folder, and return its part of the summary."""
    densities = ("energy_density", "capacity_density", "deep_array_energy_density")
    energy, capacity, deep = (values for _, values, _ in read_layers(results, densities))
    sums, curve = land_totals(energy, capacity, deep, grid, land)
    totals = {
        "zone": [WHOLE_MAP, *(name for name, _ in land.zones)],
        "kind": ["map"] + ["zone"] * len(land.zones),
        **{name: _rounded(column) for name, column in sums.items()},
    }
    table = totals | {"caution": [caution] * (1 + len(land.zones))}
    write_csv(folder / "totals.csv", table, digits=10)
    write_csv(folder / "supply_curve.csv", curve | {"caution": [caution] * len(curve["area_km2"])})
    geometries = [_map_outline(grid), *(geometry for _, geometry in land.zones)]
    _write_geojson(folder / "totals.geojson", table, geometries)
    thinned = evenly_spaced(len(curve["area_km2"]), _SUMMARY_ROWS)
    return {
        "totals": totals,
        "supply_curve": {name: _rounded(values[thinned], 7) for name, values in curve.items()},
    }


def _rounded(values: Array, digits: int = 10) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values]


def _map_outline(grid: Grid) -> str:
    x, y = np.broadcast_arrays(*project(outline(grid, 33 if grid.crs else 2), None))
    points = np.stack([x, y], axis=-1).round(7)
    ring = np.concatenate([points[:-1, 0], points[-1, :-1], points[:0:-1, -1], points[0, ::-1]])
    if not np.isfinite(ring).all():
        return "null"
    return json.dumps({"type": "MultiPolygon", "coordinates": [[ring.tolist()]]})


def _write_geojson(path: Path, totals: dict[str, Any], geometries: list[str]) -> None:
    features = [
        f'{{"type": "Feature", "properties": {json.dumps(dict(zip(totals, row, strict=True)))}, "geometry": {shape}}}'
        for row, shape in zip(zip(*totals.values(), strict=True), geometries, strict=True)
    ]
    head = json.dumps({"type": "FeatureCollection", "format_version": FORMAT_VERSION})
    path.write_text(head[:-1] + ', "features": [\n' + ",\n".join(features) + "\n]}\n", encoding="ascii")
