import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wind_physics.farms.turbulence import ambient_turbulence
from wind_physics.wind import atmosphere


def test_one_pascal_a_kilometre_at_45_degrees_drives_8_metres_a_second():
    assert atmosphere.geostrophic_wind(1e-3, np.array([45, -45]), 1.22) == pytest.approx(7.95, abs=0.005)
    assert np.isnan(atmosphere.geostrophic_wind(1e-3, 0))


@given(st.floats(1, 15), st.floats(1e6, 5e6), st.floats(30, 80), st.booleans(), st.booleans())
def test_the_gradient_wind_balances_the_three_forces(geostrophic, radius, latitude, south, cyclone):
    speed = atmosphere.gradient_wind(geostrophic, radius, -latitude if south else latitude, cyclone=cyclone)
    centrifugal = speed**2 / (2 * 7.2921e-5 * np.sin(np.radians(latitude)) * radius)
    assert speed == pytest.approx(geostrophic - centrifugal if cyclone else geostrophic + centrifugal)
    assert 0 < speed < 2 * geostrophic


def test_a_tight_anticyclone_has_no_balance():
    assert np.isnan(atmosphere.gradient_wind(20.0, 1e5, 45, cyclone=False))


def test_roughness_is_a_thirtieth_of_the_obstacles():
    assert atmosphere.roughness_from_obstacles(15) == 0.5


def test_turbulence_intensity_is_missing_in_a_calm():
    found = atmosphere.turbulence_intensity(np.array([1.2, 0.3]), np.array([8.0, 0.0]))
    np.testing.assert_allclose(found, [0.15, np.nan])
    assert ambient_turbulence(100, np.array(0.1)) == pytest.approx(1 / 6.9078, rel=1e-4)


@pytest.mark.parametrize(
    ("terrain", "limits"),
    [
        ("sheltered", [3.5, 4.5, 5.0, 6.0]),
        ("open-plain", [4.5, 5.5, 6.5, 7.5]),
        ("sea-coast", [5.0, 6.0, 7.0, 8.5]),
        ("open-sea", [5.5, 7.0, 8.0, 9.0]),
        ("hills-and-ridges", [7.0, 8.5, 10.0, 11.5]),
    ],
)
def test_resource_classes_change_at_the_sources_speeds(terrain, limits):
    assert atmosphere.resource_class(np.array(limits) - 0.01, terrain).tolist() == [1, 2, 3, 4]
    assert atmosphere.resource_class(np.array(limits) + 0.01, terrain).tolist() == [2, 3, 4, 5]


def test_a_map_is_classed_by_each_cells_roughness_and_keeps_its_gaps():
    terrain = atmosphere.terrain_from_roughness(np.array([[0.0002, 0.005, 0.03], [0.5, np.nan, 0.03]]))
    speed = np.array([[6.6, 6.6, 6.6], [6.6, 6.6, np.nan]])
    np.testing.assert_array_equal(atmosphere.resource_class(speed, terrain), [[2, 3, 4], [5, np.nan, np.nan]])
