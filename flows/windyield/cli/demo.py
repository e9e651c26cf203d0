"""`windyield demo`."""

from pathlib import Path

import click

from windyield.cli.run import dask_options


@click.command()
@click.option("--out", type=click.Path(path_type=Path), default="demo", metavar="DIR", help="Default: demo.")
@click.option("--prefect/--no-prefect", default=True, help="Default: run as a Prefect flow.")
@dask_options
def demo(out: Path, prefect: bool, workers: int | None, scheduler: str | None) -> None:
    """Make a synthetic coast with hills and a forest, and map its annual energy."""
    from windyield.cli.execute import execute
    from windyield.demo import make_demo
    from windyield.execution.progress import showing_progress
    from windyield.study import load_study

    with showing_progress():
        study = make_demo(out)
    execute(load_study(study), prefect, workers, scheduler)
    click.echo(f"The wind and the ground are synthetic. {study} is an example for a study of your own.")
