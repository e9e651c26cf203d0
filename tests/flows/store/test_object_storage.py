"""Inputs and outputs on a local S3 server."""

import json
import uuid
from contextlib import ExitStack

import fsspec
import pytest
import s3fs

from tests.processes import dask_scheduler, dask_worker, free_port, listens, running, wait_for
from tests.wind_files import assert_same, month, result, save, save_packed, study_file, summary_of, tables
from wind_physics.errors import TransientError
from windyield import InputError, RunError
from windyield.runner import run_study
from windyield.store import lock
from windyield.study import study_from_mapping
from windyield_catalogs.folder import Folder
from windyield_catalogs.storage import find_sources, open_binary


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    port = free_port()
    log = tmp_path_factory.mktemp("s3") / "log"
    with (
        running("moto_server", "-H", "127.0.0.1", "-p", port, log=log),
        pytest.MonkeyPatch.context() as patch,
    ):
        endpoint = f"http://127.0.0.1:{port}"
        settings = {"ENDPOINT_URL": endpoint, "ACCESS_KEY_ID": "test", "SECRET_ACCESS_KEY": "test"}
        for name, value in (
            settings | {"DEFAULT_REGION": "us-east-1", "EC2_METADATA_DISABLED": "true"}
        ).items():
            patch.setenv(f"AWS_{name}", value)
        patch.delenv("AWS_PROFILE", raising=False)
        wait_for(lambda: listens(port))
        s3fs.S3FileSystem.clear_instance_cache()
        yield fsspec.filesystem("s3", use_listings_cache=False)


@pytest.fixture
def bucket(s3, tmp_path):
    name = uuid.uuid4().hex
    s3.mkdir(name)
    s3.put_file(str(save(month("2021-01"), tmp_path / "wind/1.nc")), f"{name}/era5/1.nc")
    s3.put_file(str(save_packed(month("2021-02", seed=2), tmp_path / "wind/2.nc")), f"{name}/era5/2.nc")
    return f"s3://{name}"


def test_a_study_in_object_storage_equals_a_local_one_and_folds_in(s3, bucket, tmp_path):
    def remote():
        return result(f"{bucket}/era5/*.nc", tmp_path, hub=120, output={"directory": f"{bucket}/results"})

    assert_same(remote(), result(tmp_path / "wind", tmp_path, hub=120))
    s3.put_file(str(save(month("2021-01", seed=5), tmp_path / "wind/1.nc")), f"{bucket}/era5/1.nc")
    rerun = remote()
    assert rerun.store == {"months_read": ["2021-01"], "months_reused": 1}
    assert_same(rerun, result(tmp_path / "wind", tmp_path, hub=120))
    listed = json.loads(s3.cat_file(f"{bucket}/results/summary.json"))["files"]
    held = {name.split("/results/")[1] for name in s3.find(f"{bucket}/results") if ".windyield" not in name}
    assert held == set(listed)


@pytest.mark.filterwarnings("ignore:.*[Cc]onsolidated metadata")
def test_a_zarr_store_in_object_storage(s3, bucket, tmp_path):
    month("2021-01").drop_vars("expver").to_zarr(tmp_path / "wind.zarr")
    s3.put(str(tmp_path / "wind.zarr"), f"{bucket}/wind.zarr", recursive=True)
    assert_same(result(f"{bucket}/wind.zarr", tmp_path), result(tmp_path / "wind/1.nc", tmp_path))


def test_workers_need_share_nothing_but_the_object_storage(s3, bucket, command, tmp_path):
    study = study_file(f"{bucket}/era5", tmp_path, output={"directory": f"{bucket}/results"})
    with dask_scheduler(tmp_path) as address, dask_worker(address, tmp_path, "worker"):
        done = command("run", study, "--scheduler", address)
    assert "read 2 months" in done.stdout and s3.exists(f"{bucket}/results/t.png")


def test_two_runs_cannot_share_a_directory_and_a_dead_runs_lock_lapses(s3, bucket, tmp_path):
    options = {"output": {"directory": f"{bucket}/results"}}
    with (
        lock.locked(Folder(f"{bucket}/results/.windyield")),
        pytest.raises(RunError, match="Another run is using"),
    ):
        result(tmp_path / "wind", tmp_path, **options)
    s3.pipe_file(f"{bucket}/results/.windyield/lock", json.dumps({"expires": 1}).encode())
    assert result(tmp_path / "wind", tmp_path, **options).aep_net.notnull().all()


