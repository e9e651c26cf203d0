"""Layouts as registers, planners and GIS programs write them."""

import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from wind_physics.errors import InputError
from wind_physics.notes import Assumption, only_warnings
from windyield_catalogs.layouts import read_layout, table_positions
from windyield_catalogs.layouts.angles import read_angle
from windyield_catalogs.tables.in_memory import frame_table

# South and west of Greenwich, so that a lost sign mirrors the farm.
EAST, NORTH = np.array([0.0, 600, 0]), np.array([0.0, 0, 800])
LON, LAT, _ = map(
    np.array, pyproj.Geod(ellps="WGS84").fwd([-70.3] * 3, [-33.6] * 3, [0, 90, 0], [0, 600, 800])
)
X, Y = EAST + 412_000, NORTH + 6_150_000
NAMES = ["A1", "A2", "B7"]
US_FEET = 3937 / 1200


def text(header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join(filter(None, [header, *rows])) + "\n"


def sexagesimal(values, form):
    parts = ((divmod(round(abs(value) * 3600, 3), 3600)) for value in values)
    return [
        form.format(d=int(d), m=int(rest // 60), s=round(rest % 60, 3), dm=round(rest / 60, 5))
        for d, rest in parts
    ]


def angles(form):
    return [sexagesimal(values, form.replace("@", side)) for values, side in ((LAT, "S"), (LON, "W"))]


def projected(code):
    return pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(LON, LAT)


def read(folder, content, name="layout.csv"):
    (folder / name).write_text(content, encoding="utf-8")
    return read_layout(folder / name)


def assert_is_the_farm(positions, names=NAMES):
    on_the_grid = (positions.east + 1j * positions.north) / positions.to_true
    assert on_the_grid - on_the_grid[0] == pytest.approx(EAST + 1j * NORTH, abs=0.2)
    assert positions.names == names
    expected = (
        {"longitude": LON, "latitude": LAT} if "latitude" in positions.coordinates else {"x": X, "y": Y}
    )
    for axis, values in expected.items():
        assert positions.coordinates[axis] == pytest.approx(values, rel=1e-7)


TABLES = {
    "x is north": text("ID,X (north),Y (east)", NAMES, Y, X),
    "x is north, by letter": text("Nr;X [N];Y [E]", NAMES, Y, X, separator=";"),
    "x is north, in the unit row": text("Name,X,Y\n,[north],[east]", NAMES, Y, X),
    "x is north, in the title": text("X = northing and Y = easting\nName,X,Y", NAMES, Y, X),
    "a zone's N is no axis": text("WTG No.,X UTM32N,Y UTM32N", NAMES, X, Y),
    "a zone's north is no axis": text("Pad,X (Texas North),Y (Texas North)", NAMES, X, Y),
    "letters": text("Verk-ID,N-Koordinat,E-Koordinat", NAMES, Y, X),
    "german": text("WEA-Nr.;Hochwert;Rechtswert", NAMES, Y, X, separator=";"),
    "danish": text(
        "Møllenummer (GSRN),X (øst) koordinat UTM 32 Euref89,Y (nord) koordinat UTM 32 Euref89", NAMES, X, Y
    ),
    "german register": text(
        "MaStR-Nr. der Einheit;Koordinate: Breitengrad (WGS84);Koordinate: Längengrad (WGS84)",
        NAMES,
        LAT,
        LON,
        separator=";",
    ).replace(".", ","),
    "us register": text("case_id,p_name,xlong,ylat", NAMES, ["Farm"] * 3, LON, LAT),
    "joined words": text("TurbineName,XCOORD,YCOORD", NAMES, X, Y),
    "a national grid": text("nom,x_l93,y_l93", NAMES, X, Y),
    "the farm's name is no turbine's": text("Name,Turbine_ID,x,y", ["Farm"] * 3, NAMES, X, Y),
    "us feet": text("Name,Easting (ftUS),Northing (ftUS)", NAMES, X * US_FEET, Y * US_FEET),
    "us feet, spelt out": text("Name,X [US survey feet],Y [US survey feet]", NAMES, X * US_FEET, Y * US_FEET),
    "us feet, in the title": text(
        "Coordinates in US ft; heights in m\nName,X,Y", NAMES, X * US_FEET, Y * US_FEET
    ),
    "us feet, by the projection": text("EPSG:32164\nName,X,Y", NAMES, X * US_FEET, Y * US_FEET),
    "feet, as a suffix": text("name,x_ft,y_ft", NAMES, X / 0.3048, Y / 0.3048),
    "feet, said once": text("name,x (ft),y", NAMES, X / 0.3048, Y / 0.3048),
    "a height in feet is no unit": text(
        "UTM positions, hub height in ft, mast 262 ft\nname,x,y", NAMES, X, Y
    ),
    "two units": text("name,x (m),y (m),x (ft),y (ft)", NAMES, X, Y, X / 0.3048, Y / 0.3048),
    "web mercator": text("name,X EPSG:3857,Y EPSG:3857", NAMES, *projected(3857)),
    "westing": text("name,Y (westing),X (southing)", NAMES, -X, -Y),
    "hemisphere in the header": text("name,Latitude (°S),Longitude (°W)", NAMES, -LAT, -LON),
    "hemisphere in a column": text("name,Lat,N/S,Lon,E/W", NAMES, -LAT, "SSS", -LON, "WWW"),
    "hemisphere in the cell": text(
        "name,Lat,Lon", NAMES, [f"{-v:.7f} S" for v in LAT], [f"W{-v:.7f}" for v in LON]
    ),
    "seconds": text("Name,Latitude,Longitude", NAMES, *angles("{d}°{m}'{s}\"@")),
    "seconds under a title": text(
        "Site,33°36'S,70°18'W\n\nName,Lat,Lon,Hub", NAMES, *angles("{d}° {m}′ {s}″ @"), [90] * 3
    ),
    "seconds with commas": text(
        "Name;Breite;Länge", NAMES, *angles("@ {d}°{m}'{s}''"), separator=";"
    ).replace(".", ","),
    "seconds with a sign": text("Name,Lat,Lon", NAMES, *angles("-{d}:{m}:{s}")),
    "seconds with spaces": text("Name\tLat\tLon", NAMES, *angles("{d} {m} {s} @"), separator="\t"),
    "seconds under x and y": text("Name,X,Y", NAMES, *angles("{d}-{m}-{s}@")),
    "seconds in columns": text(
        "Name,Lat deg,Lat min,Lat sec,NS,Lon deg,Lon min,Lon sec,EW", NAMES, *angles("{d},{m},{s},@")
    ),
    "decimal minutes": text("Name,Lat,Lon", NAMES, *angles("{d}°{dm}'@")),
    "seconds without a header": text("", NAMES, *angles("{d}°{m}'{s}\"@"), separator=" "),
    "a number and an energy are no axes": text("name,N,E,x,y", NAMES, [1, 2, 3], [900, 950, 910], X, Y),
    "spaced thousands are no angles": text(
        "name;x;y", NAMES, *([f"{v:,.1f}".replace(",", " ") for v in axis] for axis in (X, Y)), separator=";"
    ),
    "times are no angles": text(
        "name,x,y,from,to\n,ft,ft,,", NAMES, X / 0.3048, Y / 0.3048, ["06:00:00"] * 3, ["22:00:00"] * 3
    ),
    "a line of spaces": text("name\tx\ty", NAMES, X, Y, separator="\t").replace("\nB7", "\n  \nB7"),
    "no header": text("", NAMES, X, Y, ["My site"] * 3, ["Big 2.0 MW"] * 3, separator="\t"),
    "no header, the ground first": text("", NAMES, [31, 48, 40], X, Y),
}


@pytest.mark.parametrize("kind", TABLES)
def test_every_kind_of_table_gives_the_same_named_farm(tmp_path, kind):
    positions = read(tmp_path, TABLES[kind])
    assert_is_the_farm(positions)
    assert only_warnings(positions.warnings) == []


def test_angles_in_a_workbook_and_in_a_dataframe(tmp_path):
    rows = list(zip(NAMES, *angles("{d}°{m}'{s}\"@"), strict=True))
    book = Workbook()
    for row in [("Name", "Latitude", "Longitude"), *rows]:
        book.active.append(row)
    book.save(tmp_path / "farm.xlsx")
    assert_is_the_farm(read_layout(tmp_path / "farm.xlsx"))
    assert_is_the_farm(table_positions(frame_table(pd.DataFrame(rows, columns=["name", "lat", "lon"]))))


@given(st.floats(-179, 179), st.sampled_from(["{d}°{m}'{s:.3f}\"@", "@{d} {m} {s:.3f}", "{d}°{dm:.5f}' @"]))
def test_a_written_angle_reads_back(value, form):
    (cell,) = sexagesimal([value], form.replace("@", "W" if value < 0 else "E"))
    assert read_angle(cell).degrees == pytest.approx(value, abs=1e-6)


def test_without_a_header_numbers_and_heights_are_not_positions(tmp_path):
    numbered = read(tmp_path, text("", [1, 2, 4], EAST, NORTH, [90] * 3))
    unnumbered = read(tmp_path, text("", EAST, NORTH, [90] * 3))
    for positions in (numbered, unnumbered):
        assert (positions.east.tolist(), positions.north.tolist()) == (EAST.tolist(), NORTH.tolist())
        assert isinstance(positions.warnings[0], Assumption)
    assert numbered.names == ["1", "2", "4"]
    assert read(tmp_path, "A,40.1,-100.2\nB,40.11,-100.2\n").coordinates["longitude"][0] == -100.2


@pytest.mark.parametrize(
    ("code", "header", "more"),
    [
        (32719, "EPSG:32719\nname,x,y", []),
        (32719, "name,Easting UTM19S,Northing UTM19S", []),
        (32719, "name,x,y,epsg", [[32719] * 3]),
        (32719, "name,x,y,UTM zone", [["19S"] * 3]),
        (32718, "WGS 84 / UTM zone 18S\nname,x,y", []),
    ],
)
def test_a_known_projection_is_turned_to_true_north(tmp_path, code, header, more):
    x, y = projected(code)
    positions = read(tmp_path, text(header, NAMES, x, y, *more))
    places = positions.east + 1j * positions.north
    assert np.angle(places[1:] - places[0], deg=True) == pytest.approx([0, 90], abs=0.01)
    assert positions.coordinates["x"] == pytest.approx(x)


def test_an_x_that_looks_like_a_northing_is_questioned(tmp_path):
    assert "look like northings" in read(tmp_path, text("x,y", Y, X)).warnings[0]


def test_models_hub_heights_and_long_numbers_are_kept(tmp_path):
    numbers = [570715000000012341 + step for step in range(3)]
    positions = read(
        tmp_path, text("id,x,y,t_model,Hub height (ft)", numbers, X, Y, "aab", [300, -9999, "100 m"])
    )
    assert (positions.names, positions.models) == (list(map(str, numbers)), ["a", "a", "b"])
    assert positions.hub_heights == pytest.approx([91.44, np.nan, 100], nan_ok=True)
    assert (
        "'tall' in 'hh' is no hub height"
        in read(tmp_path, text("x,y,hh", X, Y, [90, "tall", 90])).warnings[0]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text("old x,old y,new x,new y", X, Y, X, Y[::-1]), "two sets of positions"),
        (text("x,y,x", X, Y, X), "several columns called 'x'"),
        (text("name,Lon,Lat", NAMES, *angles("{d}°{m}'{s}\"@")), "line 2.*not a longitude"),
        ("name,lat,lon\nA,55°10'N,9°10'O\nB,55°11'N,9°10'O\n", "not a longitude.*E or W"),
        ("name,lat,lon\nA,55°10'N,9°10'E\nB,55°11'N,9°10'E\nC,55°71'N,9°10'E\n", "line 4.*not a latitude"),
        ("name,lat,lon\nA,,9°10'E\nB,55°11'N,9°10'E\nC,55°12'N,9°10'E\n", "line 2.*not a latitude"),
        (text("", NAMES, LAT, LON), "which column is which"),
        (text("", X, Y, X, Y), "do not show which"),
        (text("x_mi,y_mi", EAST, NORTH), "Give metres"),
    ],
)
def test_a_table_that_may_mean_two_things_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def kml(*folders):
    body = "".join(f"<Folder><name>{name}</name>{marks}</Folder>" for name, marks in folders)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        f"<name>Turbine layout</name>{body}</Document></kml>"
    )


