"""Choices of profile that would mislead are corrected or explained."""

import itertools

import numpy as np
import pytest

from tests.wind_files import era5, result, save, speed_of, summary_of, tables
from wind_physics.wind.profile import stability_correction


@pytest.fixture(scope="module")
def wind(tmp_path_factory):
    return save(era5(t2m=280, sp=1e5), tmp_path_factory.mktemp("profile") / "wind.nc")


def test_a_canopy_lowers_the_hub_in_a_models_wind(wind, tmp_path):
    found = [result(wind, tmp_path, hub=160, profile={"displacement": metres}) for metres in (0, 9, 10, 20)]
    assert all((higher.aep_gross > lower.aep_gross).all() for higher, lower in itertools.pairwise(found))
    np.testing.assert_allclose(found[-1].aep_gross, result(wind, tmp_path, hub=140).aep_gross, rtol=1e-6)


def test_very_stable_air_follows_beljaars_and_holtslags_shear_without_a_step(wind, tmp_path):
    stability = np.linspace(1, 8, 7001)
    # Their phi = 1 + z/L (a + b exp(-d z/L) (1 + c - d z/L)), and psi is the integral of (1 - phi) / (z/L).
    psi = -5 - np.trapezoid(1 + 2 / 3 * np.exp(-0.35 * stability) * (6 - 0.35 * stability), stability)
    assert stability_correction(8) == pytest.approx(psi, rel=1e-6)
    assert stability_correction(1 + 1e-9) == pytest.approx(-5)
    found = result(wind, tmp_path, hub=160, profile={"obukhov_length": 20, "roughness": 0.1})
    ratio = (np.log(1600) - psi) / (np.log(1000) - stability_correction(5))
    np.testing.assert_allclose(found.mean_wind_speed, speed_of(era5()).mean(axis=0) * ratio, rtol=1e-5)


def test_a_roughness_above_the_top_level_is_warned_of(wind, tmp_path):
    assert (
        "rougher ground raises the wind at 130 m"
        in result(wind, tmp_path, hub=130, profile={"roughness": "city"}).warnings
    )
    assert "rougher" not in result(wind, tmp_path, hub=80, profile={"roughness": "city"}).warnings


@pytest.mark.parametrize(
    ("roughness", "hub", "is_warned"), [(0.3, 160, True), (0.3, 120, False), (0.0002, 160, False)]
)
def test_a_hub_far_above_the_top_level_is_warned_of_on_land(tmp_path, roughness, hub, is_warned):
    wind = save(era5(u10=None, v10=None, fsr=roughness), tmp_path / "wind.nc")
    assert ("far above the top wind level" in result(wind, tmp_path, hub=hub).warnings) == is_warned


def test_the_summary_lists_assumptions_with_their_keys_and_apart_from_warnings(wind, tmp_path):
    summary = summary_of(tables(wind, tmp_path, hub=120))
    (assumed,) = (each["text"] for each in summary["assumptions"] if each["key"] == "profile.obukhov_length")
    assert "neutral air" in assumed and assumed not in summary["warnings"]
    assert any(each["key"].startswith("losses") for each in summary["assumptions"])


def test_a_plain_run_on_berlin_prints_at_most_one_warning(reference_data, command, tmp_path):
    done = command(
        "run",
        "--wind",
        reference_data / "era5/berlin-2017",
        "--turbine",
        "V112/3450",
        "--hub-height",
        120,
        cwd=tmp_path,
    )
    assert done.stderr.count("Warning:") <= 1 and "thrust curve is an estimate" in done.stdout
