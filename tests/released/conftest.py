"""A release's stores cannot be committed: their keys hold each wind file's change time, which no copy can keep."""

import subprocess

import pytest

from tests.released.history import FIRST, LAST, export_release


def _exported(tmp_path_factory, commit):
    try:
        return export_release(tmp_path_factory.mktemp(f"release-{commit}"), commit)
    except (FileNotFoundError, subprocess.CalledProcessError):
        pytest.skip(f"the release is commit {commit}, which needs git and a full clone")


@pytest.fixture(scope="session")
def released_command(tmp_path_factory):
    return _exported(tmp_path_factory, FIRST)


@pytest.fixture(scope="session")
def last_command(tmp_path_factory):
    return _exported(tmp_path_factory, LAST)
