"""Layouts as Google Earth's placemarks, in KML or zipped as KMZ. Links to other files are not followed."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from wind_physics.errors import InputError
from windyield_catalogs.layouts.features import Features, named_for_turbines
from windyield_catalogs.text import decode, read_text

_MOST_BYTES = 50_000_000


def read_kml(path: Path) -> Features:
    """The placemarks that are points. Where only some folders are named for turbines, those in them."""
    try:
        text = _unzipped(path) if zipfile.is_zipfile(path) else read_text(path)
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text).strip())
        marks = list(_placemarks(root, ()))
    except (ParseError, DefusedXmlException, RecursionError) as error:
        raise InputError(f"{path} is not valid KML: {error}. Export it again.") from None
    found = [(folders, mark, point) for folders, mark in marks for point in _points(mark, path)]
    if not found:
        raise InputError(f"{path} has no placemark that is a point. Export the turbines as points.")
    # Folders that hold every point, such as the project's, do not tell the points apart.
    shared = set.intersection(*(set(folders) for folders, _, _ in found))
    inner = [[name for name in folders if name not in shared] for folders, _, _ in found]
    meant = [bool(named_for_turbines(names)) for names in inner]
    kept = meant if any(meant) else [True] * len(found)
    used = list(dict.fromkeys(repr("/".join(names)) for names in compress(inner, kept)))
    warnings: tuple[str, ...] = ()
    if not all(kept):
        warnings += (
            f"{path.name}: only the points in {', '.join(used[:5])} are taken as turbines; "
            f"{kept.count(False)} in other folders are left out.",
        )
    elif len(used) > 1:
        warnings += (
            f"{path.name} has points in {len(used)} folders ({', '.join(used[:5])}), and all are taken as "
            "turbines. Remove those that are not.",
        )
    _, placemarks, points = zip(*compress(found, kept), strict=True)
    return Features(points, list(map(_properties, placemarks)), "OGC:CRS84", warnings)


def _unzipped(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            if not members:
                raise InputError(f"{path} holds no .kml file. Export it again as KMZ.")
            with archive.open(min(members, key=lambda name: name.count("/"))) as file:
                data = file.read(_MOST_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} cannot be unzipped: {error}. Export it again.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path} unzips to over {_MOST_BYTES // 10**6} MB. Export only the turbines.")
    return decode(data)


def _placemarks(element: Element, folders: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Element]]:
    for child in element:
        tag = child.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield folders, child
        elif tag in ("Folder", "Document"):
            yield from _placemarks(child, (*folders, (child.findtext("{*}name") or "").strip()))


def _points(mark: Element, path: Path) -> list[list[float]]:
    """A placemark's points, or else the foot of its 3-D model. Lines and areas have none."""
    pairs = [(point.findtext("{*}coordinates") or "").split(",")[:2] for point in mark.findall(".//{*}Point")]
    if not pairs and (place := mark.find(".//{*}Location")) is not None:
        pairs = [[place.findtext("{*}longitude") or "", place.findtext("{*}latitude") or ""]]
    try:
        points = [[float(longitude), float(latitude)] for longitude, latitude in pairs]
    except ValueError:
        points = [[np.nan]]
    if not np.isfinite(points).all():
        raise InputError(
            f"{path}: the placemark {mark.findtext('{*}name') or ''!r} has no longitude and latitude. "
            "Correct or remove it."
        )
    return points


def _properties(mark: Element) -> dict[str, str | None]:
    stated = {data.get("name", ""): data.findtext("{*}value") for data in mark.findall(".//{*}Data")}
    stated |= {data.get("name", ""): data.text for data in mark.findall(".//{*}SimpleData")}
    return stated | ({"name": name} if (name := mark.findtext("{*}name")) else {})
