"""`fetch` with ECMWF's real client against a stand-in server."""

import logging
import time
import traceback
from datetime import date
from email.utils import formatdate

import pandas as pd
import pytest

from tests.cds_stand_in import KEY, NAMES
from tests.processes import running, wait_for
from tests.wind_files import month, save, study_file, summary_of, tables
from wind_physics.errors import InputError, RunError, TransientError
from windyield.fetch import fetch_wind, jobs
from windyield.study import study_from_mapping
from windyield_catalogs.cds import request, service

BOX = [-0.1, 50.6, 0.3, 51.0]


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(service, "PAUSES", 0)
    monkeypatch.setattr(jobs, "POLL_SECONDS", (0.001, 0.01))
    monkeypatch.setattr(jobs, "FULL_QUEUE_SECONDS", 0.01)


def study(folder, first="2021-01-01", last="2021-01-31"):
    return tables(folder / "era5/*.nc", folder, wind={"bbox": BOX, "period": [first, last]})


def fetch(folder, *period, today=date(2023, 1, 1)):
    return fetch_wind(study_from_mapping(study(folder, *period)), today)


def held(folder):
    return sorted(path.name for path in (folder / "era5").iterdir() if path.is_file())


def test_the_command_asks_a_month_at_a_time_and_a_run_takes_what_it_got(cds, command, tmp_path):
    path = study_file("era5/*.nc", tmp_path, wind={"bbox": BOX, "period": ["2020-12-01", "2021-01-31"]})
    assert "Fetched 2 files" in command("fetch", path).stdout
    assert cds.requests[0] == {
        "product_type": ["reanalysis"],
        "variable": list(NAMES),
        "year": ["2020"],
        "month": ["12"],
        "day": [f"{day:02d}" for day in range(1, 32)],
        "time": [f"{hour:02d}:00" for hour in range(24)],
        "area": [51.0, -0.25, 50.5, 0.5],
        "data_format": "netcdf",
        "download_format": "unarchived",
    }
    assert held(tmp_path) == ["era5-2020-12.nc", "era5-2021-01.nc"]
    assert fetch(tmp_path, "2020-12-01").months_held == 2 and len(cds.requests) == 2
    summary = summary_of(study(tmp_path, "2020-12-01"))
    assert (summary["wind"]["cells"], summary["turbines"][0]["layers"]["coverage"]["min"]) == ([2, 2], 1)
    assert not any(KEY.encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


def test_the_box_is_snapped_outward_across_either_seam():
    assert request.snapped((359.9, -0.1, 0.1, 0.25)) == (-0.25, -0.25, 0.25, 0.25)
    assert request.snapped((179.1, 0, -179.1, 1)) == (179, 0, 181, 1)
    assert request.snapped((-180, -90, 180, 90)) == (-180, -90, 179.75, 90)


def test_an_open_period_follows_the_present_and_provisional_months_are_replaced_once_final(cds, tmp_path):
    cds.provisional_from = pd.Timestamp("2021-01-01")
    assert fetch(tmp_path, "2021-01-01", "now", today=date(2021, 1, 20)).files == ["era5-2021-01-01-to-14.nc"]
    assert fetch(tmp_path, "2021-01-01", "now", today=date(2021, 2, 6)).files == ["era5-2021-01-15-to-31.nc"]
    assert not fetch(tmp_path, today=date(2021, 3, 1)).files and len(cds.requests) == 2
    early = fetch(tmp_path, today=date(2021, 4, 5))
    assert not early.files and "still provisional" in early.notes[0] and len(held(tmp_path)) == 2
    cds.provisional_from = pd.Timestamp("2021-02-01")
    fetch(tmp_path, today=date(2021, 4, 20))
    assert held(tmp_path) == ["era5-2021-01.nc"]
    assert not fetch(tmp_path, today=date(2021, 5, 1)).files and len(cds.requests) == 4
    assert summary_of(study(tmp_path))["warnings"] == []


def test_a_service_that_is_further_behind_than_usual_is_no_error(cds, tmp_path):
    cds.last_hour = pd.Timestamp("2021-01-28 23:00")
    fetched = fetch(tmp_path, "2021-01-01", "now", today=date(2021, 2, 10))
    assert fetched.notes == ["The CDS does not have 2021-02-01 to 2021-02-04 yet."]
    cds.last_hour = pd.Timestamp("2022")
    later = fetch(tmp_path, "2021-01-01", "now", today=date(2021, 2, 10))
    assert later.files == ["era5-2021-01-29-to-31.nc", "era5-2021-02-01-to-04.nc"]
    assert summary_of(study(tmp_path, last="now"))["wind"]["steps"] == 35 * 24


@pytest.mark.parametrize(
    ("reply", "fails_when_run"),
    [
        ("The requested data is under embargo", False),
        ("No data found for date_range=['2021-02-01', '2021-02-04'].", True),
        ("MARS returned no data, please check your selection.", True),
    ],
)
def test_each_way_of_saying_not_yet_is_understood_but_only_of_recent_days(
    cds, tmp_path, reply, fails_when_run
):
    cds.last_hour, cds.too_early, cds.fails_when_run = pd.Timestamp("2021-01-31 23:00"), reply, fails_when_run
    fetched = fetch(tmp_path, "2021-01-30", "now", today=date(2021, 2, 10))
    assert len(fetched.files) == 1 and fetched.notes == [
        "The CDS does not have 2021-02-01 to 2021-02-04 yet."
    ]
    with pytest.raises(RunError, match=reply[:20]):
        fetch(tmp_path, "2021-02-01", "2021-02-04")


def test_a_request_that_costs_too_much_is_split(cds, tmp_path):
    cds.most_days = 15
    assert len(fetch(tmp_path).files) == 3
    assert summary_of(study(tmp_path))["wind"]["steps"] == 744
    cds.most_days = 0
    with pytest.raises(RunError, match=r"smaller wind\.bbox"):
        fetch(tmp_path, "2021-02-01", "2021-02-02")


def test_months_that_the_user_has_are_left_alone_and_a_damaged_download_is_replaced(cds, tmp_path):
    save(month("2021-01", lat=[51, 50.75, 50.5], lon=[-0.25, 0, 0.25, 0.5]), tmp_path / "era5/mine.nc")
    (tmp_path / "era5/era5-2021-02.nc").write_bytes(b"")
    assert fetch(tmp_path, "2021-01-01", "2021-02-28").files == ["era5-2021-02.nc"]
    assert summary_of(study(tmp_path, last="2021-02-28"))["wind"]["steps"] == 59 * 24


def test_a_busy_service_is_tried_again_but_not_for_ever(cds, tmp_path):
    cds.faults = ["busy"] * 3
    assert fetch(tmp_path).files == ["era5-2021-01.nc"]
    cds.faults = ["busy"] * 10
    with pytest.raises(TransientError, match="503"):
        fetch(tmp_path, "2021-02-01", "2021-02-28")
    assert len(cds.faults) == 6


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("failed", "The job has failed"),
        ("cut", "did not deliver"),
        (lambda data, content: b"<html>Maintenance</html>", "not NetCDF"),
        (lambda data, content: content[:-5000], "truncated"),
        (lambda data, content: data.drop_vars("v10"), "lacks v10"),
        (lambda data, content: data.isel(valid_time=slice(600)), "has 600 steps"),
        (lambda data, content: data.isel(longitude=[0, 1]), "not the area asked for"),
        (lambda data, content: data.where(data.valid_time.dt.day != 9), "steps without any"),
    ],
)
def test_a_bad_download_never_counts_and_the_next_fetch_resumes(cds, tmp_path, caplog, fault, cause):
    cds.faults = [None, fault]
    with caplog.at_level(logging.DEBUG), pytest.raises(TransientError, match=cause) as failure:
        fetch(tmp_path, "2021-01-01", "2021-02-28")
    assert KEY not in caplog.text + "".join(traceback.format_exception(failure.value))
    assert held(tmp_path) == ["era5-2021-01.nc"]
    assert fetch(tmp_path, "2021-01-01", "2021-02-28").files == ["era5-2021-02.nc"]


