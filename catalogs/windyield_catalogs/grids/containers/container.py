"""What the rest of the reader needs from a file format: named arrays with attributes, undecoded."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from wind_physics.constants import Array
from wind_physics.numerics.buffers import Allocator

Index = tuple[int | slice, ...]
FLOAT_CUBE = np.empty((0, 0, 0), np.float32)  # dask's `meta` for values as (time, y, x)


@dataclass(frozen=True)
class Variable:
    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: str
    chunks: tuple[int, ...] | None  # the pieces in which it is stored; None if in one run
    attrs: Mapping[str, Any]

    def text(self, attribute: str) -> str:
        return str(self.attrs.get(attribute, "")).strip()

    @property
    def sizes(self) -> list[tuple[str, int]]:
        """Each dimension with its length. Those without a name of their own may come twice."""
        return list(zip(self.dims, self.shape, strict=True))

    @property
    def made_from(self) -> str:
        """The stored variable that this one is interpolated from, if it is."""
        return self.text("made_from")


class Container(Protocol):
    names: Collection[str]  # of the stored variables; cheaper than describing them
    attributes: Mapping[str, Any]  # of the whole file

    def variables(self) -> dict[str, Variable]: ...

    def read(self, name: str, index: Index = (), empty: Allocator = np.empty) -> Array:
        """The stored values, neither masked nor scaled, in an array (perhaps `empty`'s) that the caller may change."""
