import copy
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from conftest import python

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
    assert "ValueError: the chain needs about" in python(script).stderr


def test_arrays_beyond_the_memory_that_is_left_do_not_abort():
    script = """if True:
        import honeyloop, mmap, re, resource
        chain = honeyloop.Chain(4096, 1.5, 0.3, thermalization=0)
        used = mmap.mmap(-1, 2**26)
        used.write(bytes(2**26))
        mapped = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1])
        resource.setrlimit(resource.RLIMIT_AS, (mapped + 12_000_000,) * 2)
        for name in ["positions", "labels", "loops", "spins"]:
            try:
                getattr(chain, name)
            except ValueError as error:
                print(error)
    """
    assert python(script).stdout.count("`ulimit -v` allows") == 4


def swept(chain):
    """The state some sweeps later, and the warnings on the way."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        chain.sweep(20)
    return chain.spins.tobytes(), [str(warning.message) for warning in caught]


def new_chain(_):
    return Chain(16, 1.5, 0.2, thermalization=20)


INHERITED = {}


def swept_inherited(name):
    return swept(INHERITED[name])


def in_forks(function, arguments):
    """Each call is in a new process, forked from this one."""
    with multiprocessing.get_context("fork").Pool(4, maxtasksperchild=1) as pool:
        return pool.map_async(function, arguments, chunksize=1).get(timeout=60)


def test_chains_without_a_seed_differ_between_forked_processes():
    INHERITED["free"] = new_chain(0)
    with multiprocessing.get_context("fork").Pool(4) as pool:
        chains = pool.map_async(new_chain, range(16), chunksize=1).get(timeout=60)
    assert len({chain.seed for chain in chains}) == len({chain.spins.tobytes() for chain in chains}) == 16
    found = in_forks(swept_inherited, ["free"] * 2) + in_forks(swept, [INHERITED["free"]] * 2)
    assert len({spins for spins, _ in [*found, swept(INHERITED["free"])]}) == 5
    assert not any(said for _, said in found)


def test_a_chain_with_a_seed_warns_where_it_would_repeat_itself():
    chain = INHERITED["seeded"] = Chain(16, 1.5, 0.2, seed=1)
    twin = copy.copy(chain)
    found = in_forks(swept_inherited, ["seeded"]) + in_forks(swept, [chain])
    spins, said = swept(chain)
    assert not said and all(state == spins and "`reseed`" in warning for state, (warning,) in found)
    twin.reseed(2**60 + 1)
    assert twin.seed == 2**60 + 1 and swept(twin)[0] != spins


WORKERS = """
import multiprocessing, sys, warnings
import honeyloop

def state(chain):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        chain.sweep(20)
    return chain.spins.tobytes(), len(caught)

def work(free, seeded, results):
    results.put((state(free), state(seeded)))

if __name__ == "__main__":
    context = multiprocessing.get_context(sys.argv[1])
    free, seeded, results = honeyloop.Chain(16, 1.5, 0.2), honeyloop.Chain(16, 1.5, 0.2, seed=1), context.Queue()
    for _ in range(3):
        context.Process(target=work, args=(free, seeded, results)).start()
    of_free, of_seeded = zip(*[results.get(timeout=50) for _ in range(3)])
    assert len({*of_free, state(free)}) == 4 and not any(warned for _, warned in of_free)
    assert set(of_seeded) == {(state(seeded)[0], 1)}
"""


@pytest.mark.parametrize("method", ["forkserver", "spawn"])
def test_a_chain_among_the_arguments_of_a_new_worker_knows_that_it_is_inherited(method):
    Path("workers.py").write_text(WORKERS)
    subprocess.run([sys.executable, "workers.py", method], check=True, timeout=60)


def test_a_saved_chain_without_a_seed_has_the_same_future_in_a_later_session():
    python("import honeyloop, pickle; pickle.dump(honeyloop.Chain(8, 1.5, 0.2), open('chain', 'wb'))")
    script = "import pickle; chain = pickle.load(open('chain', 'rb')); chain.sweep(20); print(chain.spins.tobytes())"
    assert python(script).stdout.strip() == str(swept(pickle.loads(Path("chain").read_bytes()))[0])


@pytest.mark.parametrize("sampler", ["embedding", "wolff", "ashkin-teller", "metropolis", "worm", "local"])
def test_a_copy_has_the_same_future_and_leaves_the_original_alone(sampler):
    chain = Chain(6, 2, 0.2, lattice="martini", sampler=sampler, thermalization=50)
    chain.J = 0.1
    twins = [copy.copy(chain), copy.deepcopy(chain), pickle.loads(pickle.dumps(chain))]
    assert {(twin.counts, repr(twin)) for twin in twins} == {(chain.counts, repr(chain))}
    assert [swept(twin) for twin in twins] == [swept(chain)] * 3


@pytest.mark.parametrize(("sampler", "N", "J"), [(None, 0.5, -0.1), ("wolff", 1.2, 0.1), ("worm", 3, 0.15)])
def test_a_chain_samples_the_couplings_that_it_is_set_to(sampler, N, J):
    chain = Chain(3, 1.5, 0.6, sampler=sampler, seed=1)
    before = chain.spins
    chain.N, chain.J = N, J
    assert np.array_equal(chain.spins, before) and (chain.N, chain.J) == (N, J)

    def mean_length(chain):
        lengths = [chain.sweep(10) or chain.counts.length for _ in range(3000)]
        blocks = np.reshape(lengths, (50, -1)).mean(axis=1)
        return blocks.mean(), blocks.std(ddof=1) / np.sqrt(50)

    (moved, error), (fresh, other_error) = mean_length(chain), mean_length(Chain(3, N, J, seed=2))
    assert abs(moved - fresh) < 4 * np.hypot(error, other_error) < 0.1 * fresh


def test_nothing_else_of_a_chain_can_be_changed():
    chain = Chain(4, 2, 0.2, sampler="ashkin-teller", seed=1)
    for name in ["sampler", "seed", "L", "lattice", "spins", "counts", "positions"]:
        with pytest.raises(AttributeError):
            setattr(chain, name, 1)
    for name, value, message in [("J", -1, "J > 0"), ("J", np.nan, "`J`: expected"), ("N", 3, "N cannot change")]:
        with pytest.raises(ValueError, match=message):
            setattr(chain, name, value)
    assert (chain.L, chain.N, chain.J) == (4, 2, 0.2)
    for name in ["spins", "labels", "positions"]:
        before = getattr(chain, name).copy()
        getattr(chain, name)[:] -= 1
        assert np.array_equal(getattr(chain, name), before)


def test_a_chain_that_another_thread_is_sweeping_is_waited_for():
    chain, alone = Chain(16, 1.5, 0.25, seed=1), Chain(16, 1.5, 0.25, seed=1)
    with ThreadPoolExecutor(2) as threads:
        sweeps = [threads.submit(chain.sweep, 3000) for _ in range(2)]
        while not all(sweep.done() for sweep in sweeps):
            assert chain.spins.shape == (16, 16)
    alone.sweep(6000)
    assert np.array_equal(chain.spins, alone.spins)
