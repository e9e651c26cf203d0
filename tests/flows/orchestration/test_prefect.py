"""Flows against a real Prefect server."""

import base64
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from tests.cds_stand_in import KEY
from tests.manual import commands
from tests.mishaps import MISHAPS, published, two_month_study
from tests.processes import free_port, listens, prefect_api, running, wait_for
from tests.reference_values import PLACES, check_reference, reference_study
from tests.wind_files import era5, result, save, study_file, summary_of, tables
from windyield.fetch import BEHIND
from windyield.orchestration.artifacts import markdown


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    env = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
    }
    with running(
        "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, log=home / "log", env=env
    ):
        wait_for(lambda: listens(port), 300)
        with prefect_api(f"http://127.0.0.1:{port}/api") as api:
            yield api


@pytest.fixture
def api(server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", str(server.base_url).rstrip("/"))
    return server


def listed(api, kind, **filters):
    return api.post(f"/{kind}/filter", json=filters).raise_for_status().json()


def runs_of(api, folder):
    runs = [run for run in listed(api, "flow_runs", sort="EXPECTED_START_TIME_ASC") if run["start_time"]]
    return [run for run in runs if str(folder) in run["parameters"]["study"]]


def belonging(api, kind, run):
    return listed(api, kind, flow_runs={"id": {"any_": [run["id"]]}})


def logs_of(api, run):
    return " ".join(
        log["message"] for log in listed(api, "logs", logs={"flow_run_id": {"any_": [run["id"]]}})
    )


@pytest.mark.parametrize("place", PLACES)
def test_with_a_server_configured_a_run_is_a_flow_with_the_reference_values(
    api, reference_data, command, tmp_path, place
):
    command("run", reference_study(reference_data, place, tmp_path))
    check_reference(place, lambda name: xr.load_dataset(tmp_path / f"results/{name}.nc"))
    assert [run["state_type"] for run in runs_of(api, tmp_path)] == ["COMPLETED"]


def test_a_flow_has_a_task_for_each_step_it_takes_and_the_summary_and_map_as_artifacts(
    api, command, tmp_path
):
    done = command("run", two_month_study(tmp_path), "--workers", 2)
    assert all(line.endswith("...") or line.startswith("Warning: ") for line in done.stderr.splitlines())
    (run,) = runs_of(api, tmp_path)
    steps = {
        "run-study",
        "load-farms",
        "open-wind",
        "wind-climate",
        "annual-energy",
        "count-wind",
        "write-maps",
    }
    steps |= {"export-results", "draw-results", "publish-results"}

    def completed():
        tasks = belonging(api, "task_runs", run)
        return {task["name"].rsplit("-", 1)[0] for task in tasks if task["state_type"] == "COMPLETED"}

    wait_for(lambda: completed() >= steps)
    assert completed() == steps
    artifacts = {artifact["type"]: artifact["data"] for artifact in belonging(api, "artifacts", run)}
    net = xr.load_dataset(tmp_path / "results/t.nc").aep_net.max().item()
    assert f"{net:,.0f} |" in artifacts["markdown"] and "Part year" in artifacts["markdown"]
    assert base64.b64decode(artifacts["image"].split(",")[1]) == (tmp_path / "results/t.png").read_bytes()
    command("run", tmp_path / "study.toml", "--no-prefect")
    assert len(runs_of(api, tmp_path)) == 1


@pytest.mark.parametrize("name", MISHAPS)
def test_a_mishap_fails_the_flow_without_retries_or_loss(api, command, tmp_path, name):
    mishap, code, words = MISHAPS[name]
    study = two_month_study(tmp_path)
    summary_of(tables(tmp_path / "wind", tmp_path))
    before = published(tmp_path / "results")
    with mishap(tmp_path) as options:
        done = command("run", study, code=code, **options)
    (run,) = runs_of(api, tmp_path)
    assert run["state_type"] == "FAILED" and words in run["state"]["message"] and words in done.stderr
    logs = wait_for(lambda: "Finished in state Failed" in (text := logs_of(api, run)) and text)
    assert "Trying again" not in logs and "Traceback" not in logs and logs.count(words) == 1
    records = listed(api, "logs", logs={"flow_run_id": {"any_": [run["id"]]}})
    (said,) = [log for log in records if words in log["message"]]
    wait_for(lambda: api.get(f"/task_runs/{said['task_run_id']}").json().get("state_type") == "FAILED")
    assert "RolledBack" not in [task["state_name"] for task in belonging(api, "task_runs", run)]
    assert published(tmp_path / "results") == before


def test_a_flow_merges_its_overrides_and_shows_the_steps_that_they_add(api, tmp_path):
    study = two_month_study(tmp_path)
    overrides = {"wind": {"speed_factor": 0.9}, "site": {"longitude": 7.1, "latitude": 50.9}}
    script = f"from windyield.flow import study_flow; study_flow({str(study)!r}, overrides={overrides})"
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    (run,) = runs_of(api, tmp_path)
    wait_for(lambda: any(task["name"].startswith("wind-at") for task in belonging(api, "task_runs", run)))
    plain = result(
        tmp_path / "wind", tmp_path, site=overrides["site"], output={"directory": tmp_path / "plain"}
    )
    slower = xr.load_dataset(tmp_path / "results/t.nc")
    assert slower.mean_wind_speed.item() == pytest.approx(0.9 * plain.mean_wind_speed.item(), rel=1e-5)


def test_a_served_study_runs_on_its_schedule_and_reads_only_the_month_that_arrived(api, cds, tmp_path):
    # ERA5 is late: the stand-in has the first of two recent months only. It also fails its first job.
    second = pd.Period(pd.Timestamp.now("UTC").tz_localize(None) - BEHIND, "M")
    cds.last_hour, cds.faults = second.start_time - pd.Timedelta(hours=1), ["failed"]
    wind = {"bbox": [7, 50.75, 7.5, 51], "period": [f"{second - 1}-01", "now"]}
    study, log = study_file("era5/*.nc", tmp_path, wind=wind), tmp_path / "serve.log"
    env = {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}

    def ended(count):
        runs = [run for run in runs_of(api, tmp_path) if run["state_type"] not in ("RUNNING", "PENDING")]
        assert serving.poll() is None, log.read_text()
        return len(runs) >= count and runs[:count]

    # The sixth field is seconds.
    with running(
        "windyield", "serve", study, "--cron", "* * * * * */10", log=log, env=env, cwd=tmp_path
    ) as serving:
        wait_for(
            lambda: (tmp_path / "era5").is_dir() and len(cds.jobs) == 2 and (tmp_path / "results").is_dir(),
            240,
        )
        cds.last_hour = pd.Timestamp("2100")
        runs = wait_for(lambda: ended(2), 240, 0.5)
    assert [(run["state_type"], run["auto_scheduled"]) for run in runs] == [("COMPLETED", True)] * 2
    assert runs[0]["end_time"] <= runs[1]["start_time"]
    summaries = [
        next(a["data"] for a in belonging(api, "artifacts", run) if a["type"] == "markdown") for run in runs
    ]
    assert f"read 1 month ({second - 1}), reused 0" in summaries[0]
    assert f"read 1 month ({second}), reused 1" in summaries[1]
    assert "Trying again in 10 s" in logs_of(api, runs[0])
    (fetch,) = [
        task for task in belonging(api, "task_runs", runs[0]) if task["name"].startswith("fetch-wind")
    ]
    assert fetch["run_count"] == 2
    assert KEY not in log.read_text() + json.dumps(runs) + logs_of(api, runs[0])
    deployment = api.get(f"/deployments/{runs[0]['deployment_id']}").json()
    assert deployment["global_concurrency_limit"]["limit"] == 1


def test_a_failed_fetch_still_publishes_what_is_held(api, cds, tmp_path):
    wind = {"bbox": [7, 50.75, 7.5, 51], "period": ["2021-01-01", "2021-01-12"]}
    save(era5(), tmp_path / "era5/held.nc")
    study, cds.is_disabled = study_file("era5/*.nc", tmp_path, wind=wind), True
    script = (
        "import sys, windyield.flow as flow\n"
        "flow.RETRY_SECONDS = (0.0,)\n"
        "print(flow.study_flow(sys.argv[1], fetch=True)['notices'][-1])\n"
    )
    done = subprocess.run([sys.executable, "-c", script, study], capture_output=True, text=True)
    assert "The fetch failed" in done.stdout and "disabled" in done.stdout, done.stderr
    assert json.loads((tmp_path / "results/summary.json").read_text())["wind"]["steps"] == 240

    # What no later run would get past is published too, and then fails the flow.
    (tmp_path / "results/summary.json").unlink()
    cds.is_disabled = cds.licensed = False
    subprocess.run([sys.executable, "-c", script, study], capture_output=True)
    assert (tmp_path / "results/summary.json").exists()
    assert [run["state_type"] for run in runs_of(api, tmp_path)] == ["COMPLETED", "FAILED"]


def test_a_served_study_outlives_a_copy_and_says_bad_input_once(api, tmp_path):
    study, log = two_month_study(tmp_path), tmp_path / "serve.log"
    whole = (tmp_path / "wind/2.nc").read_bytes()
    (tmp_path / "wind/2.nc").write_bytes(whole[:20_000])

    def ended(number):
        runs = [
            run for run in runs_of(api, tmp_path) if run["state_type"] in ("COMPLETED", "FAILED", "CRASHED")
        ]
        return runs[number:] and runs[number]

    def registered():
        return [found for found in listed(api, "deployments") if found["parameters"]["study"] == str(study)]

    env = {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with running("windyield", "serve", study, "--cron", "0 6 8 1 *", log=log, env=env, cwd=tmp_path):
        start = f"/deployments/{wait_for(registered, pause=0.5)[0]['id']}/create_flow_run"
        api.post(start, json={}).raise_for_status()
        wait_for(lambda: os.utime(tmp_path / "wind/2.nc") or "being copied" in log.read_text())
        (tmp_path / "wind/2.nc").write_bytes(whole)
        assert wait_for(lambda: ended(0), 240, 0.5)["state_type"] == "COMPLETED"
        study.write_text(study.read_text().replace("rows", "rowz"))
        api.post(start, json={}).raise_for_status()
        failed = wait_for(lambda: ended(1), 240, 0.5)
        wait_for(lambda: "Finished in state" in logs_of(api, failed))
    assert failed["state_type"] == "FAILED" and "farm.rowz" in failed["state"]["message"]
    for text in (log.read_text(), logs_of(api, failed)):
        assert "Traceback" not in text and text.count("unknown key 'farm.rowz'") == 1


def test_the_scheduled_walk_through(api, cds, command, tmp_path):
    fetch, start, export, serve = map(
        shlex.split, commands("docs/walkthroughs.md", "A scheduled run", tmp_path)
    )
    # The fixtures have done these two, on a free port.
    assert start == ["prefect", "server", "start"] and export[1].startswith("PREFECT_API_URL=")
    study = tmp_path / fetch[-1]
    recent = pd.Timestamp.now() - pd.Timedelta(days=40)
    study.write_text(study.read_text().replace("2025-01-01", f"{recent:%Y-%m-%d}"))  # a short download
    assert "Fetched" in command(*fetch[1:], cwd=tmp_path).stdout

    def registered():
        return [found for found in listed(api, "deployments") if found["parameters"]["study"] == str(study)]

    with running(*serve, log=tmp_path / "serve.log", cwd=tmp_path):
        (deployment,) = wait_for(registered, pause=0.5)
    assert deployment["parameters"]["fetch"] and deployment["schedules"][0]["schedule"]["cron"] == serve[-1]


def test_the_deployment_file_registers_with_a_real_server(api):
    root = Path(__file__).parents[3]
    api.post("/work_pools/", json={"name": "windyield", "type": "process"}).raise_for_status()
    prefect = [Path(sys.executable).with_name("prefect"), "--no-prompt", "deploy", "--all"]
    done = subprocess.run(prefect, cwd=root / "deploy", capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    deployment = api.get("/deployments/name/windyield/monthly").raise_for_status().json()
    assert deployment["schedules"][0]["schedule"]["cron"] == "0 6 8 * *"
    assert deployment["global_concurrency_limit"]["limit"] == 1
    assert set(deployment["parameters"]) <= set(deployment["parameter_openapi_schema"]["properties"])
    api.delete(f"/deployments/{deployment['id']}")


def test_serve_refuses_at_once_what_would_fail_later(command, tmp_path):
    study = two_month_study(tmp_path)
    assert "is not a schedule" in command("serve", study, "--cron", "monthly", code=2).stderr
    assert "prefect server start" in command("serve", study, "--cron", "0 6 8 * *", code=2).stderr
    assert "wind.bbox" in command("serve", study, "--cron", "0 6 8 * *", "--fetch", code=2).stderr


def test_a_configured_server_that_is_down_is_said(command, tmp_path):
    env = os.environ | {
        "PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api",
        "PREFECT_CLIENT_MAX_RETRIES": "0",
    }
    assert "--no-prefect" in command("run", two_month_study(tmp_path), code=1, env=env).stderr


def test_a_name_stays_text_in_the_artifact(tmp_path):
    study = tables(save(era5(), tmp_path / "wind.nc"), tmp_path, title="<script>[a](b)\n# c")
    assert markdown(summary_of(study)).startswith("# \\<script\\>\\[a\\]\\(b\\) \\# c\n")


def test_the_artifact_lists_what_was_assumed_and_passed_over(tmp_path):
    (tmp_path / "README").touch()
    summary = summary_of(tables(save(era5(), tmp_path / "wind.nc").parent, tmp_path))
    page = markdown(summary | {"assumptions": [{"key": "wind.source", "text": "Taken for *model* wind."}]})
    assert "## Assumed\n\n- Taken for \\*model\\* wind. (wind.source)" in page and "README" in page
