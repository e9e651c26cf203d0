"""What rules, restarts, derating and an export limit take: in all, by month and by the hour of the day."""

import calendar

import numpy as np
from markupsafe import Markup

from windyield.report.charts import INKS, Trace, chart
from windyield.report.markup import Json, half, join, number, panels, table

_MONTHS = [(month, calendar.month_abbr[month][0]) for month in range(1, 13)]
_HOURS = [(hour, str(hour)) for hour in range(0, 24, 3)]


def operation_panels(turbine: Json) -> Markup:
    if not (found := turbine.get("operation")):
        return Markup()
    chain, count = turbine["gross_to_net"], turbine["farm"]["turbines"]
    causes = slice(-1 - len(found["cause"]), -1)  # the last rows before the net energy
    lost = np.array(chain["lost_mwh"][causes], float)
    rows = [
        [name, number(time, ".1%"), number(share, ".2%"), number(energy * count)]
        for name, time, share, energy in zip(
            found["cause"], found["time_share"], chain["fraction"][causes], lost, strict=True
        )
    ]
    caption = "A step's loss is charged to these in their order, so a cause can hold and cost nothing more."
    heads = ["Cause", "Holds, of turbines' time", "Loss", "Farm, MWh/year"]
    overall = panels(half("Losses by cause", table(heads, rows), caption=caption))
    if "loss_by_calendar_month" not in found:
        return overall
    largest = sorted(np.argsort(-abs(lost))[: len(INKS)].tolist())
    caption = f" These are the {len(INKS)} largest causes." * (len(lost) > len(INKS))

    def traces(key: str, first: int) -> list[Trace]:
        shares = 100 * np.array(found[key], float)
        return [
            Trace(first + np.arange(shares.shape[1]), shares[n], found["cause"][n], "marked") for n in largest
        ]

    by_month = chart(traces("loss_by_calendar_month", 1), "Month", "Loss, %", _MONTHS)
    by_hour = chart(traces("loss_by_hour_of_day", 0), f"Hour, {found['time_zone']}", "Loss, %", _HOURS)
    return join(
        overall,
        panels(
            half(
                "Losses by month",
                by_month,
                caption=f"Of the month's net energy without any of them.{caption}",
            ),
            half(
                "Losses by hour of the day",
                by_hour,
                caption=f"Of that hour's net energy without them.{caption}",
            ),
        ),
    )
