"""Each key of a study is changed in turn: a result changes, or the run says why not.

A new key needs one line in CHANGES: a value, a study in which that changes a result, and any in which it may not.
A study is written as the PARTS that it is made of, joined by "+".
"""

import copy
import functools
import tempfile
import typing
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr

import windyield as wy
from tests.flows.study.key_inputs import DAY_OR_MONTH, write_inputs
from tests.terrain_cases import LATITUDE, LONGITUDE
from windyield.execution.blocks import is_lazy
from windyield.library.results import notes_of
from windyield.outputs.headline import all_warnings
from windyield.runner import run_study
from windyield.study import Study, study_from_mapping
from windyield_catalogs.settings import Section

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COMMON = {
    "turbines": [{"model": "curve.csv", "name": "t", "rotor_diameter": 126, "hub_height": 110}],
    "farm": {"rows": 1, "columns": 2},
    "output": {"geotiff": False, "report": False},
}
SPEED, LOWER = ({"quantity": "speed", "height": height} for height in (100, 60))
PARTS = {
    "map": {"wind.files": ["grid.nc"]},
    "site": {"wind.files": ["grid.nc"], "site": {"longitude": LONGITUDE, "latitude": LATITUDE}},
    "mast": {"wind.files": ["mast.csv"], "mast": {"longitude": LONGITUDE, "latitude": LATITUDE}},
    "tab": {"wind.files": ["site.tab"], "profile.shear_exponent": 0.2},
    "resource": {"wind.files": ["site.wrg"], "turbines.hub_height": 100},
    "placed": {"wind.crs": "EPSG:32632"},
    "years": {"wind.files": ["years.nc"], "extremes": {}},
    "polar": {"wind.files": ["polar.nc"], "profile.shear_exponent": 0.2},
    "as masts": {"masts": [{"name": "one"}]},
    "lidar": {"wind.files": ["lidar.csv"]},
    "sea floor": {"mast.metadata": "sea_floor.json"},
    "gusty": {"wind.files": ["gusty.csv"]},
    "either order": {"wind.files": ["either_order.csv"]},
    "columns": {"wind.columns": {"WS100m": SPEED, "WS60m": LOWER}},
    "misnamed column": {"wind.columns": {"WS100m": {"quantity": "direction"}, "WS60m": LOWER}},
    "dates": {"wind.columns": {"time": {"quantity": "time"}, "WS100m": SPEED, "WS60m": LOWER}},
    "variables": {"wind.variables": {"ws100": SPEED}},
    "misnamed": {"wind.variables": {"ws100": {"quantity": "eastward", "height": 100}}},
    "at a level": {"turbines.hub_height": 100},
    "cover": {"profile.roughness": "cover.tif", "profile.land_cover": "corine"},
    "thin air": {"profile.air_density": 1.1},
    "generic": {"turbines": [{"model": "generic-3.6mw", "name": "t", "hub_height": 110}]},
    "unproven": {"turbines": [{"model": "rotor.toml", "name": "t", "hub_height": 110}]},
    "alone": {"farm.columns": 1},
    "square": {"farm.rows": 2},
    "layout": {"farm": {"layout": "layout.csv"}},
    "two heights": {"farm": {"layout": "mixed.csv"}},
    "mixed": {"farm.mixed": True},
    "long_term": {"long_term": {"reference": "reference.csv", "clock_offset": 0}},
    "gridded": {"long_term.reference": "years.nc", "long_term.columns": {"A": LOWER}},
    "misnamed reference": {"long_term.columns": {"WS100m": {"quantity": "direction"}}},
    "two references": {"long_term.reference": "unnamed.csv", "long_term.columns": {"A": SPEED, "B": {**SPEED}}},
    "reference in either order": {"long_term.reference": "reference_in_either_order.csv"},
    "mph": {"long_term.columns.*.units": "mph"},
    "reference dates": {"long_term.columns": {"time": {"quantity": "time"}, "WS100m": SPEED}},
    "one column": {"calibration.production": "two_meters.csv", "calibration.column": "power_kw"},
    "meter in either order": {"calibration.production": "meter_in_either_order.csv"},
    "calibration": {"calibration": {"production": "meter.csv"}},
    "poor month": {"calibration.production": "meter_with_a_poor_month.csv"},
    "negative meter": {"calibration.production": "negative_meter.csv"},
    "no unit": {"calibration.production": "meter_without_unit.csv"},
    "commas": {"calibration.production": "meter_with_commas.csv", "calibration.decimal": ","},
    "sheets": {"calibration.production": "meter.xlsx", "calibration.sheet": "a"},
    "speed term": {"uncertainty.terms": [{"name": "shear", "speed": 0.05}]},
    "energy term": {"uncertainty.terms": [{"name": "grid", "energy": 0.05}]},
    "coarse": {"terrain.resolution": 1000},
    "bands": {"terrain": {"elevation": "bands.tif", "band": 1}},
    "contours": {"terrain": {"elevation": "hill.map"}},
    "rough": {"terrain": {"roughness": "cover.tif", "land_cover": "corine"}},
    "terrain": {"terrain": {"elevation": "hill.tif"}},
    "atlas": {"atlas": {"file": "atlas.tif", "height": 100}},
    "layers": {"atlas.layers": [{"file": "high_atlas.tif", "height": 150}]},
    "design": {"design": {"spacings": [3, 6]}},
    "cost": {"design.cost": {"capital_per_kw": 1000, "discount_rate": 0.05}},
    "areas": {"exclusions": [{"file": "areas.gpkg", "layer": "both"}]},
    "relief": {"exclusions": [{"file": "relief.tif", "above": 90}]},
    "classes": {"exclusions": [{"file": "cover.tif", "classes": [10]}]},
    "zones": {"zones": {"file": "areas.gpkg", "layer": "both"}},
    "weather": {"wind.files": ["weather.csv"], "mast.time_zone": "UTC"},
    "stormy": {"turbines.cut_out": 12},
    "rule": {"curtailment": [{"speed_above": 5}]},
    "by night": {"curtailment.hours": ["22:00", "06:00"]},
    "geotiff": {"output.geotiff": True},
}  # fmt: skip

