"""A long-term wind changes from hour to hour and through the day as its mast does."""

import numpy as np
import pandas as pd
import pytest

import windyield as wy
from tests.flows.masts.conftest import weather

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
METHODS = ["linear", "variance-ratio"]
TIMES = pd.date_range("2019", "2021", freq="h", inclusive="left")
AFTERNOON = np.cos(2 * np.pi * (TIMES.hour.values - 14) / 24)


def made_up(memory=8, cycle=0.8, reference_noise=0.0, reference_cycle=0.0):
    """Two years of a site and of a reference, which knows the weather but not the site's own gusts and cycle."""
    east, north = (4 * weather(TIMES.size, seed, 60) + 3 for seed in (1, 2))
    wide, heading = np.hypot(east, north) + 3, np.degrees(np.arctan2(east, north))
    top = np.maximum(wide + 1.3 * weather(TIMES.size, 3, memory) + cycle * AFTERNOON, 0.2)
    summer, front = -np.cos(2 * np.pi * TIMES.day_of_year.values / 365), weather(TIMES.size, 4, 48)
    site = {
        "WS80m": top,
        "WS40m": top * (0.88 + 0.05 * AFTERNOON + 0.02 * weather(TIMES.size, 5, 6)),
        "WD78m": (heading + 20 + 12 * weather(TIMES.size, 6, 6)) % 360,
        "T2m": 7 + 8 * summer + 3 * front + 4 * AFTERNOON,
        "RH2m": np.minimum(88 - 12 * AFTERNOON + 8 * weather(TIMES.size, 7, 24), 100),
    }
    noise = reference_noise * np.random.default_rng(8).normal(size=TIMES.size)
    reference = {
        "WS80m": np.abs(0.9 * wide + noise + reference_cycle * AFTERNOON),
        "WD78m": heading % 360,
        "T2m": 10 + 8 * summer + 3 * front + AFTERNOON,
        "RH2m": np.minimum(site["RH2m"] - 5, 100),
    }
    return pd.DataFrame(site, TIMES), pd.DataFrame(reference, TIMES)


def corrected(mast, reference, **keys):
    opened = wy.open_wind(mast, source="mast", checks=False)
    return wy.correct_long_term(opened, reference, clock_offset=0, **keys)


def change(series):
    return series.diff().std()


def daily(series):
    by_hour = series.groupby(series.index.hour).mean()
    return (by_hour - by_hour.mean()).to_numpy()


def assert_moves_like(found, measured):
    assert change(found) == pytest.approx(change(measured), rel=0.15)
    assert np.ptp(daily(found)) == pytest.approx(np.ptp(daily(measured)), rel=0.15)
    assert daily(found) == pytest.approx(daily(measured), abs=0.15 * np.ptp(daily(measured)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "world",
    [{"memory": 2}, {"memory": 40, "cycle": 0.4}, {"reference_noise": 1.2, "reference_cycle": -0.7}],
    ids=["restless", "persistent", "noisy reference with the opposite cycle"],
)
def test_the_series_has_the_masts_persistence_and_daily_cycle(world, method):
    site, reference = made_up(**world)
    wind = corrected(site["2020":], reference, method=method)
    assert_moves_like(wind.speed.sel(height=80).to_series()[:"2019"], site.WS80m["2020":])


def test_shear_and_direction_move_as_at_the_site_and_every_run_is_the_same():
    site, reference = made_up()
    wind = corrected(site["2020":], reference)
    top, low = (wind.speed.sel(height=height).to_series() for height in (80, 40))
    assert daily(top - low) == pytest.approx(daily(site.WS80m - site.WS40m), abs=0.06)
    turns = [(each.diff() + 180) % 360 - 180 for each in (wind.direction.squeeze().to_series(), site.WD78m)]
    assert turns[0].abs().mean() < 1.5 * turns[1].abs().mean()
    assert wind.identical(corrected(site["2020":], reference))


def test_each_year_keeps_the_steps_that_the_lines_give():
    site, reference = made_up()
    reference.iloc[5000:5300] = np.nan
    mast = site["2020":].mask(np.random.default_rng(0).random(8784)[:, None].repeat(5, 1) < 0.2)
    wind = corrected(mast, reference, method="variance-ratio", sectors=1)
    x, y = reference.WS80m[mast.dropna().index], mast.WS80m.dropna()
    on_line = y.mean() + (reference.WS80m - x.mean()) * y.std() / x.std()
    found = wind.speed.sel(height=80).to_series().reindex(TIMES)
    assert found.isna().equals(on_line.isna())
    for year in ("2019", "2020"):
        assert np.sort(found[year].dropna()) == pytest.approx(np.sort(on_line[year].dropna()), abs=1e-4)
    assert found.resample("MS").mean().values == pytest.approx(on_line.resample("MS").mean().values, rel=0.01)
    assert_moves_like(found, site.WS80m["2020":])


@pytest.mark.parametrize("has_air", ["both", "mast", "reference"])
def test_temperature_and_humidity_serve_hourly_rules_wherever_they_were_measured(has_air):
    site, reference = made_up()
    air, truth = ["T2m", "RH2m"], reference if has_air == "reference" else site
    wind = corrected(
        site["2020":].drop(columns=air * (has_air == "reference")),
        reference.drop(columns=air * (has_air == "mast")),
    )
    temperature, humidity = wind.temperature.to_series() - 273.15, 100 * wind.humidity.to_series()
    assert_moves_like(temperature, truth.T2m)
    assert_moves_like(humidity, truth.RH2m)
    icing = (temperature < 2) & (humidity > 90)
    assert icing.mean() == pytest.approx(((truth.T2m < 2) & (truth.RH2m > 90)).mean(), rel=0.2)
    assert humidity.max() <= 100
    assert temperature.corr(truth.T2m) > (0.75 if has_air == "mast" else 0.98)


def test_months_whose_temperature_nobody_measured_are_named():
    site, reference = made_up()
    wind = corrected(site["2020-03":"2020-11"], reference[["WS80m", "WD78m"]])
    assert "has the temperature of Jan, Feb, Dec" in wind.warnings


def test_a_lone_cup_follows_a_reference_of_three_hour_steps():
    site, reference = made_up()
    coarse = reference.resample("3h").first()
    wind = corrected(site["2020":][["WS80m"]], coarse)
    assert_moves_like(wind.speed.squeeze().to_series(), site.WS80m["2020":].resample("3h").first())


def test_the_real_mast_with_merra_2(reference_data):
    folder = reference_data / "masts/mast-80m"
    table = pd.read_csv(folder / "demo_data.csv", index_col=0, parse_dates=True, usecols=[0, 1, 5, 23])
    reference = pd.read_csv(next(folder.glob("MERRA*")), index_col=0, parse_dates=True)["2014":]
    mast, hourly = wy.open_wind(table), table.Spd80mN[:"2017-06"].resample("h").mean()
    for method in METHODS:
        wind = wy.correct_long_term(mast, reference, method=method, clock_offset=0)
        assert_moves_like(wind.speed.sel(height=80).to_series()[:"2015"], hourly)
