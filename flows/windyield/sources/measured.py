"""A mast's tables, read, cleaned and combined into one wind speed for each height."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from wind_physics.errors import InputError
from wind_physics.masts.cleaning import clean
from wind_physics.masts.levels import Levels, combine
from wind_physics.masts.origin import origin_of
from wind_physics.masts.sensors import Mast
from wind_physics.notes import Assumption
from wind_physics.places import Sites
from wind_physics.wind.record import days_within, period_hours, with_period
from windyield.sources.campaign import check_step, read_campaign
from windyield.study.mast import MastSection
from windyield.study.wind import WindOptions
from windyield_catalogs.tables.table import Table


@dataclass(frozen=True)
class Measured:
    mast: Mast  # cleaned
    levels: Levels
    combination: dict[str, Any]  # how the sensors became levels
    source: Literal["mast", "reanalysis"]
    period_hours: float  # what the coverage is a share of
    warnings: list[str]  # and assumptions
    product: str | None = None  # "ERA5" or "MERRA-2", where the content shows it

    @property
    def record(self) -> xr.Dataset:
        record = self.levels.record(self.source, point_at(self.mast.facts.position))
        record = with_period(record, self.period_hours)
        return record.assign_attrs(wind_product=self.product) if self.product else record


def point_at(position: tuple[float, float] | None) -> Sites:
    """From a latitude and a longitude."""
    return Sites.point(position[1], position[0]) if position else Sites.point()


def refuse_grid_settings(wind: WindOptions, origin: str) -> None:
    for key in ("bbox", "variables", "direction_convention", "components"):
        if getattr(wind, key):
            raise InputError(
                f"wind.{key} is for gridded files, but {origin} is a table of one site. Remove it; "
                "a table's columns are described under [wind.columns]."
            )


def read_measured(
    paths: Sequence[Path], wind: WindOptions, section: MastSection, folder: Path, given: Sequence[Table] = ()
) -> Measured:
    """`given` are tables that have been read already."""
    mast, log = read_campaign(paths, wind.columns, section, folder, given)
    cautions = [*check_step(mast), *_unused(mast)]
    origin = origin_of(mast, wind.source)
    if origin.source == "mast" and not mast.facts.stamps:
        cautions.append(Assumption("Each time stamp is taken as the start of its interval.", "mast.stamps"))
    if wind.period:
        mast = mast.during(days_within(mast.local_time, wind.period, "wind.period", mast.origin))
    mast = clean(mast, log, section.checks and origin.source == "mast")
    levels, combination, remarks = combine(mast)
    hours, shortfalls = period_hours(mast.local_time, mast.step / 3600, wind.period)
    notes = [*mast.warnings, *cautions, *shortfalls, *remarks, *origin.notes]
    notes.sort(key=lambda note: isinstance(note, Assumption))
    return Measured(mast, levels, combination, origin.source, hours, notes, origin.product)


def _unused(mast: Mast) -> list[str]:
    """One warning for each reason why columns that look like wind are left out."""
    by_reason: dict[str, list[str]] = {}
    for name, why in mast.unused.items():
        by_reason.setdefault(why, []).append(f"'{name}'")
    return [
        f"Column {first} is not used: {why}." + (f" The same goes for {', '.join(others)}." if others else "")
        for why, (first, *others) in by_reason.items()
        if why
    ]
