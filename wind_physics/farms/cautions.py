"""What a user should know about a farm's wakes: where its models do not hold, and what was assumed."""

from collections.abc import Mapping, Sequence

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


def farm_cautions(farm: BuiltFarm, context: WindContext, source: str, turbulence: float | None) -> list[str]:
    """`source` is that of the ambient `turbulence`, which is None where each cell has its own."""
    notes = _warnings(farm, context, source)
    if not farm.has_wakes:
        return notes
    if source == "mast":
        notes.append(Assumption("Wakes widen with the mast's mean turbulence.", "farm.turbulence"))
    elif source == "roughness" and context.roughness_known:
        notes.append(Assumption("Ambient turbulence is 1 / ln(hub height / roughness).", "farm.turbulence"))
    return notes + (_out_of_range(farm, turbulence, "") if turbulence else [])


def is_out_of_range(farm: BuiltFarm, source: str, roughness: Array) -> Array:
    """Where the roughness gives a turbulence that the wake model was not fitted to."""
    low, high = _fitted_range(farm)
    turbulence = ambient_turbulence(farm.hub_height, roughness.astype(np.float64)).round(3)
    applies = source == "roughness" and farm.has_wakes
    return applies & np.isfinite(roughness) & ((turbulence < low) | (turbulence > high))


def roughness_notes(
    farm: BuiltFarm, outside: int, cells: int, smoothest: float, roughest: float
) -> list[str]:
    """Of so many cells that are `is_out_of_range`: a warning for a site or most of a map, else an assumption."""
    if not outside:
        return []
    least, greatest = ambient_turbulence(farm.hub_height, np.array([smoothest, roughest]))
    if round(least, 3) == round(greatest, 3):
        return _out_of_range(farm, float(least), f", from a roughness of {roughest:.2g} m,")
    low, high = _fitted_range(farm)
    errors = ["too low"] * bool(round(greatest, 3) > high) + ["too high"] * bool(round(least, 3) < low)
    note = (
        f"The roughness gives an ambient turbulence of {least:.3g} to {greatest:.3g}. In {outside:,} of "
        f"{cells:,} cells it is {_outside(farm)}, so their wake loss may be {' or '.join(errors)}."
    )
    return [f"{note} {_REMEDY}" if 2 * outside > cells else Assumption(note, "farm.turbulence")]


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
    is_block = farm.pattern and min(farm.pattern.rows, farm.pattern.columns) > 1  # spares scipy's import
    if farm.deep_array or is_block or not is_a_line(farm.layout):
        return []
    remedy = "Use deep_array_gwh_per_year for a region."
    if len(farm.layout) == 1:
        return [Assumption(f"The totals repeat one turbine without any wakes. {remedy}", "farm.deep_array")]
    return [
        "The layout is a single row, and cannot tile a region: the totals and energy_density put such rows side "
        f"by side with no wakes between them, and are too high. {remedy}"
    ]


def loss_cautions(farm: BuiltFarm, losses: Mapping[str, float]) -> list[str]:
    return [
        f"The loss '{name}' and farm.{key} may count the same loss twice. Keep one."
        for name in losses
        for key, word in (("neighbours", "neighbo"), ("blockage", "blockage"))
        if getattr(farm, key) and word in name.lower()
    ]


def design_cautions(farms: Sequence[BuiltFarm], design: Alternatives) -> list[str]:
    sizes = {(farm.turbine.rotor_diameter, farm.hub_height) for farm in farms}
    is_priced = all(each.capital is not None for farm in farms for each in farm.layout.types)
    is_alone = not all(farm.deep_array for farm in farms)
    cautions = {
        "The same cost figures serve turbines of different sizes, so a taller tower or a larger rotor is free, and "
        "looks too good. Give capital_per_turbine in each [[turbines]] entry.": design.costs
        and len(sizes) > 1
        and not is_priced,
        "Energy density is compared for one farm in free wind, where the closest spacing nearly always wins. For a "
        "region full of turbines, set farm.deep_array = true.": design.objective == "energy_density"
        and len(design.spacings) > 1
        and is_alone,
    }
    return [caution for caution, due in cautions.items() if due]


def _warnings(farm: BuiltFarm, context: WindContext, source: str) -> list[str]:
    warnings = []
    if not context.roughness_known and ((source == "roughness" and farm.has_wakes) or farm.deep_array):
        remedy = "profile.roughness" if farm.deep_array else "profile.roughness or farm.turbulence"
        warnings.append(
            f"The wind data gives no roughness, so wakes are solved for open sea ({UNKNOWN_ROUGHNESS:g} m), "
            f"which overstates them on land. Give {remedy}."
        )
    if farm.deep_array and context.latitudes is None:
        text = f"The site's latitude is not known; the deep-array model takes {UNKNOWN_LATITUDE:g}°."
        warnings.append(text)
    elif farm.deep_array and context.latitudes:
        south, north = sorted(context.latitudes)
        if south < LOWEST_LATITUDE and north > -LOWEST_LATITUDE:
            warnings.append(
                f"The deep-array model does not hold within {LOWEST_LATITUDE:g}° of the equator; "
                f"there it is solved for {LOWEST_LATITUDE:g}°."
            )
    return warnings
