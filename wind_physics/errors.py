"""The errors that a user can act on."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, key or value cannot be used. The message names it, the cause and the remedy."""


class NotOneRecordError(InputError):
    """Files that were given as one record are of several masts, products or scenarios."""


class RunError(RuntimeError):
    """The input is sound but the machine, cluster or a service stopped the run."""


class TransientError(RunError):
    """A failure that may pass by itself, and so the only kind that a flow retries."""


def suggestion(word: str, known: Iterable[str], most: int = 1) -> str:
    """A sentence that offers the known names nearest to a mistyped one, or nothing."""
    spelled = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), spelled, n=most, cutoff=0.6)
    return f" Did you mean {' or '.join(repr(spelled[name]) for name in near)}?" if near else ""
