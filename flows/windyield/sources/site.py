"""A study's site: its files read and checked once, then carried to each hub height like any other place."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.climate import context_of
from wind_physics.datasets.counting import count_climate, nearest_deviation
from wind_physics.datasets.hub import wind_at_hub
from wind_physics.errors import InputError
from wind_physics.masts.cleaning import sensor_report
from wind_physics.masts.description import plain_values, site_statistics
from wind_physics.masts.hub import shear_cautions
from wind_physics.masts.levels import Levels
from wind_physics.masts.long_term import Reference, correct
from wind_physics.places import Sites
from wind_physics.wind.hub_notes import profile_notes
from wind_physics.wind.hub_plan import HubPlan, plan_hub
from wind_physics.wind.record import with_period, with_roughness
from windyield.sources.binned import read_tabs, tab_levels, tab_position, tab_statistics
from windyield.sources.campaign import local_path, side_files
from windyield.sources.grids import displacement_notes
from windyield.sources.measured import point_at, read_measured
from windyield.sources.prepared import PreparedWind, SiteAtHub, site_tile
from windyield.sources.reference import read_reference
from windyield.sources.stated import applied
from windyield.study import Study
from windyield_catalogs.masts.files import kind_of
from windyield_catalogs.masts.tab import Tab

NOTABLE_FILL = 0.05


@dataclass(frozen=True)
class Site:
    study: Study
    origin: str
    inputs: list[str]  # every file that was read
    source: Literal["mast", "reanalysis"]
    position: tuple[float, float] | None  # latitude, longitude
    period_hours: float  # what the coverage is a share of
    in_utc: bool
    wind: Levels | dict[float, Tab] | xr.Dataset  # the last is a record, from between a grid's cells
    reference: Reference | None
    statistics: dict[str, Any]
    warnings: list[str]
    attributes: Mapping[str, Any] = field(default_factory=dict)  # of its records

    @property
    def place(self) -> Sites:
        return point_at(self.position)

    def at_hub(self, hub_height: float, roughness: Array | None = None) -> SiteAtHub:
        """`roughness` is that of the study's raster."""
        study, profile = self.study, self.study.profile.choices
        wind = tab_levels(self.wind, hub_height) if isinstance(self.wind, dict) else self.wind

        def counted(wind: Levels | xr.Dataset) -> tuple[xr.Dataset, HubPlan, xr.Dataset]:
            record = (
                wind.record(self.source, self.place).assign_attrs(self.attributes)
                if isinstance(wind, Levels)
                else wind
            )
            record = applied(with_period(with_roughness(record, roughness), self.period_hours), study.wind)
            plan = plan_hub(record, profile, hub_height)
            return record, plan, count_climate(record, plan, profile, study.climate.sectors)

        record, plan, climate = counted(wind)
        warnings = [*shear_cautions(record, plan), *displacement_notes(profile, [plan])]
        assumed = profile_notes(record, plan, profile, roughness)
        statistics: dict[str, Any] = {"hub_height": hub_height, "profile": str(plan)}
        if isinstance(self.wind, dict):
            climate["annual_speed"].values[:] = np.nan  # the stand-in year was never measured
            return SiteAtHub(record, plan, profile, climate, None, False, statistics, [*warnings, *assumed])

        series = self._series(record, plan, climate)
        if (filled := series["filled"].values.sum() / series["speed"].count().item()) > NOTABLE_FILL:
            warnings.append(
                f"{filled:.0%} of the wind at {plan.levels[0]:g} m is filled in from other heights."
            )
        measured_speed = climate["mean_wind_speed"].item()
        statistics |= {
            "measured_mean_speed": measured_speed,
            "filled": filled,
            "turbulence": context_of(climate).turbulence,
        }
        if self.reference and study.long_term and isinstance(wind, Levels):
            long_term, report, cautions = correct(
                wind, plan.levels, hub_height, self.reference, study.long_term.correction
            )
            record, plan, corrected = counted(long_term)
            # Coverage and turbulence remain those of the measurements.
            climate = corrected.assign(valid_hours=climate["valid_hours"]).assign_attrs(
                climate.attrs,
                wind_source="corrected-mast" if self.source == "mast" else self.source,
                correction_error=math.hypot(
                    report["cross_validation"]["mean_error"], report.get("reference_error", 0.0)
                ),
                long_term_years=float(report["years"]),
            )
            report["factor"] = climate["mean_wind_speed"].item() / measured_speed
            statistics["long_term"], warnings = report, [*warnings, *cautions]
        return SiteAtHub(
            record,
            plan,
            profile,
            climate,
            series,
            self.in_utc,
            plain_values(statistics),
            [*warnings, *assumed],
        )

    def _series(self, record: xr.Dataset, plan: HubPlan, climate: xr.Dataset) -> xr.Dataset:
        series = wind_at_hub(record, plan, self.study.profile.choices.air_density)
        valid = np.isfinite(series["speed"].values)
        if not valid.any():
            raise InputError(
                f"{self.origin} never has wind at both {' and '.join(f'{h:g} m' for h in plan.levels)} at "
                "once. Set profile.roughness to use one height."
            )
        series["air_density"] = series["air_density"].fillna(climate["air_density"].item())
        is_filled = np.isnan(self.wind.measured[plan.levels[0]]) if isinstance(self.wind, Levels) else False
        series["filled"] = ("time", valid & is_filled)
        if "speed_std" in record:
            series["speed_std"] = nearest_deviation(record, plan.hub_height)
        return series


