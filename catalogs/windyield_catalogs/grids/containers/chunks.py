"""Compressed HDF5 chunks, decoded outside HDF5's lock so that threads scale.

HDF5 only hands over the stored bytes. libdeflate inflates them, faster than zlib and with the same
checksum. Whatever is stored another way is left to the general library.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import deflate
import h5py
import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.buffers import Allocator
from wind_physics.numerics.kernels import kernel
from windyield_catalogs.grids.containers.container import Index

# Below this many values in a chunk, a loop in Python costs more than it saves.
SMALLEST_CHUNK = 2048


@dataclass(frozen=True)
class _Storage:
    handle: Any
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: np.dtype[Any]
    shuffled: bool


class ChunkReader:
    def __init__(self, file: h5py.File) -> None:
        self._file = file
        self._storages: dict[str, _Storage | None] = {}

    def read(self, name: str, index: Index, empty: Allocator = np.empty) -> Array | None:
        """The stored values, or None where this path does not apply."""
        if name not in self._storages:
            self._storages[name] = self._storage(name)
        storage = self._storages[name]
        if storage is None:
            return None
        spans = [(i.start, i.stop) if isinstance(i, slice) else (i, i + 1) for i in index]
        if any(stop > length for (_, stop), length in zip(spans, storage.shape, strict=True)):
            return None
        shape = tuple(stop - start for start, stop in spans)
        values = empty(shape, storage.dtype)
        scratch = np.empty(storage.chunks, storage.dtype)
        for overlaps in itertools.product(*map(_overlaps, spans, storage.chunks)):
            corner, inside, outside = zip(*overlaps, strict=True)
            try:
                skipped_filters, stored = storage.handle.read_direct_chunk(corner)
            except (OSError, RuntimeError, ValueError, MemoryError):  # never written, or damaged
                return None
            if skipped_filters:
                return None
            target = values[outside]
            whole = target.shape == storage.chunks and target.flags.c_contiguous
            _decode(stored, storage.shuffled, target if whole else scratch)
            if not whole:
                target[...] = scratch[inside]
        return values.reshape([n for n, i in zip(shape, index, strict=True) if isinstance(i, slice)])

    def _storage(self, name: str) -> _Storage | None:
        try:
            handle = h5py.h5d.open(self._file.id, name.encode())
        except (KeyError, ValueError):
            return None
        settings = handle.get_create_plist()
        filters = [settings.get_filter(i)[0] for i in range(settings.get_nfilters())]
        shuffled = filters == [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE]
        if not shuffled and filters != [h5py.h5z.FILTER_DEFLATE]:
            return None
        chunks, dtype = settings.get_chunk(), handle.dtype
        if math.prod(chunks) < SMALLEST_CHUNK or dtype.str not in ("<f4", "<f8", "<i2", "<u2", "<i4"):
            return None
        return _Storage(handle, handle.shape, chunks, dtype, shuffled)


def _overlaps(span: tuple[int, int], chunk: int) -> list[tuple[int, slice, slice]]:
    """Along one axis: each chunk's start, the part of it that is wanted, and where that part goes."""
    start, stop = span
    overlaps = []
    for corner in range(start - start % chunk, stop, chunk):
        low, high = max(start, corner), min(stop, corner + chunk)
        overlaps.append((corner, slice(low - corner, high - corner), slice(low - start, high - start)))
    return overlaps


def _decode(stored: bytes, shuffled: bool, chunk: Array) -> None:
    plain = np.frombuffer(deflate.zlib_decompress(stored, chunk.nbytes), np.uint8)
    flat = chunk.reshape(-1)
    if not shuffled:
        flat.view(np.uint8)[:] = plain
    elif chunk.itemsize == 4:
        _unshuffle(plain.reshape(4, flat.size), flat.view(np.uint32))
    else:
        by_value = flat.view(np.uint8).reshape(flat.size, chunk.itemsize)
        for byte, plane in enumerate(plain.reshape(chunk.itemsize, flat.size)):
            by_value[:, byte] = plane


@kernel()
def _unshuffle(planes: Array, words: Array) -> None:
    """HDF5's shuffle stores every value's first byte, then every second byte, and so on."""
    first, second, third, fourth = planes[0], planes[1], planes[2], planes[3]
    for i in range(words.size):
        words[i] = first[i] | (second[i] << 8) | (third[i] << 16) | (fourth[i] << 24)
