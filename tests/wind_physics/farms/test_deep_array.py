import numpy as np
import pytest
from scipy.optimize import brentq

from tests.farm_cases import climate_of, layers_of, on_cells, solved, turbine_of, wind
from wind_physics.farms.deep_array import deep_array_loss, upper_layer
from wind_physics.farms.layers import farm_layers
from wind_physics.notes import only_warnings
from wind_physics.wind.context import WindContext

CORIOLIS = 2 * 7.2921e-5 * np.sin(np.radians(55))


@pytest.mark.parametrize("roughness", [0.0002, 0.1])
def test_the_wind_in_a_deep_array_follows_the_full_geostrophic_drag_law(roughness):
    """The farm is a rougher ground, of z0 = hub exp(-0.4 / sqrt(c + (0.4 / ln(hub / z0))^2))."""

    def geostrophic(speed, z0):
        friction = 0.4 * speed / np.log(100 / z0)
        return friction / 0.4 * np.hypot(np.log(friction / (CORIOLIS * z0)) - 1.8, 4.5)

    lower = np.log([100 / roughness])
    rougher = 100 * np.exp(-0.4 / np.sqrt(np.pi * 0.8 / (8 * 49) + (0.4 / lower[0]) ** 2))
    inside = brentq(lambda speed: geostrophic(speed, rougher) - geostrophic(9, roughness), 1, 9)
    upper = upper_layer(np.array([9.0]), 100, lower, np.array([55.0]))
    anemometer = turbine_of([0, 30], [0, 30], [0.8, 0.8])
    loss = deep_array_loss(anemometer, 49 * anemometer.rotor_diameter**2, np.array([[9.0]]), upper, lower)
    assert 9 * (1 - loss[0, 0]) == pytest.approx(inside, rel=0.03)


def test_energy_density_saturates_in_a_deep_array_but_not_in_one_farm():
    climate = climate_of(*wind([9.0]), roughness=0.05)

    def density(deep):
        farms = [{"spacing": spacing, "deep_array": deep} for spacing in (12, 6, 3, 2)]
        return [layers_of(climate, farm=farm)["energy_density"][0] for farm in farms]

    deep, single = density(True), density(False)
    assert deep[1] > 1.8 * deep[0]
    assert deep[3] < 1.1 * deep[2]
    assert max(deep) / 8.766 < 3  # W/m2
    assert single[3] > 1.4 * single[2] > 3 * deep[2]


def test_a_deep_array_never_loses_less_than_one_farm_of_it():
    along_the_rows = climate_of(*wind([7.0], spread=2, heading=270))
    farm = {"spacing": [3, 60]}
    deep = layers_of(along_the_rows, farm=farm | {"deep_array": True})["wake_loss"]
    assert deep == layers_of(along_the_rows, farm=farm)["wake_loss"] > 0.3


def test_the_equator_and_an_unknown_latitude_are_solved_and_said():
    climate, study = climate_of(*wind([9.0])), {"deep_array": True}
    farm = solved(context=WindContext(latitudes=(-20, 20)), farm=study)
    loss = {at: on_cells(farm_layers, farm, climate, at)["wake_loss"] for at in (0, 10, 45, -45, np.nan)}
    assert loss[0] == loss[10] > loss[45] == loss[-45] == loss[np.nan]
    assert "equator" in only_warnings(farm.warnings)[0]
    assert "latitude is not known" in only_warnings(solved(context=WindContext(), farm=study).warnings)[0]
