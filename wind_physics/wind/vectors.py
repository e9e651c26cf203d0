"""Speed and direction from eastward and northward components, compiled so that they vectorise."""

import numpy as np

from wind_physics.constants import FASTEST_WIND, Array
from wind_physics.numerics.kernels import kernel

# arctan(t) / t as a polynomial in t^2 on 0..1, highest power first, in degrees: Abramowitz and Stegun
# 4.4.49. It is as exact as single precision and several times as fast as the library's arctangent.
_HIGH_TERMS = (0.0028662257, -0.0161657367, 0.0429096138, -0.0752896400, 0.1065626393)
_LOW_TERMS = (-0.1420889944, 0.1999355085, -0.3333314528, 1.0)
_ARCTANGENT = tuple(np.degrees([*_HIGH_TERMS, *_LOW_TERMS]).astype(np.float32))


def speed_and_direction(eastward: Array, northward: Array, overwrite: bool = False) -> tuple[Array, Array]:
    """The wind's speed, and where it comes from in degrees clockwise from north, in single precision.

    The speed is NaN where it can only be a missing-data mark, and the direction in a dead calm. With
    `overwrite`, the results may take the memory of the components.
    """
    copy = None if overwrite else True
    speed, direction = (np.array(part, np.float32, order="C", copy=copy) for part in (eastward, northward))
    _to_polar(speed.reshape(-1), direction.reshape(-1))
    return speed, direction


@kernel(error_model="numpy")
def _to_polar(first: Array, second: Array) -> None:
    for i in range(first.size):
        eastward, northward = first[i], second[i]
        length = np.sqrt(eastward * eastward + northward * northward)
        across, along = abs(eastward), abs(northward)
        steep = across > along
        ratio = (along if steep else across) / (across if steep else along)
        series = np.float32(0)
        for term in _ARCTANGENT:
            series = series * (ratio * ratio) + term
        angle = series * ratio
        angle = np.float32(90) - angle if steep else angle
        angle = np.float32(180) - angle if northward > 0 else angle
        first[i] = length if length < np.float32(FASTEST_WIND) else np.float32(np.nan)
        second[i] = np.float32(360) - angle if eastward > 0 else angle
