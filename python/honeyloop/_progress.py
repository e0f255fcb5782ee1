"""What the library says while it works."""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

Progress: TypeAlias = bool | Callable[[str], object]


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


def warn(messages: list[str]) -> None:
    """Blames the caller of the function that calls this."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, DataWarning, stacklevel=3)
