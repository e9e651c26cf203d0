"""The stage that gives energy in time: by month in every run, and at every step if the study asks."""

from collections.abc import Mapping

from wind_physics.datasets.series import farm_series
from wind_physics.errors import InputError
from wind_physics.farms.solved import SolvedFarm
from wind_physics.masts.description import plain_values
from wind_physics.yields.monthly import Monthly, monthly_from_steps
from windyield.outputs.farm_tables import with_notes
from windyield.outputs.site_exports import time_labels
from windyield.outputs.summary import Summary
from windyield.sources.prepared import PreparedWind
from windyield.stages.map_series import write_map_series
from windyield.stages.maps import Maps
from windyield.stages.monthly import map_months
from windyield.stages.run import Run
from windyield_catalogs.folder import storage_errors
from windyield_catalogs.tables.writer import write_csv


def export_series(
    run: Run, wind: PreparedWind, farms: Mapping[str, SolvedFarm], maps: Maps, summary: Summary
) -> Summary:
    if wind.counting is not None:
        monthly = map_months(wind, farms, maps, summary, run.study.profile.choices.air_density)
        if run.study.output.series:
            write_map_series(run, wind, farms, maps, summary)
    elif all(hub.series is not None for hub in wind.site.values()):
        monthly = {name: _site_series(run, wind, name, farm) for name, farm in farms.items()}
    elif run.study.output.series:
        raise InputError(
            "output.series needs a time series, and a .tab file is a frequency table. Remove it."
        )
    else:
        return summary
    for turbine in summary["turbines"]:
        months, farm = monthly[turbine["name"]], farms[turbine["name"]]
        turbine["monthly"] = plain_values(
            {
                "month": months.months,
                "wind_speed": months.wind_speed,
                "net_mwh": months.net_mwh,
                "farm_net_mwh": months.net_mwh * len(farm.built.layout),
            }
        )
        with storage_errors(str(run.staging)):
            write_csv(
                run.staging / f"{turbine['name']}_monthly.csv",
                with_notes(turbine["monthly"], [farm] * len(months.months)),
            )
    return summary


def _site_series(run: Run, wind: PreparedWind, name: str, farm: SolvedFarm) -> Monthly:
    """Of the long term, where a mast was corrected to it."""
    hubs = {
        height: hub.long_series or hub.series for height, hub in wind.site.items() if hub.series is not None
    }
    own = wind.site[farm.hub_height]
    steps, power = hubs[farm.hub_height], farm_series(hubs, farm, own.climate)
    times, net = steps["time"].values, power["net_kw"].values
    if run.study.output.series:
        columns = {
            "time": time_labels(times, own.in_utc),
            "wind_speed": steps["speed"].values,
            "wind_direction": steps["direction"].values,
            "gross_kw": power["gross_kw"].values,
            "net_kw": net,
            "farm_kw": net * len(farm.built.layout),
        }
        with storage_errors(str(run.staging)):
            write_csv(run.staging / f"{name}_power.csv", with_notes(columns, [farm] * times.size), digits=6)
    return monthly_from_steps(times, steps["speed"].values, net)
