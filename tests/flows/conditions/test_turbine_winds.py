"""What a run says of each turbine on terrain, and how its report shows the ground."""

import json
import re
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import brentq
from scipy.special import gamma

import windyield
from tests import map_cases
from tests.flows.conditions.test_terrain import ACROSS, SPEED, mast_study
from tests.terrain_cases import crest_gain, degrees, ground_file, place, ridges
from tests.wind_files import tables
from windyield.report.rebuild import rebuild_report

AMPLITUDE, WAVENUMBER = 30, 2 * np.pi / 2000
# A crest, a trough and the slope that faces the west wind. The mast is on a crest.
EAST, NORTH = np.array([0.0, 1000.0, -500.0]), np.array([-900.0, 900.0, 0.0])
PHASE = WAVENUMBER * EAST


def ran(study):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        windyield.run(study)
    folder = study["output"]["directory"]
    return folder, json.loads((folder / "summary.json").read_text())["turbines"][0]


def titles(folder):
    return re.findall("<figcaption>(.*?)</figcaption>", (folder / "report.html").read_text(encoding="utf-8"))


def local_speed(height):
    """Over the mast's at 100 m: the log law, and linear theory's closed form for each ridge."""
    profile = np.log(height / 0.03) / np.log(100 / 0.03)
    own, mast = (crest_gain(each, AMPLITUDE) * ACROSS for each in (height, 100))
    return profile * (1 + own * np.cos(PHASE)) / (1 + mast)


