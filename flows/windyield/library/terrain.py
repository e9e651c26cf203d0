"""The flow over hills and changing roughness, at some points in the climate of one place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.places import Sites, distances, places_of
from wind_physics.terrain.local import USUAL_ROUGHNESS, Footing, relative_flow
from wind_physics.terrain.ruggedness import CRITICAL_SLOPE, NEARBY, RADIUS, RUGGED, terrain_error
from wind_physics.wind.context import WindContext
from windyield.library.climate import contexts
from windyield.library.ground import Terrain, ends_near, footing, hill_roughness, is_on, is_steep
from windyield.library.points import FlowPoints, flow_dataset, mast_position
from windyield.library.results import noted
from windyield_catalogs.terrain.elevation import raster_coordinates

FAR_FROM_MODEL = 50e3  # m
FAR_FROM_MAST = (
    10e3,
    2e3,
)  # m, on gentle and on steep ground: as far as MEASNET lets a mast stand for turbines
NOTABLE_ROUNDING = 0.01  # of the wind, by which the rounding of a mast's position may change it
_ROUND_STEPS = (1 / 60, 0.01)  # degrees
_PARTS = ("orographic_speed_up", "roughness_speed_up", "inflow_angle", "ruggedness_index", "steep_share")


@dataclass(frozen=True, eq=False)
class Source:
    """The wind that a flow is relative to."""

    contexts: Mapping[float, WindContext]  # by the height of each climate
    sectors: int

    @classmethod
    def of(cls, climates: Sequence[xr.Dataset]) -> "Source":
        known = {each.attrs["hub_height"]: contexts(each)[0][0] for each in climates}
        return cls(dict(sorted(known.items())), climates[0].sizes["sector"])

    @property
    def context(self) -> WindContext:
        return next(iter(self.contexts.values()))

    @property
    def knows_roughness(self) -> bool:
        """A mast's shear holds its hill's speed-up as well as the roughness, so it is not asked."""
        return self.context.roughness_known and not (
            self.context.is_measured and self.context.profile_law == "two-level"
        )

    def roughness(self, of_climate: Array) -> Array:
        return of_climate if self.knows_roughness else np.full(of_climate.shape, np.nan)

    def mast_level(self, hub_height: float) -> float:
        """A mast's own shear carries its ground's profile to the hub. A flat-ground law keeps that of its level."""
        context = self.contexts[hub_height]
        return (
            hub_height
            if context.profile_law in ("two-level", "power")
            else context.measured_height or hub_height
        )

    def notes(self, terrain: Terrain, roughness: float) -> list[str]:
        """What was assumed of the source's ground, whose typical `roughness` this is."""
        context, has = self.context, terrain.rasters
        is_model, is_known = not context.is_measured, self.knows_roughness
        notes: list[str] = []
        if "elevation" in has and not is_known:
            text = f"The hills' speed-up is for a roughness of {USUAL_ROUGHNESS:g} m, that of open land."
            notes.append(Assumption(text, "profile.roughness"))
        if "elevation" in has and is_model and context.cell_size:
            longest = f"{2 * context.cell_size / 1e3:.2g} km"
            text = (
                f"Hills over {longest} long, two of the model's cells, are taken to be in its wind already."
            )
            notes.append(Assumption(text, "terrain.elevation"))
        if "roughness" in has and is_model and not is_known:
            text = "The wind does not tell its ground, which is taken to be the land cover's mean within 12.5 km."
            notes.append(Assumption(text, "profile.roughness"))
        if "roughness" in has and is_model and context.profile_law == "two-level":
            about = f", about {roughness:.2g} m" * bool(np.isfinite(roughness))
            text = (
                f"The model's ground is taken to have the roughness that its shear shows{about}. Twice that would "
                'raise the local wind by about 6%. If the files hold its own roughness, "source" uses that.'
            )
            notes.append(Assumption(text, "profile.roughness"))
        if terrain.land_cover and context.displacement_known:
            text = (
                "The wind is lowered for a canopy already, so the land cover's forests do not lift it again."
            )
            notes.append(Assumption(text, "profile.displacement"))
        return notes


