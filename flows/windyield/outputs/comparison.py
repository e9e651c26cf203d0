"""comparison.nc, and the curve of loss against spacing beside it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wind_physics.constants import Array
from wind_physics.farms.comparison import COMPARISON
from wind_physics.farms.design import CURVES, objective
from wind_physics.farms.solved import SolvedFarm
from wind_physics.layers import COST_LAYERS, DESIGN_LAYERS, YIELD_LAYERS, Layer
from wind_physics.places import Places
from wind_physics.places.grid import Window
from windyield.outputs.farm_plots import plot_loss_against_spacing
from windyield.outputs.farm_tables import with_notes
from windyield.outputs.netcdf import LayerFile
from windyield.outputs.summary import file_attributes
from windyield_catalogs.folder import storage_errors
from windyield_catalogs.tables import write_csv

_OF_ONE_TURBINE = (
    "turbine",
    "turbine_source",
    "hub_height",
    "rotor_diameter",
    "rated_power_kw",
    "profile",
    "farm",
)


class ComparisonFile(LayerFile):
    """Takes the layers of `compare`, window by window."""

    def __init__(
        self, folder: Path, places: Places, farms: Mapping[str, SolvedFarm], chunk: int | None = None
    ) -> None:
        self._farms, self._objective = farms, objective(next(iter(farms.values())).settings)
        layers = {
            name: replace(layer, long_name=f"{layer.long_name}, of the best design")
            for name, layer in (DESIGN_LAYERS | YIELD_LAYERS | COST_LAYERS).items()
        }
        legend = {
            "flag_values": np.arange(1, len(farms) + 1, dtype=np.float32),
            "flag_meanings": " ".join(re.sub(r"[^A-Za-z0-9_.+-]", "_", name) for name in farms),
        }
        layers["best_turbine"] = Layer(
            "1", f"turbine with the best {self._objective.replace('_', ' ')}", legend
        )
        super().__init__(folder / f"{COMPARISON}.nc", places, layers, chunk)

    def write(self, window: Window, layers: Mapping[str, Array]) -> None:
        super().write(window, {name: values for name, values in layers.items() if "/" not in name})
        area = self._relative_area(window)
        for name in (name for name in layers if "/" in name):
            self.statistics.add(name, layers[name], area)

    def finish(self, summary: Mapping[str, Any]) -> dict[str, Any]:
        """Given a summary that holds every turbine, write the rest and return the comparison's part of it."""
        turbines, figures = summary["turbines"], self.statistics.layers()
        warnings = [f"{turbine['name']}: {note}" for turbine in turbines for note in turbine["warnings"]]
        shared = file_attributes(summary, turbines[0] | {"warnings": warnings})
        self.set_attributes(
            {key: value for key, value in shared.items() if key not in _OF_ONE_TURBINE}
            | {"objective": self._objective, "turbines": "\n".join(self._farms)}
        )
        rows = [
            (name, *design.spacing, *(figures[f"{name}/{number}/{curve}"]["mean"] for curve in CURVES))
            for name, farm in self._farms.items()
            for number, design in enumerate(farm.alternatives)
        ]
        heads = ("turbine", "spacing_along_row", "spacing_between_rows", *CURVES)
        curves = {head: [row[column] for row in rows] for column, head in enumerate(heads)}
        curves = with_notes(curves, [farm for farm in self._farms.values() for _ in farm.alternatives])
        if len(rows) > len(self._farms):
            self._write_curves(curves)
        return {
            "file": self._path.name,
            "objective": self._objective,
            "wins": {name: figures[f"{name}/wins"]["mean"] for name in self._farms},
            "layers": {name: each for name, each in figures.items() if "/" not in name},
            "spacing_curves": curves,
        }

    def _write_curves(self, curves: Mapping[str, Any]) -> None:
        stem = self._path.with_name(f"{COMPARISON}.spacing")
        with storage_errors(str(stem.parent)):
            write_csv(Path(f"{stem}.csv"), curves)
            plot_loss_against_spacing(curves).savefig(f"{stem}.png", dpi=110)
