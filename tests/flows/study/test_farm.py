import tomllib

import pytest

from wind_physics.errors import InputError
from windyield.study.farm import FarmStudy
from windyield_catalogs.settings import validate


def study(text=""):
    return validate(FarmStudy, tomllib.loads(text), "study.toml")


def test_the_default_farm_is_five_by_five_seven_diameters_apart_with_the_usual_losses():
    default = study()
    assert (default.farm.rows, default.farm.columns, default.farm.spacing) == (5, 5, (7, 7))
    usual = ["availability", "electrical", "turbine_performance", "environmental", "curtailment"]
    assert list(default.losses.fractions) == usual


def test_a_table_of_losses_replaces_the_default_one():
    assert study("[losses]").losses.fractions == {}
    own = study('[losses]\nelectrical = 0.04\n"Bats at night" = 0.01\nfractions = 0')
    assert own.losses.fractions == {"electrical": 0.04, "Bats at night": 0.01, "fractions": 0}


def test_wake_expansion_alone_chooses_jensen():
    assert study("[farm]\nwake_expansion = 0.04").farm.wake_model == "jensen"
    assert study('[farm]\nwake = "TurbOPark"').farm.wake_model == "turbopark"


@pytest.mark.parametrize(
    "text", ["", "[losses]", '[farm]\nlayout = "a.csv"', "[design]\nspacings = [4, [5, 9]]"]
)
def test_a_stored_study_opens_as_the_same_study(text):
    assert FarmStudy.model_validate_json(study(text).model_dump_json()) == study(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[farm]\nspacing = [7, 1.5]", "farm.spacing.*under 2 rotor diameters"),
        ("[farm]\nspacing = 560", "divide it by the rotor diameter"),
        ('[farm]\nspacing = ["1", "7"]', "farm.spacing"),
        ("[farm]\nspacing = [7, 7, 7]", "one number, or as two"),
        ("[farm]\nspacing = nan", "farm.spacing"),
        ("[farm]\nrows = 0", "farm.rows"),
        ("[farm]\nrows = 100\ncolumns = 100", "deep_array"),
        ("[farm]\nspaceing = 5", "Did you mean 'spacing'"),
        ('[farm]\nwake = "park"', "'gaussian', 'jensen' or 'turbopark'"),
        ('[farm]\nwake = "gaussian"\nwake_expansion = 0.04', "belongs to"),
        ("[farm]\nwake_expansion = 0.04\nturbulence = 0.1", "keep one"),
        ("[farm]\nturbulence = 8", "write 0.08"),
        ("[losses]\nelectrical = 3", "'electrical' is 3.*0.03 for 3%"),
        ("[losses]\nelectrical = -0.1", "fraction"),
        ("[losses]\nelectrical = nan", "fraction"),
        ("[losses]\navailability = 0.97", "write 0.03"),
        ("[losses]\nwake = 0.1", "wakes twice"),
        ("[uncertainty]\nlevels = [0.9]", r"uncertainty.levels\[1\]"),
        ("[uncertainty]\nwind_data = 5", "write 0.05"),
        ("[design]\nspacings = [5, 1]", r"design.spacings\[2\].*under 2"),
        ('[design]\nobjective = "cost_of_energy"', r"\[design.cost\]"),
        ("[design.cost]\ncapital_per_kw = 1", "design.cost.discount_rate' is missing"),
        ('[farm]\nlayout = "a.csv"\n[design]\nbearings = [0, 90]', "fixes the positions"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(text, message):
    with pytest.raises(InputError, match=message):
        study(text)
