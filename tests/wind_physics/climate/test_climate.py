import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from wind_physics.climate.counts import count, headings
from wind_physics.climate.energy import annual_energy, bin_power
from wind_physics.climate.weibull import METHODS, fit_climate, fit_weibull, fitted_climate, weibull_moment
from wind_physics.climate.wind_climate import weigh_months
from wind_physics.rotors.turbine import Turbine
from wind_physics.wind.record import Month

SPEEDS = np.array([3, 5, 7, 9, 11.4, 25])
POWER = np.array([40, 400, 1200, 2500, 5000, 5000]) * 1e3
TURBINE = Turbine("t", 126, 12469, 5e6, 90, SPEEDS, POWER, np.full(6, 0.7))


def counts(speed, direction=None, density=None, sectors=12):
    speed = np.asarray(speed, "f4").reshape(len(speed), -1)
    heading = None if direction is None else headings(np.reshape(direction, speed.shape), sectors)
    density = None if density is None else np.reshape(density, speed.shape).astype("f4")
    return count(speed, heading, density, np.zeros((3, speed.shape[1])), sectors)


def climate(*samples, **options):
    return weigh_months([Month(2021, 1, 1.0)], lambda _: counts(*samples, **options))


def weibull_sample(scale, shape, size=20_000):
    return stats.weibull_min.ppf((np.arange(size) + 0.5) / size, shape, scale=scale)


@given(st.integers(0, 999), st.sampled_from([1, 4, 7, 12, 16, 36, 72]))
def test_the_counts_are_numpys_histogram(seed, sectors):
    random = np.random.default_rng(seed)
    speed = (random.weibull(1.5, (400, 19)) * 13).astype("f4")
    direction = random.uniform(0, 360, speed.shape).astype("f4")
    speed[random.random(speed.shape) < 0.1] = np.nan
    found = climate(speed, direction, sectors=sectors)
    for cell in (0, 18):
        known = np.isfinite(speed[:, cell])
        v, turned = (
            speed[known, cell].astype(float),
            (direction[known, cell].astype(float) + 180 / sectors) % 360,
        )
        table = np.histogram2d(
            turned, np.minimum(v, 39.5), [np.linspace(0, 360, sectors + 1), np.arange(41)]
        )[0]
        np.testing.assert_allclose(found.sector_table[cell], table / v.size, atol=1e-7)
        assert found.mean_speed[cell] == pytest.approx(v.mean(), rel=1e-6)
        assert found.power_density[cell] == pytest.approx(1.225 / 2 * (v**3).mean(), rel=1e-6)


