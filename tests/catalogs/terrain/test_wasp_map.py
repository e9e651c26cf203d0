import numpy as np
import pytest
import xarray as xr
from matplotlib.path import Path as Outline

from wind_physics.errors import InputError
from windyield_catalogs.given import InMemory
from windyield_catalogs.terrain.raster import open_raster
from windyield_catalogs.terrain.wasp_map import map_elevation, map_roughness

CRS = "EPSG:32632"
PLAIN = "+ site\n0 0 0 0\n1 0 1 0\n1 0\n"


def write_map(folder, records, header=PLAIN, pairs=4):
    text = header
    for attributes, points in records:
        text += f"{attributes} {len(points)}\n"
        for start in range(0, len(points), pairs):
            text += " ".join(f"{x:.4f} {y:.4f}" for x, y in points[start : start + pairs]) + "\n"
    (folder / "site.map").write_text(text, newline="\r\n")
    return folder / "site.map"


def ring(radius):
    angle = np.linspace(0, 2 * np.pi, 73)
    return radius * np.column_stack([np.cos(angle), np.sin(angle)])


def at(raster, x, y):
    return raster.sel(x=x, y=y, method="nearest").item()


def test_a_cone_in_kilometres_and_feet_is_placed_by_the_header(tmp_path):
    header = "+ | UTM Z32 WGS-8 | WME\n0 0 500000 6000000\n1 0 501000 6000000\n0.3048 100\n"
    records = [(f"{400 - 500 * radius - 100:g}", ring(radius)) for radius in (0.2, 0.4, 0.6, 0.8)]
    ground = map_elevation(write_map(tmp_path, records, header, pairs=1))
    assert open_raster(InMemory(ground)).stated_crs.to_epsg() == 32632
    assert at(ground, 500_500, 6_000_000) == pytest.approx(150 * 0.3048, abs=0.7)
    assert 300 * 0.3048 + 5 < at(ground, 500_000, 6_000_000) < 400 * 0.3048
    assert at(ground, 500_750, 6_000_750) == 0  # the sea, off the lowest contour
    assert np.isnan(at(map_elevation(write_map(tmp_path, records[:3], header)), 500_550, 6_000_550))


@pytest.mark.parametrize("seed", range(3))
def test_roughness_is_right_around_a_spiky_forest_drawn_in_pieces_by_an_open_coast(tmp_path, seed):
    forest = ring(1)[::4] * np.random.default_rng(seed).uniform(300, 2000, (19, 1))
    forest[-1] = forest[0]
    coast = [(-3000, -4000), (-3000, 4000)]
    records = [("0.8 0.03", forest[:8]), ("0.03 0.8", forest[7:][::-1]), ("0 0.03 0", coast), ("", ring(50))]
    found = map_roughness(write_map(tmp_path, records), CRS)
    x, y = np.meshgrid(found.x, found.y)
    inside = Outline(forest).contains_points(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    expected = np.where(inside, 0.8, np.where(x < -3000, 0.0002, 0.03))
    is_mapped = (x > -3080) & (np.abs(y) < 4000)
    assert (~np.isclose(found, expected) & is_mapped).sum() <= 3
    assert np.isnan(found.values[np.abs(y) > 4100]).all()  # the coast goes on unseen


def test_canela_has_the_elevations_that_wasp_finds(reference_data):
    folder = reference_data / "terrain/canela"
    wasp = xr.load_dataset(folder / "wasp_linear_70m.nc").elevation
    error = map_elevation(folder / "Canela.map").interp(x=wasp.x, y=wasp.y) - wasp
    assert np.sqrt((error.to_numpy() ** 2).mean()) < 3  # the contours are 20 m apart


@pytest.mark.parametrize(
    ("text", "read", "crs", "message"),
    [
        (PLAIN + "10 2\n0 0 9 9\n", map_elevation, None, "does not say which coordinate"),
        (PLAIN + "10 2\n0 0 9 9\n", map_roughness, CRS, "no roughness lines"),
        (PLAIN + "0.1 0 2\n0 0 9 9\n", map_elevation, CRS, "no height contours"),
        (PLAIN + "10 3\n0 0 9 9\n", map_elevation, CRS, "line 5: 3 points are announced, but 2 follow"),
        (PLAIN + "10 2\n0 0 nan 9\n", map_elevation, CRS, "line 6.*not a row of numbers"),
        (PLAIN + "10 2\n0 0 9 6000000\n", map_elevation, CRS, "stray point"),
        pytest.param(
            PLAIN + "10 9000\n" + "0 0 30000 30000\n" * 4500, map_elevation, CRS, "km long", id="long"
        ),
        (PLAIN + "211 312 2\n0 0 9 9\n", map_roughness, CRS, "land-cover codes"),
        (PLAIN.replace("site", "UTM-S Z19 WGS84"), map_roughness, CRS, "says that it is in .*19S"),
        ("", map_elevation, CRS, "lacks a WAsP map's"),
    ],
)
def test_a_faulty_map_is_refused_with_its_cause(tmp_path, text, read, crs, message):
    (tmp_path / "site.map").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "site.map", crs)
