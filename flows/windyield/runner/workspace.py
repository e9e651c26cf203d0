"""One run: its places on disk, and how it takes its steps."""

import operator
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeVar

from wind_physics.errors import InputError, RunError
from windyield.library.arguments import Caller
from windyield.outputs.publish import PRIVATE, finish_publishing
from windyield.store.count_plan import count_wind
from windyield.store.digest import digest
from windyield.store.lock import locked
from windyield.store.usage import Store
from windyield.study import Study
from windyield_catalogs.folder import Folder, storage_errors
from windyield_catalogs.storage import Listing, changed, find_sources, is_remote, list_sources, resolve

Result = TypeVar("Result")


class Step(Protocol):
    """Calls a function, perhaps as a Prefect task of its name."""

    def __call__(self, function: Callable[..., Result], /, *arguments: Any, **keys: Any) -> Result: ...


def private_folder(study: Study) -> Folder:
    """Of the output directory: its lock, a run's work and, by default, the store."""
    return Folder(study.directory) / PRIVATE


def store_of(study: Study) -> Store:
    """Outlives a run, and is shared with the dask workers and perhaps with other studies."""
    if study.output.store is None:
        return Store(private_folder(study).location)
    # One run at a time uses an output directory, so that names the study.
    return Store(resolve(study.output.store, study.folder), "output.store", digest(study.directory))


@dataclass(frozen=True)
class Run:
    study: Study
    step: Step
    work: Path  # on this machine, and gone after the run
    confirm_lock: Callable[[], None]
    wind_files: Listing  # as they were at the start
    caller: Caller
    months_read: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)  # on the store

    @property
    def store(self) -> Store:
        return self.caller.store

    def count_wind(self) -> None:
        """Have the store hold all that the run has asked for so far."""
        if self.caller.uncounted:
            months, notes = self.step(count_wind, self.caller.uncounted)
            self.months_read.update(months)
            self.notes.extend(notes)

    @property
    def staging(self) -> Path:
        """The results are made here, as they will lie in the output directory."""
        return self.work / "results"

    def sample_inputs(self) -> list[str]:
        """One file of each pattern: enough to tell whether a worker sees the same storage."""
        found = (find_sources([pattern], self.study.folder) for pattern in self.study.wind.files[:20])
        return [sources[0].location for sources in found if sources]

    def check_zarr_stores(self) -> None:
        """A file is held to its version as it is read, but a Zarr store is many and can only be listed again."""
        stores = [source for source in self.wind_files.sources if source.is_store]
        now = find_sources(self.study.wind.files, self.study.folder, False) if stores else []
        if gone := next((source for source in stores if source not in now), None):
            raise changed(gone.location)


@contextmanager
def started(study: Study, step: Step = operator.call) -> Iterator[Run]:
    """Take the output directory for one run, and clear away what a killed one left."""
    directory = study.directory
    with ExitStack() as stack:
        if is_remote(directory):
            confirm_lock = stack.enter_context(locked(private_folder(study)))
            work = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="windyield-")))
        else:
            work = Path(directory) / PRIVATE / "work"
            stack.enter_context(_created(Path(directory)))
            confirm_lock = stack.enter_context(locked(private_folder(study)))
            _clear(Path(directory), work)
            stack.callback(_clear_if_held, Path(directory), work, confirm_lock)
        files = list_sources(study.wind.files, study.folder, required=False)
        run = Run(study, step, work, confirm_lock, files, Caller(study.folder, store_of(study)))
        with storage_errors(directory):
            work.mkdir(mode=0o700, exist_ok=True)
            run.staging.mkdir()
        yield run


def _clear(directory: Path, work: Path) -> None:
    with storage_errors(str(directory)):
        finish_publishing(directory)
    shutil.rmtree(work, ignore_errors=True)


def _clear_if_held(directory: Path, work: Path, confirm_lock: Callable[[], None]) -> None:
    try:
        confirm_lock()
    except RunError:
        return  # the work folder is another run's now
    _clear(directory, work)


@contextmanager
def _created(directory: Path) -> Iterator[None]:
    """A study that is refused before any wind is counted leaves no empty directory behind."""
    is_new = not directory.exists()
    with storage_errors(str(directory)):
        (directory / PRIVATE).mkdir(parents=True, exist_ok=True)
    try:
        yield
    except InputError:
        if is_new and not any((directory / PRIVATE).glob("climate-*")):
            shutil.rmtree(directory / PRIVATE, ignore_errors=True)
            with suppress(OSError):
                directory.rmdir()
        raise