CHANGES = {
    "format_version": (2, "mast"),
    "title": ("Another", "mast"),
    "wind.files": (["other.nc"], "map"),
    "wind.bbox": ([8.9, 49.9, 9.0, 50.1], "map", "site", "mast", "tab"),
    "wind.period": (["2001-01-05", "2001-06-20"], "mast", "tab"),
    "wind.columns.*.quantity": ("speed", "mast+misnamed column", "tab+columns"),
    "wind.columns.*.height": (90, "mast+columns"),
    "wind.columns.*.units": ("knots", "mast+columns"),
    "wind.columns.*.format": (DAY_OR_MONTH, "mast+either order+dates"),
    "wind.variables.*.quantity": ("speed", "map+polar+misnamed"),
    "wind.variables.*.height": (90, "map+polar+variables"),
    "wind.variables.*.units": ("knots", "map+polar+variables"),
    "wind.direction_convention": ("mathematical", "map+polar", "map", "mast"),
    "wind.components": ("+proj=lcc +lat_1=50 +lat_0=50 +lon_0=-20 +R=6371229", "map", "map+polar", "mast"),
    "wind.crs": ("EPSG:32632", "resource+layout", "map"),
    "wind.source": ("reanalysis", "mast", "tab"),
    "wind.speed_factor": (0.9, "mast", "map+atlas", "site+atlas", "mast+calibration"),
    "mast.cleaning_log": ("log.csv", "mast", "tab", "map"),
    "mast.metadata": ("mast.json", "mast", "resource+layout+placed"),
    "mast.date_order": ("day-first", "mast+either order"),
    "mast.time_zone": ("UTC+1", "mast", "tab"),
    "mast.stamps": ("end", "mast"),
    "mast.latitude": (LATITUDE + 0.002, "mast+terrain"),
    "mast.longitude": (LONGITUDE + 0.002, "mast+terrain"),
    "mast.checks": (False, "mast+lidar"),
    "mast.min_quality": (85, "mast+lidar", "mast"),
    "mast.surface_height": (20, "mast+sea floor", "mast"),
    "mast.direction_offset": (30, "mast"),
    "site.longitude": (LONGITUDE + 0.005, "site"),
    "site.latitude": (LATITUDE + 0.005, "site"),
    "long_term.reference": ("other_reference.csv", "mast+long_term"),
    "long_term.method": ("variance-ratio", "mast+long_term"),
    "long_term.sectors": (2, "mast+long_term"),
    "long_term.period": (["2001-01-01", "2003-12-31"], "mast+long_term"),
    "long_term.clock_offset": (12, "mast+long_term"),
    "long_term.columns.*.quantity": ("speed", "mast+long_term+misnamed reference", "mast+long_term+gridded"),
    "long_term.columns.*.height": (10, "mast+long_term+two references"),
    "long_term.columns.*.units": ("m/s", "mast+long_term+two references+mph"),
    "long_term.columns.*.format": (DAY_OR_MONTH, "mast+long_term+reference in either order+reference dates"),
    "long_term.date_order": ("day-first", "mast+long_term+reference in either order", "mast+long_term+gridded"),
    "profile.roughness": (0.3, "mast", "mast+at a level+alone"),
    "profile.land_cover": ("esa-cci", "map+cover"),
    "profile.displacement": (10, "mast", "map"),
    "profile.obukhov_length": (200, "mast"),
    "profile.shear_exponent": (0.3, "mast", "mast+at a level"),
    "profile.air_density": (1.1, "mast", "tab"),
    "climate.sectors": (8, "mast", "tab"),
    "climate.weibull": ("mle", "mast"),
    "energy.loss_shape": ("physical", "mast", "map", "tab"),
    "energy.basis": ("weibull", "mast"),
    "turbines.model": ("generic-3.6mw", "mast"),
    "turbines.name": ("u", "mast"),
    "turbines.hub_height": (120, "mast", "mast+two heights+mixed"),
    "turbines.rotor_diameter": (113, "mast+generic"),
    "turbines.rated_power_kw": (4000, "mast"),
    "turbines.cut_out": (12, "mast"),
    "turbines.regulation": ("stall", "mast+thin air"),
    "turbines.reference_density": (1.1, "mast", "mast+generic"),
    "turbines.allow_unproven": (True, "mast+unproven"),
    "turbines.capital_per_turbine": (1e6, "mast+design+cost", "mast"),
    "turbines.restart_speed": (5, "mast+stormy", "tab"),
    "turbines.derating": ([[10, 1], [20, 0.5]], "mast+weather", "mast", "tab"),
    "curtailment.name": ("bats", "mast+rule"),
    "curtailment.turbines": (["1"], "mast+rule", "tab+rule"),
    "curtailment.dates": (["04-01", "10-31"], "mast+rule"),
    "curtailment.hours": (["sunset", "sunrise"], "mast+rule"),
    "curtailment.time_zone": ("UTC+8", "mast+rule+by night", "mast+rule"),
    "curtailment.speed_below": (9, "mast+rule"),
    "curtailment.speed_above": (9, "mast+rule"),
    "curtailment.direction": ([200, 240], "mast+rule"),
    "curtailment.temperature_above": (10, "mast+weather+rule"),
    "curtailment.temperature_below": (10, "mast+weather+rule"),
    "curtailment.humidity_above": (80, "mast+weather+rule"),
    "curtailment.lasts": (24, "mast+rule"),
    "curtailment.curve": ("curve.csv", "mast+rule"),
    "farm.export_limit": (3, "mast", "tab"),
    "farm.rows": (2, "mast"),
    "farm.columns": (3, "mast"),
    "farm.spacing": (4, "mast"),
    "farm.bearing": (30, "mast", "mast+layout", "mast+alone"),
    "farm.staggered": (True, "mast+square", "mast"),
    "farm.layout": ("layout.csv", "mast"),
    "farm.wake": ("jensen", "mast", "mast+alone"),
    "farm.wake_expansion": (0.1, "mast"),
    "farm.turbulence": (0.2, "mast", "mast+alone", "mast+gusty"),
    "farm.deep_array": (True, "mast", "mast+alone"),
    "farm.mixed": (True, "mast+two heights", "mast"),
    "farm.neighbours": (["neighbours.csv"], "mast"),
    "farm.blockage": (True, "mast", "mast+alone"),
    "losses": ({"availability": 0.1}, "mast"),
    "uncertainty.levels": ([75], "mast"),
    "uncertainty.years": ([1], "mast"),
    "uncertainty.wind_data": (0.2, "mast", "mast+calibration"),
    "uncertainty.height": (0.2, "mast", "mast+at a level"),
    "uncertainty.interannual": (0.2, "mast"),
    "uncertainty.power_curve": (0.2, "mast"),
    "uncertainty.wakes": (0.9, "mast", "mast+alone"),
    "uncertainty.losses": (0.2, "mast"),
    "uncertainty.terrain": (0.2, "mast+terrain", "mast", "map+terrain+coarse"),
    "uncertainty.terms.name": ("cups", "mast+speed term"),
    "uncertainty.terms.speed": (0.2, "map+speed term"),
    "uncertainty.terms.energy": (0.2, "mast+energy term"),
    "uncertainty.terms.yearly": (True, "mast+energy term", "mast+speed term"),
    "design.objective": ("energy_density", "mast+design"),
    "design.spacings": ([4, 8], "mast+design"),
    "design.bearings": ([0, 45], "mast+design"),
    "design.cost.capital_per_kw": (2000, "mast+design+cost"),
    "design.cost.capital_per_turbine": (1e6, "mast+design+cost"),
    "design.cost.cable_per_m": (500, "mast+design+cost"),
    "design.cost.operating_per_kw_year": (40, "mast+design+cost"),
    "design.cost.land_per_km2_year": (1e4, "mast+design+cost"),
    "design.cost.discount_rate": (0.1, "mast+design+cost"),
    "design.cost.lifetime": (30, "mast+design+cost"),
    "calibration.production": ("other_meter.csv", "mast+calibration"),
    "calibration.period": (["2001-01-01", "2001-08-31"], "mast+calibration"),
    "calibration.keep": (["2001-03"], "mast+calibration+poor month", "mast+calibration"),
    "calibration.column": ("other_kw", "mast+calibration+one column"),
    "calibration.date_order": ("day-first", "mast+calibration+meter in either order"),
    "calibration.time_zone": ("UTC+12", "mast+calibration"),
    "calibration.units": ("kW", "mast+calibration+no unit"),
    "calibration.sign": ("negative", "mast+calibration+negative meter"),
    "calibration.sheet": ("b", "mast+calibration+sheets", "mast+calibration"),
    "calibration.decimal": (".", "mast+calibration+commas"),
    "calibration.format": (DAY_OR_MONTH, "mast+calibration+meter in either order"),
    "calibration.stamps": ("end", "mast+calibration"),
    "terrain.band": (2, "site+bands", "site+terrain"),
    "terrain.roughness": ("other_cover.tif", "site+rough"),
    "terrain.land_cover": ("esa-cci", "site+rough"),
    "terrain.crs": ("EPSG:32632", "site+contours"),
    "terrain.resolution": (500, "map+terrain+coarse", "site+terrain"),
    "terrain.elevation": ("other_hill.tif", "site+terrain"),
    "extremes.return_period": (100, "site+years"),
    "atlas.file": ("other_atlas.tif", "map+atlas"),
    "atlas.height": (80, "map+atlas"),
    "atlas.layers.file": ("other_atlas.tif", "map+atlas+layers"),
    "atlas.layers.height": (200, "map+atlas+layers"),
    "exclusions.file": ("other.gpkg", "map+areas"),
    "exclusions.classes": ([11], "map+classes", "map+areas"),
    "exclusions.above": (50, "map+relief"),
    "exclusions.below": (20, "map+relief"),
    "exclusions.slope_above": (3, "map+relief"),
    "exclusions.layer": ("one", "map+areas", "map+relief"),
    "exclusions.where": ("name = 'west'", "map+areas"),
    "exclusions.buffer": (500, "map+areas"),
    "exclusions.keep_only": (True, "map+areas"),
    "zones.file": ("other.gpkg", "map+zones"),
    "zones.name": ("name", "map+zones"),
    "zones.layer": ("one", "map+zones"),
    "zones.where": ("name = 'west'", "map+zones"),
    "output.directory": ("elsewhere", "mast"),
    "output.geotiff": (True, "map"),
    "output.crs": ("EPSG:25832", "map+geotiff", "map", "mast"),
    "output.wrg": (True, "map", "mast"),
    "output.report": (True, "mast"),
    "output.series": (True, "map", "tab"),
    "output.turbine_series": (True, "mast", "map", "tab"),
    "output.store": ("kept", "map", "mast"),
}  # fmt: skip

