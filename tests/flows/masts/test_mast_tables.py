"""Tables as users have them give the clean table's result, or a message that names the cause."""

import json

import numpy as np
import pandas as pd
import pytest

from wind_physics.errors import InputError
from wind_physics.notes import only_warnings


def assert_same(site, table):
    assert (site.wind.time == table.index).all()
    assert site.wind.speed[80] == pytest.approx(table["WS80m"].to_numpy(), abs=1e-3)
    assert site.wind.direction[78] == pytest.approx(table["WD78m"].to_numpy(), abs=1e-3)


@pytest.mark.parametrize("encoding", ["utf-16", "latin-1"])
def test_preamble_unit_row_semicolons_and_decimal_commas(site, campaign, tmp_path, encoding):
    table = campaign()
    rows = (table * [3.6, 3.6, 1]).to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", header=False)
    text = f"Messmast Süd\nHöhe;312\n\nZEIT;WS80M;WS40M;WD78M\n;km/h;km/h;°\n\n{rows}\n;;;\n"
    (tmp_path / "süd.txt").write_text(text, encoding=encoding)
    assert_same(site(tmp_path / "süd.txt"), table)


def test_an_excel_workbook_with_a_sheet_of_sensors(site, campaign, tmp_path):
    table = campaign(days=2)
    with pd.ExcelWriter(tmp_path / "mast.xlsx") as book:
        pd.DataFrame({"height": [80, 40], "slope": [0.04, 0.05]}).to_excel(book, sheet_name="sensors")
        table.to_excel(book, sheet_name="data", startrow=3)
    assert_same(site(tmp_path / "mast.xlsx"), table)


def test_missing_value_codes_are_missing_and_reported(site, campaign, removed):
    table = campaign()[["WS80m", "WD78m"]]
    spoilt = table.astype(object)
    spoilt.iloc[[10, 20, 30, 40], 0] = [9999, -999, 88, "ERR"]
    opened = site(spoilt)
    assert removed(opened) == {"WS80m": {"missing-value code": 2, "out of range": 1, "unreadable": 1}}
    assert opened.statistics["mean_speed"] == pytest.approx(
        [np.delete(table["WS80m"], [10, 20, 30, 40]).mean()]
    )
    assert "line 42: 'ERR'" in opened.warnings[0]


def test_files_may_overlap_come_in_any_order_and_differ_in_columns(site, campaign):
    table = campaign()
    assert_same(site(table[1500:][::-1], table[:2000].drop(columns="WS40m").rename(columns=str.lower)), table)


def test_daily_files_share_one_date_order(site, campaign):
    table = campaign(days=3)
    days = [day.to_csv(date_format="%m/%d/%Y %H:%M") for _, day in table.groupby(table.index.day)]
    assert_same(site(*days), table)
    with pytest.raises(InputError, match=r"ambiguous.*mast\.date_order"):
        site(days[0])
    assert_same(site(days[0], mast={"date_order": "Month-First"}), table[:144])


@pytest.mark.parametrize("filler", [np.nan, 9999])
def test_of_duplicate_stamps_the_one_with_values_counts(site, campaign, filler):
    table = campaign()
    empty = pd.DataFrame(filler, table.index[100:200], table.columns)
    opened = site(pd.concat([empty[:50], table, empty[50:]]))
    assert_same(opened, table)
    assert opened.statistics["quality"]["repeated_rows"] == 100 and not only_warnings(opened.warnings)


def test_summer_time_is_undone_by_the_zone_and_pointed_out_without_it(site, campaign):
    table = campaign(start="2021-10-20")
    local = table.tz_localize("UTC").tz_convert("Europe/Berlin")
    assert_same(site(local), table)
    assert_same(site(local.tz_localize(None), mast={"time_zone": "Europe/Berlin"}), table)
    assert "mast.time_zone" in site(local.tz_localize(None)).warnings[0]


def test_stamps_at_the_end_of_the_interval_are_moved_to_its_start(site, campaign):
    table = campaign()
    late = table.shift(freq="10min")
    assert_same(site(late, mast={"stamps": "end"}), table)
    assert_same(site("Time stamps indicate the end of the time step.\n\n" + late.to_csv()), table)
    logger = '"TOA5","mast","CR1000"\n"TIMESTAMP","WS80m","WS40m","WD78m"\n'
    logger += '"TS","m/s","m/s","Deg"\n"","Avg","Avg","WVc"\n'
    assert_same(site(logger + late.to_csv(header=False)), table)
    assert_same(
        site(late, mast={"stamps": "end"}, wind={"period": ["2021-03-06"] * 2}), table.loc["2021-03-06"]
    )


def test_nrg_text_gives_its_zone_and_position(site, campaign):
    table = campaign()
    names = ["Ch1_Anem_80.00m_N_Avg_m/s", "Ch2_Anem_40.00m_N_Avg_m/s", "Ch13_Vane_78.00m_N_Avg_Deg"]
    preamble = "NRG Export Service\n\nLatitude:\t44.5\nLongitude:\t-73.2\nTime Zone:\tUTC-5:00\n\nData\n"
    opened = site(preamble + table.shift(freq="-5h").to_csv(sep="\t", header=names))
    assert_same(opened, table)
    assert opened.position == (44.5, -73.2) and opened.statistics["utc_offset_hours"] == -5


