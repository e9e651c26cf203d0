"""A study's wind, or each of its masts': opened, corrected to the long term, and reduced to climates."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import xarray as xr

from wind_physics.errors import InputError
from wind_physics.notes import prefixed
from windyield.library.climate import wind_climate
from windyield.library.cross_prediction import label_of, of_mast, with_name
from windyield.library.farm import Farm
from windyield.library.frequency_tables import open_climate, tab_facts
from windyield.library.grids import WindFiles, as_map
from windyield.library.long_term import correct_long_term
from windyield.library.masts import MastTables
from windyield.library.resources import resource_facts
from windyield.library.results import origin_of
from windyield.library.site import wind_at
from windyield.library.site_figures import wind_facts
from windyield.library.wind import WITHOUT_DATES, listed_files, open_wind, source_kind
from windyield.runner.refusals import map_keys, refuse_for_masts, refuse_for_places, refuse_for_source
from windyield.runner.workspace import Run
from windyield.store.usage import Store
from windyield.study import Study


@dataclass(frozen=True, eq=False)
class OpenedWind:
    run: Run
    study: Study  # of several masts, as it would be with this one alone
    kind: str
    site: Any
    heights: Sequence[float]
    wind: xr.Dataset | None  # None if the files have no dates
    tables: MastTables | None  # what else a mast's tables held

    @property
    def store(self) -> Store | None:
        return self.run.store if self.wind and origin_of(self.wind, WindFiles) else None

    def climates(self, wind: xr.Dataset | None, **factor: Any) -> list[xr.Dataset]:
        """Of its wind, perhaps calibrated; or of its files with a `speed_factor`."""
        step, keys, files = self.run.step, self.study.arguments(), self.study.wind.files
        if wind is None:
            return step(open_climate, files, self.heights, at=self.site, **keys.frequency_table | factor)
        return step(wind_climate, wind, self.heights, keys.sectors, store=self.store, **keys.profile)

    def facts(self, climates: Sequence[xr.Dataset]) -> tuple[dict[str, Any], list[str]]:
        if self.wind:
            return wind_facts(self.wind, self.tables, climates, self.study.arguments().profile)
        return (
            resource_facts(climates)
            if self.kind == "resource"
            else tab_facts(self.study.wind.files, climates)
        )

    @property
    def as_mast(self) -> Any:
        """As `local_flow` takes it among masts."""
        return self.wind or {"files": self.study.wind.files, **self.study.arguments().wind}


class Described(NamedTuple):
    opened: OpenedWind
    climates: list[xr.Dataset]  # at the farms' hubs
    facts: dict[str, Any]  # for the summary
    notes: list[str]  # on those facts


def open_masts(run: Run, farms: Sequence[Farm]) -> dict[str, Described]:
    """Each of [[masts]] by its name, which its notes and errors carry."""
    masts = {}
    for name, study in run.study.by_mast().items():
        with of_mast(name):
            opened, climates, facts, notes = open_study_wind(run, farms, study, name)
        named = [prefixed(label_of(name), note) for note in notes]
        masts[name] = Described(opened, climates, facts | {"checks": study.mast.checks}, named)
    return masts


def open_study_wind(run: Run, farms: Sequence[Farm], study: Study, name: str | None = None) -> Described:
    """`name` is that of one of several masts."""
    step, keys = run.step, study.arguments()
    heights = study.climate_heights(height for farm in farms for height in farm.layout["hub_height"])
    site: Any = (study.site.position or farms[0]) if study.site else None
    kind = source_kind(listed_files(study.wind.files, "The study")[0])
    if name:
        refuse_for_masts(study, kind)
    refuse_for_source(study, kind)
    if kind == "resource" and study.farm.layout and not (study.site and study.site.position):
        site = list(farms)  # each turbine takes its own climate

    wind = tables = None
    if kind not in WITHOUT_DATES:
        wind = step(_open_wind, study.wind.files, keys.wind, may_leave_box=bool(site) and kind == "grids")
        tables = origin_of(wind, MastTables)
        wind = as_map(wind) if map_keys(study) and not site else wind
        wind = step(wind_at, wind, site) if site else wind
        wind = step(correct_long_term, wind, **keys.long_term) if study.long_term else wind
        wind = with_name(wind, name) if name else wind
    opened = OpenedWind(run, study, kind, site, heights, wind, tables)
    climates = opened.climates(wind)
    refuse_for_places(study, climates[0])
    return Described(opened, climates, *opened.facts(climates))


def _open_wind(files: Any, keys: dict[str, Any], may_leave_box: bool) -> xr.Dataset:
    """A site needs the cells around it, whatever the box; but only the box joins files of different extents."""
    if may_leave_box and "bbox" in keys:
        with suppress(InputError):
            return open_wind(files, **keys | {"bbox": None})
    return open_wind(files, **keys)
