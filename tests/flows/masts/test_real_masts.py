"""The public mast files: brightwind's demo mast, NRG's bench logger and DTU's Hovsore climates."""

import json

import numpy as np
import pandas as pd
import pytest

import windyield
from wind_physics.errors import InputError
from wind_physics.notes import only_warnings

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_demo_mast_needs_neither_a_column_map_nor_its_log(reference_data, tmp_path):
    folder = reference_data / "masts/mast-80m"
    curve = reference_data / "turbines/csv/NREL_Reference_5MW_126.csv"
    energy = {}
    for name, mast in (("checked", {}), ("logged", {"cleaning_log": str(folder / "demo_cleaning_file.csv")})):
        study = {
            "wind": {"files": [str(folder / "demo_data.csv")]},
            "mast": mast,
            "turbines": [{"name": "t", "model": str(curve), "rotor_diameter": 126, "hub_height": 90}],
            "output": {"directory": str(tmp_path / name)},
        }
        energy[name] = float(windyield.run(study)["t"].aep_net)
    assert energy["checked"] == pytest.approx(energy["logged"], rel=0.005)
    sensors = json.loads((tmp_path / "checked/summary.json").read_text())["wind"]["quality"]["sensors"]
    lasting = [(s["name"], p) for s in sensors for p in s["periods"] if p["samples"] > 144]
    failures = {name: (p["reason"], p["first"][:13]) for name, p in lasting if name != "P2m"}
    # The barometer reads 80 hPa under MERRA-2 in these months, and about 35 in the others.
    drifts = [(p["reason"], p["first"][:7], p["last"][:7]) for name, p in lasting if name == "P2m"]
    assert {reason for reason, *_ in drifts} == {"drift"}
    months = {month for _, *ends in drifts for month in ends}
    assert months == {"2016-06", "2016-07", "2016-09", "2017-09", "2017-10"}
    assert failures == {  # the hours are those of the maker's cleaning log
        "Spd80mS": ("dead", "2017-09-04 00"),
        "Dir78mS": ("stuck", "2017-08-11 02"),
        "Dir58mS": ("stuck", "2016-12-26 07"),
    }


@pytest.mark.parametrize(
    ("name", "rows", "first"),
    [("campbell_first_2000_rows.csv", 2000, "15:20"), ("windographer_demo_data1.txt", 188, "15:30")],
)
def test_logger_excerpts_equal_the_start_of_the_full_record(site, reference_data, name, rows, first):
    folder = reference_data / "masts/mast-80m"
    start = site(pd.read_csv(folder / "demo_data.csv", nrows=rows, index_col=0))
    excerpt = site(folder / name, folder / "demo_data_iea43_wra_data_model.json")
    assert excerpt.statistics["mean_speed"] == start.statistics["mean_speed"]
    assert (excerpt.statistics["first"], excerpt.position) == (f"2016-01-09T{first}:00", (53.3049, -6.212))


def test_the_merra_series_is_taken_whole(site, reference_data, removed):
    path = reference_data / "masts/mast-80m/MERRA-2_NE_2000-01-01_2017-06-30.csv"
    opened = site(path)
    assert opened.at_hub(50).climate.mean_wind_speed.item() == pytest.approx(
        pd.read_csv(path)["WS50m_m/s"].mean(), rel=3e-3
    )
    assert (opened.source, removed(opened), only_warnings(opened.warnings)) == ("reanalysis", {}, [])


def test_the_bench_logger_is_refused_with_its_cause(site, reference_data):
    files = sorted((reference_data / "masts/nrg").iterdir())
    with pytest.raises(InputError, match="readings are constant"):
        site(*files)
    assert site(*files, mast={"checks": False}).statistics["mean_speed"] == [0.35, 0.139]


def test_hovsore_at_100_m_has_its_tables_mean_and_is_predicted_from_below(site, reference_data):
    paths = {height: reference_data / f"wasp/hovsore/hoevsoere_{height}.tab" for height in (10, 40, 60, 100)}
    shares = np.loadtxt(paths[100], skiprows=3, max_rows=1, encoding="utf-8")
    table = np.loadtxt(paths[100], skiprows=4, encoding="utf-8")
    mean = np.average(np.dot(table[:, 0] - 0.5, table[:, 1:]) / table[:, 1:].sum(axis=0), weights=shares)
    everything = site(*paths.values())
    assert everything.at_hub(100).climate.mean_wind_speed.item() == pytest.approx(mean, rel=1e-4)
    assert everything.position == pytest.approx((56.44, 8.15), abs=0.01)
    assert site(paths[40], paths[60]).at_hub(100).climate.mean_wind_speed.item() == pytest.approx(
        mean, rel=0.01
    )
