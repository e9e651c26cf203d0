"""An efficiency table, weighted by each cell's own wind rose, air density and turbulence."""

import functools
from dataclasses import dataclass

import numpy as np

from wind_physics.climate.counts import direction_bins
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.farms.efficiency import DIRECTIONS, full_power_until
from wind_physics.numerics.division import safe_divide
from wind_physics.numerics.kernels import kernel
from wind_physics.rotors.turbine import Turbine


def equivalent_speed(turbine: Turbine, climate: WindClimate) -> Array:
    """(cell, speed bin): the speed at which the rotor works alike in air of its reference density.

    Thin air keeps a pitch-regulated farm below rated power, where wakes cost energy, up to higher speeds.
    """
    if turbine.regulation == "stall":
        return climate.bin_speed
    storm = full_power_until(turbine)
    ratio = (climate.bin_density / turbine.reference_density).astype(np.float32)
    scaled = climate.bin_speed * np.exp(np.log(ratio) / 3)  # several times as fast as cbrt
    return np.where(climate.bin_speed > storm, climate.bin_speed, np.minimum(scaled, storm))


@functools.lru_cache(maxsize=512)
def _bin_weights(sectors: int, turn: float) -> tuple[Array, Array]:
    """Both (direction bin, n): the degrees of a table that count in each bin of a rose, and for how much.

    A wake is about as wide as a bin, so it matters where in its bin a narrow rose has its wind. Within a
    bin we take the parabola that has the means of that bin and its two neighbours; that is linear in
    the rose, so it can be applied to the table once.
    """
    bins, points = direction_bins(sectors), 40
    within = (np.arange(points) + 0.5) / points - 0.5
    curve = within**2 - np.mean(within**2)
    # What wind in one bin adds to the parabolas of the bin before it, its own and the one after it.
    part = np.concatenate([(curve + within) / 2, 1 - curve, (curve - within) / 2]) / points
    own = np.arange(bins)[:, None]
    angle = (own + 0.5 + np.concatenate([within - 1, within, within + 1])) * 360 / bins - 180 / sectors - turn
    below = np.floor(angle).astype(int)
    step = below - below[:, :1]
    weights = np.zeros((bins, step.max() + 2))
    np.add.at(weights, (own, step), part * (below + 1 - angle))
    np.add.at(weights, (own, step + 1), part * (angle - below))
    return (below[:, :1] + np.arange(weights.shape[1])) % DIRECTIONS.size, weights


def binned(loss: Array, sectors: int, turn: float = 0.0) -> Array:
    """Tables of (column, DIRECTIONS, speed) as (column, speed, direction bin), for `contract`.

    `turn` turns the farm clockwise, in degrees: another bearing needs no other solution.
    """
    degrees, weights = _bin_weights(sectors, turn)
    return np.einsum("bn,cbns->csb", weights, loss[:, degrees])


@dataclass(frozen=True, eq=False)
class Exposure:
    """Where some cells' gross energy comes from; the first axis is the cell."""

    rose: Array
    energy: Array  # (cell, speed bin): shares of the gross energy; zeros without any, NaN without data
    speed: Array  # (cell, speed bin): `equivalent_speed`
    place: Array  # (cell, speed bin): that speed as a fractional index into the turbine's `table_speeds`

    @classmethod
    def of(cls, turbine: Turbine, speeds: Array, climate: WindClimate, power: Array) -> "Exposure":
        energy = climate.frequency * power
        speed = np.fmax(equivalent_speed(turbine, climate), 0.0)
        shares = np.ascontiguousarray(safe_divide(energy, energy.sum(axis=1, keepdims=True)), np.float64)
        place = np.interp(speed, speeds, np.arange(speeds.size))
        return cls(np.ascontiguousarray(climate.rose, np.float32), shares, speed, place)


def contract(columns: Array, exposure: Exposure) -> tuple[Array, Array]:
    """The energy-weighted means of `binned` tables as (cell, column), and the energy by direction bin.

    A cell without energy loses none.
    """
    width, _, bins = columns.shape
    cells = len(exposure.energy)
    means, directions = np.zeros((cells, width)), np.zeros((cells, bins), np.float32)
    flat = np.ascontiguousarray(columns, np.float32).reshape(width, -1)
    _contract(flat, exposure.rose, exposure.energy, exposure.place, means, directions)
    return means + 0 * exposure.energy[:, :1], directions


def loss_by_speed(columns: Array, weights: Array, exposure: Exposure, directions: Array) -> Array:
    """(cell, speed bin): the loss in each bin, empty ones too, if every speed came from `directions`.

    The columns are blended by `weights`, which is (cell, column).
    """
    by_column = np.einsum("cd,lsd->cls", directions, columns.astype(np.float32))
    curve = np.einsum("cls,cl->cs", by_column, weights)
    curve = np.pad(curve, ((0, 0), (0, 1)), "edge")
    below = exposure.place.astype(np.intp)
    part = exposure.place - below
    below += curve.shape[1] * np.arange(len(curve))[:, None]
    return curve.take(below) * (1 - part) + curve.take(below + 1) * part


@kernel(error_model="numpy", fastmath={"reassoc", "contract"})
def _contract(
    columns: Array, rose: Array, energy: Array, place: Array, means: Array, directions: Array
) -> None:
    """A loop instead of a matrix product, whose rounding would depend on how the map is tiled."""
    bins = directions.shape[1]
    weight, chance = np.zeros(columns.shape[1] + bins, np.float32), np.zeros(bins, np.float32)
    for cell in range(energy.shape[0]):
        for k in range(weight.size):
            weight[k] = 0
        total = directions[cell]
        for s in range(rose.shape[2]):
            if not energy[cell, 2 * s] + energy[cell, 2 * s + 1] > 0:
                continue
            time = np.float32(0)
            for d in range(bins):
                chance[d] = rose[cell, d, s] + np.float32(1e-20)  # an empty rose is an even one
                time += chance[d]
            for b in range(2 * s, 2 * s + 2):
                below = int(place[cell, b])
                whole = np.float32(energy[cell, b] / time)
                upper = np.float32(whole * (place[cell, b] - below))
                slower, faster = weight[below * bins :], weight[(below + 1) * bins :]
                for d in range(bins):
                    slower[d] += (whole - upper) * chance[d]
                for d in range(bins):
                    faster[d] += upper * chance[d]
                for d in range(bins):
                    total[d] += whole * chance[d]
        for column in range(columns.shape[0]):
            table, mean = columns[column], np.float32(0)
            for k in range(table.size):
                mean += weight[k] * table[k]
            means[cell, column] = mean
