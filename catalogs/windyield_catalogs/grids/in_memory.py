"""An xarray Dataset as wind. It is understood as a file would be, and stays on dask if it is."""

import functools
import sys
from dataclasses import replace
from typing import Any

import cftime
import dask.array as da
import numpy as np
import xarray as xr

from wind_physics.constants import Array
from wind_physics.errors import InputError
from wind_physics.places import Sites
from wind_physics.places.grid import Box
from wind_physics.wind.record import FieldKey, Period
from wind_physics.wind.vectors import speed_and_direction
from windyield_catalogs.grids.archive import Archive, PlacedField, assemble
from windyield_catalogs.grids.containers.container import FLOAT_CUBE, Variable
from windyield_catalogs.grids.containers.through_xarray import XarrayFile
from windyield_catalogs.grids.containers.wrf import with_heights
from windyield_catalogs.grids.coordinates import Coordinates
from windyield_catalogs.grids.encoding import Packing, stated_limits
from windyield_catalogs.grids.fields import Contents, Naming, Scanner
from windyield_catalogs.grids.horizontal import Horizontal
from windyield_catalogs.grids.lazy import archive_record
from windyield_catalogs.grids.overlaps import as_one_record
from windyield_catalogs.grids.reader import index_runs, shared_steps, wind_samples
from windyield_catalogs.storage import Source

ORIGIN = "The Dataset"
_SECONDS = "seconds since 1970-01-01"
_PACKING = ("scale_factor", "add_offset", "_Unsigned")
_POSITIONS = {"x", "y", "lat", "lon", "latitude", "longitude"}


def dataset_record(
    dataset: xr.Dataset, naming: Naming, box: Box | None, period: Period | None
) -> tuple[xr.Dataset, Archive, list[Contents]]:
    """The wind record, with what was found in the Dataset and how that was lined up."""
    dataset, is_point = _with_sites(_with_loaded_coordinates(dataset))
    dataset = with_heights(dataset)
    contents = Scanner(XarrayFile(_as_stored(dataset)), naming, Source(ORIGIN, 0, "")).contents()
    archive = assemble([contents], box, period, ORIGIN)
    used = [placed.field for stack in archive.fields.values() for placed in stack]
    for field in used:
        _require_right_sign(field.variable, dataset.variables[field.variable])
    archive = as_one_record(archive, functools.partial(_cube, dataset))
    if isinstance(archive.places, Sites) and (is_point or all("x" not in field.layout for field in used)):
        archive = replace(archive, places=replace(archive.places, is_point=True))
    stored = functools.partial(_joined, dataset, archive)
    series = wind_samples(archive, archive.record_keys(), stored, _to_polar)
    return _with_own_sites(archive_record(archive, series), dataset, archive), archive, [contents]


def _with_own_sites(record: xr.Dataset, dataset: xr.Dataset, archive: Archive) -> xr.Dataset:
    """A list of sites keeps the name of its dimension, its labels and its other coordinates."""
    placed = next(iter(archive.fields.values()))[0]
    if "site" not in record.dims or not placed.field.axes.is_list or "x" not in placed.field.layout:
        return record
    dim = dataset[placed.field.variable].dims[placed.field.layout.index("x")]
    taken = {*record.variables, "longitude", "latitude"} - {"site"}
    own = {
        name: xr.Variable([dim], each.to_numpy()[placed.placement.columns], each.attrs)
        for name, each in dataset.coords.items()
        if each.dims == (dim,) and name not in taken
    }
    return (record if dim == "site" else record.rename(site=dim)).assign_coords(own)


def _with_loaded_coordinates(dataset: xr.Dataset) -> xr.Dataset:
    """Coordinates say what the wind is, so they are read now, and here unless a cluster holds them."""
    coordinates = dataset.coords.variables
    lazy = {name: each for name, each in coordinates.items() if each.chunks is not None and each.ndim <= 2}
    distributed = sys.modules.get("distributed")
    is_on_cluster = distributed is not None and distributed.futures_of([each.data for each in lazy.values()])
    scheduler = None if is_on_cluster else "synchronous"
    return dataset.assign_coords({name: each.compute(scheduler=scheduler) for name, each in lazy.items()})


def _with_sites(dataset: xr.Dataset) -> tuple[xr.Dataset, bool]:
    """Sites need not say where they are. Also returns whether it is one such place, now a list of one."""
    coordinates = Coordinates(XarrayFile(_as_stored(dataset)))
    horizontal = Horizontal(coordinates)
    is_placed = any(horizontal.has_position(variable) for variable in coordinates.data_variables())
    if is_placed or set(dataset.dims) & {*_POSITIONS, "south_north"}:
        return dataset, False
    is_point = "site" not in dataset.dims
    scalars = [name for name, each in dataset.variables.items() if not each.dims]
    placing = [name for name in scalars if name in _POSITIONS or dataset[name].attrs.get("grid_mapping_name")]
    listed = dataset.drop_vars(placing + ["site"] * is_point, errors="ignore")
    listed = listed.expand_dims("site", axis=-1) if is_point else listed
    nowhere = np.full(listed.sizes["site"], np.nan)
    return listed.assign_coords(lon=("site", nowhere), lat=("site", nowhere)), is_point