def terrain_at(
    climates: Sequence[xr.Dataset], terrain: Terrain, points: FlowPoints, served: Array | bool = True
) -> xr.Dataset:
    """Among several masts, `served` marks the points for which this is the main one."""
    heights, first = np.unique(points.heights).tolist(), climates[0]
    at = {each.attrs["hub_height"]: each for each in climates}
    source, count = Source.of([at[height] for height in heights]), points.heights.size
    positions, labels = np.array(points.degrees(terrain.main, first, "[terrain]")), points.labels
    mast_levels = np.array([source.mast_level(height) for height in points.heights])
    if has_mast := source.context.is_measured:
        positions = np.column_stack([positions, mast_position(first, "[terrain]")])
        labels, heights = [*labels, "the mast"], sorted({*heights, *mast_levels.tolist()})
    check_reach(terrain, positions, labels, points.in_metres)
    main = at[float(np.median(np.sort(points.heights)[: count - 1 + count % 2]))]
    roughness = source.roughness(np.full(len(labels), main["roughness_length"].item()))
    effects, notes = terrain.effects(positions, heights, source.sectors, source.context, roughness)
    check_elevation(terrain, effects.layers, labels)

    own = effects.at(points.heights, slice(count))
    mast = effects.at(mast_levels, [-1] * count) if has_mast else None
    by_sector = np.array([at[height]["sector_moments"].isel(power=0).values for height in points.heights])
    layers = flow_layers(terrain, own, mast, by_sector, points.heights, positions[1, :count])
    facts = {"roughness_length": hill_roughness(roughness, source.context, heights[0])[0]}
    facts |= {"source_roughness": own["source_roughness"].mean()} if is_carried(terrain, source) else {}
    of_mast = ("elevation", "ruggedness_index", "steep_share")
    facts |= {f"mast_{name}": mast[name][0] for name in of_mast if mast and name in mast}
    notes += [*source.notes(terrain, roughness[0]), *_cautions(terrain, effects.layers, labels)]
    notes += rounded_mast(first, terrain, source) if has_mast else []
    notes += far_from_wind(
        first, positions[:, :count], labels, has_mast, bool(is_steep(effects.layers).any()), served
    )
    return noted(flow_dataset(layers, [points.dim], points.coords).assign(facts), *notes)


def is_carried(terrain: Terrain, source: Source) -> bool:
    """Whether the drag law starts from a model's roughness."""
    return "roughness" in terrain.rasters and not source.context.is_measured


def flow_layers(
    terrain: Terrain,
    own: Mapping[str, Array],
    mast: Mapping[str, Array] | None,
    by_sector: Array,
    heights: Array,
    latitude: Array,
) -> dict[str, Array]:
    """From `Effects.at` the points and at any mast. `by_sector` are the sectors' parts of the source's mean speed."""
    speed = by_sector.sum(axis=1)
    source = footing(mast) if mast else Footing.even(own["source_roughness"])
    speed_up, turning = relative_flow(footing(own), source, np.maximum(speed, 0.1), heights, latitude)
    steep = np.maximum(own["steep_share"], own["steep_nearby"])
    unlike = np.zeros(steep.shape)
    if mast:
        steep = np.maximum(steep, np.maximum(mast["steep_share"], mast["steep_nearby"]))
        unlike = own["steep_share"] - mast["steep_share"]
    return {
        "speed_up": speed_up,
        "turning": turning,
        "error": terrain_error(speed_up, steep, unlike),
        "mean_speed_up": (speed_up * by_sector).sum(axis=1) / np.where(speed > 0, speed, np.nan),
        **{name: own[name] for name in shown_layers(terrain)},
    }


def shown_layers(terrain: Terrain) -> list[str]:
    """Of the ground's own effects, those that a flow holds."""
    of_rasters = {"elevation": ["elevation"], "roughness": ["far_roughness", "displacement"]}
    return [*_PARTS, *(name for key in terrain.rasters for name in of_rasters[key])]


def check_reach(terrain: Terrain, positions: Array, labels: Sequence[str], in_metres: bool) -> None:
    for key, raster in terrain.rasters.items():
        x, y = raster_coordinates(raster.grid, *positions)
        if not (reached := is_on(raster, x, y)).all():
            first = int(reached.argmin())
            more = ", and give farm.layout in that raster's CRS or as longitude and latitude"
            raise InputError(
                f"terrain.{key} {raster} does not reach {labels[first]}, at {x[first]:.8g}, {y[first]:.8g} in its "
                "coordinates. Use a raster that covers the site and 10 km around it"
                f"{more * (in_metres and raster is terrain.main)}."
            )


