"""The tables of a study about the site's conditions: [terrain] and [extremes]."""

from typing import Self

from pydantic import Field, model_validator

from windyield.study.maps import AtlasSection
from windyield_catalogs.given import FileOrData
from windyield_catalogs.settings import Section

NO_STORMS_IN_AN_ATLAS = (
    "[extremes] cannot be used with [atlas] or a map's flow: an atlas gives the mean speed, and storms do not scale "
    "with it. Run [extremes] in a study without [atlas]"
)


class TerrainSection(Section):
    elevation: FileOrData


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
                "[terrain] cannot be used with [atlas]: an atlas already holds the speed-up of hills, which would "
                "count twice. Remove one of them"
            )
        return self
