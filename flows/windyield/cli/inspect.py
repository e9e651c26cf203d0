"""`windyield inspect`."""

from pathlib import Path

import click


@click.command()
@click.argument("files", nargs=-1, required=True)
def inspect(files: tuple[str, ...]) -> None:
    """Show what wind files hold: variables, heights, period, gaps and extent.

    FILES are files, folders or patterns, or a study file.
    """
    from windyield.cli.describe_grids import describe_grids
    from windyield.cli.describe_tables import describe_tables
    from windyield.cli.terminal import echo
    from windyield.library.grids import are_grids
    from windyield.study import load_study
    from windyield_catalogs.grids.fields import Naming
    from windyield_catalogs.storage import find_sources

    study, naming, patterns, folder = None, Naming(), files, Path.cwd()
    if len(files) == 1 and files[0].lower().endswith(".toml"):
        study = load_study(Path(files[0]))
        naming = study.wind.naming
        patterns, folder = study.wind.files, study.folder
    if study and study.masts:
        for name, own in study.by_mast().items():
            for line in [f"Mast {name!r}", *describe_tables(find_sources(own.wind.files, folder), own)]:
                echo(line)
        return
    sources = find_sources(patterns, folder)
    lines = describe_grids(sources, naming) if are_grids(sources) else describe_tables(sources, study)
    for line in lines:
        echo(line)
