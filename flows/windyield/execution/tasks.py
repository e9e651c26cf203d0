"""One function over many items, on the active dask client or else on dask's threads."""

import functools
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, TypeVar

import dask.config
import dask.local
from dask.system import CPU_COUNT
from dask.task_spec import Task

from windyield.execution.progress import announce, progress

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

_QUIET_SECONDS = 5.0
_thread = threading.local()


def stop_if_abandoned() -> None:
    """A long task calls this between its steps, so that Ctrl-C need not wait for its end."""
    abandoned = getattr(_thread, "abandoned", None)
    if abandoned is not None and abandoned.is_set():
        raise CancelledError


def active_client() -> Any:
    """The dask client that is the default, if any. Inside a worker's task there is none: one layer is enough."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return None
    try:
        distributed.get_worker()
    except ValueError:
        try:
            return distributed.default_client()
        except ValueError:
            return None
    return None


def run_tasks(
    label: str,
    function: Callable[[Shared, Item], Result],
    shared: Shared,
    items: Sequence[Item],
    receive: Callable[[Item, Result], None],
) -> None:
    """Call `function(shared, item)` for every item. `receive` gets each result in this thread, in any order.

    Results are dropped once received, so memory does not grow with the number of items. A task may be run
    again if its worker dies, so it must be safe to repeat.
    """
    if not items:
        return
    if (client := active_client()) is None:
        tasks = _tasks(functools.partial(function, shared), items)
        run_graph(label, {}, tasks, lambda n, result: receive(items[n], result))
        return
    from windyield.execution.cluster import run_on_cluster  # loads distributed, which a client has done

    with progress(label, len(items)) as advance:

        def deliver(index: int, result: Result) -> None:
            receive(items[index], result)
            advance()

        run_on_cluster(client, function, shared, items, deliver)


def run_graph(
    label: str, graph: Mapping[Any, Any], outputs: Sequence[Task], receive: Callable[[int, Any], None]
) -> None:
    """As `run_tasks`, for tasks that depend on a dask graph. Each returns its result in a list, by itself."""
    with progress(label, len(outputs)) as advance:

        def deliver(index: int, result: Any) -> None:
            receive(index, result)
            advance()

        if (client := active_client()) is None:
            _on_threads(graph, outputs, deliver)
        else:
            from windyield.execution.cluster import graph_on_cluster

            graph_on_cluster(client, graph, outputs, deliver)


def map_shown(label: str, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`map` on dask's threads, for work too small to send to a cluster. A log file gets a line now and then."""
    results: dict[int, Result] = {}
    said = time.monotonic()

    def deliver(index: int, result: Result) -> None:
        nonlocal said
        results[index] = result
        advance()
        if time.monotonic() - said > _QUIET_SECONDS and not sys.stderr.isatty():
            said = time.monotonic()
            announce(f"{label}: {len(results) / len(items):.0%}")

    with progress(label, len(items)) as advance:
        _on_threads({}, _tasks(function, items), deliver)
    return [results[index] for index in sorted(results)]


def _tasks(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Task]:
    def boxed(index: int) -> list[Result]:
        stop_if_abandoned()
        return [function(items[index])]

    return [Task(("task", index), boxed, index) for index in range(len(items))]


def _on_threads(
    graph: Mapping[Any, Any], outputs: Sequence[Task], deliver: Callable[[int, Any], None]
) -> None:
    """Decoding and counting release the interpreter's lock, so threads scale and need no start-up."""
    numbers = {task.key: number for number, task in enumerate(outputs)}

    def finished(key: Any, box: list[Any], *_: Any) -> None:
        # dask keeps what an output returns until the last one ends, so the result is taken out of its list.
        if key in numbers:
            deliver(numbers[key], box.pop())

    threads = int(dask.config.get("num_workers", None) or CPU_COUNT)
    # Each thread finds its next task in the queue, and need not wait while a result is delivered. In a graph, a
    # task that is begun early would only leave its result waiting in memory.
    queued, graph = threads if graph else 2 * threads, {**graph, **{task.key: task for task in outputs}}
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=setattr, initargs=(_thread, "abandoned", abandoned))
    try:
        callbacks = [(None, None, None, finished, None)]
        dask.local.get_async(pool.submit, queued, graph, list(numbers), callbacks=callbacks, chunksize=1)
    except KeyboardInterrupt:
        abandoned.set()
        announce("Stopping ...")
        raise
    finally:
        # Waits for running tasks, so that none writes on after a failure has been reported.
        pool.shutdown(cancel_futures=True)
