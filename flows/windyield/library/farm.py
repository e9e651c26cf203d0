"""`load_turbine` and `Farm`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pandas as pd

from wind_physics.errors import InputError
from wind_physics.farms.farm import BuiltFarm
from wind_physics.rotors.turbine import Turbine
from windyield.library.arguments import checked
from windyield.study.as_built import Fleet, beside, mixed_farm, read_neighbour
from windyield.study.farm import FarmSection
from windyield.study.turbine import TurbineEntry, require_hub_height
from windyield_catalogs.layouts import Positions, table_positions
from windyield_catalogs.tables.in_memory import frame_table


def load_turbine(model: str | PathLike[str], **keys: Any) -> Turbine:
    """Load a turbine from the catalog or from a file.

    Parameters
    ----------
    model
        A name that `windyield turbines` lists, or a turbine file or power curve.
    **keys
        The other keys of a study's [[turbines]] entry, such as `hub_height` and `rotor_diameter` in m.

    Returns
    -------
    Turbine
        With `name`, `rotor_diameter` and `hub_height` in m, `rated_power` in W, and `power_at(speed,
        air_density)` in W.

    Examples
    --------
    >>> load_turbine("V112/3450", hub_height=120).power_at(8.0)
    """
    return checked(TurbineEntry, "turbines", {"model": model, **keys}, "load_turbine").load(Path.cwd())


class Farm:
    """Turbines in a grid or at real positions, and the model of their wakes.

    Parameters
    ----------
    turbine
        What `load_turbine` returns, with a hub height. With `mixed=True`, a list of those that the layout's
        `model` column names.
    layout
        Real positions in place of the grid: a file, or a DataFrame with `x` and `y` in m or `longitude` and
        `latitude`.
    **keys
        The other keys of a study's [farm] table: `rows`, `columns`, `spacing` in rotor diameters, `bearing`,
        `wake`, `turbulence`, `blockage` and so on. `neighbours` are files or DataFrames.

    Examples
    --------
    >>> Farm(turbine, rows=5, columns=5, spacing=7).layout
    """

    def __init__(
        self,
        turbine: Turbine | Sequence[Turbine],
        layout: str | PathLike[str] | pd.DataFrame | None = None,
        **keys: Any,
    ) -> None:
        turbines = list(turbine) if isinstance(turbine, list | tuple) and turbine else [turbine]
        if others := [each for each in turbines if not isinstance(each, Turbine)]:
            raise InputError(
                f"Farm takes a turbine, not a {type(others[0]).__name__}. Load one with load_turbine(model)."
            )
        fleet, given = Fleet(cast(list[Turbine], turbines)), keys.pop("neighbours", [])
        given = list(given) if isinstance(given, list | tuple) else [given]
        named = {"layout": _named(layout), "neighbours": [_named(each) for each in given]}
        section = checked(FarmSection, "farm", keys | named, "Farm")
        folder = Path.cwd()
        positions = _positions(layout) if isinstance(layout, pd.DataFrame) else section.positions(folder)
        if section.mixed and positions:
            farm = mixed_farm(section, fleet, positions)
        elif len(turbines) > 1 and not given:
            raise InputError(
                "Farm takes several turbines only with mixed=True, or for its neighbours to name."
            )
        else:
            require_hub_height(fleet.turbines[0], fleet.turbines[0].name, "to load_turbine")
            farm = section.build(fleet.turbines[0], positions)
        neighbours = [
            _positions(each) if isinstance(each, pd.DataFrame) else read_neighbour(name, folder)
            for each, name in zip(given, section.neighbours, strict=True)
        ]
        self._built = beside(farm, neighbours, fleet, folder)

    @property
    def layout(self) -> pd.DataFrame:
        """A row for each turbine: `x` and `y` in m east and north of the centre, `model` and `hub_height`."""
        layout = self._built.layout
        models = [layout.types[index].name for index in layout.type_index]
        columns = {"x": layout.east, "y": layout.north, "model": models, "hub_height": layout.hub_height}
        return pd.DataFrame(columns, pd.Index(self._built.names, name="turbine"))

    def __repr__(self) -> str:
        farm = self._built
        kinds = ", ".join(
            f"{each.size} x {turbine.name} at {height:g} m" for turbine, height, each in farm.layout.groups
        )
        return f"<Farm of {kinds}, {farm.wake_model} wakes>"


def _named(layout: Any) -> Any:
    return "a DataFrame" if isinstance(layout, pd.DataFrame) else layout


def _positions(frame: pd.DataFrame) -> Positions:
    return table_positions(frame_table(frame))


def built_farm(farm: Farm, function: str) -> BuiltFarm:
    if not isinstance(farm, Farm):
        raise InputError(
            f"{function} takes a Farm, not a {type(farm).__name__}. One turbine is Farm(turbine, rows=1, columns=1)."
        )
    return farm._built
