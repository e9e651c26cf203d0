"""A zone's series where wind is missing, and the names of its columns and files."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest

import windyield as wy
from tests.wind_files import era5, save, summary_of, tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def zones_file(folder, boxes):
    def feature(name, west, east):
        ring = [[west, 50.875], [east, 50.875], [east, 51.125], [west, 51.125], [west, 50.875]]
        return {
            "type": "Feature",
            "properties": {"n": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    features = [feature(name, *ends) for name, ends in boxes.items()]
    (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return {"file": folder / "zones.geojson", "name": "n"}


def steady_wind():
    """6, 8 and 7 m/s from west to east, and 10% more or less by turns. Steps 10, 11 and 12 have gaps."""
    speed = np.array([6.0, 8, 7]) * np.resize([1.1, 0.9], 48)[:, None, None]
    data = era5(hours=48, lat=[51.0], u100=speed, v100=0, u10=None, v10=None)
    data.u100.values[10, 0, 1] = data.u100.values[11, 0, :2] = data.u100.values[12] = np.nan
    return data


@pytest.mark.parametrize("is_lazy", [False, True])
def test_cells_without_wind_follow_the_others_at_their_own_level(tmp_path, is_lazy):
    wind = wy.open_wind(steady_wind().chunk() if is_lazy else steady_wind())
    farm = wy.Farm(wy.load_turbine("generic-3.6mw", hub_height=100), rows=1, columns=1)
    maps, series = wy.annual_energy(wy.wind_climate(wind, 100), farm), wy.power_series(wind, farm)
    land = wy.available_land(maps, zones=zones_file(tmp_path, {"west": (6.875, 7.375)}))
    with pytest.warns(UserWarning, match="no wind.*filled with their long-term mean"):
        west = wy.supply(maps, land, series=series).sel(zone="west").compute()
    power, usual = series.power.values[:, 0] / 3600, maps.aep_net.values[0] / 3.6 / 8766
    ratios = np.array([power[10, 0] / usual[0], power[11, 2] / usual[2], 1])
    assert west.profile.values[10:13] == pytest.approx(ratios * usual[:2].mean(), rel=1e-3)
    assert west.profile.values[:10] == pytest.approx(power[:10, :2].mean(axis=1), rel=1e-5)
    assert west.filled_share.values == pytest.approx([0] * 10 + [0.5, 1, 1] + [0] * 35, abs=1e-3)


def test_a_run_lists_what_it_filled_and_gives_each_zone_a_column(tmp_path):
    zones = zones_file(tmp_path, {"time": (6.875, 7.125), "time (zone)": (7.375, 7.625)})
    study = tables(save(steady_wind(), tmp_path / "wind.nc"), tmp_path, zones=zones)
    study["output"]["series"] = True
    for _ in ("computed", "copied from the first run"):
        assert "In 3 steps, up to 100% of the capacity has no wind" in " ".join(summary_of(study)["warnings"])
    table = pd.read_csv(tmp_path / "results/t/zone_capacity_factor.csv", index_col=0)
    assert list(table) == ["whole map", "time (zone) (zone)", "time (zone)"] and table.notna().all(axis=None)
    filled = pd.read_csv(tmp_path / "results/t/zone_filled_steps.csv")
    assert filled.query("zone == 'time (zone)'").values.tolist() == [
        ["2021-01-01 12:00:00", "time (zone)", 1]
    ]


def test_half_a_zone_without_wind_for_thirty_hours(reference_data, tmp_path, monkeypatch):
    monkeypatch.chdir(reference_data / "cases/studies/zones")
    found = {}
    for name in ("whole", "stripes"):
        with open(f"{name}.toml", "rb") as file:  # noqa: PTH123
            study = tomllib.load(file)
        summary = summary_of(
            study | {"output": {"directory": tmp_path / name, "series": True, "report": False}}
        )
        assert ("has no wind" in " ".join(summary["warnings"])) == (name == "stripes")
        found[name] = pd.read_csv(
            tmp_path / name / "generic-3.6mw/zone_capacity_factor.csv", index_col=0
        ).iloc[:, 1]
    gaps = pd.read_csv(tmp_path / "stripes/generic-3.6mw/zone_filled_steps.csv").time.unique()
    assert len(gaps) == 30 and found["whole"][gaps].mean() == pytest.approx(0.280, abs=1e-3)
    # The calmer half alone gives 0.150. In light wind the halves differ by more than their means do.
    assert 0.2 < found["stripes"][gaps].mean() < 0.280


def test_a_turbine_may_not_take_the_name_of_anothers_series(tmp_path):
    turbines = [{"model": "generic-2mw", "name": name} for name in ("a", "A_power")]
    study = tables(save(era5(), tmp_path / "wind.nc"), tmp_path, turbines=turbines)
    study["output"]["series"] = True
    with pytest.raises(wy.InputError, match=r"a_power\.nc would hold both"):
        wy.run(study)
