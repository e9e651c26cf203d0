"""The flow among several masts: each place takes the climate of its own masts, carried there by their flows."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.climate.weibull import sector_weibull
from wind_physics.constants import MISSING_SEASONS, Array
from wind_physics.datasets.climate import climate_values
from wind_physics.errors import InputError, suggestion
from wind_physics.farms.farm import Uncertainty
from wind_physics.farms.terms import uncertainty_terms
from wind_physics.layers import FLOW_LAYERS
from wind_physics.notes import Assumption, prefixed
from wind_physics.places import Sites, distances, place_dims, places_of
from windyield.library.atlas import atlas_at
from windyield.library.climate import contexts
from windyield.library.cross_prediction import NamedMast, cross_prediction, label_of, of_mast
from windyield.library.ground import Terrain
from windyield.library.points import FlowPoints, flow_dataset
from windyield.library.results import is_map_flow, noted, notes_of
from windyield.library.solving import OWN_CLIMATE
from windyield.library.terrain import far_from_wind, terrain_at

RARE_SECTOR = 0.01  # of the time. The mean speed of a rarer one says little of how two masts differ
NOTABLE_DENSITY = 0.01  # difference between masts
_SAME_MEAN = 1e-3  # difference in speed, within which a climate is a mast's
_AT_A_MAST = 1.0  # m; nearer than this, distances count alike


@dataclass(frozen=True, eq=False)
class SeveralMasts:
    masts: Sequence[NamedMast]
    climates: Sequence[xr.Dataset]  # that the flow is relative to, by height
    ground: Any  # a Terrain, an atlas's rasters, or None

    @classmethod
    def of(
        cls, given: Any, climates: Sequence[xr.Dataset], ground: Any, profile: Mapping[str, Any]
    ) -> "SeveralMasts":
        if isinstance(given, xr.Dataset) or not (isinstance(given, Mapping) and given):
            raise InputError('local_flow takes masts as a dict of their winds by name: {"north": wind, ...}.')
        first = climates[0]
        if first["mean_wind_speed"].ndim or not contexts(first)[0][0].is_measured:
            raise InputError(
                "With masts, local_flow takes the climate of one of them. Make it with wind_climate."
            )
        masts = [
            NamedMast.of(str(name), wind, first.sizes["sector"], profile) for name, wind in given.items()
        ]
        return cls(masts, climates, ground)

    def at(self, points: FlowPoints, assigned: Sequence[str] | None) -> xr.Dataset:
        """`assigned` names each point's mast, or is "" there."""
        count, heights = len(points.heights), np.unique(points.heights).tolist()
        chosen = self._chosen(assigned or [""] * count, points.labels)
        is_placed = self.ground is not None or (len(self.masts) > 1 and (chosen < 0).any())
        weights, notes = np.ones((len(self.masts), count)), list[str]()
        if is_placed:
            east, north = self._degrees(points)
            points = replace(points, given={"longitude": east, "latitude": north})
            away = np.array([distances(mast.position, Sites(east, north)) for mast in self.masts])
            weights = _inverse_squares(away)
        weights = np.where(chosen < 0, weights, np.arange(len(self.masts))[:, None] == chosen)
        flows = [
            self._from(mast, heights, points, weights.argmax(axis=0) == number)
            for number, mast in enumerate(self.masts)
        ]
        if is_placed:
            notes += self._reach_notes((weights * away).sum(axis=0))
        shares = xr.DataArray(weights, dims=("mast", points.dim))
        flow = self._blended(flows, shares, xr.DataArray(points.heights, dims=points.dim))
        flow["mast_weight"] = shares.assign_coords(mast=[mast.name for mast in self.masts]).T
        return noted(_described(flow), *notes_of(flow), *notes)

    def on_map(self, map_of: Callable[[list[xr.Dataset]], xr.Dataset]) -> xr.Dataset:
        """`map_of` gives the flow from one mast's climates, on pixels that are the same for all."""
        heights = [each.attrs["hub_height"] for each in self.climates]
        flows = [map_of([mast.climate(height) for height in heights]) for mast in self.masts]
        grid = places_of(flows[0])
        away = np.array([distances(mast.position, grid).reshape(grid.shape) for mast in self.masts])
        shares = xr.DataArray(_inverse_squares(away).astype(np.float32), dims=("mast", *place_dims(flows[0])))
        if chunks := flows[0]["error"].chunksizes:
            shares = shares.chunk({dim: chunks[dim] for dim in place_dims(flows[0])})
        flow = self._blended(flows, shares, flows[0]["height"])
        # A map reaches far beyond the ground that the masts have tested.
        flow["error"] = np.maximum(flow["error"], _weighted(flows, shares, "error"))
        return _described(flow)

    @functools.cached_property
    def _cross(self) -> xr.Dataset:
        return cross_prediction(self.masts, None if self.ground is None else self._from)

    def _from(
        self, mast: NamedMast, heights: Sequence[float], points: FlowPoints, served: Array
    ) -> xr.Dataset:
        """One mast's flow. It is the main mast of the points that are `served`."""
        climates = [mast.climate(height) for height in heights]
        if isinstance(self.ground, Terrain):
            with of_mast(mast.name):
                return terrain_at(climates, self.ground, points, served)
        if self.ground is not None:
            with of_mast(mast.name):
                return atlas_at(climates, self.ground, points)
        even = flow_dataset({"speed_up": np.ones((served.size, mast.sectors))}, [points.dim], points.coords)
        if points.given is None or points.in_metres:
            return even
        far = far_from_wind(
            climates[0], np.array([*points.given.values()]), points.labels, True, False, served
        )
        return noted(even, *far)

    def _chosen(self, assigned: Sequence[str], labels: Sequence[str]) -> Array:
        """The number of each point's mast, or -1."""
        names = [mast.name for mast in self.masts]
        numbers = {"": -1} | {name.casefold(): number for number, name in enumerate(names)}
        for name, label in zip(assigned, labels, strict=True):
            if name.casefold() not in numbers:
                raise InputError(
                    f"The layout gives {label} the mast {name!r}, which is none of {', '.join(map(repr, names))}."
                    + (suggestion(name, names) or " Correct it, or leave the cell empty to go by distance.")
                )
        return np.array([numbers[name.casefold()] for name in assigned])

    def _degrees(self, points: FlowPoints) -> tuple[Array, Array]:
        if self.ground is None and points.in_metres:
            raise InputError(
                "The layout is in metres and the masts in degrees, so their distances are not known. Give the layout "
                "as longitude and latitude, name each turbine's mast in a column 'mast', or add [terrain]."
            )
        is_terrain = isinstance(self.ground, Terrain)
        raster = self.ground.main if is_terrain else self.ground and next(iter(self.ground.values()))
        return points.degrees(raster, self.climates[0], "[[masts]]")

    def _blended(
        self, flows: Sequence[xr.Dataset], shares: xr.DataArray, heights: xr.DataArray
    ) -> xr.Dataset:
        """With `shares` of each mast at each place. The speed-ups are over `climates`."""
        levels = np.unique(heights).tolist()

        def at_places(climates: Sequence[xr.Dataset]) -> xr.Dataset:
            figures = xr.concat([_figures(each) for each in climates], "height")
            return figures.sel(height=heights).reset_coords(drop=True)

        usual = at_places(self.climates)
        own = xr.concat([at_places([mast.climate(level) for level in levels]) for mast in self.masts], "mast")
        carried = xr.concat([each["speed_up"] for each in flows], "mast", coords="minimal", compat="override")
        usual_run, run = (each["frequency"] * each["speed"] for each in (usual, own))
        _check_source(run.sum("sector"), usual_run.sum("sector"))
        frequency = (shares * own["frequency"]).sum("mast")
        local_run = (shares * run * carried).sum("mast", skipna=False)
        mean = local_run.sum("sector", skipna=False)

        # Series, wakes and storms follow the one wind of `climates`. They take the ratios of the sectors' speeds,
        # levelled so that each place has its own mean speed in that wind's rose too.
        is_common = np.minimum(own["frequency"], usual["frequency"]) >= RARE_SECTOR
        ratio = xr.where(
            is_common, own["speed"] / usual["speed"], run.sum("sector") / usual_run.sum("sector")
        )
        pattern = (shares * ratio * carried).sum("mast", skipna=False)
        local_speed = (local_run / frequency.where(frequency > 0)).fillna(usual["speed"])
        speed_up = pattern * mean / (pattern * usual_run).sum("sector", skipna=False)
        layers = {
            "speed_up": speed_up,
            "mean_speed_up": mean / usual_run.sum("sector"),
            "turning": _weighted(flows, shares, "turning"),
            "own_frequency": frequency,
            "own_speed_ratio": local_speed / (speed_up * usual["speed"]),
            "own_shape": (shares * own["shape"]).sum("mast"),
            "usual_shape": usual["shape"],
        }
        cross = self._cross
        tested = np.sqrt((cross["cross_error"] ** 2).mean()) if cross["cross_error"].count() else None
        # P90 knows only the mast of `climates`, and another may be lower or have a shorter record.
        worse = (shares * own["doubt"]).sum("mast") ** 2 - usual["doubt"] ** 2
        error = _weighted(flows, shares, "error") if tested is None else tested
        layers["error"] = np.sqrt(error**2 + worse.clip(0))

        first, shaped = flows[0], {}
        for name, layer in layers.items():
            like = first["speed_up" if "sector" in layer.dims else "error"]
            if not (is_map_flow(first) and name in OWN_CLIMATE):  # a pixel has only its speed-ups
                shaped[name] = layer.transpose(*like.dims).astype(like.dtype).variable
                shaped[name].attrs = first.get(name, like).attrs
        notes = [*self._own_notes(flows, levels), *notes_of(cross), *self._shared_notes(own, usual)]
        return noted(first.assign(shaped).assign(cross.data_vars), *notes)

    def _own_notes(self, flows: Sequence[xr.Dataset], heights: Sequence[float]) -> list[str]:
        """Those of each mast's flow and climates, under its name unless they hold for all."""
        known = notes_of(*self.climates, *(mast.wind for mast in self.masts))
        own = [
            notes_of(flow, *map(mast.climate, heights)) for mast, flow in zip(self.masts, flows, strict=True)
        ]
        return [
            note if all(note in each for each in own) else prefixed(label_of(mast.name), note)
            for mast, notes in zip(self.masts, own, strict=True)
            for note in notes
            if note not in known
        ]

    def _shared_notes(self, own: xr.Dataset, usual: xr.Dataset) -> list[str]:
        """On what all turbines take from one mast."""
        notes: list[str] = []
        change = (own["density"] / usual["density"] - 1).values.reshape(len(self.masts), -1)[:, 0]
        for mast, each in zip(self.masts, change, strict=True):
            if abs(each) > NOTABLE_DENSITY:
                notes.append(
                    f"The air at mast {mast.name!r} is {each:+.1%} in density from the first mast's, which all "
                    "turbines take. Set profile.air_density to the farm's mean."
                )
        if len(self.masts) > 1:
            text = "Turbines take their own masts' speeds and roses, and the first mast's steps, air and turbulence."
            notes.append(Assumption(text, "masts"))
        return notes

    def _reach_notes(self, away: Array) -> list[str]:
        """`away` are the points' distances from their masts, in m."""
        positions = np.array([mast.position for mast in self.masts])
        apart = max(distances(mast.position, Sites(*positions.T)).max() for mast in self.masts)
        if not self._cross["cross_error"].count() or 2 * apart >= away.mean():
            return []
        return [
            f"The masts stand only {apart:,.0f} m apart, and the turbines {away.mean():,.0f} m from them. So their "
            "cross-prediction tests little of the flow, and P90 may be too high. Set uncertainty.terrain."
        ]


