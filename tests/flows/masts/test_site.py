import json

import numpy as np
import pandas as pd
import pytest

import windyield
from wind_physics.datasets.climate import climate_values
from wind_physics.errors import InputError
from windyield.cli.describe_tables import describe_tables
from windyield_catalogs.storage import find_sources

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LOG_RATIO = np.log(120 / 0.05) / np.log(80 / 0.05)


def run(folder, files, hub_height=120, **tables):
    (folder / "curve.csv").write_text("Wind Speed [m/s],Power [kW]\n3,0\n12,3000\n25,3000\n")
    turbine = {
        "name": "t",
        "model": str(folder / "curve.csv"),
        "rotor_diameter": 110,
        "hub_height": hub_height,
    }
    study = {
        "wind": {"files": list(map(str, files))},
        "turbines": [turbine],
        "farm": {"rows": 1, "columns": 1},
    }
    return windyield.run({**study, "output": {"directory": str(folder / "out")}, **tables})["t"]


def power(speed):
    return np.interp(speed, [3, 12, 25], [0, 3000, 3000], right=0)


def test_a_run_gives_the_series_energy_and_exports_that_read_back(campaign, tmp_path):
    table = campaign()
    table.iloc[::2, 2] = np.nan  # a row without a direction still counts
    table.to_csv(tmp_path / "mast.csv")
    result, speed = run(tmp_path, [tmp_path / "mast.csv"]), table["WS80m"].to_numpy() * LOG_RATIO
    assert float(result.mean_wind_speed) == pytest.approx(speed.mean(), rel=1e-4)
    assert float(result.aep_gross) == pytest.approx(power(speed).mean() * 8.766, rel=1e-3)
    assert (float(result.roughness_length), float(result.coverage)) == pytest.approx((0.05, 1), rel=0.01)
    series = pd.read_csv(tmp_path / "out/t_series.csv", index_col="time", parse_dates=True)
    assert (series.index == table.index).all()
    assert series["power_kw"].to_numpy() == pytest.approx(power(speed), abs=0.1)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["wind"]["shear"]["roughness"] == pytest.approx(0.05, rel=0.01)
    (tmp_path / "out/t_climate.tab").rename(tmp_path / "site.tab")
    again = run(tmp_path, [tmp_path / "site.tab"])
    assert float(again.aep_gross) == pytest.approx(float(result.aep_gross), rel=3e-3)
    assert again.sector_frequency.values == pytest.approx(result.sector_frequency.values, abs=1e-4)


def test_a_dead_cup_and_a_stuck_vane_are_no_calm_and_are_filled_from_others(site, campaign, removed):
    table = campaign()
    table["WD38m"] = (table["WD78m"] - 5) % 360
    broken = table.copy()
    broken.iloc[2000:, [0, 2]] = [0, 200.5]
    opened = site(broken)
    assert removed(opened) == {"WS80m": {"dead": 880}, "WD78m": {"stuck": 880}}
    hub = opened.at_hub(120)
    assert hub.series["speed"].values == pytest.approx(table["WS80m"].to_numpy() * LOG_RATIO, abs=0.002)
    assert hub.series["direction"].values == pytest.approx(table["WD78m"].to_numpy(), abs=0.01)
    assert hub.series["filled"].sum() == 880 and "31% of the wind at 80 m is filled" in hub.warnings[0]
    assert removed(site(broken, mast={"checks": False})) == {}


def test_the_cleaning_log_removes_by_prefix_up_to_its_stop(site, campaign, tmp_path, removed):
    (tmp_path / "log.csv").write_text(
        "SENSOR;START;STOP;REASON\nws;06.03.2021 00:00;06.03.2021 01:00;Eis\nAll;24.03.2021 23:00;;Abbau\n"
    )
    expected = {name: {"cleaning log": count} for name, count in (("WS80m", 12), ("WS40m", 12), ("WD78m", 6))}
    assert removed(site(campaign(), mast={"cleaning_log": "log.csv"})) == expected
    assert removed(site(tmp_path / "log.csv", campaign())) == expected
    assert removed(site("Sensor,Start,Stop\nWD,2021-03-06,2021-03-07\n", campaign())) == {
        "WD78m": {"cleaning log": 288}
    }


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("WS8,2021-03-06 00:00,2021-03-07 00:00", "line 2: no column .* 'WS8'.*Did you mean 'WS80m'"),
        ("WS,2021-03-07 00:00,2021-03-06 00:00", "line 2: the period stops before it starts"),
        ("WS,03/06/2021 00:00,03/07/2021 00:00", "ambiguous"),
    ],
)
def test_a_log_that_would_miss_its_aim_is_refused(site, campaign, row, message):
    with pytest.raises(InputError, match=message):
        site(campaign(), f"Sensor,Start,Stop\n{row}\n")


def test_a_cup_just_under_the_top_one_is_not_used_to_extrapolate(site, campaign):
    table = campaign()
    assert site(table.assign(WS78m=table["WS80m"] * 0.97)).at_hub(120).plan.levels == (80, 40)


