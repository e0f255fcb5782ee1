"""Lets a run be saved before a scheduler's signal ends the process."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# Those on which the program saves, but for SIGINT, which Python itself turns into an exception.
_STOPS = [signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU]


class _Signalled(BaseException):
    """Like any exception from a signal, it makes the library save the run and return."""

    def __init__(self, number: int) -> None:
        self.number = number


def _raise(number: int, _: FrameType | None) -> None:
    raise _Signalled(number)


@contextmanager
def saving_first() -> Iterator[None]:
    """Holds back each signal that would end the process at once, and lets it do so when the run has been saved.

    Handlers of the user's own stay. Python lets only the main thread set any.
    """
    is_main = threading.current_thread() is threading.main_thread()
    deadly = [number for number in _STOPS if is_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        try:
            for number in deadly:
                signal.signal(number, _raise)
            yield
        finally:
            for number in deadly:
                signal.signal(number, signal.SIG_DFL)
    except _Signalled as signalled:
        signal.signal(signalled.number, signal.SIG_DFL)
        signal.raise_signal(signalled.number)
        # The first process of a container outlives any signal that it has no handler for.
        raise SystemExit(128 + signalled.number) from None
