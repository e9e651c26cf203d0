import json

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely
from distributed import Client

from tests.map_cases import EARTH, box_area, grid_at, run_in, write_raster, write_shapes, write_wind
from wind_physics.places.lattice import cell_areas
from windyield import InputError

SUMS = ["area_km2", "assessed_km2", "available_km2", "capacity_mw", "energy_gwh_per_year"]
DENSITY = 5 / (7 * 0.126) ** 2  # MW/km2


def totals_in(folder):
    return pd.read_csv(folder / "out/t/totals.csv")


def tiling(crs):
    """Slanting polygons that cover the map and more."""
    seeds = shapely.multipoints(np.random.default_rng(3).uniform((5.9, 50.7), (6.6, 51.1), (9, 2)))
    move = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    seeds = shapely.transform(seeds, lambda points: np.column_stack(move(*points.T)))
    return list(shapely.voronoi_polygons(seeds, extend_to=seeds.buffer(1 if crs == 4326 else 1e5)).geoms)


@pytest.mark.parametrize(
    ("crs", "x", "y"), [(3857, 1e6, 9e6), (3035, 4e6, 3e6), (25832, 2e5, 6e6), (2263, 1e6, 2e5)]
)
def test_projected_cells_have_their_area_on_the_ground(crs, x, y):
    outline = shapely.get_coordinates(shapely.segmentize(shapely.box(x, y - 3e5, x + 6e5, y), 1000))
    degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*outline.T)
    expected = abs(EARTH.polygon_area_perimeter(*degrees)[0]) / 1e6
    assert cell_areas(grid_at(x, y, 1000, (300, 600), f"EPSG:{crs}")).sum() == pytest.approx(
        expected, rel=1e-6
    )


def test_the_whole_map_is_the_sum_of_its_cells_with_data_and_the_curve_takes_the_best_first(tmp_path):
    write_wind(
        tmp_path, y=(70.0, 60.0), change=lambda wind: wind.where((wind.latitude < 70) | (wind.longitude > 6))
    )
    results, summary = run_in(tmp_path)
    net = results["t"].aep_net.values
    area = np.array([[box_area(0, 65, 0.25, 75)], [box_area(0, 55, 0.25, 65)]]) * np.isfinite(net)
    energy = area * DENSITY / 5 * np.nan_to_num(net) / 1000
    (row,) = totals_in(tmp_path).itertuples()
    expected = [box_area(0, 55, 0.75, 75), area.sum(), area.sum(), area.sum() * DENSITY, energy.sum()]
    assert [getattr(row, name) for name in SUMS] == pytest.approx(expected, rel=1e-5)
    assert row.capacity_factor == pytest.approx(energy.sum() / (area.sum() * DENSITY * 8.766), rel=1e-5)
    assert row.caution == "From part of the year only."
    curve, order = pd.read_csv(tmp_path / "out/t/supply_curve.csv"), np.argsort(-net.ravel())[:5]
    np.testing.assert_allclose(curve.energy_gwh_per_year, energy.ravel()[order].cumsum(), 1e-5)
    np.testing.assert_allclose(curve.capacity_mw, area.ravel()[order].cumsum() * DENSITY, 1e-5)
    np.testing.assert_allclose(curve.marginal_capacity_factor, net.ravel()[order] / 5 / 8766, 1e-5)
    assert summary["turbines"][0]["supply_curve"]["capacity_mw"] == pytest.approx(curve.capacity_mw.tolist())
    assert summary["turbines"][0]["totals"]["capacity_mw"] == pytest.approx([row.capacity_mw])


def study_with_everything(folder, crs=3035):
    rng = np.random.default_rng(4)
    cover = write_raster(folder / "cover.tif", rng.integers(0, 9, (60, 80), "u1"), 5.85, 51.15, 0.01)
    atlas = write_raster(folder / "atlas.tif", rng.uniform(5, 9, (20, 30)), 5.875, 51.125, 0.025)
    return {
        "atlas": {"file": atlas, "height": 100},
        "exclusions": [{"file": cover, "classes": [1], "buffer": 200}],
        "zones": {"file": write_shapes(folder / "zones.gpkg", tiling(crs), f"EPSG:{crs}")},
    }


