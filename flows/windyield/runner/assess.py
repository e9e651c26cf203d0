"""A study's tables as calls of the public functions. A map's results are lazy, so no grid is read here."""

from contextlib import suppress
from typing import Any

import xarray as xr

from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.places import place_dims
from windyield.library.calibration import calibrate
from windyield.library.climate import wind_climate
from windyield.library.design import best_design
from windyield.library.energy import annual_energy
from windyield.library.extremes import extreme_wind
from windyield.library.farm import Farm
from windyield.library.flow import local_flow
from windyield.library.frequency_tables import open_climate, tab_facts
from windyield.library.grids import WindFiles, as_map
from windyield.library.land import available_land
from windyield.library.long_term import correct_long_term
from windyield.library.masts import MastTables
from windyield.library.resources import resource_facts
from windyield.library.results import origin_of
from windyield.library.series import power_series
from windyield.library.site import wind_at
from windyield.library.site_figures import wind_facts
from windyield.library.wind import WITHOUT_DATES, listed_files, open_wind, source_kind
from windyield.outputs.results import Assessment, FarmAssessment
from windyield.runner.farms import load_farms
from windyield.runner.refusals import map_keys, refuse_for_places, refuse_for_source
from windyield.runner.workspace import Run
from windyield.study import Study
from windyield_catalogs.unused import unused_keys


def assess(run: Run) -> Assessment:
    study, keys, step, files = run.study, run.study.arguments(), run.step, run.study.wind.files
    farms = step(load_farms, study)
    metered = next(iter(farms.values()))  # a meter, or a site without a position, is the first farm's
    heights = study.climate_heights(height for farm in farms.values() for height in farm.layout["hub_height"])
    site: Any = (study.site.position or metered) if study.site else None
    kind = source_kind(listed_files(files, "The study")[0])
    refuse_for_source(study, kind)
    if kind == "resource" and study.farm.layout and not (study.site and study.site.position):
        site = list(farms.values())  # each turbine takes its own climate

    wind, tables = _open(run, kind, site)
    if site and wind:
        wind = step(wind_at, wind, site)
    if study.long_term:
        wind = step(correct_long_term, wind, **keys.long_term)
    store = run.store if wind and origin_of(wind, WindFiles) else None
    run.notes.extend(_unused(study, site, has_store=bool(store)))

    def climates_of(wind: xr.Dataset | None, **factor: Any) -> list[xr.Dataset]:
        if wind is None:
            return step(open_climate, files, heights, at=site, **keys.frequency_table | factor)
        return step(wind_climate, wind, heights, keys.sectors, store=store, **keys.profile)

    climates = climates_of(wind)
    refuse_for_places(study, climates[0])
    if wind:
        facts = wind_facts(wind, tables, climates, keys.profile)
    else:
        facts = resource_facts(climates) if kind == "resource" else tab_facts(files, climates)

    flows: dict[Farm, Any] = dict.fromkeys(farms.values())
    if keys.flow and len(place_dims(climates[0])) == 2:
        flows = dict.fromkeys(flows, step(local_flow, climates, **keys.flow))
    elif keys.flow:
        run.count_wind()  # the farm's wakes depend on its speed-ups, and those on the climate
        flows = {farm: step(local_flow, climates, **keys.flow, at=farm) for farm in flows}

    fit = None
    if study.calibration:
        profile = keys.profile if wind else {}
        fit = step(calibrate, wind or climates, metered, **keys.calibration, flow=flows[metered], **profile)
        wind = wind and open_wind(wind, speed_factor=fit)
        climates = climates_of(wind, speed_factor=fit)

    results = {}
    for name, farm in farms.items():
        flow, storms, series = flows[farm], None, None
        maps = step(annual_energy, climates, farm, flow=flow, **keys.energy)
        if study.extremes:
            storms = step(extreme_wind, wind, farm, flow=flow, store=store, **keys.extremes)
        if wind and (study.output.series or not store):  # without a store, the months come from it too
            series = step(power_series, wind, farm, keys.losses, flow=flow, climate=climates, **keys.profile)
        results[name] = FarmAssessment(farm, flow, maps, storms, series, fit if farm is metered else None)

    best = land = None
    if study.design or len(farms) > 1:
        best = step(best_design, climates, farms, flow=list(flows.values()), **keys.design)
    if study.exclusions or study.zones:
        land = step(available_land, maps, **keys.land)
    return Assessment(wind, tables, *facts, climates, results, best, land)


def _unused(study: Study, site: Any, has_store: bool) -> list[str]:
    """Of the keys that no public function is given."""
    notes: list[str] = []
    if site and study.site:  # as with --at on a map's study
        of_box = unused_keys(study.wind, "wind", ["bbox"], "[site] takes the wind around its place")
        notes += [Assumption(note, "site") for note in of_box]
    if not has_store:
        notes += unused_keys(
            study.output, "output", ["store"], "it keeps only the climate of a map or list of sites"
        )
    return notes


def _open(run: Run, kind: str, site: Any) -> tuple[xr.Dataset | None, MastTables | None]:
    """The wind, unless the files have no dates; and what else a mast's tables held."""
    study, keys = run.study, run.study.arguments().wind
    if kind in WITHOUT_DATES:
        return None, None
    wind = run.step(_open_wind, study.wind.files, keys, may_leave_box=bool(site) and kind == "grids")
    return as_map(wind) if map_keys(study) and not site else wind, origin_of(wind, MastTables)


def _open_wind(files: Any, keys: dict[str, Any], may_leave_box: bool) -> xr.Dataset:
    """A site needs the cells around it, whatever the box; but only the box joins files of different extents."""
    if may_leave_box and "bbox" in keys:
        with suppress(InputError):
            return open_wind(files, **keys | {"bbox": None})
    return open_wind(files, **keys)
