"""The levelised cost of a farm's energy."""

from dataclasses import dataclass

import numpy as np

from wind_physics.farms.layout import Layout


@dataclass(frozen=True)
class Costs:
    """The user's own figures, all in one currency."""

    capital_per_kw: float
    capital_per_turbine: float
    cable_per_m: float
    operating_per_kw_year: float
    land_per_km2_year: float
    discount_rate: float
    lifetime: int  # years

    def annual(self, layout: Layout) -> float:
        """What one turbine costs a year, with its share of cable and land. Its own price comes first."""
        kilowatts = layout.rated_power / 1e3
        prices = [self.capital_per_turbine if each.capital is None else each.capital for each in layout.types]
        each = float(np.array(prices)[layout.type_index].mean())
        capital = self.capital_per_kw * kilowatts + each + self.cable_per_m * layout.cable
        running = self.operating_per_kw_year * kilowatts + self.land_per_km2_year * layout.area / 1e6
        return capital * capital_recovery(self.discount_rate, self.lifetime) + running


def capital_recovery(discount_rate: float, lifetime: int) -> float:
    """The share of an investment that is due at the end of each year: r / (1 - (1 + r)^-n)."""
    return 1 / sum((1 + discount_rate) ** -year for year in range(1, lifetime + 1))
