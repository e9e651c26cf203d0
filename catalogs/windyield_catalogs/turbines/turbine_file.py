"""Turbine files: a rotor and its control, from which the power and thrust curves are derived."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.constants import BETZ_LIMIT, STANDARD_AIR_DENSITY, Array
from wind_physics.errors import InputError
from wind_physics.rotors.control import RPM, Control, Operation, operate, size_fixed_speed
from wind_physics.rotors.conversion import kinetic_limit
from wind_physics.rotors.flow import Flow
from wind_physics.rotors.rotor import Rotor
from wind_physics.rotors.turbine import DensityCurve, Turbine
from windyield_catalogs.settings import read_toml, validate
from windyield_catalogs.turbines.power_curve import ESTIMATED_THRUST
from windyield_catalogs.turbines.rotor_models import RotorModel, rotor_model
from windyield_catalogs.turbines.schema import TurbineFile
from windyield_catalogs.turbines.stated import Stated

_LEAST_SPECIFIC_POWER = 5.0  # W/m2; real turbines have some hundreds
_REPLACED = {"hub_height", "rotor_diameter", "rated_power_kw", "cut_out"}  # by what the study says
_DENSITIES = (0.7, 0.9, 1.0, 1.1, STANDARD_AIR_DENSITY, 1.35, 1.5)  # kg/m3


def read_turbine_file(path: Path, stated: Stated) -> Turbine:
    """The turbine of a TOML file."""
    return from_tables(read_toml(path), stated, path.stem, str(path), path.parent)


def from_tables(tables: dict[str, Any], stated: Stated, name: str, origin: str, folder: Path) -> Turbine:
    """The turbine of a turbine file's content; `origin` names it in errors."""
    keys = stated.model_dump(include=_REPLACED, exclude_none=True)
    own = {key: value for key, value in tables.items() if key.lower() not in keys}
    file = validate(TurbineFile, own | keys, origin)
    try:
        return _derive(file, stated, name, folder)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _derive(file: TurbineFile, stated: Stated, name: str, folder: Path) -> Turbine:
    if stated.reference_density:
        raise InputError("a rotor's coefficients hold at any air density. Remove reference_density.")
    model = rotor_model(file)
    if model.unproven and not (stated.allow_unproven or file.rotor.allow_unproven):
        raise InputError(
            f"{model.unproven} To use it all the same, set allow_unproven = true in its [[turbines]] entry "
            "or under [rotor] in the turbine file."
        )
    flow = stated.flow
    rotor = model.build(file, folder, flow)
    _check_coefficients(rotor, model, flow)
    radius = file.rotor_diameter / 2
    area = _swept_area(file)
    control, cut_in, cut_out = _control(file, stated, model, rotor, area)

    def run(speed: Array, density: float = flow.density) -> Operation:
        return operate(rotor, control, radius, area, speed, density)

    speed = np.union1d(np.arange(cut_in, cut_out - 1e-6, flow.step).round(6), cut_out)
    speed = np.maximum(speed, flow.step / 10)
    # Rated wind is a corner of the curve, so it becomes one of its points.
    if (full := int(np.argmax(run(speed).power >= control.rated_power))) > 0:
        fine = np.linspace(speed[full - 1], speed[full], 101).round(6)
        speed = np.union1d(speed, fine[np.argmax(run(fine).power >= control.rated_power)])
    operation = run(speed)
    if operation.power.max() < 0.5 * control.rated_power:
        raise InputError(
            f"the rotor gives at most {operation.power.max() / 1e3:.4g} kW between cut-in and cut-out, far "
            f"from the rated {control.rated_power / 1e3:g} kW. Check rated_power_kw (kW, not W), "
            "rotor_diameter and control.rpm."
        )
    if control.rated_power < _LEAST_SPECIFIC_POWER * area:
        raise InputError(
            f"{control.rated_power / 1e3:.4g} kW is only {control.rated_power / area:.2g} W for each m2 of this "
            "rotor. Check rated_power_kw (kW, not MW) and rotor_diameter."
        )
    # Scaling a stall curve would lower the part that the control holds at rated power.
    densities = _DENSITIES if control.regulation == "stall" and flow.is_air else ()
    warnings = [model.unproven, model.caveat, ESTIMATED_THRUST if rotor.thrust_estimated else ""]
    warnings += _control_warnings(rotor, control.rated_power, radius, speed, operation)
    warnings += _flow_warnings(flow, speed, operation.power[0] >= control.rated_power)
    named = (file.rotor.table, file.rotor.blade, file.rotor.airfoil, *(file.rotor.airfoils or ()))
    return Turbine(
        name=file.name or name,
        rotor_diameter=file.rotor_diameter,
        swept_area=area,
        rated_power=control.rated_power,
        hub_height=file.hub_height,
        wind_speed=speed,
        power=operation.power,
        thrust_coefficient=operation.thrust_coefficient,
        regulation=control.regulation,
        reference_density=flow.density,
        source=file.source or f"Derived from {model.description}",
        warnings=tuple(filter(None, warnings)),
        unproven=bool(model.unproven),
        thrust_estimated=rotor.thrust_estimated,
        inputs=tuple(dict.fromkeys(str(folder / part) for part in named if part)),
        density_curves=tuple(DensityCurve(rho, speed, run(speed, rho).power) for rho in densities),
        axis="vertical" if file.rotor_height else "horizontal",
        rotor_height=file.rotor_height,
        rotor=rotor,
        operation=operation if model.has_blades else None,
    )


