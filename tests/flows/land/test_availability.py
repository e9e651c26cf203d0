import sys
import warnings
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr

from tests.map_cases import EARTH, grid_at, write_raster, write_shapes
from wind_physics.places import place_coordinates
from wind_physics.places.lattice import cell_areas
from windyield import InputError, available_land
from windyield_catalogs.terrain import raster

MAP = grid_at(6, 51, 0.1, (2, 2))
UTM = grid_at(300_000, 5_650_000, 5000, (2, 2), "EPSG:25832")


def land_of(grid, *exclusions):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        land = available_land(xr.Dataset(coords=place_coordinates(grid)), exclusions)
    return SimpleNamespace(
        available=land.available_share.values,
        excluded=land.excluded_share.values,
        warnings=[str(each.message) for each in said if each.category is UserWarning],
    )


def excluded_km2(grid, *exclusions):
    return ((1 - land_of(grid, *exclusions).available) * cell_areas(grid)).sum()


def in_crs(geometry, crs):
    move = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return shapely.transform(
        shapely.segmentize(geometry, 0.01), lambda points: np.column_stack(move(*points.T))
    )


@pytest.fixture
def quarters(tmp_path):
    """Over UTM; its north-west cell holds the values 1 to 4, and the rest 9."""
    values = np.full((4, 4), 9, "u1")
    values[:2, :2] = [[1, 2], [3, 4]]
    return write_raster(tmp_path / "values.tif", values, 300_000, 5_650_000, 2500, "EPSG:25832")


@pytest.mark.parametrize(
    ("rule", "first", "rest"),
    [
        ({"classes": [1, 4]}, 0.5, 1),
        ({"classes": 2}, 0.75, 1),
        ({"above": 3}, 0.75, 0),
        ({"below": 2}, 0.75, 1),
        ({"above": 3, "below": 2}, 0.5, 0),
        ({"classes": [1, 2, 3], "keep_only": True}, 0.75, 0),
    ],
)
def test_classes_and_thresholds_take_their_share(quarters, rule, first, rest):
    land = land_of(UTM, {"file": quarters, **rule})
    np.testing.assert_allclose(land.available, [[first, rest], [rest, rest]])
    assert land.excluded[0] == pytest.approx(1 - (first + 3 * rest) / 4, abs=1e-4)
    assert not land.warnings


def test_land_that_two_exclusions_take_is_lost_once(quarters):
    land = land_of(UTM, {"file": quarters, "classes": [1, 2]}, {"file": quarters, "classes": [2, 3]})
    assert land.available[0, 0] == 0.25


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3035", "EPSG:3857", "EPSG:2263"])
def test_a_rasters_buffer_is_in_metres_on_the_ground_in_any_crs(tmp_path, crs):
    longitude, latitude = (-74, 40.7) if crs == "EPSG:2263" else (6.1, 60)
    to_crs = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    (x, y), step = to_crs.transform(longitude, latitude), 0.004 if crs == "EPSG:4326" else 400
    path = write_raster(tmp_path / "dot.tif", np.ones((1, 1), "u1"), x, y, step, crs)
    corners = to_crs.transform([x, x, x + step, x + step], [y, y - step, y - step, y], direction="INVERSE")
    area, perimeter = EARTH.polygon_area_perimeter(*corners)
    grid = grid_at(longitude - 0.1, latitude + 0.1, 0.1, (2, 2))
    expected = (area + perimeter * 3000 + np.pi * 3000**2) / 1e6
    assert excluded_km2(grid, {"file": path, "buffer": 3000}) == pytest.approx(expected, rel=0.003)


def test_a_buffer_reaches_onto_the_map_from_outside_it(tmp_path):
    path = write_raster(
        tmp_path / "west.tif", np.tile([1, 0, 0, 0], (9, 1)), 296_000, 5_655_000, 3000, "EPSG:25832"
    )
    line = write_shapes(
        tmp_path / "w.gpkg", [shapely.LineString([(299e3, 5.6e6), (299e3, 5.7e6)])], "EPSG:25832"
    )
    for file in (path, line):
        np.testing.assert_allclose(
            land_of(UTM, {"file": file, "buffer": 2000}).available, [[0.8, 1]] * 2, atol=1e-6
        )


def test_a_fine_raster_is_read_in_pieces_with_the_same_result(tmp_path, monkeypatch):
    dots = (np.random.default_rng(0).random((300, 300)) < 0.002).astype("u1")
    rule = {"file": write_raster(tmp_path / "dots.tif", dots, 5.95, 51.05, 0.001), "buffer": 400}
    whole = land_of(MAP, rule).available
    monkeypatch.setattr(raster, "_MOST_PIXELS", 3000)
    np.testing.assert_array_equal(land_of(MAP, rule).available, whole)
    assert 0.6 < whole.mean() < 0.95


def test_slope_is_in_degrees_also_on_a_raster_in_latitude_and_longitude(tmp_path):
    metres = EARTH.inv(6, 50.9, 6.002, 50.9)[2]
    rise = np.where(np.arange(120) < 60, np.tan(np.radians(9)), np.tan(np.radians(10.5))) * metres
    path = write_raster(tmp_path / "dem.tif", np.tile(rise.cumsum(), (120, 1)), 5.98, 51.02, 0.002)
    np.testing.assert_allclose(land_of(MAP, {"file": path, "slope_above": 10}).available, [[1, 0]] * 2)


