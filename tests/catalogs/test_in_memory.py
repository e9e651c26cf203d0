"""Data in memory, as its usual readers make it, gives what its file gives."""

import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray
import shapely
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.places import place_coordinates
from wind_physics.places.lattice import regular_grid
from windyield_catalogs.given import InMemory
from windyield_catalogs.layouts import read_layout, read_points
from windyield_catalogs.masts.cleaning_log import read_cleaning_log
from windyield_catalogs.production import read_production
from windyield_catalogs.settings import validate
from windyield_catalogs.tables import read_table
from windyield_catalogs.terrain.elevation import read_ground, read_ground_around
from windyield_catalogs.terrain.exclusions import open_exclusion
from windyield_catalogs.terrain.raster import open_raster
from windyield_catalogs.terrain.roughness import cell_roughness
from windyield_catalogs.terrain.rules import Exclusion, ZonesSection
from windyield_catalogs.terrain.zones import read_zones
from windyield_catalogs.turbines import load_turbine
from windyield_catalogs.turbines.stated import Stated

POINTS = regular_grid(9.0, 54.15, (0.001, 0.001), (40, 50), None)
HEIGHTS = np.random.default_rng(0).integers(10, 900, (160, 200))


def geotiff(path, values, crs="EPSG:32632", corner=(500_000, 6_000_000), step=30, nodata=None, **band):
    placing = rasterio.Affine(step, 0, corner[0], 0, -step, corner[1])
    with rasterio.open(
        path, "w", "GTiff", *values.shape[::-1], 1, crs, placing, values.dtype, nodata
    ) as file:
        file.write(values, 1)
        for name, value in band.items():
            setattr(file, name, [value])
    return path


def through_netcdf(path):
    rioxarray.open_rasterio(path).rename("z").to_netcdf(path.with_suffix(".nc"))
    return xr.load_dataset(path.with_suffix(".nc"))


OPENERS = {
    "stored": rioxarray.open_rasterio,
    "masked": lambda path: rioxarray.open_rasterio(path, masked=True),
    "scaled, on dask": lambda path: rioxarray.open_rasterio(path, mask_and_scale=True, chunks=64),
    "turned about": lambda path: rioxarray.open_rasterio(path)[0, ::-1, ::-1].T,
    "netCDF": through_netcdf,
}


@pytest.mark.parametrize("opener", OPENERS)
def test_an_array_gives_the_ground_of_its_file(tmp_path, opener):
    stored = np.where(HEIGHTS < 20, -9999, HEIGHTS).astype("i2")
    path = geotiff(tmp_path / "dem.tif", stored, nodata=-9999, units="ft", scales=0.5)
    raster = pickle.loads(pickle.dumps(open_raster(InMemory(OPENERS[opener](path)))))
    ground, _ = read_ground(raster)
    np.testing.assert_allclose(ground.elevation, read_ground(open_raster(path))[0].elevation)
    np.testing.assert_allclose(ground.elevation[HEIGHTS >= 20], HEIGHTS[HEIGHTS >= 20] * 0.5 * 0.3048, 1e-6)
    np.testing.assert_array_equal(raster.sample(POINTS), open_raster(path).sample(POINTS))


@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_fine_pixels_are_averaged_as_a_files_are(tmp_path, dtype):
    path = geotiff(tmp_path / "dem.tif", np.where(HEIGHTS < 99, -1, HEIGHTS).astype(dtype), step=5, nodata=-1)
    found, expected = (
        read_ground_around(open_raster(each), np.array([500_500.0]), np.array([5_999_600.0]), 300)[0]
        for each in (InMemory(rioxarray.open_rasterio(path)), path)
    )
    assert found.grid.x_step == 10
    np.testing.assert_allclose(found.elevation, expected.elevation, 1e-6)


