"""Users' names in pictures: in whatever script an installed font has, and never on top of each other."""

import contextlib
import functools
import unicodedata
from collections.abc import Iterator, Sequence

from matplotlib import font_manager
from matplotlib.text import Text

from wind_physics.constants import Array

_FAMILY = "DejaVu Sans"  # which comes with matplotlib
_NO_GLYPH = "\N{WHITE SQUARE}"
_LONGEST_LABEL = 18  # characters


def lettered(text: Text) -> Text:
    """Give a text the installed fonts that it needs. A character that none has becomes a box, without a warning."""
    text.set_parse_math(False)
    missing = {each for each in text.get_text() if each != "\n" and not " " <= each <= "~"}
    if not missing:
        return text
    families = []
    for family, path in _fonts():
        if found := {each for each in missing if ord(each) in _characters(path)}:
            families.append(family)
            if not (missing := missing - found):
                break
    text.set_fontfamily(list(dict.fromkeys([_FAMILY, *families])))
    text.set_text("".join(_NO_GLYPH if each in missing else each for each in text.get_text()))
    return text


def _fonts() -> Iterator[tuple[str, str]]:
    """Each family's plain face. Last Resort has only boxes, and TeX's fonts keep symbols under letters' codes."""
    plain = {
        font.name
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight, font.stretch) == ("normal", 400, "normal")
        and not font.name.lstrip(".").startswith(("Last", "cm", "STIX"))
    }
    for family in (_FAMILY, *sorted(plain - {_FAMILY})):
        yield family, font_manager.findfont(font_manager.FontProperties(family=[family]))


@functools.cache
def _characters(path: str) -> frozenset[int]:
    with contextlib.suppress(OSError, RuntimeError):  # a damaged font, or one of bitmaps
        if (font := font_manager.get_font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


def placed_labels(
    names: Sequence[str], places: Array, size: float, box: Sequence[float], gap: float = 0
) -> list[tuple[str, float, float]]:
    """The names that find room within a `box` (left, bottom, right, top), each with its centre. All is in points.

    With a `gap`, the places are dots of that radius, and a name stands beside its own and clear of the others.
    """
    taken = [(x, y, gap, gap) for x, y in places.tolist()] if gap else []
    placed = []
    for name, (x, y) in zip(names, places.tolist(), strict=True):
        name = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 5]}…{name[-4:]}"
        ems = sum(1 if c in "MWmw" or unicodedata.east_asian_width(c) in "WF" else 0.65 for c in name)
        wide, tall = ems * size / 2, size / 2
        beside, over = gap + wide + 1, gap + tall + 1
        for across, up in ((0, over), (0, -over), (beside, 0), (-beside, 0)) if gap else ((0, 0), (0, -over)):
            at_x, at_y = x + across, y + up
            fits = box[0] + wide <= at_x <= box[2] - wide and box[1] + tall <= at_y <= box[3] - tall
            if fits and all(abs(at_x - a) >= wide + w or abs(at_y - b) >= tall + h for a, b, w, h in taken):
                taken.append((at_x, at_y, wide, tall))
                placed.append((name, at_x, at_y))
                break
    return placed
