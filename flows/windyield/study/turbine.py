"""One [[turbines]] entry of a study."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from wind_physics.errors import InputError
from wind_physics.rotors.turbine import Turbine
from windyield.study.curtailment import Celsius
from windyield_catalogs.given import FileOrData
from windyield_catalogs.turbines import load_turbine
from windyield_catalogs.turbines.stated import Stated, WindSpeed

_Points = tuple[tuple[Celsius, float], ...]


def _derating(points: _Points) -> _Points:
    if len(points) == 1 or any(first[0] >= second[0] for first, second in pairwise(points)):
        raise ValueError("give two points or more, by rising temperature, as [[30, 1.0], [40, 0.8]]")
    if wrong := [share for _, share in points if not 0 <= share <= 1]:
        raise ValueError(f"{wrong[0]:g} is no share of rated power. For 80%, write 0.8")
    return points


class TurbineEntry(Stated):
    """A catalog name or a file, and what the study adds to it."""

    model: FileOrData
    name: str | None = None
    capital_per_turbine: float | None = Field(None, ge=0)  # in place of that of [design.cost]
    restart_speed: WindSpeed | None = None
    derating: Annotated[_Points, AfterValidator(_derating)] = ()

    def load(self, folder: Path) -> Turbine:
        """The turbine under this entry's name and at its hub height; a file is relative to `folder`."""
        turbine, own = load_turbine(self.model, folder, self), self.capital_per_turbine
        if self.restart_speed and self.restart_speed > turbine.cut_out:
            raise InputError(
                f"turbines.restart_speed is {self.restart_speed:g} m/s, above the cut-out of {turbine.name} at "
                f"{turbine.cut_out:g} m/s. Give the speed below which it starts again, usually 3 to 4 m/s less."
            )
        turbine = replace(turbine, restart_speed=self.restart_speed, derating=self.derating)
        return replace(turbine, name=self.name or turbine.name, model=str(self.model), capital=own)
