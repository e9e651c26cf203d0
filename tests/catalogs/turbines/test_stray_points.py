"""One mistyped point in a power curve."""

import numpy as np
import pandas as pd
import pytest

from windyield_catalogs.given import InMemory
from windyield_catalogs.turbines import load_turbine
from windyield_catalogs.turbines.stated import Stated

SPEED = np.arange(3.0, 26)
PITCHED = np.minimum(1.2 * SPEED**3, 2000)
STALLED = np.interp(SPEED, [3, 8, 14, 15, 16, 25], [0, 600, 1850, 2000, 1850, 1400])


def loaded(power):
    curve = pd.DataFrame({"wind speed": SPEED, "power (kW)": power})
    turbine = load_turbine(InMemory(curve), stated=Stated(rotor_diameter=90))
    return turbine.rated_power, [note for note in turbine.warnings if "out of line" in note]


@pytest.mark.parametrize(
    ("speed", "typed"), [(17, 3000), (17, 2200), (25, 20000), (13, 2900), (11, 2597), (10, 1800), (15, 200)]
)
def test_a_mistyped_point_is_named_and_is_not_the_nameplate(speed, typed):
    rated, notes = loaded(np.where(speed == SPEED, typed, PITCHED))
    assert rated == 2e6
    assert len(notes) == 1 and f"{typed} kW at {speed} m/s" in notes[0]


@pytest.mark.parametrize("power", [PITCHED, STALLED])
def test_a_sound_curve_has_no_stray_point(power):
    assert loaded(power) == (2e6, [])
