"""The Prefect server of a command: the configured one, or an embedded one for this run."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from wind_physics.errors import RunError
from windyield.execution.progress import announce
from windyield.orchestration import configured_server

# Prefect's own 20 s are too short for a small machine.
_EMBEDDED_START_SECONDS = 240


def use_prefect(asked: bool | None) -> bool:
    """Whether a command runs as a flow: if asked, or by default if a server is configured. Call it first."""
    if asked is False:
        return False
    # The command prints its own progress, and one message for an error. The server still gets every record.
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if asked:
        os.environ["PREFECT_SERVER_EPHEMERAL_ENABLED"] = "true"
        key = "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS"
        os.environ.setdefault(key, str(_EMBEDDED_START_SECONDS))
        os.environ.setdefault("PREFECT_SERVER_LOGGING_LEVEL", "CRITICAL")
        _require_home()
    if (url := configured_server()) is not None:
        require_answer(url)
    elif asked:
        announce("Starting an embedded Prefect server ...")
    return bool(asked or url)


def _require_home() -> None:
    """An embedded server never starts without a folder for its database."""
    home = Path("~/.prefect").expanduser()
    if "PREFECT_HOME" not in os.environ and not home.exists() and not os.access(home.parent, os.W_OK):
        os.environ["PREFECT_HOME"] = temporary = tempfile.mkdtemp(prefix="windyield-prefect-")
        atexit.register(shutil.rmtree, temporary, ignore_errors=True)


def require_answer(url: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        problem = client.api_healthcheck()
    if problem is not None:
        raise RunError(
            f"The Prefect server at {url} does not answer ({problem}). Start it or correct PREFECT_API_URL; "
            "`windyield run --no-prefect` needs none."
        )
