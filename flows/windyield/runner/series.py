"""The power at every step as NetCDF. A map's run with nothing new takes it from the run before."""

from contextlib import ExitStack

import pandas as pd
import xarray as xr

from wind_physics.notes import Assumption
from windyield.execution.blocks import Collector, Receiver, compute_blocks
from windyield.library.supply import DENSITIES, filled_notes, filled_steps, supply
from windyield.outputs.netcdf import LayerFile
from windyield.outputs.ownership import reuse
from windyield.outputs.results import Assessment, Results
from windyield.outputs.totals import ZONE_GAPS, ZONE_SERIES, write_zone_series, zone_headings
from windyield.runner.workspace import Run
from windyield.store.digest import digest
from windyield.version import code_version

SERIES_ENDINGS = {
    "series": "_power",
    "turbine_series": "_turbine_power",
}  # of the NetCDF files, by [output] key


def write_turbine_series(run: Run, assessment: Assessment) -> None:
    """Write <name>_turbine_power.nc."""
    for name, farm in assessment.farms.items():
        assert farm.turbine_series is not None
        power = farm.turbine_series[["power"]].transpose("time", "turbine")
        power["power"].attrs["long_name"] = "net power"
        with LayerFile(run.staging / f"{name}_turbine_power.nc", power) as file:
            compute_blocks("Writing each turbine's power", [(power, file.write)])


def write_series(run: Run, results: Results) -> None:
    """Write <name>_power.nc and, where there are totals, <name>/zone_capacity_factor.csv."""
    farms = {name: each.assessment for name, each in results.farms.items()}
    powers = {name: f.series[["power"]] for name, f in farms.items() if f.series and not f.is_on_pixels}
    zoned = [name for name, each in results.farms.items() if each.totals]
    if len(powers) < len(farms):
        text = "On a fine map, output.series gives each zone's capacity factor, and no power file for pixels."
        results.notes.append(Assumption(text, "output.series"))
    # The results stand for what the inputs' names do not show, such as the other parts of a shapefile.
    figures = [(f.statistics.layers(), f.totals and f.totals.to_dict()) for f in results.farms.values()]
    inputs = sorted((each.location, each.size, each.version) for each in run.caller.inputs.values())
    results.series_digest = digest(code_version(), run.study.tables(), inputs, str(figures))
    files = [f"{name}_power.nc" for name in powers]
    files += [f"{name}/{file}" for name in zoned for file in (ZONE_SERIES, ZONE_GAPS)]
    if not reuse(run.study.directory, results.series_digest, files, run.staging):
        _compute(run, results, powers, zoned)
    for name in zoned:
        filled = pd.read_csv(run.staging / name / ZONE_GAPS, dtype={"zone": str}, keep_default_na=False)
        results.notes.extend(filled_notes(filled, ZONE_GAPS))


def _compute(run: Run, results: Results, powers: dict[str, xr.Dataset], zoned: list[str]) -> None:
    farms = {name: each.assessment for name, each in results.farms.items()}
    with ExitStack() as stack:
        jobs, collected = list[tuple[xr.Dataset, Receiver]](), {}
        for name in zoned:
            totals = supply(
                farms[name].maps[list(DENSITIES)], results.assessment.land, series=farms[name].series
            )
            profiles = totals[["profile", "filled_share"]]
            collected[name] = Collector(profiles)
            jobs.append((profiles, collected[name]))
        for name, power in powers.items():
            file = stack.enter_context(LayerFile(run.staging / f"{name}_power.nc", power))
            jobs.append((power, file.write))
        compute_blocks("Writing power series", jobs)
    for name, each in collected.items():
        profiles = each.dataset.assign_coords(zone=zone_headings(each.dataset["zone"].values.tolist()))
        write_zone_series(run.staging / name, profiles["profile"], filled_steps(profiles["filled_share"]))
