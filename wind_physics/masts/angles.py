"""Compass directions in degrees: sectors, differences and sums by sector."""

import numpy as np

from wind_physics.constants import Array


def sector_of(direction: Array, sectors: int) -> Array:
    """The sector's number, the first centred on north; `sectors` itself where there is no direction."""
    number = np.floor(direction * sectors / 360 + 0.5) % sectors
    return np.where(np.isnan(number), sectors, number).astype(np.intp)


def between_sectors(values: Array, directions: Array) -> Array:
    """Values along a last axis of sectors, at some directions: linear between the sectors' centres."""
    sectors = values.shape[-1]
    place = np.asarray(directions) * sectors / 360
    before = np.floor(place).astype(int)
    way = place - before
    return values[..., before % sectors] * (1 - way) + values[..., (before + 1) % sectors] * way


def turn(start: Array | float, end: Array | float) -> Array:
    """The shortest turn from one direction to another, clockwise positive."""
    return (np.subtract(end, start) + 180) % 360 - 180


def mean_direction(direction: Array) -> float:
    """The direction of the mean unit vector."""
    angle = np.radians(direction)
    return float(np.degrees(np.arctan2(np.sin(angle).sum(), np.cos(angle).sum())) % 360)


def group_means(group: Array, values: Array, groups: int) -> tuple[Array, Array]:
    """The mean and the number of the known values in each group; NaN for an empty group."""
    known = np.isfinite(values)
    counts = np.bincount(group[known], minlength=groups)[:groups]
    sums = np.bincount(group[known], values[known], minlength=groups)[:groups]
    return sums / np.where(counts > 0, counts, np.nan), counts
