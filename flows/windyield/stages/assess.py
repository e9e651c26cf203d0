"""The stage that turns wind climates and solved farms into energy, tile by tile."""

import functools
import math
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.datasets.climate import climate_values
from wind_physics.datasets.energy import by_cell, energy_dataset
from wind_physics.farms.cautions import RoughnessCheck, tiling_cautions
from wind_physics.farms.comparison import COMPARISON, compare, is_compared
from wind_physics.farms.design import design_layers
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.terms import uncertainty_notes
from wind_physics.farms.tile import Climates
from wind_physics.farms.turbine_yields import turbine_yields
from wind_physics.layers import LAYERS
from wind_physics.notes import only_assumptions, prefixed
from wind_physics.places.grid import Window
from wind_physics.yields.assessment import Layers, energy_basis, others_on_basis
from windyield.execution.tasks import run_tasks
from windyield.outputs.comparison import ComparisonFile
from windyield.outputs.farm_tables import write_farm_tables
from windyield.outputs.netcdf import LayerFile
from windyield.outputs.site_exports import export_site
from windyield.outputs.summary import Summary, file_attributes, summarise, turbine_summary
from windyield.outputs.turbulence_table import write_turbulence
from windyield.report.details import report_details
from windyield.report.typical import Candidates, Cell, offer_cells, typical_pixel
from windyield.sources.prepared import PreparedWind, Tile
from windyield.stages.atlas_map import map_atlas
from windyield.stages.count import rebuild_damaged
from windyield.stages.maps import Maps
from windyield.stages.run import Run
from windyield.stages.wakes import map_shown
from windyield.store.count_cache import DamagedCountsError
from windyield_catalogs.terrain.atlas import ATLAS_TILE_SIDE

_MANY_TURBINES = 100  # fewer are solved before a progress bar could be read


def assess_energy(
    run: Run, wind: PreparedWind, farms: Mapping[str, SolvedFarm], maps: Maps, months_read: set[str]
) -> Summary:
    """Write each turbine's NetCDF file and tables into the staging folder."""
    is_map = maps.grid is not None and math.prod(maps.grid.shape) > 1
    farms = {
        name: _noting(
            farm,
            uncertainty_notes(farm.settings.uncertainty, farm.context) + tiling_cautions(farm.built) * is_map,
        )
        for name, farm in farms.items()
    }
    try:
        return _assess(run, wind, farms, maps, summarise(run.study, wind, farms, months_read))
    except DamagedCountsError:
        assert wind.counting is not None
        rebuilt, note = rebuild_damaged(wind.counting, run.store)
        wind = replace(wind, warnings=[note, *wind.warnings])
        return _assess(run, wind, farms, maps, summarise(run.study, wind, farms, months_read | rebuilt))


def _noting(farm: SolvedFarm, notes: list[str]) -> SolvedFarm:
    return replace(farm, warnings=(*farm.warnings, *notes))


