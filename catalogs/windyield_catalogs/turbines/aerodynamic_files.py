"""Files that describe a rotor: airfoil polars, blades and performance tables."""

import re
from pathlib import Path

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.rotors.airfoil import Polar, around_the_circle
from wind_physics.rotors.blade_element import Blade
from wind_physics.rotors.rotor import PitchTable
from windyield_catalogs.tables import Table, read_table
from windyield_catalogs.text import read_text


def read_polars(path: Path) -> list[Polar]:
    """An airfoil's polars, one for each Reynolds number: AeroDyn 15, CACTUS, or a plain table."""
    text = "" if path.suffix.lower() == ".xlsx" else read_text(path)
    tables: list[tuple[Array, float | None]] = []
    if counts := list(re.finditer(r"(?im)^\s*(\d+)\s+NumAlf\b.*", text)):
        for count in counts:
            millions = re.findall(r"(?im)^\s*([\d.]+(?:e[+-]?\d+)?)\s+Re\b", text[: count.start()])
            rows = _block(text[count.end() :], 3, path, int(count[1]))
            tables.append((rows, _number(millions[-1], path) * 1e6 if millions else None))
    elif len(parts := re.split(r"(?im)^Reynolds Number:\s*(\S+)", text)) > 1:
        for reynolds, part in zip(parts[1::2], parts[2::2], strict=True):
            tables.append((_block(part, 3, path), _number(reynolds, path)))
    else:
        table = read_table(path)
        angle = _angles(table, "alpha", "aoa", "angle of attack", "angle", "alpha deg")
        lift = column(table, "cl", "lift", "lift coefficient")
        rows = np.transpose([angle, lift, column(table, "cd", "drag", "drag coefficient")])
        if name := table.find("re", "reynolds", "reynolds number"):
            numbers = column(table, name)
            tables = [(rows[numbers == number], float(number)) for number in np.unique(numbers)]
        else:
            tables = [(rows, None)]
    return [_polar(rows, reynolds, path) for rows, reynolds in tables]


def read_blade(path: Path, tip_radius: float, airfoils: list[str]) -> tuple[Blade, list[int]]:
    """A blade without its polars, and each section's index into `airfoils`: AeroDyn 15, or a plain table."""
    text = "" if path.suffix.lower() == ".xlsx" else read_text(path)
    if count := re.search(r"(?im)^\s*(\d+)\s+NumBlNds\b.*", text):
        span, *_, twist, chord, numbers = _block(text[count.end() :], 7, path, int(count[1])).T
        # AeroDyn measures along the blade; the hub fills the rest of the radius.
        radius, names = span + tip_radius - span[-1], [f"{number:g}" for number in numbers]
        reach, fits = span[-1], 0.75 * tip_radius <= span[-1] < tip_radius
    else:
        table = read_table(path)
        radius, chord = column(table, "radius", "r", "radius m"), column(table, "chord", "c", "chord m")
        twist = _angles(table, "twist", "twist deg")
        name = table.find("airfoil", "aerofoil", "profile")
        if not name and len(airfoils) > 1:
            raise InputError(f"{path} has no column 'airfoil' to say which section has which. Add it.")
        names = table.text(name) if name else ["1"] * radius.size
        reach, fits = radius[-1], 0.9 * tip_radius <= radius[-1] <= 1.005 * tip_radius
    if not fits:
        raise InputError(
            f"the blade in {path} reaches {reach:g} m, which does not fit a rotor_diameter of "
            f"{2 * tip_radius:g} m. Give lengths in metres, and the diameter that the blade was made for."
        )
    rising = radius[0] > 0 and np.all(np.diff(radius) > 0)
    if radius.size < 5 or not rising or not np.all((chord >= 0) & (chord < tip_radius)):
        raise InputError(
            f"{path} needs five or more sections from root to tip, with a rising radius above zero and a "
            "chord in metres."
        )
    known = {Path(file).stem.lower(): index for index, file in enumerate(airfoils)}
    known |= {str(index + 1): index for index in range(len(airfoils))}
    if unknown := [name for name in names if name.lower() not in known]:
        raise InputError(
            f"{path} uses the airfoil '{unknown[0]}', but rotor.airfoils lists {len(airfoils)} files. List "
            "them all; a section names its airfoil by its place in that list, from 1, or by its file's stem."
        )
    indices = [known[name.lower()] for name in names]
    if radius[-1] < 0.999 * tip_radius:  # the table gives the middle of each element
        radius, chord, twist = np.append(radius, tip_radius), np.append(chord, 0), np.append(twist, twist[-1])
        indices.append(indices[-1])
    return Blade(radius, chord, twist, ()), indices


