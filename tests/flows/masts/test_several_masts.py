"""Made-up masts on a crest and in a trough of gentle ridges, whose flow has a closed form."""

import numpy as np
import pandas as pd
import pytest

import windyield as wy
from tests.terrain_cases import crest_gain, degrees, ground_file, ridges
from tests.wind_files import summary_of
from windyield.outputs.headline import all_warnings
from windyield.runner import run_study
from windyield.study import study_from_mapping

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HUB = 80
TURBINE = {"model": "generic-3.6mw", "hub_height": HUB, "name": "t"}
EAST = {"crest": 0, "trough": 1000}  # m


def position(east, north=0):
    return dict(zip(("longitude", "latitude"), degrees(east, north), strict=True))


def layout(*east, **columns):
    return pd.DataFrame([position(each, 100) for each in east]).assign(**columns)


def opened(table, east):
    return wy.open_wind(table, source="mast", checks=False, **position(east))


@pytest.fixture(scope="module")
def weather(campaign):
    return campaign(days=365, start="2021-01-01", minutes=60)


@pytest.fixture(scope="module")
def in_ridges(weather, tmp_path_factory):
    """The study, with a factor on the trough's mast. The wind blows across the ridges, from either side."""
    folder = tmp_path_factory.mktemp("ridges")
    ground_file(folder / "ridges.tif", ridges(), step=(80, 80), pixels=250)
    layout(0, 1000, mast=["crest", "trough"]).to_csv(folder / "layout.csv", index=False)
    across = np.where(weather["WD78m"] > 180, 270, 90) + weather["WD78m"] % 10 - 5

    def study(fault):
        for name, factor in (("crest", 1 + crest_gain(HUB)), ("trough", fault * (1 - crest_gain(HUB)))):
            pd.DataFrame({"WS80m": factor * weather["WS80m"], "WD78m": across}).to_csv(folder / f"{name}.csv")
        masts = [
            {"name": name, "files": folder / f"{name}.csv", "checks": False, **position(east)}
            for name, east in EAST.items()
        ]
        given = {"masts": masts, "turbines": [TURBINE], "terrain": {"elevation": folder / "ridges.tif"}}
        output = {"directory": folder / str(fault), "report": fault != 1}
        return given | {"farm": {"layout": folder / "layout.csv", "turbulence": 0.1}, "output": output}

    return study


def test_masts_in_a_known_flow_predict_each_other_and_a_fault_shows_in_the_table_and_in_p90(in_ridges):
    found = {}
    for fault in (1, 1.05):
        summary = run_study(study_from_mapping(study := in_ridges(fault)))
        folder, layers = study["output"]["directory"], summary["turbines"][0]["layers"]
        table = pd.read_csv(folder / "cross_prediction.csv")
        found[fault] = table["error"], layers["aep_p90"]["mean"] / layers["aep_net"]["mean"]
    assert table.columns.tolist() == ["from", "to", "measured", "predicted", "error"]
    assert table["from"].tolist() == ["crest", "trough"]
    assert crest_gain(HUB) > 0.03  # so that no flow at all would be 6% off
    assert found[1][0].abs().max() < 0.005
    assert found[1.05][0].tolist() == pytest.approx([1 / 1.05 - 1, 0.05], abs=0.005)
    assert found[1.05][1] < found[1][1] - 0.015
    assert summary["turbines"][0]["terrain"]["uncertainty"] == pytest.approx(0.049, abs=0.005)
    assert any("predicts mast" in note for note in all_warnings(summary))
    assert "crest → trough" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_map_among_masts_gives_a_pixel_the_wind_of_a_turbine_there(in_ridges):
    study = in_ridges(1.05)
    masts = {each.pop("name"): each for each in study["masts"]}
    climate = wy.wind_climate(opened(masts["crest"]["files"], 0), HUB)
    keys = {"masts": masts, **study["terrain"]}
    flow = wy.local_flow(climate, **keys, at=(*degrees(-300, -300), *degrees(1300, 300)), resolution=200)
    pixel = flow.isel(y=1, x=-2)
    there = wy.local_flow(climate, **keys, at=pd.DataFrame({"x": [pixel.x.item()], "y": [pixel.y.item()]}))
    assert there["mast_weight"].sel(mast="trough") > 0.9
    assert pixel["mean_speed_up"].item() == pytest.approx(there["mean_speed_up"].item(), rel=0.005)


