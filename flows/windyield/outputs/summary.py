"""summary.json, made once from a run's results, and the same account in each NetCDF file's attributes."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.flags import PART_YEAR
from wind_physics.layers import CLASSES, COMPARISON
from wind_physics.notes import Assumption, only_assumptions, only_warnings, prefixed
from wind_physics.places import place_dims, places_of
from wind_physics.places.grid import Grid
from windyield.library.results import noted, notes_of
from windyield.library.statistics import Statistics
from windyield.library.terrain_figures import TerrainFigures
from windyield.outputs.publish import SUMMARY
from windyield.outputs.results import FarmResults, Results
from windyield.outputs.totals import supply_tables
from windyield.study import Study
from windyield.version import FORMAT_VERSION
from windyield_catalogs.folder import Folder
from windyield_catalogs.storage import Source

Summary = dict[str, Any]  # the content of summary.json, which docs/outputs.md describes
# In a farm's own folder, by the raster's key in [terrain].
GROUND_FILES = {"elevation": "terrain_elevation.nc", "roughness": "terrain_roughness.nc"}
_BY_SECTOR = (
    "speed_up",
    "turning",
    "inflow_angle",
    "orographic_speed_up",
    "roughness_speed_up",
    "far_roughness",
)


def summarise(
    study: Study, results: Results, inputs: Iterable[Source], store: Any, notes: Sequence[str]
) -> Summary:
    """`store` says which months were read, and `notes` are the store's."""
    assessment, farms = results.assessment, results.farms
    first, land = next(iter(farms.values())).assessment, assessment.land
    every = [part for f in farms.values() for part in (f.assessment.maps, f.assessment.fit, f.storms)]
    own = [note for each in farms.values() for note in each.notes]
    shared = [*notes, *notes_of(*every, land, assessment.best), *assessment.notes, *results.notes]
    shared = [note for note in shared if note not in (*own, PART_YEAR)]  # which each farm says with its cells
    shared += _meter_notes(study, list(farms)) if study.calibration else []
    # What the values of one farm's cells show must name that farm.
    named = [
        prefixed(f"{name}: " * (len(farms) > 1 and note not in notes_of(each.assessment.maps)), note)
        for name, each in farms.items()
        for note in each.notes
    ]
    fine = {"atlas": _atlas(first.flow, results)} if study.atlas and first.flow else {}
    if study.terrain and first.flow and isinstance(grid := places_of(first.flow), Grid):
        fine = {"terrain": {"cells": grid.shape, "bounds": grid.bounds, "resolution": grid.x_step}}
    summary = {
        "format_version": FORMAT_VERSION,
        "title": study.title,
        "created": first.maps.attrs["date_created"],
        "versions": json.loads(first.maps.attrs["versions"]),
        "warnings": only_warnings(shared),
        "assumptions": only_assumptions([*shared, *named]),
        "turbines": [_turbine(name, each) for name, each in farms.items()],
        "wind": {**assessment.facts, **fine},
        "store": store,
        "study": study.model_dump(mode="json", exclude_none=True),
        "inputs": [{"path": each.location, "bytes": each.size} for each in inputs],
    }
    if assessment.best and results.comparison:
        summary[COMPARISON] = _comparison(assessment.best, results.comparison, summary["turbines"])
    if land or isinstance(places_of(first.maps), Grid):
        summary["exclusions"] = (
            _rows(land, 6, "excluded_share", "unknown_share", file="exclusion") if land else []
        )
    if land and "unscreened" in land.attrs:
        summary["unscreened"] = json.loads(land.unscreened)
    return as_stored(summary | ({"series_digest": results.series_digest} if results.series_digest else {}))


def _meter_notes(study: Study, names: Sequence[str]) -> list[str]:
    first = f"The meter is taken to be that of {names[0]}. The others get its speed factor, but not its narrower P90."
    basis = (
        'The calibration fits the series, and energy.basis = "weibull" adds the error of the Weibull fit to net '
        "energy. Remove it to match the meter."
    )
    return [Assumption(first, "turbines")] * (len(names) > 1) + [basis] * (study.energy.basis == "weibull")


