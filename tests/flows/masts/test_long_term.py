"""The truth is six years of a made-up site, of which the correction sees the last."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wind_physics.datasets.climate import climate_values
from wind_physics.errors import InputError
from wind_physics.notes import only_warnings
from windyield import correct_long_term


@pytest.fixture(scope="module")
def world(campaign):
    reference = campaign(days=6 * 365, start="2015-01-01", minutes=60)[["WS80m", "WD78m"]]
    reference.loc["2020":, "WS80m"] *= 1.12  # the campaign's year is windy
    speed, direction = reference["WS80m"], reference["WD78m"]
    scatter = np.random.default_rng(5).gamma(25, 1 / 25, len(speed))
    top = np.where(direction.between(165, 345), 1.2, 0.8) * speed * scatter
    truth = pd.DataFrame({"WS80m": top, "WS40m": top * 0.9, "WD78m": (direction + 30) % 360})
    return reference, truth


@pytest.fixture
def corrected(world, site, tmp_path):
    def correct(table=world[1]["2020":], series=world[0], mast=None, **keys):
        series.to_csv(tmp_path / "reference.csv")
        return site(table, mast=mast or {}, long_term={"reference": "reference.csv", **keys}).at_hub(160)

    return correct


def test_a_windy_year_is_corrected_to_the_true_speed_spread_shear_and_rose(world, corrected):
    hub, truth = corrected(), world[1]
    speed = truth["WS80m"] * 1.1
    assert hub.statistics["measured_mean_speed"] > 1.07 * speed.mean()
    assert hub.climate.mean_wind_speed.item() == pytest.approx(speed.mean(), rel=0.01)
    assert hub.climate.power_density.item() == pytest.approx((speed**3).mean() * 1.225 / 2, rel=0.03)
    rose = np.bincount(((truth["WD78m"] + 15) // 30 % 12).astype(int)) / len(truth)
    assert climate_values(hub.climate).sector_table[0].sum(axis=1) == pytest.approx(rose, abs=0.002)
    assert hub.climate.roughness_length.item() == pytest.approx(80 / 2**10, rel=0.05)
    assert (hub.context.wind_source, round(hub.context.long_term_years)) == ("corrected-mast", 6)
    assert hub.statistics["long_term"]["clock_offset"]["used_hours"] == 0


def test_the_variance_ratio_keeps_the_campaigns_mean_and_variance(world, corrected):
    moments = corrected(
        method="variance-ratio", period=["2020-01-01", "2020-12-31"]
    ).climate.sector_moments.values[None]
    speed = world[1].loc["2020":, "WS80m"] * 1.1
    assert moments[0].sum(axis=0)[:2] == pytest.approx([speed.mean(), (speed**2).mean()], rel=0.002)


def test_the_cross_validated_error_is_the_scatter_that_was_put_in(world, corrected):
    report, measured = corrected().statistics["long_term"], world[1].loc["2020":, "WS80m"]
    scatter = np.sqrt((measured**2).mean() / 26) / measured.mean()  # gamma: variance 1/25, mean square 26/25
    assert report["cross_validation"]["step_error"] == pytest.approx(scatter, rel=0.05)
    assert report["cross_validation"]["blocks"] == 12
    assert np.array(report["sectors"]["slope"])[[3, 9]] == pytest.approx([0.8, 1.2], rel=0.06)


def test_a_clock_offset_is_found_used_and_said_unless_the_study_fixes_it(world, corrected):
    ahead = world[1]["2020":].shift(freq="5h")
    hub = corrected(ahead)
    assert hub.statistics["long_term"]["clock_offset"]["used_hours"] == 5
    assert "5 hours ahead" in hub.warnings[0]
    assert corrected(ahead, clock_offset=4).statistics["long_term"]["clock_offset"]["used_hours"] == 4
    assert corrected(ahead, mast={"time_zone": 5}).statistics["long_term"]["clock_offset"]["best_hours"] == 0


def test_the_long_term_period_need_not_hold_the_campaign(world, corrected):
    hub = corrected(period=["2015-01-01", "2016-12-31"])
    assert hub.climate.mean_wind_speed.item() == pytest.approx(
        world[1].loc[:"2016", "WS80m"].mean() * 1.1, rel=0.01
    )


def test_a_reference_without_direction_keeps_the_masts_rose(world, corrected):
    hub = corrected(series=world[0][["WS80m"]])
    assert hub.climate.direction_share.item() == pytest.approx(1)
    assert "no direction" in only_warnings(hub.warnings)[-1]


def test_a_reference_that_misses_or_ignores_the_mast_is_refused(world, corrected, campaign):
    with pytest.raises(InputError, match="share 0 days"):
        corrected(series=world[0][:"2016"])
    with pytest.raises(InputError, match="hardly follows"):
        corrected(series=campaign(days=400, start="2020-01-01", minutes=60, seed=9))


def test_a_gridded_reference_is_read_at_the_cell_nearest_the_mast(world, site, tmp_path):
    reference, truth = world
    angle = np.radians(reference["WD78m"].to_numpy())
    parts = {}
    for name, part in (("u100", np.sin), ("v100", np.cos)):
        values = np.random.default_rng(0).normal(0, 5, (len(angle), 2, 3)).astype("f4")
        values[:, 1, 2] = -reference["WS80m"] * part(angle)
        parts[name] = (("time", "latitude", "longitude"), values, {"units": "m s**-1"})
    axes = {"time": reference.index.values, "latitude": [55.25, 55.0], "longitude": [7.5, 7.75, 8.0]}
    xr.Dataset(parts, axes).to_netcdf(tmp_path / "era5.nc")
    hub = site(
        truth["2020":], mast={"latitude": 55.05, "longitude": 7.95}, long_term={"reference": "*.nc"}
    ).at_hub(80)
    assert hub.climate.mean_wind_speed.item() == pytest.approx(truth["WS80m"].mean(), rel=0.01)
    with pytest.raises(InputError, match="no position"):
        site(truth["2020":], long_term={"reference": "*.nc"})


@pytest.mark.parametrize(("kind", "error"), [("step", 0.075 / 1.075), ("trend", 0.025 * 2.5)])
def test_a_step_or_trend_in_the_reference_is_said_and_widens_the_uncertainty(world, corrected, kind, error):
    steady = world[0].assign(WS80m=world[0]["WS80m"] / np.where(world[0].index.year == 2020, 1.12, 1))
    years = np.arange(len(steady)) / 8760 - 3
    factor = np.where(years < 0, 1, 1.15) if kind == "step" else 1 + 0.025 * years
    hub = corrected(series=steady.assign(WS80m=steady["WS80m"] * factor))
    assert hub.statistics["long_term"]["reference_error"] == pytest.approx(error, rel=0.35)
    assert any(f"has a {kind} of +" in warning for warning in hub.warnings)


def test_years_before_the_long_term_period_are_not_tested(world, corrected):
    broken = world[0].assign(WS80m=world[0]["WS80m"] * np.where(world[0].index.year < 2017, 0.7, 1))
    broken.loc["2020":, "WS80m"] /= 1.12
    report = corrected(series=broken, period=["2017-01-01", "2020-12-31"]).statistics["long_term"]
    assert (report["reference_change"], report["reference_error"]) == (None, 0)


def test_long_term_air_follows_the_reference_at_the_masts_own_elevation(world, corrected):
    reference, truth = world
    warm = np.where(reference.index.year == 2020, 12.0, 0.0)
    reference = reference.assign(T160m=warm, P160m=1000.0)
    campaign = truth.assign(T160m=warm - 2, P160m=950.0)["2020":]
    density = 95_000 / 287.05 * np.mean(1 / (271.15 + warm))
    assert corrected(campaign, reference).climate.air_density.item() == pytest.approx(density, rel=5e-4)
    borrowed = corrected(series=reference)
    density = 100_000 / 287.05 * np.mean(1 / (273.15 + warm))
    assert borrowed.climate.air_density.item() == pytest.approx(density, rel=5e-4)
    assert any("takes the reference's temperature and pressure" in note for note in borrowed.warnings)


def noisy(reference, scatter, name="WS80m"):
    noise = np.random.default_rng(1).lognormal(0, scatter, len(reference))
    return pd.DataFrame({name: reference["WS80m"] * noise, "WD78m": reference["WD78m"]})


def test_references_are_compared_by_method_and_the_best_is_used_as_if_it_were_alone(world, site, tmp_path):
    reference, campaign = world[0]["2019":], world[1]["2020":]
    noisy(reference, 0.2, "Wind").to_csv(tmp_path / "airport.csv")
    reference[:"2019"].to_csv(tmp_path / "model-2019.csv")
    reference["2020":].to_csv(tmp_path / "model-2020.csv")
    noisy(world[0][:"2015"], 0.1, "WS30m").to_csv(tmp_path / "closed.csv")
    columns = {name: {"quantity": "speed", "height": 80} for name in ("Wind", "WS80m", "WS30m")}
    columns["WD78m"] = {"quantity": "direction"}
    files = ["airport.csv", "model-2019.csv", "model-2020.csv", "closed.csv"]
    several = site(campaign, long_term={"reference": files, "columns": columns})
    alone = site(campaign, long_term={"reference": files[1:3], "method": "variance-ratio"})

    table = pd.DataFrame(json.loads(several.record.long_term_references))
    assert table["method"].tolist() == ["linear", "variance-ratio"] * 3
    assert table["used"].tolist() == [False, False, True, False, False, False]
    expected = [each["WS80m"]["2020":].corr(campaign["WS80m"]) for each in (noisy(reference, 0.2), reference)]
    assert table["correlation"][[0, 2]].tolist() == pytest.approx(expected, abs=1e-4)
    means = [each.record["speed"].sel(height=80).mean().item() for each in (several, alone)]
    assert table["long_term_mean"][[2, 3]].tolist() == pytest.approx(means, rel=1e-5)
    assert means[0] == pytest.approx(world[1]["WS80m"]["2019":].mean(), rel=0.01)
    assert "share 0 days" in table["shortcomings"][4]
    assert any("closed.csv" in note and "is not used" in note for note in only_warnings(several.warnings))


def test_a_sound_reference_wins_over_a_closer_one_that_misses_seasons_and_a_dispute_is_said(world):
    reference, campaign = world[0], world[1]["2020":]
    given = {
        "short": reference[:"2020-03"],
        "long": noisy(reference, 0.1),
        "windy": noisy(reference, 0.12)["2020":],
    }
    with pytest.warns(UserWarning) as caught:
        wind = correct_long_term(campaign, given)
    table = (
        pd.DataFrame(json.loads(wind.long_term_references)).query("method == 'linear'").set_index("reference")
    )
    assert (table["correlation"].idxmax(), table["used"].idxmax()) == ("short", "long")
    assert any("The references disagree: windy" in str(each.message) for each in caught)
