"""`extreme_wind`."""

from typing import Any

import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.datasets.extremes import extremes_dataset, monthly_maxima
from wind_physics.errors import InputError
from wind_physics.extremes.classes import extreme_layers, shortfall_of
from wind_physics.extremes.gumbel import LEAST_YEARS
from wind_physics.extremes.maxima import scaled_maxima
from wind_physics.extremes.storms import STORMS, ten_minute_factor
from wind_physics.places import tile_chunks
from wind_physics.wind.record import measurements, split_months, step_hours
from windyield.execution.blocks import is_lazy
from windyield.library.arguments import checked
from windyield.library.climate import Hubs, StoreName
from windyield.library.farm import Farm, turbine_coordinates
from windyield.library.results import is_map_flow, noted, notes_of, public
from windyield.library.solving import check_flow, pixel_flow
from windyield.store.counts_file import MAXIMA_FOLDER
from windyield.study.terrain import NO_STORMS_IN_AN_ATLAS, ExtremesSection

FEW_YEARS = 10
_LONE_YEAR = 1.5  # times the next strongest year


@public
def extreme_wind(
    wind: xr.Dataset,
    hub_height: float | Farm,
    return_period: float = 50,
    *,
    flow: xr.Dataset | None = None,
    sectors: int = 12,
    store: StoreName = None,
    **profile: Any,
) -> xr.Dataset:
    """The wind that is exceeded with a chance of one in `return_period` each year, and the turbine class.

    A Gumbel distribution is fitted to the maxima of the calendar years that have their storm season.

    Parameters
    ----------
    wind
        What `open_wind` returns, or takes. Of a long-term wind, the measurements serve if they are long enough.
        If not, the storms of a 10-minute mast scale the series' maxima, by the result's attribute `ten_minute_factor`.
    hub_height
        In m above the ground; or a `Farm`, for each of its turbines.
    return_period
        In years.
    flow
        What `local_flow` returns of terrain, for a farm or as a map. Each storm gets the speed-up of its direction.
    sectors, store, **profile
        As for `wind_climate`. The store keeps each month's strongest wind too.

    Returns
    -------
    xarray.Dataset
        `extreme_wind_speed` and its `extreme_wind_speed_standard_error` in m/s, `iec_class` (3, 2, 1, and 0 for S),
        and by year `annual_maximum` and any `false_step` that was left out, in m/s.
        Where turbines differ these are the most exposed one's, and the first three
        with `turbine_` before their names are each one's. Lazy if the wind is.

    References
    ----------
    Abild 1994 (Riso-R-522) for the fit by probability-weighted moments; IEC 61400-1 for the classes.

    Examples
    --------
    >>> extreme_wind(wind, 120, return_period=50).iec_class
    """
    section = checked(ExtremesSection, "extremes", {"return_period": return_period}, "extreme_wind")
    period = section.return_period
    if isinstance(hub_height, list | tuple):
        raise InputError("extreme_wind takes one hub_height, or a Farm for each of its turbines.")
    farm = hub_height if isinstance(hub_height, Farm) else None
    coords, own = _turbines(hub_height, flow)
    main = hub_height._built.hub_height if isinstance(hub_height, Farm) else hub_height
    heights = list(dict.fromkeys([main, *own]))
    hubs = Hubs.of(wind, heights, profile, "extreme_wind")
    sectors = sectors if flow is None else flow.sizes.get("sector", 1)
    counting = hubs.counting(sectors, store, with_maxima=flow is None)
    climates = dict(zip(heights, hubs.climates(sectors, counting), strict=True))
    kinds, given = heights, xr.Variable(("turbine", "sector"), np.ones((len(heights), 1)))
    if flow is not None:
        check_flow(flow, climates[heights[0]], farm, "extreme_wind")
    is_map = flow is not None and is_map_flow(flow)
    is_by_turbine = flow is not None and not is_map
    if flow is not None and is_by_turbine:
        given = flow.variables["speed_up"]
        kinds, given = own, given.set_dims({"turbine": len(own), "sector": 1, **given.sizes})
    by_sector = given.isel(sector=np.arange(sectors) % given.sizes["sector"])
    speed_up = pixel_flow(flow, climates) if flow is not None and is_map else by_sector

    def fitted(record: xr.Dataset, factor: float | None = None) -> xr.Dataset:
        months = list(split_months(record["time"].values))
        if counting is not None and flow is None:
            maxima = {h: counting.maxima_blocks(n, tile_chunks(record)) for n, h in enumerate(heights)}
        else:
            apart = 0 if flow is None else sectors
            maxima = {height: monthly_maxima(hub, apart) for height, hub in hubs.steps(record).items()}
        step = max(1 / 6, *(month.step_hours for month in months))
        shortfall = None if factor else shortfall_of(step, record.attrs["wind_source"] != "mast")
        maxima = (
            {height: scaled_maxima(rows, factor) for height, rows in maxima.items()} if factor else maxima
        )
        layers = extreme_layers(period, shortfall)
        storms = extremes_dataset(maxima, climates, months, kinds, speed_up, layers, period)
        storms.attrs = {"return_period": period, "step_hours": step, "hub_height": max(heights)}
        storms.attrs |= {"shortfall": shortfall or ""} | ({"ten_minute_factor": factor} if factor else {})
        return storms if is_lazy(record) else storms.compute(scheduler="threads")

    storms, notes = fitted(measured := measurements(hubs.record)), hubs.notes
    if measured is not hubs.record and not storms["extreme_wind_speed"].notnull().all():
        speed, hours = (
            hubs.steps(measured)[heights[0]]["speed"].squeeze(),
            step_hours(hubs.record["time"].values),
        )
        is_one_mast = measured.attrs["wind_source"] == "mast" and speed.ndim == 1
        factor = ten_minute_factor(speed["time"].values, speed.values, hours) if is_one_mast else None
        storms, strongest = fitted(hubs.record, factor), float(speed.max())
        notes.append(
            f"The mast has under {LEAST_YEARS} years with their storm season, so the extreme wind is that of its "
            "long-term corrected series. That correction is fitted to ordinary winds, not to storms. The mast's "
            f"own strongest wind at {heights[0]:g} m was {strongest:.1f} m/s."
        )
        if factor:
            notes.append(
                f"The long-term series has {hours:g}-hour steps, so its extreme wind is multiplied by {factor:.3f}: by "
                f"that much the mast's {STORMS} strongest storms peak higher in 10-minute than in {hours:g}-hour means."
            )
    if is_lazy(storms) and (seen := np.unique(hubs.record["time"].dt.year).size) < LEAST_YEARS:
        raise _too_short(f"reaches into only {seen}")
    if not is_by_turbine and len(heights) > 1:
        storms = storms.isel(turbine=[heights.index(each) for each in own]).assign_coords(coords)
    else:
        storms = (
            storms.drop_dims("turbine") if not (is_by_turbine and coords) else storms.assign_coords(coords)
        )
    storms = noted(storms, *notes, *filter(None, [storms.attrs["shortfall"]]))
    return storms if is_lazy(storms) else judged(storms)


