"""A QGIS style for a layer, which QGIS loads by itself from beside the GeoTIFF."""

import html
import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.layers import readable_units
from windyield.outputs.map_drawing import GROUND, LESS_IS_BETTER

# Viridis, by van der Walt and Smith (CC0), at even steps.
RAMP = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
STYLED = (
    "mean_wind_speed",
    "power_density",
    "resource_class",
    "aep_gross",
    "wake_loss",
    "aep_net",
    "aep_p90",
    "capacity_factor",
    "energy_density",
    "cost_of_energy",
    "available_share",
    "atlas_scaling",
    "speed_up",
    "elevation",
    "ruggedness_index",
    "terrain_uncertainty",
    "best_turbine",
    "extreme_wind_speed",
    "iec_class",
)


def write_style(path: Path, layer: str, values: Array, attributes: Mapping[str, Any]) -> None:
    """Only for a main layer that has values. The better end is the brighter one."""
    if layer not in STYLED or np.isnan(values).all():
        return
    units = readable_units(attributes["units"])
    renderer = _classes(attributes) if "flag_values" in attributes else _ramp(layer, values, units)
    path.write_text(f'<qgis version="3.22.0">\n<pipe>\n{renderer}\n</pipe>\n</qgis>\n', encoding="utf-8")


def _classes(attributes: Mapping[str, Any]) -> str:
    meanings = attributes["flag_meanings"].split()
    colours = np.linspace(0, len(RAMP) - 1, min(len(meanings), len(RAMP))).round().astype(int)
    classes = zip(np.ravel(attributes["flag_values"]), meanings, itertools.cycle(colours))
    entry = '<paletteEntry value="{:g}" label="{}" color="{}" alpha="255"/>'
    entries = "\n".join(entry.format(value, html.escape(name), RAMP[n]) for value, name, n in classes)
    palette = f"<colorPalette>\n{entries}\n</colorPalette>"
    return f'<rasterrenderer type="paletted" band="1" opacity="1">\n{palette}\n</rasterrenderer>'


def _ramp(layer: str, values: Array, units: str) -> str:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    low, high = (0.0, 1.0) if layer == "available_share" else (low, high)
    if layer == "cost_of_energy":  # it has no bound where there is hardly any wind
        high = min(high, 3 * low)
    stops = np.linspace(low, max(high, low + max(abs(low), 1e-3) / 1000), len(RAMP))
    decimals = max(1 - int(np.floor(np.log10(stops[1] - stops[0]))), 0)
    colours = RAMP[::-1] if layer in LESS_IS_BETTER else RAMP
    colours = GROUND if layer == "elevation" else colours
    suffix = html.escape(f" {units}".rstrip())
    items = "\n".join(
        f'<item value="{stop:.9g}" label="{stop:.{decimals}f}{suffix}" color="{colour}" alpha="255"/>'
        for stop, colour in zip(stops, colours, strict=True)
    )
    return (
        f'<rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="{stops[0]:.9g}" '
        f'classificationMax="{stops[-1]:.9g}">\n<rastershader>\n<colorrampshader colorRampType="INTERPOLATED" '
        f'clip="0" minimumValue="{stops[0]:.9g}" maximumValue="{stops[-1]:.9g}" labelPrecision="{decimals}">\n'
        f'{items}\n<rampLegendSettings suffix="{suffix}"/>\n</colorrampshader>\n</rastershader>\n</rasterrenderer>'
    )