def test_a_429_is_waited_out_for_as_long_as_it_says_and_no_second_job_is_submitted(cds, tmp_path):
    cds.limits = [("header", 0.2), ("words", 0.3), *[("header", 0.01)] * 30]
    assert fetch(tmp_path, "2021-01-01", "2021-01-02").files and len(cds.jobs) == 1
    assert cds.polls[1] - cds.polls[0] >= 0.2 and cds.polls[2] - cds.polls[1] >= 0.3
    assert service.stated_wait(formatdate(time.time() + 600, usegmt=True), "") == pytest.approx(600, abs=60)
    assert service.stated_wait("soon", "") == service.UNSTATED_WAIT_SECONDS


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"limits": [("header", 86400)]}, "asks to wait 86,400 s"),
        ({"unanswered_polls": service.TRIES * jobs.MOST_UNANSWERED}, "502"),
        ({"is_stalled": True}, "keep their place"),
    ],
)
def test_a_fetch_that_gives_up_leaves_its_job_for_the_next(cds, tmp_path, monkeypatch, state, cause):
    vars(cds).update(state)
    with monkeypatch.context() as patch, pytest.raises(TransientError, match=cause):
        patch.setattr(jobs, "LONGEST_WAIT_HOURS", 0 if cds.is_stalled else 1)
        fetch(tmp_path, "2021-01-01", "now", today=date(2021, 1, 8))
    cds.is_stalled = False
    later = fetch(tmp_path, "2021-01-01", "now", today=date(2021, 1, 9))
    assert later.files == ["era5-2021-01-01-to-02.nc", "era5-2021-01-03-to-03.nc"] and len(cds.jobs) == 2


