"""The report's own figures against the wind series, and the studies in which something is missing."""

import base64
import html
import io
import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

from tests import map_cases
from tests.wind_files import era5, save, speed_of, tables
from windyield.outputs.sampling import sample_layers
from windyield.report.charts import Trace, chart, draw_rose


def page_of(directory):
    page = (directory / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"\b(nan|None|inf)\b(?! was)", re.sub(r'href="data:[^"]*"', "", page))
    return page


def test_the_histogram_rose_and_map_are_those_of_the_named_cell(tmp_path, run):
    data = era5(hours=720, lat=51 - np.arange(7) / 4, lon=7 + np.arange(9) / 4)
    data = (
        data * xr.DataArray(np.linspace(0.7, 1.3, 63).reshape(7, 9), dims=("latitude", "longitude"))
    ).astype("f4")
    directory, summary = run(tables(save(data, tmp_path / "wind.nc"), tmp_path))
    turbine = summary["turbines"][0]
    climate = turbine["climate"]
    cell = data.sel(latitude=climate["latitude"], longitude=climate["longitude"])
    speed = speed_of(cell)
    assert speed.mean() == pytest.approx(turbine["layers"]["mean_wind_speed"]["mean"], abs=0.15)
    edges = np.arange(len(climate["frequency"]) + 1) / 2
    assert climate["frequency"] == pytest.approx(np.histogram(speed, edges)[0] / 720, abs=1e-5)
    sector = np.round(np.degrees(np.arctan2(-cell.u100, -cell.v100)) / 30).values % 12
    rose = np.histogram2d(sector, speed, [np.arange(13), edges[::2]])[0] / 720
    assert np.array(climate["rose"]) == pytest.approx(rose, abs=1e-5)
    layers = xr.load_dataset(directory / "t.nc")
    fit = layers.sel(lat=climate["latitude"], lon=climate["longitude"])
    assert climate["weibull_shape"] == pytest.approx(fit.weibull_shape.item(), abs=1e-4)

    page = page_of(directory)
    assert f"representative cell, at {climate['latitude']:.3f}°N, {climate['longitude']:.3f}°E" in page
    shades = np.array(Image.open(io.BytesIO(base64.b64decode(re.search(r"base64,([^\"]*)", page)[1]))))
    net = layers.aep_net.values
    expected = matplotlib.colormaps["viridis"]((net - net.min()) / np.ptp(net), bytes=True)
    assert shades.astype(int) == pytest.approx(expected.astype(int), abs=3)


@pytest.mark.parametrize("farm", [{}, {"wake": "turbopark", "deep_array": True, "staggered": True}])
def test_loss_against_spacing_is_what_a_study_at_that_spacing_gives(tmp_path, run, farm):
    wind, farm = save(era5(lat=[51.0], lon=[7.0]), tmp_path / "wind.nc"), farm | {"rows": 3, "columns": 3}
    directory, summary = run(tables(wind, tmp_path, farm=farm | {"spacing": [4, 9]}))
    curve = pd.DataFrame(summary["turbines"][0]["spacing"]).set_index("spacing_along_row")
    assert len(curve) >= 5
    assert curve.wake_loss[4] == pytest.approx(
        summary["turbines"][0]["layers"]["wake_loss"]["mean"], abs=1e-5
    )
    assert "Wake loss against spacing" in page_of(directory)
    spacing = [curve.index[0], curve.spacing_between_rows.iloc[0]]
    closest = run(tables(wind, tmp_path, farm=farm | {"spacing": spacing}))[1]["turbines"][0]["layers"]
    assert curve.wake_loss.iloc[0] == pytest.approx(closest["wake_loss"]["mean"], abs=0.001)
    assert curve.energy_density.iloc[0] == pytest.approx(closest["energy_density"]["mean"], rel=0.002)


