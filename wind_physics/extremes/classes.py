"""The wind classes of IEC 61400-1, and the layers of extreme wind."""

import numpy as np

from wind_physics.constants import Array
from wind_physics.extremes.gumbel import Gumbel
from wind_physics.layers import CLASSES, Layer

REFERENCE_SPEEDS = np.array([50.0, 42.5, 37.5])  # m/s, of I to III: a 10-minute mean at the hub
REFERENCE_PERIOD = 50  # years
MEAN_OVER_REFERENCE = 0.2


def iec_class(fifty_year_wind: Array, mean_speed: Array) -> Array:
    """The lightest class whose reference speed and annual mean are both no less than the place's."""
    needed = np.maximum(fifty_year_wind, mean_speed / MEAN_OVER_REFERENCE)
    return np.where(np.isnan(needed), np.nan, (needed[..., None] <= REFERENCE_SPEEDS).sum(axis=-1))


def extreme_values(fit: Gumbel, mean_speed: Array, return_period: float) -> dict[str, Array]:
    """The values of `extreme_layers`. The class goes by 50 years, whatever the return period."""
    return {
        "extreme_wind_speed": fit.return_wind(return_period),
        "extreme_wind_speed_standard_error": fit.standard_error(return_period),
        "iec_class": iec_class(fit.return_wind(REFERENCE_PERIOD), mean_speed),
    }


def extreme_layers(return_period: float, shortfall: str | None) -> dict[str, Layer]:
    """A `shortfall` against a 10-minute wind is in the long names too, which are all that a GIS shows."""
    comment = {"comment": shortfall} if shortfall else {}
    described = comment | {"return_period": float(return_period)}
    name = f"{return_period:g}-year wind speed at hub height"
    too_low, at_least = (
        (
            ", not corrected to 10 minutes and so too low",
            ", from uncorrected wind: a stronger one may be needed",
        )
        if shortfall
        else (", as a 10-minute mean", "")
    )
    flags = {"flag_values": np.arange(len(CLASSES), dtype=np.float32), "flag_meanings": " ".join(CLASSES)}
    return {
        "extreme_wind_speed": Layer("m s-1", name + too_low, described),
        "extreme_wind_speed_standard_error": Layer(
            "m s-1", f"standard error of the {name}, from the record's length alone", described
        ),
        "iec_class": Layer("1", f"IEC 61400-1 wind class{at_least}", comment | flags),
    }


def shortfall_of(step_hours: float, is_modelled: bool) -> str | None:
    """Why a record's extremes lie under those of the 10-minute wind that the classes mean, if they do."""
    if not is_modelled and step_hours * 60 < 10.5:
        return None
    step = f"{step_hours:g}-hour" if step_hours >= 1 else f"{step_hours * 60:.0f}-minute"
    cause = (
        f"a model's {step} steps, which smooth storms, tropical cyclones most of all"
        if is_modelled
        else f"{step} means, which smooth storms"
    )
    return (
        f"The extreme wind comes from {cause}. It is not corrected to the 10-minute wind of IEC 61400-1, which is "
        "stronger, so the site may need a stronger class than iec_class."
    )
