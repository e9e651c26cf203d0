"""`windyield run`: the main job."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from wind_physics.errors import InputError


def dask_options(command: Callable[..., None]) -> Callable[..., None]:
    about = "Local dask workers. Default: one for each core."
    workers = click.option("--workers", type=click.IntRange(min=1), metavar="N", help=about)
    scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this existing dask cluster.")
    return workers(scheduler(command))


@click.command()
@click.argument("files", nargs=-1, metavar="[STUDY.toml]")
@click.option(
    "--wind", multiple=True, metavar="FILES", help="Wind files or patterns, in place of a study file."
)
@click.option("--turbine", metavar="MODEL", help="With --wind: a catalog name or a file.")
@click.option("--hub-height", type=float, metavar="M", help="With --wind. Default: the turbine's own.")
@click.option(
    "--rotor-diameter", type=float, metavar="M", help="With --wind: for a power curve that lacks it."
)
@click.option("--roughness", metavar="Z0", help="With --wind: metres, a terrain or a raster. Default: auto.")
@click.option(
    "--allow-unproven", is_flag=True, help="With --wind: accept a rotor that rests on unproven theory."
)
@click.option("--at", metavar="LON,LAT", help="Assess one place in degrees, in place of a map.")
@click.option("--out", metavar="DIR", help="The output directory. Default: the study's, or results.")
@click.option(
    "--prefect/--no-prefect",
    default=None,
    help="Run as a Prefect flow, with an embedded server if none is configured. Default: only if one is.",
)
@dask_options
def run(
    files: tuple[str, ...],
    wind: tuple[str, ...],
    at: str | None,
    out: str | None,
    prefect: bool | None,
    workers: int | None,
    scheduler: str | None,
    **choices: Any,
) -> None:
    """Map or assess the annual energy of a study.

    \b
    windyield run study.toml
    windyield run --wind era5/*.nc --turbine generic-3.6mw --out results
    windyield run study.toml --at 7.84,55.49
    """
    from windyield.cli.execute import execute
    from windyield.study import build_study, load_study
    from windyield_catalogs.storage import resolve

    given = {name: value for name, value in choices.items() if value is not None and value is not False}
    if wind:
        # The shell expands a pattern into many words, of which only the first follows --wind.
        study = build_study(_tables([*wind, *files], given), Path.cwd(), "The command line")
    elif len(files) != 1:
        raise InputError(
            "Give one study file, or --wind FILES --turbine MODEL. `windyield init` writes a study file."
        )
    elif given:
        raise InputError(
            f"--{next(iter(given)).replace('_', '-')} goes with --wind. Put it in {files[0]} instead."
        )
    else:
        study = load_study(Path(files[0]))
    if at is not None:
        study = study.at(*_position(at))
    if out is not None:
        study = study.writing_to(resolve(out, Path.cwd()))
    execute(study, prefect, workers, scheduler)


def _tables(wind: list[str], given: dict[str, Any]) -> dict[str, Any]:
    if study_file := next((name for name in wind if name.lower().endswith(".toml")), None):
        raise InputError(f"Give either the study file {study_file} or --wind, not both.")
    if "turbine" not in given:
        raise InputError("--wind needs --turbine MODEL. `windyield turbines` lists the catalog.")
    entry = dict(given)
    roughness = entry.pop("roughness", "auto")
    try:
        roughness = float(roughness)
    except ValueError:
        roughness = str(roughness)
    turbine = {"model": entry.pop("turbine"), **entry}
    return {"wind": {"files": wind}, "profile": {"roughness": roughness}, "turbines": [turbine]}


def _position(text: str) -> tuple[float, float]:
    try:
        longitude, latitude = map(float, text.replace("−", "-").split(","))
    except ValueError:
        raise InputError(
            f"--at {text!r} is not a place. Give longitude, then latitude, with decimal points: 7.84,55.49"
        ) from None
    return longitude, latitude