# An entry of [[masts]] takes the keys of [mast] and [wind.columns], and they are tried as they are there.
CHANGES |= {
    "masts." + key.partition(".")[2]: (value, f"{parts}+as masts")
    for key, (value, parts, *_) in CHANGES.items()
    if key.startswith(("mast.", "wind.columns."))
}
CHANGES["masts.files"] = (["lidar.csv"], "mast+as masts")
CHANGES["masts.name"] = ("another", "mast+long_term+as masts")

# Keys that rightly leave the annual energy as it is, and change other results.
BESIDE_ENERGY = (
    "title", "output", "design", "exclusions", "zones", "extremes", "climate.weibull", "mast.time_zone", "mast.stamps",
    "masts.name", "masts.time_zone", "masts.stamps", "terrain.resolution", "energy.loss_shape",
    "turbines.name", "turbines.rated_power_kw", "turbines.capital_per_turbine", "uncertainty.terms.name",
)  # fmt: skip
ONLY_REFUSED = {"format_version"}  # there is no other
OF_A_RUN_ONLY = {"wind.bbox", "output.store", "energy.loss_shape"}  # a program would not pass them
SHARED = {"_open_wind", "wind_climate", "open_climate", "correct_long_term"}


def keys_of(annotation, path=()):
    """The dotted keys under a schema. "*" stands for a name that the user chooses."""
    is_table = typing.get_origin(annotation) is None and isinstance(annotation, type)
    if is_table and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            yield from list(keys_of(field.annotation, (*path, name))) or [".".join((*path, name))]
    for argument in typing.get_args(annotation):
        yield from keys_of(argument, (*path, "*") if typing.get_origin(annotation) is dict else path)


