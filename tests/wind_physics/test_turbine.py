import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wind_physics.rotors.turbine import DensityCurve, Turbine


def turbine(speed=(3, 12, 20, 28), power=(0, 900, 900, 300), thrust=None, rated=900, **more):
    speed, power = np.array(speed, float), np.array(power, float)
    thrust = np.full(speed.size, 0.8) if thrust is None else np.array(thrust)
    return Turbine("test", 2, np.pi, rated, None, speed, power, thrust, **more)


def test_a_curve_that_ends_at_rated_power_does_not_hold_it():
    assert turbine((3, 12), (0, 900)).power_at(np.array([12, 12.01, 40]), 1.3).tolist() == [900, 0, 0]


def test_a_repeated_speed_is_a_step():
    stepped = turbine((3, 3, 12, 20, 20, 25), (0, 90, 900, 900, 450, 450))
    found = stepped.power_at(np.array([2.999, 3.001, 19.999, 20.001]))
    assert found == pytest.approx([0, 90, 900, 450], abs=0.1)


def test_pitch_regulation_scales_the_speed_by_the_cube_root_of_density():
    assert turbine().power_at(10.0, 1.225 * 0.9**3) == pytest.approx(600)  # the curve at 9 m/s


def test_thin_air_lowers_energy_but_not_rated_power():
    thin, standard = (turbine().power_at(np.arange(30.0), density) for density in (0.9, 1.225))
    assert thin.sum() < standard.sum()
    assert thin.max() == 900


@pytest.mark.parametrize("density", [0.9, 1.225, 1.4])
def test_a_storm_ramp_and_the_cut_out_stay_at_their_true_speed(density):
    found = turbine().power_at(np.array([19.9, 24, 28, 28.01]), density)
    assert found == pytest.approx([900, 600, 300, 0])


def test_stall_regulation_scales_the_power_up_to_rated():
    stalled = turbine(regulation="stall")
    assert stalled.power_at(np.array([9.0, 15]), 1.225 * 0.8) == pytest.approx([480, 720])
    assert stalled.power_at(np.array([9.0, 15]), 1.225 * 1.1) == pytest.approx([660, 900])


@pytest.mark.parametrize("regulation", ["pitch", "stall"])
def test_the_nameplate_does_not_cut_a_curve_that_exceeds_it(regulation):
    assert turbine(rated=800, regulation=regulation).power_at(15.0) == 900


def test_density_tables_are_blended_between_and_scaled_beyond():
    speed = np.array([3.0, 12, 25])
    curves = (
        DensityCurve(1.0, speed, np.array([0.0, 630, 900])),
        DensityCurve(1.2, speed, np.array([0.0, 900, 900])),
    )
    found = turbine(density_curves=curves).power_at(np.array([10.0, 26]), np.array([[1.0], [1.05], [0.729]]))
    np.testing.assert_allclose(found, [[490, 0], [0.75 * 490 + 0.25 * 700, 0], [420, 0]])


def test_thrust_above_one_reaches_a_wake_model_as_one():
    found = turbine(thrust=(1.3, 0.7, 0.1, 0.05)).thrust_at(np.array([2, 3, 12, 29]))
    assert found.tolist() == [0, 1, 0.7, 0]


@pytest.mark.parametrize("regulation", ["pitch", "stall"])
def test_missing_wind_or_density_is_not_a_calm(regulation):
    found = turbine(regulation=regulation).power_at(np.array([np.nan, 8]), np.array([1.2, np.nan]))
    assert np.isnan(found).all()


@given(st.floats(0, 40), st.floats(0.6, 1.4), st.floats(0, 0.2), st.sampled_from(["pitch", "stall", "yaw"]))
def test_denser_air_never_gives_less_power_nor_more_than_rated(speed, density, more, regulation):
    thin, dense = turbine(regulation=regulation).power_at(speed, np.array([density, density + more]))
    assert 0 <= thin <= dense <= 900
