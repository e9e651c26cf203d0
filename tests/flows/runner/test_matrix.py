"""Every kind of wind with every table of a study: a run equals the public functions, or the manual says why not."""

import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import windyield as wy
from tests.map_cases import write_raster, write_shapes
from tests.resource_files import gentle_weibulls, write_wrg
from tests.terrain_cases import LATITUDE, LONGITUDE, degrees, ground_file, hill, place
from tests.wind_files import era5, save, summary_of
from windyield.outputs.loading import load_results

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HUB, AT = 100, (LONGITUDE, LATITUDE)
TURBINE = {"model": "generic-3.6mw", "hub_height": HUB, "name": "t"}
FARM = {"rows": 2, "columns": 2, "spacing": 4, "turbulence": 0.1}
SOURCES = ["map", "list of sites", "site", "mast", "two masts", ".tab", ".wrg", "layout in a .wrg"]
# What else the manual's table calls a source.
COUNTS_AS = {"two masts": ["mast"], ".wrg": ["map"], "layout in a .wrg": [".wrg", "site", "farm.layout"]}
TABLES = {
    "profile": {"air_density": 1.15},
    "climate": {"sectors": 8, "weibull": "mle"},
    "energy": {"basis": "weibull"},
    "losses": {"availability": 0.05},
    "uncertainty": {"levels": [75], "years": 1, "terrain": 0.07, "terms": [{"name": "cups", "speed": 0.02}]},
    "long_term": {"reference": "reference.csv", "clock_offset": 0},
    "terrain": {"elevation": "hill.tif", "roughness": "coast.tif"},
    "atlas": {"file": "atlas.tif", "height": 100},
    "calibration": {"production": "meter.csv"},
    "extremes": {"return_period": 30},
    "design": {"spacings": [3, 6], "objective": "energy_density"},
    "exclusions": [{"file": "town.gpkg", "buffer": 100}],
    "zones": {"file": "zones.gpkg", "name": "name"},
    "output.series": True,
    "output.crs": "EPSG:25832",
    "farm.neighbours": ["neighbours.csv"],
    "curtailment": [{"name": "sector", "turbines": ["1"], "direction": [200, 290], "speed_above": 7}],
    "farm.export_limit": 11,
    "turbines.restart_speed": 8,
    "energy.loss_shape": "physical",
    "output.turbine_series": True,
    "calibration.production": "logged.csv",
}
CASES = [
    ("profile", "climate", "energy", "losses", "uncertainty"),
    *((name,) for name in list(TABLES)[5:-6]),
    ("terrain", "design", "uncertainty"),
    ("terrain", "exclusions", "zones", "output.series"),
    ("terrain", "extremes", "output.series"),
    ("atlas", "design"),
    ("atlas", "calibration"),
    ("atlas", "exclusions", "zones", "output.series"),
    ("atlas", "extremes"),
    ("atlas", "terrain"),
    ("farm.neighbours", "design"),
    ("curtailment", "farm.export_limit", "farm.neighbours"),
    ("curtailment", "turbines.restart_speed", "terrain"),
    ("curtailment", "turbines.restart_speed", "atlas", "design", "zones", "output.series"),
    ("energy.loss_shape", "terrain", "zones", "output.series"),
    ("energy.loss_shape", "terrain", "output.turbine_series"),
    ("calibration", "calibration.production"),
    ("long_term", "terrain", "calibration", "output.series"),
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Five years around a hill, as each kind of source, and a file for each table."""
    folder = tmp_path_factory.mktemp("matrix")
    one = era5("2001", 4 * 1826, lat=[0], lon=[0], freq="6h").squeeze(drop=True)
    one = (2.5 * one.rolling(valid_time=8, min_periods=1).mean() - 3).astype("f4")
    cells = {
        "latitude": [LATITUDE + 0.01, LATITUDE - 0.01],
        "longitude": [LONGITUDE - 0.01, LONGITUDE + 0.01],
    }
    grid = one * xr.DataArray(np.float32([[1, 1.05], [0.95, 1.1]]), cells)
    for name in one:
        grid[name].attrs = {"units": "m s-1"}
    save(grid, folder / "grid.nc")
    pairs = {name: xr.DataArray(values, dims="site") for name, values in cells.items()}
    save(grid.sel(pairs), folder / "sites.nc")
    speed = np.hypot(one.u100, one.v100).to_series().rename_axis("time")
    direction = np.degrees(np.arctan2(-one.u100, -one.v100)).values % 360
    mast = pd.DataFrame({"WS100m": speed, "WS60m": 0.9 * speed, "WD100m": direction})
    mast.to_csv(folder / "mast.csv")
    (mast * [0.95, 0.93, 1]).to_csv(folder / "lee.csv")
    noise = np.random.default_rng(1).normal(1, 0.05, len(mast))
    mast.assign(WS100m=0.9 * speed * noise).drop(columns="WS60m").to_csv(folder / "reference.csv")
    edges, classes = np.arange(1, 41), (direction + 15) // 30 % 12
    table = np.histogram2d(speed, classes, [np.arange(41), np.arange(13)])[0]
    rows = [[edge, *(1000 * row / table.sum(axis=0))] for edge, row in zip(edges, table, strict=True)]
    lines = [[LATITUDE, LONGITUDE, HUB], [12, 1, 0], 100 * table.sum(axis=0) / table.sum(), *rows]
    (folder / "site.tab").write_text(
        "\n".join(["A mast", *(" ".join(f"{v:g}" for v in each) for each in lines), ""])
    )

    write_wrg(folder / "map.wrg", {HUB: gentle_weibulls((2, 2))}, *np.round(place(-700, -1100)), 2000)
    write_wrg(folder / "farm.wrg", {HUB: gentle_weibulls((2, 2))}, -1000, -1000, 2000)
    (folder / "layout.csv").write_text("x,y\n-300,-300\n300,-300\n-300,300\n300,300\n")
    ground_file(folder / "hill.tif", hill(), step=(100, 100), pixels=100)
    ground_file(folder / "coast.tif", lambda east, _: 0.1 * (east > -1500), step=(400, 400), pixels=30)
    speeds = np.random.default_rng(2).uniform(7, 9, (10, 10)).astype("f4")
    write_raster(folder / "atlas.tif", speeds, LONGITUDE - 0.02, LATITUDE + 0.02, 0.004)
    write_shapes(folder / "town.gpkg", [shapely.Point(degrees(-700, 1100)).buffer(0.004)])
    halves = [shapely.box(west, 49.9, west + 0.1, 50.1) for west in (LONGITUDE - 0.1, LONGITUDE)]
    write_shapes(folder / "zones.gpkg", halves, name=["west", "east"])
    (folder / "neighbours.csv").write_text("x,y,model\n-1200,0,t\n-1200,600,t\n")
    power = wy.power_series(
        wy.open_wind(mast, speed_factor=0.95), wy.Farm(wy.load_turbine(**TURBINE), **FARM)
    )
    months = power.power.to_series().resample("MS").sum() * 6 * 4 / 1e3
    months.rename("energy_mwh").rename_axis("month").to_csv(folder / "meter.csv", date_format="%Y-%m")
    logged = pd.DataFrame({"energy_mwh": 0.9 * months, "availability_mwh": 0.1 * months})
    logged.rename_axis("month").to_csv(folder / "logged.csv", date_format="%Y-%m")
    return folder


POSITION = {"latitude": LATITUDE, "longitude": LONGITUDE}
MASTS = [
    {"name": "top", "files": ["mast.csv"], **POSITION},
    {"name": "lee", "files": ["lee.csv"], **POSITION, "longitude": LONGITUDE + 0.008},
]
WINDS = {
    "two masts": {"masts": MASTS},
    "map": {"wind": {"files": ["grid.nc"]}},
    "list of sites": {"wind": {"files": ["sites.nc"]}},
    "site": {"wind": {"files": ["grid.nc"]}, "site": POSITION},
    "mast": {"wind": {"files": ["mast.csv"]}, "mast": POSITION},
    ".tab": {"wind": {"files": ["site.tab"]}},
    ".wrg": {"wind": {"files": ["map.wrg"], "crs": "EPSG:32632"}},
    "layout in a .wrg": {"wind": {"files": ["farm.wrg"]}},
}


def farm_keys(source):
    return {"layout": "layout.csv", "turbulence": 0.1} if source == "layout in a .wrg" else dict(FARM)


def study_of(source, names, folder):
    study = {"turbines": [TURBINE], "farm": farm_keys(source), "output": {"directory": folder}}
    for name in names:
        table, _, key = name.partition(".")
        if table == "turbines":
            study[table] = [TURBINE | {key: TABLES[name]}]
            continue
        study[table] = study.get(table, {}) | {key: TABLES[name]} if key else TABLES[name]
    return study | WINDS[source]


def composed(source, names):
    """What a notebook would write, by the name of the run's file."""
    given = {name: TABLES[name] for name in names}
    profile, losses, about = given.get("profile", {}), given.get("losses"), given.get("climate", {})
    study, rules = study_of(source, names, None), {"curtailment": given.get("curtailment")}
    farm = wy.Farm(wy.load_turbine(**study["turbines"][0]), **study["farm"])

    def of_mast(name, files, **keys):
        wind = wy.open_wind(files, source="mast", **keys)
        return wy.correct_long_term(wind, **given["long_term"]) if "long_term" in given else wind

    masts = {each["name"]: of_mast(**each) for each in WINDS[source].get("masts", ())}
    own = WINDS["mast" if masts else source]
    files, crs = own["wind"]["files"], own["wind"].get("crs")
    wind = None if source.endswith((".tab", ".wrg")) else wy.open_wind(files, **own.get("mast", {}))
    wind = wy.wind_at(wind, AT) if source == "site" else wind
    wind = wy.correct_long_term(wind, **given["long_term"]) if "long_term" in given else wind

    def climate_of(**factor):
        if wind is None:
            return wy.open_climate(files, HUB, about.get("sectors"), crs=crs, **profile, **factor)
        return wy.wind_climate(wind, HUB, about.get("sectors", 12), **profile)

    climate, flow = climate_of(), None
    at = None if source == "map" else farm
    local = given.get("terrain", {}) | {"atlas": given.get("atlas")}
    if masts or given.keys() & {"terrain", "atlas"}:
        flow = wy.local_flow(
            climate, **local, **({"masts": masts, "profile": profile} if masts else {}), at=at
        )
    if "calibration" in given:
        fit = wy.calibrate(wind or climate, farm, **study["calibration"], flow=flow)
        wind = wind and wy.open_wind(wind, speed_factor=fit)
        climate = climate_of(speed_factor=fit)

    keys = {"weibull": about.get("weibull", "wasp"), **given.get("energy", {}), **rules, "wind": wind}
    found = {
        "t": wy.annual_energy(climate, farm, losses, flow=flow, uncertainty=given.get("uncertainty"), **keys)
    }
    if "extremes" in given:
        storms = wy.extreme_wind(wind, farm, 30, flow=flow)
        found["t"] = found["t"].assign(
            storms[["extreme_wind_speed", "extreme_wind_speed_standard_error", "iec_class"]]
        )
    if "design" in given:
        found["comparison"] = wy.best_design(
            climate, [farm], flow=flow, wind=wind, **rules, **given["design"]
        ).drop_dims("spacing")
    of_series = rules | {"flow": flow, "loss_shape": given.get("energy.loss_shape")}
    series = wy.power_series(wind, farm, **of_series) if "output.series" in given else None
    if "output.turbine_series" in given:
        found["t_turbine_power"] = wy.power_series(wind, farm, by_turbine=True, **of_series)[["power"]]
    if series and not (source == "map" and flow):
        found["t_power"] = series[["power"]]
    if given.keys() & {"exclusions", "zones"} or source == "map":
        land = wy.available_land(found["t"], given.get("exclusions", ()), given.get("zones"))
        found["t"] = found["t"].assign(land[["available_share"]] if "exclusions" in given else {})
        found["totals"] = wy.supply(found["t"], land, series=series)
    return found


def refusals():
    """The manual's table, as (key, source or key)."""
    page = (Path(__file__).parents[3] / "docs/study.md").read_text(encoding="utf-8")
    rows = page.split("## What does not combine")[1].split("\n## ")[0].splitlines()
    for asked, beside, reason in (row.split("|")[1:4] for row in rows if row.startswith("| `")):
        assert len(reason.split()) > 5
        keys, others = (re.findall(r"`\[*([\w.]+)\]*`", each) for each in (asked, beside))
        others += [each for each in SOURCES if re.search(rf"\ba `?{re.escape(each)}\b", beside)]
        yield from itertools.product(keys, others)


REFUSED = set(refusals()) | {("design", "farm.layout")}  # by its spacings


@pytest.mark.parametrize("names", CASES, ids="+".join)
@pytest.mark.parametrize("source", SOURCES)
def test_a_run_is_the_public_functions_or_is_refused_for_a_stated_reason(
    inputs, tmp_path, monkeypatch, source, names
):
    monkeypatch.chdir(inputs)
    study = study_of(source, names, tmp_path)
    others = (source, *COUNTS_AS.get(source, ()), *names)
    if refused := [name for name in names for other in others if (name, other) in REFUSED]:
        with pytest.raises(wy.InputError, match="|".join(refused)):
            summary_of(study)
        return
    summary, expected = summary_of(study), composed(source, names)
    found, totals = load_results(summary), expected.pop("totals", None)
    if source not in SOURCES[:2] and (series := expected.pop("t_power", None)):
        table = pd.read_csv(tmp_path / "t_power.csv")
        np.testing.assert_allclose(table["net_kw"], series.power, rtol=1e-5, atol=0.06)
    for name, layers in expected.items():
        layers = layers.drop_dims("cause", errors="ignore")
        written = found.get(name) or xr.load_dataset(tmp_path / f"{name}.nc", decode_coords="all")
        assert set(written.data_vars) == set(layers.data_vars)
        assert np.isfinite(next(iter(layers.values()))).all()
        for key, layer in layers.compute().items():
            np.testing.assert_allclose(written[key].transpose(*layer.dims), layer, rtol=1e-5, err_msg=key)
    farm = summary["turbines"][0]
    if "curtailment" in names:
        chain, net = farm["gross_to_net"], farm["layers"]["aep_net"]["mean"]
        assert chain["lost_mwh"][chain["step"].index("sector")] > 0.005 * net
        assert chain["left_mwh"][-1] == pytest.approx(net, rel=1e-5)
        if "turbine_yields" in farm:
            assert np.mean(farm["turbine_yields"]["aep_net"]) == pytest.approx(net, rel=1e-5)
            assert farm["exceedance"]["p90"][-1] == pytest.approx(farm["farm_aep_p90"], rel=1e-4)
        if "monthly" in farm:
            assert sum(farm["monthly"]["net_mwh"]) / 5 == pytest.approx(net, rel=0.01)
    if "uncertainty" in names:
        given = dict(zip(farm["uncertainty"]["term"], farm["uncertainty"]["given"], strict=True))
        assert (given["terrain"], given["cups"]) == pytest.approx((0.07, 0.02))
    for chain in farm.get("wind_steps", ()):
        first, *steps = (step for step in chain["steps"] if step["step"] != "flow")
        at_hub = first["speed"] * np.prod([step["factor"] for step in steps])
        assert at_hub == pytest.approx(float(expected["t"].mean_wind_speed), rel=1e-4)
    for column in ("available_km2", "capacity_mw", "energy_gwh_per_year") if totals else ():
        np.testing.assert_allclose(summary["turbines"][0]["totals"][column], totals[column], rtol=1e-5)
    if totals and "profile" in totals:
        table = pd.read_csv(tmp_path / "t/zone_capacity_factor.csv", index_col=0)
        np.testing.assert_allclose(table, totals.profile, atol=1e-5)


@pytest.mark.parametrize(
    ("source", "other"), [("site", "output.crs"), ("two masts", "calibration"), (".tab", "energy")]
)
def test_a_sites_resource_grid_has_the_energy_of_the_turbines_on_it(
    inputs, tmp_path, monkeypatch, source, other
):
    monkeypatch.chdir(inputs)
    study = study_of(source, ["terrain", other], tmp_path)
    summary_of(study | {"terrain": study["terrain"] | {"resolution": 100}})
    turbines, (east, north) = pd.read_csv(tmp_path / "t_turbine_yields.csv").to_xarray(), place(0, 0)
    grid = xr.load_dataset(tmp_path / "t/resource.nc").aep_gross
    found = grid.interp(x=east + turbines.x, y=north + turbines.y)
    assert found.values.mean() == pytest.approx(turbines.aep_gross.values.mean(), rel=0.01)
    assert ("ETRS" in (tmp_path / "t/resource.prj").read_text()) == (other == "output.crs")
