"""A store and results that release 0.1.0 has just written serve today's command."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

from tests.wind_files import month, save, save_packed, study_file

MONTHS = ["2021-01", "2021-02"]
CASES = ["two levels", "source roughness and air density", "roughness raster"]


def write_wind(case, folder, label):
    seed = int(label[-2:])
    if case == "source roughness and air density":
        random = np.random.default_rng(seed)
        air = {"t2m": random.uniform(260, 300, (2, 3)), "sp": random.uniform(9e4, 1.02e5, (2, 3))}
        wind = month(label, seed=seed, fsr=random.uniform(0.01, 0.8, (2, 3)), **air)
    else:
        wind = month(label, seed=seed)
    # A file's packing is part of the store's key, so one month has the older layout.
    (save_packed if label == MONTHS[0] else save)(wind, folder / f"wind/{label}.nc")


def write_study(case, folder):
    profile = {"roughness": "auto" if case == "two levels" else "source"}
    if case == "roughness raster":
        profile = {"roughness": "roughness.tif"}
        place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.04, 0, 6.5, 0, -0.04, 51.5)}
        with rasterio.open(
            folder / "roughness.tif", "w", "GTiff", 40, 40, 1, dtype="float32", **place
        ) as file:
            file.write(np.random.default_rng(0).uniform(0.01, 0.8, (1, 40, 40)).astype("f4"))
    farm = {"rows": 2, "columns": 3, "spacing": 5}
    # The release's default for every reanalysis, which docs/uncertainty.md gives as the way to its P90.
    uncertainty = {"wind_data": 0.15}
    return study_file("wind/*.nc", folder, hub=120, profile=profile, farm=farm, uncertainty=uncertainty)


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def assert_layers_agree(then, now):
    then, now = xr.load_dataset(then / "t.nc"), xr.load_dataset(now / "t.nc")
    assert np.isfinite(then.aep_net).all()
    # A grid mapping is its attributes: CF gives its value no meaning.
    assert pyproj.CRS.from_cf(now.crs.attrs) == pyproj.CRS.from_cf(then.crs.attrs)
    then = then.drop_vars("crs")
    now["quality_flag"] &= then.quality_flag.flag_masks.sum()  # the bits of that release
    xr.testing.assert_allclose(now[list(then.data_vars)], then, rtol=1e-3)
    assert all(now[name].attrs.get("units") == then[name].attrs.get("units") for name in then.data_vars)


@pytest.fixture(scope="module", params=CASES)
def released_run(request, released_command, tmp_path_factory):
    """The study's folder, with what the release wrote in `then`."""
    case, folder = request.param, tmp_path_factory.mktemp("study")
    for label in MONTHS:
        write_wind(case, folder, label)
    study = write_study(case, folder)
    done = subprocess.run([sys.executable, released_command, "run", study], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert summary_in(folder / "results")["store"] == {"months_read": MONTHS, "months_reused": 0}
    (folder / "results").rename(folder / "then")
    return folder


@pytest.fixture
def results(released_run):
    """The output directory as the release left it."""
    shutil.rmtree(released_run / "results", ignore_errors=True)
    return shutil.copytree(released_run / "then", released_run / "results")


def test_the_store_is_reused_without_reading_wind_and_gives_the_same_layers(command, released_run, results):
    command("run", released_run / "study.toml")
    then, now = summary_in(released_run / "then"), summary_in(results)
    assert now["versions"]["windyield"] != then["versions"]["windyield"]
    assert now["store"] == {"months_read": [], "months_reused": 2}
    assert set(now["files"]) >= set(then["files"])
    assert_layers_agree(released_run / "then", results)


def test_a_month_counted_today_joins_one_counted_by_the_release(command, released_run, results):
    (february,) = results.rglob("2021-02.*.counts")
    february.unlink()
    command("run", released_run / "study.toml")
    assert summary_in(results)["store"] == {"months_read": ["2021-02"], "months_reused": 1}
    assert_layers_agree(released_run / "then", results)


def test_the_report_is_rebuilt_from_the_results(command, results):
    (results / "report.html").unlink()
    before = (results / "t.nc").read_bytes()
    command("report", results)
    page = (results / "report.html").read_text(encoding="utf-8")
    net = summary_in(results)["turbines"][0]["layers"]["aep_net"]["mean"]
    assert f"{net:,.0f}" in page
    assert (results / "t.nc").read_bytes() == before
