"""Each turbine's effective turbulence at a mast, as a CSV file and for the summary."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.farms.effective_turbulence import (
    BEYOND,
    REFERENCE_TURBULENCE,
    SPEEDS,
    WOEHLER_EXPONENT,
    Samples,
    class_limit,
    effective_turbulence,
    lowest_class,
)
from wind_physics.farms.farm import BuiltFarm
from wind_physics.masts.description import plain_values
from windyield.sources.prepared import SiteAtHub
from windyield_catalogs.folder import storage_errors
from windyield_catalogs.tables.writer import write_csv


def write_turbulence(
    folder: Path, name: str, farm: BuiltFarm, site: Mapping[float, SiteAtHub]
) -> dict[str, Any] | None:
    """None, and no file, for wind without enough standard deviations of the speed."""
    hubs = {}
    for height in farm.layout.hub_heights:
        series = site[height].series if height in site else None
        if series is None or "speed_std" not in series:
            return None
        hubs[height] = Samples(
            *(series[key].values.astype(float) for key in ("speed", "speed_std", "direction"))
        )
    found = effective_turbulence(farm, hubs)
    known = np.isfinite(found.effective)
    if not known.any():
        return None
    turbine, place = np.nonzero(known)
    speed, effective = SPEEDS[place], found.effective[known]
    table = {
        "turbine": [farm.names[number] for number in turbine.tolist()],
        "wind_speed": speed,
        "samples": found.samples[known].astype(int),
        "ambient_turbulence": found.ambient[known],
        "effective_turbulence": effective,
        **{f"limit_{each.lower()}": class_limit(each, speed) for each in sorted(REFERENCE_TURBULENCE)},
        "class": [
            lowest_class(*point) if judged else ""
            for *point, judged in zip(speed, effective, found.judged[known], strict=True)
        ],
    }
    file = f"{name}_effective_turbulence.csv"
    with storage_errors(str(folder)):
        write_csv(folder / file, table, digits=5)
    shown, classes = known.any(axis=0), found.classes
    return plain_values(
        {
            "file": file,
            "woehler_exponent": WOEHLER_EXPONENT,
            "class": next(
                (each for each in (BEYOND, *sorted(REFERENCE_TURBULENCE)) if each in classes), None
            ),
            "wind_speed": SPEEDS[shown],
            "ambient": np.nanmax(found.ambient[:, shown], axis=0),
            "highest": np.nanmax(found.effective[:, shown], axis=0),
            "limits": {each: class_limit(each, SPEEDS[shown]) for each in sorted(REFERENCE_TURBULENCE)},
            "turbine": list(farm.names),
            "turbine_class": classes,
            "effective": found.effective[:, shown],
        }
    )
