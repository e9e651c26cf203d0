"""Wind resource assessment and wind-farm yield, on xarray and dask.

    wind = open_wind("era5/*.nc")
    climate = wind_climate(wind, 120)
    maps = annual_energy(climate, Farm(load_turbine("V112/3450", hub_height=120)))

The names in `__all__`, here and in `windyield.atmosphere` and `windyield.flow`, are the whole public
interface. The other modules, and the packages `windyield_catalogs` and `wind_physics`, are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from wind_physics.errors import InputError, RunError
from windyield.version import __version__

if TYPE_CHECKING:
    from wind_physics.rotors.turbine import Turbine
    from windyield.library.climate import fit_weibull, to_height, wind_climate
    from windyield.library.energy import annual_energy
    from windyield.library.farm import Farm, load_turbine
    from windyield.library.series import power_series
    from windyield.library.study import run
    from windyield.library.terrain import speed_up
    from windyield.library.wind import open_wind

__all__ = [
    "Farm",
    "InputError",
    "RunError",
    "Turbine",
    "__version__",
    "annual_energy",
    "fit_weibull",
    "load_turbine",
    "open_wind",
    "power_series",
    "run",
    "speed_up",
    "to_height",
    "wind_climate",
]

# Each is imported when it is first used, so that the command's --help is instant.
_MODULES = {
    "open_wind": "windyield.library.wind",
    "to_height": "windyield.library.climate",
    "wind_climate": "windyield.library.climate",
    "fit_weibull": "windyield.library.climate",
    "Turbine": "wind_physics.rotors.turbine",
    "load_turbine": "windyield.library.farm",
    "Farm": "windyield.library.farm",
    "annual_energy": "windyield.library.energy",
    "power_series": "windyield.library.series",
    "speed_up": "windyield.library.terrain",
    "run": "windyield.library.study",
}


def __getattr__(name: str) -> Any:
    if name in ("atmosphere", "flow"):
        return importlib.import_module(f"{__name__}.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module 'windyield' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
