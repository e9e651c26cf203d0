"""Jobs at the CDS, and its failures sorted into those that the user must mend and those that may pass."""

import logging
import re
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, TypeVar

from wind_physics.errors import InputError, RunError, TransientError
from windyield_catalogs.cds.credentials import Credentials
from windyield_catalogs.cds.request import Request
from windyield_catalogs.extras import require

# The client's own 500 tries, two minutes apart, would hang for 17 hours.
TRIES = 4
PAUSES = (1, 60, 4)  # seconds: the first, the longest, and the factor between them
UNSTATED_WAIT_SECONDS = 15.0  # after a 429 that names no time
LONGEST_LIMIT_SECONDS = 3600.0  # of 429s to one call

# How the CDS, its archive (MARS) and its store of time series each say that the days asked for are not there.
_NOT_YET = re.compile(
    "available yet|not yet available|restricted access to era5t|embargo|no data found|returned no data|"
    "no data is available|latest date available"
)

Result = TypeVar("Result")


class TooCostlyError(RunError):
    """The request must be split."""


class NotYetAvailableError(RunError):
    """ERA5 is further behind the present than usual."""


class QueueFullError(TransientError):
    """The request must wait until fewer are queued."""


class JobLostError(TransientError):
    """The job has failed or expired, and only a new one can give its data."""


class RateLimitedError(TransientError):
    """The service asks for a longer pause than a fetch sits through."""


class Service:
    def __init__(self, credentials: Credentials, announce: Callable[[str], None]) -> None:
        datastores = require("ecmwf.datastores", "fetch", "Fetching ERA5")
        self._credentials, self._announce = credentials, announce
        self._jobs: dict[str, Any] = {}
        # The client logs the service's replies, which may quote the key.
        logging.getLogger("multiurl").setLevel(logging.CRITICAL)
        session = require("requests", "fetch", "Fetching ERA5").Session()
        session.hooks["response"].append(self._obey_rate_limit)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a failed call for news; the first request will say why
            self._client = datastores.Client(
                url=credentials.url,
                key=credentials.key,
                progress=False,
                maximum_tries=TRIES,
                retry_after=PAUSES,
                session=session,
                log_callback=lambda *_, **__: None,
            )

    def submit(self, request: Request) -> str:
        """Returns the job's id."""
        remote = self._explained(request, lambda: self._client.submit(request.dataset, request.inputs()))
        self._jobs[remote.request_id] = remote
        return str(remote.request_id)

    def is_ready(self, job: str, request: Request) -> bool:
        return bool(self._explained(request, lambda: self._remote(job).results_ready))

    def download(self, job: str, request: Request, target: Path) -> None:
        self._explained(request, lambda: self._remote(job).download(str(target)))

    def dismiss(self, job: str, request: Request) -> None:
        """Free its place in the queue, if that can be done."""
        with suppress(InputError, RunError):
            self._explained(request, lambda: self._remote(job).delete())

    def _remote(self, job: str) -> Any:
        if job not in self._jobs:
            self._jobs[job] = self._client.get_remote(job)
        return self._jobs[job]

    def _obey_rate_limit(self, response: Any, **options: Any) -> Any:
        """The client would ask again at its own pace, whatever a 429 says, and soon give up."""
        waited = 0.0
        while response.status_code == 429:
            seconds = stated_wait(response.headers.get("Retry-After", ""), response.text)
            if (waited := waited + seconds) > LONGEST_LIMIT_SECONDS:
                raise RateLimitedError(
                    f"The CDS limits the rate of requests (429), and asks to wait {seconds:,.0f} s more. Fetch "
                    "again later; queued requests and what has arrived are kept."
                )
            self._announce(f"The CDS asks to wait {seconds:,.0f} s ...")
            time.sleep(seconds)
            response = response.connection.send(response.request, **options)
        return response

    def _explained(self, request: Request, call: Callable[[], Result]) -> Result:
        try:
            return call()
        except RateLimitedError:
            raise
        except Exception as error:
            # A local disk's error, such as a full one, is the caller's to explain.
            if type(error) in (OSError, PermissionError) and error.args and isinstance(error.args[0], int):
                raise
            status = getattr(getattr(error, "response", None), "status_code", None)
            words = " ".join(str(error).replace(self._credentials.key, "***").split())
            has_failed = type(error).__name__ == "ProcessingFailedError"
        # Raised out here, so that it is not chained to the exception that might hold the key.
        raise self._explain(status, words, request, has_failed)

    def _explain(self, status: int | None, words: str, request: Request, has_failed: bool) -> Exception:
        said, words = words.lower(), words[:400]
        if "cost limit" in said or "too large" in said:
            return TooCostlyError(
                f"The CDS finds even {request} too large a request. Choose a smaller wind.bbox."
            )
        if _NOT_YET.search(said):
            return NotYetAvailableError(f"The CDS does not have {request} yet ({words}). Fetch again later.")
        if "queued requests" in said:
            return QueueFullError(f"The queue of the CDS is full ({words}). Fetch again later.")
        if status == 401:
            return InputError(
                f"The CDS refused the key in {self._credentials.origin} (401). Copy the API token from your CDS "
                "profile into it."
            )
        if status == 403 and re.search("licen[cs]e|terms|polic", said):
            return InputError(
                f"The CDS refused the request ({words}). Accept the licence at the foot of the download form of "
                f"{request.dataset} on its website, then fetch again."
            )
        if status == 403 and "/jobs/" not in said:
            return TransientError(
                f"The CDS refused the request ({words}). {request.dataset} may be disabled for now: see its page "
                "on the website, check that you have accepted its licence, and fetch again later."
            )
        if status in (404, 405) and "/jobs/" not in said and "/retrieve/" in said:
            return InputError(f"{self._credentials.url} is not the CDS's API ({words}). Correct its url.")
        if status in (400, 422) and "/execution" in said:
            return InputError(
                f"The CDS rejected the request for {request} ({words}). Check wind.bbox and wind.period."
            )
        return (JobLostError if has_failed or status in (400, 403, 404, 410) else TransientError)(
            f"The CDS did not deliver {request} ({words}). Fetch again; queued requests and what has arrived are kept."
        )


def stated_wait(retry_after: str, body: str) -> float:
    """Seconds, from the header as a number or a date, or else from words such as "Please wait 11 seconds"."""
    number = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*", retry_after)
    if not number:
        with suppress(ValueError):
            return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 1.0)
    number = number or re.search(r"(?i)wait (\d+(?:\.\d+)?) second", body)
    return UNSTATED_WAIT_SECONDS if number is None else float(number[1]) or 1.0