MARKS = [
    f'<Placemark><name>{name}</name><ExtendedData><Data name="hubHeight"><value>95</value></Data></ExtendedData>'
    f"<LookAt><longitude>1</longitude><latitude>2</latitude></LookAt>"
    f"<Point><coordinates>\n {lon},{lat},0\n</coordinates></Point></Placemark>"
    for name, lon, lat in zip(NAMES, LON, LAT, strict=True)
]
ROAD = "<Placemark><LineString><coordinates>1,2,0 3,4,0</coordinates></LineString></Placemark>"
MAST = "<Placemark><name>M</name><Point><coordinates>-70.31,-33.61</coordinates></Point></Placemark>"


def test_kml_and_kmz_give_the_points_of_the_turbines_folder(tmp_path):
    plain = read(tmp_path, kml(("Site", "".join(MARKS) + ROAD)), "farm.kml")
    assert (plain.warnings, plain.hub_heights.tolist()) == ((), [95] * 3)
    with zipfile.ZipFile(tmp_path / "farm.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml(("Masts", MAST), ("WTGs", "".join(MARKS))))
    zipped = read_layout(tmp_path / "farm.kmz")
    assert "1 in other folders" in zipped.warnings[0]
    phases = read(tmp_path, kml(("One", MARKS[0]), ("Two", "".join(MARKS[1:]))), "farm.kml")
    assert "2 folders" in phases.warnings[0]
    for positions in (plain, zipped, phases):
        assert_is_the_farm(positions)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.kml", kml(("Site", ROAD)), "no placemark that is a point"),
        ("a.kml", kml(("Site", MAST))[:-9], "not valid KML"),
        ("a.kmz", "PK", "not valid KML"),
        ("a.kml", kml(("Site", MAST.replace(",", " "))), "'M' has no longitude"),
        ("a.shp", "broken", "cannot be read as a vector file"),
        ("a.dbf", "", r"Name a\.shp"),
    ],
)
def test_a_faulty_gis_file_is_refused(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content, name)


