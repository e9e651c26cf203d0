import numpy as np
import pytest

from tests.farm_cases import (
    MeasuredFarm,
    climate_of,
    farm_power,
    layers_of,
    on_cells,
    solved,
    textbook_turbine,
)
from wind_physics.farms.efficiency import DIRECTIONS, turbine_powers
from wind_physics.farms.layers import farm_layers
from wind_physics.farms.turbine_yields import turbine_yields

SPEEDS = np.arange(3.0, 26)
TURBULENCE = {"jensen": 0.08, "gaussian": 0.1, "turbopark": 0.1}  # Jensen's is k = 0.04
CASES = [(name, model) for name in ("horns_rev", "lillgrund") for model in TURBULENCE]


@pytest.fixture(scope="module")
def farms(reference_data):
    return {name: MeasuredFarm(reference_data, name) for name in ("horns_rev", "lillgrund")}


@pytest.fixture(scope="module")
def pywake(peer, farms):
    cases = [farms[name].question(model, TURBULENCE[model], DIRECTIONS, SPEEDS) for name, model in CASES]
    return dict(zip(CASES, peer("pywake_farm.py", cases=cases), strict=True))


@pytest.mark.parametrize(("name", "model"), CASES)
def test_wakes_match_pywake_in_every_direction_and_for_every_turbine(farms, pywake, name, model):
    farm, theirs = farms[name], pywake[name, model]
    blocks = turbine_powers(farm.layout, model, TURBULENCE[model], DIRECTIONS, SPEEDS)
    ours, tolerance = np.concatenate(list(blocks)), 0.002 * farm.turbine.rated_power
    assert np.abs(ours.mean(axis=1) - theirs["farm"]).max() < tolerance
    assert np.abs(ours.mean(axis=0) - theirs["turbines"]).max() < tolerance


@pytest.mark.parametrize(("name", "model"), CASES)
def test_annual_loss_is_pywakes(farms, pywake, name, model):
    farm = farms[name]
    theirs = farm.annual_loss(np.array(pywake[name, model]["farm"]), SPEEDS, 1)
    power = farm_power(farm.layout, model, TURBULENCE[model], DIRECTIONS, SPEEDS)
    table = farm.annual_loss(power, SPEEDS, 1)
    study = solved(
        farm.turbine, farm={"layout": str(farm.file), "wake": model, "turbulence": TURBULENCE[model]}
    )
    layer = on_cells(farm_layers, study, farm.climate())["wake_loss"][0]
    print(f"{name} {model}: PyWake {theirs:.3%}, same speeds {table:.3%}, wake_loss {layer:.3%}")
    assert table == pytest.approx(theirs, abs=0.0003)
    assert layer == pytest.approx(theirs, abs=0.001 if (name, model) == ("horns_rev", "jensen") else 0.003)
    assert on_cells(turbine_yields, study, farm.climate())["wake_loss"].mean() == pytest.approx(
        layer, abs=1e-5
    )


def test_the_deep_array_loses_what_pywakes_endless_farm_does(peer):
    site = {"scale": 11.0, "shape": 2.3, "latitude": 55.0, "roughness": 0.0002, "hub_height": 100.0}
    spacings = [4, 5, 7, 10, 15]
    theirs = peer("pywake_deep_array.py", **site, spacings=spacings, thrust=0.8, cut_in=3.0, rated_speed=12.0)
    random = np.random.default_rng(0)
    speed = 11 * (-np.log((random.permutation(100_000)[:, None] + 0.5) / 100_000)) ** (1 / 2.3)
    climate = climate_of(speed, random.uniform(0, 360, speed.shape), months=12)
    farms = [{"spacing": spacing, "deep_array": True} for spacing in spacings]
    ours = [layers_of(climate, textbook_turbine(), farm=farm)["wake_loss"][0] for farm in farms]
    print(spacings, np.round(ours, 4), {name: np.round(loss, 4) for name, loss in theirs.items()})
    assert ours == pytest.approx(theirs["same"], abs=0.005)
