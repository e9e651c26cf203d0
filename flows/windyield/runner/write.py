"""Computing an assessment: its maps go to their files block by block, and its figures are gathered on the way."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import xarray as xr

from wind_physics.errors import InputError
from wind_physics.layers import COMPARISON
from wind_physics.places import OF_OPERATION, place_dims, places_of
from wind_physics.places.grid import Grid
from windyield.execution.blocks import Receiver, compute_blocks, is_lazy, loaded
from windyield.library.climate import Hubs, wind_climate
from windyield.library.energy import farm_notes, result_notes
from windyield.library.extremes import judged
from windyield.library.figures import farm_figures, typical_layers
from windyield.library.frequency_tables import open_climate
from windyield.library.ground import Terrain
from windyield.library.monthly import series_months, stored_months
from windyield.library.operation import operated
from windyield.library.site_figures import climate_tab, measured_series, turbulence_figures, with_celsius
from windyield.library.solving import energy_settings, solve
from windyield.library.statistics import Statistics
from windyield.library.supply import DENSITIES, supply
from windyield.library.terrain_figures import TerrainFigures, terrain_figures
from windyield.library.wind_steps import wind_steps
from windyield.outputs.netcdf import LayerFile, read_layers
from windyield.outputs.results import Assessment, FarmResults, Results, SiteResults
from windyield.outputs.summary import GROUND_FILES
from windyield.runner.series import write_series, write_turbine_series
from windyield.runner.workspace import Run
from windyield_catalogs.folder import storage_errors

_EXTREMES = ["extreme_wind_speed", "extreme_wind_speed_standard_error", "iec_class"]


def write_results(run: Run, assessment: Assessment) -> Results:
    run.count_wind()
    results = run.step(write_maps, run, assessment)
    if run.study.output.series and place_dims(assessment.climates[0]):
        run.step(write_series, run, results)
    if run.study.output.turbine_series:
        run.step(write_turbine_series, run, assessment)
    return results


def write_maps(run: Run, assessment: Assessment) -> Results:
    """Each farm's NetCDF file, and comparison.nc."""
    land, best, layers, storms = assessment.land, assessment.best, {}, {}
    for name, farm in assessment.farms.items():
        storms[name] = farm.storms and judged(loaded("Fitting extremes", farm.storms))
        beside = [(land, ["available_share"]), (storms[name], _EXTREMES)]
        added = {key: each.variables[key] for each, keys in beside if each for key in keys if key in each}
        layers[name] = farm.maps.assign(added)
    layers |= {COMPARISON: best} if best else {}
    statistics = {name: Statistics(each) for name, each in layers.items()}
    with ExitStack() as stack:
        jobs: list[tuple[xr.Dataset, Receiver]] = []
        for name, each in layers.items():
            maps = each.drop_dims(["spacing", *OF_OPERATION], errors="ignore")
            is_large = any(farm.is_on_pixels for farm in assessment.farms.values()) and is_lazy(maps)
            file = stack.enter_context(LayerFile(run.staging / f"{name}.nc", maps, compressed=is_large))
            jobs += [(maps, file.write), (each, statistics[name])]
        compute_blocks("Fitting and mapping", jobs)
    farms = {name: _farm_results(run, assessment, name, statistics[name], storms[name]) for name in storms}
    return Results(assessment, farms, statistics.get(COMPARISON))


def _farm_results(
    run: Run, assessment: Assessment, name: str, statistics: Statistics, storms: Any
) -> FarmResults:
    def written(*names: str) -> xr.Dataset:
        layers = read_layers(run.staging / f"{name}.nc", names)
        return own.maps[list(names)].copy(data={key: values for key, values, _ in layers})

    study, own, keys = run.study, assessment.farms[name], run.study.arguments()
    if statistics.flagged["no_data"] == statistics.cells:
        raise InputError(
            f"No step of the wind files gives a valid wind at {own.maps.hub_height:g} m ({own.maps.profile}): the "
            f"values are missing or impossible{' where the rasters have values' * own.is_on_pixels}. Check them with "
            "`windyield inspect`, and the units."
        )
    settings = energy_settings("run", **keys.energy, loss_shape=study.energy.loss_shape)
    solved = solve(assessment.climates, own.farm, settings, own.flow, "run")
    solved = operated(solved, **keys.operation, function="run")
    has_curve = len(study.design.spacings if study.design else ()) > 1
    hubs = Hubs.of(assessment.wind, list(solved.climates), keys.profile, "run") if assessment.wind else None
    figures = farm_figures(
        solved,
        hubs,
        written(*typical_layers(solved, own.maps)),
        statistics,
        with_spacing=not has_curve,
    )
    site = monthly = totals = terrain = None
    if run.caller.uncounted:
        density = study.profile.choices.air_density
        monthly = stored_months(run.caller.uncounted[0], solved, own.flow, statistics, density)
    elif hubs and own.series:
        steps = hubs.steps()[solved.farm.hub_height]
        steps["speed"] *= solved.farm.scaling.get(solved.farm.hub_height, 1)
        monthly = series_months(steps, own.series, solved)
    if not place_dims(own.maps):
        if terrain := _terrain(run, assessment, name, solved):
            figures = figures.with_columns(terrain.turbines)
        chains = wind_steps(solved, assessment.wind, assessment.facts, figures.turbine_yields or {})
        site = SiteResults(climate_tab(solved), chains)
        if hubs:
            measured = measured_series(hubs, assessment.tables, solved)
            turbulence = turbulence_figures(solved, measured)
            steps = with_celsius(steps, hubs.record, solved.farm.hub_height)
            site = SiteResults(site.tab, chains, measured[solved.farm.hub_height], steps, turbulence)
    elif assessment.land or isinstance(places_of(own.maps), Grid):
        totals = supply(written(*DENSITIES), assessment.land)
    notes = [*farm_notes(solved), *result_notes(solved, statistics)]
    return FarmResults(own, statistics, notes, figures, storms, monthly, totals, site, terrain)


def _terrain(run: Run, assessment: Assessment, name: str, solved: Any) -> TerrainFigures | None:
    """At a site. The ground is kept beside the results, so that the report can be made again from them alone."""
    study, own, keys = run.study, assessment.farms[name], run.study.arguments()
    if not (study.terrain and own.flow):
        return None

    def climates_at(heights: Sequence[float]) -> list[xr.Dataset]:
        if assessment.wind:
            return wind_climate(assessment.wind, heights, keys.sectors, **keys.profile)
        position = tuple(each.item() for each in places_of(solved.climate).degrees())
        return open_climate(
            study.wind.files, heights, at=position if study.site else None, **keys.frequency_table
        )

    found = terrain_figures(
        solved, own.farm, own.flow, Terrain.of(study.terrain), climates_at, assessment.flow_keys
    )
    with storage_errors(str(run.staging)):
        (run.staging / name).mkdir(exist_ok=True)
    for key, ground in found.ground.items():
        with LayerFile(run.staging / name / GROUND_FILES[key], ground, compressed=True) as file:
            compute_blocks("Keeping the terrain", [(ground, file.write)])
    return found
