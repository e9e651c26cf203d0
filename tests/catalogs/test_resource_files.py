import itertools

import numpy as np
import pytest

from tests.resource_files import random_weibulls, row, write_wrg
from wind_physics.climate.stated import stated_moment
from wind_physics.errors import InputError
from windyield_catalogs.masts.files import kind_of
from windyield_catalogs.masts.owc import read_owc
from windyield_catalogs.resources.nodes import read_resource
from windyield_catalogs.resources.rows import read_resource_file

WIND = random_weibulls(())
ROW = row("T 1", 500_000, 6_000_000, 80, WIND)


@pytest.mark.parametrize("sectors", [1, 8, 16, 36, 120])
@pytest.mark.parametrize(
    "written",
    [
        lambda line: line,
        lambda line: line[:38] + " " + line[38:],  # the height overflows
        lambda line: line[:10] + " (old)" + line[10:],  # the name does
        lambda line: line[:54] + "*" * 15 + line[69:],
        lambda line: (
            "\t".join(["Kohala 12", "32500000.5", "6000000", "1234.5", "120", "9", "2", "0"])
            + "".join(f"\t{line[a:b].strip()}" for a, b in columns(len(line) - 1))
        ),
    ],
)
def test_a_row_is_read_whether_its_columns_touch_overflow_or_are_free(tmp_path, sectors, written):
    wind = random_weibulls((), sectors) * (1, 2, 1)
    path = tmp_path / "site.txt"
    path.write_text(written(row("Kohala 12", 32_500_000.5, 6_000_000, 120, wind, 1234.5)))
    found = read_resource_file(path)
    assert kind_of(path) == "resource"
    assert found.names[0].startswith("Kohala 12")
    assert [*found.x, *found.y, *found.elevation, *found.height] == [32_500_000.5, 6_000_000, 1234.5, 120]
    np.testing.assert_allclose(found.weibull[0], wind)


def columns(length):
    edges = [69, *(start + step for start in range(72, length, 13) for step in (0, 4, 8)), length]
    return list(itertools.pairwise(edges))


def test_the_samples_have_the_means_and_heights_that_their_makers_give(reference_data):
    folder = reference_data / "wasp/windfarmer"
    for name, height, mean in (("M2_60m", 60, 6.36), ("M3_100m", 100, 7.39)):
        mast, turbines = (read_resource([folder / f"{name}{end}"], None) for end in (".wrg", "_turbines.rsf"))
        assert [*mast.heights, *turbines.heights] == [height, height]
        assert stated_moment(mast.weibull, 1).item() == pytest.approx(mean, abs=0.02)
    assert turbines.places.names[:2].tolist() == ["T01", "T08"]
    example = read_resource([reference_data / "wasp/wrg_example.wrg"], None)
    assert (example.places.shape, example.weibull[0, 0, 0, 2]) == ((3, 2), 4.09)  # the north-west node


def test_a_grid_without_its_header_is_still_a_grid(tmp_path):
    path = write_wrg(tmp_path / "site.rsf", {80: random_weibulls((3, 4))}, 1000, 2000, 50)
    path.write_text(path.read_text().split("\n", 1)[1])
    assert read_resource([path], None).places.bounds == (975, 1975, 1175, 2125)


@pytest.mark.parametrize(
    ("text", "crs", "message"),
    [
        ("2 2 0 0 100\n", None, "no rows of wind"),
        (ROW + ROW[:150], None, "line 2: this is not a row of 12 sectors"),
        (ROW + ROW, None, "given twice"),
        (row("T", 0, 0, 80, WIND * (0.1, 1, 1)), None, "line 1: .* do not add up"),
        (row("T", 0, 0, 80, WIND * (1, 10, 1)), None, "10 A is not"),
        (row("T", 0, 0, 0, WIND), None, "its height"),
        ("2 1 0 0 100\n" + row("", 0, 0, 80, WIND) + row("", 130, 0, 80, WIND), None, "not on one grid"),
        ("2 1 0 0 100\n" + row("", 0, 0, 80, WIND) + ROW, None, "stray position"),
        (ROW, "EPSG:4326", "cannot be metres"),
        (ROW, "zone 5", "is no coordinate reference system"),
    ],
)
def test_a_faulty_resource_file_is_refused_with_its_cause(tmp_path, text, crs, message):
    (tmp_path / "site.wrg").write_text(text)
    with pytest.raises(InputError, match=message):
        read_resource([tmp_path / "site.wrg"], crs)


def test_an_owc_gives_its_table_and_a_damaged_one_its_fault(reference_data, tmp_path):
    path = reference_data / "terrain/canela/Cerro.owc"
    tab = read_owc(path)
    assert (kind_of(path), tab.height, tab.north, tab.east) == ("tab", 42.25, -31.5, -71.5)
    assert tab.frequency[0, 5] == pytest.approx(0.07060054689646 * 0.1368293017149, rel=1e-5)
    text = path.read_text()
    for damaged, message in {text[:5000]: "XML", text.replace('"42.25"', '""'): "HeightAGL"}.items():
        (tmp_path / "mast.owc").write_text(damaged)
        with pytest.raises(InputError, match=message):
            read_owc(tmp_path / "mast.owc")
