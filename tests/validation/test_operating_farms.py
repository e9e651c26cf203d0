"""Calibrated on part of an operating farm's meter, a study predicts the rest."""

import pytest

import windyield as wy
from tests.validation import farms


def test_horns_rev(reference_data):
    study, years = farms.horns_rev(reference_data), [farms.whole(year) for year in range(2005, 2009)]
    study["wind"]["period"] = farms.whole(2003, 2008)
    assessed, metered = farms.assessed(study, years), farms.metered_years(study, 2005, 2008)
    assert farms.errors_elsewhere(metered, years, assessed.powers) == pytest.approx([0] * 4, abs=0.05)
    assert assessed.result["calibration"]["left_out"] == ["2003", "2004"]
    assert 0.8 * assessed.mean_power("aep_net") <= assessed.mean_power("aep_p90") < metered.mean()


def test_kelmarsh(reference_data):
    study = farms.kelmarsh(reference_data)
    assessed, metered = farms.assessed(study, farms.HALVES_OF_2018), farms.metered_hours(study)
    errors = farms.errors_elsewhere(metered, farms.HALVES_OF_2018, assessed.powers)
    assert errors == pytest.approx([0, 0], abs=0.07)
    assert min(metered.corr(power) for power in assessed.powers) >= 0.89
    assert assessed.result["calibration"]["left_out"] == []
    assert assessed.mean_power("aep_p90") < metered.mean()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_kelmarsh_has_its_peaks_with_physical_losses(reference_data):
    study = farms.kelmarsh(reference_data)
    farm = wy.Farm(wy.load_turbine(**study["turbines"][0]), **study["farm"])
    wind, metered = wy.open_wind(study["wind"]["files"], source="reanalysis"), farms.metered_hours(study)
    wind = wy.open_wind(wind, speed_factor=wy.calibrate(wind, farm, **study["calibration"]))
    flat, physical = (
        wy.power_series(wind, farm, loss_shape=shape).power.to_series() * 6 / 1e3
        for shape in ("flat", "physical")
    )
    assert physical.mean() == pytest.approx(flat.mean(), rel=1e-3)
    flat, physical, high = flat[metered.index], physical[metered.index], 0.84 * 6 * 2.05
    assert ((metered > high).sum(), (flat > high).sum()) == (636, 0)
    assert 350 <= (physical > high).sum() <= 900
    assert physical.sum() == pytest.approx(metered.sum(), rel=0.005)  # the meter's own uncertainty
    assert physical.corr(metered) >= flat.corr(metered)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_month_of_kelmarsh_is_an_outage_in_a_monthly_meter(reference_data):
    study = farms.kelmarsh(reference_data)
    farm = wy.Farm(wy.load_turbine(**study["turbines"][0]), **study["farm"])
    months = farms.metered_hours(study).resample("MS").mean().rename("power_mw")
    assert wy.calibrate(wy.open_wind(study["wind"]["files"], source="reanalysis"), farm, months).used.all()
