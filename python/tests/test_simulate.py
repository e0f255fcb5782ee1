import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from conftest import JOB, program, python

import honeyloop

pytestmark = pytest.mark.filterwarnings("ignore::honeyloop.DataWarning")

ENDLESS = {"sizes": 64, "N": 1.5, "J": [0.24, 0.26], "sweeps": 1e12, "thermalization": 0, "seed": 1}
JOB_FILE = "sizes = [4, 6, 8]\nN = 1.5\nJ = [0.23, 0.25, 0.27]\nsweeps = 1500\ncopies = 16\nseed = 1\n"


def test_threads_give_the_data_of_the_program(results):
    Path("job.toml").write_text(JOB_FILE)
    assert program("run", "job.toml", "--alone", "--no-analysis").returncode == 0
    assert program("analyze", "job.run", "--json").stdout == results.to_json()
    assert np.array_equal(honeyloop.analyze("job.run").series(8, 1.5, 0.25), results.series(8, 1.5, 0.25))


def test_the_program_keeps_its_exit_status():
    refused = program("analyze", "nowhere")
    assert refused.returncode == 2 and "nowhere" in refused.stderr
    assert program("--version").stdout == f"honeyloop {honeyloop.__version__}\n"


def test_a_job_file_extends_a_job_of_numpy_values(results, capsys):
    job = {"sizes": np.arange(4, 9, 2), "N": np.array(1.5), "J": np.float32(JOB["J"]), "sweeps": np.float64(1e3)}
    honeyloop.simulate(job | {"copies": np.uint8(16), "seed": 1, "geometry": np.False_}, "run", cores=np.int64(2))
    assert "on 2 ranks" in capsys.readouterr().err
    Path("job.toml").write_text(JOB_FILE, encoding="utf-16")
    lines = []
    assert honeyloop.simulate(Path("job.toml"), Path("run"), progress=lines.append).to_json() == results.to_json()
    assert lines[0].startswith("Resuming") and capsys.readouterr().err == ""


def test_ctrl_c_saves_a_run_that_then_resumes():
    def press_soon(line):
        if line.startswith(("Starting", "Resuming")):
            threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()

    saved = []
    for cores in [2, 1]:
        with pytest.raises(KeyboardInterrupt):
            honeyloop.simulate(ENDLESS, "run", cores=cores, progress=press_soon)
        saved.append(honeyloop.analyze("run").series(64, 1.5, 0.24))
    assert 0 < len(saved[0]) < len(saved[1])
    unbroken = honeyloop.simulate(ENDLESS | {"sweeps": len(saved[1])}, "unbroken", progress=False)
    assert np.array_equal(saved[1], unbroken.series(64, 1.5, 0.24))


def test_an_exception_in_the_progress_function_stops_the_run():
    with pytest.raises(ZeroDivisionError):
        honeyloop.simulate(ENDLESS, "run", progress=lambda line: 1 / 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sweep": 5}, "^`sweep`: unknown key; did you mean `sweeps`"),
        ({"sweeps": None}, "^`sweeps` is missing"),
        ({"N": np.nan}, "^`N`: expected a number from .* found nan"),
        ({"sizes": [8, -2]}, "^`sizes`: expected a whole number from 3"),
        ({"J": {"from": 0.2, "to": 0.3}}, "^`J`: `points` is missing"),
        ({"J": {"from": 1j}}, "^`J.from`: expected a number, text"),
        ({"sampler": 'worm"\nseed = 2'}, "^`sampler`: unknown value"),
        ({"sizes": 16384, "copies": 65536}, "of memory"),
    ],
)
def test_a_bad_job_is_refused_before_any_work(change, message):
    with pytest.raises(ValueError, match=message):
        honeyloop.simulate(JOB | change, "run")
    assert not Path("run").exists()


def test_other_bad_arguments_are_refused(results, folder):
    for arguments, message in [
        ({"job": "missing.toml"}, "missing.toml: cannot read the job file"),
        ({"job": 5}, "`job`: expected a path"),
        ({"cores": 0}, "`cores`: expected a whole number from 1"),
        ({"cores": -1}, "`cores`: expected a whole number"),
        ({"job": JOB | {"N": 1.4}, "folder": folder}, "does not continue the run"),
    ]:
        with pytest.raises(ValueError, match=message):
            honeyloop.simulate(**{"job": JOB, "folder": "run"} | arguments)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_a_schedulers_signal_saves_the_run_and_then_ends_the_process(number):
    script = f"""if True:
        import honeyloop, os, threading
        def signal_soon(line):
            if line.startswith("Starting"):
                threading.Timer(0.2, os.kill, [os.getpid(), {int(number)}]).start()
        honeyloop.simulate({ENDLESS}, "run", progress=signal_soon)
    """
    assert python(script).returncode == -number
    assert '"stopped_cleanly": true' in program("status", "run", "--json").stdout


def test_the_handlers_of_signals_are_left_as_they_were(results, folder):
    previous = signal.signal(signal.SIGUSR2, print)
    honeyloop.simulate(JOB, folder, progress=False)
    assert signal.signal(signal.SIGUSR2, previous) is print and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_no_more_threads_are_taken_than_fit_into_the_address_space(results):
    script = f"""if True:
        import honeyloop, resource
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
        print(end=honeyloop.simulate({JOB}, "run", cores=128).to_json())
    """
    ended = python(script)
    assert "of 128 threads" in ended.stderr and ended.stdout == results.to_json()
