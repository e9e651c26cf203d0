"""What a run reports of its wind, and of one place's: its statistics, its series at a hub, its turbulence."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.datasets.climate import climate_values
from wind_physics.datasets.counting import nearest_deviation
from wind_physics.datasets.energy import Solved
from wind_physics.datasets.hub import hub_temperature
from wind_physics.errors import InputError
from wind_physics.farms import effective_turbulence as frandsen
from wind_physics.farms.effective_turbulence import REFERENCE_TURBULENCE, SPEEDS, Samples, class_limit
from wind_physics.farms.tile import farm_winds
from wind_physics.masts.description import plain_values, site_statistics
from wind_physics.masts.levels import Levels
from wind_physics.places import place_dims, places_of
from wind_physics.places.grid import Grid
from wind_physics.wind.record import heights, measurements, scaled_record, step_hours
from windyield.library.climate import Hubs
from windyield.library.masts import MastTables
from windyield_catalogs.masts.tab import Tab

NOTABLE_FILL = 0.05


def wind_facts(
    wind: xr.Dataset, tables: MastTables | None, climates: Sequence[xr.Dataset], profile: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """`wind` in summary.json, and warnings. `tables` are those that it was read from, if it is a mast's."""
    measured, places, notes = measurements(wind), places_of(wind), []
    times = measured["time"].values
    facts = {"files": wind.attrs["files"], "heights": heights(measured, "speed"), "first": str(times[0])}
    facts |= {"last": str(times[-1]), "steps": times.size, "step_hours": step_hours(times)}
    if "long_term_references" in wind.attrs:
        facts["long_term_references"] = json.loads(wind.attrs["long_term_references"])
    if "long_term_references" in wind.attrs:
        facts["long_term_references"] = json.loads(wind.attrs["long_term_references"])
    if isinstance(places, Grid):
        return {"kind": "grid", "cells": places.shape, "bounds": places.bounds} | facts, []
    if place_dims(wind):
        return {"kind": "sites", "sites": places.shape[1]} | facts, []
    facts |= {"source": measured.attrs["wind_source"], "formats": ["gridded wind"], "utc_offset_hours": 0.0}
    if "cell_weight" in wind.attrs:
        facts["grid_cells"] = {key: wind.attrs[f"cell_{key}"] for key in ("longitude", "latitude", "weight")}
    factor, sectors = wind.attrs.get("speed_factor", 1), climates[0].sizes["sector"]
    if tables:
        facts |= tables.facts | site_statistics(tables.levels, sectors, tables.utc_offset)
    else:
        facts |= site_statistics(Levels.of(scaled_record(measured, 1 / factor)), sectors, 0)
    hubs = Hubs.of(measured, [each.attrs["hub_height"] for each in climates], profile, "run")
    reports = {each["height"]: each for each in json.loads(wind.attrs.get("long_term", "[]"))}
    uncorrected, steps = hubs.climates(1) if reports else climates, measured_series(hubs, tables).values()
    facts["hubs"] = []
    for plan, climate, own, series in zip(hubs.plans, climates, uncorrected, steps, strict=True):
        if not (valid := series["speed"].count().item()):
            raise InputError(
                f"{wind.attrs['read_from']} never has wind at both {' and '.join(f'{h:g} m' for h in plan.levels)} at "
                "once. Set profile.roughness to use one height."
            )
        if (filled := series["filled"].values.sum() / valid) > NOTABLE_FILL:
            notes.append(f"{filled:.0%} of the wind at {plan.levels[0]:g} m is filled in from other heights.")
        speed = own["mean_wind_speed"].item()
        hub = {"hub_height": plan.hub_height, "profile": str(plan), "measured_mean_speed": speed}
        hub |= {"filled": filled, "turbulence": own["turbulence"].item() if "turbulence" in own else None}
        if reports:
            hub["long_term"] = reports[plan.levels[0]] | {"factor": climate["mean_wind_speed"].item() / speed}
        facts["hubs"].append(hub)
    return {"kind": "site"} | plain_values(facts), notes


