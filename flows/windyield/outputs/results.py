"""What a run has found, as the outputs take it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from windyield.library.farm import Farm
from windyield.library.figures import FarmFigures
from windyield.library.masts import MastTables
from windyield.library.results import is_map_flow
from windyield.library.statistics import Statistics
from windyield.library.terrain_figures import TerrainFigures
from windyield_catalogs.masts.tab import Tab

Table = Mapping[str, Any]  # by column


@dataclass(frozen=True, eq=False)
class FarmAssessment:
    """What the public functions gave for one farm."""

    farm: Farm
    flow: xr.Dataset | None
    maps: xr.Dataset
    storms: xr.Dataset | None
    series: xr.Dataset | None
    fit: xr.Dataset | None
    turbine_series: xr.Dataset | None

    @property
    def is_on_pixels(self) -> bool:
        return self.flow is not None and is_map_flow(self.flow)


@dataclass(frozen=True, eq=False)
class Assessment:
    wind: xr.Dataset | None  # None for frequency tables
    tables: MastTables | None
    facts: Mapping[str, Any]  # of the wind
    notes: Sequence[str]  # on those facts
    climates: Sequence[xr.Dataset]
    farms: Mapping[str, FarmAssessment]  # by the name of their output files
    best: xr.Dataset | None
    land: xr.Dataset | None
    resource_grids: Mapping[str, Sequence[xr.Dataset]]  # of a site's farms, by name: one for each hub height
    flow_keys: Mapping[str, Any]  # what `local_flow` was given


@dataclass(frozen=True, eq=False)
class SiteResults:
    tab: Tab
    wind_steps: Sequence[Mapping[str, Any]]  # from the measurements to each hub height
    measured: xr.Dataset | None = None  # the steps at the hub
    steps: xr.Dataset | None = None  # those of the power series, which may be the long term
    turbulence: tuple[Table, Table] | None = None  # by turbine and speed, and in short


@dataclass(frozen=True, eq=False)
class FarmResults:
    """What is known once a farm's maps are computed."""

    assessment: FarmAssessment
    statistics: Statistics
    notes: Sequence[str]  # the farm's own
    figures: FarmFigures
    storms: xr.Dataset | None
    monthly: Table | None
    totals: xr.Dataset | None
    site: SiteResults | None
    terrain: TerrainFigures | None  # of a site


@dataclass(eq=False)
class Results:
    assessment: Assessment
    farms: Mapping[str, FarmResults]
    comparison: Statistics | None
    notes: list[str] = field(default_factory=list)
    series_digest: str | None = None  # of all that shaped the series, by which the next run knows them
