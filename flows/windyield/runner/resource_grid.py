"""A site's resource grid: the map of each farm's results around it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from wind_physics.notes import only_warnings
from wind_physics.places import OF_OPERATION, places_of
from windyield.execution.blocks import compute_blocks
from windyield.library.energy import annual_energy
from windyield.library.farm import Farm, lone_turbines
from windyield.library.results import notes_of
from windyield.outputs.gis import GisExport
from windyield.outputs.netcdf import LayerFile, set_attributes
from windyield.outputs.results import Assessment
from windyield.outputs.summary import Summary, run_attributes
from windyield.runner.workspace import Run
from windyield_catalogs.folder import storage_errors


def resource_maps(
    run: Run, climates: Sequence[xr.Dataset], farm: Farm, flow: xr.Dataset, operating: Mapping[str, Any]
) -> list[xr.Dataset]:
    """The farm's own. Then, since a .wrg is for one height, a lone turbine's at each of its other hubs."""
    keys = run.study.arguments().energy
    own = run.step(annual_energy, climates, farm, flow=flow, **keys, **operating)
    others = [run.step(annual_energy, climates, each, flow=flow, **keys) for each in lone_turbines(farm)]
    return [own.drop_dims(OF_OPERATION, errors="ignore"), *others]


def write_resource_grids(run: Run, assessment: Assessment, summary: Summary) -> None:
    """Into each farm's folder: resource.nc, its GeoTIFFs, and a .wrg for each hub height."""
    output = run.study.output.model_copy(update={"wrg": True})
    for entry in summary["turbines"]:
        (maps, *others), folder = assessment.resource_grids[entry["name"]], run.staging / entry["name"]
        gis, file = GisExport(places_of(maps), output), folder / "resource.nc"
        with storage_errors(str(run.staging)):
            folder.mkdir(exist_ok=True)
            _write(maps, file)
            set_attributes(
                file, run_attributes(maps, summary, [*entry["warnings"], *only_warnings(notes_of(maps))])
            )
            gis.write_geotiffs(file, folder)
            gis.write_wrg(file, folder / "resource.wrg")
            for each in others:
                _write(each, scratch := run.work / "resource.nc")
                gis.write_wrg(scratch, folder / f"resource_{each.attrs['hub_height']:g}m.wrg")


def _write(maps: xr.Dataset, path: Path) -> None:
    with LayerFile(path, maps) as file:
        compute_blocks("Mapping the site", [(maps, file.write)])
    set_attributes(path, {"hub_height": maps.attrs["hub_height"]})