def write_points(path, x, y, crs, layer=None):
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapely.points(x, y, 10.0)),
        [np.array(NAMES, object), np.array([90, np.nan, 110])],
        ["WTG_ID", "HUB_HEIGHT"],
        layer=layer,
        geometry_type="Point Z",
        crs=crs,
    )


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.shp", "EPSG:32719"),
        ("a.shp", "+proj=utm +zone=19 +south +datum=WGS84 +units=us-ft"),
        ("a.gpkg", "EPSG:4326"),
    ],
)
def test_a_vector_file_is_placed_by_its_own_system(tmp_path, name, crs):
    write_points(tmp_path / name, *projected(crs), crs)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, part.name)
    for file in (name, "all.zip") if name == "a.shp" else (name,):
        positions = read_layout(tmp_path / file)
        assert_is_the_farm(positions)
        assert positions.hub_heights == pytest.approx([90, np.nan, 110], nan_ok=True)


def test_a_geopackages_layer_is_chosen_by_name_and_a_missing_prj_is_said(tmp_path):
    for layer, shift in (("masts", 1), ("turbines", 0)):
        write_points(tmp_path / "a.gpkg", LON + shift, LAT, "EPSG:4326", layer)
    assert_is_the_farm(read_layout(tmp_path / "a.gpkg"))
    write_points(tmp_path / "a.gpkg", LON, LAT, "EPSG:4326", "old_turbines")
    with pytest.raises(InputError, match="several layers"):
        read_layout(tmp_path / "a.gpkg")
    write_points(tmp_path / "b.shp", X, Y, "EPSG:32632")
    (tmp_path / "b.prj").unlink()
    positions = read_layout(tmp_path / "b.shp")
    assert_is_the_farm(positions)
    assert "no coordinate system" in positions.warnings[0]


