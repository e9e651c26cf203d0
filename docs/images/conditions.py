"""Draw askervein.png, and print the errors against measurements of docs/terrain.md.

WINDYIELD_REFERENCE_DATA=... python -m docs.images.conditions
"""

import os
from pathlib import Path

import numpy as np
import rasterio
import xarray as xr
from matplotlib.figure import Figure

from docs.images.farms import save
from tests.terrain_cases import askervein

MODEL, LEE, GROUND = "#1f5f8b", "#c8702a", "#d9d4c7"


def main(data: Path) -> None:
    points, factor = askervein(data)
    points["error"] = points.modelled - points.measured
    print(points[["name", "height", "measured", "modelled", "error"]].round(2))
    print(f"RMS error outside the lee: {np.sqrt((points.error[~points.lee] ** 2).mean()):.3f}")
    line, mast = points[points.name != "HT tower"], points[points.name.str.startswith("HT")]
    top, ends = line[line.name == "HT"].iloc[0], line[["x", "y"]].values[[0, -1]]
    along = (ends[1] - ends[0]) / np.hypot(*(ends[1] - ends[0]))
    distance, placed = (
        np.arange(-900, 601, 10),
        (line[["x", "y"]] - top[["x", "y"]]).values.astype(float) @ along,
    )
    x, y = top.x + distance * along[0], top.y + distance * along[1]
    with rasterio.open(data / "terrain/askervein/elevation.tif") as file:
        ground = factor.copy(data=file.read(1))
    on_line = {"x": xr.DataArray(x), "y": xr.DataArray(y)}

    figure = Figure(figsize=(10, 4.8), layout="constrained")
    axes = figure.subplot_mosaic("ab;cb", width_ratios=[2.6, 1], height_ratios=[3.2, 1])
    speed, profile, section = axes["a"], axes["b"], axes["c"]
    speed.plot(distance, factor.interp(on_line), color=MODEL, label="windyield")
    speed.plot(placed, line.measured, "ko", label="measured")
    lee = line[line.lee]
    speed.vlines(placed[line.lee], lee.measured, lee.modelled, LEE, linewidth=2.5, label="misfit in the lee")
    for at, row in zip(placed[line.lee], lee.itertuples(), strict=True):
        speed.text(
            at - 12,
            (row.measured + row.modelled) / 2,
            f"{row.error:+.2f}",
            color=LEE,
            ha="right",
            va="center",
        )
    speed.set(ylabel="speed-up at 10 m", ylim=(0, 2), title="Across Askervein, wind from the left")
    speed.legend(frameon=False, loc="upper left")
    section.sharex(speed)
    section.fill_between(distance, ground.interp(on_line), color=GROUND)
    section.set(xlabel="distance from the hilltop (m)", ylabel="ground (m)", xlim=(-900, 600), ylim=(0, 140))
    mast = mast.sort_values("height")
    profile.plot(mast.modelled, mast.height, color=MODEL)
    profile.plot(mast.measured, mast.height, "ko")
    profile.set(
        xlabel="speed-up", ylabel="height (m)", xlim=(1, 2.3), ylim=(0, 38), title="Above the hilltop"
    )
    save(figure, "askervein.png")


if __name__ == "__main__":
    main(Path(os.environ["WINDYIELD_REFERENCE_DATA"]))
