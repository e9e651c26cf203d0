"""Tiny inputs on which every key of a study can show its effect."""

import json

import numpy as np
import pandas as pd
import rasterio
import shapely
import xarray as xr

import windyield as wy
from tests.map_cases import write_raster, write_shapes
from tests.resource_files import random_weibulls, write_wrg
from tests.terrain_cases import LATITUDE, LONGITUDE, degrees, ground_file, hill, place
from tests.wind_files import curve_file, era5, save

DAY_OR_MONTH = "%d/%m/%Y %H:%M"


def write_inputs(folder):
    one = era5("2001", 2 * 1826, lat=[0], lon=[0], freq="12h").squeeze(drop=True)
    one = (2.5 * one.rolling(valid_time=8, min_periods=1).mean() - 3).astype("f4")
    _grids(folder, one)
    speed = np.hypot(one.u100, one.v100).to_series().rename_axis("time")
    direction = np.degrees(np.arctan2(-one.u100, -one.v100)).values % 360
    _tables(folder, speed, direction)
    _turbines(folder)
    _land(folder)


def _grids(folder, one):
    cells = {"latitude": LATITUDE + np.array([0.01, -0.01]), "longitude": LONGITUDE + np.array([-0.01, 0.01])}
    grid = one * xr.DataArray(np.float32([[1, 1.05], [0.9, 0.97]]), cells)
    for name in one:
        grid[name].attrs = {"units": "m s-1"}
    save(grid, folder / "years.nc")
    save(grid := grid.isel(valid_time=slice(56)), folder / "grid.nc")
    save(grid.isel(valid_time=slice(20)), folder / "other.nc")
    polar = {"ws100": np.hypot(grid.u100, grid.v100), "wd100": 180 + 9 * grid.u100.clip(-20, 20)}
    polar["wd100"].attrs = {"units": "degree"}
    save(xr.Dataset(polar), folder / "polar.nc")


