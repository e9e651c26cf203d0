"""The same production, kept in the ways that operators keep it, is read as the same energy."""

import calendar
import zoneinfo

import numpy as np
import pandas as pd
import pytest

from wind_physics.errors import InputError
from windyield_catalogs.production import MeterKeys, read_production

MONTHS = pd.period_range("2019-01", "2020-12", freq="M")
MWH = np.random.default_rng(0).integers(4000, 19000, 24) / 4


def read(tmp_path, header, rows, **keys):
    return read_with_notes(tmp_path, header, rows, **keys)[0]


def read_with_notes(tmp_path, header, rows, **keys):
    (tmp_path / "meter.csv").write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return read_production(tmp_path / "meter.csv", MeterKeys(**keys))


def assert_months(production, chosen=slice(None)):
    np.testing.assert_array_equal(production.start, MONTHS.to_timestamp()[chosen])
    np.testing.assert_array_equal(production.end, (MONTHS + 1).to_timestamp()[chosen])
    np.testing.assert_allclose(production.energy, MWH[chosen])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Month,Export K Wh", "{first:%Y-%m},{kwh}"),
        ("month,mwh", "{first:%Y-%m},{mwh}"),
        ("Period,Energy (kWh)", "{first:%b %Y},{kwh}"),
        ("Month,Production [GWh]", "{first:%b-%y},{gwh}"),
        ("Monat;Ertrag in kWh", "{first:%m.%Y};{kwh}"),
        ("month,MWh", "{first:%Y.%m},{mwh}"),
        ("Invoice date,Month,MWh", "{next:%Y-%m-07},{first:%Y-%m},{mwh}"),
        ("period,EnergyMWh", "{first:%Y%m},{mwh}"),
        ("TIME,MWh", "{first:%YM%m},{mwh}"),
        ("Year,Month,Net MWh", "{first.year},{first.month},{mwh}"),
        ("Year,Month,MWh", "{first.year},{first:%B},{mwh}"),
        ("Year,Month,MWh", "{first.year},{first:%Y-%m},{mwh}"),
        ("Year,Month,MWh", "{first.year},{first:%Y-%m-%d},{mwh}"),
        ("Year,Quarter,Month,MWh", "{first.year},Q{first.quarter},{first.month},{mwh}"),
        ("date,mwh", "{first:%Y-%m-%d},{mwh}"),
        ("date,mwh", "{first:%Y-%m-15},{mwh}"),
        ("date,mwh", "{first:%d/%m/%Y},{mwh}"),
        ("date,mwh", "{first:%m/%d/%Y},{mwh}"),
        ("date,mwh", "{last:%d.%m.%Y},{mwh}"),
        ("time,mwh", "{utc:%Y-%m-%dT%H:%MZ},{mwh}"),
        ("time,mwh", "{last:%Y-%m-%d} 23:59:59,{mwh}"),
        ("Period end,mwh", "{next:%Y-%m-%d} 00:00,{mwh}"),
        ("From,To,Export MWh,Import MWh", "{first:%d/%m/%Y},{last:%d/%m/%Y},{mwh},3.5"),
        ("start,end,mwh", "{first:%Y-%m-%d},{next:%Y-%m-%d},{mwh}"),
        ("start,end,mwh", "{first:%Y-%m-%d %H:%M},{last:%Y-%m-%d} 23:59,{mwh}"),
        ("month,Mean power (MW)", "{first:%Y-%m},{mw}"),
        (
            "month,Capacity MW,Budget MWh,Actual MWh,Lost MWh,Availability %",
            "{first:%Y-%m},20,3000,{mwh},9,97",
        ),
        ("month,Farm 20 MW export (MWh)", "{first:%Y-%m},{mwh}"),
        ("month,asset_id,MWh", "{first:%Y-%m},A,{rest}\n{first:%Y-%m},B,100"),
        ("month,gross_kwh,net_kwh", "{first:%Y-%m},5e6,{kwh}"),
        ("month,T01 MWh,T02 MWh", "{first:%Y-%m},{rest},100"),
        ("month,T01 MWh,T02 MWh,Total MWh", "{first:%Y-%m},7,100,{mwh}"),
        ("month,turbine,MWh", "{first:%Y-%m},A,{rest}\n{first:%Y-%m},B,100"),
        ("month,production\n,MWh", "{first:%Y-%m},{mwh}"),
        ("Monthly production in MWh\n\nmonth,production", "{first:%Y-%m},{mwh}"),
    ],
)
def test_months(tmp_path, header, row):
    rows = [
        row.format(
            first=month.start_time,
            last=month.end_time,
            next=(month + 1).start_time,
            utc=month.start_time.tz_localize("Europe/Berlin").tz_convert("UTC"),
            mwh=mwh,
            kwh=int(mwh * 1e3),
            gwh=mwh / 1e3,
            mw=mwh / month.days_in_month / 24,
            rest=mwh - 100,
        )
        for month, mwh in zip(MONTHS, MWH, strict=True)
    ]
    assert_months(read(tmp_path, header, rows))
    assert_months(read(tmp_path, header, rows[:3:-1] + rows[:2]), np.r_[:2, 4:24])