@pytest.mark.parametrize(("suffix", "crs"), [("geojson", 4326), ("gpkg", 3857), ("fgb", 3035)])
@pytest.mark.parametrize("grid", [MAP, grid_at(285_000, 5_655_000, 12_000, (2, 2), "EPSG:25832")])
def test_points_and_lines_are_buffered_in_metres_in_any_crs(tmp_path, suffix, crs, grid):
    shapes = [shapely.Point(6.05, 50.95), shapely.LineString([(6.1, 50.85), (6.16, 50.9)])]
    path = write_shapes(tmp_path / f"s.{suffix}", [in_crs(shape, crs) for shape in shapes], f"EPSG:{crs}")
    expected = 2 * np.pi * 1.5**2 + 3 * EARTH.geometry_length(shapes[1]) / 1000
    assert excluded_km2(grid, {"file": path, "buffer": 1500}) == pytest.approx(expected, rel=0.005)


def test_polygons_keep_their_holes_and_a_layer_and_a_condition_select_them(tmp_path):
    park = shapely.box(6, 50.9, 6.1, 51).difference(shapely.box(6.025, 50.925, 6.075, 50.975))
    path = write_shapes(
        tmp_path / "s.gpkg", [park, shapely.box(6.1, 50, 7, 52)], layer="areas", kind=["park", "farm"]
    )
    write_shapes(path, [shapely.Point(0, 0)], layer="other")
    rule = {"file": path, "layer": "areas", "where": "kind = 'park'"}
    np.testing.assert_allclose(land_of(MAP, rule).available, [[0.25, 1], [1, 1]], atol=0.006)
    np.testing.assert_allclose(
        land_of(MAP, rule | {"keep_only": True}).available, [[0.75, 0], [0, 0]], atol=0.006
    )
    for change, cause in (
        ({"layer": None}, "several layers.*areas, other"),
        ({"where": "knid = 'park'"}, "no condition.*fields are kind"),
        (
            {"file": path.with_name("absent.gpkg")},
            "not exist",
        ),
    ):
        with pytest.raises(InputError, match=cause):
            land_of(MAP, rule | change)


def test_a_polygon_that_crosses_itself_is_mended(tmp_path):
    bow_tie = shapely.Polygon([(6, 51), (6.1, 50.9), (6.1, 51), (6, 50.9)])
    land = land_of(MAP, {"file": write_shapes(tmp_path / "s.geojson", [bow_tie])})
    assert land.available[0, 0] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("crs", [4326, 3832])
def test_shapes_are_found_on_a_map_that_runs_past_180_degrees(tmp_path, crs):
    grid = grid_at(179.9, -17, 0.1, (1, 2))
    path = write_shapes(tmp_path / "s.gpkg", [in_crs(shapely.Point(-179.99, -17.05), crs)], f"EPSG:{crs}")
    assert excluded_km2(grid, {"file": path, "buffer": 3000}) == pytest.approx(9 * np.pi, rel=0.005)


def test_land_that_a_raster_says_nothing_of_and_a_rule_that_takes_nothing_are_warned_of(quarters):
    shifted = replace(UTM, x=UTM.x + 5000)
    land = land_of(shifted, {"file": quarters, "classes": [111]})
    assert "no data for 50.0% of the map, and that land is taken as available" in land.warnings[0]
    assert "excludes nothing" in land.warnings[1]
    with pytest.raises(InputError, match="no data anywhere on the map"):
        land_of(grid_at(-70, -30, 0.1, (1, 1)), {"file": quarters, "classes": [1]})


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({}, "not a mask of 0 and 1"),
        ({"where": "a = 1"}, "where is for a vector file"),
        ({"above": 1, "below": 5}, "every value is either"),
        ({"slope_above": 120}, r"exclusions\[1\].slope_above"),
        ({"file": "https://example.invalid/a.tif"}, "read from a disk"),
    ],
)
def test_a_rule_that_does_not_fit_its_raster_is_refused(quarters, rule, cause):
    with pytest.raises(InputError, match=cause):
        land_of(UTM, {"file": quarters} | rule)


def test_a_vector_file_that_cannot_be_used_is_refused(tmp_path, monkeypatch):
    road = write_shapes(tmp_path / "road.gpkg", [shapely.LineString([(6, 51), (7, 50)])])
    (tmp_path / "text.gpkg").write_text("nothing")
    square = [shapely.box(300_000, 5_600_000, 310_000, 5_650_000)]
    for rule, cause in (
        ({"file": road}, "Give a buffer"),
        ({"file": road, "classes": [1]}, "classes is for a raster"),
        ({"file": tmp_path / "text.gpkg"}, "cannot be read as a vector file"),
        ({"file": write_shapes(tmp_path / "bare.shp", square, None)}, "no coordinate reference system"),
        ({"file": write_shapes(tmp_path / "metres.geojson", square, None)}, "claims to be in degrees"),
    ):
        with pytest.raises(InputError, match=cause):
            land_of(MAP, rule)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install.*\[vector\]"):
        land_of(MAP, {"file": road, "buffer": 100})
