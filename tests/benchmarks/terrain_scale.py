"""Time and peak memory of a terrain map at 100 m, with its GeoTIFFs and report, as the region grows.

    python -m tests.benchmarks.terrain_scale [KM ...]

The elevation has pixels of 30 m and hills of all sizes, some of them steep; the land cover has pixels of 100 m.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
import scipy

from tests.benchmarks.measure import measure_run
from tests.map_cases import write_wind
from tests.terrain_cases import LATITUDE, LONGITUDE, place

STUDY = """
wind.files = ["wind.nc"]
turbines = [{model = "generic-3.6mw", hub_height = 100}]
terrain = {elevation = "dem.tif", roughness = "cover.tif", land_cover = "corine", resolution = 100}
"""


def landscape(pixels, seed):
    """Of unit deviation, with a spectrum like that of real ground."""
    waves = np.hypot(*np.ogrid[:pixels, :pixels]).astype("f4") / pixels + 0.004
    field = scipy.fft.idctn(np.random.default_rng(seed).standard_normal(waves.shape, "f4") / waves**2)
    return (field - field.mean()) / field.std()


def write(path, values, step):
    x, y = np.round(place(0, 0), -2) + np.array([-1, 1]) * step * len(values) / 2
    placing = rasterio.Affine(step, 0, x, 0, -step, y)
    with rasterio.open(
        path, "w", "GTiff", *values.shape, 1, "EPSG:32632", placing, values.dtype, tiled=True
    ) as file:
        file.write(values, 1)


for km in map(int, sys.argv[1:] or (100, 141)):
    with tempfile.TemporaryDirectory() as name:
        folder, cells = Path(name), 0.25 * np.arange(-(km // 30) - 1, km // 30 + 2)
        write(folder / "dem.tif", 700 + 120 * landscape(round(km / 0.03), 0), 30)
        write(
            folder / "cover.tif",
            np.uint8([41, 18, 12, 24])[np.digitize(landscape(km * 10, 1), [-1.5, 0, 0.5])],
            100,
        )
        write_wind(folder, LATITUDE - cells, LONGITUDE + cells, hours=8760)
        (folder / "study.toml").write_text(STUDY)
        print(f"{km} x {km} km: {measure_run(folder / 'study.toml')}")
