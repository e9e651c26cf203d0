"""One farm on one tile of the wind climate: what any design of it loses and yields there."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wind_physics.climate.energy import annual_energy, bin_power
from wind_physics.climate.scaling import scaled_climate
from wind_physics.climate.weibull import fit_climate, fitted_climate
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import HOURS_PER_YEAR, Array
from wind_physics.farms.contraction import Exposure, binned, contract, loss_by_speed
from wind_physics.farms.deep_array import deep_array_loss, upper_layer
from wind_physics.farms.efficiency import EfficiencyTable, shear_weights
from wind_physics.farms.free_wind import SpedUp
from wind_physics.farms.layout import Group
from wind_physics.farms.losses import kept_share
from wind_physics.farms.solved import Design, SolvedFarm
from wind_physics.farms.turbulence import ambient_turbulence, level_weights
from wind_physics.numerics.division import safe_divide

Climates = Mapping[float, WindClimate]  # of the same cells, by hub height


def hub_shear(climates: Climates, hub_height: float) -> Array:
    """(cell,): the exponent that joins the mean speeds of the lowest and the highest, or else the log law's."""
    low, high = min(climates), max(climates)
    if low == high:  # the turbulence 1 / ln(hub / z0) is that exponent too
        return ambient_turbulence(hub_height, climates[low].roughness)
    ratio = safe_divide(climates[high].mean_speed, climates[low].mean_speed, 1.0)
    return np.clip(np.log(np.maximum(ratio, 1e-9)) / np.log(high / low), -0.2, 0.7)


def case_weights(farm: SolvedFarm, turbulence: Array, shear: Array) -> Array:
    """(cell, case): the weight of each shear, and within that each turbulence, that the wakes were solved for."""
    levels = level_weights(farm.own.table.turbulence, turbulence)
    return np.hstack([levels * weight[:, None] for weight in shear_weights(shear, len(farm.own.whole))])


class GroupTile:
    """The turbines of one type and hub height, in the climate of that height."""

    def __init__(self, farm: SolvedFarm, group: Group, climate: WindClimate) -> None:
        layout = farm.own.layout
        self.group, self.climate, self.part = group, climate, group.members.size / len(layout)
        self.sped_up = None if layout.speed_up is None else SpedUp(layout, group, climate)
        own = self.sped_up.power() if self.sped_up else (bin_power(group.turbine, climate), climate.rose)
        self.power, rose = own
        self.gross = annual_energy(climate, self.power) / 1e6  # MWh a year
        self._speeds = farm.own.table.speeds
        self.exposure = Exposure.of(group.turbine, self._speeds, replace(climate, rose=rose), self.power)

    def exposure_to(self, table: EfficiencyTable) -> Exposure:
        if np.array_equal(table.speeds, self._speeds):
            return self.exposure
        place = np.interp(self.exposure.speed, table.speeds, np.arange(table.speeds.size))
        return replace(self.exposure, place=place)


def at_heights(climate: WindClimate, own: float, heights: Sequence[float]) -> Climates:
    """A climate at its `own` height, carried to others by the log law over each cell's roughness."""
    shear = ambient_turbulence(own, climate.roughness)
    return {h: climate if h == own else scaled_climate(climate, (h / own) ** shear) for h in heights}


def farm_winds(farm: SolvedFarm, climates: Climates) -> Climates:
    """The climates at the farm's hubs, with its scaling."""
    winds = {height: climates[height] for height in farm.own.layout.hub_heights}
    cells = len(winds[farm.hub_height].rose)
    return winds | {h: scaled_climate(winds[h], np.full(cells, factor)) for h, factor in farm.scaling.items()}


