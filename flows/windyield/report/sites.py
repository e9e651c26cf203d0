"""A list of sites: the best of them in a table."""

from pathlib import Path

import numpy as np
from markupsafe import Markup

from windyield.outputs.site_list import read_sites
from windyield.report.markup import join, note, number, table
from windyield.report.overview import COLUMNS
from windyield.report.wind import place

_MOST_SITES = 50


def site_table(results: Path) -> Markup:
    sites = read_sites(results)
    order = np.argsort(-sites["aep_net"], kind="stable")
    rows = []
    for index in order[:_MOST_SITES]:
        figures = (number(float(sites[layer][index]), form) for layer, form in COLUMNS.values())
        position = place(float(sites["longitude"][index]), float(sites["latitude"][index]))
        is_excluded = "available_share" in sites and not sites["available_share"][index]
        rows.append([f"{sites['site'][index]}{' (excluded)' * is_excluded}", position, *figures])
    shown = f"The best {_MOST_SITES} of {order.size:,} sites" if order.size > _MOST_SITES else "The sites"
    about = note(f"{shown}, by net energy per turbine. {results.stem}/sites.csv has every figure of each.")
    return join(about, table(["Site", "Position", *COLUMNS], rows))
