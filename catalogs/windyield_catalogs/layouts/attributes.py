"""What a layout says of each turbine beside its position: its name, its model and its hub height."""

import re
from dataclasses import replace

import numpy as np

from wind_physics.constants import Array
from windyield_catalogs.layouts.headers import length_unit, words
from windyield_catalogs.layouts.positions import Positions
from windyield_catalogs.tables import Table, stem
from windyield_catalogs.tables.cells import MISSING, is_text, readings

# Each is matched with a header's words, joined and without what stands in brackets. The first has priority.
_TURBINE = "(wind)?turbine|wtg?|wea|wka|anlagen?|eolienne|aerogenerador|mølle|asset|unit|t"
_NUMBER = "id|identifier|no|nr|num|number|nummer|numero|ref|code"
_NAME = (
    *("name", "label", "turbinename", "turbineid", "turbine", "wtg", "id"),
    rf"({_TURBINE})(name|label|bezeichnung|{_NUMBER})?|(name|{_NUMBER})(of|de[rl]?)?({_TURBINE})",
    "title|userlabel|bezeichnung|nom|nombre|nome|naam|navn|namn|nazwa|(anzeige)?name(der|strom.*)einheit",
    rf"(case|site|location|object|feature)?({_NUMBER})|.*mastrn(r|ummer).*|site(name)?|location|tag",
)
_MODEL = (
    rf"({_TURBINE})?(modell?[eo]?)(name)?",
    rf"({_TURBINE})type?|typen?be(zeichnung|tegnelse)|typegenerator",
    "type?",
)
_LENGTH = "(in)?(m|met(er|re)s|ft|feet|agl)*"
_HUB = (
    rf"({_TURBINE})?(hub(height|ht|hgt|h)?|hh|heighthub){_LENGTH}",
    rf"(nabenho?e?he.*|navh[øo]jde?|ashoogte|hauteur(du|de)?moyeu|altura(del?)?buje){_LENGTH}",
)
_DIAMETER = (rf"({_TURBINE})?(rotor(diameter|durchmesser)|rd){_LENGTH}",)


def turbine_names(table: Table, coordinates: tuple[str, ...] = ()) -> list[str]:
    """From the likeliest column that tells the turbines apart, or else from any such column of text."""
    others = {*coordinates, *_columns(table, _MODEL)}
    headed = [cells for name in _columns(table, _NAME) if any(cells := cell_texts(table, name))]
    texts = [cell_texts(table, name) for name in table.names if name not in others and len(table) > 1]
    texts = [cells for cells in texts if all(is_text(cell) and len(cell) <= 40 for cell in cells)]
    for cells in (*headed, *texts):
        filled = [cell for cell in cells if cell]
        if len(set(filled)) == len(filled):
            return cells
    return headed[0] if headed else [""] * len(table)


def with_turbines(positions: Positions, table: Table) -> Positions:
    """The positions with the table's models and hub heights."""
    models = next((cells for name in _columns(table, _MODEL) if any(cells := table.text(name))), None)
    heights, warnings = None, positions.warnings
    for name in _columns(table, _HUB)[:1]:
        heights, unread = _heights(table, name)
        if unread:
            warning = f"{table.path.name}: '{unread[0][:40]}' in '{name}' is no hub height, and is not used."
            warnings += (warning,)
    diameters = {cell for name in _columns(table, _DIAMETER)[:1] for cell in table.text(name) if cell}
    if len(diameters) > 1 and len(set(models or ()) - {""}) < 2:
        warnings += (
            f"{table.path.name} lists more than one rotor diameter, which is not used. Name each turbine in a "
            "column 'model' and set farm.mixed = true.",
        )
    return replace(positions, models=models, hub_heights=heights, warnings=warnings)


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