@pytest.mark.parametrize(
    ("crs", "keys"), [(4326, []), (3035, ["exclusions"]), (25832, ["exclusions", "atlas"])]
)
def test_zones_that_tile_the_map_add_up_to_it(tmp_path, crs, keys):
    write_wind(tmp_path)
    tables = study_with_everything(tmp_path, crs)
    results, summary = run_in(tmp_path, **{key: tables[key] for key in ["zones", *keys]})
    totals = totals_in(tmp_path)
    assert totals.kind.tolist() == ["map"] + ["zone"] * 9 and (totals.capacity_mw > 0).all()
    np.testing.assert_allclose(totals[SUMS][1:].sum(), totals[SUMS].iloc[0], 1e-7)
    assert len(summary["inputs"]) == 3 + len(keys)
    if keys:
        share = results["t"].available_share.values.mean()
        assert 0.5 < share < 0.85 and totals.available_km2[0] / totals.area_km2[0] == pytest.approx(
            share, abs=0.001
        )


def test_zones_tile_a_projected_map_too(tmp_path):
    write_wind(tmp_path, y=(5_650_000, 5_640_000), x=(300_000, 310_000), crs="EPSG:25832")
    run_in(tmp_path, zones={"file": write_shapes(tmp_path / "zones.geojson", tiling(4326))})
    totals = totals_in(tmp_path)
    np.testing.assert_allclose(totals[SUMS][1:].sum(), totals[SUMS].iloc[0], 1e-7)
    outline = json.loads((tmp_path / "out/t/totals.geojson").read_text())["features"][0]["geometry"]
    area = EARTH.geometry_area_perimeter(shapely.geometry.shape(outline))[0] / 1e6
    assert totals.area_km2[0] == pytest.approx(area, rel=1e-5)


def test_a_zone_within_a_cell_has_its_own_area_and_its_own_exclusions(tmp_path):
    write_wind(tmp_path)
    west, east = shapely.box(5.9, 50.9, 5.95, 51.1), shapely.box(6.05, 51, 6.051, 51.001)
    zones = [west, east, shapely.box(6.06, 51, 6.061, 51.001), shapely.box(6.5, 50, 7, 50.75)]
    path = write_shapes(tmp_path / "zones.geojson", zones, NAME=["west", "east", "east", "edge"])
    town = write_shapes(tmp_path / "town.geojson", [shapely.box(5, 50, 6, 52)])
    results, summary = run_in(tmp_path, zones={"file": path, "name": "name"}, exclusions=[{"file": town}])
    totals = totals_in(tmp_path).set_index("zone")
    areas = [box_area(*west.bounds), 2 * box_area(*east.bounds), box_area(6.5, 50.625, 6.625, 50.75)]
    np.testing.assert_allclose(totals.area_km2[1:], areas, 1e-4)
    np.testing.assert_allclose(totals.available_km2[1:], [0, *areas[1:]], 1e-4)
    assert totals.capacity_factor["east"] == pytest.approx(
        results["t"].capacity_factor.values[0, 0], rel=1e-6
    )
    assert np.isnan(totals.capacity_factor["west"])
    assert [note for note in summary["warnings"] if "beyond the map" in note and note.endswith(": 'edge'.")]


def test_a_zone_that_is_cut_at_180_degrees_is_whole_again(tmp_path):
    write_wind(tmp_path, y=(1.0, 0.0), x=(179.0, 180.0, 181.0))
    islands = shapely.MultiPolygon([shapely.box(179.5, 0, 180, 1), shapely.box(-180, 0, -179, 1)])
    run_in(tmp_path, zones={"file": write_shapes(tmp_path / "zones.geojson", [islands])})
    assert totals_in(tmp_path).area_km2[1] == pytest.approx(box_area(0, 0, 1.5, 1), rel=1e-5)


def test_zones_and_exclusions_across_the_edge_of_a_global_map_are_not_lost(tmp_path):
    write_wind(tmp_path, y=np.arange(90, -91, -30.0), x=np.arange(0, 360, 30.0), hours=48)
    halves = write_shapes(
        tmp_path / "z.geojson", [shapely.box(-180, -90, 180, 0), shapely.box(-180, 0, 180, 90)]
    )
    east = write_shapes(tmp_path / "e.geojson", [shapely.box(0, -90, 180, 90)])
    _, summary = run_in(tmp_path, zones={"file": halves}, exclusions=[{"file": east}])
    np.testing.assert_allclose(totals_in(tmp_path).available_km2 / 510_065_622, [0.5, 0.25, 0.25], 1e-6)
    assert not summary["warnings"]


