"""A folder on a disk or in object storage whose files appear whole or not at all."""

import errno
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError, RunError, TransientError
from windyield_catalogs.storage import filesystem, is_remote

NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_WRONG_PLACE = (PermissionError, FileExistsError, NotADirectoryError, FileNotFoundError)


@dataclass(frozen=True)
class Folder:
    location: str
    key: str = field(default="output.directory", compare=False)  # of the study: what an error says to change

    def __truediv__(self, name: str) -> "Folder":
        return Folder(f"{self.location.rstrip('/')}/{name}", self.key)

    @contextmanager
    def _reached(self) -> Iterator[tuple[Any, str]]:
        """Its object storage, or None for a disk, and its path there."""
        with storage_errors(self.location, self.key):
            yield filesystem(self.location) if is_remote(self.location) else (None, self.location)

    def has(self, name: str) -> bool:
        """Whether there is such a file."""
        with (self / name)._reached() as (storage, path):
            return bool(storage.isfile(path)) if storage else Path(path).is_file()

    def sizes(self) -> dict[str, int]:
        """Bytes of every file below it, by its path from here."""
        with storage_errors(self.location, self.key):
            storage, root = filesystem(self.location)
            with suppress(FileNotFoundError):
                found = storage.find(root, detail=True)
                return {name.removeprefix(f"{root}/"): entry["size"] for name, entry in found.items()}
        return {}

    def names(self) -> list[str]:
        """Of what it holds; none if it does not exist."""
        with self._reached() as (storage, path), suppress(FileNotFoundError, NotADirectoryError):
            if storage:
                return [name.rsplit("/", 1)[-1] for name in storage.ls(path, detail=False)]
            return [each.name for each in Path(path).iterdir()]
        return []

    def read(self, name: str) -> Array | None:
        """A file's bytes, or None if there is no such file."""
        with (self / name)._reached() as (storage, path), suppress(FileNotFoundError):
            if storage:
                return np.frombuffer(storage.cat_file(path), np.uint8).copy()
            return np.fromfile(path, np.uint8)
        return None

    def write(self, name: str, pieces: Iterable[bytes | memoryview]) -> None:
        with (self / name)._reached() as (storage, path):
            if storage:
                storage.pipe_file(path, b"".join(pieces))
                return
            target = Path(path)
            target.parent.mkdir(parents=True, exist_ok=True)
            temporary = target.with_name(f"{target.name}.{uuid.uuid4().hex[:8]}.partial")
            try:
                with temporary.open("wb") as file:
                    file.writelines(pieces)
                temporary.replace(target)
            finally:
                temporary.unlink(missing_ok=True)

    def take(self, file: Path, name: str) -> None:
        """Move a file in. A local one must lie on this folder's disk."""
        with (self / name)._reached() as (storage, path):
            if storage:
                storage.put_file(str(file), path)
            else:
                file.replace(path)

    def remove(self, name: str) -> None:
        with (self / name)._reached() as (storage, path), suppress(FileNotFoundError):
            if storage:
                storage.rm_file(path)
            else:
                Path(path).unlink()


@contextmanager
def storage_errors(
    location: str, key: str = "output.directory", passing: type[Exception] = RunError
) -> Iterator[None]:
    """Turn a failure of the place that results go to into one message. A `passing` error is let through."""
    try:
        yield
    except (InputError, RunError, passing):
        raise
    except OSError as error:
        if error.errno in NO_SPACE:
            raise full_disk(location) from error
        if isinstance(error, _WRONG_PLACE) or error.errno == errno.EROFS:
            remedy = f"Set {key} to a folder that you may write to."
            raise InputError(f"{location} cannot be written: {error.strerror or error}. {remedy}") from error
        raise TransientError(f"{location} could not be read or written: {error}. Run again.") from error
    except Exception as error:
        if not is_remote(location):
            raise
        # Each storage client has errors of its own.
        raise TransientError(
            f"{location} could not be reached: {error}. Check the access and run again."
        ) from error


def full_disk(location: str) -> RunError:
    return RunError(
        f"There is no space left to write {location}: the disk is full, or a quota is reached. Free some and run "
        "again; earlier results are untouched, and the months already counted are kept."
    )
