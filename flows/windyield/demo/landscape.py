"""Made-up ground on a stretch of the region's coast: bays and islands, hills with valleys, fields and a forest."""

from pathlib import Path

import numpy as np
import rasterio
import scipy

from wind_physics.constants import Array
from wind_physics.places.grid import Grid
from wind_physics.places.lattice import project, regular_grid
from windyield.demo.region import Region
from windyield.outputs.regrid import raster_profile
from windyield_catalogs.crs import utm_zone

_PIXEL, _SIDE = 75.0, 960  # m and pixels: over 10 km beyond the study's map on every side
_WEST, _NORTH = 596_000.0, 5_812_000.0  # m, in UTM zone 30
_SEA, _BEACH, _TOWN, _FIELDS, _PASTURE, _MOOR, _FOREST = 523, 331, 112, 211, 231, 322, 311  # CORINE's classes


def make_landscape(region: Region) -> tuple[Grid, Array, Array]:
    """The pixels, their elevation in m and their land cover. The same on every call."""
    grid = regular_grid(_WEST, _NORTH, (_PIXEL, _PIXEL), (_SIDE, _SIDE), utm_zone(-1.0, 52.0).to_wkt())
    longitude, latitude = project(grid, None)
    inland = (longitude - region.coast_at(latitude)) * 111.2 * np.cos(np.radians(latitude))  # km
    random = np.random.default_rng(3)

    def noise(length: float, slope: float) -> Array:
        """Of unit variance, with features up to `length` km. The lower the slope of its spectrum, the rougher."""
        across = scipy.fft.fftfreq(_SIDE, _PIXEL / 1e3)
        frequency = np.hypot(across[:, None], across[: _SIDE // 2 + 1]) * length
        spectrum = (
            scipy.fft.rfft2(random.standard_normal(grid.shape)) * frequency / (1 + frequency**2) ** slope
        )
        field = scipy.fft.irfft2(spectrum)
        return field / field.std()

    # Valleys follow the lines along which a field is zero, and the sea fills their mouths.
    valleys = np.tanh(np.hypot(noise(22, 2.2), 0.32))
    ridges = 1 - np.tanh(np.hypot(0.7 * noise(9, 2.05), 0.12))
    inland += 2.5 * noise(25, 1.7) - 2.4  # the hills then put the shore back on the coast
    upland = scipy.special.expit((inland - 4) / 4)
    relief = valleys * (0.55 + 0.42 * ridges) + 0.055 * noise(5, 1.8)
    floor = 28 * np.tanh(inland / 5) + 5 * np.minimum(inland, 0) - 22
    elevation = floor + (90 + 240 * upland) * relief
    waters, _ = scipy.ndimage.label(elevation <= 0)
    elevation = np.where(waters == waters[0, 0], 0, np.maximum(elevation, 1))

    east, south = np.meshgrid(*[np.linspace(0, 1, _SIDE)] * 2)
    patches = noise(4, 1.5)
    classes = {
        _SEA: elevation == 0,
        _BEACH: elevation < 1.5,
        _FOREST: (np.hypot(east - 0.65, 0.9 * (south - 0.6)) < 0.06 + 0.012 * patches) & (valleys > 0.6),
        _MOOR: elevation > 220 + 20 * patches,
        _TOWN: (elevation < 40) & (patches > 1.7),
        _FIELDS: patches > 0,
    }
    cover = np.select(list(classes.values()), list(classes), _PASTURE)
    return grid, elevation.astype(np.float32), cover.astype(np.int16)


def write_raster(path: Path, grid: Grid, values: Array) -> None:
    # Python writes the bytes, because GDAL does not say why a write failed.
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", count=1, dtype=values.dtype, **raster_profile(grid)) as file:
            file.write(values, 1)
        temporary = path.with_name(f".{path.name}.partial")
        temporary.write_bytes(memory.getbuffer())
    temporary.replace(path)
