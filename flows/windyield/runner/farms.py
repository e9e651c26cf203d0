"""A study's farms, by the name of their output files."""

import re
import unicodedata
from collections import Counter

from wind_physics.errors import InputError
from windyield.library.farm import Farm, farms_for, load_turbine
from windyield.runner.series import SERIES_ENDINGS
from windyield.study import Study

MIXED = "farm"  # the name of a mixed farm's results
# Names of other results, and those that Windows keeps for devices.
_RESERVED = re.compile(
    r"(?i)(summary|report|comparison|superseded|set-aside|con|prn|aux|nul|com\d|lpt\d)(\..*)?"
)


def load_farms(study: Study) -> dict[str, Farm]:
    tables = study.tables()
    turbines = [load_turbine(**entry) for entry in tables["turbines"]]
    uses, names = Counter(file_name(turbine.name).lower() for turbine in turbines), list[str]()
    for entry, turbine in zip(study.turbines, turbines, strict=True):
        name = file_name(turbine.name)
        if uses[name.lower()] > 1 and not entry.name and turbine.hub_height:
            name = f"{name}-{turbine.hub_height:g}m"
        if name.lower() in map(str.lower, names):
            raise InputError(f"Two turbines would both be written to {name}.nc. Give each its own name.")
        names.append(name)
    for key, ending in SERIES_ENDINGS.items():
        for name in names if getattr(study.output, key) else ():
            if f"{name}{ending}".lower() in map(str.lower, names):
                raise InputError(
                    f"{name}{ending}.nc would hold both a turbine and the series of '{name}'. Rename one."
                )
    farms = farms_for(turbines, tables.get("farm", {}))
    return dict(zip([MIXED] if study.farm.mixed else names, farms, strict=True))


def file_name(name: str) -> str:
    """A turbine's name as a plain file name that stays inside the output directory on every system."""
    plain = re.sub(r"[^\w.+-]+", "-", unicodedata.normalize("NFC", name))[:60].lstrip(".+-").rstrip(".-")
    clashes = _RESERVED.fullmatch(plain) or plain.lower().endswith((".nc", ".png"))
    return f"turbine-{plain.replace('.', '-')}" if clashes else plain or "turbine"
