"""Stored numbers, times and units are decoded as netCDF4 and xarray decode them."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.grid_files import cube, grid, opened
from windyield import InputError
from windyield_catalogs.grids.calendars import decode_times
from windyield_catalogs.grids.containers.container import Variable
from windyield_catalogs.grids.encoding import Packing
from windyield_catalogs.units import conversion


def described(values, attrs):
    return Variable("a", ("n",), values.shape, values.dtype.str, None, attrs)


@st.composite
def packed(draw):
    dtype = np.dtype(draw(st.sampled_from(["i1", "i2", "u2", "i4", "f4"])))
    limits = np.iinfo("i2" if dtype.kind == "f" else dtype)
    values = np.array(draw(st.lists(st.integers(limits.min, limits.max), min_size=6, max_size=6)), dtype)
    attrs = {"_FillValue": values[0], "missing_value": values[1], "scale_factor": 0.01, "add_offset": -3.5}
    attrs = {name: value for name, value in attrs.items() if draw(st.booleans())}
    if dtype.kind == "i" and draw(st.booleans()):
        attrs["_Unsigned"] = draw(st.sampled_from(["true", "True", "false"]))
    ends = np.sort(
        values[2:4].view(f"u{dtype.itemsize}") if attrs.get("_Unsigned", "f")[0] in "tT" else values[2:4]
    )
    ends = ends.view(dtype)
    ranges = [{}, {"valid_range": ends}, {"valid_min": ends[0]}, {"valid_max": ends[1]}]
    return values, attrs | draw(st.sampled_from(ranges))


@settings(max_examples=150)
@given(packed())
def test_values_are_netcdf4s_and_xarrays(case):
    values, attrs = case
    ours = Packing.of(described(values, attrs)).unpack(values.copy(), np.float64)
    with netCDF4.Dataset("memory.nc", "w", diskless=True) as file:
        # netCDF advises against a default fill value for bytes.
        fill = attrs.get("_FillValue", False if values.itemsize == 1 else None)
        variable = file.createVariable("a", values.dtype, file.createDimension("n", 6), fill_value=fill)
        variable[:] = values
        variable.setncatts({name: value for name, value in attrs.items() if name != "_FillValue"})
        np.testing.assert_allclose(
            ours, np.ma.filled(variable[:].astype(float), np.nan), rtol=1e-6, atol=1e-6
        )
    # xarray applies no range and no default fill value, and knows only "true".
    if not {"valid_range", "valid_min", "valid_max", "missing_value"} & set(attrs) and "_FillValue" in attrs:
        lower = {name: value.lower() if name == "_Unsigned" else value for name, value in attrs.items()}
        theirs = xr.decode_cf(xr.Dataset({"a": ("n", values, lower)})).a
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize(
    "limits",
    [{"valid_range": np.array([0, 5000], "i2")}, {"valid_max": np.float32(50)}],
    ids=["stored", "unpacked"],
)
def test_a_speed_outside_its_valid_range_is_missing_also_after_xarray_has_unpacked_it(tmp_path, limits):
    data = grid(ws100=cube(np.array([7, 50, 99.99]), **limits))
    data.to_netcdf(
        tmp_path / "a.nc", encoding={"ws100": {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}}
    )
    for source in (tmp_path / "a.nc", xr.load_dataset(tmp_path / "a.nc")):
        np.testing.assert_allclose(opened(source)[0].speed[0, 0, 0], [7, 50, np.nan], rtol=1e-6)


@pytest.mark.parametrize("flag", ["true", "True", "TRUE"])
def test_unsigned_in_any_letter_case(tmp_path, flag):
    data = grid(ws100=cube(-56, scale_factor=0.1, _Unsigned=flag)).astype("i1")
    data.to_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC")
    np.testing.assert_allclose(opened(tmp_path / "a.nc")[0].speed, 20)
    if flag != "true":
        with pytest.raises(InputError, match="xarray has read ws100 as signed"):
            opened(xr.load_dataset(tmp_path / "a.nc"))


def test_a_range_that_excludes_nothing_leaves_stored_counts_where_they_were():
    merra = {"_FillValue": np.float32(1e15), "valid_range": np.array([-1e15, 1e15], "f4")}
    reading = Packing.of(described(np.zeros(1, "f4"), merra)).reading
    assert reading == {"scale": 1, "offset": 0, "missing": (float(np.float32(1e15)),), "unsigned": False}
    assert Packing.of(described(np.zeros(1, "f4"), merra | {"valid_range": [0.0, 50]})).reading != reading


ORIGINS = [
    *("2017-01-01", "2017-1-1 0:0:0", "2017-01-01T06:00:00Z", "2017-01-01 06", "2017-01-01 06:30", "2017-03"),
    *(
        "2017-01-01 00:00:00 UTC",
        "2017-01-01T00:00:00+01:00",
        "2017-01-01 00:00:00 -6:00",
        "20170101",
        "2017",
    ),
    *("1900-01-01 00:00:00.0", "1970-01-01 00:00:00.0 0:00", "2017-01-01 00:00:00 +0530", "2017/01/02"),
]


@given(
    st.sampled_from(["days", "hours", "Hours", "hour", "minutes", "seconds", "milliseconds", "nanoseconds"]),
    st.sampled_from(["standard", "gregorian", "proleptic_gregorian"]),
    st.integers(0, 40_000),
)
@settings(max_examples=12)
def test_times_are_xarrays(unit, calendar, count):
    numbers = np.array([0, count]) * {"milliseconds": 10**3, "nanoseconds": 10**9}.get(unit, 1)
    for origin in ORIGINS:
        attrs = {"units": f"{unit} since {origin}", "calendar": calendar}
        theirs = xr.decode_cf(xr.Dataset({"a": ("n", numbers, attrs)})).a.values
        np.testing.assert_array_equal(decode_times(described(numbers, attrs), numbers.copy()), theirs, origin)


@pytest.mark.parametrize(
    ("units", "calendar", "first", "dtype"),
    [
        ("days since 0001-01-01", "noleap", 365 * 2016, "f8"),
        ("days since 1950-01-01", "standard", 24472, "f4"),
        ("day as %Y%m%d.%f", "standard", 20170101, "f8"),
    ],
)
def test_fractions_of_days_are_whole_hours(units, calendar, first, dtype):
    numbers = (first + np.arange(24) / 24).astype(dtype)
    times = decode_times(described(numbers, {"units": units, "calendar": calendar}), numbers)
    np.testing.assert_array_equal(times, np.arange("2017-01-01", "2017-01-02", dtype="datetime64[h]"))


@pytest.mark.parametrize(
    ("quantity", "spellings", "one"),
    [
        (
            "speed",
            ["metres per second", "Meters/Second", "m sec-1", "m.s^-1", "m s⁻¹", "meter second-1", "ms**-1"],
            1,
        ),
        ("speed", ["kilometres per hour", "km hr-1"], 1 / 3.6),
        ("speed", ["Knots", "knots (kt)"], 0.514444),
        ("speed", ["miles per hour"], 0.44704),
        ("direction", ["degrees clockwise from north", "Degree true", "deg (0-360)", "°", "degrees_true"], 1),
        ("direction", ["radians from north"], 57.29578),
        ("temperature", ["degrees Celsius", "deg C", "°C", "degree_Celsius", "degC"], 274.15),
        ("temperature", ["degrees Fahrenheit", "degF"], 255.92778),
        ("pressure", ["hectopascals", "millibars"], 100),
    ],
)
def test_wordy_units(quantity, spellings, one):
    assert [sum(conversion(quantity, units)) for units in spellings] == pytest.approx(
        [one] * len(spellings), 1e-6
    )


@pytest.mark.parametrize(
    ("units", "whence"),
    [
        ("degrees clockwise from north", 30),
        ("degrees counterclockwise from east", 240),
        ("degrees, blowing towards", 210),
    ],
)
def test_units_may_say_how_a_direction_is_counted(units, whence):
    record, notes = opened(grid(ws100=cube(8), wd100=cube(30, units)))
    assert np.allclose(record.direction, whence) and "does not say" not in notes
    with pytest.raises(InputError, match="its units, 'degrees C'"):
        opened(grid(ws100=cube(8), wd100=cube(30, "degrees C")))
