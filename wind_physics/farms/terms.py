"""The user's choices of uncertainty and the kind of wind data, turned into terms, notes and layers."""

import math
from typing import Any

from wind_physics.farms import uncertainty
from wind_physics.farms.farm import Uncertainty
from wind_physics.farms.uncertainty import Terms
from wind_physics.layers import LIFETIME
from wind_physics.notes import Assumption
from wind_physics.wind.context import WindContext

_KEY = "uncertainty.wind_data"
_REPLACEABLE = ("wind_data", "height", "terrain", "interannual", "power_curve", "wakes", "losses")


def uncertainty_terms(chosen: Uncertainty, hub_height: float, context: WindContext) -> Terms:
    """The defaults for this wind record, but for those that the study states."""
    on_land, at_sea = _wind_data(context)
    if context.at_sea:
        on_land = at_sea
    is_one = on_land == at_sea or context.at_sea is not None or context.roughness_given
    defaults = {
        "wind_data": on_land,
        "wind_data_at_sea": None if is_one or "wind_data" in chosen.stated else at_sea,
        "height": uncertainty.height_uncertainty(hub_height, context.measured_height or hub_height),
        "terrain": 0.0 if context.terrain_error is None else context.terrain_error,
        "power_curve": uncertainty.POWER_CURVE,
        "wakes": uncertainty.WAKES,
        "losses": uncertainty.LOSSES,
    }
    if context.calibration_error is not None:
        # The meter has settled all of these together. It has not seen the losses of the years to come.
        defaults |= dict.fromkeys(("height", "terrain", "power_curve", "wakes"), 0.0)
        defaults["unexplained"] = context.unexplained_error or 0.0
    terms: dict[str, Any] = {**defaults, "interannual": None, **chosen.stated}
    return Terms(**terms, added=chosen.added, record_years=context.metered_years or context.long_term_years)


def _wind_data(context: WindContext) -> tuple[float, float]:
    """Of the mean speed, on land and at sea."""
    error = uncertainty.WIND_DATA[context.wind_source]
    if context.calibration_error is not None:
        error = context.calibration_error
    elif context.wind_source == "corrected-mast":
        error = math.hypot(error, max(uncertainty.LONG_TERM_CORRECTION, context.correction_error or 0))
    elif context.wind_source == "reanalysis" and context.wind_product in uncertainty.PRODUCTS:
        return uncertainty.PRODUCTS[context.wind_product]
    return error, error


def overlap_notes(chosen: Uncertainty) -> list[str]:
    """For each of the user's terms that is named like a default which still counts."""
    notes = []
    for term in chosen.added:
        key = term.name.lower().replace(" ", "_").replace("-", "_")
        if key in _REPLACEABLE and key not in chosen.stated:
            notes.append(
                f"The uncertainty term {term.name!r} adds to the default of that name. To replace the default, "
                f"set uncertainty.{key}."
            )
    return notes


def uncertainty_notes(chosen: Uncertainty, context: WindContext) -> list[str]:
    """What is known of a raw reanalysis's bias, and the uncertainty that P90 takes for it."""
    is_judged = context.calibration_error is None and "wind_data" not in chosen.stated
    if context.wind_source == "resource" and is_judged:
        text = (
            f"P90 takes the resource file's mean speed as uncertain by {_wind_data(context)[0]:.0%}, as if a flow "
            "model had made it from a mast on the site."
        )
        return [Assumption(text, _KEY)]
    if context.wind_source != "reanalysis" or context.calibration_error is not None:
        return []
    notes: list[str] = []
    if context.wind_product == "MERRA-2" and not context.at_sea:
        notes.append(
            "On land, MERRA-2 has large biases: it gave 50% too much energy in north-west Europe and 30% too "
            "little around the Mediterranean (Staffell and Pfenninger 2016). Check it against a mast or an "
            "atlas, or fit wind.speed_factor with [calibration]."
        )
    if context.wind_product == "ERA5":
        where = "by 0.5 to 1 m/s at sea" if context.at_sea else "most of all in hills"
        notes.append(Assumption(f"ERA5 is often too weak, {where}.", "wind.speed_factor"))
    if "wind_data" not in chosen.stated:
        notes.append(Assumption(_as_used(context), _KEY))
    return notes


def _as_used(context: WindContext) -> str:
    on_land, at_sea = _wind_data(context)
    opening = f"P90 takes {context.wind_product or 'the model'}'s mean speed as uncertain by"
    if on_land == at_sea:
        return f"{opening} {on_land:.0%}."
    if context.roughness_given or not context.roughness_known:
        cause = "the study's [profile]" if context.roughness_given else "wind without a roughness"
        return f"{opening} {on_land:.0%}, as on land: {cause} does not tell land from sea ({at_sea:.0%})."
    if context.at_sea is None:
        return f"{opening} {on_land:.0%} on land and {at_sea:.0%} at sea, told apart by the roughness."
    used, where = (at_sea, "at sea") if context.at_sea else (on_land, "on land")
    return f"{opening} {used:.0%}, as the roughness puts the place {where}."


def exceedance_layers(chosen: Uncertainty) -> dict[str, tuple[int, int]]:
    """Each layer's level in per cent and horizon in years: aep_p90, aep_p75, aep_p90_1y ..."""
    levels = sorted({90, *chosen.levels})
    lifetime = {f"aep_p{level}": (level, LIFETIME) for level in levels}
    return lifetime | {f"aep_p{level}_{years}y": (level, years) for years in chosen.years for level in levels}
