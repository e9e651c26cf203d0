"""Text tables in a zip, as download services deliver them."""

import zipfile
import zlib
from pathlib import Path, PurePosixPath

from wind_physics.errors import InputError
from windyield_catalogs.tables.workbook import check_unpacked_size
from windyield_catalogs.text import decode

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".sta", ".srw", ".epw")
OFFICE_MARKS = {"[Content_Types].xml", "mimetype"}


def zipped_texts(path: Path) -> list[tuple[str, str]] | None:
    """The name and text of each member that may be a table; None if the zip is a workbook or is damaged."""
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, OSError):
        return None
    with archive:
        if OFFICE_MARKS.intersection(archive.namelist()):
            return None
        check_unpacked_size(path)
        names = [
            name
            for name in sorted(archive.namelist())
            if name.lower().endswith(_SUFFIXES) and not PurePosixPath(name).name.startswith(".")
        ]
        if not names:
            raise InputError(f"{path} is a zip without a table ({', '.join(_SUFFIXES)}). Unpack it first.")
        try:
            return [(name.lstrip("/"), decode(archive.read(name))) for name in names]
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
            raise InputError(f"{path} cannot be unpacked ({error}). Fetch it again, or unpack it.") from None
