"""Results of release 0.1.0 are the same study's after an upgrade, and no other's."""

import shutil
import subprocess
import sys

from tests.mishaps import published
from tests.wind_files import era5, save, study_file, summary_of, tables
from windyield.runner import run_study
from windyield.study import load_study


def test_they_are_replaced_by_their_study_and_set_aside_by_another(released_command, tmp_path):
    wind = save(era5(), tmp_path / "wind.nc")
    subprocess.run([sys.executable, released_command, "run", study_file(wind, tmp_path)], check=True)
    copy = shutil.copytree(tmp_path / "results", tmp_path / "copy")
    before = published(copy)
    assert run_study(load_study(study_file(wind, tmp_path, hub=110)))["notices"] == []
    summary_of(tables(save(era5(), tmp_path / "other.nc"), tmp_path, output={"directory": copy}))
    assert [published(folder) for folder in copy.glob("set-aside/*")] == [before]
