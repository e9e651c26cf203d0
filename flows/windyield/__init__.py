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
    from windyield.library.calibration import calibrate
    from windyield.library.climate import fit_weibull, to_height, wind_climate
    from windyield.library.design import best_design
    from windyield.library.energy import annual_energy
    from windyield.library.extremes import extreme_wind
    from windyield.library.farm import Farm, load_turbine
    from windyield.library.flow import local_flow
    from windyield.library.frequency_tables import open_climate
    from windyield.library.land import available_land
    from windyield.library.long_term import correct_long_term
    from windyield.library.series import power_series
    from windyield.library.site import wind_at
    from windyield.library.speed_up import speed_up
    from windyield.library.supply import supply
    from windyield.library.wind import open_wind
    from windyield.runner import run

__all__ = [
    "Farm", "InputError", "RunError", "Turbine", "__version__", "annual_energy",
    "available_land", "best_design", "calibrate", "correct_long_term", "extreme_wind", "fit_weibull",
    "load_turbine", "local_flow", "open_climate", "open_wind", "power_series", "run",
    "speed_up", "supply", "to_height", "wind_at", "wind_climate",
]  # fmt: skip

# Each is imported when it is first used, so that the command's --help is instant.
_MODULES = {
    "runner": ["run"],
    "library.wind": ["open_wind"],
    "library.site": ["wind_at"],
    "library.long_term": ["correct_long_term"],
    "library.climate": ["fit_weibull", "to_height", "wind_climate"],
    "library.frequency_tables": ["open_climate"],
    "library.farm": ["Farm", "Turbine", "load_turbine"],
    "library.flow": ["local_flow"],
    "library.speed_up": ["speed_up"],
    "library.energy": ["annual_energy"],
    "library.series": ["power_series"],
    "library.calibration": ["calibrate"],
    "library.extremes": ["extreme_wind"],
    "library.design": ["best_design"],
    "library.land": ["available_land"],
    "library.supply": ["supply"],
}


def __getattr__(name: str) -> Any:
    if name in ("atmosphere", "flow"):
        return importlib.import_module(f"{__name__}.{name}")
    for module in (module for module, names in _MODULES.items() if name in names):
        return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module 'windyield' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
