"""What a run says of its losses, totals, turbulence, costs and fits."""

import json
import signal

import numpy as np
import pandas as pd
import pytest

import windyield as wy
from tests.farm_cases import climate_of, solved, wind
from tests.map_cases import write_raster
from tests.processes import running, wait_for
from tests.wind_files import era5, save, study_file, summary_of, tables
from wind_physics.farms.cost import capital_recovery
from wind_physics.flags import MASKS
from wind_physics.notes import only_assumptions, only_warnings
from wind_physics.yields.assessment import FittedClimate, turbine_layers
from windyield.outputs.headline import all_warnings
from windyield.outputs.loading import load_results
from windyield.study.farm import FarmStudy
from windyield_catalogs.settings import validate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def run(tmp_path):
    file = save(era5(), tmp_path / "wind.nc")
    return lambda **others: summary_of(tables(file, tmp_path, **others))


def said(summary, words):
    return [note for note in all_warnings(summary) if words in note]


def test_losses_add_to_the_defaults_or_name_those_that_they_drop():
    added = solved(losses={"Defaults": True, "bats": 0.01, "Turbine performance": 0.02})
    assert added.settings.losses == {
        **{"availability": 0.055, "electrical": 0.03, "turbine_performance": 0.02},
        **{"environmental": 0.024, "curtailment": 0.028, "bats": 0.01},
    }
    assert not only_warnings(added.warnings)
    alone = solved(losses={"bats": 0.01})
    assert alone.settings.losses == {"bats": 0.01}
    assert "left out: availability 5.5%, electrical 3.0%" in only_warnings(alone.warnings)[0]
    assert not solved(losses={"bats": 0.01, "defaults": False}).settings.notes
    assert solved(losses={}).settings.losses == {}
    assert "write 0.005" in only_warnings(solved(losses={"electrical": 0.5}).warnings)[0]


def test_defaults_are_assumptions_until_they_are_stated():
    assumed = {each["key"]: each["text"] for each in only_assumptions(solved().warnings)}
    assert {"losses", "farm.wake", "farm.layout", "farm.turbulence"} <= assumed.keys()
    assert "Generic" in assumed["losses"]
    farm = {"rows": 5, "columns": 5, "spacing": 7, "wake": "gaussian", "turbulence": 0.1}
    assert not solved(farm=farm, losses={"defaults": False}).warnings


def test_totals_give_the_deep_arrays_energy_too_and_a_row_cannot_tile(run, tmp_path):
    farm = {"rows": 1, "columns": 6, "spacing": 3}
    deep = run(farm=farm | {"deep_array": True})
    row = run(farm=farm)
    (entry,), expected = row["turbines"], deep["turbines"][0]["totals"]["energy_gwh_per_year"][0]
    folder = tmp_path / "results/t"
    found = [
        entry["totals"]["deep_array_gwh_per_year"][0],
        entry["supply_curve"]["deep_array_gwh_per_year"][-1],
        pd.read_csv(folder / "totals.csv").deep_array_gwh_per_year[0],
        pd.read_csv(folder / "supply_curve.csv").deep_array_gwh_per_year.iloc[-1],
        json.loads((folder / "totals.geojson").read_text())["features"][0]["properties"][
            "deep_array_gwh_per_year"
        ],
    ]
    assert found == pytest.approx([expected] * 5, rel=1e-5)
    assert entry["totals"]["energy_gwh_per_year"][0] > 3 * expected
    assert said(row, "cannot tile")
    assert not said(deep, "cannot tile")
    layers = load_results(row)["t"]
    weights = layers.aep_gross * np.cos(np.radians(layers.lat))
    assert entry["farm_wake_loss"] == pytest.approx(
        float(layers.wake_loss.weighted(weights).mean()), rel=1e-4
    )


def test_turbulence_beyond_the_wake_models_range_is_warned_of(run):
    farm = {"rows": 2, "columns": 2}
    assert said(
        run(farm=farm, profile={"roughness": 0.5}), "0.189, from a roughness of 0.5 m, is outside the 0.065"
    )
    assert not said(run(farm=farm, profile={"roughness": 0.01}), "turbulence")
    assert "too high" in only_warnings(solved(farm={"turbulence": 0.04}).warnings)[0]
    assert not only_warnings(solved(farm={"turbulence": 0.2, "wake": "jensen"}).warnings)


@pytest.mark.parametrize(("forests", "is_warning"), [(2, False), (4, True)])
def test_a_maps_turbulence_is_judged_cell_by_cell(tmp_path, forests, is_warning):
    """At 100 m, sea of 0.0002 m gives 1 / ln(5e5) = 0.0762, and forest of 1 m gives 1 / ln(100) = 0.217."""
    roughness = np.where(np.arange(6) < forests, 1, 0.0002).reshape(2, 3)
    file = save(era5(u10=None, v10=None, fsr=roughness), tmp_path / "wind.nc")
    turbines = [{"model": "generic-2mw", "hub_height": 100, "name": "t"}]
    summary = summary_of(tables(file, tmp_path, farm={"rows": 2, "columns": 2}, turbines=turbines))
    words = f"0.0762 to 0.217. In {forests} of 6 cells it is outside the 0.065 to 0.15"
    assert bool(said(summary, words)) == is_warning
    assert any(words in each["text"] for each in summary["assumptions"]) != is_warning
    assert words in load_results(summary)["t"].attrs["warnings" if is_warning else "assumptions"]
    climate = wy.wind_climate(wy.open_wind(file), 100).compute()
    energy = wy.annual_energy(
        climate, wy.Farm(wy.load_turbine("generic-2mw", hub_height=100), rows=2, columns=2)
    )
    assert words in energy.attrs["warnings" if is_warning else "assumptions"]


