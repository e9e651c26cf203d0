"""The user's CDS address and key, from where ECMWF's clients keep them."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from wind_physics.errors import InputError
from windyield_catalogs.text import read_text

_DEFAULT_URL = "https://cds.climate.copernicus.eu/api"
# The prefix of the variables URL and KEY, the variable that names the file, and the file.
_PLACES = (
    ("CDSAPI", "CDSAPI_RC", "~/.cdsapirc"),
    ("ECMWF_DATASTORES", "ECMWF_DATASTORES_RC_FILE", "~/.ecmwfdatastoresrc"),
)


@dataclass(frozen=True)
class Credentials:
    url: str
    key: str = field(repr=False)
    origin: str


def find_credentials() -> Credentials | None:
    """The environment comes before the files."""
    places = sorted(_PLACES, key=lambda place: not os.environ.get(f"{place[0]}_KEY"))
    for prefix, file_variable, default in places:
        path = Path(os.environ.get(file_variable, default)).expanduser()
        lines = read_text(path).splitlines() if path.is_file() else []
        entries = {name.strip().lower(): value for name, _, value in (line.partition(":") for line in lines)}
        url, key = (
            (os.environ.get(f"{prefix}_{name.upper()}") or entries.get(name, "")).strip().strip("'\"")
            for name in ("url", "key")
        )
        if not key:
            continue
        origin = f"{prefix}_KEY" if os.environ.get(f"{prefix}_KEY") else str(path)
        # An HTTP library would quote a malformed key in its error.
        if not re.fullmatch(r"[!-9;-~]+", key):
            raise InputError(
                f"The CDS key in {origin} has a colon, a space or another character that a key cannot have. Copy "
                "the API token from your CDS profile; keys of the form UID:KEY belong to the former service."
            )
        return Credentials((url or _DEFAULT_URL).rstrip("/"), key, origin)
    return None


def require_credentials() -> Credentials:
    if (credentials := find_credentials()) is None:
        raise InputError(
            "There is no key for the Climate Data Store. Put the 'url:' and 'key:' lines of your CDS profile into "
            "~/.cdsapirc, or set CDSAPI_KEY."
        )
    return credentials
