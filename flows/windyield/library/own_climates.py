"""A resource grid's climate at some positions, and as the flow by which each turbine takes its own."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy
import xarray as xr

from wind_physics.climate.stated import pooled
from wind_physics.climate.weibull import weibull_moment
from wind_physics.constants import Array
from wind_physics.datasets.resource import (
    NODE_LAYERS,
    STATED_LAYERS,
    between_nodes,
    is_resource,
    nodes_around,
    resource_climate,
    stated_dataset,
    stated_values,
)
from wind_physics.errors import InputError
from wind_physics.farms.farm import BuiltFarm
from wind_physics.places import (
    Sites,
    further_dims,
    north_up,
    place_coordinates,
    place_dims,
    place_sizes,
    places_of,
)
from wind_physics.places.grid import Grid, transformer
from wind_physics.wind.context import CONTEXT
from windyield.library.climate import by_height
from windyield.library.farm import Farm
from windyield.library.results import listed
from windyield.library.site import sites_at

SAME_PLACE = 10.0  # m between a turbine and its site in a .rsf
_EDGE = 1.0  # m beyond a grid's outermost nodes, for rounding
_OWN = "turbine_"  # before the names of each turbine's own variables
COUNTS_TWICE = (
    "cannot be used with a .wrg or .rsf file, which holds the local wind already: hills and roughness would count "
    "twice. Remove it."
)


def for_farms(climate: Any, farms: Sequence[Farm]) -> Any:
    """Resource climates as those of one place, the mean of the turbines of layouts. Any others as they are."""
    placed = [farm._built for farm in farms if isinstance(farm, Farm) and not farm._built.pattern]
    given = listed(climate)
    is_spread = all(isinstance(each, xr.Dataset) and is_resource(each) and place_dims(each) for each in given)
    if not (given and placed and is_spread):
        return climate
    if len(placed) < len(farms):
        raise InputError(
            "In a .wrg or .rsf file a farm with a layout stands at its own place, and one without at every node, so "
            "the two cannot be compared. Give all a layout, or none."
        )
    found = [_for_layouts(each, placed) for each in by_height(given, "annual_energy").values()]
    return found if isinstance(climate, list | tuple) else found[0]


def located(climates: list[xr.Dataset], at: Any) -> list[xr.Dataset]:
    """`at` is what `wind_at` takes, or a list of farms."""
    if at is None:
        return climates
    farms = listed(at)
    if farms and all(isinstance(each, Farm) and not each._built.pattern for each in farms):
        return for_farms(climates, farms)
    sites = sites_at(at, "open_climate")
    return [_at_sites(each, sites) for each in climates]


def _at_sites(climate: xr.Dataset, sites: Sites) -> xr.Dataset:
    labels = ["The site"] if sites.names is None else [f"The site '{name}'" for name in sites.names]
    weibull, nodes, _ = _values_at(
        climate, {"longitude": sites.longitude, "latitude": sites.latitude}, labels
    )
    if (is_missing := np.isnan(weibull[:, 0, 0])).any():
        raise _no_wind(climate, labels[int(is_missing.argmax())])
    return _climate_of(climate, sites, weibull, nodes)


def own_flow(climates: Mapping[float, xr.Dataset], farm: BuiltFarm) -> xr.Dataset | None:
    """If `for_farms` made the climates: each turbine's sector speed-ups, frequencies and shapes."""
    if farm.pattern or f"{_OWN}x" not in climates[farm.hub_height]:
        return None
    sectors = climates[farm.hub_height].sizes["sector"]
    own, usual = np.empty((2, len(farm.layout), sectors, 3))
    elevation = np.empty(len(farm.layout))
    for number, (x, y, height) in enumerate(
        zip(*farm.coordinates.values(), farm.layout.hub_height, strict=True)
    ):
        climate, label = climates[height], f"Turbine '{farm.names[number]}'"
        rows = np.flatnonzero((climate[f"{_OWN}x"].values == x) & (climate[f"{_OWN}y"].values == y))
        if not rows.size:
            raise InputError(
                f"{label} is none of those that the climate was opened at. Open it at this farm."
            )
        own[number], usual[number] = stated_values(climate, _OWN)[rows[0]], stated_values(climate)[0]
        elevation[number] = climate[f"{_OWN}elevation"].values[rows[0]]
        if np.isnan(own[number]).any():
            raise _no_wind(climate, label)
    speed, usual_speed = (weibull_moment(each[..., 1], each[..., 2], 1) for each in (own, usual))
    layers = {"speed_up": speed / usual_speed, "own_frequency": own[..., 0], "own_shape": own[..., 2]}
    flow = xr.Dataset({name: (("turbine", "sector"), each) for name, each in layers.items()})
    return flow.assign(elevation=("turbine", elevation))


