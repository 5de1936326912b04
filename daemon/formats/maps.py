"""The stands' positions, from a GeoJSON map such as OpenStreetMap exports."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from standkeeper.daemon.formats.decode import parse_json
from standkeeper.daemon.formats.reading import Reading
from standkeeper.daemon.formats.text_files import as_text, read_bytes
from standkeeper.model.errors import InputError, first_few, quoted, so_many

Json = dict[str, Any]
NAMING_KEYS = ("ref", "name", "id")
# A map of a whole airport also has a gate A1 and a taxiway A1. These kinds of `aeroway` may be a stand, the best first.
AEROWAYS = ("parking_position", "stand", "", "gate", "apron", "helipad")
_WORD_BEFORE_A_NAME = re.compile(r"^(stand|gate|bay|position|parking|poste)\b\W*", re.IGNORECASE)


def with_positions(stands: Sequence[Any], path: Path, reading: Reading) -> list[Any]:
    """The stands of an airport file, with the map's position for each that has none of its own."""
    features, placed, missing = _features_by_name(path, reading), [], []
    for stand in stands:
        if isinstance(stand, dict) and stand.get("latitude") is None and stand.get("longitude") is None:
            name = str(stand.get("id", ""))
            if found := features.get(name) or features.get(_loosely(name)):
                stand = stand | _position(*found, path)
            else:
                missing.append(name)
        placed.append(stand)
    if missing and len(missing) == len(stands):
        raise InputError(f"{path}: no feature has the ref, name or id of a stand, such as {quoted(missing[0])}")
    if missing:
        reading.warnings.append(f"{path}: it lacks {so_many(len(missing), 'stand')}: {first_few(missing)}")
    return placed


def _features_by_name(path: Path, reading: Reading) -> dict[str, tuple[int, Json]]:
    """Each with its number in the file, under its name as written and as `_loosely` spells it."""
    try:
        document = parse_json(as_text(read_bytes(path), path, reading))
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    features = document.get("features", [document]) if isinstance(document, dict) else None
    if not isinstance(features, list) or document.get("type") not in ("FeatureCollection", "Feature"):
        raise InputError(f"{path}: it is not GeoJSON, which has the type FeatureCollection and a list of features")
    named = [
        (rank, name, number, feature)
        for number, feature in enumerate(features)
        if isinstance(feature, dict) and feature.get("geometry")
        for rank, name in _names(feature)
    ]
    best_last = sorted(named, key=lambda each: (each[0], each[2]), reverse=True)
    return {name: (number, feature) for _, name, number, feature in best_last}


def _names(feature: Json) -> Iterator[tuple[tuple[int, int], str]]:
    """Each with its rank. OpenStreetMap writes several as `A1;A2`, and some exports keep them under `tags`."""
    properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    tags = properties["tags"] if isinstance(properties.get("tags"), dict) else {}
    said = {"id": feature.get("id")} | {key.lower(): value for key, value in (properties | tags).items() if value}
    if (aeroway := said.get("aeroway", "")) not in AEROWAYS:
        return
    for position, key in enumerate(NAMING_KEYS):
        for name in str(said.get(key) or "").split(";"):
            if name.strip():
                rank = AEROWAYS.index(aeroway), position
                yield from ((rank, name.strip()), (rank, _loosely(name)))


def _loosely(name: str) -> str:
    """`Stand A 07` and `a7` are the same. The mark in front keeps it apart from any name as written."""
    plain = re.sub(r"[\s_-]", "", _WORD_BEFORE_A_NAME.sub("", name.strip())).casefold()
    return ">" + re.sub(r"(?<!\d)0+(?=\d)", "", plain)


def _position(number: int, feature: Json, path: Path) -> dict[str, float]:
    """A line is the way onto the stand, so the aircraft stops at its end. Of any other shape the centre counts."""
    import shapely.errors  # only an airport with a map needs them
    from shapely.geometry import Point, shape

    try:
        drawn = shape(feature["geometry"])
        is_a_way_in = drawn.geom_type == "LineString" and not drawn.is_closed
        point = Point(drawn.coords[-1]) if is_a_way_in else drawn.centroid
        longitude, latitude = point.x, point.y
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{path}, features[{number}]: its geometry is no point, line or polygon") from None
    if not (abs(longitude) <= 180 and abs(latitude) <= 180):
        raise InputError(f"{path}, features[{number}]: its coordinates are not degrees. Export the map in WGS 84")
    return {"latitude": round(latitude, 7), "longitude": round(longitude, 7)}