def test_years_by_months_in_a_workbook(tmp_path):
    sheet = pd.DataFrame(MWH.reshape(2, 12), [2019, 2020], calendar.month_abbr[1:]).assign(Total=1.0)
    sheet.rename_axis("Year (MWh)").to_excel(tmp_path / "meter.xlsx")
    assert_months(read_production(tmp_path / "meter.xlsx")[0])


@pytest.mark.parametrize(
    ("header", "names", "hours"),
    [
        ("year,gwh", ["2019", "2020", "2022"], [8760, 8784, 8760]),
        ("date,gwh", ["2019-12-31", "2020-12-31", "2022-12-31"], [8760, 8784, 8760]),
        ("quarter,gwh", ["2019 Q1", "2019-Q2", "Q4 2019"], [2160, 2184, 2208]),
        ("day,gwh", ["2019-01-01", "2019-01-02", "2019-01-05"], [24, 24, 24]),
        ("week ending,gwh", ["2019-01-07", "2019-01-14", "2019-01-21"], [168, 168, 168]),
    ],
)
def test_other_periods(tmp_path, header, names, hours):
    production = read(tmp_path, header, [f"{name},{2001 + row}" for row, name in enumerate(names)])
    assert production.start[0] == np.datetime64("2019-01-01")
    assert production.hours.tolist() == hours
    assert production.energy.tolist() == [2001e3, 2002e3, 2003e3]


def test_a_step_may_change_and_a_gap_stays_a_gap(tmp_path):
    times = pd.date_range("2019-01-01", periods=96, freq="h").append(
        pd.date_range("2019-01-05", periods=96, freq="15min")
    )
    cells = ["", "-999", *["1200", "800"] * 95]
    rows = [f"{time},{cell}" for time, cell in zip(times, cells, strict=True)]
    production = read(tmp_path, "time,power_kw", rows[:50] + rows[60:])
    assert production.hours.sum() == production.energy.sum() == 120 - 12


@pytest.mark.parametrize(
    ("header", "pattern", "zone", "shift"),
    [
        ("time,kWh", "%Y-%m-%d %H:%M%z", None, 0),
        ("time,kWh", "%d.%m.%Y %H:%M", "Europe/Berlin", 0),
        ("hour ending,kWh", "%Y-%m-%d %H:%M%z", None, 1),
    ],
)
def test_a_local_clock_is_taken_to_utc_through_the_end_of_summer_time(tmp_path, header, pattern, zone, shift):
    times = pd.date_range("2019-10-25", periods=120, freq="h", tz="UTC")
    written = (times + pd.Timedelta(hours=shift)).tz_convert("Europe/Berlin")
    rows = [f"{time:{pattern}},{row % 7}" for row, time in enumerate(written)]
    production = read(tmp_path, header, rows, time_zone=zone and zoneinfo.ZoneInfo(zone))
    np.testing.assert_array_equal(production.start, times.tz_localize(None))
    np.testing.assert_allclose(production.energy, np.arange(120) % 7 / 1e3)


def test_years_and_months_beside_the_dates_are_only_labels(tmp_path):
    rows = [
        f"{day.year},{day.month},{day:%Y-%m-%d},{day.day % 5}" for day in pd.date_range("2019", periods=60)
    ]
    assert read(tmp_path, "Year,Month,Reading,MWh", rows).hours.tolist() == [24] * 60


