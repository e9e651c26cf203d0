"""Programs, studies, stores and saved climates of the last release, which is run here, serve today's code."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import windyield as wy
from tests.farm_cases import write_as_built
from tests.map_cases import write_raster, write_shapes
from tests.terrain_cases import LATITUDE, LONGITUDE, ground_file, hill
from tests.wind_files import era5, save

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Every public name of the release, called by keyword as its manual has them.
PROGRAM = """
import json, sys, warnings
from pathlib import Path
import pandas as pd, xarray as xr
import windyield as wy

warnings.simplefilter("ignore")
out = Path(sys.argv[1])
(out / "origin").write_text(wy.__file__)
turbine = wy.load_turbine(model="generic-3.6mw", hub_height=120)
farm = wy.Farm(turbine=turbine, layout=None, rows=2, columns=3, spacing=5)
winds = {
    "files": wy.open_wind(source="wind.nc", period=["2001-01-01", "2002-12-31"]),
    "point": wy.open_wind(xr.load_dataset("wind.nc"), speed_factor=0.9).isel(lat=0, lon=1),
    "mast": wy.open_wind(pd.read_csv("mast.csv", index_col=0, parse_dates=True)),
}
for name, wind in winds.items():
    climate = wy.wind_climate(wind=wind, hub_height=120, sectors=8)
    results = {
        "wind": wind,
        "hub": wy.to_height(wind=wind, hub_height=120, roughness=0.1),
        "climate": climate,
        "fit": wy.fit_weibull(climate=climate, method="mle"),
        "energy": wy.annual_energy(climate=climate, farm=farm, losses=None, uncertainty={"levels": [75]}),
        "series": wy.power_series(wind=wind, farm=farm, losses={"icing": 0.02}),
    }
    for kind, result in results.items():
        result.to_netcdf(out / f"{name}-{kind}.nc")
wy.speed_up(elevation="dem.tif", direction=210, height=50, roughness=0.03).to_netcdf(out / "speed-up.nc")
farm.layout.to_csv(out / "layout.csv")
for name, study in json.loads(Path("studies.json").read_text()).items():
    wy.run(study=study | {"output": study.get("output", {}) | {"directory": out / name, "report": False}})
"""
TURBINES = [{"model": "generic-3.6mw", "hub_height": 120}, {"model": "generic-2mw", "hub_height": 90}]
GRID = {"wind": {"files": "wind.nc"}, "turbines": TURBINES[:1], "farm": {"rows": 2, "columns": 2}}
STUDIES = {
    "map": GRID
    | {"turbines": TURBINES, "extremes": {}, "design": {"spacings": [4, 7]}, "output": {"series": True}},
    "atlas": GRID
    | {"atlas": {"file": "atlas.tif", "height": 100}, "zones": {"file": "zones.gpkg", "name": "name"}}
    | {"exclusions": [{"file": "dem.tif", "slope_above": 2}], "output": {"wrg": True}},
    "site": GRID
    | {"site": {"longitude": LONGITUDE, "latitude": LATITUDE}}
    | {"extremes": {}, "calibration": {"production": "meter.csv"}, "output": {"series": True}},
    "mast": GRID | {"wind": {"files": "mast.csv"}, "long_term": {"reference": "reference.csv"}},
}
ON_A_HILL = GRID | {"wind": {"files": "mast.csv"}, "terrain": {"elevation": "dem.tif"}}
ON_A_HILL |= {"mast": {"longitude": LONGITUDE + 0.01, "latitude": LATITUDE}, "output": {"series": True}}


def run_program(folder, script, out):
    (folder / out).mkdir()
    script.write_text(PROGRAM)
    env = os.environ | {"PYTHONPATH": ""}
    done = subprocess.run([sys.executable, script, out], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def folder(last_command, tmp_path_factory):
    """With what the release wrote in `then`, and what today's code writes in `now`."""
    folder = tmp_path_factory.mktemp("released")
    cells = {"lat": (LATITUDE + 0.02, LATITUDE - 0.02), "lon": (LONGITUDE - 0.02, LONGITUDE + 0.02)}
    save(era5("2001", 4 * 1826, freq="6h", t2m=281, sp=99e3, **cells), folder / "wind.nc")
    steps = write_as_built(folder, years=3)[1]
    pd.read_csv(folder / "mast.csv")[:8760].to_csv(folder / "mast.csv", index=False)
    noise = np.random.default_rng(3).normal(0.9, 0.05, len(steps))
    # Exact in single precision. A step draws its scatter by the rank of its speed, which rounding could change.
    reference = {"speed_100m": (steps.speed * noise * 256).round() / 256, "direction_100m": steps.direction}
    pd.DataFrame(reference).rename_axis("time").to_csv(folder / "reference.csv")
    ground_file(folder / "dem.tif", hill(), step=(100, 100), pixels=100)
    write_raster(folder / "atlas.tif", np.random.default_rng(2).uniform(6, 9, (10, 10)), 8.96, 50.04, 0.008)
    write_shapes(folder / "zones.gpkg", [shapely.box(8.97, 49.97, 9, 50.03)], name=["west"])
    (folder / "meter.csv").write_text("year,mwh\n2002,41000\n2003,42500\n2004,40200\n")
    (folder / "studies.json").write_text(json.dumps(STUDIES | {"hill": ON_A_HILL}))
    run_program(folder, last_command.with_name("program.py"), "then")
    run_program(folder, folder / "program.py", "now")
    assert (folder / "then/origin").read_text().startswith(str(last_command.parent))
    return folder


