"""A site with `terrain.resolution` writes a resource grid."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import windyield as wy
from tests.resource_files import SITE_LAYOUT as LAYOUT
from tests.resource_files import SITE_TURBINE, run_site, site_ground

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return run_site(tmp_path_factory.mktemp("site"))


def test_the_wrg_read_back_gives_each_turbines_gross_energy(site):
    folder, _ = site
    farm = wy.Farm([wy.load_turbine(**SITE_TURBINE)], LAYOUT, mixed=True, turbulence=0.1)
    climates = wy.open_climate([folder / "resource.wrg", folder / "resource_120m.wrg"], [100, 120])
    found = wy.annual_energy(climates, farm, by_turbine=True)
    written = pd.read_csv(folder.parent / "farm_turbine_yields.csv")
    np.testing.assert_allclose(found.aep_gross, written.aep_gross, rtol=0.01)


def test_the_grid_surrounds_the_farm_and_has_the_grounds_elevation_in_every_format(site):
    folder, summary = site
    grid = xr.load_dataset(folder / "resource.nc")
    assert {"farm/resource.nc", "farm/resource.wrg", "farm/mean_wind_speed.tif"} <= set(summary["files"])
    assert not any("resolution" in note for note in summary["warnings"])
    assert grid.x.min() < LAYOUT.x.min() - 1900 and grid.y.max() > LAYOUT.y.max() + 1900
    ground = site_ground(folder, grid.x, grid.y)
    np.testing.assert_allclose(wy.open_climate(folder / "resource.wrg").elevation, ground, atol=0.051)
    with rasterio.open(folder / "mean_wind_speed.tif") as file:
        assert (file.res, file.crs.to_epsg()) == ((100, 100), 32632)
        np.testing.assert_array_equal(file.read(1), grid.mean_wind_speed)


def test_on_steep_ground_a_pixel_has_the_weibull_energy_of_a_turbine_there(reference_data):
    """The flow turns Canela's narrow rose, so it matters whether the fit comes before or after."""
    folder = reference_data / "terrain/canela"
    climate = wy.open_climate(folder / "Cerro.owc", 70, roughness=0.1, latitude=-31.4891, longitude=-71.5033)
    lone = wy.load_turbine(folder / "V80.wtg", hub_height=70)
    farm = wy.Farm(lone, pd.DataFrame({"x": [264_025], "y": [6_505_125]}))
    box, ground = (-71.49, -31.57, -71.48, -31.555), folder / "Canela.map"
    flows = wy.local_flow(climate, ground, at=farm), wy.local_flow(climate, ground, at=box, resolution=50)
    site, pixels = (wy.annual_energy(climate, farm, flow=each, basis="weibull").aep_gross for each in flows)
    assert pixels.sel(x=264_025, y=6_505_125).item() == pytest.approx(site.item(), rel=0.005)
