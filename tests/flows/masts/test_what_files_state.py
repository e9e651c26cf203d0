"""What a file states counts. The files follow their producers' layouts, with made-up wind."""

import json
import re
import tomllib
import zipfile

import numpy as np
import pandas as pd
import pytest

import windyield as wy
from wind_physics.errors import InputError
from wind_physics.notes import only_assumptions, only_warnings


def keys(site):
    return {assumption["key"] for assumption in only_assumptions(site.warnings)}


def offered(site, *files):
    """The entries of the error's example, as a user would paste them."""
    with pytest.raises(InputError, match=r"\[wind.columns\]") as refusal:
        site(*files)
    return tomllib.loads("\n".join(re.findall(r'"[^"]*" = \{.*?\}', str(refusal.value))))


@pytest.fixture
def wind(campaign):
    return campaign(days=4).round(2)


@pytest.fixture
def hourly(campaign):
    return campaign(days=20, minutes=60).round(1)


@pytest.mark.parametrize(
    ("name", "good", "bad", "reason"),
    [
        ("Quality (Station Height 80m)", 97, 85, "low quality"),
        ("80m Data Availability (%)", 85, 40, "low quality"),
        ("Availability 80m", "100%", "40%", "low quality"),
        ("avail_80", 1, 0.3, "low quality"),
        ("WS80m_flag", 0, 4, "bad status"),
        ("Status 80m", "OK", "Invalid", "bad status"),
    ],
)
def test_a_rating_removes_samples_of_its_own_height(site, wind, removed, name, good, bad, reason):
    spoilt = np.arange(len(wind)) % 5 == 0
    table = wind.assign(WS80m=wind["WS80m"] + 3 * spoilt, **{name: np.where(spoilt, bad, good)})
    opened = site(table)
    assert removed(opened) == {"WS80m": {reason: spoilt.sum()}}
    assert opened.statistics["mean_speed"] == pytest.approx(
        [wind["WS40m"].mean(), wind["WS80m"][~spoilt].mean()], rel=1e-5
    )
    assert "mast.min_quality" in keys(opened)
    assert not removed(site(table, mast={"min_quality": 0}))


def test_the_study_sets_the_least_quality_and_describes_ratings(site, wind, removed):
    table = wind.assign(Q=np.resize([100, 70, 50], len(wind)))
    columns = {"Q": {"quantity": "quality", "height": 40}}
    assert removed(site(table, wind={"columns": columns})) == {"WS40m": {"low quality": 384}}
    lenient = site(table, wind={"columns": columns}, mast={"min_quality": 70})
    assert removed(lenient) == {"WS40m": {"low quality": 192}} and "mast.min_quality" not in keys(lenient)


def test_codes_of_unknown_meaning_and_other_things_status_remove_nothing(site, wind, removed):
    codes = np.resize([1, 1, 3], len(wind))
    opened = site(wind.assign(**{"Quality 80m": codes, "Heater status": codes - 1}))
    assert not removed(opened)
    assert [warning[:20] for warning in only_warnings(opened.warnings)] == ["Column 'Quality 80m'"]


def test_windpro_statuses_disable_one_signal_or_a_whole_sample(site, wind, removed):
    rows = np.arange(len(wind))
    table = pd.DataFrame(
        {
            "MeanWindSpeedUID_80.0m_A": wind["WS80m"],
            "DirectionUID_80.0m_A": wind["WD78m"],
            "SampleStatus_80.0m": (rows < 10) * 1,
            "DataStatus_MeanWindSpeedUID_80.0m_A": (rows >= 176) * 1,
            "DataStatus_TurbIntUID_80.0m_A": 1,
        }
    )
    preamble = "windPRO Meteo Data Export version 7\nUTC offset [minutes]:\t-180\n\n"
    opened = site(preamble + table.to_csv(sep="\t"))
    assert [counts["bad status"] for counts in removed(opened).values()] == [410, 10]
    assert opened.statistics["utc_offset_hours"] == -3


@pytest.mark.parametrize("inner", ["Int Temp (°C)", "Upper Temp. (C)", "Temp CM22 [deg C]"])
def test_an_instruments_own_temperature_is_not_the_airs(site, wind, inner):
    opened = site(wind.assign(**{inner: 35.0, "Met Air Temp. (C)": 5.0}))
    assert opened.wind.air["temperature"][1] == pytest.approx(278.15)


