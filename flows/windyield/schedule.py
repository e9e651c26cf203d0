"""A study as a served Prefect deployment."""

import re
from pathlib import Path

from wind_physics.errors import InputError
from windyield.execution.choice import check_choice
from windyield.execution.progress import announce
from windyield.fetch.target import asked_box, fetch_target
from windyield.orchestration import configured_server
from windyield.orchestration.server import require_answer
from windyield.store.digest import digest
from windyield.study import Study, load_study
from windyield_catalogs.cds.credentials import find_credentials, require_credentials
from windyield_catalogs.extras import require
from windyield_catalogs.storage import find_sources


def serve_study(
    path: Path, cron: str, fetch: bool | None, workers: int | None, scheduler: str | None
) -> None:
    """Whatever can be checked is checked now, and not at the first run, when nobody is watching."""
    study = load_study(path)
    for entry in study.turbines:
        entry.load(study.folder)
    check_choice(workers, scheduler)
    fetch = _will_fetch(study, fetch)
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.types.entrypoint import EntrypointType

    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise InputError(
            f'--cron {cron!r} is not a schedule. Give minute, hour, day, month and weekday, such as "0 6 8 * *" for '
            "06:00 UTC on the 8th of each month."
        ) from None
    url = configured_server()
    if url is None:
        raise InputError(
            "A schedule needs a Prefect server, and none is configured. Run `prefect server start`, and set "
            "PREFECT_API_URL to http://127.0.0.1:4200/api."
        )
    require_answer(url)
    from windyield.flow import study_flow

    # Two studies may share a file name, but not an output directory.
    name = f"{re.sub(r'[^A-Za-z0-9_-]+', '-', path.stem)}-{digest(study.directory)[:8]}"
    announce(f"Serving {path} as windyield/{name} on the schedule {cron!r} (UTC). Stop it with Ctrl-C.")
    study_flow.serve(
        name=name,
        cron=cron,
        parameters={"study": str(path), "fetch": fetch, "workers": workers, "scheduler": scheduler},
        limit=1,
        global_limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )


def _will_fetch(study: Study, fetch: bool | None) -> bool:
    if fetch is None:
        has_target = asked_box(study) is not None and study.wind.period is not None
        fetch = has_target and find_credentials() is not None
        if not fetch:
            lacking = "the study has no period, or neither a bbox nor a site"
            reason = "there is no CDS key" if has_target else lacking
            announce(f"Nothing will be fetched, since {reason}. Each run reads the files that have arrived.")
    if fetch:
        fetch_target(study)
        require_credentials()
        require("ecmwf.datastores", "fetch", "Fetching ERA5")
    elif not find_sources(study.wind.files, study.folder, required=False):
        announce("Warning: no wind file matches wind.files yet, and a run without one fails.")
    return fetch
