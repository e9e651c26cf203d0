"""Climates from .wrg and .rsf files: on the files' own places, carried to each hub height."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.climate.stated import stated_moment
from wind_physics.climate.wind_climate import ROUGHEST
from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.datasets.climate import FORMAT_VERSION
from wind_physics.datasets.resource import resource_climate, stated_dataset
from wind_physics.errors import InputError
from wind_physics.numerics.division import safe_divide
from wind_physics.places import place_dims, place_sizes, places_of
from wind_physics.places.grid import Grid
from wind_physics.wind.context import STATED, wind_context
from wind_physics.wind.profile import SMOOTHEST, log_slope
from wind_physics.wind.record import wind_record, with_period
from windyield.library.climate import Hubs
from windyield.library.results import noted
from windyield.library.wind import as_stated, within
from windyield.study.wind import WindOptions
from windyield_catalogs.resources.nodes import Resource, read_resource
from windyield_catalogs.unused import unused_keys

MOST_LEVEL_SETS = 100  # different sets of heights among the nodes
_OF_SERIES = ("columns", "variables", "direction_convention", "components")


def resource_climates(
    paths: Sequence[Path],
    hub_height: Any,
    sectors: int | None,
    wind: WindOptions,
    fit: xr.Dataset | None,
    profile: Mapping[str, Any],
) -> list[xr.Dataset]:
    """One for each hub height."""
    resource = read_resource(paths, wind.crs)
    if wind.bbox and np.isnan(resource.places[:1, :1].degrees()).any():
        raise InputError(
            f"wind.bbox is in degrees, and {resource.name} does not say where it lies. Give wind.crs."
        )
    notes, own_sectors = list(resource.notes), resource.weibull.shape[2]
    if sectors not in (None, own_sectors):
        notes.append(
            f"{resource.name} has {own_sectors} sectors, which are kept: climate.sectors is not used."
        )
    notes += unused_keys(wind, "wind", _OF_SERIES, "it describes a time series")
    about = {"files": len(paths), "read_from": resource.name, "stated_heights": resource.heights}
    about |= {"format_version": FORMAT_VERSION}
    about |= {} if fit is None else {key: fit.attrs[key] for key in ("calibrated_farm", "calibrated_place")}
    climates = []
    for height in np.ravel(resource.heights[-1] if hub_height is None else hub_height).tolist():
        stated, hubs = _at_hub(resource, height, wind, fit, profile)
        (plan,) = hubs.plans
        climate = resource_climate(within(stated, wind.bbox))
        climate = climate.assign(wind_context(hubs.record, plan, hubs.profile))
        remarks = [*hubs.notes, *(resource.density_notes if hubs.profile.air_density is None else ())]
        has_wind = np.isfinite(resource.weibull[:, :, 0, 0]).any(axis=0)
        if lost := np.isnan(stated["stated_scale"].isel(sector=0).values.ravel()[has_wind]).sum():
            remarks.append(
                f"{lost:,} places of the files have wind at one height only, and so none at {height:g} m. To carry it "
                "there, set profile.shear_exponent or profile.roughness."
            )
        own = {"hub_height": plan.hub_height, "profile": hubs.method(plan)}
        climates.append(noted(climate, *notes, *remarks, **about, **own))
    return climates


def _at_hub(
    resource: Resource, height: float, wind: WindOptions, fit: xr.Dataset | None, profile: Mapping[str, Any]
) -> tuple[xr.Dataset, Hubs]:
    """The nodes' distributions at a hub, and how most of them got there.

    Each node is carried from the heights that it has, since a .rsf may give each turbine at its own hub only.
    """
    has_level = np.isfinite(resource.weibull[:, :, 0, 0])
    level_sets, which, counts = np.unique(has_level, axis=1, return_inverse=True, return_counts=True)
    if counts.size > MOST_LEVEL_SETS:
        raise InputError(
            f"The places of {resource.name} have {counts.size:,} different heights or sets of heights, and the limit "
            f"is {MOST_LEVEL_SETS}. Check that they are above the ground, not the sea."
        )
    weibull, roughness = np.full(resource.weibull.shape[1:], np.nan), np.full(which.size, np.nan)
    served, refusals = [], []
    for number in np.argsort(-counts):
        if not level_sets[:, number].any():
            continue
        nodes = which.ravel() == number
        try:
            hubs = Hubs.of(
                _record(resource, level_sets[:, number], wind, fit), height, profile, "open_climate"
            )
        except InputError as refusal:
            refusals.append(refusal)
            continue
        weibull[nodes], roughness[nodes] = (each[nodes] for each in _carried(resource, hubs))
        served.append(hubs)
    if not served:
        raise refusals[0]

    density = served[0].profile.air_density
    layers = {
        "stated_density": resource.density if density is None else np.full(which.size, density),
        "stated_roughness": roughness,
        "elevation": resource.elevation,
    }
    sizes = place_sizes(resource.places)
    shape = tuple(sizes.values())
    shaped = {name: each.reshape(shape) for name, each in layers.items()}
    stated = stated_dataset(weibull.reshape(*shape, -1, 3), shaped, sizes, resource.coords)
    return stated, served[0]


def _record(resource: Resource, levels: Array, wind: WindOptions, fit: xr.Dataset | None) -> xr.Dataset:
    """A stand-in wind for the laws of [profile], whose steps are the sectors' scales and then the mean speed."""
    speeds = {
        ("speed", height): np.vstack([own[..., 1].T, stated_moment(own, 1)]).astype(np.float32)
        for height, own in zip(resource.heights[levels].tolist(), resource.weibull[levels], strict=True)
    }
    times = np.datetime64("2001-01-01T00", "h") + np.arange(resource.weibull.shape[2] + 1)
    record = wind_record(times.astype("datetime64[s]"), resource.places, speeds, "resource")
    record = as_stated(with_period(record, HOURS_PER_YEAR), wind, fit)
    if fit is not None:  # whose place is known only once a farm has chosen one
        record = record.assign({name: fit.variables[name].squeeze() for name in STATED if name in fit})
        record.attrs["calibrated_farm"] = fit.attrs["calibrated_farm"]
    return record.assign_attrs(wind_source="reanalysis" if wind.source == "reanalysis" else "resource")


