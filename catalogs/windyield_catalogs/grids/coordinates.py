"""A file's coordinates, each read once, and a variable's times among them."""

import functools
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wind_physics.constants import Array
from windyield_catalogs.grids.calendars import decode_times, is_time, seconds_in, written_times
from windyield_catalogs.grids.containers.container import Container, Variable
from windyield_catalogs.grids.encoding import Packing
from windyield_catalogs.units import to_si

_WRITTEN_TIMES = ("Times", "time_index")  # WRF's and NREL's
_LEADS = ("step", "lead_time", "leadtime", "forecast_hour", "forecast_period", "prediction_timedelta")
# Dimensions that may be levels, leads or places which the file does not describe, and those without a name.
_NO_MEMBERS = re.compile(
    r"(?i).*(height|hgt|lev|lvl|layer|altitude|elevation|depth|pressure|vertical|theta|isentrop|sigma|hybrid|gate).*"
    r"|.*(time|step|lead|hour).*|n?[hkpxyz]\d*|z_?(ag|[a-z])l?|alt|agl|pres|range|r?lat|r?lon|latitude|longitude"
    r"|axis of \d+|(phony_)?dim_?\d+"
)

Members = dict[str, list[Any]]  # dimension -> its labels


class UnusableError(Exception):
    """Why a variable is left out. With `in_doubt`, it may be wind that the user wants, who is then warned."""

    def __init__(self, reason: str, in_doubt: bool = False, members: Members | None = None) -> None:
        super().__init__(reason)
        self.in_doubt, self.members = in_doubt, members or {}


@dataclass(frozen=True, eq=False)
class Axes:
    """A file's horizontal coordinates as they are stored."""

    y: Array
    x: Array
    crs: str | None  # WKT; None for latitude and longitude
    is_list: bool = False  # y and x run along one dimension, of sites
    is_point: bool = False  # they are scalars
    names: Array | None = None  # of the sites

    @functools.cached_property
    def key(self) -> tuple[bytes, bytes, str | None]:
        return self.y.tobytes(), self.x.tobytes(), self.crs


class Clock(NamedTuple):
    """The times for which a variable's values hold."""

    dims: tuple[str, ...]  # none for one moment; two for forecasts: when each began, and the lead
    times: Array


