import os
import signal
import subprocess
import sys

import pytest

import honeyloop

JOB = {"sizes": [4, 6, 8], "N": 1.5, "J": [0.23, 0.25, 0.27], "sweeps": 1500, "copies": 16, "seed": 1}


def program(*words):
    """`python -m honeyloop`."""
    command = [sys.executable, "-m", "honeyloop", *map(os.fspath, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def python(script):
    """Runs a script in an interpreter of its own."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False, env=environment)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def heeding_ctrl_c():
    """Python ignores Ctrl-C in a shell's background job, where the tests that send it would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("runs") / "<mark>job & co.run"


@pytest.fixture(scope="session")
def results(folder):
    return honeyloop.simulate(JOB, folder, cores=3, progress=False)
