"""Elevation rasters: fill that is not declared, units in the metadata, and one band of several."""

import numpy as np
import pytest
import rasterio
import xarray as xr

from tests.terrain_cases import ground_file, hill
from wind_physics.errors import InputError
from windyield_catalogs.given import InMemory
from windyield_catalogs.terrain.elevation import in_metres, read_ground, read_ground_around
from windyield_catalogs.terrain.exclusions import open_exclusion
from windyield_catalogs.terrain.raster import open_raster
from windyield_catalogs.terrain.rules import Exclusion

OUTSIDE = {
    "box": lambda east, north: np.maximum(abs(east), abs(north)) > 2500,
    "warped": lambda east, north: np.maximum(abs(east + north / 9), abs(north - east / 9)) > 3400,
    "buffer": lambda east, north: np.hypot(east, north) > 3000,
    "half": lambda east, north: east < -900,
    "tile": lambda east, north: (east > 1000) & (north > 1000),
    "void": lambda east, north: np.hypot(east - 900, north) < 100,
}


def coast(east, north):
    """Metres inland."""
    return east + 900 + 200 * np.sin(north / 300) + 80 * np.sin(north / 110)


def clipped(path, outside, mark=0, base=0, **options):
    return ground_file(path, lambda *at: np.where(outside(*at), mark, base + hill()(*at)), **options)


@pytest.mark.parametrize("mark", [0, -99, -1, 255, -9999])
@pytest.mark.parametrize("outline", OUTSIDE)
def test_fill_is_a_gap_with_a_warning(tmp_path, outline, mark):
    ground, notes = read_ground(open_raster(clipped(tmp_path / "a.tif", OUTSIDE[outline], mark)))
    assert (np.nanmin(ground.elevation), np.nanmax(ground.elevation)) == pytest.approx((100, 160), abs=0.2)
    assert len(notes) == 1 and f" {mark}" in notes[0] and "taken as gaps" in notes[0]


def test_fill_is_found_in_a_window_and_after_averaging(tmp_path):
    raster = open_raster(clipped(tmp_path / "a.tif", lambda east, _: east < -203, step=(2, 2), pixels=400))
    ground, _ = read_ground_around(raster, raster.grid.x[[200]], raster.grid.y[[200]], 1000)
    window, notes = in_metres(raster, raster.read((slice(10, 60), slice(70, 130))))
    assert ground.grid.x_step == 10 and np.nanmin(ground.elevation) > 100
    assert np.nanmin(window) > 100 and "taken as gaps" in notes[0]


def test_a_highland_clipped_to_a_ragged_border_is_no_coast(tmp_path):
    ground, _ = read_ground(open_raster(clipped(tmp_path / "a.tif", lambda *at: coast(*at) < 0, base=800)))
    assert np.nanmin(ground.elevation) == pytest.approx(900)


@pytest.mark.parametrize(("width", "is_doubted"), [(1, True), (200, False)])
def test_a_cliff_to_the_sea_stays_one(tmp_path, width, is_doubted):
    path = ground_file(tmp_path / "a.tif", lambda *at: 120 * np.clip(coast(*at) / width, 0, 1))
    ground, notes = read_ground(open_raster(path))
    assert ground.elevation.min() == 0
    assert ["below a cliff" in note for note in notes] == [True] * is_doubted


def test_the_bottom_of_an_open_pit_mine_is_no_fill(reference_data):
    raster = open_raster(reference_data / "rasters/aachen/DEM-like.tif")
    whole = raster.read((slice(0, 144), slice(0, 144)))
    for row, column in np.argwhere(whole < 0):
        for window in (whole[row - 4 : row + 5, column - 4 : column + 5], whole[row - 9 :, : column + 4]):
            assert not in_metres(raster, window)[1]


@pytest.mark.parametrize(("mark", "pixels"), [(-99, 1), (-47, 2)])
def test_a_small_void_is_a_gap_by_its_usual_or_repeated_mark(tmp_path, mark, pixels):
    values = np.full((20, 20), 100.0)
    values[9 : 9 + pixels, 9 : 9 + pixels] = mark
    raster = open_raster(ground_file(tmp_path / "a.tif", lambda *_: 100, pixels=20))
    assert np.nanmin(in_metres(raster, values)[0]) == 100


def test_real_ground_has_no_fill(reference_data):
    ground, notes = read_ground(open_raster(reference_data / "terrain/askervein/elevation.tif"))
    assert ground.elevation.min() == 0 and not notes


@pytest.mark.parametrize(
    ("state", "metres"),
    [
        (lambda file: file.update_tags(1, units="ft"), 0.3048),
        (lambda file: file.update_tags(UNITS="Feet"), 0.3048),
        (lambda file: file.update_tags(VERTICAL_UNITS="US survey feet"), 0.3048),
        (lambda file: file.update_tags(z_unit="cm"), 0.01),
        (lambda file: file.set_band_description(1, "Elevation (ft)"), 0.3048),
        (lambda file: file.update_tags(units="degrees", xy_units="ft"), 1),
    ],
)
def test_a_unit_in_the_metadata_is_applied(tmp_path, state, metres):
    with rasterio.open(path := ground_file(tmp_path / "a.tif", lambda *_: 1000, pixels=10), "r+") as file:
        state(file)
    assert read_ground(open_raster(path))[0].elevation == pytest.approx(1000 * metres, rel=1e-5)


def test_one_band_of_several_is_chosen_by_number_or_name(tmp_path):
    with rasterio.open(
        path := ground_file(tmp_path / "a.tif", lambda *_: 3, pixels=10, count=2), "r+"
    ) as file:
        file.write(np.full((10, 10), 500, "f4"), 2)
        file.descriptions, file.scales, file.units = ("slope", "dem"), (1, 2), ("degree", "ft")
    axes = {"lat": 50 + np.arange(10) / 2000, "lon": 9 + np.arange(10) / 2000}
    layers = xr.Dataset({"slope": (list(axes), np.ones((10, 10)))}, axes)
    layers["dem"] = layers.slope * 304.8
    for source in (path, InMemory(layers), InMemory(layers.to_dataarray("band"))):
        for band in (2, "dem"):
            assert read_ground(open_raster(source, band))[0].elevation == pytest.approx(304.8)
        with pytest.raises(
            InputError, match=r"no band 3. Set terrain.band to one of: 1 \(slope\), 2 \(dem\)"
        ):
            open_raster(source, 3, "terrain.band")
    with pytest.raises(InputError, match=r"several bands.*Set terrain.band"):
        open_raster(path, None, "terrain.band")


def test_a_slope_is_excluded_in_the_raster_s_unit(tmp_path):
    """Ground that rises by 0.3 ft in a metre has 5.2 degrees, and would have 16.7 in metres."""
    grid = open_raster(
        ground_file(tmp_path / "a.tif", lambda east, _: 0.3 * east, pixels=20, units="ft")
    ).grid
    for limit, is_matched in ((5, True), (6, False)):
        rule = open_exclusion(Exclusion(file="a.tif", slope_above=limit), "exclusions[1]", tmp_path, grid)
        assert (rule.match(grid)[0][2:-2, 2:-2] == is_matched).all()
