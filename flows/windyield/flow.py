"""The Prefect flow of a study: a task for each step that it takes, and the results as artifacts."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import windyield.orchestration  # noqa: F401  (turns Prefect's analytics off before Prefect is loaded)
from windyield.fetch import fetch_wind

# isort: split
from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run
from prefect.transactions import CommitMode, transaction

from wind_physics.errors import InputError, RunError, TransientError
from windyield.execution.choice import computing_on
from windyield.orchestration.arrivals import arriving, wait_until_still, wind_files
from windyield.orchestration.artifacts import publish_artifacts
from windyield.orchestration.logs import log_errors_once
from windyield.outputs.headline import all_warnings, wind_line
from windyield.runner import run_study
from windyield.study import Study, build_study, load_study, merged
from windyield_catalogs.storage import Source

__all__ = ["study_flow"]

RETRY_SECONDS = (10.0, 60.0, 300.0)


@flow(name="windyield", persist_result=False)
def study_flow(
    study: str,
    fetch: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    tables: dict[str, Any] | None = None,
    overrides: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """Fetch if asked, read what is new, and publish a study's results.

    Parameters
    ----------
    study
        The path of a study file.
    fetch
        Download the months of ERA5 that are missing first. If that fails, the wind already held is published.
    workers, scheduler
        The number of local dask threads, or the address of a dask cluster.
    tables
        The study itself, in which case the path is its file or the folder that its paths are relative to.
    overrides
        Keys that are merged into the study, such as {"wind": {"speed_factor": 0.95}}. None removes a key.

    Returns
    -------
    dict
        The content of summary.json.
    """
    log_errors_once()
    if tables is None:
        loaded = load_study(Path(study), overrides)
    else:
        loaded = _from_tables(merged(tables, overrides or {}), Path(study))
    logger = get_run_logger()
    # The command passes tables, and someone is waiting for its answer.
    is_patient = tables is None
    unfetched = _fetch(loaded, is_patient) if fetch else None
    summary = _with_retries("run-study", lambda: _run(loaded, workers, scheduler), loaded, is_patient)
    if unfetched:
        summary["notices"].append(
            f"The fetch failed, so these results are of the wind already held. {unfetched}"
        )
    logger.info("%s", wind_line(summary))
    for warning in [*all_warnings(summary), *summary["notices"]]:
        logger.warning("%s", warning)
    publish_artifacts(summary)
    if isinstance(unfetched, InputError):  # such as a refused key, which no later run would get past either
        raise unfetched
    return summary


def _fetch(study: Study, is_patient: bool) -> InputError | RunError | None:
    """Returns a failure after which there is still wind to publish from."""
    try:
        fetched = _with_retries("fetch-wind", lambda: fetch_wind(study), study, is_patient)
    except (InputError, RunError) as error:
        if not wind_files(study):
            raise
        return error
    get_run_logger().info("%s", " ".join([str(fetched), *fetched.notes]))
    return None


def _from_tables(tables: dict[str, Any], path: Path) -> Study:
    study = build_study(tables, path.parent if path.is_file() else path, "The study")
    study._path = path.absolute() if path.is_file() else None
    return study


def _run(study: Study, workers: int | None, scheduler: str | None) -> dict[str, Any]:
    with computing_on(workers, scheduler):
        return run_study(study, _step)


def _step(function: Callable[..., Any], /, *arguments: Any, **keys: Any) -> Any:
    # Or Prefect would show a finished step as rolled back when a later one fails, though its work is kept.
    with transaction(commit_mode=CommitMode.EAGER, write_on_commit=False):
        return _as_task(function.__name__.strip("_").replace("_", "-"), lambda: function(*arguments, **keys))


def _as_task(name: str, work: Callable[[], Any], **retries: Any) -> Any:
    """Called and not submitted, so that a failed task fails the flow.

    Prefect sees neither the arguments nor the result, which it would search for its own objects. The store is
    the cache: it knows when inputs change, and Prefect's would not.
    """
    results = []
    task(name=name, cache_policy=NO_CACHE, persist_result=False, **retries)(lambda: results.append(work()))()
    return results.pop()


def _with_retries(name: str, work: Callable[[], Any], study: Study, is_patient: bool) -> Any:
    """A task that Prefect tries again after a transient failure or an unfinished copy. Bad input would only recur.

    A run is tried again as a whole and not from the failed step, since a file may have changed or a cluster been
    replaced. What was fetched or counted is kept, so that costs little.
    """
    cause, files = "", list[Source]()

    def attempt() -> Any:
        nonlocal cause, files
        if cause:
            wait_until_still(study, files, RETRY_SECONDS[0])
        cause, before = "", wind_files(study)
        try:
            return work()
        except (InputError, RunError) as error:
            get_run_logger().error("%s", error)  # unless a step has
            if isinstance(error, TransientError):
                cause = "That may pass."
            elif isinstance(error, InputError) and (location := arriving(study, before, error, is_patient)):
                cause = f"{location} cannot be read yet, and may still be being copied."
            raise
        finally:
            files = wind_files(study) if cause else []
            if cause and (tried := task_run.get_run_count()) <= len(RETRY_SECONDS):
                get_run_logger().warning("%s Trying again in %g s.", cause, RETRY_SECONDS[tried - 1])

    retries = {"retries": len(RETRY_SECONDS), "retry_delay_seconds": list(RETRY_SECONDS)}
    return _as_task(name, attempt, **retries, retry_condition_fn=lambda *_, **__: bool(cause))
