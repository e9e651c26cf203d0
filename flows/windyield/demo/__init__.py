"""A made-up region, for trying windyield without any download."""

import hashlib
from importlib import resources
from pathlib import Path

from wind_physics.errors import InputError
from windyield.demo.era5_layout import write_era5
from windyield.demo.landscape import make_landscape, write_raster
from windyield.demo.region import Region
from windyield.execution.progress import progress
from windyield_catalogs.folder import storage_errors

YEAR = 2023
SIDE = 40  # cells
# The SHA-256 of the studies that earlier releases wrote, which are the demo's own to replace.
_EARLIER_STUDIES = ("7d866e52347b2b6b11f2c7ae5e74d02163ad4fc386ebaacf758955089a68ecde",)


def make_demo(folder: Path) -> Path:
    """Write a year of synthetic wind, some ground and a study of them, and return the study file."""
    study = folder / "study.toml"
    text = resources.files(__name__).joinpath("study.toml").read_text(encoding="utf-8")
    with storage_errors(str(folder)):
        if study.exists() and not _is_own(study.read_bytes(), text):
            raise InputError(
                f"{study} exists and is not the demo's own. Run it with `windyield run`, or give the demo "
                "another folder with --out."
            )
        (folder / "synthetic-wind").mkdir(parents=True, exist_ok=True)
        region = Region(SIDE, SIDE)
        with progress("Making synthetic wind", 12) as advance:
            for month in range(1, 13):
                path = folder / "synthetic-wind" / f"synthetic-{YEAR}-{month:02d}.nc"
                if not path.exists():
                    write_era5(path, region.latitude, region.longitude, *region.month(YEAR, month))
                advance()
        grid, *layers = make_landscape(region)
        for name, values in zip(("elevation", "land-cover"), layers, strict=True):
            if not (path := folder / f"synthetic-{name}.tif").exists():
                write_raster(path, grid, values)
        study.write_bytes(text.encode())
    return study


def _is_own(found: bytes, text: str) -> bool:
    return found == text.encode() or hashlib.sha256(found).hexdigest() in _EARLIER_STUDIES
