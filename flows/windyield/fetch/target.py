"""What a study asks of `fetch`: the folder, the place and the period."""

import fnmatch
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from wind_physics.errors import InputError
from wind_physics.places.grid import Box
from windyield.fetch.downloaded import file_name
from windyield.study import Study
from windyield_catalogs.cds.request import DATASET, POINT_DATASET, Request, nearest_point, snapped
from windyield_catalogs.folder import Folder
from windyield_catalogs.grids.fields import Contents
from windyield_catalogs.storage import resolve

FIRST_DAY = date(1940, 1, 1)


@dataclass(frozen=True)
class Target:
    folder: Folder
    area: Box  # on ERA5's grid
    point: Box | None  # the grid point whose time series serves in place of the area
    first: date
    last: date | None

    @property
    def box(self) -> Box:
        return self.point or self.area

    def request(self, first: date, last: date) -> Request:
        return Request(POINT_DATASET if self.point else DATASET, self.box, first, last)

    def beside(self, contents: Sequence[Contents]) -> "Target":
        """A folder that was begun with grids goes on with them: the time series has fewer cells and variables."""
        fields = (field for file in contents for field in file.fields if field.times is not None)
        has_grids = any(f.axes.x.size * f.axes.y.size > 1 or f.key[0] == "roughness" for f in fields)
        return replace(self, point=None) if has_grids else self


def asked_box(study: Study) -> Box | None:
    """wind.bbox, or else the point of [site]."""
    site = study.site
    if study.wind.bbox is None and site and site.longitude is not None and site.latitude is not None:
        return site.longitude, site.latitude, site.longitude, site.latitude
    return study.wind.bbox


def fetch_target(study: Study) -> Target:
    """Files go into the folder of the first pattern in wind.files."""
    wind, box = study.wind, asked_box(study)
    if box is None or wind.period is None:
        raise InputError(
            'Fetching needs wind.bbox and wind.period, such as period = ["2015-01-01", "now"]; the longitude and '
            "latitude of [site] may stand for the box. Add them to the study."
        )
    first = wind.period[0]
    if first < FIRST_DAY:
        raise InputError(f"wind.period starts on {first}, before ERA5 does ({FIRST_DAY}). Start later.")
    folder, _, pattern = wind.files[0].replace("\\", "/").rpartition("/")
    if not pattern or ("." not in pattern and not any(mark in pattern for mark in "*?[")):
        folder, pattern = wind.files[0], "*"
    destination = Folder(resolve(folder or ".", study.folder), "wind.files")
    target = Target(destination, snapped(box), None, *wind.period)
    examples = [f"era5-{first:%Y-%m}.nc", file_name(target.request(first, first)), "era5-2099-12.nc"]
    if any(mark in folder for mark in "*?") or not all(fnmatch.fnmatch(name, pattern) for name in examples):
        raise InputError(
            f"Fetched files are named like {examples[0]}, which the first of wind.files, {wind.files[0]!r}, would not "
            'match in one folder. Put a pattern such as "era5/*.nc" first.'
        )
    if box[:2] != box[2:] or study.profile.roughness == "source":
        return target
    as_series = replace(target, point=nearest_point(*box[:2]))
    return as_series if fnmatch.fnmatch(file_name(as_series.request(first, first)), pattern) else target
