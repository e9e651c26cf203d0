"""An entry for [wind.columns] that fits a table whose names were not enough."""

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wind_physics.errors import InputError
from wind_physics.masts.sensors import Channel
from windyield_catalogs.masts.channels import described, subject
from windyield_catalogs.masts.legend import meanings, speed_unit
from windyield_catalogs.tables import Table
from windyield_catalogs.units import usual_unit

_LEAST_MEMORY = 0.4  # correlation of one step's wind with the next's


def example(table: Table, names: Sequence[str]) -> tuple[str | None, str]:
    """The likeliest column of speeds among `names`, and entries for it and the columns that go with it."""
    known = {name: channel for name, channel in meanings(table, names).items() if channel}
    speed, direction = (_likeliest(table, names, known, quantity) for quantity in ("speed", "direction"))
    if speed is None:
        return None, f'"its name" = {_speed_entry(80, "m/s")}, with its own height and unit'
    channel = known.get(speed) or described(table.label(speed), "speed")
    mentioned, certain = speed_unit(table)
    channel = replace(channel, units=channel.units or (mentioned if certain else None))
    units = channel.units or mentioned or usual_unit("speed", _values(table, speed))
    unsure = ["height"] * (channel.height is None) + ["unit"] * (channel.units in (None, "unknown"))
    # An unknown unit stays unknown, so that a pasted entry is refused and not misread.
    shown = units if units and units != "unknown" else "?"
    entries = [f"{_quoted(speed)} = {_speed_entry(channel.height or 80, shown)}"]
    if direction and direction != speed:
        entries.append(f'{_quoted(direction)} = {{ quantity = "direction" }}')
    for quantity in ("temperature", "pressure"):  # or the air density would be lost
        air = [name for name, found in known.items() if found.quantity == quantity and found.sure]
        entries += [f'{_quoted(name)} = {{ quantity = "{quantity}" }}' for name in air[:1]]
    caveat = f", but with the speed's true {' and '.join(unsure)}" if unsure else ""
    return speed, " and ".join(entries) + caveat


def _speed_entry(height: float, units: str) -> str:
    return f'{{ quantity = "speed", height = {height:g}, units = "{units}" }}'


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def _values(table: Table, name: str) -> np.ndarray:
    try:
        values = table.numbers(name, strict=False)
    except InputError:
        return np.empty(0)
    return values[np.isfinite(values)]


def _likeliest(table: Table, names: Sequence[str], known: dict[str, Channel], quantity: str) -> str | None:
    """By its name; else by its values, among the columns whose names say nothing against it."""
    named = [name for name, channel in known.items() if channel.quantity == quantity]
    if named:
        return min(named, key=lambda name: (not _fits(quantity, _values(table, name)), not known[name].sure))
    silent = [name for name in names[:300] if name not in known and (len(name) < 6 or subject(name))]
    return next((name for name in silent if _fits(quantity, _values(table, name))), None)


def _fits(quantity: str, values: np.ndarray) -> bool:
    values = values[(values > -90) & (values < 900)]
    if np.unique(values).size < 5 or values.min() < 0 or (np.diff(values) >= 0).mean() > 0.9:
        return False
    low, middle, high = np.percentile(values, [5, 50, 95])
    if quantity == "direction":
        return bool(high > 150 and values.max() <= 360 and high - low > 45)
    memory = np.corrcoef(values[1:], values[:-1])[0, 1]
    return bool(1 < middle < 18 and high < 40 and high - low > middle / 3 and memory > _LEAST_MEMORY)
