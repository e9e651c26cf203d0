"""A site's climate as a WAsP .tab file, and its hub-height series with power as CSV."""

from pathlib import Path

import numpy as np

from wind_physics.constants import Array
from wind_physics.datasets.climate import climate_values
from wind_physics.places import places_of
from wind_physics.rotors.turbine import Turbine
from windyield.sources.prepared import SiteAtHub
from windyield_catalogs.masts.tab import Tab, write_tab
from windyield_catalogs.tables import write_csv


def export_site(hub: SiteAtHub, turbine: Turbine, stem: Path) -> None:
    """Write <stem>_climate.tab and, unless the site came from .tab files, <stem>_series.csv."""
    table = climate_values(hub.climate).sector_table[0]
    east, north = (float(np.nan_to_num(degrees.item())) for degrees in places_of(hub.climate).degrees())
    basis = "long-term corrected" if hub.context.source == "corrected-mast" else "observed"
    tab = Tab(
        f"windyield {basis} wind climate at {hub.plan.hub_height:g} m, {hub.plan}",
        north,
        east,
        height=hub.plan.hub_height,
        edges=np.arange(table.shape[1] + 1.0),
        frequency=table / table.sum(),
    )
    write_tab(Path(f"{stem}_climate.tab"), tab)
    if hub.series is not None:
        series = {name: variable.values for name, variable in hub.series.variables.items()}
        columns = {
            "time": time_labels(series["time"], hub.in_utc),
            "wind_speed": series["speed"],
            "wind_direction": series["direction"],
            "air_density": series["air_density"],
            "power_kw": turbine.power_at(series["speed"], series["air_density"]) / 1000,
            "filled": series["filled"].astype(int),
        }
        if turbine.unproven:
            columns["note"] = ["power from an unproven rotor theory"] * len(series["time"])
        write_csv(Path(f"{stem}_series.csv"), columns, digits=6)


def time_labels(times: Array, with_utc: bool) -> list[str]:
    offset = "+00:00" if with_utc else ""
    return [f"{time[:10]} {time[11:]}{offset}" for time in np.datetime_as_string(times, "s").tolist()]
