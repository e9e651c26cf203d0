import itertools

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import windyield as wy
from tests.terrain_cases import LATITUDE, LONGITUDE, crest_gain, ground_file, ridges
from tests.wind_files import era5, save, speed_of, summary_of, tables
from windyield import InputError
from windyield.outputs.loading import load_results


def gumbel(maxima, period=50):
    """By L-moments: the second is half the mean difference between two years."""
    scale = np.mean([abs(a - b) for a, b in itertools.combinations(maxima, 2)], axis=0) / 2 / np.log(2)
    return np.mean(maxima, axis=0) + scale * (-np.log(-np.log(1 - 1 / period)) - 0.5772157)


def annual_maxima(data):
    years = data.valid_time.dt.year.values
    return np.array([np.nanmax(speed_of(data)[years == year], axis=0) for year in np.unique(years)])


@pytest.fixture
def six_years():
    return era5("2011-01-01", 2192 * 4, lat=(50.25, 50.0), lon=(8.75, 9.0, 9.25), freq="6h")


def test_horns_rev_s_fifty_year_wind(reference_data, tmp_path):
    files = str(reference_data / "era5/horns-rev/*.nc")
    summary = summary_of(tables(files, tmp_path, extremes={}))
    cell = load_results(summary)["t"].sel(lat=55.5, lon=7.75)
    assert cell.extreme_wind_speed == pytest.approx(40.2, rel=0.01)
    assert cell.iec_class == 1  # by its mean speed of 9.9 m/s
    assert summary["turbines"][0]["extremes"]["years"] == list(range(1997, 2009))


def test_a_map_gains_maxima_beside_its_counts_and_mends_them(tmp_path, six_years):
    path, store = save(six_years, tmp_path / "wind.nc"), tmp_path / "results/.windyield"
    summary_of(tables(path, tmp_path))
    assert not list(store.glob("maxima*"))
    counts = {file: file.stat().st_mtime_ns for file in store.rglob("*.counts")}

    summary = summary_of(tables(path, tmp_path, extremes={"return_period": 100}))
    expected = gumbel(annual_maxima(six_years), 100)
    with rasterio.open(tmp_path / "results/t/extreme_wind_speed.tif") as file:
        assert file.read(1) == pytest.approx(expected, rel=1e-5)
        assert "100-year" in file.descriptions[0] and "not corrected" in file.descriptions[0]
    results = load_results(summary)["t"]
    assert "not corrected" in results.iec_class.comment and "not corrected" in results.attrs["warnings"]
    assert summary["turbines"][0]["layers"]["extreme_wind_speed"]["max"] == pytest.approx(
        expected.max(), rel=1e-5
    )
    assert len(counts) == 72 and counts == {file: file.stat().st_mtime_ns for file in store.rglob("*.counts")}

    damaged = next(store.glob("maxima-1/*/*/2013-05.*"))
    damaged.write_bytes(damaged.read_bytes()[:20] + b"\x7f" + damaged.read_bytes()[21:-1])
    again = summary_of(tables(path, tmp_path, extremes={"return_period": 100}))
    assert again["store"]["months_read"] == ["2013-05"] and "damaged" in again["warnings"][0]
    assert load_results(again)["t"].extreme_wind_speed.values == pytest.approx(expected, rel=1e-5)


def test_each_cell_leaves_out_its_own_bad_years(tmp_path, six_years):
    years, months = six_years.valid_time.dt.year.values, six_years.valid_time.dt.month.values
    maxima = annual_maxima(six_years)
    six_years.u100.values[(years == 2012) & (months < 5), 0, 1] = np.nan
    six_years.u100.values[years < 2013, 1, 2] = np.nan
    summary = summary_of(tables(save(six_years, tmp_path / "wind.nc"), tmp_path, extremes={}))
    expected = gumbel(maxima)
    expected[0, 1], expected[1, 2] = gumbel(np.delete(maxima[:, 0, 1], 1)), np.nan
    assert load_results(summary)["t"].extreme_wind_speed.values == pytest.approx(
        expected, rel=1e-5, nan_ok=True
    )
    warnings = " ".join(summary["warnings"])
    assert "leaves out 2012, in some cells" in warnings and "1 of 6 cells have no extreme wind" in warnings


