"""TOML files that people write (studies, turbines), checked against a schema with errors they can act on."""

import re
import tomllib
import typing
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from wind_physics.errors import InputError, suggestion
from windyield_catalogs.text import read_text

MOST_LEVELS = 32
_TYPE_ERRORS = ("_type", "_parsing", "literal_error")
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?m)(?:^[ \t]*+\[{{0,2}}|[{{,])(?:{_KEY_PART}\.){{{MOST_LEVELS}}}")


class Section(BaseModel):
    """One table of a settings file. Keys and named choices may be in any letter case."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _normalise(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        folded: dict[Any, Any] = {}
        for key, value in table.items():
            name = key.lower() if isinstance(key, str) and key.lower() in cls.model_fields else key
            if name in folded:
                raise ValueError(f"'{name}' is given twice, in different letter case; keep one")
            if name in cls.model_fields:
                kinds = list(_kinds(cls.model_fields[name].annotation))
                if isinstance(value, str) and value.strip().lower() in kinds:
                    value = value.strip().lower()
                # pydantic would take true for 1.
                if bool not in kinds and Any not in kinds and _holds_boolean(value):
                    raise ValueError(f"'{name}' cannot be true or false; give it a value")
            folded[name] = value
        return folded


SectionType = TypeVar("SectionType", bound=Section)


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file, in whichever encoding it was saved."""
    text = read_text(path)
    # tomllib takes time and memory by the square of a dotted key's length, so that is refused unparsed.
    if _LONG_KEY.search(text):
        raise _too_deep(str(path))
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(str(path)) from None
    except ValueError as error:  # also an integer of thousands of digits
        raise InputError(
            f"{path} is not valid TOML: {error}. Use straight quotes and plain spaces, write decimals with a "
            "point and use / in paths."
        ) from None
    _require_shallow(tables, str(path))
    return tables


def _require_shallow(tables: Any, origin: str) -> None:
    level = [tables]
    for _ in range(MOST_LEVELS):
        members = (each.values() if isinstance(each, dict) else each for each in level)
        level = [member for each in members for member in each if isinstance(member, dict | list | tuple)]
    if level:
        raise _too_deep(origin)


def _too_deep(origin: str) -> InputError:
    return InputError(
        f"{origin} nests tables or lists more than {MOST_LEVELS} deep, which no setting needs. Check its "
        "brackets and dotted keys."
    )


def validate(schema: type[SectionType], tables: dict[str, Any], origin: str) -> SectionType:
    """Check tables against a schema; `origin` names the file in the error."""
    _require_shallow(tables, origin)
    try:
        return schema.model_validate(tables)
    except ValidationError as failure:
        # A misspelt key also leaves a required one missing; the misspelling is the cause. Of the
        # complaints of a union's members, the one that is not about the type says most.
        rank = {"extra_forbidden": 0, "value_error": 1}
        errors = failure.errors()
        first = min(errors, key=lambda each: (rank.get(each["type"], 2), each["type"].endswith(_TYPE_ERRORS)))
        raise InputError(f"{origin}: {_explain(schema, first)}") from None


def _holds_boolean(value: Any) -> bool:
    return isinstance(value, bool) or (isinstance(value, list) and any(map(_holds_boolean, value)))


def _kinds(annotation: Any) -> typing.Iterator[Any]:
    """Every type and literal value inside an annotation."""
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _kinds(argument)


def _explain(schema: type[Section], error: ErrorDetails) -> str:
    sections, key, free_keys = [schema], "", False
    for step in error["loc"]:
        fields = [section.model_fields[str(step)] for section in sections if step in section.model_fields]
        if isinstance(step, int):
            key += f"[{step + 1}]"
        elif free_keys:
            key, free_keys = f"{key}.{step}", False
        elif fields:
            kinds = [kind for field in fields for kind in _kinds(field.annotation)]
            sections = [kind for kind in kinds if typing.get_origin(kind) is None and _is_section(kind)]
            key, free_keys = f"{key}.{step}", any(typing.get_origin(kind) is dict for kind in kinds)
    key = key.lstrip(".")
    if error["type"] == "extra_forbidden":
        unknown = str(error["loc"][-1])
        known = [name for section in sections for name in section.model_fields]
        remedy = suggestion(unknown, known) or f" The keys here are {', '.join(known)}."
        return f"unknown key '{f'{key}.{unknown}'.lstrip('.')}'.{remedy}"
    if error["type"] == "missing":
        return f"'{key}' is missing. Add it."
    if error["type"] == "model_type":
        known = [name for section in sections for name in section.model_fields]
        return f"'{key}' is {error['input']!r}, but it should be a table with keys of {', '.join(known)}."
    cause = error["msg"].removeprefix("Value error, ").rstrip(".")
    if error["type"] == "value_error":
        return f"{f'{key}: ' if key else ''}{cause}{'' if cause.endswith('?') else '.'}"
    return f"'{key}' is {error['input']!r}, but {cause.replace('Input should', 'it should', 1)}."


def _is_section(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Section)


def listed(value: Any) -> Any:
    """One value stands for a list of one."""
    return value if value is None or isinstance(value, list | tuple) else [value]
