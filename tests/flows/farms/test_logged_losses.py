"""Meters made with numpy from a known factor and known stops, with the logs that operators and OpenOA keep."""

import numpy as np
import pandas as pd
import pytest

import windyield as wy
from tests.flows.farms.test_calibration import DIRECTION, SPEED, TIMES
from tests.wind_files import CURVE, tables
from wind_physics.errors import InputError
from windyield.library.results import notes_of
from windyield.runner import run_study
from windyield.study import study_from_mapping
from windyield_catalogs.production import read_production

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FACTOR, YEAR = 0.9, TIMES.year == 2018
LOSSES = {"availability": 0.03, "grid curtailment": 0.05, "electrical": 0.02}
WIND = pd.DataFrame({"wind_speed_100m": SPEED, "wind_direction_100m": DIRECTION}, TIMES)[YEAR].rename_axis(
    "time"
)
POSSIBLE = pd.Series(np.interp(SPEED * FACTOR, *CURVE.T, left=0, right=0) * 0.98, TIMES)[YEAR].rename_axis(
    "time"
)
IS_DOWN = (POSSIBLE.index.day % 10 == 0) | ((POSSIBLE.index.month == 3) & (POSSIBLE.index.day > 12))
DOWN = POSSIBLE * IS_DOWN
CURTAILED = (POSSIBLE - DOWN) * 0.5 * (POSSIBLE.index.hour == 2)
METER = POSSIBLE - DOWN - CURTAILED
HOURLY = pd.DataFrame({"net_energy_kwh": METER, "availability_kwh": DOWN, "curtailment_kwh": CURTAILED})
MONTHLY = HOURLY.resample("MS").sum()
MET, STOOD, HELD = (MONTHLY[name] for name in MONTHLY)
GROSS = MET + STOOD + HELD


@pytest.fixture(scope="module")
def fitted():
    curve = pd.DataFrame(CURVE, columns=["wind_speed", "power_kw"])
    farm = wy.Farm(wy.load_turbine(curve, rotor_diameter=126, hub_height=100), rows=1, columns=1)
    wind = wy.open_wind(WIND, source="reanalysis")
    return lambda table, losses=LOSSES, **keys: wy.calibrate(wind, farm, table, losses, **keys)


def said(fit):
    return " ".join(notes_of(fit))


LOGS = {
    "OpenOA's example": HOURLY,
    "OpenOA's schema": MONTHLY.set_axis(["MMTR_SupWh", "IAVL_DnWh", "IAVL_ExtPwrDnWh"], axis=1),
    "OpenOA's shares": {"kWh": MET, "availability_pct": STOOD / GROSS, "curtailment_pct": HELD / GROSS},
    "per cent": {
        "kWh": MET,
        "Availability (%)": 100 - 100 * STOOD / GROSS,
        "Curtailment (%)": 100 * HELD / GROSS,
    },
    "a state by the hour": {"kW": METER, "availability": 1.0 - IS_DOWN, "curtailed_kw": CURTAILED},
    "causes, below zero": {
        "Net (kWh)": MET,
        "Turbine downtime (MWh)": -0.7e-3 * STOOD,
        "Grid outage (MWh)": -0.3e-3 * STOOD,
        "Lost Production to Curtailment (Total) (kWh)": HELD,
        "Lost Production to Curtailment (Noise) (kWh)": HELD / 2,
    },
}


@pytest.mark.parametrize("name", LOGS)
def test_logged_losses_are_added_back_in_place_of_the_studys(fitted, name):
    fit = fitted(pd.DataFrame(LOGS[name]))
    assert fit.speed_factor.item() == pytest.approx(FACTOR, abs=5e-4)
    assert fit.attrs["left_out"] == ""
    logged = [DOWN.sum() / POSSIBLE.sum(), CURTAILED.sum() / (POSSIBLE - DOWN).sum()]
    assert fit.logged_loss.values == pytest.approx(logged, rel=0.003)
    assert fit.study_loss.values == pytest.approx([0.03, 0.05])
    assert fit.metered_mwh.values == pytest.approx(MET.values / 1e3)
    assert fit.calibrated_mwh.values == pytest.approx(MET.values / 1e3, rel=0.003)
    assert f"raise losses.availability by {fit.logged_loss.values[0] - 0.03:.3f}" in fit.attrs["warnings"]


def test_the_studys_loss_holds_for_the_kind_and_the_time_that_are_not_logged(fitted):
    is_logged = GROSS.index.month > 4
    meter = 0.95 * GROSS * np.where(is_logged, 0.9, 0.97)
    fit = fitted(pd.DataFrame({"kWh": meter, "Availability": np.where(is_logged, 90, np.nan)}))
    assert fit.speed_factor.item() == pytest.approx(FACTOR, abs=5e-4)
    assert fit.logged_loss.values == pytest.approx([0.1], rel=0.003)
    assert "no possible entry for 33% of the metered time" in said(fit)


