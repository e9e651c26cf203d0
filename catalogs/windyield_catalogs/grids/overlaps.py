"""Files that share steps: repeats, revisions and forecast cycles are one record, and two scenarios are not.

Only a sample of the shared steps is read, and nothing where no step is shared.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import NotOneRecordError
from windyield_catalogs.grids.archive import Archive, PlacedField
from windyield_catalogs.grids.reader import Reader

# Root mean square differences, in m/s.
_REPACKED = 0.04  # up to here it is rounding, as to tenths
_REVISED = 0.5  # up to here it may be provisional ERA5 that does not say so
_LONGEST_FORECAST = np.timedelta64(16, "D")
_MOST_PAIRS, _STEPS, _CELLS = (
    12,
    8,
    32,
)  # of the sample: steps in each of three stretches, cells along an axis

_Read = Callable[[PlacedField, Array], Any]  # a field's values at some of its own steps


@dataclass(frozen=True, eq=False)
class _Overlap:
    earlier: PlacedField
    later: PlacedField
    times: Array
    positions: tuple[Array, Array]  # of those times in each file
    is_staggered: bool  # they start at different steps, or hold only one, as successive runs of a model do

    @property
    def may_be_cycles(self) -> bool:
        is_short = self.times[-1] - self.times[0] <= _LONGEST_FORECAST
        return self.later.field.is_forecast or (self.is_staggered and bool(is_short))

    @property
    def holders(self) -> str:
        first, second = (each.field.source.location for each in (self.earlier, self.later))
        return f"{first} has two parts that" if first == second else f"{first} and {second}"


def files_as_one_record(archive: Archive) -> Archive:
    with Reader(archive) as reader:
        return as_one_record(archive, reader.values_at)


def as_one_record(archive: Archive, read: _Read) -> Archive:
    """With a warning if shared steps differ as forecasts or revisions do. Two records are refused."""
    stacks = [stack for (quantity, _), stack in archive.fields.items() if quantity in ("speed", "eastward")]
    overlaps = [overlap for stack in stacks for overlap in _overlaps(stack)]
    cycles = [overlap for overlap in overlaps if overlap.may_be_cycles]
    others = [overlap for overlap in overlaps if not overlap.may_be_cycles]
    notes = []
    for overlap in (*_spread(others), *_spread(cycles)):
        difference = _difference(overlap, read)
        if difference <= _REPACKED:
            continue
        found = (
            f"{overlap.holders} share {overlap.times.size:,} steps from {overlap.times[0].astype('M8[D]')}, but "
            f"their values differ ({overlap.later.field.variable} by {difference:.2f} m/s RMS)."
        )
        is_era5 = overlap.earlier.field.product == overlap.later.field.product == "ERA5"
        if not (overlap.may_be_cycles or (is_era5 and difference < _REVISED)):
            raise NotOneRecordError(
                f"{found} They are not one record, but perhaps two scenarios, members or models. Narrow "
                "wind.files to one of them, and run each on its own."
            )
        notes.append(
            f"{found} They are taken as successive forecasts or revisions of one record. If they are two "
            "scenarios or models, narrow wind.files to one of them."
        )
    return replace(archive, doubts=(*archive.doubts, *notes[:1]))


def _overlaps(stack: Sequence[PlacedField]) -> Iterator[_Overlap]:
    """Each final field with itself, where it has a step twice, and with the earlier one that reaches furthest."""
    finals = [(each, each.times) for each in stack if each.times is not None and not each.field.provisional]
    reaching: tuple[PlacedField, Array] | None = None
    for placed, times in sorted(finals, key=lambda final: final[1][0]):
        # One step twice is a seam, or the end of summer time.
        if (twice := np.flatnonzero(times[1:] == times[:-1])).size > 1:
            first, second = placed.positions[twice], placed.positions[twice + 1]
            yield _Overlap(placed, placed, times[twice], (first, second), twice.size < times.size // 2)
        if reaching and reaching[1][-1] >= times[0]:
            other, held = reaching
            shared, there, here = np.intersect1d(held, times, return_indices=True)
            is_seam = shared.size == 1 and min(held.size, times.size) > 1
            is_one_forecast = placed.field.is_forecast and placed.field.source == other.field.source
            if shared.size and not is_seam and not is_one_forecast:
                is_staggered = held[0] != times[0] or shared.size == 1
                yield _Overlap(
                    other, placed, shared, (other.positions[there], placed.positions[here]), is_staggered
                )
        if reaching is None or times[-1] >= reaching[1][-1]:
            reaching = placed, times


def _spread(overlaps: list[_Overlap]) -> list[_Overlap]:
    picked = np.linspace(0, len(overlaps) - 1, min(len(overlaps), _MOST_PAIRS))
    return [overlaps[round(index)] for index in picked]


def _difference(overlap: _Overlap, read: _Read) -> float:
    """The root mean square difference in the middle of the map, at the start, middle and end of the overlap."""
    shape = overlap.later.placement.places.shape
    rows, columns = (slice(max((n - _CELLS) // 2, 0), min((n + _CELLS) // 2, n)) for n in shape)
    pair = [each.within((rows, columns)) for each in (overlap.earlier, overlap.later)]
    last = max(overlap.times.size - _STEPS, 0)
    differences = []
    for start in sorted({0, last // 2, last}):
        positions = [each[start : start + _STEPS] for each in overlap.positions]
        first, second = map(read, pair, positions)
        differences.append(np.asarray(first - second).ravel())
    joined = np.concatenate(differences)
    known = joined[np.isfinite(joined)]
    return float(np.sqrt(np.mean(known**2))) if known.size else 0.0
