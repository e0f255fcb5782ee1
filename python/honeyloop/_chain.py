"""One Markov chain in memory."""

import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _input, _native
from ._input import Number
from ._progress import warn

# Arguments of a chain that could not take effect if they were set afterwards.
_FIXED = {"L", "lattice", "sampler", "seed", "thermalization", "start", *_input.EXTRA}
_REPEATS = (
    "This chain has the seed {} and comes from the parent process, so every process that has it sweeps through the "
    "same states. Call `reseed` on it first, or make a chain in each process."
)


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


def listed_loops(buffer: bytearray, shapes: list[tuple[int, tuple[int, int]]]) -> list[Loop]:
    """From the vertices of all loops, and the length and winding of each."""
    points, ends = np.frombuffer(buffer).reshape(-1, 2), accumulate(length for length, _ in shapes)
    return [Loop(points[end - length : end], winding) for end, (length, winding) in zip(ends, shapes)]


class Chain:
    """A thermalized Markov chain at one point, for measurements of your own. It stores nothing.

    The arguments mean what the keys of a job do, with L for `sizes`. The chain goes through the states that a job of
    this one point would measure. Every array that it gives is a copy, which later sweeps leave alone.

    `copy` and `pickle` give a chain with the same future. In a child process, such as a worker of a pool, a chain
    without a seed draws a new one instead, and a chain with a seed warns until it is given another by `reseed`.
    A call waits while another thread is using the chain.
    """

    _has_seed: bool
    _is_inherited: bool
    # The process that pickled it, until its first use here.
    _sender: int | None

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
        **couplings: Number | None,
    ) -> None:
        job = {"sizes": L, "N": N, "J": J, "sweeps": 1, "lattice": lattice, "sampler": sampler}
        job |= {"seed": seed, "thermalization": thermalization, "start": start}
        try:
            with _input.without_line_numbers():
                native = _native.Chain(_input.job_text(job | _input.extra(couplings)))
        except ValueError as error:
            raise ValueError(str(error).replace("`sizes`", "`L`")) from None
        self._adopt(native, has_seed=seed is not None)

    def sweep(self, sweeps: Number = 1) -> None:
        """Move the chain on. Ctrl-C ends this between two sweeps, and the chain can go on afterwards."""
        count = _input.sweep_count("sweeps", sweeps)
        with self._turn() as native:
            if self._is_inherited:
                warn([_REPEATS.format(native.seed())])
            self._is_inherited = False
            native.sweep(count)

    def reseed(self, seed: Number | None = None) -> None:
        """Go on from the present spins with the random numbers of this seed, or of a drawn one."""
        number = _input.optional(_input.seed, "seed", seed)
        with self._turn() as native:
            native.reseed(number)
            self._has_seed, self._is_inherited = seed is not None, False

    @property
    def L(self) -> int:
        """The cells along a side of the torus."""
        return self._shape[0]

    @property
    def N(self) -> float:
        """The loop weight. It can be set, as J can."""
        with self._turn() as native:
            return native.couplings()[0]

    @N.setter
    def N(self, value: Number) -> None:
        with self._turn() as native:
            native.set_couplings(_input.real("N", value), self.J)

    @property
    def J(self) -> float:
        """The coupling, as a number even if it was given as "critical" or "dense".

        Setting it keeps the spins, as annealing does; sweep to thermalize. A sampler that was left open is replaced
        where another suits better. `wolff` and `worm` add 32 sweeps to their next one, to measure its new length.
        """
        with self._turn() as native:
            return native.couplings()[1]

    @J.setter
    def J(self, value: Number) -> None:
        with self._turn() as native:
            native.set_couplings(self.N, _input.real("J", value))

    @property
    def sampler(self) -> str:
        """The one that was named or chosen."""
        with self._turn() as native:
            return native.sampler()

    @property
    def seed(self) -> int:
        """The one that was given or drawn."""
        with self._turn() as native:
            return native.seed()

    @property
    def spins(self) -> NDArray[np.int8]:
        """±1 on each face, indexed [y, x], or [y, x, face] where the lattice's cell has several faces."""
        with self._turn() as native:
            return np.frombuffer(native.spins(), np.int8).reshape(self._shape)

    @property
    def counts(self) -> Counts:
        """What the latest sweep has counted."""
        with self._turn() as native:
            return Counts(*native.counts())

    @property
    def labels(self) -> NDArray[np.int32]:
        """The domain of equal spins that each face is in, numbered from 0 and indexed as the spins are."""
        with self._turn() as native:
            return np.frombuffer(native.labels(), np.int32).reshape(self._shape)

    @property
    def loops(self) -> list[Loop]:
        """The walls between the domains."""
        with self._turn() as native:
            return listed_loops(*native.loops())

    @property
    def positions(self) -> NDArray[np.float64]:
        """The centre of each face in the plane of the loops, indexed as the spins are and then by axis."""
        with self._turn() as native:
            return np.frombuffer(native.positions()).reshape(*self._shape, 2)

    def __repr__(self) -> str:
        point = f"L = {self.L}, N = {self.N}, J = {self.J}"
        return f"<honeyloop.Chain at {point}, by {self.sampler} with seed {self.seed}>"

    def __setattr__(self, name: str, value: object) -> None:
        if name in _FIXED:
            remedy = "call `reseed`" if name == "seed" else "make a new Chain"
            raise AttributeError(f"a chain's `{name}` cannot be set, only its `J` and `N`; {remedy}")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        with self._turn() as native:
            return vars(self) | {"_native": native.to_bytes(), "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        sender, is_inherited = self._process, self._is_inherited
        self._adopt(_native.Chain.from_bytes(state["_native"]), self._has_seed)
        # A new worker unpickles its arguments before it knows its parent, so the first use has to decide.
        self._sender, self._is_inherited = sender, is_inherited

    def _adopt(self, native: _native.Chain, has_seed: bool) -> None:
        """Makes this process the chain's owner."""
        self._native, self._shape = native, _arrays.spin_shape(native.shape())
        self._lock, self._process = threading.RLock(), os.getpid()
        self._has_seed, self._is_inherited, self._sender = has_seed, False, None

    def _inherit(self) -> None:
        """For a chain from the parent process, which may have twins in other processes."""
        self._is_inherited = self._has_seed
        if not self._has_seed:
            self._native.reseed(None)

    @contextmanager
    def _turn(self) -> Iterator[_native.Chain]:
        """Waits until no other thread is using the chain."""
        if self._process != os.getpid():
            # A fork leaves the other threads behind, so a lock that one of them held would never be released.
            if not self._lock.acquire(blocking=False):
                raise RuntimeError("another thread was using the chain when this process was forked")
            self._adopt(self._native, self._has_seed)
            self._inherit()
        with self._lock:
            sender, self._sender = self._sender, None
            if sender is not None and _is_parent(sender):
                self._inherit()
            yield self._native


def _is_parent(process: int) -> bool:
    """A worker of `multiprocessing` may have been started by a server in between, but knows who asked for it."""
    workers = sys.modules.get("multiprocessing")
    starter = workers.parent_process() if workers else None
    return process == os.getppid() or (starter is not None and process == starter.pid)
