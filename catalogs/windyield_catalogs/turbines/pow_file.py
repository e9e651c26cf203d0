"""Power curves of the WindPower program (.pow): one value a line, usually in quotes.

The lines are a description, the rotor diameter, one that is not used, the cut-out, the cut-in, and then the
power in kW at 1, 2, 3 ... m/s. Notes may follow.
"""

from itertools import takewhile
from pathlib import Path

import numpy as np

from wind_physics.errors import InputError
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.tables.cells import readings
from windyield_catalogs.text import read_text
from windyield_catalogs.turbines.curve_table import read_curve_table
from windyield_catalogs.turbines.densities import stated_densities
from windyield_catalogs.turbines.points import Points
from windyield_catalogs.turbines.power_curve import PowerCurve, from_power_curve
from windyield_catalogs.turbines.stated import Stated


def read_pow(path: Path, stated: Stated) -> Turbine:
    """Other programs give this suffix to plain tables, which are read as such."""
    lines = [cell for line in read_text(path).split("\n") if (cell := line.strip().strip('"').strip())]
    numbers = [min(found.values()) for found in takewhile(bool, map(readings, lines[1:]))]
    if len(numbers) < 4:
        return read_curve_table(path, stated)
    diameter, _, cut_out, cut_in, *listed = numbers
    if not (diameter > 0 and 0 <= cut_in < cut_out <= 100):
        raise InputError(
            f"{path} gives a rotor of {diameter:g} m, a cut-out of {cut_out:g} and a cut-in of {cut_in:g} m/s "
            "in its lines 2, 4 and 5. Give a .pow file of the WindPower program, or the curve as a table."
        )
    if len(listed) < min(int(cut_out), 30):
        raise InputError(
            f"{path}: the powers end at {len(listed)} m/s, before the cut-out at {cut_out:g} m/s. Check that "
            f"the file is whole, and that line {len(numbers) + 2} is a number."
        )
    power = 1e3 * np.array(listed[: int(cut_out)])
    speed = np.arange(1.0, power.size + 1)
    first = int(np.argmax(power > 0))
    if speed[first] - 1 < cut_in < speed[first]:
        speed, power = np.insert(speed, first, cut_in), np.insert(power, first, 0)
    points = Points(speed, power, None, next(iter(stated_densities(lines[0])), None))
    source = f"{lines[0]}, in {path.name}"
    curve = PowerCurve(path.stem, str(path), source, (points,), diameter, cut_out=cut_out)
    return from_power_curve(curve, stated)
