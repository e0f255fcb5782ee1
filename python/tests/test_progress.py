"""A terminal gets a bar, and a log gets lines."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from conftest import program


def on_terminal(*words):
    """What Python, with these arguments, writes to a terminal as its standard error. A bar gets it Ctrl-C."""
    ours, theirs = pty.openpty()
    with subprocess.Popen([sys.executable, *words], stderr=theirs, env=os.environ | {"TERM": "xterm"}) as child:
        os.close(theirs)
        shown = b""
        # Linux reports the end of a terminal as an error.
        with suppress(OSError):
            while more := os.read(ours, 4096):
                if b" left" not in shown and b" left" in shown + more:
                    child.send_signal(signal.SIGINT)
                shown += more
    os.close(ours)
    return shown.decode()


def test_a_run_shows_a_bar_on_a_terminal_only_and_status_agrees():
    Path("job.toml").write_text("sizes = 8\nN = 1.5\nJ = 0.25\nsweeps = 3e7\nseed = 1")
    shown = on_terminal("-m", "honeyloop", "run", "job.toml")
    assert re.search(r"[░█]\S* [\d.]+% done, .* left", shown)
    last = float(re.findall(r"([\d.]+)% done", shown)[-1])
    assert abs(100 * json.loads(program("status", "job.run", "--json").stdout)["done"] - last) < 0.2

    logged = program("run", "job.toml", "--time-limit", "0.1s").stderr
    assert "% done" in logged and not set(logged) & set("░\r\x1b")
