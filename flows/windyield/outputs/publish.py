"""Putting a run's files into the output directory, so that it always shows one whole run.

Renaming files one by one would show a mixture if the process died in between. So each name first becomes a
symbolic link through one shared link, `current`, to the earlier file; one rename points `current` at the
new files; and then each link is replaced by the file that it leads to. Where there are no links (Windows
without the privilege, object storage) files are put in place one by one, summary.json last.
"""

import io
import itertools
import json
import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from wind_physics.errors import InputError, RunError
from windyield.outputs import ownership
from windyield.outputs.ownership import checksum, occupants
from windyield_catalogs.folder import Folder, storage_errors
from windyield_catalogs.storage import filesystem, is_remote, some_of

PRIVATE = ".windyield"  # within the output directory: the stored climate, the lock and a run's work
SUMMARY = ownership.SUMMARY
SUPERSEDED = "superseded"  # takes the earlier run's files that the new run does not make
SET_ASIDE = "set-aside"  # takes what this study did not make, in a folder for each run


@dataclass(frozen=True)
class Published:
    superseded: list[str]
    notices: list[str]


def publish(staging: Path, directory: str, summary: Mapping[str, Any]) -> Published:
    """Put the summary's files in place. Only a file that the same study left there unchanged is replaced."""
    names = sorted(summary["files"], key=lambda name: name == SUMMARY)
    folder, target = Folder(directory), Path(directory)
    with storage_errors(directory):
        read = {Path(entry["path"]).resolve() for entry in summary["inputs"] if not is_remote(entry["path"])}
        remote_inputs = {entry["path"] for entry in summary["inputs"]}

        def is_input(name: str) -> bool:
            location = (folder / name).location
            return location in remote_inputs if is_remote(location) else Path(location).resolve() in read

        for name in names:
            is_folder = not is_remote(directory) and (target / name).is_dir()
            if is_folder or is_input(name):
                raise InputError(
                    f"A result would replace {(folder / name).location}, which is "
                    f"{'a folder' if is_folder else 'an input'}. Give the turbine another name, or use another "
                    "output.directory."
                )
        found = occupants(directory, summary)
        outdated = [name for name in found.outdated if not is_input(name)]
        others = [name for name in found.of_another_study if not is_input(name)]
        superseded = {name: f"{SUPERSEDED}/{name}" for name in outdated}
        foreign = found.foreign + [name for name in superseded.values() if folder.has(name)]
        aside = _new_aside(folder) if others or foreign else ""
        # In this order no move lands on a file that has yet to move.
        moves = {name: f"{aside}/{name}" for name in [*others, *foreign]} | superseded
        if is_remote(directory):
            _upload(staging, directory, names, moves)
        else:
            (_switch if _has_links(staging) else _rename)(staging, target, names, moves)
            for emptied in {(target / name).parent for name in moves} - {target}:
                with suppress(OSError):
                    emptied.rmdir()
    notices = [_foreign_notice(foreign, folder / aside)] if foreign else []
    if others:
        label = f" ({found.other_study})" if found.other_study else ""
        notices.append(
            f"The results of another study{label} were moved to {(folder / aside).location}: {some_of(others)}. "
            "Give each study its own output.directory."
        )
    return Published(outdated, notices)


def republish(folder: Folder, summary: Mapping[str, Any], name: str, content: bytes) -> list[str]:
    """Add one file to published results, or replace it. Returns what the user must be told."""
    updated = {**summary, "files": sorted({*summary["files"], name})}
    if "checksums" in summary:
        updated["checksums"] = {**summary["checksums"], name: checksum(io.BytesIO(content))}
    notices = []
    with storage_errors(folder.location):
        found = occupants(folder.location, {"study_file": None, **summary, "files": [name]})
    if name in found.foreign and (kept := folder.read(name)) is not None:
        aside = folder / _new_aside(folder)
        aside.write(name, [kept.tobytes()])
        notices.append(_foreign_notice([name], aside))
    folder.write(name, [content])
    if updated != summary:
        folder.write(SUMMARY, [json.dumps(updated, indent=2).encode(), b"\n"])
    return notices


def _foreign_notice(names: Sequence[str], aside: Folder) -> str:
    return (
        f"Files in the way that this study did not make, or that were changed since, were moved to "
        f"{aside.location}: {some_of(names, 20)}."
    )


