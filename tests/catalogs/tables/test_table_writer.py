import csv

import numpy as np
import pytest

from wind_physics.errors import InputError, RunError
from windyield_catalogs.tables import write_csv


def test_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    path = write_csv(tmp_path / "a.csv", {"=1+1": ["@x", "Høvsøre;=2"], "v": np.array([-1.5, np.nan])})
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    assert rows == [["'=1+1", "v"], ["'@x", "-1.5"], ["Høvsøre;'=2", ""]]


def test_a_failed_write_names_the_file_and_leaves_nothing(tmp_path):
    (tmp_path / "a.csv").mkdir()
    with pytest.raises(InputError, match=r"a\.csv cannot be written"):
        write_csv(tmp_path / "a.csv", {"v": [1]})
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_full_disk_is_named_and_the_earlier_table_stays(tmp_path):
    resource = pytest.importorskip("resource")
    path = write_csv(tmp_path / "table.csv", {"a": [1]})
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(RunError, match="the disk is full"):
            write_csv(path, {"a": range(10_000)})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == b"a\r\n1\r\n" and list(tmp_path.iterdir()) == [path]
