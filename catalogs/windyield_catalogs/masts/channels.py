"""What a column holds, told from its name: Spd80mN, WS_100m_Avg, 'Speed 80 m A [m/s]', u100, T2M."""

import re

from wind_physics.masts.sensors import Channel
from windyield_catalogs.units import UNITS, fold, take_unit


def _vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
COMPASS = {point: 22.5 * number for number, point in enumerate(_POINTS.split())}
NEEDS_HEIGHT = ("speed", "speed_std", "eastward", "northward")
AIR = ("temperature", "pressure", "humidity")

# The first quantity with a word in the name wins, so that 'wind speed u' is a component.
_QUANTITIES = {
    "direction": "direction dir wd hwd wdir wdr vane wv dd azim windrichtung richtung wr direccion "
    "dirección retning windrichting",
    "eastward": "u eastward zonal ugrd",
    "northward": "northward meridional vgrd",
    "temperature": "temperature temp tmp t ta tair airtc atmp drybulb temperatur lufttemperatur "
    "température temperatura temperatuur",
    "pressure": "pressure press pres baro p ps sp bp luftdruck druck pression presion presión luchtdruk",
    "humidity": "humidity rh rhum hum relhum feuchte luftfeuchte luftfeuchtigkeit vochtigheid",
    "speed": "speed spd ws wspd wsp wnd anem anemometer anemo cup velocity vel v ff si hws vh vhm "
    "windgeschwindigkeit geschwindigkeit wg vitesse velocidad velocidade vindhastighed windsnelheid",
}
_QUANTITY_OF = {word: quantity for quantity, words in _QUANTITIES.items() for word in words.split()}
_WITH_UNIT = {"d": "direction", "pre": "pressure"}  # too short to mean that without a unit that agrees
_DEVIATION = _vocabulary("std sd stdev stddev dev deviation sigma sig stdv stdabw dispersion")
_OTHER = _vocabulary(
    "max min maximum minimum gust gusts peak ti turbulence vertical vert count cnt samples flag quality "
    "qc status avail availability dew dewpoint soil sea msl slp qnh vapour vapor specific logger panel "
    "internal battery batt cnr snr shear veer rotor generator error err uncertainty variance var diff "
    "ratio apparent water power energy offset slope tot sum friction chill wave current "
    "swell lull lowest highest mini maxi "
    "source uncert gst gdr mwd dopp doppler radial tendency wet windstoot dauwpuntstemperatuur"
)
# Where a thermometer, barometer or hygrometer is that does not measure the open air.
_INSIDE = _vocabulary(
    "int inner inside indoor intern interior innen cpu cabinet enclosure box case housing pod mirror laser "
    "optic optics optical heater board pcb module instrument device cr chassis electronics system room "
    "gearbox bearing oil"
)
# A number after one of these tells things apart, and one before one of those measures something else.
_COUNTED = _vocabulary("ch channel no nr num id sn serial sensor turbine wtg wt wea cr")
_NOT_LENGTHS = _vocabulary("hpa mb mbar cm mm km kw mw pct th")
_DURATION = re.compile(
    r"(?<![\d.,])(?<!ch)(\d+)[ _-]?(?:(min)(?:ute)?s?|(h)(?:rs?|ours?)?|(d)(?:ays?)?|(s)ec(?:ond)?s?)"
    r"(?=avg|ave|mean|[^a-z]|$)"
)
_MINUTES = {"s": 1 / 60, "min": 1, "h": 60, "d": 1440}
_MEAN = re.compile("avg|ave|mean|mittel")
_LENGTH = re.compile(r"\d[ _]?(m|ft)(?!in|/)")
_PLAIN = _vocabulary(
    "wind avg ave average mean smp wvc wvt at air horizontal hor horiz component of relative rel "
    "surface ambient standard analog ch channel height agl deg barometric atmospheric from true "
    "uid ext external out outside outdoor met station dry bulb in hourly corrected"
)
_SIDES = {"north": "n", "east": "e", "south": "s", "west": "w"}
_LONG = [word for word in (*_QUANTITY_OF, *_DEVIATION, *_OTHER, *_PLAIN, *_SIDES) if len(word) > 1]
_WORD = re.compile("|".join(sorted(_LONG, key=len, reverse=True)))
_LENGTHS = {"m": 1.0, "meter": 1.0, "metre": 1.0, "meters": 1.0, "metres": 1.0, "ft": 0.3048, "feet": 0.3048}
_KNOWN = {*_QUANTITY_OF, *_DEVIATION, *_PLAIN, *_SIDES, *_LENGTHS, *COMPASS}


