"""The wind's uncertainty follows the reanalysis and the surface, and the user is told which was taken."""

import numpy as np
import pytest

import windyield as wy
from tests.wind_files import era5
from wind_physics.farms.farm import Uncertainty
from wind_physics.farms.terms import uncertainty_notes, uncertainty_terms
from wind_physics.notes import only_assumptions, only_warnings
from wind_physics.wind.context import WindContext

pytestmark = pytest.mark.filterwarnings("ignore:Part year")

SEA_THEN_LAND = np.array([0.0002, 0.0002, 0.3])
FARM = wy.Farm(wy.load_turbine("generic-2mw", hub_height=100), rows=1, columns=1)


def p90(product, roughness="source", **uncertainty):
    record = wy.open_wind(era5(fsr=SEA_THEN_LAND)).assign_attrs(wind_product=product)
    climate = wy.wind_climate(record, 100, roughness=roughness)
    return wy.annual_energy(climate, FARM, uncertainty=uncertainty)["aep_p90"].values


@pytest.mark.parametrize(("product", "on_land", "at_sea"), [("ERA5", 0.15, 0.08), ("MERRA-2", 0.2, 0.15)])
def test_each_cell_has_the_uncertainty_of_its_surface(product, on_land, at_sea):
    found, sea, land = p90(product), p90(product, wind_data=at_sea), p90(product, wind_data=on_land)
    np.testing.assert_allclose(found, np.where(SEA_THEN_LAND < 0.01, sea, land), rtol=1e-6)
    assert (sea > 1.03 * land).all()


def test_a_users_roughness_does_not_turn_land_into_sea():
    np.testing.assert_array_equal(p90("ERA5", 0.0002), p90("ERA5", 0.0002, wind_data=0.15))
    notes = uncertainty_notes(Uncertainty(), WindContext(wind_product="ERA5", roughness_given=True))
    assert "15%, as on land" in only_assumptions(notes)[-1]["text"]


def test_one_place_has_one_figure_and_a_terrain_model_adds_its_own():
    terms = uncertainty_terms(
        Uncertainty(), 100, WindContext(wind_product="ERA5", at_sea=True, terrain_error=0.04)
    )
    assert (terms.wind_data, terms.wind_data_at_sea, terms.terrain) == (0.08, None, 0.04)


@pytest.mark.parametrize(
    ("context", "warnings", "assumptions"),
    [
        (WindContext(wind_product="ERA5"), 0, 2),
        (WindContext(wind_product="MERRA-2"), 1, 1),
        (WindContext(wind_product="MERRA-2", at_sea=True), 0, 1),
        (WindContext(wind_product="MERRA-2", calibration_error=0.02), 0, 0),
        (WindContext("atlas", wind_product="MERRA-2"), 0, 0),
    ],
)
def test_only_a_large_and_uncorrected_bias_is_a_warning(context, warnings, assumptions):
    notes = uncertainty_notes(Uncertainty(), context)
    assert (len(only_warnings(notes)), len(only_assumptions(notes))) == (warnings, assumptions)
