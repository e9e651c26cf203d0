"""How a record's levels become wind at one hub height: chosen once, then applied to every slab."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.wind import profile as laws
from wind_physics.wind.record import FieldKey, heights

LOWEST_HUB = 2.0  # m above the displacement height
USUAL_HEIGHTS = {"temperature": 2.0, "pressure": 0.0, "humidity": 2.0, "air_density": 0.0}  # m


@dataclass(frozen=True)
class Profile:
    """The user's choices for carrying wind to a hub."""

    roughness: float | Literal["auto", "source"] = "auto"  # m; "source" is the record's own
    displacement: float | None = None  # m; None: the record's own
    obukhov_length: float | None = None
    shear_exponent: float | None = None
    air_density: float | None = None  # kg/m3; None: from the record's temperature and pressure

    @property
    def roughness_length(self) -> float | None:
        return None if isinstance(self.roughness, str) else self.roughness


@dataclass(frozen=True)
class HubPlan:
    """Which levels and which law give the wind at a hub."""

    hub_height: float
    law: Literal["two-level", "source", "fixed", "power", "measured"]
    levels: tuple[float, ...]  # the nearest to the hub first
    above_displacement: tuple[bool, ...]
    roughness: float | None  # where one value holds for all cells
    displacement: float | None  # None: the record's own
    obukhov_length: float | None
    shear_exponent: float | None
    direction_height: float | None
    air: tuple[FieldKey, ...]  # temperature, pressure and perhaps humidity; or the density; or none

    canopy: float = 0.0  # m: a displacement that the wind's model does not know
    speed_factor: float = 1.0  # for samples that come straight from files

    @property
    def wind_height(self) -> float:
        """The height in the record's profile whose wind the hub sees."""
        return self.hub_height - self.canopy

    @property
    def settings(self) -> dict[str, Any]:
        """What the stored climate is filed under. Later choices appear only where used, so stores stay valid."""
        later = {"canopy": 0.0, "speed_factor": 1.0}
        chosen = {
            key: value for key, value in asdict(self).items() if key not in later or value != later[key]
        }
        highest, length = max(self.wind_height, *self.levels), self.obukhov_length
        is_very_stable = length is not None and highest / length > laws.LINEAR_STABILITY
        return chosen | ({"stability": "Beljaars and Holtslag"} if is_very_stable else {})

    @property
    def wanted(self) -> list[FieldKey]:
        return [
            *(("speed", level) for level in self.levels),
            *([("direction", self.direction_height)] if self.direction_height is not None else []),
            *([("roughness", 0.0)] if self.law == "source" else []),
            *([("displacement", 0.0)] if self.displacement is None else []),
            *self.air,
        ]

    def __str__(self) -> str:
        levels = " and ".join(f"{level:g}" for level in sorted(self.levels))
        lowered = f", {self.canopy:g} m below the hub" * bool(self.canopy)
        scaled = f", times {self.speed_factor:g}" * (self.speed_factor != 1)
        if self.wind_height == self.levels[0]:
            return f"as given at {self.wind_height:g} m{lowered}{scaled}"
        methods = {
            "two-level": f"log law through {levels} m",
            "source": f"log law from {levels} m with each cell's roughness",
            "fixed": f"log law from {levels} m with a roughness of {self.roughness or 0:.3g} m",
            "power": f"power law from {levels} m with an exponent of {self.shear_exponent or 0:g}",
        }
        return methods[self.law] + lowered + scaled


def check_hub_height(hub_height: float, profile: Profile) -> None:
    """The log law holds only well above the roughness length and the displacement height."""
    roughness, displacement = profile.roughness_length, profile.displacement or 0.0
    above = f" plus profile.displacement ({displacement:g} m)" if displacement else ""
    if roughness is not None and hub_height - displacement < laws.LEAST_HEIGHT_OVER_ROUGHNESS * roughness:
        place = "below" if hub_height - displacement <= roughness else "too close to"
        raise InputError(
            f"hub_height ({hub_height:g} m) is {place} the roughness length ({roughness:.3g} m){above}, where "
            "the log law has no meaning. Raise hub_height or lower profile.roughness; both are in metres."
        )
    if hub_height - displacement < LOWEST_HUB:
        raise InputError(
            f"hub_height ({hub_height:g} m) is below the {LOWEST_HUB:g} m that the ground's roughness length can "
            f"reach{above}, where the log law has no meaning. Raise hub_height; it is in metres."
        )


