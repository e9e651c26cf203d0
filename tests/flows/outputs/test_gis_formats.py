from xml.etree import ElementTree

import matplotlib
import numpy as np
import pyproj
import pytest
import rasterio
from PIL import Image

from tests.map_cases import run_in, write_raster, write_wind
from wind_physics.places.lattice import regular_grid
from windyield import InputError
from windyield.outputs.map_image import save_map
from windyield.outputs.regrid import Regridding, covering_grid

UTM = {"y": (5_650_000, 5_640_000), "x": (300_000, 310_000, 320_000), "crs": "EPSG:25832"}
NAME = '<b>Süd & "Ost" 风</b>'


def with_a_gap(wind):
    for name in ("u100", "v100"):
        wind[name][:, 0, 1] = np.nan
    return wind


def check_geotiffs(folder, result, epsg):
    layers = {name for name, layer in result.data_vars.items() if layer.ndim == 2}
    assert {path.stem for path in folder.glob("*.tif")} == layers
    for name in layers:
        with (
            rasterio.open(folder / f"{name}.tif") as file,
            rasterio.open(f'NETCDF:"{folder}.nc":{name}') as netcdf,
        ):
            np.testing.assert_array_equal(file.read(1), result[name])
            np.testing.assert_array_equal(file.read_masks(1) == 0, np.isnan(result[name]))
            assert file.transform.almost_equals(netcdf.transform, 1e-7) and file.crs.to_epsg() == epsg
            assert file.xy(0, 0) == pytest.approx(
                [result[axis].values[0] for axis in result[name].dims[::-1]]
            )
            assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert file.descriptions == (result[name].long_name,) and file.units[0]
            assert file.tags()["turbine"] == result.turbine and file.tags()["warnings"] == result.warnings


@pytest.mark.parametrize(
    ("place", "epsg"),
    [({"x": (-0.25, 0.0, 0.25)}, 4326), ({"x": (179.75, 180.0, 180.25)}, 4326), (UTM, 25832)],
)
def test_gdal_reads_every_geotiff_equal_to_its_netcdf_layer(tmp_path, place, epsg):
    write_wind(tmp_path, **place, change=with_a_gap)
    ((name, result),) = run_in(tmp_path, turbines=[{"name": NAME}])[0].items()
    assert result.turbine == NAME and np.isnan(result.aep_net[0, 1])
    check_geotiffs(tmp_path / "out" / name, result, epsg)
    with rasterio.open(tmp_path / "out" / name / "energy_density.tif") as file:
        assert file.units == ("GWh/km²/year",)


def test_a_large_map_has_tiles_and_overviews_in_which_classes_stay_classes(tmp_path):
    write_wind(tmp_path)
    speeds = np.random.default_rng(0).uniform(4, 10, (20, 1100))
    atlas = {"file": write_raster(tmp_path / "atlas.tif", speeds, 5.9, 51, 0.0005), "height": 100}
    check_geotiffs(tmp_path / "out/t", run_in(tmp_path, atlas=atlas)[0]["t"], 4326)
    with rasterio.open(tmp_path / "out/t/resource_class.tif", overview_level=0) as file:
        assert file.shape == (10, 550) and set(np.unique(file.read(1))) <= {1, 2, 3, 4, 5}


@pytest.mark.parametrize(
    ("place", "source", "target"),
    [({}, 4326, 25832), (UTM, 25832, 4326), ({"x": (179.75, 180.0, 180.25)}, 4326, 3832)],
)
def test_in_another_crs_each_place_keeps_its_cells_value(tmp_path, place, source, target):
    write_wind(tmp_path, **place, change=with_a_gap)
    result = run_in(tmp_path, output={"crs": target})[0]["t"]
    y, x = (result[axis].values for axis in result.aep_net.dims)
    move = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    for name in ("aep_net", "quality_flag"):
        with rasterio.open(tmp_path / f"out/t/{name}.tif") as file:
            assert file.crs.to_epsg() == target
            for share in (-0.48, 0.48):
                points = move(*np.meshgrid(x + share * (x[1] - x[0]), y + share * (y[1] - y[0])))
                found = list(file.sample(zip(*map(np.ravel, points), strict=True)))
                np.testing.assert_array_equal(np.ravel(found), result[name].values.ravel())
            assert file.read(1, masked=True).mask[0, 0]


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ({"crs": "EPSG:99999"}, "not the CRS of a map"),
        ({"crs": "EPSG:5703"}, "not the CRS of a map"),
        ({"crs": "EPSG:32755"}, "is meant for longitudes"),
        ({"crs": 25832, "geotiff": False}, "both are off"),
    ],
)
def test_a_bad_crs_is_refused_before_any_wind_is_read(tmp_path, output, cause):
    write_wind(tmp_path)
    with pytest.raises(InputError, match=cause):
        run_in(tmp_path, output=output)
    assert not (tmp_path / "out").exists()


def test_a_resource_grid_too_wide_for_utm_asks_for_a_crs(tmp_path):
    write_wind(tmp_path, x=(0.0, 20.0, 40.0))
    with pytest.raises(InputError, match=r"too wide for one UTM zone. Give output\.crs"):
        run_in(tmp_path, output={"wrg": True})


