"""The tables of a study that shape what is handed over: [atlas], [[exclusions]], [zones] and [output]."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from windyield_catalogs.given import FileOrData, InMemory
from windyield_catalogs.settings import Section, listed
from windyield_catalogs.terrain.rules import Exclusion, Name, ZonesSection


def _crs(value: Any) -> Any:
    return f"EPSG:{value}" if isinstance(value, int) else value


Crs = Annotated[Name, BeforeValidator(_crs)]


class AtlasLayer(Section):
    file: FileOrData
    height: float = Field(ge=2, le=1000)


class AtlasSection(AtlasLayer):
    layers: Annotated[tuple[AtlasLayer, ...], BeforeValidator(listed)] = ()

    @property
    def files(self) -> dict[float, str | InMemory]:
        """By height, the main one first."""
        return {self.height: self.file} | {layer.height: layer.file for layer in self.layers}

    @model_validator(mode="after")
    def _one_file_a_height(self) -> Self:
        heights = [self.height, *(layer.height for layer in self.layers)]
        if twice := [height for height in heights if heights.count(height) > 1]:
            raise ValueError(f"two files are given for {twice[0]:g} m. List only further heights in layers")
        return self


class OutputSection(Section):
    directory: str = Field("results", min_length=1)
    geotiff: bool = True
    crs: Crs | None = None
    wrg: bool = False
    report: bool = True
    series: bool = False
    turbine_series: bool = False
    store: Name | None = None


class MapStudy(Section):
    atlas: AtlasSection | None = None
    exclusions: Annotated[tuple[Exclusion, ...], BeforeValidator(listed)] = ()
    zones: ZonesSection | None = None
    output: OutputSection = OutputSection.model_validate({})

    def climate_heights(self, hub_heights: Iterable[float]) -> list[float]:
        """Where the wind is counted. An atlas of one height is compared with the wind at that height."""
        extra = [self.atlas.height] if self.atlas and not self.atlas.layers else []
        return sorted({*hub_heights, *extra})
