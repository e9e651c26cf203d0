"""Where counts and maxima are kept. A file's name holds digests of all that shaped it, so a stale one is never used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError, RunError
from wind_physics.places import Places
from wind_physics.places.grid import Grid
from wind_physics.wind.hub_plan import HubPlan
from wind_physics.wind.record import FieldKey, Month
from windyield.execution.tasks import stop_if_abandoned
from windyield.store import counts_file, usage
from windyield.store.digest import digest
from windyield_catalogs.folder import Folder
from windyield_catalogs.grids.archive import Archive

# Raise this when the same inputs and settings would be counted differently.
METHOD_REVISION = 1
DAMAGED = "damaged"  # a file that has the next count check all the others


class DamagedCountsError(RunError):
    """A stored month is missing or fails its checksum."""


def month_digest(month: Archive, keys: Iterable[FieldKey]) -> str:
    """Of one month's steps, the files that serve them, and how those are understood."""
    readings = [placed.field.reading for key in sorted(keys) for placed in month.fields[key]]
    return digest(month.times.astype("<i8").tobytes(), readings)


@dataclass(frozen=True)
class CountCache:
    """One tile's months, at one hub height with one set of settings."""

    folder: Folder
    digests: Mapping[Month, str]
    sharer: str | None = None  # names the study, if others may use the store too
    kind: str = "counts"  # or "maxima", which are kept in a folder beside those

    @classmethod
    def of(
        cls,
        store: usage.Store,
        plan: HubPlan,
        sectors: int,
        tile: Places,
        roughness: Array | None,
        digests: Mapping[Month, str],
    ) -> "CountCache":
        settings = digest(METHOD_REVISION, plan.settings, sectors)
        surface = b"" if roughness is None else roughness.astype("<f4").tobytes()
        if isinstance(tile, Grid):
            cells = digest(tile.y.tolist(), tile.x.tolist(), tile.crs, surface)
        else:
            cells = digest(np.ravel(tile.degrees()).tolist(), surface)
        name = f"climate-{counts_file.FORMAT_VERSION}/{plan.hub_height:g}m-{settings}/{cells}"
        store.in_use.add(name)
        return cls(store / name, digests, store.sharer)

    @property
    def store(self) -> Folder:
        return Folder(self.folder.location.rsplit("/", 3)[0])

    @property
    def maxima(self) -> "CountCache":
        _, _, settings, cells = self.folder.location.rsplit("/", 3)
        folder = self.store / counts_file.MAXIMA_FOLDER / settings / cells
        return replace(self, folder=folder, kind="maxima")

    def name(self, month: Month) -> str:
        return f"{month}.{self.digests[month]}.{self.kind}"

    def missing(self) -> set[Month]:
        if self.sharer is not None:  # before looking, so that what is found stays
            usage.claim(self.folder, self.sharer, map(self.name, self.digests))
        held = set(self.folder.names())
        return {month for month in self.digests if self.name(month) not in held}

    def save(self, month: Month, values: Any) -> None:
        try:
            self.folder.write(self.name(month), counts_file.CODECS[self.kind][0](values))
        except InputError:
            # Windows refuses to replace the same counts while the study that made them first reads them.
            if self.sharer is None or self._sound(month) is None:
                raise
        stop_if_abandoned()

    def load(self, month: Month) -> Any:
        if (values := self._sound(month)) is None:
            self.store.write(DAMAGED, [b""])
            raise DamagedCountsError(
                f"{(self.folder / self.name(month)).location} is damaged or gone. The next use of the store makes it "
                "again; if this recurs, check the disk or use another store."
            )
        return values

    def discard_damaged(self) -> int:
        damaged = [month for month in self.digests if self._sound(month) is None]
        for month in damaged:
            self.folder.remove(self.name(month))
        return len(damaged)

    def _sound(self, month: Month) -> Any:
        data = self.folder.read(self.name(month))
        return None if data is None else counts_file.CODECS[self.kind][1](data)

    def discard_superseded(self) -> None:
        """Drop older counts of the months in use, and what a killed run left. Other months stay for other periods."""
        current = {str(month): self.name(month) for month in self.digests}
        names = self.folder.names()
        outdated = [name for name in names if current.get(name.split(".")[0], name) != name]
        usage.discard(self.folder, self.sharer, names, outdated)
