"""What a reader is given: a file, or the same data in memory."""

from pathlib import Path
from typing import Annotated, Any

import pyproj
from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from wind_physics.errors import InputError
from windyield_catalogs.storage import CHECK_THE_NAME, is_remote, resolve


class InMemory:
    """A pandas, geopandas or xarray object in the place of a file. Messages name it as they would a path."""

    # Not a dataclass, which pydantic, dask and Prefect would take apart.
    def __init__(self, data: Any) -> None:
        self.data = data

    @property
    def name(self) -> str:
        return f"the {type(self.data).__name__}"

    def __repr__(self) -> str:
        return self.name

    @property
    def has_shapes(self) -> bool:
        """Whether it is a GeoDataFrame or GeoSeries, told without importing geopandas."""
        return hasattr(self.data, "total_bounds")

    @property
    def stated_crs(self) -> pyproj.CRS | None:
        """Of an xarray object: from its CF grid mapping, or else from an attribute."""
        data = self.data
        named = data.attrs.get("grid_mapping") or data.encoding.get("grid_mapping")
        variables = getattr(data, "variables", data.coords)
        mappings = [variables[name] for name in (named, "spatial_ref", "crs") if name in variables]
        try:
            for mapping in mappings:
                if mapping.attrs:
                    return pyproj.CRS.from_cf(mapping.attrs)
                if mapping.dtype.kind in "OU":
                    return pyproj.CRS(mapping.item())
            stated = data.attrs.get("crs") or data.attrs.get("spatial_ref")
            return pyproj.CRS(stated) if stated else None
        except (pyproj.exceptions.CRSError, KeyError):
            raise InputError(
                f"The coordinate reference system of {self} is not understood. Assign it with .rio.write_crs()."
            ) from None


Given = Path | InMemory

# A union would report a wrong value once for each of its members.
_NAME_OR_DATA = core_schema.no_info_wrap_validator_function(
    lambda value, as_name: value if isinstance(value, InMemory) else as_name(value),
    core_schema.str_schema(min_length=1),
    serialization=core_schema.plain_serializer_function_ser_schema(
        lambda value, info: str(value) if info.mode == "json" else value, info_arg=True
    ),
)
FileOrData = Annotated[str | InMemory, GetPydanticSchema(lambda *_: _NAME_OR_DATA)]


def given_path(name: str | Given, folder: Path) -> Given:
    return name if isinstance(name, InMemory) else folder / Path(name).expanduser()


def local_path(name: str | Given, folder: Path, key: str) -> Given:
    """The file that a study's key names, or the data in its place."""
    if isinstance(name, InMemory):
        return name
    if is_remote(str(name)):
        raise InputError(f"{key} is the URL {name}, but maps are read from a disk. Download the file.")
    path = Path(resolve(str(name), folder))
    if not path.exists():
        raise InputError(f"{key}: {path} does not exist. {CHECK_THE_NAME}")
    return path
