import numpy as np
import pytest
import xarray as xr

import windyield
from tests.reference_values import NREL_CURVE, PLACES, check_reference, reference_study
from tests.wind_files import hourly_energy, result, speed_of


@pytest.mark.parametrize("place", PLACES)
def test_the_command_gives_the_reference_values(reference_data, command, tmp_path, place):
    done = command("run", reference_study(reference_data, place, tmp_path))
    check_reference(place, lambda name: xr.load_dataset(tmp_path / f"results/{name}.nc"))
    assert "Net energy" in done.stdout and "Net energy" not in done.stderr
    assert ("Poor fit" in done.stderr) == (place == "indian-ocean")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("place", PLACES)
def test_the_python_call_gives_the_maximum_likelihood_values(reference_data, tmp_path, place):
    check_reference(place, windyield.run(reference_study(reference_data, place, tmp_path, "mle")).get, "mle")


@pytest.fixture
def berlin(reference_data):
    path = reference_data / "era5/berlin-2017/ERA5_example_data.nc"
    return path, xr.load_dataset(path)


def test_energy_with_the_files_air_density_is_that_of_each_hour(reference_data, berlin, tmp_path):
    path, data = berlin
    # The barometric formula of the standard atmosphere, from the surface to 100 m.
    surface, hub = data.t2m.values + 0.0065 * 2, data.t2m.values - 0.0065 * 98
    density = data.sp.values * (hub / surface) ** 5.25588 / (287.05 * hub)
    curve = np.loadtxt(reference_data / NREL_CURVE, delimiter=",", skiprows=1)
    found = result(path, tmp_path, turbine=reference_data / NREL_CURVE)
    np.testing.assert_allclose(found.aep_gross, hourly_energy(speed_of(data), curve, density), rtol=0.0002)
    np.testing.assert_allclose(found.air_density, density.mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(
        found.power_density, (density * speed_of(data) ** 3 / 2).mean(axis=0), rtol=1e-4
    )
    assert (found.quality_flag == 0).all()


def test_from_10_m_the_sources_roughness_overstates_the_100_m_wind(berlin, tmp_path):
    _, data = berlin
    data[["u10", "v10", "fsr"]].to_netcdf(tmp_path / "low.nc")
    found = result(tmp_path / "low.nc", tmp_path)
    assert found.mean_wind_speed.mean().item() / speed_of(data).mean() == pytest.approx(1.087, abs=0.0005)
