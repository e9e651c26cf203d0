import json
import pickle
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from tests.farm_cases import (
    climate_of,
    hour_by_hour,
    layers_of,
    on_cells,
    solved,
    textbook_turbine,
    turbine_of,
    wind,
)
from wind_physics.farms.layers import farm_layers
from wind_physics.farms.losses import gross_to_net
from wind_physics.farms.turbine_yields import turbine_yields
from wind_physics.farms.wakes import WAKE_MODELS
from wind_physics.notes import only_warnings
from wind_physics.wind.context import WindContext
from windyield.study.turbine import TurbineEntry

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SMALL = {"rows": 3, "columns": 3, "spacing": [4, 6], "bearing": 60}
EVERYTHING = {
    "farm": SMALL | {"deep_array": True},
    "uncertainty": {"levels": [10, 99], "years": [1]},
    "design": {"cost": {"capital_per_kw": 1400, "discount_rate": 0.06}},
}


@pytest.mark.parametrize("model", WAKE_MODELS)
def test_each_cell_loses_what_its_own_hours_and_roughness_give(model):
    speed, direction = wind([7.0, 9.0, 11.0], spread=25)
    roughness = np.array([1e-5, 0.03, 2.0])
    farm = solved(farm=SMALL | {"wake": model})
    loss = on_cells(farm_layers, farm, climate_of(speed, direction, roughness))["wake_loss"]
    for cell, turbulence in enumerate(1 / np.log(100 / roughness)):
        hourly = hour_by_hour(
            farm.own.layout, farm.turbine, model, turbulence, speed[:, cell], direction[:, cell]
        )
        assert loss[cell] == pytest.approx(hourly, abs=0.002)


@pytest.mark.parametrize("sectors", [1, 7, 16, 36, 72])
def test_the_number_of_sectors_does_not_change_the_loss(sectors):
    samples = wind(spread=15)
    loss = [layers_of(climate_of(*samples, sectors=n), farm=SMALL)["wake_loss"] for n in (sectors, 12)]
    assert loss[0] == pytest.approx(loss[1], abs=0.002)


@pytest.mark.parametrize("regulation", ["pitch", "stall"])
def test_thin_air_moves_the_wakes_of_a_pitch_regulated_farm_only(regulation):
    speed, direction = wind([10.0])
    farm = solved(textbook_turbine(regulation=regulation), farm=SMALL | {"turbulence": 0.08})
    loss = on_cells(farm_layers, farm, climate_of(speed, direction, density=0.9))["wake_loss"]
    alike = speed * (np.cbrt(0.9 / 1.225) if regulation == "pitch" else 1) * (speed <= 25)
    assert loss == pytest.approx(
        hour_by_hour(farm.own.layout, farm.turbine, "gaussian", 0.08, alike, direction), abs=0.002
    )


@pytest.mark.parametrize("deep", [False, True])
@pytest.mark.parametrize("density", [0.9, 1.225, 1.35])
def test_in_strong_wind_the_farm_gives_rated_power_in_any_air(density, deep):
    """Neither thin air nor a flat wake factor may cap it."""
    speed, direction = wind()
    gale = climate_of(np.clip(speed + 18, 22, 24.4), direction, density=density)
    layers = layers_of(gale, farm={"deep_array": deep}, losses={})
    assert layers["capacity_factor"] == pytest.approx(1, abs=1e-4)


def test_above_cut_out_the_farm_yields_nothing():
    speed, direction = wind()
    layers = layers_of(climate_of(speed + 26, direction), **EVERYTHING)
    assert layers["aep_net"] == layers["aep_p90"] == layers["wake_loss"] == 0
    assert np.isnan(layers["cost_of_energy"])


def test_a_storm_ramp_is_followed_hour_by_hour():
    rise = np.arange(3, 12.1, 0.5)
    curves = [*rise, 20, 30], [*(rise**3 - 27), 1701, 400], [*0 * rise + 0.8, 0.2, 0.05]
    speed, direction = wind([17.0], spread=10, heading=240)
    farm = solved(turbine_of(*curves), farm=SMALL | {"turbulence": 0.06})
    hourly = hour_by_hour(farm.own.layout, farm.turbine, "gaussian", 0.06, speed, direction)
    assert on_cells(farm_layers, farm, climate_of(speed, direction))["wake_loss"] == pytest.approx(
        hourly, abs=0.002
    )


