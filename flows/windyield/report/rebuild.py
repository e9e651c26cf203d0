"""Making the report again from a folder of published results."""

import json
import tempfile
from pathlib import Path
from typing import Any

from wind_physics.errors import InputError
from windyield.outputs.landmarks import ZONES_FILE
from windyield.outputs.publish import PRIVATE, SUMMARY, finish_publishing, republish
from windyield.outputs.summary import FORMAT_VERSION, GROUND_FILES
from windyield.report import REPORT
from windyield.report.page import render
from windyield.report.terrain import RESOURCE_FILE
from windyield.store.lock import locked
from windyield_catalogs.folder import Folder, storage_errors
from windyield_catalogs.storage import filesystem, is_remote, resolve

_AGAIN = "Restore it, or run the study again."


def rebuild_report(directory: str) -> tuple[str, list[str]]:
    """Returns where the report is, and what the user must be told. An earlier one stays until the new one is whole."""
    folder = Folder(resolve(directory, Path.cwd()))
    _read_summary(folder)  # before the lock, whose file must not be left in a folder that is not ours
    with storage_errors(folder.location, "DIRECTORY"):
        if not is_remote(folder.location):
            Path(folder.location, PRIVATE).mkdir(exist_ok=True)
    with locked(folder / PRIVATE), tempfile.TemporaryDirectory(prefix="windyield-") as downloads:
        if not is_remote(folder.location):
            with storage_errors(folder.location, "DIRECTORY"):
                finish_publishing(Path(folder.location))
        summary = _read_summary(folder)
        try:
            listed = summary | {"files": sorted({*summary["files"], REPORT})}
            page = render(listed, lambda name: _fetch(folder, name, Path(downloads)))
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, OSError, RuntimeError) as error:
            raise InputError(
                f"The results in {folder.location} are damaged or were edited ({type(error).__name__}: {error}). "
                "Restore them, or run the study again."
            ) from error
        notices = republish(folder, summary, REPORT, page)
    return (folder / REPORT).location, notices


def _read_summary(folder: Folder) -> dict[str, Any]:
    location = (folder / SUMMARY).location
    data = folder.read(SUMMARY) if is_remote(location) or Path(location).is_file() else None
    if data is None:
        raise InputError(
            f"{folder.location} holds no results: there is no {SUMMARY} in it. Give the output directory of a "
            "run, or make one with `windyield run`."
        )
    try:
        summary = json.loads(data.tobytes())
    except ValueError as error:
        raise InputError(f"{location} is damaged: it is not JSON ({error}). {_AGAIN}") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{location} has format_version {version}, and this windyield reads up to {FORMAT_VERSION}. Upgrade it."
        )
    if not isinstance(version, int) or not summary.get("turbines"):
        raise InputError(f"{location} is not a summary of windyield's. Give the output directory of a run.")
    return summary


def _fetch(folder: Folder, name: str, downloads: Path) -> Path:
    """Zones, terrain and resource grids lie in a result's own folder. The report can do without them."""
    result, _, inner = name.partition("/")
    if (
        inner not in ("", ZONES_FILE, RESOURCE_FILE, *GROUND_FILES.values())
        or result == ".."
        or Path(result).name != result
    ):
        raise InputError(f"{(folder / SUMMARY).location} names {name}, which is not in its folder. {_AGAIN}")
    location = (folder / name).location
    if not inner and name not in folder.names():
        raise InputError(f"{location} is missing, and the report's maps are drawn from it. {_AGAIN}")
    if not is_remote(location):
        return Path(location)
    local = downloads / name.replace("/", "-")
    with storage_errors(location):
        storage, path = filesystem(location)
        if not inner or storage.exists(path):
            storage.get_file(path, str(local))
    return local