def test_a_site_s_turbines_take_the_speed_up_of_each_storm_s_direction(tmp_path, six_years):
    path, place = save(six_years, tmp_path / "wind.nc"), {"longitude": LONGITUDE, "latitude": LATITUDE}
    flat = summary_of(tables(path, tmp_path, extremes={}, site=place))["turbines"][0]
    maxima = annual_maxima(six_years)[:, 1, 1]
    assert flat["layers"]["extreme_wind_speed"]["mean"] == pytest.approx(gumbel(maxima), rel=1e-5)
    assert list(flat["extremes"]["annual_maxima"].values()) == pytest.approx(maxima, abs=0.006)

    terrain = {"elevation": ground_file(tmp_path / "dem.tif", ridges(40))}
    study = tables(path, tmp_path, extremes={}, site=place, terrain=terrain, profile={"roughness": 0.03})
    u, v = (six_years[name].values[:, 1, 1] for name in ("u100", "v100"))
    speed = pd.Series(np.hypot(u, v) * (1 + crest_gain(100, 40) * u**2 / (u**2 + v**2)))
    expected = gumbel(speed.groupby(six_years.valid_time.dt.year.values).max().values)
    (turbine,) = summary_of(study)["turbines"][0]["extremes"]["turbines"]
    assert turbine["extreme_wind_speed"] == pytest.approx(expected, rel=0.02)
    assert expected > 1.05 * gumbel(maxima)


@pytest.mark.parametrize(
    ("steps", "others", "message"),
    [
        (slice(0, 3000), {}, "too short.*only 3"),
        (slice(1000, -1000), {}, "too short.*it has 4"),
        (slice(0, 3000), {"site": {"longitude": 9, "latitude": 50}}, "too short.*it has 2"),
        (slice(None), {"atlas": {"file": "atlas.tif", "height": 100}}, "storms do not scale"),
    ],
)
def test_what_cannot_give_an_extreme_wind_is_refused(tmp_path, six_years, steps, others, message):
    path = save(six_years.isel(valid_time=steps), tmp_path / "wind.nc")
    with pytest.raises(InputError, match=message):
        summary_of(tables(path, tmp_path, extremes={}, **others))


