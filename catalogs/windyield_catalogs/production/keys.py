"""What a study says about a meter's table."""

import datetime
from dataclasses import dataclass

from windyield_catalogs.unused import unused


@dataclass(frozen=True)
class MeterKeys:
    """The keys of [calibration] that say how to read the table. Each overrides the file."""

    column: str | None = None
    units: str | None = None
    sign: str = "positive"  # of what the farm delivers
    sheet: str | None = None
    decimal: str | None = None
    format: str | None = None  # of the dates
    date_order: str | None = None
    time_zone: datetime.tzinfo | None = None
    stamps: str | None = None

    def unused(self, why: str, *keys: str) -> list[str]:
        """A warning for each of these keys that is given."""
        return [unused(f"calibration.{key}", why) for key in keys if getattr(self, key) is not None]
