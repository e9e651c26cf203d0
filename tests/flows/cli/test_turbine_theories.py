"""The papers' parts that `windyield turbine` shows, against the papers' own values."""

import json

import numpy as np
import pytest

from tests.flows.cli.test_turbine_commands import invoke
from wind_physics.errors import InputError
from windyield.cli.turbine_plot import plot_turbine
from windyield_catalogs.turbines import load_turbine
from windyield_catalogs.turbines.stated import Stated

VERTICAL = "rotor_diameter = 8\nrotor_height = 4\nrated_power_kw = 10\n[rotor]\n"
TIDAL = (
    "rotor_diameter = 18\nrated_power_kw = 1500\n"
    "[rotor]\ntip_speed_ratio = [2, 5, 8]\npower_coefficient = [0.1, {}, 0.2]\n[control]\nefficiency = 0.9\n"
)


@pytest.fixture
def show(tmp_path):
    def run(text, *options):
        (tmp_path / "t.toml").write_text(text)
        result = invoke("turbine", tmp_path / "t.toml", *options)
        return json.loads(result.stdout) if "--json" in options else result.output

    return run


def power_at(sheet, speed):
    return np.interp(speed, sheet["wind_speed"], sheet["power_kw"])


@pytest.mark.parametrize(("fluid", "density"), [("water", 1000), ("seawater", 1025)])
def test_a_rotor_in_water_takes_its_cp_of_the_currents_power(show, fluid, density):
    sheet = show(TIDAL.format(0.45), "--fluid", fluid, "--json")
    assert power_at(sheet, 2) == pytest.approx(0.9 * 0.45 * density / 2 * 254.469 * 8 / 1e3, rel=1e-5)
    assert np.interp(2, sheet["wind_speed"], sheet["rpm"]) == pytest.approx(5 * 2 / 9 * 30 / np.pi)
    assert (sheet["fluid"], sheet["reference_density"], power_at(sheet, 4)) == (fluid, density, 1500)
    text = show(TIDAL.format(0.45), "--fluid", fluid)
    assert "Rayleigh" not in text
    assert f"{power_at(sheet, 2):.0f}" in text


def test_keys_for_air_are_questioned_in_water_and_a_power_curve_is_refused(show):
    assert "full power from its cut-in" in show("cut_in = 4\n" + TIDAL.format(0.45), "--fluid", "water")
    with pytest.raises(InputError, match="open air only"):
        invoke("turbine", "V112/3450", "--fluid", "water")


def test_a_channel_raises_the_limit_to_one(show):
    with pytest.raises(InputError, match="Betz"):
        show(TIDAL.format(0.8), "--fluid", "water")
    sheet = show(TIDAL.format(0.8), "--fluid", "water", "--channel", "--json")
    assert sheet["power_coefficient_limit"] == 1
    assert power_at(sheet, 2) == pytest.approx(0.9 * 0.8 * 254.469 * 4, rel=1e-5)
    with pytest.raises(InputError, match="limit of 1"):
        show(TIDAL.format(1.1), "--fluid", "water", "--channel")
    assert "0.5 in open flow" in invoke("turbine", "generic-savonius").stdout
    assert "0.593 in open flow" in invoke("turbine", "generic-2mw").stdout


def test_a_darrieus_rotor_is_sized_from_its_greatest_incidence(show):
    keys = VERTICAL + 'model = "darrieus"\nmax_incidence = 12\n'
    # With b = 1: lambda = 0.75 / tan(12 degrees), solidity = 1 / lambda, chord = solidity x 4 m / 3 blades.
    sizing = show(keys + "loading = 1", "--json")["sizing"]
    found = [sizing[key] for key in ("tip_speed_ratio", "solidity", "chord", "rpm_per_speed")]
    assert found == pytest.approx([3.5285, 0.28341, 0.37788, 8.4236], rel=1e-4)
    best = show(keys, "--json")
    assert (best["sizing"]["loading"], max(best["power_coefficient"])) == pytest.approx(
        (0.71669, 0.52223), abs=2e-5
    )
    turn = best["around_the_turn"]
    assert np.interp(90, turn["azimuth"], turn["incidence"]) == pytest.approx(12, abs=0.1)
    assert "12 degrees of incidence" in show(keys)
    for faulty in (keys + "solidity = 0.2", VERTICAL + 'model = "darrieus"'):
        with pytest.raises(InputError, match="one of the two"):
            show(faulty)


def test_pellegris_shapes_have_his_lengths_and_angles(show):
    sheet = show(VERTICAL + 'model = "cyclonic"', "--json")
    size, rim = sheet["geometry"]["conduit_size"], sheet["geometry"]["rotor_radius"]
    wall, blade, collector = (
        np.array(sheet[f"{part}_shape"]["x"]) + 1j * np.array(sheet[f"{part}_shape"]["y"])
        for part in ("wall", "blade", "collector")
    )
    assert abs(np.diff(wall)).sum() == pytest.approx(size / np.sqrt(2), rel=1e-3)
    assert np.angle(np.diff(wall)[[0, -1]], deg=True) == pytest.approx([0, -45], abs=1)
    assert abs(rim + wall[-1].real - wall[0]) == pytest.approx(1.932 * size, rel=1e-3)
    assert abs(np.diff(blade)).sum() == pytest.approx(0.622 * size, rel=1e-3)
    assert np.angle(blade[1], deg=True) == pytest.approx(135, abs=1)
    # Air that enters at 45 degrees has gone r theta inward when the blade has turned by theta.
    turned = np.angle(rim + 1j * blade)
    assert -turned * rim == pytest.approx(blade.imag, abs=1e-6)
    assert collector[[0, collector.size // 2, -1]] == pytest.approx([-4j, 2, 4j])


def test_pellegris_vortex_has_his_speeds_and_carries_the_intercepted_power(show, tmp_path):
    shape = show(VERTICAL + 'model = "cyclonic"', "--json")["geometry"]
    vortex = np.array(shape["vortex_speed"])
    printed = [0.78, 1.19, 1.50, 1.68, 1.76, 1.85, 1.99, 2.16, 2.37, 2.49, 2.51, 2.61]
    assert vortex / shape["injection_speed"] == pytest.approx(printed, abs=0.008)
    assert shape["mean_injection_speed"] == pytest.approx(np.sqrt(6) - np.sqrt(2))
    # Equations 60 and 61, for one storey of conduits.
    lift = shape["lift_area"] * shape["mean_injection_speed"] * (vortex[-1] ** 2 - (vortex[0] ** 2 - 1))
    assert lift == pytest.approx(shape["collector_width"] * shape["conduit_size"])
    plan = plot_turbine(load_turbine("t.toml", tmp_path, Stated(allow_unproven=True))).axes[3]
    assert np.hypot(*plan.lines[5].get_xydata()[[0, -1]].T) == pytest.approx([2, shape["rotor_radius"]])


def test_an_assumption_is_still_shown_and_a_lacking_name_gets_a_generic_one():
    result = invoke("turbine", "V112/3450", "--json")
    assert "thrust curve is an estimate" in json.loads(result.stdout)["warnings"][0]
    assert "Assumed: The thrust curve is an estimate" in result.stderr
    assert "generic-4.2mw-150m" in invoke("turbines", "V150/4200").stderr
