"""`make bench`: every benchmark in turn, or those named. docs/performance.md gives the method."""

import subprocess
import sys

from tests.benchmarks import chain


def script(name):
    return lambda: subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)


PARTS = {
    "five-years": chain.five_years,
    "fetched": chain.fetched,
    "series": chain.series,
    "atlite": chain.atlite,
    "by-hand": chain.by_hand,
    "growth": chain.growth,
    "globe": chain.globe,
    "cores": chain.cores,
    "cluster": chain.cluster,
    "layouts": chain.layouts,
    "update": chain.update,
    "designs": chain.designs,
    "atlas": script("atlas_scale"),
    "terrain": script("terrain_scale"),
    "mast": script("mast_scale"),
    "wakes": script("wake_table"),
    "operation": script("operation_scale"),
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no benchmark {unknown.pop()!r}; they are {', '.join(PARTS)}.")
sys.stdout.reconfigure(line_buffering=True)
chain.prepare()
for name in sys.argv[1:] or PARTS:
    print(f"\n== {name}")
    PARTS[name]()
