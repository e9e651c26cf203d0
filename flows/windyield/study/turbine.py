"""One [[turbines]] entry of a study."""

from dataclasses import replace
from pathlib import Path

from pydantic import Field

from wind_physics.rotors.turbine import Turbine
from windyield_catalogs.given import FileOrData
from windyield_catalogs.turbines import load_turbine
from windyield_catalogs.turbines.stated import Stated


class TurbineEntry(Stated):
    """A catalog name or a file, and what the study adds to it."""

    model: FileOrData
    name: str | None = None
    capital_per_turbine: float | None = Field(None, ge=0)  # in place of that of [design.cost]

    def load(self, folder: Path) -> Turbine:
        """The turbine under this entry's name and at its hub height; a file is relative to `folder`."""
        turbine, own = load_turbine(self.model, folder, self), self.capital_per_turbine
        return replace(turbine, name=self.name or turbine.name, model=str(self.model), capital=own)