@pytest.mark.parametrize(("east", "north", "bearing"), [(0, -1, 0), (-1, 0, 90), (0, 1, 180), (1, 0, 270)])
def test_a_reanalysis_point_in_components_blows_from_the_right_side(site, campaign, east, north, bearing):
    speed = campaign(minutes=60)["WS80m"]
    table = pd.DataFrame({"u100": east * speed, "v100": north * speed, "latitude": 55.5, "longitude": 8.0})
    opened = site(table, mast={"checks": False})
    assert opened.wind.speed[100] == pytest.approx(speed.to_numpy(), rel=1e-6)
    assert opened.statistics["rose"]["frequency"][bearing // 30] == 1
    assert (opened.source, opened.position) == ("reanalysis", (55.5, 8.0))


def test_an_open_meteo_download(site, campaign):
    table = campaign(minutes=60)
    names = ["wind_speed_80m (km/h)", "wind_speed_40m (km/h)", "wind_direction_78m (°)"]
    preamble = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38.0,3600,Europe/Berlin\n\n"
    )
    opened = site(
        preamble + (table * [3.6, 3.6, 1]).shift(freq="1h").to_csv(header=names, date_format="%Y-%m-%dT%H:%M")
    )
    assert_same(opened, table)
    assert opened.position == (52.5, 13.4)


def test_columns_that_the_names_do_not_explain_are_asked_for_and_then_used_alone(site, campaign):
    table = campaign()
    renamed = (table * [1 / 0.44704, 1, 1]).set_axis(["WS top", "WS low", "Vane"], axis=1)
    with pytest.raises(InputError, match=r"'WS top' looks like wind, but its height.*\[wind.columns\]"):
        site(renamed)
    columns = {
        "ws TOP": {"quantity": "speed", "height": 80, "units": "mph"},
        "Vane": {"quantity": "direction", "height": 78},
    }
    opened = site(renamed.assign(WS60m=table["WS40m"]), wind={"columns": columns})
    assert_same(opened, table)
    assert opened.statistics["heights"] == [80]
    with pytest.raises(InputError, match=r"no column 'WS tpo'\. Did you mean 'WS top'"):
        site(renamed, wind={"columns": {"WS tpo": columns["ws TOP"]}})


def test_task_43_metadata_describes_columns_clock_and_position(site, campaign, tmp_path):
    def point(kind, height, column, units, slope=None):
        config = {
            "measurement_units_id": units,
            "slope": slope,
            "column_name": [{"column_name": column, "statistic_type_id": "avg"}],
        }
        return {
            "name": column,
            "measurement_type_id": kind,
            "height_m": height,
            "logger_measurement_config": [config],
            "sensor": [{"calibration": [{"slope": 0.05}]}],
        }

    location = {
        "latitude_ddeg": 53.3,
        "longitude_ddeg": -6.2,
        "logger_main_config": [{"offset_from_utc_hrs": 1, "timestamp_is_end_of_period": True}],
        "measurement_point": [
            point("wind_speed", 80, "A", "m/s", 0.049),
            point("wind_direction", 78, "C", "deg"),
        ],
    }
    (tmp_path / "mast.json").write_text(json.dumps({"measurement_location": [location]}))
    table = campaign()
    logged = table.shift(freq="70min").set_axis(list("ABC"), axis=1)
    for opened in site(logged, mast={"metadata": "mast.json"}), site(logged, tmp_path / "mast.json"):
        assert_same(opened, table)
        assert opened.position == (53.3, -6.2) and "-2.0% at 8 m/s" in opened.warnings[0]
    with pytest.raises(InputError, match="not IEA Task 43 metadata: 'measurement_location' is missing"):
        site(logged, "{}")


def test_a_change_of_logging_interval_does_not_overweight_the_finer_part(site, campaign):
    table = campaign()
    hourly = table.resample("h").mean()
    opened = site(table[:1440], hourly[240:])
    assert opened.statistics["mean_speed"][1] == pytest.approx(table["WS80m"].mean(), rel=1e-5)
    assert "averaged to 60 minutes" in only_warnings(opened.warnings)[-1]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: [t.resample("D").mean()], "Daily or monthly means"),
        (lambda t: ["Cups rated to 150 knots\n" + t.to_csv()], "above the header mention knots"),
        (lambda t: [t[:1]], "fewer than two time stamps"),
        (lambda t: [t.reset_index(drop=True)], "no column of dates and times"),
        (lambda t: [t[["WD78m"]]], "known as a wind speed"),
        (lambda t: [t * [3.6, 3.6, 1]], "'WS80m' names no unit"),
        (lambda t: [t * [1, 1, np.pi / 180]], "'WD78m' names no unit"),
        (lambda t: [t.assign(WS80m=t["WS80m"] - 7)], "often negative"),
        (lambda t: [t.assign(WS80mB=t["WS80m"] * 1.94)], "reads 1.94 times 'WS80m'"),
        (lambda t: [t.assign(WS80m=0.2, WS40m=0.2)], "no usable wind speed.*constant"),
        (lambda t: [t, t * 0.9], "overlap with different values"),
        (lambda t: [t.to_csv(date_format="%Y-%m-%d %I:%M")], "add AM and PM"),
        (lambda t: [t, t[::6].set_axis(["WS50m", "WS10m", "WD50m"], axis=1)], "not from one mast"),
        (lambda t: [t.assign(WS80m=t["WS80m"].astype(str) + " kt")], "line 2: .* is not a number"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(site, campaign, spoil, message):
    with pytest.raises(InputError, match=message):
        site(*spoil(campaign()))
