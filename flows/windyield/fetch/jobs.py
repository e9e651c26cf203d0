"""A few requests queued at the CDS at once, with their ids on disk so that a later fetch comes back to them."""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import date

from wind_physics.errors import RunError, TransientError
from windyield_catalogs.cds.request import Request
from windyield_catalogs.cds.service import (
    JobLostError,
    NotYetAvailableError,
    QueueFullError,
    RateLimitedError,
    Service,
    TooCostlyError,
)
from windyield_catalogs.folder import Folder

MOST_QUEUED = 3  # the service rejects what goes beyond a few for each user
POLL_SECONDS = (0.1, 60.0)  # the first pause, which doubles, and the longest
FULL_QUEUE_SECONDS = 60.0
LONGEST_WAIT_HOURS = 6.0  # without a delivery
MOST_UNANSWERED = 5  # polls of one job in a row
_NAME, _FORMAT_VERSION = "jobs.json", 1


class JobLog:
    """The jobs that were submitted for a folder and have not been collected."""

    def __init__(self, private: Folder) -> None:
        self._private = private
        self.jobs: dict[Request, str] = {}
        data = private.read(_NAME)
        try:
            for job in [] if data is None else json.loads(data.tobytes())["jobs"]:
                days = (date.fromisoformat(job[end]) for end in ("first", "last"))
                self.jobs[Request(job["dataset"], tuple(job["box"]), *days)] = job["id"]
        except (ValueError, LookupError, TypeError):
            self.jobs = {}  # they are asked for again

    def add(self, request: Request, job: str) -> None:
        self.jobs[request] = job
        self._save()

    def remove(self, request: Request) -> None:
        if self.jobs.pop(request, None) is not None:
            self._save()

    def _save(self) -> None:
        jobs = [{"id": job, **vars(request)} for request, job in self.jobs.items()]
        text = json.dumps({"format_version": _FORMAT_VERSION, "jobs": jobs}, indent=2, default=str)
        self._private.write(_NAME, [text.encode()])


class JobQueue:
    """Works through requests. After a failure it submits no more, but still collects those that are queued."""

    def __init__(
        self,
        service: Service,
        ledger: JobLog,
        collect: Callable[[Request, str], None],
        go_without: Callable[[Request, NotYetAvailableError], None],
    ) -> None:
        self._service, self._ledger, self._collect, self._go_without = service, ledger, collect, go_without
        self._waiting: list[Request] = []
        self._queued: list[Request] = []
        self._resumed: set[Request] = set()
        self._failures: list[RunError] = []
        self._unanswered: Counter[Request] = Counter()
        self._room, self._submit_after = MOST_QUEUED, 0.0

    def run(self, requests: Sequence[Request]) -> None:
        self._queued = [request for request in requests if request in self._ledger.jobs]
        self._resumed = set(self._queued)
        self._waiting = [request for request in requests if request not in self._resumed]
        pause, last_delivery = POLL_SECONDS[0], time.monotonic()
        while self._queued or (self._waiting and not self._failures):
            while self._may_submit():
                self._attempt(self._submit, self._waiting.pop(0))
            delivered = [self._attempt(self._poll, request) for request in list(self._queued)]
            if any(delivered):
                pause, last_delivery = POLL_SECONDS[0], time.monotonic()
            elif time.monotonic() - last_delivery > LONGEST_WAIT_HOURS * 3600:
                raise TransientError(
                    f"The CDS has delivered nothing for {LONGEST_WAIT_HOURS:g} hours. Queued requests keep their "
                    "place: fetch again to come back to them."
                )
            elif self._queued or self._waiting:
                time.sleep(pause)
                pause = min(2 * pause, POLL_SECONDS[1])
        if self._failures:
            raise self._failures[0]

    def _may_submit(self) -> bool:
        has_room = len(self._queued) < self._room and time.monotonic() >= self._submit_after
        return has_room and bool(self._waiting) and not self._failures

    def _submit(self, request: Request) -> bool:
        self._ledger.add(request, self._service.submit(request))
        self._queued.append(request)
        return False

    def _poll(self, request: Request) -> bool:
        job = self._ledger.jobs[request]
        self._unanswered[request] += 1
        is_ready = self._service.is_ready(job, request)
        del self._unanswered[request]
        if is_ready:
            try:
                self._collect(request, job)
            except TransientError as error:
                # A broken download gets a second chance in the next fetch, and no third.
                if request in self._resumed and type(error) is TransientError:
                    raise JobLostError(str(error)) from None
                raise
            self._end(request)
        return is_ready

    def _attempt(self, step: Callable[[Request], bool], request: Request) -> bool:
        try:
            return step(request)
        except TooCostlyError:
            self._end(request)
            if request.first == request.last:
                raise
            self._ask_again(request.halves())
        except NotYetAvailableError as error:
            self._end(request)
            self._go_without(request, error)
        except QueueFullError:
            self._end(request)
            self._ask_again([request])
            self._room = max(len(self._queued), 1)
            self._submit_after = time.monotonic() + (0 if self._queued else FULL_QUEUE_SECONDS)
        except JobLostError as error:
            was_resumed = request in self._resumed
            self._end(request)
            if was_resumed:  # results are kept for some days only
                self._ask_again([request])
            else:
                self._failures.append(error)
        except RateLimitedError:
            raise
        except TransientError as error:
            # The job may be alive, so its id is kept.
            if not 0 < self._unanswered[request] < MOST_UNANSWERED:
                self._queued = [other for other in self._queued if other != request]
                self._failures.append(error)
        return False

    def _ask_again(self, requests: Iterable[Request]) -> None:
        self._waiting = sorted([*requests, *self._waiting], key=lambda request: request.first)

    def _end(self, request: Request) -> None:
        self._ledger.remove(request)
        self._resumed.discard(request)
        del self._unanswered[request]
        self._queued = [other for other in self._queued if other != request]
