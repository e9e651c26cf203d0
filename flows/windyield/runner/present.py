"""The last steps: write the tables, draw what people look at, then put all results in place at once."""

from pathlib import Path

from wind_physics.flags import caution
from wind_physics.layers import COMPARISON
from windyield.execution.progress import progress
from windyield.outputs.gis import GisExport
from windyield.outputs.landmarks import landmarks_of
from windyield.outputs.map_image import save_map
from windyield.outputs.netcdf import set_attributes
from windyield.outputs.ownership import checksum, study_file_name
from windyield.outputs.publish import SUMMARY, publish
from windyield.outputs.results import Results
from windyield.outputs.summary import Summary, run_attributes, summarise, write_summary
from windyield.outputs.tables import write_farm_tables, write_spacing_curves, write_wind_tables
from windyield.report import REPORT
from windyield.report.page import render
from windyield.runner.series import SERIES_ENDINGS
from windyield.runner.workspace import Run, private_folder
from windyield.store.usage import left_behind_notices, pile_notices
from windyield_catalogs.folder import Folder, storage_errors


def export_results(run: Run, results: Results, gis: GisExport) -> Summary:
    """Make the summary, and every file that follows from it and from the NetCDF files."""
    study, staging, plans, read = run.study, run.staging, run.caller.uncounted, sorted(run.months_read)
    store = {"months_read": read, "months_reused": len(plans[0].months) - len(read)} if plans else None
    wind = {each.location for each in run.wind_files.sources}
    inputs = sorted(run.caller.inputs.values(), key=lambda each: each.location not in wind)
    summary = summarise(study, results, inputs, store, run.notes)
    turbines, land, best = summary["turbines"], results.assessment.land, results.assessment.best
    cautions = [caution(entry["flagged_cells"]) for entry in turbines]
    is_site, in_utc = summary["wind"]["kind"] == "site", summary["wind"].get("utc_offset_hours") is not None
    label = "Writing tables" if is_site else "Writing for GIS"
    with storage_errors(str(staging)), progress(label, len(turbines)) as advance:
        write_wind_tables(staging, summary["wind"])
        for entry, farm, words in zip(turbines, results.farms.values(), cautions, strict=True):
            series = [staging / f"{entry['name']}{ending}.nc" for ending in SERIES_ENDINGS.values()]
            for file in filter(Path.exists, [staging / entry["file"], *series]):
                set_attributes(file, run_attributes(farm.assessment.maps, summary, entry["warnings"]))
            write_farm_tables(staging, entry, farm, study.output.series, in_utc)
            if not is_site:
                gis.write(staging / entry["file"], words, farm.totals, land)
            advance()
        if best:
            warnings = [f"{entry['name']}: {note}" for entry in turbines for note in entry["warnings"]]
            file = staging / summary[COMPARISON]["file"]
            set_attributes(file, run_attributes(best, summary, warnings))
            write_spacing_curves(staging, summary[COMPARISON]["spacing_curves"])
            if not is_site:
                gis.write(file, " ".join(dict.fromkeys(filter(None, cautions))), None, land)
    return summary


def draw_results(run: Run, summary: Summary) -> None:
    if summary["wind"]["kind"] == "grid":
        with storage_errors(str(run.staging)), progress("Drawing maps", len(summary["turbines"])) as advance:
            for turbine in summary["turbines"]:
                results, picture = run.staging / turbine["file"], run.staging / f"{turbine['name']}.png"
                landmarks = landmarks_of(summary, turbine, run.staging.joinpath)
                save_map(results, picture, caution(turbine["flagged_cells"]), landmarks)
                advance()
    if run.study.output.report:
        page = render(summary | {"files": sorted([*_staged(run), REPORT, SUMMARY])}, run.staging.joinpath)
        Folder(str(run.staging)).write(REPORT, [page])


def _staged(run: Run) -> list[str]:
    files = filter(Path.is_file, run.staging.rglob("*"))
    return sorted(path.relative_to(run.staging).as_posix() for path in files)


def publish_results(run: Run, summary: Summary) -> Summary:
    """Returns the summary, with where it is and what else the user must be told."""
    study, names = run.study, _staged(run)
    run.check_zarr_stores()
    with storage_errors(str(run.staging)):
        checksums = {name: checksum((run.staging / name).open("rb")) for name in names}
    own = study_file_name(study.path, study.directory)
    summary = summary | {"files": sorted([*names, SUMMARY]), "study_file": own, "checksums": checksums}
    write_summary(run.staging, summary)
    about_the_store = [*pile_notices(run.store), *left_behind_notices(private_folder(study), run.store)]
    run.confirm_lock()
    published = publish(run.staging, study.directory, summary)
    notices = [*run.wind_files.notices, *published.notices, *about_the_store]
    return summary | {"directory": study.directory, "superseded": published.superseded, "notices": notices}
