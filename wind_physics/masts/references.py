"""Which of several long-term references to use. Each is given as `correct`'s report on the mast's top level."""

from collections.abc import Mapping, Sequence
from typing import Any

from wind_physics.masts.long_term import GOOD_CORRELATION, SHORT_REFERENCE, WHOLE_YEAR
from wind_physics.notes import Assumption

Report = Mapping[str, Any]
NOTABLE_SPREAD = 0.02  # of the long-term mean speeds; the correction's own uncertainty is 1% or more


def shortcomings(report: Report) -> list[str]:
    found = {
        f"correlation under {GOOD_CORRELATION:g}": report["correlation"] < GOOD_CORRELATION,
        f"under {SHORT_REFERENCE:g} years": report["years"] < SHORT_REFERENCE - 0.1,
        f"under {WHOLE_YEAR:g} shared days": report["concurrent_days"] < WHOLE_YEAR,
        "a step or trend": report["reference_change"] is not None,
    }
    return [name for name, has in found.items() if has]


def best_reference(reports: Sequence[Report]) -> int:
    """That with the fewest shortcomings, and of those the highest correlation."""
    ranks = [(len(shortcomings(each)), -each["correlation"]) for each in reports]
    return ranks.index(min(ranks))


def choice_notes(reports: Sequence[Report]) -> list[str]:
    if len(reports) < 2:
        return []
    used = reports[best_reference(reports)]
    text = (
        f"Of {len(reports)} references, {used['reference']} is used: it has the highest correlation "
        f"({used['correlation']:.3f}) of those with the fewest shortcomings."
    )
    notes: list[str] = [Assumption(text, "long_term.reference")]
    rivals = [each for each in reports if len(shortcomings(each)) == len(shortcomings(used))]
    furthest = max(rivals, key=lambda each: abs(each["long_term_speed"] - used["long_term_speed"]))
    if abs(change := furthest["long_term_speed"] / used["long_term_speed"] - 1) > NOTABLE_SPREAD:
        notes.append(
            f"The references disagree: {furthest['reference']} gives a long-term speed {change:+.1%} from that of "
            f"{used['reference']}, which is used. P90 does not hold that difference. Give them one "
            "long_term.period, or raise uncertainty.wind_data."
        )
    return notes
