"""The first stage: find and check every input, and plan the run, without reading the wind itself."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyproj

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.farms.cautions import cost_cautions
from wind_physics.farms.farm import BuiltFarm
from wind_physics.rotors.turbine import Turbine
from wind_physics.wind.hub_plan import check_hub_height
from windyield.sources.prepared import PreparedWind
from windyield.stages.run import Run
from windyield.stages.site_wind import prepare_wind
from windyield.study import Study
from windyield.study.as_built import Fleet, beside, mixed_farm, read_neighbour
from windyield.study.turbine import require_hub_height

MIXED = "farm"  # the name of a mixed farm's results
FAR_FROM_WIND = 50e3  # m
# Names of other results, and those that Windows keeps for devices.
_RESERVED = re.compile(
    r"(?i)(summary|report|comparison|superseded|set-aside|con|prn|aux|nul|com\d|lpt\d)(\..*)?"
)


@dataclass(frozen=True, eq=False)
class Inputs:
    farms: Mapping[str, BuiltFarm]  # by the name of their output files
    wind: PreparedWind

    @property
    def hub_heights(self) -> list[float]:
        return _hub_heights(self.farms)


def open_inputs(run: Run) -> Inputs:
    farms = build_farms(run.study)
    wind = prepare_wind(run.study, run.store, list(farms.values()), _hub_heights(farms))
    notes = [
        *cost_cautions(list(farms.values()), run.study.energy_settings.design),
        *_far_from_wind(farms, wind),
    ]
    return Inputs(farms, replace(wind, warnings=[*wind.warnings, *notes]))


def _hub_heights(farms: Mapping[str, BuiltFarm]) -> list[float]:
    return sorted({height for farm in farms.values() for height in farm.layout.hub_heights})


def build_farms(study: Study) -> dict[str, BuiltFarm]:
    """By the name of their output files."""
    section, turbines = study.farm, load_turbines(study)
    positions = section.positions(study.folder)
    neighbours = [read_neighbour(name, study.folder) for name in section.neighbours]
    fleet = Fleet(list(turbines.values()), [entry.model for entry in study.turbines])
    prices = {
        each: entry.capital_per_turbine for each, entry in zip(fleet.turbines, study.turbines, strict=True)
    }
    if not (section.mixed and positions):
        return {
            name: beside(
                replace(section.build(each, positions), capital=(prices[each],)),
                neighbours,
                fleet,
                study.folder,
            )
            for name, each in turbines.items()
        }
    farm = beside(mixed_farm(section, fleet, positions), neighbours, fleet, study.folder)
    for hub_height in farm.layout.hub_heights:
        check_hub_height(hub_height, study.profile.choices)
    unused = [
        f"No position of {positions.path.name} names the turbine {each.name!r}, so it is not used."
        for each in fleet.turbines
        if each not in fleet.origin.values()
    ]
    capital = tuple(prices[fleet.origin[each]] for each in farm.layout.types)
    return {MIXED: replace(farm, capital=capital, warnings=(*farm.warnings, *unused))}


def _far_from_wind(farms: Mapping[str, BuiltFarm], wind: PreparedWind) -> list[str]:
    """A layout is laid on every place alike, so one in degrees can get the wind of somewhere else."""
    farm = next(iter(farms.values()))
    if "longitude" not in farm.coordinates:
        return []
    longitude, latitude = (each.ravel() for each in np.broadcast_arrays(*wind.places.degrees()))
    known = np.isfinite(longitude + latitude)
    if not known.any():
        return []

    def metres_from(east: float, north: float) -> Array:
        ends = np.broadcast_arrays(east, north, longitude[known], latitude[known])
        return np.atleast_1d(pyproj.Geod(ellps="WGS84").inv(*(each.tolist() for each in ends))[2])

    away = metres_from(farm.coordinates["longitude"][0], farm.coordinates["latitude"][0])
    nearest = int(away.argmin())
    if away[nearest] <= FAR_FROM_WIND:
        return []
    to_others = np.sort(metres_from(longitude[known][nearest], latitude[known][nearest]))
    if wind.grid and away[nearest] <= to_others[:3][-1]:  # within a coarse cell
        return []
    return [
        f"The layout {farm.origin} lies {away[nearest] / 1e3:,.0f} km from the nearest place of the wind, and is "
        "given that wind all the same. Check its longitudes and latitudes, or use wind from where it stands."
    ]


def load_turbines(study: Study) -> dict[str, Turbine]:
    """By the name of their output files."""
    turbines = []
    for entry in study.turbines:
        turbine = entry.load(study.folder)
        if not study.farm.mixed:  # whose layout may give the heights
            remedy = "in its [[turbines]] entry, or --hub-height"
            check_hub_height(require_hub_height(turbine, entry.model, remedy), study.profile.choices)
        turbines.append(turbine)
    uses = Counter(file_name(turbine.name).lower() for turbine in turbines)
    named: dict[str, Turbine] = {}
    for entry, turbine in zip(study.turbines, turbines, strict=True):
        name = file_name(turbine.name)
        if uses[name.lower()] > 1 and not entry.name and turbine.hub_height:
            name = f"{name}-{turbine.hub_height:g}m"
        if name.lower() in map(str.lower, named):
            raise InputError(f"Two turbines would both be written to {name}.nc. Give each its own name.")
        named[name] = turbine
    return named


def file_name(name: str) -> str:
    """A turbine's name as a plain file name that stays inside the output directory on every system."""
    plain = re.sub(r"[^\w.+-]+", "-", unicodedata.normalize("NFC", name))[:60].lstrip(".+-").rstrip(".-")
    clashes = _RESERVED.fullmatch(plain) or plain.lower().endswith((".nc", ".png"))
    return f"turbine-{plain.replace('.', '-')}" if clashes else plain or "turbine"
