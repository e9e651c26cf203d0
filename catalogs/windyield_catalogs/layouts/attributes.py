"""What a layout says of each turbine beside its position: its name, its model, its hub height and more."""

import re
from dataclasses import replace

import numpy as np

from wind_physics.constants import Array
from windyield_catalogs.layouts.details import Detail
from windyield_catalogs.layouts.headers import is_about_position, length_unit, words
from windyield_catalogs.layouts.positions import Positions
from windyield_catalogs.tables import Table, stem
from windyield_catalogs.tables.cells import MISSING, is_text, readings
from windyield_catalogs.turbines.designations import has_rating

# Each is matched with a header's words, joined and without what stands in brackets. The first has priority.
_TURBINE = "(wind)?turbine|wtg?|wea|wka|anlagen?|eolienne|aerogenerador|mølle|asset|unit|t"
_NUMBER = "id|identifier|no|nr|num|number|nummer|numero|ref|code"
_NAME = (
    *("name", "label", "turbinename", "turbineid", "turbine", "wtg", "id"),
    rf"({_TURBINE})(name|label|bezeichnung|{_NUMBER})?|(name|{_NUMBER})(of|de[rl]?)?({_TURBINE})",
    "title|userlabel|bezeichnung|nom|nombre|nome|naam|navn|namn|nazwa|(anzeige)?name(der|strom.*)einheit",
    rf"(case|site|location|object|feature)?({_NUMBER})|.*mastrn(r|ummer).*|site(name)?|location|tag",
    rf"(alt(ernat(e|ive))?|other|short)(name|title|{_NUMBER})|alias|identity|seri(al|en)({_NUMBER})?",
)
_MODEL = (
    rf"({_TURBINE})?(modell?[eo]?)(name)?",
    rf"({_TURBINE})type?|typen?be(zeichnung|tegnelse)|typegenerator",
    "type?",
)
_MAST = ("(met|mess)?mast(name|id)?",)
_LENGTH = "(in)?(m|met(er|re)s|ft|feet|agl)*"
_HUB = (
    rf"({_TURBINE})?(hub(height|ht|hgt|h)?|hh|heighthub){_LENGTH}",
    rf"(nabenho?e?he.*|navh[øo]jde?|ashoogte|hauteur(du|de)?moyeu|altura(del?)?buje){_LENGTH}",
)
_KINDS = {
    "rotor diameter": (rf"({_TURBINE})?(rotor(diam[a-z]*|durchmesser|dia|d)?|diam(eter)?|rd){_LENGTH}",),
    "capacity": (
        rf"({_TURBINE})?(rated|nominal|installed|nameplate|nenn|netto(nenn)?|brutto)?"
        r"(power|cap(acity)?|rating|leistung|puissance|potencia|kapacitet|vermogen|[km]w)(in)?([km]?w)?",
    ),
    "date": (r".*(date|datum|dato|fecha|commission|betriebnahme|stilllegung).*|p?year|.*jahr|cod",),
    "remark": (
        r"(ground|base|terrain)?(z|elev(ation)?|alt(itude)?|gelandehohe)(in)?(m|ft|asl|amsl)*",
        r"notes?|comments?|remarks?|[fo]id|index|unnamed\d*|country|county|state|units?",
    ),
}
_DATE = re.compile(r"(19|20)\d\d[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.](19|20)\d\d")
_STATUS = re.compile(r"statu[st]|\b(estado|stato|[eé]tat|zustand|a[ck]tive?|operating|in.betrieb)\b", re.I)
_UNKNOWN = re.compile(r"0|-9+")  # as registers write it


