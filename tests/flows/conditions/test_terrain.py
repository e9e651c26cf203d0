import numpy as np
import pandas as pd
import pytest

from tests.terrain_cases import LATITUDE, LONGITUDE, crest_gain, degrees, ground_file, hill, place, ridges
from tests.wind_files import era5, hourly_energy, save, summary_of, tables
from windyield import InputError

SITE = {"longitude": LONGITUDE, "latitude": LATITUDE}
EAST, NORTH = np.array([0.0, 1000.0]), np.array([-900.0, 900.0])  # a crest and a trough of the ridges
ACROSS = 0.5 + 1.5 / np.pi  # the mean of cos^2 over a sector of 30 degrees
SPEED = np.random.default_rng(0).weibull(2, 2000) * 8


def mast_study(folder, ground, mast=(0, 0), height=100, layout=None, **others):
    """A west wind at one level, and two turbines."""
    times = pd.date_range("2021-01-01", periods=SPEED.size, freq="h")
    direction = 270 + np.random.default_rng(1).uniform(-14, 14, SPEED.size)
    columns = {"time": times, f"speed_{height}m": SPEED.round(2), f"direction_{height}m": direction.round(1)}
    pd.DataFrame(columns).to_csv(folder / "mast.csv", index=False)
    layout = layout or dict(zip(("longitude", "latitude"), degrees(EAST, NORTH), strict=True))
    pd.DataFrame(layout).to_csv(folder / "layout.csv", index=False)
    given = {
        "mast": dict(zip(("longitude", "latitude"), degrees(*mast), strict=True)) if mast else {},
        "farm": {"layout": folder / "layout.csv"},
        "profile": {"roughness": 0.03},
        "losses": {},
        "terrain": {"elevation": ground_file(folder / "dem.tif", ground) if callable(ground) else ground},
    }
    return tables(folder / "mast.csv", folder, **given | others)


def from_the_west(summary):
    return [turbine["sector_speed_up"][9] for turbine in summary["turbines"][0]["terrain"]["turbines"]]


@pytest.mark.parametrize("in_metres", [False, True])
def test_turbines_get_their_ground_s_wind_relative_to_the_mast(tmp_path, in_metres):
    layout = dict(zip("xy", place(EAST, NORTH), strict=True)) if in_metres else None
    summary = summary_of(mast_study(tmp_path, ridges(30), layout=layout))
    gain = crest_gain(100, 30) * ACROSS
    assert from_the_west(summary) == pytest.approx([1, (1 - gain) / (1 + gain)], abs=0.002)
    terrain = summary["turbines"][0]["terrain"]
    assert [turbine["elevation"] for turbine in terrain["turbines"]] == pytest.approx([230, 170], abs=0.2)
    assert terrain["turbines"][1]["sector_speed_up"][0] == pytest.approx(1, abs=0.01)
    assert str(tmp_path / "dem.tif") in [each["path"] for each in summary["inputs"]]
    assert not [warning for warning in summary["warnings"] if "Steep" in warning or "dem.tif" in warning]


def test_energy_follows_the_speed_up(tmp_path):
    flat, hilly = (summary_of(mast_study(tmp_path, ground)) for ground in (lambda *_: 0, ridges(30)))
    assert from_the_west(flat) == [1, 1] and flat["turbines"][0]["terrain"]["uncertainty"] == 0
    expected = np.mean([hourly_energy(SPEED * factor) for factor in from_the_west(hilly)]) / hourly_energy(
        SPEED
    )
    net = [summary["turbines"][0]["layers"]["aep_net"]["mean"] for summary in (flat, hilly)]
    assert net[1] / net[0] == pytest.approx(expected, rel=0.01)


def test_a_low_mast_on_a_crest_does_not_lend_its_speed_up_to_the_hub(tmp_path):
    summary = summary_of(mast_study(tmp_path, ridges(30), height=20))
    at_hub, at_mast = (1 + crest_gain(height, 30) * ACROSS for height in (100, 20))
    assert from_the_west(summary)[0] == pytest.approx(at_hub / at_mast, abs=0.002)


def test_model_wind_is_relative_to_the_surroundings_on_a_fine_raster_of_whole_metres(tmp_path):
    path = save(era5(lat=(50.25, 50.0), lon=(9.0, 9.25)), tmp_path / "wind.nc")
    dem = ground_file(
        tmp_path / "dem.tif", lambda *at: ridges(30)(*at).round(), step=(5, 5), pixels=800, dtype="int16"
    )
    farm = {"rows": 1, "columns": 3, "spacing": 1000 / 126}
    study = tables(
        path, tmp_path, site=SITE, farm=farm, terrain={"elevation": dem}, profile={"roughness": 0.03}
    )
    gain = crest_gain(100, 30) * ACROSS
    assert from_the_west(summary_of(study)) == pytest.approx([1 - gain, 1 + gain, 1 - gain], abs=0.003)


def test_steep_ground_is_warned_of_and_widens_the_uncertainty(tmp_path):
    layout = {"longitude": [LONGITUDE], "latitude": [LATITUDE + 0.005]}
    flat, steep = (
        summary_of(mast_study(tmp_path, ground, layout=layout)) for ground in (lambda *_: 0, ridges(95, 1000))
    )
    assert "Steep ground: the ruggedness index is" in " ".join(steep["warnings"])
    assert steep["turbines"][0]["terrain"]["ruggedness_index"] == pytest.approx(0.62, abs=0.06)
    uncertainty = [summary["turbines"][0]["layers"]["aep_uncertainty"]["mean"] for summary in (flat, steep)]
    assert uncertainty[1] > uncertainty[0] + 0.02


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mast": None}, "mast.latitude"),
        ({"mast": (9000, 0)}, "does not reach the mast"),
        ({"layout": {"x": [0, 900], "y": [0, 0]}}, "does not reach turbine '1'.*in that raster's CRS"),
        ({"atlas": {"file": "atlas.tif", "height": 100}}, "count twice"),
        ({"ground": lambda east, _: np.where(east > 800, np.nan, 0)}, "no elevation under turbine '2'"),
        ({"ground": "none.tif"}, "terrain.elevation.*does not exist"),
    ],
)
def test_what_cannot_be_placed_on_the_ground_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        summary_of(mast_study(tmp_path, **{"ground": hill()} | options))
