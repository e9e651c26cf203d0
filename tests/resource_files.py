"""Resource files as WAsP writes them, and energy from their distributions by direct integration."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import gamma
from scipy.stats import weibull_min

from tests.terrain_cases import LATITUDE, LONGITUDE, ground_file, hill, place
from tests.wind_files import summary_of

SITE_TURBINE = {"model": "generic-3.6mw", "hub_height": 100, "name": "t"}
SITE_LAYOUT = pd.DataFrame([place(30, -20), place(640, 210), place(-380, 590)], columns=["x", "y"])
SITE_LAYOUT["hub_height"] = [100, 100, 120]


def random_weibulls(shape, sectors=12, seed=0):
    """(*shape, sector, 3), in the format's own digits, and unlike from node to node."""
    random = np.random.default_rng(seed)
    frequency = random.multinomial(1000, random.dirichlet(np.full(sectors, 3.0), shape)) / 1000
    scale, form = (
        random.integers(55, 115, frequency.shape) / 10,
        random.integers(150, 330, frequency.shape) / 100,
    )
    return np.stack([frequency, scale, form], axis=-1)


def gentle_weibulls(shape):
    """One climate, a little faster from node to node, as over real ground."""
    steps = np.arange(np.prod(shape)).reshape(*shape, 1, 1)
    return random_weibulls(()) + steps * np.array([0, 0.1, 0])


def row(name, x, y, height, weibull, elevation=120.0, density=1.225):
    frequency, scale, shape = weibull.T
    power = density / 2 * frequency @ (scale**3 * gamma(1 + 3 / shape))
    overall = f"{frequency @ scale:5.2f}{frequency @ shape:6.3f}{power:15.4f}{len(weibull):3d}"
    sectors = "".join(f"{1000 * f:4.0f}{10 * a:4.0f}{100 * k:5.0f}" for f, a, k in weibull)
    return f"{name:<10}{x:10.1f}{y:10.1f}{elevation:8.1f}{height:5.1f}{overall}{sectors}\n"


def write_wrg(path, by_height, west, south, cell, **keys):
    """Each height's distributions are (northward, eastward, sector, 3)."""
    down, across = next(iter(by_height.values())).shape[:2]
    rows = [
        row("GridPoint", west + i * cell, south + j * cell, height, weibull[j, i], **keys)
        for height, weibull in by_height.items()
        for j, i in np.ndindex(down, across)
    ]
    path.write_text(f" {across} {down} {west:.0f} {south:.0f} {cell:g}\n{''.join(rows)}", newline="\r\n")
    return path


def direct_mwh(turbine, weibull, density=1.225):
    speed = np.arange(0.005, 40, 0.01)
    pdf = sum(frequency * weibull_min.pdf(speed, shape, scale=scale) for frequency, scale, shape in weibull)
    return pdf @ turbine.power_at(speed, density) * 0.01 * 8766 / 1e6


def run_site(folder):
    """A mixed farm on a hill, in thin air, from a mast at its foot: its folder, and the summary."""
    random = np.random.default_rng(0)
    direction = np.degrees(random.vonmises(4, 1, 2000)) % 360
    speed = random.weibull(2.2, 2000) * (7 + np.cos(np.radians(direction - 240)))
    mast = {"WS100m": speed, "WS60m": 0.92 * speed, "WD100m": direction}
    pd.DataFrame(mast, pd.date_range("2001", periods=2000, freq="6h", name="time")).to_csv(
        folder / "mast.csv"
    )
    SITE_LAYOUT.to_csv(folder / "layout.csv", index=False)
    study = {
        "wind": {"files": [folder / "mast.csv"]},
        "mast": {"latitude": LATITUDE - 0.012, "longitude": LONGITUDE, "checks": False},
        "profile": {"air_density": 1.1},
        "terrain": {"elevation": ground_file(folder / "hill.tif", hill()), "resolution": 100},
        "turbines": [SITE_TURBINE],
        "farm": {"layout": folder / "layout.csv", "mixed": True, "turbulence": 0.1},
        "energy": {"basis": "weibull"},
        "output": {"directory": folder / "out"},
    }
    return folder / "out/farm", summary_of(study)


def site_ground(folder, x, y):
    """The pixel of the elevation raster of `run_site` under each position."""
    with xr.open_dataarray(folder.parents[1] / "hill.tif", engine="rasterio") as raster:
        return raster.squeeze().sel(x=x, y=y, method="nearest").to_numpy()
