import numpy as np
import pytest
import rasterio

from tests.terrain_cases import askervein, crest_gain, ground_file, hill, place, ridges
from windyield import InputError, speed_up

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning:wind_physics")


def at(factor, east, north, crs="EPSG:32632"):
    x, y = place(east, north, crs)
    return float(factor.interp(x=x, y=y))


def test_askervein_outside_the_lee(reference_data):
    points, _ = askervein(reference_data)
    error = (points.modelled - points.measured).set_axis(points.name)
    assert np.sqrt((error[~points.lee.values] ** 2).mean()) <= 0.10
    assert abs(error["HT"]) <= 0.10


@pytest.mark.parametrize("tilt", [0, 0.1])
def test_flat_or_evenly_sloping_ground_gives_one(tmp_path, tilt):
    plane = ground_file(tmp_path / "a.tif", lambda east, north: 900 + tilt * (east - north / 2))
    assert speed_up(plane, direction=250, height=10).values == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("across", "direction"), [(90, 270), (0, 0), (30, 210), (30, 150), (30, 300), (90, 0)]
)
def test_low_ridges_give_the_analytic_result(tmp_path, across, direction):
    path = ground_file(tmp_path / "a.tif", ridges(across=across), pixels=400)
    factor = speed_up(path, direction=direction, height=50, roughness=0.03)
    along = np.array([0, 500, 1000])
    found = [at(factor, s * np.sin(np.radians(across)), s * np.cos(np.radians(across))) - 1 for s in along]
    gain = crest_gain(50) * np.cos(np.radians(direction - across)) ** 2
    assert found == pytest.approx([gain, 0, -gain], abs=0.02 * crest_gain(50))


@pytest.mark.parametrize(
    ("crs", "step"),
    [
        ("EPSG:4326", (0.0005, 0.0005)),
        ("EPSG:3857", (60, 60)),  # its metres are 0.64 of the ground's here
        ("EPSG:3413", (40, 40)),  # its north is 54 degrees off
        ("+proj=sinu +lon_0=-15", (40, 40)),  # its axes are not square
        ("EPSG:32632", (40, -40)),  # south up
    ],
)
def test_the_raster_s_crs_does_not_matter(tmp_path, crs, step):
    def ridge(east, north):
        return 50 * np.exp(-(((east + north) / 500) ** 2) - ((east - north) / 1500) ** 2)

    plain = speed_up(ground_file(tmp_path / "a.tif", ridge), direction=200, height=40)
    other = speed_up(ground_file(tmp_path / "b.tif", ridge, crs, step), direction=200, height=40)
    for point in [(0, 0), (300, 200), (-400, 300)]:
        assert at(other, *point, crs) == pytest.approx(at(plain, *point), abs=0.004)
    assert other.dims == ("y", "x")


def test_an_escarpment_is_near_that_between_endless_plains_up_to_the_edges(tmp_path):
    path = ground_file(tmp_path / "a.tif", lambda east, _: 40 / np.pi * np.arctan(east / 200))
    factor = speed_up(path, direction=270, height=20)
    # This step's transform is known, so the change is one integral over the wavenumber.
    k, east = np.linspace(1e-6, 0.05, 50_000), np.array([-3950, -1500, -200, 0, 200, 1500, 3950])
    pressure = (np.log(1 / k / 0.03) / np.log(np.maximum(20 / 0.03, 0.3 * (1 / k / 0.03) ** 0.67))) ** 2
    expected = 1 + 40 / np.pi * np.trapezoid(np.exp(-220 * k) * pressure * np.sin(k * east[:, None]), k)
    assert [at(factor, each, 0) for each in east] == pytest.approx(expected, abs=0.01)


def test_a_gentle_slope_in_whole_metres_gives_one(tmp_path):
    path = ground_file(tmp_path / "a.tif", lambda east, _: np.round(300 + east / 100), dtype="int16")
    assert speed_up(path, direction=270, height=100).values == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("declared", [True, False])
def test_a_gap_stays_a_gap_and_leaves_its_surroundings_alone(tmp_path, declared):
    def holed(east, north):
        return np.where((np.hypot(east - 900, north) < 200) | (north > 3000), -9999, hill()(east, north))

    whole = speed_up(ground_file(tmp_path / "a.tif", hill()), direction=270, height=50)
    path = ground_file(tmp_path / "b.tif", holed, nodata=-9999 if declared else None)
    if declared:
        factor = speed_up(path, direction=270, height=50)
    else:
        with pytest.warns(UserWarning, match="-9999, which is no elevation"):
            factor = speed_up(path, direction=270, height=50)
    with rasterio.open(path) as file:
        assert np.array_equal(np.isnan(factor), file.read(1) == -9999)
    assert abs(factor - whole).max() < 0.03
    assert at(factor, 0, 0) == pytest.approx(at(whole, 0, 0), abs=0.002)


def test_elevations_in_feet_are_converted(tmp_path):
    path = ground_file(tmp_path / "a.tif", lambda *at: ridges()(*at) / 0.3048, units="ft")
    assert at(speed_up(path, direction=90, height=50), 0, 0) - 1 == pytest.approx(crest_gain(50), rel=0.01)


def test_steep_ground_is_measured_and_warned_of(tmp_path):
    # The slope is 0.6 sin(kx), which is over 0.3 for two thirds of the way.
    path = ground_file(tmp_path / "a.tif", ridges(0.6 * 2000 / (2 * np.pi)), step=(10, 10))
    with pytest.warns(UserWarning, match="Steep ground"):
        factor = speed_up(path, direction=270, height=10)
    assert factor.ruggedness_index == pytest.approx(2 / 3, abs=0.02)
    assert factor.min() > 0


def test_gdal_finds_the_result_where_the_raster_was(tmp_path):
    path = ground_file(tmp_path / "a.tif", lambda east, north: hill()(east - 900, north - 2000))
    factor = speed_up(path, direction=270, height=50, roughness="low grass")
    factor.to_netcdf(tmp_path / "a.nc")
    with rasterio.open(tmp_path / "a.nc") as file:
        assert file.crs.to_epsg() == 32632
        assert next(file.sample([place(900, 2000)]))[0] == pytest.approx(float(factor.max()), abs=0.002)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"height": -5}, "height"),
        ({"direction": float("nan")}, "direction"),
        ({"height": 1, "roughness": 0.5}, "too close to the roughness"),
        ({"roughness": "auto"}, "one roughness"),
        ({"roughness": 0}, "roughness"),
        ({"elevation": "none.tif"}, "does not exist"),
        ({"elevation": np.zeros((9, 9))}, "path of a raster"),
    ],
)
def test_bad_arguments_are_named(tmp_path, keys, message):
    given = {"elevation": ground_file(tmp_path / "a.tif", hill(), pixels=16), "direction": 0, "height": 10}
    with pytest.raises(InputError, match=message):
        speed_up(**given | keys)


def test_within_the_inner_layer_the_gain_is_that_at_its_top(tmp_path):
    """Jackson and Hunt's layer is 0.3 z0 (L / z0)^0.67 deep: 11 m over these ridges."""
    path, length, roughness = ground_file(tmp_path / "a.tif", ridges()), 2000 / (2 * np.pi), 0.5
    depth = 0.3 * roughness * (length / roughness) ** 0.67
    gain = 10 / length * np.exp(-5 / length) * (np.log(length / roughness) / np.log(depth / roughness)) ** 2
    assert float(speed_up(path, 270, 5, roughness).max()) - 1 == pytest.approx(gain, rel=0.02)
