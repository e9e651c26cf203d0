import pickle

import numpy as np
import pytest

from wind_physics.errors import InputError
from windyield_catalogs.turbines import catalog, load_turbine
from windyield_catalogs.turbines.points import Points, best_coefficient, complete_thrust
from windyield_catalogs.turbines.stated import Stated


@pytest.fixture(scope="module")
def turbines():
    return [(entry, entry.load(Stated())) for entry in catalog()]


def test_every_turbine_of_the_catalog_is_believable(turbines):
    assert len({entry.name for entry, _ in turbines}) == len(turbines) >= 90
    speed = np.arange(0.05, 45, 0.05)
    for entry, turbine in turbines:
        # Small turbines are rated at 11 m/s and go on rising.
        ceiling = turbine.rated_power * (1.1 if turbine.rated_power >= 100e3 else 1.7)
        for density in (0.95, 1.225, 1.35):
            power = turbine.power_at(speed, density)
            assert power.min() == 0, entry.name
            assert 0.7 * turbine.rated_power < power.max() <= ceiling, entry.name
            assert not power[speed > turbine.cut_out].any(), entry.name
        assert 15 <= turbine.cut_out <= 35, entry.name
        coefficient = turbine.power_at(speed) / (0.6125 * turbine.swept_area * speed**3)
        lowest = 0.1 if turbine.axis == "vertical" else 0.2 if turbine.rated_power < 100e3 else 0.38
        assert lowest < coefficient[speed >= 5].max() < 0.54, entry.name
        assert 0.55 < turbine.thrust_at(7.0) <= 1, entry.name
        assert turbine.source, entry.name
        assert turbine.thrust_estimated == (entry.thrust == "estimated"), entry.name
        assert turbine.thrust_estimated == any("estimate" in warning for warning in turbine.warnings)
        listed = (entry.rated_power, entry.swept_area, entry.hub_height)
        assert (turbine.rated_power, turbine.swept_area, turbine.hub_height) == pytest.approx(listed)


def test_estimated_thrust_is_near_the_published_where_there_is_one(turbines):
    speed, errors = np.arange(5.0, 21), []
    for entry, turbine in turbines:
        if entry.thrust == "published":
            points, area = Points(turbine.wind_speed, turbine.power), turbine.swept_area
            estimate = complete_thrust(points, area, 1.225, best_coefficient(points, area, 1.225, entry.name))
            errors.append(
                np.abs(np.interp(speed, turbine.wind_speed, estimate) - turbine.thrust_at(speed)).mean()
            )
    assert len(errors) >= 8
    assert np.median(errors) < 0.03
    assert max(errors) < 0.11


def test_a_commercial_curve_gives_windpowerlibs_own_power():
    from windpowerlib import WindTurbine, power_output

    theirs, speed = WindTurbine(135, turbine_type="E-126/4200").power_curve, np.arange(0, 30, 0.13)
    expected = power_output.power_curve(speed, theirs.wind_speed, theirs.value)
    assert load_turbine("E-126/4200").power_at(speed) == pytest.approx(expected)


def test_the_archives_turbines_are_all_there_and_each_curve_is_credited(turbines):
    credits = [turbine.source.rpartition("(")[2].partition(")")[0] for _, turbine in turbines]
    assert credits.count("Reiner Lemoine Institut, ODbL 1.0") == 64
    assert credits.count("Alliance for Sustainable Energy, BSD-3-Clause") == 68
    # Jonkman et al. 2009: 5 MW from 11.4 m/s.
    assert load_turbine("NREL_Reference_5MW_126").power_at(np.array([11.4, 20])) == pytest.approx(
        5e6, rel=1e-3
    )


def test_a_generic_turbine_is_close_to_a_real_one_of_its_size(energy):
    for generic, real in (("generic-3.6mw", "SWT130/3600"), ("generic-15mw", "IEA_Reference_15MW_240")):
        assert energy(load_turbine(generic), 8) == pytest.approx(energy(load_turbine(real), 8), rel=0.03)


@pytest.mark.parametrize(
    ("model", "stated"),
    [
        ("generic-4.2mw-150m", {}),
        ("Generic-4200kW-150m", {}),
        ("generic", {"rated_power_kw": 4200, "rotor_diameter": 150}),
    ],
)
def test_a_generic_turbine_comes_in_any_size(model, stated):
    turbine = load_turbine(model, stated=Stated(**stated))
    assert (turbine.name, turbine.rated_power, turbine.rotor_diameter) == ("generic-4.2mw-150m", 4.2e6, 150)


@pytest.mark.parametrize("spelling", ["V112/3450", "v112-3450", "Vestas V112 3450"])
def test_case_punctuation_and_the_makers_name_do_not_matter(spelling):
    assert load_turbine(spelling).name == "V112/3450"


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("V112/3540", "Did you mean.*'V112/3450'"),
        ("nrel 5mw 126", "Did you mean 'NREL_Reference_5MW_126'"),
        ("V164/8000", "Betz"),
        ("generic-4mw", "generic-4.2mw-150m"),
        ("generic-4200mw-150m", "W/m2"),
        ("missing.wtg", "does not exist"),
        ("", "neither a file nor"),
        ("x" * 5000, "neither a file nor"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_name_is_refused_with_help(model, cause):
    with pytest.raises(InputError, match=cause):
        load_turbine(model)


def test_turbines_travel_to_workers(turbines):
    for _, turbine in turbines[:10]:
        assert pickle.loads(pickle.dumps(turbine)).power_at(9.0, 1.1) == turbine.power_at(9.0, 1.1)
