"""The stage that reads the wind: every month that the store lacks, once, into counts."""

from wind_physics.numerics.buffers import Buffers
from windyield.execution.tasks import run_tasks
from windyield.sources.prepared import PreparedWind
from windyield.store.count_cache import CountCache
from windyield.store.count_plan import CountPlan, count_block, missing_blocks
from windyield_catalogs.folder import Folder


def count_wind(wind: PreparedWind) -> set[str]:
    """Returns the months that were read. A site keeps no counts."""
    return set() if wind.counting is None else _count(wind.counting)


def rebuild_damaged(counting: CountPlan, store: Folder) -> tuple[set[str], str]:
    """Check every stored month and count the damaged ones again. Returns those months and a warning."""
    damaged: list[int] = []
    caches = counting.all_caches
    run_tasks("Checking the store", _discard_damaged, None, caches, lambda _, count: damaged.append(count))
    return _count(counting), (
        f"The stored wind climate in {store.location} had {sum(damaged)} damaged "
        f"file{'s' * (sum(damaged) != 1)}, now rebuilt from the wind files."
    )


def _discard_damaged(_: None, cache: CountCache) -> int:
    return cache.discard_damaged()


def _count(counting: CountPlan) -> set[str]:
    blocks = missing_blocks(counting)
    run_tasks("Reading wind", count_block, Buffers(), blocks, lambda *_: None)
    for cache in counting.all_caches:
        cache.discard_superseded()
    return {str(month) for block in blocks for month in block.counting.months}