def test_a_period_that_lacks_one_turbine_is_a_gap(tmp_path):
    production = read(tmp_path, "year,WTG1 MWh,WTG2 MWh", ["2018,5,6", "2019,7,", "2020,4,4"])
    assert (production.energy.tolist(), production.turbines) == ([11, 8], 2)


def test_a_column_may_be_named(tmp_path):
    rows = ["2018,5,6", "2019,7,8"]
    with pytest.raises(InputError, match=r"calibration\.column"):
        read(tmp_path, "year,North MWh,South MWh", rows)
    assert read(tmp_path, "year,North MWh,South MWh", rows, column="south mwh").energy.tolist() == [6, 8]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("year,production", ["2018,5", "2019,7"], "unit of energy or power"),
        ("year,1000 kWh", ["2018,5", "2019,7"], "unit of energy or power"),
        ("year,budget MWh", ["2018,5", "2019,7"], "calibration.column"),
        ("turbine,MWh", ["A,5", "B,7"], "no column of years, months or dates"),
        ("year,farm,MWh", ["2018,A,5", "2018,B,7"], "different values for 2018"),
        ("month,MWh", ["2018-01,5", "2018-13,7", "2018-03,7"], "line 3: '2018-13' is not a year or a month"),
        ("period,MWh", ["2018-01,5", "2018-02,7", "2018-03,7", "2018,19"], "2018"),
        (
            "month,MWh",
            [f"{month},{total}" for month, total in zip(MONTHS, MWH.cumsum(), strict=True)],
            "running",
        ),
        ("date,MWh", ["2018-01-04,5", "2018-02-09,7", "2018-03-02,7", "2018-05-01,1"], "'start' and 'end'"),
        ("year,energy_kwh (MWh)", ["2018,5", "2019,7"], "two units"),
        ("year,MWh", ["2018,-5", "2019,-7"], 'calibration.sign = "negative"'),
        ("Monat;MWh", ["01.2018;2.815", "02.2018;934"], r"may mean 2\.815 or 2815.*calibration\.decimal"),
        ("year,Actual MWh,Net MWh", ["2018,5,6", "2019,7,8"], "among 'Actual MWh', 'Net MWh'"),
        ("year,net_kw,farm_kw", ["2018,5,10", "2019,7,14"], "calibration.column"),
        ("year,Production MWh,Total MWh", ["2018,5,6", "2019,7,8"], "calibration.column"),
        ("year,Power MW,Acme net MWh", ["2018,5,6", "2019,7,8"], "calibration.column"),
        ("year,Actual,Acme MWh", ["2018,5,6", "2019,7,8"], "'Actual' does not give a plain unit"),
        ("month,MWh", ["2019-01,broken", "2019-02,7", "2019-03,8"], "line 2: 'broken'"),
        ("quarter,MWh", ["2019 Q1,broken", "2019 Q2,7", "2019 Q3,8"], "line 2: 'broken'"),
        ("month,MWh", ["Jan 2019,broken", "Feb 2019,7", "Mar 2019,8"], "line 2: 'broken'"),
        ("date,MWh", ["03/04/2018,5", "05/06/2018,7"], "calibration.date_order"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, header, rows)


@pytest.mark.parametrize("meter", ["Actual (MWh)", "Measured power (MW)", "Revenue meter (MWh)"])
@pytest.mark.parametrize(
    "other",
    [
        *("Estimated net (MWh)", "Predicted net (MWh)", "Modelled net (MWh)", "Net incl. deemed (MWh)"),
        *(
            "Total incl. compensation (MWh)",
            "Day-ahead energy (MWh)",
            "Acme net (MWh)",
            "Ertragsausfall (MWh)",
        ),
        *("availability_kwh", "curtailment_kwh", "Net unavailability (MWh)", "GridEnergyLostMWh"),
    ],
)
def test_only_the_measurement_is_the_meter_and_the_choice_is_shown(tmp_path, meter, other):
    production, notes = read_with_notes(tmp_path, f"year,{other},{meter}", ["2018,9,5", "2019,9,7"])
    assert production.energy[1] / production.energy[0] == pytest.approx(7 / 5)
    assert notes == [f"The meter is taken to be the column '{meter}', and not '{other}'."]


