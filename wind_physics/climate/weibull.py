"""Weibull distributions, fitted to many histograms at once.

Every method takes `frequency` (..., bin), the shares of bins `step` wide from zero, and `moments`
(..., 3), the means of v, v^2 and v^3. Calms are part of the first bin, so they never break a fit.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from wind_physics.climate.counts import ROSE_BINS, SPEED_CENTRES, SPEED_EDGES, SPEED_STEP
from wind_physics.climate.wind_climate import WindClimate
from wind_physics.constants import Array
from wind_physics.numerics.division import safe_divide

SHAPE_BOUNDS = (0.5, 40.0)


def _log_gamma(order: float, shape: Array) -> Array:
    """ln G(1 + order / k)."""
    return gammaln(1 + order / shape)


def weibull_moment(scale: Array, shape: Array, order: int) -> Array:
    """The mean of v^order: c^order G(1 + order / k)."""
    return scale**order * np.exp(_log_gamma(order, shape))


def exceedance(speed: Array, scale: Array, shape: Array) -> Array:
    """The share of the time above a speed: exp(-(v / c)^k)."""
    # Held above the subnormal numbers, which are slow and add nothing.
    return np.exp(-np.exp(np.minimum(shape * (np.log(speed) - np.log(scale)), 4)))


def _solve_shape(excess: Callable[[Array], Array], like: Array) -> Array:
    """Bisect in ln k for the root of a function that is positive where the shape is too small."""
    low, high = np.log(SHAPE_BOUNDS)
    middle, half = np.full(like.shape, (low + high) / 2), (high - low) / 4
    for _ in range(22):
        middle += np.where(excess(np.exp(middle)) > 0, half, -half)
        half /= 2
    return np.exp(middle)


def _above_edges(frequency: Array) -> Array:
    """The share of the time above each bin's lower edge, and zero above the last."""
    above = np.cumsum(frequency[..., ::-1], axis=-1)[..., ::-1]
    return np.concatenate([above, np.zeros_like(above[..., :1])], axis=-1)


def _fit_wasp(frequency: Array, step: float, moments: Array) -> tuple[Array, Array]:
    """Keep the mean cube and the share of the time above the mean, as the European Wind Atlas does."""
    mean, cube = moments[..., 0], moments[..., 2]
    position = np.clip(np.nan_to_num(mean / step), 0, frequency.shape[-1] - 1)
    index = position.astype(int)
    upper = frequency.sum(axis=-1, where=np.arange(frequency.shape[-1]) > index[..., None])
    lower = upper + np.take_along_axis(frequency, index[..., None], -1)[..., 0]
    # Within the mean's bin, follow the Weibull curve through its two edges where there is one.
    along = np.log(position / index) / np.log((index + 1) / index)
    curved = (-np.log(lower)) ** (1 - along) * (-np.log(upper)) ** along
    straight = -np.log(lower + (upper - lower) * (position - index))
    log_hazard = np.log(np.where((lower < 1 - 1e-6) & (upper > 0), curved, straight))
    log_ratio = np.log(mean) - np.log(cube) / 3
    shape = _solve_shape(lambda k: k * (log_ratio + _log_gamma(3, k) / 3) - log_hazard, mean)
    return np.cbrt(cube / np.exp(_log_gamma(3, shape))), shape


def _fit_moments(frequency: Array, step: float, moments: Array) -> tuple[Array, Array]:
    """Keep the mean, c G(1 + 1/k), and the variance, c^2 [G(1 + 2/k) - G(1 + 1/k)^2]."""
    spread = np.log(moments[..., 1] / moments[..., 0] ** 2)
    shape = _solve_shape(lambda k: _log_gamma(2, k) - 2 * _log_gamma(1, k) - spread, spread)
    return moments[..., 0] / np.exp(_log_gamma(1, shape)), shape


def _fit_likelihood(frequency: Array, step: float, moments: Array) -> tuple[Array, Array]:
    """Maximise the likelihood of the bin counts, by Fisher scoring in ln c and ln k from the moment fit."""
    start = _fit_moments(frequency, step, moments)
    scale, shape = start
    log_edges = np.log(np.arange(1, frequency.shape[-1]) * step)
    for _ in range(12):
        exponent = np.minimum(shape[..., None] * (log_edges - np.log(scale)[..., None]), 6.0)
        hazard = np.exp(exponent)
        above = np.exp(-hazard)
        expected = -np.diff(above, prepend=1.0, append=0.0) + 1e-200
        by_scale = -np.diff(above * hazard * shape[..., None], prepend=0.0, append=0.0)
        by_shape = np.diff(above * hazard * exponent, prepend=0.0, append=0.0)
        scale_term, shape_term = by_scale / expected, by_shape / expected
        scale_score, shape_score = (frequency * scale_term).sum(-1), (frequency * shape_term).sum(-1)
        scales, shapes = (by_scale * scale_term).sum(-1), (by_shape * shape_term).sum(-1)
        mixed = (by_scale * shape_term).sum(-1)
        determinant = scales * shapes - mixed**2
        scale = scale * np.exp(np.clip((shapes * scale_score - mixed * shape_score) / determinant, -0.3, 0.3))
        shape = shape * np.exp(np.clip((scales * shape_score - mixed * scale_score) / determinant, -0.3, 0.3))
        shape = np.clip(shape, *SHAPE_BOUNDS)
    return _or_moments((scale, shape), start, frequency)


