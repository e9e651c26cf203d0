"""What was recognised in gridded files, in words."""

import pyproj

from wind_physics.notes import Assumption
from wind_physics.places import Places
from wind_physics.places.grid import Grid
from wind_physics.wind.record import step_hours
from windyield.library.grids import scan_files
from windyield_catalogs.grids.archive import assemble
from windyield_catalogs.grids.cautions import cautions, gaps
from windyield_catalogs.grids.fields import Field, LeftOut, Naming, with_reasons
from windyield_catalogs.grids.overlaps import files_as_one_record
from windyield_catalogs.storage import Source, describe

_GAPS_SHOWN = 5


def describe_grids(sources: list[Source], naming: Naming) -> list[str]:
    contents = scan_files(sources, naming)
    archive = files_as_one_record(assemble(contents, None, None, describe(sources)))
    times, breaks = archive.times, gaps(archive.times)
    first, last = times[[0, -1]].astype("datetime64[m]")
    lines = [
        f"Files      {len(sources):,} ({sum(source.size for source in sources) / 1e6:,.1f} MB)",
        *([f"Product    {archive.product}"] if archive.product else []),
        f"Extent     {_extent(archive.places)}",
        f"Period     {first} to {last}, {times.size:,} steps of {step_hours(times):g} h",
        f"Gaps       {len(breaks) or 'none'}",
        *(f"           after {before} until {after}" for before, after in breaks[:_GAPS_SHOWN]),
        f"Heights    {', '.join(f'{height:g}' for height in archive.heights('speed'))} m"
        + ("" if archive.heights("direction") else "; no direction, so wakes use an even rose"),
        "Variables",
    ]
    used = [placed.field for stack in archive.fields.values() for placed in stack]
    used.sort(key=lambda field: (-field.height, field.quantity))
    lines += dict.fromkeys(f"  {field.variable:<14} {_decision(field)}" for field in used)
    read = {field.variable for field in used}
    left_out = [each for file in contents for each in file.left_out] + [
        LeftOut(field.variable, f"another variable states the {field.quantity} more plainly")
        for file in contents
        for field in file.fields
        if field.variable not in read
    ]
    # Those with a reason come first, a line for each reason.
    reasons = with_reasons(sorted(left_out, key=lambda each: not each.reason))
    lines += [f"{'' if number else 'Not used':<10} {reason}" for number, reason in enumerate(reasons)]
    notes = cautions(archive, archive.fields)
    return lines + [f"{'Assumed' if isinstance(note, Assumption) else 'Warning'}: {note}" for note in notes]


def _extent(places: Places) -> str:
    steps = f", in steps of {places.x_step:g} x {places.y_step:g}" if isinstance(places, Grid) else ""
    if isinstance(places, Grid) and places.crs is None:
        return f"{places}{steps}"
    ends = ((f"{each.min():.3f}", f"{each.max():.3f}") for each in places.degrees())
    east, north = (" to ".join(dict.fromkeys(pair)) for pair in ends)
    if isinstance(places, Grid):
        steps += f" (projected: {pyproj.CRS(places.crs).to_cf().get('grid_mapping_name', 'other').replace('_', ' ')})"
    return f"{places}{steps}, at longitude {east}, latitude {north}"


def _decision(field: Field) -> str:
    level = f" at {field.height:g} m" if field.height else ""
    datum = " above the displacement height" * field.above_displacement
    turned = ", along the grid and turned to true north" * bool(field.along)
    return f"{field.quantity}{level}{datum}{turned}; by {field.basis}"