def _turbine(name: str, results: FarmResults) -> dict[str, Any]:
    own, statistics, figures = results.assessment, results.statistics, results.figures
    about, is_unproven = own.maps.attrs, bool(statistics.flagged["unproven_turbine"])
    entry = {
        "name": name,
        "file": f"{name}.nc",
        "label": about["turbine"],
        "source": "" if about["turbine_source"] == "not stated" else about["turbine_source"],
        **{key: about[key] for key in ("hub_height", "rotor_diameter", "rated_power_kw", "profile")},
        "unproven": is_unproven,
        "farm": json.loads(about["farm"]),
        "layers": statistics.layers(),
        "cells": statistics.cells,
        "flagged_cells": dict(statistics.flagged),
        "warnings": only_warnings(results.notes),
        **figures.whole_farm,
        **{key: getattr(figures, key) for key in ("curves", "climate", "spacing", "exceedance")},
        "effective_turbulence": None,
        "calibration": _calibration(own.fit) if own.fit else None,
    }
    tables = {key: getattr(figures, key) for key in ("gross_to_net", "uncertainty", "turbine_yields")}
    entry |= {key: with_note(table, is_unproven) for key, table in tables.items() if table}
    if turbulence := results.site and results.site.turbulence:
        entry["effective_turbulence"] = {"file": f"{name}_effective_turbulence.csv", **turbulence[1]}
    entry |= {"wind_steps": results.site.wind_steps} if results.site else {}
    entry |= {"operation": figures.operation} if figures.operation else {}
    entry |= {"monthly": results.monthly} if results.monthly else {}
    if own.flow and "orographic_speed_up" in own.flow and not own.is_on_pixels:
        entry["terrain"] = _terrain(own.flow)
    if results.terrain:
        entry["terrain"] = _at_site(entry["terrain"], results.terrain, name)
    entry |= {"extremes": _extremes(results.storms)} if results.storms else {}
    return entry | (supply_tables(results.totals) if results.totals else {})


def with_note(table: Mapping[str, Any], is_unproven: Any) -> dict[str, Any]:
    """A table travels alone, so it says which rows rest on an unproven rotor: all, none, or each by itself."""
    rows = np.broadcast_to(is_unproven, len(next(iter(table.values())))).tolist()
    notes = ["power from an unproven rotor theory" * each for each in rows]
    return {**table, "note": notes} if any(rows) else dict(table)


def _rows(dataset: xr.Dataset, digits: int | None, *names: str, **renamed: str) -> list[dict[str, Any]]:
    """Some variables along one dimension: first those under other keys, then those under their own."""
    keys = renamed | {name: name for name in names}
    columns = [dataset[name].values for name in keys.values()]
    columns = [c.astype(float).round(digits) if digits and c.dtype.kind == "f" else c for c in columns]
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


def _calibration(fit: xr.Dataset) -> dict[str, Any]:
    figures = ("speed_factor", "years", "raw_error", "correlation", "energy_uncertainty")
    folds = _rows(fit, None, period="fold", error="fold_error")
    by_period, logged = ["period", "hours", "metered_mwh", "raw_mwh", "calibrated_mwh", "used"], []
    if "logged_loss" in fit:
        logged = _rows(fit, None, name="loss", logged="logged_loss", study="study_loss")
        fit, by_period = fit.assign(logged_mwh=fit["logged_mwh"].sum("loss")), [*by_period, "logged_mwh"]
    return {key: fit[key].item() for key in figures} | {
        "production": fit.attrs["production"],
        "period": fit.attrs["fitted_period"],
        "cross_validation": {"rms_error": fit["rms_error"].item(), "folds": folds},
        "left_out": fit.attrs["left_out"].splitlines(),
        "periods": _rows(fit, None, *by_period),
        "logged_losses": logged,
    }


def _terrain(flow: xr.Dataset) -> dict[str, Any]:
    """Of a list of sites, the means over them."""
    flow = (flow.mean("site") if "site" in flow.dims else flow).transpose("turbine", ...)
    flow = flow.assign({name: flow[name].round(1) for name in flow if str(name).endswith("elevation")})
    # `ruggedness_index` keeps its meaning in this file: steep in any direction.
    keys = {"elevation": "elevation", "ruggedness_index": "steep_share", "rix": "ruggedness_index"}
    mast = {
        key: round(flow[f"mast_{name}"].item(), 4) for key, name in keys.items() if f"mast_{name}" in flow
    }
    own = {key: name for key, name in keys.items() if name in flow} | {"speed_up": "mean_speed_up"}
    own |= {f"sector_{name}": name for name in _BY_SECTOR if name in flow}
    return {
        "relative_to": "mast" if mast else "surroundings",
        "roughness": flow["roughness_length"].item(),
        "source_roughness": flow["source_roughness"].item() if "source_roughness" in flow else None,
        "ruggedness_index": round(flow["steep_share"].mean().item(), 4),
        "rix": round(flow["ruggedness_index"].mean().item(), 4),
        "uncertainty": round(flow["error"].mean().item(), 4),
        "mast": mast or None,
        "turbines": _rows(flow, 4, name="turbine", **own),
    }


