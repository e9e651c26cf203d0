"""The NetCDF file as GDAL and the CF checker see it."""

import json

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

from tests.wind_files import era5, result, save

UNITS = {
    "mean_wind_speed": "m s-1",
    "weibull_scale": "m s-1",
    "weibull_shape": "1",
    "sector_frequency": "1",
    "sector_weibull_scale": "m s-1",
    "sector_weibull_shape": "1",
    "power_density": "W m-2",
    "air_density": "kg m-3",
    "roughness_length": "m",
    "aep_gross": "MW h year-1",
    "aep_gross_weibull": "MW h year-1",
    "wake_loss": "1",
    "aep_net": "MW h year-1",
    "aep_p90": "MW h year-1",
    "capacity_factor": "1",
    "capacity_density": "MW km-2",
    "energy_density": "GW h km-2 year-1",
    "coverage": "1",
    "quality_flag": "1",
}
GRIDS = {
    "across Greenwich": ([50.0, 50.25, 50.5], [0, 0.25, 359.5, 359.75]),
    "across the date line": ([-16.0, -16.25, -16.5], [-180, -179.75, 179.5, 179.75]),
    "in the west": ([40.0, 39.75], [260, 260.25, 260.5]),
    "one row": ([50.0], [7, 7.25, 7.5]),
    "one column": ([50.5, 50.25, 50.0], [7.0]),
    "one cell": ([50.0], [7.0]),
}


def mapped(folder, lat, lon):
    """Each cell has a mean speed of its own, in a pattern that no flip keeps."""
    means = 5 + np.arange(len(lat) * len(lon)).reshape(len(lat), len(lon)) * 0.3
    gusts = np.random.default_rng(0).weibull(2, (240, 1, 1))
    data = era5(lat=lat, lon=lon, u100=means * gusts / gusts.mean(), v100=0, u10=4, v10=0)
    return means, result(save(data, folder / "wind.nc"), folder, farm={"wake": "jensen"})


def cf_errors(path):
    CheckSuite.load_all_available_checkers()
    report = path.with_suffix(".json")
    _, failed = ComplianceChecker.run_checker(
        str(path), ["cf:1.8"], 0, "normal", output_filename=str(report), output_format="json"
    )
    assert not failed
    checks = json.loads(report.read_text())["cf:1.8"]["high_priorities"]
    assert len(checks) > 5
    return [message for check in checks for message in check["msgs"]]


@pytest.mark.parametrize("grid", GRIDS)
def test_gdal_reads_every_layer_with_each_value_in_its_place(tmp_path, grid):
    lat, lon = GRIDS[grid]
    means, found = mapped(tmp_path, lat, lon)
    assert {name: found[name].units for name in UNITS} == UNITS
    for name in found.data_vars:
        with rasterio.open(f"netcdf:{tmp_path / 'results/t.nc'}:{name}") as raster:
            assert raster.crs.to_epsg() == 4326
            assert raster.res == pytest.approx((0.25, 0.25))
            bands = raster.read()
            for (row, column), mean in np.ndenumerate(means):
                east = (lon[column] - raster.bounds.left) % 360 + raster.bounds.left
                pixel = bands[(slice(None), *raster.index(east, lat[row]))]
                np.testing.assert_array_equal(pixel, found[name].sel(lat=lat[row], lon=east).values.ravel())
                assert name != "mean_wind_speed" or pixel == pytest.approx(mean, rel=1e-6)
            assert -180.2 <= raster.bounds.left < 180


def test_the_cf_checker_finds_no_error_and_the_file_says_what_made_it(tmp_path):
    _, found = mapped(tmp_path, *GRIDS["across Greenwich"])
    assert cf_errors(tmp_path / "results/t.nc") == []
    assert found.lat.dtype == found.lon.dtype == np.float64
    assert json.loads(found.study)["farm"]["wake"] == "jensen"
    assert [entry["path"] for entry in json.loads(found.inputs)] == [
        str(tmp_path / n) for n in ("wind.nc", "curve.csv")
    ]
    assert json.loads(found.versions)["xarray"] == xr.__version__
    assert found.format_version == 1


def test_a_projected_map_keeps_its_crs(tmp_path):
    data = era5().drop_vars("expver").rename(latitude="y", longitude="x")
    data = data.assign_coords(y=[5_500_000.0, 5_502_000], x=[400_000.0, 402_000, 404_000])
    data = data.assign({name: data[name].assign_attrs(grid_mapping="utm") for name in data.data_vars})
    data.assign(utm=((), 0, pyproj.CRS(32632).to_cf())).to_netcdf(tmp_path / "wind.nc")
    result(tmp_path / "wind.nc", tmp_path)
    with rasterio.open(f"netcdf:{tmp_path / 'results/t.nc'}:mean_wind_speed") as raster:
        assert raster.crs.to_epsg() == 32632
        expected = np.hypot(data.u100, data.v100).sel(y=5_500_000, x=404_000).mean().item()
        assert next(raster.sample([(404_000, 5_500_000)])) == pytest.approx(expected, rel=1e-5)
    assert cf_errors(tmp_path / "results/t.nc") == []


def test_a_list_of_sites_is_a_discrete_sampling_geometry(tmp_path):
    at = xr.DataArray([0, 1], dims="station")
    sites = era5().isel(latitude=at, longitude=at)
    sites.to_netcdf(tmp_path / "sites.nc")
    result(tmp_path / "sites.nc", tmp_path, output={"directory": tmp_path / "results", "series": True})
    layers, series = (xr.load_dataset(tmp_path / f"results/{name}.nc") for name in ("t", "t_power"))
    assert (layers.featureType, series.featureType, series.site.cf_role) == (
        "point",
        "timeSeries",
        "timeseries_id",
    )
    assert cf_errors(tmp_path / "results/t.nc") == cf_errors(tmp_path / "results/t_power.nc") == []
