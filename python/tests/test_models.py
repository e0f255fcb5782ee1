"""The models beyond loops on a trivalent lattice."""

import pickle

import numpy as np
import pytest

import honeyloop
from honeyloop import Chain


def test_a_chain_on_the_square_lattice_counts_cycles():
    chain = Chain(8, 1.5, 0.42, lattice="square", seed=1)
    unwrapped = 0
    for _ in range(200):
        chain.sweep()
        spins, counts = chain.spins, chain.counts
        assert counts.length == sum((spins != np.roll(spins, 1, axis)).sum() for axis in (0, 1))
        windings = counts.loops - chain.labels.max()
        assert windings in ((1, 2) if counts.wraps else (0,))
        unwrapped += not counts.wraps
    assert 0 < unwrapped < 200
    with pytest.raises(ValueError, match="loops can touch"):
        _ = chain.loops


def test_a_chain_of_fields_keeps_its_coupling_in_a_pickle():
    chain = Chain(8, 2, 0.45, J4=0.1, lattice="square", seed=1)
    twin = pickle.loads(pickle.dumps(chain))
    for swept in (chain, twin):
        swept.sweep(20)
    assert chain.sampler == "fields"
    assert np.array_equal(chain.spins, twin.spins)
    assert chain.counts == twin.counts


def test_results_at_several_j4_need_one_named():
    job = {"lattice": "square", "sizes": 4, "N": 2, "J": [0.4, 0.5], "sweeps": 3000, "copies": 8, "seed": 1}
    for name, j4 in [("low", 0.0), ("high", 0.1)]:
        honeyloop.simulate(job | {"J4": j4}, name, progress=False)
    results = honeyloop.analyze("low", "high")
    with pytest.raises(ValueError, match="`J4` must name one"):
        results.observable("rho_p", L=4, N=2, J=0.45)
    low, between, high = (results.observable("rho_p", L=4, N=2, J=0.45, J4=j4) for j4 in (0, 0.05, 0.1))
    # J4 is the field conjugate to p.
    assert low.value + 4 * low.error < between.value < high.value - 4 * high.error
    assert set(results.tables["points"]["J4"]) == {0.0, 0.1}
