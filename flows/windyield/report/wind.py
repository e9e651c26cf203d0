"""The wind at a hub, and the turbine's curves."""

import numpy as np
from markupsafe import Markup

from wind_physics.constants import BETZ_LIMIT
from windyield.report.charts import GREY, INKS, PALE, Trace, chart, wind_rose
from windyield.report.markup import Json, facts, figure, join, note, number, panels
from windyield.report.overview import is_list, mean, wind_source

_SPEED = "Wind speed (m/s)"
_ON_PIXELS = {
    "atlas": ", with the wind of its own coarse cell scaled to the atlas",
    "terrain": (
        ", with the wind of the wind files there scaled to its mean. They do not show how the ground turns the wind "
        "or favours some directions, as its energy does"
    ),
}


def place(longitude: float, latitude: float) -> str:
    north, east = latitude, (longitude + 180) % 360 - 180
    return f"{abs(north):.3f}°{'NS'[north < 0]}, {abs(east):.3f}°{'EW'[east < 0]}"


def wind_panels(summary: Json, turbine: Json) -> Markup:
    climate, about = turbine.get("climate"), None
    if climate and is_list(summary):
        about = note(
            f"The rose and the histogram are of one representative site. Its mean speed is {climate['mean_speed']:.2f} "
            f"m/s and that of all sites is {mean(turbine, 'mean_wind_speed'):.2f} m/s. Other sites differ."
        )
    elif climate and turbine["cells"] > 1:
        scaled = "".join(words for key, words in _ON_PIXELS.items() if key in summary["wind"])
        where = place(climate["longitude"], climate["latitude"]) + scaled
        about = note(
            f"The rose and the histogram are of one representative cell, at {where}. Its mean "
            f"speed is {climate['mean_speed']:.2f} m/s and the map's is {mean(turbine, 'mean_wind_speed'):.2f} m/s. "
            "Other cells differ."
        )
    rows = {
        "Mean speed": ("mean_wind_speed", ".2f", " m/s"),
        "Power density": ("power_density", "", " W/m²"),
        "Air density": ("air_density", ".3f", " kg/m³"),
        "Roughness length": ("roughness_length", ".2g", " m"),
        "Valid data": ("coverage", ".1%", ""),
    }
    known = {
        name: number(value, form) + unit
        for name, (layer, form, unit) in rows.items()
        if (value := mean(turbine, layer)) is not None
    }
    if "terrain" in summary["study"] and "Roughness length" in known:
        known["Roughness length"] += ", in the profile to the hub"
    listed = facts(known | {"Carried to the hub": turbine["profile"]})
    title = f"Means of the {'sites' if is_list(summary) else 'map'}" if turbine["cells"] > 1 else "At the hub"
    if turbine.get("terrain"):
        whose = wind_source(turbine["terrain"])
        about = join(
            about, note(f"This is the wind of {whose}, before the terrain changes it at each turbine.")
        )
    figures = figure(title, listed)
    return join(about, panels([_rose(climate), _histogram(climate)] if climate else None, figures))


def _rose(climate: Json) -> Markup:
    rose = np.array(climate["rose"], float)
    windy = float(rose[:, 1:].sum())  # calms need no direction, and so count as known
    known = 1 - (1 - climate["direction_share"]) / windy if windy else 1
    if known < 0.01:
        none = note("The wind data has no direction, so wakes are solved for an even rose.")
        return figure("Wind rose", none)
    caption = "Share of the time, by where the wind comes from."
    caption += f" Direction is known for only {known:.0%} of the time." * (known < 0.9)
    return figure("Wind rose", wind_rose(rose), caption=caption)


def _histogram(climate: Json) -> Markup:
    step, scale, shape = climate["speed_step"], climate["weibull_scale"], climate["weibull_shape"]
    frequency = np.array(climate["frequency"], float)
    # One storm in ten years would leave half of the chart empty.
    frequency = frequency[: np.searchsorted(frequency.cumsum(), 0.9997) + 2]
    edges = step * np.arange(frequency.size + 1)
    centres = edges[1:] - step / 2
    series = [Trace(centres, 100 * frequency, "observed", "bars", PALE)]
    if scale and shape:
        with np.errstate(over="ignore"):
            fitted = -np.diff(np.exp(-((edges / scale) ** shape)))
        series.append(Trace(centres, 100 * fitted, f"Weibull, A = {scale:.2f} m/s, k = {shape:.2f}"))
    return figure("Wind speed and its Weibull fit", chart(series, _SPEED, f"Time in each {step:g} m/s (%)"))


def turbine_panels(turbine: Json) -> Markup:
    about = f"{number(turbine['rated_power_kw'])} kW, rotor {turbine['rotor_diameter']:g} m across."
    if len({each["model"] for each in turbine["farm"].get("types", ())}) > 1:
        about = f"The curves are those of {turbine['curves']['model']}, one of the farm's models."
    described = note(about, f" Source: {turbine['source']}" if turbine["source"] else None)
    if not (curves := turbine.get("curves")):
        return described
    speed = np.pad(curves["wind_speed"], 1, mode="edge")
    power, thrust = (np.pad(curves[name], 1) for name in ("power_kw", "thrust_coefficient"))
    estimated = curves["thrust_estimated"]
    powers = chart([Trace(speed, power)], _SPEED, "Power (kW)")
    thrusts = chart([Trace(speed, thrust, style="dashed" if estimated else "line")], _SPEED, "Ct")
    first = figure(f"Power curve at {curves['air_density']:g} kg/m³", powers)
    last = figure("Thrust coefficient" + ", estimated" * estimated, thrusts)
    return join(described, panels(first, _power_coefficient(curves), last))


def _power_coefficient(curves: Json) -> Markup:
    if "tip_speed_ratio" in curves:
        x, cp = np.array(curves["tip_speed_ratio"]), np.array(curves["power_coefficient"])
        useful = slice(np.flatnonzero(cp > 0)[-1] + 2)
        x, cp, best = x[useful], np.maximum(cp[useful], 0), cp.argmax()
        title, x_label, caption = "Cp–λ curve of the rotor", "Tip-speed ratio λ", ""
        peak = f"best {cp[best]:.3f} at λ = {x[best]:.3g}" if np.ptp(cp) else f"constant {cp[best]:.3f}"
    else:
        x = np.array(curves["wind_speed"])
        in_wind = curves["air_density"] * curves["swept_area"] * np.maximum(x, 0.1) ** 3 / 2
        cp = 1e3 * np.array(curves["power_kw"]) / in_wind
        best, title, x_label = cp.argmax(), "Power coefficient, electrical", _SPEED
        caption = "The turbine is given by its power curve, so it has no Cp–λ curve."
        peak = f"best {cp[best]:.3f} at {x[best]:.3g} m/s"
    series = [
        Trace(x, cp),
        Trace([x[best]], [cp[best]], peak, "marked", INKS[0]),
        Trace([0, x[-1] or 1], [BETZ_LIMIT] * 2, "Betz limit", "dashed", GREY),
    ]
    return figure(title, chart(series, x_label, "Cp"), caption=caption)