@pytest.mark.parametrize(
    ("preamble", "hours", "position"),
    [
        ("GPS Location=Lat:41.24N, Long:70.10W\ntimezone=UTC-5", -5, (41.24, -70.1)),
        ("Lat=-33.5  Lon=18.25  Timezone=02.0", 2, (-33.5, 18.25)),
        ("Time sync: UTC +5.5 hrs", 5.5, None),
        ("SiteID,1,Site Timezone,-6,Data Timezone,0,Longitude,-101.5,Latitude,35.25", 0, (35.25, -101.5)),
        ("Latitude: 51°30'36\"N\nLongitude: 1°15'W\nAll times are in UTC", 0, (51.51, -1.25)),
    ],
)
def test_a_stated_zone_and_position_are_used(site, wind, preamble, hours, position):
    opened = site(f"{preamble}\n{wind.to_csv()}")
    assert opened.wind.time[0] == wind.index[0] - pd.Timedelta(hours=hours) and opened.in_utc
    assert opened.position == (position and pytest.approx(position))


def test_the_header_says_where_the_stamps_are_and_the_order_of_the_dates(site, wind):
    late = wind[:100].shift(freq="10min").rename_axis("Time (end of interval) MM/DD/YYYY")
    opened = site(late.to_csv(date_format="%m/%d/%Y %H:%M"))
    assert (opened.wind.time == wind.index[:100]).all() and "mast.stamps" not in keys(opened)
    assert keys(site(wind)) == {"mast.stamps", "wind.columns"}


@pytest.mark.parametrize(
    "header",
    [
        "Altitudes (m)=\t40\t80\nDate,Vhm2,Vhm1,Azim2\n",
        "variable_name,wind_speed,wind_speed,wind_direction\nheight,80,40,80\n",
        ",speed,speed,direction\n,80,40,80\ntime,,,\n",
        ",80 m,40 m,80 m\ntime,speed,speed,direction\n",
        "Time,Cup 80m,Cup 40m,Vane 80m\n,speed mean,speed mean,direction\n",
        "Time,Speed,Speed,Direction\n,80 m,40 m,80 m\n,m/s,m/s,deg\n",
    ],
)
def test_heights_may_stand_in_a_list_or_a_row_of_their_own(site, wind, header):
    levels = site(header + wind.to_csv(header=False)).wind
    assert levels.speed[80] == pytest.approx(wind["WS80m"].to_numpy())
    assert levels.speed[40] == pytest.approx(wind["WS40m"].to_numpy())
    assert levels.direction[80] == pytest.approx(wind["WD78m"].to_numpy())


def test_settings_below_the_data_give_heights_units_and_the_zone(site, wind):
    names = ["Top;wind_speed;Avg", "Low;wind_speed;Avg", "Vane;wind_direction;Avg"]
    blocks = [("Top", 80, "km/h"), ("Low", 40, "m/s"), *((f"Spare {n}", 10, "m/s") for n in range(20))]
    trailer = "".join(
        f"[{n};wind_speed]\nunit={u}\nsensor_height={h}\nvar_slope=0.046\n" for n, h, u in blocks
    )
    opened = site((wind * [3.6, 1, 1]).to_csv(header=names) + "\n[System]\ntimezone=UTC+02:00\n" + trailer)
    assert opened.statistics["mean_speed"] == pytest.approx(
        wind[["WS40m", "WS80m"]].mean().tolist(), rel=1e-5
    )
    assert opened.statistics["utc_offset_hours"] == 2


def test_longer_averages_of_one_cup_are_not_further_cups(site, wind):
    speed = wind["WS80m"]
    opened = site(pd.DataFrame({"WS 80m 10min avg": speed, "WS 80m 1h avg": speed.rolling(6).mean()}))
    assert opened.wind.speed[80] == pytest.approx(speed.to_numpy())
    assert "'WS 80m 1h avg' is not used" in opened.warnings[0]


def test_a_lidars_ground_vane_does_not_displace_its_top_direction(site, wind):
    table = wind.rename(columns={"WD78m": "WD80m"})
    table.insert(0, "Met Wind Direction (deg)", (wind["WD78m"] + 25) % 360)
    assert site(table).wind.direction[80] == pytest.approx(wind["WD78m"].to_numpy())