def guess(label: str) -> Channel | None:
    """The meaning of a column's name and unit row, or None if it is nothing that we use."""
    label = _spaced(label)
    stated = {quantity: take_unit(quantity, label) for quantity in UNITS}
    words = _words(stated["speed"][1])
    quantity = _quantity(words, {quantity for quantity, (unit, _) in stated.items() if unit})
    inside = _INSIDE.intersection(words) or ("in" in words and re.search(r"in[ _]*($|[\[(])", label))
    if quantity is None or (quantity in AIR and inside):
        return None
    units, rest = stated[quantity]
    words = _words(rest)
    if _OTHER.intersection(words):
        return None
    if _DEVIATION.intersection(words):
        if quantity != "speed":
            return None
        quantity = "speed_std"
    height, place = _height(words, quantity)
    sides = [_SIDES.get(word, word) for word in (words if place is None else words[place + 1 :])]
    boom = next((COMPASS[side] for side in sides if side in COMPASS), None)
    strange = {word for word in words if word[1:] and word.isalpha()}.difference(_KNOWN, _WITH_UNIT)
    if units is None:
        # What stands in brackets may be a unit that we do not know, such as Hz or Beaufort.
        bracketed = [word for part in re.findall(r"[\[(](.*?)[\])]", rest) for word in _words(part)]
        is_seconds_or_volts = quantity in AIR and {"s", "v"}.intersection(bracketed)
        if is_seconds_or_volts or strange & {*bracketed, "hz", "bft", "beaufort", "mv", "volts"}:
            units = "unknown"
    return Channel(quantity, height, units, boom, not strange)


def described(label: str, quantity: str) -> Channel:
    """What a name says about the height, unit and boom of a column whose quantity is known."""
    units, rest = take_unit(quantity, _spaced(label))
    guessed = guess(label)
    return Channel(quantity, _height(_words(rest), quantity)[0], units, guessed.boom if guessed else None)


def units_named(label: str, quantity: str) -> list[str]:
    """Each different unit that a name and its unit row give."""
    units: list[str] = []
    unit, rest = take_unit(quantity, _spaced(label))
    while unit:
        units.append(unit)
        unit, rest = take_unit(quantity, rest)
    return list(dict.fromkeys(units))


def looks_like_wind(label: str) -> bool:
    """For a name that `guess` does not understand: whether it might still be a mean speed or direction."""
    label = _spaced(label)
    words = _words(label)
    if (_OTHER | _DEVIATION | _INSIDE | {"w", "x", "y", "z"}).intersection(words):
        return False
    in_degrees = take_unit("direction", label)[0] and not take_unit("temperature", label)[0]
    return bool(re.search(r"(?<![a-z])wind(?!ow)", label) or (in_degrees and _LENGTH.search(label)))


def subject(label: str) -> Channel | None:
    """What the rest of a quality column's name is about: a height, a quantity ("" for all), both or neither."""
    words = _words(take_unit("speed", _spaced(label))[1])
    if any(word[1:] and word.isalpha() and word not in _KNOWN for word in words):
        return None
    quantity = _quantity([word for word in words if word != "wind"], set()) or ""
    if quantity and _DEVIATION.intersection(words):
        quantity += "_std"
    return Channel(quantity, _height(words, quantity or "speed")[0])


def height_is_bare(label: str) -> bool:
    """Whether a name has no number with a unit of length."""
    return not re.search(r"\d[ _]?(m|ft|feet)", _spaced(label))


def averaging_minutes(label: str) -> float | None:
    """The time over which a name says that its column is averaged."""
    return _without_duration(fold(label)[:200])[1]


def _without_duration(label: str) -> tuple[str, float | None]:
    for found in _DURATION.finditer(label):
        number, unit = int(found[1]), next(filter(None, found.groups()[1:]))
        rest = f"{label[: found.start()]} {label[found.end() :]}"
        # WS_60_min is a minimum and WS80D a cup, unless the name has a mean or another height too.
        is_step = unit != "min" or number in (5, 10, 15, 30, 60)
        beside = _MEAN.search(rest) or (_LENGTH.search(rest) and is_step)
        if (beside and number <= 60) or (unit == "h" and number <= 24) or unit == "s":
            return rest, number * _MINUTES[unit]
    return label, None


