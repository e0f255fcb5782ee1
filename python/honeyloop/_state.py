"""One stored state, as a function of the user's own sees it."""

import hashlib
from collections.abc import Callable
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _native
from ._chain import Counts, Loop, listed_loops


class Piece:
    """Consecutive snapshots, whose spins are unpacked together."""

    def __init__(self, native: _native.States) -> None:
        self.native, self.shape = native, _arrays.spin_shape(native.shape())

    @cached_property
    def spins(self) -> NDArray[np.int8]:
        return np.frombuffer(self.native.spins(), np.int8).reshape(-1, *self.shape)

    @cached_property
    def positions(self) -> NDArray[np.float64]:
        return np.frombuffer(self.native.positions()).reshape(*self.shape, 2)


class State:
    """A snapshot, with the `spins`, `loops`, `labels`, `counts` and `positions` of a `Chain`.

    Each is worked out anew when it is asked for, and is a copy.
    """

    __slots__ = ("_index", "_piece", "_rng")
    _rng: np.random.Generator

    def __init__(self, piece: Piece, index: int) -> None:
        self._piece, self._index = piece, index

    @property
    def spins(self) -> NDArray[np.int8]:
        """±1 on each face, indexed [y, x], or [y, x, face] where the lattice's cell has several faces."""
        spins: NDArray[np.int8] = self._piece.spins[self._index].copy()
        return spins

    @property
    def fields(self) -> NDArray[np.int8]:
        """The spins of each Ashkin-Teller field, indexed [field, y, x, …]. `spins` is their product."""
        return np.frombuffer(self._piece.native.fields(self._index), np.int8).reshape(-1, *self._piece.shape)

    @property
    def counts(self) -> Counts:
        """What its sweep has counted."""
        return Counts(*self._piece.native.counts(self._index))

    @property
    def labels(self) -> NDArray[np.int32]:
        """The domain of equal spins that each face is in, numbered from 0 and indexed as the spins are."""
        return np.frombuffer(self._piece.native.labels(self._index), np.int32).reshape(self._piece.shape)

    @property
    def loops(self) -> list[Loop]:
        """The walls between the domains."""
        return listed_loops(*self._piece.native.loops(self._index))

    @property
    def positions(self) -> NDArray[np.float64]:
        """The centre of each face in the plane of the loops, indexed as the spins are and then by axis."""
        return self._piece.positions.copy()

    @property
    def L(self) -> int:
        """The cells along a side of the torus."""
        return self._piece.shape[0]

    @property
    def origin(self) -> dict[str, float]:
        """The couplings that it was simulated at, its `copy`, and the measured `sweep` that ended in it."""
        couplings, copy, sweep = self._piece.native.origin(self._index)
        return {"L": self.L, **dict(couplings), "copy": copy, "sweep": sweep}

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers that belong to this state. A generator of your own would repeat itself on every core."""
        if not hasattr(self, "_rng"):
            key = np.array(list(self.origin.values()), float).tobytes() + self.spins.tobytes()
            self._rng = np.random.default_rng(int.from_bytes(hashlib.sha256(key).digest(), "little"))
        return self._rng

    def __repr__(self) -> str:
        return f"<honeyloop.State at {', '.join(f'{name} = {value}' for name, value in self.origin.items())}>"

    def __reduce__(self) -> tuple[Callable[[], Any], tuple[()]]:
        # An exception that holds a state may have to leave the process, and the run cannot go with it.
        return partial(SimpleNamespace, spins=self.spins, counts=self.counts, origin=self.origin), ()
