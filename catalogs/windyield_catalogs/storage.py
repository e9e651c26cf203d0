"""Finding input files, on a disk or in object storage, and noticing when they change."""

import errno
import glob
import hashlib
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from fsspec.core import url_to_fs

from wind_physics.errors import InputError, TransientError
from windyield_catalogs.extras import require
from windyield_catalogs.strays import own_results, strays

CHECK_THE_NAME = "Check the name; in a study file, paths are relative to that file."
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zmetadata")


@dataclass(frozen=True)
class Source:
    """A file, or a Zarr store, as it was when it was found."""

    location: str  # an absolute path or a URL
    size: int
    version: str  # differs whenever the content may
    is_store: bool = False

    @property
    def name(self) -> str:
        return self.location.rstrip("/").replace("\\", "/").rsplit("/", 1)[-1]

    @property
    def identity(self) -> str:
        """Leaves the folder out, so that a study that is moved keeps its stored climate."""
        return f"{self.name}:{self.size}:{self.version}"


def is_remote(location: str) -> bool:
    return re.match(r"[a-zA-Z][\w+]+://", location) is not None


def resolve(location: str, folder: Path) -> str:
    """A URL as it is, or an absolute path."""
    return location if is_remote(location) else os.path.normpath(folder / Path(location).expanduser())


def filesystem(url: str) -> tuple[Any, str]:
    """The fsspec file system of a URL, and the path within it."""
    if url.startswith("s3://"):
        require("s3fs", "s3", f"Using {url}")

    try:
        # A cached listing would hide files from a long-lived worker.
        return url_to_fs(url, use_listings_cache=False)
    except (ImportError, ValueError) as error:
        raise InputError(f"{url} cannot be opened: {error}. Use a path or an s3:// URL.") from error


def open_binary(location: str, version: str | None = None) -> IO[bytes]:
    """With the `version` of a Source, a file that is no longer that one raises TransientError."""
    if not is_remote(location):
        if version is not None and not _is_as_old_as(Path(location).stat(), version):
            raise changed(location)
        return Path(location).open("rb")
    storage, path = filesystem(location)
    with _held(location) if version else nullcontext():
        stream = storage.open(path, "rb", block_size=2**20, cache_type="blockcache")
        if version and getattr(stream, "details", {}).get("ETag", version) != version:
            raise changed(location)
    return cast(IO[bytes], _HeldObject(stream, location))


class _HeldObject(io.RawIOBase):
    """s3fs holds every read to the ETag that the object had when it was opened. This explains its refusal."""

    def __init__(self, stream: Any, location: str) -> None:
        self._stream, self.name = stream, location

    def read(self, size: int = -1) -> bytes:
        with _held(self.name):
            return self._stream.read(size)

    def readinto(self, buffer: Any) -> int:
        with _held(self.name):
            return self._stream.readinto(buffer)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._stream.seek(offset, whence)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        self._stream.close()
        super().close()


@contextmanager
def _held(location: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, FileNotFoundError) or error.errno == errno.EBUSY:
            raise changed(location) from error
        raise


def changed(location: str) -> TransientError:
    return TransientError(f"{location} changed during the run. Run again once it is complete.")


@dataclass(frozen=True)
class Listing:
    sources: list[Source]
    passed_over: list[str]  # locations

    @property
    def notices(self) -> list[str]:
        """What the user is told of the files that were passed over."""
        if not self.passed_over:
            return []
        names = [Source(location, 0, "").name for location in self.passed_over]
        count = f"{len(names):,} file{'s' * (len(names) > 1)}"
        return [f"Passed over {count} as unfinished or not wind data: {some_of(names)}."]


