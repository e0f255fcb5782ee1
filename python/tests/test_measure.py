"""`measure` gives what the built-in averages give, for any function, and `fit_power_law` gives honest errors."""

import os
import pickle
import traceback
import tracemalloc
import warnings

import numpy as np
import pytest
from test_progress import on_terminal

import honeyloop

LADDER = {"sizes": 6, "N": 1.5, "J": [0.22, 0.25, 0.28], "windings": "all", "sweeps": 3000, "seed": 1}


@pytest.fixture(scope="module")
def kept_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("runs") / "kept.run"


@pytest.fixture(scope="module")
def kept(kept_folder):
    return honeyloop.simulate(LADDER | {"snapshot_every": 1}, kept_folder, progress=False)


def sparse(**changes):
    job = {"sizes": 6, "N": 1.5, "J": 0.25, "sweeps": 3000, "snapshot_every": 10, "seed": 1} | changes
    return honeyloop.simulate(job, "sparse.run", progress=False)


def test_on_all_sweeps_it_is_the_built_in_average_with_its_jackknife(kept):
    weights, couplings = np.array([[1.5], [1.4]]), [0.23, 0.25, 0.27]
    found = kept.measure(lambda state: [state.counts.length / 36, state.spins.sum() ** 2 / 36], 6, weights, couplings)
    assert found.value.shape == found.error.shape == found.jackknife.shape[1:] == (2, 3, 2)
    for element, name in enumerate(["rho_l", "chi"]):
        expected = kept.observable(name, 6, weights, couplings)
        np.testing.assert_allclose(found.value[..., element], expected.value, rtol=1e-9)
        np.testing.assert_allclose(found.jackknife[..., element], expected.jackknife, rtol=1e-6)
        np.testing.assert_allclose(found.error[..., element], expected.error, rtol=1e-6)


@pytest.mark.parametrize(
    ("job", "target"),
    [
        ({"N": [0.8, 1.0], "J": 0.27, "sampler": "worm"}, {"N": 0.9}),
        ({"N": 2, "J": [0.16, 0.18], "J4": 0.05}, {"J": 0.17}),
        ({"N": 2, "J": 0.17, "J4": [0.04, 0.06]}, {"J4": 0.05}),
        ({"N": 2, "J": 0.17, "sampler": "ashkin-teller"}, {"J": 0.175}),
        ({"lattice": "kagome", "sizes": 4, "J": 0.4}, {"N": 1.45}),
        ({"N": 1, "J": 0.2, "v": [0.2, 0.3]}, {"v": 0.25}),
    ],
)
def test_every_model_and_ladder_can_be_measured(job, target):
    results = sparse(**job, snapshot_every=2)
    L, at = job.get("sizes", 6), {name: job.get(name, 1.5) for name in "NJ"} | target
    found = results.measure(lambda state: state.spins.sum() ** 2 / state.spins.size, L, **target, cores=1)
    expected = results.observable("chi", L, **at)
    assert abs(found.value - expected.value) < 4 * found.error < 0.4 * expected.value


@pytest.mark.filterwarnings("ignore::honeyloop.DataWarning")
def test_a_state_is_that_of_a_chain():
    states = []
    results = sparse(lattice="4-8", sizes=5, sweeps=30, sampler="embedding")
    results.measure(lambda state: states.append(state) or 0, 5, cores=1)
    chain = honeyloop.Chain(5, 1.5, 0.25, lattice="4-8", sampler="embedding", seed=1)
    assert [state.origin["sweep"] for state in states] == [10, 20, 30]
    for state, sweeps in zip(states, [9, 10, 10]):
        chain.sweep(sweeps)
        state.spins[:] = 0
        assert state.counts == chain.counts
        for name in ["spins", "labels", "positions"]:
            np.testing.assert_array_equal(getattr(state, name), getattr(chain, name), strict=True)
        np.testing.assert_array_equal(state.fields, [chain.spins])
        assert [(each.points.tolist(), each.winding) for each in state.loops] == [
            (each.points.tolist(), each.winding) for each in chain.loops
        ]


def test_cores_share_the_states_and_change_no_bit():
    results, reused, parent = sparse(), np.empty(3), os.getpid()

    def function(state):
        reused[:] = len(state.loops), state.rng.normal(), os.getpid() != parent
        return reused

    with pytest.warns(honeyloop.DataWarning, match=r"function at L = 6 has no error in element \[2\].* too rarely"):
        one, three = (results.measure(function, 6, cores=cores) for cores in [1, 3])
    assert (one.value[2], three.value[2]) == (0, 1)
    np.testing.assert_array_equal(one.jackknife[:, :2], three.jackknife[:, :2])
    assert one.error[1] == pytest.approx(300**-0.5, rel=0.4)


def test_what_cannot_be_trusted_gets_no_error_and_a_reason(kept):
    def has_no_error(results, reason, function=lambda state: state.counts.length, **target):
        with pytest.warns(honeyloop.DataWarning, match=reason):
            found = results.measure(function, 6, **target, cores=1)
        return np.isnan(found.error) and np.isnan(found.jackknife).all()

    assert has_no_error(kept, "too little overlap", J=-0.5)
    assert has_no_error(kept, "slow mode", lambda state: state.origin["sweep"], J=0.25)
    assert has_no_error(kept, "too rarely", lambda state: state.origin["sweep"] % 1500 == 0, J=0.25)
    assert has_no_error(kept, "not finite", lambda state: state.counts.loops or np.nan, J=0.25)
    assert has_no_error(sparse(snapshot_every=100), "30 snapshots are worth 30 independent")


