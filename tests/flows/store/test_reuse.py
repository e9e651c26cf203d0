"""A rerun reads only what is new, and gives what a fresh run would."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.wind_files import assert_same, era5, month, result, save, summary_of, tables
from windyield_catalogs.grids.containers.hdf5 import Hdf5File
from windyield_catalogs.grids.reader import Reader

# Files that are one month, part of one, several, and overlapping. Other values over 16 days would be refused.
SPANS = {
    "a": ("2021-01-01", 744),
    "b": ("2021-02-01", 300),
    "c": ("2021-02-10", 780),
    "d": ("2022-01-01", 744),
}


@settings(max_examples=8)
@given(st.lists(st.tuples(st.sampled_from(list(SPANS)), st.integers(0, 3)), min_size=3, max_size=6))
def test_after_any_additions_replacements_and_removals_the_result_is_a_fresh_runs(changes):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        save(month("2021-03", seed=9), folder / "wind/kept.nc")
        for file, version in changes:
            if version:
                save(era5(*SPANS[file], seed=version), folder / f"wind/{file}.nc")
            else:
                (folder / f"wind/{file}.nc").unlink(missing_ok=True)
            rerun = result(folder / "wind", folder, hub=120)
            assert_same(
                rerun, result(folder / "wind", folder, hub=120, output={"directory": folder / "fresh"})
            )
            shutil.rmtree(folder / "fresh")


@pytest.fixture
def three_months(tmp_path):
    for number in (1, 2, 3):
        month(f"2021-0{number}", seed=number).to_netcdf(save(era5(), tmp_path / f"wind/{number}.nc"))
    assert result(tmp_path / "wind", tmp_path).store == {
        "months_read": ["2021-01", "2021-02", "2021-03"],
        "months_reused": 0,
    }
    return tmp_path / "wind"


@pytest.fixture
def opened(monkeypatch):
    names, start = set(), Hdf5File.__init__
    monkeypatch.setattr(
        Hdf5File,
        "__init__",
        lambda self, file, *more: (names.add(Path(file.name).name), start(self, file, *more))[1],
    )
    return names


def test_a_new_month_opens_only_its_own_file(three_months, tmp_path, opened):
    save(month("2021-04"), three_months / "4.nc")
    assert result(three_months, tmp_path).store == {"months_read": ["2021-04"], "months_reused": 3}
    assert opened == {"4.nc"}


def test_a_replacement_with_the_same_size_and_date_is_noticed_and_its_old_counts_go(three_months, tmp_path):
    path = three_months / "2.nc"
    before = path.stat()
    month("2021-02", seed=7).to_netcdf(path)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert result(three_months, tmp_path).store["months_read"] == ["2021-02"]
    assert len(list(tmp_path.rglob("*.counts"))) == 3


def test_another_turbine_farm_loss_or_fit_opens_no_wind_file(three_months, tmp_path, opened):
    changes = {
        "farm": {"rows": 3, "wake": "jensen"},
        "losses": {"icing": 0.02},
        "climate": {"weibull": "mle"},
    }
    study = tables(
        three_months, tmp_path, **changes, turbines=[{"model": "generic-3.6mw", "hub_height": 100}]
    )
    assert summary_of(study)["store"] == {"months_read": [], "months_reused": 3}
    assert not opened


@pytest.mark.parametrize(
    ("change", "read"),
    [
        ({"hub": 120}, 3),
        ({"profile": {"roughness": 0.1}}, 3),
        ({"climate": {"sectors": 16}}, 3),
        ({"wind": {"bbox": [7, 50, 7.25, 52]}}, 3),
        ({"wind": {"variables": {"u100": {"quantity": "eastward", "units": "knots"}}}}, 3),
        ({"wind": {"period": ["2021-01-15", "2021-03-31"]}}, 1),
        ({"wind": {"period": ["2021-02-01", "2021-03-31"]}}, 0),
    ],
)
def test_a_setting_that_shapes_the_counts_is_counted_anew(three_months, tmp_path, change, read):
    rerun = result(three_months, tmp_path, **change)
    assert len(rerun.store["months_read"]) == read
    assert_same(rerun, result(three_months, tmp_path, **change, output={"directory": tmp_path / "fresh"}))


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-100],
        lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:],
    ],
)
def test_a_damaged_store_is_said_and_rebuilt(three_months, tmp_path, damage):
    sound = result(three_months, tmp_path)
    for path in (next(tmp_path.rglob("2021-02*.counts")), tmp_path / "results/.windyield/files.json.z"):
        path.write_bytes(damage(path.read_bytes()))
    rebuilt = result(three_months, tmp_path)
    assert_same(rebuilt, sound)
    assert rebuilt.store["months_read"] == ["2021-02"]
    assert "1 damaged file, now rebuilt" in rebuilt.warnings


def test_a_run_with_nothing_new_reads_no_wind_for_its_series(tmp_path, monkeypatch):
    def power(**tables):
        result(
            tmp_path / "wind", tmp_path, output={"series": True, "directory": tmp_path / "results"}, **tables
        )
        return xr.load_dataset(tmp_path / "results/t_power.nc").power

    save(month("2021-01"), tmp_path / "wind/1.nc")
    first = power()
    with monkeypatch.context() as patch:
        patch.setattr(Reader, "samples", lambda *_: pytest.fail("wind was read"))
        assert power().equals(first)
    np.testing.assert_allclose(power(losses={"icing": 0.5}), 0.5 * power(losses={}), rtol=1e-6)
    save(month("2021-02"), tmp_path / "wind/2.nc")
    assert power(losses={}).sizes["time"] == 59 * 24
