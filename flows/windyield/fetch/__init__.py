"""Downloading the ERA5 that a study's place and period need."""

import itertools
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np

from wind_physics.errors import InputError
from windyield.execution.progress import announce, progress
from windyield.fetch.downloaded import DownloadedHours, checked_download, days_named, file_name, is_replaced
from windyield.fetch.jobs import JobLog, JobQueue
from windyield.fetch.target import Target, fetch_target
from windyield.outputs.publish import PRIVATE
from windyield.store.lock import locked
from windyield.study import Study
from windyield_catalogs.cds.credentials import require_credentials
from windyield_catalogs.cds.request import Request
from windyield_catalogs.cds.service import JobLostError, NotYetAvailableError, Service
from windyield_catalogs.folder import Folder, storage_errors
from windyield_catalogs.grids.fields import Contents, Naming, scan
from windyield_catalogs.storage import find_sources, is_remote, list_sources

BEHIND = timedelta(days=6)  # the last whole day that is usually there
MAY_BE_LATE = timedelta(days=30)  # newer days may be missing without that being an error
FINAL_AFTER = timedelta(days=60)  # from a month's end; it takes two to three months
# The same for a point's series, which does not say what is provisional.
SURELY_FINAL_AFTER = timedelta(days=92)


@dataclass
class Fetched:
    folder: str
    files: list[str] = field(default_factory=list)
    months_held: int = 0
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        files = f"{len(self.files)} file{'s' * (len(self.files) != 1)}"
        held = f"{self.months_held} month{'s were' if self.months_held != 1 else ' was'}"
        return f"Fetched {files} into {self.folder}; {held} there already."


def fetch_wind(study: Study, today: date | None = None) -> Fetched:
    """Safe to interrupt and to repeat: a file gets its name only once it is checked, and jobs are resumed."""
    target = fetch_target(study)
    today = today or datetime.now(UTC).date()
    days = target.request(target.first, min(target.last or today, today - BEHIND)).days
    if not days:
        raise InputError(
            f"wind.period starts on {target.first}, but ERA5 reaches only to about {today - BEHIND}."
        )
    fetched = Fetched(target.folder.location)
    with _workspace(target.folder) as partial:
        present = _present(study, fetched)
        target = target.beside(present)
        downloaded = DownloadedHours.of(present, target.box)
        held, final = downloaded.whole_days(final=False), downloaded.whole_days(final=True)
        settled = today - (SURELY_FINAL_AFTER if target.point else FINAL_AFTER)
        months = [list(month) for _, month in itertools.groupby(days, lambda day: (day.year, day.month))]
        needs = [_needed(month, held, final, settled) for month in months]
        fetched.months_held = needs.count([])
        if any(needs):
            service = Service(require_credentials(), announce)
            with progress("Fetching ERA5", sum(map(bool, needs))) as advance:
                downloader = _Downloader(service, target, partial, today, downloaded, fetched, advance)
                downloader.fetch([day for month in needs for day in month])
    return fetched


@contextmanager
def _workspace(folder: Folder) -> Iterator[Path]:
    """Take the folder for one fetch. Gives the path for a download, on the folder's disk if it has one."""
    with tempfile.TemporaryDirectory(prefix="windyield-") as temporary:
        partial = Path(temporary if is_remote(folder.location) else (folder / PRIVATE).location) / "download"
        with storage_errors(folder.location, "wind.files"):
            partial.parent.mkdir(parents=True, exist_ok=True)
        with locked(folder / PRIVATE, "wind.files folder"):
            try:
                yield partial
            finally:
                partial.unlink(missing_ok=True)


def _present(study: Study, fetched: Fetched) -> list[Contents]:
    contents = []
    listing = list_sources(study.wind.files, study.folder, required=False)
    fetched.notes += listing.notices
    for source in listing.sources:
        try:
            contents.append(scan(source, Naming()))
        except InputError:
            if not days_named(source.name):
                raise
            fetched.notes.append(f"{source.name} was damaged, and its days are fetched again.")
    return contents


