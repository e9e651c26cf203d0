"""WAsP observed wind climates (.tab): the share of the time by sector and speed class at one height."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.text import decode, read_text, whole_file


@dataclass(frozen=True)
class Tab:
    title: str
    north: float  # latitude, or a projected coordinate
    east: float
    height: float
    edges: Array  # m/s, one more than there are classes
    frequency: Array  # (sector, class), summing to 1
    offset: float = 0.0  # degrees from north to the middle of the first sector

    @property
    def mean_speed(self) -> float:
        return float(self.frequency.sum(axis=0) @ (self.edges[:-1] + self.edges[1:]) / 2)


def _rows(text: str) -> list[tuple[int, list[float] | None]]:
    """Each line after the title that is not empty, with its numbers; None if it holds anything else."""
    rows: list[tuple[int, list[float] | None]] = []
    for number, line in enumerate(text.split("\n")[1:], 2):
        if cells := re.findall(r"[^\s;]+", line.replace(",", ".")):
            numeric = all(re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?", cell) for cell in cells)
            rows.append((number, [float(cell) for cell in cells] if numeric else None))
    return rows


def is_tab(head: bytes) -> bool:
    """A title, a position, and a count of sectors followed by that many frequencies."""
    rows = [row or [] for _, row in _rows(decode(head))[:4]]
    if len(rows) < 4 or len(rows[0]) != 3 or len(rows[1]) not in (3, 4):
        return False
    return rows[1][0] in (len(rows[2]), len(rows[3]) - 1) and len(rows[3]) > 4


def read_tab(path: Path) -> Tab:
    text = read_text(path)
    numbered = _rows(text)

    def row(place: int, lengths: tuple[int, ...], what: str) -> list[float]:
        line, values = numbered[place] if place < len(numbered) else (text.count("\n") + 1, None)
        if values is None or len(values) not in lengths or (place > 1 and min(values) < 0):
            raise InputError(f"{path}, line {line}: a WAsP .tab file has {what} here. Export it again.")
        return values

    north, east, height = row(0, (3,), "two coordinates and the height")
    scales = "the number of sectors, a speed factor and a direction offset"
    count, factor, offset, *kind = row(1, (3, 4), scales)
    sectors = int(count)
    if any(kind):
        raise InputError(
            f"{path} is a .tab file of type {kind[0]:g}, not a plain histogram. Export it as type 0."
        )
    shares = np.array(row(2, (sectors,), f"the frequencies of {sectors} sectors"))
    places = range(3, max(len(numbered), 4))
    table = np.array([row(place, (sectors + 1,), f"a speed and {sectors} frequencies") for place in places])
    edges, within = np.append(0, table[:, 0] * factor), table[:, 1:].T
    totals = within.sum(axis=1)
    held = totals[shares > 0]
    rising = (np.diff(edges)[1:] > 0).all() and 0 <= edges[1] <= edges[-1] <= 120 and edges[-1]
    # Columns are per mille; some programs write counts, but none leaves every column just short.
    short = held.size and held.max() < 1005 and held.min() < 985 and np.ptp(held) > 2 and (within % 1).any()
    faults = {
        "its height is not between 0 and 1000 m": not 0 < height <= 1000,
        "its speed classes do not rise from 0 to at most 120 m/s": not rising,
        "a sector has a frequency but no speeds": not held.size or not held.all(),
        "its sectors' speeds add up to less than 1000 per mille, so it is cut short": short,
    }
    for fault, found in faults.items():
        if found:
            raise InputError(f"{path} is not a sound WAsP .tab file: {fault}. Export it again.")
    frequency = within / np.where(totals > 0, totals, 1)[:, None] * (shares / shares.sum())[:, None]
    return Tab(text.split("\n", 1)[0].strip(), north, east, height, edges, frequency, offset)


def write_tab(path: Path, tab: Tab) -> Path:
    shares = tab.frequency.sum(axis=1)
    within = 1000 * tab.frequency / np.where(shares > 0, shares, 1)[:, None]
    last = np.flatnonzero(within.max(axis=0) >= 0.0005).max(initial=0)
    lines = [
        " ".join(tab.title.split()),
        f"{tab.north:.10g}\t{tab.east:.10g}\t{tab.height:g}",
        f"{len(shares)}\t1.0\t{tab.offset:.1f}",
        "\t" + "\t".join(f"{100 * share:.3f}" for share in shares),
    ]
    for row in range(last + 1):
        lines.append(f"{tab.edges[row + 1]:.1f}\t" + "\t".join(f"{value:.3f}" for value in within[:, row]))
    with whole_file(path) as partial:
        partial.write_bytes(("\r\n".join(lines) + "\r\n").encode())
    return path
