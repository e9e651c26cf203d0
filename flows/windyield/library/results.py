"""What every public function's result carries: the notes of all that it was made from, and perhaps its origin."""

import functools
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

import xarray as xr
from dask.base import tokenize

from wind_physics.notes import Assumption, only_assumptions, only_warnings
from wind_physics.places import further_dims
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
            # Pixels are made from one grid of cells at a time.
            dims = further_dims(given[0]) if any(map(is_map_flow, _datasets(keys.get("flow")))) else []
            result = apart(function, dims, *arguments, **keys)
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


def apart(function: Callable[..., Any], dims: Sequence[str], *arguments: Any, **keys: Any) -> Any:
    """Call a function for each member of some dimensions of the first Dataset, and join the results."""
    if not dims:
        return function(*arguments, **keys)
    dim, first = dims[0], next(_datasets([arguments, keys]))

    def member(value: Any, index: int) -> Any:
        if isinstance(value, xr.Dataset):
            return value.isel({dim: index}, missing_dims="ignore")
        if isinstance(value, dict):
            return {key: member(each, index) for key, each in value.items()}
        return [member(each, index) for each in value] if isinstance(value, list | tuple) else value

    members = range(first.sizes[dim])
    parts = [apart(function, dims[1:], *member(arguments, n), **member(keys, n)) for n in members]
    along = {name: first.variables[name] for name, each in first.coords.items() if each.dims == (dim,)}
    whole = joined([each.drop_vars(along, errors="ignore") for each in parts], dim)
    return whole.assign_coords(along)


def joined(parts: Sequence[xr.Dataset], dim: Any) -> xr.Dataset:
    whole = xr.concat(parts, dim, data_vars="all", coords="minimal", compat="override", join="outer")
    return noted(whole, *notes_of(*parts))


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
