"""What a table's headers say about positions: which column is east, which is north, and in what unit."""

import itertools
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from wind_physics.errors import InputError
from windyield_catalogs.tables import Table, stem

EAST, NORTH = 0, 1
US_FOOT = 1200 / 3937  # m


def _axes(east: str, north: str) -> dict[str, int]:
    return dict.fromkeys(east.split(), EAST) | dict.fromkeys(north.split(), NORTH)


_ANGLES = _axes(
    "longitude lon long lng longitud longitudine langengrad laengengrad lange laenge lengtegraad "
    "længdegrad lengdegrad dlugosc długosc boylam долгота 经度 経度",
    "latitude lat latitud latitudine breitengrad breite breedtegraad breddegrad szerokosc enlem широта 纬度 緯度",
)
_BACKWARD = _axes("west westing", "south southing")
_COMPASS = _BACKWARD | _axes(
    "east easting eastings rechtswert rechts rw ost ostwert øst oost est este leste ostlig ita",
    "north northing northings hochwert hoch hw nord nordwert noord norte norr nordlig pohjoinen",
)
_LETTERS = _axes("e", "n")
_PLANE = _axes("x", "y")
_AXIS_WORDS = _ANGLES | _COMPASS | _LETTERS | _PLANE
# Axis words that are written without a gap: xlong, utmx, ycoord, latdd.
_JOINED = re.compile(
    rf"(utm|pos|coord|geo|gps|point|[xy](?=l))?({'|'.join(_AXIS_WORDS)})([ck]oord[a-z]*|pos|utm|dd|dms|deg|wgs)?"
)
_METRES = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
_METRES |= dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0)
_METRES |= dict.fromkeys(("ft", "feet", "foot", "ift"), 0.3048)
_METRES |= dict.fromkeys(("ftus", "usft", "sft", "usfeet"), US_FOOT)
_OTHER_LENGTHS = {"mm", "cm", "mi", "miles", "nm", "yd", "yards", "d", "rd", "diameters"}
DEGREE_WORDS = {"deg", "degree", "degrees", "grad", "dd", "dms", "ddm"}
# Words that say how a position is written, and not whose it is.
_NEUTRAL = re.compile(
    r"\d+|[ck]oord.*|pos(ition)?|point|utm|wgs|etrs|euref|nad|epsg|gk|zone|geo(gr.*)?|gps|dec(imal)?|in|us|survey"
    r"|turbine|wtg|wea|[sw]"
)


@dataclass(frozen=True)
class Pair:
    """The two columns of a position."""

    east: str
    north: str
    degrees: bool  # their names say so
    by_letter: bool = False  # only "x" and "y" say which is which


def words(name: str) -> list[str]:
    """'UTM32_Längengrad' gives utm, 32, langengrad; 'hubHeight' gives hub, height."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", name))
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in name.casefold() if not unicodedata.combining(c)))


def coordinate_pairs(labels: dict[str, str]) -> list[Pair]:
    """The likeliest columns of positions, of labels by column name; several if they are equally likely."""
    parts = {name: _parts(label) for name, label in labels.items()}
    named = [name for name in labels if _AXIS_WORDS.keys() & parts[name].keys()][:40]
    ranked: list[tuple[tuple[bool, ...], Pair]] = []
    for one, other in itertools.combinations(named, 2):
        # What both names share, such as "UTM 32 N" or "Texas North", says nothing about the axis.
        own = set(parts[one] - parts[other]), set(parts[other] - parts[one])
        if not (pair := _pair(one, other, *own)):
            continue
        outside = {word for name in (one, other) for word in _parts(stem(name))}
        if any(_says_more(word) and word in outside for word in own[0] | own[1]):
            continue
        plain = outside - _AXIS_WORDS.keys() <= {"utm", "coord", "point", "m"}
        # Alone, E and N may as well be an energy and a number.
        weak = (own[0] | own[1]) & _AXIS_WORDS.keys() <= _LETTERS.keys()
        rank = (weak, any(map(_says_more, outside)), not plain, not pair.degrees, pair.by_letter)
        ranked.append((rank, pair))
    best = min((rank for rank, _ in ranked), default=None)
    return [pair for rank, pair in ranked if rank == best]


def is_about_position(name: str) -> bool:
    """Whether a column is a further coordinate, a part of one, or their system."""
    said = {*_parts(stem(name))}
    return bool(said & {*_AXIS_WORDS, "ns", "ew", "utm", "epsg", "crs", "zone"})


def counts_backward(label: str, axis: int, degrees: bool) -> bool:
    """Whether a column counts toward the west or the south, as 'Longitude (°W)' and 'Southing' do."""
    said = set(words(label))
    if not degrees:
        return ("westing", "southing")[axis] in said
    forward, backward = ({"e", "east"}, {"w", "west"}) if axis == EAST else ({"n", "north"}, {"s", "south"})
    spelt_out = {"d", "m", "s"} <= said  # "d m s" is no hemisphere
    return bool(said & backward) and not (said & forward or spelt_out or said & {"negative", "neg"})


def length_unit(text: str) -> float | None:
    """Metres to the unit of length that a text names."""
    said = words(text)
    size = next((_METRES[word] for word in said if word in _METRES), None)
    return US_FOOT if size == 0.3048 and {"us", "survey"}.intersection(said) else size


def column_unit(table: Table, name: str) -> float | None:
    """Metres to the unit in a column's name or unit row."""
    bracketed = " ".join(re.findall(r"[\[(]([^\])]*)", name)) + " " + table.units[name]
    other = _OTHER_LENGTHS.intersection(words(bracketed))
    if other := other | (_OTHER_LENGTHS - {"rd"}).intersection(words(name)[1:]):
        raise InputError(
            f"{table.path}: column '{name}' is in '{min(other)}'. Give metres, km, ft or degrees."
        )
    return length_unit(bracketed) or length_unit(name)


def _parts(label: str) -> Counter[str]:
    found: Counter[str] = Counter()
    for word in words(label):
        joined = None if word in _AXIS_WORDS else _JOINED.fullmatch(word)
        found.update(filter(None, joined.groups()) if joined else [word])
    return found


def _says_more(word: str) -> bool:
    return not (word in _AXIS_WORDS or word in _METRES or word in DEGREE_WORDS or _NEUTRAL.fullmatch(word))


def _pair(one: str, other: str, *own: set[str]) -> Pair | None:
    def said(vocabulary: dict[str, int]) -> list[int | None]:
        axes = ({vocabulary[word] for word in side if word in vocabulary} for side in own)
        return [found.pop() if len(found) == 1 else None for found in axes]

    def ordered(first: int | None, degrees: bool = False, by_letter: bool = False) -> Pair:
        return Pair(*((one, other) if first == EAST else (other, one)), degrees, by_letter)

    angles, compass, letters, plane = map(said, (_ANGLES, _COMPASS, _LETTERS, _PLANE))
    if angles != [None, None]:
        return ordered(angles[0], degrees=True) if set(angles) == {EAST, NORTH} else None
    # A compass word outranks x and y: surveyors in many countries call north x.
    for axes in (compass, letters):
        if set(axes) == {EAST, NORTH}:
            return ordered(axes[0])
    if set(plane) == {EAST, NORTH}:
        if compass[0] is not None or compass[1] is not None:
            return ordered(compass[0] if compass[1] is None else 1 - compass[1])
        return ordered(plane[0], by_letter=True)
    mixed = [plane[side] if compass[side] is None else compass[side] for side in (0, 1)]
    return ordered(mixed[0], by_letter=True) if set(mixed) == {EAST, NORTH} else None
