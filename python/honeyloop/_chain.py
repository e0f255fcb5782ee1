"""One Markov chain in memory."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _input, _native
from ._input import Number


@dataclass(frozen=True)
class Counts:
    """Of one state: the loops' total length and number, the size of the spins' sum, and whether any loop winds."""

    length: int
    loops: int
    magnetisation: int
    wraps: bool


@dataclass(eq=False, slots=True)
class Loop:
    """A loop as a path in the plane, where a face has the mean area √3/2.

    Attributes:
        points: Its vertices in order, each once, indexed [vertex, axis]. They never jump at the torus's edge.
        winding: How often it goes around the torus in x and in y. It closes in the plane only if both are 0.
    """

    points: NDArray[np.float64]
    winding: tuple[int, int]


class Chain:
    """A thermalized Markov chain at one point, for measurements of your own. It stores nothing.

    The arguments mean what the keys of a job do, with L for `sizes`. The chain goes through the states that a job of
    this one point would measure. Every array that it gives is a copy, which later sweeps leave alone.

    Attributes:
        J: The coupling, as a number even if it was given as "critical" or "dense".
        sampler: The one that was named or chosen.
        seed: The one that was given or drawn.
    """

    def __init__(
        self,
        L: Number,
        N: Number,
        J: Number | str,
        *,
        lattice: str | Mapping[str, object] | None = None,
        sampler: str | None = None,
        seed: Number | None = None,
        thermalization: Number | None = None,
        start: str | None = None,
    ) -> None:
        job = {"sizes": L, "N": N, "J": J, "sweeps": 1, "lattice": lattice, "sampler": sampler}
        job |= {"seed": seed, "thermalization": thermalization, "start": start}
        try:
            with _input.without_line_numbers():
                self._native = _native.Chain(_input.job_text(job))
        except ValueError as error:
            raise ValueError(str(error).replace("`sizes`", "`L`")) from None
        self.J, self.sampler, self.seed = self._native.choices()
        self._shape = self.spins.shape
        self._point = f"L = {self._shape[0]}, N = {N}, J = {self.J}"

    def sweep(self, sweeps: Number = 1) -> None:
        """Move the chain on. Ctrl-C ends this between two sweeps, and the chain can go on afterwards."""
        self._native.sweep(_input.sweep_count("sweeps", sweeps))

    @property
    def spins(self) -> NDArray[np.int8]:
        """±1 on each face, indexed [y, x], or [y, x, face] where the lattice's cell has several faces."""
        return _arrays.spins(*self._native.spins())

    @property
    def counts(self) -> Counts:
        """What the latest sweep has counted."""
        return Counts(*self._native.counts())

    @property
    def labels(self) -> NDArray[np.int32]:
        """The domain of equal spins that each face is in, numbered from 0 and indexed as the spins are."""
        return np.frombuffer(self._native.labels(), np.int32).reshape(self._shape)

    @property
    def loops(self) -> list[Loop]:
        """The walls between the domains."""
        buffer, outlines = self._native.loops()
        points, ends = np.frombuffer(buffer).reshape(-1, 2), accumulate(length for length, _ in outlines)
        return [Loop(points[end - length : end], winding) for end, (length, winding) in zip(ends, outlines)]

    @cached_property
    def positions(self) -> NDArray[np.float64]:
        """The centre of each face in the plane of the loops, indexed as the spins are and then by axis."""
        return np.frombuffer(self._native.positions()).reshape(*self._shape, 2)

    def __repr__(self) -> str:
        return f"<honeyloop.Chain at {self._point}, by {self.sampler} with seed {self.seed}>"
