"""The figures of docs/terrain.md: `python -m tests.validation.local_wind`."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from rasterio.warp import Resampling, reproject
from scipy.ndimage import uniform_filter

import windyield as wy

COVERS = {"esa-cci": "ESA_CCI_2018_clip.tif", "corine": "clc-aachen_clipped.tif"}


def aachen_correlation(data, land_cover, resolution=500):
    """Of the mean speed at 100 m with the Global Wind Atlas's, each over its mean on 25 x 25 of the atlas's pixels."""
    folder = data / "rasters/aachen"
    wind = wy.open_wind(data / "era5/aachen-speed-direction", direction_convention="mathematical")
    climate = wy.wind_climate(wind, 100).compute()
    cover = {"roughness": folder / COVERS[land_cover], "land_cover": land_cover} if land_cover else {}
    flow = wy.local_flow(climate, folder / "DEM-like.tif", resolution=resolution, **cover)
    one = wy.Farm(wy.load_turbine("generic-3.6mw", hub_height=100), rows=1, columns=1)
    speed = wy.annual_energy(climate, one, flow=flow).mean_wind_speed
    placing = rasterio.Affine.from_gdal(*map(float, speed.crs.GeoTransform.split()))
    with rasterio.open(folder / "gwa100-like.tif") as file:
        atlas, ours = file.read(1, masked=True).filled(np.nan), np.full(file.shape, np.nan)
        target = {"dst_transform": file.transform, "dst_crs": file.crs, "dst_nodata": np.nan}
        given = {"src_transform": placing, "src_crs": speed.crs.spatial_ref, "src_nodata": np.nan}
        reproject(speed.values, ours, **given, **target, resampling=Resampling.average)
    known = np.isfinite(ours * atlas)
    shares = uniform_filter(known.astype(float), 25)[known]
    patterns = [
        each[known] / uniform_filter(np.where(known, each, 0), 25)[known] * shares for each in (ours, atlas)
    ]
    return np.corrcoef(*patterns)[0, 1]


def canela(data):
    """Prints the errors against WAsP's linear model, and the farm's gross energy beside WAsP CFD's."""
    folder = data / "terrain/canela"
    terrain = dict.fromkeys(("elevation", "roughness"), folder / "Canela.map")
    cfd = pd.read_csv(folder / "wasp_cfd_sites.csv")
    turbines = cfd[cfd.site.str.startswith("Turbine")]
    longitude, latitude = rasterio.warp.transform("EPSG:32719", "EPSG:4326", [262221], [6513336])
    mast = {"longitude": longitude[0], "latitude": latitude[0], "roughness": 0.1}
    climate = wy.open_climate(folder / "Cerro.owc", 70, air_density=turbines.air_density.mean(), **mast)

    wasp = xr.load_dataset(folder / "wasp_linear_70m.nc").stack(site=("y", "x"))
    flow = wy.local_flow(climate, **terrain, at=pd.DataFrame({"x": wasp.x.values, "y": wasp.y.values}))
    names = {"orographic_speed_up": "orographic_speed", "roughness_speed_up": "roughness_speed"}
    for ours, theirs in (names | {"ruggedness_index": "rix_all"}).items():
        print(f"{ours}: {np.sqrt(np.mean((flow[ours].values - wasp[theirs].values) ** 2)):.4f} RMS")

    layout = turbines.groupby("site")[["x", "y"]].first()
    farm = wy.Farm(wy.load_turbine(folder / "V80.wtg", hub_height=70), layout.reset_index(drop=True))
    flow = wy.local_flow(climate, **terrain, at=farm)
    gross = wy.annual_energy(climate, farm, flow=flow).aep_gross.item() * len(layout)
    print(f"gross energy {gross:,.0f} MWh, and {turbines.gross_mwh.sum():,.0f} by WAsP CFD")
    theirs = turbines.pivot(index="sector", columns="site", values="inclination").to_numpy()
    print(
        f"inflow angle: {np.sqrt(np.mean((flow.inflow_angle.values - theirs) ** 2)):.1f} degrees RMS from the CFD's,"
    )
    print(f"  which are {np.sqrt(np.mean(theirs**2)):.1f} RMS")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    data = Path(os.environ["WINDYIELD_REFERENCE_DATA"])
    canela(data)
    for legend in (None, *COVERS):
        print(f"Aachen with {legend or 'hills alone'}: {aachen_correlation(data, legend, 250):.3f}")
