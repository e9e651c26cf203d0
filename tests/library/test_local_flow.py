"""The flow over roughness and hills at points, against closed forms and against WAsP."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import windyield as wy
from tests.terrain_cases import LATITUDE, LONGITUDE, crest_gain, degrees, ground_file, hill, place, ridges
from tests.wind_files import era5
from tests.wind_physics.test_roughness_changes import PYWASP, plainly
from wind_physics.terrain.roughness import speed_over_other_ground

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning:wind_physics")
TURBINE = wy.load_turbine("generic-3.6mw", hub_height=100)
PASTURE, TOWN, FOREST, SEA = 18, 1, 23, 44  # CORINE's numbers. The town and the forest are equally rough


def wind_of(source="reanalysis", height=100, east=0, turned=0):
    """Of 8 m/s on average, from all around."""
    random = np.random.default_rng(0)
    speed, direction = random.weibull(2, 3000), random.vonmises(4.5, 1, 3000)
    columns = {
        f"speed_{height}m": 8 * speed / speed.mean(),
        f"direction_{height}m": (np.degrees(direction) + turned) % 360,
    }
    frame = pd.DataFrame(columns, pd.date_range("2021", periods=3000, freq="10min"))
    position = dict(zip(("longitude", "latitude"), degrees(east, 0), strict=True))
    return wy.open_wind(frame, source=source, **position)


MODEL = wy.wind_climate(wind_of(), 100, roughness=0.03)


def points(east, north=0):
    east, north = np.broadcast_arrays(np.atleast_1d(east), north)
    return pd.DataFrame(
        dict(zip(("longitude", "latitude"), degrees(east.tolist(), north.tolist()), strict=True))
    )


def cover(path, shape_of, step=200, pixels=200, **profile):
    return ground_file(path / "cover.tif", shape_of, step=(step, step), pixels=pixels, **profile)


def test_ground_that_equals_the_sources_changes_nothing(tmp_path):
    flow = wy.local_flow(MODEL, roughness=cover(tmp_path, lambda *_: 0.03), at=points([0, 900]))
    for name, value in {
        "speed_up": 1,
        "roughness_speed_up": 1,
        "orographic_speed_up": 1,
        "turning": 0,
    }.items():
        np.testing.assert_allclose(flow[name], value, atol=1e-5)
    assert "ends too near" not in flow.warnings


def test_even_ground_of_another_roughness_follows_the_drag_law(tmp_path):
    flow = wy.local_flow(MODEL, roughness=cover(tmp_path, lambda *_: 0.4), at=points(0))
    np.testing.assert_allclose(flow.speed_up, 6.762 / 8, atol=0.002)  # that figure is for 55 N
    np.testing.assert_allclose(flow.roughness_speed_up, 1, atol=1e-5)
    assert flow.error.item() == pytest.approx(0.2 * (1 - 6.762 / 8), abs=0.001)


@pytest.mark.parametrize("distance", PYWASP)
@pytest.mark.parametrize("own", [0.0002, 0.3])
def test_a_round_patch_gives_wasps_change_from_every_side(tmp_path, distance, own):
    path = cover(tmp_path, lambda *at: np.where(np.hypot(*at) < distance, own, 0.01), step=50, pixels=300)
    flow = wy.local_flow(
        wy.wind_climate(wind_of(height=10), 10, roughness=0.01), roughness=path, at=points(0)
    )
    np.testing.assert_allclose(flow.roughness_speed_up, PYWASP[distance][own], atol=0.003)


@pytest.mark.parametrize(
    ("crs", "step"), [("EPSG:32632", (100, 100)), ("EPSG:4326", (0.001, 0.001)), ("EPSG:3413", (100, 100))]
)
def test_a_coast_counts_only_from_its_own_side(tmp_path, crs, step):
    path = ground_file(tmp_path / "a.tif", lambda east, _: np.where(east < -4000, 0, 0.03), crs, step, 400)
    flow = wy.local_flow(MODEL, roughness=path, at=points(0)).squeeze()
    far = 0.03 * (0.0002 / 0.03) ** np.exp(-0.404)  # a sector's rays are 1% longer than its middle one
    from_the_sea = (
        speed_over_other_ground(8.0, 100, 0.03, 100, far, LATITUDE) / 8 * plainly(100, 0.03, 0.0002, 4040)
    )
    assert flow.speed_up.sel(sector=[270, 90]).values == pytest.approx([from_the_sea, 1], abs=0.003)
    assert flow.far_roughness.sel(sector=270) == pytest.approx(far, rel=0.05)


def test_a_forest_lifts_the_wind_and_a_town_of_its_roughness_does_not(tmp_path):
    def flow(code, climate=MODEL):
        path = cover(tmp_path, lambda *_: code, pixels=20, dtype="uint8")
        return wy.local_flow(climate, roughness=path, land_cover="corine", at=points(0))

    forest, town = flow(FOREST), flow(TOWN)
    np.testing.assert_allclose(forest.displacement, 10 * 2 / 3, rtol=1e-5)
    np.testing.assert_allclose(forest.speed_up / town.speed_up, np.log(100 - 20 / 3) / np.log(100), rtol=1e-5)
    lowered = flow(FOREST, wy.wind_climate(wind_of(), 100, roughness=0.03, displacement=15))
    assert not lowered.displacement.any() and "do not lift it again" in lowered.assumptions


def test_a_mast_knows_its_own_surroundings(tmp_path):
    path = cover(
        tmp_path, lambda east, _: np.where(east < 0, PASTURE, TOWN), step=1000, pixels=160, dtype="uint8"
    )
    climate = wy.wind_climate(wind_of("mast", east=-40_000), 100, roughness=0.2)
    flow = wy.local_flow(climate, roughness=path, land_cover="corine", at=points([-40_000, 40_000]))
    in_town = speed_over_other_ground(8.0, 100, 0.03, 100, 1.0, LATITUDE) / 8
    assert flow.mean_speed_up.values == pytest.approx([1, in_town], abs=1e-3)
    assert "The mast is far from its turbines: site '2' stands 80 km away" in flow.warnings


def test_a_model_without_a_roughness_has_that_of_the_surroundings(tmp_path):
    path = cover(tmp_path, lambda *at: np.where(np.hypot(*at) < 6250, 0.01, 0.16))
    flow = wy.local_flow(wy.wind_climate(wind_of(), 100), roughness=path, at=points(0))
    assert (
        flow.source_roughness.item() == pytest.approx(0.08, rel=0.03) and "within 12.5 km" in flow.assumptions
    )


def test_ridges_turn_the_wind_across_them_and_tilt_it_up_their_side(tmp_path):
    path = ground_file(tmp_path / "a.tif", ridges(30), pixels=300)
    flow = wy.local_flow(wy.wind_climate(wind_of(), 100, 72, roughness=0.03), path, at=points([0, -500]))
    crest, side, gain = flow.isel(site=0), flow.isel(site=1), crest_gain(100, 30)
    # Only the part of the wind that crosses the ridge is sped up.
    turning = np.degrees(np.arctan(1 + gain)) - 45
    assert crest.turning.sel(sector=[225, 270, 315]).values == pytest.approx([turning, 0, -turning], abs=0.03)
    rise = np.degrees(np.arctan(30 * np.pi / 1000 * np.exp(-np.pi / 10)))
    assert side.inflow_angle.sel(sector=[270, 0, 90]).values == pytest.approx([rise, 0, -rise], abs=0.05)


def test_an_even_slope_tilts_the_wind_and_leaves_its_speed(tmp_path):
    flow = wy.local_flow(
        MODEL, ground_file(tmp_path / "a.tif", lambda _, north: 900 + north / 10), at=points(0)
    )
    assert flow.inflow_angle.sel(sector=180).item() == pytest.approx(np.degrees(np.arctan(0.1)), rel=0.02)
    np.testing.assert_allclose(flow.speed_up, 1, atol=1e-4)


def test_ruggedness_is_along_the_ray(tmp_path):
    path = ground_file(tmp_path / "a.tif", lambda east, _: 3000 + 0.6 * east)
    flow = wy.local_flow(MODEL, path, at=points(0))
    # Rays within 60 degrees of the fall line are steep.
    assert (flow.ruggedness_index.item(), flow.steep_share.item()) == pytest.approx((2 / 3, 1), abs=0.03)


@pytest.mark.parametrize(
    ("cell", "wavelength", "share"), [(0.25, 50_000, 0.5), (0.018, 4000, 0.5), (0.018, 800, 1)]
)
def test_hills_that_the_model_holds_do_not_count_twice(tmp_path, cell, wavelength, share):
    grid = era5(lat=LATITUDE + cell * np.array([0.5, -0.5]), lon=LONGITUDE + cell * np.array([-0.5, 0.5]))
    climate = wy.wind_climate(wy.wind_at(grid, (LONGITUDE, LATITUDE)), 100, 72, roughness=0.03)
    path = ground_file(tmp_path / "a.tif", ridges(20, wavelength), step=(wavelength / 50,) * 2)
    gain = wy.local_flow(climate, path, at=points(0)).speed_up.sel(sector=270).item() - 1
    assert gain == pytest.approx(share * crest_gain(100, 20, wavelength), rel=0.02)


def test_wakes_follow_the_turned_wind(tmp_path):
    farm = wy.Farm(TURBINE, rows=1, columns=4, spacing=3, bearing=80)
    flow = wy.local_flow(MODEL, ground_file(tmp_path / "a.tif", lambda *_: 0), at=farm)
    turned, plain = flow.assign(turning=flow.turning + 30), wy.annual_energy(MODEL, farm).wake_loss.item()
    expected = wy.annual_energy(
        wy.wind_climate(wind_of(turned=30), 100, roughness=0.03), farm
    ).wake_loss.item()
    assert wy.annual_energy(MODEL, farm, flow=turned).wake_loss.item() == pytest.approx(expected, rel=0.01)
    assert abs(plain / expected - 1) > 0.05
    series = wy.power_series(wind_of(), farm, flow=turned, roughness=0.03).power
    np.testing.assert_allclose(
        series, wy.power_series(wind_of(turned=30), farm, roughness=0.03).power, atol=25
    )


def test_points_far_apart_each_get_their_own_ground(tmp_path):
    path = ground_file(
        tmp_path / "a.tif",
        lambda east, north: hill(60, 900)(abs(east) - 27_000, north),
        step=(250, 250),
        pixels=300,
    )
    flow = wy.local_flow(MODEL, path, at=points([27_000, -27_000, 0, 27_000]))
    alone = wy.local_flow(MODEL, path, at=points(27_000)).mean_speed_up.item()
    assert alone > 1.04 and flow.mean_speed_up.values == pytest.approx([alone, alone, 1, alone], abs=0.001)


@pytest.mark.parametrize("key", ["elevation", "roughness"])
def test_a_raster_that_ends_near_is_named(tmp_path, key):
    path = ground_file(tmp_path / "small.tif", lambda *_: 0.1, step=(200, 200), pixels=150)
    near, far = (wy.local_flow(MODEL, at=points(east), **{key: path}).warnings for east in (14_500, 0))
    assert "small.tif ends too near" in near and "ends too near" not in far


def test_terrain_far_from_the_wind_is_warned_of(tmp_path):
    climate = wy.wind_climate(wind_of(east=400_000), 100, roughness=0.03)
    at = pd.DataFrame([place(0, 0)], columns=["x", "y"])
    flow = wy.local_flow(climate, ground_file(tmp_path / "a.tif", hill()), at=at)
    assert "400 km from the place of the wind" in flow.warnings


def test_a_raster_without_a_crs_takes_the_key(tmp_path):
    stated = ground_file(tmp_path / "a.tif", hill())
    with (
        rasterio.open(stated) as file,
        rasterio.open(tmp_path / "a.asc", "w", **file.meta | {"driver": "AAIGrid", "crs": None}) as bare,
    ):
        bare.write(file.read())
    with pytest.raises(wy.InputError, match=r"terrain\.crs"):
        wy.local_flow(MODEL, tmp_path / "a.asc", at=points(0))
    found = wy.local_flow(MODEL, tmp_path / "a.asc", crs=32632, at=points(0))
    np.testing.assert_allclose(found.speed_up, wy.local_flow(MODEL, stated, at=points(0)).speed_up)


@pytest.mark.parametrize(
    ("values", "keys", "message"),
    [
        (lambda east, _: 1 + (east > 0), {}, r"only whole numbers.*terrain\.land_cover"),
        (lambda *_: 312, {}, r"no roughness length.*terrain\.land_cover"),
        (lambda *_: 77, {"land_cover": "corine"}, 'not a class of "corine"'),
        (lambda *_: 0.1, {"at": points(9000)}, r"terrain\.roughness .* does not reach site '1'"),
        (lambda *_: 0.1, {"resolution": 1}, "resolution"),
    ],
)
def test_a_roughness_that_cannot_be_right_is_refused(tmp_path, values, keys, message):
    with pytest.raises(wy.InputError, match=message):
        wy.local_flow(MODEL, roughness=cover(tmp_path, values, pixels=20), **{"at": points(0)} | keys)


def test_one_length_is_no_roughness_raster():
    with pytest.raises(wy.InputError, match=r"profile\.roughness"):
        wy.local_flow(MODEL, roughness=0.03, at=points(0))


def test_canela_is_as_wasps_linear_model_has_it(reference_data):
    folder = reference_data / "terrain/canela"
    wasp = xr.load_dataset(folder / "wasp_linear_70m.nc").stack(site=("y", "x"))
    climate = wy.wind_climate(wind_of(height=70), 70, roughness=0.1)
    at = pd.DataFrame({"x": wasp.x.values, "y": wasp.y.values})
    flow = wy.local_flow(climate, folder / "Canela.map", roughness=folder / "Canela.map", at=at)
    limits = {
        ("orographic_speed_up", "orographic_speed"): 0.03,
        ("roughness_speed_up", "roughness_speed"): 0.01,
        ("turning", "orographic_direction"): 1.5,
        ("ruggedness_index", "rix_all"): 0.01,
    }
    for (ours, theirs), limit in limits.items():
        assert np.sqrt(np.mean((flow[ours].values - wasp[theirs].values) ** 2)) < limit, ours


@pytest.mark.parametrize(("east", "height", "is_named"), [(0, 60, True), (0, 0.5, False), (30, 60, False)])
def test_a_masts_rounded_position_is_named_where_the_ground_varies(tmp_path, east, height, is_named):
    climate = wy.wind_climate(wind_of("mast", east=east), 100)
    ground = ground_file(tmp_path / "dem.tif", hill(height), step=(80, 80), pixels=120)
    for keys in ({"at": points(500)}, {"resolution": 2000}):
        assert ("looks rounded" in wy.local_flow(climate, ground, **keys).warnings) == is_named


@pytest.mark.parametrize(
    ("source", "east", "is_named"),
    [
        ("mast", 3000, False),
        ("mast", 12_000, True),
        ("reanalysis", 12_000, False),
        ("reanalysis", 60_000, True),
    ],
)
def test_a_map_far_from_the_place_of_its_wind_is_warned_of(tmp_path, source, east, is_named):
    climate, ground = wy.wind_climate(wind_of(source), 100), cover(tmp_path, lambda *_: 0.03, 1000, 140)
    box = (*degrees(east - 2000, -1000), *degrees(east, 1000))
    flow = wy.local_flow(climate, roughness=ground, at=box, resolution=1000)
    assert (f"The map reaches {east // 1000} km" in flow.warnings) == is_named


@pytest.mark.parametrize(("name", "unchanged"), [("speed_up", 1), ("turning", 0)])
def test_a_turbine_in_the_place_of_a_mast_on_a_wooded_ridge_has_its_wind(tmp_path, name, unchanged):
    ground = ground_file(tmp_path / "dem.tif", ridges(40), step=(80, 80), pixels=120)
    forest = cover(tmp_path, lambda *_: FOREST, pixels=60, dtype="uint8")
    climate = wy.wind_climate(wind_of("mast", east=30), 100)
    flow = wy.local_flow(climate, ground, roughness=forest, land_cover="corine", at=points(30))
    np.testing.assert_allclose(flow[name], unchanged, atol=1e-5)


def test_a_forest_lifts_the_wind_for_200_m_behind_its_edge(tmp_path):
    path = cover(tmp_path, lambda east, _: np.where(east < 0, FOREST, PASTURE), 50, 120, dtype="uint8")
    flow = wy.local_flow(MODEL, roughness=path, land_cover="corine", at=points([-100, 100, 400]))
    assert flow.displacement.sel(sector=270).values / (20 / 3) == pytest.approx([1, 0.5, 0], abs=0.1)
