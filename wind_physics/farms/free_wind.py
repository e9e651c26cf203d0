"""What turbines of one type and hub height would yield without wakes, each with its own speed-up."""

from dataclasses import replace

import numpy as np

from wind_physics.climate.counts import direction_bins
from wind_physics.climate.energy import bin_power
from wind_physics.climate.stated import scale_for_mean
from wind_physics.climate.weibull import bin_means, bin_shares, sector_weibull
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.farms.layout import Group, Layout
from wind_physics.numerics.division import safe_divide
from wind_physics.rotors.turbine import Turbine

_NODE_STEP = 0.01  # in the logarithm of the speed-up; power is linear between nodes, and 1 is one of them
_POINTS = 12  # across a direction bin, which may lie in two sectors of the speed-up


class SpedUp:
    """A group's power in one climate, for any of its turbines."""

    def __init__(self, layout: Layout, group: Group, climate: WindClimate) -> None:
        self._climate, bins = climate, direction_bins(climate.sectors)
        directions = (np.arange(bins * _POINTS) + 0.5) * 360 / (bins * _POINTS) - 180 / climate.sectors
        # (turbine of the group, direction bin, point)
        self._speed_up = layout.speed_up_from(directions).T[group.members].reshape(-1, bins, _POINTS)
        place = np.log(self._speed_up) / _NODE_STEP
        nodes = np.arange(np.floor(place.min()), np.floor(place.max()) + 2)
        self._place = place - nodes[0]
        turbines = (_in_faster_wind(group.turbine, np.exp(node * _NODE_STEP)) for node in nodes)
        self._powers = np.stack([bin_power(turbine, climate) for turbine in turbines])
        # A speed without any wind takes the rose of all speeds, since P90 moves wind into it.
        rose = climate.rose + 1e-12 * climate.rose.sum(axis=2, keepdims=True, dtype=float)
        self._chance = safe_divide(rose, rose.sum(axis=1, keepdims=True)).repeat(2, axis=2)

        # A turbine with a climate of its own has each sector for another share of the time, in another shape. So
        # its power there is weighted by its own distribution's energy over what its speed-up alone would give.
        self._power_weight = self._time_weight = np.ones((group.members.size, bins, 1))
        if layout.own_frequency is not None and layout.own_shape is not None:
            frequency, shape = layout.own_frequency[group.members], layout.own_shape[group.members]
            (time, usual_speed, usual_shape), usual_power = sector_weibull(climate), self._sector_power()
            speed = usual_speed * self._by_sector(self._speed_up)
            if layout.own_speed_up is None or layout.usual_shape is None:
                power = frequency * _weibull_power(group.turbine, climate, speed, shape)
                self._time_weight = self._by_bin(safe_divide(frequency, time))
            else:
                # Measured wind is no Weibull distribution, so those only say how much the two climates differ.
                fitted = time * _weibull_power(group.turbine, climate, speed, usual_shape + 0 * speed)
                speed = usual_speed * layout.own_speed_up[group.members]
                shape = usual_shape * shape / layout.usual_shape[group.members]
                power = frequency * _weibull_power(group.turbine, climate, speed, shape)
                power *= safe_divide(usual_power.sum(axis=1), fitted.sum(axis=1))[:, None]
            # The power of a sector in which the climate has none is spread over the others.
            unseen = safe_divide((power * (usual_power <= 0)).sum(axis=1), usual_power.sum(axis=1))
            self._power_weight = self._by_bin(safe_divide(power, usual_power) + unseen[:, None])

    def _sector_power(self) -> Array:
        """(turbine, sector): its part of the mean power in W, in the one cell that such a farm has."""
        by_node = (self._chance[0] * self._climate.frequency[0]) @ self._powers[
            :, 0
        ].T  # (direction bin, node)
        below, direction = self._place.astype(int), np.arange(len(by_node))[:, None]
        way = self._place - below
        by_bin = by_node[direction, below] * (1 - way) + by_node[direction, below + 1] * way
        return self._by_sector(by_bin) * len(by_node) / self._climate.sectors

    def _by_sector(self, values: Array) -> Array:
        """The means of (turbine, direction bin, point)."""
        return values.reshape(len(values), self._climate.sectors, -1).mean(axis=2)

    def _by_bin(self, values: Array) -> Array:
        return values.repeat(self._place.shape[1] // self._climate.sectors, axis=1)[..., None]

    def power(self, members: slice = slice(None)) -> tuple[Array, Array]:
        """These turbines' mean power as (cell, speed bin), and the rose that weights directions by it."""
        climate, chance, power = self._climate, self._chance, self._power_by_direction(members)
        energy = chance * power * climate.frequency[:, None]
        weighted = safe_divide(energy[..., ::2] + energy[..., 1::2], energy.sum(axis=(1, 2), keepdims=True))
        return (chance * power).sum(axis=1), weighted

    def by_direction(self) -> tuple[Array, Array]:
        """The share of the time and the turbines' mean power, both as (direction bin, cell, speed bin)."""
        frequency = self._chance * self._climate.frequency[:, None]
        return frequency.swapaxes(0, 1), self._power_by_direction(slice(None)).swapaxes(0, 1)

    def _power_by_direction(self, members: slice) -> Array:
        place = self._place[members]
        below, direction = place.astype(int), np.arange(place.shape[1])[:, None]
        weights = np.zeros((place.shape[1], len(self._powers)))
        np.add.at(weights, (direction, below), (below + 1 - place) * self._power_weight[members])
        np.add.at(weights, (direction, below + 1), (place - below) * self._power_weight[members])
        return np.einsum("dn,ncb->cdb", weights / (len(place) * _POINTS), self._powers)

    def mean_speed_up(self) -> Array:
        """(cell, turbine of the group): its mean wind over the climate's."""
        run = self._climate.rose @ (np.arange(self._climate.rose.shape[2]) + 0.5)
        shares = safe_divide(run, run.sum(axis=1, keepdims=True), 1 / run.shape[1])
        return shares @ (self._speed_up * self._time_weight).mean(axis=2).T


def _weibull_power(turbine: Turbine, climate: WindClimate, mean_speed: Array, shape: Array) -> Array:
    """The mean power in W in each of some Weibull distributions, in the air of a climate of one cell."""
    shares = bin_shares(scale_for_mean(mean_speed, shape), shape).reshape(shape.size, -1).astype(float)
    air = np.broadcast_to(climate.bin_density, shares.shape)
    power = bin_power(turbine, replace(climate, bin_speed=bin_means(shares), bin_density=air))
    return (shares * power).sum(axis=1).reshape(shape.shape)


def _in_faster_wind(turbine: Turbine, factor: float) -> Turbine:
    """The turbine whose power in a wind is this one's in `factor` times that wind."""
    curves = tuple(curve._replace(wind_speed=curve.wind_speed / factor) for curve in turbine.density_curves)
    return replace(turbine, wind_speed=turbine.wind_speed / factor, density_curves=curves)
