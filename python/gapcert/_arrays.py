"""Arrays, nested lists and JSON-like data between Python and the native module.

NumPy is never asked to find one type for mixed entries, since it would round integers to floats and widen
float32. It is imported only when it is needed, so that the command starts quickly.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native, _numbers
from ._errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: Anything that NumPy can view as an array, or nested lists of numbers and of such arrays.
ArrayLike: TypeAlias = Any

# More than the axes of a game of the most players. It stops a list that holds itself.
_DEPTH = 128


def refusal(what: str, problem: str) -> InputError:
    error = InputError(f"{what}: {problem}")
    error.problems = [problem]
    return error


def pack(what: str, arrays: Mapping[str, ArrayLike]) -> list[_native.Given]:
    """The arrays that are not None. `what` is the input's name in messages."""
    packed = []
    for name, value in arrays.items():
        try:
            if value is not None:
                packed.append(_pack(name, value))
        except (TypeError, ValueError) as error:
            raise refusal(what, f"{name}: {error}") from None
    return packed


def compressed_rows(matrix: Any) -> dict[str, ArrayLike]:
    """A SciPy sparse matrix of transitions as flat arrays. Entries that it holds twice are added exactly, not here."""
    import numpy as np

    if len(matrix.shape) != 2 or matrix.shape[0] % matrix.shape[1]:
        cause = "expected one row for each state and joint action, and one column for each state"
        raise refusal("the game", f"transitions: {cause}, found the shape {matrix.shape}")
    if matrix.format == "csr":
        starts, states, chances = matrix.indptr, matrix.indices[: matrix.nnz], matrix.data[: matrix.nnz]
    else:
        entries = matrix.tocoo()
        order = np.argsort(entries.row, kind="stable")
        starts = np.searchsorted(entries.row[order], np.arange(matrix.shape[0] + 1))
        states, chances = entries.col[order], entries.data[order]
    # An array may not be empty, and a last entry of 0 changes no row.
    starts = np.append(starts[:-1], starts[-1] + 1)
    states, chances = np.append(states, states.dtype.type(0)), np.append(chances, chances.dtype.type(0))
    return {"next_starts": starts, "next_states": states, "next_chances": chances}


def _pack(name: str, value: ArrayLike) -> _native.Given:
    blocks: list[NDArray[Any]] = []
    shape = _blocks(value, blocks, 0)
    if shape is not None:
        return name, shape, blocks[0].dtype.str, b"".join(block.tobytes() for block in blocks)
    entries: list[object] = []
    return name, _flatten(value, entries, ()), None, entries


def _array(value: ArrayLike) -> NDArray[Any]:
    import numpy as np

    if isinstance(value, np.ma.MaskedArray) and value.mask.any():
        raise ValueError("expected no masked entries; fill them, with NaN where they are padding")
    return np.asarray(value)


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, (str, bytes))


def _blocks(value: ArrayLike, blocks: list[NDArray[Any]], depth: int) -> list[int] | None:
    """The shape of one array, or of lists of arrays that are all alike. Their bytes can be passed as they are."""
    if hasattr(value, "__array__"):
        array = _array(value)
        blocks.append(array)
        return list(array.shape) if array.dtype == blocks[0].dtype and array.dtype.kind != "O" else None
    if not _is_list(value) or not value or depth > _DEPTH:
        return None
    first = _blocks(value[0], blocks, depth + 1)
    if first is None or any(_blocks(value[at], blocks, depth + 1) != first for at in range(1, len(value))):
        return None
    return [len(value), *first]


def unwrapped(value: Any) -> Any:
    """An array as the list of its parts, which keep their type, or as its one entry."""
    if isinstance(value, (float, int, list)) or not hasattr(value, "__array__"):
        return value
    array = _array(value)
    return list(array) if array.ndim else array[()]


def _flatten(value: ArrayLike, entries: list[object], place: tuple[int, ...]) -> list[int]:
    value = unwrapped(value)
    if isinstance(value, float) or not _is_list(value):
        try:
            entries.append(_numbers.entry(value))
        except TypeError as error:
            raise TypeError(f"{error} at {list(place)}" if place else error) from None
        return []
    if len(place) > _DEPTH:
        raise ValueError(f"lists are nested more than {_DEPTH} deep")
    first: list[int] = []
    for index, part in enumerate(value):
        shape = _flatten(part, entries, (*place, index))
        if index and shape != first:
            raise ValueError(
                f"expected the shape {tuple(first)} at {[*place, index]}, as at {[*place, 0]}, found {tuple(shape)}; "
                "pad uneven rows with NaN"
            )
        first = shape
    return [len(value), *first]


def unpack(arrays: list[_native.Given]) -> dict[str, NDArray[Any]]:
    """Arrays of floats, or of `Fraction` objects."""
    import numpy as np

    def array(dtype: str | None, data: Any) -> NDArray[Any]:
        if dtype is not None:
            return np.frombuffer(data, dtype).copy()
        return np.array([_numbers.fraction(own) if isinstance(own, tuple) else own for own in data], object)

    return {name: array(dtype, data).reshape(shape) for name, shape, dtype, data in arrays}


def json_text(what: str, data: object) -> str:
    """Text as it is, or dicts and lists as JSON that stands for the same numbers."""
    try:
        return data if isinstance(data, str) else json.dumps(_plain(data, 0))
    except (TypeError, ValueError) as error:
        raise refusal(what, str(error)) from None


def _plain(value: Any, depth: int) -> object:
    value = unwrapped(value)
    if depth > _DEPTH:
        raise ValueError(f"lists and dicts are nested more than {_DEPTH} deep")
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, Mapping):
        return {key: _plain(part, depth + 1) for key, part in value.items()}
    if _is_list(value):
        return [_plain(part, depth + 1) for part in value]
    number = _numbers.entry(value)
    if isinstance(number, tuple):
        return number[0] if number[1] == 1 and number[0].bit_length() < 64 else _native.fraction_text(number)
    return str(number) if isinstance(number, float) and not math.isfinite(number) else number