def test_an_unnatural_shear_is_pointed_out(site, campaign):
    assert "hardly natural" in site(campaign() * [1.9, 1, 1]).at_hub(120).warnings[0]


@pytest.mark.parametrize(
    "air",
    [{"T80m": 15.0, "P80m": 900.0}, {"T80m": 288.15, "P80m": 90_000.0}, {"T80m [F]": 59.0, "P80m": 90.0}],
)
def test_air_density_follows_from_any_units(site, campaign, air):
    density = site(campaign().assign(**air)).at_hub(80).climate.air_density.item()
    assert density == pytest.approx(90_000 / 287.05 / 288.15, rel=1e-4)


def test_statistics_equal_a_direct_calculation(site, campaign):
    table = campaign(days=40, start="2021-01-01").drop(pd.date_range("2021-02-02", periods=144, freq="10min"))
    opened = site(table.assign(WS80mStd=0.12 * table["WS80m"]), mast={"time_zone": 2})
    found, speed = opened.statistics, table["WS80m"]
    assert found["daily_cycle"][1] == pytest.approx(speed.groupby(table.index.hour).mean().tolist(), rel=1e-5)
    assert found["monthly_cycle"][1][:2] == pytest.approx(
        speed.groupby(table.index.month).mean().tolist(), rel=1e-5
    )
    assert found["recovery"]["months"] == ["2021-01", "2021-02"]
    assert found["recovery"]["speed"][1] == pytest.approx([1, 8 / 9])
    assert found["rose"]["frequency"][9] == pytest.approx(table["WD78m"].between(255, 285).mean(), rel=1e-5)
    assert found["turbulence"][0]["mean"][5] == pytest.approx(0.12)
    assert opened.at_hub(120).context.turbulence == pytest.approx(0.12 / LOG_RATIO, rel=1e-3)


def test_inspect_shows_the_guess_and_why_a_column_is_left_out(campaign, tmp_path):
    campaign().assign(WS_spare=5).drop(pd.date_range("2021-03-07", periods=6, freq="10min")).to_csv(
        tmp_path / "m.csv"
    )
    text = " ".join(" ".join(describe_tables(find_sources(["m.csv"], tmp_path))).split())
    for fact in (
        "WS80m speed 80 m m/s 100.0%",
        "2021-03-06 23:50 to 2021-03-07 01:00",
        "WS_spare: its height",
    ):
        assert fact in text


def tab(height, factor=1.0, offset=0.0, rows="5 0 0 0 0\n6 1000 500 0 0\n7 0 500 0 0\n"):
    return f"Site\n55.5 8.0 {height}\n4 {factor} {offset}\n75 25 0 0\n{rows}"


def test_tab_files_honour_their_speed_factor_and_direction_offset(site):
    climate = site(tab(50, 2, 90).replace(".", ","), climate={"sectors": 4}).at_hub(50).climate
    assert climate.mean_wind_speed.item() == pytest.approx(2 * (0.75 * 5.5 + 0.25 * 6), rel=1e-4)
    assert climate_values(climate).sector_table[0].sum(axis=1) == pytest.approx([0, 0.75, 0.25, 0], abs=1e-4)


def test_tab_files_at_two_heights_give_the_log_law_through_them(site):
    opened = site(tab(40), tab(80, 1.1))
    assert opened.at_hub(160).climate.mean_wind_speed.item() == pytest.approx(1.2 * 5.625, rel=1e-4)
    assert opened.position == (55.5, 8.0)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([tab(40), tab(40, 2)], "same height"),
        ([tab(40), tab(80).replace("55.5", "56.5")], "different places"),
        ([tab(40, rows="5 0 0 0 0\n6 1000 500\n")], "line 6: .* a speed and 4 frequencies"),
        ([tab(40, rows="5 100.5 200 0 0\n6 300 500 0 0\n")], "cut short"),
        ([tab(40, rows="5 0 0 0 0\n4 1000 1000 0 0\n")], "do not rise"),
    ],
)
def test_unsound_tab_files_are_refused(site, files, message):
    with pytest.raises(InputError, match=message):
        site(*files)


def test_a_roughness_raster_is_read_at_the_mast(campaign, tmp_path):
    import rasterio

    roughness = np.full((40, 40), 1.0, "float32")
    roughness[:20, 20:] = 0.05  # the north-east quarter
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.005, 0, 8.0, 0, -0.005, 55.2)}
    with rasterio.open(tmp_path / "z0.tif", "w", "GTiff", 40, 40, 1, dtype="float32", **place) as raster:
        raster.write(roughness, 1)
    table = campaign()[["WS80m"]]
    table.to_csv(tmp_path / "mast.csv")
    profile = {"roughness": str(tmp_path / "z0.tif")}
    result = run(
        tmp_path, [tmp_path / "mast.csv"], profile=profile, mast={"latitude": 55.15, "longitude": 8.15}
    )
    assert float(result.mean_wind_speed) == pytest.approx(table["WS80m"].mean() * LOG_RATIO, rel=1e-4)
    with pytest.raises(InputError, match="position is not known"):
        run(tmp_path, [tmp_path / "mast.csv"], profile=profile)
