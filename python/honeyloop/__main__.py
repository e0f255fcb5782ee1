"""`python -m honeyloop` is the program, in one process."""

import signal
import sys

from . import _native

# Python's own handler would hold Ctrl-C back until the command has ended.
signal.signal(signal.SIGINT, signal.SIG_DFL)
sys.exit(_native.main(["honeyloop", *sys.argv[1:]]))
