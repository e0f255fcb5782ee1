"""From what the library gives to NumPy arrays."""

import csv
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = dict[str, NDArray[Any]]


def spins(values: bytearray, shape: list[int]) -> NDArray[np.int8]:
    """A cell of one face gets no axis for it."""
    return np.frombuffer(values, np.int8).reshape(shape[:2] if shape[2] == 1 else shape)


def table(text: str) -> Table:
    """The columns of a CSV file."""
    return {name: _column(cells) for name, *cells in zip(*csv.reader(text.splitlines()), strict=True)}


def _column(cells: Sequence[str]) -> NDArray[Any]:
    if cells and set(cells) <= {"true", "false"}:
        return np.array([cell == "true" for cell in cells])
    if cells and all(cell.isdigit() for cell in cells):
        return np.array([int(cell) for cell in cells])
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        pass
    if set(cells) <= {"true", "false", ""}:
        return np.array([cell == "true" if cell else None for cell in cells])
    return np.array(cells)
