"""Read a production table into the energy of each span of time."""

import datetime
import re
from pathlib import Path

import numpy as np
import pandas as pd

from wind_physics.calibration.production import Production, span_name
from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.given import Given
from windyield_catalogs.production.calendar_rows import YEAR, calendar_spans, month_number
from windyield_catalogs.production.columns import Unit, meter_columns, unit_in, unit_of
from windyield_catalogs.production.dated_rows import dated_spans
from windyield_catalogs.tables import Table, read_table

_TURBINE = ("turbine", "turbine id", "turbine name", "wind turbine", "wind turbine name", "wtg", "wec", "wea")
_NO_VALUE = (-999, -9999, -99999, -999.9, -999.99, -9999.9)


def read_production(
    path: Given, column: str | None = None, order: str | None = None, zone: datetime.tzinfo | None = None
) -> tuple[Production, list[str]]:
    """The production, and warnings. `order` is that of day and month, and `zone` that of the clock."""
    if isinstance(path, Path) and not path.is_file():
        raise InputError(f"calibration.production: {path} does not exist. Check the path.")
    table = read_table(path, wanted=lambda table: any(unit_in(table.label(name)) for name in table.names))
    rows, unit, origin = _years_by_months(table) or _listed(table, column, order, zone)
    warnings = []
    if undated := int((rows["start"].isna() & rows["value"].notna()).sum()):
        warnings.append(f"{path}: {undated:,} rows have no date and are left out of the calibration.")
    rows = rows.dropna(subset=["start", "end"])
    turbines = rows["turbine"].nunique()
    rows = _without_repeats(rows[rows["value"].notna() & ~rows["value"].isin(_NO_VALUE)], origin)
    # Where a turbine's value is missing, so is the farm's.
    sums = rows.groupby(["start", "end"])["value"].sum(min_count=turbines).dropna()
    if sums.empty:
        raise InputError(f"{origin} has no value for the whole farm. Give the metered production.")
    start, end = (sums.index.get_level_values(name).to_numpy("datetime64[s]") for name in ("start", "end"))
    _check_spans(start, end, origin)
    values = sums.to_numpy()
    _refuse_counter(values, origin)
    energy = values * unit.size * (1 if unit.is_energy else (end - start) / np.timedelta64(1, "h"))
    return Production(start, end, energy, origin, turbines if turbines > 1 else None), warnings


def _rows(start: Array, end: Array, turbine: object, value: Array) -> pd.DataFrame:
    return pd.DataFrame({"start": start, "end": end, "turbine": turbine, "value": value})


def _listed(
    table: Table, column: str | None, order: str | None, zone: datetime.tzinfo | None
) -> tuple[pd.DataFrame, Unit, str]:
    """A row for each period, or for each period and turbine."""
    start, end, taken = calendar_spans(table) or dated_spans(table, order, zone)
    turbine = table.find(*_TURBINE)
    names = meter_columns(table, [*taken, turbine or ""], column)
    units = {unit_of(table, name) for name in names}
    if len(units) > 1:
        raise InputError(f"{table.path}: the turbines' columns have different units. Use one.")
    labels = table.text(turbine) if turbine and len(names) == 1 else None
    rows = pd.concat([_rows(start, end, labels or name, table.numbers(name)) for name in names])
    if labels:
        rows = rows[~rows["turbine"].str.fullmatch("total|sum|all|farm|", case=False)]
    which = f"column '{names[0]}'" if len(names) == 1 else f"columns '{names[0]}' to '{names[-1]}'"
    return rows, units.pop(), f"{table.path}, {which}"


def _years_by_months(table: Table) -> tuple[pd.DataFrame, Unit, str] | None:
    """A row for each year and a column for each month."""
    months = {month: name for name in table.names if (month := month_number(re.split(r"[ _(\[]", name)[0]))}
    if len(months) < 12:
        return None
    year = table.find(*YEAR) or table.names[0]
    years = table.numbers(year, strict=False)
    years[~((years > 1900) & (years < 2200))] = np.nan
    parts = []
    for month, name in months.items():
        start = ((years - 1970) * 12 + month - 1).astype("datetime64[M]")
        edges = np.array([start, start + 1], "datetime64[s]")
        parts.append(_rows(edges[0], edges[1], "", table.numbers(name)))
    return pd.concat(parts), unit_in(table.label(year)) or unit_of(table, months[1]), str(table.path)


def _without_repeats(rows: pd.DataFrame, origin: str) -> pd.DataFrame:
    """A clock that keeps summer time repeats an hour a year; anything more is a second series."""
    rows = rows.drop_duplicates()
    repeated = rows.duplicated(["start", "turbine"])
    lengths = rows["end"] - rows["start"]
    if (lengths[repeated] > pd.Timedelta(hours=1)).any() or repeated.mean() > 0.01:
        first = rows[repeated].iloc[0]
        raise InputError(
            f"{origin} has different values for {span_name(first['start'].asm8, first['end'].asm8)} at the same "
            "time. Give one farm, with one row for each period, or name each row's turbine in a column "
            "'turbine'."
        )
    return rows[~repeated]


def _check_spans(start: Array, end: Array, origin: str) -> None:
    if (wrong := (end <= start) | np.append(end[:-1] > start[1:], False)).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{origin}: the row for {span_name(start[row], end[row])} overlaps the next or ends before it "
            "starts. Remove subtotals, and check the dates."
        )


def _refuse_counter(values: Array, origin: str) -> None:
    rises = np.diff(values)
    if rises.size >= 11 and (rises >= 0).mean() > 0.98 and (rises > 0).mean() > 0.5:
        raise InputError(
            f"{origin} only ever rises, as a meter's running total does. Give each period's own energy: the "
            "difference between two readings."
        )