def test_a_rule_that_the_log_holds_is_not_fitted_twice(fitted):
    at_night = POSSIBLE * (POSSIBLE.index.hour < 3)
    table = pd.DataFrame({"kWh": POSSIBLE - at_night, "curtailment_kwh": at_night}).resample("MS").sum()
    fit = fitted(table, {"electrical": 0.02}, curtailment=[{"name": "noise", "hours": ["00:00", "03:00"]}])
    assert fit.speed_factor.item() == pytest.approx(FACTOR, abs=5e-4)
    shares = fit.logged_loss.item(), fit.study_loss.item()
    assert shares == pytest.approx([at_night.sum() / POSSIBLE.sum()] * 2, rel=0.003)


def test_a_poor_month_is_an_outage_unless_the_log_or_the_user_says_otherwise(fitted):
    poor = pd.DataFrame({"kWh": GROSS * np.where(GROSS.index.month == 11, 0.6, 1)})
    assert fitted(poor, {"electrical": 0.02}).attrs["left_out"] == "2018-11"
    logged = fitted(poor.assign(availability_kwh=0.0), {"electrical": 0.02})
    kept = fitted(poor, {"electrical": 0.02}, keep=["2018-11", 2017])
    for fit in (logged, kept):
        assert fit.attrs["left_out"] == "" and fit.used.all()
        assert fit.calibrated_mwh.sum().item() == pytest.approx(poor["kWh"].sum() / 1e3, rel=1e-4)
    assert "2017 is not used" in said(kept)


def test_a_standstill_that_the_log_misses_is_left_out_until_it_is_kept(fitted):
    table = pd.DataFrame({"kWh": POSSIBLE, "availability_kwh": 0.0})
    table.loc["2018-03-05":"2018-03-16", "kWh"] = 0
    assert (named := fitted(table).attrs["left_out"]) == "2018-03-05 to 2018-03-16"
    assert fitted(table, keep=named).attrs["left_out"] == ""


@pytest.mark.parametrize("period", ["November", "2018-13", "2018-05 to 2018-02"])
def test_a_period_to_keep_must_be_one(fitted, period):
    with pytest.raises(InputError, match=r"calibration\.keep.*is no period"):
        fitted(MONTHLY, keep=[period])


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Availability (MW)", 3),
        ("Availability (MWh)", 2000),
        ("Data availability (%)", 90),
        ("Budget availability (%)", 97),
        ("Downtime (h)", 20),
        ("Curtailment limit (MW)", 2),
        ("curtailment", 1),
    ],
)
def test_a_column_that_is_no_lost_energy_is_named_and_not_added(tmp_path, heading, value):
    (path := tmp_path / "meter.csv").write_text(
        f"month,Net MWh,{heading}\n2020-01,900,{value}\n2020-02,800,{value}\n"
    )
    production, notes = read_production(path)
    assert not production.logs and any(heading in note and "is not used" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "lost"),
    [
        (
            "month,turbine,MWh,downtime_mwh\n2020-01,A,9,1\n2020-01,B,9,2\n2020-02,A,9,0\n2020-02,B,9,\n",
            [3, np.nan],
        ),
        (
            "month,turbine,MWh,availability\n2020-01,A,9,1\n2020-01,B,9,0.8\n2020-02,A,9,1\n2020-02,B,9,1\n",
            [0.1, 0],
        ),
        ("month,T1 MWh,T2 MWh,Outage MWh\n2020-01,9,9,4\n2020-02,9,9,\n2020-03,9,9,1\n", [4, 0, 1]),
        ("Monat;Ertrag MWh;Verfügbarkeit\n01.2020;9,5;97,5%\n02.2020;8,5;100%\n", [0.025, 0]),
    ],
)
def test_a_log_is_the_whole_farms(tmp_path, text, lost):
    (path := tmp_path / "meter.csv").write_text(text)
    assert read_production(path)[0].logs["availability"].lost == pytest.approx(lost, nan_ok=True)


def test_a_run_shows_the_logged_losses_and_takes_the_studys_once(tmp_path):
    WIND.to_csv(tmp_path / "wind.csv")
    MONTHLY.to_csv(tmp_path / "meter.csv")
    study = tables(
        tmp_path / "wind.csv", tmp_path, losses=LOSSES, calibration={"production": tmp_path / "meter.csv"}
    )
    study["output"]["report"] = True
    (result,) = run_study(study_from_mapping(study))["turbines"]
    assert result["layers"]["aep_net"]["mean"] == pytest.approx(
        POSSIBLE.mean() * 8.766 * 0.97 * 0.95, rel=0.003
    )
    share, fit = DOWN.sum() / POSSIBLE.sum(), result["calibration"]
    assert fit["logged_losses"][0] == pytest.approx({"name": "availability", "logged": share, "study": 0.03})
    assert [each["logged_mwh"] for each in fit["periods"]] == pytest.approx((STOOD + HELD).values / 1e3)
    assert f"{share:.1%} in the log, 3.0% in this study" in (tmp_path / "results/report.html").read_text()