def _tables(folder, speed, direction):
    random = np.random.default_rng(1)
    noise = random.normal(1, 0.05, (2, len(speed)))
    whole = pd.DataFrame({"WS100m": speed, "WS60m": 0.9 * speed, "WD100m": direction})
    (mast := whole[:730]).to_csv(folder / "mast.csv")
    for name, own in zip(("reference", "other_reference"), noise, strict=True):
        whole.assign(WS100m=0.9 * speed * own).drop(columns="WS60m").to_csv(folder / f"{name}.csv")
    whole.assign(A=speed * noise[0], B=speed * noise[1]).to_csv(folder / "unnamed.csv")
    _in_either_order(mast, folder / "either_order.csv")
    _in_either_order(whole.assign(WS100m=speed * noise[0]), folder / "reference_in_either_order.csv")
    rated = mast.assign(**{"Quality 100m": random.uniform(80, 100, 730)})
    rated.iloc[100:130, 0] = 7.0  # stuck
    rated.to_csv(folder / "lidar.csv")
    season = np.cos(np.arange(730) * np.pi / 365)
    air = {"Temperature 2m (degC)": 10 - 9 * season, "Humidity 2m (%)": 80 + 15 * season}
    mast.assign(**air).to_csv(folder / "weather.csv")
    mast.assign(WS100mSTD=0.15 * speed).to_csv(folder / "gusty.csv")
    (folder / "log.csv").write_text("Sensor,Start,Stop\nAll,2001-02-01,2001-02-20\n")
    sensors = ("WS100m", "wind_speed", 90), ("WS60m", "wind_speed", 50), ("WD100m", "wind_direction", 90)
    points = [
        {
            "name": name,
            "measurement_type_id": kind,
            "height_m": height,
            "logger_measurement_config": [
                {"column_name": [{"column_name": name, "statistic_type_id": "avg"}]}
            ],
        }
        for name, kind, height in sensors
    ]
    for name, datum in (("mast", "ground_level"), ("sea_floor", "sea_floor")):
        location = {"measurement_point": [each | {"height_reference_id": datum} for each in points]}
        (folder / f"{name}.json").write_text(json.dumps({"measurement_location": [location]}))

    table = np.histogram2d(speed, (direction + 15) // 30 % 12, [np.arange(41), np.arange(13)])[0]
    rows = [[edge + 1, *(1000 * row / table.sum(axis=0))] for edge, row in enumerate(table)]
    lines = [[LATITUDE, LONGITUDE, 100], [12, 1, 0], 100 * table.sum(axis=0) / table.sum(), *rows]
    (folder / "site.tab").write_text(
        "A mast\n" + "".join(" ".join(f"{v:g}" for v in each) + "\n" for each in lines)
    )

    x, y = place(-500, -500)
    write_wrg(folder / "site.wrg", {100: random_weibulls((4, 4))}, round(x), round(y), 500)

    turbine = wy.load_turbine(curve_file(folder), rotor_diameter=126, hub_height=110)
    power = wy.power_series(wy.open_wind(mast, speed_factor=0.95), wy.Farm(turbine, rows=1, columns=2))
    kw = 2 * power.power.to_series().rename_axis("time")
    (meter := kw.to_frame("power_kw")).to_csv(folder / "meter.csv")
    meter.assign(other_kw=0.9 * kw).to_csv(folder / "two_meters.csv")
    _in_either_order(meter, folder / "meter_in_either_order.csv")
    meter.mul(np.where(meter.index.month == 3, 0.4, 1), axis=0).to_csv(folder / "meter_with_a_poor_month.csv")
    (-meter).to_csv(folder / "negative_meter.csv")
    kw.to_frame("power").to_csv(folder / "meter_without_unit.csv")
    meter.round().astype(int).map("{:,}".format).to_csv(folder / "meter_with_commas.csv", sep=";")
    with pd.ExcelWriter(folder / "meter.xlsx") as book:
        meter.to_excel(book, sheet_name="a")
        (0.9 * meter).to_excel(book, sheet_name="b")
    (0.9 * meter).to_csv(folder / "other_meter.csv")


def _in_either_order(table, path):
    table[table.index.day <= 12].to_csv(path, date_format=DAY_OR_MONTH)


def _turbines(folder):
    (folder / "rotor.toml").write_text(
        'rotor_diameter = 20\nrotor_height = 20\nrated_power_kw = 100\n[rotor]\nmodel = "cyclonic"\n'
    )
    east, north = degrees(np.array([0.0, 600]), np.array([0.0, 100]))
    layout = pd.DataFrame({"longitude": east, "latitude": north})
    layout.to_csv(folder / "layout.csv", index=False)
    layout.assign(hub_height=[110, 90]).to_csv(folder / "mixed.csv", index=False)
    (folder / "neighbours.csv").write_text("x,y,model\n-1200,0,t\n")


def _land(folder):
    ground_file(folder / "hill.tif", hill(), step=(100, 100), pixels=40)
    ground_file(folder / "other_hill.tif", hill(30), step=(100, 100), pixels=40)
    with rasterio.open(
        ground_file(folder / "bands.tif", hill(), step=(100, 100), pixels=40, count=2), "r+"
    ) as file:
        file.write(file.read(1) / 2, 2)
    lines = "".join(f"{z} 5\n" + _square(half) for z, half in ((100, 2000), (120, 600), (140, 200)))
    (folder / "hill.map").write_text(f"A hill\n0 0 0 0\n1 0 1 0\n1 0\n{lines}")
    random, corner = np.random.default_rng(2), (LONGITUDE - 0.02, LATITUDE + 0.02, 0.004)
    for name, low in (("atlas", 7), ("high_atlas", 8), ("other_atlas", 8.5)):
        write_raster(folder / f"{name}.tif", random.uniform(low, low + 0.5, (10, 10)).astype("f4"), *corner)
    for name in ("cover", "other_cover"):
        write_raster(folder / f"{name}.tif", random.choice(np.uint8([10, 11, 12]), (10, 10)), *corner)
    write_raster(folder / "relief.tif", random.uniform(0, 100, (10, 10)).astype("f4"), *corner)
    halves = [shapely.box(west, 49.995, west + 0.01, 50.01) for west in (LONGITUDE - 0.01, LONGITUDE)]
    for file, layer, shapes in (
        ("areas", "both", halves),
        ("areas", "one", halves[:1]),
        ("other", "both", halves[1:]),
    ):
        write_shapes(folder / f"{file}.gpkg", shapes, layer=layer, name=["west", "east"][: len(shapes)])


def _square(half):
    x, y = place(0, 0)
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return "".join(f"{x + east * half:.0f} {y + north * half:.0f}\n" for east, north in corners)
