"""CPU time of a wake table for Horns Rev 1 beside PyWake's, and the memory of one for 400 turbines.

WINDYIELD_REFERENCE_DATA=... WINDYIELD_PEER_PYTHON=... python -m tests.benchmarks.wake_table
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from tests.farm_cases import MeasuredFarm, farm_power
from wind_physics.farms.efficiency import DIRECTIONS
from wind_physics.farms.wakes import WAKE_MODELS

SPEEDS, TURBULENCE = np.arange(3.0, 26), 0.1
LARGE_FARM = """
import resource, sys, time
from tests.farm_cases import solved
start = time.process_time()
solved(farm={"rows": 25, "columns": 16, "staggered": True, "wake": sys.argv[1]})
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(f"{time.process_time() - start:.1f} s, {peak:.0f} MB")
"""


def main():
    farm = MeasuredFarm(Path(os.environ["WINDYIELD_REFERENCE_DATA"]), "horns_rev")
    cases = [farm.question(model, TURBULENCE, DIRECTIONS, SPEEDS) for model in WAKE_MODELS]
    answer = subprocess.check_output(
        [os.environ["WINDYIELD_PEER_PYTHON"], Path(__file__).parents[1] / "peers/scripts/pywake_farm.py"],
        input=json.dumps({"cases": cases}, default=np.ndarray.tolist),
        text=True,
    )
    print("| model | windyield | PyWake | ratio | 400 turbines, 4 turbulence levels |\n|---|---|---|---|---|")
    for model, theirs in zip(WAKE_MODELS, json.loads(answer.splitlines()[-1]), strict=True):
        farm_power(farm.layout, model, TURBULENCE, [0], [9])  # warmed up, as PyWake is
        start = time.process_time()
        farm_power(farm.layout, model, TURBULENCE, DIRECTIONS, SPEEDS)
        ours, seconds = time.process_time() - start, theirs["seconds"]
        large = subprocess.check_output([sys.executable, "-c", LARGE_FARM, model], text=True).strip()
        print(f"| {model} | {ours:.3f} s | {seconds:.2f} s | {ours / seconds:.3f} | {large} |")


if __name__ == "__main__":
    main()
