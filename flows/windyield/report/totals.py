"""What a map and its zones could hold, in free wind and as one deep array."""

import numpy as np
from markupsafe import Markup

from windyield.report.charts import Trace, chart
from windyield.report.markup import Json, figure, folded, number, panels, table, tag
from windyield.report.overview import DEEP, has_two_totals

_MOST_ZONES = 30  # shown at once


def totals_panels(turbine: Json) -> Markup:
    totals, supply = turbine["totals"], turbine.get("supply_curve")
    energies = {"Energy": "energy_gwh_per_year"}
    if has_two_totals(turbine):
        energies = {"In free wind": "energy_gwh_per_year", "As a deep array": DEEP}
    columns = {
        "Area, km²": ("area_km2", ""),
        "Available, km²": ("available_km2", ""),
        "Capacity, MW": ("capacity_mw", ""),
        **{f"{name}, GWh/year": (key, "") for name, key in energies.items()},
        "Capacity factor" + " in free wind" * (len(energies) > 1): ("capacity_factor", ".1%"),
    }
    figures = ([number(value, form) for value in totals[key]] for key, form in columns.values())
    rows = list(zip([tag("b", "Whole map"), *totals["zone"][1:]], *figures, strict=True))
    heads, rest = ["Zone", *columns], rows[_MOST_ZONES + 1 :]
    caption = "All available land filled with such farms: a ceiling, not a plan."
    caption += (
        " In free wind, no farm slows another. As a deep array, they draw on the same wind, as they would if all were"
        " built."
    ) * (len(energies) > 1)
    caption += " Nothing is excluded, so sea and towns count." * ("available_share" not in turbine["layers"])
    more = folded(f"{len(rest):,} more zones", table(heads, rest)) if rest else None
    listed = figure("By zone", table(heads, rows[: _MOST_ZONES + 1]), more, caption=caption, size="wide")
    if not supply or not supply["capacity_mw"]:
        return panels(listed)
    is_large = supply["capacity_mw"][-1] >= 1e4
    scale = 1e3 if is_large else 1
    x, *curves = (np.array([0, *supply[key]]) / scale for key in ("capacity_mw", *energies.values()))
    series = [Trace(x, y, name.lower() * (len(curves) > 1)) for name, y in zip(energies, curves, strict=True)]
    units = ("GW", "TWh") if is_large else ("MW", "GWh")
    drawn = chart(series, f"Capacity ({units[0]})", f"Net energy ({units[1]}/year)")
    return panels(listed, figure("Energy against capacity", drawn, caption="The best cells are taken first."))
