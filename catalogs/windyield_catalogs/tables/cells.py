"""What one cell holds: nothing, a number in some country's spelling, a date, a unit or text."""

import re
from collections.abc import Iterable

MISSING = frozenset(
    spelling
    for word in (
        *("", "-", "--", "---", "–", "—", "?", ".", "NaN", "-NaN", "NA", "N/A", "n.a.", "null", "None"),
        *("missing", "Inf", "-Inf", "+Inf", "#N/A", "#NV", "#VALUE!", "#DIV/0!", "#NUM!", "#REF!", "#WERT!"),
    )
    for spelling in (word, word.lower(), word.upper(), word.capitalize())
) | {"MM"}  # NOAA's buoys

_AS_ASCII = str.maketrans("−–－．，０１２３４５６７８９\u00a0\u202f\u2009", "---.,0123456789   ")
# A line that starts with "#", unless that is a spreadsheet's error or a numbered row such as "#7,".
COMMENT = re.compile(r" *#(?!(?:N/A|NV|[A-Z/0]+[!?]|\d+|#+)[\t,;|])[^\n]*")
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+|(,\d{2})+,\d{3})(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_DATE = re.compile(
    r"(\d{1,4}[-/.年] ?\d{1,2}[-/.月] ?\d{1,4}|\d{1,2}:\d\d|\d{8}[T_ :]\d\d"
    r"|(\d\d? \d\d? \d{4}|\d{4} \d\d? \d\d?)(?= +\d\d?:\d\d|$)"
    r"|(\w+,? )?(\d{1,2}\w{0,2}\.?[-/ ]?[^\W\d]{3,9}\.?,?[-/ ]?|[^\W\d]{3,9}\.? \d{1,2}\w{0,2},? )\d{2,4}\b)"
    r"(, \d\d?:)?[\w\s:.+\-/()]{0,40}"
)
_PERIOD = re.compile(
    r"(19|20)\d\d([-/.M](0[1-9]|1[0-2])|[- ]?Q[1-4])|((0[1-9]|1[0-2])[-/.]|Q[1-4][- ])(19|20)\d\d"
    r"|(jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])([a-z]{0,6}\.?[- ](19|20)|-)\d\d",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[\[(].*[\])]|(\d+([.,]\d+)? ?)?(m|ft)|-|%.{0,3}|.{0,2}[°º˚].?|deg.*|grad|rad|[ckf]|cel[sc]ius|kelvin"
    r"|m ?/ ?s(ec)?|m ?s\^?-1|mps|met(er|re)s?(.*sec.*)?|km/?h|kph|mph|kts?|kn|knots"
    r"|[hk]?pa|mb|mbar|millibars?"
    r"|[kmg]?wh?|k?n|kg/m.*|w/m.*|rpm|v|volts?|mm|km|s|ts|rn|utc|units?|percent|(yyyy|dd|mm|hh)[-/.:].*"
    r"|avg|smp|std|max|min|tot|wvc|mean|sd|atm|yr|mo|dy|hr|mn|sec|nmi|hhmm|0[.,]0*1 ?[a-z°].*",
    re.IGNORECASE,
)


def readings(cell: str) -> dict[str, float]:
    """The number that a cell is under each decimal mark that can read it: 1,234 has two readings."""
    cell = cell.strip().lstrip("'").translate(_AS_ASCII)
    if cell.startswith('="'):
        cell = cell[2:-1]
    if _SPACED.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    if not _NUMBER.fullmatch(cell):
        return {}
    found = {}
    for mark, other in (".,", ",."):
        if _GROUPED[mark].fullmatch(cell) or (other not in cell and cell.count(mark) <= 1):
            found[mark] = float(cell.replace(other, "").replace(mark, "."))
    return found


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    return {next(iter(found)) for found in map(readings, cells) if len(found) == 1}


def is_period(cell: str) -> bool:
    """A month or quarter with its year. Some, such as 03.2024, may be numbers too."""
    return bool(_PERIOD.fullmatch(cell))


def is_date(cell: str) -> bool:
    """A date, a time or both."""
    return bool(_DATE.fullmatch(cell.lstrip("'"))) and not readings(cell)


def is_value(cell: str) -> bool:
    """A number, a date or a time."""
    return bool(readings(cell) or _DATE.fullmatch(cell.lstrip("'")))


def is_text(cell: str) -> bool:
    return cell not in MISSING and not is_value(cell)


def is_unit(cell: str) -> bool:
    """What stands in the rows under a header: a unit, a height or the name of a statistic."""
    return bool(_UNIT.fullmatch(cell))
