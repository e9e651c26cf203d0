"""What a gridded file holds: one field for each quantity and height, found without reading the wind."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.notes import Assumption
from wind_physics.wind.record import FieldKey, step_hours
from windyield_catalogs.grids.calendars import NO_TIME
from windyield_catalogs.grids.containers import explained, members, open_containers
from windyield_catalogs.grids.containers.container import Container, Variable
from windyield_catalogs.grids.coordinates import Axes, Clock, Coordinates, Members, UnusableError
from windyield_catalogs.grids.encoding import Packing
from windyield_catalogs.grids.forecasts import Series, Taken, series_of
from windyield_catalogs.grids.horizontal import Horizontal, Located
from windyield_catalogs.grids.levels import ASSUMED, SCREEN, VariableHeights, Vertical
from windyield_catalogs.grids.meaning import Meaning, looks_like_wind, recognise
from windyield_catalogs.grids.names import COMPONENTS, WIND, DirectionConvention, NamedVariable, convention_in
from windyield_catalogs.grids.north import components_along
from windyield_catalogs.grids.products import product_of
from windyield_catalogs.grids.variable_units import units_of
from windyield_catalogs.storage import Source
from windyield_catalogs.units import conversion

# Factor and offset that give the direction from which the wind comes, clockwise from north.
_DIRECTIONS = {"from": (1, 0), "to": (1, 180), "mathematical": (-1, 270)}

# How well a field stands for its quantity. Of temperatures, pressures and roughnesses only the best are used.
_GUESSED, _SECONDARY, _USUAL = range(3)


@dataclass(frozen=True)
class Naming:
    """What the study says about the files' variables."""

    variables: Mapping[str, NamedVariable | Literal[False]] = field(default_factory=dict)
    direction_convention: DirectionConvention | None = None
    components: str | None = None  # "earth", "grid" or a projection
    member: Mapping[str, int] = field(default_factory=dict)  # further dimension -> the index to take


@dataclass(frozen=True, eq=False)
class Field:
    """One quantity at one height in one file."""

    source: Source
    member: str | None  # within a zip
    part: int  # which of the file's containers
    variable: str
    quantity: str
    height: float
    layout: tuple[str | int, ...]  # for each dimension: "time", "y", "x" or the index to take
    chunks: tuple[int, int, int]  # time, y, x
    packing: Packing
    times: Array | None  # NaT for steps that belong to another field; None if constant in time
    axes: Axes
    provisional: bool
    above_displacement: bool
    along: str | None  # the projection whose axes a component follows; None for east and north
    is_forecast: bool  # one of several series that make up the variable
    standing: int
    product: str
    basis: str  # how the quantity and the height were decided
    notes: tuple[str, ...]

    @property
    def key(self) -> FieldKey:
        return self.quantity, self.height

    @property
    def reading(self) -> list[object]:
        """Which values these are and how they are understood. Stored counts are found by it."""
        where = [self.source.identity, self.member, self.variable, self.key, self.layout]
        is_own_grid = self.along in (None, self.axes.crs) and not (self.along and self.axes.is_list)
        return [*where, self.packing.reading, bool(self.along) if is_own_grid else self.along]


@dataclass(frozen=True)
class LeftOut:
    variable: str
    reason: str = ""  # none for a variable that is nothing of ours
    is_wind: bool = False
    in_doubt: bool = False  # the user may want it, and is warned
    members: Members = field(default_factory=dict)  # its further dimensions, if only they are in the way


@dataclass(frozen=True)
class Contents:
    fields: tuple[Field, ...]
    left_out: tuple[LeftOut, ...]


def with_reasons(left_out: Iterable[LeftOut]) -> list[str]:
    """Such as "u, v (it is on pressure levels)", once for each reason."""
    grouped: dict[str, dict[str, None]] = {}
    for each in left_out:
        grouped.setdefault(each.reason, {})[each.variable] = None
    return [", ".join(names) + (f" ({reason})" if reason else "") for reason, names in grouped.items()]


def scan(source: Source, naming: Naming) -> Contents:
    found = []
    with explained(source):
        for member in members(source):
            with open_containers(source, member) as containers:
                for part, container in enumerate(containers):
                    found.append(Scanner(container, naming, source, member, part).contents())
    return Contents(sum((each.fields for each in found), ()), sum((each.left_out for each in found), ()))


def scan_all(naming: Naming, sources: Sequence[Source]) -> list[Contents]:
    return [scan(source, naming) for source in sources]


