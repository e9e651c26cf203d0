import json

import numpy as np
import pyproj
import pytest

from tests.farm_cases import solved
from wind_physics.errors import InputError
from windyield_catalogs.layouts import read_layout

# Three turbines: the second 600 m east of the first, the third 800 m north of it.
LON, LAT, _ = pyproj.Geod(ellps="WGS84").fwd([7.8] * 3, [55.5] * 3, [0, 90, 0], [0, 600, 800])
METRES = [(0, 0), (600, 0), (0, 800)]


def table(header, rows, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]).strip()


def geojson(points, **others):
    features = [
        {
            "type": "Feature",
            "properties": {"Name": f"T{n}"},
            "geometry": {"type": "Point", "coordinates": point},
        }
        for n, point in enumerate(points)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **others})


def projected(code):
    points = zip(*pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(LON, LAT), strict=True)
    return geojson(points, crs={"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}})


def read(tmp_path, text):
    (tmp_path / "layout").write_text(text)
    return read_layout(tmp_path / "layout")


FORMS = {
    "metres": table("x,y", METRES),
    "no header": table("", METRES),
    "northing first": table("Northing [m];Easting [m]", [(y + 6e6, x + 4e5) for x, y in METRES], ";"),
    "kilometres": table("x (km),y (km)", np.array(METRES) / 1000),
    "latitude first": table("Lat,Lon", zip(LAT, LON, strict=True)),
    "degrees as x and y": table("X,Y", zip(LON, LAT, strict=True)),
    "geojson": geojson(zip(LON, LAT, [70] * 3, strict=True)),
    "geojson in metres": geojson(METRES),
    "multipoint": json.dumps({"type": "MultiPoint", "coordinates": list(zip(LON, LAT, strict=True))}),
    "utm": projected(32632),
    "web mercator": projected(3857),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_farm(tmp_path, form):
    positions = read(tmp_path, FORMS[form])
    places = np.column_stack([positions.east, positions.north])
    assert places - places[0] == pytest.approx(np.array(METRES), abs=0.1)
    assert bool(positions.warnings) == (form in ("degrees as x and y", "geojson in metres"))


def test_turbines_keep_their_names(tmp_path):
    assert read(tmp_path, FORMS["geojson"]).names == ["T0", "T1", "T2"]
    positions = read(tmp_path, "id,x,y,Hub height (m)\nA1,0,0,90\n,500,0,120\n")
    assert positions.names == ["A1", "2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y\nA,0,0\nB,500,0\nC,0,0", "'A' and 'C' stand in one place"),
        ("x,y\n0,0\n500,0\n500,150", "'2' and '3' are 150 m apart, 1.50 diameters"),
        ("x,y\n0,0\n7,0\n0,7", "their unit"),
        ("x,y\n0,0\n500,\n900,0", "line 3: 'y' has no number"),
        ("a,b,c\n1,2,3", "no columns of positions"),
        ("55.5,7.8\n55.51,7.8", "which column is which"),
        ("lon,lat\n423974,6151447\n424042,6150891", "not on Earth"),
        ("x,y\n423974,6151447\n424042,6150891\n0,0", "'3' is 6,165 km from the middle"),
        ("x [D],y [D]\n0,0\n700,0", "Give metres"),
        ('{"type": "FeatureCollection", "features": [', "not valid GeoJSON"),
        (geojson([]), "holds 0 turbines"),
        (geojson([["a", 1]]), "feature 1 has no pair of numbers"),
        (geojson([[float("nan"), 1]]), "no pair of numbers"),
        ('{"type": "Polygon", "coordinates": []}', "a Polygon, not a point"),
        ('{"type": "FeatureCollection", "features": [{"geometry": null}, 3]}', "feature 1 is empty"),
        (geojson(METRES, crs={"properties": {"name": "mine"}}), "not a known coordinate system"),
    ],
)
def test_a_faulty_layout_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "layout").write_text(text)
    with pytest.raises(InputError, match=message):
        solved(folder=tmp_path, farm={"layout": "layout"})


def test_a_missing_file_names_the_key_and_unused_grid_keys_are_said(tmp_path):
    with pytest.raises(InputError, match=r"farm\.layout: .*none\.csv"):
        solved(folder=tmp_path, farm={"layout": "none.csv"})
    read(tmp_path, FORMS["metres"])
    assert (
        "farm.bearing is not used"
        in solved(folder=tmp_path, farm={"layout": "layout", "bearing": 3}).warnings[0]
    )
