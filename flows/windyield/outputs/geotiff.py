"""Each map layer of a result file as a Cloud Optimized GeoTIFF."""

from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from wind_physics.layers import readable_units
from wind_physics.places.grid import Grid
from windyield.outputs.netcdf import read_attributes, read_layers
from windyield.outputs.qgis_style import write_style
from windyield.outputs.regrid import Regridding, raster_profile

# A GeoTIFF travels alone, so it carries these attributes of its NetCDF file.
_CARRIED = ("title", "source", "format_version", "date_created", "turbine", "hub_height", "warnings")
_OF_LAYER = ("long_name", "comment", "return_period", "flag_values", "flag_masks", "flag_meanings")
_TILE_SIDES = (128, 256, 512)  # pixels


def write_geotiffs(results: Path, folder: Path, grid: Grid, regridding: Regridding | None) -> None:
    """As <folder>/<variable>.tif, each with its QGIS style."""
    about = {key: value for key, value in read_attributes(results).items() if key in _CARRIED}
    with rasterio.Env():
        profile = _cog_profile(regridding.grid if regridding else grid)
        for name, values, attributes in read_layers(results):
            write_style(folder / f"{name}.qml", name, values, attributes)
            nodata = np.nan if values.dtype.kind == "f" else -1
            values = regridding.apply(values, nodata) if regridding else values
            tags = about | {key: attributes[key] for key in _OF_LAYER if key in attributes}
            # Overviews must not average classes or flags: the mean of two is neither.
            resampling = "nearest" if "flag_meanings" in tags or name.startswith("best_") else "average"
            # Python writes the bytes, because GDAL does not say why a write failed, such as on a full disk.
            with rasterio.MemoryFile() as memory:
                with memory.open(dtype=values.dtype, nodata=nodata, resampling=resampling, **profile) as file:
                    file.write(values, 1)
                    file.update_tags(**{key: _printable(value) for key, value in tags.items()})
                    file.set_band_description(1, _printable(tags["long_name"]))
                    file.set_band_unit(1, readable_units(attributes["units"]) or "1")
                (folder / f"{name}.tif").write_bytes(memory.getbuffer())


def _cog_profile(grid: Grid) -> dict[str, Any]:
    """A small map gets a small tile, since a tile's padding is compressed too."""
    tile_side = next((side for side in _TILE_SIDES if side >= max(grid.shape)), _TILE_SIDES[-1])
    return raster_profile(grid) | {
        "driver": "COG",
        "count": 1,
        "blocksize": tile_side,
        "compress": "deflate",
        "level": 1,
        "predictor": "yes",
        "num_threads": "all_cpus" if max(grid.shape) > tile_side else 1,
        "bigtiff": "if_safer",
    }


def _printable(value: Any) -> str:
    text = value if isinstance(value, str) else " ".join(f"{number:g}" for number in np.ravel(value))
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