def test_a_zone_far_larger_than_the_maps_projection_holds_the_whole_map(tmp_path):
    write_wind(tmp_path, y=(5_650_000, 5_640_000), x=(300_000, 310_000), crs="EPSG:25832", hours=48)
    _, summary = run_in(
        tmp_path, zones={"file": write_shapes(tmp_path / "z.geojson", [shapely.box(0, 0, 180, 90)])}
    )
    whole, zone = totals_in(tmp_path).capacity_mw
    assert zone == pytest.approx(whole) and "beyond the map" in " ".join(summary["warnings"])


def test_names_stay_text_and_nothing_is_written_outside_the_directory(tmp_path):
    write_wind(tmp_path)
    names = ["<script>alert(1)</script>", "=1+1", "../x", 'Köln, "Süd"']
    zones = write_shapes(tmp_path / "zones.gpkg", tiling(3035)[:4], "EPSG:3035", name=names)
    before = {*tmp_path.iterdir(), tmp_path / "curve.csv", tmp_path / "out"}
    turbines = [{"name": name} for name in names[:3]]
    _, summary = run_in(
        tmp_path, zones={"file": zones, "name": "name"}, turbines=turbines, output={"wrg": True}
    )
    assert set(tmp_path.iterdir()) == before
    for turbine in summary["turbines"]:
        folder = tmp_path / "out" / turbine["name"]
        assert folder.resolve().parent == (tmp_path / "out").resolve() and turbine["name"][0].isalnum()
        assert pd.read_csv(folder / "totals.csv").zone.tolist()[1:] == [names[0], "'=1+1", *names[2:]]
        meta, _, shapes, columns = pyogrio.raw.read(folder / "totals.geojson")
        read = dict(zip(meta["fields"], columns, strict=True))
        assert read["zone"].tolist() == ["whole map", *names] and meta["crs"] == "EPSG:4326"
        assert read["capacity_mw"].tolist() == turbine["totals"]["capacity_mw"]
        assert shapely.intersects(shapely.from_wkb(shapes[0]), shapely.from_wkb(shapes)).all()


def test_a_map_with_no_land_left_totals_zero_and_says_so(tmp_path):
    write_wind(tmp_path)
    everything = write_shapes(tmp_path / "all.geojson", [shapely.box(0, 40, 10, 60)])
    _, summary = run_in(tmp_path, exclusions=[{"file": everything}])
    assert totals_in(tmp_path).capacity_mw[0] == 0 and "leave no land" in " ".join(summary["warnings"])
    assert pd.read_csv(tmp_path / "out/t/supply_curve.csv").empty


@pytest.mark.parametrize(
    ("shape", "keys", "cause"),
    [
        (shapely.box(6, 50, 7, 51), {"name": "regoin"}, "no field 'regoin'.*Did you mean 'region'"),
        (shapely.box(6, 50, 7, 51), {"where": "region = 'b'"}, "selects nothing"),
        (shapely.box(50, 6, 51, 7), {}, "No zone of .* lies on the map"),
        (shapely.Point(6, 51), {}, "must be polygons"),
    ],
)
def test_bad_zones_are_refused_before_any_wind_is_read(tmp_path, shape, keys, cause):
    write_wind(tmp_path)
    with pytest.raises(InputError, match=cause):
        run_in(tmp_path, zones={"file": write_shapes(tmp_path / "z.gpkg", [shape], region=["a"]), **keys})
    assert not (tmp_path / "out").exists()


def test_a_dask_worker_process_gives_the_same_maps_and_totals(tmp_path):
    write_wind(tmp_path)
    tables = study_with_everything(tmp_path)
    tables["exclusions"].append(
        {"file": write_shapes(tmp_path / "p.gpkg", [shapely.Point(6, 51)]), "buffer": 900}
    )
    local, local_summary = run_in(tmp_path, **tables)
    with Client(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"):
        remote, remote_summary = run_in(tmp_path, **tables)
    assert remote["t"].equals(local["t"])
    assert remote_summary["turbines"][0]["totals"] == local_summary["turbines"][0]["totals"]
