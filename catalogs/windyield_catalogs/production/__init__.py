"""Tables of a farm's metered production, as operators keep them."""

from windyield_catalogs.production.keys import MeterKeys
from windyield_catalogs.production.reader import read_production

__all__ = ["MeterKeys", "read_production"]
