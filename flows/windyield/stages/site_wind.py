"""Preparing a study's wind. That of one place, a mast or a point in a grid, is one tile."""

import glob
from collections.abc import Sequence
from dataclasses import replace

from wind_physics.errors import InputError
from wind_physics.farms.farm import BuiltFarm
from windyield.sources.measured import refuse_grid_settings
from windyield.sources.point import FARTHEST_WIND, distances, open_point, site_position
from windyield.sources.prepared import HubWind, PreparedWind, SiteAtHub, site_tile
from windyield.sources.roughness import raster_roughness
from windyield.sources.scanning import are_grids
from windyield.sources.site import Site, open_site
from windyield.stages.grid_wind import prepare_grid
from windyield.study import Study
from windyield_catalogs.folder import Folder
from windyield_catalogs.storage import find_sources


def prepare_wind(
    study: Study, store: Folder, farms: Sequence[BuiltFarm], hub_heights: list[float]
) -> PreparedWind:
    sources, heights = find_sources(study.wind.files, study.folder), study.climate_heights(hub_heights)
    position = site_position(study, farms) if study.site else None
    if not are_grids(sources):
        refuse_grid_settings(study.wind, sources[0].name)
        site = _placed(open_site([source.location for source in sources], study), position)
    elif position is not None:
        site = open_point(study, store, sources, position)
    else:
        return prepare_grid(study, store, sources, heights)
    roughness, _ = raster_roughness(study.profile, study.folder, site.place)
    hubs = {height: site.at_hub(height, roughness) for height in heights}
    known = {source.location: source for source in sources}
    further = find_sources([glob.escape(name) for name in site.inputs if name not in known], study.folder)
    return PreparedWind(
        places=site.place,
        tiles=[site_tile(site.place, hubs)],
        hubs={
            height: HubWind(_method(hub, study.wind.speed_factor), hub.context)
            for height, hub in hubs.items()
        },
        inputs=[*(known[name] for name in site.inputs if name in known), *further],
        warnings=list(
            dict.fromkeys([*site.warnings, *(note for hub in hubs.values() for note in hub.warnings)])
        ),
        facts={
            "kind": "site",
            "files": len(sources),
            **site.statistics,
            "hubs": [hub.statistics for hub in hubs.values()],
        },
        site=hubs,
    )


def _placed(site: Site, position: tuple[float, float] | None) -> Site:
    """A table holds the wind of one place, which [site] can name but not move."""
    if position is None:
        return site
    if site.position is None:
        return replace(site, position=position[::-1])
    if (away := distances(position, site.place).item()) > FARTHEST_WIND:
        raise InputError(
            f"{site.origin} is the wind of one place, {away / 1e3:,.0f} km from [site]. Remove [site], or use "
            "gridded wind."
        )
    return site


def _method(hub: SiteAtHub, speed_factor: float) -> str:
    method = str(replace(hub.plan, speed_factor=speed_factor))
    if "long_term" not in hub.statistics:
        return method
    first, last = (stamp[:4] for stamp in hub.statistics["long_term"]["period"])
    return f"{method}, long-term corrected to {first}-{last}"
