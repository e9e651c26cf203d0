"""Many files as one record: their fields lined up on one grid and one time axis."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wind_physics.constants import Array
from wind_physics.errors import InputError, NotOneRecordError
from wind_physics.places import Places, Sites
from wind_physics.places.grid import Box, Window
from wind_physics.wind.record import FieldKey, Period, step_hours
from windyield_catalogs.grids.coordinates import Members
from windyield_catalogs.grids.fields import Contents, Field, LeftOut, with_reasons
from windyield_catalogs.grids.names import COMPONENTS, WIND
from windyield_catalogs.grids.placement import Placement, place

_TYPICAL_HUB = 100.0  # m
_MOST_REASONS = 4  # in one message


class MembersError(InputError):
    """The wind has further dimensions, such as an ensemble's. `Naming.member` takes one index of each."""

    members: Members


@dataclass(frozen=True, eq=False)
class PlacedField:
    """A field, and where it lies in the record."""

    field: Field
    placement: Placement
    times: Array | None  # ascending; None if constant
    positions: Array  # of those times in the file

    def within(self, window: Window, places: Places | None = None) -> "PlacedField":
        """`places` are the window's, if they are at hand."""
        rows, columns = self.placement.rows[window[0]], self.placement.columns[window[1]]
        places = self.placement.places[window] if places is None else places
        return replace(self, placement=Placement(places, rows, columns))


@dataclass(frozen=True, eq=False)
class Archive:
    places: Places
    times: Array  # every step that has wind
    fields: dict[FieldKey, list[PlacedField]]  # where fields overlap, a later one's values are preferred
    doubts: tuple[str, ...] = ()  # warnings about variables that were left out

    @property
    def products(self) -> set[str]:
        """Those that its wind is from, with "" for any that is not known."""
        stacks = [stack for (quantity, _), stack in self.fields.items() if quantity in WIND]
        return {placed.field.product for stack in stacks for placed in stack}

    @property
    def product(self) -> str:
        """ "ERA5" or "MERRA-2", if all the wind is from it."""
        return self.products.pop() if len(self.products) == 1 else ""

    def as_map(self) -> "Archive":
        """With a lone point in latitude and longitude as the cell around it."""
        return replace(self, places=next(iter(self.fields.values()))[0].placement.places)

    def heights(self, quantity: str) -> list[float]:
        """The levels of a quantity; components give speed and direction."""
        found = {height for name, height in self.fields if name == quantity}
        if quantity in ("speed", "direction"):
            found |= {height for _, height in self.fields if self.has_components(height)}
        return sorted(found)

    def has_components(self, height: float) -> bool:
        return ("eastward", height) in self.fields and ("northward", height) in self.fields

    def stored_keys(self, quantity: str, height: float) -> list[FieldKey]:
        """What must be read for one level of one of the record's variables."""
        if quantity in ("speed", "direction") and self.has_components(height):
            return [("eastward", height), ("northward", height)]
        return [(quantity, height)]

    def record_keys(self) -> list[FieldKey]:
        """What the wind record holds. Of temperatures at several levels, that is the one nearest a typical hub."""
        keys = [(name, height) for name in ("speed", "direction") for height in self.heights(name)]
        for quantity in ("roughness", "displacement", "temperature", "pressure"):
            if levels := self.heights(quantity):
                keys.append((quantity, min(levels, key=lambda level: abs(level - _TYPICAL_HUB))))
        return keys

    def between(self, steps: slice) -> "Archive":
        """A stretch of time with only the fields that reach into it: small enough to send to a worker."""
        times = self.times[steps]
        fields = {}
        for key, (starts, ends) in self._extents.items():
            reaching = np.flatnonzero((starts <= times[-1]) & (ends >= times[0]))
            fields[key] = [self.fields[key][i] for i in reaching]
        return replace(self, times=times, fields=fields)

    def within(self, window: Window) -> "Archive":
        """A rectangle of the places."""
        places = self.places[window]
        fields = {key: [each.within(window, places) for each in stack] for key, stack in self.fields.items()}
        return replace(self, places=places, fields=fields)

    @functools.cached_property
    def _extents(self) -> dict[FieldKey, Array]:
        def ends(placed: PlacedField) -> Array:
            return (self.times if placed.times is None else placed.times)[[0, -1]]

        return {
            key: np.array([ends(placed) for placed in stack], "datetime64[s]").reshape(-1, 2).T
            for key, stack in self.fields.items()
        }


