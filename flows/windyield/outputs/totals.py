"""What `supply` gives, as tables, GeoJSON and a part of the summary."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wind_physics.constants import Array
from windyield.version import FORMAT_VERSION
from windyield_catalogs.folder import storage_errors
from windyield_catalogs.tables.writer import write_csv

ZONE_SERIES = "zone_capacity_factor.csv"
ZONE_GAPS = "zone_filled_steps.csv"
_SUMMARY_ROWS = 100


def supply_tables(supply: xr.Dataset) -> dict[str, Any]:
    """For the summary."""
    curve, totals = _curve(supply), supply.drop_dims("rank")
    count = len(curve["area_km2"])
    rows = np.linspace(0, count - 1, min(count, _SUMMARY_ROWS)).round().astype(int)
    named = {key: totals[key].values.tolist() for key in ("zone", "kind")}
    return {
        "totals": named | {name: _rounded(each.values, 10) for name, each in totals.items()},
        "supply_curve": {name: _rounded(values[rows], 7) for name, values in curve.items()},
    }


def write_totals(folder: Path, supply: xr.Dataset, caution: str) -> None:
    table = supply_tables(supply)["totals"] | {"caution": [caution] * supply.sizes["zone"]}
    curve = _curve(supply)
    write_csv(folder / "totals.csv", table, digits=10)
    write_csv(folder / "supply_curve.csv", curve | {"caution": [caution] * len(curve["area_km2"])})
    write_geojson(folder / "totals.geojson", table, supply["geometry"].values.tolist())


def write_zone_series(folder: Path, profile: xr.DataArray, filled: pd.DataFrame) -> None:
    """The zones' capacity factors, and the list of those that were filled in."""
    columns: dict[str, Any] = {"time": time_labels(profile["time"].values, False)}
    columns |= zip(profile["zone"].values.tolist(), profile.values.T, strict=True)
    with storage_errors(str(folder)):
        folder.mkdir(exist_ok=True)
        write_csv(folder / ZONE_SERIES, columns, digits=6)
        write_csv(
            folder / ZONE_GAPS,
            dict(filled) | {"time": time_labels(filled["time"].to_numpy(), False)},
            digits=4,
        )


def zone_headings(zones: list[str]) -> list[str]:
    """Each its own, and none "time". The first is the whole map's, and a name that is free stays as it is."""
    headings, taken = zones[:1], {"time", *zones}
    for name in zones[1:]:
        if name == "time" or name in headings:
            while name in taken:
                name += " (zone)"
        taken.add(name)
        headings.append(name)
    return headings


def time_labels(times: Array, with_utc: bool) -> list[str]:
    offset = "+00:00" if with_utc else ""
    return [f"{time[:10]} {time[11:]}{offset}" for time in np.datetime_as_string(times, "s").tolist()]


def write_geojson(path: Path, table: dict[str, Any], geometries: list[str]) -> None:
    features = [
        f'{{"type": "Feature", "properties": {json.dumps(dict(zip(table, row, strict=True)))}, "geometry": {shape}}}'
        for row, shape in zip(zip(*table.values(), strict=True), geometries, strict=True)
    ]
    head = json.dumps({"type": "FeatureCollection", "format_version": FORMAT_VERSION})
    path.write_text(head[:-1] + ', "features": [\n' + ",\n".join(features) + "\n]}\n", encoding="ascii")


def _curve(supply: xr.Dataset) -> dict[str, Array]:
    rows = supply.drop_dims("zone").dropna("rank", how="all")
    return {str(name).removeprefix("curve_"): each.values for name, each in rows.items()}


def _rounded(values: Array, digits: int) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values]