class FarmTile:
    """`climates` are the distributions that energy follows, at each of the farm's hub heights."""

    @classmethod
    def of(cls, farm: SolvedFarm, given: Climates, latitude: Array) -> "FarmTile":
        """From the wind's own climates, which are scaled and fitted as the farm asks."""
        climates = farm_winds(farm, given)
        if farm.settings.basis == "weibull":
            method = farm.settings.weibull
            climates = {h: fitted_climate(each, fit_climate(each, method)) for h, each in climates.items()}
        return cls(farm, climates, latitude)

    def __init__(self, farm: SolvedFarm, climates: Climates, latitude: Array) -> None:
        self.farm, self.climate, self.latitude = farm, climates[farm.hub_height], latitude
        self.turbulence = ambient_turbulence(farm.hub_height, self.climate.roughness)
        self.levels = level_weights(farm.own.table.turbulence, self.turbulence)
        self.shear = hub_shear(climates, farm.hub_height)
        self.groups = [GroupTile(farm, group, climates[group.hub_height]) for group in farm.own.layout.groups]
        self.gross = self._sum([each.part * each.gross for each in self.groups])  # MWh a year a turbine
        self._shares = [safe_divide(each.part * each.gross, self.gross, each.part) for each in self.groups]
        self._deep_losses: dict[float, list[Array]] = {}

    @property
    def exposure(self) -> Exposure:
        """That of the reference type."""
        return self.groups[0].exposure

    @staticmethod
    def _sum(parts: Sequence[Array]) -> Array:
        return functools.reduce(np.add, parts)

    @functools.cached_property
    def own_loss(self) -> Array:
        """(cell,): the farm's whole wake loss."""
        return self.with_deep_array(self.farm.own, self.wake_loss(self.farm.own)[0][:, 0])

    def wake_loss(
        self, design: Design, turns: Sequence[float] = (0.0,), stage: int = -1
    ) -> tuple[Array, list[Array]]:
        """The loss in single wakes as (cell, turn), the farm turned clockwise, and each group's energy by direction.

        `stage` is one of the farm's `causes`, and the loss that of all up to it.
        """
        losses, roses = [], []
        for group, part, tables in zip(self.groups, self._shares, design.by_group[stage], strict=True):
            for table, weight in zip(tables, shear_weights(self.shear, len(tables)), strict=True):
                columns = [binned(table.loss, self.climate.sectors, turn) for turn in turns]
                by_level, directions = contract(np.concatenate(columns), group.exposure_to(table))
                loss = np.einsum("ctl,cl->ct", by_level.reshape(len(by_level), len(turns), -1), self.levels)
                losses.append((part * weight)[:, None] * loss)
            roses.append(directions)
        # The parabolas in the direction bins can undershoot beside a rose of one bin.
        return np.clip(self._sum(losses), -1 if self.farm.built.blockage else 0, 1), roses

    def _deep(self, design: Design) -> list[Array]:
        """For each group, (cell, speed bin): the loss in a region full of its turbines at this spacing."""
        area = design.layout.area
        if area not in self._deep_losses:
            self._deep_losses = {area: []}
            for each in self.groups:
                turbine, hub_height, _ = each.group
                lower = 1 / ambient_turbulence(hub_height, self.climate.roughness)
                upper = upper_layer(each.climate.mean_speed, hub_height, lower, self.latitude)
                loss = deep_array_loss(turbine, area, each.exposure.speed, upper, lower)
                self._deep_losses[area].append(loss)
        return self._deep_losses[area]

    def in_deep_array(self, design: Design, wake_loss: Array) -> Array:
        """A region full of turbines loses no less than one farm of it does."""
        parts = zip(self.groups, self._shares, self._deep(design), strict=True)
        deep = self._sum([part * (loss * group.exposure.energy).sum(axis=1) for group, part, loss in parts])
        return np.maximum(wake_loss, deep)

    def with_deep_array(self, design: Design, wake_loss: Array) -> Array:
        """`in_deep_array`, if the farm is to fill its region."""
        return self.in_deep_array(design, wake_loss) if self.farm.built.deep_array else wake_loss

    def waked_powers(self, directions: Sequence[Array], deep: Array) -> list[Array]:
        """For each group of the farm's own design, (cell, speed bin); `deep` marks where the deep array rules."""
        own, powers = self.farm.own, []
        for number, (group, tables) in enumerate(zip(self.groups, own.by_group[-1], strict=True)):
            parts = []
            for table, weight in zip(tables, shear_weights(self.shear, len(tables)), strict=True):
                columns, weights = binned(table.loss, self.climate.sectors), self.levels * weight[:, None]
                parts.append(loss_by_speed(columns, weights, group.exposure_to(table), directions[number]))
            loss = self._sum(parts)
            if deep.any():
                loss = np.where(deep[:, None], self._deep(own)[number], loss)
            powers.append(group.power * (1 - loss))
        return powers

    def yields(self, design: Design, wake_loss: Array) -> dict[str, Array]:
        """The net figures in the units of the outputs."""
        settings = self.farm.settings
        net = self.gross * (1 - wake_loss) * kept_share(settings.losses) * self.farm.left_by_operation
        megawatts, square_km = design.layout.rated_power / 1e6, design.layout.area / 1e6
        layers = {
            "wake_loss": wake_loss,
            "aep_net": net,
            "capacity_factor": net / (megawatts * HOURS_PER_YEAR),
            "capacity_density": megawatts / square_km + 0 * net,
            "energy_density": net / 1e3 / square_km,
        }
        if settings.design and settings.design.costs:
            annual = settings.design.costs.annual(design.layout)
            layers["cost_of_energy"] = safe_divide(np.full_like(net, annual), net, np.nan)
        return layers
