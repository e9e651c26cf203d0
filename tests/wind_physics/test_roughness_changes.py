"""The drag law and inner layers, against values that PyWAsP gives and against the equations solved plainly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from wind_physics.terrain.roughness import geostrophic_speed, roughness_speed_up, speed_over_other_ground

# At 10 m behind a change from 0.01 m, by the distance and the place's own roughness.
PYWASP = {
    2975: {0.0002: 1.0852, 0.03: 0.9539, 0.3: 0.7835},
    5450: {0.0002: 1.0685, 0.03: 0.9596, 0.3: 0.8021},
}
LENGTHS = st.floats(0.0002, 2)


def one_change(height, own, upwind, distance):
    return roughness_speed_up(np.log([own, upwind]), np.array([distance]), np.array(height))


def plainly(height, own, upwind, distance):
    far = own * (upwind / own) ** np.exp(-distance / 1e4)
    rougher = max(own, far)
    layer = brentq(lambda h: h / rougher * (np.log(h / rougher) - 1) - 0.9 * distance / rougher, rougher, 1e6)

    def inside(z):
        return np.log(z / own) * np.log(layer / far) / np.log(layer / own)

    heights = np.log([0.09 * layer, 0.3 * layer])
    between = np.interp(np.log(height), heights, [inside(0.09 * layer), np.log(0.3 * layer / far)])
    speed = (
        inside(height) if height < 0.09 * layer else between if height < 0.3 * layer else np.log(height / far)
    )
    return speed / np.log(height / far)


@pytest.mark.parametrize("latitude", [55, -55])
def test_the_drag_law_carries_8_m_s_from_open_land_to_woodland(latitude):
    assert geostrophic_speed(0.4 * 8 / np.log(100 / 0.03), 0.03, latitude) == pytest.approx(10.643, abs=0.001)
    assert speed_over_other_ground(8.0, 100, 0.03, 100, 0.4, latitude) == pytest.approx(6.762, abs=0.001)


@given(st.floats(1, 30), LENGTHS, LENGTHS, st.floats(-90, 90))
def test_the_drag_law_leads_back_and_rougher_ground_is_slower(speed, one, other, latitude):
    there = speed_over_other_ground(speed, 100, one, 80, other, latitude)
    assert speed_over_other_ground(there, 80, other, 100, one, latitude) == pytest.approx(speed, rel=1e-4)
    assert there < speed or other < one


@pytest.mark.parametrize("distance", PYWASP)
def test_one_change_of_roughness_gives_what_wasp_does(distance):
    found = {own: one_change(10, own, 0.01, distance)[0] for own in PYWASP[distance]}
    assert found == pytest.approx(PYWASP[distance], abs=1.5e-4)


@given(st.floats(10, 200), LENGTHS, LENGTHS, st.floats(100, 30_000))
def test_within_across_and_above_the_inner_layer_the_equations_hold(height, own, upwind, distance):
    speed_up, far = one_change(height, own, upwind, distance)
    assert speed_up == pytest.approx(plainly(height, own, upwind, distance), abs=1e-4)
    assert far == pytest.approx(own * (upwind / own) ** np.exp(-distance / 1e4))


def test_the_factors_of_two_changes_multiply():
    """Land, a lake from 1 to 4 km upwind, and land again."""
    speed_up, far = roughness_speed_up(np.log([0.1, 0.0002, 0.1]), np.array([1000, 4000]), np.array(20))
    behind_lake = 0.1 * 0.002 ** np.exp(-0.1)
    expected = plainly(20, 0.1, 0.0002, 1000) * plainly(20, behind_lake, behind_lake * 500, 4000)
    assert speed_up == pytest.approx(expected, abs=1e-4)
    assert far == pytest.approx(behind_lake * 500 ** np.exp(-0.4))
