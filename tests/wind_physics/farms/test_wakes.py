import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.farm_cases import (
    MeasuredFarm,
    farm_power,
    horns_rev_row,
    lillgrund_efficiency,
    textbook_turbine,
    turbine_of,
)
from wind_physics.farms.efficiency import DIRECTIONS, solve_layouts, turbine_powers
from wind_physics.farms.flow import Surroundings
from wind_physics.farms.layout import GridPattern, free_layout, grid_layout, mixed_layout
from wind_physics.farms.wakes import WAKE_MODELS
from wind_physics.farms.wakes.overlap import disc_overlap, gaussian_overlaps, read_overlaps
from windyield.study.farm import FarmSection

# Power in W equals speed in m/s, so the power that a farm reports is its wind.
ANEMOMETER = turbine_of([0, 30], [0, 30], [0.75, 0.75])
ROTOR_Y, ROTOR_Z = (
    axis[np.hypot(*np.ogrid[-0.5:0.5:400j, -0.5:0.5:400j]) <= 0.5]
    for axis in np.mgrid[-0.5:0.5:400j, -0.5:0.5:400j]
)


def winds(east, north, model, direction=270.0, turbulence=0.1, turbine=ANEMOMETER):
    layout = free_layout(np.array(east, float), np.array(north, float), turbine)
    return next(turbine_powers(layout, model, turbulence, [direction], [10.0]))[0, :, 0]


def over_rotor(sigma, offset, depth=0.0):
    return np.exp(-((ROTOR_Y - offset) ** 2 + (ROTOR_Z - depth) ** 2) / (2 * sigma**2)).mean()


def test_jensen_wakes_in_a_row_add_in_squares():
    first, second = 0.5 / (1 + 2 * 0.05 * 5) ** 2, 0.5 / (1 + 2 * 0.05 * 10) ** 2
    expected = [10, 10 * (1 - first), 10 * (1 - math.hypot(first, second))]
    assert winds([0, 500, 1000], [0, 0, 0], "jensen") == pytest.approx(expected)


@pytest.mark.parametrize("offset", [0, 0.4, 1.0])
def test_a_gaussian_wake_is_the_published_profile_averaged_over_the_rotor(offset):
    sigma = (0.3837 * 0.1 + 0.003678) * 6 + 0.2 * math.sqrt(1.5)
    deficit = (1 - math.sqrt(1 - 0.75 / (8 * sigma**2))) * over_rotor(sigma, offset)
    assert 1 - winds([0, 600], [0, 100 * offset], "gaussian")[1] / 10 == pytest.approx(deficit, abs=2e-4)


def test_a_turbopark_wake_widens_by_the_integral_of_its_turbulence():
    x = np.linspace(0, 40, 4001)
    sigma = 0.25 * math.sqrt(1.5) + 0.04 * np.trapezoid(np.hypot(0.1, 1 / (1.5 + 0.8 * x / 0.75**0.5)), x)
    felt = math.hypot(over_rotor(sigma, 0), over_rotor(sigma, 0, depth=2))
    deficit = (1 - math.sqrt(1 - 0.75 / (8 * sigma**2))) * felt
    assert 1 - winds([0, 4000], [0, 0], "turbopark")[1] / 10 == pytest.approx(deficit, abs=2e-4)


@given(st.floats(0.2, 3), st.floats(0, 4))
def test_overlaps_are_those_of_counting_points_on_the_rotor(width, offset):
    assert disc_overlap(width, 0.5, offset) == pytest.approx(
        (np.hypot(ROTOR_Y - offset, ROTOR_Z) < width).mean(), abs=0.003
    )
    mean, _ = read_overlaps(gaussian_overlaps(), 0.5 / width, offset / width)
    assert mean == pytest.approx(over_rotor(width, offset), abs=0.002)


@pytest.mark.parametrize("model", WAKE_MODELS)
@pytest.mark.parametrize(("direction", "waked"), [(0, 2), (90, 3), (180, 0), (270, 1)])
def test_the_turbine_on_the_far_side_from_the_wind_is_waked(model, direction, waked):
    speeds = winds([0, 500, 0, -500], [500, 0, -500, 0], model, direction)
    assert np.flatnonzero(speeds < 9.9).tolist() == [waked]