def check_elevation(terrain: Terrain, layers: Mapping[str, Array], labels: Sequence[str]) -> None:
    if "elevation" in layers and (gap := np.isnan(layers["elevation"])).any():
        raise InputError(
            f"{terrain.main.path} has no elevation under {labels[int(gap.argmax())]}. Fill the gap "
            "(`gdal_fillnodata`), or set the sea to 0."
        )


def _cautions(terrain: Terrain, layers: Mapping[str, Array], labels: Sequence[str]) -> list[str]:
    notes = []
    if is_steep(layers).any():
        rugged, steep = int(layers["steep_share"].argmax()), int(layers["steep_nearby"].argmax())
        finding = (
            f"the ruggedness index is {layers['steep_share'][rugged]:.0%} at {labels[rugged]} (RIX, along the rays "
            f"alone, {layers['ruggedness_index'][rugged]:.0%})"
            if layers["steep_share"][rugged] >= RUGGED
            else f"{layers['steep_nearby'][steep]:.0%} of the ground within {NEARBY:g} m of {labels[steep]} is steep"
        )
        notes.append(
            f"Steep ground: {finding}. Behind slopes over {CRITICAL_SLOPE:g} the flow separates, and the linear flow "
            "model can be worse than none. The uncertainty is widened; measure there, or use a CFD model."
        )
    grounds = {
        "elevation": (layers["known"], f"within {RADIUS / 1e3:g} km of"),
        "roughness": (layers["cover_known"], "whose roughness the wind feels at"),
    }
    for key, (known, where) in grounds.items():
        if ends_near(layers)[key].any():
            notes.append(
                f"{terrain.rasters[key].path.name} ends too near or has gaps: it has only {known.min():.0%} of the "
                f"ground {where} {labels[int(known.argmin())]}, and the speed-up rests on a guess at the rest. Use a "
                "raster that reaches 10 km or more beyond the site."
            )
    return notes


def rounded_mast(climate: xr.Dataset, terrain: Terrain, source: Source) -> list[str]:
    """WAsP needs only a rough latitude, so its files often round the position. Here it picks the mast's hill."""
    position = np.array(mast_position(climate, "[terrain]"))
    step = next(
        (step for step in _ROUND_STEPS if abs(position - step * np.round(position / step)).max() < 5e-5), None
    )
    if step is None:
        return []
    around = position[:, None] + step / 2 * np.mgrid[-1:2, -1:2].reshape(2, -1)
    count, level = around.shape[1], source.mast_level(climate.attrs["hub_height"])
    roughness = source.roughness(np.full(count, climate["roughness_length"].item()))
    effects, _ = terrain.effects(around, [level], source.sectors, source.context, roughness)
    by_sector = climate["sector_moments"].isel(power=0).values
    speeds = footing(effects.at(np.full(count, level))).speed_up @ by_sector
    change = abs(speeds[count // 2] / speeds - 1).max()
    if not change > NOTABLE_ROUNDING:
        return []
    return [
        f"The mast's position, longitude {position[0]:.6g} and latitude {position[1]:.6g}, looks rounded. The flow is "
        f"relative to that very spot, and half a step of {step:.2g} degrees away would change every speed by up to "
        f"{change:.0%}. Unless it is exact, give mast.longitude and mast.latitude to four decimals."
    ]


def far_from_wind(
    climate: xr.Dataset,
    positions: Array,
    labels: Sequence[str],
    is_mast: bool,
    on_steep_ground: bool,
    served: Array | bool,
) -> list[str]:
    east, north = (each.item() for each in places_of(climate).degrees())
    away = distances((east, north), Sites(*positions)) * served
    if not away.max() > (FAR_FROM_MAST[on_steep_ground] if is_mast else FAR_FROM_MODEL):
        return []
    label, length = labels[int(away.argmax())], f"{away.max() / 1e3:,.{int(away.max() < 1e4)}f} km"
    if not is_mast:
        return [
            f"The terrain puts {label} {length} from the place of the wind, and it is given that wind all the same. "
            "Check the positions and their CRS, or use wind from where they stand."
        ]
    return [
        f"The mast is far from its turbines: {label} stands {length} away, and on "
        f"{'steep' if on_steep_ground else 'gentle'} ground a mast stands for about "
        f"{FAR_FROM_MAST[on_steep_ground] / 1e3:g} km. The flow's error may be larger than stated; measure nearer."
    ]
