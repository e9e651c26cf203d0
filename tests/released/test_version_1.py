"""Files as version 1 of each format wrote them, from the tests' random wind, still open whole."""

import shutil
from pathlib import Path

import numpy as np
import xarray as xr

from tests.wind_files import era5, save, speed_of
from wind_physics.climate.wind_climate import weigh_months
from wind_physics.wind.record import Month
from windyield.store import counts_file

STORED = Path(__file__).parent / "1"
WIND = era5(t2m=280, sp=1e5)


def test_the_study_and_turbine_file_still_give_their_layers(command, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    save(WIND, tmp_path / "wind.nc")
    # Version 1's default for every reanalysis, which docs/uncertainty.md gives as the way to its P90.
    study = (STORED / "study.toml").read_text() + "\n[uncertainty]\nwind_data = 0.15\n"
    (tmp_path / "study.toml").write_text(study)
    command("run", tmp_path / "study.toml")
    then, now = xr.load_dataset(STORED / "t.nc"), xr.load_dataset(tmp_path / "results/t.nc")
    xr.testing.assert_allclose(now[list(then.data_vars)], then, rtol=1e-4)
    assert all(now[name].attrs.get("units") == then[name].attrs.get("units") for name in then.data_vars)


def test_the_stored_counts_still_give_their_climate():
    counts = counts_file.decode(np.fromfile(STORED / "2021-01.counts", np.uint8))
    climate = weigh_months([Month(2021, 1, 1.0)], lambda _: counts)
    np.testing.assert_allclose(climate.mean_speed, speed_of(WIND).mean(axis=0).ravel(), rtol=1e-6)
    westerly = abs(np.degrees(np.arctan2(-WIND.u100, -WIND.v100)) + 90) < 15
    np.testing.assert_allclose(
        climate.sector_table[:, 9].sum(axis=1), westerly.mean("valid_time").values.ravel(), rtol=1e-6
    )


def test_the_report_is_still_built_from_the_outputs(command, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    command("report", tmp_path)
    assert "Random wind" in (tmp_path / "report.html").read_text(encoding="utf-8")