def _as_stored(dataset: xr.Dataset) -> xr.Dataset:
    """With its times as numbers again, which is how files are scanned."""
    numbered = {}
    for name, variable in dataset.variables.items():
        if variable.ndim > 2 or not variable.size:
            continue
        if variable.dtype.kind == "M":
            since_epoch = np.asarray(variable.values, "datetime64[ms]") - np.datetime64(0, "s")
            seconds = since_epoch / np.timedelta64(1, "s")
            attrs = {"standard_name": variable.attrs.get("standard_name", ""), "units": _SECONDS}
        elif variable.dtype.kind == "m":
            seconds, attrs = variable.values / np.timedelta64(1, "s"), variable.attrs | {"units": "seconds"}
        elif name in dataset.indexes and isinstance(first := variable.values.flat[0], cftime.datetime):
            seconds = cftime.date2num(variable.values, _SECONDS, first.calendar)
            attrs = {"units": _SECONDS, "calendar": first.calendar}
        else:
            continue
        numbered[name] = xr.Variable(variable.dims, seconds, attrs)
    stored = dataset.assign_coords(numbered).copy()
    # xarray moves a variable's list of coordinates to the Dataset.
    for array in stored.data_vars.values():
        array.encoding.setdefault("coordinates", " ".join(map(str, array.coords)))
        array.attrs.update(_unpacked_limits(array.variable))
    return stored.assign_attrs(coordinates=" ".join(map(str, stored.coords)))


def _unpacked_limits(variable: xr.Variable) -> dict[str, Any]:
    """xarray unpacks a variable, but neither applies its valid range nor unpacks that."""
    limits = stated_limits(variable.attrs)
    packed = {key: variable.encoding[key] for key in _PACKING if key in variable.encoding}
    if limits == [None, None] or not packed:
        return {}
    dtype = np.dtype(variable.encoding.get("dtype", variable.dtype))
    packing = Packing.of(Variable("", (), (), dtype.str, None, variable.attrs | packed))
    # Half a step keeps the outermost values in, whatever rounding has done to them.
    slack = np.array([-0.5, 0.5]) * (dtype.kind in "iu")
    stored = np.array(packing.valid or (-np.inf, np.inf)) + slack
    return {"valid_range": np.sort(stored * packing.scale + packing.offset)}


def _require_right_sign(name: str, variable: xr.Variable) -> None:
    flag = str(variable.encoding.get("_Unsigned", "true"))
    if flag != "true" and flag.lower() == "true":
        raise InputError(
            f"xarray has read {name} as signed, because it knows _Unsigned = {flag!r} only in lower case. Open the "
            "file with mask_and_scale=False, or give its name in place of the Dataset."
        )


def _joined(dataset: xr.Dataset, archive: Archive, key: FieldKey) -> Any:
    """(time, y, x) on the archive's steps. Where fields overlap, a later one's values are preferred."""
    values, length = None, archive.times.size
    for placed in archive.fields[key]:
        for steps, positions in shared_steps(placed, archive.times):
            piece = _cube(dataset, placed, positions)
            if placed.times is None:
                piece = np.broadcast_to(piece, (length, *piece.shape[1:]))
            elif steps.size < length:
                labelled = xr.DataArray(piece, {"time": steps}, ("time", "y", "x"))
                piece = labelled.reindex(time=np.arange(length)).data
            values = piece if values is None else np.where(np.isnan(piece), values, piece)
    return np.full((length, *archive.places.shape), np.nan, np.float32) if values is None else values


def _cube(dataset: xr.Dataset, placed: PlacedField, positions: Array) -> Any:
    field, variable = placed.field, dataset.variables[placed.field.variable]
    wanted = {"time": positions, "y": placed.placement.rows, "x": placed.placement.columns}
    cut = variable[tuple(_as_slice(wanted[role]) if isinstance(role, str) else role for role in field.layout)]
    roles = [role for role in field.layout if isinstance(role, str)]
    cube = xr.Variable(roles, cut.data).set_dims(tuple(wanted)).data
    unpack = functools.partial(_unpacked, field.packing)
    return cube.map_blocks(unpack, meta=FLOAT_CUBE) if isinstance(cube, da.Array) else unpack(cube)


def _as_slice(indices: Array) -> slice | Array:
    """dask keeps its chunks through a slice."""
    (span, order), *others = index_runs(indices)
    if others:
        return indices
    return span if order > 0 else slice(span.stop - 1, span.start - 1 if span.start else None, -1)


def _unpacked(packing: Packing, stored: Array) -> Array:
    return packing.unpack(np.array(stored, order="C"))


def _to_polar(eastward: Any, northward: Any) -> tuple[Any, Any]:
    if not any(isinstance(part, da.Array) for part in (eastward, northward)):
        return speed_and_direction(eastward, northward)
    options: dict[str, Any] = {"output_dtypes": [np.float32] * 2, "allow_rechunk": True}
    return da.apply_gufunc(speed_and_direction, "(),()->(),()", eastward, northward, **options)