def test_net_figures_follow_from_gross_energy_nameplate_and_ground():
    speed, direction = wind()
    turbine = replace(textbook_turbine(), rated_power=2.9e6)  # the curve exceeds the nameplate
    one = {"rows": 1, "columns": 1, "spacing": [5, 8]}
    layers = layers_of(climate_of(speed, direction), turbine, farm=one, losses={"ice": 0.1, "bats": 0.2})
    net = turbine.power_at(speed).mean() * 8766e-6 * 0.9 * 0.8
    assert layers["wake_loss"] == 0
    assert layers["aep_net"] == pytest.approx(net, rel=0.002)
    assert layers["capacity_factor"] == pytest.approx(net / 2.9 / 8766, rel=0.002)
    assert layers["capacity_density"] == pytest.approx(2.9 / 0.4)
    assert layers["energy_density"] == pytest.approx(net / 1000 / 0.4, rel=0.002)


def test_the_gross_to_net_table_takes_each_loss_from_what_is_left():
    steps = gross_to_net(1000, 0.1, {"availability": 0.05, "electrical": 0.02})
    assert [step.name for step in steps] == ["gross", "wakes", "availability", "electrical", "net"]
    assert [step.lost for step in steps] == pytest.approx([0, 100, 45, 17.1, 162.1])
    assert steps[-1][1:] == pytest.approx((0.1621, 162.1, 837.9))


def test_a_cell_without_data_is_missing_in_every_layer_and_changes_no_other():
    speed, direction = wind([8.0, 9.0, 10.0], years=2)
    speed[:, 1] = np.nan
    climate = climate_of(speed, direction, np.array([0.1, 0.1, np.nan]))
    farm = pickle.loads(pickle.dumps(solved(**EVERYTHING)))
    layers = on_cells(farm_layers, farm, climate)
    last = type(climate)(*(getattr(climate, field.name)[2:] for field in fields(climate)))
    alone = on_cells(farm_layers, farm, last)
    assert set(layers) == set(farm.layers)
    for name, values in layers.items():
        assert np.isnan(values).tolist() == [False, True, False], name
        assert values[2] == alone[name][0], name
    assert json.loads(json.dumps(farm.summary()))["turbines"] == 9


def test_turbulence_comes_from_the_study_then_the_mast_then_the_ground():
    climate, mast = (
        climate_of(*wind(), roughness=100 * np.exp(-1 / 0.15)),
        WindContext("mast", turbulence=0.1),
    )

    def loss(context=None, **farm):
        return layers_of(climate, context=context, farm=SMALL | farm)["wake_loss"]

    assert loss(mast, turbulence=0.06) == loss(turbulence=0.06) > loss(mast) == loss(turbulence=0.1) > loss()
    assert loss() == pytest.approx(loss(turbulence=0.15), abs=2e-4)
    assert loss(mast, wake="jensen") == pytest.approx(loss(wake_expansion=0.075), abs=2e-4)


def test_unknown_roughness_is_open_sea_and_is_said():
    samples, unknown = wind(), WindContext(profile_law="measured")
    assert (
        layers_of(climate_of(*samples, np.nan))["wake_loss"]
        == layers_of(climate_of(*samples, 2e-4))["wake_loss"]
    )
    assert "open sea" in only_warnings(solved(context=unknown).warnings)[0]
    assert not only_warnings(solved(context=unknown, farm={"turbulence": 0.1}).warnings)


def test_a_turbine_without_a_thrust_curve_still_has_wakes(tmp_path):
    speed = np.arange(3, 26)
    rows = "".join(f"{v},{min(1.7 * v**3, 2500):.1f}\n" for v in speed)
    (tmp_path / "curve.csv").write_text("wind speed (m/s),power (kW)\n" + rows)
    turbine = TurbineEntry(model="curve.csv", rotor_diameter=90, hub_height=80).load(tmp_path)
    assert 0.03 < layers_of(climate_of(*wind()), turbine)["wake_loss"] < 0.15


@pytest.mark.parametrize("deep", [False, True])
def test_each_turbine_of_a_site_has_its_own_yield_and_they_add_up(tmp_path, deep):
    (tmp_path / "farm.csv").write_text("name,x,y\neast,500,0\nwest,0,0\naside,0,3000\n")
    farm = solved(folder=tmp_path, farm={"layout": "farm.csv", "deep_array": deep})
    climate = climate_of(*wind(spread=5, heading=270))
    yields = on_cells(turbine_yields, farm, climate)
    assert list(farm.built.names) == ["east", "west", "aside"]
    assert yields["wake_loss"][0] > 0.15 + yields["wake_loss"][1]
    assert yields["wake_loss"][1] == pytest.approx(yields["wake_loss"][2])
    assert yields["aep_net"].sum() == pytest.approx(3 * on_cells(farm_layers, farm, climate)["aep_net"][0])
    assert tuple(map(Path, farm.built.inputs)) == (tmp_path / "farm.csv",)
