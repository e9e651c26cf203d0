"""What a user should know about a farm's wakes: where its models do not hold, and what was assumed."""

from collections.abc import Sequence

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.deep_array import LOWEST_LATITUDE, UNKNOWN_LATITUDE
from wind_physics.farms.farm import Alternatives, BuiltFarm
from wind_physics.farms.layout import is_a_line
from wind_physics.farms.turbulence import UNKNOWN_ROUGHNESS, ambient_turbulence
from wind_physics.farms.wakes import WAKE_MODELS
from wind_physics.notes import Assumption
from wind_physics.wind.context import WindContext

_REMEDY = "Give farm.turbulence if you know it, or compare with another farm.wake."


def farm_cautions(
    farm: BuiltFarm, design: Alternatives | None, context: WindContext, source: str, turbulence: float | None
) -> list[str]:
    """`source` is that of the ambient `turbulence`, which is None where each cell has its own."""
    notes = _warnings(farm, design, context, source)
    if not farm.has_wakes:
        return notes
    if source == "mast":
        notes.append(Assumption("Wakes widen with the mast's mean turbulence.", "farm.turbulence"))
    elif source == "roughness" and context.roughness_known:
        notes.append(Assumption("Ambient turbulence is 1 / ln(hub height / roughness).", "farm.turbulence"))
    return notes + (_out_of_range(farm, turbulence, "") if turbulence else [])


class RoughnessCheck:
    """Finds, tile by tile, the cells whose roughness gives a turbulence that the wake model was not fitted to."""

    def __init__(self, farm: BuiltFarm, source: str) -> None:
        self._farm, self._applies = farm, source == "roughness" and farm.has_wakes
        self._cells = self._below = self._above = 0
        self._smoothest, self._roughest = np.inf, -np.inf

    def add(self, roughness: Array) -> None:
        if not self._applies or not (known := roughness[np.isfinite(roughness)]).size:
            return
        low, high = _fitted_range(self._farm)
        turbulence = ambient_turbulence(self._farm.hub_height, known.astype(np.float64)).round(3)
        self._cells += known.size
        self._below += int(np.count_nonzero(turbulence < low))
        self._above += int(np.count_nonzero(turbulence > high))
        self._smoothest, self._roughest = min(self._smoothest, known.min()), max(self._roughest, known.max())

    def notes(self) -> list[str]:
        """A warning for a site or for most of a map; for less of a map, an assumption."""
        if not (outside := self._below + self._above):
            return []
        least, greatest = ambient_turbulence(
            self._farm.hub_height, np.array([self._smoothest, self._roughest])
        )
        if round(least, 3) == round(greatest, 3):
            return _out_of_range(self._farm, float(least), f", from a roughness of {self._roughest:.2g} m,")
        errors = " or ".join(["too low"] * bool(self._above) + ["too high"] * bool(self._below))
        note = (
            f"The roughness gives an ambient turbulence of {least:.3g} to {greatest:.3g}. In {outside:,} of "
            f"{self._cells:,} cells it is {_outside(self._farm)}, so their wake loss may be {errors}."
        )
        return [f"{note} {_REMEDY}" if 2 * outside > self._cells else Assumption(note, "farm.turbulence")]


def _fitted_range(farm: BuiltFarm) -> tuple[float, float]:
    return WAKE_MODELS[farm.wake_model].turbulence_range or (0, 1)


def _outside(farm: BuiltFarm) -> str:
    low, high = _fitted_range(farm)
    return f"outside the {low:g} to {high:g} that the {farm.wake_model} wake model was fitted to"


def _out_of_range(farm: BuiltFarm, turbulence: float, origin: str) -> list[str]:
    low, high = _fitted_range(farm)
    if low <= round(turbulence, 3) <= high:
        return []
    return [
        f"The ambient turbulence of {turbulence:.3g}{origin} is {_outside(farm)}, so the wake loss may be too "
        f"{'low' if turbulence > high else 'high'}. {_REMEDY if origin else 'Compare with another farm.wake.'}"
    ]


def tiling_cautions(farm: BuiltFarm) -> list[str]:
    """For a map, whose totals repeat the farm over all its land."""
    if farm.deep_array or not is_a_line(farm.layout):
        return []
    remedy = "Use deep_array_gwh_per_year for a region."
    if len(farm.layout) == 1:
        return [Assumption(f"The totals repeat one turbine without any wakes. {remedy}", "farm.deep_array")]
    return [
        "The layout is a single row, and cannot tile a region: the totals and energy_density put such rows side "
        f"by side with no wakes between them, and are too high. {remedy}"
    ]


def cost_cautions(farms: Sequence[BuiltFarm], design: Alternatives | None) -> list[str]:
    """For turbines that are compared by what their energy costs."""
    sizes = {(farm.turbine.rotor_diameter, farm.hub_height) for farm in farms}
    if not (design and design.costs) or len(sizes) < 2 or all(None not in farm.capital for farm in farms):
        return []
    return [
        "The same cost figures serve turbines of different sizes, so a taller tower or a larger rotor is free, "
        "and looks too good. Give capital_per_turbine in each [[turbines]] entry."
    ]


def _warnings(farm: BuiltFarm, design: Alternatives | None, context: WindContext, source: str) -> list[str]:
    warnings = []
    if not context.roughness_known and ((source == "roughness" and farm.has_wakes) or farm.deep_array):
        remedy = "profile.roughness" if farm.deep_array else "profile.roughness or farm.turbulence"
        warnings.append(
            f"The wind data gives no roughness, so wakes are solved for open sea ({UNKNOWN_ROUGHNESS:g} m), "
            f"which overstates them on land. Give {remedy}."
        )
    if farm.deep_array and context.latitudes is None:
        warnings.append(
            f"The site's latitude is not known; the deep-array model takes {UNKNOWN_LATITUDE:g}°."
        )
    elif farm.deep_array and context.latitudes:
        south, north = sorted(context.latitudes)
        if south < LOWEST_LATITUDE and north > -LOWEST_LATITUDE:
            warnings.append(
                f"The deep-array model does not hold within {LOWEST_LATITUDE:g}° of the equator; "
                f"there it is solved for {LOWEST_LATITUDE:g}°."
            )
    if design and design.objective == "energy_density" and len(design.spacings) > 1 and not farm.deep_array:
        warnings.append(
            "Energy density is compared for one farm in free wind, where the closest spacing nearly always "
            "wins. For a region full of turbines, set farm.deep_array = true."
        )
    return warnings
