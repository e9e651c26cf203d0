"""Which study uses what in a store, so that none removes another's counts and old ones can be pointed out."""

import json
import re
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from windyield_catalogs.folder import Folder
from windyield_catalogs.storage import is_remote

CLAIM = ".uses"  # <study>.uses lists what that study uses in its folder
_ABANDONED_SECONDS = 24 * 3600
_PILE_RATIO, _PILE_BYTES = 2, 10**9  # of old counts: to those in use, or in all


@dataclass(frozen=True)
class Store(Folder):
    """A store as one run uses it."""

    sharer: str | None = None  # names the study, if the store may be shared
    in_use: set[str] = field(default_factory=set, compare=False)  # folders of counts, from the store's root


def claim(folder: Folder, sharer: str, names: Iterable[str]) -> None:
    """Say that a study is about to use these files too."""
    before = _claimed(folder, sharer + CLAIM)
    _save_claim(folder, sharer, before, before | set(names))


def discard(folder: Folder, sharer: str | None, names: Sequence[str], outdated: Iterable[str]) -> None:
    """Of a folder's `names`, remove the outdated ones that no other study uses, and what a killed run left."""
    unused = {name for name in outdated if not name.endswith(".partial")}
    claims = {name: _claimed(folder, name) for name in names if name.endswith(CLAIM)}
    is_shared = sharer is not None or bool(claims)
    if sharer is not None:
        own = claims.pop(sharer + CLAIM, set())
        unused &= own
        _save_claim(folder, sharer, own, own - unused)
    for name in unused.difference(*claims.values()):
        folder.remove(name)
    for name in names:
        if name.endswith(".partial") and (not is_shared or _is_abandoned(folder / name)):
            folder.remove(name)


def _is_abandoned(file: Folder) -> bool:
    with suppress(FileNotFoundError):
        return (
            is_remote(file.location) or Path(file.location).stat().st_mtime + _ABANDONED_SECONDS < time.time()
        )
    return False


def _claimed(folder: Folder, name: str) -> set[str]:
    data = folder.read(name)
    try:
        return set() if data is None else set(json.loads(data.tobytes()))
    except (ValueError, TypeError):
        return set()


def _save_claim(folder: Folder, sharer: str, before: set[str], names: set[str]) -> None:
    if names != before:
        folder.write(sharer + CLAIM, [json.dumps(sorted(names)).encode()])


def pile_notices(store: Store) -> list[str]:
    """Record what this run used, and give the store's size if much of it serves no study's last run."""
    if not store.in_use:
        return []
    if store.sharer is not None:
        _save_claim(store, store.sharer, _claimed(store, store.sharer + CLAIM), store.in_use)
    used = store.in_use.union(*(_claimed(store, name) for name in store.names() if name.endswith(CLAIM)))
    settings = {name.rpartition("/")[0] for name in used}
    # Measuring a large store takes a while, so look first whether anything is unused.
    roots = {name.partition("/")[0] for name in used}
    if all(f"{root}/{name}" in settings for root in roots for name in (store / root).names()) and all(
        f"{setting}/{name}" in used for setting in settings for name in (store / setting).names()
    ):
        return []
    sizes = _sizes(store)
    counts = {name: size for name, size in sizes.items() if name.partition("/")[0] in roots}
    old = sum(size for name, size in counts.items() if name.rpartition("/")[0] not in used)
    if old <= min(_PILE_RATIO * (sum(counts.values()) - old), _PILE_BYTES):
        return []
    return [
        f"The store {store.location} takes {_in_units(sum(sizes.values()))}, of which {_in_units(old)} are counts "
        "of earlier settings. You may delete it while no run uses it; the next run then reads all the wind again."
    ]


def left_behind_notices(default: Folder, store: Store) -> list[str]:
    """Of the store that an output directory still holds from before output.store was set."""
    size = 0 if store.location == default.location else sum(_sizes(default).values())
    if not size:
        return []
    return [
        f"{default.location} still holds {_in_units(size)} of stored climate that this study no longer uses, "
        "since output.store is set. You may delete it."
    ]


def _sizes(store: Folder) -> dict[str, int]:
    """Of the files in its versioned folders, such as climate-1. The rest of the folder may be the user's."""
    roots = [name for name in store.names() if re.fullmatch(r"[a-z]+-\d", name)]
    return {f"{root}/{name}": size for root in roots for name, size in (store / root).sizes().items()}


def _in_units(size: int) -> str:
    unit, scale = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6) if size >= 1e6 else ("kB", 1e3)
    return f"{size / scale:,.1f} {unit}"