def test_an_atlas_pixel_has_its_own_mean_speed(map_results):
    directory, summary = map_results
    turbine = summary["turbines"][0]
    climate = turbine["climate"]
    with xr.open_dataset(directory / turbine["file"]) as layers:
        pixel = layers.mean_wind_speed.sel(
            lat=climate["latitude"], lon=climate["longitude"], method="nearest"
        )
        assert climate["mean_speed"] == pytest.approx(pixel.item(), rel=1e-4)
    assert climate["mean_speed"] == pytest.approx(turbine["layers"]["mean_wind_speed"]["mean"], abs=0.02)


def test_a_large_map_is_thinned_evenly_across_its_chunks(tmp_path):
    values = np.arange(1800 * 900, dtype="f4").reshape(1800, 900)
    mapping = ((), 0, {"GeoTransform": "5 0.001 0 52 0 -0.001"})
    data = xr.Dataset({"v": (("lat", "lon"), values), "crs": mapping})
    data.to_netcdf(tmp_path / "map.nc", encoding={"v": {"chunksizes": (256, 256)}})
    sampled = sample_layers(tmp_path / "map.nc", ["v", "absent"])
    assert np.array_equal(sampled.layers["v"].values, values[1::3, 1::3])
    assert sampled.bounds == pytest.approx((5, 50.2, 5.9, 52))


def speeds_only(folder):
    time = pd.date_range("2021-01-01", periods=500, freq="h", name="Timestamp")
    pd.DataFrame({"WS100m": 8 * np.random.default_rng(0).weibull(2, 500)}, time).to_csv(folder / "mast.csv")
    return tables(folder / "mast.csv", folder), ["has no direction", "no Cp–λ curve", "a single turbine"]


def wasp_climate(folder):
    rows = "".join(
        f"{top} {share} {share} {share} {share}\n" for top, share in enumerate([50, 150, 300, 300, 200], 4)
    )
    (folder / "site.tab").write_text(
        f"site\n56 8 100\n4 1 0\n10 20 30 40\n1 0 0 0 0\n2 0 0 0 0\n3 0 0 0 0\n{rows}"
    )
    study = tables(folder / "site.tab", folder, farm={"rows": 1, "columns": 3})
    study["turbines"].append({"model": "generic-2mw", "hub_height": 100})
    return study, ["Wind rose", "The best turbine", "Cp–λ curve of the rotor", "None was made"]


def one_cell_with_positions(folder):
    (folder / "layout.csv").write_text("name,longitude,latitude\n<b>,7,51\nB,7.01,51\nC,7,51.01\n")
    wind = save(era5(lat=[51.0], lon=[7.0]), folder / "wind.nc")
    return tables(wind, folder, farm={"layout": folder / "layout.csv"}), ["&lt;b&gt;", "positions are fixed"]


def one_row_with_a_gap_and_a_large_farm(folder):
    data = era5(lat=[-51.0], lon=[179.75, 180, 180.25])
    wind = save(data.where(data.longitude != 180), folder / "wind.nc")
    return tables(wind, folder, farm={"rows": 5, "columns": 10}), [
        "no data",
        "51.000°S",
        "spacings = [4, 5, 7, 10]",
    ]


def too_calm_to_turn(folder):
    wind = save(era5(u100=1.0, v100=0.0, u10=0.7, v10=0.0), folder / "wind.nc")
    return tables(wind, folder, farm={"rows": 2, "columns": 2}), ["0 throughout"]


def projected_with_costs(folder):
    map_cases.write_wind(folder, y=(5.66e6, 5.65e6), x=(3e5, 3.1e5, 3.2e5), crs="EPSG:32632")
    design = {
        "objective": "cost_of_energy",
        "cost": {"capital_per_kw": 1500, "operating_per_kw_year": 40, "discount_rate": 0.06, "lifetime": 25},
    }
    study = map_cases.study_in(
        folder, design=design, output={"report": True}, uncertainty={"levels": [50], "years": [1]}
    )
    return study, ["x (km)", "Cost of energy, per MWh", "P90, 1-year mean", "P50, 20-year mean"]


