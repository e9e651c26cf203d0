import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from tests.map_cases import box_area
from wind_physics.land.geometry import polygon_cover, slope, within_distance
from wind_physics.land.profiles import filled_means
from wind_physics.places.lattice import band_area


def test_cells_that_are_filled_in_give_at_most_their_capacity():
    """The calm half gives 800 kW, four times its mean. Four times the windy half's 500 would be 2,000 of 1,000."""
    sums = np.reshape([800.0, 1, 200, 2, 700], (5, 1, 1))
    assert filled_means(sums, 1000).ravel() == pytest.approx([(800 + 1000) / 2000, 0.5])


def test_the_globe_has_the_area_of_the_wgs84_ellipsoid():
    assert band_area(np.array(-90), np.array(90), 360) / 1e6 == pytest.approx(510_065_621.7, abs=1)


@pytest.mark.parametrize("south", [-75, -0.5, 50, 88])
def test_a_cell_has_the_area_of_its_geodesic_polygon(south):
    area = band_area(np.array(south), np.array(south + 1), 2) / 1e6
    assert area == pytest.approx(box_area(0, south, 2, south + 1), rel=1e-6)


def test_a_plane_has_its_slope_also_at_edges_and_beside_gaps():
    rows, columns = np.mgrid[:8, :9]
    elevation = 0.3 * 20 * rows + 0.4 * 50 * columns
    elevation[4, 4] = np.nan
    found = slope(elevation, np.full(8, 20.0), np.full(8, 50.0))
    np.testing.assert_allclose(found, np.degrees(np.arctan(0.5)) + 0 * elevation)


@given(st.integers(0, 1000), st.floats(1, 300))
def test_a_buffer_is_measured_from_the_edges_of_cells(seed, reach):
    rng = np.random.default_rng(seed)
    marked = rng.random((12, 15)) < 0.03
    marked[3, 3] = True
    rows, columns = rng.uniform(0, 12, (20, 20)), rng.uniform(0, 15, (20, 20))
    cells = shapely.union_all(
        [shapely.box(30 * x, 70 * y, 30 * x + 30, 70 * y + 70) for y, x in np.argwhere(marked)]
    )
    expected = shapely.distance(cells, shapely.points(30 * columns, 70 * rows)) <= reach
    found = within_distance(marked, rows, columns, np.full(12, 70.0), np.full(12, 30.0), reach)
    np.testing.assert_array_equal(found, expected)


@given(st.integers(0, 1000), st.booleans())
def test_cover_is_the_area_that_a_polygon_shares_with_each_cell(seed, on_cell_edges):
    corners = np.random.default_rng(seed).uniform(-3, 12, (7, 2))
    hull = shapely.MultiPoint(corners.round() if on_cell_edges else corners).convex_hull
    polygon = shapely.normalize(hull.difference(hull.centroid.buffer(0.4)))
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(polygon)), return_index=True)
    edges = np.hstack([points[:-1], points[1:]])[ring[:-1] == ring[1:]]
    rows, columns = np.mgrid[1:8, 2:10]
    expected = shapely.area(shapely.intersection(polygon, shapely.box(rows, columns, rows + 1, columns + 1)))
    np.testing.assert_allclose(polygon_cover(edges, 1, 2, 7, 8), expected, atol=1e-9)