class Scanner:
    def __init__(
        self, container: Container, naming: Naming, source: Source, member: str | None = None, part: int = 0
    ) -> None:
        self.origin = (source, member, part)
        self.container, self.naming = container, naming
        self.coordinates = Coordinates(container)
        self.meanings: dict[str, Meaning] = {}
        self.horizontal = Horizontal(self.coordinates)
        self.vertical = Vertical(self.coordinates, self.meanings)
        self.left_out: list[LeftOut] = []
        self.product: str | None = None

    def contents(self) -> Contents:
        variables = self.coordinates.data_variables()
        if any(variable.name == "aep_net" for variable in variables):
            # Its roughness_length would pass for the source's, and feed one run into the next.
            return Contents((), (LeftOut("aep_net", "these are windyield's own results"),))
        for variable in variables:
            self._recognise(variable)
        fields: list[Field] = []
        for name, meaning in self.meanings.items():
            is_wind = meaning.quantity in WIND
            try:
                fields += list(self._fields(self.coordinates.variables[name], meaning))
            except UnusableError as why:
                self.left_out.append(LeftOut(name, str(why), is_wind, is_wind and why.in_doubt, why.members))
            except InputError:
                raise
            except ValueError as error:
                # Only a likeness, so no cause to stop.
                if meaning.basis == "long name" and meaning.name is None:
                    self.left_out.append(LeftOut(name, str(error), is_wind, True))
                    continue
                raise InputError(
                    f"{self.origin[0].location}: variable {name!r} cannot be used: {error}. Correct the file, or "
                    f"under [wind.variables] state its quantity, height and units, or leave it out with false."
                ) from error
        return Contents(tuple(self._without_rivals(fields)), tuple(self.left_out))

    def _recognise(self, variable: Variable) -> None:
        name, named = variable.name, self.naming.variables
        try:
            if named.get(name, named.get(variable.made_from)) is False:
                raise UnusableError("left out under [wind.variables]")
            if meaning := recognise(variable, named.get(name) or None, self.container.attributes):
                self.meanings[name] = meaning
            else:
                self.left_out.append(LeftOut(name))
        except UnusableError as why:
            self.left_out.append(LeftOut(name, str(why), looks_like_wind(variable)))

    def _fields(self, variable: Variable, meaning: Meaning) -> Iterator[Field]:
        named = self.naming.variables.get(variable.name) or None
        # The level comes first: whatever else is amiss with a variable aloft does not matter.
        clocks = [each for each in self.coordinates.along(variable) if " since " in each.text("units")]
        not_vertical = self.horizontal.dims(variable).union(*(each.dims for each in clocks))
        levels = self.vertical.levels(variable, named and named.height, not_vertical)
        clock = self.coordinates.clock(variable)
        time_dims = clock.dims if clock else ()
        if clock is None and meaning.quantity not in ("roughness", "displacement"):
            raise UnusableError("it has no time axis, and a mean gives no distribution; use hourly data")
        located = self.horizontal.locate(variable, time_dims)
        if located is None:
            raise UnusableError(
                "it has neither latitude and longitude nor x and y with a grid_mapping; add them to the file"
            )
        member = self._member(variable, (*time_dims, located.y_dim, located.x_dim, levels.dim, "expver"))
        packing, notes = self._packing(variable, meaning)
        along, turning = None, ""
        if meaning.quantity in COMPONENTS:
            attributes, stated = self.container.attributes, self.naming.components
            along, turning = components_along(variable, meaning, located, attributes, stated)
        if meaning.quantity in WIND and self.product is None:
            self.product = product_of(variable, located.axes, self.coordinates)
        if levels.basis == ASSUMED:
            notes.append(Assumption(f"{variable.name} is taken to be at {SCREEN:g} m.", "wind.variables"))
        basis = "model levels" if variable.made_from else meaning.basis
        if levels.basis not in ("", basis) and not variable.made_from:
            basis += f", height by {levels.basis}"
        for level, height in levels.heights:
            picked = {**member, levels.dim: level}
            time_dim, series = series_of(self.container, variable, clock, picked)
            roles = {time_dim: "time", located.y_dim: "y", located.x_dim: "x"}
            for taken, provisional, times in self._versions(variable, series):
                yield Field(
                    *self.origin,
                    variable=variable.name,
                    quantity=meaning.quantity,
                    height=_as_filed(height, variable, meaning, levels),
                    layout=tuple(roles.get(dim) or (picked | taken).get(dim, 0) for dim in variable.dims),
                    chunks=_chunks(variable, time_dim, located),
                    packing=packing,
                    times=times,
                    axes=located.axes,
                    provisional=provisional,
                    above_displacement=_is_above_displacement(variable, meaning),
                    along=along,
                    is_forecast=len(time_dims) == 2,
                    standing=_standing(meaning, levels, height, clock),
                    product=self.product or "",
                    basis=basis,
                    notes=tuple(filter(None, (meaning.note, levels.note, located.note, turning, *notes))),
                )

    def _member(self, variable: Variable, known: tuple[str | None, ...]) -> Taken:
        """The index to take along each dimension that is no time, height or place."""
        further = {dim: length for dim, length in variable.sizes if length > 1 and dim not in known}
        refused = [dim for dim in further if not self.coordinates.may_be_members(dim)]
        if unpicked := refused or [dim for dim in further if dim not in self.naming.member]:
            first = unpicked[0]
            reason = f"it has {further[first]} values along {first!r}; select one, with xarray or cdo"
            if refused:
                raise UnusableError(reason)
            labels = {dim: self.coordinates.labels_along(dim, further[dim]) for dim in unpicked}
            raise UnusableError(reason, True, labels)
        for dim, length in further.items():
            if not 0 <= self.naming.member[dim] < length:
                raise InputError(
                    f"{self.origin[0].location}: {variable.name} has {length} values along {dim!r}, so none at "
                    f"index {self.naming.member[dim]}. Give every file the same members."
                )
        return {dim: self.naming.member[dim] for dim in further}

    def _packing(self, variable: Variable, meaning: Meaning) -> tuple[Packing, list[str]]:
        units, notes = units_of(variable, meaning, functools.partial(self._sample, variable))
        packing = Packing.of(variable).then(*conversion(meaning.quantity, units))
        if meaning.quantity == "direction":
            words = " ".join((units, *meaning.words, variable.text("comment")))
            convention = self.naming.direction_convention or meaning.term.convention or convention_in(words)
            packing = packing.then(*_DIRECTIONS[convention or "from"])
            taken = "is taken as where the wind comes from"
            if convention is None and "north" in words.lower():
                notes.append(Assumption(f"{variable.name} {taken}.", "wind.direction_convention"))
            elif convention is None:
                notes.append(
                    f"{variable.name} does not say how it counts direction, and {taken}, clockwise from north; "
                    "wind.direction_convention can say otherwise."
                )
        return packing, notes

    def _sample(self, variable: Variable) -> Array:
        middle = tuple(slice(max(n // 2 - 4, 0), min(n // 2 + 4, n)) for n in variable.shape)
        sample = Packing.of(variable).unpack(self.container.read(variable.name, middle))
        return sample[np.isfinite(sample)]

    def _versions(self, variable: Variable, series: Series) -> Iterator[tuple[Taken, bool, Array | None]]:
        """Each series split into ERA5's final (1) and provisional (5) data: its indices, which it is, its steps."""
        dim, provisional = self.coordinates.provisional()
        is_mixed = provisional.any() and not provisional.all()
        for taken, times in series:
            if dim == "expver" and dim in variable.dims:
                for index, flag in enumerate(provisional):
                    yield taken | {"expver": index}, bool(flag), times
            elif is_mixed and times is not None and provisional.shape == times.shape:
                for flag in (False, True):
                    yield taken, flag, np.where(provisional == flag, times, NO_TIME)
            else:
                yield taken, bool(provisional.any()), times

    def _without_rivals(self, fields: list[Field]) -> Iterator[Field]:
        """Of variables that give one quantity at one height, the one that says so most plainly."""

        def rank(field: Field) -> tuple[int, ...]:
            meaning = self.meanings[field.variable]
            says_height = meaning.name is not None and meaning.name.height == field.height
            in_study = field.variable in self.naming.variables
            return in_study, field.standing, not meaning.note, says_height, meaning.name is not None

        rivals: dict[FieldKey, dict[str, Field]] = {}
        for each in fields:
            rivals.setdefault(each.key, {})[each.variable] = each
        for each in fields:
            best = max(reversed(rivals[each.key].values()), key=rank)
            if each.variable == best.variable:
                yield each
                continue
            what = f"{each.quantity} at {each.height:g} m" if each.height else each.quantity
            reason = f"{best.variable} gives the {what} too; [wind.variables] can leave out either"
            in_doubt = rank(each) == rank(best) or bool(each.notes and each.quantity in WIND)
            self.left_out.append(LeftOut(each.variable, reason, in_doubt=in_doubt))


def _is_above_displacement(variable: Variable, meaning: Meaning) -> bool:
    """MERRA-2's lowest winds, which are told from others by their capitals."""
    return meaning.name is not None and re.fullmatch(r"[UV](2|10)M", variable.name) is not None


def _as_filed(height: float, variable: Variable, meaning: Meaning, levels: VariableHeights) -> float:
    """Stored counts are found by a digest that tells 2 from 2.0, and a usual name's height is whole in it."""
    usual = 2 if variable.name.lower() == "temperature" else (meaning.name or meaning.term).height
    is_by_coordinate = levels.basis.startswith("coordinate") and not re.search(r"\d", variable.name)
    is_given = is_by_coordinate or levels.basis == "[wind.variables]"
    return usual if usual is not None and usual == height and not is_given else height


def _standing(meaning: Meaning, levels: VariableHeights, height: float, clock: Clock | None) -> int:
    if meaning.basis == "[wind.variables]":
        return _USUAL
    if levels.basis == ASSUMED:
        return _GUESSED
    if meaning.quantity not in WIND and clock and len(clock.dims) == 1 and step_hours(clock.times) >= 24:
        return _SECONDARY
    if meaning.quantity == "pressure" and height:
        return _SECONDARY
    if meaning.quantity == "temperature" and meaning.basis != "standard name" and height > SCREEN:
        return _SECONDARY
    return _SECONDARY if meaning.basis == "long name" and meaning.name is None else _USUAL


def _chunks(variable: Variable, time_dim: str | None, located: Located) -> tuple[int, int, int]:
    """Unchunked files are best read in whole rows, and over any number of steps."""
    stored: dict[str | None, int] = dict(zip(variable.dims, variable.chunks or (), strict=False))
    whole_row = located.axes.x.size
    return stored.get(time_dim, 1), stored.get(located.y_dim, 1), stored.get(located.x_dim, whole_row)
