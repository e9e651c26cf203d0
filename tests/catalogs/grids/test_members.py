"""Further dimensions of the wind, and lists of sites under the user's own name."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wind_physics.errors import InputError
from windyield_catalogs.grids.archive import MembersError, assemble
from windyield_catalogs.grids.fields import Naming, scan
from windyield_catalogs.grids.in_memory import dataset_record
from windyield_catalogs.grids.lazy import lazy_record
from windyield_catalogs.storage import find_sources

SPEED = np.random.default_rng(0).uniform(2, 20, (2, 6, 3, 2, 2)).astype("f4")
ENSEMBLE = xr.Dataset(
    {
        "ws100": (("scenario", "time", "number", "lat", "lon"), SPEED, {"units": "m/s"}),
        "t2m": (("time", "lat", "lon"), np.full((6, 2, 2), 280.0), {"units": "K"}),
    },
    {
        "scenario": ["low", "high"],
        "time": pd.date_range("2020", periods=6, freq="h"),
        "lat": [55.0, 54.0],
        "lon": [8.0, 9.0],
    },
)


def scanned(folder, datasets, form="NETCDF4", **member):
    for number, dataset in enumerate(datasets):
        dataset.to_netcdf(folder / f"{number}.nc", format=form)
    return [scan(source, Naming(member=member)) for source in find_sources(["*.nc"], folder)]


@pytest.fixture(params=["NETCDF4", "NETCDF3_64BIT", "memory"])
def read(request, tmp_path):
    def read(dataset, **member):
        if request.param == "memory":
            return dataset_record(dataset, Naming(member=member), None, None)[0]
        return lazy_record(assemble(scanned(tmp_path, [dataset], request.param, **member), None, None, "it"))

    return read


def test_the_error_lists_the_members_that_are_left_to_pick(read):
    with pytest.raises(MembersError, match="2 values along 'scenario'; select one") as caught:
        read(ENSEMBLE)
    assert pickle.loads(pickle.dumps(caught.value)).members == {
        "scenario": ["low", "high"],
        "number": [0, 1, 2],
    }
    with pytest.raises(MembersError) as caught:
        read(ENSEMBLE, scenario=1)
    assert caught.value.members == {"number": [0, 1, 2]}


def test_a_member_is_read_with_what_serves_them_all(read):
    record = read(ENSEMBLE, scenario=1, number=2)
    np.testing.assert_array_equal(record["speed"].squeeze(), SPEED[1, :, 2])
    assert (record["temperature"] == 280).all()
    with pytest.raises(InputError, match="none at index 3"):
        read(ENSEMBLE, scenario=1, number=3)


@pytest.mark.parametrize(
    ("dim", "attrs"),
    [
        ("z", {}),
        ("nlayers", {}),
        ("step", {}),
        ("dim_0", {}),
        ("n", {"positive": "up"}),
        ("n", {"units": "m"}),
    ],
)
def test_what_may_be_levels_or_leads_is_no_ensemble(read, dim, attrs):
    dataset = ENSEMBLE.isel(scenario=0, drop=True).rename(number=dim)
    dataset = dataset.assign_coords({dim: (dim, [1, 2, 3], attrs)}) if attrs else dataset
    with pytest.raises(InputError, match=f"3 values along '{dim}'") as caught:
        read(dataset, **{dim: 0})
    assert not isinstance(caught.value, MembersError)


def test_files_with_other_members_are_not_mixed(tmp_path):
    contents = scanned(tmp_path, [ENSEMBLE, ENSEMBLE.assign_coords(number=[4, 5, 6])])
    left_out = [vars(each) for file in contents for each in file.left_out]
    assert json.loads(json.dumps(left_out)) == left_out
    with pytest.raises(InputError, match="differ along 'number'"):
        assemble(contents, None, None, "it")


def test_wind_without_members_is_used_alone_with_a_warning():
    dataset = ENSEMBLE.assign(ws10=ENSEMBLE["ws100"].isel(scenario=0, number=0, drop=True))
    archive = dataset_record(dataset, Naming(), None, None)[1]
    assert archive.heights("speed") == [10]
    assert "ws100 (it has 2 values along 'scenario'" in archive.doubts[0]


@pytest.mark.parametrize("dim", ["points", "station", "name", "site"])
@pytest.mark.parametrize("labels", [["a", "b", "c"], [7, 8, 9]])
def test_sites_keep_their_dimension_and_coordinates(dim, labels):
    east, north = (xr.DataArray(each, {dim: labels}) for each in ([8.0, 9.0, 9.0], [55.0, 55.0, 54.0]))
    points = ENSEMBLE.sel(lon=east, lat=north).assign_coords(owner=(dim, ["x", "y", "z"]))
    record = dataset_record(points, Naming(member={"scenario": 0, "number": 1}), (8.5, 53, 10, 56), None)[0]
    assert record[dim].values.tolist() == labels[1:]
    assert record["owner"].values.tolist() == ["y", "z"]
    np.testing.assert_array_equal(record["speed"].sel({dim: labels[2]}).squeeze(), SPEED[0, :, 1, 1, 1])


def test_stacked_cells_are_sites():
    cells = ENSEMBLE.isel(scenario=0, number=0).stack(cell=["lat", "lon"])
    record = dataset_record(cells, Naming(), None, None)[0]
    assert record["lon"].dims == ("cell",)
    np.testing.assert_array_equal(record["speed"].squeeze(), SPEED[0, :, 0].reshape(6, 4))
