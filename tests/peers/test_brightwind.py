"""The demo mast against brightwind, each cleaning it with the same log and nothing else."""

import numpy as np
import pytest

from tests.opened_site import OpenedSite
from windyield.study import build_study

CUPS = {f"Spd{height}mN": {"quantity": "speed"} for height in (40, 60, 80)}
COLUMNS = {**CUPS, "Spd80mNStd": {"quantity": "speed_std"}, "Dir38mS": {"quantity": "direction"}}


def opened(reference_data, columns, **tables):
    folder = reference_data / "masts/mast-80m"
    study = {
        "wind": {"files": ["demo_data.csv"], "columns": columns},
        "mast": {"cleaning_log": "demo_cleaning_file.csv", "checks": False},
        "turbines": [{"model": "generic-3.6mw"}],
        **tables,
    }
    return OpenedSite([folder / "demo_data.csv"], build_study(study, folder, "study"))


@pytest.fixture(scope="module")
def theirs(peer, reference_data):
    return peer("brightwind_mast.py", folder=reference_data / "masts/mast-80m")


@pytest.fixture(scope="module")
def site(reference_data):
    return opened(reference_data, COLUMNS, long_term={"reference": "MERRA-2*.csv", "clock_offset": 0})


def assert_agree(name, ours, theirs):
    ours, theirs = np.asarray(ours, float), np.asarray(theirs, float)
    worst = np.max(np.abs(ours - theirs) / np.maximum(np.abs(theirs), 1e-12))
    print(f"{name}: differs by at most {worst:.4%}")
    assert worst < 0.005


def test_means_agree(site, theirs, reference_data):
    assert_agree("means", site.statistics["mean_speed"], theirs["means"])
    assert_agree(
        "mean of months", site.at_hub(80).statistics["measured_mean_speed"], theirs["mean_of_months"]
    )
    pair = {name: {"quantity": "speed"} for name in ("Spd60mN", "Spd60mS")}
    paired = opened(reference_data, {**pair, "Dir38mS": {"quantity": "direction"}})
    assert_agree("paired cups", paired.statistics["mean_speed"], theirs["paired_mean"])


def test_shear_and_turbulence_agree(site, theirs):
    shear, turbulence = site.statistics["shear"], site.statistics["turbulence"][0]
    assert_agree("shear exponent", shear["exponent"], theirs["exponent"])
    assert_agree("roughness", shear["roughness"], theirs["roughness"])
    assert_agree("exponents by sector", shear["sectors"]["exponent"], theirs["sector_exponents"])
    assert_agree("turbulence", turbulence["mean"][turbulence["speed"].index(15)], theirs["turbulence_at_15"])


def test_the_frequency_table_agrees_in_every_cell(site, theirs):
    ours = np.array(site.statistics["rose"]["table"])
    assert_agree("frequency table", np.pad(ours, [(0, 0), (0, 40 - ours.shape[1])]), theirs["table"])


def test_the_linear_correction_agrees(site, theirs):
    ours = site.at_hub(80).statistics["long_term"]
    assert_agree("line", [ours["slope"], ours["intercept"], ours["r_squared"]], theirs["line"])
    assert_agree("slopes by sector", ours["sectors"]["slope"], theirs["sector_slopes"])
    assert_agree("long-term mean", ours["long_term_speed"], theirs["long_term_mean"])