@pytest.mark.parametrize("with_mapping", [True, False])
def test_roughness_on_latitude_and_longitude(tmp_path, with_mapping):
    lengths = (HEIGHTS / 1000).astype("f4")
    path = geotiff(tmp_path / "z0.tif", lengths, "EPSG:4326", (8.99, 54.16), 0.0005)
    coords = place_coordinates(regular_grid(8.99, 54.16, (0.0005, 0.0005), lengths.shape, None))
    array = xr.DataArray(lengths, coords, ("lat", "lon"))
    array = array if with_mapping else array.drop_vars("crs").rename(lat="latitude", lon="longitude")
    np.testing.assert_allclose(
        cell_roughness(InMemory(array), None, POINTS), cell_roughness(path, None, POINTS)
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda array: array.isel(x=[0, 1, 2, 5]), "evenly spaced values of x"),
        (lambda array: array.drop_vars("spatial_ref"), "does not say where it lies"),
        (lambda array: array.drop_vars("x"), "does not say where it lies"),
        (lambda array: array.isel(band=[0, 0]), "2 values along 'band'"),
        (lambda array: array[0].to_pandas(), "the DataFrame is not a raster"),
    ],
)
def test_an_array_that_is_no_raster_is_refused(tmp_path, spoil, cause):
    array = rioxarray.open_rasterio(geotiff(tmp_path / "dem.tif", HEIGHTS.astype("i2")))
    with pytest.raises(InputError, match=cause):
        open_raster(InMemory(spoil(array)))


@pytest.fixture
def areas(tmp_path):
    boxes = [shapely.box(500_200 + east, 5_997_000, 501_000 + east, 5_999_000) for east in (0, 1500, 90_000)]
    gpd.GeoDataFrame({"Name": ["west", None, "far"]}, geometry=boxes, crs=32632).to_file(tmp_path / "a.gpkg")
    return tmp_path / "a.gpkg"


def test_exclusions_from_memory(tmp_path, areas):
    def matched(file, **keys):
        file = file if isinstance(file, str) else InMemory(file)
        return open_exclusion(Exclusion(file=file, **keys), "exclusions[1]", tmp_path, POINTS).match(POINTS)[
            0
        ]

    array = rioxarray.open_rasterio(geotiff(tmp_path / "dem.tif", HEIGHTS.astype("i2")))
    frame = gpd.read_file(areas)
    for data, expected in (
        (array > 500, matched("dem.tif", above=500)),
        (frame, matched("a.gpkg")),
        (frame.geometry, matched("a.gpkg")),
    ):
        assert 0.1 < expected.mean() < 0.9
        np.testing.assert_array_equal(matched(data), expected)
    for data, keys, cause in (
        (frame, {"where": "Name = 'far'"}, "where is for a vector file.*select the rows"),
        (frame, {"above": 3}, "above is for a raster"),
        (array, {"layer": "a"}, "the DataArray is a raster"),
        (frame.set_crs(None, allow_override=True), {}, "set_crs"),
    ):
        with pytest.raises(InputError, match=cause):
            matched(data, **keys)


@pytest.mark.parametrize("indexed", [False, True])
def test_zones_from_memory(tmp_path, areas, indexed):
    frame = gpd.read_file(areas).set_index("Name") if indexed else gpd.read_file(areas)
    found, expected = (
        read_zones(ZonesSection(file=file, name="name"), tmp_path, POINTS)[0]
        for file in (InMemory(frame), "a.gpkg")
    )
    assert [zone.name for zone in found] == ["west", "zone 2", "far"]
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(one.edges, other.edges)


def test_a_key_takes_a_name_or_data():
    data = InMemory(pd.DataFrame())
    assert Exclusion(file=data).model_dump()["file"] is data
    assert [Exclusion(file=each).model_dump(mode="json")["file"] for each in ("a", data)] == [
        "a",
        "the DataFrame",
    ]
    for wrong in ("", 3):
        with pytest.raises(InputError) as name:
            validate(Exclusion, {"file": "a", "layer": wrong}, "study")
        with pytest.raises(InputError) as file:
            validate(Exclusion, {"file": wrong}, "study")
        assert str(file.value) == str(name.value).replace("layer", "file")


def as_shapes(frame):
    points = gpd.points_from_xy(frame["longitude"], frame["latitude"], crs=4326)
    return gpd.GeoDataFrame(frame.drop(columns=["longitude", "latitude"]), geometry=points)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("name", drop=False),
        lambda frame: as_shapes(frame).to_crs(3857),
        lambda frame: as_shapes(frame).set_index("name").rename_axis(None),
        lambda frame: frame.rename(columns={"name": "turbine"}).set_index("turbine").to_xarray(),
    ],
)
def test_a_layout_from_memory(tmp_path, convert):
    path = tmp_path / "farm.csv"
    path.write_text("name,longitude,latitude,hub_height,model\nA,9,54,100,V90\nB,9.01,54.02,,V80\n")
    found, expected = read_layout(InMemory(convert(pd.read_csv(path)))), read_layout(path)
    assert (found.names, found.models, found.warnings) == (["A", "B"], ["V90", "V80"], ())
    np.testing.assert_array_equal(found.hub_heights, [100, np.nan])
    np.testing.assert_allclose([found.east, found.north], [expected.east, expected.north], atol=1e-3)


