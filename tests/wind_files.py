"""Small wind files in ERA5's layouts, a quick way to run them, and the hour-by-hour sums to check against."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from windyield.outputs.headline import all_warnings
from windyield.outputs.loading import load_results
from windyield.runner import run_study
from windyield.study import study_from_mapping

DIMS = ("valid_time", "latitude", "longitude")
UNITS = {"t2m": "K", "sp": "Pa", "fsr": "m"}
CURVE = np.array([[3, 40], [4, 180], [6, 740], [8, 1770], [10, 3450], [11.4, 5000], [25, 5000]])


def era5(start="2021-01-01", hours=240, lat=(51.0, 50.75), lon=(7.0, 7.25, 7.5), seed=0, freq="h", **given):
    """Random wind at 10 and 100 m in the present download layout; `given` adds, replaces or (None) drops."""
    shape = (hours, len(lat), len(lon))
    random = np.random.default_rng(seed)
    u, v = random.normal(3, 5.5, shape), random.normal(1.5, 5.5, shape)
    shear = random.uniform(0.6, 0.9, shape)
    fields = {"u100": u, "v100": v, "u10": u * shear, "v10": v * shear} | given
    return xr.Dataset(
        {
            name: (DIMS, np.broadcast_to(values, shape).astype("f4"), {"units": UNITS.get(name, "m s**-1")})
            for name, values in fields.items()
            if values is not None
        },
        {
            "valid_time": pd.date_range(start, periods=hours, freq=freq),
            "latitude": ("latitude", np.array(lat), {"units": "degrees_north"}),
            "longitude": ("longitude", np.array(lon), {"units": "degrees_east"}),
            "number": 0,
            "expver": ("valid_time", ["0001"] * hours),
        },
    )


def month(label, **options):
    return era5(f"{label}-01", 24 * pd.Period(label).days_in_month, **options)


def save(data, path, chunks=None, **options):
    """Compressed as the Climate Data Store does."""
    path.parent.mkdir(parents=True, exist_ok=True)
    encoding = {"zlib": True, "shuffle": True, "complevel": 1} | ({"chunksizes": chunks} if chunks else {})
    data.to_netcdf(path, encoding=dict.fromkeys(data.data_vars, encoding), **options)
    return path


def save_packed(data, path):
    """The layout until 2024: `time` in hours, single-precision coordinates, and int16 packed file by file."""
    old = data.drop_vars(["number"] + ["expver"] * ("expver" not in data.dims)).rename(valid_time="time")
    encoding = {
        "time": {"units": "hours since 1900-01-01 00:00:00.0", "calendar": "gregorian", "dtype": "i4"}
    }
    encoding |= {name: {"dtype": "f4"} for name in ("latitude", "longitude")}
    for name, values in old.items():
        low, high = float(values.min()), float(values.max())
        packing = {"scale_factor": (high - low) / 65000 or 1.0, "add_offset": (high + low) / 2}
        encoding[name] = {"dtype": "i2", "_FillValue": -32767, **packing}
    path.parent.mkdir(parents=True, exist_ok=True)
    old.to_netcdf(path, format="NETCDF3_64BIT", encoding=encoding)
    return path


def save_cfgrib(data, path, lead_hours=0):
    """cfgrib's layout, in which `time` is when the forecast began."""
    valid = data.valid_time.values
    both = data.drop_vars("expver").rename(valid_time="time")
    both.assign_coords(time=valid - np.timedelta64(lead_hours, "h"), valid_time=("time", valid)).to_netcdf(
        path
    )
    return path


def curve_file(folder):
    path = Path(folder) / "curve.csv"
    if not path.exists():
        path.write_text("Wind Speed [m/s],Power [kW]\n" + "".join(f"{v},{p}\n" for v, p in CURVE))
    return path


def tables(files, folder, hub=100, turbine=None, wind=None, **others):
    """A study of one turbine with the curve above, unless told otherwise."""
    entry = {"name": "t", "model": turbine or curve_file(folder), "rotor_diameter": 126, "hub_height": hub}
    return {
        "wind": {"files": files if isinstance(files, list) else [files], **(wind or {})},
        "turbines": [entry],
        "farm": {"rows": 1, "columns": 1},
        "output": {"directory": Path(folder) / "results"},
    } | others


def study_file(files, folder, **options):
    """The same as a file; JSON's strings, numbers and lists are TOML too."""
    lines = []
    for name, table in tables(files, folder, **options).items():
        for entry in table if isinstance(table, list) else [table]:
            lines.append(f"[[{name}]]" if isinstance(table, list) else f"[{name}]")
            lines += [f"{key} = {json.dumps(value, default=str)}" for key, value in entry.items()]
    path = Path(folder) / "study.toml"
    path.write_text("\n".join(lines))
    return path


def summary_of(study):
    """Run all stages but the drawing, which takes longer than these small studies."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        return run_study(
            study_from_mapping(study),
            lambda step, /, *given, **keys: None if step.__name__ == "draw_results" else step(*given, **keys),
        )


def result(files, folder, **options):
    """The turbine's layers, with the run's warnings and reuse of the store among the attributes."""
    summary = summary_of(tables(files, folder, **options))
    return load_results(summary)["t"].assign_attrs(
        warnings=" ".join(all_warnings(summary)), store=summary["store"]
    )


def assert_same(one, other, rtol=0.0):
    assert set(one.data_vars) == set(other.data_vars)
    xr.testing.assert_allclose(one, other, rtol=rtol, atol=0)


def speed_of(data, height=100):
    return np.hypot(data[f"u{height}"].values.astype(float), data[f"v{height}"].values.astype(float))


def hourly_energy(speed, curve=CURVE, density=1.225):
    """MWh a year, from each hour's power. Density moves the curve, but not the cut-out."""
    power = np.interp(speed * np.cbrt(density / 1.225), curve[:, 0], curve[:, 1], left=0)
    return np.where(speed <= 25, power, 0).mean(axis=0) * 8.766