def test_wind_that_is_not_used_is_named(site, wind):
    assert "'80m_xyz_deg' is not used" in site(wind.rename(columns={"WD78m": "80m_xyz_deg"})).warnings[0]
    assert "'WD78m' is not used" in site(wind, wind={"columns": {"WS80m": {"quantity": "speed"}}}).warnings[0]


def test_a_stated_unit_of_speed_is_used(site, wind):
    opened = site("All speeds in knots\n" + (wind * [3600 / 1852, 3600 / 1852, 1]).to_csv())
    assert opened.wind.speed[80] == pytest.approx(wind["WS80m"].to_numpy())


@pytest.mark.parametrize(("separator", "mark"), [(";", ","), ("\t", ".")])
def test_three_decimals_are_not_thousands(site, wind, separator, mark):
    table = wind.assign(WS80m=wind["WS80m"] + 1, WD78m=wind["WD78m"].astype(int))[["WS80m", "WD78m"]]
    opened = site(table.to_csv(sep=separator, decimal=mark, float_format="%.3f"))
    assert opened.wind.speed[80] == pytest.approx(table["WS80m"].to_numpy())


KNMI = """# BRON: KONINKLIJK NEDERLANDS METEOROLOGISCH INSTITUUT (KNMI)
# YYYYMMDD = datum (YYYY=jaar,MM=maand,DD=dag);
# DD       = Windrichting (in graden) gemiddeld over de laatste 10 minuten (360=noord, 990=veranderlijk);
# FH       = Uurgemiddelde windsnelheid (in 0.1 m/s). Zie de brochure;
# FX       = Hoogste windstoot (in 0.1 m/s) over het afgelopen uurvak;
# T        = Temperatuur (in 0.1 graden Celsius) op 1.50 m hoogte tijdens de waarneming;
# P        = Luchtdruk (in 0.1 hPa) herleid naar zeeniveau;
# U        = Relatieve vochtigheid (in procenten) op 1.50 m hoogte;
#
# STN,YYYYMMDD,   HH,   DD,   FH,   FX,    T,    P,    U
#
"""


def test_knmi_tenths_and_hours_from_1_to_24_through_the_errors_example(site, hourly):
    text = KNMI + "".join(
        f"  260,{time:%Y%m%d},{time.hour + 1:5},{direction:5.0f},{speed * 10:5.0f},  300,   85,10132,   80\n"
        for time, speed, _, direction in hourly.itertuples()
    )
    columns = offered(site, text)
    assert columns["FH"]["units"] == "0.1 m/s" and list(columns) == ["FH", "DD", "T"]
    levels = site(text, wind={"columns": columns}).wind
    assert (levels.time == hourly.index).all()
    assert levels.speed[80] == pytest.approx(hourly["WS80m"].to_numpy())
    assert levels.air["temperature"] == (1.5, pytest.approx(281.65))


def test_the_example_offers_the_column_whose_values_are_wind_and_the_stated_unit(site, wind):
    terse = pd.DataFrame({"N": range(len(wind)), "QN": 3, "F": wind["WS80m"], "D": wind["WD78m"]})
    assert {name: entry["quantity"] for name, entry in offered(site, terse).items()} == {
        "F": "speed",
        "D": "direction",
    }
    text = "Calm threshold = 1 mph\n\n" + wind[["WS80m"]].to_csv(header=["Average Speed"])
    assert offered(site, text)["Average Speed"]["units"] == "mph"


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("YYYYMMDD HHMM WS80m", "%Y%m%d %H%M {}"),
        ("Date Time WS80m", "%Y%m%d %H%M%S {}"),
        ("#YY MM DD hh mm WS80m GST TIDE\n#yr mo dy hr mn m/s m/s ft", "%Y %m %d %H %M {} MM MM"),
        ("Year,DOY,MST,WS80m", "%Y,%j,%H%M,{}"),
        ("Year,Day of year,Hour,Min,WS80m", "%Y,%j,%H,%M,{}"),
    ],
)
def test_times_in_several_columns(site, wind, header, form):
    text = "\n".join([header, *(time.strftime(form).format(v) for time, v in wind["WS80m"].items())])
    levels = site(text + "\n", mast={"time_zone": 0}).wind
    assert (levels.time == wind.index).all() and levels.speed[80] == pytest.approx(wind["WS80m"].to_numpy())


