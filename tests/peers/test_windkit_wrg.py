import numpy as np
import pyproj
import pytest
import xarray as xr

from tests.map_cases import run_in, write_raster, write_wind
from tests.resource_files import run_site, site_ground
from windyield_catalogs.terrain.land_cover import CLASS_ROUGHNESS

# The map's CRS, the study's output.crs, and the CRS that the .wrg must have.
CASES = [(4326, None, 32632), (4326, 3035, 3035), (25832, None, 25832)]


@pytest.fixture(scope="module")
def read_back(peer, tmp_path_factory):
    folders, results = [tmp_path_factory.mktemp("wrg") for _ in CASES], []
    speeds = np.random.default_rng(0).uniform(5, 11, (40, 50))
    for folder, (crs, output_crs, _) in zip(folders, CASES, strict=True):
        write_wind(folder, hours=100)
        corner = (6, 51, 0.01) if crs == 4326 else (295_000, 5_650_000, 250)
        atlas = {"file": write_raster(folder / "atlas.tif", speeds, *corner, f"EPSG:{crs}"), "height": 100}
        results.append(
            run_in(folder, atlas=atlas, output={"wrg": True, "crs": output_crs, "geotiff": False})[0]["t"]
        )
    paths = [folder / "out/t/resource.wrg" for folder in folders]
    return results, paths, peer("windkit_wrg.py", paths=paths)


@pytest.mark.parametrize("case", range(len(CASES)))
def test_windkit_reads_each_nodes_climate_back(read_back, case):
    result, path, read = read_back[0][case], read_back[1][case], read_back[2]["grids"][case]
    crs, _, expected_crs = CASES[case]
    assert read["epsg"] == expected_crs and set(read["height"]) == {100}
    assert len(read["A"]) == len(path.read_text().splitlines()) - 1 >= 2000
    *_, west, south, step = map(float, path.read_text().splitlines()[0].split())
    assert not ((np.array([read["west_east"], read["south_north"]]).T - (west, south)) % step).any()
    x, y = pyproj.Transformer.from_crs(expected_crs, crs, always_xy=True).transform(
        read["west_east"], read["south_north"]
    )
    places = {
        axis: xr.DataArray(values, dims="point")
        for axis, values in zip(result.aep_net.dims, (y, x), strict=True)
    }
    # A node within a metre of a cell's edge may belong to either side.
    ours = result.sel(places, method="nearest").transpose("point", ...)
    clear = np.all(
        [abs(ours[axis] - at) < 0.498 * abs(np.diff(result[axis])[0]) for axis, at in places.items()], axis=0
    )
    assert clear.mean() > 0.98
    for theirs, name, rounding in (
        ("A_combined", "weibull_scale", 0.0051),
        ("k_combined", "weibull_shape", 0.00051),
        ("power_density", "power_density", 0.0051),
        ("wdfreq", "sector_frequency", 0.0015),
        ("A", "sector_weibull_scale", 0.051),
        ("k", "sector_weibull_shape", 0.0051),
    ):
        expected = ours[name].values[clear]
        fitted = np.isfinite(expected)
        np.testing.assert_allclose(
            np.array(read[theirs])[clear][fitted], expected[fitted], atol=rounding, err_msg=name
        )


def test_windkit_reads_a_sites_resource_grid_with_its_elevations(peer, tmp_path):
    folder, _ = run_site(tmp_path)
    (read,) = peer("windkit_wrg.py", paths=[folder / "resource.wrg"])["grids"]
    x, y = (xr.DataArray(read[axis], dims="point") for axis in ("west_east", "south_north"))
    np.testing.assert_allclose(read["site_elev"], site_ground(folder, x, y), atol=0.051)
    ours = xr.load_dataset(folder / "resource.nc").sel(x=x, y=y)
    np.testing.assert_allclose(read["A"], ours.sector_weibull_scale.T, atol=0.051)


@pytest.mark.parametrize(("theirs", "ours"), [("CORINE", "corine"), ("ESA_CCI", "esa-cci")])
def test_land_cover_has_windkits_roughness(read_back, theirs, ours):
    table = {
        int(code): length or 0.0002
        for code, length in read_back[2]["roughness"][theirs].items()
        if code != "0"
    }
    assert len(table) > 30 and {code: CLASS_ROUGHNESS[ours][code] for code in table} == table