def _for_layouts(climate: xr.Dataset, farms: Sequence[BuiltFarm]) -> xr.Dataset:
    # Farms that differ only in their turbines are one set of positions.
    layouts = {np.array([*farm.coordinates.values()]).tobytes(): farm for farm in farms}.values()
    labels = [[f"Turbine '{name}'" for name in farm.names] for farm in layouts]
    found = [_values_at(climate, farm.coordinates, own) for farm, own in zip(layouts, labels, strict=True)]
    weibull, degrees = np.concatenate([each[0] for each in found]), np.hstack([each[2] for each in found])
    nodes = {name: np.concatenate([each[1][name] for each in found]) for name in NODE_LAYERS}
    if not (has_wind := np.isfinite(weibull[:, 0, 0])).any():
        raise _no_wind(climate, labels[0][0])
    east, north = degrees
    centre = Sites.point(east[0] + np.mean((east - east[0] + 180) % 360 - 180), north.mean())
    means = {name: nodes[name][has_wind].mean() for name in ("stated_density", "elevation")}
    means["stated_roughness"] = np.exp(np.log(nodes["stated_roughness"][has_wind]).mean())
    here = _climate_of(climate, centre, pooled(weibull[has_wind]), means)

    x, y = np.hstack([[*farm.coordinates.values()] for farm in layouts])
    own: dict[str, Any] = {
        name: (("turbine", "sector"), weibull[..., n]) for n, name in enumerate(STATED_LAYERS)
    }
    own |= {"x": ("turbine", x), "y": ("turbine", y), "elevation": ("turbine", nodes["elevation"])}
    return here.assign({_OWN + name: each for name, each in own.items()})


def _climate_of(source: xr.Dataset, sites: Sites, weibull: Array, nodes: Mapping[str, Array]) -> xr.Dataset:
    sizes = place_sizes(sites)
    shape = tuple(sizes.values())
    shaped = {name: np.reshape(each, shape) for name, each in nodes.items()}
    stated = stated_dataset(weibull.reshape(*shape, -1, 3), shaped, sizes, place_coordinates(sites))
    context = {name: source.variables[name] for name in CONTEXT if name in source}
    return resource_climate(stated).assign(context).assign_attrs(source.attrs)


def _values_at(
    climate: xr.Dataset, given: Mapping[str, Array], labels: Sequence[str]
) -> tuple[Array, dict[str, Array], Array]:
    """The distributions, the NODE_LAYERS, and (2, position) in degrees. `given` are degrees or the file's metres."""
    if further_dims(climate):
        raise InputError(
            f"The climate joins several resource files along {further_dims(climate)[0]}. Select one."
        )
    stated = north_up(climate[[*STATED_LAYERS, *NODE_LAYERS]])
    places, origin = places_of(stated), climate.attrs["read_from"]
    if "longitude" in given and np.isnan(places[:1, :1].degrees()).any():
        raise InputError(
            f"{origin} does not say which coordinate reference system it is in, so positions in degrees cannot be "
            'found in it. Give wind.crs, such as "EPSG:32632", or a layout in the file\'s own metres.'
        )
    nodes, weights, degrees = _in_grid(places, given) if isinstance(places, Grid) else _in_list(stated, given)
    if not (is_on := weights.any(axis=1)).all():
        first = int(is_on.argmin())
        where = ", ".join(f"{axis} {each[first]:.10g}" for axis, each in given.items())
        cause = "is off the grid" if isinstance(places, Grid) else f"is not within {SAME_PLACE:g} m of a site"
        raise InputError(
            f"{labels[first]}, at {where}, {cause} of {origin} ({places}). Give positions in the file's own metres or "
            "in degrees, check wind.crs, or export the wind there too."
        )
    layers = {name: stated.variables[name].values.ravel().astype(float) for name in NODE_LAYERS}
    found = {name: between_nodes(each, nodes, weights) for name, each in layers.items()}
    return between_nodes(stated_values(stated), nodes, weights), found, np.array(degrees)


def _in_grid(grid: Grid, given: Mapping[str, Array]) -> tuple[Array, Array, Any]:
    position = [each.tolist() for each in given.values()]
    metres = position if "x" in given else transformer(None, grid.crs).transform(*position)
    x, y = np.array(metres)
    return *nodes_around(grid, x, y, _EDGE), transformer(grid.crs, None).transform(*metres)


def _in_list(stated: xr.Dataset, given: Mapping[str, Array]) -> tuple[Array, Array, Any]:
    longitude, latitude = (each.ravel() for each in places_of(stated).degrees())
    if "longitude" in given:
        own, wanted = _on_globe(longitude, latitude), _on_globe(*given.values())
    elif "x" in stated.coords:
        own, wanted = [stated["x"].values, stated["y"].values], list(given.values())
    else:
        raise InputError("The climate's sites are in degrees, and the layout in metres. Give both alike.")
    away, nearest = scipy.spatial.KDTree(np.column_stack(own)).query(np.column_stack(wanted))
    return nearest[:, None], 1.0 * (away <= SAME_PLACE)[:, None], (longitude[nearest], latitude[nearest])


def _on_globe(longitude: Array, latitude: Array) -> list[Any]:
    """Metres from the Earth's centre, along three axes."""
    to_metres = transformer(None, "EPSG:4978").transform
    return list(to_metres(longitude.tolist(), latitude.tolist(), [0.0] * longitude.size))


def _no_wind(climate: xr.Dataset, label: str) -> InputError:
    return InputError(
        f"{label} has no wind at {climate.attrs['hub_height']:g} m in {climate.attrs['read_from']}. Export the wind "
        "there; if the file has it at another height, set profile.shear_exponent or profile.roughness."
    )
