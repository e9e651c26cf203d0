"""What the stages of a run know of its wind, whether it came from a grid or a mast."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.datasets.climate import climate_values, context_of
from wind_physics.datasets.counting import count_climate
from wind_physics.datasets.hub import wind_at_hub
from wind_physics.places import Places
from wind_physics.places.grid import Grid, Window
from wind_physics.wind.context import WindContext
from wind_physics.wind.hub_plan import HubPlan, Profile
from wind_physics.wind.record import scaled_record
from windyield.store.count_plan import CountPlan
from windyield_catalogs.storage import Source


@dataclass(frozen=True, eq=False)
class Tile:
    """Some places, and how to get their climate Dataset at each hub height. It is sent to a worker."""

    window: Window
    places: Places
    climates: Mapping[float, Callable[[], xr.Dataset]]

    @property
    def latitude(self) -> Array:
        """(cell,) in row order; NaN for a site without a position."""
        return self.places.degrees()[1].ravel()

    def climate(self, hub_height: float) -> WindClimate:
        return climate_values(self.climates[hub_height]())


@dataclass(frozen=True)
class HubWind:
    method: str  # how the wind was carried to this height, in words
    context: WindContext


@dataclass(frozen=True, eq=False)
class SiteAtHub:
    """One place at one hub height."""

    record: xr.Dataset  # what the climate was counted from: the long term, where a mast was corrected to it
    plan: HubPlan
    profile: Profile
    climate: xr.Dataset
    series: xr.Dataset | None  # as measured: speed, direction, air_density, filled, and a mast's speed_std
    in_utc: bool
    statistics: dict[str, Any]
    warnings: list[str]

    @property
    def context(self) -> WindContext:
        return context_of(self.climate)

    @property
    def long_series(self) -> xr.Dataset | None:
        """Of a mast that was corrected to the long term: speed, direction and air_density."""
        is_corrected = "long_term" in self.statistics
        return wind_at_hub(self.record, self.plan, self.profile.air_density) if is_corrected else None

    def scaled(self, factor: float) -> "SiteAtHub":
        """With every speed multiplied."""
        record = scaled_record(self.record, factor)
        climate = count_climate(record, self.plan, self.profile, self.climate.sizes["sector"])
        kept = {name: self.climate[name] for name in ("valid_hours", "roughness_length")}
        climate = climate.assign(kept | {"annual_speed": self.climate["annual_speed"] * factor}).assign_attrs(
            self.climate.attrs
        )
        return replace(
            self,
            record=record,
            climate=climate,
            series=None if self.series is None else scaled_record(self.series, factor),
        )


@dataclass(frozen=True, eq=False)
class PreparedWind:
    places: Places
    tiles: Sequence[Tile]
    hubs: Mapping[float, HubWind]
    inputs: Sequence[Source]
    warnings: Sequence[str]
    facts: dict[str, Any]  # for summary.json
    counting: CountPlan | None = (
        None  # of gridded wind: what must be in the store before the tiles are loaded
    )
    site: Mapping[float, SiteAtHub] = field(default_factory=dict)  # of one place, by hub height

    @property
    def grid(self) -> Grid | None:
        return self.places if isinstance(self.places, Grid) else None


def site_tile(place: Places, hubs: Mapping[float, SiteAtHub]) -> Tile:
    climates = {height: functools.partial(xr.Dataset.copy, hub.climate) for height, hub in hubs.items()}
    return Tile((slice(0, 1), slice(0, 1)), place, climates)
