import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from wind_physics.wind import profile
from wind_physics.wind.air import air_density
from wind_physics.wind.hub_plan import HubPlan
from wind_physics.wind.hub_wind import carry_speed
from wind_physics.wind.vectors import speed_and_direction


def carried(speed, level, hub, roughness, displacement=0.0, length=None):
    heights = (profile.log_height(z, displacement, length) for z in (level, hub))
    return profile.log_law_of_logs(speed, *heights, np.log(roughness))


def test_the_log_law_by_hand():
    # ln(1000) / ln(100), and the same above a displacement height.
    assert profile.log_law(6.0, 10, 100, 0.1) == pytest.approx(9.0)
    assert carried(6.0, 25, 115, 0.1, displacement=15) == pytest.approx(9.0)


@pytest.mark.parametrize("stability", [-5, -1, -0.01, 0, 0.01, 0.8])
def test_the_stability_correction_is_the_integral_of_dyers_shear(stability):
    def shear(zeta):
        return 1 + 5 * zeta if zeta >= 0 else (1 - 16 * zeta) ** -0.25

    integral = quad(lambda zeta: (1 - shear(zeta)) / zeta, 0, stability)[0] if stability else 0
    assert profile.stability_correction(stability) == pytest.approx(integral, abs=1e-8)


def test_stable_air_has_more_shear_and_unstable_air_less():
    stable, neutral, unstable = (carried(6.0, 10, 100, 0.1, length=length) for length in (200, None, -200))
    assert stable == pytest.approx(6 * (np.log(1000) + 2.5) / (np.log(100) + 0.25))
    assert stable > neutral > unstable


@given(st.floats(1e-4, 2), st.floats(20, 250))
def test_two_levels_on_a_log_profile_give_that_profile(roughness, hub):
    low, high = np.log(10 / roughness), np.log(100 / roughness)
    slope = profile.log_slope(high, low, np.log(100), np.log(10))
    assert profile.two_level_law_of_logs(high, slope, np.log(100), np.log(hub)) == pytest.approx(
        np.log(hub / roughness)
    )


def test_two_levels_hold_in_reverse_shear_and_stop_at_zero():
    upper, lower = np.array([4.0, 0.5]), np.array([6.0, 6.0])
    slope = profile.log_slope(upper, lower, np.log(100), np.log(10))
    assert profile.two_level_law_of_logs(upper, slope, np.log(100), np.log(1000)) == pytest.approx([2, 0])


def test_the_power_law_and_its_roughness():
    assert profile.power_law(5.0, 10, 1280, 1 / 7) == pytest.approx(10)
    roughness = profile.power_law_roughness(80, 100, 1 / 7)
    assert carried(5.0, 80, 100, roughness) == pytest.approx(profile.power_law(5.0, 80, 100, 1 / 7), rel=1e-5)


@pytest.mark.parametrize(
    ("hub", "expected"), [(70, (60, 200)), (55, (60, 50)), (300, (200, 60)), (20, (40, 50)), (60, (60, 50))]
)
def test_the_levels_bracket_the_hub_with_the_nearest_first(hub, expected):
    assert profile.levels_for(hub, [40, 50, 60, 200]) == expected


def test_terrain_names_lie_in_the_lectures_ranges():
    assert 2e-4 < profile.TERRAIN_ROUGHNESS["calm sea"] < 3e-4
    assert profile.TERRAIN_ROUGHNESS["low grass"] == pytest.approx(0.02)
    assert profile.TERRAIN_ROUGHNESS["city"] == pytest.approx(2)


@pytest.mark.parametrize(("height", "density"), [(0, 1.2250), (100, 1.2133), (500, 1.1673)])
def test_air_density_follows_the_standard_atmosphere(height, density):
    assert air_density(np.array(288.15), np.array(101325.0), height, 0, 0) == pytest.approx(density, abs=1e-4)


def test_saturated_air_at_20_degrees_is_lighter():
    # 2339 Pa of vapour: 1.1936 against 1.2041 kg/m3.
    humid = air_density(np.array(293.15), np.array(101325.0), 0, 0, 0, np.array(1.0))
    assert humid == pytest.approx(1.1936, abs=2e-4)


def test_the_compiled_direction_and_speed_equal_the_librarys():
    u, v = np.random.default_rng(0).normal(0, 8, (2, 100_000)).astype("f4")
    exact = np.degrees(np.arctan2(-u.astype(float), -v.astype(float)))
    assert np.abs((speed_and_direction(u, v)[1] - exact + 180) % 360 - 180).max() < 5e-5
    assert speed_and_direction(u, v)[0] == pytest.approx(np.hypot(u, v), rel=3e-7)


def test_calms_and_gaps_have_no_direction_and_marks_no_speed():
    u, v = np.array([[0, np.nan, 1, -999]]), np.array([[0, 1, np.nan, -999]])
    assert np.isnan(speed_and_direction(u, v)[1][0, :3]).all()
    np.testing.assert_array_equal(speed_and_direction(u, v)[0], [[0, np.nan, np.nan, np.nan]])


def test_the_compiled_log_law_equals_the_plain_one_and_counts_its_repairs():
    roughness = np.append(np.geomspace(1e-7, 100, 50_000), [0, -0.0, -3, np.inf, np.nan, -np.nan]).astype(
        "f4"
    )[None]
    plan = HubPlan(150.0, "source", (100.0,), (False,), None, 0.0, None, None, None, ())
    speed, surface = np.empty_like(roughness), np.zeros((3, roughness.size))
    carry_speed(
        plan, {("speed", 100.0): np.full_like(roughness, 8), ("roughness", 0.0): roughness}, speed, surface
    )
    bounded = np.clip(roughness[0].astype(float), 1e-5, 25)
    np.testing.assert_allclose(speed[0], profile.log_law(8.0, 100, 150, bounded), rtol=1e-6)
    np.testing.assert_array_equal(surface[0], np.isfinite(bounded))
    np.testing.assert_allclose(surface[1], np.nan_to_num(np.log(bounded)), atol=1.5e-6)
    np.testing.assert_array_equal(surface[2], (roughness[0] < np.float32(1e-5)) | (roughness[0] > 25))
