"""One parser knows the spellings of models, loggers and rasters. The values are those of NIST SP 811."""

import pytest

from windyield_catalogs.units import to_si, unit_named


@pytest.mark.parametrize(
    ("quantity", "spellings", "one_in_si"),
    [
        ("speed", "m s**-1|m_per_s|Metres per second|m s⁻¹|MeterPerSecond|m/s (10 min mean)", 1),
        ("speed", "0.1 m/s|1/10 m s^-1|0,1m/s", 0.1),
        ("speed_std", "kn|Knots", 0.514444),
        ("speed", "mi/h|mp/h|mile per hr", 0.44704),
        ("speed", "fps|ft s-1", 0.3048),
        ("direction", "°|Grad|degrees_true|degree (clockwise from north)|decimal degrees", 1),
        ("direction", "radians", 57.29578),
        ("temperature", "ºC|deg_C|Celcius|degrees Celsius", 274.15),
        ("temperature", "°F|degree_Fahrenheit", 255.92778),
        ("pressure", "N m-2|Pascals", 1),
        ("pressure", "hectopascal|mbars", 100),
        ("pressure", "in Hg", 3386.389),
        ("humidity", "% RH|percent", 0.01),
        ("humidity", "1|0-1", 1),
        ("roughness", "mm", 0.001),
        ("displacement", "feet", 0.3048),
        ("elevation", "US survey foot|us-ft|ftUS", 0.3048006),
        ("air_density", "kg m**-3|kg/m³", 1),
    ],
)
def test_a_unit_is_known_in_any_spelling(quantity, spellings, one_in_si):
    for units in spellings.split("|"):
        assert sum(to_si(quantity, units)) == pytest.approx(one_in_si, rel=1e-6), units


@pytest.mark.parametrize(
    ("quantity", "units"),
    [
        ("speed", "m"),
        ("speed", "0 m/s"),
        ("direction", "degrees C"),
        ("direction", "rad/s"),
        ("roughness", "m s-1"),
        ("pressure", ""),
    ],
)
def test_units_of_something_else_are_not_taken(quantity, units):
    assert to_si(quantity, units) is None


def test_a_multiple_keeps_its_scale_in_its_name():
    assert unit_named("pressure", "1/10 millibar") == "0.1 hPa"