def turbine_names(table: Table, coordinates: tuple[str, ...] = ()) -> list[str]:
    """From the likeliest column that tells the turbines apart, or else from any such column of text."""
    others = {*coordinates, *_columns(table, _MODEL), *_columns(table, _MAST)}
    headed = [cells for name in _columns(table, _NAME) if any(cells := cell_texts(table, name))]
    texts = [cell_texts(table, name) for name in table.names if name not in others and len(table) > 1]
    texts = [cells for cells in texts if all(is_text(cell) and len(cell) <= 40 for cell in cells)]
    for cells in (*headed, *texts):
        filled = [cell for cell in cells if cell]
        if len(set(filled)) == len(filled):
            return cells
    return headed[0] if headed else [""] * len(table)


def with_turbines(positions: Positions, table: Table, coordinates: tuple[str, ...] = ()) -> Positions:
    """The positions with the table's models and hub heights, and whatever else it holds beside `coordinates`."""
    kinds = {name: kind for kind, patterns in _KINDS.items() for name in _columns(table, patterns)}
    models = None
    for name in [name for name in _columns(table, _MODEL) if any(table.text(name))][:1]:
        models, kinds[name] = table.text(name), "model"
    heights, warnings = None, positions.warnings
    for name in _columns(table, _HUB)[:1]:
        (heights, unread), kinds[name] = _heights(table, name), "hub height"
        if unread:
            warning = f"{table.path.name}: '{unread[0][:40]}' in '{name}' is no hub height, and is not used."
            warnings += (warning,)
    of_masts = _columns(table, _MAST)[:1]
    if of_masts and any(masts := _mast_names(table, of_masts[0])):
        positions = replace(positions, masts=masts)
    details = []
    for name in (name for name in table.names if name not in (*coordinates, *of_masts)):
        cells = [
            "" if _UNKNOWN.fullmatch(cell) or cell in MISSING else cell for cell in cell_texts(table, name)
        ]
        if any(cells) and (kind := kinds.get(name) or _kind_of(table, name, positions.names)):
            details.append(Detail(table.label(name), cells, kind))
    return replace(positions, models=models, hub_heights=heights, details=details, warnings=warnings)


def _mast_names(table: Table, name: str) -> list[str]:
    return ["" if cell in MISSING else cell.strip() for cell in cell_texts(table, name)]


def _kind_of(table: Table, name: str, names: list[str]) -> str | None:
    """Of a column with none of the known headings, by its cells. None if it holds names or positions."""
    cells = cell_texts(table, name)
    filled = [cell for cell in cells if cell]
    if any(map(has_rating, filled)) or (_STATUS.search(name) and len(set(filled)) > 1):
        return "unknown"
    if all(map(_DATE.match, filled)):
        return "date"
    is_names = name in _columns(table, _NAME) or all(
        cell in ("", own) for cell, own in zip(cells, names, strict=True)
    )
    if (is_names and len(set(filled)) == len(filled)) or is_about_position(name):
        return None
    return "unknown" if re.search(r"\d", "".join(filled)) else "remark"  # a model or a size has digits


def cell_texts(table: Table, name: str) -> list[str]:
    """A column as text, with every digit of a register's long numbers."""
    column = table.frame[name]
    return list(map(str, column.tolist())) if column.dtype.kind in "iu" else table.text(name)


def _columns(table: Table, patterns: tuple[str, ...]) -> list[str]:
    joined = {name: "".join(words(stem(name))) for name in table.names}
    return [name for pattern in patterns for name in table.names if re.fullmatch(pattern, joined[name])]


def _heights(table: Table, name: str) -> tuple[Array, list[str]]:
    """In m, and the cells that are not heights. Registers write 0 or -9999 for one that is not known."""
    heights, unread = np.full(len(table), np.nan), []
    for row, cell in enumerate(table.text(name)):
        unit = length_unit(cell)
        number = min(readings(re.sub(r"[a-z ]+$", "", cell) if unit else cell).values(), default=None)
        if number is not None and 0 < number < 2000:
            heights[row] = number * (unit or length_unit(table.label(name)) or 1.0)
        elif cell not in MISSING and (number is None or number > 0):
            unread.append(cell)
    return heights, unread
