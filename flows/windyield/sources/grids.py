"""What a gridded source must satisfy, and what a user should know about it."""

from collections.abc import Sequence

from wind_physics.errors import InputError
from wind_physics.wind.hub_plan import HubPlan, Profile
from windyield.study import Study
from windyield.study.mast import LongTermSection, MastSection
from windyield.study.wind import WindOptions
from windyield_catalogs.grids.fields import Contents, Naming, with_reasons


def refuse_mast_settings(
    wind: WindOptions, mast: MastSection, long_term: LongTermSection | None = None
) -> None:
    given = {
        "[wind.columns]": wind.columns,
        "[mast]": mast != MastSection.model_validate({}),
        "[long_term]": long_term,
    }
    if table := next((table for table, value in given.items() if value), None):
        raise InputError(
            f"{table} is for mast tables, but wind.files are grids. Remove it; a grid's variables are named under "
            "[wind.variables]."
        )


def map_keys(study: Study) -> list[str]:
    """Those of the study's keys that only a map can serve."""
    given = {
        "[atlas]": study.atlas and not study.site,
        "[[exclusions]]": study.exclusions,
        "[zones]": study.zones,
        "output.crs": study.output.crs,
        "output.wrg": study.output.wrg,
    }
    return [key for key, value in given.items() if value]


def require_named(naming: Naming, contents: Sequence[Contents]) -> None:
    used = {field.variable for file in contents for field in file.fields}
    left_out = [each for file in contents for each in file.left_out]
    for name, named in naming.variables.items():
        own = [each for each in left_out if each.variable == name]
        if name in used or (own and named is False):
            continue
        if own:
            raise InputError(f"[wind.variables] names {name!r}, which cannot be used: {own[0].reason}.")
        held = ", ".join([*sorted(used), *with_reasons(left_out)])
        raise InputError(
            f"[wind.variables] names {name!r}, which no wind file has. They have {held}. Correct the name."
        )


def displacement_notes(profile: Profile, plans: Sequence[HubPlan]) -> list[str]:
    unknown = profile.displacement is None and any(
        any(plan.above_displacement) and plan.displacement is not None for plan in plans
    )
    note = (
        "MERRA-2's 2 m and 10 m winds are above the displacement height, which the files lack (DISPH), so it is "
        "taken as zero. That misstates the shear over forest; add the files that have DISPH."
    )
    return [note] if unknown else []