def _needed(days: list[date], held: set[date], final: set[date], settled: date) -> list[date]:
    """Of one month's days."""
    if days[-1] <= settled and any(day in held and day not in final for day in days):
        return days
    return [day for day in days if day not in held]


@dataclass
class _Downloader:
    service: Service
    target: Target
    partial: Path
    today: date
    before: DownloadedHours
    fetched: Fetched
    advance: Callable[[], None]  # after each month
    lacking: set[date] = field(default_factory=set)

    def fetch(self, days: list[date]) -> None:
        self.lacking = set(days)
        ledger = JobLog(self.target.folder / PRIVATE)
        resumed = []
        for request, job in list(ledger.jobs.items()):
            if request != self.target.request(request.first, request.last):
                continue  # another study's
            if self.lacking.issuperset(request.days):
                resumed.append(request)
            else:
                self.service.dismiss(job, request)
                ledger.remove(request)
        if resumed:
            announce(f"Coming back to {len(resumed)} request{'s' * (len(resumed) > 1)} at the CDS.")
        asked = {day for request in resumed for day in request.days}
        requests = [*resumed, *self._requests([day for day in days if day not in asked])]
        JobQueue(self.service, ledger, self._collect, self._go_without).run(requests)
        self.fetched.files.sort()

    def _requests(self, days: Sequence[date]) -> Iterator[Request]:
        """Days in a row: for an area a month at a time, and for a point all that are final."""

        def together(item: tuple[int, date]) -> tuple[int, int]:
            index, day = item
            is_whole = self.target.point and not self._may_change(day)
            return day.toordinal() - index, 0 if is_whole else day.month

        for _, run in itertools.groupby(enumerate(days), together):
            stretch = [day for _, day in run]
            yield self.target.request(stretch[0], stretch[-1])

    def _may_change(self, day: date) -> bool:
        month_end = (day.replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1)
        return min(month_end, self.target.last or month_end) + SURELY_FINAL_AFTER > self.today

    def _is_recent(self, request: Request) -> bool:
        return request.last + MAY_BE_LATE > self.today

    def _go_without(self, request: Request, error: NotYetAvailableError) -> None:
        if not self._is_recent(request):
            raise error
        self.fetched.notes.append(f"The CDS does not have {request} yet.")
        self._done(request)

    def _collect(self, request: Request, job: str) -> None:
        with storage_errors(str(self.partial), "wind.files"):
            self.service.download(job, request, self.partial)
        (source,) = find_sources([self.partial.name], self.partial.parent)
        is_unsure = request.is_point and self._may_change(request.last)
        name = file_name(request, is_unsure)
        try:
            new = checked_download(source, request, may_end_early=self._is_recent(request))
        except InputError as error:
            cause = str(error).replace(source.location, "it").split(". ")[0].rstrip(".")
            raise JobLostError(
                f"The download of {name} is not sound and was dropped: {cause}. Fetch again."
            ) from None
        new = replace(new, final=new.final[:0]) if is_unsure else new
        if np.isin(new.hours, self.before.hours).all() and np.isin(new.final, self.before.final).all():
            # Replacing the file would only make the next run read it again.
            self.fetched.notes.append(f"{request} has not changed at the CDS; it is still provisional.")
        else:
            self._keep(name)
            if is_unsure:
                note = f"{request} may be provisional, and is fetched again once it is final."
                self.fetched.notes.append(note)
        self._done(request)

    def _keep(self, name: str) -> None:
        folder, arrived = self.target.folder, self.fetched.files
        folder.take(self.partial, name)
        arrived.append(name)
        for older in folder.names():
            if older not in arrived and is_replaced(older, arrived):
                folder.remove(older)

    def _done(self, request: Request) -> None:
        months = {day.replace(day=1) for day in request.days}
        self.lacking -= set(request.days)
        for _ in months - {day.replace(day=1) for day in self.lacking}:
            self.advance()
