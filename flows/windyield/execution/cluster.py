"""An existing dask cluster: connecting, checking that its workers can do the job, and running on it."""

import importlib.util
import pickle
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import distributed
from dask.task_spec import Task
from distributed.comm import CommClosedError
from distributed.versions import VersionMismatchWarning

from wind_physics.errors import InputError, RunError, TransientError
from windyield.execution.progress import announce
from windyield.version import code_version
from windyield_catalogs.folder import Folder
from windyield_catalogs.storage import filesystem, is_remote

Deliver = Callable[[int, Any], Any]  # takes a task's number and its result
CONNECT_SECONDS = 20
_TASKS_IN_A_MESSAGE = 50  # workers start on the first while the rest are sent


@contextmanager
def connected(address: str) -> Iterator[None]:
    """Make a client of that scheduler the active one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", VersionMismatchWarning)  # `checked_workers` refuses what matters
            client = distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        # A scheduler that is down may come back; an address that is none will not.
        raise (TransientError if isinstance(error, OSError) else InputError)(
            f"No dask scheduler answers at {address} ({error}). Check the address, such as tcp://host:8786, and "
            "that `dask scheduler` is running."
        ) from None
    with client:
        yield


@dataclass(frozen=True)
class _Requirements:
    """What a worker must have. Every task carries them, since workers may join during a run."""

    code: str
    store: Folder
    token: str
    inputs: tuple[str, ...]

    @property
    def token_file(self) -> str:
        """Each run has its own, since runs may share a store."""
        return f"cluster-check.{self.token}"

    def unmet(self) -> str | None:
        if code_version() != self.code:
            return (
                f"runs windyield {code_version()}, and this run {self.code}. Install the same version on every "
                "worker and restart them."
            )
        try:
            token = self.store.read(self.token_file)
            unseen = [location for location in self.inputs if not _exists(location)]
        except Exception as error:  # each storage client has errors of its own
            return f"cannot use the run's storage ({error}). Give the workers the same access."
        if token is None or token.tobytes().decode() != self.token:
            unseen.append(self.store.location)
        if unseen:
            return (
                f"does not see {unseen[0]}. Workers must share the wind files and the store (in the output "
                "directory, or output.store) under the same paths: mount them there, or use object storage."
            )
        return None


_requirements: ContextVar[_Requirements | None] = ContextVar("requirements", default=None)
_met: set[_Requirements] = set()  # on a worker


def _exists(location: str) -> bool:
    if not is_remote(location):
        return Path(location).exists()
    storage, path = filesystem(location)
    return bool(storage.exists(path))


@contextmanager
def checked_workers(client: distributed.Client, store: Folder, inputs: Sequence[str]) -> Iterator[None]:
    """Refuse a cluster with other code or other storage, before any work is sent to it."""
    requirements = _Requirements(code_version(), store, uuid.uuid4().hex, tuple(inputs))
    store.write(requirements.token_file, [requirements.token.encode()])
    token = _requirements.set(requirements)
    try:
        _check_workers(client, requirements)
        yield
    finally:
        _requirements.reset(token)
        with suppress(InputError, RunError):
            store.remove(requirements.token_file)


def _check_workers(client: distributed.Client, requirements: _Requirements) -> None:
    with _cluster_errors():
        _check_installations(client)
        problems = client.run(_Requirements.unmet, requirements, on_error="return")
    for worker, problem in problems.items():
        # A worker that died in between is the scheduler's to replace.
        if problem is not None and not isinstance(problem, OSError):
            raise InputError(f"The dask worker {worker} {_as_sentence(problem)}")
    if not problems:
        announce("The cluster has no worker yet; waiting for one.")


def _as_sentence(problem: str | Exception) -> str:
    if isinstance(problem, str):
        return problem
    return f"cannot run this version of windyield ({problem}). Install the same one there and restart it."


def _check_installations(client: distributed.Client) -> None:
    """Uses only the standard library on the other side, where windyield may be missing."""
    found = client.run(importlib.util.find_spec, "windyield", on_error="ignore")
    found["the scheduler"] = client.run_on_scheduler(importlib.util.find_spec, "windyield")
    if lacking := [name for name, package in found.items() if package is None]:
        raise InputError(
            f"windyield is not installed on {', '.join(lacking[:3])} of the dask cluster. Install the same "
            "version on the scheduler and on every worker."
        )
    versions: Any = client.get_versions()
    ours = versions["client"]["packages"]
    for name, machine in {"the scheduler": versions["scheduler"], **versions["workers"]}.items():
        for package, digits in (("python", 2), ("distributed", 3)):
            theirs = machine["packages"][package]
            if theirs.split(".")[:digits] != ours[package].split(".")[:digits]:
                raise InputError(
                    f"On the dask cluster, {name} has {package} version {theirs}, and this run {ours[package]}. "
                    "Install the same versions everywhere, with deploy/constraints.txt."
                )


def run_on_cluster(
    client: distributed.Client,
    function: Callable[..., Any],
    shared: Any,
    items: Sequence[Any],
    deliver: Deliver,
) -> None:
    name = f"{function.__name__.strip('_')}-{uuid.uuid4().hex[:8]}"
    with _cluster_errors():
        # A worker that cannot unpickle its task never answers, so tasks carry bytes and unpickle them
        # themselves. The shared part is a task, not scattered: it is sent once and outlives any worker.
        packed = pickle.dumps((function, shared))
        common = client.submit(bytes, packed, key=f"shared-{name}")
        # Until it has two tasks for each thread, dask puts them all on the worker that holds their input.
        few = 2 * sum(client.nthreads().values())
        futures, checks = [], pickle.dumps(_requirements.get())
        for start in range(0, len(items), _TASKS_IN_A_MESSAGE):
            batch = range(len(items))[start : start + _TASKS_IN_A_MESSAGE]
            pickled = [pickle.dumps(items[index]) for index in batch]
            commons = [packed if index < few else common for index in batch]
            keys = [f"{name}-{index}" for index in batch]
            futures += client.map(_guarded, pickled, commons, key=keys, checks=checks)
        _gather(client, futures, deliver)


def graph_on_cluster(
    client: distributed.Client, graph: Mapping[Any, Any], outputs: Sequence[Task], deliver: Deliver
) -> None:
    with _cluster_errors(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        tasks = {task.key: task for task in outputs}
        futures = client.get({**graph, **tasks}, list(tasks), sync=False)
        _gather(client, futures, lambda number, box: deliver(number, box[0]))


def _gather(client: distributed.Client, futures: list[Any], deliver: Deliver) -> None:
    pending = {future: index for index, future in enumerate(futures)}
    finished = distributed.as_completed(futures)
    futures.clear()
    try:
        for future in finished:
            result = future.result()
            if isinstance(result, _Failure):
                raise result.error
            deliver(pending.pop(future), result)
            future.release()
    finally:
        if client.status == "running":
            client.cancel(list(pending))


@dataclass(frozen=True)
class _Failure:
    """An expected error, returned so that the worker does not log it as a crash."""

    error: Exception


def _guarded(item: bytes, common: bytes, checks: bytes) -> Any:
    requirements = pickle.loads(checks)
    if requirements is not None and requirements not in _met:
        if problem := requirements.unmet():
            return _Failure(InputError(f"The dask worker {distributed.get_worker().address} {problem}"))
        _met.add(requirements)
    function, shared = pickle.loads(common)
    try:
        return function(shared, pickle.loads(item))
    except (InputError, RunError) as error:
        return _Failure(error)


@contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except distributed.KilledWorker as error:
        raise RunError(
            "Several dask workers died on the same task, most likely for lack of memory. Give each thread 2 GB and "
            "run again; the months already counted are kept."
        ) from error
    except (CommClosedError, distributed.CancelledError, distributed.client.FutureCancelledError) as error:
        raise TransientError(
            f"The dask cluster was lost ({error}). Run again when it is back; the months already counted are kept."
        ) from error
