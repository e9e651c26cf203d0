import numpy as np
import pytest

from tests.farm_cases import climate_of, hourly_power, layers_of, on_cells, solved, wind
from wind_physics.farms.layers import farm_layers
from wind_physics.farms.uncertainty import Terms, budget, combined
from wind_physics.wind.context import WindContext

FARM = {"rows": 3, "columns": 3, "spacing": 5, "turbulence": 0.08}
YEARLY = np.array([1.0, 1.07, 0.95, 0.98, 1.04, 0.93])


def record(scales, factors):
    """The same year of wind again and again, stronger or weaker by `factors`, which is (year, cell)."""
    speed, direction = wind(scales)
    return np.concatenate([speed * year for year in factors]), np.tile(direction, (len(factors), 1))


@pytest.mark.parametrize(("source", "wind_data"), [("reanalysis", 0.15), ("mast", 0.03)])
def test_exceedance_levels_agree_with_a_monte_carlo_draw_of_the_same_terms(source, wind_data):
    speed, direction = record([6.0, 9.0, 12.0, 16.0], YEARLY)
    asked = {"levels": [10, 75, 99], "years": [1]}
    farm = solved(
        context=WindContext(source, measured_height=60.0), farm=FARM, uncertainty=asked, losses={"all": 0.12}
    )
    layers = on_cells(farm_layers, farm, climate_of(speed, direction))

    # The energy of every hour, with the farm solved anew in the stronger or weaker wind.
    power = hourly_power(farm.own.layout, farm.turbine, "gaussian", 0.08)
    scales = np.linspace(0.2, 1.8, 41)
    gross = np.array([farm.turbine.power_at(speed * scale).mean(axis=0) for scale in scales]) * 8766e-6
    waked = np.array([power(speed * scale, direction).mean(axis=0) for scale in scales]) * 8766e-6
    interannual = np.sqrt((5 * (YEARLY.std(ddof=1) / YEARLY.mean()) ** 2 + 0.06**2) / 6)
    error = np.random.default_rng(1).standard_normal((7, 200_000))
    for years, suffix in ((20, ""), (1, "_1y")):
        in_speed = [wind_data, 0.05 * np.log(100 / 60), interannual / 6**0.5, interannual / years**0.5]
        scale = 1 + in_speed @ error[:4]
        for cell in range(4):
            wake_loss = 1 - waked[20, cell] / gross[20, cell]
            drawn = np.interp(scale, scales, waked[:, cell]) * (1 + 0.045 * error[4])
            drawn *= (
                (1 - wake_loss * (1 + 0.25 * error[5])) / (1 - wake_loss) * (1 - 0.12 * (1 + 0.3 * error[6]))
            )
            for level in (10, 75, 90, 99):
                miss = (
                    layers[f"aep_p{level}{suffix}"][cell] - np.percentile(drawn, 100 - level)
                ) / drawn.mean()
                assert abs(miss) < (0.008 if level == 99 else 0.003)


def test_small_errors_give_the_usual_normal_formula():
    terms = {"wind_data": 0.01, "interannual": 0, "power_curve": 0.02, "wakes": 0, "losses": 0, "levels": 50}
    speed, direction = wind([6.0, 11.0])
    farm = solved(farm=FARM, uncertainty=terms)
    layers = on_cells(farm_layers, farm, climate_of(speed, direction))
    power = hourly_power(farm.own.layout, farm.turbine, "gaussian", 0.08)
    more, less = (power(speed * scale, direction).mean(axis=0) for scale in (1.02, 1 / 1.02))
    sensitivity = np.log(more / less) / np.log(1.02**2)
    assert layers["energy_sensitivity"] == pytest.approx(sensitivity, rel=0.02)
    assert layers["aep_uncertainty"] == pytest.approx(np.hypot(0.01 * sensitivity, 0.02), rel=0.02)
    assert layers["aep_p90"] / layers["aep_net"] == pytest.approx(
        1 - 1.2816 * layers["aep_uncertainty"], abs=0.001
    )
    assert layers["aep_p50"] == pytest.approx(layers["aep_net"], rel=0.001)


def test_each_cell_has_its_own_year_to_year_variation():
    swings = 1 + np.outer(np.tile([1, -1], 6), [0.02, 0.1])
    layers = layers_of(
        climate_of(*record([9.0, 9.0], swings)), context=WindContext("mast"), uncertainty={"years": 1}
    )
    assert layers["interannual_variability"] == pytest.approx(np.hypot([0.02, 0.1], 0.06 / 12**0.5), rel=0.01)
    steady, fickle = layers["aep_p90_1y"] / layers["aep_net"]
    assert fickle < steady - 0.08
    assert (layers["aep_p90_1y"] < layers["aep_p90"]).all()
    assert layers_of(climate_of(*wind()))["interannual_variability"] == pytest.approx(0.06)


def test_better_data_raises_p90():
    samples = wind()
    year, season = climate_of(*samples), climate_of(*samples, months=4)
    cases = [
        (year, WindContext("reanalysis", measured_height=10.0)),
        (year, WindContext("reanalysis")),
        (year, WindContext("atlas")),
        (year, WindContext("mast")),
        (year, WindContext("corrected-mast", correction_error=0.04, long_term_years=20)),
        (year, WindContext("corrected-mast", long_term_years=20)),
        (season, WindContext("mast")),
    ]
    layers = [layers_of(climate, context=context, farm=FARM) for climate, context in cases]
    *shares, part_year = (each["aep_p90"][0] / each["aep_net"][0] for each in layers)
    assert (np.diff(shares) > 0.01).all()
    assert shares[1] < 0.7 and shares[-1] > 0.85
    assert part_year < shares[2]


@pytest.mark.parametrize("horizon", [1, 10])
def test_yearly_errors_average_out_over_the_horizon(horizon):
    """A draw of a record of four years, of the years to come, and of the meter's scatter in each of those."""
    years = np.random.default_rng(0).normal(size=(3, 10, 400_000))
    drawn = 0.06 * (years[0, :horizon].mean(0) - years[1, :4].mean(0)) + 0.08 * years[2, :horizon].mean(0)
    terms = Terms(0, 0, None, 0, 0, 0, record_years=4, unexplained=0.08)
    errors = budget(terms, climate_of(*wind()), np.array([0.06]), np.zeros(1), 1.0)
    found = combined(errors, "speed", horizon)
    assert found == pytest.approx(drawn.std(), rel=0.005)
