"""A .wrg or .rsf as the wind: each turbine has its own climate."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator
from scipy.special import gamma

import windyield as wy
from tests.resource_files import direct_mwh, gentle_weibulls, random_weibulls, row, write_wrg
from tests.wind_files import summary_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CRS, WEST, SOUTH, CELL, HUB = "EPSG:32632", 500_000, 5_500_000, 500, 100
TURBINE = wy.load_turbine("generic-3.6mw", hub_height=HUB)
METRES = pd.DataFrame({"x": WEST + np.array([0, 620, 1500, 910]), "y": SOUTH + np.array([0, 130, 1000, 740])})
TO_DEGREES = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform
DEGREES = pd.DataFrame(dict(zip(("longitude", "latitude"), TO_DEGREES(METRES.x, METRES.y), strict=True)))
WIND = random_weibulls((3, 4))


def farm_of(layout=METRES, turbine=TURBINE, **keys):
    return wy.Farm(turbine, layout, **{"turbulence": 0.1} | keys)


def at_turbines(wind):
    axes = SOUTH + CELL * np.arange(3), WEST + CELL * np.arange(4)
    return RegularGridInterpolator(axes, wind)(METRES[["y", "x"]])


@pytest.fixture
def wrg(tmp_path):
    return write_wrg(tmp_path / "site.wrg", {HUB: WIND}, WEST, SOUTH, CELL)


@pytest.mark.parametrize(
    ("sectors", "layout", "crs", "basis"),
    [
        (12, METRES, None, "observed"),
        (16, DEGREES, CRS, "weibull"),
        (1, METRES, CRS, "observed"),
        (120, METRES, None, "observed"),
    ],
)
def test_gross_energy_is_each_turbines_own_weibull_integral(tmp_path, sectors, layout, crs, basis):
    wind = random_weibulls((3, 4), sectors, seed=sectors)
    path = write_wrg(tmp_path / "site.wrg", {HUB: wind}, WEST, SOUTH, CELL)
    climate, farm = wy.open_climate(path, crs=crs, air_density=1.1), farm_of(layout)
    found = wy.annual_energy(climate, farm, by_turbine=True, basis=basis)
    expected = [direct_mwh(TURBINE, each, 1.1) for each in at_turbines(wind)]
    np.testing.assert_allclose(found.aep_gross, expected, rtol=5e-4)
    speeds = [f @ (a * gamma(1 + 1 / k)) for f, a, k in at_turbines(wind).transpose(0, 2, 1)]
    np.testing.assert_allclose(found.speed_up * found.mean_wind_speed, speeds, rtol=5e-4)
    whole = wy.annual_energy(climate, farm, basis=basis)
    assert whole.aep_gross.item() == pytest.approx(np.mean(expected), rel=5e-4)
    assert whole.aep_p90 < whole.aep_net.item() == pytest.approx(found.aep_net.values.mean(), rel=1e-5)


def test_without_a_layout_each_node_has_its_own_energy_also_on_a_lazy_map(tmp_path):
    wind = np.tile(WIND, (22, 16, 1, 1))
    path = write_wrg(tmp_path / "site.wrg", {HUB: wind}, WEST, SOUTH, CELL)
    climate = wy.open_climate(path)
    assert climate.rose.chunks
    maps = wy.annual_energy(climate.isel(y=slice(-3, None), x=slice(4)), wy.Farm(TURBINE, rows=1, columns=1))
    expected = [[direct_mwh(TURBINE, each) for each in line] for line in WIND]
    np.testing.assert_allclose(maps.aep_gross.sortby("y"), expected, rtol=5e-4)
    np.testing.assert_array_equal(maps.x, WEST + CELL * np.arange(4))
    np.testing.assert_array_equal(maps.elevation, 120)
    study = {
        "wind": {"files": [path], "crs": CRS},
        "turbines": [{"model": "generic-3.6mw", "hub_height": HUB}],
    }
    study |= {"farm": {"rows": 1, "columns": 1}, "output": {"directory": tmp_path / "out", "geotiff": False}}
    gross = summary_of(study)["turbines"][0]["layers"]["aep_gross"]
    assert gross["mean"] == pytest.approx(np.mean(expected), rel=5e-4)


def test_wakes_follow_each_turbines_speed_and_the_wind_of_its_own_sectors(tmp_path):
    """The same speed-ups, given as a flow on a single climate, are the mechanism that hills use."""
    factors = np.random.default_rng(1).choice([0.8, 1, 1.2], (4, 12))
    usual = WIND[0, 0] * (1, 0, 1) + (0, 8, 0)
    own = usual * np.stack([factors**0, factors, factors**0], axis=-1)
    (tmp_path / "own.rsf").write_text("".join(map(row, "ABCD", METRES.x, METRES.y, [HUB] * 4, own)))
    (tmp_path / "one.rsf").write_text(row("mast", 0, 0, HUB, usual))
    neighbours = pd.DataFrame({"x": [WEST - 500], "y": [SOUTH]})
    farm = farm_of(neighbours=[neighbours], blockage=True)
    found = wy.annual_energy(wy.open_climate(tmp_path / "own.rsf"), farm, by_turbine=True)
    plain = wy.open_climate(tmp_path / "one.rsf").isel(site=0)
    plain = plain.drop_vars([name for name in plain if name.startswith("stated")])
    flow = xr.Dataset({"speed_up": (("turbine", "sector"), factors)})
    expected = wy.annual_energy(plain, farm, flow=flow, by_turbine=True)
    assert expected.wake_loss.min() > 0.01
    np.testing.assert_allclose(found.wake_loss, expected.wake_loss, atol=0.002)
    assert found.aep_neighbour_loss.item() == pytest.approx(expected.aep_neighbour_loss.item(), rel=0.03)


def test_between_two_heights_the_scale_follows_the_log_law(tmp_path):
    files = [
        write_wrg(tmp_path / f"{height}.wrg", {height: WIND * (1, factor, 1)}, WEST, SOUTH, CELL)
        for height, factor in ((50, 1), (200, 2))
    ]
    found = wy.annual_energy(wy.open_climate(files, HUB), farm_of(), by_turbine=True)
    expected = [direct_mwh(TURBINE, each * (1, 1.5, 1)) for each in at_turbines(WIND)]
    np.testing.assert_allclose(found.aep_gross, expected, rtol=5e-4)
    climate = wy.open_climate(files[0], HUB, shear_exponent=0.2, speed_factor=0.9)
    expected = [direct_mwh(TURBINE, each * (1, 0.9 * 2**0.2, 1)) for each in at_turbines(WIND)]
    np.testing.assert_allclose(
        wy.annual_energy(climate, farm_of(), by_turbine=True).aep_gross, expected, rtol=5e-4
    )


def test_a_mixed_farm_takes_each_turbine_at_its_own_height_from_a_rsf(tmp_path):
    heights, own = [100, 120, 100, 120], WIND[0]
    (tmp_path / "farm.rsf").write_text("".join(map(row, "ABCD", METRES.x, METRES.y, heights, own)))
    farm = farm_of(DEGREES.assign(hub_height=heights)[::-1], [TURBINE], mixed=True)
    found = wy.annual_energy(
        wy.open_climate(tmp_path / "farm.rsf", [100, 120], crs=CRS), farm, by_turbine=True
    )
    np.testing.assert_allclose(found.aep_gross[::-1], [direct_mwh(TURBINE, each) for each in own], rtol=5e-4)
    with pytest.raises(wy.InputError, match="Turbine '2' has no wind at 100 m"):
        wy.annual_energy(wy.open_climate(tmp_path / "farm.rsf", 100), farm_of())


def test_a_meter_gives_back_its_speed_factor_and_narrows_p90(tmp_path):
    wrg = write_wrg(tmp_path / "site.wrg", {HUB: gentle_weibulls((2, 2))}, WEST, SOUTH, 1500)
    farm, climate = farm_of(), wy.open_climate(wrg, crs=CRS)
    truth = wy.annual_energy(wy.open_climate(wrg, speed_factor=0.93), farm)
    years = pd.period_range("2001", periods=4, freq="Y")
    meter = pd.DataFrame({"year": years.year, "energy_mwh": 4 * truth.aep_net.item()})
    fit = wy.calibrate(climate, farm, meter)
    assert fit.speed_factor == pytest.approx(0.93, abs=0.002)
    fitted = wy.open_climate(wrg, crs=CRS, speed_factor=fit)
    assert wy.annual_energy(fitted, farm).aep_uncertainty < 0.9 * truth.aep_uncertainty


def test_designs_with_different_layouts_are_each_in_their_own_wind(wrg):
    climate, farms = wy.open_climate(wrg), {"west": farm_of(METRES[:2]), "east": farm_of(METRES[2:])}
    alone = [wy.annual_energy(climate, each).aep_net.item() for each in farms.values()]
    best = wy.best_design(climate, farms)
    assert (best.best_turbine, best.aep_net) == (np.argmax(alone) + 1, pytest.approx(max(alone), rel=1e-3))


@pytest.mark.parametrize(
    ("layout", "keys", "message"),
    [
        (METRES.assign(x=METRES.x + 60), {}, "Turbine '3', at x 501560, y 5501000, is off the grid"),
        (DEGREES, {}, "Give wind.crs"),
        (DEGREES, {"crs": "EPSG:32633"}, "off the grid"),
        (METRES, {"bbox": [8, 49, 10, 51]}, "Give wind.crs"),
        (METRES, {"hub_height": 120}, "given at 100 m only"),
        (METRES, {"period": ["2001-01-01", "now"]}, "needs a time series"),
        (METRES, {"latitude": 50, "longitude": 9}, "mast.latitude"),
    ],
)
def test_what_a_grid_cannot_give_is_refused(wrg, layout, keys, message):
    with pytest.raises(wy.InputError, match=message):
        wy.annual_energy(wy.open_climate(wrg, **keys), farm_of(layout))


def test_a_run_with_a_layout_is_one_site_and_without_one_a_map_or_a_list(wrg, tmp_path, command):
    METRES.to_csv(tmp_path / "layout.csv", index=False)
    rsf = tmp_path / "sites.rsf"
    rsf.write_text("".join(map(row, "ABCD", METRES.x, METRES.y, [HUB] * 4, WIND[0])))
    turbines = [{"model": "generic-3.6mw", "hub_height": HUB, "name": "t"}]

    def study(name, file, farm, **wind):
        tables = {"wind": {"files": [str(file)], **wind}, "farm": farm | {"turbulence": 0.1}}
        return tables | {"turbines": turbines, "output": {"directory": str(tmp_path / name)}}

    wy.run(study("farm", wrg, {"layout": str(tmp_path / "layout.csv")}))
    expected = [direct_mwh(TURBINE, each) for each in at_turbines(WIND)]
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "farm/t_turbine_yields.csv").aep_gross, expected, rtol=5e-4
    )
    assert "site.wrg" in (tmp_path / "farm/report.html").read_text(encoding="utf-8")

    summary_of(study("list", rsf, {"rows": 1, "columns": 1}))
    sites = pd.read_csv(tmp_path / "list/t/sites.csv", index_col="site")
    np.testing.assert_allclose(
        sites.aep_gross[[*"ABCD"]], [direct_mwh(TURBINE, w) for w in WIND[0]], rtol=5e-4
    )
    with pytest.raises(wy.InputError, match=r"Give wind\.crs"):
        summary_of(study("map", wrg, {"rows": 1, "columns": 1}))
    said = command("inspect", wrg, rsf).stdout
    assert "3 x 4 cells" in said and "4 sites" in said and "12 sectors" in said


def test_canela_has_the_energy_and_wakes_that_wasp_finds_in_the_same_climates(reference_data, tmp_path):
    folder = reference_data / "terrain/canela"
    table = pd.read_csv(folder / "wasp_cfd_sites.csv").query("site.str.startswith('Turbine')")
    turbines = table.groupby("site")
    layout, (gross, net) = turbines[["x", "y"]].first(), turbines[["gross_mwh", "net_mwh"]].sum().to_numpy().T
    own = [each[["frequency", "A", "k"]].to_numpy() for _, each in turbines]
    (tmp_path / "cfd.rsf").write_text("".join(map(row, "ABCDEFGH", layout.x, layout.y, [70] * 8, own)))
    farm = wy.Farm(wy.load_turbine(folder / "V80.wtg", hub_height=70), layout, wake_expansion=0.075)
    climate = wy.open_climate(tmp_path / "cfd.rsf", air_density=table.air_density.mean())
    found = wy.annual_energy(climate, farm, by_turbine=True)
    np.testing.assert_allclose(found.aep_gross, gross, rtol=0.012)
    np.testing.assert_allclose(found.wake_loss, 1 - net / gross, atol=0.002)


def test_an_owc_is_a_frequency_table_whose_position_can_be_corrected(reference_data):
    path = reference_data / "terrain/canela/Cerro.owc"
    climate = wy.open_climate(path, latitude=-31.489, longitude=-71.503)
    assert (climate.hub_height, climate.lat.item()) == (42.25, -31.489)
    assert wy.fit_weibull(climate).sector_frequency[0] == pytest.approx(0.0706, abs=1e-4)