@pytest.mark.parametrize(
    ("form", "columns"),
    [
        ("%y,%j,%H,%M", [{"quantity": part} for part in ("year", "day_of_year", "hour", "minute")]),
        ("%d%m%Y%H%M", [{"quantity": "time", "format": "%d%m%Y%H%M"}]),
        ("%Y%j,%Hh%M", [{"quantity": "date", "format": "%Y%j"}, {"quantity": "time", "format": "%Hh%M"}]),
        (None, [{"quantity": "time", "format": "minutes since 2021-03-05"}]),
    ],
)
def test_the_study_describes_any_time_and_scaled_unit(site, wind, form, columns):
    named = dict(zip("abcd", columns, strict=False))
    stamps = wind.index.strftime(form) if form else range(0, 10 * len(wind), 10)
    rows = (f"{stamp},{speed * 100:.0f},1" for stamp, speed in zip(stamps, wind["WS80m"], strict=True))
    named |= {"x": {"quantity": "speed", "height": 80, "units": "0.01 m/s"}}
    levels = site("\n".join([",".join([*named, "y"]), *rows, ""]), wind={"columns": named}).wind
    assert (levels.time == wind.index).all() and levels.speed[80] == pytest.approx(wind["WS80m"].to_numpy())


def test_an_srw_is_a_year_of_365_days(site, campaign):
    speed = campaign(days=365, minutes=60)["WS80m"]
    head = "7,town,TX,USA,2012,35.2,-101.9,1000,1,8760\nA site\nTemperature,Pressure,Speed,Direction\n"
    opened = site(
        head + "C,atm,m/s,Degrees\n80,80,80,80\n" + "".join(f"15,0.9,{v},{v * 9:.1f}\n" for v in speed)
    )
    assert opened.wind.time[[0, 59 * 24, -1]].astype(str).tolist() == [
        "2012-01-01T00:00:00", "2012-03-01T00:00:00", "2012-12-31T23:00:00"
    ]  # fmt: skip
    assert opened.wind.air["pressure"] == (80, pytest.approx(91192.5)) and opened.position == (35.2, -101.9)
    assert opened.statistics["mean_speed"] == pytest.approx([speed.mean()], rel=1e-3)


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("lost", [2, 9, 25])
def test_a_file_that_ends_in_the_middle_of_a_row_is_said_to(site, wind, separator, lost):
    text = wind.to_csv(sep=separator, float_format="%.2f", date_format="%Y-%m-%dT%H:%M")
    opened = site(text[:-lost])
    assert "ends in the middle of a row, at line 577" in opened.warnings[0] and len(opened.wind.time) == 575
    assert not only_warnings(site(text[:-1]).warnings)


