"""From the wind climate of some places to all their output layers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wind_physics.climate.counts import SPEED_EDGES
from wind_physics.climate.energy import annual_energy, bin_power
from wind_physics.climate.scaling import of_cells, scaled_climate, scaled_fit
from wind_physics.climate.weibull import WeibullFit, exceedance, fit_climate, fitted_climate
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.farms.cautions import is_out_of_range
from wind_physics.farms.layers import farm_layers
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import Climates, FarmTile, farm_winds
from wind_physics.flags import FAR_EXTRAPOLATION, LEAST_SHARE, POOR_FIT, quality_flag
from wind_physics.layers import LAYERS, Layer
from wind_physics.numerics.division import safe_divide
from wind_physics.wind.atmosphere import RESOURCE_HEIGHT, resource_class, terrain_from_roughness
from wind_physics.wind.profile import log_law

Layers = dict[str, Array]  # in output units, as (cell,) or (cell, sector)
OBSERVED, OVERALL = "observed energy", "energy of the overall fit"  # no layers: what the fits are judged by


@dataclass(frozen=True, eq=False)
class FittedClimate:
    observed: WindClimate
    fit: WeibullFit
    weibull: WindClimate  # the same with the fitted distributions

    @classmethod
    def of(cls, climate: WindClimate, method: str) -> "FittedClimate":
        fit = fit_climate(climate, method)
        return cls(climate, fit, fitted_climate(climate, fit))

    def scaled(self, cells: Array, factor: Array) -> "FittedClimate":
        """Some of the cells, each with its speeds multiplied by a factor."""
        observed = scaled_climate(of_cells(self.observed, cells), factor)
        fit = scaled_fit(of_cells(self.fit, cells), factor)
        return FittedClimate(observed, fit, fitted_climate(observed, fit))


Fitted = Mapping[float, FittedClimate]  # of the same cells, by hub height


def fitted_winds(farm: SolvedFarm, climates: Climates) -> Fitted:
    winds = farm_winds(farm, climates)
    return {height: FittedClimate.of(each, farm.settings.weibull) for height, each in winds.items()}


def tile_on(basis: str, farm: SolvedFarm, fitted: Fitted, latitude: Array) -> FarmTile:
    return FarmTile(farm, {h: getattr(fitted[h], basis) for h in farm.own.layout.hub_heights}, latitude)


_WEIBULL = ("weibull_scale", "weibull_shape")
FIT_LAYERS = (*_WEIBULL, "sector_frequency", *(f"sector_{name}" for name in _WEIBULL))


def fit_layers(fit: WeibullFit) -> Layers:
    values = fit.scale, fit.shape, fit.sector_frequency, fit.sector_scale, fit.sector_shape
    return dict(zip(FIT_LAYERS, values, strict=True))


def declared_layers(farm: SolvedFarm) -> dict[str, Layer]:
    """What `turbine_layers` returns, in the order of the output files."""
    wind = (
        "mean_wind_speed",
        *FIT_LAYERS,
        "power_density",
        "air_density",
        "roughness_length",
        "resource_class",
    )
    names = (*wind, "aep_gross", "aep_gross_weibull", *farm.layers, "coverage", "quality_flag")
    return {name: (LAYERS | farm.layers)[name] for name in names}


def turbine_layers(farm: SolvedFarm, fitted: Fitted, latitude: Array) -> Layers:
    """The `declared_layers`, and the two energies that `is_poor_fit` needs beside them."""
    hub_height, basis, climate = farm.hub_height, farm.settings.basis, fitted[farm.hub_height]
    observed, fit, tile = climate.observed, climate.fit, tile_on(basis, farm, fitted, latitude)
    bases = {"observed": observed, "weibull": climate.weibull}
    power = {name: bin_power(farm.turbine, distribution) for name, distribution in bases.items()}
    gross = {name: annual_energy(distribution, power[name]) / 1e6 for name, distribution in bases.items()}
    overall = _overall_energy(climate, power["weibull"])
    if not farm.own.layout.uniform:
        # The fit of all directions is judged on one turbine, and taken to miss the farm's energy alike.
        miss = safe_divide(overall, gross["observed"], 1.0)
        tiles = {name: tile if name == basis else tile_on(name, farm, fitted, latitude) for name in bases}
        gross = {name: each.gross for name, each in tiles.items()}
        overall = miss * gross["observed"]
    coverage = np.minimum(observed.valid_hours / farm.context.period_hours, 1)
    reach = np.array(farm.own.layout.hub_heights) / (farm.context.measured_height or hub_height)
    return {
        "mean_wind_speed": observed.mean_speed,
        **fit_layers(fit),
        "power_density": observed.power_density,
        "air_density": observed.air_density,
        "roughness_length": observed.roughness,
        "resource_class": class_of_resource(observed.mean_speed, hub_height, observed.roughness),
        "aep_gross": gross[basis],
        "aep_gross_weibull": gross["weibull"],
        OBSERVED: gross["observed"],
        OVERALL: overall,
        **farm_layers(tile),
        "coverage": coverage,
        "quality_flag": quality_flag(
            no_data=observed.valid_hours == 0,
            part_year=observed.calendar_months < 12,
            low_coverage=coverage < LEAST_SHARE,
            poor_fit=is_poor_fit(gross["observed"], gross["weibull"], overall),
            repaired_roughness=observed.repaired_share > 0,
            far_extrapolation=max(*reach, *1 / reach) > FAR_EXTRAPOLATION,
            assumed_air_density=(observed.density_share < LEAST_SHARE) & (not farm.context.density_given),
            assumed_direction=observed.direction_share < LEAST_SHARE,
            unproven_turbine=farm.built.unproven,
            turbulence_out_of_range=is_out_of_range(farm.built, farm.turbulence_source, observed.roughness),
        ),
    }


def _overall_energy(climate: FittedClimate, power: Array) -> Array:
    """Gross MWh a year from the Weibull fit of all directions together, which the maps show."""
    scale = np.nan_to_num(climate.fit.scale, nan=1e-3).astype(np.float32)[:, None]
    shape = np.nan_to_num(climate.fit.shape, nan=2.0).astype(np.float32)[:, None]
    above = exceedance(SPEED_EDGES[1:-1].astype(np.float32), scale, shape)
    frequency = -np.diff(above, prepend=np.float32(1), append=np.float32(0))
    return annual_energy(replace(climate.weibull, frequency=frequency), power) / 1e6


def is_poor_fit(observed: Array, by_sector: Array, overall: Array) -> Array:
    """From the gross energies of the observed distribution and of both kinds of fit."""
    return np.maximum(np.abs(by_sector - observed), np.abs(overall - observed)) > POOR_FIT * observed


def class_of_resource(mean_speed: Array, height: float, roughness: Array) -> Array:
    """The classes are defined at 50 m, which the neutral log law reaches from another height."""
    with np.errstate(divide="ignore", invalid="ignore"):
        speed = log_law(mean_speed, height, RESOURCE_HEIGHT, roughness)
    return resource_class(speed, terrain_from_roughness(roughness))