@pytest.mark.parametrize("cores", [1, 2])
def test_an_exception_comes_back_with_its_traceback_and_state(kept, cores):
    def per_loop(state):
        return state.counts.length / state.counts.loops

    with pytest.raises(ZeroDivisionError) as raised:
        kept.measure(per_loop, 6, 1.5, 0.25, cores=cores)
    state, shown = raised.value.state, "".join(traceback.format_exception(raised.value))
    assert state.counts.loops == 0 and abs(state.spins.sum()) == 36
    assert "in per_loop" in shown and f"sweep = {state.origin['sweep']}" in shown
    assert pickle.loads(pickle.dumps(raised.value)).state.counts == state.counts


def test_bad_functions_and_targets_are_refused(kept, results):
    class Unpicklable(Exception):
        pass

    def raising(state):
        raise Unpicklable("my own")

    for function, target, kind, message in [
        (raising, {"J": 0.25}, RuntimeError, "Unpicklable: my own"),
        (lambda state: os._exit(3), {"J": 0.25}, RuntimeError, "exit code 3"),
        (lambda state: None, {"J": 0.25}, ValueError, "returned None"),
        (lambda state: 1j, {"J": 0.25}, ValueError, "real number"),
        (lambda state: [0] * (1 + state.counts.loops), {"J": 0.25}, ValueError, "same shape"),
        (len, {}, ValueError, "`J` must be given.*0.22, 0.25, 0.28"),
        (len, {"J": 0.25, "N": -1}, ValueError, "`N`: expected"),
        (len, {"J": 0.25, "J4": 0.1}, ValueError, "no snapshots can be reweighted"),
        ("Q", {"J": 0.25}, ValueError, "expected a function"),
    ]:
        with pytest.raises(kind, match=message):
            kept.measure(function, 6, **target, cores=2)
    with pytest.raises(ValueError, match="snapshot_every"):
        results.measure(len, 6, 1.5, 0.25)
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)


def test_the_values_are_not_kept(kept):
    tracemalloc.start()
    kept.measure(lambda state: np.resize(state.spins, 2000), 6, 1.5, 0.25, cores=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6, "all values take 60 MB"


def test_a_script_needs_no_main_guard_and_a_terminal_gets_a_bar_until_ctrl_c(kept, kept_folder):
    script = f"""
import multiprocessing, time, honeyloop
multiprocessing.set_start_method("spawn")
results = honeyloop.analyze({str(kept_folder)!r})
results.measure(lambda state: time.sleep(4e-3) or state.counts.length, 6, J=0.25, cores=2)
"""
    with open("script.py", "w") as file:
        file.write(script)
    shown = on_terminal("script.py")
    assert (
        "░ Measuring: " in shown and " left" in shown and shown.count("Traceback") == 1 and "KeyboardInterrupt" in shown
    )


SIZES = np.array([8, 12, 16, 24, 32, 48, 64])


@pytest.mark.parametrize(("power", "background"), [(-1.7, 0), (2.4, 0), (-1.0, 0.5)])
def test_the_errors_of_a_fitted_power_cover_the_true_one(power, background):
    generator, pulls = np.random.default_rng(1), []
    true = background - 3.0 * SIZES**power * (1 + 1.5 / SIZES - 4 / SIZES**2)
    errors = 1e-3 * 3.0 * SIZES**power
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", honeyloop.DataWarning)
        for _ in range(40):
            fit = honeyloop.fit_power_law(SIZES, generator.normal(true, errors), errors, background=bool(background))
            pulls.append((fit.exponent.value - power) / fit.exponent.error)
            assert not fit.exponent.error > 0.15
    assert np.isfinite(pulls).sum() >= 38 and np.nanmax(np.abs(pulls)) < 4 and np.nanmean(np.square(pulls)) < 1.5
    assert abs(fit.amplitude.value + 3) < 4 * fit.amplitude.error < 3
    np.testing.assert_allclose(fit(SIZES[-3:]), true[-3:], rtol=0.01)


def test_the_gate_withholds_the_error_of_what_is_no_power():
    values = [honeyloop.Estimate(y, 1e-3 * y) for y in np.exp(-SIZES / 10)]
    with pytest.warns(honeyloop.DataWarning, match="The exponent gets no error"):
        fit = honeyloop.fit_power_law(SIZES, values)
    assert np.isnan([fit.exponent.error, fit.amplitude.error]).all() and fit.objection


def test_a_fit_refuses_bad_values_and_leaves_out_those_without_an_error():
    with pytest.warns(honeyloop.DataWarning, match="L = 4 has no error"):
        fit = honeyloop.fit_power_law([32, 4, 8, 16], [1024, 0, 64, 256], [1, np.nan, 0.1, 0.3])
    assert abs(fit.exponent.value - 2) < fit.exponent.error < 0.2
    for sizes, values, errors, message in [
        ([8, 16], [1, 2], [0.1, 0.1], "needs 3 sizes"),
        ([8, 16, 16], [1, 2, 3], [0.1] * 3, "L = 16 occurs twice"),
        ([8, 16, 32], [1, -2, 3], [0.1] * 3, "one sign"),
        ([8, 16, 32], [1, 2, 3], [0.1, 0, 0.1], "positive error"),
        ([8, 16, 32], [1, 2, 3], None, "`errors` must be given"),
        ([8, 16, 32], [1, 2], [0.1] * 3, "3 sizes, 2 values"),
    ]:
        with pytest.raises(ValueError, match=message):
            honeyloop.fit_power_law(sizes, values, errors)
