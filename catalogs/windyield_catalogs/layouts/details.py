"""Every column of a layout beside the positions, held against the turbines that are put there."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wind_physics.notes import Assumption
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.layouts.headers import length_unit
from windyield_catalogs.tables.cells import readings
from windyield_catalogs.turbines.designations import same_model
from windyield_catalogs.unused import unused

_MOST_NAMED = 12
_REMEDIES = {
    "model": "Set farm.mixed = true to use the layout's.",
    "hub height": "Set farm.mixed = true to use the layout's.",
    "rotor diameter": "Name each turbine in a column 'model' and set farm.mixed = true.",
    "capacity": "Name each turbine in a column 'model' and set farm.mixed = true.",
}


@dataclass(frozen=True)
class Detail:
    """One column."""

    heading: str
    cells: Sequence[str]  # "" where nothing is known
    kind: str  # one of _REMEDIES, "date", "remark", or "unknown" for what may be any of them

    def differs(self, turbines: Sequence[Turbine], kind: str) -> int | None:
        """The first row that says otherwise than its turbine, if the column is of this kind."""
        rows = enumerate(zip(self.cells, turbines, strict=True))
        return next((row for row, (cell, own) in rows if cell and not self._fits(cell, own, kind)), None)

    def _fits(self, cell: str, turbine: Turbine, kind: str) -> bool:
        if kind == "model":
            return any(same_model(cell, name) for name in (turbine.name, turbine.model))
        numbers = np.array([*readings(re.sub(r"[A-Za-z ]+$", "", cell)).values()])
        if kind == "capacity":  # in W, kW or MW
            return bool(np.isclose(np.outer(numbers, [1, 1e3, 1e6]), turbine.rated_power, 0.01).any())
        metres = numbers * (length_unit(cell) or length_unit(self.heading) or 1.0)
        if kind == "hub height":
            return bool(np.isclose(metres, turbine.hub_height or 0.0, 0, 0.5).any())
        return bool(np.isclose(metres, turbine.rotor_diameter, 0.02).any())


def unused_details(file: str, details: Sequence[Detail], turbines: Sequence[Turbine]) -> list[str]:
    """Notes on the columns that the turbines at the positions do not bear out."""
    notes: list[str] = []
    for detail in details:
        if detail.kind in _REMEDIES and (row := detail.differs(turbines, detail.kind)) is not None:
            own = turbines[row]
            why = (
                f"it gives a {detail.kind} of {detail.cells[row][:40]} where the farm has {own.name}, of "
                f"{own.rated_power / 1e3:g} kW with a {own.rotor_diameter:g} m rotor at {own.hub_height:g} m"
            )
            notes.append(unused(_columns([detail], file), why, _REMEDIES[detail.kind]))
    if dates := [each for each in details if each.kind == "date"]:
        why, remedy = "every turbine runs at all times", "Keep the rows and the period that belong together."
        notes.append(unused(_columns(dates, file), why, remedy, len(dates) > 1))
    unknown = [each for each in details if each.kind == "unknown"]
    if unknown := [
        each for each in unknown if all(each.differs(turbines, kind) is not None for kind in _REMEDIES)
    ]:
        why = "only positions, names, models and hub heights are read"
        remedy = "Head the last two 'model' and 'hub_height', and set farm.mixed = true."
        notes.append(unused(_columns(unknown, file), why, remedy, len(unknown) > 1))
    if remarks := [each for each in details if each.kind == "remark"]:
        notes.append(
            Assumption(f"{_columns(remarks, file)}: taken to say nothing of the turbines.", "farm.layout")
        )
    return notes


def _columns(details: Sequence[Detail], file: str) -> str:
    named = ", ".join(f"'{each.heading[:40]}'" for each in details[:_MOST_NAMED])
    more = f" and {len(details) - _MOST_NAMED} more" * (len(details) > _MOST_NAMED)
    return f"Column{'s' * (len(details) > 1)} {named}{more} of {file}"