def assemble(contents: Sequence[Contents], box: Box | None, period: Period | None, origin: str) -> Archive:
    """`origin` names the files in an error."""
    fields = _best([field for file in contents for field in file.fields])
    left_out = [each for file in contents for each in file.left_out]
    if problem := _lack_of_wind(fields, left_out, origin):
        if not (members := _members_of(left_out)):
            raise InputError(problem)
        error = MembersError(problem)
        error.members = members
        raise error
    _refuse_means(fields)
    placements: dict[object, Placement] = {}
    stacks: dict[FieldKey, list[PlacedField]] = {}
    steps: dict[int, tuple[Array | None, Array]] = {}
    first: PlacedField | None = None
    # Final data outranks provisional, and then the later name: never the order in which files were given.
    fields.sort(key=lambda f: (not f.provisional, f.source.name, f.source.location, f.member or ""))
    for field in fields:
        # A file's variables share their time axis, which keeps a task's description small.
        if id(field.times) not in steps:
            steps[id(field.times)] = _within(field.times, period)
        times, positions = steps[id(field.times)]
        if times is not None and not times.size:
            continue
        if field.axes.key not in placements:
            placements[field.axes.key] = _place(field, box)
        placed = PlacedField(field, placements[field.axes.key], times, positions)
        first = first or placed
        _require_same_places(placed, first)
        stacks.setdefault(field.key, []).append(placed)
    kept = [placed for stack in stacks.values() for placed in stack]
    wind = [placed.times for placed in kept if placed.field.quantity in ("speed", *COMPONENTS)]
    if first is None or not wind:
        held = all_times(field.times for field in fields).astype("datetime64[D]")
        raise InputError(
            f"wind.period has no data: {origin} runs from {held[0]} to {held[-1]}. Choose a period within that."
        )
    places = first.placement.places
    if all(placed.field.axes.is_point for placed in kept):
        longitude, latitude = places.degrees()
        places = Sites(longitude.ravel(), latitude.ravel(), np.zeros(1, int))
    _require_one_north(stacks)
    doubts = tuple(f"Not used: {why}." for why in with_reasons(each for each in left_out if each.in_doubt))
    refuse_long_steps(times := all_times(wind), origin)
    return Archive(places, times, _constants_spread(stacks), doubts)


def _require_same_places(placed: PlacedField, first: PlacedField) -> None:
    own, others = placed.placement.places, first.placement.places
    if placed.placement is first.placement or own.matches(others):
        return
    remedy = "Set wind.bbox to an area that both cover with the same cells"
    if any(axes.is_list or axes.is_point for axes in (placed.field.axes, first.field.axes)):
        remedy = "Every file must hold the same sites: join them along a site dimension"
    raise NotOneRecordError(
        f"{placed.field.source.location} ({own}) and {first.field.source.location} ({others}) are on different "
        f"grids. {remedy}, or run them separately."
    )


def all_times(axes: Iterable[Array | None]) -> Array:
    """The steps that any of the time axes has, ascending."""
    distinct = {id(times): times for times in axes if times is not None}.values()
    joined = np.sort(np.concatenate([np.empty(0, "datetime64[s]"), *distinct]))
    joined = joined[~np.isnat(joined)]
    return joined[np.concatenate([[True], joined[1:] != joined[:-1]])] if joined.size else joined


def _members_of(left_out: list[LeftOut]) -> Members:
    """The wind's further dimensions that were not picked from."""
    members: Members = {}
    for each in (each for each in left_out if each.is_wind):
        for dim, labels in each.members.items():
            if members.setdefault(dim, labels) != labels:
                raise InputError(
                    f"The wind files differ along {dim!r}: {members[dim][:8]} and, for {each.variable}, "
                    f"{labels[:8]}. Give every file the same members, or run them separately."
                )
    return members


def _lack_of_wind(fields: list[Field], left_out: list[LeftOut], origin: str) -> str | None:
    keys = {field.key for field in fields if field.times is None or field.times.size}
    if any(name == "speed" or (name == "eastward" and ("northward", h) in keys) for name, h in keys):
        return None
    lone = [field for field in fields if field.quantity in COMPONENTS and field.key in keys]
    obstacles = "; ".join(with_reasons(each for each in left_out if each.is_wind)[:_MOST_REASONS])
    if lone:
        held = ", ".join(dict.fromkeys(f"{f.variable} ({f.quantity} at {f.height:g} m)" for f in lone))
        return (
            f"{origin} has only one wind component at any height: {held}. Add the files that have the other."
            + (f" Not used: {obstacles}." if obstacles else "")
        )
    if obstacles:
        advice = " Use files with wind at heights above ground, such as 10 m and 100 m."
        return f"The wind in {origin} cannot be used: {obstacles}.{advice * ('above ground' in obstacles)}"
    if empty := [field.variable for field in fields if field.quantity in ("speed", *COMPONENTS)]:
        return f"{origin} has {empty[0]}, but no time steps. Download or write it again."
    names = [*dict.fromkeys(field.variable for field in fields), *with_reasons(left_out)]
    return (
        f"{origin} has no wind: the variables are {', '.join(names) or 'none'}. It needs eastward and northward "
        "components, such as u100 and v100, or a wind speed. Add the files that have them, or name them under "
        "[wind.variables]."
    )


