import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

from tests.map_cases import hourly_energy, run_in, write_raster, write_wind
from wind_physics.flags import MASKS
from windyield import InputError

CENTRES = np.s_[2::5, 2::5]  # of the wind's cells, among the pixels of `atlas_of`


def atlas_of(folder, speeds, height=100, name="atlas.tif", **profile):
    """10 x 15 pixels over the 2 x 3 cells of `write_wind`."""
    values = np.broadcast_to(np.float32(speeds), (10, 15))
    return {"file": write_raster(folder / name, values, 5.875, 51.125, 0.05, **profile), "height": height}


def varied(low=4, high=11):
    return np.random.default_rng(2).uniform(low, high, (10, 15)).astype("f4")


def speed_of(wind, height=100):
    return np.hypot(wind[f"u{height}"], wind[f"v{height}"]).astype(float)


def blended_energy(series, means, latitudes, longitudes):
    """Hour by hour: the energy of every cell's series scaled to the pixel's mean, interpolated to the pixel."""
    shape = series / series.mean("time")
    rows = np.interp(-latitudes, -series.latitude, np.arange(series.latitude.size))[:, None]
    columns = np.interp(longitudes, series.longitude, np.arange(series.longitude.size))
    energy = np.zeros(means.shape)
    for row, column in np.ndindex(shape.shape[1:]):
        weight = np.maximum(1 - abs(rows - row), 0) * np.maximum(1 - abs(columns - column), 0)
        near = weight > 0
        energy[near] += weight[near] * hourly_energy(shape.values[:, row, column, None] * means[near])
    return energy


def test_at_aachen_the_speed_is_the_atlass_and_every_pixels_energy_that_of_its_scaled_series(
    tmp_path, reference_data
):
    folder, path = (
        reference_data / "era5/aachen-speed-direction",
        reference_data / "rasters/aachen/gwa100-like.tif",
    )
    wind = {"files": [folder / "100m_*.nc"], "direction_convention": "mathematical"}
    result = run_in(tmp_path, wind=wind, atlas={"file": path, "height": 100})[0]["t"]
    with rasterio.open(path) as atlas, rasterio.open(tmp_path / "out/t/mean_wind_speed.tif") as ours:
        means = atlas.read(1)
        assert ours.transform.almost_equals(atlas.transform, 1e-9)
    np.testing.assert_allclose(result.mean_wind_speed, means, rtol=2e-7)
    series = xr.load_dataset(folder / "100m_wind_speed.processed.nc").ws100
    expected = blended_energy(series, means, result.lat.values, result.lon.values)
    print("worst pixel:", float(abs(result.aep_gross / expected - 1).max()))
    np.testing.assert_allclose(result.aep_gross, expected, rtol=0.003)


@pytest.mark.parametrize("basis", ["observed", "weibull"])
def test_a_pixel_on_a_cells_centre_has_every_layer_of_a_run_on_the_scaled_files(tmp_path, basis):
    speeds, cost = varied(), {"capital_per_kw": 1500, "discount_rate": 0.06}
    tables = {"energy": {"basis": basis}, "design": {"cost": cost}, "farm": {"rows": 3, "columns": 3}}
    # The one fit that does not move with the edges of the speed bins.
    tables["climate"] = {"weibull": "moments"}
    wind = write_wind(tmp_path, hours=8760)
    fine = run_in(tmp_path, atlas=atlas_of(tmp_path, speeds), **tables)[0]["t"]
    factor = speeds[CENTRES] / speed_of(wind).resample(time="MS").mean().weighted(
        wind.time.resample(time="MS").count()
    ).mean("time")
    write_wind(tmp_path, hours=8760, change=lambda wind: wind * factor)
    plain = run_in(tmp_path, uncertainty={"wind_data": 0.10}, **tables)[0]["t"]
    np.testing.assert_allclose(fine.atlas_scaling[CENTRES], factor, 1e-5)
    # These two are small differences between energies.
    loose = {"energy_sensitivity": 0.01, "wake_loss": 0.01}
    for name in plain.data_vars.keys() - {"quality_flag"}:
        tolerance = loose.get(name, 0.003)
        np.testing.assert_allclose(fine[name][(..., *CENTRES)], plain[name], tolerance, err_msg=name)


def test_pixels_blend_their_four_cells_and_their_layers_agree_with_each_other(tmp_path):
    wind, speeds = write_wind(tmp_path, hours=8760), varied(3, 13)
    result = run_in(tmp_path, atlas=atlas_of(tmp_path, speeds), losses={"all": 0.1})[0]["t"]
    expected = blended_energy(speed_of(wind), speeds, result.lat.values, result.lon.values)
    np.testing.assert_allclose(result.aep_gross, expected, 0.003)
    np.testing.assert_allclose(result.aep_net, result.aep_gross * (1 - result.wake_loss) * 0.9, 1e-5)
    np.testing.assert_allclose(result.capacity_factor, result.aep_net / 5 / 8766, 1e-5)
    np.testing.assert_allclose(result.sector_frequency.sum("sector"), 1, 1e-5)


