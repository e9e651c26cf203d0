"""The user's list of periods in which sensors are not to be trusted."""

import numpy as np

from wind_physics.errors import InputError
from wind_physics.masts.sensors import ExcludedPeriod
from windyield_catalogs.masts.dates import read_numbered, read_stamps
from windyield_catalogs.tables import Table

_SENSOR = ("sensor", "sensors", "sensor name", "data column", "column", "channel")
_START = ("start", "from", "start time", "date from", "begin", "start date")
_STOP = ("stop", "end", "to", "end time", "stop time", "date to", "until", "end date")
_REASON = ("reason", "flag name", "flag", "cause", "comment")


def is_cleaning_log(table: Table) -> bool:
    return all(table.find(*aliases) for aliases in (_SENSOR, _START, _STOP))


def read_cleaning_log(table: Table, order: str | None, likely: str | None = None) -> list[ExcludedPeriod]:
    """`order` is the study's date order; `likely` that of the mast's own files."""
    sensor, start, stop, reason = (table.find(*aliases) for aliases in (_SENSOR, _START, _STOP, _REASON))
    if not (sensor and start and stop):
        raise InputError(
            f"{table.path} is not a cleaning log: its columns are {', '.join(table.names[:8])}. "
            "It needs Sensor, Start and Stop, and may have Reason."
        )
    rows = len(table)

    def where(row: int) -> str:
        return table.where(row % rows)

    stamps = read_numbered(np.append(*(table.numbers(name, strict=False) for name in (start, stop))), where)
    stamps = stamps or read_stamps(table.text(start) + table.text(stop), where, order)
    if stamps.ambiguous and likely not in stamps.readings:
        raise stamps.question("mast.date_order")
    times = stamps.times(likely) - np.nan_to_num(stamps.offsets).astype("timedelta64[s]")
    starts, stops = times[:rows], times[rows:]
    reasons = table.text(reason) if reason else [""] * rows
    exclusions = []
    for row, name in enumerate(table.text(sensor)):
        if not name or stops[row] < starts[row]:
            cause = "the period stops before it starts" if name else "the sensor is missing"
            raise InputError(f"{where(row)}: {cause}. Correct the row or remove it.")
        # A log of dates alone means whole days, the last one included.
        end = stops[row] + np.timedelta64(0 if stamps.has_clock else 1, "D")
        in_utc = bool(np.isfinite(stamps.offsets[[row, rows + row]]).any())
        exclusions.append(ExcludedPeriod(name, starts[row], end, in_utc, reasons[row], where(row)))
    return exclusions
