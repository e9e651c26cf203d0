"""From stored numbers to values: packing, missing values and valid ranges."""

import math
from dataclasses import dataclass, replace
from typing import Any

import netCDF4
import numpy as np

from wind_physics.constants import Array
from windyield_catalogs.grids.containers.container import Variable

# What the netCDF library leaves where nothing was written, if a variable names no fill value.
_DEFAULT_FILL = {kind: netCDF4.default_fillvals[kind] for kind in ("i2", "u2", "i4", "f4", "f8")}
_NO_LIMIT = 1e14  # MERRA-2's valid range is its fill value, 1e15, either way


@dataclass(frozen=True)
class Packing:
    """value = stored * scale + offset, unless the stored number is one of `missing` or outside `valid`."""

    scale: float
    offset: float
    missing: tuple[float, ...]
    unsigned: bool  # the integers are stored as signed and meant as unsigned, or the reverse
    valid: tuple[float, ...] = ()  # the least and the greatest; none if all are

    @classmethod
    def of(cls, variable: Variable) -> "Packing":
        attrs, stored = variable.attrs, np.dtype(variable.dtype)
        unsigned = (stored.kind, variable.text("_Unsigned").lower()) in (("i", "true"), ("u", "false"))
        fill = attrs.get("_FillValue", _DEFAULT_FILL.get(variable.dtype[1:]))
        marks = {
            _wrapped(float(mark), stored) if unsigned else float(mark)
            for value in (fill, attrs.get("missing_value"))
            if value is not None
            for mark in np.ravel(value)
            if not math.isnan(float(mark))
        }
        scale = float(np.ravel(attrs.get("scale_factor", 1))[0])
        offset = float(np.ravel(attrs.get("add_offset", 0))[0])
        packing = cls(scale, offset, tuple(sorted(marks)), unsigned)
        return replace(packing, valid=packing._limits(variable))

    @property
    def reading(self) -> dict[str, Any]:
        """Without a range, this is what stored counts have always been filed under."""
        return {name: value for name, value in vars(self).items() if name != "valid" or value}

    def then(self, factor: float, offset: float) -> "Packing":
        return replace(self, scale=self.scale * factor, offset=self.offset * factor + offset)

    def unpack(self, stored: Array, dtype: type = np.float32) -> Array:
        """May write into `stored`."""
        with np.errstate(over="ignore"):
            as_stored = stored.dtype.type if stored.dtype.kind == "f" else float
            gaps = [stored == as_stored(mark) for mark in self.missing]
            if self.unsigned:
                stored = stored.view(_other_sign(stored.dtype))
            if self.valid:
                gaps += [stored < as_stored(self.valid[0]), stored > as_stored(self.valid[1])]
            # Packed numbers are scaled in double precision, as xarray does, so a file and its Dataset agree.
            is_packed = stored.dtype.kind in "iu" and (self.scale, self.offset) != (1, 0)
            values: Array = stored.astype(np.float64 if is_packed else dtype, copy=False)
            for gap in gaps:
                np.putmask(values, gap, np.nan)
        if self.scale != 1:
            values *= self.scale
        if self.offset != 0:
            values += self.offset
        return values.astype(dtype, copy=False)

    def _limits(self, variable: Variable) -> tuple[float, ...]:
        """CF states them as stored. Packed integers with limits in floating point mean the unpacked values."""
        stored = np.dtype(variable.dtype)
        meant = _other_sign(stored) if self.unsigned else stored
        limits = [-math.inf, math.inf]
        for side, limit in enumerate(stated_limits(variable.attrs)):
            if limit is None or abs(float(limit)) >= _NO_LIMIT:
                continue
            if limit.dtype.kind == "f" and stored.kind in "iu" and (self.scale, self.offset) != (1, 0):
                side = side if self.scale > 0 else 1 - side
                limits[side] = round((float(limit) - self.offset) / self.scale)
            else:
                limits[side] = _wrapped(float(limit), meant) if self.unsigned else float(limit)
        whole = (np.iinfo(meant).min, np.iinfo(meant).max) if meant.kind in "iu" else (-math.inf, math.inf)
        return () if limits[0] <= whole[0] and limits[1] >= whole[1] else tuple(limits)


def stated_limits(attrs: Any) -> list[Any]:
    """The least and greatest valid number as numpy scalars; None where there is none."""
    ends = list(np.ravel(attrs.get("valid_range", ())))
    if len(ends) != 2:
        ends = [np.ravel(attrs.get(name, ""))[0] for name in ("valid_min", "valid_max")]
    return [end if isinstance(end, np.number) and np.isfinite(end) else None for end in ends]


def _other_sign(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(dtype.str.translate(str.maketrans("iu", "ui")))


def _wrapped(number: float, dtype: np.dtype[Any]) -> float:
    """The integer of that type with the same bits."""
    least = np.iinfo(dtype).min
    return float((number - least) % 2 ** (8 * dtype.itemsize) + least)