def put(table, key, value):
    """Of a list of tables, or of those under names of the user's, the first is changed."""
    table = table[0] if isinstance(table, list) else table
    name, _, inner = key.partition(".")
    name = next(iter(table)) if name == "*" else name
    if inner:
        put(table.setdefault(name, {}), inner, value)
    else:
        table[name] = copy.deepcopy(value)


def study_of(parts, *changes):
    study = copy.deepcopy(COMMON)
    for key, value in (each for part in parts.split("+") for each in PARTS[part].items()):
        put(study, key, value)
    if "masts" in study:
        study["masts"][0] |= study.pop("wind") | study.pop("mast")
    for key, value in changes:
        put(study, key, value)
    return study


class Outcome(NamedTuple):
    energy: dict  # the first farm's layers of annual energy; empty if the run was refused
    files: dict
    said: list  # its warnings and assumptions, or the refusal
    said_by_library: list


def contents(path):
    """Without the notes and the copy of the study that files carry."""
    if path.suffix == ".nc":
        with netCDF4.Dataset(path) as file:
            return {name: str(np.ravel(each[...]).tolist()) for name, each in file.variables.items()}
    if path.suffix == ".tif":
        with rasterio.open(path) as file:
            return file.crs
    return path.read_bytes() if path.suffix == ".csv" else None


