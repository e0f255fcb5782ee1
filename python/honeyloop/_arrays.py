"""From what the library gives to NumPy arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = dict[str, NDArray[Any]]
# A column's name, its NumPy type, and its bytes or its values.
Column: TypeAlias = tuple[str, str, bytearray | list[Any]]


def spin_shape(shape: list[int]) -> tuple[int, ...]:
    """A cell of one face gets no axis for it."""
    return tuple(shape[:2] if shape[2] == 1 else shape)


def table(columns: list[Column]) -> Table:
    """New arrays of the columns, which the caller may change."""
    return {name: _array(kind, values) for name, kind, values in columns}


def _array(kind: str, values: bytearray | list[Any]) -> NDArray[Any]:
    if isinstance(values, bytearray):
        return np.frombuffer(values, kind).copy()
    if values and all(value in (None, "") for value in values):
        # A column with nothing in any of its rows is NaN, as pandas reads it from the exported file.
        return np.full(len(values), np.nan)
    return np.array(values, kind)
