"""From what users pass to what the library takes. The library judges the values."""

import json
import numbers
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, SupportsFloat, TypeAlias, TypeVar

import numpy as np

from . import _native

Number: TypeAlias = SupportsFloat
AnyPath: TypeAlias = str | os.PathLike[str]
T = TypeVar("T")

# The couplings besides N and J, which only some models have.
EXTRA = _native.extra_couplings()


def plain(value: Any) -> Any:
    """Python's own form of a NumPy number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating):
        # A float32 stands for the digits that it prints, as 0.1 does, and not for 0.10000000149.
        return float(str(value))
    return value.item() if isinstance(value, np.generic) else value


def real(name: str, value: object) -> float:
    number = plain(value)
    if isinstance(number, bool) or not isinstance(number, numbers.Real):
        raise ValueError(f"`{name}`: expected a number, found {value!r}")
    try:
        return float(number)
    except OverflowError:
        raise ValueError(f"`{name}`: the number is too large") from None


def whole(name: str, value: object, most: int = 2**32 - 1) -> int:
    """As in a job file, 1e6 is whole."""
    number = real(name, value)
    if not (number.is_integer() and 0 <= number <= most):
        raise ValueError(f"`{name}`: expected a whole number from 0 to {most}, found {value!r}")
    return int(number)


def sweep_count(name: str, value: object) -> int:
    return whole(name, value, most=10**15)


def seed(name: str, value: object) -> int:
    """A large seed would lose digits on its way through a float."""
    number = plain(value)
    if type(number) is int and 0 <= number < 2**64:
        return number
    return whole(name, value, most=2**53)


def optional(convert: Callable[[str, object], T], name: str, value: object) -> T | None:
    return None if value is None else convert(name, value)


def extra(keywords: Mapping[str, object]) -> dict[str, object]:
    """Each extra coupling, or None, from the keywords that a call has left over."""
    for name in keywords:
        if name not in EXTRA:
            raise TypeError(f"got an unexpected keyword argument {name!r}")
    return {name: keywords.get(name) for name in EXTRA}


def targets(N: object, J: object, keywords: Mapping[str, object]) -> tuple[tuple[int, ...], list[dict[str, Any]]]:
    """The shape that the couplings broadcast to, and the value of every coupling, or None, at each place in it."""
    further = extra(keywords)
    given = {name: value for name, value in ({"N": N, "J": J} | further).items() if value is not None}
    arrays = {name: np.asarray(value) for name, value in given.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"`{name}` {array.shape}" for name, array in arrays.items())
        raise ValueError(f"the shapes of {shapes} do not broadcast; for a grid, pass one as x[:, None]") from None
    checked = (np.reshape([real(name, value) for value in array.flat], array.shape) for name, array in arrays.items())
    columns = [np.broadcast_to(array, shape).ravel().tolist() for array in checked]
    blank = dict.fromkeys(["N", "J", *further])
    rows = zip(*columns, strict=True) if columns else [()]
    return shape, [blank | dict(zip(arrays, values, strict=True)) for values in rows]


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(plain(value), str | bytes | Mapping | numbers.Number)


def listed(value: Any) -> list[Any]:
    """As in a job file, one value counts as a list of one. None is an empty one."""
    if value is None:
        return []
    return list(value) if is_list(value) else [value]


def path(name: str, value: object) -> Path:
    if not isinstance(value, str | bytes | os.PathLike):
        raise ValueError(f"`{name}`: expected a path, found {value!r}")
    return Path(os.fsdecode(value))


def lattice(value: object) -> str | dict[str, str]:
    """A lattice's name or the path of its file as it is, and anything else as a job would have it."""
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    return {"text": job_text({"lattice": "honeycomb" if value is None else value})}


def job_text(job: Mapping[str, object]) -> str:
    """The job file that has these keys. Those that are None are left out."""
    return "\n".join(_entries(job, ""))


@contextmanager
def without_line_numbers() -> Iterator[None]:
    """For messages about a job file that the user has never seen."""
    try:
        yield
    except ValueError as error:
        raise ValueError(re.sub(r"^line \d+: ", "", str(error))) from None


def _entries(table: Mapping[str, object], prefix: str) -> list[str]:
    return [f"{_quoted(key)} = {_toml(f'{prefix}{key}', value)}" for key, value in table.items() if value is not None]


def _toml(key: str, value: Any) -> str:
    value = plain(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(_entries(value, f"{key}.")) + "}"
    if is_list(value):
        return "[" + ", ".join(_toml(key, item) for item in value) + "]"
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, int):
        return json.dumps(value)
    if isinstance(value, numbers.Real):
        return repr(real(key, value))
    raise ValueError(f"`{key}`: expected a number, text, a list or a dict, found {value!r}")


def _quoted(text: object) -> str:
    return json.dumps(str(text))
