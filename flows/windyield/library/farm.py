"""`load_turbine` and `Farm`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, cast

import pandas as pd
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.farms.farm import BuiltFarm
from wind_physics.farms.solved import Solutions
from wind_physics.rotors.turbine import Turbine
from windyield.library.arguments import checked, folder, note_inputs
from windyield.library.as_built import build_farms
from windyield.store.digest import digest
from windyield.study.farm import FarmSection
from windyield.study.turbine import TurbineEntry
from windyield_catalogs.given import InMemory, local_path
from windyield_catalogs.layouts import Positions, read_points

POSITION_NAMES = {
    "x": "easting",
    "y": "northing",
}  # of turbines in a result, since a map may have `x` and `y`


def load_turbine(model: str | PathLike[str] | pd.DataFrame, **keys: Any) -> Turbine:
    """Load a turbine from the catalog, from a file or from a table.

    Parameters
    ----------
    model
        A name that `windyield turbines` lists, a turbine file, or a power curve as a file or a DataFrame.
    **keys
        The other keys of a study's [[turbines]] entry, such as `hub_height` and `rotor_diameter` in m,
        `restart_speed` in m/s, and `derating` as points of degrees C and the share of rated power allowed.

    Returns
    -------
    Turbine
        With `name`, `rotor_diameter` and `hub_height` in m, `rated_power` in W, and `power_at(speed,
        air_density)` in W.

    References
    ----------
    IEC 61400-12-1, for how a curve follows the air's density.

    Examples
    --------
    >>> load_turbine("V112/3450", hub_height=120).power_at(8.0)
    """
    return checked(TurbineEntry, "turbines", {"model": model, **keys}, "load_turbine").load(folder())


class Farm:
    """Turbines in a grid or at real positions, and the model of their wakes. It keeps the wakes that are solved.

    Parameters
    ----------
    turbine
        What `load_turbine` returns, with a hub height. With `mixed=True`, a list of those that the layout's
        `model` column names.
    layout
        Real positions in place of the grid: a file, a GeoDataFrame, or a DataFrame or Dataset with `x` and `y` in m
        or `longitude` and `latitude`.
    **keys
        The other keys of a study's [farm] table: `rows`, `columns`, `spacing` in rotor diameters, `bearing` in
        degrees, `wake`, `turbulence`, `blockage`, `export_limit` in MW and so on. `neighbours` are given as
        `layout` is.

    References
    ----------
    Niayifar and Porte-Agel 2016 for the default wake model; Jensen 1983 and Nygaard et al. 2022 for the others.

    Examples
    --------
    >>> Farm(turbine, rows=5, columns=5, spacing=7).turbines
    """

    def __init__(self, turbine: Turbine | Sequence[Turbine], layout: Any = None, **keys: Any) -> None:
        turbines = list(turbine) if isinstance(turbine, list | tuple) and turbine else [turbine]
        if others := [each for each in turbines if not isinstance(each, Turbine)]:
            raise InputError(
                f"Farm takes a turbine, not a {type(others[0]).__name__}. Load one with load_turbine(model)."
            )
        section = checked(FarmSection, "farm", keys | {"layout": layout}, "Farm")
        if len(turbines) > 1 and not (section.mixed or section.neighbours):
            raise InputError(
                "Farm takes several turbines only with mixed=True, or for its neighbours to name."
            )
        self._hold(next(build_farms(section, cast(list[Turbine], turbines), folder())))

    def _hold(self, built: BuiltFarm) -> "Farm":
        self._built: BuiltFarm = built
        self._solutions: Solutions = {}
        note_inputs([*built.inputs, *(name for turbine in built.layout.types for name in turbine.inputs)])
        return self

    @property
    def layout(self) -> pd.DataFrame:
        """A row for each turbine: `x` and `y` in m east and north of the centre, `model` and `hub_height`."""
        layout = self._built.layout
        models = [layout.types[index].name for index in layout.type_index]
        columns = {"x": layout.east, "y": layout.north, "model": models, "hub_height": layout.hub_height}
        return pd.DataFrame(columns, pd.Index(self._built.names, name="turbine"))

    @property
    def turbines(self) -> xr.Dataset:
        """Along `turbine`: the position as it was given, `model`, `hub_height` and `rotor_diameter` in m, and
        `rated_power` in W. Positions in degrees have the `crs` EPSG:4326."""
        built, layout = self._built, self._built.layout
        own = [layout.types[index] for index in layout.type_index]
        columns = {**built.coordinates, "model": [each.name for each in own], "hub_height": layout.hub_height}
        columns |= {"rotor_diameter": layout.diameter, "rated_power": [each.rated_power for each in own]}
        crs = {"crs": "EPSG:4326"} if "longitude" in columns else {}
        variables = {key: ("turbine", each) for key, each in columns.items()}
        return xr.Dataset(variables, {"turbine": list(built.names)}, crs)

    def __repr__(self) -> str:
        farm = self._built
        kinds = ", ".join(f"{n.size} x {each.name} at {height:g} m" for each, height, n in farm.layout.groups)
        return f"<Farm of {kinds}, {farm.wake_model} wakes>"


def as_farm(built: BuiltFarm) -> Farm:
    return Farm.__new__(Farm)._hold(built)


def farms_for(turbines: Sequence[Turbine], keys: Mapping[str, Any]) -> list[Farm]:
    """As a study has them: the same farm with each turbine in turn, or one mixed farm."""
    return list(map(as_farm, build_farms(checked(FarmSection, "farm", keys, "Farm"), turbines, folder())))


def lone_turbines(farm: Farm) -> list[Farm]:
    """A farm of one turbine for each hub height of a mixed farm but its reference height."""
    built = farm._built
    others = {height: turbine for turbine, height, _ in built.layout.groups if height != built.hub_height}
    always_running = [replace(turbine, restart_speed=None, derating=()) for turbine in others.values()]
    return [Farm(turbine, rows=1, columns=1) for turbine in always_running]


def built_farm(farm: Farm, function: str) -> BuiltFarm:
    if not isinstance(farm, Farm):
        raise InputError(
            f"{function} takes a Farm, not a {type(farm).__name__}. One turbine is Farm(turbine, rows=1, columns=1)."
        )
    return farm._built


def farm_digest(farm: Farm) -> str:
    """Tells the farm that a calibration was made for from any other."""
    return digest(repr(farm), farm.layout.round(1).to_csv())


def turbine_coordinates(farm: Farm) -> dict[Any, xr.Variable]:
    """For results by turbine."""
    own = farm.turbines.drop_vars(["rotor_diameter", "rated_power"])
    return dict(own.rename(POSITION_NAMES if "x" in own else {}).variables)


def given_points(points: Any, function: str) -> Positions:
    if isinstance(points, str | PathLike):
        return read_points(local_path(str(points), folder(), "at"))
    if not isinstance(points, pd.DataFrame | pd.Series | xr.Dataset):
        raise InputError(
            f"{function} cannot be at a {type(points).__name__}. Give a DataFrame or a file of points."
        )
    return read_points(InMemory(points))
