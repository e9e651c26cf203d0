"""Which code is running."""

import functools
import hashlib
import importlib
import importlib.util
from pathlib import Path

__version__ = "0.1.0"
FORMAT_VERSION = 1  # of summary.json, GeoJSON and the NetCDF results


@functools.cache
def code_version() -> str:
    """The release and a digest of the source, since two checkouts can differ under one release number."""
    hashed = hashlib.sha256()
    for package in ("wind_physics", "windyield_catalogs", "windyield"):
        found = importlib.util.find_spec(package)
        assert found is not None and found.origin is not None
        for path in sorted(Path(found.origin).parent.rglob("*.py"), key=Path.as_posix):
            hashed.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{hashed.hexdigest()[:10]}"


def versions() -> dict[str, str]:
    libraries = ("numpy", "xarray", "dask", "numba", "netCDF4")
    theirs = {name: importlib.import_module(name).__version__ for name in libraries}
    return {"windyield": code_version(), **theirs}
