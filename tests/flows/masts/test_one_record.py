"""Files that are not one mast's, or not one reference's, are not merged in silence."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wind_physics.errors import InputError
from wind_physics.notes import only_warnings


def compared(site):
    rows = json.loads(site.record.long_term_references)
    return [Path(row["reference"]).name for row in rows if row["method"] == "linear"]


@pytest.fixture(scope="module")
def year(campaign):
    return campaign(days=365, start="2021-01-01", minutes=60)


def a_year_later(table, factor=1.0):
    return table.shift(365, "D") * [factor, factor, 1]


def doubts(opened):
    return [note for note in only_warnings(opened.warnings) if "one record" in note]


@pytest.mark.parametrize(("factor", "change"), [(1.15, "+15%"), (0.85, "-15%")])
def test_a_step_in_the_wind_between_two_files_is_named(site, year, factor, change):
    (doubt,) = doubts(site(year[:"2021-06"], a_year_later(year, factor), year["2021-07":]))
    assert "mast1.csv are joined" in doubt and "from 2022-01-01" in doubt and change in doubt


def test_a_smaller_step_is_shown_as_an_assumption(site, year):
    opened = site(year, a_year_later(year, 1.07))
    assert not doubts(opened) and any("is +7% against" in note for note in opened.warnings)


def test_a_calm_summer_is_held_against_the_summer_before(site, year):
    seasonal = year.copy()
    seasonal.loc["2021-04":"2021-09"] *= [0.5, 0.5, 1]
    opened = site(seasonal, a_year_later(seasonal["2021-04":"2021-09"]))
    assert not any("one record" in note for note in opened.warnings)


def test_seasons_and_ordinary_years_are_no_step(site, year):
    summer = year["2021-04":"2021-09"] * [0.7, 0.7, 1]
    assert not doubts(site(year[:"2021-03"], summer, year["2021-10":], a_year_later(summer, 1.07)))


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("Site Number: 0101", "Site Number: 0102", "'0101' and '0102'"),
        ("Latitude: 51.0\nLongitude: 9.0", "Latitude: 51.005\nLongitude: 9.0", "51.005"),
    ],
)
def test_files_that_state_different_sites_are_named(site, year, first, second, cause):
    (doubt,) = doubts(site(f"{first}\n{year[:200].to_csv()}", f"{second}\n{year[200:400].to_csv()}"))
    assert cause in doubt


def test_overlapping_masts_are_called_that(site, year):
    with pytest.raises(InputError, match=r"mast0\.csv and .*mast1\.csv overlap.*two masts") as refusal:
        site(year[:500], year[200:700] * [1.15, 1.15, 1])
    assert "AM" not in str(refusal.value)


@pytest.mark.parametrize(
    ("names", "minutes"),
    [
        (["WS50m", "WS10m", "WD50m"], 0),
        (["Speed 80m", "Speed 40m", "WD78m"], 0),
        (["WS80m", "WS40m", "WD78m"], 30),
        (["WS80m", "WS40m", "WD78m"], 0),
    ],
)
def test_a_second_product_in_a_reference_is_kept_apart(site, year, tmp_path, names, minutes):
    year.to_csv(tmp_path / "first.csv")
    second = (year * [1.1, 1.1, 1]).set_axis(names, axis=1).shift(freq=pd.Timedelta(minutes=minutes))
    second.to_csv(tmp_path / "second.csv")
    opened = site(year[:1000], long_term={"reference": ["first.csv", "second.csv"]})
    assert compared(opened) == ["first.csv", "second.csv"]


def test_a_second_product_on_the_references_grid_is_kept_apart(site, year, tmp_path):
    values = year["WS80m"].to_numpy()[:, None, None] * np.ones((2, 2))
    wind = ("time", "latitude", "longitude"), values, {"units": "m/s"}
    grid = {"time": year.index.to_numpy(), "latitude": [55.5, 55.25], "longitude": [8, 8.25]}
    for name, components in (("era5.nc", ("u100", "v100")), ("merra2.nc", ("U50M", "V50M"))):
        xr.Dataset(dict.fromkeys(components, wind), grid).to_netcdf(tmp_path / name)
    reference = {"reference": ["era5.nc", "merra2.nc"]}
    opened = site(year[:1000], mast={"latitude": 55.5, "longitude": 8}, long_term=reference)
    assert compared(opened) == ["era5.nc", "merra2.nc"]
