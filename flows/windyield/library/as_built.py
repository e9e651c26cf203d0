"""A farm as it is built: the turbines that its layout names, and its neighbours."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wind_physics.constants import CLOSEST_SPACING, MOST_TURBINES
from wind_physics.errors import InputError, suggestion
from wind_physics.farms.farm import BuiltFarm
from wind_physics.farms.flow import with_neighbours
from wind_physics.farms.layout import Layout, grid_layout, local_metres, mixed_layout
from wind_physics.notes import Assumption, prefixed
from wind_physics.rotors.turbine import Turbine
from windyield.study.farm import FarmSection
from windyield_catalogs.given import Given, given_path
from windyield_catalogs.layouts import Positions, read_layout
from windyield_catalogs.turbines import load_turbine
from windyield_catalogs.turbines.designations import same_model
from windyield_catalogs.unused import unused

MOST_HUB_HEIGHTS = 12  # of a farm's own turbines; each needs a wind climate
HIGHEST_HUB = 1000.0  # m
FARTHEST_NEIGHBOUR = 300e3  # m


def build_farms(section: FarmSection, turbines: Sequence[Turbine], folder: Path) -> Iterator[BuiltFarm]:
    """One mixed farm, or else the same farm with each turbine in turn."""
    models, positions = Models(turbines), section.positions(folder)
    neighbours = [_read_neighbour(given_path(name, folder)) for name in section.neighbours]
    if section.mixed and positions:
        farm = beside(mixed_farm(section, models, positions), positions, neighbours, models, folder)
        notes = (*farm.warnings, *models.unused(positions.path.name))
        yield replace(farm, warnings=notes, export_limit=section.export_limit)
        return
    for turbine in turbines:
        if turbine.hub_height is None:
            raise InputError(
                f"The turbine {turbine.model or turbine.name!r} has no hub height of its own. Give hub_height in its "
                "[[turbines]] entry, as --hub-height, or to load_turbine."
            )
        farm = beside(section.build(turbine, positions), positions, neighbours, models, folder)
        yield replace(farm, export_limit=section.export_limit)


def moved(farm: BuiltFarm, spacing: tuple[float, float], bearing: float) -> BuiltFarm:
    """A grid at another spacing and bearing about the same centre. Its neighbours stand still."""
    assert farm.pattern is not None
    layout = grid_layout(pattern := replace(farm.pattern, spacing=spacing, bearing=bearing), farm.turbine)
    labels = [f"'{name}' at design.spacings {spacing[0]:g} and bearing {bearing:g}" for name in farm.names]
    labels += [f"{number + 1} of the neighbours" for number in range(len(farm.neighbours or ()))]
    _check_spacing(with_neighbours(layout, farm.neighbours), labels, len(layout))
    return replace(farm, layout=layout, pattern=pattern, coordinates={"x": layout.east, "y": layout.north})


class Models:
    """The turbines that a layout may name, by their names or by their models as the user wrote them."""

    def __init__(self, turbines: Sequence[Turbine]) -> None:
        self.turbines, self._aliases = list(turbines), [turbine.model for turbine in turbines]
        self._at_height: dict[tuple[Turbine, float], Turbine] = {}
        self._loaded: dict[str, Turbine] = {}
        self.origin: dict[Turbine, Turbine] = {}  # of each turbine that was placed, among `turbines`

    def place(self, positions: Positions, folder: Path | None = None) -> list[Turbine]:
        """Each position's turbine at its hub height. With a `folder`, it may be any file's or the catalog's."""
        count = len(positions.names)
        heights = np.full(count, np.nan) if positions.hub_heights is None else positions.hub_heights
        placed, models = [], positions.models or [""] * count
        for name, model, height in zip(positions.names, models, heights, strict=True):
            where = f"{positions.path}: turbine '{name}'"
            turbine = self._named(model.strip(), height, where, folder)
            if np.isnan(height):
                height = turbine.hub_height or (self.turbines[0].hub_height if folder else None)
            if height is None:
                raise InputError(
                    f"{where} has no hub height, nor has {turbine.name!r}. Give hub_height in either."
                )
            if height != turbine.hub_height and not turbine.reach_below_hub < height <= HIGHEST_HUB:
                raise InputError(
                    f"{where} has a hub height of {height:g} m, and its rotor reaches {turbine.reach_below_hub:g} m "
                    "below the hub. Give the height above the ground in metres."
                )
            if (key := (turbine, float(height))) not in self._at_height:
                notes = tuple(prefixed(f"{turbine.name}: ", note) for note in turbine.warnings)
                self._at_height[key] = replace(turbine, hub_height=float(height), warnings=notes)
                self.origin[self._at_height[key]] = turbine
            placed.append(self._at_height[key])
        return placed

    def unused(self, layout: str) -> list[str]:
        """Notes on the turbines, and their own hub heights, that no position has got."""
        notes: list[str] = []
        for turbine in self.turbines:
            heights = {placed.hub_height for placed, origin in self.origin.items() if origin == turbine}
            if not heights:
                notes.append(unused(f"The turbine {turbine.name!r}", f"no position of {layout} names it"))
            elif turbine.hub_height and turbine.hub_height not in heights:
                text = unused(f"turbines.hub_height of {turbine.name}", f"{layout} gives each position's")
                notes.append(Assumption(text, "farm.mixed"))
        return notes

    def _named(self, model: str, height: float, where: str, folder: Path | None) -> Turbine:
        names = [turbine.name for turbine in self.turbines]
        if not model:
            if folder or len(names) == 1:
                return self.turbines[0]
            raise InputError(f"{where} has no model. Name one of {', '.join(names)} in a column 'model'.")
        # A name as it is written comes before a type that is spelt otherwise, as MM92 for MM92/2050.
        for fits, known in itertools.product((_same_name, same_model), (names, self._aliases)):
            found = [turbine for turbine, name in zip(self.turbines, known, strict=True) if fits(model, name)]
            found = [each for each in found if each.hub_height == height] or found
            if len(found) > 1 and folder is None:
                raise InputError(
                    f"{where} is a {model!r}, and so are several turbines. Give each its own name."
                )
            if found:
                return found[0]
        if folder is None:
            near = suggestion(model, [*names, *self._aliases])
            remedy = near or " Add it to [[turbines]], under this name."
            raise InputError(f"{where} is a {model!r}, which is none of {', '.join(names)}.{remedy}")
        if model not in self._loaded:
            try:
                self._loaded[model] = load_turbine(model, folder)
            except InputError as error:
                raise InputError(f"{where} is none of {', '.join(names)}. {error}") from None
        return self._loaded[model]


