"""Small wind grids, rasters and vector files for the tests of atlases, land and GIS outputs."""

import json
import warnings

import numpy as np
import pandas as pd
import pyproj
import rasterio
import xarray as xr

import windyield
from wind_physics.places.lattice import regular_grid

SPEEDS = np.array([3, 4, 5, 6, 7, 8, 9, 10, 11, 11.4, 25])
POWERS = np.array([40, 178, 404, 738, 1187, 1771, 2519, 3448, 4562, 5000, 5000])
EARTH = pyproj.Geod(ellps="WGS84")


def grid_at(left, top, step, shape, crs=None):
    return regular_grid(left, top, (step, step), shape, crs and pyproj.CRS(crs).to_wkt())


def write_wind(folder, y=(51.0, 50.75), x=(6.0, 6.25, 6.5), hours=744, crs=None, change=None):
    """Speed at 10 and 100 m whose mean, shape, shear and direction differ from cell to cell."""
    rng, shape = np.random.default_rng(1), (len(y), len(x))
    speed = rng.uniform(6, 9, shape) * rng.weibull(rng.uniform(1.7, 3, shape), (hours, *shape))
    angle = np.radians(rng.uniform(180, 300, shape) + rng.normal(0, 50, speed.shape))
    fields = {"u100": -speed * np.sin(angle), "v100": -speed * np.cos(angle)}
    lower = rng.uniform(0.6, 0.8, shape)
    fields |= {"u10": lower * fields["u100"], "v10": lower * fields["v100"]}
    dims = ("time", "y", "x") if crs else ("time", "latitude", "longitude")
    times = pd.date_range("2021-01-01", periods=hours, freq="h")
    wind = xr.Dataset(
        {name: (dims, values.astype("f4"), {"units": "m s-1"}) for name, values in fields.items()},
        dict(zip(dims, (times, list(y), list(x)), strict=True)),
    )
    if crs:
        wind["crs"] = ((), 0, pyproj.CRS(crs).to_cf())
        for axis in "xy":
            wind[axis].attrs = {"standard_name": f"projection_{axis}_coordinate", "units": "m"}
        for name in fields:
            wind[name].attrs["grid_mapping"] = "crs"
    wind = change(wind) if change else wind
    wind.to_netcdf(folder / "wind.nc")
    return wind


def write_raster(path, values, left, top, step, crs="EPSG:4326", **profile):
    values = np.asarray(values)
    height, width = values.shape
    profile.setdefault("transform", rasterio.Affine(step, 0, left, 0, -step, top))
    with rasterio.open(path, "w", "GTiff", width, height, 1, crs, dtype=values.dtype, **profile) as file:
        file.write(values, 1)
    return path


def write_shapes(path, geometries, crs="EPSG:4326", layer=None, **fields):
    import pyogrio
    import shapely

    columns = [np.array(values, object if isinstance(values[0], str) else None) for values in fields.values()]
    with warnings.catch_warnings(action="ignore"):
        stored = shapely.to_wkb(np.array(geometries))
        pyogrio.raw.write(
            str(path), stored, columns, list(fields), layer=layer, crs=crs, geometry_type="Unknown"
        )
    return path


def study_in(folder, **tables):
    """One turbine, 100 m high, whose curve is SPEEDS and POWERS, in air of standard density."""
    rows = "".join(f"{speed},{power}\n" for speed, power in zip(SPEEDS, POWERS, strict=True))
    (folder / "curve.csv").write_text("wind speed (m/s),power (kW)\n" + rows)
    turbine = {"name": "t", "model": folder / "curve.csv", "rotor_diameter": 126, "hub_height": 100}
    return {
        "wind": {"files": [folder / "wind.nc"]},
        "profile": {"air_density": 1.225},
        "farm": {"rows": 2, "columns": 2, "wake_expansion": 0.05},
        **tables,
        "turbines": [turbine | entry for entry in tables.get("turbines", [{}])],
        "output": {"directory": folder / "out", "report": False} | tables.get("output", {}),
    }


def run_in(folder, **tables):
    """The NetCDF results and the summary."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        results = windyield.run(study_in(folder, **tables))
    return results, json.loads((folder / "out" / "summary.json").read_text())


def hourly_energy(speed):
    """MWh a year from series whose first axis is time."""
    return np.interp(speed, SPEEDS, POWERS, left=0, right=0).mean(axis=0) * 8.766


def box_area(west, south, east, north):
    """km2, as a geodesic polygon with short sides."""
    along = np.linspace(west, east, 200)
    return EARTH.polygon_area_perimeter([*along, *along[::-1]], [south] * 200 + [north] * 200)[0] / 1e6