def _spaced(label: str) -> str:
    """A folded name with its parts set off: ws80kmh, ws_ms, ws_82_5m. Durations and limits are removed."""
    label = re.sub(r"\|[lu]-?[\d.,]+", "", fold(label)[:200])  # windPRO's lower and upper limit
    label = re.sub(r"(?<=_)ms(?![a-z0-9^*-])", "m/s", _without_duration(label)[0])
    label = re.sub(r"(?<![\d.,])(?<!ch)(?<!channel)([1-9]\d\d?)[_p](\d)(?=_?m(?!in|ax|/))", r"\1.\2", label)
    label = re.sub(r"(?<![a-z])([hk])[ _]pa(?![a-z])", r"\1pa", label)
    label = re.sub(r"^dvh", "vh std ", label)
    return re.sub(r"(\dm??)(km/?h|kph|mph|kts?|kn|knots)(?![a-z])", r"\1 \2", label)


def _quantity(words: list[str], by_unit: set[str]) -> str | None:
    if {"v", "component"} <= set(words):
        return "northward"
    # A lone letter names a quantity only at the start: elsewhere it tells one sensor from another.
    first = next((word for word in words if word.isalpha() and word not in (*_PLAIN, *_LENGTHS)), "")
    if first in ("w", "x", "y", "z"):  # a sonic's or lidar's own axes
        return None
    named = {_QUANTITY_OF[word] for word in words if word in _QUANTITY_OF and (word[1:] or word == first)}
    if "speed" in by_unit:
        named &= {"speed", "eastward", "northward"}
        return next((quantity for quantity in _QUANTITIES if quantity in named), "speed")
    if named:
        return next(quantity for quantity in _QUANTITIES if quantity in named)
    if _WITH_UNIT.get(first) in by_unit and ("temperature" not in by_unit or first != "d"):
        return _WITH_UNIT[first]
    if "analog" in words:  # NRG's name for any such sensor
        return next((quantity for quantity in ("pressure", "temperature") if quantity in by_unit), None)
    return "speed" if "wind" in words and not first else None


def _words(label: str) -> list[str]:
    """Numbers and words, with run-together ones taken apart: 'spd80mnstd' is spd 80 m n std."""
    words: list[str] = []
    # Set off first, since the longest word at the start of vhmin would leave "in".
    label = re.sub(r"(?<=[a-z]{2})(?=(min|max)(?![a-z]))", " ", label)
    for chunk in re.findall(r"\d+(?:[.,]\d+)?|[^\W\d_]+", label):
        starts: list[list[str]] = [[]]
        sides = [[], *([side] for side in (*COMPASS, "a", "b", "c"))]
        if words and words[-1][0].isdigit():
            starts += [length + side for length in (["m"], ["ft"], []) for side in sides]
        elif words and words[-1] in _LENGTHS:
            starts += sides
        for start in starts:
            head = "".join(start)
            rest = _WORD.findall(chunk[len(head) :])
            if head + "".join(rest) == chunk:
                words += start + rest
                break
        else:
            words.append(chunk)
    return words


def _height(words: list[str], quantity: str) -> tuple[float | None, int | None]:
    """The height in m and its place among the words."""
    numbers = {
        place: float(word.replace(",", "."))
        for place, word in enumerate(words)
        if word[0].isdigit() and words[place - 1 : place] not in (["ch"], ["channel"])
    }
    preceding, following = ["", *words], [*words[1:], ""]
    found = {p: number * _LENGTHS[following[p]] for p, number in numbers.items() if following[p] in _LENGTHS}
    # In 82_25m, the 25 may be decimals, or the 82 a sensor's number.
    quarters = [place for place in found if words[place] in ("25", "50", "75")]
    decimals = [place for place in quarters if numbers[place] < numbers.get(place - 1, 0) <= 350]
    if quantity not in AIR and any(preceding[p - 1] not in (*_COUNTED, "mast") for p in decimals):
        return None, None
    numbers = {
        place: number
        for place, number in numbers.items()
        if preceding[place] not in _COUNTED
        and following[place] not in _NOT_LENGTHS
        and (preceding[place] != "p" or quantity == "pressure")  # a percentile
    }
    # Without a unit, a small number is likelier to count sensors than metres.
    least = 10 if quantity in (*NEEDS_HEIGHT, "direction") else 2
    found = found or {place: number for place, number in numbers.items() if least <= number <= 350}
    if len(set(found.values())) != 1:
        return None, None
    place, height = next(iter(found.items()))
    return (height, place) if height <= 1000 and (height or quantity not in NEEDS_HEIGHT) else (None, None)