def read_rosco(path: Path) -> tuple[Array, PitchTable] | None:
    """The tip-speed ratios and coefficients of a ROSCO performance table; None for any other file."""
    text = "" if path.suffix.lower() == ".xlsx" else read_text(path)
    if not re.search(r"(?im)^#\s*Pitch angle vector", text):
        return None

    def under(title: str, width: int | None = None, count: int | None = None) -> Array:
        found = re.search(rf"(?im)^#\s*{title}.*\n([^#]*)", text)
        if not found or not found[1].strip():
            raise InputError(f"{path} has no '{title}'. Write the table again with the ROSCO toolbox.")
        return _block(found[1], width or len(found[1].split()), path, count)

    pitch, ratio = under("Pitch angle vector")[0], under("TSR vector")[0]
    if np.any(np.diff(pitch) <= 0) or np.any(np.diff(ratio) <= 0):
        raise InputError(f"{path}: the pitch angles and the tip-speed ratios must be in rising order.")
    power, thrust = (under(f"{kind} coefficient", pitch.size, ratio.size) for kind in ("Power", "Thrust"))
    return ratio, PitchTable(pitch, power, thrust)


def column(table: Table, *aliases: str) -> Array:
    """A column that must be there and be full."""
    name = table.find(*aliases)
    if name is None:
        raise InputError(
            f"{table.path} has no column '{aliases[0]}' among {', '.join(map(repr, table.names[:12]))}. "
            "Give it that name in the header."
        )
    return table.filled(name, "has no value. Fill it in or remove the row.")


def _angles(table: Table, *aliases: str) -> Array:
    """A column of angles, in degrees."""
    values = column(table, *aliases)
    return np.degrees(values) if "rad" in table.label(table.find(*aliases) or "").lower() else values


def _number(word: str, path: Path) -> float:
    try:
        value = float(word)
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"{path}: '{word[:40]}' is not a number. Correct it.")
    return value


def _block(text: str, width: int, path: Path, count: int | None = None) -> Array:
    """The first `width` columns of the first run of numeric lines, of which there must be `count`."""
    rows: list[list[float]] = []
    for line in text.splitlines():
        words = line.split("!")[0].replace(",", " ").split()
        if not words or (not rows and not re.match(r"[+-]?\.?\d", words[0])):
            continue
        if len(words) < width:
            raise InputError(f"{path}: the row '{line.strip()[:60]}' needs {width} numbers. Complete it.")
        rows.append([_number(word, path) for word in words[:width]])
        if len(rows) == count:
            break
    if len(rows) < (count or 1):
        raise InputError(f"{path} is cut short: a table has {len(rows)} of its {count or 'expected'} rows.")
    return np.array(rows)


def _polar(rows: Array, reynolds: float | None, path: Path) -> Polar:
    angle, lift, drag = rows[np.argsort(rows[:, 0], kind="stable")].T
    if angle[0] > 0 or angle[-1] < 8 or np.abs(angle).max() > 180:
        raise InputError(
            f"{path}: the angles of attack run from {angle[0]:g} to {angle[-1]:g}. Give them in degrees, "
            "within +-180 and at least from 0 to 8."
        )
    if np.any((np.diff(angle) == 0) & (np.diff(lift) != 0)):
        raise InputError(f"{path} lists an angle twice. Keep one polar, or add a column 'Re'.")
    if drag.min() < 0 or drag.max() > 3 or np.abs(lift).max() > 4:
        raise InputError(f"{path}: lift must be within +-4 and drag from 0 to 3. Check the columns.")
    if angle[0] == 0 and lift[0] == 0:  # a symmetric section is often given for one side only
        angle, lift = np.append(-angle[:0:-1], angle), np.append(-lift[:0:-1], lift)
        drag = np.append(drag[:0:-1], drag)
    return around_the_circle(Polar(angle, lift, drag, reynolds))
