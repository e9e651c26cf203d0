"""A farm's map layers for one tile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms import uncertainty
from wind_physics.farms.exceedance import Response, energy_mixture, exceeded
from wind_physics.farms.losses import kept_share
from wind_physics.farms.terms import exceedance_layers
from wind_physics.farms.tile import FarmTile
from wind_physics.layers import LIFETIME
from wind_physics.numerics.division import safe_divide


@dataclass(frozen=True, eq=False)
class _JointResponse(Response):
    """Of groups of turbines, or directions, in winds that err alike. The arrays have those as a first axis."""

    def at(self, scales: Array) -> Array:
        energy = np.einsum("gcb,gcb->gc", self.frequency, self.power)
        parts = safe_divide(energy, energy.sum(axis=0), 1 / len(energy))[..., None]
        groups = map(Response, self.frequency, self.power)
        return (parts * np.array([each.at(scales) for each in groups])).sum(axis=0)


def _response(tile: FarmTile, powers: Sequence[Array]) -> Response:
    frequencies, weighted = [], []
    for group, power in zip(tile.groups, powers, strict=True):
        frequency, own = group.climate.frequency[None], power[None]
        if group.sped_up:  # a stronger wind keeps its direction, and so its speed-up
            frequency, free = group.sped_up.by_direction()
            own = free * safe_divide(power, group.power, 1.0)
        frequencies.append(frequency)
        weighted.append(group.part * own)
    frequency, power = (
        np.ascontiguousarray(np.concatenate(each), np.float64) for each in (frequencies, weighted)
    )
    return Response(frequency[0], power[0]) if len(power) == 1 else _JointResponse(frequency, power)


def farm_layers(tile: FarmTile) -> dict[str, Array]:
    """Each of the farm's `layers` as (cell,), NaN where there is no data."""
    farm, climate, own = tile.farm, tile.climate, tile.farm.own
    single_wakes, directions = tile.wake_loss(own)
    wake_loss = tile.with_deep_array(own, single_wakes[:, 0])
    layers = tile.yields(own, wake_loss)
    deep = tile.yields(own, tile.in_deep_array(own, wake_loss))
    layers["deep_array_energy_density"] = deep["energy_density"]
    stages = [
        tile.with_deep_array(own, tile.wake_loss(own, stage=n)[0][:, 0]) for n in range(len(farm.causes))
    ]
    for name, added in zip(farm.causes.values(), np.diff([*stages, wake_loss], axis=0), strict=True):
        layers[name] = added * tile.gross
    net, terms = layers["aep_net"], farm.terms

    response = _response(tile, tile.waked_powers(directions, wake_loss > single_wakes[:, 0]))
    if terms.interannual is None:
        interannual = uncertainty.interannual_variability(climate.annual_speed) + 0 * net
    else:
        interannual = terms.interannual + 0 * net
    sensitivity = response.sensitivity() + 0 * net
    layers |= {"energy_sensitivity": sensitivity, "interannual_variability": interannual}
    wanted, errors = exceedance_layers(farm.settings.uncertainty), farm_budget(tile, layers)
    spreads = {
        years: [uncertainty.combined(errors, of, years) for of in ("speed", "energy")]
        for years in {years for _, years in wanted.values()}
    }
    mixtures = {years: energy_mixture(response, *spread) for years, spread in spreads.items()}
    layers |= {name: net * exceeded(mixtures[years], level) for name, (level, years) in wanted.items()}
    in_speed, in_energy = spreads[LIFETIME]
    return layers | {"aep_uncertainty": np.hypot(sensitivity * in_speed, in_energy)}


def farm_budget(tile: FarmTile, layers: Mapping[str, Array]) -> list[uncertainty.Term]:
    """The errors behind the levels of exceedance in these `farm_layers`."""
    interannual, wake_loss = layers["interannual_variability"], layers["wake_loss"]
    kept = kept_share(tile.farm.settings.losses)
    return uncertainty.budget(tile.farm.terms, tile.climate, interannual, wake_loss, kept)
