"""Wall time, CPU time and peak memory of a whole process, with those that it starts."""

import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE
from typing import NamedTuple

# A child starts with its parent's peak memory on record, so a small process stands in between.
_LAUNCHER = """
import json, os, resource, subprocess, sys, time
if cores := json.loads(sys.argv[1]):
    os.sched_setaffinity(0, cores)
start = time.perf_counter()
code = subprocess.call(sys.argv[2:])
wall, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
print(json.dumps([wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)]))
sys.exit(code)
"""


class Cost(NamedTuple):
    wall: float  # s
    cpu: float  # s
    peak: float  # bytes
    output: str

    def __str__(self):
        return f"{self.wall:.1f} s, {self.peak / 1e9:.2f} GB"


def _peaks(pid):
    """The sum of the peak memory of the living processes under one. Pages that they share count in each."""
    total = 0
    with suppress(OSError):  # it has just ended, or this is not Linux
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                peak = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{child}/status").read_text())
                total += 1024 * int(peak[1] if peak else 0) + _peaks(child)
    return total


def measure(*command, cores=()):
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, json.dumps(list(cores))]
    together = 0
    with subprocess.Popen([*launcher, *map(str, command)], stdout=PIPE, stderr=PIPE, text=True) as running:
        while True:
            try:
                printed, errors = running.communicate(timeout=0.5)
                break
            except subprocess.TimeoutExpired:
                together = max(together, _peaks(running.pid))
    if running.returncode:
        sys.exit(f"{command[:3]} failed:\n{errors}")
    *output, figures = printed.splitlines()
    wall, cpu, largest = json.loads(figures)
    return Cost(wall, cpu, max(largest, together), "\n".join(output))


def measure_run(*arguments, cores=()):
    return measure(
        Path(sys.executable).with_name("windyield"), "run", "--no-prefect", *arguments, cores=cores
    )


def _ticks():
    """CPU time worked, and CPU time wanted but given to other virtual machines, where Linux tells."""
    if sys.platform != "linux":
        return 0, 0
    user, nice, system, _, _, _, _, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system, stolen


def in_turn(*jobs):
    """Each job's run of median wall time. They take turns, so that a slow spell of the machine hits all."""
    repeats = int(os.environ.get("REPEATS", 5))
    before = _ticks()
    rounds = [[job() for job in jobs] for _ in range(repeats)]
    worked, stolen = (end - start for start, end in zip(before, _ticks(), strict=True))
    if stolen:
        print(f"  the virtual machine's host withheld {stolen / (worked + stolen):.1%} of the CPU time")
    jobs_costs = [sorted(costs) for costs in zip(*rounds, strict=True)]
    print("  seconds:", "; ".join(f"{costs[0].wall:.1f} to {costs[-1].wall:.1f}" for costs in jobs_costs))
    return [costs[repeats // 2] for costs in jobs_costs]
