"""docs/library.md, run as it stands."""

import subprocess
import sys

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from tests.manual import blocks
from tests.map_cases import write_raster, write_shapes
from tests.wind_files import month, result, save

CHECKS = """
import sys
assert len(client.scheduler_info()["workers"]) == 2
with distributed.get_task_stream(client) as stream:
    assert all(dask.is_dask_collection(each) for each in (wind, hub, climate, fit, maps, series))
    assert 0 < series.power.mean() < 3450
    computed = maps.compute()
assert len({task["worker"] for task in stream.data}) == 2
computed.to_netcdf(sys.argv[1] + "/maps.nc")
assert totals.profile.shape == (2160, 2) and fine.aep_net.shape == (20, 20) and best.best_turbine.max() <= 2
assert each.aep_net.size == 25 and storms.extreme_wind_speed > 10
site.to_netcdf(sys.argv[1] + "/site.nc")
client.shutdown()
"""


def test_the_page_runs_on_a_cluster_writes_only_what_it_says_and_gives_the_runs_layers(tmp_path):
    notebook = tmp_path / "notebook"
    for number in (1, 2, 3):
        data = month(
            f"2021-0{number}", seed=number, lat=np.arange(56.5, 54.9, -0.25), lon=np.arange(7, 9.6, 0.25)
        )
        save(data, notebook / f"era5/{number}.nc")
    write_raster(notebook / "atlas.tif", np.full((20, 20), 8.0), 7.5, 56, 0.02)
    write_raster(notebook / "dem.tif", 50 + np.add.outer(*[np.hanning(100) * 30] * 2), 7.74, 55.59, 0.002)
    write_shapes(notebook / "towns.gpkg", [shapely.box(7.5, 55.2, 7.6, 55.3)])
    write_shapes(notebook / "districts.gpkg", [shapely.box(7, 55, 8, 56)])
    (notebook / "metered.csv").write_text("month,mwh\n2021-01,9100\n2021-02,8100\n2021-03,9000\n")
    hours = pd.date_range("2016", "2022", freq="h", inclusive="left", name="time")
    speed = np.convolve(np.random.default_rng(0).weibull(2, hours.size + 5) * 8, np.ones(6) / 6, "valid")
    pd.DataFrame({"WS50m": 0.9 * speed}, hours).to_csv(notebook / "merra2.csv")
    mast = pd.DataFrame({"WS80m": speed, "WS40m": 0.9 * speed}, hours)[-8760:]
    mast.to_csv(notebook / "mast.csv")
    before = set(notebook.rglob("*"))
    page = "\n".join(text for language, text in blocks("docs/library.md") if language == "python")
    script = f"import dask, distributed\n{page}{CHECKS}"
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path], cwd=notebook, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert set(notebook.rglob("*")) - before == {notebook / "energy.nc"}

    study = {"turbines": [{"name": "t", "model": "V112/3450", "hub_height": 120}], "farm": {}}
    expected = {
        "maps": result(notebook / "era5", tmp_path, wind={"bbox": [7, 55, 9, 56]}, **study),
        "site": result(notebook / "mast.csv", tmp_path, output={"directory": tmp_path / "mast"}, **study),
    }
    for name, layers in expected.items():
        found = xr.load_dataset(tmp_path / f"{name}.nc", decode_coords="all")
        xr.testing.assert_allclose(found, layers, rtol=1e-6, atol=0)
