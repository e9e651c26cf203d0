"""What every public function's result carries: the notes of all that it was made from, and perhaps its origin."""

import functools
import operator
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

import xarray as xr
from dask.base import tokenize

from wind_physics.notes import Assumption, only_assumptions, only_warnings
from wind_physics.places import further_dims, north_up
from windyield.library.arguments import caller

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_is_nested = ContextVar("is_nested", default=False)


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The results gain the notes of the Datasets among the arguments, and their new warnings are issued."""

    @functools.wraps(function)
    def called(*arguments: Arguments.args, **keys: Arguments.kwargs) -> Any:
        given = list(_datasets([arguments, keys]))
        inherited, token = notes_of(*given), _is_nested.set(True)
        try:
            if any(map(is_map_flow, _datasets(keys.get("flow")))):
                # Pixels are made from one grid of cells at a time.
                ordered, named = _changed([arguments, keys], lambda each: north_up(_as_made(each)))
                result = apart(function, further_dims(given[0]), *ordered, **named)
            else:
                result = function(*arguments, **keys)
        finally:
            _is_nested.reset(token)
        for each in _datasets(result):
            each.attrs = noted(each, *inherited, *notes_of(each)).attrs
        if not (_is_nested.get() or caller.get()):  # which reads them from the result
            warn([note for note in notes_of(*_datasets(result)) if note not in inherited])
        return result

    return called


def warn(notes: Sequence[str]) -> None:
    """From the line that called the public function."""
    for note in only_warnings(notes):
        warnings.warn(note, stacklevel=3)


def noted(result: xr.Dataset, *notes: str, **attributes: Any) -> xr.Dataset:
    """With these warnings and assumptions as its attributes, one on each line; and any others."""
    assumed = [f"{each['text']} ({each['key']})" for each in only_assumptions(notes)]
    lines = {"warnings": only_warnings(notes), "assumptions": assumed}
    return result.assign_attrs(attributes | {name: "\n".join(each) or "none" for name, each in lines.items()})


def notes_of(*datasets: xr.Dataset | None) -> list[str]:
    def lines(name: str) -> list[str]:
        texts = (each.attrs.get(name, "") for each in _datasets(datasets))
        return [line for text in texts for line in text.splitlines() if line != "none"]

    assumed = [Assumption(*line.removesuffix(")").rsplit(" (", 1)) for line in lines("assumptions")]
    return [*lines("warnings"), *assumed]


def listed(given: Any) -> list[Any]:
    """Of an argument that is one thing, or a list of them."""
    return list(given) if isinstance(given, list | tuple) else [given]


def is_map_flow(flow: xr.Dataset) -> bool:
    """Whether it is on pixels of its own, and not at turbines or points."""
    return "turbine" not in flow.dims and ({"y", "x"} <= set(flow.dims) or {"lat", "lon"} <= set(flow.dims))


def _as_made(flow: xr.Dataset) -> xr.Dataset:
    """A map's flow without the side effects of `where` and `transpose`.

    They spread what it says of its wind's cells over the pixels, turn that, and make floats of its flags.
    """
    if not ("source_longitude" in flow and is_map_flow(flow)):
        return flow
    own = {}
    for name in (name for name in flow.data_vars if str(name).startswith("source_")):
        spread = [dim for dim in flow[name].dims if dim in ("y", "x", "lat", "lon", "sector")]
        gathered = flow.variables[name].max(spread) if spread else flow.variables[name]
        own[name] = gathered.transpose(..., "source_y", "source_x", missing_dims="ignore")
    if "quality_flag" in flow:
        own["quality_flag"] = flow.variables["quality_flag"].fillna(0).astype("int16")
    return flow.assign(own)


def apart(function: Callable[..., Any], dims: Sequence[str], *arguments: Any, **keys: Any) -> Any:
    """Call a function for each member of some dimensions of the first Dataset, and join the results."""
    if not dims:
        return function(*arguments, **keys)
    dim, first, parts = dims[0], next(_datasets([arguments, keys])), []
    for index in range(first.sizes[dim]):
        member = operator.methodcaller("isel", {dim: index}, missing_dims="ignore")
        parts.append(apart(function, dims[1:], *_changed(arguments, member), **_changed(keys, member)))
    along = {name: first.variables[name] for name, each in first.coords.items() if each.dims == (dim,)}
    whole = joined([each.drop_vars(along, errors="ignore") for each in parts], dim)
    return whole.assign_coords(along)


def joined(parts: Sequence[xr.Dataset], dim: Any) -> xr.Dataset:
    whole = xr.concat(parts, dim, data_vars="all", coords="minimal", compat="override", join="outer")
    return noted(whole, *notes_of(*parts))


def _changed(value: Any, change: Callable[[xr.Dataset], xr.Dataset]) -> Any:
    """Arguments with each of their Datasets changed."""
    if isinstance(value, dict):
        return {key: _changed(each, change) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_changed(each, change) for each in value]
    return change(value) if isinstance(value, xr.Dataset) else value


def _datasets(value: Any) -> Iterator[xr.Dataset]:
    if isinstance(value, xr.Dataset):
        yield value
    elif isinstance(value, list | tuple | Mapping):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _datasets(each)


class _Origin:
    """It is neither copied nor pickled with its Dataset."""

    def __init__(self, value: Any, signature: str) -> None:
        self.value, self.signature = value, signature

    def __deepcopy__(self, _: Any) -> "_Origin":
        return self

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(None), ()


def with_origin(dataset: xr.Dataset, origin: Any) -> xr.Dataset:
    """Remember what a Dataset was made from, such as a wind's files, for as long as its values stay as they are."""
    dataset.encoding["origin"] = _Origin(origin, _signature(dataset))
    return dataset


def origin_of(dataset: xr.Dataset, kind: type[Result]) -> Result | None:
    origin = dataset.encoding.get("origin")
    if isinstance(origin, _Origin) and isinstance(origin.value, kind):
        return origin.value if origin.signature == _signature(dataset) else None
    return None


def _signature(dataset: xr.Dataset) -> str:
    return tokenize([(name, own.dims, own.data, str(own.attrs)) for name, own in dataset.variables.items()])