def two_winners(folder):
    (folder / "light.csv").write_text("Wind Speed [m/s],Power [kW]\n3,10\n5,400\n7,1000\n12,1000\n")
    data = era5() * xr.DataArray([0.5, 0.7, 1.8], dims="longitude")
    study = tables(save(data, folder / "wind.nc"), folder)
    study["turbines"].append(study["turbines"][0] | {"name": "light", "model": folder / "light.csv"})
    return study, ["<figcaption>Best turbine", "on 33% of the area", "on 67% of the area"]


@pytest.mark.parametrize(
    "case",
    [
        two_winners,
        speeds_only,
        wasp_climate,
        one_cell_with_positions,
        one_row_with_a_gap_and_a_large_farm,
        too_calm_to_turn,
        projected_with_costs,
    ],
)
def test_a_report_says_what_a_study_lacks(tmp_path, run, case):
    study, expected = case(tmp_path)
    page = page_of(run(study)[0])
    assert [text for text in expected if text not in page] == []


def test_a_map_labels_its_ranges_and_has_one_wake_loss_two_totals_and_unknown_land(tmp_path, run):
    data = era5(hours=4 * 1826, freq="6h").drop_vars("expver") * xr.DataArray([0.6, 1, 1.4], dims="longitude")
    # The raster covers the western third of the map.
    west = map_cases.write_raster(tmp_path / "west.tif", np.eye(50, 25, dtype="f4"), 6.875, 51.125, 0.01)
    study = tables(save(data, tmp_path / "wind.nc"), tmp_path, farm={"rows": 3, "columns": 3}, extremes={})
    directory, summary = run(study | {"exclusions": [{"file": west}]})
    turbine, page = summary["turbines"][0], page_of(directory)
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    net, loss = turbine["layers"]["aep_net"], 100 * turbine["farm_wake_loss"]
    assert f"lowest cell {net['min']:,.0f}, highest {net['max']:,.0f}" in text
    assert abs(100 * turbine["layers"]["wake_loss"]["mean"] - loss) > 0.2
    assert f"Wake loss {loss:.1f} %" in text and f"Wakes {loss:.1f}%" in text
    for key in ("energy_gwh_per_year", "deep_array_gwh_per_year"):
        assert text.count(f" {turbine['totals'][key][0]:,.0f} ") == 2
    # Among the warnings, and beside the figures and both maps.
    assert html.unescape(text).count(turbine["extremes"]["shortfall"]) == 4

    land = next(part for part in page.split("<figure") if "Available land (%)" in part)
    cover = Image.open(io.BytesIO(base64.b64decode(re.findall(r"base64,([^\"]*)", land)[1])))
    is_unknown = np.array(cover)[..., 3] > 0
    assert is_unknown[:, 50:].all() and not is_unknown[:, :50].any()


@settings(max_examples=25, deadline=None)
@given(st.lists(st.none() | st.integers(-(10**9), 10**9).map(lambda n: n / 1000), min_size=1, max_size=8))
def test_every_known_point_of_a_chart_is_inside_it_and_in_order(values):
    drawn = chart([Trace(range(len(values)), values, style="marked")], "x", "y")
    heights = [float(y) for y in re.findall(r'<use [^>]* y="([^"]*)" style="fill: #1f5f8b', drawn)]
    known = [value for value in values if value is not None]
    assert len(heights) == len(known)
    assert all(23.99 <= y <= 200.01 for y in heights)
    assert [y for _, y in sorted(zip(known, heights, strict=True))] == sorted(heights, reverse=True)


def test_wind_from_the_east_points_to_the_right():
    table = np.zeros((12, 20))
    table[3, 7] = 1
    axes = Figure().add_subplot()
    draw_rose(axes, table)
    boxes = [path.get_extents() for petals in axes.collections[1:] for path in petals.get_paths()]
    drawn = np.array([box.extents for box in boxes if box.width])
    assert len(drawn) == 4  # the class of 6 to 9 m/s, and those stacked on it
    assert drawn == pytest.approx(np.tile([0, -24, 100, 24], (4, 1)), abs=1)