def _turbines(hub_height: float | Farm, flow: Any) -> tuple[dict[Any, xr.Variable], list[float]]:
    """The coordinates of a farm's or a flow's turbines, if there are any, and each one's hub height."""
    coords = turbine_coordinates(hub_height) if isinstance(hub_height, Farm) else {}
    if isinstance(flow, xr.Dataset):
        if "atlas_heights" in flow.attrs:
            raise InputError(NO_STORMS_IN_AN_ATLAS)
        coords = coords or {name: c.variable for name, c in flow.coords.items() if c.dims == ("turbine",)}
    count = getattr(flow, "sizes", {}).get("turbine", 1)
    own: Any = coords["hub_height"].values.tolist() if "hub_height" in coords else [hub_height] * count
    if not isinstance(hub_height, Farm) and hub_height not in own:
        raise InputError(
            f"The flow's turbines are at {own[0]:g} m, and not at {hub_height} m. Give the farm as hub_height."
        )
    return coords, own


def judged(storms: xr.Dataset) -> xr.Dataset:
    """With what its values show, once they are computed."""
    years = storms["storm_year"].values
    usable = storms["annual_maximum"].notnull().transpose("storm_year", ...).values.reshape(years.size, -1)
    counts, notes = usable.sum(axis=0), notes_of(storms)
    if not (is_fitted := counts >= LEAST_YEARS).any():
        raise _too_short(f"has {counts.max()}")
    fitted = usable[:, is_fitted]
    if (left_out := years[~fitted.all(axis=1)]).size:
        where = "" if (fitted == fitted[:, :1]).all() else ", in some cells or all"
        notes.append(
            f"The extreme wind leaves out {', '.join(map(str, left_out))}{where}: too much of the storm season is "
            "missing."
        )
    if not is_fitted.all():
        notes.append(
            f"{(~is_fitted).sum():,} of {counts.size:,} cells have no extreme wind: under {LEAST_YEARS} of their "
            "years have their storm season."
        )
    if (fewest := counts[is_fitted].min()) < FEW_YEARS:
        notes.append(
            f"The extreme wind rests on as few as {fewest} annual maxima, so one storm more or less can change the "
            f"class. Use {2 * FEW_YEARS} years or more."
        )
    return noted(storms, *notes, *_doubtful_storms(storms))


def _doubtful_storms(storms: xr.Dataset) -> list[str]:
    years, notes = storms["storm_year"].values, []
    annual, false = (
        storms[name].transpose("storm_year", ...).values.reshape(years.size, -1)
        for name in ("annual_maximum", "false_step")
    )

    def where(is_so: Array) -> str:
        named = ", ".join(map(str, years[is_so.any(axis=1)]))
        return named + f" in {is_so.any(axis=0).sum():,} of {is_so.shape[1]:,} cells" * (is_so.shape[1] > 1)

    if (false > 0).any():
        notes.append(
            f"The extreme wind leaves out false steps of up to {np.nanmax(false):.1f} m/s, in {where(false > 0)}: "
            "each stands alone, far above the steps before and after it. Check the wind there; a true gust front "
            "or cyclone that lasted one step would be left out too."
        )
    second = np.sort(np.nan_to_num(annual), axis=0)[-2]
    if (is_lone := (annual > _LONE_YEAR * second) & (second > 0)).any():
        notes.append(
            f"The strongest wind of {where(is_lone)}, up to {annual[is_lone].max():.1f} m/s, is over {_LONE_YEAR} "
            "times that of any other year, and decides the extreme wind. Check that it is a true storm."
        )
    if np.isnan(false).any():
        notes.append(
            "An earlier release stored these monthly maxima, without looking for false steps or for a storm across "
            f"the new year. Delete {MAXIMA_FOLDER} in the store to have the wind read again."
        )
    return notes


def _too_short(finding: str) -> InputError:
    return InputError(
        f"The record is too short for [extremes], which needs at least {LEAST_YEARS} calendar years with their storm "
        f"season, and every month of the year at least once: it {finding}. Use {2 * FEW_YEARS} years of wind or "
        "more, for a mast also as [long_term], or remove [extremes]."
    )
