"""Files whose attributes are out of date or unusual, and files that are not one record."""

import numpy as np
import pytest
import xarray as xr

from tests.grid_files import both_ways, cube, grid, opened, wrf
from tests.wind_files import era5, save
from wind_physics.errors import InputError
from wind_physics.places import places_of
from windyield_catalogs.grids.reader import Reader

KNOT = 1852 / 3600


@pytest.fixture
def cases(reference_data):
    return reference_data / "cases/studies/grids"


def test_a_speed_whose_name_contradicts_its_units_is_asked_about(cases):
    path = cases / "knots_by_name.nc"
    with pytest.raises(InputError, match=r"name says knots but its units are m s\*\*-1.*\[wind.variables\]"):
        opened(path)
    record, _ = opened(path, variables={"ws100_knots": {"quantity": "speed", "units": "knots"}})
    assert record.speed.mean() == pytest.approx(7.809, abs=1e-3)


def test_a_direction_as_thredds_names_it(cases):
    direction = opened(cases / "thredds_direction.nc")[0].direction.values.ravel()
    rose = 100 * np.bincount(((direction + 15) // 30 % 12).astype(int)) / direction.size
    assert rose == pytest.approx([2.1, 1, 0.8, 0.6, 0.6, 1.9, 6.3, 20.2, 20, 18.3, 21.7, 6.5], abs=0.06)


@pytest.mark.parametrize("name", ["derived_direction.nc", "xy_degrees.nc"])
def test_what_xarray_and_rioxarray_leave_behind(cases, name):
    record, _ = opened(cases / name)
    angle = np.radians(record.direction.values)
    assert record.speed.mean() == pytest.approx(7.809, abs=1e-3)
    assert np.degrees(np.arctan2(np.sin(angle).mean(), np.cos(angle).mean())) % 360 == pytest.approx(
        256, abs=1
    )
    assert (record.lat[0], record.lon[0]) == (53.75, 8)


@pytest.mark.parametrize(
    ("name", "attrs"),
    [
        ("ws100_kmh", {}),
        ("ws100_mph", {"standard_name": "eastward_wind"}),
        ("ws100", {"long_name": "wind speed in knots"}),
    ],
)
def test_any_unit_in_a_name_or_long_name_counts(name, attrs):
    with pytest.raises(InputError, match="its name says"):
        opened(grid(**{name: cube(20, **attrs)}))


def test_a_name_gives_the_unit_where_nothing_contradicts_it(tmp_path):
    for units in ("", "kt"):
        record, _ = both_ways(grid(ws100_knots=cube(20, units)), tmp_path)
        assert record.speed.values == pytest.approx(20 * KNOT)


def test_values_settle_between_the_name_and_the_units_of_the_air():
    def air(celsius, hectopascals):
        return grid(
            ws100=cube(8),
            t2m_celsius=cube(celsius, "K", long_name="2 metre temperature"),
            sp_hPa=cube(hectopascals, "Pa", long_name="Surface pressure"),
        )

    for values, is_warned in (((10, 1000), True), ((283.15, 1e5), False)):
        record, notes = opened(air(*values))
        assert (record.temperature.mean(), record.pressure.mean()) == pytest.approx((283.15, 1e5))
        assert ("as its name and values say" in notes) == is_warned


@pytest.mark.parametrize("per_degree", [1, np.pi / 180])
def test_a_direction_that_kept_a_components_units(per_degree):
    degrees = np.random.default_rng(0).uniform(0, 360, cube(0)[1].shape)
    record, notes = opened(grid(ws100=cube(8), wd100=cube(degrees * per_degree)))
    assert record.direction.values[0] == pytest.approx(degrees, abs=1e-3) and "units of a speed" in notes


def test_metres_are_not_taken_for_degrees():
    data = grid(ws100=cube(8, grid_mapping="crs")).rename(lat="y", lon="x")
    data = data.assign_coords(crs=((), 0, {"grid_mapping_name": "latitude_longitude"}))
    assert opened(data)[0].lon.values.tolist() == [7, 7.5, 8]
    with pytest.raises(InputError, match="x and y are not degrees"):
        opened(data.assign_coords(x=data.x * 1e5))


@pytest.mark.parametrize(
    ("east", "north"), [(147, -35), (-70, -50), (25, -28), (178, -41), (10, 52), (-100, 40)]
)
def test_wrfs_rotated_grids_in_both_hemispheres(east, north, tmp_path):
    """The attributes are those of the WRF user's guide. The grid's equator runs east through its centre."""
    x, y = np.meshgrid(np.radians(np.arange(4) * 3 - 3.0), np.radians(np.arange(3) * 3 - 3.0))
    tilt = np.radians(north)
    ahead, aside, up = np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)
    latitude = np.degrees(np.arcsin(ahead * np.sin(tilt) + up * np.cos(tilt)))
    turn = np.arctan2(aside, ahead * np.cos(tilt) - up * np.sin(tilt))
    longitude = (east + np.degrees(turn) + 180) % 360 - 180
    data = wrf()[["Times", "XLAT", "XLONG", "U10", "V10"]]
    data["XLAT"].values[:], data["XLONG"].values[:] = latitude, longitude
    data.attrs = {"MAP_PROJ": 6, "TRUELAT1": 0.0, "POLE_LAT": 90.0 - abs(north)}
    data.attrs |= (
        {"POLE_LON": 180.0, "STAND_LON": -east} if north > 0 else {"POLE_LON": 0.0, "STAND_LON": 180 - east}
    )
    record, _ = both_ways(data, tmp_path)
    found = places_of(record).degrees()
    assert (found[0][::-1] - longitude + 180) % 360 - 180 == pytest.approx(0, abs=1e-3)
    assert found[1][::-1] == pytest.approx(latitude, abs=1e-3)
    # The wind blows towards the grid's pole, along the great circle to it.
    pole, lat = np.radians(90 - north), np.radians(latitude)
    apart = np.pi - turn
    bearing = np.arctan2(np.sin(apart), np.cos(lat) * np.tan(pole) - np.sin(lat) * np.cos(apart))
    bearing += np.pi * (np.cos(pole) < 0)
    assert record.direction.values[0, 0, ::-1] == pytest.approx(
        180 + (np.degrees(bearing) + 180) % 360 - 180, abs=0.05
    )


def model(start="2021-01-01", hours=480, **options):
    return era5(start, hours, **options).drop_vars("expver")


def files(folder, *datasets):
    return [save(each, folder / f"{number}.nc") for number, each in enumerate(datasets)]


@pytest.mark.parametrize(
    "pair",
    [
        (model(), model(seed=1)),
        (model(hours=48), model(hours=48) * 1.03),
        (model(hours=2000), model("2021-02-01", seed=1)),
        (era5(), era5(seed=1)),
        (model(), model().where(model().valid_time < np.datetime64("2021-01-19"), 4)),
    ],
    ids=["scenarios", "scaled", "cut otherwise", "both like ERA5", "with a common past"],
)
def test_two_records_in_one_folder_are_refused(pair, tmp_path):
    with pytest.raises(InputError, match=r"0\.nc and .*1\.nc share .* values differ.*Narrow wind\.files"):
        opened(files(tmp_path, *pair))


def test_two_records_joined_along_time_are_refused(tmp_path):
    joined = xr.concat([model(), model(seed=1)], "valid_time")
    for source in (joined, files(tmp_path, joined)):
        with pytest.raises(InputError, match="two parts that share 480 steps"):
            opened(source)


def test_a_repeat_that_was_packed_anew_is_a_repeat(tmp_path):
    _, notes = opened(files(tmp_path, model(), model().round(1)))
    assert "480 steps are given more than once" in notes and "differ" not in notes


def test_forecast_cycles_and_revisions_are_one_record(tmp_path):
    cycles = [model(f"2021-01-01 {6 * n:02d}:00", 48, seed=n) for n in range(3)]
    record, notes = opened(files(tmp_path / "cycles", *cycles))
    assert record.time.size == 60 and "successive forecasts" in notes
    assert record.speed.sel(height=100)[12:].values == pytest.approx(
        np.hypot(cycles[2].u100, cycles[2].v100).values
    )
    assert "revisions" in opened(files(tmp_path / "unmarked", era5(), era5() + 0.1))[1]


def test_nothing_is_read_to_open_seams_or_provisional_data(tmp_path, monkeypatch):
    monkeypatch.setattr(Reader, "values_at", None)
    provisional = era5(seed=1).assign_coords(expver=("valid_time", ["0005"] * 240))
    record, notes = opened(files(tmp_path, era5(hours=241), provisional, era5("2021-01-11", seed=2)))
    assert record.time.size == 480 and "differ" not in notes
