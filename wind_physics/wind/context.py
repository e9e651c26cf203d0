"""What energy and its uncertainty depend on in a wind, apart from its climate.

A climate holds these as variables, since they may differ between its places. What is not known is left out.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import COARSEST_CELL, HOURS_PER_YEAR, Array
from wind_physics.places import cell_sizes, places_of
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import typical_sides
from wind_physics.wind.hub_plan import HubPlan, Profile
from wind_physics.wind.profile import ROUGHEST_SEA
from wind_physics.wind.record import period_hours, step_hours


@dataclass(frozen=True)
class WindContext:
    # "reanalysis" is any modelled wind, gridded or as a table; "atlas" is that, scaled to a wind atlas.
    # "resource" is another program's resource grid.
    wind_source: str = "reanalysis"
    wind_product: str | None = None  # where the record says so
    profile_law: str = "two-level"
    measured_height: float | None = None  # m: the level nearest the hub; None for the hub itself
    climate_height: float | None = None  # m: its `hub_height`, which as an attribute would hide a join
    speed_factor: float = 1.0  # over the wind as its files hold it
    period_hours: float = HOURS_PER_YEAR  # what coverage is a share of
    density_given: bool = False  # the user has set the air density
    roughness_given: bool = False  # the climate's roughness is the user's, and so cannot tell land from sea
    cell_size: float | None = None  # m, of a model that is finer than a reanalysis
    displacement_known: bool = False  # a model's wind at the hub is lowered for a canopy already
    turbulence: float | None = None  # a mast's intensity at the hub
    correction_error: float | None = None  # standard error of the long-term correction over the mean speed
    long_term_years: float | None = None  # of the correction's reference, if the climate does not span them
    calibration_error: float | None = None  # standard uncertainty of a speed factor fitted to a meter
    unexplained_error: float | None = None  # the same for any one year of that meter
    metered_years: float | None = None  # of that meter, where they stand for the long term
    # These follow from the places and the flow.
    latitudes: tuple[float, float] | None = None  # southmost and northmost; None for a site without one
    at_sea: bool | None = None  # of all places alike; None if they differ, or the climate is yet to come
    terrain_error: Any = None  # standard uncertainty of the mean speed from a flow; on a map, each pixel's

    @property
    def roughness_known(self) -> bool:
        """False where the climate's roughness is NaN throughout."""
        return self.profile_law != "measured"

    @property
    def is_measured(self) -> bool:
        return self.wind_source in ("mast", "corrected-mast")


# Stored climates rely on the order of each, so a new choice goes at the end.
_CHOICES = {
    "wind_source": ("reanalysis", "atlas", "mast", "corrected-mast", "resource"),
    "wind_product": ("ERA5", "MERRA-2"),
    "profile_law": ("two-level", "source", "fixed", "power", "measured"),
}
# A wind may hold these as variables itself.
OF_METER = ("calibration_error", "unexplained_error", "metered_years")
STATED = ("turbulence", "correction_error", "long_term_years", *OF_METER)
_OF_RECORD = ("measured_height", "speed_factor", "period_hours", "density_given", "roughness_given")
CONTEXT = (*_CHOICES, "climate_height", *_OF_RECORD, "cell_size", "displacement_known", *STATED)


def wind_context(wind: xr.Dataset, plan: HubPlan, profile: Profile) -> dict[str, xr.Variable]:
    """What a record's attributes and coordinates say; none of its wind is read."""
    facts = {
        "measured_height": plan.levels[0],
        "profile_law": plan.law,
        **ground_facts(wind, plan),
        **wind.attrs,  # which, at a hub, say how the wind got there
        "climate_height": plan.hub_height,
        "period_hours": whole_period(wind),
        "density_given": profile.air_density is not None,
        "roughness_given": plan.law in ("fixed", "power")
        or (plan.law == "source" and bool(wind.attrs.get("roughness_given"))),
    }
    stated = wind[[name for name in STATED if name in wind]]
    stated = stated.sel(height=plan.levels[0]) if "height" in stated.dims else stated
    return context_variables(facts) | {str(name): stated.variables[name] for name in stated.data_vars}


def ground_facts(wind: xr.Dataset, plan: HubPlan | None = None) -> dict[str, float]:
    """What a model knows of the ground, where that is more than a reanalysis does. A flow must not add it again."""
    facts = {"displacement_known": 1.0} if plan and (plan.canopy or plan.displacement is None) else {}
    if isinstance(grid := places_of(wind), Grid) and (size := max(typical_sides(grid))) < COARSEST_CELL:
        facts["cell_size"] = float(round(size))
    return facts


def whole_period(wind: xr.Dataset) -> float:
    """The hours that coverage is a share of. The stated period no longer holds once steps have been selected."""
    times = wind["time"].values
    is_whole = wind.attrs.get("period_steps") == times.size
    return wind.attrs["period_hours"] if is_whole else period_hours(times, step_hours(times[-49:]), None)[0]


def context_variables(facts: Mapping[str, Any]) -> dict[str, xr.Variable]:
    variables = {}
    for name in CONTEXT:
        value, described = facts.get(name), dict[str, Any](long_name=name.replace("_", " "))
        if choices := _CHOICES.get(name):
            value = choices.index(value) if value in choices else None
            described |= {"flag_values": np.arange(len(choices) + 0.0), "flag_meanings": " ".join(choices)}
        if value is not None:
            variables[name] = xr.Variable((), float(value), described)
    return variables


def contexts_of(
    climate: xr.Dataset, loaded: Mapping[str, xr.Variable]
) -> tuple[list[WindContext], xr.Variable]:
    """A climate's distinct contexts, and the number of each cell's. `loaded` are its CONTEXT variables."""
    used = {dim for each in loaded.values() for dim in each.dims}
    sizes = {dim: size for dim, size in cell_sizes(climate).items() if dim in used}
    table = np.column_stack([each.set_dims(sizes).fillna(-1).values.ravel() for each in loaded.values()])
    rows, which = np.unique(table, axis=0, return_inverse=True)
    shared: dict[str, Any] = {"latitudes": latitude_range(places_of(climate).degrees()[1])}
    roughness, contexts = climate.variables["roughness_length"], []
    for row in rows.tolist():
        facts: dict[str, Any] = {name: value for name, value in zip(loaded, row, strict=True) if value >= 0}
        facts |= {name: choices[int(facts[name])] for name, choices in _CHOICES.items() if name in facts}
        if roughness.chunks is None and not facts.get("roughness_given"):
            sea = is_sea(roughness.values)
            facts["at_sea"] = bool(sea.all()) if sea.all() == sea.any() else None
        contexts.append(WindContext(**facts, **shared))
    return contexts, xr.Variable(tuple(sizes), which.reshape(tuple(sizes.values())))


def is_sea(roughness: Array) -> Array:
    """Where the wind data's own roughness is that of open water. An unknown one is land."""
    return roughness < ROUGHEST_SEA


def latitude_range(latitude: Array) -> tuple[float, float] | None:
    known = latitude[np.isfinite(latitude)]
    return (float(known.min()), float(known.max())) if known.size else None