def _carried(resource: Resource, hubs: Hubs) -> tuple[Array, Array]:
    """Each node's distributions and roughness. Frequency and shape are linear in ln z, and held beyond the levels."""
    (plan,), nodes = hubs.plans, resource.weibull.shape[1]
    near, far = (
        resource.weibull[resource.heights == level][0] for level in (plan.levels[0], plan.levels[-1])
    )
    log_near, log_far, log_hub = np.log([plan.levels[0], plan.levels[-1], plan.wind_height])
    weibull = near + np.clip(safe_divide(log_hub - log_near, log_far - log_near), 0, 1) * (far - near)
    scales = hubs.steps()[plan.hub_height]["speed"].values[:-1].reshape(-1, nodes).T
    weibull[..., 1] = np.maximum(scales, 0.01)

    roughness = np.full(nodes, plan.roughness or np.nan) if hubs.roughness is None else hubs.roughness.ravel()
    if plan.law == "two-level":
        speed = stated_moment(near, 1)
        slope = np.maximum(log_slope(speed, stated_moment(far, 1), log_near, log_far), 1e-3)
        roughness = np.clip(np.exp(log_near - speed / slope), SMOOTHEST, ROUGHEST)
    return weibull, roughness


def resource_facts(climates: Sequence[xr.Dataset]) -> tuple[dict[str, Any], list[str]]:
    """As `wind_facts`."""
    first, places = climates[0], places_of(climates[0])
    facts = {
        "files": first.attrs["files"],
        "source": "resource",
        "heights": np.ravel(first.attrs["stated_heights"]).tolist(),
        "sectors": first.sizes["sector"],
    }
    if isinstance(places, Grid):
        return {"kind": "grid", "cells": places.shape, "bounds": places.bounds} | facts, []
    return (
        {"kind": "sites", "sites": places.shape[1]} if place_dims(first) else {"kind": "site"}
    ) | facts, []
