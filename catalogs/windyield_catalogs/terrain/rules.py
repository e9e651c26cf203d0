"""What a study may say about exclusions and zones."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from windyield_catalogs.given import FileOrData
from windyield_catalogs.settings import Section, listed

Name = Annotated[str, Field(min_length=1)]


class Exclusion(Section):
    file: FileOrData
    classes: Annotated[Annotated[tuple[int, ...], Field(min_length=1)] | None, BeforeValidator(listed)] = None
    above: float | None = None
    below: float | None = None
    slope_above: Annotated[float, Field(gt=0, lt=90)] | None = None
    layer: Name | None = None
    where: Name | None = None
    buffer: float = Field(0.0, ge=0, le=200_000)
    keep_only: bool = False

    @property
    def raster_keys(self) -> list[str]:
        return [key for key in ("classes", "above", "below", "slope_above") if getattr(self, key) is not None]

    @property
    def vector_keys(self) -> list[str]:
        return [key for key in ("layer", "where") if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        if self.raster_keys and self.vector_keys:
            raise ValueError(
                f"{self.raster_keys[0]} is for a raster and {self.vector_keys[0]} for a vector file. Keep one"
            )
        if self.above is not None and self.below is not None and self.above < self.below:
            raise ValueError(
                f"every value is either above {self.above:g} or below {self.below:g}. To exclude the values "
                "between the two, swap them and set keep_only = true"
            )
        return self


class ZonesSection(Section):
    file: FileOrData
    name: Name | None = None
    layer: Name | None = None
    where: Name | None = None
