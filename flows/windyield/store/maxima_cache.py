"""Where monthly maxima are kept, for studies with [extremes]. docs/conditions.md describes the format."""

import struct
import zlib

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.wind.record import Month
from windyield.store.count_cache import CountCache, DamagedCountsError
from windyield_catalogs.folder import Folder

FORMAT_VERSION = 1
_START = struct.pack("<8sI", b"WYMAXIMA", FORMAT_VERSION)


class MaximaCache(CountCache):
    """Filed, found and cleared away as the counts of the same tile are, in a folder beside theirs."""

    @classmethod
    def beside(cls, counts: CountCache) -> "MaximaCache":
        store, _, settings, cells = counts.folder.location.rsplit("/", 3)
        folder = Folder(store) / f"maxima-{FORMAT_VERSION}" / settings / cells
        return cls(folder, counts.digests, counts.sharer)

    def name(self, month: Month) -> str:
        return f"{month}.{self.digests[month]}.maxima"

    def save_maxima(self, month: Month, maxima: Array) -> None:
        body = _START + maxima.astype("<f4").tobytes()
        try:
            self.folder.write(self.name(month), [body, _checksum(body)])
        except InputError:
            if self.sharer is None or self._read(month) is None:  # else another study made it, as in `save`
                raise

    def load_maxima(self) -> dict[Month, Array]:
        """Every month's `month_maxima`."""
        months = {}
        for month in self.digests:
            if (maxima := self._read(month)) is None:
                raise DamagedCountsError(
                    f"{(self.folder / self.name(month)).location} is damaged even after it was made again. Check "
                    "the disk, or use another output.store."
                )
            months[month] = maxima
        return months

    def discard_damaged(self) -> int:
        damaged = [month for month in self.digests if self._read(month) is None]
        for month in damaged:
            self.folder.remove(self.name(month))
        return len(damaged)

    def _read(self, month: Month) -> Array | None:
        data = self.folder.read(self.name(month))
        held = b"" if data is None else data.tobytes()
        body = held[:-4]
        if not body.startswith(_START) or _checksum(body) != held[-4:]:
            return None
        return np.frombuffer(body, "<f4", offset=len(_START)).reshape(2, -1)


def _checksum(body: bytes) -> bytes:
    return struct.pack("<I", zlib.crc32(body))
