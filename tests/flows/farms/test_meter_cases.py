"""Meters that are a farm's own modelled series, as markets and operators write them: each must give its factor back."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import windyield as wy
from tests.wind_files import summary_of
from wind_physics.errors import InputError
from wind_physics.notes import only_warnings
from windyield.library.results import notes_of
from windyield.outputs.headline import total_lines

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def calibrated(reference_data):
    """The fit of one of the reference data's studies, with further keys."""
    folder = reference_data / "cases/studies/meter"
    wind = wy.open_wind([folder / "wind_a.csv", folder / "wind_b.csv"], source="reanalysis")
    farm = wy.Farm(wy.load_turbine("generic-3.6mw", hub_height=100), rows=1, columns=3, turbulence=0.1)

    def fit(name, **keys):
        study = tomllib.loads((folder / f"{name}.toml").read_text())
        keys = study["calibration"] | study["profile"] | keys
        return wy.calibrate(wind, farm, folder / keys.pop("production"), **keys)

    return fit


def doubts(fit):
    return [note for note in only_warnings(notes_of(fit)) if "calendar months" not in note]


@pytest.mark.parametrize(
    "name",
    ["plain", "forecast_and_actual", "spaces_in_date", "hour_ending_repeat", "settlement_mwh", "asset_id"],
)
def test_meters_that_say_enough(calibrated, name):
    fit = calibrated(name)
    assert (fit.speed_factor, fit.correlation) == pytest.approx((1, 1), abs=5e-4) and not doubts(fit)


@pytest.mark.parametrize(
    ("name", "key", "value", "more"),
    [
        ("aemo", "units", "MW", {"stamps": "end"}),
        ("negative_export", "sign", "negative", {}),
        ("monthly_de_thousands", "decimal", ",", {}),
    ],
)
def test_meters_that_need_a_key_ask_for_it(calibrated, name, key, value, more):
    with pytest.raises(InputError, match=rf"calibration\.{key}"):
        calibrated(name)
    fit = calibrated(name, **{key: value}, **more)
    assert (fit.speed_factor, fit.correlation) == pytest.approx((1, 1), abs=5e-4) and not doubts(fit)


def test_a_clock_that_is_not_stated_is_pointed_out(calibrated):
    assert 'calibration.stamps = "end"' in doubts(calibrated("aemo", units="MW"))[0]
    assert "keeps summer time, set calibration.time_zone" in " ".join(doubts(calibrated("dst_naive")))
    assert not doubts(calibrated("dst_naive", time_zone="Europe/Berlin"))


def test_a_run_takes_the_keys_and_shows_the_column(tmp_path, reference_data):
    folder = reference_data / "cases/studies/meter"
    study = tomllib.loads((folder / "forecast_and_actual.toml").read_text())
    study["wind"]["files"] = [folder / name for name in study["wind"]["files"]]
    study["calibration"] = {
        "production": folder / "forecast_and_actual.csv",
        "units": "1000 kW",
        "stamps": "start",
    }
    summary = summary_of(study | {"output": {"directory": tmp_path, "report": False}})
    assert summary["turbines"][0]["calibration"]["speed_factor"] == pytest.approx(1, abs=5e-4)
    assert total_lines(summary["turbines"][0])[-1].endswith("column 'Measured power (MW)'")
    assert "calibration.column" in [each["key"] for each in summary["assumptions"]]


@pytest.mark.parametrize("factor", [0.75, 1.2])
def test_a_deep_array_meets_its_meter(factor):
    times = pd.date_range("2021", periods=24 * 60, freq="h")
    east, north = np.random.default_rng(0).normal(3, 5, (2, len(times)))
    table = pd.DataFrame({"u100": east, "v100": north, "u10": 0.72 * east, "v10": 0.72 * north}, times)
    farm = wy.Farm(wy.load_turbine("generic-3.6mw", hub_height=120), rows=2, deep_array=True)
    metered = wy.power_series(wy.open_wind(table, speed_factor=factor), farm).power.to_series() * len(
        farm.layout
    )
    fit = wy.calibrate(table, farm, metered.rename("kW"))
    again = wy.power_series(wy.open_wind(table, speed_factor=fit), farm).power * len(farm.layout)
    assert (fit.speed_factor, again.sum() / metered.sum()) == pytest.approx((factor, 1), abs=1e-3)