def test_a_short_mast_takes_its_extremes_from_the_long_term(reference_data, tmp_path):
    folder = reference_data / "masts/mast-80m"
    study = tables(folder / "demo_data.csv", tmp_path, hub=80, extremes={})
    with pytest.raises(InputError, match=r"too short.*\[long_term\]"):
        summary_of(study)
    summary = summary_of(study | {"long_term": {"reference": str(next(folder.glob("MERRA*")))}})
    extremes = summary["turbines"][0]["extremes"]
    assert len(extremes["years"]) >= 16 and extremes["shortfall"] is None
    assert extremes["ten_minute_factor"] == pytest.approx(1.11, abs=0.01)  # by pandas, on the raw north cup
    assert "fitted to ordinary winds" in " ".join(summary["warnings"])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_ten_minute_mast_s_storms_scale_its_hourly_long_term_wind():
    """The third 10 minutes of an hour are 12% above its mean in strong wind, and 30% in light wind."""
    hours = pd.date_range("2011", "2017", freq="h", inclusive="left")
    knots = np.random.default_rng(4).weibull(2, hours.size // 6) * 8 + 1
    speed = pd.Series(np.interp(np.arange(hours.size) / 6, np.arange(knots.size), knots), hours)
    hourly = speed["2016-01":"2016-04"]
    gusts = 1 + np.outer(np.where(hourly > 12, 0.12, 0.3), [-0.5, 0, 1, 0, -0.5, 0])
    times = pd.date_range("2016", periods=gusts.size, freq="10min")
    fine = pd.Series((hourly.values[:, None] * gusts).ravel(), times)
    for series, factor in ((fine, 1.12), (hourly, None)):
        mast = wy.open_wind(series.to_frame("speed_100m"), source="mast", checks=False)
        wind = wy.correct_long_term(mast, speed.to_frame("speed_100m"), clock_offset=0)
        storms, maxima = wy.extreme_wind(wind, 100), wind.speed.groupby("time.year").max().values.ravel()
        assert storms.attrs.get("ten_minute_factor", 1) == pytest.approx(factor or 1, rel=1e-5)
        assert storms.extreme_wind_speed.item() == pytest.approx(gumbel(maxima) * (factor or 1), rel=1e-4)
        assert ("multiplied by 1.120" in storms.warnings) == bool(factor)
        assert ("not corrected" in storms.warnings) != bool(factor)


def test_five_years_of_ten_minute_measurements_have_no_shortfall(tmp_path):
    times = pd.date_range("2011", "2016", freq="10min", inclusive="left")
    random = np.random.default_rng(2)
    # A storm is many steps wide, or the mast's cleaning would take it for a spike.
    hours = np.arange(0, times.size, 36)
    speed = np.interp(np.arange(times.size), hours, random.weibull(2, hours.size) * 7)
    speed = (speed + random.uniform(0, 0.6, times.size)).round(2)
    pd.DataFrame({"time": times, "speed_100m": speed}).to_csv(tmp_path / "mast.csv", index=False)
    summary = summary_of(tables(tmp_path / "mast.csv", tmp_path, extremes={}))
    results = load_results(summary)["t"]
    expected = gumbel(pd.Series(speed).groupby(times.year).max().values)
    assert results.extreme_wind_speed == pytest.approx(expected, rel=1e-5) and results.iec_class == 3
    assert summary["turbines"][0]["extremes"]["shortfall"] is None
    assert "10-minute mean" in results.extreme_wind_speed.long_name


def test_a_list_of_sites_gets_each_site_s_extremes(tmp_path, six_years):
    sites = (
        six_years.drop_vars(["number", "expver"]).stack(site=("latitude", "longitude")).reset_index("site")
    )
    summary = summary_of(tables(save(sites, tmp_path / "wind.nc"), tmp_path, extremes={}))
    expected = gumbel(annual_maxima(six_years)).ravel()
    assert load_results(summary)["t"].extreme_wind_speed.values == pytest.approx(expected, rel=1e-5)


def test_a_hill_raises_the_class_by_its_mean_speed_where_storms_would_not():
    """Class III allows a mean of 7.5 m/s and class II 8.5; this wind has 7.2, and no storms."""
    times = pd.date_range("2001", "2007", freq="6h", inclusive="left")
    speed = np.random.default_rng(0).uniform(4.2, 10.2, times.size)
    wind = wy.open_wind(pd.DataFrame({"speed_100m": speed, "direction_100m": speed * 1000 % 360}, times))
    flow = xr.Dataset({"speed_up": ("turbine", [1.0, 1.1, 1.25])}, {"turbine": ["flat", "slope", "crest"]})
    with pytest.warns(UserWarning, match="as few as 6"):
        storms = wy.extreme_wind(wind, 100, flow=flow)
    assert storms.turbine_extreme_wind_speed.max() < 15
    assert storms.turbine_iec_class.values.tolist() == [3, 2, 1] and storms.iec_class == 1


@pytest.mark.parametrize(
    ("name", "expected", "is_false"),
    [("clean", 28.1, False), ("one_bad_step", 28.1, True), ("new_year", 33.9, False)],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_false_step_and_a_storm_across_the_new_year(reference_data, tmp_path, name, expected, is_false):
    path = reference_data / f"cases/studies/extremes/{name}.nc"
    stored = wy.extreme_wind(wy.open_wind(path), 100, shear_exponent=0.14, store=tmp_path)
    assert stored.extreme_wind_speed.values.item() == pytest.approx(expected, abs=0.05)
    loaded = wy.extreme_wind(wy.open_wind(path).compute(), 100, shear_exponent=0.14)
    xr.testing.assert_allclose(loaded, stored)
    assert ("false steps of up to 78.0 m/s, in 2006" in loaded.warnings) == is_false


def test_a_run_names_false_steps_and_a_year_that_decides_alone(tmp_path, six_years):
    expected = gumbel(annual_maxima(six_years))
    six_years.u100.values[2000, 0, 0] = 99
    six_years.u100.values[5000:5002, 1, 1] = 70
    summary = summary_of(tables(save(six_years, tmp_path / "wind.nc"), tmp_path, extremes={}))
    assert load_results(summary)["t"].extreme_wind_speed[0].values == pytest.approx(expected[0], rel=1e-5)
    warnings = " ".join(summary["warnings"])
    assert "in 2012 in 1 of 6 cells: each stands alone" in warnings
    assert "strongest wind of 2014 in 1 of 6 cells" in warnings and "earlier release" not in warnings