def test_a_named_column_that_is_no_measurement_earns_a_warning(tmp_path):
    notes = read_with_notes(tmp_path, "year,Budget MWh", ["2018,5", "2019,7"], column="Budget MWh")[1]
    assert "not what a meter measured" in notes[0]


def test_energy_in_a_unit_of_power_earns_a_warning(tmp_path):
    assert "read as mean power" in read_with_notes(tmp_path, "year,Energy (MW)", ["2018,5", "2019,7"])[1][0]


HOUR = pd.Timedelta(hours=1)


def market_hours(zone, step="h"):
    """From local midnight to local midnight, across both changes of the clocks."""
    return pd.date_range("2021-03-10", "2021-11-10", freq=step, tz=zone, inclusive="left")


def assert_steps(production, times):
    np.testing.assert_array_equal(production.start, times.tz_convert(None))
    np.testing.assert_array_equal(production.end, (times + times.freq).tz_convert(None))
    np.testing.assert_allclose(production.energy, np.arange(len(times)) % 7)


def numbered(cells):
    return [f"{cell},{row % 7}" for row, cell in enumerate(cells)]


@pytest.mark.parametrize(
    ("header", "zone", "late", "pattern"),
    [
        ("time (UTC+2)", "Etc/GMT-2", 0, "%Y-%m-%d %H:%M"),
        ("time (UTC-03:00)", "Etc/GMT+3", 0, "%d %m %Y %H:%M"),
        ("time (UTC−3)", "Etc/GMT+3", 0, "%Y-%m-%d %H:%M"),
        ("Heure de fin (UTC)", "UTC", 1, "%d/%m/%Y %H:%M"),
        ("time (Europe/Madrid)", "Europe/Madrid", 0, "%Y-%m-%d %H:%M"),
        ("Time zone: UTC+10\nIntervalEnding", "Etc/GMT-10", 1, "%Y/%m/%d %H:%M:%S"),
        ("Period end (GMT/BST)", "Europe/London", 1, "%Y-%m-%d %H:%M"),
    ],
)
def test_a_heading_gives_the_zone_and_where_the_stamps_lie(tmp_path, header, zone, late, pattern):
    times = market_hours(zone)
    assert_steps(read(tmp_path, f"{header},MWh", numbered((times + late * HOUR).strftime(pattern))), times)


@pytest.mark.parametrize("form", ["{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}", "{0:%d.%m.%Y %H:%M}-{1:%H:%M}"])
def test_a_cell_may_hold_the_whole_interval(tmp_path, form):
    times = market_hours("Europe/Berlin")
    assert_steps(
        read(tmp_path, "MTU (CET/CEST),MWh", numbered(form.format(t, t + HOUR) for t in times)), times
    )


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Date,Hours (CET/CEST)", "{0:%d-%m-%Y},{0:%H}\xa0-\xa0{1:%H}"),  # Nord Pool
        ("Dato (CET/CEST),Periode", "{0:%Y-%m-%d},{0.hour}-{1.hour}"),
        ("Datum,Uhrzeit (MEZ/MESZ)", "{0:%d.%m.%Y},{0:%H.%M}–{1:%H.%M}"),
        ("Delivery (CET/CEST)", "{0:%Y-%m-%d %H} - {1:%H}"),
        ("MTU", "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M} (CET/CEST)"),  # ENTSO-E
    ],
)
def test_intervals_of_hours_with_an_empty_row_for_the_one_that_spring_skips(tmp_path, header, form):
    times = market_hours("Europe/Berlin")
    rows = numbered(form.format(t, t + HOUR) for t in times.tz_localize(None))
    skipped = pd.Timestamp("2021-03-28 02:00")
    rows.insert(18 * 24 + 2, form.format(skipped, skipped + HOUR) + ",")
    assert_steps(read(tmp_path, f"{header},MWh", rows), times)
    rows[18 * 24 + 2] += "5"
    with pytest.raises(InputError, match="does not exist in Europe/Berlin"):
        read(tmp_path, f"{header},MWh", rows)


@pytest.mark.parametrize("word", ["Vorhersage", "Schätzung", "Verwacht", "Pronóstico", "Stima", "Forventet"])
def test_a_forecast_alone_is_no_meter_in_any_language(tmp_path, word):
    with pytest.raises(InputError, match=r"calibration\.column"):
        read(tmp_path, f"month,{word} MWh", numbered(MONTHS))


