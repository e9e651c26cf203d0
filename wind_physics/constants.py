"""Constants and the array type that every equation shares."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

HOURS_PER_YEAR = 8766.0
STANDARD_AIR_DENSITY = 1.225  # kg/m3
GRAVITY = 9.80665  # m/s2
VON_KARMAN = 0.4
BETZ_LIMIT = 16 / 27
EARTH_ROTATION = 7.2921e-5  # rad/s
METRES_A_DEGREE = 111_195.0  # of latitude, on the mean sphere
FASTEST_WIND = 120.0  # m/s: no mean wind is this strong, so such a value is a missing-data mark
MOST_SECTORS = 72
COARSEST_CELL = 25_000.0  # m, a reanalysis's: hills longer than two such cells are never added to a wind
MOST_TURBINES = 2500  # of a farm and its neighbours
CLOSEST_SPACING = 2.0  # diameters: nearer than this is the near wake, which no model here describes

MISSING_SEASONS = 0.2  # a standard uncertainty, times the share of calendar months that a record lacks
# docs/farms.md gives the source of each.
DEFAULT_LOSSES = {
    "availability": 0.055,
    "electrical": 0.03,
    "turbine_performance": 0.04,
    "environmental": 0.024,
    "curtailment": 0.028,
}