def assert_holds(now, then):
    """All that the release gave, with its values. Flags and variables may have been added."""
    if "quality_flag" in then:
        now["quality_flag"] = now.quality_flag & then.quality_flag.flag_masks.sum()
    for name, was in then.variables.items():
        assert (now[name].dims, now[name].attrs.get("units")) == (was.dims, was.attrs.get("units")), name
        if was.dtype.kind == "f":
            np.testing.assert_allclose(now[name], was, rtol=1e-4, atol=1e-6, err_msg=name)
        else:
            np.testing.assert_array_equal(now[name], was, err_msg=name)


def paths_in(value, path=""):
    if not isinstance(value, dict | list):
        return {path}
    items = value.items() if isinstance(value, dict) else (("", each) for each in value)
    return {path}.union(*(paths_in(each, f"{path}/{key}") for key, each in items))


def test_a_program_gives_what_it_gave(folder):
    files = list((folder / "then").glob("*.nc"))
    assert len(files) == 19
    for file in files:
        assert_holds(xr.load_dataset(folder / "now" / file.name), xr.load_dataset(file))
    assert (folder / "now/layout.csv").read_text() == (folder / "then/layout.csv").read_text()


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_writes_what_it_wrote(folder, name):
    then, now = (json.loads((folder / each / name / "summary.json").read_text()) for each in ("then", "now"))
    assert paths_in(then) - paths_in(now) == set()
    assert set(now["files"]) >= set(then["files"])
    for file in then["files"]:
        was, today = (folder / each / name / file for each in ("then", "now"))
        if file.endswith(".nc"):
            was, today = xr.load_dataset(was), xr.load_dataset(today)
            assert_holds(today, was)
            assert set(today.attrs) >= set(was.attrs)
        elif file.endswith(".csv"):
            was, today = pd.read_csv(was), pd.read_csv(today)
            # A long-term wind's steps were in no natural order. Mending that moves some to another month of their year.
            is_reordered = name == "mast" and file.endswith("_monthly.csv")
            if is_reordered:
                by_year = [each.net_mwh.to_numpy().reshape(-1, 12).sum(axis=1) for each in (today, was)]
                np.testing.assert_allclose(*by_year, rtol=1e-4)
            rtol = 0.015 if is_reordered else 1e-4
            pd.testing.assert_frame_equal(
                today[was.columns], was, check_dtype=False, rtol=rtol, atol=1e-4, obj=file
            )


def test_a_farm_on_a_hill_keeps_its_speed_ups_and_only_its_wakes_turn(folder):
    then, now = (json.loads((folder / each / "hill/summary.json").read_text()) for each in ("then", "now"))
    then["turbines"][0]["spacing"] = (
        None  # its curve compared the farm on its hill with others on flat ground
    )
    assert paths_in(then) - paths_in(now) == set() and set(now["files"]) >= set(then["files"])
    (was,), (today,) = then["turbines"], now["turbines"]
    for before, after in zip(was["terrain"]["turbines"], today["terrain"]["turbines"], strict=True):
        for key in ("elevation", "ruggedness_index", "speed_up", "sector_speed_up"):
            assert after[key] == pytest.approx(before[key], abs=2e-4), key
    for name, limit in {"aep_gross": 2e-4, "aep_net": 3e-3, "aep_p90": 3e-3}.items():
        assert today["layers"][name]["mean"] == pytest.approx(was["layers"][name]["mean"], rel=limit)


def test_stored_counts_and_maxima_are_used_without_reading_the_wind(folder, monkeypatch):
    monkeypatch.chdir(folder)
    results = shutil.copytree(folder / "then/map", folder / "again")
    stored = {path: path.stat().st_mtime_ns for path in (results / ".windyield").rglob("20??-??.*")}
    assert {path.suffix for path in stored} == {".counts", ".maxima"}
    found = wy.run(STUDIES["map"] | {"output": {"directory": results, "report": False}})
    assert json.loads((results / "summary.json").read_text())["store"] == {
        "months_read": [],
        "months_reused": 60,
    }
    assert "An earlier release stored these monthly maxima" in (results / "summary.json").read_text()
    assert stored == {path: path.stat().st_mtime_ns for path in stored}
    for name, layers in found.items():
        assert_holds(layers, xr.load_dataset(folder / f"then/map/{name}.nc", decode_coords="all"))


@pytest.mark.parametrize("name", ["files", "point", "mast"])
def test_a_saved_climate_gives_the_energy_that_it_gave(folder, name):
    farm = wy.Farm(wy.load_turbine("generic-3.6mw", hub_height=120), rows=2, columns=3, spacing=5)
    climate = xr.load_dataset(folder / f"then/{name}-climate.nc")
    found = wy.annual_energy(climate, farm, uncertainty={"levels": [75]})
    assert_holds(found, xr.load_dataset(folder / f"then/{name}-energy.nc"))
