"""A variable is what its file says: wind and temperature aloft never pass for those near the ground."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.grid_files import DIMS, HOURS, both_ways, cube, grid, opened, write_grib
from windyield import InputError
from windyield.cli.describe_grids import describe_grids
from windyield_catalogs.grids.fields import Naming
from windyield_catalogs.storage import find_sources

SOUND = grid(
    u10=cube(3),
    v10=cube(4),
    u100=cube(6),
    v100=cube(8),
    t2m=cube(280, "K"),
    sp=cube(1e5, "Pa"),
    fsr=cube(0.1, "m"),
)


def pair(u, v, **attrs):
    return grid(**{u: cube(30, **attrs), v: cube(30, **attrs)})


def on_levels(dim, values, scalar=False, **attrs):
    data = grid(
        u=cube(30, standard_name="eastward_wind"),
        v=cube(30, standard_name="northward_wind"),
        t=cube(220, "K", standard_name="air_temperature"),
    ).expand_dims({dim: values})
    data[dim].attrs = attrs
    return data.isel({dim: 0}) if scalar else data


UNRELATED = [
    pair("U250", "V250", long_name="wind_at_250_hPa"),
    pair("u250", "v250"),
    pair("u850", "v850"),
    pair("ua200", "va200"),
    pair("ua50", "va50").assign_coords(plev=((), 5000.0, {"units": "Pa"})),
    pair("UGRD_100mb", "VGRD_100mb", level="100 mb"),
    pair("u150", "v150", GRIB_typeOfLevel="isobaricInhPa"),
    pair("u137", "v137", long_name="wind on model level 137"),
    pair("u10n", "v10n", long_name="10 metre u-component of neutral wind"),
    grid(ws120=cube(30, long_name="wind speed at 120 m above mean sea level")),
    grid(ws80=cube(30, long_name="80 m wind gust")),
    on_levels("pressure_level", [100.0, 250], units="hPa"),
    on_levels("level", [100], units="millibars"),
    on_levels("level", [136, 137]),
    on_levels("isobaricInhPa", [850.0], scalar=True, units="hPa"),
    on_levels("lev", [20.0, 80], units="m", standard_name="atmosphere_hybrid_height_coordinate"),
    on_levels("heightAboveSea", [100.0, 305], units="m"),
    grid(t=cube(220, "K", standard_name="air_temperature", GRIB_typeOfLevel="tropopause")),
    grid(t=cube(300, "K", standard_name="air_temperature", GRIB_typeOfLevel="surface")),
    grid(temp=cube(220, "K", standard_name="air_temperature")),
    grid(
        T850=cube(260, "K", standard_name="air_temperature"),
        T10M=cube(270, "K", long_name="10-meter_air_temperature"),
    ),
    grid(tasmax=cube(300, "K", standard_name="air_temperature", cell_methods="time: maximum")),
    grid(
        skt=cube(300, "K", long_name="Skin temperature"),
        d2m=cube(270, "K", long_name="2 metre dewpoint temperature"),
    ),
    grid(
        msl=cube(9e4, "Pa", long_name="Mean sea level pressure"),
        sr=cube(2, "m", long_name="Surface roughness"),
    ),
]


def assert_unchanged(record):
    assert record.height.values.tolist() == [10, 100] and record.time.size == HOURS.size
    np.testing.assert_allclose(record.speed.mean(DIMS), [5, 10], rtol=1e-6)
    for name, value in (("temperature", 280), ("pressure", 1e5), ("roughness", 0.1)):
        np.testing.assert_allclose(record[name], value, rtol=1e-6)
    assert record.temperature.attrs["height"] == 2


@pytest.fixture(scope="module")
def unrelated_files(tmp_path_factory):
    """Some are on another grid and at other times, and their names sort last."""
    folder = tmp_path_factory.mktemp("unrelated")
    for number, data in enumerate(UNRELATED):
        moved = (
            data.assign_coords(lon=data.lon + 1, time=HOURS + np.timedelta64(3, "h")) if number % 2 else data
        )
        moved.to_netcdf(folder / f"z{number}.nc")
    SOUND.to_netcdf(folder / "sound.nc")
    return folder


@settings(max_examples=20)
@given(*[st.lists(st.integers(0, len(UNRELATED) - 1), max_size=5, unique=True)] * 2)
def test_unrelated_variables_and_files_never_change_the_record(unrelated_files, inside, beside):
    data = SOUND
    for other in (UNRELATED[number] for number in inside):
        data = data if set(other.variables) & set(data.variables) - set(DIMS) else data.merge(other)
    data.to_netcdf(unrelated_files / "mixed.nc")
    assert_unchanged(opened(data)[0])
    assert_unchanged(
        opened([unrelated_files / name for name in ("mixed.nc", *(f"z{n}.nc" for n in beside))])[0]
    )


def test_all_the_unrelated_files_at_once_and_each_in_the_sound_dataset(unrelated_files):
    assert_unchanged(opened([unrelated_files / "sound.nc", unrelated_files / "z*.nc"])[0])
    for other in UNRELATED:
        assert_unchanged(opened(SOUND.merge(other))[0])


@pytest.mark.parametrize(
    ("data", "obstacle"),
    [
        (on_levels("pressure_level", [850.0, 1000], units="hPa"), r"u, v \(it is on pressure levels"),
        (on_levels("hybrid", [137]), "model levels"),
        (pair("u250", "v250"), "may be metres or hPa"),
        (
            pair("u100", "v100").assign_coords(height=((), 10, {"units": "m"})),
            "name says 100 m, but its coordinate",
        ),
        (SOUND.mean("time", keep_attrs=True), "no time axis"),
        (SOUND.drop_vars(["lat", "lon"]), "neither latitude and longitude"),
    ],
)
def test_a_refusal_names_the_obstacle(data, obstacle):
    with pytest.raises(InputError, match=f"cannot be used: .*{obstacle}"):
        opened(data)


def test_a_merged_file_shares_the_temperatures_height_with_the_wind(tmp_path):
    data = grid(
        tas=cube(280, "K", standard_name="air_temperature"),
        uas=cube(3, standard_name="eastward_wind"),
        vas=cube(4, standard_name="northward_wind"),
    )
    for height in (2.0, 10.0):
        record, notes = both_ways(data.assign_coords(height=((), height, {"units": "m"})), tmp_path)
        assert (record.height.item(), record.temperature.attrs["height"], notes) == (10, 2, "")
    with pytest.raises(InputError, match=r"shares height \(2 m\)"):
        opened(data.rename(uas="u", vas="v").assign_coords(height=((), 2.0, {"units": "m"})))


def test_a_level_that_was_selected_in_xarray_is_still_known(tmp_path):
    data = on_levels("level", [100.0], units="hPa").rename(u="u100", v="v100").assign_coords(number=0)
    data.to_netcdf(tmp_path / "aloft.nc")
    with pytest.raises(InputError, match="at 100 hPa"):
        opened(xr.load_dataset(tmp_path / "aloft.nc").sel(level=100))


def test_daily_temperatures_do_not_replace_hourly_ones(tmp_path):
    SOUND.to_netcdf(tmp_path / "a.nc")
    days = HOURS[0] + np.arange(HOURS.size) * np.timedelta64(1, "D")
    grid(tas=cube(300, "K")).assign_coords(time=days).to_netcdf(tmp_path / "b.nc")
    assert_unchanged(opened(tmp_path)[0])


def test_a_conflict_is_warned_of_by_name():
    record, notes = opened(grid(ws80=cube(7, long_name="wind speed at 120 m")))
    assert record.height.item() == 120 and "ws80 is at 80 m by its name and at 120 m" in notes
    record, notes = opened(grid(ws100=cube(7, long_name="100 metre U wind component")))
    assert (record.speed == 7).all() and "ws100 is speed by its name and eastward by its long name" in notes
    assert "If that is hPa" in opened(pair("u200", "v200"))[1]
    assert opened(pair("u200", "v200", long_name="wind 200 m above ground"))[1] == ""


@pytest.mark.parametrize(
    "long_name",
    [
        "10-min mean wind speed at 100 m",
        "100 m wind, interpolated from model levels",
        "wind using a neutral log law",
    ],
)
def test_a_description_of_how_the_wind_was_made_does_not_hide_it(long_name):
    assert opened(grid(ws100=cube(7, long_name=long_name)))[0].height.item() == 100


def test_the_study_can_leave_a_variable_out_or_settle_its_height(tmp_path):
    record, _ = both_ways(SOUND, tmp_path, variables={"u100": False, "v100": False, "t2m": False})
    assert record.height.values.tolist() == [10] and "temperature" not in record
    named = {
        "u250": {"quantity": "eastward", "height": 250},
        "v250": {"quantity": "northward", "height": 250},
    }
    assert opened(pair("u250", "v250"), variables=named)[0].height.item() == 250
    with pytest.raises(InputError, match="names 'U100', which no wind file has"):
        opened(SOUND, variables={"U100": False})
    with pytest.raises(InputError, match="or false to leave"):
        opened(SOUND, variables={"u100": True})


def test_gribs_level_types_decide_and_inspect_shows_each_decision(tmp_path):
    def message(value, name, kind, level):
        return value, {"typeOfLevel": kind, "level": level, "shortName": name, "dataDate": 20210101}

    above = "heightAboveGround"
    messages = [message(3, "u", above, 80), message(4, "v", above, 80), message(280, "2t", above, 2)]
    messages += [message(30, name, "isobaricInhPa", 100) for name in "uv"] + [
        message(210, "t", "tropopause", 0)
    ]
    path = write_grib(tmp_path / "gfs.grib2", messages)
    record, _ = opened(path)
    assert (
        record.height.item() == 80 and np.allclose(record.speed, 5) and np.allclose(record.temperature, 280)
    )
    shown = " ".join(" ".join(describe_grids(find_sources([str(path)], tmp_path), Naming())).split())
    assert "u eastward at 80 m; by standard name, height by coordinate heightAboveGround" in shown
    assert (
        "t (it is on GRIB's level tropopause" in shown
        and "u, v (it is on GRIB's level isobaricInhPa" in shown
    )
