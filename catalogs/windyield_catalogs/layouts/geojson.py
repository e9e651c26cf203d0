"""Layouts as GeoJSON points."""

import json
from pathlib import Path
from typing import Any

from wind_physics.errors import InputError
from windyield_catalogs.layouts.features import Features
from windyield_catalogs.text import read_text


def read_geojson(path: Path) -> Features:
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid GeoJSON: {error}. Export it again.") from None
    if not isinstance(document, dict):
        raise InputError(
            f"{path} is JSON, but not GeoJSON. Export the turbines as a GeoJSON layer of points."
        )
    features = document.get("features") if document.get("type") == "FeatureCollection" else [document]
    points: list[list[float]] = []
    properties: list[dict[str, Any]] = []
    for number, feature in enumerate(features if isinstance(features, list) else [], 1):
        own = _points(feature, f"{path}, feature {number}")
        stated = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
        points += own
        properties += [{"feature id": feature.get("id"), **stated}] * len(own)
    try:
        crs = str(document["crs"]["properties"]["name"]) if document.get("crs") else None
    except (KeyError, TypeError):
        crs = "unreadable"  # refused as any unknown one is
    return Features(points, properties, crs)


def _points(feature: Any, place: str) -> list[list[float]]:
    geometry = feature.get("geometry", feature) if isinstance(feature, dict) else None
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if geometry is None or kind not in ("Point", "MultiPoint"):
        found = f"a {kind}" if kind else "empty"
        raise InputError(f"{place} is {found}, not a point. Keep only the turbines.")
    points = [geometry.get("coordinates")] if kind == "Point" else geometry.get("coordinates")
    for point in points if isinstance(points, list) else [None]:
        pair = point[:2] if isinstance(point, list) else []
        if len(pair) < 2 or not all(type(value) in (int, float) and abs(value) < 1e9 for value in pair):
            raise InputError(f"{place} has no pair of numbers as its coordinates. Correct or remove it.")
    return [point[:2] for point in points]
