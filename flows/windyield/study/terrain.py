"""The tables of a study about the site's conditions: [terrain] and [extremes]."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from windyield.study.maps import AtlasSection, Crs
from windyield_catalogs.given import FileOrData
from windyield_catalogs.settings import Section
from windyield_catalogs.terrain.rules import Name

USUAL_RESOLUTION = 250.0  # m
NO_STORMS_IN_AN_ATLAS = (
    "[extremes] cannot be used with [atlas]: an atlas gives the mean speed, and storms do not scale "
    "with it. Run [extremes] in a study without [atlas]"
)


class TerrainSection(Section):
    elevation: FileOrData | None = None
    band: int | Name | None = None
    roughness: FileOrData | None = None
    land_cover: Literal["corine", "esa-cci"] | None = None
    crs: Crs | None = None
    resolution: float | None = Field(None, ge=10, le=5000)

    @field_validator("roughness", mode="before")
    @classmethod
    def _is_no_length(cls, value: Any) -> Any:
        if isinstance(value, int | float):
            raise ValueError(
                "it is a raster or a WAsP .map. One length for all the ground is profile.roughness"
            )
        return value

    @model_validator(mode="after")
    def _has_its_rasters(self) -> Self:
        if self.elevation is None and self.roughness is None:
            raise ValueError("it needs an elevation, a roughness or both: each a raster or a WAsP .map")
        if self.land_cover and self.roughness is None:
            raise ValueError("land_cover names the classes of a raster. Give that raster as roughness")
        if self.band is not None and self.elevation is None:
            raise ValueError("band is one of the elevation's. Give that raster as elevation")
        return self


class ExtremesSection(Section):
    return_period: float = Field(50, ge=2, le=10_000)


class FlowStudy(Section):
    """The part of a study that gives the local wind."""

    terrain: TerrainSection | None = None
    atlas: AtlasSection | None = None

    @model_validator(mode="after")
    def _hills_count_once(self) -> Self:
        if self.terrain and self.atlas:
            raise ValueError(
                "[terrain] cannot be used with [atlas]: an atlas holds hills and roughness already, which would "
                "count twice. Remove one of them"
            )
        return self