def test_points_may_be_many_and_far_apart(tmp_path):
    frame = pd.DataFrame({"longitude": np.linspace(-170, 170, 3000), "latitude": np.linspace(-60, 70, 3000)})
    frame.to_csv(tmp_path / "points.csv", index=False)
    (tmp_path / "points.geojson").write_text(as_shapes(frame).to_json(drop_id=True))
    frame.index += 100
    for source, first in (
        (tmp_path / "points.csv", "1"),
        (tmp_path / "points.geojson", "1"),
        (InMemory(frame), "100"),
        (InMemory(as_shapes(frame).geometry), "100"),
        (InMemory(frame.rename_axis("station").to_xarray()), "100"),
    ):
        points = read_points(source)
        assert points.names[0] == first
        np.testing.assert_allclose(pd.DataFrame(points.coordinates), frame)
        with pytest.raises(InputError, match="holds 3,000 turbines"):
            read_layout(source)
    with pytest.raises(InputError, match="km from the middle"):
        read_layout(InMemory(frame[::100]))


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("wind speed"),
        lambda frame: frame.set_index("wind speed").rename_axis(None),
        lambda frame: frame.astype(float).set_index("wind speed").rename_axis(None),
        lambda frame: frame.set_axis(range(3), axis=1),
    ],
)
def test_a_power_curve_from_memory(tmp_path, convert):
    path = tmp_path / "curve.csv"
    path.write_text("wind speed,power,ct\n3,0,0.8\n5,300,0.8\n8,1300,0.8\n12,3000,0.5\n25,3000,0.05\n")
    found, expected = (
        load_turbine(model, tmp_path, Stated(rotor_diameter=112))
        for model in (InMemory(convert(pd.read_csv(path))), "curve.csv")
    )
    assert found.rated_power == 3e6
    for name in ("wind_speed", "power", "thrust_coefficient"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))


def test_row_numbers_are_speeds_only_where_no_column_may_be():
    frame = pd.DataFrame({"power": np.minimum(2.5 * np.arange(26) ** 3, 3000)})
    assert "row numbers" in load_turbine(InMemory(frame), stated=Stated(rotor_diameter=112)).warnings[0]
    with pytest.raises(InputError, match="If 'bin' is the wind speed"):
        load_turbine(InMemory(frame.assign(bin=np.arange(26) / 2)), stated=Stated(rotor_diameter=112))


def test_production_from_memory(tmp_path):
    path, power = tmp_path / "meter.csv", HEIGHTS[0, :48]
    times = pd.date_range("2024-03-01", periods=48, freq="h", name="time")
    pd.Series(power, times, name="power (kW)").to_csv(path)
    series = pd.read_csv(path, index_col=0, parse_dates=True).squeeze()
    array = xr.DataArray(power, {"time": times}, attrs={"units": "kW"})
    zoned = series.tz_localize("UTC").tz_convert("Europe/Berlin").rename_axis(None)
    for source in (path, *map(InMemory, (pd.read_csv(path), series, zoned, array))):
        production, _ = read_production(source)
        np.testing.assert_array_equal(production.start, times)
        np.testing.assert_allclose(production.energy, power / 1000)
    years, _ = read_production(InMemory(pd.Series([5.0, 6.0], [2020, 2021], name="GWh")))
    assert (years.start[1], years.energy[1]) == (np.datetime64("2021-01-01"), 6000)


def test_a_cleaning_log_from_memory(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Sensor,Start,Stop,Reason\nSpd80,2024-01-02 03:00,2024-01-04 05:10,ice\n")
    (period,) = read_cleaning_log(
        read_table(InMemory(pd.read_csv(path, parse_dates=["Start", "Stop"]))), None
    )
    expected = ["Spd80", np.datetime64("2024-01-02T03:00"), np.datetime64("2024-01-04T05:10"), False, "ice"]
    assert list(vars(period).values())[:5] == expected


def test_x_and_y_of_a_dataset_are_in_its_crs():
    def read(crs, x, y):
        points = xr.Dataset(coords={"x": ("point", x), "y": ("point", y)}).rio.write_crs(crs)
        return {name: list(values) for name, values in read_points(InMemory(points)).coordinates.items()}

    assert read(4326, [9, 20], [40, 54]) == {"longitude": [9, 20], "latitude": [40, 54]}
    assert read(2263, [1e6, 1.001e6], [2e5, 2e5])["x"] == pytest.approx([304_800.6, 305_105.4])  # US feet
