"""The lock on disks that have no flock."""

import errno
import fcntl
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.mishaps import published
from tests.wind_files import era5, result, save, tables
from windyield import RunError
from windyield.runner import run_study
from windyield.store.lock import locked
from windyield.study import study_from_mapping
from windyield_catalogs.folder import Folder


@pytest.fixture(autouse=True)
def refusal(request, monkeypatch):
    number = getattr(request, "param", errno.ENOLCK)

    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", refuse)


@pytest.mark.parametrize("refusal", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP], indirect=True)
def test_a_run_works_and_keeps_a_second_out(tmp_path, refusal):
    wind = save(era5(), tmp_path / "wind.nc")
    with locked(Folder(str(tmp_path / "results/.windyield"))), pytest.raises(RunError, match="Another run"):
        result(wind, tmp_path)
    assert result(wind, tmp_path).aep_net.notnull().all()


def test_of_runs_that_find_a_lapsed_lease_exactly_one_takes_it(tmp_path):
    together = threading.Barrier(6)

    def contend(folder):
        together.wait()
        try:
            with locked(Folder(str(folder))):
                together.wait()
                return 1
        except RunError:
            together.wait()
            return 0

    with ThreadPoolExecutor(6) as pool:
        for folder in (tmp_path / str(number) for number in range(20)):
            folder.mkdir()
            (folder / "lease.7").write_text('{"expires": 1}')
            assert sum(pool.map(contend, [folder] * 6)) == 1


def test_a_run_that_lost_its_lease_publishes_nothing(tmp_path):
    def call(stage, /, *given, **keys):
        if stage.__name__ != "draw_results":
            return stage(*given, **keys)
        return (tmp_path / "results/.windyield/lease.2").write_text('{"expires": 1e12}')

    with pytest.raises(RunError, match="lost its lock"):
        run_study(study_from_mapping(tables(save(era5(), tmp_path / "wind.nc"), tmp_path)), call)
    assert published(tmp_path / "results") == {}
