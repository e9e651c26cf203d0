"""The files of one tile's counts or maxima for one month. docs/scheduling.md and conditions.md give the formats."""

import dataclasses
import json
import math
import struct
from typing import Any

import deflate
import numpy as np

from wind_physics.climate.counts import Counts
from wind_physics.constants import Array
from wind_physics.extremes.maxima import from_version_1

FORMAT_VERSION = 1
MAXIMA_FOLDER = "maxima-1"  # holds files of both versions
MAXIMA_ROWS = 4
_MAXIMA_1, _MAXIMA_START = (struct.pack("<8sI", b"WYMAXIMA", version) for version in (1, 2))
_MARK = b"WYCOUNTS"
_START = struct.Struct("<8sII")  # the mark, the version, the length of the JSON header
_CHECKSUM = struct.Struct("<I")  # CRC-32 of all that precedes it


def encode(counts: Counts) -> list[bytes | memoryview]:
    arrays = {field.name: getattr(counts, field.name) for field in dataclasses.fields(counts)}
    header = json.dumps({name: [array.dtype.str, array.shape] for name, array in arrays.items()}).encode()
    header += b" " * (-len(header) % 8)
    pieces: list[bytes | memoryview] = [_START.pack(_MARK, FORMAT_VERSION, len(header)), header]
    for array in arrays.values():
        pieces += [np.ascontiguousarray(array).data.cast("B"), bytes(-array.nbytes % 8)]
    checksum = 0
    for piece in filter(len, pieces):
        checksum = deflate.crc32(piece, checksum)
    return [*pieces, _CHECKSUM.pack(checksum)]


def decode(data: Array) -> Counts | None:
    """None if the bytes are damaged."""
    if data.size < _START.size + _CHECKSUM.size:
        return None
    mark, version, length = _START.unpack_from(data.data)
    body, checksum = data[: -_CHECKSUM.size], data[-_CHECKSUM.size :]
    if (mark, version) != (_MARK, FORMAT_VERSION) or bytes(checksum) != _CHECKSUM.pack(deflate.crc32(body)):
        return None
    offset = _START.size + length
    arrays = {}
    for name, (dtype, shape) in json.loads(body[_START.size : offset].tobytes()).items():
        arrays[name] = np.frombuffer(body.data, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes + -arrays[name].nbytes % 8
    return Counts(**arrays) if list(arrays) == [field.name for field in dataclasses.fields(Counts)] else None


def encode_maxima(maxima: Array) -> list[bytes | memoryview]:
    body = _MAXIMA_START + maxima.astype("<f4").tobytes()
    return [body, _CHECKSUM.pack(deflate.crc32(body))]


def decode_maxima(data: Array) -> Array | None:
    body, checksum = data[:-4].tobytes(), data[-4:].tobytes()
    if not body.startswith((_MAXIMA_1, _MAXIMA_START)) or _CHECKSUM.pack(deflate.crc32(body)) != checksum:
        return None
    values = np.frombuffer(body, "<f4", offset=len(_MAXIMA_START))
    return (
        from_version_1(values.reshape(2, -1))
        if body.startswith(_MAXIMA_1)
        else values.reshape(MAXIMA_ROWS, -1)
    )


CODECS: dict[str, tuple[Any, Any]] = {"counts": (encode, decode), "maxima": (encode_maxima, decode_maxima)}
