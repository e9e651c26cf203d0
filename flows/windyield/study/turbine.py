"""One [[turbines]] entry of a study."""

from dataclasses import replace
from pathlib import Path

from pydantic import Field

from wind_physics.errors import InputError
from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.turbines import load_turbine
from windyield_catalogs.turbines.stated import Stated


class TurbineEntry(Stated):
    """A catalog name or a file, and what the study adds to it."""

    model: str
    name: str | None = None
    capital_per_turbine: float | None = Field(None, ge=0)  # in place of that of [design.cost]

    def load(self, folder: Path) -> Turbine:
        """The turbine under this entry's name and at its hub height; a file is relative to `folder`."""
        turbine = load_turbine(self.model, folder, self)
        return replace(turbine, name=self.name) if self.name else turbine


def require_hub_height(turbine: Turbine, model: str, remedy: str) -> float:
    if turbine.hub_height is None:
        raise InputError(f"The turbine {model!r} has no hub height of its own. Give hub_height {remedy}.")
    return float(turbine.hub_height)