def test_of_two_runs_that_both_saw_a_lapsed_lease_one_takes_it(s3, bucket, monkeypatch):
    private = Folder(f"{bucket}/.windyield")
    s3.pipe_file(f"{private.location}/lock", b'{"expires": 1}')
    with ExitStack() as rival:

        def overtaken(path):
            monkeypatch.undo()
            seen = s3.cat_file(path)
            rival.enter_context(lock.locked(private))
            return seen

        monkeypatch.setattr(s3, "cat_file", overtaken)
        with pytest.raises(RunError, match="Another run is using"), lock.locked(private):
            pass
        assert s3.exists(f"{private.location}/lock")
    assert not s3.exists(f"{private.location}/lock")


def test_a_run_that_lost_its_lease_learns_it_and_leaves_the_new_holders(s3, bucket):
    theirs = b'{"holder": "another", "expires": 1e12}'
    with lock.locked(Folder(bucket)) as confirm:
        confirm()
        s3.pipe_file(f"{bucket}/lock", theirs)
        with pytest.raises(TransientError, match="lost its lock"):
            confirm()
    assert s3.cat_file(f"{bucket}/lock") == theirs


def run_with(study, before_counting):
    def call(stage, /, *given, **keys):
        if stage.__name__ == "count_wind":
            before_counting()
        return None if stage.__name__ == "draw_results" else stage(*given, **keys)

    return run_study(study_from_mapping(study), call)


def test_an_object_replaced_during_a_run_is_never_read_as_the_old_one(s3, bucket, tmp_path):
    # Its packing differs, so reading it by the old one's would give a wrong wind and no error.
    stronger = save_packed(month("2021-02", seed=2) * 2, tmp_path / "wind/2.nc")
    with pytest.raises(TransientError, match=r"2\.nc changed during the run"):
        run_with(
            tables(f"{bucket}/era5", tmp_path), lambda: s3.put_file(str(stronger), f"{bucket}/era5/2.nc")
        )
    fresh = result(tmp_path / "wind", tmp_path, output={"directory": tmp_path / "fresh"})
    assert_same(result(f"{bucket}/era5", tmp_path), fresh)


def test_an_object_replaced_while_it_is_open_is_refused(s3, bucket, tmp_path):
    s3.pipe_file(f"{bucket}/large", bytes(3 * 2**20))
    (source,) = find_sources([f"{bucket}/large"], tmp_path)
    with open_binary(source.location, source.version) as stream:
        assert stream.read(4) == bytes(4) and stream.tell() == 4
        s3.pipe_file(source.location, b"x" * source.size)
        stream.seek(-4, 2)
        with pytest.raises(TransientError, match="changed during the run"):
            stream.read()


@pytest.mark.filterwarnings("ignore:.*[Cc]onsolidated metadata")
def test_a_zarr_store_replaced_during_a_run_publishes_nothing(s3, bucket, tmp_path):
    def write(seed):
        month("2021-01", seed=seed).drop_vars("expver").to_zarr(f"{bucket}/wind.zarr", mode="w")

    write(1)
    with pytest.raises(TransientError, match=r"wind\.zarr changed during the run"):
        run_with(tables(f"{bucket}/wind.zarr", tmp_path), lambda: write(2))


def test_the_users_object_is_set_aside_and_the_store_may_lie_elsewhere(s3, bucket, tmp_path):
    study = tables(
        tmp_path / "wind", tmp_path, output={"directory": f"{bucket}/out", "store": f"{bucket}/store"}
    )
    for content in (b"there first", b"put there later"):
        s3.pipe_file(f"{bucket}/out/t.nc", content)
        assert summary_of(study)["notices"][0].endswith(": t.nc.")
    assert summary_of(study)["notices"] == []
    assert list(s3.cat(s3.find(f"{bucket}/out/set-aside")).values()) == [b"there first", b"put there later"]
    assert len(s3.glob(f"{bucket}/store/**/*.counts")) == 2 and not s3.find(f"{bucket}/out/.windyield")


def test_a_missing_bucket_is_bad_input(bucket, tmp_path):
    with pytest.raises(InputError, match="No file matches s3://absent"):
        result("s3://absent/*.nc", tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        result(tmp_path / "wind", tmp_path, output={"directory": "s3://absent/results"})
