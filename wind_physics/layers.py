"""The output variables' units and names, declared once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from wind_physics.flags import MASKS

# UDUNITS, which CF follows, has no "MWh".
ENERGY = "MW h year-1"
RESOURCE_CLASSES = ("poor", "marginal", "fair", "good", "excellent")  # classes 1 to 5
WHOLE_MAP = "whole map"  # among the zones
COMPARISON = "comparison"  # the name of the best design's results, which no turbine's can have
CLASSES = ("S", "I", "II", "III")  # by their value in `iec_class`. S is designed for its site
LIFETIME = 20  # years: the horizon of aep_p90


@dataclass(frozen=True)
class Layer:
    units: str
    long_name: str
    attributes: Mapping[str, Any] = field(default_factory=dict)
    dims: tuple[str, ...] = ()  # beside the places'
    dtype: type = np.float32

    @property
    def cf_attributes(self) -> dict[str, Any]:
        return {"long_name": self.long_name, "units": self.units, **self.attributes}


def sector_coordinate(sectors: int) -> xr.Variable:
    meaning = "centre of the sector that the wind comes from, clockwise from north"
    attributes = {"long_name": meaning, "units": "degree"}
    return xr.Variable("sector", np.arange(sectors) * 360 / sectors, attributes, {"_FillValue": None})


def readable_units(units: str) -> str:
    """CF's "MW h year-1" as people write it: "MWh/year". Empty for a pure number."""
    words = units.replace("W h", "Wh").split()
    above = " ".join(word for word in words if "-" not in word and word != "1")
    powers = {"1": "", "2": "²", "3": "³"}
    return above + "".join(f"/{word.split('-')[0]}{powers[word[-1]]}" for word in words if "-" in word)


YIELD_LAYERS = {
    "wake_loss": Layer("1", "share of the farm's energy lost in wakes"),
    "aep_net": Layer(ENERGY, "net annual energy per turbine"),
    "capacity_factor": Layer("1", "net capacity factor"),
    "capacity_density": Layer("MW km-2", "installed capacity per area"),
    "energy_density": Layer("GW h km-2 year-1", "net annual energy per area"),
}
DEEP_ARRAY_LAYERS = {
    "deep_array_energy_density": Layer(
        "GW h km-2 year-1", "net annual energy per area in a region full of turbines"
    )
}
CAUSE_LAYERS = {
    "aep_neighbour_loss": Layer(
        ENERGY, "annual energy per turbine that neighbours' wakes take, within wake_loss"
    ),
    "aep_blockage_loss": Layer(ENERGY, "annual energy per turbine that blockage takes, within wake_loss"),
}
COST_LAYERS = {
    "cost_of_energy": Layer("MW-1 h-1", "levelised cost of energy per MWh, in the study's currency")
}
UNCERTAINTY_LAYERS = {
    "energy_sensitivity": Layer("1", "relative change of net energy over relative change of wind speed"),
    "aep_uncertainty": Layer("1", f"relative standard uncertainty of net energy over {LIFETIME} years"),
    "interannual_variability": Layer("1", "relative standard deviation of annual mean wind speed, as used"),
}
DESIGN_LAYERS = {
    "best_spacing_along_row": Layer("1", "distance between the turbines of a row, in rotor diameters"),
    "best_spacing_between_rows": Layer("1", "distance between rows, in rotor diameters"),
    "best_bearing": Layer("degree", "compass direction in which the rows run"),
}
POWER_LAYERS = {
    "power": Layer("kW", "net power per turbine"),
    "gross_power": Layer("kW", "gross power per turbine"),
}
FLOW_LAYERS = {
    "speed_up": Layer("1", "local wind speed over the source's"),
    "mean_speed_up": Layer("1", "local mean wind speed over the source's"),
    "turning": Layer("degree", "local wind direction less the source's"),
    "error": Layer("1", "standard uncertainty that the flow adds to the mean speed"),
    "own_frequency": Layer("1", "share of the time with local wind from the sector"),
    "own_speed_ratio": Layer("1", "mean speed of the local climate's sector over what the speed-up gives"),
    "own_shape": Layer("1", "Weibull shape of the local climate's sector"),
    "usual_shape": Layer("1", "Weibull shape of the source's sector"),
    "mast_weight": Layer("1", "share of the mast in the local climate"),
    "measured": Layer("m s-1", "mean speed at the top of the mast that is predicted"),
    "predicted": Layer("m s-1", "mean speed there from the other mast"),
    "cross_error": Layer("1", "predicted over measured mean speed, less 1"),
    "cross_height": Layer("m", "height of the prediction"),
    "cross_days": Layer("day", "time that the two masts share"),
    "orographic_speed_up": Layer("1", "wind speed over that above flat ground"),
    "roughness_speed_up": Layer("1", "wind speed over that above even ground of the far roughness"),
    "inflow_angle": Layer("degree", "angle of the wind above the horizontal"),
    "far_roughness": Layer("m", "roughness length that the whole boundary layer has adapted to"),
    "displacement": Layer("m", "height by which forest lifts the wind"),
    "elevation": Layer("m", "elevation of the ground"),
    "ruggedness_index": Layer("1", "share of the ground along rays that is steep along the ray (RIX)"),
    "steep_share": Layer("1", "share of the ground along rays that is steep in any direction"),
}
LAYERS = {
    "speed_up": FLOW_LAYERS["speed_up"],
    "mean_wind_speed": Layer("m s-1", "mean wind speed at hub height", {"standard_name": "wind_speed"}),
    "weibull_scale": Layer("m s-1", "Weibull scale, all directions together"),
    "weibull_shape": Layer("1", "Weibull shape, all directions together"),
    "sector_frequency": Layer("1", "share of the time with wind from the sector", dims=("sector",)),
    "sector_weibull_scale": Layer("m s-1", "Weibull scale in the sector", dims=("sector",)),
    "sector_weibull_shape": Layer("1", "Weibull shape in the sector", dims=("sector",)),
    "power_density": Layer("W m-2", "mean wind power density at hub height"),
    "air_density": Layer("kg m-3", "mean air density at hub height", {"standard_name": "air_density"}),
    "roughness_length": Layer("m", "roughness length as used", {"standard_name": "surface_roughness_length"}),
    "resource_class": Layer(
        "1",
        "wind resource class at 50 m",
        {"flag_values": np.arange(1, 6, dtype=np.float32), "flag_meanings": " ".join(RESOURCE_CLASSES)},
    ),
    "aep_gross": Layer(ENERGY, "gross annual energy of one turbine in free wind"),
    "aep_gross_weibull": Layer(ENERGY, "gross annual energy from the sector Weibull fits"),
    "terrain_uncertainty": Layer("1", "standard uncertainty that the terrain model adds to the mean speed"),
    "atlas_scaling": Layer("1", "mean wind speed of the atlas over that of the wind files"),
    "available_share": Layer("1", "share of the cell's area that no exclusion takes"),
    "coverage": Layer("1", "share of the period's steps that were valid"),
    "quality_flag": Layer(
        "1",
        "reasons for caution",
        {"flag_masks": np.array(list(MASKS.values()), np.int16), "flag_meanings": " ".join(MASKS)},
        dtype=np.int16,
    ),
}
