"""Read a production table into the energy of each span of time."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from wind_physics.calibration.production import Log, Production, span_name
from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.given import Given
from windyield_catalogs.production.calendar_rows import YEAR, calendar_spans, month_number
from windyield_catalogs.production.columns import NO_VALUE, Unit, meter_columns, stated_unit, unit_in, unit_of
from windyield_catalogs.production.dated_rows import dated_spans
from windyield_catalogs.production.keys import MeterKeys
from windyield_catalogs.production.log_columns import LogColumn, log_columns
from windyield_catalogs.tables import Stated, Table, plain, read_table, squashed
from windyield_catalogs.unused import unused

_TURBINE = re.compile(r"((wind)?turbine|wtg|wec|wea|asset|device)(id|name|no|nr|number)?|unit(id|name)|duid")
_OF_DATES = ("date_order", "time_zone", "stamps")
_NO_KEYS = MeterKeys()
# The rows, with a column for each kind of logged loss; the meter's unit; where it is; and the logs.
_Found = tuple[pd.DataFrame, Unit, str, Mapping[str, LogColumn]]


def read_production(path: Given, keys: MeterKeys = _NO_KEYS) -> tuple[Production, list[str]]:
    """The production, and notes."""
    if isinstance(path, Path) and not path.is_file():
        raise InputError(f"calibration.production: {path} does not exist. Check the path.")
    table = read_table(
        path,
        wanted=lambda table: any(unit_in(table.label(name)) for name in table.names),
        stated=Stated("calibration", keys.sheet, keys.decimal),
    )
    notes: list[str] = []
    rows, unit, origin, columns = _years_by_months(table, keys, notes) or _listed(table, keys, notes)
    if undated := int((rows["start"].isna() & rows["value"].notna()).sum()):
        notes.append(f"{path}: {undated:,} rows have no date and are left out of the calibration.")
    rows = rows.dropna(subset=["start", "end"])
    turbines = rows["turbine"].nunique()
    rows = _without_repeats(rows[rows["value"].notna() & ~rows["value"].isin(NO_VALUE)], origin, notes)
    # Where a turbine's value is missing, so is the farm's.
    sums = rows.groupby(["start", "end"])["value"].sum(min_count=turbines).dropna()
    if sums.empty:
        raise InputError(f"{origin} has no value for the whole farm. Give the metered production.")
    start, end = (sums.index.get_level_values(name).to_numpy("datetime64[s]") for name in ("start", "end"))
    _check_spans(start, end, origin)
    values, hours = _delivered(sums.to_numpy(), keys.sign, origin), (end - start) / np.timedelta64(1, "h")
    _refuse_counter(values, origin)
    energy = values * unit.size * (1 if unit.is_energy else hours)
    logs = {}
    for kind, column in columns.items():
        lost = rows.groupby(["start", "end"])[kind].sum(min_count=turbines)[sums.index].to_numpy()
        log = _log(column, lost, turbines, hours)
        if column.is_surely_lost or np.nansum(log.lost) < energy[np.isfinite(lost)].sum():
            logs[kind] = log
        else:
            why = "it holds more than the meter, so it is taken as energy that was available, and not lost"
            notes.append(unused(f"Column {log.columns} of {path}", why))
    production = Production(start, end, energy, origin, turbines if turbines > 1 else None, logs)
    return production, list(dict.fromkeys(notes))


def _log(column: LogColumn, lost: Array, turbines: int, hours: Array) -> Log:
    """`lost` is the sum over the turbines."""
    names = (
        " and ".join(map(repr, column.names)) if len(column.names) < 3 else f"{column.names[0]!r} and others"
    )
    if column.unit is None:
        return Log(names, lost / turbines, is_share=True)
    return Log(names, lost * (1 if column.unit.is_energy else hours), is_share=False)


def _rows(start: Array, end: Array, turbine: object, value: Array) -> pd.DataFrame:
    return pd.DataFrame({"start": start, "end": end, "turbine": turbine, "value": value})


def _source(table: Table) -> str:
    return f"{table.path}, sheet '{table.sheet}'" if table.sheet else str(table.path)


def _numbers(table: Table, name: str) -> Array:
    try:
        return table.numbers(name)
    except InputError as error:
        remedy = r"Save the table with one decimal mark.*"
        raise InputError(re.sub(remedy, 'Set calibration.decimal to "." or ",".', str(error))) from None


def _listed(table: Table, keys: MeterKeys, notes: list[str]) -> _Found:
    """A row for each period, or for each period and turbine."""
    turbine = next((name for name in table.names if _TURBINE.fullmatch(squashed(name))), None)
    labels = table.text(turbine) if turbine else None
    named = None if keys.format else calendar_spans(table)
    notes += keys.unused(f"the rows of {table.path} are named months or years", *_OF_DATES) if named else []
    start, end, taken = named or dated_spans(table, keys, labels, notes)
    names, remarks = meter_columns(table, [*taken, turbine or ""], keys.column)
    notes += remarks
    units = {stated_unit(keys.units) if keys.units else unit_of(table, name) for name in names}
    if len(units) > 1:
        raise InputError(f"{table.path}: the turbines' columns have different units. Use one.")
    unit, labels = units.pop(), labels if len(names) == 1 else None
    is_hourly = (end - start == np.timedelta64(1, "h")).any()
    if "energy" in plain(names[0]) and not (unit.is_energy or keys.units or is_hourly):
        notes.append(
            f"{table.path}: '{names[0]}' is named as energy but has a unit of power, and is read as mean power. If "
            "it is each row's energy, set calibration.units."
        )

    def log_unit(name: str) -> Unit | None:
        """What calibration.units corrects in the meter's heading, it corrects in the same heading of a log."""
        own = unit_in(table.label(name))
        return unit if own and own == unit_in(table.label(names[0])) else own

    logs = log_columns(table, [name for name in table.names if name not in (*taken, *names)], log_unit, notes)
    # Where each turbine has a column, its rows get equal parts of the farm's lost energy.
    lost = {kind: log.values / (len(names) if log.unit else 1) for kind, log in logs.items()}
    rows = pd.concat(
        [_rows(start, end, labels or name, _numbers(table, name)).assign(**lost) for name in names]
    )
    if labels and len(set(labels)) > 1:
        rows = rows[~rows["turbine"].str.fullmatch("total|sum|all|farm|", case=False)]
    which = f"column '{names[0]}'" if len(names) == 1 else f"columns '{names[0]}' to '{names[-1]}'"
    return rows, unit, f"{_source(table)}, {which}", logs


