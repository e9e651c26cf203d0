"""Memory that is used again from one slab of wind to the next.

The system zeroes every page that it hands out, so allocating afresh for each slab costs as much as the log law.
"""

import itertools
import math
import threading
from collections.abc import Callable, Hashable

import numpy as np
import numpy.typing as npt

from wind_physics.constants import Array

Allocator = Callable[[tuple[int, ...], npt.DTypeLike], Array]  # like np.empty


class Buffers:
    """Each thread has its own, and a copy in another process starts with none."""

    def __init__(self) -> None:
        self._own = threading.local()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Buffers, ()

    def allocator(self, purpose: Hashable) -> Allocator:
        """Its arrays take the memory of those from the last allocator for this purpose, in the same order."""
        held, numbers = vars(self._own).setdefault("held", {}), itertools.count()

        def empty(shape: tuple[int, ...], dtype: npt.DTypeLike) -> Array:
            key, size = (purpose, next(numbers)), math.prod(shape) * np.dtype(dtype).itemsize
            if key not in held or held[key].size < size:
                held[key] = np.empty(size, np.uint8)
            return held[key][:size].view(dtype).reshape(shape)

        return empty
