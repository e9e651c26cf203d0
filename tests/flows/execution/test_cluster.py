"""A real `dask scheduler` with `dask worker` processes."""

import shutil
import subprocess
import sys
from pathlib import Path

import distributed
import numpy as np
import pytest
import xarray as xr
from dask.utils import key_split

import wind_physics
import windyield
from tests.mishaps import two_month_study
from tests.processes import dask_scheduler, dask_worker, free_port, running, wait_for
from tests.wind_files import assert_same, month, result, save, study_file


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with dask_scheduler(tmp_path_factory.mktemp("scheduler")) as address:
        yield address


@pytest.fixture
def client(scheduler):
    with distributed.Client(scheduler, set_as_default=False) as client:
        wait_for(lambda: not client.nthreads())
        yield client


def test_killing_one_of_two_workers_part_way_changes_nothing(scheduler, client, tmp_path):
    grid = {"lat": np.arange(55, 52, -0.25), "lon": np.arange(0, 3, 0.25)}
    for number in range(24):
        save(
            month(f"{2020 + number // 12}-{number % 12 + 1:02d}", seed=number, **grid),
            tmp_path / f"wind/{number}.nc",
        )
    study, log = study_file("wind/*.nc", tmp_path, hub=120), tmp_path / "run.log"
    with dask_worker(scheduler, tmp_path, "doomed") as doomed, dask_worker(scheduler, tmp_path, "survivor"):
        client.wait_for_workers(2, timeout=120)
        (address,) = (
            a for a, worker in client.scheduler_info()["workers"].items() if worker["name"] == "doomed"
        )
        with running("windyield", "run", study, "--scheduler", scheduler, log=log) as run:
            wait_for(lambda: any(tmp_path.rglob("*.counts")) or run.poll() is not None, pause=0.002)
            assert any(key.startswith("count_block") for key in client.processing()[address])
            doomed.kill()
            assert len(list(tmp_path.rglob("*.counts"))) < 24
            assert run.wait(240) == 0, log.read_text()
    expected = result(tmp_path / "wind", tmp_path, hub=120, output={"directory": tmp_path / "local"})
    assert_same(xr.load_dataset(tmp_path / "results/t.nc", decode_coords="all"), expected)


def test_the_python_call_uses_the_active_client_and_passes_on_a_workers_refusal(scheduler, client, tmp_path):
    study = two_month_study(tmp_path)
    expected = result(tmp_path / "wind", tmp_path, output={"directory": tmp_path / "local"})
    with dask_worker(scheduler, tmp_path, "worker"), distributed.Client(scheduler) as active:
        with distributed.get_task_stream(active) as stream, pytest.warns(UserWarning) as warned:
            assert_same(windyield.run(study)["t"], expected)
        assert any("Part year" in str(warning.message) for warning in warned)
        assert {"count_block", "block"} <= {key_split(task["key"]) for task in stream.data}
        (tmp_path / "wind/2.nc").write_bytes(b"CDF\x01 and no more")
        with pytest.raises(windyield.InputError, match=r"2\.nc cannot be read"):
            windyield.run(study)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_two_tiles_are_fitted_on_two_workers(scheduler, client, tmp_path):
    study = study_file(save(month("2021-01", lon=np.arange(65) / 4), tmp_path / "wind.nc"), tmp_path)
    with dask_worker(scheduler, tmp_path, "one"), dask_worker(scheduler, tmp_path, "other"):
        client.wait_for_workers(2, timeout=120)
        with distributed.Client(scheduler) as active, distributed.get_task_stream(active) as stream:
            windyield.run(study)
    assert len({task["worker"] for task in stream.data if "on_block" in str(task["key"])}) == 2


def test_a_worker_with_other_code_is_refused(scheduler, client, command, tmp_path):
    shutil.copytree(Path(wind_physics.__file__).parent, tmp_path / "other/wind_physics")
    with (tmp_path / "other/wind_physics/constants.py").open("a") as file:
        file.write("HOURS_PER_YEAR = 8760.0\n")
    with dask_worker(scheduler, tmp_path, "other", env={"PYTHONPATH": str(tmp_path / "other")}, cwd=tmp_path):
        client.wait_for_workers(1, timeout=120)
        done = command("run", two_month_study(tmp_path), "--scheduler", scheduler, code=2)
    assert "runs windyield 0." in done.stderr and "Install the same version" in done.stderr


def test_a_worker_that_does_not_share_the_storage_is_refused(scheduler, client, command, tmp_path):
    # A path through /proc/self/cwd leads somewhere else in each process, as one on a private disk does.
    if sys.platform != "linux":
        pytest.skip("needs /proc")
    study = two_month_study(tmp_path)
    (tmp_path / "elsewhere").mkdir()
    with dask_worker(scheduler, tmp_path, "apart", cwd=tmp_path / "elsewhere"):
        client.wait_for_workers(1, timeout=120)
        options = ("--scheduler", scheduler, "--out", "/proc/self/cwd/results")
        done = command("run", study, *options, code=2, cwd=tmp_path)
    assert "does not see /proc/self/cwd/results" in done.stderr and "must share" in done.stderr


def test_a_scheduler_that_is_not_there(tmp_path):
    script = "from windyield import cli; import windyield.execution.cluster as c; c.CONNECT_SECONDS = 1; cli.main()"
    options = ("run", two_month_study(tmp_path), "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    done = subprocess.run([sys.executable, "-c", script, *options], capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.startswith("Error: No dask scheduler answers")
