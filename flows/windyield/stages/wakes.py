"""The stage that solves each farm's wakes, in steps that show progress and can be interrupted."""

import contextvars
import functools
import itertools
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from wind_physics.constants import Array
from wind_physics.farms.farm import BuiltFarm
from wind_physics.farms.solved import SolvedFarm, solve_farm
from wind_physics.farms.tile import shear_between
from windyield.execution.progress import announce, progress
from windyield.execution.tasks import map_here
from windyield.sources.prepared import PreparedWind
from windyield.stages.run import Run

_QUIET_SECONDS = 5.0


def solve_farms(run: Run, farms: Mapping[str, BuiltFarm], wind: PreparedWind) -> dict[str, SolvedFarm]:
    solved = {}
    for number, (name, farm) in enumerate(farms.items(), 1):
        heights, shear = farm.layout.hub_heights, None
        if len(heights) > 1 and wind.site:
            shear = float(shear_between({height: wind.tiles[0].climate(height) for height in heights})[0])
        each = functools.partial(map_shown, "Solving wakes" + f" {number}/{len(farms)}" * (len(farms) > 1))
        context = wind.hubs[farm.hub_height].context
        solved[name] = solve_farm(farm, run.study.energy_settings, context, each, shear)
    return solved


def map_shown(label: str, function: Callable[[Any], Array], steps: Sequence[Any]) -> list[Array]:
    """`map_here` with a progress bar. A log file, which gets no bar, gets a line now and then."""
    done, said, caller = itertools.count(1), time.monotonic(), contextvars.copy_context()

    def take(step: Any) -> Array:
        nonlocal said
        result = function(step)
        advance()
        count = next(done)
        if time.monotonic() - said > _QUIET_SECONDS and not sys.stderr.isatty():
            said = time.monotonic()
            # Whether progress is shown is known in the caller's thread only.
            caller.copy().run(announce, f"{label}: {count / len(steps):.0%}")
        return result

    with progress(label, len(steps)) as advance:
        return map_here(take, steps) if steps else []
