"""Datasets that were sorted, cut, joined, edited or saved give the right numbers, or are refused."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import windyield as wy
from tests.map_cases import box_area, write_raster
from tests.terrain_cases import LATITUDE, LONGITUDE, ground_file, hill
from tests.wind_files import era5, speed_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CELLS = {"lat": LATITUDE + np.array([0.25, 0, -0.25, -0.5]), "lon": LONGITUDE + np.array([-0.25, 0, 0.25])}
DATA = era5(hours=744, **CELLS)
WIND = wy.open_wind(DATA)
CLIMATE = wy.wind_climate(WIND, 100)
TURBINE = wy.load_turbine("generic-3.6mw", hub_height=100)
FARM = wy.Farm(TURBINE, rows=2, columns=2)
MAPS = wy.annual_energy(CLIMATE, FARM)
NORTH = shapely.box(8.625, 50.125, 9.375, 50.375)  # the first row of cells
ZONES = geopandas.GeoDataFrame({"name": ["north"]}, geometry=[NORTH], crs=4326)


def energy(wind):
    return wy.annual_energy(wy.wind_climate(wind, 100), FARM)


@pytest.fixture
def atlas(tmp_path):
    speeds = np.linspace(7, 9, 16).reshape(4, 4)
    return {"file": write_raster(tmp_path / "atlas.tif", speeds, 8.8, 50.3, 0.1), "height": 100}


@pytest.mark.parametrize("order", [{"lat": [3, 2, 1, 0]}, {"lon": [2, 1, 0]}, {"lat": [1, 3, 0, 2]}])
def test_the_order_of_a_grids_cells_changes_no_result(order, atlas, tmp_path):
    wind, maps, climate = WIND.isel(order), MAPS.isel(order), CLIMATE.isel(order)
    between = wy.wind_at(wind, (8.75, 50.2)).speed.sel(height=100)
    np.testing.assert_allclose(between, speed_of(DATA)[:, :2, 0] @ [0.8, 0.2], rtol=1e-4)

    totals = wy.supply(maps, wy.available_land(maps, zones=ZONES), series=wy.power_series(wind, FARM))
    by_hand = box_area(*NORTH.bounds) * MAPS.energy_density[0].mean()
    assert totals.energy_gwh_per_year.sel(zone="north").item() == pytest.approx(by_hand.item(), rel=1e-3)
    power = wy.power_series(WIND, FARM).power[:, 0].mean("lon")
    np.testing.assert_allclose(totals.profile.sel(zone="north"), power / 3600, atol=1e-4)

    flow = wy.local_flow(CLIMATE, atlas=atlas)
    np.testing.assert_array_equal(wy.local_flow(climate, atlas=atlas).speed_up, flow.speed_up)
    pixels = (wy.annual_energy(each, FARM, flow=flow).aep_net for each in (climate, CLIMATE))
    np.testing.assert_array_equal(*pixels)

    lengths = np.geomspace(0.01, 0.5, 12).reshape(4, 3)
    rough = write_raster(tmp_path / "rough.tif", lengths, 8.625, 50.375, 0.25)
    found = wy.wind_climate(wind, 120, roughness=rough).roughness_length.sel(lat=WIND.lat, lon=WIND.lon)
    np.testing.assert_allclose(found, lengths, rtol=1e-3)


def test_an_uneven_choice_of_cells_has_energy_but_no_geometry():
    uneven = WIND.isel(lat=[0, 1, 3])
    np.testing.assert_allclose(energy(uneven).aep_net, MAPS.aep_net[[0, 1, 3]], rtol=1e-6)
    for call in (lambda: wy.wind_at(uneven, (9, 49.9)), lambda: wy.supply(energy(uneven))):
        with pytest.raises(wy.InputError, match="not evenly spaced along lat"):
            call()


def test_one_row_of_a_map_keeps_the_area_of_its_cells():
    land = wy.available_land(MAPS, zones=ZONES)
    totals = wy.supply(MAPS.isel(lat=0), land.isel(lat=0))
    assert totals.available_km2.values == pytest.approx([box_area(*NORTH.bounds)] * 2, rel=1e-3)
    assert totals.attrs.keys() == {"warnings", "assumptions"}


def test_a_flow_is_refused_for_another_place(tmp_path, atlas):
    here, there = (wy.wind_climate(wy.wind_at(WIND, (east, LATITUDE)), 100) for east in (9, 9.1))
    hills = wy.local_flow(here, ground_file(tmp_path / "dem.tif", hill()), at=FARM)
    cases = [(there, hills), (CLIMATE, hills), (there, wy.local_flow(here, atlas=atlas, at=FARM))]
    cases.append((CLIMATE.assign_coords(lat=CLIMATE.lat - 10), wy.local_flow(CLIMATE, atlas=atlas)))
    for climate, flow in cases:
        with pytest.raises(wy.InputError, match="for other places"):
            wy.annual_energy(climate, FARM, flow=flow)


def test_each_site_of_a_list_states_its_own_speed_up(tmp_path):
    points = pd.DataFrame({"longitude": [LONGITUDE, LONGITUDE + 0.03], "latitude": LATITUDE})
    climate, one = wy.wind_climate(wy.wind_at(WIND, points), 100), wy.Farm(TURBINE, rows=1, columns=1)
    flow = wy.local_flow(climate, ground_file(tmp_path / "dem.tif", hill()), at=one)
    found = wy.annual_energy(climate, one, flow=flow).speed_up
    each = wy.annual_energy(climate, one, flow=flow, by_turbine=True).speed_up
    np.testing.assert_allclose(found, each.mean("turbine"), rtol=1e-3)
    assert found[0] > 1.05 > found[1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda each: each.assign_coords(direction=each.direction % 360).sortby("direction"), "direction"),
        (lambda each: each.sel(sector=[0, 30]), "along sector"),
        (lambda each: each.sel(speed=slice(3, 25)), "along speed"),
        (lambda each: xr.concat([each, wy.wind_climate(WIND, 80)], "case"), "several hub heights"),
    ],
)
def test_a_climate_that_is_no_longer_whole_is_refused(change, cause):
    with pytest.raises(wy.InputError, match=cause):
        wy.annual_energy(change(CLIMATE), FARM)


def test_climates_of_longer_and_shorter_records_can_be_joined():
    winds = [era5(hours=8760 * years, lat=[50], lon=[years], seed=years).squeeze() for years in (1, 3)]
    climates = [wy.wind_climate(each, 100) for each in winds]
    joined = wy.annual_energy(xr.concat(climates, "site", join="outer"), FARM)
    np.testing.assert_allclose(joined.aep_p90, [wy.annual_energy(c, FARM).aep_p90 for c in climates], 1e-5)


@pytest.mark.parametrize("name", ["sector", "power", "spacing", "turbine", "zone"])
def test_a_dimension_whose_name_the_results_need_is_refused(name):
    points = wy.wind_at(WIND, pd.DataFrame({"longitude": [8.9, 9.1], "latitude": LATITUDE}))
    with pytest.raises(wy.InputError, match=f"{name}.*Rename"):
        wy.supply(energy(points.rename(site=name)))


def mast_table(hours=8760):
    data = era5(hours=hours, lat=[50], lon=[9]).squeeze()
    speed, generator = speed_of(data), np.random.default_rng(5)
    columns = {"WS100m": speed, "WS60m": 0.9 * speed, "WD100m": generator.uniform(0, 360, hours)}
    return pd.DataFrame(columns | {"WS100m_SD": 0.14 * speed}, data.valid_time.values).rename_axis("time")


def test_a_saved_wind_opens_by_its_name_as_the_same_wind(tmp_path):
    for name, wind in {"map": WIND, "mast": wy.open_wind(mast_table(), source="mast")}.items():
        wind.to_netcdf(path := tmp_path / f"{name}.nc")
        expected = energy(wind)
        study = {"wind": {"files": [path]}, "turbines": [{"model": "generic-3.6mw", "hub_height": 100}]}
        study |= {
            "farm": {"rows": 2, "columns": 2},
            "output": {"directory": tmp_path / name, "report": False},
        }
        for found in (energy(wy.open_wind(path)), *wy.run(study).values()):
            for layer in ("aep_p90", "wake_loss"):
                np.testing.assert_allclose(found[layer], expected[layer], rtol=1e-5)


@pytest.mark.parametrize("chunks", [None, 100])
def test_marks_for_missing_values_in_an_edited_wind_are_gaps(chunks):
    one = xr.ones_like(WIND.speed.isel(height=0, drop=True)).drop_attrs()
    is_known = WIND.time.dt.day != 3
    gaps = WIND.assign(speed=WIND.speed.where(is_known), temperature=298.15 * one, pressure=95_000 * one)
    celsius = (25 * one).where(one.time != one.time[5], 9999)
    for mark in (-999, 9999):
        marked = WIND.assign(speed=WIND.speed.where(is_known, mark), temperature=celsius, pressure=950 * one)
        found = energy(marked.chunk(time=chunks) if chunks else marked)
        for layer in ("aep_net", "roughness_length", "coverage", "air_density"):
            np.testing.assert_allclose(found[layer], energy(gaps)[layer], rtol=1e-4)
    with pytest.raises(wy.InputError, match="temperature is impossible"):
        energy(gaps.assign(temperature=77 * one))


def test_a_density_that_was_assumed_at_the_hub_is_still_flagged_and_an_edit_of_it_counts():
    hub = wy.to_height(WIND, 100)
    np.testing.assert_array_equal(energy(hub).quality_flag, MAPS.quality_flag)
    np.testing.assert_allclose(energy(hub.assign(air_density=hub.air_density * 0.8)).air_density, 0.98, 1e-5)


def test_a_second_correction_starts_from_the_measurements():
    table = mast_table(2 * 8760)
    reference = (table[["WS100m", "WD100m"]] * [0.9, 1]).rename(columns={"WS100m": "WS50m"})
    once = wy.correct_long_term(wy.open_wind(table[:8760], source="mast"), reference, clock_offset=0)
    twice = wy.correct_long_term(once, reference, clock_offset=0)
    assert energy(twice).aep_p90.item() == pytest.approx(energy(once).aep_p90.item(), rel=1e-6)


def test_a_calibration_narrows_p90_only_at_its_own_place():
    wind = wy.open_wind(era5(hours=8760, lat=[50], lon=[9, 9.25]))
    here, there = wind.isel(lat=0, lon=0), wind.isel(lat=0, lon=1)
    power = wy.power_series(wy.open_wind(here, speed_factor=0.93), FARM).power.to_series()
    fit = wy.calibrate(here, FARM, (4 * power).rename("power_kw"))

    def gain(wind):
        whole, number = (energy(wy.open_wind(wind, speed_factor=by)) for by in (fit, fit.speed_factor))
        return (whole.aep_p90 / number.aep_p90).values

    assert gain(here) > 1.03
    np.testing.assert_allclose([gain(there), *gain(wind).ravel()], 1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: wy.extreme_wind(WIND, [100, 120]), "one hub_height"),
        (lambda: wy.local_flow(CLIMATE, atlas="atlas.tif"), "a table with keys of file, height"),
        (lambda: wy.wind_at(WIND, [(9, 50), (9.1, 50)]), "several as a DataFrame"),
        (lambda: wy.wind_at(WIND, pd.DataFrame({"name": "a", "lon": [9, 9.1], "lat": 50})), "own name"),
        (lambda: wy.supply(MAPS, wy.available_land(MAPS).isel(zone=0)), "as a list"),
        (lambda: wy.supply(MAPS, series=wy.power_series(WIND, wy.Farm(TURBINE))), "another farm"),
    ],
)
def test_a_mistaken_argument_is_named(call, cause):
    with pytest.raises(wy.InputError, match=cause):
        call()


def test_shapes_may_stand_for_a_whole_exclusion():
    assert wy.available_land(MAPS, [ZONES]).available_share[:2, 0].values == pytest.approx([0, 1], abs=0.01)
