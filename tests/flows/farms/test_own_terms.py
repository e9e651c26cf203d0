"""The user's own terms of uncertainty, and the terrain's."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import windyield as wy
from tests.wind_files import era5, save, summary_of, tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CERTAIN = dict.fromkeys(("wind_data", "height", "interannual", "power_curve", "wakes", "losses"), 0)


@pytest.fixture(scope="module")
def wind():
    return era5(hours=1460, freq="6h")


@pytest.fixture(scope="module")
def energy(wind):
    climate = wy.wind_climate(wy.open_wind(wind), 100)
    farm = wy.Farm(wy.load_turbine("generic-3.6mw", hub_height=100), rows=1, columns=2)
    return lambda flow=None, **keys: wy.annual_energy(climate, farm, uncertainty=CERTAIN | keys, flow=flow)


def test_terms_of_energy_give_the_normal_distributions_p90_on_a_map(energy):
    terms = [{"name": "grid", "energy": 0.03}, {"name": "icing", "energy": 0.08, "yearly": True}]
    maps = energy(terms=terms, years=[1, 4])
    for layer, years in {"aep_p90_1y": 1, "aep_p90_4y": 4, "aep_p90": 20}.items():
        deviation = math.sqrt(0.03**2 + 0.08**2 / years)
        np.testing.assert_allclose(
            maps[layer] / maps.aep_net, NormalDist(1, deviation).inv_cdf(0.1), atol=2e-4
        )


def test_terms_of_speed_and_the_terrains_add_in_squares(energy):
    """3, 4 and 12 make 13."""
    terms = [{"name": "cups", "speed": 0.03}, {"name": "storms", "speed": 0.24, "yearly": True}]
    found, expected = energy(terms=terms, terrain=0.04, years=4), energy(wind_data=0.13, years=4)
    np.testing.assert_allclose(found.aep_p90_4y, expected.aep_p90_4y, rtol=1e-5)
    assert (found.aep_p90_4y < 0.9 * found.aep_net).all()


def test_a_stated_terrain_term_replaces_the_flows_error(energy):
    flow = energy().aep_net.to_dataset()[[]].assign(speed_up=("sector", np.ones(12)), error=0.2)
    assert (energy(flow).aep_uncertainty > 0.2).all()
    stated = energy(flow, terrain=0.01)
    np.testing.assert_allclose(stated.aep_uncertainty, 0.01 * stated.energy_sensitivity, rtol=1e-5)


def test_a_term_named_like_a_default_is_said_to_add_to_it(energy):
    assert "set uncertainty.terrain" in energy(terms=[{"name": "Terrain", "speed": 0.02}]).attrs["warnings"]
    stated = energy(terms=[{"name": "Terrain", "speed": 0.02}], terrain=0)
    assert "uncertainty.terrain" not in stated.attrs["warnings"]


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ([{"name": "a"}], "either speed or energy"),
        ([{"name": "a", "speed": 0.1, "energy": 0.1}], "either speed or energy"),
        ([{"name": "a", "speed": 2}], "write 0.02"),
        ([{"name": "a", "energy": -0.1}], r"terms\[1\].energy"),
        ([{"speed": 0.1}], "name' is missing"),
        ([{"name": " ", "speed": 0.1}], r"terms\[1\].name"),
        ([{"name": "Total", "speed": 0.1}], "another name"),
        ([{"name": name, "speed": 0.1} for name in "aA"], "two terms are named 'a'"),
        ([{"name": str(name), "speed": 0.1} for name in range(101)], "limit is 100"),
    ],
)
def test_a_faulty_term_is_refused(energy, terms, said):
    with pytest.raises(wy.InputError, match=said):
        energy(terms=terms)


def test_the_file_has_each_term_in_energy(wind, tmp_path):
    terms = [{"name": "=1+1", "energy": 0.04, "yearly": True}, {"name": "wakes", "speed": 0.02}]
    study = tables(
        save(wind.isel(latitude=[0], longitude=[0]), tmp_path / "wind.nc"),
        tmp_path,
        farm={"rows": 1, "columns": 2},
        losses={"availability": 0.2},
        uncertainty={"losses": 0.1, "terms": terms},
    )
    (farm,) = summary_of(study | {"output": study["output"] | {"report": False, "geotiff": False}})[
        "turbines"
    ]
    table = pd.read_csv(tmp_path / "results/t_uncertainty.csv", index_col=["term", "origin"])
    percent, mwh = (table.filter(like=unit) for unit in ("percent_", "mwh_"))
    sensitivity, wake_loss = (farm["layers"][name]["mean"] for name in ("energy_sensitivity", "wake_loss"))
    expected = {
        ("'=1+1", "added"): 4 / np.sqrt([1, 10, 20]),
        ("wakes", "added"): 2 * sensitivity,
        ("wakes", "default"): 25 * wake_loss / (1 - wake_loss),
        ("losses", "stated"): 2.5,  # a tenth of 20 that are lost, of the 80 that are left
        ("record_length", "default"): 6 * sensitivity,
    }
    for row, shares in expected.items():
        np.testing.assert_allclose(percent.loc[row], shares, rtol=1e-4, err_msg=str(row))
    np.testing.assert_allclose(percent.iloc[-1], np.linalg.norm(percent.iloc[:-1], axis=0), rtol=1e-5)
    np.testing.assert_allclose(mwh, percent / 100 * farm["farm_aep_net"], rtol=1e-5)
