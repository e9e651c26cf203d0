"""summary.json, and the same account of a run in each NetCDF file's attributes."""

import json
import math
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.errors import InputError
from wind_physics.farms.solved import SolvedFarm
from wind_physics.flags import flag_warnings
from wind_physics.notes import only_assumptions, only_warnings
from wind_physics.wind.hub_notes import far_above_notes
from windyield.outputs.publish import SUMMARY
from windyield.outputs.statistics import Statistics
from windyield.sources.prepared import PreparedWind
from windyield.study import Study
from windyield.version import code_version
from windyield_catalogs.folder import Folder
from windyield_catalogs.storage import resolve

FORMAT_VERSION = 1  # of summary.json and of the NetCDF files
Summary = dict[str, Any]  # the content of summary.json, which docs/outputs.md describes

_LIBRARIES = ("numpy", "xarray", "dask", "numba", "netCDF4")


def summarise(
    study: Study, wind: PreparedWind, farms: Mapping[str, SolvedFarm], months_read: set[str]
) -> Summary:
    """All but the turbines' results."""
    paths = [Path(name) for farm in farms.values() for name in farm.turbine.inputs]
    paths += [Path(name) for farm in farms.values() for name in farm.built.inputs]
    if study.profile.roughness_raster:
        paths.append(Path(resolve(study.profile.roughness_raster, study.folder)))
    inputs = {source.location: source.size for source in wind.inputs}
    inputs |= {str(path): path.stat().st_size for path in paths if path.is_file()}
    reuse = None
    if wind.counting is not None:
        reuse = {
            "months_read": sorted(months_read),
            "months_reused": len(wind.counting.months) - len(months_read),
        }
    return {
        "format_version": FORMAT_VERSION,
        "title": study.title,
        **provenance(),
        "warnings": only_warnings(wind.warnings),
        "assumptions": only_assumptions(
            [*wind.warnings, *(note for farm in farms.values() for note in farm_notes(farm))]
        ),
        "turbines": [],
        "wind": wind.facts,
        "store": reuse,
        "study": study.model_dump(mode="json", exclude_none=True),
        "inputs": [{"path": path, "bytes": size} for path, size in inputs.items()],
    }


def farm_notes(farm: SolvedFarm) -> list[str]:
    return [*(note for turbine in farm.built.layout.types for note in turbine.warnings), *farm.warnings]


def provenance() -> dict[str, Any]:
    return {
        "created": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "versions": {"windyield": code_version(), **{name: metadata.version(name) for name in _LIBRARIES}},
    }


def turbine_facts(farm: SolvedFarm, profile: str) -> dict[str, Any]:
    turbine = farm.turbine
    return {
        "label": turbine.name,
        "source": turbine.source,
        "hub_height": turbine.hub_height,
        "rotor_diameter": turbine.rotor_diameter,
        "rated_power_kw": turbine.rated_power / 1e3,
        "unproven": farm.built.unproven,
        "profile": profile,
        "farm": farm.summary(),
    }


def turbine_summary(
    name: str, farm: SolvedFarm, wind: PreparedWind, statistics: Statistics
) -> dict[str, Any]:
    turbine = farm.turbine
    hub = wind.hubs[farm.hub_height]
    if statistics.flagged["no_data"] == statistics.cells:
        raise InputError(
            f"No step of the wind files gives a valid wind at {turbine.hub_height:g} m ({hub.method}): the values "
            "are missing or impossible. Check them with `windyield inspect`, and the units."
        )
    layers = statistics.layers()
    far_above = far_above_notes(
        farm.hub_height, farm.context.measured_height, layers["roughness_length"]["max"]
    )
    return {
        "name": name,
        "file": f"{name}.nc",
        **turbine_facts(farm, hub.method),
        "layers": layers,
        "cells": statistics.cells,
        "flagged_cells": dict(statistics.flagged),
        "warnings": only_warnings(
            [*farm_notes(farm), *far_above, *flag_warnings(statistics.flagged, statistics.cells)]
        ),
    }


def file_attributes(summary: Mapping[str, Any], turbine: Mapping[str, Any]) -> dict[str, Any]:
    """A NetCDF file travels alone, so it says all that made it."""
    version = summary["versions"]["windyield"]
    return {
        "Conventions": "CF-1.8",
        "title": summary["title"] or "Wind resource and annual energy",
        "source": f"windyield {version}",
        "history": f"{summary['created']} made by windyield {version}",
        "comment": "A year is 8766 hours. The study, inputs, versions and farm attributes are JSON.",
        "format_version": np.int32(FORMAT_VERSION),
        "date_created": summary["created"],
        "turbine": turbine["label"],
        "turbine_source": turbine["source"] or "not stated",
        **{key: turbine[key] for key in ("hub_height", "rotor_diameter", "rated_power_kw", "profile")},
        "warnings": "\n".join([*summary["warnings"], *turbine["warnings"]]) or "none",
        "assumptions": "\n".join(f"{each['text']} ({each['key']})" for each in summary["assumptions"])
        or "none",
        "farm": _json(turbine["farm"]),
        **{key: _json(summary[key]) for key in ("study", "inputs", "versions") if key in summary},
    }


def write_summary(folder: Path, summary: Mapping[str, Any]) -> Path:
    Folder(str(folder)).write(SUMMARY, [_json(summary, indent=2).encode(), b"\n"])
    return folder / SUMMARY


def as_stored(summary: Summary) -> Summary:
    """As it would be read back from summary.json."""
    return json.loads(_json(summary))


def _json(value: Any, indent: int | None = None) -> str:
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    """With arrays as lists, and null for NaN, which JSON lacks."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