def plan_hub(record: xr.Dataset, profile: Profile, hub_height: float) -> HubPlan:
    """Choose levels and a law. For a roughness raster, the record must hold its values as `roughness`."""
    check_hub_height(hub_height, profile)
    if profile.displacement and not record.attrs["wind_source"].endswith("mast"):
        # A model's levels were computed without this canopy, which lifts its whole profile.
        below = plan_hub(record, replace(profile, displacement=None), hub_height - profile.displacement)
        return replace(below, hub_height=float(hub_height), canopy=profile.displacement)
    own_displacement = profile.displacement is None and "displacement" in record
    displacement = profile.displacement or 0.0
    displaced = dict.fromkeys(heights(record, "speed"), False)
    if "above_displacement" in record.coords:
        displaced = dict(zip(displaced, record["above_displacement"].values.tolist(), strict=True))
    usable = [level for level, is_displaced in displaced.items() if is_displaced or level >= displacement + 1]
    if not usable:
        raise InputError(
            f"profile.displacement ({displacement:g} m) leaves no wind level above it: the highest is "
            f"{max(displaced):g} m. Lower it, or use wind from higher up."
        )
    least_ratio = record["height"].attrs.get("least_ratio", 1)
    levels = laws.levels_for(hub_height, _far_enough_apart(usable, hub_height, least_ratio))
    law = _choose_law(record, profile, hub_height, levels)
    roughness = profile.roughness_length
    clear = levels[0] - (0 if displaced[levels[0]] else displacement)
    if roughness and hub_height != levels[0] and clear < laws.LEAST_HEIGHT_OVER_ROUGHNESS * roughness:
        raise InputError(
            f"profile.roughness ({roughness:.3g} m) is too near the height of the wind ({clear:g} m above the "
            "displacement height) for the log law. Lower it, or use wind from higher up."
        )
    if profile.shear_exponent is not None:
        roughness = laws.power_law_roughness(levels[0], hub_height, profile.shear_exponent)
    levels = levels if law == "two-level" else levels[:1]
    directions = heights(record, "direction")
    has_air = profile.air_density is None and "temperature" in record and "pressure" in record
    air = [name for name in ("temperature", "pressure", "humidity") if has_air and name in record]
    air = ["air_density"] if profile.air_density is None and "air_density" in record else air
    return HubPlan(
        hub_height=float(hub_height),
        law=law,
        levels=levels,
        above_displacement=tuple(displaced[level] for level in levels),
        roughness=roughness,
        displacement=None if own_displacement else displacement,
        obukhov_length=profile.obukhov_length,
        shear_exponent=profile.shear_exponent,
        direction_height=laws.levels_for(hub_height, directions)[0] if directions else None,
        air=tuple((name, float(record[name].attrs.get("height", USUAL_HEIGHTS[name]))) for name in air),
    )


def _choose_law(
    record: xr.Dataset, profile: Profile, hub_height: float, levels: tuple[float, ...]
) -> Literal["two-level", "source", "fixed", "power", "measured"]:
    if profile.shear_exponent is not None:
        return "power"
    if profile.roughness_length is not None:
        return "fixed"
    if profile.roughness == "auto" and len(levels) == 2:
        return "two-level"
    if "roughness" in record:
        return "source"
    if profile.roughness == "auto" and hub_height == levels[0]:
        return "measured"
    cause = (
        f"The wind is given at {levels[0]:g} m only and without a roughness, so it cannot be carried "
        f"to {hub_height:g} m."
        if profile.roughness == "auto"
        else 'profile.roughness is "source", but the wind files hold no roughness.'
    )
    raise InputError(
        f"{cause} Set profile.roughness to a length in metres (0.0002 at sea, 0.03 on open land) or a terrain such "
        'as "low grass".'
    )


def _far_enough_apart(levels: list[float], hub_height: float, least_ratio: float) -> list[float]:
    """Extrapolating from two close levels multiplies their sensors' errors; interpolating between them does not."""
    nearest = laws.levels_for(hub_height, levels)[0]
    if min(levels) < hub_height < max(levels) and hub_height != nearest:
        return levels
    return [each for each in levels if each == nearest or abs(np.log(each / nearest)) > np.log(least_ratio)]
