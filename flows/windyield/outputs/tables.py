"""A farm's tables as files, and the curve of loss against spacing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wind_physics.layers import COMPARISON
from windyield.outputs.farm_plots import plot_loss_against_spacing
from windyield.outputs.results import FarmResults
from windyield.outputs.summary import with_note
from windyield.outputs.totals import time_labels
from windyield_catalogs.masts.tab import write_tab
from windyield_catalogs.tables import write_csv


def write_farm_tables(
    folder: Path,
    entry: Mapping[str, Any],
    results: FarmResults,
    with_power: bool,
    in_utc: bool,
) -> None:
    """`entry` is the farm's in the summary."""
    figures, site, stem = results.figures, results.site, folder / entry["name"]
    # By title, with their digits. Positions need more than the rest.
    tables: dict[str, tuple[Any, int]] = {
        "gross_to_net": (figures.gross_to_net, 7),
        "uncertainty": (figures.uncertainty, 7),
        "turbine_yields": (figures.turbine_yields, 9),
        "monthly": (results.monthly, 7),
    }
    if site:
        write_tab(Path(f"{stem}_climate.tab"), site.tab)
        if site.turbulence:
            write_csv(Path(f"{stem}_effective_turbulence.csv"), site.turbulence[0], digits=5)
    if site and (measured := site.measured):
        own = {name: measured[name].values for name in ("air_density", "power_kw")}
        own["filled"] = measured["filled"].values.astype(int)
        tables["series"] = _wind(measured, in_utc) | own | _temperature(measured), 6
    if site and site.steps and with_power and (series := results.assessment.series):
        gross, net = series["gross_power"].values, series["power"].values
        powers = {"gross_kw": gross, "net_kw": net, "farm_kw": net * entry["farm"]["turbines"]}
        tables["power"] = _wind(site.steps, in_utc) | powers | _temperature(site.steps), 6
    for title, (columns, digits) in tables.items():
        if columns:
            write_csv(Path(f"{stem}_{title}.csv"), with_note(columns, entry["unproven"]), digits=digits)


def _wind(steps: Any, in_utc: bool) -> dict[str, Any]:
    times = time_labels(steps["time"].values, in_utc)
    return {"time": times, "wind_speed": steps["speed"].values, "wind_direction": steps["direction"].values}


def _temperature(steps: Any) -> dict[str, Any]:
    return {"temperature": steps["celsius"].values.round(2)} if "celsius" in steps else {}


def write_wind_tables(folder: Path, wind: Mapping[str, Any]) -> None:
    """`wind` is the summary's."""
    references = wind.get("long_term_references", [])
    if masts := wind.get("masts"):
        references = [
            {"mast": each["name"]} | row for each in masts for row in each.get("long_term_references", [])
        ]
    if references:
        write_csv(
            folder / "long_term_references.csv",
            {key: [row[key] for row in references] for key in references[0]},
        )
    if pairs := wind.get("cross_prediction"):
        keys = ("from", "to", "measured", "predicted", "error")
        write_csv(folder / "cross_prediction.csv", {key: [pair[key] for pair in pairs] for key in keys})


def write_spacing_curves(folder: Path, curves: Mapping[str, Any]) -> None:
    """If any turbine has more than one spacing."""
    if len(curves["turbine"]) > len(set(curves["turbine"])):
        write_csv(folder / f"{COMPARISON}.spacing.csv", curves)
        plot_loss_against_spacing(curves).savefig(folder / f"{COMPARISON}.spacing.png", dpi=110)
