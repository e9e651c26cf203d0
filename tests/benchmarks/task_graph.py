"""How many tasks a study has, and how much each sends to a worker."""

import pickle
import sys
import tempfile
from pathlib import Path

from windyield.library.arguments import caller
from windyield.runner.assess import assess
from windyield.runner.workspace import started
from windyield.store.count_plan import missing_blocks
from windyield.study import load_study

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as empty,
        started(load_study(Path(sys.argv[1])).writing_to(empty)) as run,
    ):
        caller.set(run.caller)
        tiles = assess(run).climates[0].mean_wind_speed.data.npartitions
        blocks = missing_blocks(run.caller.uncounted[0])
    size = sum(len(pickle.dumps(block)) for block in blocks) / len(blocks)
    print(f"{len(blocks)} reading tasks of {size / 1e3:.0f} kB each, and {tiles} fitting tasks")
