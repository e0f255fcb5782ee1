"""What the library says while it works."""

import shutil
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from . import _native

Progress: TypeAlias = bool | Callable[[str], object]
# The seconds before the first line of a task.
_QUIET = 3.0


class DataWarning(UserWarning):
    """Something that may make a value or its error untrustworthy."""


@dataclass
class Listener:
    """Passes lines of progress on at once, and keeps warnings until the work is safe from a filter that raises."""

    progress: Progress
    warnings: list[str] = field(default_factory=list)

    def __call__(self, line: str) -> None:
        if line.startswith("warning: "):
            self.warnings.append(line.removeprefix("warning: "))
        elif callable(self.progress):
            self.progress(line)
        elif self.progress:
            print(line, file=sys.stderr, flush=True)


class Meter:
    """Shows how far a task is: as a bar on a terminal or in a notebook, and else in a line now and then."""

    def __init__(self, listener: Listener, name: str) -> None:
        self._listener, self._name, self._began, self._due = listener, name, time.monotonic(), _QUIET
        is_watched = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        columns = min(shutil.get_terminal_size().columns, 200) - 1
        self._bar = _native.Bar(columns) if listener.progress is True and is_watched else None

    def show(self, share: float) -> None:
        seconds = time.monotonic() - self._began
        if self._bar:
            _draw(self._bar.show(self._name, share))
        elif seconds >= self._due:
            self._due = seconds + max(_QUIET, seconds / 5)
            self._listener(f"{self._name}: {int(100 * share)}%")

    def close(self) -> None:
        if self._bar:
            _draw(self._bar.clear())


def _draw(text: str) -> None:
    if text:
        print(text, end="", file=sys.stderr, flush=True)


def warn(messages: list[str]) -> None:
    """Blames the caller of the function that calls this."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, DataWarning, stacklevel=3)