def _fit_least_squares(frequency: Array, step: float, moments: Array) -> tuple[Array, Array]:
    """A straight line through ln(-ln P) against ln v, at the bin edges that have wind on both sides."""
    above = _above_edges(frequency)[..., 1:-1]
    used = (above > 0) & (np.cumsum(frequency, axis=-1)[..., :-1] > 0) & (above < 1)
    x = np.where(used, np.log(np.arange(1, frequency.shape[-1]) * step), 0)
    y = np.where(used, np.log(-np.log(above)), 0)
    points = used.sum(-1)
    mean_x, mean_y = x.sum(-1) / points, y.sum(-1) / points
    slope = ((x * y).sum(-1) - points * mean_x * mean_y) / ((x * x).sum(-1) - points * mean_x**2)
    shape = np.clip(slope, *SHAPE_BOUNDS)
    fitted = np.exp(mean_x - mean_y / shape), shape
    return _or_moments(fitted, _fit_moments(frequency, step, moments), frequency)


def _or_moments(
    fitted: tuple[Array, Array], by_moments: tuple[Array, Array], frequency: Array
) -> tuple[Array, Array]:
    """Fewer than three occupied bins do not determine two parameters; the moments still do."""
    sound = ((frequency > 0).sum(-1) >= 3) & np.isfinite(fitted[0] * fitted[1])
    return np.where(sound, fitted[0], by_moments[0]), np.where(sound, fitted[1], by_moments[1])


METHODS = {
    "wasp": _fit_wasp,
    "mle": _fit_likelihood,
    "moments": _fit_moments,
    "least-squares": _fit_least_squares,
}


def fit_weibull(frequency: Array, step: float, moments: Array, method: str) -> tuple[Array, Array]:
    """Scale (m/s) and shape; NaN where there is no wind to fit."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        scale, shape = METHODS[method](frequency, step, moments)
    windy = moments[..., 0] > 0
    return np.where(windy, scale, np.nan), np.where(windy, shape, np.nan)


@dataclass(frozen=True)
class WeibullFit:
    """A climate's fits: (cell,) for all directions together and (cell, sector) by sector."""

    scale: Array
    shape: Array
    sector_frequency: Array
    sector_scale: Array
    sector_shape: Array


def fit_climate(climate: WindClimate, method: str) -> WeibullFit:
    table = climate.sector_table
    frequency = table.sum(axis=2, keepdims=True)
    overall = fit_weibull(climate.frequency, SPEED_STEP, climate.sector_moments.sum(axis=1), method)
    moments = safe_divide(climate.sector_moments, frequency)
    by_sector = fit_weibull(
        _halved(table, climate.frequency) * safe_divide(1, frequency), SPEED_STEP, moments, method
    )
    return WeibullFit(*overall, frequency[..., 0], *by_sector)


def sector_weibull(climate: WindClimate) -> tuple[Array, Array, Array]:
    """Of one cell: each sector's share of the time, its mean speed, and the shape that keeps its variance.

    A sector without wind has a speed of 1 and a shape of 2, so that ratios of them are defined.
    """
    fit = fit_climate(climate, "moments")
    frequency, run = fit.sector_frequency[0], climate.sector_moments[0, :, 0]
    speed = np.where(run > 0, safe_divide(run, frequency), 1.0)
    return frequency, speed, np.nan_to_num(fit.sector_shape[0], nan=2.0)


def _halved(table: Array, overall: Array) -> Array:
    """Sectors' 1 m/s bins cut in two: by each sector's own slope, then so that they add up to all directions'.

    The finer bins of all directions together show where rounded speeds lie, which a sector's own cannot.
    """
    lower = np.clip(table / 2 - np.gradient(table, axis=2) / 8, 0, table)
    excess = safe_divide(lower.sum(axis=1) - overall[:, 0::2], table.sum(axis=1))
    lower = np.clip(lower - table * excess[:, None], 0, table)
    return np.stack([lower, table - lower], axis=-1).reshape(*table.shape[:2], -1)


def bin_shares(scale: Array, shape: Array) -> Array:
    """(..., speed bin): the share of the time in each."""
    edges = SPEED_EDGES[1:-1].astype(np.float32)
    above = exceedance(edges, scale[..., None].astype(np.float32), shape[..., None].astype(np.float32))
    return -np.diff(above, prepend=np.float32(1), append=np.float32(0))


def bin_means(frequency: Array) -> Array:
    """The mean speed within each bin of a smooth distribution, whose slope moves it off the centre."""
    offset = SPEED_STEP / 12 * safe_divide(np.gradient(frequency, axis=-1), frequency)
    return SPEED_CENTRES + np.clip(offset, -SPEED_STEP / 2, SPEED_STEP / 2)


def fitted_climate(climate: WindClimate, fit: WeibullFit) -> WindClimate:
    """The climate with each sector's speeds replaced by its Weibull distribution."""
    cells = len(fit.scale)
    # A sector without a fit holds only calms, or nothing.
    scale = np.nan_to_num(fit.sector_scale, nan=1e-3)
    shape = np.nan_to_num(fit.sector_shape, nan=2.0)
    by_sector = bin_shares(scale, shape)
    frequency = np.einsum("cs,csb->cb", fit.sector_frequency, by_sector)
    by_direction = climate.rose.sum(axis=2).reshape(cells, climate.sectors, -1, 1)
    rose = by_direction * (by_sector[..., 0::2] + by_sector[..., 1::2])[:, :, None, :]
    moments = np.stack([weibull_moment(scale, shape, order) for order in (1, 2, 3)], axis=-1)
    return replace(
        climate,
        frequency=frequency,
        bin_speed=bin_means(frequency),
        rose=rose.reshape(cells, -1, ROSE_BINS),
        sector_moments=moments * fit.sector_frequency[..., None],
    )