@pytest.mark.parametrize(("place", "is_far"), [("7.3,50.9", False), ("50.9,7.3", True)])
def test_a_layout_far_from_its_wind_is_warned_of(run, tmp_path, place, is_far):
    (tmp_path / "farm.csv").write_text(f"longitude,latitude\n{place}\n")
    assert bool(said(run(farm={"layout": tmp_path / "farm.csv"}), "km from the nearest place")) == is_far


def test_a_taller_tower_is_free_until_each_turbine_has_its_own_cost(run):
    turbines = [{"model": "generic-2mw", "hub_height": height, "name": f"h{height}"} for height in (80, 140)]
    design = {"objective": "cost_of_energy", "cost": {"capital_per_kw": 1000, "discount_rate": 0.05}}
    free = run(turbines=turbines, design=design)
    assert said(free, "taller tower")
    assert free["comparison"]["wins"]["h140"] == 1
    turbines = [
        entry | {"capital_per_turbine": price} for entry, price in zip(turbines, (0, 1e6), strict=True)
    ]
    priced = run(turbines=turbines, design=design)
    assert not said(priced, "taller tower")
    assert priced["comparison"]["wins"]["h80"] == 1
    tall = load_results(priced)["h140"]
    assert (tall.cost_of_energy * tall.aep_net).values == pytest.approx(
        3e6 * capital_recovery(0.05, 20), rel=1e-5
    )


def two_winds():
    """A light wind from the east and a strong one from the west: Weibull each, but not together."""
    (light, _), (strong, _) = wind((3.0,), shape=3.0), wind((12.0,), shape=6.0, seed=1)
    is_west = np.arange(8760)[:, None] % 3 == 0
    return np.where(is_west, strong, light), np.where(is_west, 270.0, 90.0)


def test_a_poor_fit_of_all_directions_is_flagged_though_the_sectors_fit():
    farm = solved(farm={"rows": 1, "columns": 1})
    layers = turbine_layers(
        farm, {farm.hub_height: FittedClimate.of(climate_of(*two_winds()), "wasp")}, np.array([55.0])
    )
    drawn = layers["weibull_scale"] * np.random.default_rng(0).weibull(layers["weibull_shape"][0], 200_000)
    assert abs(farm.turbine.power_at(drawn).mean() * 8766 / 1e6 / layers["aep_gross"][0] - 1) > 0.05
    assert layers["aep_gross_weibull"] == pytest.approx(layers["aep_gross"], rel=0.01)
    assert layers["quality_flag"][0] & MASKS["poor_fit"]
    plain = turbine_layers(
        farm, {farm.hub_height: FittedClimate.of(climate_of(*wind()), "wasp")}, np.array([55.0])
    )
    assert not plain["quality_flag"][0] & MASKS["poor_fit"]


def test_that_poor_fit_is_flagged_under_an_atlas_too(tmp_path):
    speed, direction = two_winds()
    east = np.where(direction == 270, speed, -speed)[:, :, None]
    file = save(era5(hours=8760, u100=east, v100=0.0, u10=0.8 * east, v10=0.0), tmp_path / "wind.nc")
    atlas = write_raster(tmp_path / "atlas.tif", np.full((4, 6), 5.6, "f4"), 6.875, 51.125, 0.125)
    (entry,) = summary_of(tables(file, tmp_path, atlas={"file": atlas, "height": 100}))["turbines"]
    assert entry["layers"]["aep_gross_weibull"]["mean"] == pytest.approx(
        entry["layers"]["aep_gross"]["mean"], rel=0.01
    )
    assert entry["flagged_cells"]["poor_fit"] == 24


def test_too_many_levels_times_horizons_are_refused():
    asked = {"uncertainty": {"levels": list(range(1, 100)), "years": list(range(1, 101))}}
    with pytest.raises(wy.InputError, match="9,999 layers, and the limit is 200"):
        validate(FarmStudy, asked, "study")


def test_a_long_wake_solve_says_how_far_it_is_and_stops_at_ctrl_c(tmp_path):
    study = study_file(save(era5(), tmp_path / "wind.nc"), tmp_path, farm={"rows": 50, "columns": 50})
    log = tmp_path / "log"
    with running("windyield", "run", study, log=log) as process:
        wait_for(lambda: "Solving wakes: " in log.read_text())
        process.send_signal(signal.SIGINT)
        assert process.wait(30) != 0  # the whole solve takes many minutes
    assert "Traceback" not in log.read_text()
