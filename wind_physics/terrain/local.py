"""From what hills and roughness do at each place, to the wind there over the wind of the source."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wind_physics.constants import Array
from wind_physics.terrain.roughness import roughness_speed_up, speed_over_other_ground
from wind_physics.terrain.upwind import EDGES, Cover, Rings
from wind_physics.wind.profile import WATER

USUAL_ROUGHNESS = 0.03  # m: open land
_SURROUNDINGS = 12_500.0  # m: half a reanalysis's cell
_BATCH = 2048  # points


class Footing(NamedTuple):
    """What the ground does to the wind at one height. Each broadcasts to (point, sector)."""

    speed_up: Array  # by hills and by changes of roughness
    turning: Array  # degrees
    far_roughness: Array  # m
    displacement: Array  # m

    @classmethod
    def even(cls, roughness: Array) -> "Footing":
        """Flat ground of each point's roughness, as a model has it."""
        return cls(np.ones(1), np.zeros(1), np.maximum(roughness, WATER)[:, None], np.zeros(1))


def relative_flow(
    own: Footing, source: Footing, speed: Array, height: Array, latitude: Array
) -> tuple[Array, Array]:
    """The speed-up and the turning as (point, sector), of a source with this mean `speed` at each point's height.

    The source's own ground is taken out of its wind, the drag law carries that to the far roughness of the point,
    and the point's own ground is put in.
    """
    speed, height = speed[:, None] / source.speed_up, height[:, None]
    grounds = height - source.displacement, source.far_roughness, height - own.displacement, own.far_roughness
    carried = speed_over_other_ground(speed, *grounds, latitude[:, None])
    return own.speed_up / source.speed_up * carried / speed, own.turning - source.turning


def cover_effects(
    cover: Cover, pixels: Array, heights: list[float], sectors: int, source_roughness: Array, lifts: bool
) -> dict[str, Array]:
    """At fractional (row, column) `pixels` of (2, point); `roughness_speed_up` is (point, sector, height).

    Where the `source_roughness` is NaN it becomes the mean of the surroundings. `lifts` is whether forests do.
    """
    rings, parts = Rings(cover, sectors), list[Mapping[str, Array]]()
    area = np.diff(np.minimum(EDGES, _SURROUNDINGS) ** 2)
    for start in range(0, pixels.shape[1], _BATCH):
        some = slice(start, start + _BATCH)
        logs, displacement, known = rings.upwind(pixels[:, some])
        source = np.log(np.maximum(source_roughness[some], WATER))
        if np.isnan(source).any():
            weights = (np.isfinite(logs) * area).sum(axis=(1, 2))
            mean = np.nansum(logs * area, axis=(1, 2)) / np.maximum(weights, 1)
            source = np.where(np.isnan(source), np.where(weights > 0, mean, np.log(USUAL_ROUGHNESS)), source)
        logs, displacement = np.where(np.isnan(logs), source[:, None, None], logs), displacement * lifts
        found = [roughness_speed_up(logs, EDGES[1:-1], height - displacement) for height in heights]
        parts.append(
            {
                "roughness_speed_up": np.stack([speed_up for speed_up, _ in found], axis=-1),
                "far_roughness": found[0][1],
                "displacement": displacement,
                "source_roughness": np.exp(source),
                "cover_known": known,
            }
        )
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