@pytest.mark.parametrize(
    "name",
    ["farm.kml", "farm.kmz", "dms.csv", "hemisphere.csv", "rechtswert.csv", "uswtdb.csv", "utm_named.csv"],
)
def test_the_reference_layouts(reference_data, name):
    positions = read_layout(reference_data / "cases/tables/layouts" / name)
    places = np.column_stack([positions.east, positions.north])
    # UTM's metres are 0.04% short of the ground's, and the seconds are rounded to 0.3 m.
    assert places - places[0] == pytest.approx(np.array([(0, 0), (500, 0), (1000, 0), (0, 900)]), abs=0.7)
    assert [name.removeprefix("T") for name in positions.names] == ["0", "1", "2", "3"]


def test_windfarmers_text_and_shapefile_agree(reference_data):
    table, shapes = (
        read_layout(reference_data / "cases/tables/layouts" / name) for name in ("windfarmer.txt", "wf.shp")
    )
    assert table.names == shapes.names == [f"T{number:02}" for number in range(1, 16) if number != 9]
    x, y = pyproj.Transformer.from_crs(4326, 32605, always_xy=True).transform(*shapes.coordinates.values())
    assert (table.east[0], table.north[0]) == (199586, 2242925)
    assert np.hypot(x - table.east, y - table.north).max() < 1


def test_kelmarsh_keeps_its_names_and_hub_heights(reference_data):
    positions = read_layout(reference_data / "production/kelmarsh/turbines.csv")
    assert positions.names == [f"Kelmarsh {number}" for number in range(1, 7)]
    assert (positions.models, positions.hub_heights.tolist()) == (["MM92"] * 6, [78.5, 78.5, 68.5] * 2)
