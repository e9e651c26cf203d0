"""Each step from a mast's readings to its hub, against the same done by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from tests.wind_files import summary_of, tables
from wind_physics.masts.correlate import Series
from wind_physics.masts.evidence import annual_means, scatter

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_each_step_has_the_mean_that_its_name_says(tmp_path):
    """A windy winter, half a summer that is missing, and a top cup that is iced for ten days."""
    time = pd.date_range("2021-01-01", "2021-12-31 23:00", freq="h", name="time")
    season = 1 + 0.3 * np.cos(2 * np.pi * time.day_of_year / 365)
    true = pd.Series(season * (3 + 5 * np.random.default_rng(0).weibull(2, time.size)), time)
    true = true[~(time.month.isin([6, 7, 8]) & (time.day > 15))]
    iced = (true.index >= "2021-01-10") & (true.index < "2021-01-20")
    top = true.mask(iced, 0.5)
    pd.DataFrame({"WS80m": top, "WS40m": 0.9 * true, "WD78m": 270}).to_csv(tmp_path / "mast.csv")
    (tmp_path / "log.csv").write_text(
        "Sensor,Start,Stop,Reason\nWS80m,2021-01-10 00:00,2021-01-19 23:30,Icing\n"
    )
    mast = {"cleaning_log": tmp_path / "log.csv", "checks": False}
    study = tables(tmp_path / "mast.csv", tmp_path, 120, wind={"speed_factor": 0.95}, mast=mast)
    (farm,) = summary_of(study | {"output": study["output"] | {"report": False}})["turbines"]

    months = true.groupby(true.index.month).mean()
    year = np.average(months, weights=[31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    shear = 1 + 0.1 * math.log(120 / 80) / math.log(80 / 40)
    expected = {"raw": top.mean(), "cleaned": true[~iced].mean(), "filled": true.mean(), "months": year}
    expected |= {"shear": year * shear, "speed_factor": year * shear * 0.95}
    (chain,) = farm["wind_steps"]
    assert [step["step"] for step in chain["steps"]] == list(expected)
    assert [step["speed"] for step in chain["steps"]] == pytest.approx(list(expected.values()), rel=3e-4)
    assert chain["profile"] == "log law through 40 and 80 m"
    assert chain["shear_exponent"] == pytest.approx(math.log(shear) / math.log(1.5), abs=1e-4)


def test_a_reference_has_a_mean_for_each_whole_year():
    time = pd.date_range("2018-07-01", "2021-12-31 23:00", freq="h")
    speed = np.where((time.year == 2020) & (time.month < 3), np.nan, time.year - 2012.0)
    seconds = time.values.astype("datetime64[s]").astype(float) + 1800
    found = annual_means(Series(seconds, 3600, speed[None], 0 * speed))
    assert found["year"].tolist() == [2018, 2019, 2020, 2021]
    np.testing.assert_allclose(found["speed"], [np.nan, 7, np.nan, 9])


def test_the_scatter_is_a_fair_sample_of_the_pairs():
    reference = 8 * np.random.default_rng(0).weibull(2, 14400)
    found = scatter(reference, 2 * reference + 1)
    assert found["pairs"] == 14400 and len(found["site"]) == 600
    np.testing.assert_allclose(found["site"], 2 * found["reference"] + 1, atol=0.016)
    assert found["reference"].mean() == pytest.approx(reference.mean(), rel=0.002)