class Coordinates:
    def __init__(self, container: Container) -> None:
        self.container = container
        self.variables = variables = container.variables()
        # These must not refer to self. A cycle keeps a closed file's handles alive until the garbage collector
        # runs, and h5py goes through all living handles whenever it closes a file.
        self._stored = stored = functools.cache(lambda name: np.atleast_1d(container.read(name)))
        self._times = functools.cache(lambda name: decode_times(variables[name], stored(name).copy()))
        self._clocks: dict[tuple[str, ...], Clock | None] = {}
        self._attached = {name for v in self.variables.values() for name in v.text("coordinates").split()}
        # xarray lists here the coordinates that no variable names, such as a level that was selected.
        self.unattached = set(str(container.attributes.get("coordinates", "")).split()) - self._attached

    def data_variables(self) -> list[Variable]:
        named = self._attached | self.unattached
        return [
            variable
            for name, variable in self.variables.items()
            if variable.dims and name not in {*variable.dims, *named, "expver", "valid_time", *_WRITTEN_TIMES}
        ]

    def along(self, variable: Variable) -> list[Variable]:
        """The scalars, and the vectors along one of the variable's dimensions."""
        dims = set(variable.dims)
        within = (c for c in self.variables.values() if len(c.dims) <= 1 and set(c.dims) <= dims)
        return [c for c in within if c is not variable]

    def numbers(self, coordinate: Variable) -> Array:
        return Packing.of(coordinate).unpack(self._stored(coordinate.name).copy(), np.float64)

    def labels(self, coordinate: Variable) -> Array:
        """As stored, but text as str, also where it is characters along a last dimension."""
        values = self._stored(coordinate.name)
        if values.dtype == "S1" and values.ndim == 2:
            values = np.ascontiguousarray(values).view(f"S{values.shape[1]}")[:, 0]
        if values.dtype.kind not in "SOU":
            return values
        texts = (each.decode(errors="replace") if isinstance(each, bytes) else each for each in values.flat)
        return np.array([str(text).strip() for text in texts])

    def labels_along(self, dim: str, length: int) -> list[Any]:
        own = self.variables.get(dim)
        return self.labels(own).tolist() if own and own.dims[:1] == (dim,) else list(range(length))

    def may_be_members(self, dim: str) -> bool:
        """Whether nothing in its name or coordinates suggests that a dimension runs upward, onward or across."""
        marks = [each for each in self.variables.values() if each.dims == (dim,)]
        if any("positive" in each.attrs or each.text("axis") in ("X", "Y", "Z", "T") for each in marks):
            return False
        units = self.variables[dim].text("units") if dim in self.variables else ""
        is_measured = any(to_si(kind, units) for kind in ("elevation", "pressure", "temperature"))
        is_onward = seconds_in(units.partition(" since ")[0]) or dim in _LEADS
        return not (is_measured or is_onward or _NO_MEMBERS.fullmatch(dim))

    def clock(self, variable: Variable) -> Clock | None:
        if variable.dims not in self._clocks:
            self._clocks[variable.dims] = self._find_clock(variable)
        return self._clocks[variable.dims]

    def provisional(self) -> tuple[str | None, Array]:
        """The dimension of ERA5's `expver`, and where along it the data is provisional."""
        if "expver" not in self.variables:
            return None, np.zeros(1, bool)
        versions = self._stored("expver")
        if versions.dtype == "S1":  # characters along a last dimension
            versions = np.atleast_1d(versions[..., -1])
        flags = np.char.endswith(versions.astype(str), ("5")) | (versions.astype(str) == "5.0")
        return next(iter(self.variables["expver"].dims), None), flags

    def _find_clock(self, variable: Variable) -> Clock | None:
        """cfgrib has both `time`, when the forecast began, and `valid_time`, which is the one meant."""
        for name in _WRITTEN_TIMES:
            written = self.variables.get(name)
            if written and written.dtype[1] in "SOU" and set(written.dims[:1]) & set(variable.dims):
                return Clock(written.dims[:1], written_times(self.labels(written)))
        along = self.along(variable)
        lead = next((c for c in along if _is_lead(c)), None)
        valid = self.variables.get("valid_time") or self.variables.get("time")
        if valid and len(valid.dims) == 2 and set(valid.dims) <= set(variable.dims) and is_time(valid):
            times = self._times(valid.name)
            is_reversed = lead is not None and lead.dims == valid.dims[:1]
            return Clock(valid.dims[::-1], times.T) if is_reversed else Clock(valid.dims, times)
        candidates = [c for c in along if is_time(c)]
        if not candidates:
            return None
        best = max(
            candidates,
            key=lambda c: (c.shape > (1,), c.name == "valid_time", not _is_start(c), c.dims == (c.name,)),
        )
        times = self._times(best.name)
        if lead is None or best.name == "valid_time":
            return Clock(best.dims, times)
        if not _is_start(best) and (not lead.dims or lead.dims == best.dims or lead.shape == (1,)):
            return Clock(best.dims, times)
        seconds = self.numbers(lead) * (seconds_in(lead.text("units")) or 0)
        leads = np.round(seconds).astype("timedelta64[s]")
        if best.dims and lead.dims and best.dims != lead.dims:
            return Clock(best.dims + lead.dims, times[:, None] + leads)
        return Clock(best.dims or lead.dims, times + leads)


def _is_lead(coordinate: Variable) -> bool:
    is_named = coordinate.name in _LEADS or coordinate.text("standard_name") == "forecast_period"
    return is_named and seconds_in(coordinate.text("units")) is not None


def _is_start(coordinate: Variable) -> bool:
    is_named = coordinate.name in ("forecast_reference_time", "forecast_initial_time", "init_time", "reftime")
    return is_named or coordinate.text("standard_name") == "forecast_reference_time"