def test_a_direction_on_an_edge_belongs_to_the_sector_that_starts_there():
    edges = np.arange(15, 360, 30.0)
    assert (headings(edges, 12) // 5).tolist() == [*range(1, 12), 0]
    assert (headings(np.array([0, 360, np.nan, -999, 9999]), 12) // 5).tolist() == [0, 0, 12, 12, 12]


@pytest.mark.parametrize("steps", [300, 70_000])
def test_a_steady_wind_does_not_overflow_a_bin(steps):
    assert climate(np.full(steps, 8.2), np.full(steps, 90)).sector_table[0, 3, 8] == pytest.approx(1)
    assert counts(np.full(steps, 8.2), np.full(steps, 90)).rose.max() == steps


def test_each_calendar_month_counts_by_its_length():
    # Twelve Januaries, which is more than are held at once, and a July with two thirds missing.
    months = {Month(2001 + year, 1, 1.0): counts(np.full(744, 10 + year / 11)) for year in range(12)}
    months[Month(2001, 6, 1.0)] = counts(np.where(np.arange(720) < 240, 4.0, np.nan))
    weighted = weigh_months(list(months), months.get)
    assert weighted.mean_speed[0] == pytest.approx((10.5 * 31 + 4 * 30) / 61, rel=1e-6)
    assert weighted.calendar_months[0] == 2


def test_a_stray_hour_does_not_stand_for_its_month():
    months = {Month(2021, 1, 1.0): counts(np.full(744, 5.0)), Month(2021, 2, 1.0): counts([20.0])}
    weighted = weigh_months(list(months), months.get)
    assert (weighted.mean_speed[0], weighted.calendar_months[0]) == (pytest.approx((744 * 5 + 20) / 745), 1)


def test_years_with_different_steps_count_alike():
    months = {Month(2020, 1, 1.0): counts(np.full(744, 5.0)), Month(2021, 1, 3.0): counts(np.full(248, 9.0))}
    assert weigh_months(list(months), months.get).mean_speed[0] == pytest.approx(7)


def test_samples_without_a_direction_count_with_the_rose_of_their_speed():
    found = climate([4.2] * 10 + [12.2] * 30, [90] * 5 + [np.nan] * 5 + [270] * 10 + [np.nan] * 20)
    fit = fit_climate(found, "moments")
    assert fit.sector_frequency[0, [3, 9]] == pytest.approx([0.25, 0.75])
    assert found.mean_speed[0] == pytest.approx(10.2)
    assert found.sector_moments[0, :, 0].sum() == pytest.approx(10.2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("scale", "shape"), [(4, 1.3), (8, 2), (11, 3.5)])
def test_every_method_recovers_a_weibull_distribution(method, scale, shape):
    edges = np.append(np.arange(40.0), np.inf)
    frequency = np.diff(stats.weibull_min.cdf(edges, shape, scale=scale))
    moments = np.array([stats.weibull_min.moment(order, shape, scale=scale) for order in (1, 2, 3)])
    assert fit_weibull(frequency, 1.0, moments, method) == pytest.approx((scale, shape), rel=2e-4)


def test_on_wind_that_is_not_weibull_each_method_meets_its_own_definition():
    speed = np.concatenate([weibull_sample(5, 2.2), weibull_sample(12, 5, 9000)])
    found = climate(speed)
    fits = {
        method: (fit.scale[0], fit.shape[0]) for method in METHODS for fit in [fit_climate(found, method)]
    }

    shape, _, scale = stats.weibull_min.fit(speed, floc=0)
    assert fits["mle"] == pytest.approx((scale, shape), rel=3e-3)

    by_moments = stats.weibull_min(fits["moments"][1], scale=fits["moments"][0])
    assert (by_moments.mean(), by_moments.var()) == pytest.approx((speed.mean(), speed.var()), rel=1e-5)

    def wasp_scale(k):
        return ((speed**3).mean() / math.gamma(1 + 3 / k)) ** (1 / 3)

    above = (speed > speed.mean()).mean()
    k = optimize.brentq(lambda k: np.exp(-((speed.mean() / wasp_scale(k)) ** k)) - above, 1, 5)
    assert fits["wasp"] == pytest.approx((wasp_scale(k), k), rel=3e-3)

    edges = np.arange(0.5, speed.max(), 0.5)
    slope, intercept = np.polyfit(np.log(edges), np.log(-np.log([(speed >= v).mean() for v in edges])), 1)
    assert fits["least-squares"] == pytest.approx((np.exp(-intercept / slope), slope), rel=1e-4)


def test_weibull_moments():
    assert weibull_moment(np.array(8.0), np.array(2.0), 1) == pytest.approx(4 * math.sqrt(math.pi))
    assert weibull_moment(np.array(8.0), np.array(2.0), 2) == pytest.approx(64)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_calms_gaps_and_steady_wind_never_break_a_fit(method):
    windy = weibull_sample(8, 2, 1000)
    cells = [
        np.where(np.arange(1000) % 3, windy, 0),
        np.zeros(1000),
        np.full(1000, np.nan),
        np.full(1000, 8.0),
    ]
    found = climate(np.stack(cells, axis=1), np.full((1000, 4), 270))
    fit = fit_climate(found, method)
    assert np.isfinite([fit.scale[[0, 3]], fit.shape[[0, 3]]]).all()
    assert fit.scale[3] == pytest.approx(8, rel=0.02)
    energy = annual_energy(found, bin_power(TURBINE, found))
    assert energy[0] == pytest.approx(np.interp(cells[0], SPEEDS, POWER, 0, 0).mean() * 8766, rel=1e-3)
    smooth = fitted_climate(found, fit)
    for values in (energy, annual_energy(smooth, bin_power(TURBINE, smooth))):
        assert values[1] == 0
        assert np.isnan(values[2])


@given(st.floats(0, 30, width=32).filter(lambda speed: abs(speed - 11.4) > 0.4 and abs(speed - 25.2) > 0.3))
def test_a_steady_wind_gives_the_curves_power(speed):
    found = climate(np.full(10, speed))
    expected = np.interp(speed, SPEEDS, POWER, 0, 0) * 8766
    assert annual_energy(found, bin_power(TURBINE, found))[0] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("decimals", [0, 1, 6])
def test_rounded_speeds_give_their_own_energy(decimals):
    speed = weibull_sample(7, 2).round(decimals)
    found = climate(speed)
    expected = np.interp(speed, SPEEDS, POWER, 0, 0).mean() * 8766
    assert annual_energy(found, bin_power(TURBINE, found))[0] == pytest.approx(expected, rel=2e-4)


def test_energy_keeps_the_link_between_density_and_speed():
    speed = weibull_sample(8, 2)
    density = 1.0 + 0.02 * speed + np.random.default_rng(0).normal(0, 0.02, speed.size)
    found = climate(speed, None, density)
    expected = np.where(speed <= 25, np.interp(speed * np.cbrt(density / 1.225), SPEEDS, POWER, 0), 0).mean()
    assert annual_energy(found, bin_power(TURBINE, found))[0] == pytest.approx(expected * 8766, rel=5e-4)


def test_the_fitted_climate_gives_the_integral_of_the_curve():
    found = climate(weibull_sample(9, 2.3), np.full(20_000, 200))
    smooth = fitted_climate(found, fit_climate(found, "moments"))
    expected = stats.weibull_min(2.3, scale=9).expect(
        lambda v: np.interp(v, SPEEDS, POWER), lb=3, ub=25, limit=200
    )
    assert annual_energy(smooth, bin_power(TURBINE, smooth))[0] == pytest.approx(expected * 8766, rel=2e-4)
