import numpy as np
import pytest

from tests.wind_files import era5, hourly_energy, result, save, speed_of
from wind_physics.flags import MASKS
from windyield import InputError

ROUGHNESS = np.random.default_rng(5).uniform(0.01, 0.6, (240, 2, 3))
DATA = era5(fsr=ROUGHNESS)
LOW, HIGH = speed_of(DATA, 10), speed_of(DATA)


@pytest.mark.parametrize(
    ("hub", "profile", "expected"),
    [
        (140, {}, HIGH + (HIGH - LOW) * np.log10(1.4)),
        (100, {"roughness": "city"}, HIGH),
        (140, {"roughness": "source"}, HIGH * np.log(140 / ROUGHNESS) / np.log(100 / ROUGHNESS)),
        (25, {"roughness": "Source"}, LOW * np.log(25 / ROUGHNESS) / np.log(10 / ROUGHNESS)),
        (140, {"roughness": 0.1}, HIGH * np.log(1400) / np.log(1000)),
        (140, {"roughness": "Low_grass"}, HIGH * np.log(7000) / np.log(5000)),
        (140, {"roughness": 1, "displacement": 20}, HIGH * np.log(120) / np.log(100)),
        (140, {"displacement": 15}, HIGH + (HIGH - LOW) * np.log10(1.25)),
        (140, {"roughness": 0.1, "obukhov_length": 500}, HIGH * (np.log(1400) + 1.4) / (np.log(1000) + 1)),
        (140, {"shear_exponent": 0.2}, HIGH * 1.4**0.2),
    ],
)
def test_every_profile_choice_gives_its_formula(tmp_path, hub, profile, expected):
    found = result(save(DATA, tmp_path / "wind.nc"), tmp_path, hub=hub, profile=profile)
    np.testing.assert_allclose(found.mean_wind_speed, expected.mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(found.aep_gross, hourly_energy(expected), rtol=1e-3)


@pytest.mark.parametrize(
    ("hub", "profile", "expected"),
    [
        (140, {"roughness": 1, "displacement": 20}, HIGH * np.log(120) / np.log(80)),
        (140, {"displacement": 5}, HIGH + (HIGH - LOW) * np.log(135 / 95) / np.log(95 / 5)),
        # The 10 m level is inside this canopy, which leaves one level and the source's roughness.
        (140, {"displacement": 15}, HIGH * np.log(125 / ROUGHNESS) / np.log(85 / ROUGHNESS)),
    ],
)
def test_a_canopy_lowers_measured_levels_and_the_hub_alike(tmp_path, hub, profile, expected):
    found = result(
        save(DATA, tmp_path / "wind.nc"), tmp_path, hub=hub, profile=profile, wind={"source": "mast"}
    )
    np.testing.assert_allclose(found.mean_wind_speed, expected.mean(axis=0), rtol=1e-5)


def test_the_roughness_layer_is_the_one_used(tmp_path):
    wind = save(DATA, tmp_path / "wind.nc")
    low, high = LOW.mean(axis=0), HIGH.mean(axis=0)
    expected = {
        "auto": np.exp((high * np.log(10) - low * np.log(100)) / (high - low)),
        "source": np.exp(np.log(ROUGHNESS).mean(axis=0)),
        0.3: 0.3,
    }
    for choice, roughness in expected.items():
        found = result(wind, tmp_path, hub=120, profile={"roughness": choice})
        np.testing.assert_allclose(found.roughness_length, roughness, rtol=1e-4)


def test_impossible_roughness_is_bounded_and_flagged(tmp_path):
    data = era5(u100=None, v100=None, fsr=np.array([[0, -1, 9.9], [0.1, 0.1, 0.1]]))
    found = result(save(data, tmp_path / "wind.nc"), tmp_path)
    bounded = np.array([[1e-5, 1e-5, 2.5], [0.1, 0.1, 0.1]])
    expected = speed_of(data, 10).mean(axis=0) * np.log(100 / bounded) / np.log(10 / bounded)
    np.testing.assert_allclose(found.mean_wind_speed, expected, rtol=1e-5)
    assert (found.quality_flag & MASKS["repaired_roughness"] > 0).values.tolist() == [[True] * 3, [False] * 3]
    assert "Repaired roughness in 3 of 6 cells" in found.warnings


def test_a_hub_at_a_level_needs_neither_roughness_nor_the_other_level(tmp_path):
    for number, low in enumerate((None, np.nan)):
        found = result(save(era5(u10=low, v10=low), tmp_path / f"{number}.nc"), tmp_path, farm={})
        np.testing.assert_allclose(found.mean_wind_speed, HIGH.mean(axis=0), rtol=1e-6)
        assert found.aep_net.notnull().all() and found.roughness_length.isnull().all()
    with pytest.raises(InputError, match="hold no roughness"):
        result(tmp_path / "0.nc", tmp_path, profile={"roughness": "source"})


def test_air_density_that_is_absent_or_impossible_is_standard_and_said(tmp_path):
    for name, air in {"absent": {}, "hectopascal": {"t2m": 280, "sp": 1000}}.items():
        found = result(save(era5(**air), tmp_path / f"{name}.nc"), tmp_path)
        np.testing.assert_allclose(found.air_density, 1.225)
        assert "1.225 kg/m3" in found.warnings
    thin = result(tmp_path / "absent.nc", tmp_path, profile={"air_density": 1.0})
    np.testing.assert_allclose(thin.aep_gross, hourly_energy(HIGH, density=1.0), rtol=1e-3)
    assert "air density" not in thin.warnings


def test_the_weibull_basis_carries_the_fit_through_the_chain(tmp_path):
    wind = save(DATA, tmp_path / "wind.nc")
    observed = result(wind, tmp_path, farm={}, losses={"all": 0.1})
    fitted = result(wind, tmp_path, farm={}, losses={"all": 0.1}, energy={"basis": "weibull"})
    np.testing.assert_array_equal(fitted.aep_gross, observed.aep_gross_weibull)
    assert (fitted.aep_gross != observed.aep_gross).all() and (fitted.wake_loss != observed.wake_loss).all()
    np.testing.assert_allclose(fitted.aep_net, fitted.aep_gross * (1 - fitted.wake_loss) * 0.9, rtol=1e-6)
    np.testing.assert_allclose(fitted.capacity_factor, fitted.aep_net / (5 * 8766), rtol=1e-6)