def some_of(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def find_sources(patterns: Sequence[str], folder: Path, required: bool = True) -> list[Source]:
    """Every file that the patterns match, once and in the order of their names. A folder gives its files."""
    return list_sources(patterns, folder, required).sources


def list_sources(patterns: Sequence[str], folder: Path, required: bool = True) -> Listing:
    """The same, with the files that were passed over."""
    found: dict[str, Source] = {}
    named: dict[str, Source] = {}
    passed: set[str] = set()
    for pattern in patterns:
        try:
            sources = _find_remote(pattern) if is_remote(pattern) else _find_local(pattern, folder)
        except OSError as error:
            raise InputError(f"{pattern} cannot be read: {error}. Check the path and your access.") from error
        matched = {source.location: source for source in sources}
        if list(matched) == [resolve(pattern, folder)]:
            named |= matched
            continue
        matched = _without_results(matched)
        stray = strays({location: source.size for location, source in matched.items()}, pattern)
        if required and len(stray) == len(matched):
            remarks = " ".join([*Listing([], sorted(stray)).notices, CHECK_THE_NAME])
            raise InputError(f"No file matches {resolve(pattern, folder)}. {remarks}")
        passed |= stray
        found |= {location: source for location, source in matched.items() if location not in stray}
    # A shell turns era5/* into names. A file that is named alone is meant, whatever it is called.
    named = _without_results(named)
    stray = strays({location: source.size for location, source in named.items()}, None)
    stray = stray if found or len(stray) < len(named) else set()
    found |= {location: source for location, source in named.items() if location not in stray}
    ordered = sorted(found.values(), key=lambda source: (source.name, source.location))
    return Listing(ordered, sorted((passed | stray) - set(found)))


def _without_results(matched: dict[str, Source]) -> dict[str, Source]:
    """Unless they are all that was asked for."""
    results = own_results(location for location in matched if not is_remote(location))
    return {location: source for location, source in matched.items() if location not in results} or matched


def describe(sources: Sequence[Source]) -> str:
    """Names the wind files in a message."""
    more = len(sources) - 1
    return sources[0].location + (f" (with {more:,} more file{'s' * (more > 1)})" if more else "")


def is_unchanged(source: Source) -> bool:
    """Whether a local file is still the one that was found. `open_binary` holds a remote one to its version."""
    if is_remote(source.location) or source.is_store:
        return True
    try:
        status = Path(source.location).stat()
    except OSError:
        return False
    return status.st_size == source.size and _is_as_old_as(status, source.version)


def _is_as_old_as(status: os.stat_result, version: str) -> bool:
    # Machines that share a disk may round its times differently.
    return abs(status.st_mtime_ns - int(version.split("-")[0])) < 2e9


def _find_local(pattern: str, folder: Path) -> list[Source]:
    literal = Path(resolve(pattern, folder))
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    sources = []
    for path in [literal] if literal.exists() else [Path(resolve(name, folder)) for name in names]:
        if not path.is_dir():
            sources += _local_files([path])
        elif any((path / mark).exists() for mark in _ZARR_MARKS):
            sources.append(_store(str(path), _local_files(p for p in path.rglob("*") if p.is_file())))
        elif path == literal:
            sources += _local_files(p for p in path.iterdir() if p.is_file() and not p.name.startswith("."))
    return sources


def _local_files(paths: Iterable[Path]) -> list[Source]:
    sources = []
    for path in paths:
        try:
            status = path.stat()
        except FileNotFoundError:
            if path.is_symlink():
                raise
            continue  # a download that has just been given its final name
        # `cp -p` and rsync keep the modification time of what they copy, but cannot set the change time.
        sources.append(Source(str(path), status.st_size, f"{status.st_mtime_ns}-{status.st_ctime_ns}"))
    return sources


def _find_remote(pattern: str) -> list[Source]:
    storage, path = filesystem(pattern)
    scheme = pattern.split("://")[0]

    def remote_file(name: str, entry: dict[str, Any]) -> Source:
        stamp = next((entry[key] for key in ("ETag", "etag", "mtime", "created") if entry.get(key)), "")
        return Source(f"{scheme}://{name}", entry["size"], str(stamp))

    sources = []
    try:
        for name, entry in storage.glob(path, detail=True).items():
            if entry["type"] != "directory":
                sources.append(remote_file(name, entry))
                continue
            members = [remote_file(*item) for item in storage.find(name, detail=True).items()]
            direct = [member for member in members if member.location == f"{scheme}://{name}/{member.name}"]
            if any(member.name in _ZARR_MARKS for member in direct):
                sources.append(_store(f"{scheme}://{name}", members))
            elif name == path.rstrip("/"):
                sources += [member for member in direct if not member.name.startswith(".")]
    except FileNotFoundError:
        return []
    except Exception as error:  # each storage client has errors of its own
        raise OSError(error) from error
    return sources


def _store(location: str, members: list[Source]) -> Source:
    digest = hashlib.sha256("\n".join(sorted(member.identity for member in members)).encode()).hexdigest()
    return Source(location, sum(member.size for member in members), digest[:24], is_store=True)
