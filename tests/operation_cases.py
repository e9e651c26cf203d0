"""A turbine and a year of weather, for the tests of operation by the hour."""

import numpy as np
import pandas as pd
import scipy

import windyield as wy

SPEEDS, POWER, QUIET = [3, 6, 9, 12, 25], [0, 300, 1100, 2000, 2000], [0, 280, 800, 1200, 1200]
CURVE = pd.DataFrame(
    {"wind_speed": SPEEDS, "power_kw": POWER, "thrust_coefficient": [0.8, 0.8, 0.8, 0.5, 0.1]}
)
MODE = pd.DataFrame(
    {"wind_speed": SPEEDS, "power_kw": QUIET, "thrust_coefficient": [0.8, 0.7, 0.5, 0.3, 0.1]}
)
AIR, PLACE = {"air_density": 1.225}, {"longitude": 9.0, "latitude": 52.0}


def farm_of(columns=1, turbine=(), curve=CURVE, **keys):
    turbine = wy.load_turbine(curve, rotor_diameter=80, hub_height=100, **dict(turbine))
    return wy.Farm(turbine, rows=1, columns=columns, spacing=4, turbulence=0.1, **keys)


def weather(shape):
    """A year that is as persistent as weather is."""
    noise = np.random.default_rng(1).normal(size=(4, 8760, *shape))
    east, north, warm, moist = scipy.signal.lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], noise, axis=1)
    season = -np.cos(np.arange(8760) * 2 * np.pi / 8760).reshape(-1, *[1] * len(shape))
    found = {
        "speed": 7.5 * np.hypot(east, north),
        "direction": np.degrees(np.arctan2(east, north)) % 360,
        "temperature": 9 + 11 * season + 5 * warm,
        "humidity": np.clip(80 + 12 * moist, 20, 100),
    }
    return {name: values.round(2) for name, values in found.items()}


def year_table():
    return pd.DataFrame(weather(()), pd.date_range("2019", periods=8760, freq="h", name="time"))


def mast_of(table, **keys):
    units = {"temperature": {"units": "degC"}, "humidity": {"units": "%"}}
    columns = {name: {"quantity": name, "height": 100, **units.get(name, {})} for name in table}
    return wy.open_wind(table, columns=columns, checks=False, **({"time_zone": "UTC"} | PLACE | keys))
