"""The one way to tell a user that something which they gave has no effect.

The function that passes an input over returns the note among its warnings, so a run and the library say the same.
"""

from collections.abc import Iterable

from windyield_catalogs.settings import Section


def unused(what: str, why: str, remedy: str = "", plural: bool = False) -> str:
    """The warning for a key, a column, a file or a feature. `why` is a clause, and `remedy` a sentence."""
    return f"{what} {'are' if plural else 'is'} not used: {why}. {remedy}".rstrip()


def unused_keys(section: Section, table: str, keys: Iterable[str], why: str, remedy: str = "") -> list[str]:
    """One warning for those of these keys of a table that the user changed from their defaults, or none."""
    fields = type(section).model_fields
    given = [
        key for key in keys if getattr(section, key) != fields[key].get_default(call_default_factory=True)
    ]
    named = ", ".join(f"{table}.{key}" for key in given)
    return [unused(named, why, remedy, len(given) > 1)] if given else []
