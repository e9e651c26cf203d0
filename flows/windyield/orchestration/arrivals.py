"""Telling a wind file that is still being copied from one that is damaged."""

import time
from contextlib import suppress
from pathlib import Path

from wind_physics.errors import InputError
from windyield.study import Study
from windyield_catalogs.storage import Source, find_sources, is_remote

FRESH_SECONDS = 60.0  # a copy may stall for this long
LONGEST_COPY_HOURS = 6.0


def wind_files(study: Study) -> list[Source]:
    with suppress(InputError):
        return find_sources(study.wind.files, study.folder, required=False)
    return []


def arriving(study: Study, before: list[Source], error: InputError, is_patient: bool) -> str | None:
    """The file that an error is about, if it has changed since `before` or, with patience, just before."""
    now = wind_files(study)
    for source in sorted({*before, *now}, key=lambda source: source.location):
        is_still = source in before and source in now and not (is_patient and _is_fresh(source))
        if source.location in str(error) and not is_still:
            return source.location
    return None


def _is_fresh(source: Source) -> bool:
    """An object appears whole or not at all."""
    with suppress(OSError):
        if not is_remote(source.location):
            status = Path(source.location).stat()
            return any(abs(time.time() - at) < FRESH_SECONDS for at in (status.st_mtime, status.st_ctime))
    return False


def wait_until_still(study: Study, before: list[Source], seconds: float) -> None:
    """Wait until no wind file has changed for that long, if one has since `before`."""
    deadline, files = time.monotonic() + LONGEST_COPY_HOURS * 3600, wind_files(study)
    # A file that is new may be whole, and new ones may never stop coming.
    while not set(before) <= set(files) and time.monotonic() < deadline:
        time.sleep(seconds)
        before, files = files, wind_files(study)
