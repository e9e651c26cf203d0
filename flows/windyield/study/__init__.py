"""The study file: everything that a run is told."""

import os
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

import pandas as pd
import xarray as xr
from pydantic import BeforeValidator, PrivateAttr, model_validator

from wind_physics.errors import InputError
from windyield.study.calibration import CalibrationSection
from windyield.study.curtailment import OperationStudy
from windyield.study.farm import FarmStudy
from windyield.study.maps import MapStudy
from windyield.study.mast import LongTermSection, MastSection
from windyield.study.site import SiteSection
from windyield.study.terrain import NO_STORMS_IN_AN_ATLAS, ExtremesSection, FlowStudy
from windyield.study.turbine import TurbineEntry
from windyield.study.wind import MastEntry, ProfileSection, WindSection
from windyield_catalogs.settings import read_toml, validate
from windyield_catalogs.storage import resolve

FORMAT_VERSION = 1
MOST_MASTS = 20  # each predicts each other
_MASTS_ALONE = "[[masts]] take the place of [wind] and [mast]. Give each mast its own files and keys"


def _entries(value: Any) -> Any:
    if not value:
        raise ValueError(
            'a study needs a turbine. Add [[turbines]] with model = "generic-3.6mw", for example'
        )
    return [value] if isinstance(value, dict) else value


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


class Arguments(NamedTuple):
    """A study's keys, as the public functions take them."""

    wind: dict[str, Any]
    frequency_table: dict[str, Any]
    long_term: dict[str, Any]
    sectors: int
    profile: dict[str, Any]
    flow: dict[str, Any]
    losses: dict[str, Any] | None
    calibration: dict[str, Any]
    energy: dict[str, Any]
    operation: dict[str, Any]
    extremes: dict[str, Any]
    design: dict[str, Any]
    land: dict[str, Any]


class Study(FarmStudy, OperationStudy, FlowStudy, MapStudy):
    format_version: Literal[1] = 1
    title: str = ""
    wind: WindSection = WindSection.model_construct(files=())  # with [[masts]], the files of all
    masts: Annotated[tuple[MastEntry, ...], BeforeValidator(_one_or_more)] = ()
    turbines: Annotated[tuple[TurbineEntry, ...], BeforeValidator(_entries)]
    profile: ProfileSection = ProfileSection()
    mast: MastSection = MastSection.model_validate({})
    long_term: LongTermSection | None = None
    site: SiteSection | None = None
    calibration: CalibrationSection | None = None
    extremes: ExtremesSection | None = None

    _folder: Path = PrivateAttr(default_factory=Path.cwd)
    _path: Path | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _has_storms(self) -> Self:
        if self.extremes and self.atlas:
            raise ValueError(NO_STORMS_IN_AN_ATLAS)
        return self

    @model_validator(mode="before")
    @classmethod
    def _has_no_wind_keys_beside_masts(cls, tables: Any) -> Any:
        """Else the error would ask for wind.files, which [[masts]] then refuse."""
        given = {str(key).lower(): each for key, each in tables.items()} if isinstance(tables, dict) else {}
        if given.get("masts") and isinstance(given.get("wind"), dict) and "files" not in given["wind"]:
            raise ValueError(_MASTS_ALONE)
        return tables

    @model_validator(mode="after")
    def _has_one_wind(self) -> Self:
        if not self.masts:
            if not self.wind.files:
                raise ValueError("'wind' is missing. Add it, or [[masts]]")
            return self
        of_all = WindSection.model_validate({"files": [name for mast in self.masts for name in mast.files]})
        is_other = self.wind.files and self.wind.model_dump() != of_all.model_dump()
        if is_other or self.mast.model_dump(exclude_defaults=True):
            raise ValueError(_MASTS_ALONE)
        names = [mast.name.casefold() for mast in self.masts]
        if twice := next((mast.name for mast in self.masts if names.count(mast.name.casefold()) > 1), None):
            raise ValueError(f"two of [[masts]] are called {twice!r}. Give each its own name")
        if len(names) > MOST_MASTS:
            raise ValueError(
                f"there are {len(names)} [[masts]], and the limit is {MOST_MASTS}. Keep the best"
            )
        # So that whatever lists or watches a study's wind files finds these. It is not among the `tables`.
        object.__setattr__(self, "wind", of_all)
        return self

    def by_mast(self) -> dict[str, "Study"]:
        """The study as it would be with each of its [[masts]] alone."""
        studies = {}
        for entry in self.tables().get("masts", []):
            name, wind = (
                entry.pop("name"),
                {key: entry.pop(key) for key in ("files", "columns") if key in entry},
            )
            own = {"wind": WindSection.model_validate(wind | {"source": "mast"}), "masts": ()}
            studies[name] = self.model_copy(update=own | {"mast": MastSection.model_validate(entry)})
        return studies

    @property
    def path(self) -> Path | None:
        """The study's file, if it came from one."""
        return self._path

    @property
    def folder(self) -> Path:
        """What the study's paths are relative to."""
        return self._folder

    @property
    def directory(self) -> str:
        """Where the results go: an absolute path or a URL."""
        return resolve(self.output.directory, self.folder)

    def tables(self) -> dict[str, Any]:
        """What was given, as plain values from which `build_study` makes the same study."""
        return self.model_dump(mode="json", exclude_unset=True)

    def arguments(self) -> Arguments:
        tables: dict[str, Any] = defaultdict(dict, self.tables())
        wind = {key: value for key, value in tables["wind"].items() if key != "files"}
        losses = tables.get("losses")
        energy = {"losses": losses, "basis": self.energy.basis, "weibull": self.climate.weibull}
        return Arguments(
            wind=wind | tables["mast"],
            frequency_table=wind
            | tables["mast"]
            | tables["profile"]
            | {"sectors": tables["climate"].get("sectors")},
            long_term=tables["long_term"],
            sectors=self.climate.sectors,
            profile=tables["profile"],
            flow={"atlas": tables["atlas"]} if self.atlas else tables["terrain"],
            losses=losses,
            calibration=tables["calibration"] | {"losses": losses, "curtailment": tables.get("curtailment")},
            energy=energy | {"uncertainty": tables["uncertainty"], "cost": tables["design"].get("cost")},
            operation={"curtailment": tables.get("curtailment"), "loss_shape": self.energy.loss_shape},
            extremes=tables["extremes"] | tables["profile"] | {"sectors": self.climate.sectors},
            design=energy | tables["design"],
            land={"exclusions": tables.get("exclusions", []), "zones": tables.get("zones")},
        )

    def at(self, longitude: float, latitude: float) -> "Study":
        site = validate(SiteSection, {"longitude": longitude, "latitude": latitude}, "--at")
        return self.model_copy(update={"site": site})

    def writing_to(self, directory: str) -> "Study":
        return self.model_copy(update={"output": self.output.model_copy(update={"directory": directory})})


