"""A study's tables as calls of the public functions. A map's results are lazy, so no grid is read here."""

from typing import Any

from wind_physics.notes import Assumption
from wind_physics.places import place_dims
from windyield.library.calibration import calibrate
from windyield.library.cross_prediction import masts_facts
from windyield.library.design import best_design
from windyield.library.energy import annual_energy
from windyield.library.extremes import extreme_wind
from windyield.library.farm import Farm
from windyield.library.flow import local_flow
from windyield.library.land import available_land
from windyield.library.operation import is_limited
from windyield.library.series import power_series
from windyield.library.surroundings import site_box
from windyield.library.wind import open_wind
from windyield.outputs.results import Assessment, FarmAssessment
from windyield.runner.farms import load_farms
from windyield.runner.refusals import has_resolution
from windyield.runner.resource_grid import resource_maps
from windyield.runner.winds import open_masts, open_study_wind
from windyield.runner.workspace import Run
from windyield.study import Study
from windyield_catalogs.unused import unused_keys


def assess(run: Run) -> Assessment:
    study, keys, step = run.study, run.study.arguments(), run.step
    farms = step(load_farms, study)
    metered = next(iter(farms.values()))  # a meter, or a site without a position, is the first farm's
    masts = open_masts(run, list(farms.values()))
    # Among several masts, the flow leads from the first one's wind to each turbine's own.
    opened, climates, facts, notes = next(iter(masts.values()), None) or open_study_wind(
        run, list(farms.values()), study
    )
    wind, store = opened.wind, opened.store
    has_series = bool(wind and (study.output.series or not store))  # without a store, the months come from it
    run.notes.extend(
        _unused(
            study,
            opened.site,
            has_store=bool(store),
            has_series=has_series or bool(study.curtailment) or any(map(is_limited, farms.values())),
        )
    )

    flow_keys = keys.flow
    if masts:
        flow_keys = flow_keys | {
            "masts": {name: each.opened.as_mast for name, each in masts.items()},
            "profile": keys.profile,
        }
    flows: dict[Farm, Any] = dict.fromkeys(farms.values())
    around = None  # the flow on a site's resource grid
    if keys.flow and len(place_dims(climates[0])) == 2:
        flows = dict.fromkeys(flows, step(local_flow, climates, **keys.flow))
    elif flow_keys:
        run.count_wind()  # the farm's wakes depend on its speed-ups, and those on the climate
        has_grid = has_resolution(study) and not place_dims(climates[0])
        at_turbines = flow_keys | ({"resolution": None} if has_grid else {})
        flows = {farm: step(local_flow, climates, **at_turbines, at=farm) for farm in flows}
        if has_grid and study.terrain:
            around = step(local_flow, climates, **flow_keys, at=site_box(climates[0], flows, study.terrain))
    if masts:
        facts = facts | masts_facts(
            {name: (each.facts, each.climates[0]) for name, each in masts.items()}, flows[metered]
        )
        notes = [note for each in masts.values() for note in each.notes]

    fit = None
    if study.calibration:
        profile = keys.profile if wind else {}
        fit = step(calibrate, wind or climates, metered, **keys.calibration, flow=flows[metered], **profile)
        wind = wind and open_wind(wind, speed_factor=fit)
        climates = opened.climates(wind, speed_factor=fit)

    by_hour = keys.operation | {"wind": wind, "profile": keys.profile}
    operating = {farm: by_hour if study.curtailment or is_limited(farm) else {} for farm in farms.values()}
    results = {}
    for name, farm in farms.items():
        flow, storms, series, each = flows[farm], None, None, None
        maps = step(annual_energy, climates, farm, flow=flow, **keys.energy, **operating[farm])
        if study.extremes:
            storms = step(extreme_wind, wind, farm, flow=flow, store=store, **keys.extremes)
        series_keys = keys.profile | keys.operation | {"flow": flow, "climate": climates}
        if has_series:
            series = step(power_series, wind, farm, keys.losses, **series_keys)
        if study.output.turbine_series:
            each = step(power_series, wind, farm, keys.losses, by_turbine=True, **series_keys)
        results[name] = FarmAssessment(
            farm, flow, maps, storms, series, fit if farm is metered else None, each
        )

    best = land = None
    if study.design or len(farms) > 1:
        best = step(
            best_design,
            climates,
            farms,
            flow=list(flows.values()),
            **keys.design,
            **max(operating.values(), key=len),
        )
    if study.exclusions or study.zones:
        land = step(available_land, maps, **keys.land)
    grids = {
        name: resource_maps(run, climates, farm, around, operating[farm])
        for name, farm in farms.items()
        if around
    }
    return Assessment(wind, opened.tables, facts, notes, climates, results, best, land, grids, flow_keys)


def _unused(study: Study, site: Any, has_store: bool, has_series: bool) -> list[str]:
    """Of the keys that no public function is given."""
    notes: list[str] = []
    if site and study.site:  # as with --at on a map's study
        of_box = unused_keys(study.wind, "wind", ["bbox"], "[site] takes the wind around its place")
        notes += [Assumption(note, "site") for note in of_box]
    if not has_store:
        notes += unused_keys(
            study.output, "output", ["store"], "it keeps only the climate of a map or list of sites"
        )
    if not has_series:
        notes += unused_keys(
            study.energy, "energy", ["loss_shape"], "it shapes a power series, and the run has none"
        )
    return notes
