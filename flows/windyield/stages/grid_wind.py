"""Preparing gridded wind: what the files hold, how it reaches each hub, and where its counts are kept."""

import functools
from typing import Any

from wind_physics.constants import Array
from wind_physics.places import Places, tiles
from wind_physics.places.grid import Grid, Window
from wind_physics.wind.context import wind_context
from wind_physics.wind.hub_notes import profile_notes
from wind_physics.wind.hub_plan import HubPlan, plan_hub
from wind_physics.wind.record import period_hours, split_months, step_hours, with_period, with_roughness
from windyield.sources.grids import displacement_notes, map_keys, refuse_mast_settings, require_named
from windyield.sources.prepared import HubWind, PreparedWind, Tile
from windyield.sources.roughness import raster_roughness
from windyield.sources.scanning import scan_files
from windyield.sources.stated import as_stated
from windyield.store.count_cache import CountCache, month_digest
from windyield.store.count_plan import CountPlan, keys_of, stored_climate
from windyield.study import Study
from windyield_catalogs.folder import Folder
from windyield_catalogs.grids.archive import Archive, assemble
from windyield_catalogs.grids.cautions import cautions
from windyield_catalogs.grids.lazy import lazy_record
from windyield_catalogs.storage import Source, describe


def prepare_grid(
    study: Study, store: Folder, sources: list[Source], hub_heights: list[float]
) -> PreparedWind:
    refuse_mast_settings(study.wind, study.mast, study.long_term)
    contents = scan_files(sources, study.wind.naming, store)
    require_named(study.wind.naming, contents)
    archive = assemble(contents, study.wind.bbox, study.wind.period, describe(sources))
    # A lone point is counted as the cell around it, and is shown as that cell where the study needs a map.
    places, archive, profile = archive.places, archive.as_map(), study.profile.choices
    places = archive.places if map_keys(study) else places
    roughness, roughness_notes = raster_roughness(study.profile, study.folder, archive.places)
    hours, period_notes = period_hours(archive.times, step_hours(archive.times[-49:]), study.wind.period)
    record = with_period(with_roughness(lazy_record(archive, in_one_chunk=True), roughness), hours)
    record = as_stated(record, study.wind)

    plans = [plan_hub(record, profile, height) for height in hub_heights]
    contexts = {plan: wind_context(record, plan, profile) for plan in plans}
    counting = _count_plan(study, store, archive, plans, roughness)

    def tile(index: int, window: Window) -> Tile:
        climates = {
            plan.hub_height: functools.partial(
                stored_climate, counting.caches[plan, index], places[window], plan, profile, contexts[plan]
            )
            for plan in plans
        }
        return Tile(window, places[window], climates)

    keys = {key for plan in plans for key in keys_of(archive, plan, roughness)}
    used = {placed.field.source for key in keys for placed in archive.fields[key]}
    inputs = [source for source in sources if source in used]
    return PreparedWind(
        places=places,
        tiles=[tile(index, window) for index, window in enumerate(counting.tiles)],
        hubs={plan.hub_height: HubWind(str(plan), contexts[plan]) for plan in plans},
        inputs=inputs,
        warnings=[
            *cautions(archive, keys),
            *period_notes,
            *displacement_notes(profile, plans),
            *roughness_notes,
            *(note for plan in plans for note in profile_notes(record, plan, profile, roughness)),
        ],
        facts=_facts(archive, places, len(inputs)),
        counting=counting,
    )


def _count_plan(
    study: Study, store: Folder, archive: Archive, plans: list[HubPlan], roughness: Array | None
) -> CountPlan:
    months, windows = split_months(archive.times), tiles(archive.places)
    monthly = {month: archive.between(steps) for month, steps in months.items()}
    caches = {}
    for plan in plans:
        keys = keys_of(archive, plan, roughness)
        digests = {month: month_digest(stretch, keys) for month, stretch in monthly.items()}
        for index, window in enumerate(windows):
            surface = None if roughness is None else roughness[window]
            caches[plan, index] = CountCache.of(
                store, plan, study.climate.sectors, archive.places[window], surface, digests
            )
    return CountPlan(archive, plans, study.climate.sectors, months, windows, caches, roughness)


def _facts(archive: Archive, places: Places, files: int) -> dict[str, Any]:
    where: dict[str, Any] = (
        {"cells": list(places.shape), "bounds": [float(edge) for edge in places.bounds]}
        if isinstance(places, Grid)
        else {"sites": places.shape[1]}
    )
    return {
        "kind": "grid" if isinstance(places, Grid) else "sites",
        "files": files,
        **where,
        "heights": archive.heights("speed"),
        "first": str(archive.times[0]),
        "last": str(archive.times[-1]),
        "steps": int(archive.times.size),
        "step_hours": step_hours(archive.times),
    }