@pytest.fixture(scope="module")
def on_ridges(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ridges")
    layout = dict(zip("xy", place(EAST, NORTH), strict=True))
    study = mast_study(folder, ridges(AMPLITUDE), layout=layout)
    return ran(study)


def test_each_turbine_s_wind_is_that_of_linear_theory(on_ridges):
    entry = on_ridges[1]
    found, reach = pd.DataFrame(entry["terrain"]["turbines"]), entry["rotor_diameter"] / 2
    speed = SPEED.round(2)
    above = (speed > speed.mean()).mean()

    def scale(shape):  # WAsP's fit keeps the mean cube, and the time above the mean
        return ((speed**3).mean() / gamma(1 + 3 / shape)) ** (1 / 3)

    shape = brentq(lambda k: np.exp(-((speed.mean() / scale(k)) ** k)) - above, 1, 4)
    shear = np.log(local_speed(100 + reach) / local_speed(100 - reach)) / np.log(
        (100 + reach) / (100 - reach)
    )
    # A streamline is the ground's wave, damped with height.
    slope = -AMPLITUDE * WAVENUMBER * np.exp(-WAVENUMBER * 100) * np.sin(PHASE)
    assert np.array([found.longitude, found.latitude]) == pytest.approx(
        np.array(degrees(EAST, NORTH)), abs=1e-6
    )
    assert list(found.elevation) == pytest.approx(200 + AMPLITUDE * np.cos(PHASE), abs=2)
    assert list(found.mean_wind_speed) == pytest.approx(speed.mean() * local_speed(100), rel=0.003)
    assert list(found.weibull_scale) == pytest.approx(scale(shape) * local_speed(100), rel=0.005)
    assert list(found.weibull_shape) == pytest.approx([shape] * 3, rel=0.015)
    assert np.ptp(shear) > 0.1 and list(found.shear_exponent) == pytest.approx(shear, abs=0.005)
    assert list(found.inflow_angle) == pytest.approx(np.degrees(np.arctan(slope)), abs=0.15)


def test_the_turbines_table_has_the_summary_s_figures(on_ridges):
    folder, entry = on_ridges
    table = pd.read_csv(folder / f"{entry['name']}_turbine_yields.csv")
    found = pd.DataFrame(entry["terrain"]["turbines"])
    for key in ("longitude", "mean_wind_speed", "weibull_scale", "shear_exponent", "inflow_angle", "rix"):
        assert list(table[key]) == pytest.approx(list(found[key]), abs=1e-4)
    assert list(table.x) == pytest.approx(place(EAST, NORTH)[0])


def test_the_report_s_terrain_is_rebuilt_from_the_results_alone(on_ridges, tmp_path):
    folder, entry = on_ridges
    moved = shutil.copytree(folder, tmp_path / "moved")
    assert {"Elevation (m)", "The wind at each turbine"} <= set(titles(folder))
    with xr.open_dataset(moved / entry["terrain"]["files"]["elevation"]) as ground:
        across = ground.x - place(0, 0)[0]
        assert abs(ground.elevation - ridges(AMPLITUDE)(across, 0)).max() < 0.2
    (moved / "report.html").unlink()
    rebuild_report(str(moved))
    assert (moved / "report.html").read_bytes() == (folder / "report.html").read_bytes()
    (moved / entry["terrain"]["files"]["elevation"]).unlink()
    rebuild_report(str(moved))
    assert "terrain_elevation.nc is missing" in (moved / "report.html").read_text(encoding="utf-8")


def test_roughness_alone_claims_nothing_of_hills_or_of_a_shear_that_is_not_known(tmp_path):
    cover = ground_file(tmp_path / "z0.tif", lambda east, _: np.where(east > 300, 0.5, 0.03), step=(200, 200))
    study = mast_study(
        tmp_path,
        None,
        terrain={"roughness": cover},
        profile={},
    )
    folder, entry = ran(study)
    first = entry["terrain"]["turbines"][0]
    assert first["shear_exponent"] is None and not {"elevation", "inflow_angle"} & first.keys()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "Roughness length (m)" in titles(folder) and "taken as flat" in page and "RIX" not in page


def test_among_masts_a_turbine_has_the_weibull_and_the_shear_of_its_own(tmp_path):
    given, random = {"low": (7, 1.7, 0.1), "high": (9, 2.6, 0.3)}, np.random.default_rng(2)
    study, masts, times = (
        mast_study(tmp_path, lambda *_: 0),
        [],
        pd.date_range("2021", periods=8760, freq="h"),
    )
    places = pd.DataFrame(dict(zip(("longitude", "latitude"), degrees(EAST[:2], NORTH[:2]), strict=True)))
    places.assign(mast=list(given)).to_csv(tmp_path / "layout.csv", index=False)
    for (name, (scale, shape, shear)), where in zip(given.items(), places.to_dict("records"), strict=True):
        speed = scale * random.weibull(shape, times.size)
        columns = {f"speed_{height}m": speed * (height / 100) ** shear for height in (37, 100, 163)}
        columns |= {"time": times, "direction_100m": random.uniform(0, 360, times.size)}
        pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv", index=False)
        masts.append({"name": name, "files": tmp_path / f"{name}.csv", "checks": False, **where})
    folder, entry = ran(
        {key: study[key] for key in study.keys() - {"wind", "mast", "profile"}} | {"masts": masts}
    )
    found = pd.DataFrame(entry["terrain"]["turbines"])[["weibull_scale", "weibull_shape", "shear_exponent"]]
    assert found.to_numpy() == pytest.approx(np.array([*given.values()]), rel=0.03)
    assert {"low", "high"} <= set(
        re.findall(r">(\w+)</text>", (folder / "report.html").read_text(encoding="utf-8"))
    )


def test_a_terrain_map_s_months_styles_and_report_are_of_its_pixels(tmp_path):
    map_cases.write_wind(tmp_path, y=(50.25, 50.0), x=(9.0, 9.25))
    forest = ground_file(tmp_path / "z0.tif", lambda east, _: np.where(east > 0, 1.5, 0.5), step=(200, 200))
    terrain = {
        "elevation": ground_file(tmp_path / "dem.tif", ridges(30)),
        "roughness": forest,
        "resolution": 500,
    }
    folder, entry = ran(tables(tmp_path / "wind.nc", tmp_path, terrain=terrain))
    assert abs(entry["layers"]["speed_up"]["mean"] - 1) > 0.03
    assert entry["monthly"]["wind_speed"] == pytest.approx(
        [entry["layers"]["mean_wind_speed"]["mean"]], rel=1e-3
    )
    for layer in ("speed_up", "elevation", "ruggedness_index", "terrain_uncertainty"):
        assert (folder / "t" / f"{layer}.qml").is_file()
    assert {"Elevation (m)", "Speed-up"} <= set(titles(folder))
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert f"{entry['layers']['terrain_uncertainty']['max']:.1%} by cell" in page and "the atlas" not in page