def test_an_even_atlas_shows_no_seam_at_the_edges_of_cells_or_of_tiles(tmp_path):
    write_wind(tmp_path, y=(51.0, 50.75), x=-8 + 0.25 * np.arange(66), hours=200)
    path = write_raster(tmp_path / "even.tif", np.full((2, 16 * 66), 7.0), -8.125, 50.9, 0.25 / 16)
    result = run_in(tmp_path, atlas={"file": path, "height": 100})[0]["t"]
    for name in ("aep_net", "weibull_shape", "power_density"):
        steps = np.diff(result[name][0])[8:-7].reshape(65, 16)[:, :-1]
        # From one centre to the next every step is the same, the one across the cells' edge among them.
        assert np.ptp(steps, axis=1).max() < 1e-3 * abs(steps).max()


def test_an_atlas_of_one_height_takes_the_shear_of_the_wind_files(tmp_path):
    wind, speeds = write_wind(tmp_path), varied(4, 8)
    results, summary = run_in(tmp_path, atlas=atlas_of(tmp_path, speeds, 50), turbines=[{"hub_height": 140}])
    low, high = speed_of(wind, 10), speed_of(wind)
    at = {height: low + (high - low) * np.log10(height / 10) for height in (50, 140)}
    series = at[140] * speeds[CENTRES] / at[50].mean("time")
    np.testing.assert_allclose(results["t"].mean_wind_speed[CENTRES], series.mean("time"), 1e-5)
    np.testing.assert_allclose(results["t"].aep_gross[CENTRES], hourly_energy(series), 0.003)
    assert summary["turbines"][0]["farm"]["uncertainty"]["wind_data"] == 0.10
    assert summary["turbines"][0]["profile"].endswith("scaled to the atlas at 50 m")


def test_layers_at_several_heights_give_the_shear_whatever_their_grid(tmp_path):
    write_wind(tmp_path)
    top = write_raster(tmp_path / "200.tif", np.full((90, 90), 12.0), 260_000, 5_680_000, 1000, "EPSG:25832")
    layers = [atlas_of(tmp_path, 3, 50, "50.tif"), {"file": top, "height": 200}]
    heights = {"low": 80, "same": 100, "high": 150}
    turbines = [{"name": name, "hub_height": height} for name, height in heights.items()]
    results, summary = run_in(
        tmp_path, atlas=atlas_of(tmp_path, varied()) | {"layers": layers}, turbines=turbines
    )
    for name, other, share in (("low", 3, np.log2(100 / 80)), ("same", 0, 0), ("high", 12, np.log2(1.5))):
        np.testing.assert_allclose(results[name].mean_wind_speed, varied() + (other - varied()) * share, 1e-6)
    assert {"atlas.tif", "50.tif", "200.tif"} <= {
        entry["path"].rsplit("/")[-1] for entry in summary["inputs"]
    }


def test_swapped_heights_are_warned_of(tmp_path):
    write_wind(tmp_path)
    atlas = atlas_of(tmp_path, 6) | {"layers": [atlas_of(tmp_path, 7, 50, "50.tif")]}
    assert "no windier at 100 m than at 50 m" in " ".join(run_in(tmp_path, atlas=atlas)[1]["warnings"])


def test_a_pixel_without_atlas_or_wind_is_missing_and_flagged(tmp_path):
    write_wind(tmp_path, change=lambda wind: wind.where((wind.latitude < 51) | (wind.longitude > 6)))
    speeds = np.full((10, 15), 6.5, "f4")
    speeds[9, 11:] = 999, -9999, 0, 14
    result = run_in(tmp_path, atlas=atlas_of(tmp_path, speeds, nodata=999))[0]["t"]
    missing = np.zeros((10, 15), bool)
    missing[:5, :5] = missing[9, 11:14] = True
    np.testing.assert_array_equal(result.quality_flag == MASKS["no_data"], missing)
    for name in ("mean_wind_speed", "aep_net", "wake_loss", "capacity_density", "resource_class"):
        np.testing.assert_array_equal(np.isnan(result[name]), missing)
    assert np.argwhere(result.quality_flag.values & MASKS["far_scaling"]).tolist() == [[9, 14]]
    assert (result.quality_flag.values[~missing] & MASKS["part_year"]).all()


