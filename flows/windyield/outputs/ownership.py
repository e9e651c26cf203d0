"""Whose files lie in an output directory: this study's, another study's, or the user's own."""

import json
import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

import deflate

from windyield_catalogs.folder import Folder, storage_errors
from windyield_catalogs.storage import filesystem, is_remote, open_binary

SUMMARY = "summary.json"
_COPY_SECONDS = 5  # between the files of one run, once a copy has given them new dates


@dataclass(frozen=True)
class Occupants:
    """What must make way for a run's files. Each name is in one list at most."""

    outdated: list[str]  # this study's, which the new run does not make
    of_another_study: list[str]
    foreign: list[str]  # in the way, and not as any run left them
    other_study: str  # what to call it


def study_file_name(path: Path | None, directory: str) -> str | None:
    """From the output directory where that is possible, so that the two may be moved together."""
    if path is None:
        return None
    try:
        if not is_remote(directory):
            return Path(os.path.relpath(path.resolve(), Path(directory).resolve())).as_posix()
    except ValueError:  # another drive
        pass
    return path.resolve().as_posix()


def checksum(stream: IO[bytes]) -> str:
    """The length and the CRC-32, which notice an edit at the speed of the disk."""
    size = value = 0
    with stream:
        while piece := stream.read(2**22):
            size, value = size + len(piece), deflate.crc32(piece, value)
    return f"{size}-{value:08x}"


def occupants(directory: str, summary: Mapping[str, Any]) -> Occupants:
    """Judge the directory's files before the run with this summary is published there."""
    folder, earlier = Folder(directory), _earlier_summary(directory)
    listed = [name for name in _safe_names(earlier.get("files", [])) if folder.has(name)]
    # A name that differs only in letter case may be the same file.
    wanted = {name.lower() for name in summary["files"]}
    left_over = [name for name in listed if name.lower() not in wanted]
    spelled = {name.lower(): name for name in listed}
    in_the_way = [name for name in summary["files"] if folder.has(name)]
    foreign = [name for name in in_the_way if name.lower() not in spelled]
    replaced = [name for name in in_the_way if name.lower() in spelled]
    if earlier and not _is_same_study(earlier, summary):
        label = PurePosixPath(str(earlier.get("study_file") or "")).name or earlier.get("title") or ""
        return Occupants([], replaced + left_over, foreign, str(label))
    edited = [name for name in replaced if not _is_as_left(folder, name, spelled[name.lower()], earlier)]
    return Occupants(left_over, [], foreign + edited, "")


def reuse(directory: str, series_digest: str, names: Sequence[str], staging: Path) -> bool:
    """Copy these series from the published results, if the same inputs made them and they are as they were left."""
    folder, earlier = Folder(directory), _earlier_summary(directory)
    if earlier.get("series_digest") != series_digest or not all(map(folder.has, names)):
        return False
    with storage_errors(directory):
        for name in names:
            (staging / name).parent.mkdir(exist_ok=True)
            with open_binary((folder / name).location) as published, (staging / name).open("wb") as copy:
                shutil.copyfileobj(published, copy)
        return all(checksum((staging / name).open("rb")) == earlier["checksums"].get(name) for name in names)


def _earlier_summary(directory: str) -> dict[str, Any]:
    """Empty unless windyield wrote it."""
    data = Folder(directory).read(SUMMARY) if Folder(directory).has(SUMMARY) else None
    try:
        summary = json.loads(b"" if data is None else data.tobytes())
        return summary if "windyield" in summary["versions"] and isinstance(summary["files"], list) else {}
    except (ValueError, LookupError, TypeError, RecursionError):
        return {}


def _safe_names(names: Sequence[Any]) -> list[str]:
    paths = [PurePosixPath(name) for name in names if isinstance(name, str) and not set(name) & set("\\:\0")]
    inside = (path for path in paths if not path.is_absolute() and ".." not in path.parts)
    return list(dict.fromkeys(map(str, inside)))


def _is_same_study(earlier: Mapping[str, Any], summary: Mapping[str, Any]) -> bool:
    """A study file stays the same study however it is edited, and under a new name if it is not edited.

    A mapping, a command line and release 0.1.0 name no file. They are known by their title, wind and turbines.
    """
    try:
        before, now = earlier["study"], summary["study"]
        if earlier.get("study_file") and summary["study_file"]:
            # `run --at` asks another question of the same file, and its answer must not replace the map.
            is_same_file = earlier["study_file"] == summary["study_file"]
            return bool(before == now or (is_same_file and before.get("site") == now.get("site")))
        turbines = [{turbine["name"] for turbine in each["turbines"]} for each in (earlier, summary)]
        return _subject(before) == _subject(now) and not turbines[0].isdisjoint(turbines[1])
    except (LookupError, TypeError, AttributeError):
        return False


def _subject(study: Mapping[str, Any]) -> tuple[Any, ...]:
    # A shell has expanded the pattern of a command line, and finds one more file each month.
    files = study["wind"]["files"]
    places = {name.replace("\\", "/").rpartition("/")[0] or name for name in files}
    where = study["wind"].get("bbox"), study.get("site")
    return study.get("title", ""), files if len(files) == 1 else places, *where


def _is_as_left(folder: Folder, name: str, listed_as: str, earlier: Mapping[str, Any]) -> bool:
    if name == SUMMARY:
        return True
    location, checksums = (folder / name).location, earlier.get("checksums")
    is_checked = isinstance(checksums, dict) and listed_as in checksums
    if not is_checked or is_remote(location):
        # Release 0.1.0 kept no checksums, but wrote its summary last. An object's date cannot be set back.
        later_by = _modified(location) - _modified((folder / SUMMARY).location)
        if not is_checked or later_by < 0:
            return later_by <= _COPY_SECONDS
    try:
        return bool(checksum(open_binary(location)) == earlier["checksums"][listed_as])
    except PermissionError:
        return False


def _modified(location: str) -> float:
    if not is_remote(location):
        return Path(location).stat().st_mtime
    storage, path = filesystem(location)
    return float(storage.modified(path).timestamp())
