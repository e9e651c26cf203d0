"""The `turbines` and `turbine` commands."""

import math
from pathlib import Path
from typing import Any

import click

from wind_physics.errors import InputError, suggestion
from wind_physics.notes import Assumption


class _Span(click.ParamType):
    """LOW:HIGH with either end left open, or one value."""

    name = "low:high"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        ends = str(value).split(":")
        try:
            low, high = float(ends[0] or 0), float(ends[-1] or math.inf)
        except ValueError:
            low = high = math.nan
        if len(ends) > 2 or not low <= high:
            self.fail(f"'{value}' is not a range such as 100:150, 100: or :150.", param, ctx)
        return low, high


@click.command()
@click.argument("words", nargs=-1)
@click.option("--power", type=_Span(), default=":", help="Rated power in kW, such as 3000:5000.")
@click.option("--diameter", type=_Span(), default=":", help="Rotor diameter in m, such as 120: or :150.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def turbines(
    words: tuple[str, ...], power: tuple[float, float], diameter: tuple[float, float], as_json: bool
) -> None:
    """List the turbine catalog.

    WORDS keep the turbines that have them all in their name, maker or kind (generic, commercial,
    reference).
    """
    import json

    from windyield_catalogs.turbines import catalog, generic_hint, search

    everything = catalog()
    found = [
        entry
        for entry in search(everything, list(words))
        if power[0] <= entry.rated_power / 1e3 <= power[1]
        and diameter[0] <= entry.rotor_diameter <= diameter[1]
    ]
    found.sort(key=lambda entry: (entry.kind != "generic", entry.kind, entry.rated_power, entry.name))
    if as_json:
        keys = ("name", "maker", "kind", "rotor_diameter", "hub_height", "thrust")
        listed = [
            {key: getattr(entry, key) for key in keys} | {"rated_power_kw": entry.rated_power / 1e3}
            for entry in found
        ]
        click.echo(json.dumps(listed, indent=2))
        return
    if not found:
        known = {word for entry in everything for word in (entry.name, entry.kind, *entry.maker.split())}
        near = "" if search(everything, list(words)) else suggestion(" ".join(words), sorted(known), 3)
        click.echo(f"No turbine matches.{near}{generic_hint(' '.join(words))}", err=True)
        return
    # Plain text, never cut to the terminal's width: names are copied from here.
    rows = [("Name", "Maker", "Kind", "Thrust", "kW", "Rotor m", "Hub m", "W/m2")]
    for entry in found:
        size = f"{entry.rated_power / 1e3:g}", f"{entry.rotor_diameter:g}"
        hub, loading = (
            f"{entry.hub_height:g}" if entry.hub_height else "-",
            entry.rated_power / entry.swept_area,
        )
        rows.append((entry.name, entry.maker, entry.kind, entry.thrust, *size, hub, f"{loading:.0f}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<<<<>>>>", widths, strict=True)
        click.echo("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells))
    hint = "Any other size: a name like generic-4.2mw-150m."
    click.echo(f"{len(found)} of {len(everything)} turbines. {hint}", err=True)


@click.command()
@click.argument("model")
@click.option("--rotor-diameter", type=float, help="In m, for a power curve that does not give it.")
@click.option(
    "--fluid",
    type=click.Choice(["air", "water", "seawater"], case_sensitive=False),
    default="air",
    help="Work out a rotor's curves in this fluid.",
)
@click.option("--channel", is_flag=True, help="The rotor fills a channel, so that its Cp may reach 1.")
@click.option("--json", "as_json", is_flag=True, help="Print the curves as JSON.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw Cp, power and thrust into this .png, .svg or .pdf file.",
)
def turbine(
    model: str, rotor_diameter: float | None, fluid: str, channel: bool, as_json: bool, plot: Path | None
) -> None:
    """Show one turbine's curves.

    MODEL is a catalog name, or a turbine file (.toml) or a power curve (.csv, .xlsx, .wtg, .pow, .yaml).
    """
    import json

    from windyield.cli import turbine_sheet
    from windyield_catalogs.settings import validate
    from windyield_catalogs.turbines import load_turbine
    from windyield_catalogs.turbines.stated import StatedInFlow

    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: the name must end in .png, .svg or .pdf.")
    # Looking at an unproven rotor needs no consent; it is labelled wherever it is shown.
    keys = {"rotor_diameter": rotor_diameter, "allow_unproven": True, "fluid": fluid, "in_channel": channel}
    stated = validate(StatedInFlow, keys, "--rotor-diameter")
    loaded = load_turbine(model, Path(), stated)
    if plot:
        from windyield.cli.turbine_plot import plot_turbine

        try:
            plot.parent.mkdir(parents=True, exist_ok=True)
            plot_turbine(loaded, stated.flow).savefig(plot, dpi=130)
        except OSError as error:
            raise InputError(f"{plot} cannot be written: {error.strerror}. Choose another place.") from None
        click.echo(f"Wrote {plot}", err=True)
    if as_json:
        click.echo(json.dumps(turbine_sheet.as_json(loaded, stated.flow)))
    else:
        click.echo(turbine_sheet.as_text(loaded, stated.flow))
    for note in loaded.warnings:
        click.echo(f"{'Assumed' if isinstance(note, Assumption) else 'Warning'}: {note}", err=True)