def test_a_larger_atlas_is_cut_to_the_wind_and_to_the_box(tmp_path):
    write_wind(tmp_path)
    atlas = {"file": write_raster(tmp_path / "a.tif", np.full((80, 80), 7.0), 5, 52, 0.025), "height": 100}
    summary = run_in(tmp_path, atlas=atlas)[1]
    assert summary["wind"]["atlas"]["bounds"] == pytest.approx([5.875, 50.625, 6.625, 51.125])
    assert "reaches beyond the wind" in " ".join(summary["warnings"])
    summary = run_in(
        tmp_path, atlas=atlas, wind={"files": [tmp_path / "wind.nc"], "bbox": [5.95, 50.7, 6.3, 51.1]}
    )[1]
    assert summary["wind"]["atlas"]["bounds"] == pytest.approx([5.95, 50.7, 6.3, 51.1])


def test_a_global_atlas_is_joined_under_a_map_across_180_degrees(tmp_path):
    write_wind(tmp_path, y=(1.0, 0.0), x=(179.0, 180.0, 181.0))
    speeds = np.tile(5 + np.arange(720) / 200, (4, 1))
    path = write_raster(tmp_path / "globe.tif", speeds, -180, 1.5, 0.5)
    result = run_in(tmp_path, atlas={"file": path, "height": 100})[0]["t"]
    np.testing.assert_allclose(result.lon, 178.75 + 0.5 * np.arange(6))
    np.testing.assert_allclose(result.mean_wind_speed, speeds[:, [-3, -2, -1, 0, 1, 2]], 1e-6)


def test_a_projected_atlas_keeps_its_grid_and_finds_the_right_cell(tmp_path):
    wind = write_wind(tmp_path)
    x, y = pyproj.Transformer.from_crs(4326, 3035, always_xy=True).transform(6.5, 50.75)
    path = write_raster(tmp_path / "laea.tif", np.full((5, 41), 7.0), x - 20_500, y + 2500, 1000, "EPSG:3035")
    result = run_in(tmp_path, atlas={"file": path, "height": 100})[0]["t"]
    series = speed_of(wind)[:, 1, 2]
    found = result.aep_gross.sel(x=x, y=y, method="nearest", tolerance=0.01)
    assert found == pytest.approx(hourly_energy(series * 7 / series.mean()), rel=0.003)
    assert result.x.max() < x + 11_000


def test_the_comparison_is_on_the_atlass_grid_and_chooses_only_listed_designs(tmp_path):
    write_wind(tmp_path)
    (tmp_path / "light.csv").write_text("wind speed (m/s),power (kW)\n2,0\n8,1500\n12,1500\n")
    turbines = [{}, {"name": "light", "model": tmp_path / "light.csv"}]
    design = {"spacings": [4, 8], "bearings": [0, 45]}
    speeds = np.tile(np.linspace(4, 13, 15), (10, 1))
    results, _ = run_in(tmp_path, atlas=atlas_of(tmp_path, speeds), turbines=turbines, design=design)
    best = results["comparison"]
    assert (best.best_turbine[:, 0] == 2).all() and (best.best_turbine[:, -1] == 1).all()
    assert set(np.unique(best.best_bearing)) == {0, 45} and (best.best_spacing_along_row == 8).all()
    assert (
        best.capacity_factor >= np.maximum(*(results[name].capacity_factor for name in ("t", "light")))
    ).all()
    with rasterio.open(tmp_path / "out/comparison/best_turbine.tif") as file:
        np.testing.assert_array_equal(file.read(1), best.best_turbine)


@pytest.mark.parametrize(
    ("speeds", "change", "cause"),
    [
        (450, {}, "value 450.*power density"),
        (0.4, {}, "no value above 0.4"),
        (-1, {}, "has no wind speed"),
        (7, {"file": "absent.tif"}, "absent.tif does not exist"),
        (7, {"layers": [{"file": "b.tif", "height": 100}]}, "two files are given for 100 m"),
        (7, {"hieght": 100}, "Did you mean 'height'"),
    ],
)
def test_a_bad_atlas_is_refused_before_any_wind_is_read(tmp_path, speeds, change, cause):
    write_wind(tmp_path)
    with pytest.raises(InputError, match=cause):
        run_in(tmp_path, atlas=atlas_of(tmp_path, speeds) | change)
    assert not (tmp_path / "out").exists()


def test_an_atlas_of_another_place_is_refused(tmp_path):
    write_wind(tmp_path, x=(20.0, 20.25))
    with pytest.raises(InputError, match="does not overlap the wind"):
        run_in(tmp_path, atlas=atlas_of(tmp_path, 7))


def test_an_atlas_needs_to_know_where_a_mast_stands(tmp_path):
    rows = "".join(
        f"2021-01-{1 + hour // 24:02d} {hour % 24:02d}:00,{4 + hour * 7 % 11}\n" for hour in range(240)
    )
    (tmp_path / "mast.csv").write_text("time,wind_speed_100m\n" + rows)
    with pytest.raises(InputError, match=r"\[atlas\] needs to know where"):
        run_in(tmp_path, wind={"files": [tmp_path / "mast.csv"]}, atlas=atlas_of(tmp_path, 7))