class EnoughError(Exception):
    """Ends a run as soon as its energy is known."""


def energy_of(result):
    return {name: np.asarray(each[...]) for name, each in result.variables.items() if name.startswith("aep_")}


def outcome(study, kept, is_whole):
    """`kept` holds the steps that runs of a table of wind share, which halves their time."""
    of_library = []

    def step(function, /, *given, **keys):
        if function.__name__ == "draw_results" and not study["output"]["report"]:
            return None
        arguments = (id(each) if isinstance(each, xr.Dataset) else repr(each) for each in given)
        call = function.__name__, *arguments, repr(keys)
        is_shared = function.__name__ in SHARED and (
            "masts" in study or not study["wind"]["files"][0].endswith(".nc")
        )
        result = kept[call][0] if call in kept else function(*given, **keys)
        if is_shared:
            kept[call] = result, given  # which keeps their ids from being used again
        of_library.extend(notes_of(result))
        if function.__name__ == "annual_energy" and not (is_whole or is_lazy(result)):
            raise EnoughError(result)
        return result

    with tempfile.TemporaryDirectory() as folder:
        output = study["output"]
        output["directory"] = Path(folder, output.get("directory", "results"))
        output |= {"store": Path(folder, output["store"])} if "store" in output else {}
        try:
            summary = run_study(study_from_mapping(study), step)
        except EnoughError as enough:
            return Outcome(energy_of(enough.args[0]), {}, of_library, of_library)
        except wy.InputError as error:
            return Outcome({}, {}, [str(error)], [str(error)])
        files = {str(path.relative_to(folder)): contents(path) for path in Path(folder).rglob("*")}
        with netCDF4.Dataset(output["directory"] / summary["turbines"][0]["file"]) as file:
            energy = energy_of(file)
    said = [*all_warnings(summary), *(each["text"] for each in summary["assumptions"])]
    return Outcome(energy, files | {"title": summary["title"]}, said, of_library)


