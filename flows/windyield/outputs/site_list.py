"""Results at a list of sites, as a table and as GeoJSON points."""

import json
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.places.grid import transformer
from windyield.outputs.totals import write_geojson
from windyield_catalogs.grids.containers.netcdf import NETCDF_LOCK
from windyield_catalogs.tables import write_csv


def read_sites(results: Path) -> dict[str, Array]:
    """Each site's name and position, and every layer that has one value for it."""
    with NETCDF_LOCK, netCDF4.Dataset(results) as file:
        file.set_auto_mask(False)
        layers = {name: each[:] for name, each in file.variables.items() if each.dimensions == ("site",)}
    unknown = np.full(len(layers["site"]), np.nan)
    where = {"site": layers.pop("site"), "longitude": layers.pop("lon", unknown)}
    where["latitude"] = layers.pop("lat", unknown)
    return where | layers


def write_sites(results: Path, folder: Path, caution: str, land: xr.Dataset | None, crs: str | None) -> None:
    """With each site's zones, and its position in a `crs` too."""
    columns = read_sites(results)
    degrees = columns["longitude"].tolist(), columns["latitude"].tolist()
    if crs:
        columns["x"], columns["y"] = map(np.array, transformer(None, crs).transform(*degrees))
    if land and land.sizes["zone"] > 1:
        zones, inside = land["zone"].values[1:], land["area_km2"].values[1:].T > 0
        columns["zone"] = np.array(["; ".join(zones[each]) for each in inside])
    columns["caution"] = np.full(columns["site"].size, caution)
    write_csv(folder / "sites.csv", columns, digits=8)
    table = {key: list(map(_plain, each.tolist())) for key, each in columns.items()}
    positions = zip(table["longitude"], table["latitude"], strict=True)
    points = [None if None in each else {"type": "Point", "coordinates": each} for each in positions]
    write_geojson(folder / "sites.geojson", table, list(map(json.dumps, points)))


def _plain(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return float(f"{value:.8g}") if np.isfinite(value) else None
