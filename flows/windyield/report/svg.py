"""A matplotlib figure as an element of the page, drawn at a phone's width. Lengths are in points."""

import io
import re
from collections.abc import Sequence

from markupsafe import Markup
from matplotlib.figure import Figure

from windyield.outputs.map_drawing import POINTS_PER_INCH
from windyield.report.markup import tag

WIDTH = 340
FONT_SIZE = 11.5
NAME_SIZE = 10


def new_figure(height: float) -> Figure:
    return Figure((WIDTH / POINTS_PER_INCH, height / POINTS_PER_INCH), dpi=POINTS_PER_INCH, frameon=False)


def names_over(drawing: Figure, labels: Sequence[tuple[str, float, float]]) -> list[Markup]:
    """Users' names around their centres, as an overlay: a browser has fonts for scripts that matplotlib lacks."""
    top = drawing.bbox.height + 0.35 * NAME_SIZE
    return [tag("text.name", name, x=x, y=top - y, font_size=NAME_SIZE) for name, x, y in labels]


def inline_svg(drawing: Figure, label: str, *overlay: list[Markup]) -> Markup:
    """`label` is for screen readers. matplotlib escapes the text that it draws."""
    file = io.StringIO()
    drawing.savefig(file, format="svg")
    document = file.getvalue()
    content = document[document.index("<g ") : document.rindex("</svg>")]
    # Every figure numbers its groups from 1, and nothing refers to them.
    content = re.sub(r'<g id="[^"]*"', "<g", content)
    # Six decimals of a point would double the size of a coastline.
    content = re.sub(r"(?m)^([ML] -?\d+\.\d\d)\d*( -?\d+\.\d\d)\d* $", r"\1\2", content)
    box = f"0 0 {WIDTH} {drawing.bbox.height:.0f}"
    return tag("svg", Markup(content), *overlay, viewBox=box, role="img", aria_label=label)