def test_a_style_spans_its_layer_and_geotiffs_can_be_switched_off(tmp_path):
    write_wind(tmp_path)
    net = run_in(tmp_path)[0]["t"].aep_net
    items = ElementTree.parse(tmp_path / "out/t/aep_net.qml").findall("pipe/rasterrenderer//item")
    assert [float(item.get("value")) for item in items] == pytest.approx(
        np.linspace(net.min().item(), net.max().item(), 9)
    )
    assert items[0].get("label") == f"{net.min().item():.0f} MWh/year"
    classes = ElementTree.parse(tmp_path / "out/t/resource_class.qml").findall(".//paletteEntry")
    assert (classes[4].get("value"), classes[4].get("label")) == ("5", "excellent")
    run_in(tmp_path, output={"geotiff": False})
    assert {path.suffix for path in (tmp_path / "out/t").iterdir()} == {".csv", ".geojson"}


def test_the_picture_is_north_up_with_missing_cells_grey(tmp_path):
    write_wind(tmp_path, change=with_a_gap)
    net = run_in(tmp_path)[0]["t"].aep_net.values
    pixels = np.asarray(Image.open(tmp_path / "out/t.png"))[:, :780, :3]

    def place(colour):
        return np.median(np.argwhere((pixels == colour).all(axis=2)), axis=0)

    gap, best = place((204, 204, 204)), place((253, 231, 36))
    expected = np.array(np.unravel_index(np.nanargmax(net), net.shape)) - (0, 1)
    assert ((best - gap) / (348, 220)).round().tolist() == expected.tolist()


def test_every_output_of_an_unproven_rotor_says_so(tmp_path):
    write_wind(tmp_path)
    (tmp_path / "lift.toml").write_text(
        'rotor_diameter = 40\nrotor_height = 40\nrated_power_kw = 800\n[rotor]\nmodel = "active-lift"\n'
        "solidity = 0.25\neccentricity = 0.2\nallow_unproven = true\n"
    )
    run_in(tmp_path, turbines=[{"model": tmp_path / "lift.toml", "rotor_diameter": None}])
    for name in ("totals.csv", "totals.geojson", "supply_curve.csv", "aep_net.tif"):
        assert b"unproven" in (tmp_path / "out/t" / name).read_bytes()


def test_the_picture_keeps_text_as_text_and_ignores_a_users_plot_settings(tmp_path):
    write_wind(tmp_path)
    run_in(tmp_path, title=r"From $\nothing to $5")
    with matplotlib.rc_context({"savefig.dpi": 10, "image.origin": "lower"}):
        save_map(tmp_path / "out/t.nc", tmp_path / "plain.png", "")
        assert matplotlib.rcParams["image.origin"] == "lower"
    save_map(tmp_path / "out/t.nc", tmp_path / "again.png", "")
    assert (tmp_path / "plain.png").read_bytes() == (tmp_path / "again.png").read_bytes()
    save_map(tmp_path / "out/t.nc", tmp_path / "caution.png", "Unproven")
    for name, is_red in (("plain", False), ("caution", True)):
        pixels = np.asarray(Image.open(tmp_path / f"{name}.png").convert("RGB"))
        assert (pixels == (178, 34, 34)).all(axis=2).any() == is_red


@pytest.mark.parametrize(
    ("corner", "step", "shape", "source", "target"),
    [
        pytest.param((175, -35), 0.25, (40, 40), None, 3832, id="date line"),
        pytest.param((6e5, 58e5), 1e4, (20, 30), 32660, None, id="projected across the date line"),
        pytest.param((-180.5, 90.5), 1, (30, 360), None, 3413, id="pole"),
        pytest.param((-0.5, 80), 1, (160, 360), None, 8857, id="globe from Greenwich"),
        pytest.param((-3, 55), 0.01, (100, 100), None, 27700, id="another datum"),
        pytest.param((3e5, 57e5), 1e3, (50, 70), 25832, 3035, id="two projections"),
    ],
)
def test_every_new_pixel_takes_the_cell_in_which_pyproj_puts_its_centre(corner, step, shape, source, target):
    old = regular_grid(*corner, (step, step), shape, source and pyproj.CRS(source).to_wkt())
    new = covering_grid(old, target and pyproj.CRS(target).to_wkt(), 300)
    back = pyproj.Transformer.from_crs(target or 4326, source or 4326, always_xy=True)
    x, y = back.transform(*np.meshgrid(new.x, new.y))
    east = x - corner[0] if source else (x - corner[0]) % 360
    row, column = (corner[1] - y) / step, east / step
    inside = (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1])
    if target:  # a world map's corners lie off the globe
        inside &= np.abs(back.transform(x, y, direction="INVERSE")[0] - new.x) < new.x_step
    expected = np.where(inside, np.floor(row) * shape[1] + np.floor(column), -1)
    off_an_edge = (np.abs(row - row.round()) > 1e-3) & (np.abs(column - column.round()) > 1e-3)
    assert inside.mean() > 0.5 and off_an_edge.mean() > 0.95
    np.testing.assert_array_equal(Regridding.between(old, new).cells[off_an_edge], expected[off_an_edge])
