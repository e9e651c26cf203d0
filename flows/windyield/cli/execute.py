"""Running a study for the command line, and printing what came of it."""

from collections.abc import Mapping
from typing import Any

from windyield.cli.terminal import echo
from windyield.execution.choice import computing_on
from windyield.execution.progress import showing_progress
from windyield.orchestration.server import use_prefect
from windyield.outputs import headline
from windyield.outputs.publish import SUPERSEDED
from windyield.runner import run_study
from windyield.study import Study


def execute(study: Study, prefect: bool | None, workers: int | None, scheduler: str | None) -> None:
    with showing_progress():
        if use_prefect(prefect):
            from windyield.flow import study_flow

            path = str(study.path or study.folder)
            summary = study_flow(path, workers=workers, scheduler=scheduler, tables=study.tables())
        else:
            with computing_on(workers, scheduler):
                summary = run_study(study)
    print_summary(summary)


def print_summary(summary: Mapping[str, Any]) -> None:
    for warning in headline.all_warnings(summary):
        echo(f"Warning: {warning}", error=True)
    for notice in summary["notices"]:
        echo(notice, error=True)
    if moved := len(summary["superseded"]):
        echo(
            f"Moved {moved} of the last run's files that this one does not make to {SUPERSEDED}/.", error=True
        )
    if summary["title"]:
        echo(summary["title"])
    echo(headline.wind_line(summary))
    for turbine in summary["turbines"]:
        echo("")
        echo(headline.turbine_line(turbine))
        for label, *figures in headline.figure_rows(turbine):
            echo(f"  {label:<29}" + "".join(f"{figure:>10}" for figure in figures))
        for line in headline.total_lines(turbine):
            echo(f"  {line}")
    echo("")
    for line in headline.comparison_lines(summary):
        echo(line)
    if assumed := headline.assumption_lines(summary):
        echo("Assumed:")
        for line in assumed:
            echo(f"  - {line}")
    names = dict.fromkeys("".join(name.partition("/")[:2]) for name in summary["files"])
    echo(f"Results in {summary['directory']}: {', '.join(names)}")
