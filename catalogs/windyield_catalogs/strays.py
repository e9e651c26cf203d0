"""Files that lie among the data and are none of it: unfinished downloads, notes, checksums and results."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

GRID_SUFFIXES = (".nc", ".nc4", ".grib", ".grb", ".grib2", ".grb2", ".zarr")

# What browsers, download tools and editors call a file until it is whole. The AWS client adds eight hex digits.
_UNFINISHED = re.compile(
    r"(?i)\.(part|partial|filepart|crdownload|download|aria2|tmp|temp|swp)$|~$|^~\$"
    r"|\.(nc4?|gri?b2?|zip|csv)\.(?=\d*[a-f])[0-9a-f]{8}$"
)
_ABOUT_THE_DATA = re.compile(
    r"(?i)(read[ _-]?me|licen[cs]e|citation|checksums?|md5sums?|sha\d+sums?|thumbs\.db|desktop\.ini)"
    r"(?![a-z])(?!.*\.(nc4?|csv)$)"
)
_NEVER_WIND = re.compile(
    r"(?i)\.(md|rst|pdf|docx?|pptx?|html?|png|jpe?g|svg|py|ipynb|sh|bat|ps1|toml|ya?ml|md5|sha\d+|idx|prj|aux\.xml|qg[sz])$"
)
_NEVER_A_GRID = re.compile(r"(?i)\.(txt|log|json|xml|csv|xlsx?)$")


def strays(names: Mapping[str, int], pattern: str | None) -> set[str]:
    """Those of these locations, given with their sizes, that are passed over.

    `pattern` is the folder or pattern that found them, and None for files that were named one by one.
    """
    has_grids = any(location.lower().endswith(GRID_SUFFIXES) for location in names)

    def is_stray(location: str) -> bool:
        name = location.replace("\\", "/").rsplit("/", 1)[-1]
        # Firefox keeps an empty file under the final name, and aria2 fills that file out of order.
        is_placeholder = f"{location}.aria2" in names or (f"{location}.part" in names and not names[location])
        if is_placeholder or _ABOUT_THE_DATA.match(name):
            return True
        if pattern is not None and pattern.endswith(f".{name.rpartition('.')[2]}"):
            return False  # the pattern asks for this kind
        if _UNFINISHED.search(name):
            return True
        return pattern is not None and bool(
            _NEVER_WIND.search(name) or (has_grids and _NEVER_A_GRID.search(name))
        )

    return set(filter(is_stray, names))


def own_results(paths: Iterable[str]) -> set[str]:
    """The files of any run whose summary.json lies in the folder of one of these paths."""
    found = set()
    for folder in {Path(path).parent for path in paths}:
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            summary = json.loads((folder / "summary.json").read_bytes())
            if "windyield" in summary["versions"]:
                found |= {str(folder / name) for name in ("summary.json", *summary["files"])}
    return found
