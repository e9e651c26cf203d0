"""The same farm in the same wind has one result, by whichever way it is reached."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import windyield as wy
from tests.farm_cases import AS_BUILT, SHEAR, write_as_built
from tests.map_cases import write_raster
from tests.terrain_cases import LATITUDE, LONGITUDE, ground_file, hill
from tests.wind_files import era5, result, save, summary_of
from wind_physics.flags import MASKS
from windyield.outputs.loading import load_results

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SITE = {"longitude": LONGITUDE, "latitude": LATITUDE}
AROUND = {"lat": (LATITUDE + 0.1, LATITUDE - 0.1), "lon": (LONGITUDE - 0.1, LONGITUDE + 0.1)}
TURBINE = wy.load_turbine("generic-3.6mw", hub_height=100)
MODELS = [wy.load_turbine("generic-2mw", name="small"), wy.load_turbine("generic-3.6mw", name="large")]


def atlas_file(path, speeds):
    return write_raster(path, np.broadcast_to(np.float32(speeds), (60, 60)), 8.97, 50.03, 0.001)


def even_wind(hours=2000, ratio=0.72):
    """The same in every cell."""
    one = era5(hours=hours, lat=[0], lon=[0])
    u, v = one.u100.values, one.v100.values
    return era5(hours=hours, **AROUND, u100=u, v100=v, u10=ratio * u, v10=ratio * v)


@pytest.mark.parametrize("table", ["atlas", "terrain", "neighbours"])
def test_a_design_yields_what_running_its_spacing_does(tmp_path, table):
    """Close together the turbines stand on the hill; far apart, at its foot and nearer their neighbours."""
    path, farm = save(even_wind(), tmp_path / "wind.nc"), {"rows": 2, "columns": 2, "turbulence": 0.1}
    away = np.hypot(111 * np.arange(-29.5, 30)[:, None], 71 * np.arange(-29.5, 30))
    (tmp_path / "others.csv").write_text("x,y\n-1300,-750\n-1300,750\n")
    given = {
        "atlas": {
            "file": atlas_file(tmp_path / "a.tif", 6 + 3 * np.exp(-((away / 600) ** 2))),
            "height": 100,
        },
        "terrain": {"elevation": ground_file(tmp_path / "dem.tif", hill(120))},
    }
    study = {"site": SITE, **{key: each for key, each in given.items() if key == table}}
    farm |= {"neighbours": [tmp_path / "others.csv"]} if table == "neighbours" else {}
    own = {
        each: result(path, tmp_path, **study, farm=farm | {"spacing": each}).aep_net.item()
        for each in (4, 12)
    }
    assert abs(own[4] / own[12] - 1) > 0.01
    for start in own:
        result(path, tmp_path, **study, farm=farm | {"spacing": start}, design={"spacings": [4, 12]})
        best = xr.load_dataset(tmp_path / "results/comparison.nc")
        assert best.best_spacing_along_row.item() == max(own, key=own.get)
        assert best.aep_net.item() == pytest.approx(max(own.values()), rel=1e-4)


def test_a_mixed_farms_series_has_the_shear_on_a_mast_and_on_a_map(tmp_path):
    study, steps = write_as_built(tmp_path)
    summary_of(study | {"output": study["output"] | {"series": True}})
    farm = wy.Farm(MODELS, AS_BUILT, mixed=True, neighbours=tmp_path / "other.csv", turbulence=0.08)
    mast = wy.open_wind(tmp_path / "mast.csv")
    series = wy.power_series(mast, farm, air_density=1.225)
    np.testing.assert_allclose(series.power, pd.read_csv(tmp_path / "out/farm_power.csv").net_kw, 1e-5, 0.01)
    small, large = MODELS[0].power_at(steps.speed), MODELS[1].power_at(steps.speed * (125 / 80) ** SHEAR)
    assert series.gross_power.mean() == pytest.approx((small + large).mean() / 2e3, rel=1e-3)

    cells = mast.drop_vars(["lat", "lon"], errors="ignore").expand_dims(lat=[51.0, 50.75], lon=[7.0, 7.25])
    on_map = wy.power_series(cells, farm, air_density=1.225)
    np.testing.assert_allclose(on_map.power.isel(lat=1, lon=0), series.power, rtol=1e-5)
    energy = wy.annual_energy(wy.wind_climate(cells, [80, 125], air_density=1.225), farm)
    np.testing.assert_allclose(on_map.power.mean("time") * 8.766, energy.aep_net, rtol=0.003)


def test_a_mixed_farm_on_an_even_atlas_is_the_same_on_the_map_and_at_the_site(tmp_path):
    data = even_wind()
    layout = pd.DataFrame(
        {"x": np.arange(5) * 300, "y": np.arange(5) * 500, "hub_height": [120] * 3 + [80] * 2}
    )
    layout.to_csv(tmp_path / "layout.csv", index=False)
    lower = {"file": atlas_file(tmp_path / "50.tif", 5.5), "height": 50}
    study = {
        "wind": {"files": [save(data, tmp_path / "wind.nc")]},
        "turbines": [{"model": "generic-3.6mw"}],
        "profile": {"air_density": 1.225},
        "farm": {"layout": tmp_path / "layout.csv", "mixed": True},
        "atlas": {"file": atlas_file(tmp_path / "100.tif", 7), "height": 100, "layers": [lower]},
        "output": {"directory": tmp_path / "out"},
    }
    on_map, at_site = (load_results(summary_of(study | more))["farm"] for more in ({}, {"site": SITE}))
    np.testing.assert_allclose(on_map.aep_net, at_site.aep_net.item(), rtol=0.002)
    shape = (speed := np.hypot(data.u100, data.v100).values[:, 0, 0]) / speed.mean()
    powers = [TURBINE.power_at(shape * (7 + 1.5 * np.log2(height / 100))) for height in layout.hub_height]
    assert at_site.aep_gross.item() == pytest.approx(np.mean(powers) * 8766e-6, rel=0.005)


def test_a_mast_keeps_its_measured_mean_under_a_windier_atlas(tmp_path):
    """The eastern turbine's pixel has a tenth more than the mast's, in which the western one stands."""
    speed = 8 * np.random.default_rng(0).weibull(2, 2000)
    times = pd.date_range("2021", periods=speed.size, freq="h", name="time")
    pd.DataFrame({"Spd100m": speed, "Dir100m": 0}, times).to_csv(tmp_path / "mast.csv")
    (tmp_path / "layout.csv").write_text(f"lon,lat\n{LONGITUDE},{LATITUDE}\n{LONGITUDE + 0.02},{LATITUDE}\n")
    study = {
        "wind": {"files": [tmp_path / "mast.csv"]},
        "mast": SITE | {"checks": False},
        "site": SITE,
        "turbines": [{"model": "generic-3.6mw", "hub_height": 100}],
        "profile": {"air_density": 1.225, "roughness": 0.03},
        "farm": {"layout": tmp_path / "layout.csv"},
        "atlas": {"file": atlas_file(tmp_path / "a.tif", [9] * 40 + [9.9] * 20), "height": 100},
        "output": {"directory": tmp_path / "out", "report": False},
    }
    power = TURBINE.power_at(np.outer([1, 1.1], speed)).mean()
    found = load_results(summary_of(study))["generic-3.6mw"]
    assert found.aep_gross.item() == pytest.approx(power * 8766e-6, rel=0.005)


@pytest.mark.parametrize("joined", ["winds", "climates"])
def test_masts_that_are_joined_keep_each_its_turbulence(tmp_path, joined):
    write_as_built(tmp_path)
    table, farm = pd.read_csv(tmp_path / "mast.csv"), wy.Farm(TURBINE, rows=2, columns=2, spacing=4)
    gusty = table.assign(**{name: 1.5 * table[name] for name in table if name.endswith("std")})
    masts = [wy.open_wind(each, latitude=50 + n, longitude=9) for n, each in enumerate((table, table, gusty))]
    climates = [wy.wind_climate(each, 100) for each in masts]
    parts = xr.concat(masts if joined == "winds" else climates, "site", coords="different", compat="equals")
    together = wy.annual_energy(wy.wind_climate(parts, 100) if joined == "winds" else parts, farm)
    alone = [wy.annual_energy(each, farm) for each in climates]
    for name in ("wake_loss", "aep_p90"):
        np.testing.assert_allclose(together[name], [each[name] for each in alone], rtol=1e-5)
    assert together.wake_loss[0] > 1.1 * together.wake_loss[2]


def test_a_lazy_result_flags_the_turbulence_that_a_computed_one_warns_of():
    wind, farm = (
        wy.open_wind(era5(u10=None, v10=None, fsr=np.array([1e-3, 1.5, 1.5]))),
        wy.Farm(TURBINE, rows=2),
    )
    with pytest.warns(UserWarning, match="4 of 6 cells it is outside"):
        computed = wy.annual_energy(wy.wind_climate(wind, 100), farm)
    lazy = wy.annual_energy(wy.wind_climate(wind.chunk(lon=1), 100), farm)
    assert lazy.quality_flag.chunks and (lazy.quality_flag == computed.quality_flag).all()
    assert (lazy.quality_flag & MASKS["turbulence_out_of_range"] > 0).values.tolist() == [
        [False, True, True]
    ] * 2


def test_each_pixel_has_its_own_speed_and_shear_times_the_speed_factor(tmp_path):
    data, upper, lower = even_wind(), np.array([6.0, 7, 9]), np.array([5.7, 5.8, 6.3])
    files = [
        write_raster(tmp_path / f"{n}.tif", own[None], 9, 50, 0.01) for n, own in enumerate((upper, lower))
    ]
    atlas = {"file": files[0], "height": 100, "layers": [{"file": files[1], "height": 50}]}
    layout = pd.DataFrame({"x": [0, 3000, 6000], "y": 0, "hub_height": [140, 140, 75]})
    farm, wind = wy.Farm([TURBINE], layout, mixed=True), wy.open_wind(data, speed_factor=0.9)
    flow = wy.local_flow(climates := wy.wind_climate(wind, [75, 140]), atlas=atlas)

    shape = (speed := np.hypot(data.u100, data.v100).values[:, 0, :1]) / speed.mean()
    means = [0.9 * (upper + (upper - lower) * np.log2(height / 100)) for height in layout.hub_height]
    power = np.mean([TURBINE.power_at(shape * mean) for mean in means], axis=0) / 1e3
    maps = wy.annual_energy(climates, farm, flow=flow)
    np.testing.assert_allclose(maps.mean_wind_speed[0], means[0], rtol=1e-4)
    np.testing.assert_allclose(maps.aep_gross[0], power.mean(axis=0) * 8.766, rtol=0.005)
    series = wy.power_series(wind, farm, flow=flow).gross_power[:, 0]
    np.testing.assert_allclose(series.mean("time"), power.mean(axis=0), rtol=0.005)