def test_a_killed_fetch_had_three_jobs_queued_and_the_next_collects_them(cds, tmp_path):
    cds.is_stalled = True
    period = ["2021-01-31", "2021-05-01"]
    path = study_file("era5/*.nc", tmp_path, wind={"bbox": BOX, "period": period})
    with running("windyield", "fetch", path, log=tmp_path / "log"):
        wait_for(lambda: len(cds.polls) > 3)
    assert len(cds.jobs) == 3
    cds.is_stalled, cds.jobs[1]["state"] = False, "expired"
    assert len(fetch(tmp_path, *period).files) == 5
    assert sorted(each["month"][0] for each in cds.requests) == ["01", "02", "02", "03", "04", "05"]
    assert cds.most_queued == 3


def test_a_job_that_is_no_longer_needed_is_dismissed(cds, tmp_path):
    cds.limits = [("header", 86400)]
    with pytest.raises(TransientError):
        fetch(tmp_path, "2021-01-01", "2021-01-02")
    fetch(tmp_path, "2021-02-01", "2021-02-02")
    assert [job["state"] for job in cds.jobs] == ["dismissed", "successful"]


def test_a_full_queue_is_waited_for_and_a_disabled_dataset_is_no_fault_of_the_licence(cds, tmp_path):
    cds.queue_limit = 1
    assert len(fetch(tmp_path, "2021-01-31", "2021-03-01").files) == 3 == len(cds.requests)
    assert "rejected" in {job["state"] for job in cds.jobs}
    cds.is_disabled = True
    with pytest.raises(TransientError, match="may be disabled"):
        fetch(tmp_path, "2021-04-01", "2021-04-01")


def point_study(folder, period, **others):
    given = {"site": {"longitude": 7.84, "latitude": 55.49}} | others
    return tables(
        folder / "era5/*.nc", folder, **given | {"wind": {"period": period, **given.get("wind", {})}}
    )


@pytest.mark.parametrize("point", [{}, {"site": None, "wind": {"bbox": [7.75, 55.5, 7.75, 55.5]}}])
def test_a_point_is_one_request_to_the_time_series_dataset(cds, tmp_path, point):
    given = point_study(tmp_path, ["2020-12-01", "2021-02-28"], **point)
    fetched = fetch_wind(study_from_mapping(given))
    assert cds.requests == [
        {
            "variable": list(NAMES)[:-1],
            "location": {"longitude": 7.75, "latitude": 55.5},
            "date": ["2020-12-01/2021-02-28"],
            "data_format": "netcdf",
        }
    ]
    assert fetched.files == ["era5-55.50N-7.75E-2020-12-01-to-2021-02-28.nc"]
    assert fetch_wind(study_from_mapping(given)).months_held == 3
    assert summary_of(given)["wind"]["steps"] == 90 * 24


def test_a_points_last_three_months_are_fetched_again_once_they_are_final(cds, tmp_path):
    given = study_from_mapping(point_study(tmp_path, ["2020-12-01", "now"]))
    assert "may be provisional" in fetch_wind(given, date(2021, 4, 6)).notes[0]
    fetch_wind(given, date(2021, 5, 6))
    assert [name.removeprefix("era5-55.50N-7.75E-") for name in held(tmp_path)] == [
        "2020-12-01-to-2020-12-31.nc",
        "2021-01-01-to-2021-01-31.nc",
        "2021-02-01-to-2021-02-28-provisional.nc",
        "2021-03-01-to-2021-03-31-provisional.nc",
        "2021-04-01-to-2021-04-30-provisional.nc",
    ]
    assert len(cds.requests) == 6


def test_a_point_that_needs_roughness_or_was_begun_with_grids_gets_the_cells_around_it(cds, tmp_path):
    for day, profile in (("2021-01-01", {"roughness": "source"}), ("2021-01-02", {})):
        fetch_wind(study_from_mapping(point_study(tmp_path, [day, day], profile=profile)))
    assert [each["area"] for each in cds.requests] == [[55.5, 7.75, 55.25, 8.0]] * 2


def test_a_bad_key_or_licence_is_the_users_to_mend_and_the_key_is_never_shown(cds, tmp_path, monkeypatch):
    cds.licensed = False
    with pytest.raises(InputError, match="Accept the licence"):
        fetch(tmp_path)
    for key, cause in (
        ("wrong-secret", r"refused the key in CDSAPI_KEY \(401\)"),
        ("123:old-secret", "UID:KEY"),
    ):
        monkeypatch.setenv("CDSAPI_KEY", key)
        with pytest.raises(InputError, match=cause) as failure:
            fetch(tmp_path)
        assert (
            key not in "".join(traceback.format_exception_only(failure.value))
            and not failure.value.__context__
        )


@pytest.mark.parametrize(
    ("wind", "cause"),
    [
        ({}, "no key for the Climate Data Store"),
        ({"bbox": None}, "needs wind.bbox and wind.period"),
        ({"files": ["era5/*.grib"]}, "would not match"),
        ({"period": ["1900-01-01", "now"]}, "before ERA5"),
        ({"period": ["2099-01-01", "now"]}, "reaches only to"),
    ],
)
def test_a_study_that_cannot_be_fetched(tmp_path, wind, cause):
    given = study(tmp_path)
    with pytest.raises(InputError, match=cause):
        fetch_wind(study_from_mapping(given | {"wind": given["wind"] | wind}))
