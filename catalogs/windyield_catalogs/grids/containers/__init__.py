"""File formats that hold grids, recognised from their first bytes."""

import functools
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO

from wind_physics.errors import InputError, RunError, TransientError
from windyield_catalogs.grids.containers.container import Container
from windyield_catalogs.grids.containers.hdf5 import Hdf5File
from windyield_catalogs.grids.containers.netcdf import NetcdfFile
from windyield_catalogs.grids.containers.rex import RexFile
from windyield_catalogs.grids.containers.through_xarray import open_grib, open_zarr
from windyield_catalogs.grids.containers.wrf import WrfFile, has_levels
from windyield_catalogs.storage import Source, is_remote, open_binary
from windyield_catalogs.tables.zipped import OFFICE_MARKS

_HDF5, _GRIB, _ZIP = b"\x89HDF\r\n\x1a\n", b"GRIB", b"PK\x03\x04"
_GRIDDED = (_HDF5, _GRIB, b"CDF\x01", b"CDF\x02", b"CDF\x05")
_ENCRYPTED = 1  # among a zip member's flags

# A month of one global ERA5 variable is 3 GB, and weather data shrinks by less than ten times.
MOST_UNPACKED_BYTES = 200 * 10**9
MOST_UNPACKED_RATIO = 200
MOST_MEMBERS = 10_000


def holds_grids(source: Source) -> bool:
    """Whether this is a gridded format or a zip with one, and not a table, a workbook or a zip of tables."""
    if source.is_store:
        return True
    with explained(source), open_binary(source.location, source.version) as stream:
        start = stream.read(8)
        return bool(_zipped_grids(source, stream)) if start.startswith(_ZIP) else start.startswith(_GRIDDED)


def is_zip(source: Source) -> bool:
    if source.is_store:
        return False
    with explained(source), open_binary(source.location, source.version) as stream:
        return stream.read(4).startswith(_ZIP)


def members(source: Source) -> list[str | None]:
    """The gridded files within a zip, or [None] for a file that is one itself."""
    if not is_zip(source):
        return [None]
    with open_binary(source.location, source.version) as stream:
        grids = _zipped_grids(source, stream)
    if not grids:
        raise InputError(
            f"{source.location} is a zip without a NetCDF or GRIB file. Leave it out of the gridded wind files."
        )
    return [*grids]


def _zipped_grids(source: Source, stream: IO[bytes]) -> list[str]:
    with zipfile.ZipFile(stream) as bundle:
        entries = bundle.infolist()
        if OFFICE_MARKS & set(bundle.namelist()):
            return []
        unpacked = sum(entry.file_size for entry in entries)
        limit = min(MOST_UNPACKED_BYTES, max(MOST_UNPACKED_RATIO * source.size, 10**9))
        if unpacked > limit or len(entries) > MOST_MEMBERS:
            raise InputError(
                f"{source.location} unpacks to {unpacked / 1e9:,.1f} GB in {len(entries):,} files; the "
                f"limit for it is {limit / 1e9:,.1f} GB in {MOST_MEMBERS:,}. If it is real wind data, "
                "unpack it and name the files."
            )
        grids = []
        for entry in sorted(entries, key=lambda each: each.filename):
            if not entry.flag_bits & _ENCRYPTED:
                with bundle.open(entry) as member:
                    grids += [entry.filename] if member.read(8).startswith(_GRIDDED) else []
        return grids


@contextmanager
def open_containers(source: Source, member: str | None) -> Iterator[list[Container]]:
    with ExitStack() as stack:
        files = open_zarr(source.location, stack) if source.is_store else _open_file(source, member, stack)
        yield [WrfFile(each) if has_levels(each) else each for each in files]


@contextmanager
def explained(source: Source) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into one message."""
    file = source.location
    try:
        yield
    except (InputError, RunError, MemoryError):
        raise
    except (ConnectionError, TimeoutError) as error:
        raise TransientError(f"{file} could not be reached: {error}. Run again.") from error
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{file} cannot be opened: {error}. Check the path and access.") from error
    except Exception as error:
        raise InputError(
            f"{file} cannot be read, and may be truncated or damaged ({error}). Download or copy it again."
        ) from error


def _open_file(source: Source, member: str | None, stack: ExitStack) -> list[Container]:
    stream = stack.enter_context(open_binary(source.location, source.version))
    if member is not None:
        stream = stack.enter_context(stack.enter_context(zipfile.ZipFile(stream)).open(member))
    start = stream.read(8)
    stream.seek(0)
    if not start.startswith(_GRIDDED):
        raise InputError(
            f"{source.location} is not NetCDF, GRIB, zip or Zarr. Leave it out of the wind files."
        )
    is_local = member is None and not is_remote(source.location)
    path = functools.cache(lambda: source.location if is_local else _local_copy(stream, stack))

    def netcdf() -> Container:
        return stack.enter_context(closing(NetcdfFile(path())))

    if start != _HDF5:
        return open_grib(path(), stack) if start.startswith(_GRIB) else [netcdf()]
    # Seeking in a zip inflates it again from its start.
    seekable = stream if member is None else stack.enter_context(open_binary(path()))
    file = stack.enter_context(closing(Hdf5File(seekable, netcdf)))
    is_rex = "time_index" in file.names and "meta" in file.names and file.columns("meta")
    return [RexFile(file) if is_rex else file]


def _local_copy(stream: IO[bytes], stack: ExitStack) -> str:
    # The copy has a name of our own: a member's name never becomes a path.
    path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="windyield-"))) / "copy"
    if shutil.disk_usage(path.parent).free < stream.seek(0, 2):
        raise RunError(f"{path.parent.parent} has no room to unpack a wind file. Free space or set TMPDIR.")
    stream.seek(0)
    with path.open("wb") as copy:
        shutil.copyfileobj(stream, copy, 2**22)
    return str(path)
