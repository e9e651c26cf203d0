"""The stages around a map: check its rasters, shapes and formats before the wind is read, and hand it to a GIS."""

from dataclasses import dataclass, field, replace

from wind_physics.errors import InputError
from wind_physics.farms.comparison import COMPARISON
from wind_physics.flags import caution
from wind_physics.land.availability import Land
from wind_physics.places.grid import Grid
from windyield.execution.progress import progress
from windyield.outputs.geotiff import write_geotiffs
from windyield.outputs.regrid import Regridding, covering_grid, parse_crs
from windyield.outputs.site_list import write_sites
from windyield.outputs.summary import Summary
from windyield.outputs.totals import write_totals
from windyield.outputs.wrg import wrg_grid, write_wrg
from windyield.sources.grids import map_keys
from windyield.sources.prepared import PreparedWind
from windyield.stages.atlas_inputs import CheckedAtlas, open_atlas
from windyield.stages.inputs import Inputs
from windyield.stages.land import map_land
from windyield.stages.run import Run
from windyield.study import Study
from windyield_catalogs.folder import storage_errors
from windyield_catalogs.storage import find_sources

# A coarse map is cut this finely in another CRS, so that its cells keep their outlines.
_LEAST_PIXELS = 500


@dataclass(frozen=True, eq=False)
class Maps:
    grid: Grid | None = None  # of the results: the atlas's, else the wind's; None for sites
    atlas: CheckedAtlas | None = None
    land: Land = field(default_factory=Land)
    geotiff_grid: Grid | None = None  # where it is not `grid`
    wrg_grid: Grid | None = None


def plan_maps(run: Run, inputs: Inputs) -> tuple[Maps, PreparedWind]:
    """Also returns the wind as it is under an atlas, with the maps' files and warnings among its own."""
    study, wind = run.study, inputs.wind
    if wind.grid is None:
        _refuse_without_a_grid(study, wind)
        return Maps(), wind
    atlas, grid, paths = None, wind.grid, []
    if study.atlas:
        atlas, wind = open_atlas(study, wind, inputs.hub_heights)
        grid, paths = atlas.atlas.grid, [str(raster.path) for raster in atlas.atlas.rasters.values()]
    crs = parse_crs(study.output.crs, grid) if study.output.crs else grid.crs
    geotiff_grid = (
        covering_grid(grid, crs, _LEAST_PIXELS) if study.output.geotiff and crs != grid.crs else None
    )
    nodes = wrg_grid(grid, crs) if study.output.wrg else None
    land = map_land(study, grid) if study.exclusions or study.zones else Land()
    if paths := [*paths, *land.inputs]:
        sources = find_sources(paths, study.folder)
        wind = replace(wind, inputs=[*wind.inputs, *sources], warnings=[*wind.warnings, *land.warnings])
    return Maps(grid, atlas, land, geotiff_grid, nodes), wind


def export_maps(run: Run, maps: Maps, summary: Summary) -> Summary:
    """Fill each result's folder: totals, GeoTIFFs and the .wrg, or the table of a list of sites."""
    if summary["wind"]["kind"] == "sites":
        _export_sites(run, summary)
    if maps.grid is None:
        return summary
    grid = maps.grid
    turbines = {turbine["name"]: turbine for turbine in summary["turbines"]}
    names = [*turbines, *([COMPARISON] if COMPARISON in summary and run.study.output.geotiff else [])]
    to_geotiff = Regridding.between(grid, maps.geotiff_grid) if maps.geotiff_grid else None
    to_wrg = Regridding.between(grid, maps.wrg_grid) if maps.wrg_grid else None
    with storage_errors(str(run.staging)), progress("Writing for GIS", len(names)) as advance:
        for name in names:
            results, folder = run.staging / f"{name}.nc", run.staging / name
            folder.mkdir(exist_ok=True)
            if turbine := turbines.get(name):
                turbine |= write_totals(results, folder, grid, maps.land, caution(turbine["flagged_cells"]))
                if to_wrg:
                    write_wrg(results, folder / "resource.wrg", to_wrg)
            if run.study.output.geotiff:
                write_geotiffs(results, folder, grid, to_geotiff)
            advance()
    return summary | {"exclusions": maps.land.exclusions}


def _export_sites(run: Run, summary: Summary) -> None:
    cautions = {turbine["name"]: caution(turbine["flagged_cells"]) for turbine in summary["turbines"]}
    if COMPARISON in summary:
        cautions[COMPARISON] = " ".join(dict.fromkeys(filter(None, cautions.values())))
    with storage_errors(str(run.staging)):
        for name, words in cautions.items():
            (run.staging / name).mkdir(exist_ok=True)
            write_sites(run.staging / f"{name}.nc", run.staging / name, words)


def _refuse_without_a_grid(study: Study, wind: PreparedWind) -> None:
    if not (keys := map_keys(study)):
        return
    if study.site:
        raise InputError(f"{keys[0]} is for a map, but [site] asks for one place. Remove either.")
    held = f"hold a list of {wind.places}" if wind.facts["kind"] == "sites" else "are the tables of one site"
    raise InputError(f"{keys[0]} is for a map, but wind.files {held}. Remove it, or use wind on a grid.")
