import json

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from windyield.cli import commands
from windyield.cli.turbine_plot import plot_turbine
from windyield.cli.turbine_sheet import rayleigh_energy
from windyield.study.turbine import TurbineEntry
from windyield_catalogs.turbines import load_turbine

CYCLONIC = (
    'name = "[bold]$x^$\\u001b[2J"\nrotor_diameter = 8\nrotor_height = 4\nrated_power_kw = 10\n'
    '[rotor]\nmodel = "cyclonic"\n'
)


def invoke(*arguments, code=0):
    result = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def test_the_catalog_is_searched_and_filtered():
    found = json.loads(
        invoke("turbines", "vestas", "--power", "3400:3500", "--diameter", ":120", "--json").stdout
    )
    assert [entry["name"] for entry in found] == ["V112/3450", "V117/3450"]
    assert "2016CACost_NREL_Reference_10MW_205 " in invoke("turbines", "reference").stdout
    assert "Did you mean 'Enercon'" in invoke("turbines", "enercom").stderr
    assert "not a range" in invoke("turbines", "--power", "5-3", code=2).stderr


def test_the_json_of_a_rotor_has_its_curves_and_that_of_a_power_curve_no_tip_speed_ratio():
    rotor = json.loads(invoke("turbine", "generic-3.6mw", "--json").stdout)
    assert len(rotor["wind_speed"]) == len(rotor["power_kw"]) == len(rotor["thrust_coefficient"])
    assert len(rotor["tip_speed_ratio"]) == len(rotor["power_coefficient"])
    shaft = np.array(rotor["torque_knm"]) * rotor["rpm"] * np.pi / 30
    assert 0.94 * shaft == pytest.approx(rotor["power_kw"])
    assert rotor["blade"]["radius"][-1] == 65
    curve = json.loads(invoke("turbine", "V112/3450", "--json").stdout)
    assert (max(curve["power_kw"]), curve["thrust_estimated"]) == (3450, True)
    assert "tip_speed_ratio" not in curve


@pytest.mark.filterwarnings("ignore:Glyph")
def test_an_unproven_rotor_is_shown_with_its_label_and_its_name_stays_text(tmp_path):
    (tmp_path / "t.toml").write_text(CYCLONIC)
    result = invoke("turbine", tmp_path / "t.toml", "--plot", tmp_path / "new/t.png")
    assert result.stdout.splitlines()[0] == "[bold]$x^$ [2J (UNPROVEN)"
    assert "unproven" in result.stderr
    assert imread(tmp_path / "new/t.png").std() > 0.05
    turbine = TurbineEntry(model="t.toml", allow_unproven=True, name="mine", hub_height=12).load(tmp_path)
    assert turbine.hub_height == 12
    assert plot_turbine(turbine).get_suptitle() == "mine: 10 kW, rotor 8 × 4 m (UNPROVEN)"


def test_the_figure_draws_the_turbines_own_curves():
    turbine = load_turbine("generic-3.6mw")
    tops = [max(axes.lines[0].get_ydata()) for axes in plot_turbine(turbine).axes]
    assert tops == [turbine.rotor.best_power_coefficient, 3600, turbine.thrust_coefficient.max()]


def test_the_sheets_energy_is_the_rayleigh_integral(tmp_path):
    (tmp_path / "flat.csv").write_text("speed,power [kW]\n10,100\n20,100\n")
    turbine = TurbineEntry(model="flat.csv", rotor_diameter=25).load(tmp_path)
    assert rayleigh_energy(turbine, 10) == pytest.approx(876.6 * (np.exp(-np.pi / 4) - np.exp(-np.pi)))


def test_a_wrong_name_exits_2_with_near_ones(command):
    assert "generic-3.6mw" in command("turbine", "generik-3.6mw", code=2).stderr
