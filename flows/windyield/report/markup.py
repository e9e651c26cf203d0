"""The page's building blocks. A plain string is always escaped; only `Markup` is taken as HTML."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup, escape

Json = Mapping[str, Any]  # summary.json, or a part of it
UNKNOWN = "–"
_MOST_ROWS, _MOST_TURBINES = 12, 500  # shown without a click, and at all


def join(*parts: Any) -> Markup:
    """Text, markup and lists of them. What is None or False is left out."""
    return Markup("").join(
        join(*part) if isinstance(part, list | tuple) else part
        for part in parts
        if part is not None and part is not False
    )


def tag(name: str, *content: Any, **attributes: Any) -> Markup:
    """`name` may carry classes, as in "p.note". An attribute's underscores stand for hyphens."""
    name, *classes = name.split(".")
    named = attributes | ({"class": " ".join(classes)} if classes else {})
    written = "".join(
        f' {key.replace("_", "-")}="{f"{value:.1f}" if isinstance(value, float) else escape(value)}"'
        for key, value in named.items()
    )
    return Markup(f"<{name}{written}>{join(*content)}</{name}>")


def number(value: float | None, form: str = "") -> str:
    """Without a form, at least three digits, and no decimals from a hundred up."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 6) if value else 0
    return format(value, form or f",.{decimals}f").replace("-", "−")


def numbers(row: Json, **forms: str) -> list[str]:
    """Some of a row's values, each in the form that is given for its key."""
    return [number(row[key], form) for key, form in forms.items()]


def words(key: str) -> str:
    spaced = key.replace("_", " ")
    return spaced[:1].upper() + spaced[1:]


def short_path(path: str) -> str:
    """A file with its own folder only."""
    return "/".join(path.replace("\\", "/").split("/")[-2:])


def note(*content: Any) -> Markup:
    return tag("p.note", *content)


def table(heads: Sequence[Any], rows: Iterable[Sequence[Any]]) -> Markup:
    """The first column names a row; the others are figures. A phone shows a wide table's rows as cards."""
    is_wide = len(heads) > 5
    named = [{"data_name": each} if is_wide else {} for each in heads[1:]]
    body = []
    for first, *rest in rows:
        cells = [tag("td", cell, **name) for cell, name in zip(rest, named, strict=True)]
        body.append(tag("tr", tag("th", first, scope="row"), cells))
    head = tag("thead", tag("tr", [tag("th", each, scope="col") for each in heads]))
    return tag("div.scroll", tag("table.cards" if is_wide else "table", head, tag("tbody", body)), tabindex=0)


def turbine_table(names: Sequence[Any], columns: Mapping[str, Sequence[Any]]) -> Markup:
    """A row for each turbine. Those of a large farm are folded away."""
    heads, rows = ["Turbine", *columns], list(zip(names, *columns.values(), strict=True))
    rest = rows[_MOST_ROWS:_MOST_TURBINES]
    more = folded(f"{len(rest):,} more turbines", table(heads, rest)) if rest else None
    elsewhere = note(f"summary.json lists all {len(rows):,}.") if len(rows) > _MOST_TURBINES else None
    return join(table(heads, rows[:_MOST_ROWS]), more, elsewhere)


def bar(start: float, length: float, whole: float, kind: str = "kept") -> Markup:
    """For a table's cell. `kind` is "kept", "lost" or "part"."""
    left, width = (min(max(part / (whole or 1), 0), 1) for part in (start, length))
    return tag("div.bar", tag(f"i.{kind}", style=f"margin-left:{left:.1%};width:{width:.1%}"))


def facts(rows: Mapping[str, Any]) -> Markup:
    return tag("dl", [tag("div", tag("dt", name), tag("dd", value)) for name, value in rows.items() if value])


def figure(title: str, *content: Any, caption: str = "", size: str = "") -> Markup:
    """`size` is "", "half", "wide" or "full": a third of a desktop's row, a half, two thirds or all."""
    parts = tag("figcaption", title), *content, note(caption) if caption else None
    return tag(f"figure.{size}" if size else "figure", *parts)


half = functools.partial(figure, size="half")


def panels(*figures: Any) -> Markup:
    return tag("div.panels", *figures) if join(*figures) else Markup()


def legend(entries: Iterable[tuple[str, str]]) -> Markup:
    """Colours with their names, which wrap as text does."""
    return tag("ul.legend", [tag("li", tag("i", style=f"background:{ink}"), name) for ink, name in entries])


def folded(title: str, *content: Any) -> Markup:
    return tag("details", tag("summary", title), *content)
