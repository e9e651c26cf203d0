"""Net energy by calendar month and by year."""

import calendar
import math
from collections import defaultdict
from datetime import datetime, timedelta
from statistics import fmean
from typing import NamedTuple

from markupsafe import Markup

from windyield.report.markup import Json, bar, folded, half, number, panels, table

_MOST_YEARS = 24  # shown at once
_SLACK = timedelta(hours=12)  # that a month may lack at an end of the record, and be whole


class _Month(NamedTuple):
    year: int
    month: int
    speed: float
    energy: float  # MWh
    is_whole: bool


def period_panels(wind: Json, turbine: Json) -> Markup:
    """Of a site's whole farm; of one turbine where there are many places."""
    is_farm = turbine["cells"] == 1 and turbine["farm"]["turbines"] > 1
    if not (months := _months(wind, turbine, "farm_net_mwh" if is_farm else "net_mwh")):
        return Markup()
    whose = "Whole farm" if is_farm else "Per turbine"
    return panels(_by_month(months, whose), _by_year(months, whose))


def _months(wind: Json, turbine: Json, column: str) -> list[_Month]:
    if not (monthly := turbine.get("monthly")):
        return []
    corrected = [hub["long_term"]["period"] for hub in wind.get("hubs", ()) if hub.get("long_term")]
    first, last = (stamp[:16] for stamp in (corrected[0] if corrected else (wind["first"], wind["last"])))
    found = []
    for name, speed, energy in zip(monthly["month"], monthly["wind_speed"], monthly[column], strict=True):
        if speed is None or energy is None:
            continue
        year, month = map(int, name.split("-"))
        length = timedelta(calendar.monthrange(year, month)[1])
        starts_late = first.startswith(name) and _into_month(first) > _SLACK
        end = _into_month(last) + timedelta(hours=wind["step_hours"])
        ends_early = last.startswith(name) and end < length - _SLACK
        found.append(_Month(year, month, speed, energy, not (starts_late or ends_early)))
    return found


def _into_month(stamp: str) -> timedelta:
    """Read as a January, since a model's calendar may have a 30 February."""
    return datetime.fromisoformat(f"2001-01{stamp[7:]}") - datetime(2001, 1, 1)


def _by_month(months: list[_Month], whose: str) -> Markup:
    means = []
    for month in sorted({each.month for each in months}):
        found = [each for each in months if each.month == month]
        whole = [each for each in found if each.is_whole]
        counted, name = whole or found, calendar.month_name[month] + ("" if whole else " (part)")
        means.append((name, fmean(each.speed for each in counted), fmean(each.energy for each in counted)))
    most = max(energy for *_, energy in means)
    rows = [[name, bar(0, net, most), number(speed, ".2f"), number(net)] for name, speed, net in means]
    caption = "Each is the mean of the record's whole months of that name." * (len(months) > 12)
    return half("Net energy by month", table([whose, "", "Wind, m/s", "MWh"], rows), caption=caption)


def _by_year(months: list[_Month], whose: str) -> Markup:
    years = defaultdict(list)
    for month in months:
        years[month.year].append(month)
    totals = {year: math.fsum(each.energy for each in found) for year, found in years.items()}
    whole = [year for year, found in years.items() if sum(each.is_whole for each in found) == 12]
    usual = fmean(totals[year] for year in whole) if len(whole) > 1 else 0
    rows = [
        [
            str(year) if year in whole else f"{year} (part year)",
            bar(0, total, max(totals.values()), "kept" if year in whole else "part"),
            *([number(total / usual if year in whole else None, ".0%")] if usual else []),
            number(total),
        ]
        for year, total in totals.items()
    ]
    heads, earlier = [whose, "", *["Of the mean"] * bool(usual), "MWh"], rows[:-_MOST_YEARS]
    caption = "What the model gives with each year's wind."
    caption += " A part year has only the days that the record covers." * (len(whole) < len(years))
    more = folded(f"{len(earlier)} earlier years", table(heads, earlier)) if earlier else None
    return half("Net energy by year", more, table(heads, rows[-_MOST_YEARS:]), caption=caption)