def with_speed_factor(wind: PreparedWind, factor: float | Mapping[float, float]) -> PreparedWind:
    """A site's wind with every speed multiplied, by one factor or by one for each hub height."""
    hubs = {
        height: hub.scaled(factor[height] if isinstance(factor, Mapping) else factor)
        for height, hub in wind.site.items()
    }
    return replace(wind, site=hubs, tiles=[site_tile(wind.places, hubs)])


def open_site(files: Sequence[str | Path], study: Study) -> Site:
    """Read, clean and describe the tables of one mast, or its .tab files."""
    paths = [local_path(file) for file in files]
    tabs = [path for path in paths if kind_of(path) == "tab"]
    if tabs:
        return _binned_site(paths, tabs, study)
    measured = read_measured(paths, study.wind, study.mast, study.folder)
    mast, levels = measured.mast, measured.levels
    reference = None
    if study.long_term:
        reference = read_reference(study.long_term, study.folder, mast.facts.position, max(levels.speed))
    # Summer time is ahead of standard time, so the least offset is the standard one.
    utc_offset = int((mast.local_time - mast.time).view("i8").min())
    statistics = {
        "source": measured.source,
        "formats": sorted(set(mast.files.values())),
        "first": str(levels.time[0]),
        "last": str(levels.time[-1]),
        "steps": len(levels.time),
        "utc_offset_hours": utc_offset / 3600 if mast.in_utc else None,
        "step_hours": levels.step / 3600,
        "quality": {
            "rows": len(mast.time),
            "repeated_rows": mast.repeated_rows,
            "sensors": [sensor_report(mast, sensor) for sensor in mast.sensors],
            **measured.combination,
        },
        **site_statistics(levels, study.climate.sectors, utc_offset),
    }
    inputs = [*map(str, [*paths, *side_files(study.mast, study.folder)])]
    inputs += reference.sources if reference else []
    return Site(
        study=study,
        origin=mast.origin,
        inputs=list(dict.fromkeys(inputs)),
        source=measured.source,
        position=mast.facts.position,
        period_hours=measured.period_hours,
        in_utc=mast.in_utc,
        wind=levels,
        reference=reference,
        statistics=plain_values(statistics),
        warnings=[*measured.warnings, *(reference.warnings if reference else [])],
        attributes=measured.record.attrs,
    )


def _binned_site(paths: list[Path], tab_paths: list[Path], study: Study) -> Site:
    if others := [path for path in paths if path not in tab_paths]:
        raise InputError(
            f"{tab_paths[0]} is a WAsP climate and {others[0]} is not. Give .tab files or a time series."
        )
    timed = {
        "[long_term]": study.long_term,
        "wind.period": study.wind.period,
        "mast.cleaning_log": study.mast.cleaning_log,
    }
    for key, value in timed.items():
        if value:
            raise InputError(f"{key} needs a time series, and {paths[0]} is a frequency table. Remove it.")
    tabs = read_tabs(paths)
    latitude, longitude = study.mast.latitude, study.mast.longitude
    statistics = {"source": "mast", "formats": ["WAsP .tab"], **tab_statistics(tabs, study.climate.sectors)}
    return Site(
        study=study,
        origin=str(paths[0]),
        inputs=[str(path) for path in paths],
        source="mast",
        position=tab_position(tabs[max(tabs)])
        if latitude is None or longitude is None
        else (latitude, longitude),
        period_hours=365 * 24.0,
        in_utc=False,
        wind=tabs,
        reference=None,
        statistics=plain_values(statistics),
        warnings=["A .tab file does not say which period it covers. It is taken to stand for whole years."],
    )
