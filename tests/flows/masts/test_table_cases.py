"""The reference data's wind tables, against the values that its makers computed with pandas."""

import numpy as np
import pandas as pd
import pytest

import windyield
from wind_physics.errors import InputError
from wind_physics.notes import only_warnings

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def cases(reference_data):
    return reference_data / "cases/tables"


@pytest.mark.parametrize(
    ("name", "height", "speed"),
    [
        ("sodar/sodar.csv", 160, 6.163),
        ("windpro/windpro.txt", 100, 6.699),
        ("windpro/windpro_plain.txt", 100, 6.699),
        ("calm-nights/mast.csv", 10, 1.263),
        ("stamps/texas.srw", 80, 8.230),
        ("stamps/texas.srw", 100, 8.649),
        ("loggers/day.csv", 100, 5.312),
        ("loggers/semicolon_comma.csv", 80, 6.312),
        ("loggers/tab_point.txt", 80, 6.312),
        ("../grids/cds-point/download.zip", 100, 6.039),
    ],
)
def test_mean_speeds(site, cases, name, height, speed):
    assert np.nanmean(site(cases / name).wind.speed[height]) == pytest.approx(speed, abs=6e-4)


@pytest.mark.parametrize(
    ("name", "source", "heights", "has_direction", "steps", "first"),
    [
        ("windpro/windpro_plain.txt", "mast", [80, 100], True, 4464, "2021-02-28T23:00"),
        ("model-series/wtk.csv", "reanalysis", [80, 100], True, 8760, "2012-01-01T00:30"),
        ("model-series/ninja_wind.csv", "reanalysis", [80], False, 8760, "2021-01-01T00:00"),
        ("heights/decimal_underscore.csv", "mast", [82.5], True, 1008, "2021-03-01T00:00"),
        ("heights/ten_min.csv", "mast", [60, 80], True, 199, "2021-03-01T00:00"),
        ("preambles/windcube.sta", "mast", [100], True, 145, "2021-02-28T23:50"),
        ("preambles/zephir.csv", "mast", [117], False, 144, "2021-03-14T23:00"),
        (
            "preambles/wtk_local.csv",
            "reanalysis",
            [10, *range(40, 161, 20), 200],
            True,
            98,
            "2012-01-01T06:30",
        ),
        ("preambles/v1.sta", "mast", [80, 100], True, 144, "2021-03-15T00:00"),
        ("stamps/vortex.txt", "reanalysis", [100], True, 744, "2020-12-31T23:00"),
        ("stamps/midc_raw.txt", "mast", [3], True, 299, "2018-10-18T07:00"),
        ("stamps/windpowerlib_weather.csv", "mast", [10, 80], False, 298, "2009-12-31T23:00"),
        ("loggers/day.csv", "mast", [100], True, 144, "2021-03-01T03:00"),
        ("../../production/kelmarsh/weather.csv", "reanalysis", [10, 100], True, 17520, "2018-01-01T00:00"),
    ],
)
def test_what_is_read_unaided(site, cases, name, source, heights, has_direction, steps, first):
    opened = site(cases / name)
    levels = opened.wind
    assert (opened.source, list(levels.speed), bool(levels.direction)) == (source, heights, has_direction)
    assert (len(levels.time), levels.time[0]) == (steps, np.datetime64(first))


@pytest.mark.parametrize(
    ("name", "height", "air"),
    [
        ("lidar_v1.sta", 100, []),
        ("lidar_v1_steady.sta", 100, []),
        ("spaces_in_date.csv", 80, []),
        ("height_in_column.csv", 10, []),
        ("wave_period.csv", 100, []),
        ("station.epw", 10, ["humidity", "pressure", "temperature"]),
    ],
)
def test_one_wind_in_the_tables_of_several_producers(site, reference_data, name, height, air):
    levels = site(reference_data / "cases/studies/tables" / name, mast={"checks": False}).wind
    assert (np.mean(levels.speed[height]), sorted(levels.air)) == (pytest.approx(5.869, abs=6e-4), air)
    assert levels.direction[height][:2] == pytest.approx([232, 252])


def test_a_windcube_gives_its_position_and_turbulence(site, cases):
    opened = site(cases / "preambles/windcube.sta")
    assert opened.position == (51, 9) and not only_warnings(opened.warnings)
    assert opened.at_hub(100).statistics["turbulence"] == pytest.approx(0.10, abs=0.002)


def test_a_lidars_inner_temperature_does_not_thin_the_air(cases, tmp_path):
    study = {
        "wind": {"files": [str(cases / "lidar-temperature/lidar.sta")]},
        "turbines": [{"name": "t", "model": "generic-3.6mw", "hub_height": 100}],
        "output": {"directory": str(tmp_path)},
    }
    result = windyield.run(study)["t"]
    assert (result.air_density.item(), result.aep_gross.item()) == pytest.approx((1.225, 12_913), rel=5e-4)


def test_swapped_channels_are_followed(site, cases):
    logged = pd.read_csv(cases / "task43/mast.csv")
    top = np.where(logged["Timestamp"] < "2021-01-31", logged["CH1"], logged["CH2"])
    levels = site(cases / "task43/mast.csv", cases / "task43/meta.json").wind
    assert levels.speed[80] == pytest.approx(top)
    assert levels.speed[40] == pytest.approx((logged["CH1"] + logged["CH2"]).to_numpy() - top)


@pytest.mark.parametrize(
    ("name", "column", "units", "steps"),
    [
        ("heights/averages.csv", "WSP 10min average [m/s]", "m/s", None),
        ("preambles/dwd_hourly.txt", "F", "m/s", None),
        ("loggers/mph.csv", "Average Speed", "mph", None),
        ("loggers/tmy3.csv", "Wspd (m/s)", "m/s", None),
        *((f"stamps/{name}.txt", "WSPD", "m/s", 298) for name in ("cwind", "realtime", "stdmet")),
    ],
)
def test_a_missing_height_is_asked_for_with_the_right_column_and_unit(
    site, cases, name, column, units, steps
):
    with pytest.raises(InputError) as refusal:
        site(cases / name)
    assert f'like "{column}" = {{ quantity = "speed", height = 80, units = "{units}" }}' in str(refusal.value)
    levels = site(cases / name, wind={"columns": {column: {"quantity": "speed", "height": 10}}}).wind
    if steps:
        assert (len(levels.time), levels.step) == (steps, 600)
    if units == "mph":
        assert np.nanmean(levels.speed[10]) == pytest.approx(6.83, abs=0.005)


def test_the_global_wind_atlas_lib_is_refused(site, cases):
    with pytest.raises(InputError, match="generalised wind climate"):
        site(cases / "../grids/generalised-climate/gwa3.lib")