def _check_source(means: xr.DataArray, given: xr.DataArray) -> None:
    """The flow leads to the masts' own `means`, so it would undo whatever else was done to the `given` climate."""
    errors = abs(means / given - 1)
    if (nearest := errors.max(given.dims).min().item()) > _SAME_MEAN:
        raise InputError(
            f"The climate is that of none of the masts: its mean speed is {nearest:.1%} from the nearest. Make it from "
            "one of these winds, and give local_flow the same [profile] keys as `profile`. With a speed_factor, "
            "make the flow first and then use it with the scaled climate."
        )


def _inverse_squares(away: Array) -> Array:
    """Weights along the first axis, from distances in m."""
    weights = np.maximum(away, _AT_A_MAST) ** -2.0
    return weights / weights.sum(axis=0)


def _weighted(flows: Sequence[xr.Dataset], shares: xr.DataArray, name: str) -> xr.DataArray:
    parts = [flow[name] * share for flow, share in zip(flows, shares, strict=True)]
    return functools.reduce(np.add, parts)


def _figures(climate: xr.Dataset) -> xr.Dataset:
    """Of one place: each sector's share of the time, mean speed and Weibull shape; and how certain the mean is."""
    values, height = climate_values(climate), climate.attrs["hub_height"]
    by_sector = dict(zip(("frequency", "speed", "shape"), sector_weibull(values), strict=True))
    terms = uncertainty_terms(Uncertainty(), height, contexts(climate)[0][0])
    seasons = MISSING_SEASONS * (1 - values.calendar_months.item() / 12)
    figures = xr.Dataset({name: ("sector", each) for name, each in by_sector.items()}, {"height": height})
    doubt = np.linalg.norm([terms.wind_data, terms.height, seasons])
    return figures.assign(doubt=doubt, density=climate["air_density"].item())


def _described(flow: xr.Dataset) -> xr.Dataset:
    for name in FLOW_LAYERS.keys() & flow.data_vars.keys():
        layer = FLOW_LAYERS[name]
        flow[name].attrs = flow[name].attrs | {"units": layer.units, "long_name": layer.long_name}
    return flow
