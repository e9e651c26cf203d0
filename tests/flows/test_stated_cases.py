"""Whole runs on curves and layouts whose files state a density or an axis order."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import windyield

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def reference_study(folder, name, output):
    study = tomllib.loads((folder / name).read_text())
    return study | {"wind": {"files": [folder / "site.csv"]}, "output": {"directory": output}}


def test_a_curve_for_thin_air_is_not_derated_twice(reference_data, tmp_path):
    folder = reference_data / "cases/tables/curve-density"
    study = reference_study(folder, "study.toml", tmp_path)
    names = ("in_name", "in_title")
    study["turbines"] = [study["turbines"][0] | {"model": folder / f"{name}.csv"} for name in names]
    results = windyield.run(study)
    assert [results[name].aep_gross.item() for name in names] == pytest.approx([9257, 9257], rel=1e-3)


def test_a_layout_whose_x_is_north_is_not_mirrored(reference_data, tmp_path):
    folder = reference_data / "cases/tables/layout-axes"
    study = reference_study(folder, "ne.toml", tmp_path)
    study["farm"]["layout"] = folder / "row_ne.csv"
    assert windyield.run(study)["generic-3.6mw"].wake_loss.item() == pytest.approx(0.0592, abs=1e-4)


@pytest.mark.parametrize("pattern", ["*.csv", "."])
def test_a_masts_second_run_passes_over_the_first_ones_tables(tmp_path, monkeypatch, pattern):
    monkeypatch.chdir(tmp_path)
    speed = 8 * np.random.default_rng(0).weibull(2, 500)
    pd.DataFrame({"time": pd.date_range("2021", periods=500, freq="h"), "Spd100m": speed}).to_csv(
        "mast.csv", index=False
    )
    study = {
        "wind": {"files": [pattern]},
        "turbines": [{"name": "t", "model": "generic-3.6mw", "hub_height": 100}],
        "output": {"directory": ".", "report": False, "series": True},
    }
    first, second = (windyield.run(study)["t"].aep_net.item() for _ in range(2))
    assert first == second