@pytest.mark.parametrize("model", WAKE_MODELS)
@given(seed=st.integers(0, 1000), direction=st.floats(0, 360), turn=st.floats(0, 360))
def test_wakes_depend_neither_on_the_order_of_turbines_nor_on_the_compass(model, seed, direction, turn):
    random = np.random.default_rng(seed)
    places = 400 * (np.arange(12) % 4 + 1j * (np.arange(12) // 4)) + random.uniform(-90, 90, 12) * (1 + 1j)
    order = random.permutation(12)
    turned = places[order] * np.exp(-1j * np.radians(turn))
    speeds = winds(places.real, places.imag, model, direction)
    assert winds(turned.real, turned.imag, model, direction + turn) == pytest.approx(speeds[order], abs=0.01)
    assert ((speeds > 0) & (speeds <= 10 + 1e-9)).all()


@pytest.mark.parametrize("model", WAKE_MODELS)
def test_thrust_above_one_is_taken_as_one(model):
    row = ([0, 200, 400, 600], [0, 0, 0, 0], model)
    over, one = (winds(*row, turbine=turbine_of([0, 30], [0, 30], [ct, ct])) for ct in (1.3, 1.0))
    assert over == pytest.approx(one)
    assert ((over >= 0) & (over <= 10)).all()


@pytest.mark.parametrize(("rows", "staggered"), [(3, False), (4, True), (3, True)])
def test_the_table_is_the_farm_solved_in_every_direction(rows, staggered):
    turbine = textbook_turbine()
    layout = grid_layout(GridPattern(rows, 3, (4, 6), 20, staggered), turbine)
    table = solve_layouts([layout], "gaussian", np.array([0.08]))[0].whole[0]
    power = farm_power(layout, "gaussian", 0.08, DIRECTIONS, table.speeds)
    assert table.loss[0] == pytest.approx(1 - power / turbine.power_at(table.speeds), abs=1e-5)


def test_horns_rev_loses_the_published_share_with_jensen_wakes(reference_data):
    farm, speeds = MeasuredFarm(reference_data, "horns_rev"), np.arange(3.0, 26)
    power = farm_power(farm.layout, "jensen", 0.08, DIRECTIONS, speeds)
    assert farm.annual_loss(power, speeds, 1) == pytest.approx(0.1089, abs=0.0001)  # PyWake 2.6.20


def test_the_default_model_is_the_nearest_to_both_measured_farms(reference_data):
    def error(compared):
        return np.sqrt(np.mean((compared[-1] - compared[-2]) ** 2))

    default = FarmSection().wake_model
    lillgrund = {model: error(lillgrund_efficiency(reference_data, model)) for model in WAKE_MODELS}
    horns_rev = {model: error(horns_rev_row(reference_data, model)) for model in WAKE_MODELS}
    assert lillgrund[default] <= 0.045
    assert min(lillgrund, key=lillgrund.get) == min(horns_rev, key=horns_rev.get) == default


@pytest.mark.parametrize("aside", [0.0, 100.0, 170.0])
def test_a_small_rotors_wake_is_averaged_over_a_large_rotor_above_it(aside):
    small, large = (
        turbine_of([0, 30], [0, 30], [0.75, 0.75], *size) for size in ((40.0, 60.0), (240.0, 150.0))
    )
    layout = mixed_layout(np.array([0.0, 480.0]), np.array([0.0, aside]), [small, large], 1e5)
    sigma = (0.3837 * 0.06 + 0.003678) * 12 + 0.2 * math.sqrt(1.5)
    deficit = (1 - math.sqrt(1 - 0.75 / (8 * sigma**2))) * over_rotor(sigma / 6, aside / 240, 90 / 240)
    found = next(turbine_powers(layout, "gaussian", 0.06, [270.0], [10.0]))[0, 1, 0]
    assert 1 - found / 10 == pytest.approx(deficit, rel=0.01, abs=1e-6)


@pytest.mark.parametrize(("aside", "above"), [(150, 0), (0, 120), (200, 90)])
def test_blockage_fades_away_from_the_rotors_axis(aside, above):
    """Meyer Forsting et al. (2023), six radii ahead of a rotor at Ct = 0.75."""
    turbines = [ANEMOMETER, replace(ANEMOMETER, hub_height=100.0 + above)]
    layout = mixed_layout(np.array([0.0, 300]), np.array([0.0, aside]), turbines, 1e5)
    first = next(turbine_powers(layout, "gaussian", 0.1, [270.0], [10.0], Surroundings(blockage=True)))[
        0, 0, 0
    ]
    load = 0.75 * (1.116 + 0.06489 * math.sin((0.75 - 0.4911) / 0.1577))
    on_axis = (0.246 * load + 0.0586 * load**2 + 0.0883 * load**3) * (1 - 6 / 37**0.5)
    shape = math.cosh(2**0.5 * math.hypot(aside, above) / 50 / (0.672 * 6 + 0.4897)) ** (-8 / 9)
    assert 1 - first / 10 == pytest.approx(on_axis * shape, rel=0.005)
