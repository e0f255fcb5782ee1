"""Applies a function of the user's own to the snapshots of a run."""

import math
import pickle
import traceback
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _input, _native, _workers
from ._estimate import Reweighted
from ._progress import Listener, Meter
from ._state import Piece, State

# The most values that are held before they are summed.
_HELD = 1 << 17
_NUMBERS = {float, int, bool} | {np.dtype(code).type for code in "?bhilqBHILQfd"}


class WorkerTraceback(Exception):
    """The traceback of an exception in another process, as text."""


@dataclass
class _Sums:
    """What the states of one piece add."""

    states: int
    shape: tuple[int, ...]
    sums: bytes


@dataclass
class _Failure:
    """An exception of the function in one state of a piece."""

    index: int
    error: BaseException
    # Its traceback, once it has left the process that has the frames.
    text: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        text = "".join(traceback.format_exception(self.error))
        try:
            error = pickle.loads(pickle.dumps(self.error))
        except Exception:  # noqa: BLE001
            error = RuntimeError(f"{type(self.error).__name__}: {self.error}")
        return _Failure, (self.index, error, text)


def measure(
    function: Callable[[State], Any],
    native: _native.Measurement,
    shape: tuple[int, ...],
    cores: int,
    listener: Listener,
) -> tuple[Reweighted, list[str]]:
    """The averages at targets of this `shape`, and a warning if some have no error."""
    (pieces, states, groups), done = native.extent(), 0
    of_value: tuple[int, ...] | None = None
    outcomes = _workers.in_order(lambda piece: _sum(function, native.read(piece)), pieces, cores)
    with closing(outcomes), closing(Meter(listener, "Measuring")) as meter:
        for piece, outcome in enumerate(outcomes):
            if isinstance(outcome, _Sums) and outcome.states and of_value not in (None, outcome.shape):
                outcome = _Failure(0, _other_shape(outcome.shape, of_value))
            if isinstance(outcome, _Failure):
                raise _with_state(outcome, State(Piece(native.read(piece)), outcome.index))
            if outcome.states:
                native.add(piece, math.prod(outcome.shape), outcome.sums)
                of_value, done = outcome.shape, done + outcome.states
            meter.show(done / states)

    numbers, doubted, doubt = native.averages()
    of_value = of_value or ()
    columns = np.frombuffer(numbers).reshape(-1, 2 + groups).T.reshape(2 + groups, *shape, *of_value)
    found = Reweighted(_input.plain(columns[0]), _input.plain(columns[1]), columns[2:])
    if not doubted:
        return found, []
    target, element = divmod(doubted[0], math.prod(of_value))
    place = ", ".join(f"{name} = {value}" for name, value in native.targets()[target])
    index = f" in element {list(map(int, np.unravel_index(element, of_value)))}" if of_value else ""
    others = f" and {len(doubted) - 1} more" if len(doubted) > 1 else ""
    return found, [f"has no error{index} at {place}{others}: {doubt}."]


def _sum(function: Callable[[State], Any], native: _native.States) -> _Sums | _Failure:
    piece, count = Piece(native), len(native)
    held: list[Any] = []
    shape: tuple[int, ...] | None = None
    last_held = 0
    for index in range(count):
        try:
            value = function(State(piece, index))
            if shape != () or type(value) not in _NUMBERS:
                value = _checked(value, shape)
                shape = value.shape
        except Exception as error:  # noqa: BLE001
            return _Failure(index, error)
        held.append(value)
        if index == last_held:
            values = np.array(held, float)
            native.add(index + 1 - len(held), values[0].size, values.tobytes())
            held, last_held = [], min(count - 1, index + max(1, _HELD // values[0].size))
    return _Sums(count, shape or (), native.take_sums())


def _checked(value: object, shape: tuple[int, ...] | None) -> NDArray[Any]:
    """A copy, since the function may fill the same array again."""
    array = np.array(value)
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise ValueError(f"`function` must return a real number or an array of them, and returned {value!r:.200}")
    if shape is not None and array.shape != shape:
        raise _other_shape(array.shape, shape)
    return array


def _other_shape(found: tuple[int, ...], expected: tuple[int, ...] | None) -> ValueError:
    return ValueError(f"`function` must return the same shape in every state, and returned {found} after {expected}")


def _with_state(failure: _Failure, state: State) -> BaseException:
    """The exception, with the state as its attribute and named in its traceback."""
    error, note = failure.error, f"`function` was measuring {state!r}, which the exception has as `.state`."
    vars(error).update(state=state, __notes__=[*getattr(error, "__notes__", []), note])
    if failure.text is not None:
        error.__cause__ = WorkerTraceback(f"in a worker, at {state!r}:\n{failure.text}")
    return error
