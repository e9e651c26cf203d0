"""A run's summary and map as Prefect artifacts."""

import base64
import re
import string
from collections.abc import Mapping
from typing import Any

from prefect.artifacts import create_image_artifact, create_markdown_artifact

from windyield.outputs import headline
from windyield.store.digest import digest
from windyield_catalogs.folder import Folder


def publish_artifacts(summary: Mapping[str, Any]) -> None:
    """Keyed by the output directory, so that Prefect shows each study's history together."""
    study = digest(summary["directory"])[:8]
    key = f"windyield-summary-{study}"
    create_markdown_artifact(markdown(summary), key=key, description="Summary of the run")
    for number, turbine in enumerate(summary["turbines"], 1):
        image = Folder(summary["directory"]).read(f"{turbine['name']}.png")
        if image is not None:
            # The server cannot reach our storage, so the picture travels in its URL.
            url = "data:image/png;base64," + base64.b64encode(image.tobytes()).decode()
            described = _text(headline.turbine_line(turbine))
            create_image_artifact(url, key=f"windyield-map-{study}-{number}", description=described)


def markdown(summary: Mapping[str, Any]) -> str:
    lines = [f"# {_text(summary['title'] or 'Annual energy')}", "", headline.wind_line(summary), ""]
    lines += [f"- **Warning:** {_text(warning)}" for warning in headline.all_warnings(summary)]
    lines += [f"- **Note:** {_text(notice)}" for notice in summary.get("notices", [])]
    if assumptions := summary.get("assumptions"):
        lines += ["", "## Assumed", ""]
        lines += [f"- {_text(each['text'])} ({_text(each['key'])})" for each in assumptions]
    for turbine in summary["turbines"]:
        heading, *rows = headline.figure_rows(turbine)
        table = [heading, ["---", *["---:"] * (len(heading) - 1)], *rows]
        lines += [
            "",
            f"## {_text(headline.turbine_line(turbine))}",
            "",
            *(f"| {' | '.join(row)} |" for row in table),
        ]
        lines += ["", *headline.total_lines(turbine)]
    closing = [*headline.comparison_lines(summary), f"Results are in {summary['directory']}"]
    return "\n\n".join(["\n".join(lines), *map(_text, closing)])


def _text(words: str) -> str:
    """Users' names stay text: no markup, link or HTML."""
    marks = "".join(set(string.punctuation) - set(".,-/%;'"))
    return re.sub(f"([{re.escape(marks)}])", r"\\\1", " ".join(words.split()))
