"""A run replaces only what the same study left, and moves the rest aside."""

import json
import os
import shutil

import pytest

from tests.mishaps import published
from tests.wind_files import era5, save, study_file, summary_of, tables
from windyield.outputs.publish import republish
from windyield.runner import run_study
from windyield.study import load_study
from windyield_catalogs.folder import Folder


@pytest.fixture
def wind(tmp_path):
    return save(era5(hours=24), tmp_path / "wind.nc")


def run(path, change=lambda study: study):
    return run_study(
        change(load_study(path)),
        lambda stage, /, *given, **keys: None if stage.__name__ == "draw_results" else stage(*given, **keys),
    )


def set_aside(results):
    """The files of each folder, oldest first."""
    return [published(folder) for folder in sorted(results.glob("set-aside/*"))]


def test_the_users_own_files_are_moved_aside_and_named(wind, command, tmp_path):
    mine = {"report.html": b"<p>mine", "t.nc": b"my data", "summary.json": b'{"files": ["notes.txt"]}'}
    (results := tmp_path / "results").mkdir()
    for name, content in (mine | {"notes.txt": b"stays"}).items():
        (results / name).write_bytes(content)
    done = command("run", study_file(wind, tmp_path))
    assert set_aside(results) == [mine] and (results / "notes.txt").read_bytes() == b"stays"
    assert f"{next(results.glob('set-aside/*'))}: report.html, summary.json, t.nc." in done.stderr


def test_a_result_that_was_edited_is_the_users_even_with_its_size_and_date(wind, tmp_path):
    study, edited = study_file(wind, tmp_path), tmp_path / "results/t.nc"
    run(study)
    before, content = edited.stat(), edited.read_bytes()[:-1] + b"\xfe"
    edited.write_bytes(content)
    os.utime(edited, ns=(before.st_atime_ns, before.st_mtime_ns))
    (notice,) = run(study)["notices"]
    assert set_aside(edited.parent) == [{"t.nc": content}] and notice.endswith(": t.nc.")


def test_a_second_study_moves_all_of_the_first_ones_results_aside_each_time(wind, tmp_path):
    first = study_file(wind, tmp_path).rename(tmp_path / "first.toml")
    second = study_file(wind, tmp_path, hub=120)
    kept = []
    for study in (first, second, first):
        notices = run(study)["notices"]
        kept.append(
            {name: data for name, data in published(tmp_path / "results").items() if "aside" not in name}
        )
    assert set_aside(tmp_path / "results") == kept[:2]
    assert "another study (study.toml)" in notices[0]


def test_a_study_that_is_edited_moved_or_renamed_is_still_the_same(tmp_path):
    folder, options = tmp_path / "a", {"turbine": "generic-3.6mw", "output": {"directory": "results"}}
    save(era5(hours=24), folder / "wind.nc")
    run(study_file("wind.nc", folder, **options))
    assert run(study_file("*.nc", folder, hub=120, **options))["notices"] == []
    copy = shutil.copytree(folder, tmp_path / "b", copy_function=shutil.copyfile)
    shutil.rmtree(copy / "results/.windyield")
    assert run(study_file("*.nc", copy, hub=90, **options))["notices"] == []
    assert run((copy / "study.toml").rename(copy / "final.toml"))["notices"] == []
    assert not list(tmp_path.rglob("set-aside"))


def test_one_place_of_a_study_does_not_replace_its_map(wind, tmp_path):
    study = study_file(wind, tmp_path)
    run(study)
    the_map = published(tmp_path / "results")
    run(study, lambda loaded: loaded.at(7.1, 50.9))
    assert set_aside(tmp_path / "results") == [the_map]


def test_a_study_without_a_file_is_known_by_its_title_wind_and_turbines(wind, tmp_path):
    summary_of(tables(wind, tmp_path))
    assert summary_of(tables(wind, tmp_path, hub=120))["notices"] == []
    other = save(era5(hours=24, seed=1), tmp_path / "other.nc")
    for study in (tables(other, tmp_path), tables(other, tmp_path, title="B")):
        assert "another study" in summary_of(study)["notices"][0]


def test_without_checksums_a_file_newer_than_its_summary_is_the_users(wind, tmp_path):
    study, results = study_file(wind, tmp_path), tmp_path / "results"
    summary = run(study)
    (results / "summary.json").write_text(json.dumps(summary | {"checksums": None, "study_file": None}))
    later = (results / "summary.json").stat().st_mtime + 60
    os.utime(results / "t.nc", (later, later))
    run(study)
    assert [list(files) for files in set_aside(results)] == [["t.nc"]]


def test_a_file_added_later_keeps_the_users_and_then_counts_as_the_studys(wind, tmp_path):
    study, results = study_file(wind, tmp_path), tmp_path / "results"
    run(study)
    (results / "report.html").write_bytes(b"mine")
    said = [
        republish(
            Folder(str(results)), json.loads((results / "summary.json").read_text()), "report.html", page
        )
        for page in (b"one", b"two")
    ]
    assert list(map(len, said)) == [1, 0] and set_aside(results) == [{"report.html": b"mine"}]
    assert run(study)["superseded"] == ["report.html"]
