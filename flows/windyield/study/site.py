"""The table of a study that asks for one place in place of a map: [site]."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from windyield_catalogs.settings import Section


class SiteSection(Section):
    """Without a position, the place is the centre of a layout in degrees."""

    longitude: Annotated[float, Field(ge=-180, le=360)] | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.longitude is None or self.latitude is None else (self.longitude, self.latitude)

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both longitude and latitude, or neither for the centre of farm.layout")
        return self
