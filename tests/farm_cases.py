"""Turbines, climates and the two measured farms, for the farm tests, benchmarks and figures."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from wind_physics.climate.counts import count, headings
from wind_physics.climate.wind_climate import weigh_months
from wind_physics.farms.design import design_layers
from wind_physics.farms.efficiency import DIRECTIONS, turbine_powers
from wind_physics.farms.layers import farm_layers
from wind_physics.farms.layout import free_layout
from wind_physics.farms.solved import solve_farm
from wind_physics.farms.tile import FarmTile
from wind_physics.farms.turbine_yields import turbine_losses, turbine_yields
from wind_physics.rotors.turbine import Turbine
from wind_physics.wind.context import WindContext
from wind_physics.wind.record import Month
from windyield.study.farm import FarmStudy
from windyield_catalogs.layouts import read_layout


def farm_power(layout, model, turbulence, directions, speeds):
    """(direction, speed): the mean power of the farm's turbines in W."""
    blocks = turbine_powers(layout, model, turbulence, directions, speeds)
    return np.concatenate([block.mean(axis=1) for block in blocks])


def turbine_of(speed, power, thrust, diameter=100.0, hub_height=100.0, **others):
    curves = (np.asarray(curve, float) for curve in (speed, power, thrust))
    return Turbine("test", diameter, math.pi * diameter**2 / 4, max(power), hub_height, *curves, **others)


def textbook_turbine(cut_in=3.0, rated=12.0, thrust=0.8, **others):
    """3 MW, cubic up to rated speed; above it the thrust coefficient falls as v^-3.2."""
    speed = np.arange(cut_in, 25.01, 0.125)
    power = 3e6 * (np.minimum(speed, rated) ** 3 - cut_in**3) / (rated**3 - cut_in**3)
    return turbine_of(speed, power, thrust * (rated / np.maximum(speed, rated)) ** 3.2, **others)


def wind(scales=(9.0,), years=1, spread=60.0, heading=250.0, shape=2.2, seed=0):
    """Hourly speed and direction, (time, cell): Weibull speeds about one heading."""
    random, size = np.random.default_rng(seed), (years * 8760, len(scales))
    return random.weibull(shape, size) * scales, random.normal(heading, spread, size) % 360