def _assess(
    run: Run, wind: PreparedWind, farms: Mapping[str, SolvedFarm], maps: Maps, summary: Summary
) -> Summary:
    places, chunk = maps.grid or wind.places, ATLAS_TILE_SIDE if maps.atlas else None
    further: dict[str, Climates] = {}  # of one place: its climates at each farm's further hub heights
    with ExitStack() as stack:
        files = {
            name: stack.enter_context(
                LayerFile(run.staging / f"{name}.nc", places, LAYERS | farm.layers, chunk)
            )
            for name, farm in farms.items()
        }
        if is_compared(farms):
            comparison = files[COMPARISON] = stack.enter_context(
                ComparisonFile(run.staging, places, farms, chunk)
            )
        checks = {name: RoughnessCheck(farm.built, farm.turbulence_source) for name, farm in farms.items()}
        candidates = _write_layers(files, wind, farms, maps, checks)
        summary["assumptions"] += only_assumptions(
            prefixed(f"{name}: " * (len(farms) > 1), note) for name in farms for note in checks[name].notes()
        )
        for name, farm in farms.items():
            noted = _noting(farm, checks[name].notes())
            entry, yields = turbine_summary(name, noted, wind, files[name].statistics), None
            if entry["cells"] == 1 and not maps.atlas:
                tile = wind.tiles[0]
                climates = {height: tile.climate(height) for height in farm.own.layout.hub_heights}
                further[name] = others_on_basis(farm, climates)
                yields = _site_yields(farm, climates[farm.hub_height], tile.latitude, further[name])
            summary["turbines"].append(
                entry | write_farm_tables(run.staging, name, farm, entry["layers"], yields)
            )
            files[name].set_attributes(file_attributes(summary, entry))
        if is_compared(farms):
            summary[COMPARISON] = comparison.finish(summary)
    for entry, (name, farm) in zip(summary["turbines"], farms.items(), strict=True):
        speed = entry["layers"]["mean_wind_speed"]["mean"]
        cell = (
            typical_pixel(run.staging / entry["file"], maps.atlas.atlas.grid, wind, farm.hub_height, speed)
            if maps.atlas
            else candidates.nearest(farm.hub_height, speed)
        )
        latitude = wind.places.degrees()[1][:1, 0 if maps.grid or cell is None else cell.column]
        entry |= report_details(farm, cell, maps.grid, latitude, further.get(name))
        entry["effective_turbulence"] = write_turbulence(run.staging, name, farm.built, wind.site)
        if hub := wind.site.get(farm.hub_height):
            export_site(hub, farm.turbine, run.staging / name)
    return summary


def _write_layers(
    files: Mapping[str, LayerFile],
    wind: PreparedWind,
    farms: Mapping[str, SolvedFarm],
    maps: Maps,
    checks: Mapping[str, RoughnessCheck],
) -> Candidates:
    candidates = Candidates()

    def write(window: Window, results: dict[str, Layers]) -> None:
        for name, layers in results.items():
            files[name].write(window, layers)
            if name in checks:
                checks[name].add(layers["roughness_length"])
            if maps.land.available is not None and name in farms:
                files[name].write(window, {"available_share": maps.land.available[window].ravel()})

    def take(tile: Tile, assessed: tuple[dict[str, Layers], dict[float, list[Cell]]]) -> None:
        write(tile.window, assessed[0])
        candidates.add(assessed[1])

    if maps.atlas:
        map_atlas(farms, maps.atlas, wind.tiles, write)
    else:
        run_tasks("Fitting and mapping", _assess_tile, farms, wind.tiles, take)
    return candidates


def _assess_tile(
    farms: Mapping[str, SolvedFarm], tile: Tile
) -> tuple[dict[str, Layers], dict[float, list[Cell]]]:
    """The layers of each output file, and cells for the report. Turbines at one height share its climate."""
    results, designs, offers = {}, {}, {}
    for hub_height in sorted({farm.hub_height for farm in farms.values()}):
        climate = tile.climates[hub_height]()
        values = climate_values(climate)
        offers[hub_height] = offer_cells(tile, values)
        for name, farm in farms.items():
            if farm.hub_height != hub_height:
                continue
            others = {
                height: tile.climates[height]()
                for height in farm.own.layout.hub_heights
                if height != hub_height
            }
            results[name] = by_cell(energy_dataset(climate, farm, others))
            if is_compared(farms):
                further = others_on_basis(
                    farm, {height: climate_values(each) for height, each in others.items()}
                )
                designs[name] = design_layers(farm, *energy_basis(farm, values), tile.latitude, further)
    return results | ({COMPARISON: compare(farms, designs)} if designs else {}), offers


def _site_yields(farm: SolvedFarm, climate: WindClimate, latitude: Array, others: Climates) -> dict[str, Any]:
    each = (
        functools.partial(map_shown, "Solving each turbine") if len(farm.own.layout) > _MANY_TURBINES else map
    )
    return turbine_yields(farm, *energy_basis(farm, climate), latitude, others, each)
