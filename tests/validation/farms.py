"""Operating farms in the reference data, each as a study with every default, and their errors against the meter."""

import tempfile
from dataclasses import dataclass

import pandas as pd

from windyield import annual_energy, calibrate, open_climate, open_wind, power_series
from windyield.runner import run_study
from windyield.runner.present import draw_results
from windyield.study import study_from_mapping


def horns_rev(data):
    folder = data / "production/horns-rev-1"
    return {
        "wind": {"files": [data / "era5/horns-rev/*.nc"]},
        "site": {},
        "turbines": [{"model": "V80/2000", "hub_height": 70}],
        "farm": {"layout": folder / "layout.csv"},
        "calibration": {"production": folder / "metered.csv"},
    }


def kelmarsh(data):
    folder = data / "production/kelmarsh"
    return {
        "wind": {"files": [folder / "weather.csv"], "source": "reanalysis"},
        "turbines": [{"model": "MM92/2050", "hub_height": 78.5, "name": "MM92"}],
        "farm": {"layout": folder / "turbines.csv", "mixed": True},
        "calibration": {"production": folder / "metered.csv"},
    }


def penmanshiel(data):
    folder = data / "production/penmanshiel"
    return {
        "wind": {"files": [folder / "site_59m.tab"]},
        "turbines": [{"model": folder / "mm82.csv", "rotor_diameter": 82, "hub_height": 59}],
        "farm": {"layout": folder / "layout.csv"},
        "calibration": {"production": folder / "metered.csv"},
    }


def metered_years(study, first, last):
    """MW by year, read without the code that is being validated."""
    table = pd.read_csv(study["calibration"]["production"], index_col="year").loc[first:last]
    mwh = table["gwh"] * 1e3 if "gwh" in table else table["meter_mwh"]
    starts = pd.to_datetime(mwh.index.astype(str))
    return pd.Series(mwh.values / (8760 + 24 * starts.is_leap_year), starts)


def metered_hours(study):
    """MW by hour."""
    return (
        pd.read_csv(study["calibration"]["production"], index_col=0, parse_dates=True)["power_kw"].dropna()
        / 1e3
    )


@dataclass
class Assessed:
    result: dict  # the entry in summary.json
    powers: list  # the farm's MW at every step, when calibrated on each period; for a .tab file, their mean

    def mean_power(self, layer):
        """MW of the whole farm."""
        return self.result["layers"][layer]["mean"] * self.result["farm"]["turbines"] / 8766


def assessed(study, periods=()):
    """Run a study, and calibrate its wind and its farm on each of `periods` too."""
    powers = []

    def call(step, /, *given, **keys):
        for period in periods if step is calibrate else ():
            powers.append(_farm_power(study, *given, calibrate(*given, **keys | {"period": period})))
        return None if step is draw_results else step(*given, **keys)

    with tempfile.TemporaryDirectory() as folder:
        summary = run_study(study_from_mapping(study | {"output": {"directory": folder}}), call)
    return Assessed(summary["turbines"][0], powers)


def _farm_power(study, wind, farm, fit):
    turbines = len(farm.layout)
    if isinstance(wind, list):
        climate = open_climate(study["wind"]["files"], wind[0].hub_height, speed_factor=fit)
        return annual_energy(climate, farm).aep_net.item() * turbines / 8766
    return power_series(open_wind(wind, speed_factor=fit), farm).power.to_series() * turbines / 1e3


def whole(first, last=None):
    return [f"{first}-01-01", f"{last or first}-12-31"]


HALVES_OF_2018 = [["2018-01-01", "2018-06-30"], ["2018-07-01", "2018-12-31"]]


def errors_elsewhere(metered, periods, powers):
    """Modelled over metered energy, less 1, outside each period that the model was calibrated on."""
    errors = []
    for (first, last), power in zip(periods, powers, strict=True):
        others = metered.drop(metered[first:last].index)
        if isinstance(power, pd.Series):
            power = (power.resample("YS").mean() if len(metered) < 100 else power)[others.index].mean()
        errors.append(power / others.mean() - 1)
    return errors
