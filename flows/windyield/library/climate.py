"""`to_height`, `wind_climate` and `fit_weibull`."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike, fspath
from typing import Any, overload

import numpy as np
import xarray as xr

from wind_physics.constants import STANDARD_AIR_DENSITY, Array
from wind_physics.datasets.climate import CLIMATE_LAYERS, climate_axes, climate_dataset, migrated
from wind_physics.datasets.counting import count_climate
from wind_physics.datasets.energy import weibull_dataset
from wind_physics.datasets.hub import wind_at_hub
from wind_physics.errors import InputError
from wind_physics.flags import PART_YEAR
from wind_physics.masts.hub import shear_cautions
from wind_physics.notes import Assumption
from wind_physics.places import north_up, places_of, tile_chunks
from wind_physics.wind.context import CONTEXT, STATED, WindContext, contexts_of, ground_facts
from wind_physics.wind.hub_notes import profile_notes
from wind_physics.wind.hub_plan import HubPlan, Profile, plan_hub
from wind_physics.wind.record import MEASURED, measurements, split_months, with_roughness
from windyield.execution.blocks import is_lazy, loaded_here
from windyield.library.arguments import caller, checked, checked_tables, folder
from windyield.library.grids import WindFiles
from windyield.library.results import noted, notes_of, origin_of, public
from windyield.library.roughness import raster_roughness
from windyield.library.wind import as_record
from windyield.store.count_plan import CountPlan, count_wind, plan_counts
from windyield.store.usage import Store
from windyield.study.wind import ClimateSection, ProfileSection
from windyield_catalogs.storage import resolve
from windyield_catalogs.turbines.stated import Stated
from windyield_catalogs.unused import unused_keys

StoreName = str | PathLike[str] | Store | None


@public
def to_height(wind: xr.Dataset, hub_height: float, **profile: Any) -> xr.Dataset:
    """Carry wind to one height, step by step.

    By default that is the log law through the two levels nearest the hub, or from one level with the source's
    roughness: v(z) = v(zr) ln(z / z0) / ln(zr / z0). It holds in the surface layer, well above z0.

    Parameters
    ----------
    wind
        What `open_wind` returns, or takes.
    hub_height
        In m above the ground.
    **profile
        The keys of a study's [profile] table, such as `roughness` in m and `air_density` in kg/m3.

    Returns
    -------
    xarray.Dataset
        A wind of one level: `speed` in m/s, `direction` in degrees whence the wind comes and `air_density` in kg/m3,
        as (time, places), and each place's `roughness` in m; lazy if the wind is. Each is NaN in the steps that lack
        what it needs. Wind without any temperature or pressure has a density of 1.225.

    References
    ----------
    The lecture Wind energy & power; for stability, Beljaars and Holtslag 1991.

    Examples
    --------
    >>> to_height(wind, 120, roughness="low grass").speed.mean("time")
    """
    hubs = Hubs.of(wind, hub_height, profile, "to_height")
    (plan,), record = hubs.plans, hubs.record
    hub, climate = hubs.steps()[plan.hub_height], hubs.climates(1)[0]
    # What the next step would have learnt from the other levels.
    hub = hub.assign({name: climate.variables[name] for name in STATED if name in climate})
    if plan.law != "measured":
        hub["roughness"] = climate.variables["roughness_length"]
    kept = {
        "measured_height": record.attrs.get("measured_height", plan.levels[0]),
        "roughness_given": int(plan.law in ("fixed", "power") or record.attrs.get("roughness_given", 0)),
        **({"profile_law": plan.law} if plan.law in ("two-level", "power") else {}),
        **ground_facts(record, plan),
        "hub_height": plan.hub_height,
        "profile": climate.attrs["profile"],
    }
    if (measured := measurements(record)) is not record:  # which calibrations and extremes prefer
        own = hubs.steps(measured)[plan.hub_height]
        hub = hub.assign(own.rename({name: f"{MEASURED}{name}" for name in [*own.data_vars, "time"]}))
    hub = hub.assign_coords(height=plan.hub_height, direction_height=plan.hub_height)
    hub.attrs = record.attrs | kept
    text = f"The wind has no temperature or pressure, so the air density is {STANDARD_AIR_DENSITY} kg/m3."
    is_assumed = not plan.air and hubs.profile.air_density is None
    hub["air_density"].attrs |= {"assumed": STANDARD_AIR_DENSITY} if is_assumed else {}
    return noted(hub, *hubs.notes, *[Assumption(text, "profile.air_density")] * is_assumed)


@overload
def wind_climate(wind: xr.Dataset, hub_height: float, sectors: int = ..., **keys: Any) -> xr.Dataset: ...
@overload
def wind_climate(
    wind: xr.Dataset, hub_height: Sequence[float], sectors: int = ..., **keys: Any
) -> list[xr.Dataset]: ...
@public
def wind_climate(
    wind: xr.Dataset, hub_height: Any, sectors: int = 12, *, store: StoreName = None, **profile: Any
) -> Any:
    """Reduce wind to each place's distribution of speed and direction at a hub, for an average year.

    Each calendar month counts by its length, whatever its gaps. The wind is read once, in any chunks, and the
    result does not depend on them.

    Parameters
    ----------
    wind
        What `open_wind` returns, or takes.
    hub_height
        In m above the ground. A list of heights gives a list of climates.
    sectors
        Of direction, 1 to 72; the first is centred on north.
    store
        A folder or URL that keeps each month's counts, for wind as it was opened from gridded files. The months
        that it lacks are read now, and no others.
    **profile
        The keys of a study's [profile] table, as for `to_height`.

    Returns
    -------
    xarray.Dataset
        `mean_wind_speed` in m/s, `power_density` in W/m2, `air_density` in kg/m3, `frequency` by 0.5 m/s, `rose` by
        direction and speed, and what else `fit_weibull` and `annual_energy` need; lazy if the wind is.

    References
    ----------
    Troen and Petersen 1989, European Wind Atlas: the observed wind climate.

    Examples
    --------
    >>> climate = wind_climate(wind, 120, store="climate")
    """
    hubs = Hubs.of(wind, hub_height, profile, "wind_climate")
    climates = hubs.climates(sectors, hubs.counting(sectors, store))
    return climates if np.ndim(hub_height) else climates[0]


@public
def fit_weibull(climate: xr.Dataset, method: str = "wasp") -> xr.Dataset:
    """Fit Weibull distributions, P(speed > v) = exp(-(v / c)^k), to all directions together and to each sector.

    Parameters
    ----------
    climate
        What `wind_climate` returns.
    method
        "wasp" keeps the mean cube and the share of time above the mean. The others are "mle", "moments" and
        "least-squares".

    Returns
    -------
    xarray.Dataset
        `weibull_scale` c in m/s and `weibull_shape` k, and by sector `sector_frequency`,
        `sector_weibull_scale` and `sector_weibull_shape`; lazy if the climate is.

    References
    ----------
    Troen and Petersen 1989, European Wind Atlas, for "wasp"; the lecture Wind energy & power for the others.

    Examples
    --------
    >>> fit_weibull(climate, method="mle").weibull_shape.plot()
    """
    method = checked(ClimateSection, "climate", {"weibull": method}, "fit_weibull").weibull
    (climate,) = by_height([climate], "fit_weibull").values()
    about = {key: climate.attrs[key] for key in ("hub_height", "profile")}
    return weibull_dataset(climate, method).assign_attrs(about)


@dataclass(frozen=True, eq=False)
class Hubs:
    """A wind, and how it reaches each of some hub heights."""

    record: xr.Dataset  # with any raster's roughness
    plans: Sequence[HubPlan]
    profile: Profile
    notes: list[str]
    files: WindFiles | None
    roughness: Array | None  # of that raster

    @classmethod
    def of(cls, wind: Any, heights: Any, keys: Mapping[str, Any], function: str) -> "Hubs":
        section, record = checked(ProfileSection, "profile", keys, function), as_record(wind)
        given = np.ravel(heights).tolist()
        stated = [checked_tables(Stated, {"hub_height": each}, function).hub_height for each in given]
        if not stated or None in stated:
            raise InputError(f"{function} needs a hub_height, in metres.")
        record = north_up(record) if section.roughness_raster else record
        files, profile = origin_of(record, WindFiles), section.choices
        # A lone point in gridded files stands for the cell around it.
        places = files.archive.as_map().places if files else places_of(record)
        roughness, notes = raster_roughness(section, places)
        record = with_roughness(record, roughness)
        plans = [plan_hub(record, profile, height or 0) for height in stated]
        is_mast = "least_ratio" in record["height"].attrs and not is_lazy(record)
        for plan in plans:
            notes += shear_cautions(measurements(record), plan) if is_mast else []
            notes += profile_notes(record, plan, profile, roughness)
        if all(plan.wind_height == plan.levels[0] for plan in plans):
            # They still shape the wakes' turbulence, and the figures for other heights.
            of_shear = ["roughness", "shear_exponent", "obukhov_length"]
            unused = unused_keys(section, "profile", of_shear, "the wind is given at that height")
            notes += [
                Assumption(f"For the speed at the hub, {note}", "turbines.hub_height") for note in unused
            ]
        return cls(record, plans, profile, [*notes_of(record), *notes], files, roughness)

    def counting(self, sectors: int, store: StoreName, with_maxima: bool = False) -> CountPlan | None:
        """Have the store hold all months; None if there is none, or it cannot."""
        if store is None:
            return None
        if self.files is None:
            self.notes.append(
                "The store is not used: it knows months by their files, and this wind is not as it was opened from "
                "gridded files. Cut it with the bbox and period of open_wind."
            )
            return None
        if not isinstance(store, Store):
            store = Store(resolve(fspath(store), folder()), "store")
        factor, archive = self.record.attrs.get("speed_factor", 1.0), self.files.archive.as_map()
        plans = [replace(plan, speed_factor=factor) for plan in self.plans]
        counting = plan_counts(store, archive, plans, _sectors(sectors), self.roughness, with_maxima)
        if run := caller.get():
            run.uncounted.append(counting)
        else:
            self.notes.extend(count_wind([counting])[1])
        return counting

    def climates(self, sectors: int, counting: CountPlan | None = None) -> list[xr.Dataset]:
        record, profile, sectors, climates = self.record, self.profile, _sectors(sectors), []
        is_part = len({month.month for month in split_months(record["time"].values)}) < 12
        for number, plan in enumerate(self.plans):
            if counting is None:
                climate = count_climate(record, plan, profile, sectors)
            else:
                blocks = counting.climate_blocks(number, profile.air_density, tile_chunks(record))
                climate = climate_dataset(blocks, record, plan, profile, sectors)
            if (measured := measurements(record)) is not record:
                own = count_climate(measured, plan_hub(measured, profile, plan.hub_height), profile, 1)
                climate.update({name: own.variables[name] for name in {"valid_hours", "turbulence"} & {*own}})
            kept = {key: record.attrs[key] for key in ("bbox", "calibrated_farm") if key in record.attrs}
            notes = [*self.notes, *[PART_YEAR] * is_part]
            climates.append(noted(climate, *notes, **kept, profile=self.method(plan)))
        return climates

    def steps(self, record: xr.Dataset | None = None) -> dict[float, xr.Dataset]:
        """`speed`, `direction` and `air_density` at each hub, of the record or of one that is like it."""
        record, profile = self.record if record is None else record, self.profile
        plans = (plan_hub(record, profile, each.hub_height) for each in self.plans)
        return {plan.hub_height: wind_at_hub(record, plan, profile.air_density) for plan in plans}

    def method(self, plan: HubPlan) -> str:
        """In words."""
        about = self.record.attrs
        factor, is_fitted = about.get("speed_factor", 1.0), "calibrated_farm" in about
        words = str(replace(plan, speed_factor=1.0 if is_fitted else factor))
        if "long_term" in about:
            first, last = json.loads(about["long_term"])[0]["period"]
            words += f", long-term corrected to {first:.4}-{last:.4}"
        return words + f", calibrated to a speed factor of {factor:.3f}" * is_fitted


def _sectors(sectors: int) -> int:
    return checked(ClimateSection, "climate", {"sectors": sectors}, "wind_climate").sectors


def by_height(climate: Any, function: str, needed: Sequence[float] | None = None) -> dict[float, xr.Dataset]:
    """A climate or a list of them, in today's format: all, or those at the `needed` heights."""
    given: dict[float, xr.Dataset] = {}
    for each in climate if isinstance(climate, list | tuple) and climate else [climate]:
        is_climate = isinstance(each, xr.Dataset) and set(CLIMATE_LAYERS) <= set(each)
        if not (is_climate and "hub_height" in each.attrs):
            raise InputError(
                f"{function} takes a wind climate with its attributes. Make one with wind_climate(wind, hub_height)."
            )
        for dim, axis in climate_axes(each.sizes.get("sector", 1)).items():
            if each.sizes.get(dim) != axis.size or (dim in each.coords and not np.allclose(each[dim], axis)):
                raise InputError(
                    f"The climate was cut, joined or reordered along {dim}. {function} needs it whole."
                )
        if (height := float(each.attrs["hub_height"])) in given and not each.identical(given[height]):
            raise InputError(f"Two of the climates are for {height:g} m. Give one for each hub height.")
        given[height] = migrated(each)
    if not given.keys() >= set(needed or ()):
        has, needs = (" and ".join(f"{height:g}" for height in each or ()) for each in (given, needed))
        calls = ", ".join(f"wind_climate(wind, {height:g})" for height in needed or ())
        raise InputError(
            f"The climate is for {has} m, and the farm's hubs are at {needs} m. Make it with "
            f"{f'[{calls}]' if ', wind_' in calls else calls}."
        )
    first, *rest = (used := {height: given[height] for height in needed or given}).values()
    if not all(first.coords.equals(other.coords) for other in rest):
        raise InputError("The climates differ in their places or sectors. Make them all from the same wind.")
    return used


def contexts(climate: xr.Dataset) -> tuple[list[WindContext], xr.Variable]:
    """The distinct ones, and the number of each cell's."""
    variables = {name: climate.variables[name] for name in CONTEXT if name in climate}
    found, which = contexts_of(climate, loaded_here(variables))
    if any(each.climate_height not in (None, climate.attrs["hub_height"]) for each in found):
        raise InputError(
            "The climate joins several hub heights. Join only those of one, and give a list of the rest."
        )
    return found, which