def _years_by_months(table: Table, keys: MeterKeys, notes: list[str]) -> _Found | None:
    """A row for each year and a column for each month."""
    months = {month: name for name in table.names if (month := month_number(re.split(r"[ _(\[]", name)[0]))}
    if len(months) < 12:
        return None
    notes += keys.unused(f"{table.path} has a column for each month", "column", "format", *_OF_DATES)
    year = table.find(*YEAR) or table.names[0]
    years = table.numbers(year, strict=False)
    years[~((years > 1900) & (years < 2200))] = np.nan
    parts = []
    for month, name in months.items():
        start = ((years - 1970) * 12 + month - 1).astype("datetime64[M]")
        edges = np.array([start, start + 1], "datetime64[s]")
        parts.append(_rows(edges[0], edges[1], "", _numbers(table, name)))
    unit = stated_unit(keys.units) if keys.units else unit_in(table.label(year))
    return pd.concat(parts), unit or unit_of(table, months[1]), _source(table), {}


def _without_repeats(rows: pd.DataFrame, origin: str, notes: list[str]) -> pd.DataFrame:
    """A clock that keeps summer time repeats an hour a year; anything more is a second series."""
    twice = rows["start"][rows.duplicated(["start", "turbine"])]
    rows = rows.drop_duplicates(["start", "end", "turbine", "value"])
    repeated = rows.duplicated(["start", "turbine"])
    lengths = rows["end"] - rows["start"]
    if (lengths[repeated] > pd.Timedelta(hours=1)).any() or repeated.mean() > 0.01:
        first = rows[repeated].iloc[0]
        raise InputError(
            f"{origin} has different values for {span_name(first['start'].asm8, first['end'].asm8)} at the same "
            "time. Give one farm, with one row for each period, or name each row's turbine in a column "
            "'turbine'."
        )
    # At full power or in a calm the two hours are equal, and only their place shows that they are no plain repeat.
    is_autumn_hour = (twice.dt.day_of_week == 6).all() and twice.dt.hour.isin([1, 2, 3]).all()
    if repeated.any() or (len(twice) and is_autumn_hour):
        notes.append(
            f"{origin}: of rows with the same time, as at {twice.iloc[0]}, only the first is used. If the clock keeps "
            'summer time, set calibration.time_zone to a name such as "Europe/Berlin".'
        )
    return rows[~repeated]


def _delivered(values: Array, sign: str, origin: str) -> Array:
    """With what the farm delivers as positive."""
    delivered = -values if sign == "negative" else values
    if delivered.sum() < 0 and (delivered < 0).mean() > 0.5:
        other = "positive" if sign == "negative" else "negative"
        raise InputError(
            f'{origin} is mostly {other}. If that is what the farm delivers, set calibration.sign = "{other}".'
        )
    return delivered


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
