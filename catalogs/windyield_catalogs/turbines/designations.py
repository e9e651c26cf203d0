"""A commercial turbine's type as people write it: MM92, Senvion MM 92, MM92/2050 and MM92-2.05 MW are one."""

import re

_DESIGNATION = re.compile(
    r"(?:[a-z]+[ _])*?(?P<series>[a-z]{1,3})[ -]?(?P<rotor>\d{2,3})"
    r"(?:[ _/-]+(?P<rating>\d+(?:[.,]\d+)?) ?(?:[km]w)?)?"
)


def same_model(written: str, name: str) -> bool:
    """Whether what a table says may be the turbine of this name. A rating that either leaves out fits any."""
    if written.strip().casefold() == name.casefold():
        return True
    one, other = (_DESIGNATION.fullmatch(text.strip().casefold()) for text in (written, name))
    if not (one and other) or one.group("series", "rotor") != other.group("series", "rotor"):
        return False
    return not (one["rating"] and other["rating"]) or _kilowatts(one["rating"]) == _kilowatts(other["rating"])


def has_rating(text: str) -> bool:
    """Whether it is a type with its rating, and so no turbine's own name."""
    found = _DESIGNATION.fullmatch(text.casefold())
    return bool(
        re.search(r"(?i)\d ?[km]w\b", text)
        or (found and re.fullmatch(r"\d{4}|\d[.,]\d+", found["rating"] or ""))
    )


def _kilowatts(rating: str) -> int:
    number = float(rating.replace(",", "."))
    return round(number * 1000 if number < 30 else number)