def test_a_zip_of_tables_is_read_without_its_notes(site, wind, tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.writestr("data/a.csv", wind[:300].to_csv())
        archive.writestr("data/b.csv", wind[300:].to_csv())
        archive.writestr("stations.txt", "id;height\n1;30\n")
    assert site(tmp_path / "download.zip").wind.speed[80] == pytest.approx(wind["WS80m"].to_numpy())
    (tmp_path / "cut.zip").write_bytes((tmp_path / "download.zip").read_bytes()[:5000])
    with pytest.raises(InputError, match="copy it again"):
        site(tmp_path / "cut.zip")


def test_a_generalised_climate_is_refused_as_what_it_is(site):
    rows = ["A mast", "2 3 4", "0.0 0.03", "10 50 100", *["25 25 25 25", *["7 7 7 7", "2 2 2 2"] * 3] * 2]
    with pytest.raises(InputError, match=r"generalised wind climate.*time series.*\.tab"):
        site("\n".join(rows))


def point(name, kind, height, *configs, **more):
    listed = [
        {
            "date_from": first,
            "date_to": last,
            "column_name": [{"column_name": column, "statistic_type_id": "avg"}],
        }
        | dict(extra)
        for column, first, last, *extra in configs
    ]
    return {
        "name": name,
        "measurement_type_id": kind,
        "height_m": height,
        "logger_measurement_config": listed,
        **more,
    }


def metadata(*points, **more):
    return json.dumps({"measurement_location": [{"measurement_point": points, **more}]})


def test_task_43_configurations_hold_between_their_dates(site, wind, removed):
    start, swap = "2021-03-05T01:00:00", "2021-03-07T00:00:00"
    logged = wind.set_axis(["A", "B", "WD78m"], axis=1)
    logged.loc[swap:, ["A", "B"]] = logged.loc[swap:, ["B", "A"]].to_numpy()
    top = point("top", "wind_speed", 80, ("B", swap, None), ("A", start, swap))
    opened = site(
        logged, metadata(top, point("low", "wind_speed", 40, ("B", start, swap), ("A", swap, None)))
    )
    for height in (40, 80):
        assert opened.wind.speed[height][6:] == pytest.approx(wind[f"WS{height}m"][6:].to_numpy())
    assert removed(opened)["A (top)"] == {"outside the metadata's dates": 6}
    assert "'WD78m' is not used" in opened.warnings[0]


@pytest.mark.parametrize("offset", [0, 100, 135])
def test_a_vane_is_turned_by_what_the_logger_left_of_its_dead_band(site, wind, offset):
    moved = "2021-03-07T00:00:00"
    bands = [
        {"vane_dead_band_orientation_deg": 135},
        {"vane_dead_band_orientation_deg": 315, "date_from": moved},
    ]
    logged = wind.assign(WD78m=(wind["WD78m"] - np.where(wind.index < moved, 135, 315) + offset) % 360)
    vane = point(
        "v", "wind_direction", 78, ("WD78m", None, None, ("offset", offset)), mounting_arrangement=bands
    )
    opened = site(logged, metadata(point("top", "wind_speed", 80, ("WS80m", None, None)), vane))
    assert opened.wind.direction[78] == pytest.approx(wind["WD78m"].to_numpy())


def test_task_43_gives_a_changed_clock_and_a_models_settings(site, wind):
    top, reset = point("top", "wind_speed", 80, ("WS80m", None, None)), "2021-03-07T02:00:00"
    clocks = [{"offset_from_utc_hrs": 0}, {"offset_from_utc_hrs": 2, "date_from": reset}]
    logged = pd.concat([wind[:288], wind[288:].shift(freq="2h")])
    assert (site(logged, metadata(top, logger_main_config=clocks)).wind.time == wind.index).all()
    model = [{"reanalysis": "ERA5", "offset_from_utc_hrs": 1, "timestamp_is_end_of_period": True}]
    opened = site(wind.shift(freq="70min"), metadata(top, model_config=model))
    assert opened.source == "reanalysis" and (opened.wind.time == wind.index).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_dataframe_is_read_by_the_same_rules(wind):
    frame = wind.assign(**{"Availability 80m": np.resize([100, 10], len(wind))})[
        ["WS80m", "Availability 80m"]
    ]
    assert wy.open_wind(frame).speed.mean().item() == pytest.approx(wind["WS80m"][::2].mean(), rel=1e-5)
    frame = wind.set_axis(
        pd.MultiIndex.from_tuples([("wind_speed", 80), ("wind_speed", 40), ("wind_direction", 78)]), axis=1
    )
    assert wy.open_wind(frame).height.values.tolist() == [40, 80]


@pytest.mark.parametrize("name", ["VhMin 80m", "WS80m lull", "Spd80mMin", "WS80m_lowest"])
def test_a_minimum_is_no_second_cup(site, wind, name):
    opened = site(wind.assign(**{name: wind["WS80m"] * 0.85}))
    assert opened.wind.speed[80] == pytest.approx(wind["WS80m"].to_numpy())


@pytest.mark.parametrize(
    "columns", [{"V;Avg": 13.1, "I;Avg": 20, "T;Avg": 31.0}, {"Hm0 (m)": 1.2, "T": 6.0}, {"tmp (s)": 6.0}]
)
def test_a_terse_name_is_not_the_airs_temperature_in_other_company(site, wind, columns):
    opened = site(wind.assign(**columns))
    assert not opened.wind.air and "is not used" in opened.warnings[0]


@pytest.mark.parametrize("name", ["WS80m_knots (m/s)", "WS80m_ms [km/h]"])
def test_a_name_that_contradicts_its_unit_is_refused_until_the_study_settles_it(site, wind, name):
    table = wind.rename(columns={"WS80m": name})
    with pytest.raises(InputError, match=r"both in k\S+ and in m/s"):
        site(table)
    opened = site(table, wind={"columns": {name: {"quantity": "speed", "units": "m/s"}}})
    assert opened.wind.speed[80] == pytest.approx(wind["WS80m"].to_numpy())


def test_columns_may_give_each_rows_height_and_unit(site, wind):
    levels = [
        wind[[]].assign(
            height=height, speed=wind[f"WS{height}m"] * 3.6, speed_unit="kph", direction=wind["WD78m"]
        )
        for height in (40, 80)
    ]
    opened = site(pd.concat(levels).sort_index())
    for height in (40, 80):
        assert opened.wind.speed[height] == pytest.approx(wind[f"WS{height}m"].to_numpy())
    with pytest.raises(InputError, match="several units"):
        site(pd.concat([levels[0], levels[1].assign(speed_unit="mph")]))


@pytest.mark.parametrize("minute", [0, 60])
def test_an_energyplus_files_hours_end_on_its_sites_clock(site, hourly, minute):
    head = [
        "LOCATION,Town,-,XXX,TMYx,000000,52.1,5.2,1.0,3.0",
        "COMMENTS 1,",
        "DATA PERIODS,1,1,Data,Friday,1/1,12/31",
    ]
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour + 1},{minute},?9,5.0,2.0,80,101000{',0' * 10},{row.WD78m},{row.WS80m},5,5"
        for t, row in hourly.iterrows()
    ]
    opened = site("\n".join([*head, *rows]) + "\n")
    assert opened.position == pytest.approx((52.1, 5.2))
    assert opened.wind.time[0] == hourly.index[0] - pd.Timedelta(hours=1)
    assert opened.wind.speed[10] == pytest.approx(hourly["WS80m"].to_numpy())
    assert opened.wind.air["pressure"][1][0] == 101_000


