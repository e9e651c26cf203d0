"""Ambient turbulence at the hub, and the few levels of it at which wakes are solved."""

import numpy as np

from wind_physics.constants import Array
from wind_physics.wind.profile import SMOOTHEST

# m: open sea. Smooth ground mixes wakes least, so not knowing the ground never flatters a farm.
UNKNOWN_ROUGHNESS = 0.0002
GREATEST_TURBULENCE = 0.35
_LEVELS = 4


def ambient_turbulence(hub_height: float, roughness: Array) -> Array:
    """I = 1 / ln(hub / z0) in a neutral surface layer, at most GREATEST_TURBULENCE. Lengths in m."""
    known = np.maximum(np.where(np.isnan(roughness), UNKNOWN_ROUGHNESS, roughness), SMOOTHEST)
    return 1 / np.maximum(np.log(hub_height / known), 1 / GREATEST_TURBULENCE)


def turbulence_levels(hub_height: float) -> Array:
    """Chebyshev points in ln I over all that any ground can give, so that no cell is extrapolated far."""
    low, high = np.log(ambient_turbulence(hub_height, np.array([SMOOTHEST, np.inf]).clip(max=hub_height)))
    return np.exp((high + low - (high - low) * np.cos(np.pi * (np.arange(_LEVELS) + 0.5) / _LEVELS)) / 2)


def level_weights(levels: Array, turbulence: Array) -> Array:
    """(cell, level): Lagrange's weights for the polynomial in ln I through the levels."""
    logs, weights = np.log(levels), np.ones((turbulence.size, levels.size))
    for own in range(levels.size):
        for other in np.delete(logs, own):
            weights[:, own] *= (np.log(turbulence) - other) / (logs[own] - other)
    return weights
