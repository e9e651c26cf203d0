"""The demo's made-up ground. The walk-through in tests/test_manual.py runs the whole demo."""

import numpy as np
import pandas as pd
import pytest

from wind_physics.places.lattice import project
from windyield import InputError
from windyield.demo import SIDE, YEAR, Region, make_demo
from windyield.study import load_study
from windyield_catalogs.terrain.raster import open_raster


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """With empty files for the wind, which is made only where it is missing."""
    wind = tmp_path_factory.mktemp("demo") / "synthetic-wind"
    wind.mkdir()
    for month in range(1, 13):
        (wind / f"synthetic-{YEAR}-{month:02d}.nc").touch()
    return make_demo(wind.parent)


def test_the_ground_has_hills_and_a_forest_and_the_wind_s_own_coast(study):
    terrain, region = load_study(study).terrain, Region(SIDE, SIDE)
    rasters = [open_raster(study.parent / name) for name in (terrain.elevation, terrain.roughness)]
    elevation, cover = (each.read(np.s_[0 : each.grid.y.size, 0 : each.grid.x.size]) for each in rasters)
    assert elevation.max() > 300 and (cover == 311).mean() > 0.005
    assert ((elevation == 0) == (cover == 523)).all()
    longitude, latitude = project(rasters[0].grid, None)
    rows, columns = np.rint(
        [(region.latitude[0] - latitude) * 4, (longitude - region.longitude[0]) * 4]
    ).astype(int)
    land = pd.Series((cover != 523).ravel()).groupby((rows * SIDE + columns).ravel()).mean()
    roughness = region.month(YEAR, 2)[1]["fsr"].mean(axis=0).ravel()[land.index]
    assert np.corrcoef(land, np.log(roughness))[0, 1] > 0.9


def test_only_the_demo_s_own_study_is_replaced(study):
    assert make_demo(study.parent) == study
    study.write_text(study.read_text() + "# mine\n")
    with pytest.raises(InputError, match="not the demo's own"):
        make_demo(study.parent)
