import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import honeyloop
from honeyloop import Chain

HONEYCOMB = {"vertices": np.array([[[0, 0, 0], [0, 1, 0], [0, 1, 1]], [[0, 0, 0], [0, 1, 1], [0, 0, 1]]])}


@pytest.mark.parametrize(
    ("lattice", "N", "J", "sampler"),
    [
        ("honeycomb", 0.5, "dense", None),
        ("honeycomb", 2, "critical", "ashkin-teller"),
        ("martini", 1.5, "critical", "wolff"),
        ("4-6-12", 1.2, 0.1, None),
    ],
)
def test_loops_labels_and_counts_describe_the_spins(lattice, N, J, sampler):
    chain, has_wrapped = Chain(6, N, J, lattice=lattice, sampler=sampler, seed=1), False
    for state in range(10_000):
        chain.sweep()
        spins, labels, loops, counts = chain.spins, chain.labels, chain.loops, chain.counts
        assert spins.shape == labels.shape == chain.positions.shape[:-1]
        assert counts.magnetisation == abs(spins.sum())
        assert (counts.loops, counts.length) == (len(loops), sum(len(loop.points) for loop in loops))
        assert counts.wraps == any(any(loop.winding) for loop in loops)
        assert len(set(zip(labels.flat, spins.flat))) == labels.max() + 1 == counts.loops + (not counts.wraps)
        has_wrapped |= counts.wraps
        if has_wrapped and state >= 100:
            return
    pytest.fail("no state had a winding loop")


def test_loops_run_along_edges_between_unequal_spins():
    chain = Chain(8, 1.5, 0.1, seed=1)
    spins, centres = chain.spins, chain.positions
    assert chain.counts.length == sum(
        (spins != np.roll(spins, step, (0, 1))).sum() for step in [(0, 1), (1, 0), (1, 1)]
    )
    cell = np.array([centres[0, 1], centres[1, 0]]) - centres[0, 0]
    for loop in chain.loops:
        path = np.vstack([loop.points, loop.points[0] + 8 * np.array(loop.winding) @ cell])
        steps, middles = np.diff(path, axis=0), (path[1:] + path[:-1]) / 2
        assert np.allclose(np.linalg.norm(steps, axis=1), 1 / np.sqrt(3))
        across = steps[:, ::-1] * [-1, 1] * np.sqrt(3) / 2
        (x, y), (u, v) = (
            np.rint((middles + side) @ np.linalg.inv(cell)).astype(int).T % 8 for side in [across, -across]
        )
        assert (spins[y, x] != spins[v, u]).all()


def test_a_chain_is_fixed_by_its_seed_whatever_the_calls_and_threads():
    first = Chain(L=np.int64(16), N=1.5, J="critical")
    second = Chain(L=16, N=1.5, J=first.J, lattice=HONEYCOMB, sampler=first.sampler, seed=first.seed)
    before = first.spins
    first.sweep(5000)
    with ThreadPoolExecutor(2) as threads:
        for sweeps in [0, 1, 999, np.float64(4e3)]:
            threads.submit(second.sweep, sweeps).result()
    assert np.array_equal(first.spins, second.spins) and not np.array_equal(first.spins, before)


@pytest.mark.filterwarnings("ignore::honeyloop.DataWarning")
def test_a_new_chain_is_in_the_first_state_that_a_job_measures():
    point = {"N": 0.5, "J": "critical", "seed": 1, "start": "random"}
    results = honeyloop.simulate({"sizes": 12, "sweeps": 1} | point, "run", progress=False)
    assert np.array_equal(Chain(12, **point).spins, results.configurations(12, 0.5)[0])


def test_long_calls_let_other_threads_run_and_end_on_ctrl_c():
    chain = Chain(16, 1.5, "critical")
    for call in [lambda: chain.sweep(1e12), lambda: Chain(16, 1.5, "critical", thermalization=1e12)]:
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            call()
    assert chain.counts.loops == len(chain.loops)


def test_bad_arguments_are_refused():
    for change, message in [
        ({"L": 2}, "^`L`: expected a whole number from 3"),
        ({"J": "auto"}, "one J that is a number"),
        ({"N": 0.5, "sampler": "embedding"}, "^`sampler`: `embedding` needs N ≥ 1"),
        ({"lattice": "honeycom"}, "did you mean `honeycomb`"),
    ]:
        with pytest.raises(ValueError, match=message):
            Chain(**{"L": 8, "N": 1.5, "J": 0.25} | change)
    with pytest.raises(ValueError, match="`sweeps`: expected a whole number"):
        Chain(8, 1.5, 0.25).sweep(-1)


def test_a_chain_beyond_the_memory_limit_does_not_abort():
    script = "import honeyloop, resource; resource.setrlimit(resource.RLIMIT_AS, (2**31,) * 2); honeyloop.Chain(16384, 0.5, 0.3)"
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=False)
    assert "ValueError: the chain needs about" in ended.stderr
