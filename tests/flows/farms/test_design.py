import itertools
from dataclasses import replace

import numpy as np
import pytest

from tests.farm_cases import climate_of, layers_of, on_cells, solved, textbook_turbine, wind
from wind_physics.farms.design import compare, design_layers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FARM = {"rows": 2, "columns": 4, "bearing": 10, "staggered": True}
SPACINGS, BEARINGS = [[3, 3], [3, 8], [10, 10]], [0, 47.5, 90, 140]
COST = {"capital_per_kw": 900, "capital_per_turbine": 1e6, "cable_per_m": 900, "discount_rate": 0.06}


@pytest.fixture(scope="module")
def climate():
    speed, direction = wind([5.0, 8.0, 16.0, 9.0], spread=15, heading=np.array([0, 90, 230, 0]))
    speed[:, 3] = np.nan
    return climate_of(speed, direction, np.array([0.1, 0.001, 0.03, 0.1]))


@pytest.fixture(scope="module")
def turbines():
    light, strong = textbook_turbine(rated=9.5), textbook_turbine(rated=13)
    shorter = light.wind_speed <= 18
    light = replace(light, power=light.power * shorter * 0.4, rated_power=1.2e6)
    return [light, strong]


@pytest.mark.parametrize("deep", [False, True])
def test_the_best_design_is_the_best_of_running_each_as_its_own_study(climate, turbines, deep):
    designs = list(itertools.product(range(2), SPACINGS, BEARINGS))
    farm = FARM | {"deep_array": deep}
    runs = [
        layers_of(climate, turbines[n], farm=farm | {"spacing": s, "bearing": b}, design={"cost": COST})
        for n, s, b in designs
    ]
    for goal, sign in (("capacity_factor", 1), ("energy_density", 1), ("cost_of_energy", -1)):
        design = {"objective": goal, "spacings": SPACINGS, "bearings": BEARINGS, "cost": COST}
        farms = {str(n): solved(turbine, farm=farm, design=design) for n, turbine in enumerate(turbines)}
        best = compare([on_cells(design_layers, each, climate) for each in farms.values()], goal)
        scores = np.array([run[goal][:3] for run in runs])
        assert best[goal][:3] == pytest.approx(sign * (sign * scores).max(axis=0), rel=0.001)
        for cell in range(3):
            spacing = [best["best_spacing_along_row"][cell], best["best_spacing_between_rows"][cell]]
            chosen = runs[
                designs.index((best["best_turbine"][cell] - 1, spacing, best["best_bearing"][cell]))
            ]
            for name in (goal, "aep_net", "capacity_density"):
                assert best[name][cell] == pytest.approx(chosen[name][cell], rel=0.001)
        assert all(np.isnan(values[3]).all() for values in best.values())


def test_close_rows_are_set_across_the_wind_and_ties_go_to_the_first_listed(climate):
    row = solved(farm={"rows": 1, "spacing": 3}, design={"bearings": [0, 90, 140]})
    assert on_cells(design_layers, row, climate)["best_bearing"][:3].tolist() == [90, 0, 140]
    square = solved(design={"bearings": [110, 20, 200]})
    assert on_cells(design_layers, square, climate)["best_bearing"][:3].tolist() == [110] * 3


def test_cost_of_energy_is_discounted_cost_over_discounted_energy(climate):
    cost = COST | {"operating_per_kw_year": 40, "land_per_km2_year": 5e4, "lifetime": 25}
    layers = layers_of(climate, farm={"rows": 1, "columns": 4, "spacing": [5, 8]}, design={"cost": cost})
    present = (1.06 ** -np.arange(1, 26)).sum()
    spent = 4 * (900 * 3000 + 1e6) + 900 * 1500 + present * 4 * (40 * 3000 + 5e4 * 0.4)
    assert layers["cost_of_energy"][:3] == pytest.approx(spent / (present * 4 * layers["aep_net"][:3]))
