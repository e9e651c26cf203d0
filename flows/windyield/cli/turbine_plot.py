"""A turbine's curves as a figure."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wind_physics.constants import Array
from wind_physics.rotors.conversion import kinetic_limit
from wind_physics.rotors.cyclonic import WALLS
from wind_physics.rotors.flow import AIR, Flow
from wind_physics.rotors.rotor import Details, Rotor
from wind_physics.rotors.turbine import Turbine
from windyield.outputs.lettering import lettered

_INK, _GREY, _ALERT = "#1f5f8b", "#777777", "#b3261e"


def plot_turbine(turbine: Turbine, flow: Flow = AIR) -> Figure:
    """Cp (against tip-speed ratio for a rotor, else against wind speed), power and thrust."""
    details = turbine.rotor.details if turbine.rotor else {}
    has_plan = "wall_shape" in details
    figure = Figure(figsize=(14 if has_plan else 11, 3.9), layout="constrained")
    coefficient, power, thrust, *plan = figure.subplots(1, 3 + has_plan)
    if has_plan:
        _draw_plan(plan[0], details)
    speed_label = "Wind speed (m/s)" if flow.is_air else f"Speed of the {flow.fluid} (m/s)"
    size = f"{turbine.rotor_diameter:g}" + (f" × {turbine.rotor_height:g}" if turbine.rotor_height else "")
    title = f"{textwrap.shorten(turbine.name, 70)}: {turbine.rated_power / 1e3:,.6g} kW, rotor {size} m"
    colour = _ALERT if turbine.unproven else "black"
    lettered(figure.suptitle(title + " (UNPROVEN)" * turbine.unproven, color=colour))

    speed = turbine.wind_speed
    if turbine.rotor is None:
        in_wind = turbine.reference_density * turbine.swept_area * np.maximum(speed, 0.1) ** 3 / 2
        coefficient.plot(speed, turbine.power / in_wind, color=_INK)
        coefficient.set(title="Power coefficient, electrical", xlabel=speed_label)
    else:
        _draw_rotor(coefficient, turbine.rotor)
    limit = kinetic_limit(np.inf, in_channel=flow.in_channel)
    name = "Channel limit" if flow.in_channel else "Betz limit"
    coefficient.axhline(limit, color=_GREY, linestyle=":", label=name)
    coefficient.set_ylim(0, 1.25 * max(limit, turbine.rotor.best_power_coefficient if turbine.rotor else 0))
    coefficient.legend(frameon=False, fontsize="small", loc="upper center", ncols=2)

    density = f"{turbine.reference_density:g} kg/m³"
    power.plot(*_grounded(speed, turbine.power / 1e3), color=_INK, label=density)
    if len(turbine.density_curves) > 1:
        for curve, style in ((turbine.density_curves[0], "--"), (turbine.density_curves[-1], ":")):
            if curve.air_density != turbine.reference_density:
                points = _grounded(curve.wind_speed, curve.power / 1e3)
                power.plot(*points, style, color=_GREY, linewidth=1, label=f"{curve.air_density:g} kg/m³")
    power.legend(frameon=False, fontsize="small", loc="lower center", bbox_to_anchor=(0.68, 0))
    power.set(title="Power (kW)", xlabel=speed_label)

    style = "--" if turbine.thrust_estimated else "-"
    thrust.plot(*_grounded(speed, turbine.thrust_coefficient), style, color=_INK)
    thrust.set(title="Thrust coefficient" + ", estimated" * turbine.thrust_estimated, xlabel=speed_label)

    for axes in (coefficient, power, thrust):
        axes.set_xlim(left=0)
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    note = "\n".join(textwrap.fill(line, 170, max_lines=2) for line in (turbine.source, *turbine.warnings))
    lettered(figure.supxlabel(note, fontsize="x-small", color="#444444"))
    return figure


def _draw_rotor(axes: Axes, rotor: Rotor) -> None:
    ratio, best = rotor.tip_speed_ratio, rotor.best_power_coefficient
    axes.plot(ratio, rotor.power_coefficient, color=_INK)
    if np.ptp(rotor.power_coefficient) == 0:
        axes.plot(ratio[:1], best, "o" if ratio.size == 1 else "-", color=_INK, label=f"constant {best:.3f}")
    else:
        peak = rotor.best_tip_speed_ratio
        axes.plot(peak, best, "o", color=_INK, label=f"{best:.3f} at λ = {peak:.3g}")
    last = min(np.flatnonzero(rotor.power_coefficient > 0)[-1] + 1, ratio.size - 1)
    axes.set_xlim(right=1.05 * ratio[last])
    axes.set(title="Power coefficient of the rotor", xlabel="Tip-speed ratio λ")


def _draw_plan(axes: Axes, details: Details) -> None:
    """The cyclonic turbine from above, with a blade for each wall. Points are complex numbers."""
    shapes = (details[f"{part}_shape"] for part in ("wall", "blade", "collector"))
    wall, blade, collector = (np.asarray(shape["x"] + 1j * shape["y"]) for shape in shapes)
    rim = details["geometry"]["rotor_radius"]
    turns = np.exp(2j * np.pi * np.arange(WALLS) / WALLS)
    walls = np.outer(rim + wall[-1].real - wall, turns)
    blades = np.outer(rim + 1j * blade, turns * np.exp(1j * np.pi / WALLS))
    parts = (walls, "black", "walls"), (blades, _INK, "blades"), (collector, _GREY, "collector")
    for points, colour, label in parts:
        axes.plot(points.real, points.imag, color=colour, linewidth=1.2)[0].set_label(label)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(title="From above, flow from the left", xlabel="m")
    axes.legend(frameon=False, fontsize="small", loc="upper left")
    axes.spines[["top", "right"]].set_visible(False)


def _grounded(speed: Array, values: Array) -> tuple[Array, Array]:
    """A curve with its drop to zero at either end."""
    return np.pad(speed, 1, mode="edge"), np.pad(values, 1)
