"""From climate Datasets to Weibull fits, annual energy and the best design."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from wind_physics.atlas.pixels import PixelTile, design_pixels, energy_pixels
from wind_physics.climate.weibull import fit_climate
from wind_physics.constants import Array
from wind_physics.datasets.blocks import layer_dataset, map_layers, shaped, unpacked
from wind_physics.datasets.climate import map_climates
from wind_physics.datasets.pixels import PixelFlow, map_flow
from wind_physics.farms.design import compare, design_layers, objective
from wind_physics.farms.solved import SolvedFarm
from wind_physics.farms.tile import Climates, FarmTile
from wind_physics.farms.turbine_yields import turbine_yields
from wind_physics.layers import LAYERS, Layer
from wind_physics.places import cell_sizes, place_sizes
from wind_physics.places.grid import Window
from wind_physics.terrain.pixels import assessed_pixels
from wind_physics.yields import assessment
from wind_physics.yields.assessment import FIT_LAYERS, Fitted, Layers, fit_layers, fitted_winds, tile_on

_BY_TURBINE = ("aep_gross", "wake_loss", "aep_net", "capacity_factor")
_OF_TERRAIN = ("speed_up", "terrain_uncertainty")


@dataclass(frozen=True, eq=False)
class Solved:
    """A farm in a wind. Cells that differ in their context or their flow are *cases*, each solved by itself."""

    climates: Mapping[float, xr.Dataset]  # by hub height
    cases: Sequence[SolvedFarm]
    which: xr.Variable  # each cell's case
    pixels: PixelFlow | None = None  # where the results are on the pixels of a flow

    @property
    def farm(self) -> SolvedFarm:
        return self.cases[0]

    @property
    def climate(self) -> xr.Dataset:
        return self.climates[self.farm.hub_height]

    def scaled(self, factor: float) -> "Solved":
        """In a wind that is so many times as fast."""
        cases = [
            replace(each, scaling={h: factor * each.scaling.get(h, 1.0) for h in self.climates})
            for each in self.cases
        ]
        return replace(self, cases=cases)


def weibull_dataset(climate: xr.Dataset, method: str) -> xr.Dataset:
    """The FIT_LAYERS of every place."""
    layers = {name: LAYERS[name] for name in FIT_LAYERS}
    return map_climates(functools.partial(_fit, method), {0: climate}, layers)


def _fit(method: str, _: int, climates: Climates, latitude: Array) -> Layers:
    return fit_layers(fit_climate(climates[0], method))


def energy_dataset(solved: Solved, losses: Sequence[Array] = ()) -> xr.Dataset:
    """Every layer of a farm's results. With each case's binned `turbine_losses`, some are by turbine."""
    farm, layers = solved.farm, assessment.declared_layers(solved.farm)
    if losses:
        layers |= {"speed_up": LAYERS["speed_up"]} if farm.own.layout.speed_up is not None else {}
        own = layers.keys() & {*_BY_TURBINE, "speed_up"}
        layers |= {name: replace(layers[name], dims=("turbine",)) for name in own}
    sizes = {"turbine": len(farm.own.layout)}
    if solved.pixels is None:
        work = functools.partial(_on_cells, solved.cases, losses)
        return map_climates(work, solved.climates, layers, solved.which, sizes)
    is_atlas = solved.pixels.turning is None
    tiles = functools.partial(
        energy_pixels if is_atlas else assessed_pixels, farm=farm, assess=functools.partial(_assess, losses)
    )
    layers |= {name: LAYERS[name] for name in (["atlas_scaling"] if is_atlas else _OF_TERRAIN)}
    return _on_pixels(tiles, solved.climates, solved.pixels, layers, sizes)


def _on_cells(
    cases: Sequence[SolvedFarm], losses: Sequence[Array], case: int, climates: Climates, latitude: Array
) -> Layers:
    return _assess(losses[case : case + 1], cases[case], fitted_winds(cases[case], climates), latitude)


def _assess(losses: Sequence[Array], farm: SolvedFarm, fitted: Fitted, latitude: Array) -> Layers:
    layers = assessment.turbine_layers(farm, fitted, latitude)
    if losses:
        layers |= turbine_yields(tile_on(farm.settings.basis, farm, fitted, latitude), *losses)
    return layers


def design_dataset(
    turbines: Sequence[Sequence[Solved]], layers: Mapping[str, Layer], spacings: int
) -> xr.Dataset:
    """These layers of `compare`. Each turbine has one farm for all its designs, or one for each."""
    first, cases = turbines[0][0], [[each.cases for each in designs] for designs in turbines]
    climates = {height: each for designs in turbines for height, each in designs[0].climates.items()}
    if first.pixels is None:
        work = functools.partial(_designs, cases)
        return map_climates(work, climates, layers, first.which, {"spacing": spacings})
    tiles = functools.partial(_design_tile, [[each[0] for each in designs] for designs in cases])
    flows = [own[0].pixels for own in turbines if own[0].pixels]
    by_height: dict[str, Any] = {
        name: {height: each for own in flows for height, each in getattr(own, name).items()}
        for name in (*first.pixels.on_pixels, "source_speed")
    }
    flow = replace(first.pixels, **by_height)
    return _on_pixels(tiles, climates, flow, layers, {"spacing": spacings})


def best_among(farms: Sequence[xr.Dataset], layers: Mapping[str, Layer], goal: str) -> xr.Dataset:
    """The `design_dataset` of several farms, from that of each alone."""
    sizes, names = cell_sizes(farms[0]), [name for name in layers if name != "best_turbine"]
    apart = [each.rename(spacing=f"spacing_{number}") for number, each in enumerate(farms)]
    given = [each.variables[name].transpose(*sizes, ...) for each in apart for name in names]
    work, spacings = (
        functools.partial(_best_among, names, layers, goal),
        sum(each.sizes["spacing"] for each in farms),
    )
    return map_layers(work, given, sizes, layers, {"spacing": spacings}, farms[0].coords.variables)


def _best_among(
    names: Sequence[str], layers: Mapping[str, Layer], goal: str, *arrays: Array
) -> tuple[Array, ...]:
    shape = arrays[0].shape
    flat = [each.reshape(-1, *each.shape[len(shape) :]) for each in arrays]
    farms = [dict(zip(names, flat[n : n + len(names)], strict=True)) for n in range(0, len(flat), len(names))]
    return tuple(shaped(compare(farms, goal), layers, shape).values())


def _designs(
    turbines: Sequence[Sequence[Sequence[SolvedFarm]]], case: int, climates: Climates, latitude: Array
) -> Layers:
    designs = [design_layers(FarmTile.of(each[case], climates, latitude) for each in own) for own in turbines]
    return compare(designs, objective(turbines[0][0][0].settings))


def _design_tile(turbines: Sequence[Sequence[SolvedFarm]], tile: PixelTile) -> Layers:
    def best(farms: Sequence[SolvedFarm], _: SolvedFarm, fitted: Fitted, latitude: Array) -> Layers:
        return design_layers(tile_on(farm.settings.basis, farm, fitted, latitude) for farm in farms)

    pixels = design_pixels if tile.turning is None else assessed_pixels
    designs = [pixels(tile, farms[0], functools.partial(best, farms)) for farms in turbines]
    return compare(designs, objective(turbines[0][0].settings))


def _on_pixels(
    function: Callable[[PixelTile], Layers],
    climates: Mapping[float, xr.Dataset],
    flow: PixelFlow,
    layers: Mapping[str, Layer],
    sizes: Mapping[str, int],
) -> xr.Dataset:
    sector = next(iter(climates.values())).variables["sector"]
    blocks = map_flow(functools.partial(_shaped_tile, function, layers), climates, flow)
    arrays = unpacked(blocks, layers, {**sizes, "sector": sector.size})
    return layer_dataset(arrays, layers, place_sizes(flow.grid), {**flow.coords, "sector": sector})


def _shaped_tile(
    function: Callable[[PixelTile], Layers], layers: Mapping[str, Layer], window: Window, tile: PixelTile
) -> Layers:
    return shaped(function(tile), layers, tuple(span.stop - span.start for span in window))