def climate_of(speed, direction, roughness=0.0002, density=None, sectors=12, months=None):
    """Samples through the product's own counting, dealt out in order over whole years."""
    months = months or 12 * max(len(speed) // 8760, 1)
    counted = {}
    for number, rows in enumerate(np.array_split(np.arange(len(speed)), months)):
        heading, surface = headings(direction[rows], sectors), np.zeros((3, speed.shape[1]))
        counts = count(speed[rows].astype("f4"), heading, None, surface, sectors)
        month = Month(2001 + number // 12, number % 12 + 1, 1.0)
        counted[replace(month, step_hours=month.hours / len(rows))] = counts
    climate = weigh_months(list(counted), counted.get, density)
    return replace(climate, roughness=roughness + 0 * climate.mean_speed)


def solved(turbine=None, context=None, folder=Path(), **tables):
    study = FarmStudy.model_validate(tables)
    farm = study.farm.build(turbine or textbook_turbine(), study.farm.positions(folder))
    return solve_farm(farm, study.energy_settings, context or WindContext(latitudes=(55, 55)))


def tile_of(farm, climate, latitude=55.0):
    return FarmTile.of(farm, {farm.hub_height: climate}, np.full(len(climate.rose), latitude))


def on_cells(function, farm, climate, latitude=55.0):
    tile = tile_of(farm, climate, latitude)
    if function is turbine_yields:
        return {
            name: each[0] for name, each in function(tile, turbine_losses(farm, map, climate.sectors)).items()
        }
    return function([tile] if function is design_layers else tile)


def layers_of(climate, turbine=None, context=None, **tables):
    return farm_layers(tile_of(solved(turbine, context, **tables), climate))


def hourly_power(layout, turbine, model, turbulence):
    """The farm's mean power as a function of each sample, from solutions 1° and 0.1 m/s apart."""
    speeds = np.arange(0.05, 32, 0.1)
    power = farm_power(layout, model, turbulence, DIRECTIONS, speeds)
    efficiency = power / np.maximum(turbine.power_at(speeds), 1e-9)

    def at(speed, direction):
        index = np.minimum(speed * 10, speeds.size - 1).astype(int)
        return turbine.power_at(speed) * efficiency[np.round(direction).astype(int) % 360, index]

    return at


def hour_by_hour(layout, turbine, model, turbulence, speed, direction):
    """Wake loss without any bins of the climate."""
    waked = hourly_power(layout, turbine, model, turbulence)(speed, direction)
    return 1 - waked.sum(axis=0) / turbine.power_at(speed).sum(axis=0)


@dataclass
class MeasuredFarm:
    """Horns Rev 1 or Lillgrund, from the reference data."""

    folder: Path
    name: str

    def __post_init__(self):
        self.file = self.folder / "farms" / f"{self.name}_layout.csv"
        diameter, hub_height = {"horns_rev": (80.0, 70.0), "lillgrund": (93.0, 65.0)}[self.name]
        speed, power, thrust = self._columns(f"{self.name}_turbine.csv")
        self.turbine = turbine_of(speed, power * 1e3, thrust, diameter, hub_height)
        self.positions = read_layout(self.file)
        self.layout = free_layout(self.positions.east, self.positions.north, self.turbine)

    def _columns(self, name):
        return np.loadtxt(self.folder / "farms" / name, delimiter=",", skiprows=1).T

    def question(self, model, turbulence, directions, speeds):
        """A case for tests/peers/scripts/pywake_farm.py."""
        turbine = self.turbine
        curves = {
            "wind_speed": turbine.wind_speed,
            "power": turbine.power,
            "thrust": turbine.thrust_coefficient,
        }
        sizes = {"diameter": turbine.rotor_diameter, "hub_height": turbine.hub_height}
        places = {"x": self.positions.east, "y": self.positions.north}
        flow = {"model": model, "turbulence": turbulence, "directions": directions, "speeds": speeds}
        return curves | sizes | places | flow

    def chances(self, speeds, step):
        """(DIRECTIONS, speed): the Horns Rev sector Weibull climate, in bins of `step` around `speeds`."""
        _, frequency, scale, shape = self._columns("horns_rev_climate.csv")[
            :, (DIRECTIONS.astype(int) + 15) // 30 % 12
        ]
        above = [
            np.exp(-(((speeds + side) / scale[:, None]) ** shape[:, None])) for side in (-step / 2, step / 2)
        ]
        return frequency[:, None] / frequency.sum() * (above[0] - above[1])

    def annual_loss(self, power, speeds, step):
        chances = self.chances(speeds, step)
        return 1 - (chances * power).sum() / (chances * self.turbine.power_at(speeds)).sum()

    def climate(self):
        """The same climate as samples, counted like any wind record."""
        speeds = np.arange(0.05, 35, 0.1)
        chances = self.chances(speeds, 0.1)
        drawn = np.searchsorted(np.cumsum(chances) / chances.sum(), (np.arange(600_000) + 0.5) / 600_000)
        direction, index = np.divmod(np.random.default_rng(0).permutation(drawn)[:, None], speeds.size)
        return climate_of(speeds[index], direction + 0.5, months=12)


def _smoothed(values, directions, deviation):
    """Values at DIRECTIONS, as seen at `directions` through a Gaussian error of the wind direction."""
    weights = np.exp(-0.5 * (((DIRECTIONS - directions[:, None] + 180) % 360 - 180) / deviation) ** 2)
    return weights @ values / weights.sum(axis=1, keepdims=True)


def lillgrund_efficiency(folder, model, turbulence=0.06):
    """Directions, and the measured and modelled efficiency at 9 m/s."""
    farm = MeasuredFarm(folder, "lillgrund")
    directions, measured, _ = np.loadtxt(folder / "farms" / "Lillgrund_WFdata_WFeff.dat").T
    power = farm_power(farm.layout, model, turbulence, DIRECTIONS, [9.0])
    return directions, measured, _smoothed(power / farm.turbine.power_at(9.0), directions, 3.3)[:, 0]


def horns_rev_row(folder, model, turbulence=0.07):
    """Measured and modelled power along the six inner rows over the first, at 8 m/s from 270 ± 2.5°."""
    farm = MeasuredFarm(folder, "horns_rev")
    measured = np.loadtxt(folder / "farms" / "Hornsrev1_WFdata_wd270_InnerRowMean.dat")[:, 1]
    blocks = turbine_powers(farm.layout, model, turbulence, DIRECTIONS, [8.0])
    power = _smoothed(np.concatenate(list(blocks))[:, :, 0], np.arange(268.0, 273), 5.0)
    row = power.mean(axis=0).reshape(10, 8)[:, 1:-1].mean(axis=1)
    return measured / measured[0], row / row[0]


SHEAR = 0.2
AS_BUILT = pd.DataFrame(
    [
        (
            f"T{row}{column}",
            480 * column + 90 * row,
            420 * row,
            *(("small", 80), ("large", 125))[(row + column) % 2],
        )
        for row in range(2)
        for column in range(3)
    ],
    columns=["name", "x", "y", "model", "hub_height"],
)
NEIGHBOURS = pd.DataFrame({"x": -900, "y": [-400, 0, 400], "model": "large", "hub_height": 100})


def write_as_built(folder, years=1):
    """A mast in a power-law wind, a mixed layout and its neighbours. Returns the study, and the wind at 80 m."""
    speed, direction = (each[:, 0].round(2) for each in wind((8.0,), years))
    time = pd.date_range("2001-01-01", periods=speed.size, freq="h")
    columns = {
        "time": time,
        "speed_80m": speed,
        "speed_125m": speed * (125 / 80) ** SHEAR,
        "direction_80m": direction,
    }
    scatter = np.random.default_rng(1).lognormal(0, 0.2, speed.size)
    deviation = {height: 0.08 * (columns[f"speed_{height}m"] + 3) * scatter for height in (80, 125)}
    columns |= {f"speed_{height}m_std": values for height, values in deviation.items()}
    pd.DataFrame(columns).to_csv(folder / "mast.csv", index=False, float_format="%.3f")
    AS_BUILT.to_csv(folder / "layout.csv", index=False)
    NEIGHBOURS.to_csv(folder / "other.csv", index=False)
    study = {
        "wind": {"files": folder / "mast.csv"},
        "turbines": [{"model": "generic-2mw", "name": "small"}, {"model": "generic-3.6mw", "name": "large"}],
        "farm": {
            "layout": folder / "layout.csv",
            "mixed": True,
            "neighbours": [folder / "other.csv"],
            "turbulence": 0.08,
        },
        "profile": {"air_density": 1.225},
        "output": {"directory": folder / "out"},
    }
    deviations = {f"deviation_{height}": values for height, values in deviation.items()}
    return study, pd.DataFrame({"speed": speed, "direction": direction, **deviations}, time)