@pytest.mark.parametrize(
    ("form", "mark", "spring"), [("{:02}00", "D", 2), ("{:02}", "X", 3), ("{}:00", "", 2)]
)
def test_hours_ending_with_one_repeated_in_autumn(tmp_path, form, mark, spring):
    """The hour before the clocks go forward ends at 2 in Texas, and at 3 in New England."""
    times = market_hours("America/Chicago")
    ends = np.where(times.strftime("%m-%d %H") == "03-14 01", spring, times.hour + 1)
    marks = np.where(times.tz_localize(None).duplicated(), mark, "")
    cells = (f"{t:%Y%m%d},{form.format(end)}{own}" for t, end, own in zip(times, ends, marks, strict=True))
    assert_steps(read(tmp_path, "Date,Hour Ending,MWh", numbered(cells), time_zone=times.tz), times)


@pytest.mark.parametrize(("name", "step"), [("Settlement Period", "30min"), ("Hour", "h"), ("ISP", "15min")])
def test_periods_are_counted_from_local_midnight(tmp_path, name, step):
    times = market_hours("Europe/London", step)
    days = pd.Series(times.strftime("%Y-%m-%d"))
    cells = days + "," + (days.groupby(days).cumcount() + 1).astype(str)
    assert_steps(read(tmp_path, f"Date,{name},MWh", numbered(cells), time_zone=times.tz), times)


@pytest.mark.parametrize("by_turbine", [False, True])
def test_each_turbine_goes_through_the_repeated_hour(tmp_path, by_turbine):
    times = market_hours("Europe/Berlin")[-400:]
    rows = [f"{name},{t:%Y-%m-%d %H:%M},{row % 7 / 2}" for row, t in enumerate(times) for name in "AB"]
    rows = rows[::2] + rows[1::2] if by_turbine else rows
    assert_steps(read(tmp_path, "WTG ID,time,MWh", rows, time_zone=times.tz), times)


def test_a_repeated_hour_without_a_zone_asks_for_one(tmp_path):
    cells = market_hours("Europe/Berlin")[-400:].strftime("%Y-%m-%d %H:%M")
    notes = read_with_notes(tmp_path, "time,MWh", numbered(cells))[1]
    assert "2021-10-31 02:00" in notes[-1] and "calibration.time_zone" in notes[-1]


@pytest.mark.parametrize(
    ("header", "pattern", "late", "keys"),
    [
        ("period end", "%Y-%m-%d %H:%M", 24, {}),
        ("period end", "%Y-%m-%d 23:59", 0, {}),
        ("time", "%Y-%m-%d 24:00", 0, {}),
        ("day ending", "%Y-%m-%d", 0, {}),
        ("read on", "%Y-%m-%d", 24, {"stamps": "end"}),
        ("time", "%Y-%m-%d %H:%M", 12, {"stamps": "middle"}),
        ("when", "%j/%Y", 0, {"format": "%j/%Y"}),
    ],
)
def test_days_by_their_stamps(tmp_path, header, pattern, late, keys):
    days = pd.date_range("2021-03-10", periods=40, tz="UTC")
    assert_steps(
        read(tmp_path, f"{header},MWh", numbered((days + late * HOUR).strftime(pattern)), **keys), days
    )


def test_keys_say_what_the_file_does_not(tmp_path):
    rows = [
        f"{month.start_time:%m.%Y};-{mwh * 4:,.0f};X".replace(",", ".")
        for month, mwh in zip(MONTHS, MWH, strict=True)
    ]
    assert_months(read(tmp_path, "Monat;Wert;Anlage", rows, units="250 kWh", decimal=",", sign="negative"))


def test_a_sheet_may_be_named(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "meter.xlsx") as book:
        for name, factor in (("Plan", 2), ("Meter", 1)):
            pd.DataFrame({"month": MONTHS.astype(str), "MWh": MWH * factor}).to_excel(
                book, sheet_name=name, index=False
            )
    assert_months(read_production(path, MeterKeys(sheet="meter"))[0])
    with pytest.raises(InputError, match=r"Name one in calibration\.sheet"):
        read_production(path)
    with pytest.raises(InputError, match=r"no visible sheet 'Metre'.*Meter"):
        read_production(path, MeterKeys(sheet="Metre"))
