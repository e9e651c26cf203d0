"""Shores, borders, zones, the scale bar and names, against places whose positions are well known."""

import io
import warnings
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from windyield import load_turbine
from windyield.cli.turbine_plot import plot_turbine
from windyield.outputs.farm_plots import plot_loss_against_spacing
from windyield.outputs.landmarks import Landmarks, landmarks_of, map_lines, scale_bar
from windyield.outputs.lettering import lettered, placed_labels
from windyield.outputs.map_drawing import MapView

VAALSERBERG = 6.0208, 50.7547  # where Belgium, Germany and the Netherlands meet
TAVEUNI = -179.87, -16.69  # that island's northern tip, just east of the date line
CAPE_MORRIS_JESUP = -33.4, 83.63


def around(place, reach, code=None):
    if code is None:
        x, y = place[0] % 360, place[1]
        return MapView((x - reach, y - reach, x + reach, y + reach), None), (x, y)
    x, y = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*place)
    return MapView((x - reach, y - reach, x + reach, y + reach), "m", crs=pyproj.CRS(code).to_wkt()), (x, y)


@pytest.mark.parametrize(
    ("kind", "place", "reach", "code", "within"),
    [
        ("borders", VAALSERBERG, 0.5, None, 0.02),
        ("borders", VAALSERBERG, 5e4, 3035, 2e3),
        ("shores", TAVEUNI, 1, None, 0.04),
        ("shores", TAVEUNI, 1e5, 32760, 4e3),
        ("shores", CAPE_MORRIS_JESUP, 1.5e6, 3413, 4e4),
    ],
)
def test_lines_pass_through_known_places(kind, place, reach, code, within):
    view, at = around(place, reach, code)
    points = map_lines(view, Landmarks(), 600)[kind]
    assert np.nanmin(np.hypot(*(points - at).T)) < within
    assert np.nanmin(points[:, 0]) < at[0] - reach / 3 < at[0] + reach / 10 < np.nanmax(points[:, 0])


@pytest.mark.parametrize(
    "view",
    [
        MapView((0, -90, 360, 90), None),
        MapView((-1.7e7, -8.3e6, 1.7e7, 8.3e6), "m", crs=pyproj.CRS(8859).to_wkt()),
    ],
)
def test_no_line_runs_across_a_world_map_or_along_the_date_line(view):
    points = map_lines(view, Landmarks(), 600)["shores"]
    steps = np.abs(np.diff(points, axis=0))
    assert 2000 < len(points) < 20000
    assert np.nanmax(steps) < (view.bounds[2] - view.bounds[0]) / 15
    assert not ((steps[:, 0] == 0) & (points[1:, 0] % 180 == 0)).any()


def test_a_zone_across_the_date_line_stays_whole():
    ring = np.array([[179.5, -30], [-179.5, -30], [-179.5, -29.5], [179.5, -30]])
    lines = map_lines(MapView((179, -31, 181, -29), None), Landmarks(False, {"a": [ring]}), 600)
    assert list(lines) == ["zones"]
    assert lines["zones"][:4, 0].tolist() == [179.5, 180.5, 180.5, 179.5]


@pytest.mark.parametrize(
    ("path", "is_real"), [("/a/synthetic-wind/synthetic-2023-01.nc", False), ("era5.nc", True)]
)
def test_the_demos_coast_gets_no_real_shores(path, is_real):
    landmarks = landmarks_of({"inputs": [{"path": path}]}, {}, None)
    assert bool(map_lines(MapView((-4, 47, 6, 57), None), landmarks, 600)) == is_real


@pytest.mark.parametrize("view", [around((10, 60), 1)[0], around((10, 60), 111_320, 3857)[0]])
def test_the_scale_bar_measures_the_ground(view):
    # A degree of longitude at 60 degrees is 55.80 km, and Mercator's metres are twice too many there.
    assert scale_bar(view, 0.3) == (pytest.approx(20 / 111.6, rel=0.002), "20 km")


def test_any_script_is_drawn_without_a_warning(caplog):
    figure = Figure()
    text = lettered(figure.text(0, 0, "Żółw Ветер 風力 पवन ลม 🌬 \t\u0378 $\\x$"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure.savefig(io.BytesIO(), format="png")
    assert text.get_text().startswith("Żółw Ветер ") and text.get_text().endswith("□ $\\x$")
    assert not caplog.records


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(20, 80), st.floats(20, 80)), min_size=1, max_size=12))
def test_names_never_overlap(places):
    placed = placed_labels(["WW"] * len(places), np.array(places), 10, (0, 0, 100, 100), gap=3)
    assert placed or len(places) > 1
    for index, (_, x, y) in enumerate(placed):
        assert all(abs(x - a) >= 20 or abs(y - b) >= 10 for _, a, b in placed[:index])


@pytest.mark.filterwarnings("error")
def test_the_plots_of_a_turbine_and_of_spacings_take_any_name():
    name = "風力 पवन"
    curves = dict.fromkeys(
        ("spacing_along_row", "spacing_between_rows", "wake_loss", "energy_density"), (1, 2)
    )
    turbine = replace(load_turbine("generic-2mw"), name=name, source=name)
    for figure in (plot_turbine(turbine), plot_loss_against_spacing(curves | {"turbine": [name] * 2}, name)):
        figure.savefig(io.BytesIO(), format="png")
        assert len(figure.get_suptitle().split(":")[0]) == len(name)
