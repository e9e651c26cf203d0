"""Prefect flows around a run. Importing this package does not import Prefect."""

import os
from pathlib import Path

# Prefect reads its settings when it is imported, which every module here does after this.
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("DO_NOT_TRACK", "1")


def configured_server() -> str | None:
    """The Prefect server that the environment, a profile or a project file names."""
    if "PREFECT_API_URL" in os.environ:
        return os.environ["PREFECT_API_URL"] or None
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")).expanduser()
    marks = {profiles: b"PREFECT_API_URL", Path(".env"): b"PREFECT_API_URL", Path("prefect.toml"): b"url"}
    marks[Path("pyproject.toml")] = b"tool.prefect"
    # Importing Prefect takes seconds, so ask it only if one of its files might name a server.
    if not any(path.is_file() and mark in path.read_bytes() for path, mark in marks.items()):
        return None
    from prefect.settings import get_current_settings

    return get_current_settings().api.url