@pytest.mark.parametrize(("basis", "error"), [("observed", 0.005), ("weibull", 0.01)])
def test_a_turbine_yields_what_its_own_mast_alone_would_give_it(weather, basis, error):
    # Another level, spread and rose.
    other = weather.assign(WD78m=(weather["WD78m"] + 40) % 360)
    other[["WS80m", "WS40m"]] = 1.5 * other[["WS80m", "WS40m"]] ** 0.85
    masts = {"west": opened(weather, 0), "east": opened(other, 3000)}
    climates = [wy.wind_climate(each, HUB) for each in masts.values()]
    farm = wy.Farm(wy.load_turbine(**TURBINE), layout(2500, 500, 1000, mast=["west", "East", ""]))
    flow = wy.local_flow(climates[0], masts=masts, at=farm)
    found = wy.annual_energy(climates[0], farm, flow=flow, by_turbine=True, basis=basis)["aep_gross"].values

    one = wy.Farm(wy.load_turbine(**TURBINE), rows=1, columns=1)
    west, east = (wy.annual_energy(each, one, basis=basis)["aep_gross"].item() for each in climates)
    assert east > 1.1 * west
    assert found[0] == pytest.approx(west, rel=1e-4)
    assert found[1] == pytest.approx(east, rel=error)
    weight = 1 / (1000**2 + 100**2) / (1 / (1000**2 + 100**2) + 1 / (2000**2 + 100**2))
    assert flow["mast_weight"][2].values == pytest.approx([weight, 1 - weight], rel=1e-3)
    assert found[2] == pytest.approx(weight * west + (1 - weight) * east, rel=error)


def test_an_edited_speed_up_and_the_series_follow_a_turbines_own_mast(weather):
    other = weather.assign(WS80m=1.1 * weather["WS80m"], WD78m=(weather["WD78m"] + 40) % 360)
    masts = {"west": opened(weather, 0), "east": opened(other, 3000)}
    climate, turbine = wy.wind_climate(masts["west"], HUB), wy.load_turbine(**TURBINE)
    farm = wy.Farm(turbine, layout(0, mast="east"))
    flow = wy.local_flow(climate, masts=masts, at=farm)
    flow["speed_up"] = flow["speed_up"] / 1.1
    expected = turbine.power_at(weather["WS80m"].to_numpy(), 1.225).mean() / 1e3
    energy = wy.annual_energy(climate, farm, flow=flow)["aep_gross"].item()
    assert energy / 8.766 == pytest.approx(expected, rel=0.003)
    series = wy.power_series(masts["west"], farm, flow=flow)
    assert series["gross_power"].mean().item() == pytest.approx(expected, rel=0.01)


def test_frequency_tables_may_be_masts(tmp_path):
    masts, edges = {}, np.arange(41.0)
    for name, east, scale in (("west", 0, 8), ("east", 1000, 8.4)):
        shares = -np.diff(np.exp(-((edges / scale) ** 2)))
        lines = [[*degrees(east, 0)[::-1], HUB], [4, 1, 0], [25] * 4]
        lines += [[edge, *[1000 * share] * 4] for edge, share in zip(edges[1:], shares, strict=True)]
        masts[name] = tmp_path / f"{name}.tab"
        masts[name].write_text("\n".join(["A mast", *(" ".join(map(str, each)) for each in lines), ""]))
    entries = [{"name": name, "files": file} for name, file in masts.items()]
    summary = summary_of({"masts": entries, "turbines": [TURBINE], "output": {"directory": tmp_path / "out"}})
    errors = [pair["error"] for pair in summary["wind"]["cross_prediction"]]
    assert errors == pytest.approx([1 / 1.05 - 1, 0.05], abs=0.001)


