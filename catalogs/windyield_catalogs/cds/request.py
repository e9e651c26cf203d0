"""What is asked of the CDS: some days of ERA5 for an area, or for the grid point nearest to a place."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from wind_physics.places.grid import Box, box_width

DATASET = "reanalysis-era5-single-levels"
POINT_DATASET = f"{DATASET}-timeseries"
GRID_STEP = 0.25  # degrees
# The name in a request -> the name in the file.
VARIABLES = {
    "100m_u_component_of_wind": "u100",
    "100m_v_component_of_wind": "v100",
    "10m_u_component_of_wind": "u10",
    "10m_v_component_of_wind": "v10",
    "2m_temperature": "t2m",
    "surface_pressure": "sp",
    "forecast_surface_roughness": "fsr",
}


def snapped(box: Box) -> Box:
    """Outward to ERA5's grid, starting in -180..180 and running east without a jump."""
    west = (box[0] + 180) % 360 - 180
    edges = [round(edge / GRID_STEP, 6) for edge in (west, box[1], west + box_width(box), box[3])]
    west, south = (math.floor(edge) * GRID_STEP for edge in edges[:2])
    east, north = (math.ceil(edge) * GRID_STEP for edge in edges[2:])
    return west, south, min(east, west + 360 - GRID_STEP), north


def nearest_point(longitude: float, latitude: float) -> Box:
    """The box that is just the nearest point of ERA5's grid."""
    x, y = (round(degrees / GRID_STEP) * GRID_STEP for degrees in (longitude, latitude))
    x = (x + 180) % 360 - 180
    return x, y, x, y


@dataclass(frozen=True)
class Request:
    """Whole days, which for an area lie within one month."""

    dataset: str
    box: Box  # on ERA5's grid
    first: date
    last: date

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"

    @property
    def is_point(self) -> bool:
        return self.dataset == POINT_DATASET

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(days) for days in range((self.last - self.first).days + 1)]

    @property
    def variables(self) -> dict[str, str]:
        """The time-series dataset has no roughness."""
        return {name: short for name, short in VARIABLES.items() if not (self.is_point and short == "fsr")}

    def halves(self) -> list["Request"]:
        days = self.days
        return [replace(self, last=days[len(days) // 2 - 1]), replace(self, first=days[len(days) // 2])]

    def inputs(self) -> dict[str, Any]:
        west, south, east, north = self.box
        if self.is_point:
            return {
                "variable": list(self.variables),
                "location": {"longitude": west, "latitude": south},
                "date": [f"{self.first}/{self.last}"],
                "data_format": "netcdf",
            }
        return {
            "product_type": ["reanalysis"],
            "variable": list(self.variables),
            "year": [f"{self.first.year}"],
            "month": [f"{self.first.month:02d}"],
            "day": [f"{day.day:02d}" for day in self.days],
            "time": [f"{hour:02d}:00" for hour in range(24)],
            "area": [north, west, south, east],
            "data_format": "netcdf",
            "download_format": "unarchived",
        }
