"""Farms of several types and heights, with neighbours, blockage and speed-ups."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windyield as wy
from tests.farm_cases import (
    AS_BUILT,
    NEIGHBOURS,
    SHEAR,
    climate_of,
    on_cells,
    solved,
    textbook_turbine,
    wind,
    write_as_built,
)
from tests.map_cases import write_raster
from tests.wind_files import era5, save, speed_of, summary_of
from wind_physics.farms.effective_turbulence import SPEEDS, Samples, effective_turbulence, lowest_class
from wind_physics.farms.flow import Surroundings, turbine_powers
from wind_physics.farms.layers import farm_layers
from wind_physics.farms.layout import mixed_layout
from wind_physics.farms.solved import solve_farm
from wind_physics.farms.turbine_yields import turbine_yields
from windyield.outputs.loading import load_results

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
MODELS = {"small": "generic-2mw", "large": "generic-3.6mw"}


@pytest.fixture(scope="module")
def turbines():
    return {name: wy.load_turbine(model, name=name) for name, model in MODELS.items()}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("as_built")
    study, series = write_as_built(folder)
    study["farm"]["blockage"] = True
    study |= {"uncertainty": {"levels": [75], "years": [1]}, "output": study["output"] | {"series": True}}
    return folder, series, summary_of(study)


def test_each_turbine_yields_what_its_own_curve_does_in_the_wind_of_its_own_height(site, turbines):
    folder, series, summary = site
    (entry,) = summary["turbines"]
    yields = pd.read_csv(folder / "out/farm_turbine_yields.csv")
    expected = [
        turbines[row.model].power_at(series.speed * (row.hub_height / 80) ** SHEAR).mean() * 8766 / 1e6
        for row in AS_BUILT.itertuples()
    ]
    assert entry["name"] == "farm"
    assert (
        yields[["model", "hub_height"]].values.tolist() == AS_BUILT[["model", "hub_height"]].values.tolist()
    )
    assert yields.aep_gross.to_numpy() == pytest.approx(expected, rel=0.001)
    assert yields.aep_net.sum() == pytest.approx(entry["farm_aep_net"], rel=1e-5)
    assert entry["farm"]["capacity_mw"] == pytest.approx(3 * 2 + 3 * 3.6)
    assert entry["layers"]["capacity_factor"]["mean"] == pytest.approx(
        yields.aep_net.sum() / 16.8 / 8766, rel=1e-5
    )


def test_own_wakes_neighbours_and_blockage_are_apart_and_lead_to_the_series_mean(site, turbines):
    folder, _, summary = site
    (entry,), chain = summary["turbines"], pd.read_csv(folder / "out/farm_gross_to_net.csv", index_col="step")
    assert list(chain.index[:5]) == ["gross", "wakes", "neighbours", "blockage", "availability"]
    assert 1 - chain.left_mwh["blockage"] / chain.left_mwh["gross"] == pytest.approx(
        entry["farm_wake_loss"], rel=1e-4
    )
    series = pd.read_csv(folder / "out/farm_power.csv")
    assert series.farm_kw.mean() * 8.766 == pytest.approx(entry["farm_aep_net"], rel=0.002)

    record = wy.open_wind(folder / "mast.csv")
    climates = [wy.wind_climate(record, height, air_density=1.225) for height in (125, 80)]
    keys = {"layout": AS_BUILT, "mixed": True, "turbulence": 0.08}
    for step, more in (("wakes", {}), ("blockage", {"neighbours": [NEIGHBOURS], "blockage": True})):
        result = wy.annual_energy(climates, wy.Farm(list(turbines.values()), **keys, **more), losses={})
        assert float(result.aep_net) == pytest.approx(chain.left_mwh[step], rel=2e-4)
    with pytest.raises(wy.InputError, match=r"\[wind_climate\(wind, 80\), wind_climate\(wind, 125\)\]"):
        wy.annual_energy(climates[0], wy.Farm(list(turbines.values()), **keys))


def test_the_whole_farm_has_its_levels_and_a_table_of_them(site):
    (entry,) = site[2]["turbines"]
    for layer in ("aep_p90", "aep_p75", "aep_p90_1y"):
        assert entry[f"farm_{layer}"] == pytest.approx(6 * entry["layers"][layer]["mean"])
    table = pd.DataFrame(entry["exceedance"]).set_index("years")
    assert (table.p90[20], table.p75[1]) == pytest.approx(
        (entry["farm_aep_p90"], entry["farm_aep_p75_1y"]), rel=1e-5
    )
    assert (np.diff(table, axis=1) < 0).all()
    assert table.p99.is_monotonic_increasing


def test_a_mast_gives_each_turbines_turbulence_against_the_limits(site):
    folder, _, summary = site
    table = pd.read_csv(folder / "out/farm_effective_turbulence.csv").query("wind_speed == 15")
    assert table.limit_a_plus.to_numpy() == pytest.approx(0.18 * (0.75 * 15 + 5.6) / 15, abs=1e-5)
    assert [lowest_class(15.0, each) for each in (0.179, 0.19, 0.203)] == ["A", "A+", "S"]
    assert table.limit_a.to_numpy() == pytest.approx(0.16 * (0.75 * 15 + 5.6) / 15, abs=1e-5)
    assert (table.effective_turbulence > table.ambient_turbulence).all()
    assert summary["turbines"][0]["effective_turbulence"]["turbine"] == list(AS_BUILT.name)


def test_effective_turbulence_is_frandsens_and_sets_the_class():
    """One turbine 4 diameters east of another, in wind that comes from the west half of the time."""
    farm = solved(farm={"rows": 1, "columns": 2, "spacing": 4}).built
    speed = np.full(100, 10.0)
    found = effective_turbulence(farm, {100: Samples(speed, 0.15 * speed, np.tile([270.0, 0.0], 50))})
    waked = np.hypot(0.15, 1 / (1.5 + 0.8 * 4 / 0.8**0.5))
    assert found.effective[:, SPEEDS == 10][:, 0] == pytest.approx(
        [0.15, ((waked**10 + 0.15**10) / 2) ** 0.1]
    )
    assert found.classes == ["C", "A+"]  # at 10 m/s, C allows 0.157, A 0.210 and A+ 0.236


@pytest.mark.parametrize(
    ("usual", "in_the_storm", "samples", "expected"),
    [
        (0.13, 0.22, 20, "B"),
        (0.13, 0.22, 400, "S"),
        (0.19, 0.19, 20, "S"),
        (0.19, 0.1, 20, "S"),
        (0.17, 0.17, 20, "A+"),
    ],
)
def test_a_few_samples_of_a_storm_do_not_set_the_class(usual, in_the_storm, samples, expected):
    """The deviations are those of the normal turbulence model with these Iref, at 24 m/s and below 21."""
    speed = np.append(
        np.repeat(np.arange(4.0, 21), np.geomspace(5000, 100, 17).astype(int)), [24.0] * samples
    )
    deviation = np.where(speed == 24, in_the_storm, usual) * (0.75 * speed + 5.6)
    alone = solved(farm={"rows": 1, "columns": 1}).built
    found = effective_turbulence(alone, {100: Samples(speed, deviation, np.zeros(speed.size))})
    assert found.classes == [expected]
    assert found.effective[0, SPEEDS == 24] == pytest.approx(in_the_storm * 23.6 / 24)
    if usual == in_the_storm:
        assert found.fitted[found.judged] == pytest.approx(found.effective[found.judged])


@pytest.mark.parametrize("sectors", [1, 7, 12])
def test_speed_ups_give_what_solving_every_hour_does(sectors):
    speed, direction = wind((8.0,))
    plain, climate = (
        solved(farm={"rows": 1, "columns": 3, "spacing": 4, "turbulence": 0.08}),
        climate_of(speed, direction),
    )
    factors = np.random.default_rng(sectors).uniform(0.85, 1.3, (3, sectors))
    layout = replace(plain.built.layout, speed_up=factors)
    farm = solve_farm(replace(plain.built, layout=layout), plain.settings, plain.context)
    own = factors.T[np.round(direction[:, 0] * sectors / 360).astype(int) % sectors] * speed
    free, speeds = farm.turbine.power_at(own), np.arange(0.05, 32, 0.1)
    solutions = np.concatenate(list(turbine_powers(layout, "gaussian", 0.08, np.arange(360) + 0.5, speeds)))
    waked = solutions[direction[:, 0].astype(int), :, (speed[:, 0] * 10).astype(int)] * (own < 25)
    yields, layers = on_cells(turbine_yields, farm, climate), on_cells(farm_layers, farm, climate)
    assert yields["aep_gross"] == pytest.approx(free.mean(axis=0) * 8766 / 1e6, rel=0.003)
    assert yields["wake_loss"] == pytest.approx(1 - waked.sum(axis=0) / free.sum(axis=0), abs=0.003)
    assert yields["speed_up"] == pytest.approx(own.mean(axis=0) / speed.mean(), rel=0.003)
    assert yields["aep_net"].mean() == pytest.approx(layers["aep_net"][0])


def test_an_even_speed_up_is_a_faster_wind_down_to_the_p90():
    speed, direction = wind((7.0,))
    plain = solved(farm={"rows": 2, "columns": 2})
    layout = replace(plain.built.layout, speed_up=np.full((4, 1), 1.2))
    sped_up = solve_farm(replace(plain.built, layout=layout), plain.settings, plain.context)
    ours = on_cells(farm_layers, sped_up, climate_of(speed, direction))
    faster = on_cells(farm_layers, plain, climate_of(1.2 * speed, direction))
    for name in ("aep_net", "aep_p90"):
        assert ours[name] == pytest.approx(faster[name], rel=0.002)


@pytest.mark.parametrize("model", ["gaussian", "jensen", "turbopark"])
def test_a_wake_passes_under_a_high_rotor_and_blockage_reaches_upwind(model):
    low, high = (textbook_turbine(hub_height=height) for height in (60.0, 500.0))
    east, north, free = np.array([0.0, 300.0]), np.zeros(2), low.power_at(8.0)

    def powers(second, blockage=False):
        layout = mixed_layout(east, north, [low, second], 1e5)
        return next(turbine_powers(layout, model, 0.08, [270.0], [8.0], Surroundings(blockage=blockage)))[
            0, :, 0
        ]

    assert powers(high) == pytest.approx([free, free])
    assert powers(low)[1] < 0.6 * free
    # Meyer Forsting et al. (2023) at Ct = 0.8, six radii ahead on the axis.
    load = 0.8 * (1.116 + 0.06489 * np.sin((0.8 - 0.4911) / 0.1577))
    slowed = 8 * (1 - (0.246 * load + 0.0586 * load**2 + 0.0883 * load**3) * (1 - 6 / 37**0.5))
    assert powers(low, blockage=True)[0] == pytest.approx(low.power_at(slowed), rel=1e-4)


def test_a_mixed_farm_on_a_map_has_each_cells_own_shear_also_under_an_atlas(tmp_path, turbines):
    study, _ = write_as_built(tmp_path)
    data = era5(hours=744, lat=(51.0, 50.75), lon=(7.0, 7.25))
    ratio = np.array([[0.55, 0.7], [0.8, 0.95]], "f4")
    data["u10"].values[:], data["v10"].values[:] = data.u100 * ratio, data.v100 * ratio
    study["wind"] = {"files": save(data, tmp_path / "wind.nc")}
    at = {height: speed_of(data) * (1 + (1 - ratio) * np.log10(height / 100)) for height in (80, 125)}
    gross = (
        (turbines["small"].power_at(at[80]) + turbines["large"].power_at(at[125])).mean(axis=0) * 8766 / 2e6
    )
    result = load_results(summary_of(study))["farm"]
    assert result.aep_gross.values == pytest.approx(gross, rel=0.002)

    record = wy.open_wind(tmp_path / "wind.nc")
    farm = wy.Farm(
        list(turbines.values()), AS_BUILT, mixed=True, neighbours=tmp_path / "other.csv", turbulence=0.08
    )
    lazy = wy.annual_energy(
        [wy.wind_climate(record, height, air_density=1.225) for height in (80, 125)], farm
    )
    assert lazy.aep_p90.chunks
    assert lazy.aep_p90.values == pytest.approx(result.aep_p90.values, rel=1e-5)

    means = write_raster(
        tmp_path / "atlas.tif", speed_of(data).mean(axis=0).astype("f4"), 6.875, 51.125, 0.25
    )
    scaled = load_results(summary_of(study | {"atlas": {"file": means, "height": 100}}))["farm"]
    for name in ("aep_net", "aep_neighbour_loss"):
        assert scaled[name].values == pytest.approx(result[name].values, rel=0.01)


def test_neighbours_in_degrees_stand_where_they_do_in_metres(turbines):
    small = turbines["small"]
    metres = wy.Farm(
        small, pd.DataFrame({"x": [0, 0], "y": [0, 557]}), neighbours=pd.DataFrame({"x": [-640], "y": [0]})
    )
    own, other = (
        pd.DataFrame(each, columns=["lon", "lat"]) for each in ([(8, 55), (8, 55.005)], [(7.99, 55)])
    )
    degrees = wy.Farm(small, own, neighbours=other)
    for axis in ("east", "north"):
        assert getattr(degrees._built.neighbours, axis) == pytest.approx(
            getattr(metres._built.neighbours, axis), abs=1
        )
    with pytest.raises(wy.InputError, match="same coordinates"):
        wy.Farm(small, own, neighbours=NEIGHBOURS)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"layout": AS_BUILT.replace("large", "larg")}, "Did you mean 'large'"),
        ({"layout": AS_BUILT.drop(columns="model")}, "has no model"),
        ({"layout": AS_BUILT.replace(125, 12.5)}, "hub height of 12.5 m"),
        ({"layout": AS_BUILT.assign(x=AS_BUILT.x * 0.45)}, "No wake model holds"),
        ({"layout": AS_BUILT, "neighbours": AS_BUILT}, "list no turbine twice"),
        ({"layout": AS_BUILT, "neighbours": NEIGHBOURS.assign(x=5e5)}, "km from the farm"),
        ({"layout": AS_BUILT, "neighbours": "none.csv"}, "farm.neighbours: .* is not a file"),
        ({}, "Give 'layout'"),
    ],
)
def test_a_farm_that_cannot_be_built_is_refused(turbines, keys, message):
    with pytest.raises(wy.InputError, match=message):
        wy.Farm(list(turbines.values()), mixed=True, **keys)