def differ(key, before, after):
    """A key about the wind or the farm must move the energy: to change some other layer is not enough."""
    if key.startswith(BESIDE_ENERGY):
        return before.files != after.files
    if before.energy.keys() != after.energy.keys():
        return True
    pairs = ((before.energy[name], after.energy[name]) for name in before.energy)
    return any(
        one.shape != other.shape or not np.allclose(one, other, 1e-5, equal_nan=True) for one, other in pairs
    )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a study's parts in a folder of inputs: once as they are, or with a key changed."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("keys"))
        write_inputs(folder)
        kept = {}

        @functools.cache
        def run(parts, key, is_whole):
            return outcome(study_of(parts, *([(key, CHANGES[key][0])] if key else [])), kept, is_whole)

        yield run


def test_every_key_is_tried():
    assert set(keys_of(Study)) == set(CHANGES), "Give each key one line in CHANGES."


@pytest.mark.parametrize("key", CHANGES)
def test_a_key_changes_a_result(run, key):
    parts, is_whole = CHANGES[key][1], key.startswith(BESIDE_ENERGY)
    before, after = run(parts, None, is_whole), run(parts, key, is_whole)
    assert after.energy or key in ONLY_REFUSED, after.said
    assert differ(key, before, after)
    assert not naming(key, after.said)


@pytest.mark.parametrize(("key", "parts"), [(key, parts) for key in CHANGES for parts in CHANGES[key][2:]])
def test_elsewhere_it_changes_a_result_too_or_the_run_and_the_library_say_why_not(run, key, parts):
    after = run(parts, key, True)
    if not after.energy:
        assert any(word in after.said[0] for word in key.split(".") if word != "*")
    elif naming(key, after.said):
        assert naming(key, after.said_by_library) or key in OF_A_RUN_ONLY
    else:
        assert differ(key, run(parts, None, key.startswith(BESIDE_ENERGY)), after)


def naming(key, notes):
    return [note for note in notes if key.partition(".*")[0] in note.partition(" not used: ")[0] != note]