def build_study(tables: dict[str, Any], folder: Path, origin: str) -> Study:
    """`origin` names the study in an error."""
    version = tables.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{origin} has format_version {version}, and this windyield reads up to {FORMAT_VERSION}. Upgrade it."
        )
    study = validate(Study, tables, origin)
    study._folder = folder.absolute()
    return study


def load_study(path: Path, overrides: Mapping[str, Any] | None = None) -> Study:
    if not path.is_file():
        raise InputError(
            f"The study file {path} does not exist. Check the path, or write one with `windyield init`."
        )
    study = build_study(merged(read_toml(path), overrides or {}), path.parent, str(path))
    study._path = path.absolute()
    return study


def study_from_mapping(tables: Mapping[str, Any]) -> Study:
    return build_study(as_toml_values(tables), Path.cwd(), "The study")


def merged(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key, and any other value is replaced. "wind.bbox" names a key, and None removes one."""
    found = dict(tables)
    for key, value in overrides.items():
        key, dot, inner = (key, "", "") if key in found else key.partition(".")
        key = next((own for own in found if own.lower() == key.lower()), key)
        value = {inner: value} if dot else value
        own = found.pop(key, None)
        if isinstance(value, Mapping):
            found[key] = merged(own if isinstance(own, Mapping) else {}, value)
        elif value is not None:
            found[key] = value
    return found


def as_toml_values(value: Any, data: Callable[[Any], Any] | None = None) -> Any:
    """Tables written in Python, where paths may be path objects and numbers numpy's. `data` wraps frames and arrays."""
    if isinstance(value, Mapping) and not isinstance(value, xr.Dataset):
        return {key: as_toml_values(item, data) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_toml_values(item, data) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series):
        if data:
            return value.item() if isinstance(value, xr.DataArray) and not value.ndim else data(value)
        raise InputError(
            f"A study names files, and cannot hold a {type(value).__name__}. For data in memory use "
            "windyield.open_wind, wind_climate, Farm and annual_energy."
        )
    return value.tolist() if hasattr(value, "tolist") else value
