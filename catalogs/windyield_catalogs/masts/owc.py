"""WAsP observed wind climates as XML (.owc and .omwc)."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from wind_physics.constants import Array
from wind_physics.errors import InputError
from windyield_catalogs.masts.tab import Tab
from windyield_catalogs.text import read_text


def is_owc(head: str) -> bool:
    return head.startswith("<") and bool(re.search(r"<RveaObserved(Mean)?WindClimate\b", head))


def read_owc(path: Path) -> Tab:
    try:
        root = ElementTree.fromstring(read_text(path).lstrip())
    except (ParseError, DefusedXmlException) as error:
        raise _unsound(path, f"its XML cannot be read ({error})") from None
    site, sectors = root.find("RveaAnemometerSiteDetails"), root.findall("ObservedWind")
    if site is None or not sectors or len(sectors) != _number(path, root, "CountOfSectors"):
        raise _unsound(path, "it lacks its anemometer, or some of its sectors")
    sectors.sort(key=lambda sector: _number(path, sector, "Index"))
    shares = np.array([_number(path, sector, "SectorFrequency") for sector in sectors])
    centres = np.array([_number(path, sector, "CentreAngleDegrees") for sector in sectors])
    classes = [_classes(path, sector) for sector in sectors]
    height = _number(path, site, "HeightAGL")

    # Sectors may stop at different speeds.
    edges = np.unique(np.concatenate([[0.0], *(upper for upper, _ in classes)]))
    below = [np.interp(edges, np.append(0, upper), np.append(0, share.cumsum())) for upper, share in classes]
    within = np.diff(below, axis=1)
    totals = within.sum(axis=1)
    faults = {
        "its height is not between 0 and 1000 m": not 0 < height <= 1000,
        "its sectors are not even": not np.allclose(np.diff(centres) % 360, 360 / len(sectors), atol=0.1),
        "its sectors' frequencies are negative or all 0": shares.min() < 0 or not shares.any(),
        "a sector has a frequency but no speeds": not totals[shares > 0].all(),
    }
    if fault := next((fault for fault, found in faults.items() if found), None):
        raise _unsound(path, fault)
    frequency = within / np.where(totals > 0, totals, 1)[:, None] * (shares / shares.sum())[:, None]
    north, east = (_number(path, site, f"{axis}Degrees", "0") for axis in ("Latitude", "Longitude"))
    return Tab(site.get("Description", ""), north, east, height, edges, frequency, float(centres[0]))


def _classes(path: Path, sector: Element) -> tuple[Array, Array]:
    """Each speed class's upper edge, and its share."""
    bins = sector.findall("SpeedFrequencyDistribution/*")
    upper, share = (
        np.array([_number(path, each, key) for each in bins]) for key in ("UpperSpeedBound", "Frequency")
    )
    if (np.diff(upper, prepend=0) <= 0).any() or (upper > 120).any() or (share < 0).any():
        raise _unsound(path, "its speed classes do not rise from 0 to at most 120 m/s, each with a frequency")
    return upper, share


def _number(path: Path, element: Element, key: str, default: str = "nan") -> float:
    try:
        value = float(element.get(key, default).replace(",", "."))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise _unsound(path, f"a {element.tag} has no number for {key}")
    return value


def _unsound(path: Path, fault: str) -> InputError:
    return InputError(f"{path} is not a sound WAsP observed climate: {fault}. Export it again.")