def _at_site(terrain: Mapping[str, Any], figures: TerrainFigures, name: str) -> dict[str, Any]:
    """`_terrain`, with what only a farm at one place has."""
    columns = {
        key: each.astype(float).round(6 if key in ("longitude", "latitude") else 4)
        for key, each in figures.turbines.items()
    }
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return {
        **terrain,
        "turbines": [
            own | {key: more[key] for key in more if key not in own}
            for own, more in zip(terrain["turbines"], rows, strict=True)
        ],
        "mean_wind_speed": round(columns["mean_wind_speed"].mean(), 4),
        "masts": figures.masts,
        "files": {key: f"{name}/{GROUND_FILES[key]}" for key in figures.ground},
    }


def _atlas(flow: xr.Dataset, results: Results) -> dict[str, Any]:
    facts = {"heights": flow.attrs["atlas_heights"]}
    if isinstance(grid := places_of(flow), Grid):
        return {"cells": grid.shape, "bounds": grid.bounds} | facts
    every = [each.assessment.flow["speed_up"] for each in results.farms.values() if each.assessment.flow]
    means = xr.concat(every, "turbine", coords="minimal", compat="override").groupby("hub_height").mean(...)
    return facts | {"scaling": {f"{height:g}": factor for height, factor in means.to_series().items()}}


def _extremes(storms: xr.Dataset) -> dict[str, Any]:
    classes, years, dims = storms["iec_class"], storms["storm_year"].values, place_dims(storms)
    is_used = (storms["annual_maximum"].notnull() & classes.notnull()).any(dims).values
    found = {
        **{key: storms.attrs[key] for key in ("return_period", "step_hours")},
        "height": storms.attrs["hub_height"],
        "years": years[is_used],
        "years_left_out": years[~is_used],
        "ten_minute_factor": storms.attrs.get("ten_minute_factor"),
        "shortfall": storms.attrs["shortfall"] or None,
        "iec_class": CLASSES[int(classes.min())],
        "cells_by_class": {name: int((classes == value).sum()) for value, name in enumerate(CLASSES)},
    }
    if not dims:
        maxima = storms["annual_maximum"].astype(float).round(2)
        found["annual_maxima"] = maxima.to_series().dropna().to_dict()
    if not dims and "turbine" in storms.dims:
        speed = "turbine_extreme_wind_speed"
        own = {"extreme_wind_speed": speed, "standard_error": f"{speed}_standard_error"}
        rows = _rows(storms, 2, name="turbine", **own, iec_class="turbine_iec_class")
        found["turbines"] = [row | {"iec_class": CLASSES[int(row["iec_class"])]} for row in rows]
        found["height"] = storms["hub_height"].values[storms[speed].values.argmax()]
    return found


def _comparison(
    best: xr.Dataset, statistics: Statistics, turbines: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    names = best["spacing_turbine"].values.tolist()
    unproven = {each["name"]: each["unproven"] for each in turbines}
    curves = {"turbine": names} | {
        key: best[key].values for key in ("spacing_along_row", "spacing_between_rows")
    }
    curves |= {key: statistics.means(f"{key}_by_spacing") for key in ("wake_loss", "energy_density")}
    return {
        "file": f"{COMPARISON}.nc",
        "objective": best.attrs["objective"],
        "wins": dict(zip(unproven, statistics.means("best_turbine"), strict=True)),
        "layers": statistics.layers(),
        "spacing_curves": with_note(curves, [unproven[name] for name in names]),
    }


def run_attributes(result: xr.Dataset, summary: Summary, warnings: Sequence[str]) -> dict[str, Any]:
    """A result's own, with the run's account. `warnings` are those beside the run's."""
    created, assumed = summary["created"], [Assumption(**each) for each in summary["assumptions"]]
    return noted(result, *summary["warnings"], *warnings, *assumed).attrs | {
        "title": summary["title"] or result.attrs["title"],
        "history": f"{created} made by {result.attrs['source']}",
        "date_created": created,
        **{key: json.dumps(summary[key]) for key in ("study", "inputs")},
    }


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    Folder(str(folder)).write(SUMMARY, [json.dumps(summary, indent=2, allow_nan=False).encode(), b"\n"])


def as_stored(value: Any) -> Any:
    """As it would be read back from JSON: with arrays as lists, and null for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): as_stored(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_stored(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
