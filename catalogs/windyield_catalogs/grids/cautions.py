"""What a user should know about an archive before trusting a result made from it."""

from collections.abc import Iterable

import numpy as np

from wind_physics.constants import Array
from wind_physics.wind.record import FieldKey, step_hours
from windyield_catalogs.grids.archive import Archive, all_times


def gaps(times: Array) -> list[tuple[np.datetime64, np.datetime64]]:
    """The last step before and the first step after each break in the record."""
    after = np.flatnonzero(np.diff(times) / np.timedelta64(1, "h") > 1.5 * step_hours(times))
    return [(times[i], times[i + 1]) for i in after]


def cautions(archive: Archive, keys: Iterable[FieldKey]) -> list[str]:
    """Warnings about the keys that a study reads."""
    stacks = [archive.fields[key] for key in sorted(keys)]
    fields = [placed for stack in stacks for placed in stack]
    notes = [*(note for placed in fields for note in placed.field.notes), *archive.doubts]
    if not all(placed.placement.fills_box for placed in fields):
        notes.append(f"The files cover only part of wind.bbox: the map has {archive.places}.")
    steps = np.diff(archive.times) / np.timedelta64(1, "h")
    step = step_hours(archive.times)
    if np.count_nonzero(steps != step) > steps.size / 10:
        usual = [f"{hours:g}" for hours in np.unique(steps[steps < 24])[:6]]
        notes.append(
            f"The time steps are uneven ({', '.join(usual)} hours) and a month's samples count alike, so some "
            "hours of the day weigh more than others."
        )
    if step > 1:
        notes.append(
            f"The time step is {step:g} hours. Steps longer than an hour miss part of the daily cycle."
        )
    if provisional := [placed.times for placed in fields if placed.field.provisional]:
        final = all_times(placed.times for placed in fields if not placed.field.provisional)
        if count := np.count_nonzero(~np.isin(all_times(provisional), final)):
            notes.append(
                f"{count:,} steps are provisional ERA5 (ERA5T), which is replaced after two to three months."
            )
    for stack in stacks:
        if any(placed.times is None for placed in stack):
            continue
        held = all_times(placed.times for placed in stack)
        is_whole = np.array_equal(archive.times, held)
        if not is_whole and (missing := np.count_nonzero(~np.isin(archive.times, held))):
            notes.append(
                f"{stack[0].field.variable} is missing for {missing:,} of {archive.times.size:,} steps. Add the "
                "files that have it."
            )
        finals = [each.times for each in stack if each.times is not None and not each.field.provisional]
        if repeated := sum(times.size for times in finals) - all_times(finals).size:
            is_forecast = any(placed.field.is_forecast for placed in stack)
            taken = "the latest forecast" if is_forecast else "the file whose name sorts last"
            notes.append(f"{repeated:,} steps are given more than once. Each counts once, from {taken}.")
    return list(dict.fromkeys(notes))