def _same_name(written: str, name: str) -> bool:
    return written.casefold() == name.casefold()


def _read_neighbour(path: Given) -> Positions:
    if isinstance(path, Path) and not path.is_file():
        raise InputError(f"farm.neighbours: {path} is not a file. Check the path.")
    return read_layout(path)


def mixed_farm(section: FarmSection, models: Models, positions: Positions) -> BuiltFarm:
    turbines = models.place(positions)
    farm = section.build(turbines[0], positions)
    layout = mixed_layout(farm.layout.east, farm.layout.north, turbines, farm.layout.area)
    if len(layout.hub_heights) > MOST_HUB_HEIGHTS:
        raise InputError(
            f"{positions.path} has {len(layout.hub_heights)} hub heights, and a farm may have {MOST_HUB_HEIGHTS}. "
            "Round them, and check that they are above the ground, not the sea."
        )
    _check_spacing(layout, [f"'{name}' of {positions.path}" for name in positions.names], len(layout))
    return replace(farm, layout=layout, warnings=(*farm.warnings, *positions.unused(turbines)))


def beside(
    farm: BuiltFarm, given: Positions | None, neighbours: Sequence[Positions], models: Models, folder: Path
) -> BuiltFarm:
    """The farm, at the `given` positions unless it is a grid, with these neighbours."""
    if not neighbours:
        return farm
    axes, own = list(farm.coordinates), len(farm.layout)
    for positions in neighbours:
        if list(positions.coordinates) != axes:
            raise InputError(
                f"{positions.path} has {' and '.join(positions.coordinates)}, and the farm {' and '.join(axes)}. "
                "Give farm.layout and farm.neighbours in the same coordinates."
            )
    every = [farm.coordinates, *(positions.coordinates for positions in neighbours)]
    x, y = (np.concatenate([each[axis] for each in every]) for axis in axes)
    if x.size > MOST_TURBINES:
        raise InputError(
            f"With its neighbours the farm has {x.size:,} turbines. Keep the nearest {MOST_TURBINES:,}."
        )
    east, north = local_metres(x, y, own) if "longitude" in axes else (x - x[:own].mean(), y - y[:own].mean())
    turned = (east + 1j * north) * (given.to_true if given else 1)
    east, north = turned.real, turned.imag
    labels = [f"'{name}' of the farm" for name in farm.names]
    labels += [f"'{name}' of {positions.path}" for positions in neighbours for name in positions.names]
    if (away := np.hypot(east, north))[own:].max() > FARTHEST_NEIGHBOUR:
        raise InputError(
            f"Turbine {labels[int(away.argmax())]} is {away.max() / 1e3:,.0f} km from the farm. Give farm.layout "
            "and farm.neighbours in the same coordinates."
        )
    placed = {positions: models.place(positions, folder) for positions in neighbours}
    turbines = [turbine for each in placed.values() for turbine in each]
    layout = mixed_layout(east[own:], north[own:], turbines, farm.layout.area)
    _check_spacing(with_neighbours(farm.layout, layout), labels, own)
    notes = [prefixed("Neighbours: ", note) for positions in neighbours for note in positions.warnings]
    for positions in neighbours:
        notes += positions.unused(placed[positions])
        if not all(positions.models or [""]):
            text = f"Neighbours without a model in {positions.path.name} are taken to be {models.turbines[0].name}."
            notes.append(Assumption(text, "farm.neighbours"))
    files = [str(each.path) for each in neighbours] + [name for each in layout.types for name in each.inputs]
    return replace(farm, neighbours=layout, inputs=(*farm.inputs, *files), warnings=(*farm.warnings, *notes))


def _check_spacing(layout: Layout, labels: Sequence[str], own: int) -> None:
    """Each pair by its larger rotor. Among neighbours, only two in one place are refused."""
    places, diameter = layout.east + 1j * layout.north, layout.diameter
    for second in range(1, len(layout)):
        distance = np.abs(places[:second] - places[second])
        larger = np.maximum(diameter[:second], diameter[second])
        # Rounded coordinates may bring an exact spacing a hair under the limit.
        least = np.where(np.arange(second) < own, 0.995 * CLOSEST_SPACING, 0.5) * larger
        first = int((distance / least).argmin())
        if distance[first] < least[first]:
            raise InputError(
                f"Turbines {labels[first]} and {labels[second]} are {distance[first]:.3g} m apart, "
                f"{distance[first] / larger[first]:.2f} diameters of a {larger[first]:g} m rotor. No wake model "
                f"holds under {CLOSEST_SPACING:g} diameters: check the positions, and list no turbine twice."
            )
