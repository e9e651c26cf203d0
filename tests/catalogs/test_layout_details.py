"""Whatever a layout says of its turbines is used, borne out or named."""

import pytest

from wind_physics.notes import only_assumptions, only_warnings
from windyield_catalogs.layouts import read_layout
from windyield_catalogs.turbines import load_turbine
from windyield_catalogs.turbines.designations import same_model
from windyield_catalogs.turbines.stated import Stated


@pytest.fixture(scope="module")
def notes_on(tmp_path_factory):
    path, turbine = (
        tmp_path_factory.mktemp("layout") / "a.csv",
        load_turbine("V112/3450", stated=Stated(hub_height=94)),
    )

    def notes(heading, one, other):
        path.write_text(f"lon,lat,{heading}\n6,51,{one}\n6,51.03,{other}\n", encoding="utf-8")
        return read_layout(path).unused([turbine] * 2)

    return notes


@pytest.mark.parametrize(
    ("heading", "right", "wrong"),
    [
        ("turbine_model", "V112/3450", "V80/2000"),
        ("Type", "Vestas V112-3.45 MW", "V112/3000"),
        ("Maschine", "V112/3450", "E-82/2300"),
        ("Turbine", "V112/3450", "V126/3450"),
        ("hub_height_m", 94, 135),
        ("Hub (ft)", 308, 94),
        ("height", 94, 135),
        ("Wysokość piasty", 94, 135),
        ("capacity", 3450, 2300),
        ("Rated power (MW)", 3.45, 2.3),
        ("t_cap", 3450, 3000),
        ("Pn", "3450 kW", "2300 kW"),
        ("rotor_diam", 112, 82),
        ("D", 112, 82),
    ],
)
def test_a_column_that_contradicts_the_turbine_is_named(notes_on, heading, right, wrong):
    assert only_warnings(notes_on(heading, right, right)) == []
    for cells in ((wrong, wrong), (right, wrong)):
        (warning,) = only_warnings(notes_on(heading, *cells))
        assert warning.startswith(f"Column '{heading}' of a.csv is not used")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("commissioning_date", ("2019-03-01", "2021-06-01")),
        ("Inbetriebnahme", ("01.03.2019", "")),
        ("start", ("2019-03-01", "2021-06-01")),
        ("built", (2019, 2021)),
        ("Status", ("operating", "dismantled")),
    ],
)
def test_dates_and_states_are_named(notes_on, heading, cells):
    (warning,) = only_warnings(notes_on(heading, *cells))
    assert f"'{heading}' of a.csv is not used" in warning


def test_names_unknown_values_and_remarks_earn_no_warning(notes_on):
    assert notes_on("WTG", "T01", "T02") == notes_on("t_hh", -9999, 94) == []
    for notes in (notes_on("owner", "Us", "Us"), notes_on("Elevation (m)", 310, 322)):
        assert (len(only_warnings(notes)), len(only_assumptions(notes))) == (0, 1)


def test_second_names_earn_no_warning_and_a_status_in_any_language_does(notes_on):
    assert notes_on("Title,Alternative Title,Identity", "K 1,KWF1,SEN 93420", "K 2,KWF2,SEN 93421") == []
    for heading in ("Estado", "Statut", "active"):
        (warning,) = only_warnings(notes_on(f"name,{heading}", "A,oui", "B,non"))
        assert f"'{heading}' of a.csv is not used" in warning


def test_a_type_is_known_however_it_is_written():
    assert all(
        same_model(each, "MM92/2050") for each in ("MM92", "Senvion MM 92", "mm92-2,05", "MM92 2050 kW")
    )
    assert not any(same_model(each, "MM92/2050") for each in ("MM82", "MM92/2000", "M92", "92"))
