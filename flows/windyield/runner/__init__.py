"""A study as calls of the library, whose results go to the outputs. The command, Python and Prefect all come here."""

import operator
from collections.abc import Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from wind_physics.places import places_of
from windyield.execution.tasks import active_client
from windyield.library.arguments import caller
from windyield.library.results import warn
from windyield.outputs.gis import GisExport
from windyield.outputs.headline import all_warnings
from windyield.outputs.loading import load_results
from windyield.runner.assess import assess
from windyield.runner.present import draw_results, export_results, publish_results
from windyield.runner.resource_grid import write_resource_grids
from windyield.runner.workspace import Step, started
from windyield.runner.write import write_results
from windyield.store.count_cache import DamagedCountsError
from windyield.study import Study, as_toml_values, load_study, study_from_mapping


def run(study: str | PathLike[str] | Mapping[str, Any]) -> dict[str, xr.Dataset]:
    """Run a study on the active dask client, or else on local threads, and write its results.

    The run's warnings are issued as UserWarning. Bad input raises InputError, and whatever else stops the run
    RunError.

    Parameters
    ----------
    study
        A study file, or its tables as a mapping with paths relative to the working directory.

    Returns
    -------
    dict of xarray.Dataset
        Each NetCDF result, loaded, by its name without ".nc".

    References
    ----------
    The manual's pages on the study and on the outputs.

    Examples
    --------
    >>> run("study.toml")["V112-3450"].aep_net.max()
    """
    given = as_toml_values(study)
    summary = run_study(study_from_mapping(given) if isinstance(given, Mapping) else load_study(Path(given)))
    warn([*all_warnings(summary), *summary["notices"]])
    return load_results(summary)


def run_study(study: Study, step: Step = operator.call) -> dict[str, Any]:
    """Take every step through `step`, on the active dask client if there is one, and return the summary."""
    with started(study, step) as run, ExitStack() as stack:
        stack.callback(caller.reset, caller.set(run.caller))
        if (client := active_client()) is not None:
            # That module loads distributed, which only a client needs.
            from windyield.execution.cluster import checked_workers

            stack.enter_context(checked_workers(client, run.store, run.sample_inputs()))
        assessment = assess(run)
        gis = GisExport(places_of(next(iter(assessment.farms.values())).maps), study.output)
        try:
            results = write_results(run, assessment)
        except DamagedCountsError:  # which has marked the store, so that counting checks and mends it
            results = write_results(run, assessment)
        summary = step(export_results, run, results, gis)
        if assessment.resource_grids:
            step(write_resource_grids, run, assessment, summary)
        step(draw_results, run, summary)
        return step(publish_results, run, summary)
