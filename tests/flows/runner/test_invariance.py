"""The result is the same to the last bit however the record is stored, cut up and shared out."""

import dask.config
import numpy as np
import pytest

from tests.wind_files import assert_same, era5, result, save, summary_of, tables
from wind_physics import places
from windyield import InputError
from windyield_catalogs.grids import blocks
from windyield_catalogs.grids.containers import chunks

DATA = era5(
    "2021-01-20", 24 * 45, lat=np.arange(52, 50, -0.25), lon=np.arange(-1, 1.5, 0.25), t2m=275, sp=1e5
)
OPTIONS = {"hub": 130, "farm": {"wake": "jensen"}}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    DATA.to_netcdf(folder / "wind.nc")
    return result(folder / "wind.nc", folder, **OPTIONS)


@pytest.mark.parametrize("seed", range(6))
def test_chunks_files_tiles_and_workers_change_nothing(whole, tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(places, "TILE_SIDE", int(random.choice([4, 5, 64])))
    monkeypatch.setattr(blocks, "LEAST_SAMPLES", int(random.choice([2000, 10**6])))
    monkeypatch.setattr(blocks, "MOST_SAMPLES", int(random.choice([9000, 10**7])))
    monkeypatch.setattr(chunks, "SMALLEST_CHUNK", int(random.choice([1, 2048])))
    cuts = [0, *sorted(random.choice(np.arange(1, 1080), seed, replace=False)), 1080]
    files = []
    for name, start, stop in zip(random.permutation(seed + 1), cuts, cuts[1:], strict=False):
        part = DATA.isel(valid_time=slice(start, stop), latitude=slice(None, None, random.choice([-1, 1])))
        shape = tuple(int(random.integers(length // 4 + 1, length + 1)) for length in part.u100.shape)
        files.append(save(part, tmp_path / f"{name}.nc", shape))
    with dask.config.set(num_workers=seed % 3 + 1):
        assert_same(result(list(random.permutation(files)), tmp_path, **OPTIONS), whole)


def test_all_hub_heights_share_one_read_and_each_chunk_is_decoded_once(tmp_path, monkeypatch):
    decoded, decode = [], chunks._decode
    monkeypatch.setattr(chunks, "_decode", lambda *arguments: (decoded.append(1), decode(*arguments)))
    monkeypatch.setattr(places, "TILE_SIDE", 4)
    study = tables(save(DATA, tmp_path / "wind.nc", (360, 8, 10)), tmp_path)
    study["turbines"] = [
        study["turbines"][0] | {"name": f"at{hub}", "hub_height": hub} for hub in (80, 100, 140)
    ]
    assert len(summary_of(study)["turbines"]) == 3
    assert len(decoded) == 6 * 3  # variables, and chunks of each


def test_many_files_give_the_same_result_and_a_bad_one_is_named(whole, tmp_path):
    for day in range(45):
        save(DATA.isel(valid_time=slice(24 * day, 24 * day + 24)), tmp_path / f"wind/{day}.nc")
    with dask.config.set(num_workers=2):
        assert_same(result(tmp_path / "wind", tmp_path, **OPTIONS), whole)
        (tmp_path / "wind/7.nc").write_bytes(b"CDF\x01")
        with pytest.raises(InputError, match=r"7\.nc cannot be read"):
            result(tmp_path / "wind", tmp_path, output={"directory": tmp_path / "other"})
