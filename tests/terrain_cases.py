"""Made-up ground as GeoTIFFs, linear theory's closed form, and the measurements on Askervein."""

import numpy as np
import pandas as pd
import pyproj
import rasterio

from windyield import speed_up

LONGITUDE, LATITUDE = 9.0, 50.0  # on the central meridian of UTM zone 32
LOCAL = pyproj.Proj(proj="aeqd", lon_0=LONGITUDE, lat_0=LATITUDE, ellps="WGS84")


def degrees(east, north):
    return LOCAL(east, north, inverse=True)


def place(east, north, crs="EPSG:32632"):
    return pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*degrees(east, north))


def ground_file(path, shape_of, crs="EPSG:32632", step=(40, 40), pixels=200, units=None, **profile):
    """`shape_of(east, north)` gives the elevation at metres from the middle; `step` is (x, y) in the CRS."""
    middle = place(0, 0, crs)
    left, top = middle[0] - step[0] * pixels / 2, middle[1] + step[1] * pixels / 2
    centres = np.arange(pixels) + 0.5
    x, y = np.meshgrid(left + centres * step[0], top - centres * step[1])
    east, north = LOCAL(*pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y))
    transform = rasterio.Affine(step[0], 0, left, 0, -step[1], top)
    profile = {"dtype": "float32", "count": 1, "crs": crs, "transform": transform} | profile
    with rasterio.open(path, "w", "GTiff", pixels, pixels, **profile) as file:
        file.write(np.broadcast_to(shape_of(east, north), x.shape).astype(profile["dtype"]), 1)
        if units:
            file.set_band_unit(1, units)
    return path


def ridges(amplitude=10.0, wavelength=2000.0, across=90.0):
    """With a crest through the middle; `across` is the compass bearing from crest to crest."""
    sine, cosine = np.sin(np.radians(across)), np.cos(np.radians(across))
    return lambda east, north: (
        200 + amplitude * np.cos(2 * np.pi * (east * sine + north * cosine) / wavelength)
    )


def hill(height=60.0, width=500.0):
    return lambda east, north: 100 + height * np.exp(-(east**2 + north**2) / (2 * width**2))


def crest_gain(height, amplitude=10.0, wavelength=2000.0, roughness=0.03):
    """Above the inner layer: potential flow, times the squared ratio of the wind at 1 / k to that at the height."""
    k = 2 * np.pi / wavelength
    return amplitude * k * np.exp(-k * height) * (np.log(1 / k / roughness) / np.log(height / roughness)) ** 2


def askervein(data):
    """Run TU03-A's points with their `measured` and `modelled` speed-up, and the map at 10 m."""
    points = pd.read_csv(data / "terrain/askervein/measured.csv")
    maps = {
        height: speed_up(
            data / "terrain/askervein/elevation.tif", direction=210, height=height, roughness=0.03
        )
        for height in set(points.height)
    }
    modelled = [float(maps[row.height].interp(x=row.x, y=row.y)) for row in points.itertuples()]
    lee = points.name.str.startswith("ANE")
    return points.assign(measured=points.speed / points.upwind_speed, modelled=modelled, lee=lee), maps[10]