def test_motion_corrected_wind_replaces_the_raw(site, wind):
    logged = wind.assign(raw=wind["WS80m"] * 1.05, heading=(wind["WD78m"] + 90) % 360)
    points = [
        point("raw", "wind_speed", 80, ("raw", None, None)),
        point("low", "wind_speed", 40, ("WS40m", None, None)),
        point("heading", "wind_direction", 80, ("heading", None, None)),
        point("speed", "motion_corrected_wind_speed", 80, ("WS80m", None, None)),
        point("direction", "motion_corrected_wind_direction", 78, ("WD78m", None, None)),
    ]
    levels = site(logged, metadata(*points)).wind
    assert list(levels.speed) == [40, 80] and levels.speed[80] == pytest.approx(wind["WS80m"].to_numpy())
    assert levels.direction_near(80) == pytest.approx(wind["WD78m"].to_numpy())
    without = site(logged.drop(columns="WS80m"), metadata(*points)).wind
    assert without.speed[80] == pytest.approx(logged["raw"].to_numpy())


def test_heights_above_the_sea_floor_need_the_waters_depth(site, wind):
    def above(datum):
        return metadata(point("top", "wind_speed", 110, ("WS80m", None, None), height_reference_id=datum))

    with pytest.raises(InputError, match=r"from sea_floor.*mast\.surface_height"):
        site(wind, above("sea_floor"))
    assert list(site(wind, above("sea_floor"), mast={"surface_height": 30}).wind.speed) == [80]
    assert list(site(wind, above("mean_sea_level")).wind.speed) == [110]
    assert "lowest astronomical tide" in site(wind, above("lowest_astronomical_tide")).warnings[0]


def test_magnetic_directions_are_named_and_can_be_turned(site, wind):
    magnetic = [{"orientation_reference_id": "magnetic_north"}]
    described = metadata(
        point("top", "wind_speed", 80, ("WS80m", None, None)),
        point("vane", "wind_direction", 78, ("WD78m", None, None), mounting_arrangement=magnetic),
    )
    assert "magnetic_north" in site(wind, described).warnings[0]
    turned = site(wind, described, mast={"direction_offset": -12})
    assert turned.wind.direction[78] == pytest.approx((wind["WD78m"].to_numpy() - 12) % 360)
    assert "magnetic" not in " ".join(turned.warnings)
