"""A record of what each input file holds, so that a rerun does not open the unchanged ones."""

import base64
import json
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.notes import Assumption
from windyield.store.digest import digest
from windyield.version import code_version
from windyield_catalogs.folder import Folder
from windyield_catalogs.grids.coordinates import Axes
from windyield_catalogs.grids.encoding import Packing
from windyield_catalogs.grids.fields import Contents, Field, LeftOut, Naming
from windyield_catalogs.storage import Source

_NAME = "files.json.z"


def _key(naming: Naming) -> str:
    """Any other code may read files differently. The record is only a cache, so it is then made anew."""
    variables = {name: named and named.model_dump() for name, named in naming.variables.items()}
    return digest(code_version(), variables, naming.direction_convention, naming.components, naming.member)


def load_scans(store: Folder, naming: Naming, sources: Sequence[Source]) -> dict[Source, Contents]:
    data = store.read(_NAME)
    try:
        stored = json.loads(zlib.decompress(b"" if data is None else data.data))
    except zlib.error:
        return {}
    if stored["key"] != _key(naming):
        return {}
    arrays = [np.frombuffer(base64.b64decode(text), dtype) for dtype, text in stored["arrays"]]
    axes: dict[tuple[Any, ...], Axes] = {}

    def field(source: Source, entry: dict[str, Any]) -> Field:
        y, x, crs, is_list, is_point, names = place = entry["axes"]
        scale, offset, missing, unsigned, valid = entry["packing"]
        named = None if names is None else arrays[names]
        rebuilt: dict[str, Any] = {
            "source": source,
            "layout": tuple(entry["layout"]),
            "chunks": tuple(entry["chunks"]),
            "packing": Packing(scale, offset, tuple(missing), unsigned, tuple(valid)),
            "times": None if entry["times"] is None else arrays[entry["times"]],
            "axes": axes.setdefault(tuple(place), Axes(arrays[y], arrays[x], crs, is_list, is_point, named)),
            "notes": tuple(Assumption(text, key) if key else text for text, key in entry["notes"]),
        }
        return Field(**entry | rebuilt)

    def contents(source: Source, file: dict[str, Any]) -> Contents:
        fields = tuple(field(source, entry) for entry in file["fields"])
        return Contents(fields, tuple(LeftOut(**each) for each in file["left_out"]))

    known = {source: stored["files"].get(_file_key(source)) for source in sources}
    return {source: contents(source, file) for source, file in known.items() if file is not None}


def save_scans(store: Folder, naming: Naming, scans: Mapping[Source, Contents]) -> None:
    arrays: dict[tuple[str, bytes], int] = {}

    def number(array: Array) -> int:
        return arrays.setdefault((array.dtype.str, array.tobytes()), len(arrays))

    files = {}
    for source, found in scans.items():
        fields = [_entry(field, number) for field in found.fields]
        files[_file_key(source)] = {"fields": fields, "left_out": list(map(vars, found.left_out))}
    listed = [[dtype, base64.b64encode(data).decode()] for dtype, data in arrays]
    text = json.dumps({"key": _key(naming), "arrays": listed, "files": files})
    store.write(_NAME, [zlib.compress(text.encode(), 1)])


def _file_key(source: Source) -> str:
    return f"{source.location}:{source.size}:{source.version}"


def _entry(field: Field, number: Callable[[Array], int]) -> dict[str, Any]:
    axes = field.axes
    names = None if axes.names is None else number(axes.names)
    return vars(field) | {
        "source": None,
        "packing": list(vars(field.packing).values()),
        "times": None if field.times is None else number(field.times),
        "axes": [number(axes.y), number(axes.x), axes.crs, axes.is_list, axes.is_point, names],
        "notes": [(note, getattr(note, "key", "")) for note in field.notes],
    }
