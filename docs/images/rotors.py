"""Draw rotors.png and print the measured figures of docs/rotors.md and docs/turbines.md.

WINDYIELD_REFERENCE_DATA=... python docs/images/rotors.py
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from wind_physics.rotors import airfoil, darrieus, disc, streamtube
from wind_physics.rotors.turbine import Turbine
from windyield.cli.turbine_sheet import rayleigh_energy as energy
from windyield_catalogs.turbines import catalog, load_turbine
from windyield_catalogs.turbines.aerodynamic_files import read_polars
from windyield_catalogs.turbines.points import Points, best_coefficient, complete_thrust
from windyield_catalogs.turbines.stated import Stated
from windyield_catalogs.turbines.turbine_file import from_tables

DATA = Path(os.environ["WINDYIELD_REFERENCE_DATA"]) / "turbines"
MEANS = (6, 8, 10)
AIRFOILS = ["Cylinder1", "Cylinder2", *(f"DU{size}_A17" for size in (40, 35, 30, 25, 21)), "NACA64_A17"]
BLADE = {
    "model": "blade-element",
    "blade": "nrel5mw_blade/NRELOffshrBsline5MW_AeroDyn_blade.dat",
    "airfoils": [f"nrel5mw_blade/{name}.dat" for name in AIRFOILS],
}
ROSCO = {"table": "cp_tables/Cp_Ct_Cq.NREL5MW.txt"}


def nrel(rotor: dict[str, Any], control: dict[str, Any], **top: Any) -> Turbine:
    tables = {"rotor_diameter": 126, "rated_power_kw": 5000, "rotor": rotor, **top}
    return from_tables(tables | {"control": {"efficiency": 0.944, **control}}, Stated(), "nrel", "nrel", DATA)


def blade_element(axes: Axes) -> None:
    published = load_turbine("NREL_Reference_5MW_126")
    for label, rotor, style in (("blade-element", BLADE, "-"), ("ROSCO table", ROSCO, "--")):
        turbine = nrel(rotor, {"rpm": [6.9, 12.1]})
        curve = turbine.rotor
        assert curve
        axes.plot(curve.tip_speed_ratio, curve.power_coefficient, style, label=label)
        errors = [f"{energy(turbine, mean) / energy(published, mean) - 1:+.1%}" for mean in MEANS]
        print(label, curve.best_power_coefficient, curve.best_tip_speed_ratio, turbine.rated_speed, errors)
    axes.set(title="NREL 5 MW: Cp", xlim=(0, 15), ylim=(0, 0.6))


def variable_speed_gain() -> None:
    for mean in MEANS:
        sized = nrel(ROSCO, {"design_mean_speed": mean}, rated_power_kw=None)
        same = nrel(ROSCO, {}, rated_power_kw=sized.rated_power / 1e3, cut_in=0.6 * mean, cut_out=3 * mean)
        fixed = max(energy(nrel(ROSCO, {"rpm": rpm / 10}), mean) for rpm in range(90, 120))
        pairs = [{"rpm": [rpm / 15, rpm / 10], "two_speed": True} for rpm in range(90, 130)]
        two = max(energy(nrel(ROSCO, pair), mean) for pair in pairs)
        print(
            f"{mean} m/s: variable over sized {energy(same, mean) / energy(sized, mean) - 1:+.1%}, over best "
            f"fixed {energy(nrel(ROSCO, {}), mean) / fixed - 1:+.1%}; two-speed {two / fixed - 1:+.1%}"
        )


def cross_flow(power_axes: Axes, thrust_axes: Axes) -> None:
    polars, chord, viscosity = read_polars(DATA / "naca_polars/NACA_0021.dat"), 0.14, 1e-6
    solidity = 3 * chord / 0.5
    for tow in (0.4, 0.8, 1.2):
        measured = pd.read_csv(DATA / f"unh_rvat/Perf-{tow}.csv").sort_values("mean_tsr")
        ratio = measured.mean_tsr.to_numpy()
        sections = [airfoil.at_reynolds(polars, chord * tow * np.hypot(1, x) / viscosity) for x in ratio]
        power, thrust = np.transpose(
            [streamtube.performance(polar, solidity, x) for polar, x in zip(sections, ratio, strict=True)]
        )
        misfit = [
            np.sqrt(np.mean(error**2)) for error in (power - measured.mean_cp, thrust - measured.mean_cd)
        ]
        peaks = [f"{cp.max():.2f} at {ratio[np.argmax(cp)]:.1f}" for cp in (measured.mean_cp, power)]
        print(f"towed at {tow} m/s: measured, model {peaks}; RMS error of Cp, Ct {np.round(misfit, 2)}")
    closed = np.linspace(0, darrieus.MOST_LOADING / solidity)
    for axes, ours, theirs, ideal in (
        (power_axes, power, measured.mean_cp, darrieus.power_coefficient(closed, solidity)),
        (thrust_axes, thrust, measured.mean_cd, darrieus.thrust_coefficient(closed, solidity)),
    ):
        axes.plot(ratio, ours, label="streamtube")
        axes.plot(closed, ideal, "--", label="darrieus")
        axes.plot(ratio, theirs, "k.", label="measured")
    power_axes.set(title="UNH-RVAT at 1.2 m/s: Cp", ylim=(-0.05, 0.72))
    thrust_axes.set(title="UNH-RVAT at 1.2 m/s: Ct", ylim=(0, 1.4))


def estimates() -> None:
    makers = [load_turbine(str(path)) for path in sorted((DATA / "wtg").glob("*.wtg"))]
    speed, errors = np.arange(5.0, 21), []
    for turbine in [entry.load(Stated()) for entry in catalog() if entry.thrust == "published"] + makers:
        points, area = Points(turbine.wind_speed, turbine.power), turbine.swept_area
        ours = complete_thrust(points, area, 1.225, best_coefficient(points, area, 1.225, turbine.name))
        lossless = disc.induction_for_power(turbine.power_at(speed) / (1.225 / 2 * area * speed**3))
        both = np.array([np.interp(speed, turbine.wind_speed, ours), disc.thrust_coefficient(lossless)])
        errors.append(np.abs(both - turbine.thrust_at(speed)).mean(axis=1))
    print(len(errors), "thrust curves: median", np.median(errors, axis=0), "worst", np.max(errors, axis=0))
    speed = np.arange(0, 30, 0.05)
    weight = speed * np.exp(-np.pi / 4 * (speed / 8) ** 2)
    for turbine in makers[1:]:
        scaled = replace(turbine, density_curves=()).power_at(speed, 1.1) @ weight
        print(
            turbine.name, f"scaled to 1.1 kg/m3: {scaled / (turbine.power_at(speed, 1.1) @ weight) - 1:+.1%}"
        )


figure = Figure(figsize=(10.5, 3.3), layout="constrained")
panels = figure.subplots(1, 3)
blade_element(panels[0])
cross_flow(*panels[1:])
for panel in panels:
    panel.set_xlabel("Tip-speed ratio λ")
    panel.legend(frameon=False, fontsize="small", loc="upper right" if panel is panels[1] else "upper left")
    panel.spines[["top", "right"]].set_visible(False)
picture = Path(__file__).with_suffix(".png")
figure.savefig(picture, dpi=90)
Image.open(picture).convert("RGB").quantize(64).save(picture, optimize=True)
variable_speed_gain()
estimates()