def _check_coefficients(rotor: Rotor, model: RotorModel, flow: Flow) -> None:
    best = rotor.best_power_coefficient
    in_channel = flow.in_channel and not model.unproven
    if in_channel and best > kinetic_limit(rotor.best_tip_speed_ratio, in_channel=True):
        raise InputError(
            f"the rotor's power coefficient reaches {best:.3g}, above the limit of 1 in a channel. Give Cp as a "
            "fraction of the flow's power through the whole swept area."
        )
    if best > BETZ_LIMIT + 5e-4 and not (model.unproven or flow.in_channel):  # 16/27 may be written 0.593
        raise InputError(
            f"the rotor's power coefficient reaches {best:.3g}, above the Betz limit of 16/27 = 0.593, which "
            "no open rotor passes. Give Cp as a fraction of the wind's power through the whole swept area."
        )
    if not best > 0 or rotor.best_tip_speed_ratio == 0:
        raise InputError("the rotor gives no power while it turns. Check the keys under [rotor].")


def _swept_area(file: TurbineFile) -> float:
    width = file.rotor_diameter
    outline = width * file.rotor_height if file.rotor_height else np.pi * width**2 / 4
    if file.swept_area and not 0.4 * outline <= file.swept_area <= 1.02 * outline:
        raise InputError(
            f"a swept_area of {file.swept_area:g} m2 does not fit a rotor whose outline is {outline:.4g} m2. "
            "Check it against rotor_diameter and rotor_height."
        )
    return file.swept_area or outline


def _control(
    file: TurbineFile, stated: Stated, model: RotorModel, rotor: Rotor, area: float
) -> tuple[Control, float, float]:
    """The control, the cut-in and the cut-out."""
    keys, radius = file.control, file.rotor_diameter / 2
    slowest, fastest = (rpm * RPM for rpm in keys.rpm_range or (0, np.inf))
    rated = file.rated_power_kw * 1e3 if file.rated_power_kw else None
    flow = stated.flow
    cut_in, cut_out = flow.cut_in, flow.cut_out
    if keys.design_mean_speed:
        sized = size_fixed_speed(keys.design_mean_speed, radius, rotor.best_tip_speed_ratio)
        cut_in, cut_out, slowest, fastest = sized.cut_in, sized.cut_out, sized.rotor_speed, sized.rotor_speed
        unlimited = Control(np.inf, slowest, fastest, efficiency=keys.efficiency)
        at_rated = operate(rotor, unlimited, radius, area, np.array([sized.rated_speed]), flow.density)
        rated = rated or float(at_rated.power[0])
    if not rated:
        raise InputError("'rated_power_kw' is missing. Add it.")
    if keys.max_tip_speed:
        needed = fastest if keys.two_speed else slowest
        if needed * radius > keys.max_tip_speed:
            raise InputError(
                f"at {needed / RPM:.3g} rpm the tips move at {needed * radius:.3g} m/s, above "
                f"control.max_tip_speed = {keys.max_tip_speed:g}. Lower the one or raise the other."
            )
        fastest = min(fastest, keys.max_tip_speed / radius)
    cut_in, cut_out = cut_in if file.cut_in is None else file.cut_in, file.cut_out or cut_out
    if cut_in + flow.step > cut_out:
        raise InputError(f"cut_in ({cut_in:g} m/s) must be below cut_out ({cut_out:g} m/s).")
    fixed_blades = file.rotor_height and model.has_blades
    regulation = stated.regulation or keys.regulation or ("stall" if fixed_blades else "pitch")
    if regulation == "stall" and not model.has_blades:
        raise InputError("this rotor model has no blades that could stall. Remove regulation.")
    if regulation == "yaw" and file.rotor_height:
        raise InputError('a vertical-axis rotor cannot turn out of the wind. Use regulation = "stall".')
    return Control(rated, slowest, fastest, keys.two_speed, regulation, keys.efficiency), cut_in, cut_out


def _flow_warnings(flow: Flow, speed: Array, full_at_cut_in: bool) -> Iterator[str]:
    if not flow.is_air:
        yield "Cavitation, waves and the water's surface are not modelled."
    if not flow.is_air and full_at_cut_in:
        yield (
            f"In {flow.fluid} the rotor is at full power from its cut-in at {speed[0]:g} m/s. Give the turbine "
            "file a cut_in, cut_out and rated_power_kw for water."
        )
    if flow.in_channel:
        yield (
            "A channel raises the limit of Cp to 1 (Lecanu et al. 2022). The rotor's own coefficients are used "
            "as they are, with no gain from the walls."
        )


def _control_warnings(
    rotor: Rotor, rated: float, radius: float, speed: Array, operation: Operation
) -> Iterator[str]:
    if operation.surplus.max() > 0.1 * rated:
        yield (
            f"Stall alone does not hold this rotor: it would reach {1 + operation.surplus.max() / rated:.0%} "
            "of rated power. The curve is capped at rated; a real machine needs a lower rpm."
        )
    if operation.power.max() < 0.9 * rated:
        yield f"The rotor reaches only {operation.power.max() / rated:.0%} of its rated power."
    beyond = operation.rotor_speed * radius / speed > rotor.tip_speed_ratio[-1] * (1 + 1e-9)
    first = int(np.argmin(beyond))
    if beyond.any() and rotor.power_coefficient[-1] > 0 and operation.power[first] > 0.05 * rated:
        yield (
            f"Below {speed[first]:g} m/s the rotor runs beyond its table's last tip-speed ratio, "
            f"{rotor.tip_speed_ratio[-1]:g}, and is given no power. Extend the table."
        )