def _best(fields: list[Field]) -> list[Field]:
    """Without the temperatures, pressures and roughnesses that a more plainly stated one makes needless."""
    kept = [field for field in fields if field.quantity in WIND]
    for quantity in sorted({field.quantity for field in fields} - set(WIND)):
        rivals = [field for field in fields if field.quantity == quantity]
        standing = max(field.standing for field in rivals)
        best = [field for field in rivals if field.standing == standing]
        if len(best) < len(rivals):
            held, heights = all_times(field.times for field in best), {field.height for field in best}
            # Files of other months may simply use other names.
            best += [
                field
                for field in rivals
                if field.height in heights and held.size and field.times is not None
                if field.standing < standing and not np.isin(field.times, held).any()
            ]
        kept += best
    return kept


def _require_one_north(stacks: dict[FieldKey, list[PlacedField]]) -> None:
    kinds: dict[tuple[float, bool], Field] = {}
    for (quantity, height), stack in stacks.items():
        if quantity in COMPONENTS:
            kinds |= {(height, placed.field.along is None): placed.field for placed in stack}
        if (turned := kinds.get((height, False))) and (plain := kinds.get((height, True))):
            raise InputError(
                f"{turned.variable} in {turned.source.location} lies along its grid's axes, but {plain.variable} in "
                f"{plain.source.location} does not say so. Set wind.components to what holds for all the files, "
                '"grid" or "earth", or run them separately.'
            )


def _refuse_means(fields: list[Field]) -> None:
    checked = set()
    for field in fields:
        if field.quantity in WIND and field.times is not None and id(field.times) not in checked:
            checked.add(id(field.times))
            # A few stray steps, as in a file that is final but for its last hours, have no step of their own.
            if not field.is_forecast and not np.isnat(field.times).any():
                refuse_long_steps(all_times([field.times]), field.source.location)


def refuse_long_steps(times: Array, origin: str) -> None:
    step = step_hours(times)
    months = times.astype("datetime64[M]")
    spans_months = times.size > 1 and months[0] != months[-1]
    only_first_days = spans_months and (times.astype("datetime64[D]") == months).all()
    if step >= 24 or only_first_days:
        kind = "monthly" if only_first_days or step > 27 * 24 else "daily"
        raise InputError(
            f"{origin} holds {kind} means or samples. They hide the strong and the calm hours, so they give a "
            "wrong distribution and a wrong energy. Use hourly data."
        )


def _within(times: Array | None, period: Period | None) -> tuple[Array | None, Array]:
    if times is None:
        return None, np.zeros(1, int)
    kept = ~np.isnat(times)
    if period is not None:
        kept &= times >= np.datetime64(period[0])
        if period[1] is not None:
            kept &= times < np.datetime64(period[1]) + np.timedelta64(1, "D")
    positions = np.flatnonzero(kept)
    positions = positions[np.argsort(times[positions], kind="stable")]
    return times[positions], positions


def _place(field: Field, box: Box | None) -> Placement:
    try:
        placement = place(field.axes, box)
    except ValueError as error:
        raise InputError(f"{field.source.location}: {error}. Regrid it to a regular grid first.") from None
    if placement is None:
        longitude, latitude = _place(field, None).places.degrees()
        raise InputError(
            f"wind.bbox {list(box or ())} holds no cell centre of {field.source.location}, which covers "
            f"longitude {longitude.min():g} to {longitude.max():g} and latitude {latitude.min():g} to "
            f"{latitude.max():g}. Move or widen the box; its order is west, south, east, north. For one "
            "place between the cells, use [site] or --at LON,LAT in its stead."
        )
    return placement


def _constants_spread(fields: dict[FieldKey, list[PlacedField]]) -> dict[FieldKey, list[PlacedField]]:
    """A surface property that is given for one moment only holds at all times."""
    for key in (("roughness", 0.0), ("displacement", 0.0)):
        stack = fields.get(key, [])
        if len(stack) == 1 and stack[0].field.times is not None and stack[0].field.times.size == 1:
            fields[key] = [replace(stack[0], times=None)]
    return fields
