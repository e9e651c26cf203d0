"""Keyword arguments as a study's tables, and the run on whose behalf a function may be called."""

import functools
import glob
from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import create_model

from windyield.store.count_plan import CountPlan
from windyield.store.usage import Store
from windyield.study import as_toml_values
from windyield_catalogs.given import InMemory
from windyield_catalogs.settings import Section, validate
from windyield_catalogs.storage import Source, find_sources

Checked = TypeVar("Checked", bound=Section)


@dataclass
class Caller:
    """A run. It has paths of its own, lists what was read, and reads the wind once for all that it asks for."""

    folder: Path
    store: Store  # remembers what the wind files hold
    inputs: dict[str, Source] = field(default_factory=dict)
    uncounted: list[CountPlan] = field(default_factory=list)


caller: ContextVar[Caller | None] = ContextVar("caller", default=None)


def folder() -> Path:
    """What paths are relative to."""
    return run.folder if (run := caller.get()) else Path.cwd()


def note_inputs(files: Iterable[Source | Path | str | InMemory]) -> None:
    if run := caller.get():
        for file in files:
            is_listed = isinstance(file, Source)
            found: Any = [file] if is_listed else find_sources([glob.escape(str(file))], run.folder, False)
            run.inputs |= {source.location: source for source in found}


def checked(schema: type[Checked], table: str, keys: Any, function: str) -> Checked:
    """With the errors that the same keys would give in that table of a study."""
    tables = validate(_holding(schema, table), {table: as_toml_values(keys, InMemory)}, function)
    return getattr(tables, table)


def checked_tables(schema: type[Checked], tables: Mapping[str, Any], function: str) -> Checked:
    """As `checked`, of several tables. None leaves one out."""
    given = {name: table for name, table in tables.items() if table is not None}
    return validate(schema, as_toml_values(given, InMemory), function)


@functools.cache
def _holding(schema: type[Section], table: str) -> type[Section]:
    fields: dict[str, Any] = {table: (schema, ...)}
    return create_model("Arguments", __base__=Section, **fields)