def test_masts_of_different_periods_and_heights_get_no_false_error(campaign):
    truth = campaign(days=3 * 365, start="2019-01-01", minutes=60)
    truth.loc["2021":, ["WS80m", "WS40m"]] *= 1.15
    low = truth.drop(columns="WS80m")
    farm, profile = wy.Farm(wy.load_turbine(**TURBINE), layout(0, 1000)), {"roughness": 0.05}

    def flow_of(**masts):
        climate = wy.wind_climate(masts["high"], HUB, **profile)
        return wy.local_flow(climate, masts=masts, profile=profile, at=farm)

    high, later = opened(truth[:"2019"], 0), opened(low["2021":], 1000)
    overlapping = flow_of(high=opened(truth[:"2021-03"], 0), low=later)
    corrected = flow_of(high=wy.correct_long_term(high, truth), low=wy.correct_long_term(later, truth))
    for flow, basis in ((overlapping, "concurrent"), (corrected, "long term")):
        assert flow["cross_basis"].values.tolist() == [basis] * 2
        assert flow["cross_height"].values.tolist() == [40, 80]
        assert abs(flow["cross_error"]).max() < 0.002
    assert "different times" in overlapping.warnings
    # The low mast's turbine bears the doubt of its shear, 0.05 ln 2, which the high mast's P90 lacks.
    assert corrected["error"].values == pytest.approx([0, 0.05 * np.log(2)], abs=0.005)
    apart = flow_of(high=high, low=later)
    assert not apart["cross_error"].count()
    assert "cannot predict" in apart.warnings


def test_only_a_turbines_own_mast_is_too_far_from_it(weather):
    masts = {"west": opened(weather, 0), "east": opened(weather, 15_000)}

    def warnings(**columns):
        farm = wy.Farm(wy.load_turbine(**TURBINE), layout(0, 15_000, **columns))
        return wy.local_flow(wy.wind_climate(masts["west"], HUB), masts=masts, at=farm).warnings

    assert "far from" not in warnings()
    assert "Mast 'east': The mast is far from" in warnings(mast="east")
    with pytest.raises(wy.InputError, match="Did you mean 'east'"):
        warnings(mast="easy")


def test_a_mast_column_without_masts_is_said_to_be_unused(weather):
    farm = wy.Farm(wy.load_turbine(**TURBINE), layout(0, 1000, mast=["a", "b"]))
    assert "column 'mast' is not used" in wy.annual_energy(wy.wind_climate(weather, HUB), farm).warnings


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda study: study.update(wind={"files": "crest.csv"}), "take the place of"),
        (lambda study: study.update(wind={"speed_factor": 0.9}), "take the place of"),
        (lambda study: study["masts"][1].update(name="Crest"), "its own name"),
        (lambda study: study.update(site=position(0)), r"\[site\]"),
        (lambda study: [study["masts"][1].pop(key) for key in position(0)], "'trough' has no position"),
        (lambda study: study["masts"][1].update(cleaning_log="none.csv"), "Mast 'trough': .*none.csv"),
    ],
)
def test_a_wrong_study_of_masts_is_refused_with_its_cause(in_ridges, change, cause):
    change(study := in_ridges(1))
    with pytest.raises(wy.InputError, match=cause):
        summary_of(study)


@pytest.mark.parametrize(("turned", "is_named"), [(10, False), (90, True), (-170, True), (np.nan, False)])
def test_a_vane_that_points_elsewhere_is_named(weather, turned, is_named):
    other = weather.assign(WD78m=(weather["WD78m"] + turned) % 360).dropna(axis=1, how="all")
    masts = {"west": opened(weather, 0), "east": opened(other, 1000)}
    flow = wy.local_flow(wy.wind_climate(masts["west"], HUB), masts=masts, at=layout(500))
    assert flow.warnings.count("The vanes") == is_named
    assert (f"differ by about {abs(turned)} degrees" in flow.warnings) == is_named


def test_a_flow_among_masts_never_undoes_a_speed_factor(weather):
    masts = {"west": opened(weather, 0), "east": opened(weather, 1000)}
    farm, scaled = (
        wy.Farm(wy.load_turbine(**TURBINE), layout(500)),
        wy.open_wind(masts["west"], speed_factor=0.9),
    )
    lower = wy.wind_climate(scaled, HUB)
    with pytest.raises(wy.InputError, match=r"none of the masts.*make the flow first"):
        wy.local_flow(lower, masts=masts, at=farm)
    flow = wy.local_flow(wy.wind_climate(masts["west"], HUB), masts=masts, at=farm)
    found, expected = (wy.annual_energy(lower, farm, flow=each).aep_gross.item() for each in (flow, None))
    assert found == pytest.approx(expected, rel=1e-3)
