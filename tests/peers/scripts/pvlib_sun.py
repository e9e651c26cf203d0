"""pvlib's sunrise and sunset of some days at some places, in hours since 1970."""

import json
import sys

import pandas as pd
from pvlib.solarposition import get_solarposition

question = json.load(sys.stdin)


def events(longitude, latitude):
    """Where the centre of the sun, by NREL's SPA, passes 0.833 degrees below the horizon."""
    found = []
    for day in question["days"]:
        times = pd.date_range(
            pd.Timestamp(24 * day - longitude / 15, unit="h", tz="UTC"), periods=2880, freq="30s"
        )
        up = times[get_solarposition(times, latitude, longitude).elevation > -0.833]
        found.append([up[0].timestamp() / 3600, up[-1].timestamp() / 3600])
    return found


print(json.dumps([events(*place) for place in question["places"]]))
