"""Time and peak memory of a run on a large atlas, and the cost of a plain run's default outputs.

    python -m tests.benchmarks.atlas_scale [--side 4000] [--land]

The atlas is synthetic: 0.0025 degree pixels, as in the Global Wind Atlas, with speeds from 2 to 13 m/s around
every wind cell. Exits 1 if the run takes 4 GB or more.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import shapely

from tests.map_cases import write_raster, write_shapes, write_wind

STEP, WEST, NORTH = 0.0025, 5.0, 55.0
STUDY = """
wind.files = ["wind.nc"]
turbines = [{model = "generic-3.6mw", hub_height = 100}]
"""
ATLAS = 'atlas = {file = "atlas.tif", height = 100}\n'
LAND = """
exclusions = [{file = "cover.tif", classes = [1], buffer = 500}, {file = "roads.gpkg", buffer = 200}]
zones.file = "zones.gpkg"
"""
TIMED = """
import json, sys, time
from pathlib import Path
from windyield.runner import run_study
from windyield.study import load_study

seconds = {}

def timed(stage, /, *arguments, **keys):
    start = time.process_time()
    result = stage(*arguments, **keys)
    seconds[stage.__name__] = round(time.process_time() - start, 2)
    return result

run_study(load_study(Path(sys.argv[1])), timed)
print(json.dumps(seconds))
"""


def make_atlas(folder, side):
    rng = np.random.default_rng(0)
    rows, columns = np.ogrid[:side, :side]
    speeds = 7.5 + 5 * np.sin(rows / 17) * np.cos(columns / 23) + rng.uniform(-0.5, 0.5, (side, side))
    write_raster(folder / "atlas.tif", speeds.astype("f4"), WEST, NORTH, STEP, compress="deflate", tiled=True)
    centres = 0.25 * np.arange(int(side * STEP / 0.25) + 2)
    write_wind(folder, NORTH - centres, WEST + centres, hours=8760)


def make_land(folder, side):
    rng, span = np.random.default_rng(1), side * STEP
    towns = (rng.random((side, side)) < 0.01).astype("u1")
    write_raster(folder / "cover.tif", towns, WEST, NORTH, STEP, compress="deflate", tiled=True)
    places = rng.uniform((WEST, NORTH - span), (WEST + span, NORTH), (20_000, 1, 2))
    write_shapes(
        folder / "roads.gpkg", shapely.linestrings(places + rng.normal(0, 0.02, (20_000, 8, 2)).cumsum(1))
    )
    write_shapes(folder / "zones.gpkg", shapely.voronoi_polygons(shapely.multipoints(places[:400, 0])).geoms)


def measure(study):
    """Peak memory in GB, and the wall time and each stage's CPU time in seconds."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen([sys.executable, "-c", TIMED, study], stdout=subprocess.PIPE) as run:
        while run.poll() is None:
            peak = max(peak, run.memory_info().rss)
            time.sleep(0.02)
        assert run.returncode == 0
        stages = json.loads(run.stdout.read())
    return peak / 1e9, time.perf_counter() - start, stages


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=4000, help="pixels")
    parser.add_argument("--land", action="store_true", help="add buffered exclusions and 400 zones")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, study = Path(name), Path(name) / "study.toml"
        write_wind(folder, 60 - 0.25 * np.arange(100), 0.25 * np.arange(100), hours=200)
        study.write_text(STUDY + "output.report = false\n")
        stages = measure(study)[2]
        print(
            f"10,000 cells: GeoTIFFs and totals {stages['export_results']} s of CPU, PNG {stages['draw_results']} s"
        )
        make_atlas(folder, options.side)
        if options.land:
            make_land(folder, options.side)
        study.write_text(STUDY + ATLAS + LAND * options.land)
        peak, wall, stages = measure(study)
        written = sum(path.stat().st_size for path in (folder / "results").rglob("*") if path.is_file())
    print(
        f"{options.side:,} x {options.side:,} pixels: {peak:.2f} GB at most, {written / 1e9:.2f} GB written"
    )
    print(f"{wall:.0f} s, with {sum(stages.values()):.0f} s of CPU: {stages}")
    sys.exit(peak >= 4)


if __name__ == "__main__":
    main()