def measured_series(
    hubs: Hubs, tables: MastTables | None, solved: Solved | None = None
) -> dict[float, xr.Dataset]:
    """One place's steps at each hub as they were measured, with `filled` and any `speed_std`; scaled as `solved` is."""
    record = measurements(hubs.record)
    found = hubs.steps(record)
    for plan, series in zip(hubs.plans, found.values(), strict=True):
        is_filled = np.isnan(tables.levels.measured[plan.levels[0]]) if tables else False
        series["filled"] = ("time", np.isfinite(series["speed"].values) & is_filled)
        if "speed_std" in record:
            series["speed_std"] = nearest_deviation(record, plan.hub_height)
        if solved is not None:
            farm, height = solved.farm, plan.hub_height
            series.update(scaled_record(series, farm.scaling.get(height, 1)))
            series["air_density"] = series["air_density"].fillna(
                solved.climates[height]["air_density"].item()
            )
            power = farm.turbine.power_at(series["speed"].values, series["air_density"].values)
            series["power_kw"] = "time", power / 1e3
            series.update(with_celsius(series, record, height))
    return found


def with_celsius(steps: xr.Dataset, record: xr.Dataset, hub_height: float) -> xr.Dataset:
    """One place's steps, with the temperature at the hub where their record has one."""
    if "temperature" not in record:
        return steps
    return steps.assign(celsius=("time", hub_temperature(record, hub_height).values.astype(float) - 273.15))


def climate_tab(solved: Solved) -> Tab:
    """One place's climate at the farm's hub height, as a frequency table."""
    farm, climate = solved.farm, solved.climate
    winds = farm_winds(farm, {height: climate_values(each) for height, each in solved.climates.items()})
    table = winds[farm.hub_height].sector_table[0]
    east, north = (float(np.nan_to_num(degrees.item())) for degrees in places_of(climate).degrees())
    basis = "long-term corrected" if farm.context.wind_source == "corrected-mast" else "observed"
    title = f"windyield {basis} wind climate at {farm.hub_height:g} m, {climate.attrs['profile']}"
    return Tab(title, north, east, farm.hub_height, np.arange(table.shape[1] + 1.0), table / table.sum())


def turbulence_figures(
    solved: Solved, series: Mapping[float, xr.Dataset]
) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """Each turbine's effective turbulence, as a table and for the summary; None without enough standard deviations."""
    farm, keys = solved.farm.built, ("speed", "speed_std", "direction")
    if any("speed_std" not in each for each in series.values()):
        return None
    samples = {h: Samples(*(each[key].values.astype(float) for key in keys)) for h, each in series.items()}
    found = frandsen.effective_turbulence(farm, samples)
    known = np.isfinite(found.effective)
    if not known.any():
        return None
    turbine, place = np.nonzero(known)
    speed, effective = SPEEDS[place], found.effective[known]
    points = zip(speed, found.fitted[known], found.judged[known], strict=True)
    shown, classes, names = known.any(axis=0), found.classes, [*reversed(REFERENCE_TURBULENCE)]
    table = {
        "turbine": [farm.names[number] for number in turbine.tolist()],
        "wind_speed": speed,
        "samples": found.samples[known].astype(int),
        "ambient_turbulence": found.ambient[known],
        "effective_turbulence": effective,
        **{f"limit_{each.lower()}": class_limit(each, speed) for each in "ABC"},
        "class": [frandsen.lowest_class(*point) if judged else "" for *point, judged in points],
        "limit_a_plus": class_limit("A+", speed),
        "fitted_turbulence": found.fitted[known],
    }
    in_short = {
        "woehler_exponent": frandsen.WOEHLER_EXPONENT,
        "class": next((each for each in (frandsen.BEYOND, *names) if each in classes), None),
        "wind_speed": SPEEDS[shown],
        "ambient": np.nanmax(found.ambient[:, shown], axis=0),
        "highest": np.nanmax(found.effective[:, shown], axis=0),
        "fitted": np.fmax.reduce(found.fitted[:, shown], axis=0),
        "limits": {each: class_limit(each, SPEEDS[shown]) for each in names},
        "turbine": list(farm.names),
        "turbine_class": classes,
        "effective": found.effective[:, shown],
    }
    return table, plain_values(in_short)
