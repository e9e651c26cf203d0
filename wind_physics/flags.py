"""The bits of `quality_flag`, and the warning that each one raises."""

from collections.abc import Mapping

import numpy as np

from wind_physics.constants import Array

LEAST_SHARE = 0.9  # of the time
POOR_FIT = 0.03  # of the energy
FAR_EXTRAPOLATION = 2.0  # hub height over the nearest wind level, or the reverse
FAR_SCALING = 1.5  # an atlas's mean speed over the wind's own, or the reverse

# In the order of the bits. Stored files rely on it, so a new flag goes at the end.
FLAGS = {
    "no_data": "there is no valid wind, so the results are missing",
    "part_year": (
        "a calendar month has less than a week of data, so the annual figures stand for part of the year only"
    ),
    "low_coverage": f"under {LEAST_SHARE:.0%} of the period's steps are valid",
    "poor_fit": (
        f"energy from the Weibull fits, by sector or for all directions together, is over {POOR_FIT:.0%} off the "
        "observed distribution's"
    ),
    "repaired_roughness": "the roughness was at times impossible or too near the wind's height, and was bounded",
    "far_extrapolation": (
        f"the hub is more than a factor {FAR_EXTRAPOLATION:g} in height from the nearest wind level, where the "
        "profile is uncertain"
    ),
    "assumed_air_density": (
        "temperature or pressure is missing or impossible, so air density is that of the steps that have them, or "
        "else 1.225 kg/m3; profile.air_density can set it"
    ),
    "assumed_direction": (
        "wind direction is missing, so wakes use the rose of the steps that have one, or else an even rose"
    ),
    "unproven_turbine": "the turbine rests on an unproven theory",
    "far_scaling": (
        f"the atlas is more than a factor {FAR_SCALING:g} from the mean of the wind files, whose spread of speeds "
        "and rose may not hold there"
    ),
    "turbulence_out_of_range": "the roughness gives a turbulence that the wake model was not fitted to",
    "steep_ground": (
        "behind slopes over 0.3 the flow separates, and the linear flow model can be worse than none; the "
        "uncertainty is widened"
    ),
    "unknown_ground": (
        "a raster of [terrain] ends nearby or has gaps, so the speed-up rests on a guess at the rest; use one that "
        "reaches 10 km beyond the map"
    ),
}
_HEADINGS = {"far_scaling": "Atlas and wind files disagree"}
MASKS = {name: 1 << bit for bit, name in enumerate(FLAGS)}
PART_YEAR = f"Part year: {FLAGS['part_year']}."


def quality_flag(no_data: Array, **raised: Array | bool) -> Array:
    """A cell without data has that flag alone."""
    flag = sum(MASKS[name] * np.asarray(where) for name, where in raised.items())
    return np.where(no_data, MASKS["no_data"], flag).astype(np.int16)


def caution(flagged: Mapping[str, int]) -> str:
    """The two flags without which a picture or a table that is passed around would mislead."""
    notes = {
        "unproven_turbine": "Rests on an unproven rotor theory.",
        "part_year": "From part of the year only.",
    }
    return " ".join(note for name, note in notes.items() if flagged[name])


def flag_warnings(flagged: dict[str, int], cells: int) -> list[str]:
    def where(count: int) -> str:
        return (
            "" if cells == 1 else " in every cell" if count == cells else f" in {count:,} of {cells:,} cells"
        )

    return [
        f"{_HEADINGS.get(name) or name.replace('_', ' ').capitalize()}{where(count)}: {FLAGS[name]}."
        for name, count in flagged.items()
        if count
    ]
