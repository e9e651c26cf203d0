import json
import os
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest

import windyield
from tests import map_cases
from tests.wind_files import era5, save, tables

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]
HOSTILE = ["<script>console.error(1)</script>", "=1+1", "../x"]
FARM = {"風車一": "t", "<b>": "t", "Żółw $3$": "small"}
METER = {2015: 15000, 2016: 29500, 2017: 30500, 2018: 30000, 2019: 29000}
UNPROVEN = (
    "rotor_diameter = 40\nrotor_height = 40\nrated_power_kw = 500\nhub_height = 100\ncut_in = 3\ncut_out = 25\n"
    '[rotor]\nmodel = "active-lift"\nsolidity = 0.25\neccentricity = 0.2\nallow_unproven = true\n'
)


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def run():
    """Run a study, and return its output directory and summary."""

    def ran(study):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            warnings.simplefilter("error", RuntimeWarning)
            windyield.run(study)
        directory = study["output"]["directory"]
        return directory, json.loads((directory / "summary.json").read_text())

    return ran


@pytest.fixture(scope="session")
def map_results(tmp_path_factory, run):
    """Three turbines, one of them unproven, with a design, an atlas, an exclusion and zones."""
    folder = tmp_path_factory.mktemp("map")
    map_cases.write_wind(folder)
    speed = np.random.default_rng(0).uniform(6, 8, (20, 30)).astype("f4")
    speed[0, 0] = np.nan
    atlas = map_cases.write_raster(folder / "atlas.tif", speed, 5.9, 51.1, 0.02)
    zones = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [
                    [[west, 50.8], [west + 0.1, 50.8], [west + 0.1, 51], [west, 51], [west, 50.8]]
                ],
            },
        }
        for name, west in zip([*HOSTILE, "W" * 200], (6.0, 6.1, 6.2, 6.3), strict=True)
    ]
    (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": zones}))
    (folder / "lift.toml").write_text(UNPROVEN)
    study = map_cases.study_in(
        folder,
        title=" ".join(HOSTILE),
        turbines=[{"name": name} for name in HOSTILE[:2]],
        losses=dict.fromkeys(HOSTILE, 0.01),
        design={"spacings": [4, 8], "bearings": [0, 45]},
        atlas={"file": atlas, "height": 100},
        exclusions=[{"file": atlas, "above": 7.5}],
        zones={"file": folder / "zones.geojson", "name": "name"},
        output={"report": True, "geotiff": False},
    )
    study["turbines"].append({"name": HOSTILE[2], "model": folder / "lift.toml"})
    return run(study)


@pytest.fixture(scope="session")
def mast_results(tmp_path_factory, run):
    """A mast with a dead stretch, corrected against a reference."""
    folder, random = tmp_path_factory.mktemp("mast"), np.random.default_rng(0)
    time = pd.date_range("2019-01-01", "2020-12-31 23:00", freq="h", name="Timestamp")
    east, north = (
        np.convolve(random.normal(0, 1.4, time.size), np.exp(-np.arange(100) / 24), "same") + mean
        for mean in (3, 0)
    )
    speed, direction = np.hypot(east, north) + 0.6, np.degrees(np.arctan2(-east, -north)) % 360
    pd.DataFrame({"WS50m": speed, "WD50m": direction}, time).round(3).to_csv(folder / "reference.csv")
    top = speed * random.normal(1.1, 0.03, time.size)
    lower = 0.9 * top
    lower[-1000:-800] = 0
    columns = dict(zip(HOSTILE, (top, lower, direction), strict=True)) | {"sd": 0.12 * top}
    pd.DataFrame(columns, time)[-3000:].round(3).to_csv(folder / "mast.csv")
    kinds = [("speed", 80), ("speed", 40), ("direction", 78), ("speed_std", 80)]
    named = {name: {"quantity": kind, "height": at} for name, (kind, at) in zip(columns, kinds, strict=True)}
    return run(
        tables(
            folder / "mast.csv",
            folder,
            wind={"columns": named},
            long_term={"reference": [folder / "reference.csv"]},
            farm={"rows": 2, "columns": 3},
            uncertainty={
                "terms": [
                    {"name": HOSTILE[0], "speed": 0.02},
                    {"name": HOSTILE[1], "energy": 0.03, "yearly": True},
                ]
            },
        )
    )


@pytest.fixture(scope="session")
def farm_results(tmp_path_factory, run):
    """A mixed farm on a hill, with a neighbour, calibrated to a meter that had a bad year. It starts in mid-June."""
    folder = tmp_path_factory.mktemp("farm")
    data = era5("2014-06-15", hours=8104, freq="6h", lat=[51.0], lon=[7.0, 7.25]).drop_vars("expver")
    east, north = np.meshgrid(np.linspace(-1, 1, 200), np.linspace(1, -1, 200))
    hill = (100 + 60 * np.exp(-(east**2 + north**2) / 0.01)).astype("f4")
    rows = [f"{name},{7.1 + place / 150},51,{model}" for place, (name, model) in enumerate(FARM.items())]
    (folder / "layout.csv").write_text("\n".join(["name,longitude,latitude,model", *rows]), encoding="utf-8")
    (folder / "other.csv").write_text("name,longitude,latitude\nN,7.09,51\n")
    (folder / "meter.csv").write_text(
        "year,mwh\n" + "".join(f"{year},{mwh}\n" for year, mwh in METER.items())
    )
    study = tables(
        save(data, folder / "wind.nc"),
        folder,
        site={},
        farm={
            "layout": folder / "layout.csv",
            "mixed": True,
            "neighbours": [folder / "other.csv"],
            "blockage": True,
        },
        losses={"defaults": True, "electrical": 0.03, "bats": 0.01},
        calibration={"production": folder / "meter.csv"},
        terrain={"elevation": map_cases.write_raster(folder / "hill.tif", hill, 7.0, 51.1, 0.001)},
        extremes={},
    )
    study["turbines"].append({"name": "small", "model": "generic-2mw", "hub_height": 80})
    return run(study)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. CI must not pass for the lack of it. Its event loop must not outlive the module."""
    missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    program = (
        os.environ.get("WINDYIELD_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if not program:
        missing("Chromium is not on PATH, and WINDYIELD_CHROMIUM is not set")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=program, args=QUIET, chromium_sandbox=not is_root
        )
        yield chromium
        chromium.close()