def _new_aside(folder: Folder) -> str:
    now, taken = f"{datetime.now(UTC):%Y-%m-%dT%H%M%SZ}", (folder / SET_ASIDE).names()
    candidates = itertools.chain([now], (f"{now}-{number}" for number in itertools.count(2)))
    return f"{SET_ASIDE}/{next(name for name in candidates if name not in taken)}"


def finish_publishing(directory: Path) -> None:
    """Turn the links of a switch, whether finished or interrupted, back into plain files."""
    switch = directory / PRIVATE / "switch"
    with suppress(FileNotFoundError):
        for name in json.loads((switch / "names.json").read_bytes()):
            path = directory / name
            if path.is_symlink() and path.readlink() == _way_to_current(path, switch, name):
                if path.exists():
                    _place(switch, path, hard_link=path.resolve())
                else:
                    path.unlink()
    shutil.rmtree(switch, ignore_errors=True)


def _has_links(staging: Path) -> bool:
    soft, hard = staging.with_name("soft-link"), staging.with_name("hard-link")
    try:
        soft.symlink_to(staging.name)
        hard.hardlink_to(staging / SUMMARY)
    except (OSError, NotImplementedError):
        return False
    finally:
        soft.unlink(missing_ok=True)
        hard.unlink(missing_ok=True)
    # Windows cannot rename one link to a folder over another.
    return os.name != "nt"


def _switch(staging: Path, directory: Path, names: list[str], moves: Mapping[str, str]) -> None:
    switch = directory / PRIVATE / "switch"
    old, new = switch / "old", switch / "new"
    old.mkdir(parents=True)
    staging.rename(new)
    for name, moved in moves.items():
        _keep(directory / name, new / moved)
    visible = list(dict.fromkeys([*names, *moves, *moves.values()]))
    for name in visible:
        if (directory / name).is_file():
            _keep(directory / name, old / name)
    Folder(str(switch)).write("names.json", [json.dumps(visible).encode()])
    _place(switch, switch / "current", soft_link=Path("old"))
    for name in visible:
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        _place(switch, directory / name, soft_link=_way_to_current(directory / name, switch, name))
    _place(switch, switch / "current", soft_link=Path("new"))
    finish_publishing(directory)


def _way_to_current(path: Path, switch: Path, name: str) -> Path:
    return Path(os.path.relpath(switch.resolve() / "current" / name, path.parent.resolve()))


def _keep(file: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        copy.hardlink_to(file.resolve())
    except OSError:  # another user's file
        shutil.copy2(file, copy)


def _place(switch: Path, path: Path, soft_link: Path | None = None, hard_link: Path | None = None) -> None:
    """Replace a path by a link in one step."""
    temporary = switch / "next"
    temporary.unlink(missing_ok=True)
    if soft_link is not None:
        temporary.symlink_to(soft_link)
    elif hard_link is not None:
        _keep(hard_link, temporary)
    temporary.replace(path)


def _rename(staging: Path, directory: Path, names: list[str], moves: Mapping[str, str]) -> None:
    renames = [(directory / name, directory / moved) for name, moved in moves.items()]
    renames += [(staging / name, directory / name) for name in names]
    for name in dict.fromkeys([*moves, *names]):
        _require_movable(directory / name, is_replaced=name not in moves)
    for _, target in renames:
        target.parent.mkdir(parents=True, exist_ok=True)
    for source, target in renames:
        source.replace(target)


def _require_movable(path: Path, is_replaced: bool) -> None:
    """Windows refuses to move or replace a file that a GIS has open; find that out before anything has moved.

    GDAL lets others write to its files but not delete them, so only a rename tells. One onto the same name
    asks for the same right, and cannot leave the file misnamed.
    """
    try:
        with suppress(FileNotFoundError):
            path.replace(path)
            if is_replaced:
                path.open("r+b").close()
    except PermissionError as error:
        raise RunError(
            f"{path} is open in another program, such as a GIS or a spreadsheet, or is read-only. Close it and "
            "run again; the earlier results are untouched."
        ) from error


def _upload(staging: Path, directory: str, names: list[str], moves: Mapping[str, str]) -> None:
    storage, root = filesystem(directory.rstrip("/"))
    # Upload first: copies within the storage take moments, so a mixture is there only briefly.
    uploaded = {f"{PRIVATE}/upload/{name}": name for name in names}
    for upload, name in uploaded.items():
        storage.put_file(str(staging / name), f"{root}/{upload}")
    copies = {**moves, **uploaded}
    for source, target in copies.items():
        storage.cp_file(f"{root}/{source}", f"{root}/{target}")
    for source in copies.keys() - set(copies.values()):
        storage.rm_file(f"{root}/{source}")
